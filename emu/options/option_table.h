/* The option descriptor table, which options.c uses for parsing and help.c for --help. */
#ifndef LCDEMU_OPTIONS_OPTION_TABLE_H
#define LCDEMU_OPTIONS_OPTION_TABLE_H

#include "options/options.h"

/* IDs below LCDEMU_SETTING_COUNT are values of enum lcdemu_setting. */
enum option_id {
    OPTION_MAP = LCDEMU_SETTING_COUNT,
    OPTION_POWER_ON,
    OPTION_SAMPLE_RATE,
    OPTION_MCU,
    OPTION_CLOCK,
    OPTION_CALL_COST,
    OPTION_EEPROM,
    OPTION_FOR,
    OPTION_SCENARIO,
    OPTION_VIEW,
    OPTION_KEY,
    OPTION_AT,
    OPTION_JSON,
    OPTION_LOG,
    OPTION_SCREENS,
    OPTION_CORNERS,
    OPTION_MARGINS,
    OPTION_EXPECT,
    OPTION_UPDATE_SNAPSHOTS,
    OPTION_STRICT,
    OPTION_ALLOW,
    OPTION_JUNIT,
    OPTION_VCD,
    OPTION_PNG,
    OPTION_GIF,
    OPTION_BARE,
    OPTION_PROFILE,
    OPTION_WIDTH,
    OPTION_BACKLIGHT,
    OPTION_V0,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_COUNT
};

struct option_descriptor {
    const char *name;
    const char *value_name; /* placeholder in --help; nullptr for a flag */
    unsigned commands;      /* mask of enum command */
    const char *help;       /* if it ends in a space, the valid values are appended */
};

extern const struct option_descriptor option_descriptors[OPTION_COUNT];

/* Returns the name for messages, such as "lcdemu replay" or "lcdemu-avr". */
const char *get_command_title(enum command command);

/* Fails if two outputs have the same path, or if an extension contradicts its format. */
[[nodiscard]] bool validate_output_paths(struct options *options, struct error *error);

#endif
