/* The command-line options of all programs. */
#ifndef LCDEMU_OPTIONS_OPTIONS_H
#define LCDEMU_OPTIONS_OPTIONS_H

#include "platform/error.h"
#include "util/settings.h"

#include <stdio.h>

enum command {
    COMMAND_NONE = 0,
    COMMAND_REPLAY = 1 << 0,
    COMMAND_RUN = 1 << 1,
    COMMAND_VIEW = 1 << 2,
    COMMAND_AVR = 1 << 3,
    COMMAND_ARM = 1 << 12,
    COMMAND_MODULES = 1 << 4,
    COMMAND_ROM = 1 << 5,
    COMMAND_EXPLAIN = 1 << 6,
    COMMAND_DIFF = 1 << 8,
    COMMAND_NATIVE = 1 << 7,                                      /* firmware that is compiled for the PC */
    COMMAND_FIRMWARE = COMMAND_AVR | COMMAND_ARM | COMMAND_NATIVE /* accepts the options of all three */
};

constexpr int LIST_OPTION_SIZE = 4096;
constexpr int MIN_IMAGE_WIDTH = 64;
constexpr int MAX_IMAGE_WIDTH = 8192;

struct optional_time {
    bool is_set;
    int64_t ns;
};

/* Options for rendering the display. */
struct render_options {
    const char *profile; /* not validated; nullptr selects the module's default */
    unsigned width;      /* of a PNG image, in pixels; 0 selects the default */
    bool is_bare;        /* only the dot matrix, without the module */
    bool has_backlight;
    bool is_backlight_on;
    bool has_v0;
    int v0_mv;
};

struct options {
    enum command command;
    struct lcdemu_settings display;
    char map[LIST_OPTION_SIZE]; /* all --map values, joined by commas */
    bool assume_running;        /* --start running */
    bool is_interactive;        /* interactive use: do not block long on a pipe */
    struct optional_time power_on_time;
    struct optional_time stop_time;
    int64_t sample_rate_hz;
    bool use_json;
    bool show_log;
    bool show_screens;
    bool update_snapshots;
    bool is_strict;
    bool check_corners;
    bool show_margins;
    bool show_viewer;
    bool show_help;
    bool show_version;
    uint64_t allowed_rules; /* bit mask of the rules in --allow */
    const char *png_path;
    const char *gif_path;
    const char *vcd_path;
    const char *junit_path;
    const char *expect_path;
    const char *scenario_path;
    struct render_options render;
    char keys[LIST_OPTION_SIZE]; /* all --key values, joined by commas */
    const char *mcu;
    const char *eeprom_path;
    int64_t clock_hz;
    struct optional_time duration;
    struct optional_time call_cost;
    char **operands;
    int operand_count;
};

/* Skips `argv[0]`. `options` keeps pointers into `argv`, which is permuted. */
[[nodiscard]] bool options_parse(struct options *options, enum command command, int argc, char **argv,
                                 struct error *error);

/* Sets the program name of COMMAND_NATIVE for --help and messages. `title` is not copied. */
void options_set_firmware_title(const char *title);

/* Returns the enum lcdemu_rule for `name`, or -1 with an error that suggests a similar name. */
int options_find_rule(const char *name, struct error *error);

/* Handles --help and --version. Returns whether either was given. */
bool options_handle_help(const struct options *options, enum command command);

/* If an output path is "-", reserves standard output for it. */
void options_reserve_stdout(const struct options *options);

#endif
