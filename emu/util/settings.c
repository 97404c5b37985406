/* Parses, merges and formats the display settings. */
#include "util/settings.h"

#include "core/config.h"
#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "core/rom.h"
#include "core/tables.h"
#include "util/quantity.h"

#include <stdio.h>
#include <string.h>

#define MAX_SETTING_CHOICES 48
#define EXAMPLE_WIRING "pcf8574:rs=0,rw=1,e=2,d4=4,d5=5,d6=6,d7=7,light=3"

const char *const lcdemu_setting_names[] = {"module",      "controller", "size", "rom",      "vdd",
                                            "osc",         "timing",     "bus",  "low-pins", "backpack",
                                            "i2c-address", "start",      "seed", NULL};

int lcdemu_find_name_index(const char *const *names, const char *name)
{
    for (int i = 0; names[i]; i++)
        if (lcdemu_equals_ignore_case(names[i], name))
            return i;
    return -1;
}

static const char *get_unchecked_choice(enum lcdemu_setting setting, unsigned index)
{
    const struct lcdemu_chip_descriptor *chip = lcdemu_get_chip_descriptor((enum lcdemu_chip)(index + 1));

    switch (setting) {
    case LCDEMU_SETTING_MODULE:
        return lcdemu_modules[index].name;
    case LCDEMU_SETTING_CONTROLLER:
        return chip ? chip->name : NULL;
    case LCDEMU_SETTING_ROM:
        return lcdemu_roms[index].name;
    case LCDEMU_SETTING_TIMING:
        return lcdemu_timing_names[index];
    case LCDEMU_SETTING_BUS:
        return lcdemu_bus_names[index];
    case LCDEMU_SETTING_LOW_PINS:
        return lcdemu_low_pins_names[index];
    case LCDEMU_SETTING_BACKPACK:
        return lcdemu_backpacks[index].name;
    case LCDEMU_SETTING_START:
        return lcdemu_start_names[index];
    default:
        return NULL;
    }
}

const char *lcdemu_get_setting_choice(enum lcdemu_setting setting, unsigned index)
{
    for (unsigned i = 0; i < index; i++)
        if (!get_unchecked_choice(setting, i))
            return NULL;
    return get_unchecked_choice(setting, index);
}

const char *lcdemu_get_setting_range(enum lcdemu_setting setting)
{
    static const char *const ranges[LCDEMU_SETTING_COUNT] = {
        [LCDEMU_SETTING_SIZE] = "COLUMNSxROWS from 8x1 to 40x4, or 16x1-linear",
        [LCDEMU_SETTING_VDD] = "a voltage from 2.7V to 5.5V",
        [LCDEMU_SETTING_OSC] = "a frequency from 10kHz to 2MHz",
        [LCDEMU_SETTING_I2C_ADDRESS] = "a 7-bit address such as 0x27",
        [LCDEMU_SETTING_SEED] = "an integer from 0 to 4294967295",
    };

    return ranges[setting];
}

static bool parse_display_size(const char *text, struct lcdemu_config *config)
{
    char digits[2][8];
    uint64_t columns = 0;
    uint64_t rows = 0;
    int length = 0;

    if (sscanf(text, "%7[0123456789]%*1[xX]%7[0123456789]%n", digits[0], digits[1], &length) != 2 ||
        !lcdemu_parse_integer(digits[0], LCDEMU_MAX_COLUMNS, &columns) ||
        !lcdemu_parse_integer(digits[1], LCDEMU_MAX_ROWS, &rows))
        return false;
    config->columns = (unsigned)columns;
    config->rows = (unsigned)rows;
    config->linear = rows == 1 && lcdemu_equals_ignore_case(text + length, "-linear");
    return (!text[length] || config->linear) && columns >= LCDEMU_MIN_COLUMNS && rows >= 1;
}

static bool matches_choice(enum lcdemu_setting setting, unsigned index, const char *value)
{
    const char *alias =
        setting == LCDEMU_SETTING_CONTROLLER ? lcdemu_get_chip_descriptor((enum lcdemu_chip)(index + 1))->alias : NULL;

    return lcdemu_equals_ignore_case(get_unchecked_choice(setting, index), value) ||
           (alias && lcdemu_equals_ignore_case(alias, value));
}

/* Sets every member that `value` could apply to; copy_setting() then selects the right one. */
static bool parse_setting_value(enum lcdemu_setting setting, const char *value, struct lcdemu_config *config)
{
    int64_t quantity = 0;
    uint64_t integer = 0;
    bool is_valid = false;

    switch (setting) {
    case LCDEMU_SETTING_SIZE:
        return parse_display_size(value, config);
    case LCDEMU_SETTING_VDD:
        is_valid = lcdemu_parse_voltage(value, &quantity);
        config->vdd_mv = (unsigned)quantity;
        return is_valid && quantity >= LCDEMU_MIN_VDD_MV && quantity <= LCDEMU_MAX_VDD_MV;
    case LCDEMU_SETTING_OSC:
        is_valid = lcdemu_parse_frequency(value, &quantity);
        config->osc_hz = (uint32_t)quantity;
        return is_valid && quantity >= LCDEMU_MIN_OSC_HZ && quantity <= LCDEMU_MAX_OSC_HZ;
    case LCDEMU_SETTING_I2C_ADDRESS:
        is_valid = lcdemu_parse_integer(value, 0x7F, &integer);
        config->i2c_address = (unsigned)integer;
        return is_valid && integer;
    case LCDEMU_SETTING_BACKPACK:
        return lcdemu_set_backpack(config, value) == LCDEMU_BACKPACK_OK;
    case LCDEMU_SETTING_SEED:
        is_valid = lcdemu_parse_integer(value, UINT32_MAX, &integer);
        config->seed = (uint32_t)integer;
        return is_valid;
    default:
        break;
    }

    unsigned index = 0;
    while (get_unchecked_choice(setting, index) && !matches_choice(setting, index, value))
        index++;
    config->module = config->rom = get_unchecked_choice(setting, index);
    config->chip = (enum lcdemu_chip)(index + 1);
    config->timing = (enum lcdemu_timing)index;
    config->bus = (enum lcdemu_bus)index;
    config->low_pins = (enum lcdemu_low_pins)index;
    config->start = (enum lcdemu_start)index;
    return config->module != NULL;
}

static void copy_setting(struct lcdemu_config *destination, enum lcdemu_setting setting,
                         const struct lcdemu_config *source)
{
    switch (setting) {
    case LCDEMU_SETTING_MODULE:
        destination->module = source->module;
        break;
    case LCDEMU_SETTING_CONTROLLER:
        destination->chip = source->chip;
        break;
    case LCDEMU_SETTING_SIZE:
        destination->columns = source->columns;
        destination->rows = source->rows;
        destination->linear = source->linear;
        break;
    case LCDEMU_SETTING_ROM:
        destination->rom = source->rom;
        break;
    case LCDEMU_SETTING_VDD:
        destination->vdd_mv = source->vdd_mv;
        destination->is_vdd_assumed = source->is_vdd_assumed;
        break;
    case LCDEMU_SETTING_OSC:
        destination->osc_hz = source->osc_hz;
        break;
    case LCDEMU_SETTING_TIMING:
        destination->timing = source->timing;
        break;
    case LCDEMU_SETTING_BUS:
        destination->bus = source->bus;
        break;
    case LCDEMU_SETTING_LOW_PINS:
        destination->low_pins = source->low_pins;
        break;
    case LCDEMU_SETTING_BACKPACK:
        destination->backpack = source->backpack;
        destination->board = source->board;
        break;
    case LCDEMU_SETTING_I2C_ADDRESS:
        destination->i2c_address = source->i2c_address;
        break;
    case LCDEMU_SETTING_START:
        destination->start = source->start;
        break;
    default:
        destination->seed = source->seed;
        break;
    }
}

bool lcdemu_parse_setting(struct lcdemu_settings *settings, enum lcdemu_setting setting, const char *value)
{
    struct lcdemu_config parsed = {0};

    if (!parse_setting_value(setting, value, &parsed))
        return false;
    copy_setting(&settings->config, setting, &parsed);
    settings->set_mask |= 1U << setting;
    return true;
}

static void clear_setting(struct lcdemu_settings *settings, enum lcdemu_setting setting)
{
    copy_setting(&settings->config, setting, &(struct lcdemu_config){0});
    settings->set_mask &= ~(1U << setting);
}

static const struct lcdemu_module_descriptor *find_configured_module(const struct lcdemu_config *config)
{
    return config->module ? lcdemu_find_module(config->module) : NULL;
}

const struct lcdemu_chip_descriptor *lcdemu_get_configured_chip(const struct lcdemu_config *config)
{
    const struct lcdemu_module_descriptor *module = find_configured_module(config);

    if (config->chip)
        return lcdemu_get_chip_descriptor(config->chip);
    return lcdemu_get_chip_descriptor(module ? module->chip : LCDEMU_ST7066U);
}

bool lcdemu_is_oled(const struct lcdemu_config *config)
{
    return lcdemu_get_configured_chip(config)->is_oled;
}

bool lcdemu_may_use_i2c_port(const struct lcdemu_settings *settings)
{
    const struct lcdemu_config *config = &settings->config;

    if ((config->chip || config->module) && !(lcdemu_get_supported_buses(config) & LCDEMU_BUS_BIT(LCDEMU_BUS_I2C)))
        return false;
    if (lcdemu_is_set(settings, LCDEMU_SETTING_BUS) && (config->chip || config->module))
        return config->bus == LCDEMU_BUS_I2C;
    return !lcdemu_is_set(settings, LCDEMU_SETTING_BACKPACK) &&
           (!lcdemu_is_set(settings, LCDEMU_SETTING_BUS) || config->bus == LCDEMU_BUS_I2C);
}

/* Returns LCDEMU_BUS_PCF8574 for any I2C bus. */
static enum lcdemu_bus select_bus_lines(const struct lcdemu_settings *settings, lcdemu_pins mapped_lines)
{
    /* In order of precedence. The 74HC595 has the lines of the serial bus, so no map selects it. */
    static const enum lcdemu_bus buses[] = {LCDEMU_BUS_6800, LCDEMU_BUS_8080, LCDEMU_BUS_PCF8574, LCDEMU_BUS_SERIAL};
    const struct lcdemu_config *config = &settings->config;
    const bool has_bus = lcdemu_is_set(settings, LCDEMU_SETTING_BUS);

    if (lcdemu_is_set(settings, LCDEMU_SETTING_BACKPACK)) {
        const enum lcdemu_bus board_bus = lcdemu_expanders[config->board.chip]->bus;

        if (!has_bus || lcdemu_is_backpack_bus(config->bus) || board_bus != LCDEMU_BUS_PCF8574)
            return board_bus;
    }
    if (has_bus)
        return config->bus == LCDEMU_BUS_I2C ? LCDEMU_BUS_PCF8574 : config->bus;
    for (unsigned i = 0; i < LCDEMU_COUNT(buses); i++)
        if (mapped_lines & lcdemu_get_bus_lines(buses[i])->distinguishing)
            return buses[i];
    if (lcdemu_is_set(settings, LCDEMU_SETTING_I2C_ADDRESS) ||
        (!mapped_lines && (lcdemu_get_supported_buses(config) & LCDEMU_BUS_BIT(LCDEMU_BUS_I2C))))
        return LCDEMU_BUS_PCF8574;
    for (unsigned i = 0; i < LCDEMU_COUNT(buses); i++) {
        const struct lcdemu_bus_lines *lines = lcdemu_get_bus_lines(buses[i]);

        if (!(mapped_lines & ~(lines->required | (lines->optional & ~LCDEMU_RS))))
            return buses[i];
    }
    return LCDEMU_BUS_6800;
}

enum lcdemu_bus lcdemu_select_bus(const struct lcdemu_settings *settings, lcdemu_pins mapped_lines)
{
    const enum lcdemu_bus bus = select_bus_lines(settings, mapped_lines);
    const bool has_port = lcdemu_get_configured_chip(&settings->config)->port && lcdemu_may_use_i2c_port(settings);

    return bus == LCDEMU_BUS_PCF8574 && has_port ? LCDEMU_BUS_I2C : bus;
}

void lcdemu_override_settings(struct lcdemu_settings *settings, const struct lcdemu_settings *overrides)
{
    const struct lcdemu_config *config = &overrides->config;
    const struct lcdemu_module_descriptor *module = find_configured_module(&settings->config);
    const bool has_other_technology = (config->module || config->chip) &&
                                      !lcdemu_are_chips_interchangeable(lcdemu_get_configured_chip(config),
                                                                        lcdemu_get_configured_chip(&settings->config));
    const bool has_other_size =
        module && config->columns && (config->columns != module->columns || config->rows != module->rows);

    /* Keep the chip and size of the dropped module, unless they are overridden. */
    if (module && (has_other_technology || has_other_size)) {
        clear_setting(settings, LCDEMU_SETTING_MODULE);
        if (!settings->config.chip)
            settings->config.chip = module->chip;
        settings->config.columns = module->columns;
        settings->config.rows = module->rows;
        settings->set_mask |= 1U << LCDEMU_SETTING_CONTROLLER | 1U << LCDEMU_SETTING_SIZE;
    }
    if (config->module) {
        clear_setting(settings, LCDEMU_SETTING_CONTROLLER);
        clear_setting(settings, LCDEMU_SETTING_SIZE);
    }
    if (has_other_technology)
        clear_setting(settings, LCDEMU_SETTING_ROM);
    if (has_other_technology || lcdemu_is_set(overrides, LCDEMU_SETTING_TIMING))
        clear_setting(settings, LCDEMU_SETTING_OSC);

    for (unsigned setting = 0; setting < LCDEMU_SETTING_COUNT; setting++)
        if (lcdemu_is_set(overrides, (enum lcdemu_setting)setting))
            copy_setting(&settings->config, (enum lcdemu_setting)setting, config);
    settings->set_mask |= overrides->set_mask;
}

void lcdemu_append_setting_values(struct lcdemu_text *text, enum lcdemu_setting setting, const char *value)
{
    const char *choices[MAX_SETTING_CHOICES + 1] = {0};

    if (setting == LCDEMU_SETTING_BACKPACK) {
        for (unsigned i = 0; i < LCDEMU_EXPANDER_COUNT; i++)
            choices[i] = lcdemu_expanders[i]->name;
        lcdemu_append(text, "a chip (");
        lcdemu_append_choices(text, choices, NULL);
        lcdemu_append(text, ") with its wiring, as in " EXAMPLE_WIRING ", or one of the boards ");
    }
    for (unsigned i = 0; i < MAX_SETTING_CHOICES; i++)
        choices[i] = lcdemu_get_setting_choice(setting, i);
    if (choices[0])
        lcdemu_append_choices(text, choices, value);
    else
        lcdemu_append(text, "%s", lcdemu_get_setting_range(setting));
}

void lcdemu_append_setting_error(struct lcdemu_text *text, enum lcdemu_setting setting, const char *value)
{
    static const char *const wiring_errors[] = {
        [LCDEMU_BACKPACK_UNKNOWN_NAME] = "unknown board or chip",
        [LCDEMU_BACKPACK_UNKNOWN_CHIP] = "unknown chip before the colon",
        [LCDEMU_BACKPACK_INVALID_LINE] =
            "expected NAME=BIT, with NAME one of rs, rw, e, e2, d4 to d7, light, red, green, blue",
        [LCDEMU_BACKPACK_INVALID_BIT] = "expected a bit from 0 to 7, or 8 to 15 for port B of an mcp23017",
        [LCDEMU_BACKPACK_INVERTED_LINE] = "only light, red, green and blue can be active low",
        [LCDEMU_BACKPACK_DUPLICATE_LINE] = "a line is assigned twice",
        [LCDEMU_BACKPACK_DUPLICATE_BIT] = "two lines are on the same bit",
        [LCDEMU_BACKPACK_MISSING_COMMA] = "expected a comma between the lines",
        [LCDEMU_BACKPACK_MISSING_LINE] = "the wiring needs rs, e, d4, d5, d6 and d7",
        [LCDEMU_BACKPACK_INVALID_RGB] = "expected either light, or all of red, green and blue with the same polarity",
    };
    struct lcdemu_config config = {0};
    const bool is_wiring = setting == LCDEMU_SETTING_BACKPACK && value && strchr(value, ':');
    const enum lcdemu_backpack_error error = is_wiring ? lcdemu_set_backpack(&config, value) : LCDEMU_BACKPACK_OK;

    if (error) {
        lcdemu_append(text, "%s; for example, " EXAMPLE_WIRING, wiring_errors[error]);
        return;
    }
    lcdemu_append(text, "expected ");
    lcdemu_append_setting_values(text, setting, value);
}

void lcdemu_append_backpack(struct lcdemu_text *text, const struct lcdemu_config *config)
{
    const struct lcdemu_board *board = &config->board;
    const uint16_t *data = board->data;
    const uint16_t *leds = board->backlight;
    const uint16_t red = leds[1] ? leds[0] : 0;
    /* In the order of lcdemu_board_line_names. */
    const uint16_t masks[] = {board->rs, board->rw, board->e,      board->e2, data[0], data[1],
                              data[2],   data[3],   leds[0] ^ red, red,       leds[1], leds[2]};
    const char *separator = ":";

    lcdemu_append(text, "%s", config->backpack);
    if (config->backpack != lcdemu_expanders[board->chip]->name)
        return;
    for (unsigned line = 0; line < LCDEMU_COUNT(masks); line++) {
        const bool is_led = masks[line] & (leds[0] | leds[1] | leds[2]);
        unsigned bit = 0;

        if (!masks[line])
            continue;
        while (masks[line] >> bit != 1)
            bit++;
        lcdemu_append(text, "%s%s=%s%u", separator, lcdemu_board_line_names[line],
                      is_led && board->is_backlight_active_low ? "!" : "", bit);
        separator = ",";
    }
}
