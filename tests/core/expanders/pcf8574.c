/* The PCF8574, at the level of SCL and SDA. */
#include "fixture.h"

/* The port bits of the default board. */
enum { RS = 0x01, RW = 0x02, E = 0x04, LIGHT = 0x08, WRITE_0X27 = 0x4E, READ_0X27 = 0x4F };

TEST_ON(BACKPACK, test_only_configured_address_is_acknowledged)
{
    BOOT(.i2c_address = 0x3F);
    for (unsigned address = 0; address < 128; address++) {
        send_i2c_start();
        assert_int_equal(send_i2c_byte((uint8_t)(address << 1)), address == 0x3F);
        assert_int_equal(send_i2c_byte(address == 0x3F ? LIGHT : 0), address == 0x3F);
        send_i2c_stop();
    }
    assert_true(get_screen()->backlight);
}

TEST_ON(BACKPACK, test_port_changes_as_scl_rises_for_acknowledge)
{
    send_i2c_start();
    send_i2c_byte(WRITE_0X27);
    shift_i2c_bits(0, 8);
    assert_int_equal(drive_after_delay(US, LCDEMU_SDA), LCDEMU_DRIVEN(LCDEMU_SDA));
    assert_true(get_screen()->backlight);
    drive_after_delay(US, LCDEMU_SDA | LCDEMU_SCL);
    assert_false(get_screen()->backlight);
    assert_int_equal(drive_after_delay(US, LCDEMU_SDA), LCDEMU_SDA);
    assert_int_equal(lcdemu_next_output_ns(&fixture.lcd), UINT64_MAX);
}

TEST_ON(BACKPACK, test_incomplete_byte_changes_nothing)
{
    send_i2c_start();
    send_i2c_byte(WRITE_0X27);
    shift_i2c_bits(0, 6);
    send_i2c_stop();
    assert_true(get_screen()->backlight);
    write_text("a");
    assert_row(0, "a");
}

TEST_ON(BACKPACK, test_every_byte_of_one_write_reaches_pins)
{
    I2C_WRITE(0x40 | RS, 0x40 | RS | E, 0x40 | RS, 0x10 | RS | E, 0x10 | RS);
    assert_row(0, "A");
}

TEST_ON(BACKPACK, test_sequential_read_repeats_port_value)
{
    send_i2c_start();
    send_i2c_byte(WRITE_0X27);
    send_i2c_byte(0xA0 | LIGHT);
    send_i2c_start();
    assert_true(send_i2c_byte(READ_0X27));
    assert_int_equal(shift_i2c_bits(0x1FE, 9) >> 1, 0xA0);
    assert_int_equal(shift_i2c_bits(0x1FF, 9) >> 1, 0xA0);
    assert_int_equal(shift_i2c_bits(0xFF, 8), 0xFF);
}

TEST_ON(BACKPACK, test_at_power_on_port_is_high_and_display_is_being_read)
{
    START(.start = LCDEMU_START_RESET);
    assert_int_equal(read_port(), 0x07);
    write_port(LIGHT);
    assert_int_equal(get_state().address, 1);
}

TEST_ON(BACKPACK, test_power_on_read_needs_no_margin)
{
    START(.start = LCDEMU_START_RESET);
    send_i2c_start();
    send_i2c_byte(WRITE_0X27);
    /* 400 kHz: the first wake-up ends 45 us after the byte that ends the read. */
    for (unsigned bit = 27; bit--;) {
        const lcdemu_pins sda = (0x61 << 18 | 0x69 << 9 | 0x61) >> bit & 1 ? LCDEMU_SDA : 0;

        drive_after_delay(625, sda);
        drive_after_delay(625, sda | LCDEMU_SCL);
        drive_after_delay(1250, sda);
    }
    assert_true(get_state().two_lines);
}

TEST_ON(BACKPACK, test_rs_rising_with_e_is_note_and_falling_with_it_warning)
{
    BOOT(.chip = LCDEMU_HD44780);
    I2C_WRITE(0x40 | RS | E, 0x40 | RS, 0x10 | RS | E, 0);
    assert_timed_finding("address-setup", NOTE, 0, 40);
    assert_timed_finding("address-hold", WARNING, 0, 10);
    assert_timed_finding("data-hold", WARNING, 0, 10);
    assert_row(0, "A");
}

TEST_ON(BACKPACK, test_port_probe_before_initialization_is_note)
{
    START(.chip = LCDEMU_HD44780, .start = LCDEMU_START_RESET);
    I2C_WRITE(0, 0xFF, 0);
    assert_timed_finding("address-setup", NOTE, 0, 40);
    assert_timed_finding("address-hold", NOTE, 0, 10);
}

TEST_ON(BACKPACK, test_low_output_against_high_read_data_is_contention)
{
    I2C_WRITE(RW, RW | E, RW, RW | E, RW);
    assert_no_findings();
    write_command(0xC0);
    I2C_WRITE(RW, RW | E);
    assert_int_equal(assert_finding("bus-contention", ERROR).details.pins, LCDEMU_D6);
    assert_int_equal(read_port(), RW | E);
}

TEST_ON(BACKPACK, test_read_samples_pins_at_preceding_acknowledge)
{
    I2C_WRITE(0x00, E, 0x00, 0x10, 0x10 | E, 0x10, 0xF0 | RW, 0xF0 | RW | E); /* clear, and poll */
    send_i2c_start();
    send_i2c_byte(READ_0X27);
    wait_ns(3 * MS);
    assert_int_equal(shift_i2c_bits(0x1FE, 9) >> 1, 0x80 | RW | E);
    assert_int_equal(shift_i2c_bits(0x1FF, 9) >> 1, RW | E);
}

TEST_ON(BACKPACK, test_npn_transistor_holds_backlight_pin_low)
{
    I2C_WRITE(0xF0 | LIGHT);
    assert_int_equal(read_i2c_byte(), 0xF0);
    assert_true(get_screen()->backlight);
    BOOT(.backpack = "lcm1602");
    I2C_WRITE(0xF0 | LIGHT);
    assert_int_equal(read_i2c_byte(), 0xF0 | LIGHT);
    I2C_WRITE(0xF0);
    assert_int_equal(read_i2c_byte(), 0xF0);
}

TEST_ON(BACKPACK, test_unconnected_pin_reads_written_value)
{
    START(.backpack = "pcf8574:rs=0,e=2,d4=4,d5=5,d6=6,d7=7", .start = LCDEMU_START_WARM_4BIT);
    I2C_WRITE(0x0A);
    assert_int_equal(read_i2c_byte(), 0x0A);
    I2C_WRITE(0x02);
    assert_int_equal(read_i2c_byte(), 0x02);
}

TEST_ON(BACKPACK, test_after_power_cycle_port_is_high_again)
{
    I2C_WRITE(0x00);
    drive_after_delay(US, fixture.pins | LCDEMU_POWER_OFF);
    assert_false(get_screen()->backlight);
    drive_after_delay(US, LCDEMU_SCL | LCDEMU_SDA);
    assert_true(get_screen()->backlight);
    assert_int_equal(read_i2c_byte() & 0x0F, RS | RW | E);
}
