/* Tests of the reference driver. */
#include "firmware.h"

#include <string.h>

static struct lcdemu_host host_storage;
static struct lcdemu_host *const host = &host_storage;

static void init_display(struct lcdemu_config config, unsigned bits)
{
    assert_int_equal(lcdemu_host_init(host, &config), LCDEMU_OK);
    lcdemu_host_begin(host, bits);
}

static void write_and_read_back(unsigned bits)
{
    const struct lcdemu_config *config = lcdemu_get_config(&host->lcd);
    const unsigned last_row = config->rows - 1;
    struct lcdemu_findings findings;

    lcdemu_host_begin(host, bits);
    lcdemu_assert_row(host, 0, "");
    lcdemu_host_move_to(host, last_row, 1);
    lcdemu_host_print(host, "9°C");
    lcdemu_assert_row(host, last_row, " 9°C");
    if (strcmp(config->backpack, "adafruit") != 0) {
        assert_int_equal(lcdemu_host_read_status(host) & 0x83, 0);
        lcdemu_host_move_to(host, last_row, 1);
        assert_true(lcdemu_host_poll(host));
        assert_int_equal(lcdemu_host_read_data(host), '9');
        assert_int_equal(lcdemu_host_read_data(host), 0xDF);
    }
    lcdemu_assert_no_findings(host);
    lcdemu_host_get_findings(host, &findings);
    assert_int_equal(findings.count, 0);
}

/* Runs twice per corner, since the second initialization starts from the state of the first. */
static void assert_works_in_every_corner(struct lcdemu_config config, unsigned bits)
{
    for (unsigned i = 0; lcdemu_host_init_corner(host, &config, i); i++) {
        write_and_read_back(bits);
        write_and_read_back(bits);
    }
}

TEST(test_no_findings_on_any_module)
{
    static const char *const modules[] = {"NHD-0420DZ-FSW-FBW", "NHD-0220GZ-FSW-GBW-L", "NHD-0416BZ-FL-YBW",
                                          "NHD-0208AZ-FL-YBW", "NHD-0420DZW-AB5"};

    for (size_t i = 0; i < COUNT(modules); i++) {
        assert_works_in_every_corner((struct lcdemu_config){.module = modules[i]}, 4);
        assert_works_in_every_corner((struct lcdemu_config){.module = modules[i]}, 8);
    }
}

TEST(test_no_findings_at_any_size_at_minimum_supply)
{
    static const unsigned sizes[][2] = {{8, 1}, {16, 1}, {40, 2}, {20, 3}, {40, 4}};

    for (size_t i = 0; i < COUNT(sizes); i++)
        for (unsigned bits = 4; bits <= 8; bits += 4)
            assert_works_in_every_corner(
                (struct lcdemu_config){.columns = sizes[i][0], .rows = sizes[i][1], .vdd_mv = 2700}, bits);
}

TEST(test_no_findings_with_low_pins_open_or_grounded)
{
    for (int chip = LCDEMU_HD44780; chip <= LCDEMU_WS0010; chip++)
        for (int low = LCDEMU_LOW_PINS_OPEN; low <= LCDEMU_LOW_PINS_GROUNDED; low++)
            assert_works_in_every_corner((struct lcdemu_config){.chip = chip, .low_pins = low}, 4);
}

TEST(test_no_findings_on_8080_and_serial_buses)
{
    for (int bus = LCDEMU_BUS_8080; bus <= LCDEMU_BUS_SERIAL; bus++)
        for (unsigned bits = 4; bits <= 8; bits += 4)
            assert_works_in_every_corner((struct lcdemu_config){.chip = LCDEMU_WS0010, .bus = bus}, bits);
}

TEST(test_no_findings_through_any_backpack)
{
    static const char *const boards[] = {"ywrobot", "lcm1602", "mjkdz", "lcdxio", "lcdproc", "adafruit"};
    struct lcdemu_screen screen;

    for (size_t i = 0; i < COUNT(boards); i++) {
        struct lcdemu_config config = {.bus = LCDEMU_BUS_PCF8574, .backpack = boards[i]};

        assert_works_in_every_corner(config, 4);
        config.chip = LCDEMU_WS0010;
        assert_works_in_every_corner(config, 4);
        init_display(config, 4);
        lcdemu_get_screen(&host->lcd, &screen);
        assert_true(screen.backlight);
        lcdemu_host_backlight(host, false);
        lcdemu_host_print(host, "dark");
        lcdemu_get_screen(&host->lcd, &screen);
        assert_false(screen.backlight);
    }
}

TEST(test_no_findings_at_oscillator_limits)
{
    static const uint32_t rates_hz[] = {10000, 2'000'000};

    for (int chip = LCDEMU_ST7066U; chip <= LCDEMU_WS0010; chip++) {
        for (size_t i = 0; i < COUNT(rates_hz); i++) {
            lcdemu_host_init(host, &(struct lcdemu_config){.chip = chip, .osc_hz = rates_hz[i]});
            lcdemu_host_set_call_cost(host, 1);
            write_and_read_back(4);
        }
    }
}

TEST(test_bus_width_follows_function_set)
{
    init_display((struct lcdemu_config){}, 8);
    lcdemu_host_command(host, 0x28);
    assert_false(get_state(host).eight_bit);
    lcdemu_host_print(host, "4");
    lcdemu_host_command(host, 0x38);
    assert_true(get_state(host).eight_bit);
    lcdemu_host_print(host, "8");
    lcdemu_assert_row(host, 0, "48");
}

TEST(test_driver_adopts_bus_width_set_by_firmware)
{
    lcdemu_host_init(host, nullptr);
    send_init_sequence(host);
    lcdemu_host_print(host, "ok");
    lcdemu_assert_row(host, 0, "ok");
    lcdemu_assert_no_findings(host);
}

TEST(test_firmware_without_rw_works_after_driver_read)
{
    init_display((struct lcdemu_config){}, 4);
    lcdemu_host_read_status(host);
    lcdemu_host_reset(host);
    send_init_sequence(host);
    send_and_wait(host, true, 'A');
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST(test_each_controller_of_40x4_has_separate_enable)
{
    init_display((struct lcdemu_config){.columns = 40, .rows = 4}, 4);
    lcdemu_host_select(host, LCDEMU_E | LCDEMU_E2);
    lcdemu_host_print(host, "both ");
    assert_true(lcdemu_host_poll(host));
    lcdemu_host_select(host, LCDEMU_E2);
    lcdemu_host_print(host, "two");
    lcdemu_assert_row(host, 0, "both");
    lcdemu_assert_row(host, 2, "both two");
    lcdemu_assert_address(host, 8);
    lcdemu_assert_no_findings(host);
}

TEST(test_the_right_half_of_a_16x1_is_the_second_line)
{
    init_display((struct lcdemu_config){.columns = 16, .rows = 1}, 4);
    lcdemu_host_move_to(host, 0, 9);
    lcdemu_assert_address(host, 0x41);
}

TEST(test_driver_selects_and_tracks_oled_font_table)
{
    init_display((struct lcdemu_config){.chip = LCDEMU_WS0010, .rom = "ws0010-ft10"}, 4);
    lcdemu_host_print(host, "Ж");
    lcdemu_assert_row(host, 0, "Ж");
    lcdemu_host_command(host, 0x28);
    lcdemu_host_print(host, "ｱ");
    assert_int_equal(get_state(host).ddram[1], 0xB1);
}

TEST(test_poll_times_out_on_unpowered_display)
{
    init_display((struct lcdemu_config){}, 4);
    lcdemu_host_power(host, false);
    assert_false(lcdemu_host_poll(host));
}

TEST(test_a_backpack_that_grounds_rw_cannot_be_read)
{
    init_display((struct lcdemu_config){.bus = LCDEMU_BUS_PCF8574, .backpack = "adafruit"}, 4);
    lcdemu_host_read_data(host);
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_BACKPACK);
}

TEST(test_eight_bits_need_eight_lines)
{
    init_display((struct lcdemu_config){.bus = LCDEMU_BUS_PCF8574}, 8);
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_ARGUMENT);
}
