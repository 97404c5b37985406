/* The 74HC595, at the level of SER, SRCLK and RCLK. */
#include "fixture.h"

constexpr lcdemu_pins SER = LCDEMU_SDI;
constexpr lcdemu_pins SRCLK = LCDEMU_SCL;
constexpr lcdemu_pins RCLK = LCDEMU_CS;
constexpr int LIGHT = 0x80; /* on the Adafruit 292 */

#define ON_HC595(test) ON_CONFIG(test, "74hc595", .bus = LCDEMU_BUS_74HC595)

static void pulse_latch()
{
    drive_after_delay(US, 0);
    drive_after_delay(US, RCLK);
}

TEST_ON(HC595, test_outputs_change_only_as_rclk_rises)
{
    shift_serial_bits(0, 8);
    drive_after_delay(US, 0);
    assert_true(get_screen()->backlight);
    drive_after_delay(US, RCLK);
    assert_false(get_screen()->backlight);
}

TEST_ON(HC595, test_shift_is_independent_of_rclk)
{
    for (unsigned i = 0; i < 8; i++) {
        drive_after_delay(US, RCLK | SRCLK);
        drive_after_delay(US, RCLK);
    }
    drive_after_delay(US, 0);
    assert_true(get_screen()->backlight);
    drive_after_delay(US, RCLK);
    assert_false(get_screen()->backlight);
}

TEST_ON(HC595, test_last_eight_bits_are_latched)
{
    shift_serial_bits(0xFF00, 16);
    pulse_latch();
    assert_false(get_screen()->backlight);
    for (unsigned i = 0; i < 40; i++)
        shift_serial_bits(LIGHT, 8);
    pulse_latch();
    assert_true(get_screen()->backlight);
}

TEST_ON(HC595, test_latch_preserves_shift_register)
{
    write_port(0x40);
    assert_false(get_screen()->backlight);
    shift_serial_bits(0, 1);
    pulse_latch();
    assert_true(get_screen()->backlight);
}

TEST_ON(HC595, test_with_clocks_tied_outputs_are_one_clock_behind)
{
    write_port(0x40);
    drive_after_delay(US, 0);
    drive_after_delay(US, SRCLK | RCLK);
    assert_false(get_screen()->backlight);
    drive_after_delay(US, 0);
    drive_after_delay(US, SRCLK | RCLK);
    assert_true(get_screen()->backlight);
}

/* Shifts in a 1 whose SER rises together with its clock, and then seven zeros. */
static bool is_simultaneous_ser_latched(uint64_t sample_period_ns)
{
    BOOT(.sample_period_ns = sample_period_ns);
    drive_after_delay(US, 0);
    drive_after_delay(US, SER | SRCLK);
    shift_serial_bits(0, 7);
    pulse_latch();
    return get_screen()->backlight;
}

TEST_ON(HC595, test_ser_edge_at_clock_edge_is_latched_only_in_sampled_capture)
{
    assert_false(is_simultaneous_ser_latched(0));
    assert_false(is_simultaneous_ser_latched(1));
    assert_true(is_simultaneous_ser_latched(2));
    assert_true(is_simultaneous_ser_latched(1000));
}

TEST_ON(HC595, test_analyser_may_merge_eighth_clock_and_latch)
{
    BOOT(.sample_period_ns = 250);
    write_port(0);
    shift_serial_bits(LIGHT >> 1, 7);
    drive_after_delay(US, 0);
    drive_after_delay(US, SRCLK | RCLK);
    assert_true(get_screen()->backlight);
}

TEST_ON(HC595, test_at_power_on_outputs_are_low)
{
    START(.start = LCDEMU_START_RESET);
    assert_false(get_screen()->backlight);
    write_port(LIGHT);
    assert_int_equal(get_state().ready_ns, 0);
}

TEST_ON(HC595, test_after_restart_latch_alone_changes_nothing)
{
    START(.start = LCDEMU_START_WARM_4BIT);
    pulse_latch();
    assert_true(get_screen()->backlight);
}

TEST_ON(HC595, test_byte_that_began_before_capture_is_not_used)
{
    for (unsigned clocks = 7; clocks <= 8; clocks++) {
        START(.start = LCDEMU_START_WARM_4BIT, .unknown_history = true);
        shift_serial_bits(0, clocks);
        pulse_latch();
        assert_int_equal(get_screen()->backlight, clocks == 7);
    }
}

TEST_ON(HC595, test_hc595_drives_no_host_line)
{
    assert_int_equal(drive_after_delay(US, LCDEMU_HOST_READS), 0);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), UINT64_MAX);
}

TEST_ON(HC595, test_hc595_outputs_cause_contention_in_read)
{
    BOOT(.backpack = "sr3w");
    write_port(0x20);
    write_port(0x30);
    assert_finding("bus-contention", ERROR);
}
