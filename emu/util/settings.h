/* Display settings as text, shared by options, scenarios and the header of a recording. */
#ifndef LCDEMU_UTIL_SETTINGS_H
#define LCDEMU_UTIL_SETTINGS_H

#include "core/tables.h"
#include "util/text.h"

enum lcdemu_setting {
    LCDEMU_SETTING_MODULE,
    LCDEMU_SETTING_CONTROLLER,
    LCDEMU_SETTING_SIZE,
    LCDEMU_SETTING_ROM,
    LCDEMU_SETTING_VDD,
    LCDEMU_SETTING_OSC,
    LCDEMU_SETTING_TIMING,
    LCDEMU_SETTING_BUS,
    LCDEMU_SETTING_LOW_PINS,
    LCDEMU_SETTING_BACKPACK,
    LCDEMU_SETTING_I2C_ADDRESS,
    LCDEMU_SETTING_START,
    LCDEMU_SETTING_SEED,
    LCDEMU_SETTING_COUNT
};

/* The option names, by enum lcdemu_setting. NULL-terminated. */
extern const char *const lcdemu_setting_names[];

struct lcdemu_settings {
    struct lcdemu_config config;
    unsigned set_mask; /* a bit for each enum lcdemu_setting */
};

static inline bool lcdemu_is_set(const struct lcdemu_settings *settings, enum lcdemu_setting setting)
{
    return settings->set_mask >> setting & 1;
}

/* Returns the index of `name` in the NULL-terminated `names`, ignoring case, or -1. */
int lcdemu_find_name_index(const char *const *names, const char *name);

/* Parses `value` into `settings`, and returns false if it is invalid. `value` is not retained. */
bool lcdemu_parse_setting(struct lcdemu_settings *settings, enum lcdemu_setting setting, const char *value);

/* Returns the controller of `config`, or else that of its module, or else the default. `config->chip` must be valid. */
const struct lcdemu_chip_descriptor *lcdemu_get_configured_chip(const struct lcdemu_config *config);
bool lcdemu_is_oled(const struct lcdemu_config *config);

/* Whether `settings` allow a display on I2C to be a controller with its own port, and not a backpack. */
bool lcdemu_may_use_i2c_port(const struct lcdemu_settings *settings);

/*
 * Returns the bus for `settings` and the lines that a pin map names (0 without a map). The first of these that applies
 * selects it: the bus setting; the backpack setting; a distinguishing line in `mapped_lines`; the i2c-address setting;
 * the first bus that has all of `mapped_lines`; 6800. As in lcdemu_init(), a 74HC595 board overrides any bus setting,
 * and an I2C board overrides 74hc595. I2C is LCDEMU_BUS_I2C only for a controller that is known to have its own port,
 * for which it is also the default.
 */
enum lcdemu_bus lcdemu_select_bus(const struct lcdemu_settings *settings, lcdemu_pins mapped_lines);

/* Applies `overrides` to `settings`, and clears the settings that contradict them. */
void lcdemu_override_settings(struct lcdemu_settings *settings, const struct lcdemu_settings *overrides);

/* Appends why `value` is invalid: "expected typical or worst", or the error in a wiring. */
void lcdemu_append_setting_error(struct lcdemu_text *text, enum lcdemu_setting setting, const char *value);

/* Appends the valid values, and suggests the one nearest to `value`, which may be NULL. */
void lcdemu_append_setting_values(struct lcdemu_text *text, enum lcdemu_setting setting, const char *value);

/* Returns the `index`th valid name; NULL past the last one, and for a numeric setting. */
const char *lcdemu_get_setting_choice(enum lcdemu_setting setting, unsigned index);

/* Describes a numeric setting, as in "a voltage from 2.7V to 5.5V"; NULL for the others. */
const char *lcdemu_get_setting_range(enum lcdemu_setting setting);

#define LCDEMU_BACKPACK_TEXT_SIZE 128

/* Appends the backpack of `config` as a setting value: its name, or CHIP:WIRING. */
void lcdemu_append_backpack(struct lcdemu_text *text, const struct lcdemu_config *config);

#endif
