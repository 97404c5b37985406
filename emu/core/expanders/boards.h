/* Backpacks: boards with a port expander between the host and the display. */
#ifndef LCDEMU_CORE_EXPANDERS_BOARDS_H
#define LCDEMU_CORE_EXPANDERS_BOARDS_H

#include "core/tables.h"

enum lcdemu_expander_chip { LCDEMU_PCF8574, LCDEMU_MCP23008, LCDEMU_MCP23017, LCDEMU_74HC595, LCDEMU_EXPANDER_COUNT };

/* The port register that a driver accesses: pin levels or pin directions. */
enum lcdemu_port_register { LCDEMU_PORT_LEVELS, LCDEMU_PORT_DIRECTIONS };

/* The interface of an expander chip. Its functions act on `lcd->expander`. */
struct lcdemu_expander_descriptor {
    const char *name;        /* as in options */
    const char *part_number; /* as in the datasheet */
    enum lcdemu_bus bus;
    uint8_t port_count;            /* of 8 bits each */
    uint8_t default_address;       /* the default I2C address */
    uint8_t max_spike_ns;          /* a pulse on SCL or SDA up to this long is ignored */
    uint32_t max_hz_5v, max_hz_3v; /* rated clock, from 4.5 V and below 4.5 V */
    bool is_quasi_bidirectional;   /* quasi-bidirectional: a 1 is a weak pull-up */
    bool latches_on_eighth_bit;    /* latches a byte as SCL falls, not at the acknowledge */

    void (*init_state)(struct lcdemu *lcd, bool is_warm_start);
    /* Whether the address byte `byte` is acknowledged. NULL for a chip that answers only at the configured address. */
    bool (*accepts_address)(const struct lcdemu *lcd, uint8_t byte);
    /* Called once for each such byte, accepted or not. NULL if `accepts_address` is. */
    void (*begin_transfer)(struct lcdemu *lcd, uint8_t byte);
    /* Byte transfers of an I2C chip. */
    void (*write_byte)(struct lcdemu *lcd, uint8_t byte);
    uint8_t (*read_byte)(struct lcdemu *lcd);
    /* Returns the register address that a driver sends first. NULL for a chip without registers. */
    uint8_t (*get_register_address)(const struct lcdemu *lcd, enum lcdemu_port_register port_register, unsigned port);
};

extern const struct lcdemu_expander_descriptor *const lcdemu_expanders[LCDEMU_EXPANDER_COUNT];

struct lcdemu_backpack_descriptor {
    const char *name;
    const char *description;
    struct lcdemu_board board;
};

/* Terminated by a NULL `name`. */
extern const struct lcdemu_backpack_descriptor lcdemu_backpacks[];

static inline bool lcdemu_is_backpack_bus(enum lcdemu_bus bus)
{
    return bus == LCDEMU_BUS_PCF8574 || bus == LCDEMU_BUS_74HC595;
}

/* Returns the first backpack on `bus`, or the first of all if `bus` has none. */
const struct lcdemu_backpack_descriptor *lcdemu_get_default_backpack(enum lcdemu_bus bus);

enum lcdemu_backpack_error {
    LCDEMU_BACKPACK_OK,
    LCDEMU_BACKPACK_UNKNOWN_NAME,
    LCDEMU_BACKPACK_UNKNOWN_CHIP,
    LCDEMU_BACKPACK_INVALID_LINE,
    LCDEMU_BACKPACK_INVALID_BIT,
    LCDEMU_BACKPACK_INVERTED_LINE,
    LCDEMU_BACKPACK_DUPLICATE_LINE,
    LCDEMU_BACKPACK_DUPLICATE_BIT,
    LCDEMU_BACKPACK_MISSING_COMMA,
    LCDEMU_BACKPACK_MISSING_LINE,
    LCDEMU_BACKPACK_INVALID_RGB
};

/*
 * Sets the backpack of `config` from `text`: a board name, or CHIP:WIRING. A chip name alone keeps the wiring that
 * `config` has for that chip, or else selects the chip's first board. On an error, `config` is unchanged.
 */
enum lcdemu_backpack_error lcdemu_set_backpack(struct lcdemu_config *config, const char *text);

/* Sets a custom wiring, as CHIP:WIRING does. */
void lcdemu_set_board(struct lcdemu_config *config, const struct lcdemu_board *board);

/* The line names of CHIP:WIRING. NULL-terminated. */
extern const char *const lcdemu_board_line_names[];

/* Convert between a port value and controller pins. The second applies LCDEMU_BACKLIGHT_OFF. */
lcdemu_pins lcdemu_decode_port(const struct lcdemu_board *board, unsigned port);
uint16_t lcdemu_encode_port(const struct lcdemu_board *board, lcdemu_pins pins);

/* Returns the output latch, regardless of the pin directions. */
uint16_t lcdemu_get_port_latch(const struct lcdemu *lcd);

/* For any display, with or without a backpack. The colour is 0 without an RGB backlight. */
bool lcdemu_is_backlight_on(const struct lcdemu *lcd);
uint32_t lcdemu_get_backlight_rgb(const struct lcdemu *lcd);

/* Whether the host has sent the backpack's I2C address; the last other address sent, or 0. */
bool lcdemu_was_backpack_addressed(const struct lcdemu *lcd);
unsigned lcdemu_get_other_i2c_address(const struct lcdemu *lcd);

#endif
