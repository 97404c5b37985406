/* The parsers of quantities and settings, setting overrides, and bus selection. */
#include "fixture.h"

#include "core/tables.h"
#include "util/quantity.h"
#include "util/settings.h"

struct parse_case {
    const char *text;
    int64_t value;
};

constexpr int64_t REJECTED = INT64_MIN;

static void assert_parse_cases(bool (*parse)(const char *, int64_t *), const struct parse_case *cases, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        int64_t value;

        if (!parse(cases[i].text, &value))
            value = REJECTED;
        if (value != cases[i].value)
            fail_msg("\"%s\" was read as %lld", cases[i].text, (long long)value);
    }
}

#define ASSERT_PARSE_CASES(parse, ...)                                                                                 \
    do {                                                                                                               \
        static const struct parse_case cases[] = {__VA_ARGS__};                                                        \
        assert_parse_cases(parse, cases, COUNT(cases));                                                                \
    } while (0)

TEST(test_times_are_parsed_exactly)
{
    ASSERT_PARSE_CASES(lcdemu_parse_time, {"40us", 40 * US}, {"1.5 ms", 1500 * US}, {"0", 0}, {"-2s", -2 * SECOND},
                       {"+.5S", 500 * MS}, {"3.ns", 3}, {"7\u00B5s", 7 * US}, {"7\u03BCs", 7 * US}, {"1e-3s", MS},
                       {"2E+2ns", 200}, {"0e999s", 0}, {"0.100000000000000000000000001s", 100 * MS});
}

TEST(test_times_round_to_nearest_nanosecond)
{
    ASSERT_PARSE_CASES(lcdemu_parse_time, {"1.49ns", 1}, {"1.5ns", 2}, {"-1.5ns", -2}, {"1e-999s", 0});
}

TEST(test_times_above_31_years_are_rejected)
{
    ASSERT_PARSE_CASES(lcdemu_parse_time, {"1e9s", 1'000'000'000 * SECOND}, {"1000000000000000001ns", REJECTED},
                       {"1000000001s", REJECTED}, {"99999999999999999999999ns", REJECTED},
                       {"1e99999999999s", REJECTED});
}

TEST(test_time_needs_number_and_unit)
{
    ASSERT_PARSE_CASES(lcdemu_parse_time, {"", REJECTED}, {"40", REJECTED}, {"us", REJECTED}, {".s", REJECTED},
                       {"1.2.3s", REJECTED}, {"1,5ms", REJECTED}, {"1es", REJECTED}, {"0 parsecs", REJECTED},
                       {"1msx", REJECTED});
}

TEST(test_frequencies_accept_prefix_with_or_without_hz)
{
    ASSERT_PARSE_CASES(lcdemu_parse_frequency, {"270kHz", 270000}, {"270k", 270000}, {"2.4 MHz", 2'400'000},
                       {"16mhz", 16'000'000}, {"4e+06Hz", 4'000'000}, {"16000000", 16'000'000}, {"1GHz", 1'000'000'000},
                       {"0", REJECTED}, {"-1k", REJECTED}, {"fast", REJECTED});
}

TEST(test_voltages_default_to_volts)
{
    ASSERT_PARSE_CASES(lcdemu_parse_voltage, {"3.3", 3300}, {"3.3V", 3300}, {"500mV", 500}, {"-1V", -1000},
                       {"5A", REJECTED});
}

static bool parse_byte(const char *text, int64_t *value)
{
    uint64_t byte = 0;
    const bool is_valid = lcdemu_parse_integer(text, 255, &byte);

    *value = (int64_t)byte;
    return is_valid;
}

TEST(test_integers_are_decimal_hexadecimal_or_binary)
{
    ASSERT_PARSE_CASES(parse_byte, {"0", 0}, {"040", 40}, {"0x28", 40}, {"0XfF", 255}, {"0b101000", 40}, {"255", 255},
                       {"256", REJECTED}, {"", REJECTED}, {"0x", REJECTED}, {"0b2", REJECTED}, {"1a", REJECTED},
                       {"0xg", REJECTED}, {"-1", REJECTED}, {"1 ", REJECTED});
}

TEST(test_integers_above_maximum_are_rejected)
{
    uint64_t value;

    assert_true(lcdemu_parse_integer("18446744073709551615", UINT64_MAX, &value));
    assert_int_equal(value, UINT64_MAX);
    assert_false(lcdemu_parse_integer("18446744073709551616", UINT64_MAX, &value));
    assert_false(lcdemu_parse_integer("4", 3, &value));
}

static bool parse_named_setting(struct lcdemu_settings *settings, const char *name, const char *value)
{
    const int setting = lcdemu_find_name_index(lcdemu_setting_names, name);

    assert_in_range(setting, 0, LCDEMU_SETTING_COUNT - 1);
    return lcdemu_parse_setting(settings, (enum lcdemu_setting)setting, value);
}

static struct lcdemu_settings make_settings(const char *const *pairs)
{
    struct lcdemu_settings settings = {};

    for (; *pairs; pairs += 2)
        assert_true(parse_named_setting(&settings, pairs[0], pairs[1]));
    return settings;
}

#define SETTINGS(...) make_settings((const char *const[]){__VA_ARGS__, nullptr})

TEST(test_each_setting_fills_its_own_member)
{
    const struct lcdemu_settings settings =
        SETTINGS("module", "nhd-0420dzw-ab5", "Controller", "WS0010", "size", "20X4", "rom", "ws0010-ft01", "vdd",
                 "3.3", "osc", "200k", "timing", "worst", "bus", "serial", "low-pins", "open", "backpack", "mjkdz",
                 "i2c-address", "0x3f", "start", "4-bit", "seed", "9");
    const struct lcdemu_config *config = &settings.config;

    assert_int_equal(settings.set_mask, (1U << LCDEMU_SETTING_COUNT) - 1);
    assert_string_equal(config->module, "NHD-0420DZW-AB5");
    assert_string_equal(config->rom, "ws0010-ft01");
    assert_string_equal(config->backpack, "mjkdz");
    assert_true(config->chip == LCDEMU_WS0010 && config->columns == 20 && config->rows == 4);
    assert_true(config->vdd_mv == 3300 && config->osc_hz == 200000 && config->seed == 9);
    assert_true(config->timing == LCDEMU_TIMING_WORST && config->bus == LCDEMU_BUS_SERIAL);
    assert_true(config->low_pins == LCDEMU_LOW_PINS_OPEN && config->i2c_address == 0x3F);
    assert_int_equal(config->start, LCDEMU_START_WARM_4BIT);
    assert_true(SETTINGS("size", "16x1-linear").config.linear);
    assert_false(SETTINGS("size", "16x1").config.linear);
}

TEST(test_invalid_value_is_rejected_and_changes_nothing)
{
    static const char *const invalid[][2] = {{"module", "NHD"},    {"controller", ""},      {"size", "7x1"},
                                             {"size", "41x1"},     {"size", "16x0"},        {"size", "16x5"},
                                             {"size", "16"},       {"size", "16x2-linear"}, {"size", "4294967312x2"},
                                             {"vdd", "2.699"},     {"vdd", "5.501"},        {"vdd", "high"},
                                             {"osc", "9999"},      {"osc", "2000001"},      {"osc", "slow"},
                                             {"i2c-address", "0"}, {"i2c-address", "128"},  {"seed", "4294967296"},
                                             {"size", "16x0b10"},  {"size", "0x10x2"},      {"size", "16x"}};
    struct lcdemu_settings settings = SETTINGS("size", "20x4");

    for (unsigned i = 0; i < COUNT(invalid); i++)
        assert_false(parse_named_setting(&settings, invalid[i][0], invalid[i][1]));
    assert_int_equal(settings.set_mask, 1U << LCDEMU_SETTING_SIZE);
    assert_int_equal(settings.config.columns, 20);
    assert_int_equal(lcdemu_find_name_index(lcdemu_setting_names, "colour"), -1);
}

TEST(test_each_setting_has_valid_choices_or_range)
{
    for (enum lcdemu_setting setting = 0; setting < LCDEMU_SETTING_COUNT; setting++) {
        struct lcdemu_settings settings = {};
        unsigned count = 0;

        for (; lcdemu_get_setting_choice(setting, count); count++)
            assert_true(lcdemu_parse_setting(&settings, setting, lcdemu_get_setting_choice(setting, count)));
        assert_int_equal(count == 0, lcdemu_get_setting_range(setting) != nullptr);
        assert_null(lcdemu_get_setting_choice(setting, 1000));
    }
}

/* Applies `overrides`, asserts that the result is valid, and returns it with its defaults. */
static const struct lcdemu_config *apply_overrides(struct lcdemu_settings settings, struct lcdemu_settings overrides)
{
    lcdemu_override_settings(&settings, &overrides);
    assert_int_equal(lcdemu_init(&fixture.lcd, &settings.config), LCDEMU_OK);
    return lcdemu_get_config(&fixture.lcd);
}

TEST(test_module_override_replaces_chip_size_and_incompatible_rom)
{
    const struct lcdemu_config *config =
        apply_overrides(SETTINGS("controller", "hd44780", "size", "8x2", "rom", "hd44780-a02", "vdd", "3.3"),
                        SETTINGS("module", "NHD-0420DZW-AB5"));

    assert_true(config->chip == LCDEMU_WS0010 && config->columns == 20 && config->vdd_mv == 3300);
}

TEST(test_size_override_clears_module_and_keeps_chip)
{
    const struct lcdemu_config *config =
        apply_overrides(SETTINGS("module", "NHD-0220GZ-FSW-GBW-L"), SETTINGS("size", "20x4"));

    assert_true(!config->module && config->chip == LCDEMU_SPLC780D && config->rows == 4);
    config =
        apply_overrides(SETTINGS("module", "NHD-0220GZ-FSW-GBW-L", "controller", "hd44780"), SETTINGS("size", "16x2"));
    assert_true(!config->module && config->chip == LCDEMU_HD44780);
}

TEST(test_compatible_override_keeps_module)
{
    const struct lcdemu_settings module = SETTINGS("module", "NHD-0208AZ-FL-YBW");

    assert_non_null(apply_overrides(module, SETTINGS("size", "8x2"))->module);
    assert_non_null(apply_overrides(module, SETTINGS("controller", "hd44780"))->module);
}

TEST(test_oled_override_clears_lcd_module_and_keeps_size)
{
    const struct lcdemu_config *config =
        apply_overrides(SETTINGS("module", "NHD-0208AZ-FL-YBW"), SETTINGS("controller", "ws0010"));

    assert_true(!config->module && config->chip == LCDEMU_WS0010 && config->columns == 8);
}

TEST(test_timing_override_clears_oscillator)
{
    assert_int_equal(apply_overrides(SETTINGS("osc", "300k"), SETTINGS("timing", "worst"))->osc_hz, 190000);
    assert_int_equal(apply_overrides(SETTINGS("osc", "300k"), SETTINGS("vdd", "3"))->osc_hz, 300000);
}

static void assert_bus(struct lcdemu_settings settings, lcdemu_pins mapped_lines, const char *expected)
{
    assert_string_equal(lcdemu_bus_names[lcdemu_select_bus(&settings, mapped_lines)], expected);
}

TEST(test_every_backpack_selects_its_bus)
{
    for (const struct expected_board *board = expected_boards; board < expected_boards + COUNT(expected_boards);
         board++)
        assert_bus(SETTINGS("backpack", board->name), LCDEMU_E, board->chip == HC595 ? "74hc595" : "pcf8574");
    assert_bus(SETTINGS("backpack", "pcf8574"), 0, "pcf8574");
}

TEST(test_bus_setting_overrides_pin_map_and_i2c_backpack)
{
    assert_bus(SETTINGS("bus", "8080"), LCDEMU_E, "8080");
    assert_bus(SETTINGS("bus", "6800", "backpack", "mjkdz"), 0, "6800");
}

TEST(test_backpack_corrects_bus_setting_as_lcdemu_init_does)
{
    assert_bus(SETTINGS("bus", "74hc595", "backpack", "mjkdz"), 0, "pcf8574");
    assert_bus(SETTINGS("bus", "6800", "backpack", "sr3w"), 0, "74hc595");
}

TEST(test_mapped_lines_select_bus)
{
    const struct lcdemu_settings none = {};

    assert_bus(none, 0, "6800");
    assert_bus(none, LCDEMU_RS | LCDEMU_E, "6800");
    assert_bus(none, LCDEMU_RS | LCDEMU_WR, "8080");
    assert_bus(none, LCDEMU_SCL | LCDEMU_SDA, "pcf8574");
    assert_bus(none, LCDEMU_SCL | LCDEMU_SDI, "serial");
    assert_bus(none, LCDEMU_RD, "8080");
    assert_bus(none, LCDEMU_SCL, "pcf8574");
    assert_bus(none, LCDEMU_CS, "serial");
    assert_bus(none, LCDEMU_RS | LCDEMU_CS, "6800");
}

TEST(test_i2c_address_selects_i2c_unless_distinguishing_line_is_mapped)
{
    assert_bus(SETTINGS("i2c-address", "0x3F"), 0, "pcf8574");
    assert_bus(SETTINGS("i2c-address", "0x3F"), LCDEMU_E, "6800");
}
