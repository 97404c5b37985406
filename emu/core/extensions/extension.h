/*
 * The instruction sets that extend the HD44780's. Each decodes a write to an extended command, or passes it to the
 * shared controller. Their registers are in `struct lcdemu_extension`, from which panel.c draws the screen.
 */
#ifndef LCDEMU_CORE_EXTENSIONS_EXTENSION_H
#define LCDEMU_CORE_EXTENSIONS_EXTENSION_H

#include "core/commands.h"

enum lcdemu_extended_command {
    LCDEMU_STANDARD_COMMAND, /* as on the HD44780 */
    LCDEMU_UNDEFINED_COMMAND,

    LCDEMU_ST703X_FUNCTION_SET,
    LCDEMU_ST703X_BIAS,
    LCDEMU_ST703X_ICON_ADDRESS,
    LCDEMU_ST703X_ICON_DATA,
    LCDEMU_ST703X_POWER,
    LCDEMU_ST703X_FOLLOWER,
    LCDEMU_ST703X_CONTRAST,
    LCDEMU_ST703X_HEIGHT_POSITION,

    LCDEMU_US2066_FUNCTION_SET,
    LCDEMU_US2066_SCAN_DIRECTION,
    LCDEMU_US2066_EXTENDED_FUNCTION_SET,
    LCDEMU_US2066_HEIGHT_MODE,
    LCDEMU_US2066_LINE_MASK,
    LCDEMU_US2066_SCROLL,
    LCDEMU_US2066_OLED_TABLE,
    /* These take an argument: the first two as data, the others as a command. */
    LCDEMU_US2066_REGULATOR,
    LCDEMU_US2066_ROM,
    LCDEMU_US2066_CONTRAST,
    LCDEMU_US2066_CLOCK,
    LCDEMU_US2066_PHASE,
    LCDEMU_US2066_SEGMENTS,
    LCDEMU_US2066_VCOMH,
    LCDEMU_US2066_GPIO,
    LCDEMU_US2066_FADE,

    LCDEMU_EXTENDED_COMMAND_COUNT,
    LCDEMU_COMMAND_ARGUMENT = 0x80 /* added to a command: the byte is its argument */
};

/* The bits of `table` on a US2066. */
#define LCDEMU_TABLE_IS 1
#define LCDEMU_TABLE_RE 2
#define LCDEMU_TABLE_SD 4

/* The bits of `segment_config`. */
#define LCDEMU_SEGMENTS_ODD_EVEN 0x10
#define LCDEMU_SEGMENTS_SWAPPED 0x20

#define LCDEMU_MAX_BOOSTER_SUPPLY_MV 3500

/* An LCD's RMS voltage in percent of its best value. No datasheet gives these thresholds. */
#define LCDEMU_BLANK_BELOW_PERCENT 70
#define LCDEMU_FAINT_BELOW_PERCENT 85
#define LCDEMU_DARK_ABOVE_PERCENT 115
#define LCDEMU_SOLID_ABOVE_PERCENT 130

#define LCDEMU_MAX_SETUP_WRITES 40

struct lcdemu_instruction_set {
    /* Sets the registers that differ from the shared controller's, after a reset or for a warm start. */
    void (*init_registers)(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool is_warm_start);
    /* Returns an enum lcdemu_extended_command. */
    unsigned (*decode_write)(const struct lcdemu_extension *extension, bool is_data, uint8_t byte);
    /* Executes any write, also a standard one. */
    void (*execute_write)(struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned command, uint8_t byte);
    unsigned (*get_contrast_percent)(const struct lcdemu *lcd, const struct lcdemu_extension *extension);
    int64_t (*get_blink_clocks)(const struct lcdemu *lcd);
    bool (*is_height_forbidden)(const struct lcdemu *lcd);
    /*
     * Stores the writes that configure the chip for the module of `lcd` from any state, and returns their count. Each
     * is a byte, plus LCDEMU_RS for data. They leave the standard instruction table selected.
     */
    unsigned (*get_setup_writes)(const struct lcdemu *lcd, bool is_8bit, uint16_t writes[LCDEMU_MAX_SETUP_WRITES]);
    uint32_t settling_ns; /* of the panel supply, between those writes and Display On */
    bool keeps_ddram_in_reset;
};

extern const struct lcdemu_instruction_set lcdemu_st7032_instructions, lcdemu_st7036_instructions,
    lcdemu_us2066_instructions;

/* Returns the enum lcdemu_extended_command that a transfer would be now. */
unsigned lcdemu_decode_extended_command(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                        enum lcdemu_access access, uint8_t byte);

/* Executes a write on a chip with an I2C port, after its operation has begun. */
void lcdemu_execute_extended_write(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                   uint8_t byte);

/* For an instruction set: executes the current write as the HD44780 would, in the current DDRAM layout. */
void lcdemu_execute_standard_write(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte);

/* Selects `line_count` lines of `line_length` cells, 2^`address_shift` addresses apart; 0 lines for N's two layouts. */
void lcdemu_set_line_layout(const struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned line_count,
                            unsigned line_length, unsigned address_shift);

/* Reports LCDEMU_RULE_INSTRUCTION_TABLE for the command `byte` in the current table. */
void lcdemu_report_table_fault(struct lcdemu *lcd, const struct lcdemu_controller *controller, unsigned variant,
                               uint8_t byte);

/* Draws the cells of one screen row of a powered display. */
void lcdemu_draw_extended_row(const struct lcdemu *lcd, unsigned row, struct lcdemu_cell *cells);

/* Sets `contrast_percent` of struct lcdemu_screen, and returns `has_contrast`. */
bool lcdemu_get_contrast(const struct lcdemu *lcd, unsigned *percent);
bool lcdemu_is_contrast_blank(const struct lcdemu *lcd, unsigned percent);

/* Sets the nominal contrast, whatever the registers are. For a repaired display. */
void lcdemu_force_nominal_contrast(struct lcdemu *lcd);

/* ST703x: the supply, which the booster setting implies if it is not configured, and the drive voltage V0. */
unsigned lcdemu_get_follower_supply_mv(const struct lcdemu *lcd, const struct lcdemu_extension *extension);
unsigned lcdemu_get_follower_output_mv(const struct lcdemu *lcd, const struct lcdemu_extension *extension);

/* ST703x: stores the Bias, Power, Follower and Contrast commands that are best for `supply_mv`. */
void lcdemu_find_best_drive_commands(const struct lcdemu *lcd, unsigned supply_mv, uint8_t commands[4]);

/* US2066: when fading next changes the brightness; INT64_MAX for never. */
int64_t lcdemu_get_next_fade_step_ns(const struct lcdemu *lcd);

#endif
