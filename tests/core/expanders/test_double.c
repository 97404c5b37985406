/* Every board through the test double: its built-in driver, and its I2C and SPI functions. */
#include "random_board.h"

#include "test.h"

#include <string.h>

static struct lcdemu_host microcontroller;
static struct lcdemu_host *const host = &microcontroller;

#define WRITE(address, ...)                                                                                            \
    assert_true(                                                                                                       \
        lcdemu_host_i2c_write(host, address, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})))

static struct lcdemu_config make_config(const struct expected_board *board)
{
    return (struct lcdemu_config){
        .bus = LCDEMU_BUS_PCF8574, .backpack = board->name, .columns = board->e2 ? 40 : 16, .rows = board->e2 ? 4 : 2};
}

static void init_host(const char *board)
{
    assert_int_equal(lcdemu_host_init(host, &(struct lcdemu_config){.bus = LCDEMU_BUS_PCF8574, .backpack = board}),
                     LCDEMU_OK);
    lcdemu_host_begin(host, 4);
}

static struct lcdemu_screen get_host_screen()
{
    struct lcdemu_screen snapshot;

    lcdemu_get_screen(&host->lcd, &snapshot);
    return snapshot;
}

static void assert_driver_works(const struct expected_board *board)
{
    const unsigned last_row = board->e2 ? 3 : 1;

    lcdemu_host_begin(host, 4);
    assert_true(get_host_screen().backlight);
    lcdemu_host_backlight(host, false);
    lcdemu_host_print(host, "top");
    assert_false(get_host_screen().backlight);
    lcdemu_host_backlight(host, true);
    lcdemu_host_move_to(host, last_row, 1);
    lcdemu_host_print(host, "Zz");
    if (board->rw && board->chip != HC595) {
        lcdemu_host_move_to(host, last_row, 1);
        assert_int_equal(lcdemu_host_read_data(host), 'Z');
        assert_true(lcdemu_host_poll(host));
        assert_int_equal(lcdemu_host_read_status(host), 0x42);
        lcdemu_host_print(host, "z");
    }
    assert_true(get_host_screen().backlight);
    lcdemu_assert_row(host, 0, "top");
    lcdemu_assert_row(host, last_row, " Zz");
    lcdemu_assert_no_findings(host);
}

TEST(test_driver_works_through_every_named_board_in_every_corner)
{
    for (const struct expected_board *board = expected_boards; board < expected_boards + COUNT(expected_boards);
         board++) {
        const struct lcdemu_config config = make_config(board);

        for (unsigned corner = 0; lcdemu_host_init_corner(host, &config, corner); corner++)
            assert_driver_works(board);
    }
}

TEST(test_driver_works_through_any_wiring_and_after_power_cycle)
{
    uint32_t seed = 4;

    for (unsigned i = 0; i < 120; i++) {
        const struct expected_board *board = generate_board(&seed, (enum expander_type)(i % 4), i / 4 % 2);
        const struct lcdemu_config config = make_config(board);

        assert_true(lcdemu_host_init_corner(host, &config, generate_random(&seed, 24)));
        assert_driver_works(board);
        lcdemu_host_power(host, false);
        lcdemu_host_power(host, true);
        assert_driver_works(board);
    }
}

TEST(test_driver_works_with_any_iocon_value)
{
    static const uint8_t controls[] = {0x20, 0x80, 0xA0};

    for (unsigned i = 0; i < COUNT(controls); i++) {
        init_host("adafruit-rgb");
        WRITE(0x20, 0x0A, controls[i]);
        assert_driver_works(&expected_boards[7]);
    }
}

TEST(test_driver_keeps_colour_and_buttons_that_firmware_set)
{
    uint8_t directions = 0;

    init_host("adafruit-rgb");
    WRITE(0x20, 0x12, 0x40, 0x01);
    lcdemu_host_print(host, "green");
    assert_int_equal(get_host_screen().backlight_rgb, 0x00FF00);
    WRITE(0x20, 0x00);
    assert_true(lcdemu_host_i2c_read(host, 0x20, &directions, 1));
    assert_int_equal(directions, 0x1F);
}

TEST(test_write_only_board_rejects_reads)
{
    static const char *const names[] = {"adafruit", "adafruit-spi", "sr3w"};

    for (unsigned i = 0; i < COUNT(names); i++) {
        init_host(names[i]);
        assert_int_equal(lcdemu_host_get_error(host), LCDEMU_OK);
        lcdemu_host_read_status(host);
        assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_BACKPACK);
    }
}

/* The letter A, as the hd44780 library sends it. */
TEST(test_one_i2c_write_carries_whole_character_to_mcp23008)
{
    init_host("mcp23008");
    WRITE(0x20, 0x05, 0x20);
    WRITE(0x20, 0x09, 0xA2, 0xA6, 0xA2, 0x8E, 0x8A);
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST(test_recording_names_chip_and_its_wiring)
{
    static const char *const texts[] = {
        "viki", "pcf8574:rs=0,rw=1,e=2,d4=4,d5=5,d6=6,d7=7,light=!3", "74hc595:rs=7,e=6,e2=5,d4=3,d5=2,d6=1,d7=0",
        "mcp23017:rs=15,rw=14,e=13,e2=12,d4=11,d5=10,d6=9,d7=8,red=!0,green=!1,blue=!2"};

    for (unsigned i = 0; i < COUNT(texts); i++) {
        FILE *file = tmpfile();
        struct lcdemu lcd;
        struct lcdemu_vcd vcd;
        char line[512];
        char expected[128];

        lcdemu_init(&lcd, &(struct lcdemu_config){.bus = LCDEMU_BUS_PCF8574, .backpack = texts[i]});
        assert_true(lcdemu_vcd_start(&vcd, &lcd, file) && lcdemu_vcd_finish(&vcd));
        assert_int_equal(fseek(file, 0, SEEK_SET), 0);
        assert_non_null(fgets(line, sizeof line, file));
        fclose(file);
        snprintf(expected, sizeof expected, " backpack=%s ", texts[i]);
        assert_non_null(strstr(line, expected));
    }
}

/* 'A' on the Adafruit 292, whose data lines are in reverse order. */
static const uint8_t shifted_a[] = {0x92, 0x96, 0x92, 0xC6, 0xC2};

TEST(test_hardware_chip_select_latches_each_spi_transfer)
{
    init_host("adafruit-spi");
    for (size_t i = 0; i < sizeof shifted_a; i++)
        lcdemu_host_spi_transfer(host, &shifted_a[i], nullptr, 1);
    lcdemu_assert_row(host, 0, "A");
    lcdemu_host_spi_transfer(host, shifted_a, nullptr, sizeof shifted_a);
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST(test_firmware_may_pulse_latch_itself)
{
    init_host("adafruit-spi");
    lcdemu_host_write_pin(host, LCDEMU_CS, false);
    for (size_t i = 0; i < sizeof shifted_a; i++) {
        lcdemu_host_spi_word(host, shifted_a[i], 8);
        lcdemu_host_write_pin(host, LCDEMU_CS, true);
        lcdemu_host_write_pin(host, LCDEMU_CS, false);
    }
    lcdemu_host_print(host, "B");
    lcdemu_assert_row(host, 0, "AB");
    lcdemu_assert_no_findings(host);
}

TEST(test_board_rejects_functions_of_other_bus)
{
    init_host("adafruit-spi");
    assert_false(lcdemu_host_i2c_write(host, 0x27, nullptr, 0));
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_BUS);
    init_host("adafruit");
    lcdemu_host_spi_word(host, 0, 8);
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_BUS);
}
