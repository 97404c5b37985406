/*
 * Power-on, the busy flag and the initialization waits. Every oscillator here has an edge at each whole second after
 * power-on, so an operation that begins then lasts its full clock count.
 */
#include "fixture.h"

enum {
    TEN_CLOCKS_NS = 37038,      /* at 270 kHz, rounded up */
    CLEAR_NS = 1'518'519,       /* 410 clocks */
    SLOW_TEN_CLOCKS_NS = 52632, /* at 190 kHz */
    SLOW_CLEAR_NS = 2'157'895
};

static void send_timed_byte(int64_t time_ns, enum lcdemu_access access, uint8_t byte)
{
    schedule_strobe_end(time_ns);
    send_byte(access, byte);
}

static int64_t get_reset_duration_ns()
{
    return fixture.base_config.chip == LCDEMU_ST7066U ? 40 * MS : 10 * MS;
}

/* Holds E high in a status read, and asserts that the busy flag falls at `time_ns`. */
static void assert_ready_time(int64_t time_ns)
{
    drive_after_delay(STEP_NS, LCDEMU_RW);
    drive_after_delay(STEP_NS, LCDEMU_RW | LCDEMU_E);
    assert_true(wait_until(time_ns - 1) & LCDEMU_D7);
    assert_true(get_state().busy);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), time_ns);
    assert_false(wait_ns(1) & LCDEMU_D7);
    assert_false(get_state().busy);
    drive_after_delay(STEP_NS, LCDEMU_RW);
}

TEST_ON(ALL_CHIPS, test_power_on_gives_reset_state)
{
    START(.seed = 0);

    const struct lcdemu_state reset = get_state();
    assert_true(reset.powered && reset.busy && reset.eight_bit && reset.panel_on);
    assert_false(reset.two_lines || reset.tall_font || reset.entry_shift || reset.mid_byte);
    assert_false(reset.display_on || reset.cursor_on || reset.blink_on);
    assert_int_equal(reset.increment, fixture.base_config.chip != LCDEMU_WS0010);
    assert_int_equal(reset.ram, LCDEMU_DDRAM);
    assert_int_equal(reset.address | reset.shift | reset.data_register, 0);
    for (unsigned address = 0; address < 128; address++)
        assert_int_equal(reset.ddram[address], ' ');
}

TEST_ON(ALL_CHIPS, test_power_on_cgram_is_determined_by_seed)
{
    START(.seed = 7);

    const struct lcdemu_state first = get_state();
    START(.seed = 7);
    assert_memory_equal(get_state().cgram, first.cgram, sizeof first.cgram);
    START(.seed = 8);
    assert_memory_not_equal(get_state().cgram, first.cgram, sizeof first.cgram);
}

TEST_ON(ALL_CHIPS, test_busy_flag_is_set_during_reset)
{
    START(.seed = 0);
    assert_ready_time(get_reset_duration_ns());
    write_command(0x38);
    assert_true(get_state().two_lines);
}

TEST_ON(ALL_CHIPS, test_write_during_reset_is_lost)
{
    START(.seed = 0);
    send_timed_byte(get_reset_duration_ns() - 1, LCDEMU_WRITE_COMMAND, 0x38);
    assert_timed_finding("power-on-wait", ERROR, get_reset_duration_ns() - 1, get_reset_duration_ns());
    assert_false(get_state().two_lines);
}

TEST_CASES(test_write_at_end_of_reset_is_accepted, ON_ST7066U(test_write_at_end_of_reset_is_accepted),
           ON_OLED(test_write_at_end_of_reset_is_accepted))
{
    START(.seed = 0);
    send_timed_byte(get_reset_duration_ns(), LCDEMU_WRITE_COMMAND, 0x38);
    assert_true(get_state().two_lines);
}

TEST_ON(SPLC780D_AND_HD44780, test_power_on_wait_is_15_ms_at_5_v_and_40_ms_below)
{
    for (unsigned is_low_voltage = 0; is_low_voltage < 2; is_low_voltage++) {
        const int64_t required_ns = is_low_voltage ? 40 * MS : 15 * MS;

        START(.vdd_mv = is_low_voltage ? 3300 : 5000);
        send_timed_byte(required_ns - 1, LCDEMU_WRITE_COMMAND, 0x38);
        assert_timed_finding("init-wait", WARNING, required_ns - 1, required_ns);
        assert_true(get_state().two_lines);
        START(.vdd_mv = is_low_voltage ? 3300 : 5000);
        send_timed_byte(required_ns, LCDEMU_WRITE_COMMAND, 0x38);
    }
}

TEST_ON(ALL_CHIPS, test_power_cycle_resets_state_and_power_on_time)
{
    write_text("gone");
    drive_after_delay(MS, LCDEMU_POWER_OFF);
    assert_false(get_state().powered || get_state().busy);
    assert_false(get_screen()->display_on || get_screen()->backlight);
    assert_int_equal(get_screen()->cells[0][0].duty, 0);
    assert_int_equal(drive_after_delay(MS, LCDEMU_POWER_OFF | LCDEMU_RW | LCDEMU_E),
                     LCDEMU_POWER_OFF | LCDEMU_RW | LCDEMU_E);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), UINT64_MAX);
    drive_after_delay(MS, 0);
    write_command(0x38);
    assert_timed_finding("power-on-wait", ERROR, STROBE_NS, get_reset_duration_ns());
    assert_int_equal(get_state().ddram[0], ' ');
}

static void send_wake_up(uint8_t byte, int64_t first_ns, int64_t second_ns)
{
    START(.start = LCDEMU_START_RESET);
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, byte);
    send_timed_byte(SECOND + first_ns, LCDEMU_WRITE_COMMAND, byte);
    send_timed_byte(SECOND + first_ns + second_ns, LCDEMU_WRITE_COMMAND, byte);
}

TEST_ON(SPLC780D_AND_HD44780, test_wake_up_needs_4100_us_and_100_us)
{
    send_wake_up(0x30, 4100 * US, 100 * US);
    send_wake_up(0x30, 4100 * US - 1, 100 * US);
    assert_timed_finding("init-wait", WARNING, 4100 * US - 1, 4100 * US);
    send_wake_up(0x38, 4100 * US, 100 * US - 1);
    assert_timed_finding("init-wait", WARNING, 100 * US - 1, 100 * US);
}

TEST_ON(ST7066U, test_wake_up_pause_must_cover_return_home)
{
    send_wake_up(0x30, SLOW_CLEAR_NS, 60 * US);
    send_wake_up(0x3F, SLOW_CLEAR_NS - 1, 60 * US);
    assert_timed_finding("init-wait", WARNING, SLOW_CLEAR_NS - 1, SLOW_CLEAR_NS);
}

TEST_ON(ST7066U, test_eight_data_lines_need_no_wake_up_pauses)
{
    send_wake_up(0x38, 60 * US, 60 * US);
    assert_true(get_state().two_lines);
}

TEST_ON(SPLC780D_AND_HD44780, test_wake_up_is_checked_in_4_bit_mode)
{
    START(.start = LCDEMU_START_WARM_4BIT);
    fixture.is_4bit = false;
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x30);
    send_timed_byte(SECOND + MS, LCDEMU_WRITE_COMMAND, 0x30);
    send_timed_byte(SECOND + 2 * MS, LCDEMU_WRITE_COMMAND, 0x30);
    assert_timed_finding("init-wait", WARNING, MS, 4100 * US);
}

TEST_ON(LCDS, test_fourth_wake_up_is_not_checked)
{
    send_wake_up(0x30, 5 * MS, 100 * US);
    send_timed_byte(SECOND + 5200 * US, LCDEMU_WRITE_COMMAND, 0x30);
    send_timed_byte(SECOND + 5300 * US, LCDEMU_WRITE_COMMAND, 0x38);
    assert_true(get_state().two_lines);
}

TEST_ON(ALL_CHIPS, test_text_without_function_set_is_reported_once)
{
    START(.start = LCDEMU_START_RESET);
    write_command(0x0C);
    write_text("ab");
    assert_finding("not-initialised", WARNING);
}

TEST_ON(LCDS, test_one_line_8_bit_display_needs_no_function_set)
{
    START(.start = LCDEMU_START_RESET, .columns = 8, .rows = 1);
    write_command(0x0C);
    write_text("ab");
    assert_row(0, "ab");
    START(.start = LCDEMU_START_RESET, .columns = 8, .rows = 1);
    write_data('a');
    assert_finding("not-initialised", WARNING);
    START(.start = LCDEMU_START_RESET, .columns = 8, .rows = 1, .low_pins = LCDEMU_LOW_PINS_OPEN);
    write_command(0x00); /* received as 0x0F: display on */
    write_data('a');
    assert_finding("not-initialised", WARNING);
}

TEST_ON(LCDS, test_short_instructions_last_10_clocks)
{
    static const uint8_t commands[] = {0x06, 0x0C, 0x14, 0x38, 0x40, 0x80};

    for (int64_t i = 0; i < (int64_t)COUNT(commands); i++) {
        send_timed_byte((i + 1) * SECOND, LCDEMU_WRITE_COMMAND, commands[i]);
        assert_ready_time((i + 1) * SECOND + TEN_CLOCKS_NS);
    }
}

TEST_ON(LCDS, test_data_transfers_last_10_clocks)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_DATA, 'a');
    assert_ready_time(SECOND + TEN_CLOCKS_NS);
    write_command(0x80);
    send_timed_byte(2 * SECOND, LCDEMU_READ_DATA, 0);
    assert_ready_time(2 * SECOND + TEN_CLOCKS_NS);
}

TEST_ON(LCDS, test_clear_and_home_last_410_clocks)
{
    for (uint8_t byte = 1; byte <= 3; byte++) {
        send_timed_byte(byte * SECOND, LCDEMU_WRITE_COMMAND, byte);
        assert_ready_time(byte * SECOND + CLEAR_NS);
    }
}

TEST_ON(LCDS, test_operation_ends_on_oscillator_edge)
{
    send_timed_byte(SECOND + 3703, LCDEMU_WRITE_COMMAND, 0x80);
    assert_ready_time(SECOND + TEN_CLOCKS_NS);
    send_timed_byte(2 * SECOND + 3704, LCDEMU_WRITE_COMMAND, 0x80);
    assert_ready_time(2 * SECOND + 40741);
}

TEST_ON(LCDS, test_busy_times_do_not_drift_in_hour_or_30_years)
{
    send_timed_byte(HOUR, LCDEMU_WRITE_COMMAND, 0x01);
    assert_ready_time(HOUR + CLEAR_NS);
    send_timed_byte(HOUR * 24 * 365 * 30, LCDEMU_WRITE_COMMAND, 0x80);
    assert_ready_time(HOUR * 24 * 365 * 30 + TEN_CLOCKS_NS);
}

TEST_ON(LCDS, test_oscillator_sets_busy_time)
{
    BOOT(.osc_hz = 350000);
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    assert_ready_time(SECOND + 1'171'429);
    BOOT(.timing = LCDEMU_TIMING_WORST);
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    assert_ready_time(SECOND + SLOW_CLEAR_NS);
}

TEST_ON(LCDS, test_very_slow_oscillator_is_not_stuck_flag)
{
    START(.osc_hz = 10000, .start = LCDEMU_START_RESET);
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    send_timed_byte(SECOND + 40 * MS, LCDEMU_READ_STATUS, 0);
    assert_ready_time(SECOND + 41 * MS);
}

TEST_CASES(test_address_increments_as_busy_flag_falls, ON_ST7066U(test_address_increments_as_busy_flag_falls),
           ON_SPLC780D(test_address_increments_as_busy_flag_falls))
{
    send_timed_byte(SECOND, LCDEMU_WRITE_DATA, 'a');
    drive_after_delay(STEP_NS, LCDEMU_RW);
    drive_after_delay(STEP_NS, LCDEMU_RW | LCDEMU_E);
    assert_int_equal(wait_until(SECOND + TEN_CLOCKS_NS) & LCDEMU_DATA, 1);
}

TEST_ON(HD44780, test_address_increments_1_5_clocks_after_busy_flag)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_DATA, 'a');
    assert_ready_time(SECOND + TEN_CLOCKS_NS);
    drive_after_delay(STEP_NS, LCDEMU_RW | LCDEMU_E);
    assert_int_equal(wait_until(SECOND + 42592) & LCDEMU_DATA, 0);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), SECOND + 42593);
    assert_int_equal(wait_ns(1) & LCDEMU_DATA, 1);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), UINT64_MAX);
}

TEST_ON(HD44780, test_write_before_address_update_goes_to_next_cell)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_DATA, 'a');
    assert_ready_time(SECOND + TEN_CLOCKS_NS);
    write_data('b');
    assert_row(0, "ab");
}

TEST_ON(LCDS, test_write_while_busy_is_lost_and_does_not_extend_flag)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    enable_instruction_log();
    send_timed_byte(SECOND + 160 * US, LCDEMU_WRITE_DATA, 'N');
    assert_int_equal(assert_timed_finding("write-while-busy", ERROR, 160 * US, CLEAR_NS).time_ns, SECOND + 160 * US);
    assert_true(fixture.last_instruction.lost && !fixture.last_instruction.half);
    assert_ready_time(SECOND + CLEAR_NS);
    assert_row(0, "");
}

TEST_ON(LCDS, test_write_1_ns_before_ready_is_lost)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_DATA, 'a');
    send_timed_byte(SECOND + TEN_CLOCKS_NS - 1, LCDEMU_WRITE_DATA, 'b');
    assert_timed_finding("write-while-busy", ERROR, TEN_CLOCKS_NS - 1, TEN_CLOCKS_NS);
    send_timed_byte(2 * SECOND, LCDEMU_WRITE_DATA, 'c');
    send_timed_byte(2 * SECOND + TEN_CLOCKS_NS, LCDEMU_WRITE_DATA, 'd');
    assert_timed_finding("busy-margin", WARNING, TEN_CLOCKS_NS, SLOW_TEN_CLOCKS_NS);
    assert_row(0, "acd");
}

TEST_ON(LCDS, test_busy_is_checked_when_e_falls)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    drive_after_delay(STEP_NS, LCDEMU_RS | 'a');
    drive_after_delay(STEP_NS, LCDEMU_RS | 'a' | LCDEMU_E);
    drive_after_delay(3 * MS, LCDEMU_RS | 'a');
    assert_row(0, "a");
}

TEST_ON(LCDS, test_busy_margin_assumes_190_khz)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    assert_int_equal(get_state().safe_ns, SECOND + SLOW_CLEAR_NS);
    send_timed_byte(SECOND + SLOW_CLEAR_NS - 1, LCDEMU_WRITE_DATA, 'a');
    assert_timed_finding("busy-margin", WARNING, SLOW_CLEAR_NS - 1, SLOW_CLEAR_NS);
    send_timed_byte(2 * SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    send_timed_byte(2 * SECOND + SLOW_CLEAR_NS, LCDEMU_WRITE_DATA, 'a');
    send_timed_byte(fixture.now_ns + SLOW_TEN_CLOCKS_NS, LCDEMU_WRITE_DATA, 'b');
    assert_no_findings();
    send_timed_byte(fixture.now_ns + SLOW_TEN_CLOCKS_NS - 1, LCDEMU_WRITE_DATA, 'c');
    assert_timed_finding("busy-margin", WARNING, SLOW_TEN_CLOCKS_NS - 1, SLOW_TEN_CLOCKS_NS);
    assert_row(0, "abc");
}

TEST_ON(ALL_BUSES, test_polling_until_ready_needs_no_margin)
{
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    while (read_status() & 0x80)
        assert_true(fixture.now_ns < SECOND);
    write_data('a');
    assert_row(0, "a");
}

TEST_ON(LCDS, test_busy_status_read_does_not_waive_margin)
{
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x01);
    assert_int_equal(read_status(), 0x80);
    send_timed_byte(SECOND + 2 * MS, LCDEMU_WRITE_DATA, 'a');
    assert_timed_finding("busy-margin", WARNING, 2 * MS, SLOW_CLEAR_NS);
}

TEST_ON(LCDS, test_data_read_while_busy_keeps_address_and_busy_time)
{
    write_text("ab");
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x80);
    assert_int_equal(send_byte(LCDEMU_READ_DATA, 0), 'a');
    assert_finding("stale-read", WARNING);
    assert_ready_time(SECOND + TEN_CLOCKS_NS);
    assert_int_equal(read_status(), 0);
}

TEST_ON(LCDS, test_data_read_needs_no_margin)
{
    write_text("ab");
    send_timed_byte(SECOND, LCDEMU_WRITE_COMMAND, 0x80);
    schedule_strobe_end(SECOND + TEN_CLOCKS_NS);
    assert_int_equal(read_data(), 'a');
}
