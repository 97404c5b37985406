/* Validates a parsed scenario against a display configuration before it runs. */
#include "scenario/runner.h"

#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "core/rom.h"
#include "diagnosis/names.h"
#include "host/transfers.h"

LCDEMU_PRINTF(2, 3) static bool append_error(struct lcdemu_text *message, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    lcdemu_append_va_list(message, format, arguments);
    va_end(arguments);
    return false;
}

/* Returns the setting that causes `error`, or -1. */
static int find_invalid_setting(enum lcdemu_error error)
{
    switch (error) {
    case LCDEMU_ERROR_CHIP:
        return LCDEMU_SETTING_CONTROLLER;
    case LCDEMU_ERROR_SIZE:
        return LCDEMU_SETTING_SIZE;
    case LCDEMU_ERROR_ROM:
        return LCDEMU_SETTING_ROM;
    case LCDEMU_ERROR_BUS:
        return LCDEMU_SETTING_BUS;
    default:
        return -1;
    }
}

bool scenario_get_config(const struct scenario *scenario, const struct lcdemu_settings *overrides,
                         struct lcdemu_config *config, struct error *error)
{
    struct lcdemu_settings settings = scenario->settings;
    struct lcdemu lcd;

    lcdemu_override_settings(&settings, overrides);
    *config = settings.config;
    config->bus = lcdemu_select_bus(&settings, 0);

    const enum lcdemu_error code = lcdemu_init(&lcd, config);
    const int setting = find_invalid_setting(code);
    const uint32_t line = setting < 0 ? 0 : scenario->setting_lines[setting];
    return !code || error_at(error, line ? scenario->setting_files[setting] : scenario->name, line, "%s",
                             lcdemu_error_text(code));
}

static bool validate_cells(const struct lcdemu *lcd, const struct scenario_step *step, unsigned cells,
                           struct lcdemu_text *message)
{
    const struct lcdemu_config *config = lcdemu_get_config(lcd);
    const bool has_row = step->cell.row < config->rows;
    const unsigned last_column = step->cell.column + cells - 1;

    return (has_row && last_column < config->columns) ||
           append_error(message, "the %ux%u display has no %s %u; indices start at 0", config->columns, config->rows,
                        has_row ? "column" : "row", has_row ? last_column : step->cell.row);
}

/* Searches all font tables of the chip, since the active one is known only at run time. */
static bool has_character(const struct lcdemu *lcd, lcdemu_symbol symbol)
{
    for (unsigned table = 0; table < LCDEMU_COUNT(lcdemu_get_chip(lcd)->roms); table++)
        if (lcdemu_encode_symbol(lcdemu_get_rom_name(lcd, table), symbol) >= 0)
            return true;
    return false;
}

static bool validate_text(const struct lcdemu *lcd, const struct scenario_step *step, const lcdemu_symbol *values,
                          struct lcdemu_text *message)
{
    for (uint32_t i = 0; i < step->value_count; i++) {
        const bool is_placeholder = step->opcode >= SCENARIO_EXPECT_ROW && step->opcode <= SCENARIO_EXPECT_SCREEN &&
                                    (values[i] == LCDEMU_UNNAMED_CHARACTER || values[i] == SCENARIO_ROW_END);

        if (!is_placeholder && !has_character(lcd, values[i])) {
            lcdemu_append_missing_character(message, lcd, lcdemu_get_config(lcd)->rom, values + i,
                                            step->value_count - i);
            return false;
        }
    }
    return true;
}

static bool validate_lines(const struct lcdemu *lcd, lcdemu_pins lines, struct lcdemu_text *message)
{
    const lcdemu_pins missing = lines & ~(lcdemu_get_line_mask(lcd) | LCDEMU_IN_RESET);

    if ((lines & LCDEMU_IN_RESET) && !lcdemu_has_reset_pin(lcd))
        return append_error(message, "the %s has no reset pin", lcdemu_get_chip(lcd)->part_number);
    return !missing ||
           append_error(message, "the %ux%u display on the %s bus has no pin %s", lcdemu_get_config(lcd)->columns,
                        lcdemu_get_config(lcd)->rows, lcdemu_bus_names[lcdemu_get_config(lcd)->bus],
                        lcdemu_get_pin_name((unsigned)__builtin_ctzll(missing)));
}

static bool validate_step(const struct lcdemu *lcd, const struct scenario_step *step, const lcdemu_symbol *values,
                          struct lcdemu_text *message)
{
    const enum lcdemu_bus bus = lcdemu_get_config(lcd)->bus;

    switch (step->opcode) {
    case SCENARIO_INIT:
        return step->number == 4 || lcdemu_can_send_8_bits(lcd) ||
               append_error(message, "DB0-DB3 are not wired%s; use `init 4-bit`",
                            lcdemu_is_backpack_bus(bus) ? " on a backpack" : "");
    case SCENARIO_GOTO:
        return validate_cells(lcd, step, 1, message);
    case SCENARIO_ENABLE:
        return validate_lines(lcd, (lcdemu_pins)step->number & LCDEMU_E2, message);
    case SCENARIO_NIBBLE:
        return !lcdemu_is_byte_bus(bus) ||
               append_error(message, "the %s bus has no nibbles; use `byte`", lcdemu_bus_names[bus]);
    case SCENARIO_PINS:
        return validate_lines(lcd, step->pins.driven_mask | step->pins.released_mask, message);
    case SCENARIO_PORT:
    case SCENARIO_READ_PORT:
        if (step->opcode == SCENARIO_READ_PORT && bus == LCDEMU_BUS_74HC595)
            return append_error(message, "a shift register has only outputs, so it cannot be read");
        return lcdemu_is_backpack_bus(bus) || bus == LCDEMU_BUS_I2C ||
               append_error(message, "only a backpack has a port; add `bus pcf8574`, or use `pins`");
    case SCENARIO_READ_STATUS:
    case SCENARIO_READ_DATA:
    case SCENARIO_POLL:
        return lcdemu_check_readable(lcd, message);
    case SCENARIO_EXPECT_SCREEN:
        if (step->number > lcdemu_get_config(lcd)->rows)
            return append_error(message, "the screen has %d rows, but the display has %u", (int)step->number,
                                lcdemu_get_config(lcd)->rows);
        return validate_text(lcd, step, values, message);
    case SCENARIO_EXPECT_ROW_CONTAINS:
    case SCENARIO_EXPECT_ROW:
        return validate_cells(lcd, step, 1, message) && validate_text(lcd, step, values, message);
    case SCENARIO_EXPECT_DOTS:
        return validate_cells(lcd, step, step->cell.cell_count, message);
    default:
        return validate_text(lcd, step, values, message);
    }
}

static bool validate_stimulus(const struct scenario_step *step, enum stimulus stimulus, struct lcdemu_text *message)
{
    const bool needs_firmware = step->is_until || step->opcode == SCENARIO_EXPECT_SERIAL ||
                                (step->opcode >= SCENARIO_PRESS && step->opcode <= SCENARIO_DEVICE);

    if (stimulus == STIMULUS_FIRMWARE)
        return !step_changes_pins(step) ||
               append_error(message, "this step drives the display, but here the firmware does that; to "
                                     "check only the `expect` lines of this file, use --expect");
    return !needs_firmware || append_error(message, "this step needs running firmware, as in `lcdemu-avr "
                                                    "FIRMWARE --scenario FILE`");
}

/* Finds text that the active font table lacks. A poll timeout is left for the real run to report. */
static bool check_font_tables(const struct scenario *scenario, const struct lcdemu_config *config, struct error *error)
{
    struct scenario_runner runner;

    scenario_start_runner(&runner, scenario, config);
    for (const struct scenario_step *step; (step = scenario_get_next_step(&runner.cursor));) {
        char buffer[LCDEMU_MESSAGE_SIZE];
        struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);

        if (!scenario_execute_step(&runner, step, &message) && step->opcode != SCENARIO_POLL)
            return error_at(error, step->file, step->line, "%s", buffer);
    }
    return true;
}

bool scenario_validate(const struct scenario *scenario, const struct lcdemu_config *config, enum stimulus stimulus,
                       struct error *error)
{
    const bool drives_pins = stimulus == STIMULUS_SCENARIO;
    char buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu lcd;

    lcdemu_init(&lcd, config);
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct scenario_step *step = &scenario->steps[i];

        if (!validate_stimulus(step, stimulus, &message) ||
            ((drives_pins || step_is_expectation(step)) &&
             !validate_step(&lcd, step, scenario->values + step->first_value, &message)))
            return error_at(error, step->file, step->line, "%s", buffer);
    }
    return !drives_pins || !lcdemu_get_chip(&lcd)->roms[1] || check_font_tables(scenario, config, error);
}
