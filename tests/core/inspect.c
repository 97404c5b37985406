/* The internal accessors of core/inspect.h. */
#include "fixture.h"

#include "core/expanders/boards.h"
#include "core/inspect.h"

TEST_ON(ST7066U, test_copy_is_independent_and_has_no_observer)
{
    struct lcdemu copy;
    struct lcdemu_state copied;

    write_text("a");
    lcdemu_copy_display(&copy, &fixture.lcd);
    /* A strobe of 1 ns, which would be a finding. */
    lcdemu_drive_edges(&copy,
                       (const struct lcdemu_edge[]){{(uint64_t)fixture.now_ns + 1, fixture.pins | LCDEMU_E},
                                                    {(uint64_t)fixture.now_ns + 2, fixture.pins}},
                       2);
    lcdemu_get_state(&copy, 0, &copied);
    assert_int_equal(copied.address, 2);
    assert_int_equal(get_state().address, 1);
}

TEST_ON(ST7066U, test_accessors_return_chip_rom_and_controller_count)
{
    assert_int_equal(lcdemu_get_controller_count(&fixture.lcd), 1);
    START(.chip = LCDEMU_WS0010, .columns = 40, .rows = 4);
    assert_int_equal(lcdemu_get_controller_count(&fixture.lcd), 2);
    assert_string_equal(lcdemu_get_chip(&fixture.lcd)->name, "ws0010");
    assert_string_equal(lcdemu_get_rom_name(&fixture.lcd, 2), "ws0010-ft10");
}

TEST_ON(BACKPACK, test_host_and_controller_pins_differ_behind_backpack)
{
    write_command(0xC0);
    write_port(0xF2);
    write_port(0xF6);
    assert_int_equal(lcdemu_get_port_latch(&fixture.lcd), 0xF6);
    assert_int_equal(lcdemu_get_host_pins(&fixture.lcd), LCDEMU_SCL | LCDEMU_SDA);
    assert_int_equal(lcdemu_get_controller_pins(&fixture.lcd) & (LCDEMU_RS | LCDEMU_RW | LCDEMU_E),
                     LCDEMU_RW | LCDEMU_E);
    assert_int_equal(lcdemu_get_controller_output(&fixture.lcd) & LCDEMU_DATA_HIGH, 0x40);
    drive_after_delay(US, fixture.pins | LCDEMU_POWER_OFF);
    assert_int_equal(lcdemu_get_controller_output(&fixture.lcd), 0);
}

TEST_ON(BACKPACK, test_i2c_addresses_are_recorded)
{
    START(.start = LCDEMU_START_RESET);
    send_i2c_start();
    send_i2c_byte(0x3F << 1);
    assert_int_equal(lcdemu_get_other_i2c_address(&fixture.lcd), 0x3F);
    assert_false(lcdemu_was_backpack_addressed(&fixture.lcd));
    send_i2c_start();
    send_i2c_byte(0x27 << 1);
    assert_true(lcdemu_was_backpack_addressed(&fixture.lcd));
}

TEST_ON(ST7066U, test_read_is_active_only_during_read_strobe)
{
    assert_false(lcdemu_is_read_active(&fixture.lcd, LCDEMU_D7));
    drive_after_delay(US, LCDEMU_RW);
    drive_after_delay(US, LCDEMU_RW | LCDEMU_E);
    assert_true(lcdemu_is_read_active(&fixture.lcd, LCDEMU_D7));
    assert_false(lcdemu_is_read_active(&fixture.lcd, LCDEMU_RS));
}

TEST_ON(SERIAL, test_sdo_read_is_active_only_while_selected)
{
    assert_false(lcdemu_is_read_active(&fixture.lcd, LCDEMU_SDO));
    set_chip_select(true);
    assert_true(lcdemu_is_read_active(&fixture.lcd, LCDEMU_SDO));
}

TEST_ON(ST7066U, test_power_on_time_is_recorded)
{
    drive_after_delay(US, LCDEMU_POWER_OFF);
    assert_false(lcdemu_is_powered(&fixture.lcd));
    drive_after_delay(MS, 0);
    assert_true(lcdemu_is_powered(&fixture.lcd));
    assert_int_equal(lcdemu_get_power_on_ns(&fixture.lcd), fixture.now_ns);
}

TEST_ON(ST7066U, test_first_strobe_is_recorded)
{
    START(.start = LCDEMU_START_RESET);
    assert_false(lcdemu_was_strobed(&fixture.lcd));
    write_command(0x38);
    assert_true(lcdemu_was_strobed(&fixture.lcd));
}

TEST_ON(ST7066U, test_ready_times_match_public_state)
{
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    assert_int_equal(lcdemu_get_ready_ns(&fixture.lcd, 0), get_state().ready_ns);
    assert_int_equal(lcdemu_get_worst_case_ready_ns(&fixture.lcd, 0), get_state().safe_ns);
    /* 10 clocks at 190 kHz */
    assert_in_range(lcdemu_get_slowest_duration_ns(&fixture.lcd, LCDEMU_OPERATION_SHORT), 52631, 52632);
}

TEST_ON(ST7066U, test_minimum_interval_is_recorded)
{
    int64_t min_interval_ns = 0;

    assert_int_equal(lcdemu_get_limit_ns(&fixture.lcd, LCDEMU_E_HIGH_WRITE), 140);
    assert_true(lcdemu_get_min_interval_ns(&fixture.lcd, LCDEMU_E_HIGH_WRITE, &min_interval_ns));
    assert_int_equal(min_interval_ns, STEP_NS);
    assert_false(lcdemu_get_min_interval_ns(&fixture.lcd, LCDEMU_E_HIGH_READ, &min_interval_ns));
}
