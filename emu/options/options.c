/* Parses and validates the command line. */
#include "options/options.h"

#include "core/inspect.h"
#include "diagnosis/report.h"
#include "options/option_table.h"
#include "platform/output.h"
#include "util/quantity.h"
#include "util/settings.h"

#include <getopt.h>
#include <string.h>

constexpr int FIRST_LONG_OPTION_CODE = 256; /* above the code of any short option */
constexpr int64_t MAX_SAMPLE_RATE_HZ = 1'000'000'000'000;

static bool reject_value(struct error *error, int id, const char *value, const char *expected)
{
    return error_set(error, "--%s: invalid value '%.200s'; expected %s", option_descriptors[id].name, value, expected);
}

static bool parse_setting_option(struct options *options, enum lcdemu_setting setting, const char *value,
                                 struct error *error)
{
    char help[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(help, sizeof help);

    if (setting == LCDEMU_SETTING_START) {
        options->assume_running = lcdemu_equals_ignore_case(value, "running");
        return lcdemu_parse_setting(&options->display, setting, options->assume_running ? "4-bit" : value) ||
               reject_value(error, (int)setting, value, "power-on, cold, running, 8-bit, 4-bit or mid-byte");
    }
    if (lcdemu_parse_setting(&options->display, setting, value))
        return true;
    lcdemu_append_setting_error(&text, setting, value);
    return error_set(error, "--%s: invalid value '%.200s'; %s", option_descriptors[setting].name, value, help);
}

/* Returns whether `value` has a valid unit, so that only its magnitude can be invalid. */
static bool is_out_of_range(const char *value, bool (*parse)(const char *, int64_t *))
{
    const size_t digits = strspn(value, "-+.0123456789");
    char unit_value[16];
    int64_t parsed = 0;

    snprintf(unit_value, sizeof unit_value, "1%s", value + digits);
    return strcspn(value, "123456789") < digits && parse(unit_value, &parsed);
}

static bool parse_time_option(struct optional_time *time, int id, const char *value, struct error *error)
{
    time->is_set = true;
    if (!lcdemu_parse_time(value, &time->ns))
        return reject_value(error, id, value,
                            is_out_of_range(value, lcdemu_parse_time)
                                ? "a time of at most 1000000000s (31 years)"
                                : "a time with a unit, such as 40us, 1.5ms or 2s");
    return (id != OPTION_FOR && id != OPTION_CALL_COST) || time->ns > 0 ||
           reject_value(error, id, value, "a time above zero");
}

static bool parse_frequency_option(int64_t *hz, int id, const char *value, struct error *error)
{
    return (lcdemu_parse_frequency(value, hz) && *hz <= MAX_SAMPLE_RATE_HZ) ||
           reject_value(error, id, value,
                        is_out_of_range(value, lcdemu_parse_frequency) ? "a frequency from 1Hz to 1000GHz"
                                                                       : "a frequency such as 500kHz or 16MHz");
}

int options_find_rule(const char *name, struct error *error)
{
    const int rule = lcdemu_find_rule(name);

    if (rule >= 0)
        return rule;
    const char *nearest = lcdemu_suggest_rule_name(name);
    if (nearest)
        error_set(error, "unknown rule '%.200s'; did you mean %s?", name, nearest);
    error_set(error, "unknown rule '%.200s'; `lcdemu explain` lists the rules", name);
    return -1;
}

static bool parse_allow_option(struct options *options, const char *list, struct error *error)
{
    do {
        const size_t length = strcspn(list, ",");
        char name[64];

        snprintf(name, sizeof name, "%.*s", (int)length, list);
        const int rule = options_find_rule(name, error);
        if (rule < 0)
            return false;
        options->allowed_rules |= UINT64_C(1) << rule;
        list += length;
    } while (*list++);
    return true;
}

static bool append_list_option(char list[LIST_OPTION_SIZE], int id, const char *value, struct error *error)
{
    const size_t length = strlen(list);

    if (length + strlen(value) + 2 > LIST_OPTION_SIZE)
        return error_set(error, "--%s is longer than %d bytes", option_descriptors[id].name, LIST_OPTION_SIZE - 2);
    snprintf(list + length, LIST_OPTION_SIZE - length, "%s%s", length ? "," : "", value);
    return true;
}

static bool parse_render_option(struct render_options *render, int id, const char *value, struct error *error)
{
    uint64_t width = 0;
    int64_t mv = 0;

    if (id == OPTION_WIDTH) {
        if (!lcdemu_parse_integer(value, MAX_IMAGE_WIDTH, &width) || width < MIN_IMAGE_WIDTH)
            return error_set(error, "--width: invalid value '%.200s'; expected %d to %d pixels", value, MIN_IMAGE_WIDTH,
                             MAX_IMAGE_WIDTH);
        render->width = (unsigned)width;
    } else if (id == OPTION_V0) {
        if (!lcdemu_parse_voltage(value, &mv) || mv < -LCDEMU_V0_RANGE_MV || mv > LCDEMU_V0_RANGE_MV)
            return reject_value(error, id, value, "a voltage from -10V to 10V");
        render->has_v0 = true;
        render->v0_mv = (int)mv;
    } else {
        render->has_backlight = true;
        render->is_backlight_on = lcdemu_equals_ignore_case(value, "on");
        if (!render->is_backlight_on && !lcdemu_equals_ignore_case(value, "off"))
            return reject_value(error, id, value, "on or off");
    }
    return true;
}

static bool parse_option(struct options *options, int id, const char *value, struct error *error)
{
    bool *const flags[OPTION_COUNT] = {[OPTION_JSON] = &options->use_json,
                                       [OPTION_LOG] = &options->show_log,
                                       [OPTION_CORNERS] = &options->check_corners,
                                       [OPTION_MARGINS] = &options->show_margins,
                                       [OPTION_STRICT] = &options->is_strict,
                                       [OPTION_HELP] = &options->show_help,
                                       [OPTION_VERSION] = &options->show_version,
                                       [OPTION_VIEW] = &options->show_viewer,
                                       [OPTION_SCREENS] = &options->show_screens,
                                       [OPTION_BARE] = &options->render.is_bare,
                                       [OPTION_UPDATE_SNAPSHOTS] = &options->update_snapshots};
    const char **const names[OPTION_COUNT] = {[OPTION_MCU] = &options->mcu,
                                              [OPTION_EXPECT] = &options->expect_path,
                                              [OPTION_JUNIT] = &options->junit_path,
                                              [OPTION_VCD] = &options->vcd_path,
                                              [OPTION_PNG] = &options->png_path,
                                              [OPTION_GIF] = &options->gif_path,
                                              [OPTION_PROFILE] = &options->render.profile,
                                              [OPTION_SCENARIO] = &options->scenario_path,
                                              [OPTION_EEPROM] = &options->eeprom_path};
    struct optional_time *const times[OPTION_COUNT] = {[OPTION_POWER_ON] = &options->power_on_time,
                                                       [OPTION_CALL_COST] = &options->call_cost,
                                                       [OPTION_FOR] = &options->duration,
                                                       [OPTION_AT] = &options->stop_time};

    if (id == OPTION_WIDTH || id == OPTION_V0 || id == OPTION_BACKLIGHT)
        return parse_render_option(&options->render, id, value, error);
    if (flags[id]) {
        *flags[id] = true;
        return true;
    }
    if (names[id]) {
        *names[id] = value;
        return *value || reject_value(error, id, value, "a non-empty name");
    }
    if (times[id])
        return parse_time_option(times[id], id, value, error);
    if (id < LCDEMU_SETTING_COUNT)
        return parse_setting_option(options, (enum lcdemu_setting)id, value, error);
    if (id == OPTION_SAMPLE_RATE || id == OPTION_CLOCK)
        return parse_frequency_option(id == OPTION_CLOCK ? &options->clock_hz : &options->sample_rate_hz, id, value,
                                      error);
    if (id == OPTION_ALLOW)
        return parse_allow_option(options, value, error);
    return append_list_option(id == OPTION_KEY ? options->keys : options->map, id, value, error);
}

static bool reject_unknown_option(enum command command, const char *argument, struct error *error)
{
    const char *names[OPTION_COUNT + 1] = {};
    const char *without_dashes = argument + strspn(argument, "-");
    char name[64];

    for (size_t i = 0, count = 0; i < OPTION_COUNT; i++)
        if (option_descriptors[i].commands & command)
            names[count++] = option_descriptors[i].name;
    snprintf(name, sizeof name, "%.*s", (int)strcspn(without_dashes, "="), without_dashes);
    const char *nearest = lcdemu_find_closest_name(name, names);
    if (nearest)
        return error_set(error, "unknown option '%.200s'; did you mean --%s?", argument, nearest);
    return error_set(error, "unknown option '%.200s'; see `%s --help`", argument, get_command_title(command));
}

/* Abbreviations are rejected, since a new option could make them ambiguous. */
static bool is_unabbreviated(const char *argument, int id)
{
    return strcspn(argument, "=") == strlen(option_descriptors[id].name) + 2;
}

static bool handle_getopt_result(struct options *options, enum command command, int code, char **argv,
                                 struct error *error)
{
    const bool separate_value = code >= FIRST_LONG_OPTION_CODE && optarg && optarg == argv[optind - 1];
    const char *argument = argv[optind - 1 - separate_value];
    const int id = code - FIRST_LONG_OPTION_CODE;

    if (code == 'h') {
        options->show_help = true;
        return true;
    }
    if (code == ':')
        return error_set(error, "%.200s needs a value: %s", argument,
                         option_descriptors[optopt - FIRST_LONG_OPTION_CODE].value_name);
    if (code == '?' && optopt >= FIRST_LONG_OPTION_CODE)
        return error_set(error, "--%s takes no value", option_descriptors[optopt - FIRST_LONG_OPTION_CODE].name);
    if (code == '?' && optopt)
        return error_set(error, "unknown option '-%c'; options begin with two dashes", optopt);
    if (code == '?' || !is_unabbreviated(argument, id))
        return reject_unknown_option(command, argument, error);
    if (!(option_descriptors[id].commands & command))
        return error_set(error, "--%s does not apply to `%s`; see its --help", option_descriptors[id].name,
                         get_command_title(command));
    return parse_option(options, id, optarg ? optarg : "", error);
}

static int count_stdin_inputs(const struct options *options)
{
    const char *const inputs[] = {options->expect_path, options->scenario_path, options->eeprom_path};
    int count = 0;

    for (size_t i = 0; i < LCDEMU_COUNT(inputs); i++)
        count += inputs[i] && strcmp(inputs[i], "-") == 0;
    for (int i = 0; i < options->operand_count; i++)
        count += strcmp(options->operands[i], "-") == 0;
    return count;
}

bool options_parse(struct options *options, enum command command, int argc, char **argv, struct error *error)
{
    struct option long_options[OPTION_COUNT + 1] = {};
    int code = 0;

    *options = (struct options){.command = command, .is_interactive = command == COMMAND_VIEW};
    for (int id = 0; id < OPTION_COUNT; id++)
        long_options[id] = (struct option){option_descriptors[id].name,
                                           option_descriptors[id].value_name ? required_argument : no_argument, nullptr,
                                           FIRST_LONG_OPTION_CODE + id};
    optind = 0;
    /* Parsing continues after an error, since a later --junit must receive it. */
    while ((code = getopt_long(argc, argv, ":h", long_options, nullptr)) != -1)
        handle_getopt_result(options, command, code, argv, error);
    if (error->failed)
        return false;
    options->operands = argv + optind;
    options->operand_count = argc - optind;

    if (!validate_output_paths(options, error))
        return false;
    if (count_stdin_inputs(options) > 1)
        return error_set(error, "two inputs are both -, and standard input can be read only once");
    if (options->power_on_time.is_set && lcdemu_is_set(&options->display, LCDEMU_SETTING_START) &&
        options->display.config.start != LCDEMU_START_POWER_ON)
        return error_set(error, "--power-on and --start are mutually exclusive");
    return true;
}

void options_reserve_stdout(const struct options *options)
{
    output_claim_stdout(options->vcd_path);
    output_claim_stdout(options->png_path);
    output_claim_stdout(options->gif_path);
    output_claim_stdout(options->junit_path);
}
