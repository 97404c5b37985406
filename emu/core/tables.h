/* Descriptors of the controllers and modules. docs/chips.md gives the evidence. */
#ifndef LCDEMU_CORE_TABLES_H
#define LCDEMU_CORE_TABLES_H

#include "core/units.h"

#include <lcdemu/core.h>

#define LCDEMU_NOMINAL_VLCD_MV 4500 /* VDD - V0 for the best contrast of a 5 V panel */

/* The bus timing parameters that have a minimum. */
enum lcdemu_parameter {
    LCDEMU_E_CYCLE,
    LCDEMU_E_HIGH_WRITE,
    LCDEMU_E_HIGH_READ,
    LCDEMU_ADDRESS_SETUP,
    LCDEMU_ADDRESS_HOLD,
    LCDEMU_DATA_SETUP,
    LCDEMU_DATA_HOLD,
    LCDEMU_READ_ACCESS,
    LCDEMU_SCL_CYCLE,
    LCDEMU_SCL_HIGH,
    LCDEMU_SCL_LOW,
    LCDEMU_CS_SETUP,
    LCDEMU_CS_HOLD,
    LCDEMU_SDI_SETUP,
    LCDEMU_SDI_HOLD,
    LCDEMU_SDO_ACCESS
};

#define LCDEMU_PARAMETER_COUNT (LCDEMU_SDO_ACCESS + 1)

struct lcdemu_limits {
    uint16_t min_ns[LCDEMU_PARAMETER_COUNT];
    uint16_t read_hold_ns;
    uint32_t power_on_wait_ns; /* required by the datasheet's initialization flowchart */
};

extern const struct lcdemu_limits lcdemu_st7066u_3v;

/* The operations that set the busy flag. */
enum lcdemu_operation {
    LCDEMU_OPERATION_NONE,
    LCDEMU_OPERATION_SHORT,
    LCDEMU_OPERATION_HOME,
    LCDEMU_OPERATION_CLEAR,
    LCDEMU_OPERATION_RESET,
    LCDEMU_OPERATION_RAM_WRITE, /* on a chip where that is not LCDEMU_OPERATION_SHORT */
    LCDEMU_OPERATION_COUNT
};

/* The I2C timing parameters that have a minimum. */
enum lcdemu_i2c_parameter {
    LCDEMU_I2C_CLOCK_PERIOD,
    LCDEMU_I2C_CLOCK_LOW,
    LCDEMU_I2C_CLOCK_HIGH,
    LCDEMU_I2C_DATA_SETUP,
    LCDEMU_I2C_START_HOLD,
    LCDEMU_I2C_START_SETUP,
    LCDEMU_I2C_STOP_SETUP,
    LCDEMU_I2C_BUS_FREE,
    LCDEMU_I2C_PARAMETER_COUNT
};

/* What a controller's own I2C port does with its read address. */
enum lcdemu_i2c_read { LCDEMU_READ_NACKED, LCDEMU_READ_ALL_ONES, LCDEMU_READ_AS_PARALLEL };

/* The host interfaces of a controller that has its own I2C port. */
struct lcdemu_port_descriptor {
    uint8_t first_i2c_address, last_i2c_address; /* the first is the default */
    enum lcdemu_i2c_read i2c_read;
    uint16_t i2c_min_ns[2][LCDEMU_I2C_PARAMETER_COUNT]; /* below 4.5 V, and from there */
    const struct lcdemu_spi_framing *spi_framing;
    const struct lcdemu_limits *spi_limits_5v, *spi_limits_3v;
    uint32_t reset_pulse_ns; /* 0 without a reset pin */
};

#define LCDEMU_BUS_BIT(bus) (1U << (bus))

/* The LED driver chips of RGB backlights, each at one I2C address. */
enum lcdemu_led_driver {
    LCDEMU_NO_LED_DRIVER,
    LCDEMU_PCA9633_AT_0X62,
    LCDEMU_PCA9633_AT_0X60,
    LCDEMU_SGM31323,
    LCDEMU_SN3193,
    LCDEMU_LED_DRIVER_AT_0X2D,
    LCDEMU_LED_DRIVER_COUNT
};

struct lcdemu_chip_descriptor {
    const char *name;        /* as in options */
    const char *alias;       /* another name, or NULL */
    const char *part_number; /* as in the datasheet */
    const char *roms[4];     /* the default ROM, or one for each font table */
    const struct lcdemu_limits *limits_5v, *limits_3v;
    const struct lcdemu_port_descriptor *port;            /* NULL without an I2C port */
    const struct lcdemu_instruction_set *instruction_set; /* NULL without extended instructions */
    uint8_t buses;                            /* LCDEMU_BUS_BIT() of each; the 6800 bus includes the backpacks */
    uint8_t max_columns, max_rows, max_cells; /* 0 for no limit */
    uint32_t slow_hz, typical_hz, fast_hz;
    uint16_t clock_counts[2][LCDEMU_OPERATION_COUNT]; /* by timing and operation */
    bool counts_tenths_of_clocks;                     /* in `clock_counts` */
    uint32_t reset_ns;
    uint32_t wake_up_wait_ns[2];       /* after the first and the second wake-up Function Set */
    uint8_t address_delay_half_clocks; /* tADD */
    uint8_t line_length;
    uint8_t floating_data_levels; /* levels of unconnected data lines */
    bool is_oled;
    bool has_rgb_modules;      /* a generic module may have any enum lcdemu_led_driver */
    bool has_fixed_bus_width;  /* pins set it, and there is no DL bit */
    uint8_t part_id;           /* alternates with the address in status reads; 0 for none */
    bool has_font_tables;      /* Function Set selects the ROM */
    bool has_mode_instruction; /* graphics mode and panel power */
    bool has_zero_resync;      /* five zero nibbles resynchronize the 4-bit bus */
    bool decrements_at_reset;
    bool clear_keeps_address;
    bool accepts_home_during_clear;
    bool has_dark_blink;              /* blinking turns the dots off, not on */
    bool has_fixed_line_mode;         /* N and F must not change after initialization */
    bool needs_wake_up_only_for_4bit; /* on eight data lines the wake-up needs no pauses */
    bool init_sequence_loses_nibble;  /* the datasheet's 4-bit initialization sends a nibble while
                                         busy */
};

struct lcdemu_module_descriptor {
    const char *name;
    const char *appearance;
    enum lcdemu_chip chip;
    uint8_t columns, rows;
    uint16_t min_vdd_mv, max_vdd_mv;
    const struct lcdemu_limits *limits; /* NULL unless stricter than the chip's */
    uint8_t buses;                      /* those of the chip that reach the connector; 0 for all */
    uint16_t default_vdd_mv;            /* 0 for 5 V */
    uint16_t best_rms_mv;               /* across a lit dot; 0 for the typical value of its row count */
    uint8_t segment_config;             /* US2066: the argument of 0xDA that matches the glass */
    bool has_fixed_contrast;            /* resistors set it for 5 V */
    enum lcdemu_led_driver led_driver;
};

/* Terminated by a NULL `name`. */
extern const struct lcdemu_module_descriptor lcdemu_modules[];

/* These return NULL for an unknown chip or name. */
const struct lcdemu_chip_descriptor *lcdemu_get_chip_descriptor(enum lcdemu_chip chip);
const struct lcdemu_module_descriptor *lcdemu_find_module(const char *name);

/* Whether a display with one of these chips might be supplied with the other. */
bool lcdemu_are_chips_interchangeable(const struct lcdemu_chip_descriptor *a, const struct lcdemu_chip_descriptor *b);

/* Returns LCDEMU_BUS_BIT() of each bus that the chip and module of `config` have; 0 for an unknown chip. */
unsigned lcdemu_get_supported_buses(const struct lcdemu_config *config);

/* Whether `bus` transfers whole bytes, whatever the DL bit. */
static inline bool lcdemu_is_byte_bus(enum lcdemu_bus bus)
{
    return bus == LCDEMU_BUS_SERIAL || bus == LCDEMU_BUS_I2C;
}

/* The speed corner of a chip's oscillator. */
enum lcdemu_speed { LCDEMU_SLOW, LCDEMU_TYPICAL, LCDEMU_FAST, LCDEMU_SPEED_COUNT };

extern const char *const lcdemu_speed_names[LCDEMU_SPEED_COUNT];

/* Sets `config` to the `index`th chip that is interchangeable with `base`, at `speed`. Returns false past the last. */
bool lcdemu_select_chip_corner(struct lcdemu_config *config, const struct lcdemu_chip_descriptor *base, unsigned index,
                               enum lcdemu_speed speed);

/* The states that a display can be in after a reset of the host alone. */
#define LCDEMU_WARM_START_COUNT 3
#define LCDEMU_WARM_START(index) ((enum lcdemu_start)(LCDEMU_START_WARM_8BIT + (index)))

/* The names in options, scenarios and recordings, by enum value. NULL-terminated. */
extern const char *const lcdemu_bus_names[];
extern const char *const lcdemu_timing_names[];
extern const char *const lcdemu_low_pins_names[];
extern const char *const lcdemu_start_names[];

/* Compares two strings, ignoring ASCII case. */
bool lcdemu_equals_ignore_case(const char *a, const char *b);

#endif
