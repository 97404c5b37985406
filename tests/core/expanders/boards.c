/* The named boards, custom wirings, and the CHIP:WIRING syntax. */
#include "random_board.h"

#include "core/expanders/boards.h"
#include "util/settings.h"

#include <string.h>

#define REQUIRED_LINES "rs=0,e=2,d4=4,d5=5,d6=6,d7=7"

static enum lcdemu_error get_init_error(struct lcdemu_config config)
{
    struct lcdemu lcd;

    return lcdemu_init(&lcd, &config);
}

static void assert_board_works(const struct expected_board *board)
{
    boot_board(board, (struct lcdemu_config){});
    write_text("Hi there");
    assert_row(0, "Hi there");
    if (board->rw && board->chip != HC595) {
        write_command(0x81);
        assert_int_equal(read_data(), 'i');
        assert_int_equal(read_status(), 2);
    }
    write_port(board->backlight);
    assert_int_equal(get_screen()->backlight, !board->backlight || !board->is_backlight_active_low);
    write_port(0);
    assert_int_equal(get_screen()->backlight, !board->backlight || board->is_backlight_active_low);
}

TEST_ON(BACKPACK, test_every_named_board_writes_reads_and_switches_backlight)
{
    for (unsigned i = 0; i < COUNT(expected_boards); i++) {
        assert_board_works(&expected_boards[i]);
        if (expected_boards[i].chip != HC595)
            assert_int_equal(lcdemu_get_config(&fixture.lcd)->i2c_address, expected_boards[i].i2c_address);
    }
    assert_null(lcdemu_backpacks[COUNT(expected_boards)].name);
}

TEST_ON(BACKPACK, test_adafruit_defaults_to_i2c_address_0x20)
{
    START(.backpack = "adafruit", .start = LCDEMU_START_RESET);
    send_i2c_start();
    assert_false(send_i2c_byte(0x27 << 1));
    send_i2c_start();
    assert_true(send_i2c_byte(0x20 << 1));
}

TEST_ON(BACKPACK, test_every_board_is_configured_after_warm_start)
{
    for (unsigned i = 0; i < 2 * COUNT(expected_boards); i++) {
        START(.backpack = expected_boards[i / 2].name, .start = LCDEMU_START_WARM_4BIT, .unknown_history = i % 2);
        assert_true(get_screen()->backlight);
        write_command(0x01);
        write_text("Hi");
        assert_row(0, "Hi");
    }
}

TEST_ON(BACKPACK, test_any_wiring_works_on_any_chip)
{
    uint32_t seed = 1;

    for (unsigned i = 0; i < 200; i++)
        assert_board_works(generate_board(&seed, (enum expander_type)(i % 4), false));
}

TEST_ON(BACKPACK, test_e2_on_any_bit_selects_second_controller)
{
    uint32_t seed = 2;

    for (unsigned i = 0; i < 100; i++) {
        boot_board(generate_board(&seed, (enum expander_type)(i % 4), true),
                   (struct lcdemu_config){.columns = 40, .rows = 4});
        write_text("top");
        fixture.enable_lines = LCDEMU_E2;
        write_text("bottom");
        assert_row(0, "top");
        assert_row(2, "bottom");
    }
}

TEST_ON(BACKPACK, test_two_controllers_need_e2)
{
    struct lcdemu_config config = {.bus = LCDEMU_BUS_PCF8574, .columns = 40, .rows = 4};

    assert_int_equal(get_init_error(config), LCDEMU_ERROR_BUS);
    config.backpack = "pcf8574:e2=1," REQUIRED_LINES;
    assert_int_equal(get_init_error(config), LCDEMU_OK);
}

TEST_ON(BACKPACK, test_resolved_config_preserves_wiring)
{
    uint32_t seed = 3;

    for (unsigned i = 0; i < 40; i++) {
        const struct expected_board *board = generate_board(&seed, (enum expander_type)(i % 4), false);
        struct expected_board copy = *board;

        boot_board(board, (struct lcdemu_config){});

        const struct lcdemu_config config = *lcdemu_get_config(&fixture.lcd);
        copy.name = config.backpack;
        generate_board(&seed, PCF8574, false); /* overwrites the wiring text */
        boot_board(&copy, config);
        write_text("same");
        assert_row(0, "same");
    }
}

TEST_ON(BACKPACK, test_chip_name_selects_default_wiring_and_address)
{
    static const struct {
        const char *chip;
        unsigned board, address;
    } cases[] = {{"pcf8574", 0, 0x27}, {"MCP23008", 5, 0x20}, {"mcp23017", 7, 0x20}, {"74HC595", 10, 0x27}};

    for (unsigned i = 0; i < COUNT(cases); i++) {
        struct expected_board board = expected_boards[cases[i].board];

        board.name = cases[i].chip;
        assert_board_works(&board);
        assert_int_equal(lcdemu_get_config(&fixture.lcd)->i2c_address, cases[i].address);
    }
}

TEST_ON(BACKPACK, test_another_chips_name_does_not_keep_wiring)
{
    struct lcdemu_config config = *lcdemu_get_config(&fixture.lcd);

    config.backpack = "74hc595";
    start_display(config);
    assert_string_equal(lcdemu_get_config(&fixture.lcd)->backpack, "adafruit-spi");
}

TEST_ON(BACKPACK, test_shift_register_selects_its_bus_but_i2c_board_does_not)
{
    struct lcdemu lcd;

    lcdemu_init(&lcd, &(struct lcdemu_config){.backpack = "sr3w"});
    assert_int_equal(lcdemu_get_config(&lcd)->bus, LCDEMU_BUS_74HC595);
    lcdemu_init(&lcd, &(struct lcdemu_config){.backpack = "mjkdz"});
    assert_int_equal(lcdemu_get_config(&lcd)->bus, LCDEMU_BUS_6800);
    lcdemu_init(&lcd, &(struct lcdemu_config){.bus = LCDEMU_BUS_74HC595});
    assert_string_equal(lcdemu_get_config(&lcd)->backpack, "adafruit-spi");
}

TEST_ON(BACKPACK, test_wiring_ignores_spaces_case_and_order)
{
    struct expected_board board = expected_boards[2];

    board.name = " PCF8574 : Light = !7, D7=03, d6=2 ,d5=1,d4=0, E=4, RW=5, rs=6 ";
    assert_board_works(&board);
}

TEST_ON(BACKPACK, test_rgb_backlight_supports_both_polarities)
{
    START(.backpack = "mcp23017:red=10,green=9,blue=8," REQUIRED_LINES, .start = LCDEMU_START_WARM_4BIT);
    assert_int_equal(get_screen()->backlight_rgb, 0xFFFFFF);
    I2C_WRITE(0x13, 0x06);
    assert_int_equal(get_screen()->backlight_rgb, 0xFFFF00);
    START(.backpack = "mcp23017:red=!10,green=!9,blue=!8," REQUIRED_LINES, .start = LCDEMU_START_WARM_4BIT);
    I2C_WRITE(0x13, 0x06);
    assert_int_equal(get_screen()->backlight_rgb, 0x0000FF);
}

TEST_ON(BACKPACK, test_invalid_wiring_is_rejected_with_reason)
{
    static const char *const cases[][2] = {
        {"", "one of the boards"},
        {"ywrobo", "one of the boards"},
        {"ywrobot mjkdz", "one of the boards"},
        {"pcf8574,rs=0", "one of the boards"},
        {"adafruit-rgb-shield-and-plate", "one of the boards"},
        {"ywrobot:" REQUIRED_LINES, "before the colon"},
        {":" REQUIRED_LINES, "before the colon"},
        {"pcf8574:", "NAME=BIT"},
        {"pcf8574:rs", "NAME=BIT"},
        {"pcf8574:en=2", "NAME=BIT"},
        {"pcf8574:d0=2", "NAME=BIT"},
        {"pcf8574:" REQUIRED_LINES ",", "NAME=BIT"},
        {"pcf8574:rs=", "0 to 7"},
        {"pcf8574:rs=8", "0 to 7"},
        {"pcf8574:rs=-1", "0 to 7"},
        {"pcf8574:rs=P0", "0 to 7"},
        {"pcf8574:rs=001", "0 to 7"},
        {"pcf8574:light=!", "0 to 7"},
        {"mcp23008:rs=8", "0 to 7"},
        {"74hc595:rs=8", "0 to 7"},
        {"mcp23017:rs=16", "8 to 15 for port B"},
        {"mcp23017:rs=B7", "8 to 15 for port B"},
        {"pcf8574:d7=!7", "only light"},
        {"pcf8574:rs=0,rs=1", "twice"},
        {"pcf8574:rs=0,e=0", "same bit"},
        {"pcf8574:rs=0 e=2", "comma"},
        {"pcf8574:e=2,d4=4,d5=5,d6=6,d7=7", "needs rs, e"},
        {"pcf8574:rs=0,e2=2,d4=4,d5=5,d6=6,d7=7", "needs rs, e"},
        {"pcf8574:rs=0,e=2,d5=5,d6=6,d7=7", "needs rs, e"},
        {"pcf8574:rs=0,e=2,d4=4,d6=6,d7=7", "needs rs, e"},
        {"pcf8574:rs=0,e=2,d4=4,d5=5,d7=7", "needs rs, e"},
        {"pcf8574:rs=0,e=2,d4=4,d5=5,d6=6", "needs rs, e"},
        {"mcp23017:" REQUIRED_LINES ",green=9,blue=10", "all of red"},
        {"mcp23017:" REQUIRED_LINES ",red=8,blue=10", "all of red"},
        {"mcp23017:" REQUIRED_LINES ",red=8,green=9", "all of red"},
        {"mcp23017:" REQUIRED_LINES ",red=8,green=9,blue=10,light=11", "either light"},
        {"mcp23017:" REQUIRED_LINES ",red=!8,green=!9,blue=10", "same polarity"},
    };

    for (unsigned i = 0; i < COUNT(cases); i++) {
        struct lcdemu_config config = *lcdemu_get_config(&fixture.lcd);
        char message[512];
        struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

        lcdemu_append_setting_error(&text, LCDEMU_SETTING_BACKPACK, cases[i][0]);
        if (!strstr(message, cases[i][1]))
            fail_msg("'%s': %s", cases[i][0], message);
        assert_int_not_equal(lcdemu_set_backpack(&config, cases[i][0]), LCDEMU_BACKPACK_OK);
        assert_string_equal(config.backpack, "ywrobot");
        assert_int_equal(config.board.rs, 0x01);
        assert_int_equal(get_init_error((struct lcdemu_config){.backpack = cases[i][0]}), LCDEMU_ERROR_BACKPACK);
    }
    assert_int_equal(get_init_error((struct lcdemu_config){.backpack = "mcp23017:light=15," REQUIRED_LINES}),
                     LCDEMU_OK);
}
