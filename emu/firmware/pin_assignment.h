/* Maps the display's lines to microcontroller pins, and infers the display configuration. */
#ifndef LCDEMU_FIRMWARE_PIN_ASSIGNMENT_H
#define LCDEMU_FIRMWARE_PIN_ASSIGNMENT_H

#include "firmware/pinout.h"
#include "options/options.h"
#include "wiring/detection/controllers.h"
#include "wiring/pin_map.h"

/* A backpack's buttons are numbered as pins, after those of the microcontroller. */
#define BUTTON_PIN(n) (MAX_PINS + (n))

struct pin_assignment {
    const struct mcu_pinout *pinout;
    lcdemu_pins connected_lines; /* the connected lines */
    unsigned role_pins[ROLE_COUNT];
    struct lcdemu_config config; /* valid for lcdemu_init() */
    bool are_low_pins_assumed;   /* --map omits DB0-DB3, so they are unconnected */
    bool is_rw_assumed_grounded; /* --map omits R/W, so it is grounded */
    bool are_bus_pins_assumed;   /* --map omits the I2C or SPI pins, so the defaults apply */
};

/* Initializes `assignment` from --map and the display options, with defaults for what they omit. */
[[nodiscard]] bool pin_assignment_init(struct pin_assignment *assignment, const struct options *options,
                                       const struct mcu_pinout *pinout, struct error *error);

/* What the options say about the wiring. The rest is inferred. */
struct wiring_constraints {
    bool has_bus;
    enum lcdemu_bus bus;
    lcdemu_pins lines; /* 0 without --map */
    unsigned role_pins[ROLE_COUNT];
};

static inline bool allows_bus(const struct wiring_constraints *constraints, enum lcdemu_bus bus)
{
    return !constraints->has_bus || constraints->bus == bus;
}

struct inferred_wiring {
    enum lcdemu_bus bus;
    lcdemu_pins lines; /* 0 if the display is not connected */
    unsigned role_pins[ROLE_COUNT];
    unsigned i2c_address;
    const char *board_name;              /* a static string that --backpack accepts, or nullptr */
    struct lcdemu_board board;           /* applies without `board_name`, unless it has no enable */
    struct controller_result controller; /* with a chip, LCDEMU_BUS_PCF8574 stands for that chip's own I2C port */
};

/* Like pin_assignment_init(), with `wiring` instead of --map and of the defaults. */
[[nodiscard]] bool pin_assignment_init_inferred(struct pin_assignment *assignment, const struct options *options,
                                                const struct mcu_pinout *pinout, const struct inferred_wiring *wiring,
                                                struct error *error);

/* Appends the value of --map for `lines`, which must be connected. */
void pin_assignment_append_map(struct lcdemu_text *text, const struct pin_assignment *assignment, lcdemu_pins lines);

/* Returns the display line that is connected to `pin`, or 0. */
lcdemu_pins pin_assignment_get_line(const struct pin_assignment *assignment, unsigned pin);

/*
 * Returns the pin or button `name` for use as an input by a scenario or a key. If it cannot be used, appends to
 * `reason` and returns NO_PIN. `reason` may be nullptr if `name` is known to be valid.
 */
unsigned pin_assignment_find_input(const struct pin_assignment *assignment, const char *name, bool is_analog,
                                   struct lcdemu_text *reason);

#endif
