/* The library's contract: configuration, arguments, time, snapshots and observers. */
#include "fixture.h"

#include <string.h>

#include "core/buses.h"
#include "core/expanders/boards.h"

TEST_ON(ST7066U, test_default_is_16x2_st7066u_at_5_v)
{
    assert_int_equal(lcdemu_init(&fixture.lcd, nullptr), LCDEMU_OK);

    const struct lcdemu_config *config = lcdemu_get_config(&fixture.lcd);
    assert_int_equal(config->chip, LCDEMU_ST7066U);
    assert_int_equal(config->columns, 16);
    assert_int_equal(config->rows, 2);
    assert_int_equal(config->vdd_mv, 5000);
    assert_int_equal(config->osc_hz, 270000);
    assert_int_equal(config->i2c_address, 0x27);
    assert_string_equal(config->rom, "st7066u-0a");
}

TEST_ON(ST7066U, test_names_are_case_insensitive_and_not_retained)
{
    char name[] = "nhd-0420dzw-ab5";

    START(.module = name);
    name[0] = '?';
    assert_string_equal(lcdemu_get_config(&fixture.lcd)->module, "NHD-0420DZW-AB5");
}

TEST_ON(ST7066U, test_resolved_configuration_can_start_display_again)
{
    BOOT(.columns = 20, .rows = 1);
    assert_int_equal(lcdemu_init(&fixture.lcd, lcdemu_get_config(&fixture.lcd)), LCDEMU_OK);
    assert_int_equal(get_screen()->columns, 20);
}

static const struct {
    enum lcdemu_error error;
    struct lcdemu_config config;
} configurations[] = {
    {LCDEMU_ERROR_MODULE, {.module = "NHD-0420"}},
    {LCDEMU_ERROR_CHIP, {.chip = (enum lcdemu_chip)9}},
    {LCDEMU_ERROR_CHIP, {.module = "NHD-0420DZW-AB5", .chip = LCDEMU_HD44780}},
    {LCDEMU_ERROR_SIZE, {.columns = 7}},
    {LCDEMU_OK, {.columns = 8, .rows = 1}},
    {LCDEMU_OK, {.columns = 40, .rows = 4}},
    {LCDEMU_ERROR_SIZE, {.columns = 41}},
    {LCDEMU_ERROR_SIZE, {.rows = 5}},
    {LCDEMU_ERROR_SIZE, {.linear = true}},
    {LCDEMU_ERROR_SIZE, {.module = "NHD-0208AZ-FL-YBW", .columns = 16}},
    {LCDEMU_ERROR_SIZE, {.module = "NHD-0208AZ-FL-YBW", .rows = 1}},
    {LCDEMU_ERROR_ROM, {.rom = "a00"}},
    {LCDEMU_ERROR_ROM, {.chip = LCDEMU_WS0010, .rom = "hd44780-a00"}},
    {LCDEMU_ERROR_SUPPLY, {.vdd_mv = 2699}},
    {LCDEMU_ERROR_SUPPLY, {.vdd_mv = 5501}},
    {LCDEMU_ERROR_OSCILLATOR, {.osc_hz = 9999}},
    {LCDEMU_OK, {.osc_hz = 2'000'000}},
    {LCDEMU_ERROR_OSCILLATOR, {.osc_hz = 2'000'001}},
    {LCDEMU_ERROR_ARGUMENT, {.timing = (enum lcdemu_timing)2}},
    {LCDEMU_ERROR_ARGUMENT, {.start = (enum lcdemu_start)5}},
    {LCDEMU_ERROR_ARGUMENT, {.low_pins = (enum lcdemu_low_pins)3}},
    {LCDEMU_ERROR_ARGUMENT, {.sample_period_ns = LCDEMU_MAX_TIME_NS + 1}},
    {LCDEMU_ERROR_BUS, {.bus = (enum lcdemu_bus)6}},
    {LCDEMU_ERROR_BUS, {.bus = LCDEMU_BUS_8080}},
    {LCDEMU_ERROR_BUS, {.bus = LCDEMU_BUS_SERIAL, .chip = LCDEMU_HD44780}},
    {LCDEMU_ERROR_BUS, {.bus = LCDEMU_BUS_PCF8574, .columns = 40, .rows = 4}},
    {LCDEMU_ERROR_BUS, {.bus = LCDEMU_BUS_PCF8574, .chip = LCDEMU_AIP31068}},
    {LCDEMU_ERROR_BUS, {.bus = LCDEMU_BUS_8080, .chip = LCDEMU_ST7036}},
    {LCDEMU_ERROR_BUS, {.bus = LCDEMU_BUS_SERIAL, .module = "AQM1602"}},
    {LCDEMU_OK, {.bus = LCDEMU_BUS_I2C}},
    {LCDEMU_ERROR_CHIP, {.chip = LCDEMU_ST7032, .module = "DOGM162"}},
    {LCDEMU_ERROR_ROM, {.chip = LCDEMU_US2066, .rom = "st7032-0d"}},
    {LCDEMU_ERROR_SIZE, {.chip = LCDEMU_ST7032, .rows = 3}},
    {LCDEMU_OK, {.chip = LCDEMU_ST7036, .columns = 16, .rows = 3}},
    {LCDEMU_ERROR_SIZE, {.chip = LCDEMU_ST7036, .columns = 17, .rows = 3}},
    {LCDEMU_OK, {.chip = LCDEMU_US2066, .columns = 20, .rows = 4}},
    {LCDEMU_ERROR_SIZE, {.chip = LCDEMU_US2066, .columns = 21}},
    {LCDEMU_ERROR_BACKPACK, {.backpack = "other"}},
    {LCDEMU_OK, {.i2c_address = 0x7F}},
    {LCDEMU_ERROR_BACKPACK, {.i2c_address = 0x80}},
};

TEST_ON(ST7066U, test_each_invalid_config_returns_its_error)
{
    for (unsigned i = 0; i < COUNT(configurations); i++) {
        assert_int_equal(lcdemu_init(&fixture.lcd, &configurations[i].config), configurations[i].error);
        assert_int_equal(lcdemu_get_error(&fixture.lcd), configurations[i].error);
    }
}

TEST_ON(ST7066U, test_invalid_config_disables_display)
{
    lcdemu_init(&fixture.lcd, &(struct lcdemu_config){.columns = 4000});
    initialize_display(false);
    write_text("x");
    lcdemu_drive(&fixture.lcd, UINT64_MAX, 0);
    assert_false(get_screen()->display_on || get_state().powered);
    assert_int_equal(lcdemu_get_error(&fixture.lcd), LCDEMU_ERROR_SIZE);
}

TEST_ON(ST7066U, test_uninitialized_display_ignores_input)
{
    static struct lcdemu uninitialized;
    struct lcdemu_screen snapshot;

    assert_int_equal(lcdemu_drive(&uninitialized, 1, LCDEMU_E), LCDEMU_E);
    assert_int_equal(lcdemu_advance(&uninitialized, 2), 0);
    assert_int_equal(lcdemu_get_error(&uninitialized), LCDEMU_ERROR_ARGUMENT);
    lcdemu_get_screen(&uninitialized, &snapshot);
    assert_int_equal(snapshot.rows, 0);
}

TEST_ON(ST7066U, test_screen_with_invalid_size_has_no_text)
{
    struct lcdemu_screen snapshot = *get_screen();
    char text[LCDEMU_ROW_SIZE];

    snapshot.columns = LCDEMU_MAX_COLUMNS + 1;
    assert_string_equal(lcdemu_row_text(&snapshot, 0, text), "");
    snapshot = *get_screen();
    snapshot.rows = LCDEMU_MAX_ROWS + 1;
    assert_string_equal(lcdemu_row_text(&snapshot, LCDEMU_MAX_ROWS, text), "");
}

TEST_ON(ST7066U, test_display_state_is_under_2560_bytes)
{
    assert_in_range(sizeof(struct lcdemu), 1, 2559);
}

TEST_ON(ST7066U, test_each_error_has_distinct_message)
{
    for (unsigned error = LCDEMU_OK; error <= LCDEMU_ERROR_TIME; error++)
        assert_string_not_equal(lcdemu_error_text((enum lcdemu_error)error),
                                lcdemu_error_text((enum lcdemu_error)(error + 1)));
}

TEST_ON(ST7066U, test_every_rule_has_name)
{
    for (unsigned rule = 0; rule <= LCDEMU_RULE_OFF_GLASS; rule++)
        assert_non_null(lcdemu_rule_name((enum lcdemu_rule)rule));
    assert_null(lcdemu_rule_name((enum lcdemu_rule)1000));
}

TEST_ON(ST7066U, test_null_arguments_are_handled)
{
    struct lcdemu_state registers;
    struct lcdemu_screen snapshot = {.rows = 1};
    char text[LCDEMU_ROW_SIZE] = "x";

    assert_int_equal(lcdemu_init(nullptr, nullptr), LCDEMU_ERROR_ARGUMENT);
    assert_int_equal(lcdemu_get_error(nullptr), LCDEMU_ERROR_ARGUMENT);
    lcdemu_observe(nullptr, nullptr);
    assert_int_equal(lcdemu_drive(nullptr, 0, LCDEMU_E), LCDEMU_E);
    assert_int_equal(lcdemu_advance(nullptr, 0), 0);
    assert_int_equal(lcdemu_now_ns(nullptr), 0);
    assert_int_equal(lcdemu_next_output_ns(nullptr), UINT64_MAX);
    assert_int_equal(lcdemu_next_blink_ns(nullptr), UINT64_MAX);
    assert_null(lcdemu_get_config(nullptr));
    assert_false(lcdemu_get_state(nullptr, 0, &registers));
    assert_false(lcdemu_get_state(&fixture.lcd, 0, nullptr));
    assert_false(lcdemu_get_state(&fixture.lcd, 1, &registers));
    lcdemu_get_screen(&fixture.lcd, nullptr);
    lcdemu_get_screen(nullptr, &snapshot);
    assert_int_equal(snapshot.rows, 0);
    assert_null(lcdemu_row_text(get_screen(), 0, nullptr));
    assert_string_equal(lcdemu_row_text(nullptr, 0, text), "");
    assert_string_equal(lcdemu_row_text(get_screen(), 2, text), "");
}

TEST_ON(ST7066U, test_decreasing_timestamp_is_rejected)
{
    write_text("ab");
    drive_after_delay(US, fixture.pins ^ LCDEMU_E);
    lcdemu_drive(&fixture.lcd, (uint64_t)fixture.now_ns - 1, fixture.pins ^ LCDEMU_E);
    assert_int_equal(lcdemu_get_error(&fixture.lcd), LCDEMU_ERROR_TIME);
    assert_int_equal(lcdemu_now_ns(&fixture.lcd), fixture.now_ns);
    assert_row(0, "ab");
    drive_after_delay(US, fixture.pins ^ LCDEMU_E);
    assert_row(0, "abb");
}

TEST_ON(ALL_BUSES, test_timestamp_above_maximum_is_rejected)
{
    lcdemu_advance(&fixture.lcd, LCDEMU_MAX_TIME_NS);
    assert_int_equal(lcdemu_get_error(&fixture.lcd), LCDEMU_OK);
    lcdemu_advance(&fixture.lcd, LCDEMU_MAX_TIME_NS + 1);
    assert_int_equal(lcdemu_get_error(&fixture.lcd), LCDEMU_ERROR_TIME);
    assert_int_equal(lcdemu_now_ns(&fixture.lcd), LCDEMU_MAX_TIME_NS);
}

TEST_ON(ALL_BUSES, test_snapshot_is_independent_copy)
{
    static struct display_fixture saved;
    struct lcdemu_state saved_state;

    write_text("ab");
    saved = fixture;
    write_text("old");
    memset(&fixture.lcd, 0xFF, sizeof fixture.lcd);
    assert_true(lcdemu_get_state(&saved.lcd, 0, &saved_state));
    assert_memory_equal(saved_state.ddram, "ab ", 3);
    fixture = saved;
    memset(&saved.lcd, 0xFF, sizeof saved.lcd);
    write_text("new");
    assert_row(0, "abnew");
}

TEST_ON(LCDS, test_instructions_are_logged_with_their_times)
{
    initialize_display(true);
    write_command(0x85);
    enable_instruction_log();
    schedule_strobe_end(SECOND - STROBE_NS);
    write_data('Q');
    assert_int_equal(fixture.instruction_count, 1);
    assert_int_equal(fixture.last_instruction.start_ns, SECOND - STROBE_NS);
    assert_int_equal(fixture.last_instruction.time_ns, SECOND);
    assert_int_equal(fixture.last_instruction.ready_ns, SECOND + 37038);
    assert_int_equal(fixture.last_instruction.access, LCDEMU_WRITE_DATA);
    assert_int_equal(fixture.last_instruction.ram, LCDEMU_DDRAM);
    assert_int_equal(fixture.last_instruction.address, 5);
    assert_int_equal(fixture.last_instruction.byte, 'Q');
    assert_false(fixture.last_instruction.lost);
}

TEST_ON(ALL_BUSES, test_every_transfer_is_logged_reads_too)
{
    enable_instruction_log();
    write_text("abc");
    write_command(0x81);
    read_data();
    assert_int_equal(fixture.last_instruction.access, LCDEMU_READ_DATA);
    assert_int_equal(fixture.last_instruction.byte, 'b');
    read_status();
    assert_int_equal(fixture.last_instruction.access, LCDEMU_READ_STATUS);
    assert_int_equal(fixture.last_instruction.byte, 2);
    assert_int_equal(fixture.instruction_count, 6);
}

TEST_ON(ST7066U, test_busy_write_is_lost_without_observer)
{
    lcdemu_observe(&fixture.lcd, nullptr);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    write_data('x');
    assert_row(0, "");
}

struct pin_callback_log {
    unsigned call_count;
    lcdemu_pins levels_before, levels_after;
};

static void record_line_change(void *context, uint64_t now_ns, lcdemu_pins before, lcdemu_pins after)
{
    struct pin_callback_log *callback_log = context;

    assert_int_equal(now_ns, fixture.now_ns);
    *callback_log = (struct pin_callback_log){callback_log->call_count + 1, before, after};
}

TEST_ON(ST7066U, test_pin_callback_receives_each_change_with_read_data)
{
    struct pin_callback_log callback_log = {};

    write_command(0x85);
    lcdemu_set_pin_callback(&fixture.lcd, record_line_change, &callback_log);
    assert_int_equal(callback_log.levels_before, LCDEMU_NO_EDGES);
    assert_int_equal(callback_log.levels_after, fixture.pins);
    drive_after_delay(US, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_E);
    wait_ns(US);
    wait_ns(US);
    assert_int_equal(callback_log.levels_after, LCDEMU_RW | LCDEMU_E | 5);
    lcdemu_set_pin_callback(&fixture.lcd, nullptr, nullptr);
    drive_after_delay(US, LCDEMU_RW);
    assert_int_equal(callback_log.call_count, 4);
}

TEST_ON(ST7066U, test_e2_exists_only_with_two_controllers)
{
    START(.columns = 20, .rows = 4);
    assert_false(lcdemu_get_line_mask(&fixture.lcd) & LCDEMU_E2);
    START(.columns = 21, .rows = 4);
    assert_true(lcdemu_get_line_mask(&fixture.lcd) & LCDEMU_E2);
}

TEST_ON(ST7066U, test_port_encoding_round_trips)
{
    for (const struct lcdemu_backpack_descriptor *backpack = lcdemu_backpacks; backpack->name; backpack++) {
        const struct lcdemu_board *board = &backpack->board;
        const lcdemu_pins pins = 0x90 | LCDEMU_RS | LCDEMU_E | (board->rw ? LCDEMU_RW : 0);

        assert_int_equal(lcdemu_decode_port(board, lcdemu_encode_port(board, pins)), pins);
    }
}
