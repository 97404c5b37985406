/* Replay of a recording: initial levels, sample periods, recorded reads and unknown history. */
#include "fixture.h"

#define UNKNOWN_HISTORY(kind) .start = (kind), .unknown_history = true

/* Sends a read in which the lines carry `byte`, as driven by a real display. */
static void send_recorded_read(enum lcdemu_access access, uint8_t byte)
{
    send_strobe(access, byte);
    if (fixture.is_4bit)
        send_strobe(access, (uint8_t)(byte << 4));
}

TEST_ON(ALL_CHIPS, test_partial_strobe_is_executed_but_not_checked)
{
    START(.start = LCDEMU_START_RESET);
    drive_after_delay(0, LCDEMU_NO_EDGES | LCDEMU_E | LCDEMU_RS | LCDEMU_RW | LCDEMU_DRIVEN(LCDEMU_DATA));
    drive_after_delay(1, LCDEMU_E | 0xFF);
    drive_after_delay(1, LCDEMU_RS);
    assert_int_equal(get_state().address, fixture.base_config.chip == LCDEMU_WS0010 ? 0x7F : 0x2F);
}

TEST_ON(ALL_CHIPS, test_only_partial_strobe_is_exempt_from_power_on_wait)
{
    START(.sample_period_ns = 100);
    drive_after_delay(0, LCDEMU_NO_EDGES | LCDEMU_E);
    drive_after_delay(US, 0);
    assert_no_findings();
    write_command(0x38);
    assert_finding("power-on-wait", ERROR);
}

TEST_ON(ALL_CHIPS, test_partial_strobe_does_not_count_as_wake_up)
{
    START(.start = LCDEMU_START_RESET);
    drive_after_delay(0, LCDEMU_NO_EDGES | LCDEMU_E | 0x30);
    drive_after_delay(US, 0x30);
    wait_ns(100 * US);
    initialize_display(false);
    assert_true(get_state().two_lines);
}

TEST_ON(ALL_CHIPS, test_partial_strobe_does_not_hide_missing_initialization)
{
    START(.start = LCDEMU_START_RESET);
    drive_after_delay(0, LCDEMU_NO_EDGES | LCDEMU_E | LCDEMU_RS | 'a');
    drive_after_delay(US, 0);
    wait_ns(MS);
    assert_no_findings();
    write_text("bc");
    assert_finding("not-initialised", WARNING);
}

TEST_ON(ALL_CHIPS, test_levels_after_gap_are_not_edges)
{
    write_text("ab");
    drive_after_delay(US, fixture.pins | LCDEMU_E);
    drive_after_delay(1, LCDEMU_NO_EDGES);
    assert_row(0, "ab");
}

TEST_ON(8080, test_both_8080_strobes_initially_low_are_ignored)
{
    drive_after_delay(US, LCDEMU_NO_EDGES | LCDEMU_RS | 'a');
    drive_after_delay(US, LCDEMU_RS | 'a' | LCDEMU_RD);
    drive_after_delay(US, LCDEMU_RS | 'a' | LCDEMU_RD | LCDEMU_WR);
    assert_row(0, "");
}

TEST_ON(8080, test_partial_8080_strobe_may_overlap_other)
{
    drive_after_delay(US, LCDEMU_NO_EDGES | LCDEMU_WR);
    drive_after_delay(US, 0);
    drive_after_delay(US, LCDEMU_WR | LCDEMU_RD);
    write_text("ok");
    assert_row(0, "ok");
}

TEST_ON(LCDS, test_sampled_write_is_lost_only_if_provably_early)
{
    BOOT(.sample_period_ns = 100);
    for (int64_t early_ns = 101; early_ns >= 100; early_ns--) {
        schedule_strobe_end((fixture.now_ns / SECOND + 1) * SECOND);
        send_byte(LCDEMU_WRITE_DATA, 'a');
        schedule_strobe_end(fixture.now_ns + 37038 - early_ns);
        send_byte(LCDEMU_WRITE_DATA, 'b');
    }
    assert_timed_finding("write-while-busy", ERROR, 37038 - 101, 37038);
    assert_timed_finding("unjudged", NOTE, 37038 - 100, 37038);
    assert_finding("busy-margin", WARNING);
    assert_row(0, "aab");
}

TEST_ON(LCDS, test_sampled_margin_is_reported_only_if_provably_short)
{
    BOOT(.sample_period_ns = 100);
    send_byte(LCDEMU_WRITE_DATA, 'a');
    for (int64_t short_ns = 100; short_ns <= 101; short_ns++) {
        schedule_strobe_end(fixture.now_ns + 52632 - short_ns);
        send_byte(LCDEMU_WRITE_DATA, 'b');
    }
    assert_timed_finding("busy-margin", WARNING, 52632 - 101, 52632);
}

TEST_ON(ALL_CHIPS, test_recorded_ready_flag_overrides_model)
{
    BOOT(.recorded = LCDEMU_DATA);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    send_recorded_read(LCDEMU_READ_STATUS, 0x00);
    write_data('a');
    assert_row(0, "a");
}

TEST_ON(ALL_CHIPS, test_read_shorter_than_access_time_does_not_override_model)
{
    BOOT(.recorded = LCDEMU_DATA);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    drive_after_delay(US, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_E);
    drive_after_delay(50, LCDEMU_RW);
    assert_finding("enable-width", ERROR);
    assert_true(get_state().busy);
}

static void send_status_nibble(int64_t width_ns, uint8_t levels)
{
    drive_after_delay(5 * US, LCDEMU_RW | levels);
    drive_after_delay(5 * US, LCDEMU_RW | LCDEMU_E | levels);
    drive_after_delay(width_ns, LCDEMU_RW | levels);
}

/* The ST7066U's access time is 100 ns; the last sample of a strobe is one period before its end. */
TEST_ON(ST7066U, test_sample_within_access_time_is_not_compared)
{
    BOOT(.recorded = LCDEMU_DATA, .low_pins = LCDEMU_LOW_PINS_OPEN, .sample_period_ns = 500);
    wait_ns(20 * MS);
    send_status_nibble(599, 0xF0);
    assert_finding("unjudged", NOTE);
    send_status_nibble(599, 0xF0);
    for (unsigned short_nibble = 0; short_nibble < 2; short_nibble++) {
        send_status_nibble(short_nibble ? 600 : 599, 0x50);
        send_status_nibble(short_nibble ? 599 : 600, 0x50);
    }
    assert_no_findings();
    send_status_nibble(600, 0x50);
    send_status_nibble(600, 0x50);
    assert_finding("read-mismatch", WARNING);
}

TEST_ON(ST7066U, test_ready_flag_within_access_time_overrides_model)
{
    BOOT(.recorded = LCDEMU_DATA, .sample_period_ns = 500);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    send_status_nibble(500, 0x00);
    assert_finding("unjudged", NOTE);
    assert_false(get_state().busy);
}

TEST_ON(ALL_CHIPS, test_recorded_flag_that_stays_high_is_reported)
{
    BOOT(.recorded = LCDEMU_DATA);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    wait_ns(9 * MS);
    send_recorded_read(LCDEMU_READ_STATUS, 0xFF);
    assert_no_findings();
    wait_ns(MS);
    send_recorded_read(LCDEMU_READ_STATUS, 0xFF);
    assert_finding("read-mismatch", WARNING);
}

TEST_ON(ALL_CHIPS, test_long_recorded_reset_is_not_stuck_flag)
{
    START(.recorded = LCDEMU_DATA);
    wait_ns(100 * MS);
    send_recorded_read(LCDEMU_READ_STATUS, 0x80);
    assert_no_findings();
}

TEST_ON(ALL_CHIPS, test_recorded_data_that_differs_from_ram_is_reported)
{
    BOOT(.recorded = LCDEMU_DATA, .low_pins = LCDEMU_LOW_PINS_OPEN);
    write_text("ab");
    write_command(0x80);
    send_recorded_read(LCDEMU_READ_DATA, 'a');
    wait_ns(MS);
    assert_no_findings();
    send_recorded_read(LCDEMU_READ_DATA, 'x');

    const struct lcdemu_finding finding = assert_finding("read-mismatch", WARNING);
    assert_int_equal(finding.details.byte, 'x');
    assert_int_equal(finding.details.expected, 'b');
}

TEST_ON(ALL_CHIPS, test_recorded_stale_read_is_not_compared)
{
    BOOT(.recorded = LCDEMU_DATA);
    write_data('a');
    send_recorded_read(LCDEMU_READ_DATA, 'x');
    assert_finding("stale-read", WARNING);
}

TEST_ON(ALL_CHIPS, test_recorded_address_may_precede_or_follow_increment)
{
    BOOT(.recorded = LCDEMU_DATA, .low_pins = LCDEMU_LOW_PINS_OPEN);
    write_command(0x8F);
    write_data('a');
    send_recorded_read(LCDEMU_READ_STATUS, 0x0F);
    send_recorded_read(LCDEMU_READ_STATUS, 0x00);
    send_recorded_read(LCDEMU_READ_STATUS, 0x10);
    assert_no_findings();
    send_recorded_read(LCDEMU_READ_STATUS, 0x11);
    assert_finding("read-mismatch", WARNING);
    send_recorded_read(LCDEMU_READ_STATUS, 0x40);
    assert_finding("read-mismatch", WARNING);
}

TEST_ON(ALL_CHIPS, test_lines_that_were_not_recorded_are_not_compared)
{
    BOOT(.recorded = LCDEMU_D7);
    write_command(0x85);
    send_recorded_read(LCDEMU_READ_STATUS, 0x7F);
    assert_no_findings();
}

TEST_ON(ALL_CHIPS, test_single_read_nibble_is_not_compared)
{
    BOOT(.recorded = LCDEMU_DATA, .low_pins = LCDEMU_LOW_PINS_OPEN);
    send_strobe(LCDEMU_WRITE_DATA, 0x40);
    send_strobe(LCDEMU_READ_STATUS, 0x70);
    assert_finding("nibble-sync", WARNING);
}

TEST_ON(ALL_CHIPS, test_cells_are_unseen_until_written)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_4BIT));
    write_command(0x81);
    write_text("a ");
    assert_row(0, " a");
    for (unsigned column = 0; column < 4; column++)
        assert_int_equal(get_screen()->cells[0][column].unseen, column == 0 || column == 3);
    write_command(0x01);
    assert_false(get_screen()->cells[1][9].unseen);
}

TEST_ON(ALL_CHIPS, test_text_before_first_address_is_discarded)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_8BIT), .recorded = LCDEMU_DATA);
    write_text("where");
    write_command(0x14);
    send_recorded_read(LCDEMU_READ_STATUS, 0x33);
    write_command(0xC0);
    assert_row(0, "");
    assert_true(get_screen()->cells[0][0].unseen);
}

TEST_ON(ALL_CHIPS, test_unseen_custom_glyph_is_still_character)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_8BIT));
    write_command(0x80);
    write_data(1);
    assert_row(0, "₁");
}

TEST_ON(ALL_CHIPS, test_recorded_read_fills_unknown_cell)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_8BIT), .recorded = LCDEMU_DATA);
    write_command(0x81);
    send_recorded_read(LCDEMU_READ_DATA, 'r');
    assert_row(0, " r");
}

TEST_ON(ALL_CHIPS, test_byte_with_unrecorded_high_nibble_is_discarded)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_MID_BYTE));
    send_strobe(LCDEMU_WRITE_DATA, 0x10);
    write_text("ok");
    assert_row(0, "ok");
}

TEST_ON(SERIAL, test_partial_serial_frame_is_discarded)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_MID_BYTE));
    fixture.is_4bit = false;
    drive_after_delay(0, LCDEMU_NO_EDGES);
    shift_serial_bits(0x200 | 'x', 10);
    set_chip_select(false);
    write_text("ok");
    assert_row(0, "ok");
}

TEST_ON(SERIAL, test_serial_frame_is_accepted_unless_start_is_mid_byte)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_8BIT));
    drive_after_delay(0, LCDEMU_NO_EDGES);
    shift_serial_bits(0x200 | 'x', 10);
    assert_row(0, "x");
}

TEST_ON(SERIAL, test_recorded_sdo_is_compared)
{
    BOOT(.recorded = LCDEMU_SDO);
    write_command(0x85);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    read_status(); /* SDO stays low throughout */
    assert_int_equal(assert_finding("read-mismatch", WARNING).details.expected, 5);
    assert_false(get_state().busy);
}

/* Sends `byte` and its acknowledge bit as a logic analyser records them. */
static void send_recorded_byte(uint8_t byte, bool acknowledged)
{
    shift_i2c_bits((uint32_t)byte << 1 | !acknowledged, 9);
}

static void send_recorded_transfer(bool read, uint8_t byte)
{
    send_i2c_start();
    send_recorded_byte(0x4E | read, true);
    send_recorded_byte(byte, !read);
    send_i2c_stop();
}

TEST_ON(BACKPACK, test_recorded_nack_discards_transfer)
{
    START(.start = LCDEMU_START_WARM_4BIT, .recorded = LCDEMU_SDA);
    send_i2c_start();
    send_recorded_byte(0x4E, false);
    send_recorded_byte(0x00, false);
    send_i2c_stop();
    assert_int_equal(assert_finding("no-ack", WARNING).details.address, 0x27);
    assert_true(get_screen()->backlight);
    send_recorded_transfer(false, 0x00);
    assert_false(get_screen()->backlight);
}

TEST_ON(BACKPACK, test_recorded_port_read_is_compared)
{
    START(.start = LCDEMU_START_WARM_4BIT, .recorded = LCDEMU_SDA);
    send_recorded_transfer(false, 0xF2);
    for (unsigned nibble_index = 0; nibble_index < 2; nibble_index++) {
        send_recorded_transfer(false, 0xF6);
        send_recorded_transfer(true, 0x26);
        send_recorded_transfer(false, 0xF2);
    }
    assert_int_equal(assert_finding("read-mismatch", WARNING).details.byte, 0x22);
}

TEST_ON(BACKPACK, test_first_port_value_with_unknown_history_has_no_edges)
{
    START(UNKNOWN_HISTORY(LCDEMU_START_WARM_4BIT), .chip = LCDEMU_HD44780);
    write_port(0x45);
    write_port(0x41);
    send_strobe(LCDEMU_WRITE_DATA, 0x10);
    assert_row(0, "A");
}
