/* The WS0010's serial bus: framing and timing. */
#include "fixture.h"

constexpr int DATA_HEADER = 0x200;
constexpr int STATUS_HEADER = 0x100;
constexpr int READ_HEADER = 0x300;

enum serial_interval { CYCLE, HIGH, LOW, CS_SETUP, CS_HOLD, SDI_SETUP, SDI_HOLD, INTERVAL_COUNT };

static const int64_t limits_ns[INTERVAL_COUNT] = {300, 100, 100, 150, 150, 100, 100};

static void shift_bits_and_wait(uint32_t bits, unsigned count)
{
    shift_serial_bits(bits, count);
    wait_ns(MS);
}

TEST_ON(SERIAL, test_instructions_in_one_frame_each_repeat_header)
{
    set_chip_select(true);
    shift_bits_and_wait(0x0C5, 10);
    shift_bits_and_wait(0x014, 10);
    assert_int_equal(get_state().address, 0x46);
}

TEST_ON(SERIAL, test_data_bytes_share_header_and_execute_on_last_edge)
{
    set_chip_select(true);
    shift_bits_and_wait(DATA_HEADER | 'a', 10);
    shift_bits_and_wait('b', 8);
    shift_bits_and_wait('c' >> 1, 7);
    assert_row(0, "ab");
    shift_bits_and_wait('c', 1);
    assert_row(0, "abc");
}

TEST_ON(SERIAL, test_deselecting_discards_trailing_padding)
{
    set_chip_select(true);
    shift_bits_and_wait(0x082 << 6, 16);
    set_chip_select(false);
    set_chip_select(true);
    shift_bits_and_wait((DATA_HEADER | 'a') << 6, 16);
    set_chip_select(false);
    write_data('b');
    assert_row(0, "  ab");
}

TEST_ON(SERIAL, test_data_after_command_in_one_frame_executes_and_is_reported)
{
    set_chip_select(true);
    shift_bits_and_wait(0x081, 10);
    shift_bits_and_wait(DATA_HEADER | 'a', 10);
    shift_bits_and_wait('b', 8);
    assert_finding("serial-framing", WARNING);
    assert_row(0, " ab");
}

TEST_ON(SERIAL, test_clocks_are_ignored_while_deselected)
{
    for (unsigned edge = 0; edge < 46; edge++)
        drive_after_delay(10, (fixture.pins ^ LCDEMU_SCL) | LCDEMU_SDI);
    write_data('a');
    assert_row(0, "a");
}

TEST_ON(SERIAL, test_framing_starts_at_reset_with_clock_idling_low)
{
    START(.start = LCDEMU_START_RESET);
    drive_after_delay(0, LCDEMU_NO_EDGES);
    shift_bits_and_wait(0x00F, 10);
    assert_true(get_state().blink_on);
}

TEST_ON(SERIAL, test_scl_and_cs_may_rise_together_in_empty_frame)
{
    for (int64_t apart_ns = 0; apart_ns < 2; apart_ns++) {
        drive_after_delay(US, 0);
        if (apart_ns)
            drive_after_delay(US, LCDEMU_SCL);
        drive_after_delay(apart_ns ? apart_ns : US, LCDEMU_CS | LCDEMU_SCL | LCDEMU_SDI * !apart_ns);
        write_text("a");
    }
    assert_row(0, "aa");
}

TEST_ON(SERIAL, test_last_bit_clocked_as_select_rises_counts_and_is_reported)
{
    set_chip_select(true);
    shift_serial_bits((0x200 | 'b') >> 1, 9);
    drive_after_delay(US, 0);
    drive_after_delay(US, LCDEMU_CS | LCDEMU_SCL);
    assert_timed_finding("serial-timing", ERROR, 0, 150);
    assert_row(0, "b");
}

TEST_ON(SERIAL, test_4_bit_flag_has_no_effect)
{
    write_command(0x28);
    write_text("ab");
    assert_row(0, "ab");
    START(.start = LCDEMU_START_WARM_MID_BYTE);
    assert_true(get_state().eight_bit && !get_state().mid_byte);
}

TEST_ON(SERIAL, test_status_follows_dummy_byte_and_then_new_header)
{
    write_command(0xC5);
    set_chip_select(true);
    for (unsigned poll = 0; poll < 2; poll++) {
        assert_int_equal(shift_serial_bits(STATUS_HEADER, 10) & 0xFF, 0);
        assert_int_equal(shift_serial_bits(0, 8), 0x45);
    }
}

TEST_ON(SERIAL, test_ram_bytes_follow_one_dummy_byte)
{
    write_text("abc");
    write_command(0x80);
    set_chip_select(true);
    shift_serial_bits(READ_HEADER, 10);
    assert_int_equal(get_state().address, 0);
    assert_int_equal(shift_serial_bits(0, 24), 0x616263);
    assert_int_equal(get_state().address, 3);
}

TEST_ON(SERIAL, test_sdo_floats_outside_reads)
{
    set_chip_select(true);
    shift_serial_bits(0x080, 10);
    assert_int_equal(wait_ns(MS) >> 32, 0);
    shift_serial_bits(STATUS_HEADER, 10);
    assert_int_equal(wait_ns(US) >> 32, LCDEMU_SDO);
    set_chip_select(false);
    assert_int_equal(wait_ns(0) >> 32, 0);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), UINT64_MAX);
}

TEST_ON(SERIAL, test_sdo_is_valid_80_ns_after_falling_edge)
{
    write_data(0x80);
    write_command(0x80);
    set_chip_select(true);
    shift_serial_bits(READ_HEADER, 10);
    drive_after_delay(US, 0);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), fixture.now_ns + 80);
    assert_false(drive_after_delay(79, LCDEMU_HOST_READS) & LCDEMU_SDO);
    assert_timed_finding("read-too-early", ERROR, 79, 80);
    drive_after_delay(0, 0);
    assert_true(drive_after_delay(1, LCDEMU_HOST_READS) & LCDEMU_SDO);
}

/* A frame of two bits in which one interval lasts `ns`, and all others are within their limits. */
static void send_interval(enum serial_interval interval, int64_t ns)
{
    drive_after_delay(US, LCDEMU_CS);
    drive_after_delay(US, 0);
    drive_after_delay(interval == CS_SETUP ? ns : US, LCDEMU_SCL);
    if (interval == SDI_HOLD)
        drive_after_delay(ns, LCDEMU_SCL | LCDEMU_SDI);
    if (interval == CYCLE) {
        drive_after_delay(ns / 2, 0);
        ns -= ns / 2;
    } else {
        drive_after_delay(interval == HIGH ? ns : US, 0);
    }
    if (interval == SDI_SETUP)
        drive_after_delay(US, LCDEMU_SDI);
    drive_after_delay(interval == CYCLE || interval == LOW || interval == SDI_SETUP ? ns : US,
                      fixture.pins | LCDEMU_SCL);
    drive_after_delay(interval == CS_HOLD ? ns : US, fixture.pins | LCDEMU_CS);
}

TEST_ON(SERIAL, test_each_limit_passes_at_its_value_and_fails_1_ns_below)
{
    for (unsigned vdd_mv = 3300; vdd_mv <= 5000; vdd_mv += 1700) {
        BOOT(.vdd_mv = vdd_mv);
        for (enum serial_interval interval = CYCLE; interval < INTERVAL_COUNT; interval++) {
            send_interval(interval, limits_ns[interval]);
            assert_no_findings();
            send_interval(interval, limits_ns[interval] - 1);
            assert_timed_finding("serial-timing", ERROR, limits_ns[interval] - 1, limits_ns[interval]);
        }
    }
}

TEST_ON(SERIAL, test_sdi_is_not_checked_during_read)
{
    set_chip_select(true);
    shift_serial_bits(STATUS_HEADER, 10);
    drive_after_delay(1, LCDEMU_SCL | LCDEMU_SDI);
    assert_no_findings();
}
