/* The buses, reset pin and backlights of the controllers with their own I2C port. The limits are the datasheets'. */
#include "port_fixture.h"

constexpr lcdemu_pins I2C_IDLE = LCDEMU_SCL | LCDEMU_SDA;
constexpr lcdemu_pins SPI_IDLE = LCDEMU_SCL | LCDEMU_CS;

#define START_SPI(...) start_port((struct lcdemu_config){.bus = LCDEMU_BUS_SERIAL, __VA_ARGS__}, SPI_IDLE)

static bool probe_address_byte(uint8_t byte)
{
    send_i2c_start();

    const bool is_acknowledged = send_i2c_byte(byte);
    if (is_acknowledged && (byte & 1))
        shift_i2c_bits(0x1FF, 9);
    send_i2c_stop();
    return is_acknowledged;
}

static void write_register(uint8_t address, uint8_t index, uint8_t value)
{
    send_i2c_start();
    assert_true(send_i2c_byte((uint8_t)(address << 1)) && send_i2c_byte(index) && send_i2c_byte(value));
    send_i2c_stop();
}

PORT_TEST(test_control_bytes_select_single_bytes_and_streams)
{
    START_I2C(.chip = LCDEMU_US2066);
    I2C_WRITE(0x80, 0x0C, 0xC0, 'A', 0x80, 0xA0, 0x40, 'B', 0x40, 'C');
    assert_row(0, "A");
    assert_row(1, "B@C");
    I2C_WRITE(0x41, 'D');
    assert_variant("control-byte", WARNING, LCDEMU_DEFAULT_VARIANT);
    assert_row(1, "B@CD");
    I2C_WRITE(0x00, 0x40, 0x80, 0x40, 0x06, 0x40, '1');
    assert_variant("control-byte", WARNING, LCDEMU_CONTROL_BYTE_IN_STREAM);
    START_I2C(.chip = LCDEMU_AIP31068);
    SEND_COMMANDS(0x39, 0x14, 0x70, 0x56, 0x6C, 0x38, 'T', 'o', ' ', 'b');
    assert_no_findings();
    SEND_COMMANDS('e', 'e');
    assert_variant("control-byte", WARNING, LCDEMU_TEXT_AS_COMMANDS);
}

PORT_TEST(test_each_chip_answers_its_own_address)
{
    static const uint8_t addresses[] = {[LCDEMU_AIP31068] = 0x3E, 0x3E, 0x3C, 0x3C};

    for (enum lcdemu_chip chip = LCDEMU_AIP31068; chip <= LCDEMU_US2066; chip++) {
        START_I2C(.chip = chip);
        assert_true(probe_address_byte((uint8_t)(addresses[chip] << 1)));
        assert_false(probe_address_byte(0x27 << 1));
        assert_int_equal(probe_address_byte(0x62 << 1), chip == LCDEMU_AIP31068);
        assert_int_equal(probe_address_byte((uint8_t)(addresses[chip] << 1 | 1)),
                         chip == LCDEMU_AIP31068 || chip == LCDEMU_US2066);
        assert_finding("unsupported-read", WARNING);
    }
    I2C_WRITE(0x40, 'A');
    I2C_WRITE(0x80, 0x80, 0x40);
    read_i2c_byte();
    assert_int_equal(read_i2c_byte(), 'A');
    clear_findings();
}

PORT_TEST(test_missing_acknowledge_in_a_recording_loses_the_transfer)
{
    START_I2C(.chip = LCDEMU_AIP31068, .recorded = LCDEMU_SDA);
    probe_address_byte(0x62 << 1);
    assert_no_findings();
    probe_address_byte(0x3E << 1);
    assert_finding("no-ack", WARNING);
}

/* In the order of enum lcdemu_i2c_parameter. */
struct i2c_timing {
    int64_t period_ns, low_ns, high_ns, setup_ns, start_hold_ns, start_setup_ns, stop_setup_ns, free_ns;
};

/* A short period keeps the low time at 2500 ns. Otherwise the other phase is long. */
static void send_timed_byte(uint8_t byte, const struct i2c_timing *timing)
{
    for (unsigned bit = 9; bit--;) {
        const lcdemu_pins sda = (byte << 1 | 1) >> bit & 1 ? LCDEMU_SDA : 0;

        drive_after_delay(timing->low_ns - timing->setup_ns, sda);
        drive_after_delay(timing->setup_ns, sda | LCDEMU_SCL);
        drive_after_delay(timing->period_ns ? timing->period_ns - timing->low_ns : timing->high_ns, sda);
    }
}

static void send_timed_transfers(const struct i2c_timing *timing)
{
    for (unsigned transfer = 0; transfer < 3; transfer++) {
        const bool ends_without_stop = transfer == 1;

        drive_after_delay(transfer == 2 ? timing->start_setup_ns : timing->free_ns, LCDEMU_SCL);
        drive_after_delay(timing->start_hold_ns, 0);
        send_timed_byte(0x3C << 1, timing);
        send_timed_byte(0x00, timing);
        drive_after_delay(5 * US, ends_without_stop ? LCDEMU_SDA : 0);
        drive_after_delay(5 * US, fixture.pins | LCDEMU_SCL);
        if (!ends_without_stop)
            drive_after_delay(timing->stop_setup_ns, I2C_IDLE);
    }
}

PORT_TEST(test_each_i2c_limit_on_both_sides_of_its_tolerance)
{
    static const int64_t limits_ns[] = {3333, 2500, 600, 1800, 1800, 600, 600, 1300};

    for (unsigned i = 0; i < 2 * COUNT(limits_ns); i++) {
        const unsigned parameter = i / 2;
        struct i2c_timing timing = {0, parameter ? 5 * US : 2500, 5 * US, 2 * US, 5 * US, 5 * US, 5 * US, 5 * US};
        int64_t *intervals_ns[] = {&timing.period_ns,     &timing.low_ns,        &timing.high_ns,
                                   &timing.setup_ns,      &timing.start_hold_ns, &timing.start_setup_ns,
                                   &timing.stop_setup_ns, &timing.free_ns};

        *intervals_ns[parameter] = limits_ns[parameter] - limits_ns[parameter] / 16 - i % 2;
        START_I2C(.chip = LCDEMU_ST7036, .vdd_mv = 3300);
        send_timed_transfers(&timing);
        if (i % 2 == 0)
            continue;
        assert_int_equal(assert_timed_finding("serial-timing", WARNING, *intervals_ns[parameter], limits_ns[parameter])
                             .details.expected,
                         parameter);
        clear_findings();
    }
}

PORT_TEST(test_spikes_are_not_timing_violations)
{
    START_I2C(.chip = LCDEMU_US2066);
    SEND_COMMANDS(0x0C);
    send_i2c_start();
    send_i2c_byte(0x3C << 1);
    drive_after_delay(US, LCDEMU_SCL);
    drive_after_delay(40, 0);
    send_i2c_byte(0x40);
    drive_after_delay(3 * US, LCDEMU_SCL);
    drive_after_delay(US, I2C_IDLE);
    drive_after_delay(40, LCDEMU_SCL);
    drive_after_delay(3 * US, 0);
    shift_i2c_bits('A' << 1 | 1, 8);
    send_i2c_stop();
    assert_row(0, "A");
}

/* Ends with the last rising edge of SCL, `delay_ns` after the call. */
static void send_spi_bits(uint32_t bits, unsigned count, lcdemu_pins other_lines, int64_t delay_ns)
{
    wait_ns(delay_ns - (int64_t)count * 1000);
    while (count--) {
        const lcdemu_pins low = other_lines | (bits >> count & 1 ? LCDEMU_SDI : 0);

        drive_after_delay(500, low);
        drive_after_delay(500, low | LCDEMU_SCL);
    }
}

PORT_TEST(test_execution_times_of_the_aip31068)
{
    static const struct {
        uint32_t word;
        int64_t duration_ns;
    } writes[] = {{0x006, 39 * US}, {0x100 | 'A', 43 * US}, {0x001, 1530 * US}};

    for (unsigned i = 0; i < COUNT(writes); i++) {
        START_SPI(.chip = LCDEMU_AIP31068);
        send_spi_bits(0x038, 9, 0, MS);
        send_spi_bits(writes[i].word, 9, 0, MS);
        send_spi_bits(0x00C, 9, 0, writes[i].duration_ns - US);
        assert_finding("write-while-busy", ERROR);
        send_spi_bits(writes[i].word, 9, 0, 5 * MS);
        send_spi_bits(0x00C, 9, 0, writes[i].duration_ns);
        assert_finding("busy-margin", WARNING);
        assert_true(get_state().display_on);
    }
    send_spi_bits(0x0C, 8, 0, MS);
    assert_no_findings();
    drive_after_delay(US, SPI_IDLE);
    send_spi_bits(0x0C, 8, 0, MS);
    drive_after_delay(US, SPI_IDLE);
    assert_variant("serial-framing", WARNING, LCDEMU_SHORT_FRAME);
}

PORT_TEST(test_st703x_samples_rs_at_the_eighth_clock)
{
    START_SPI(.chip = LCDEMU_ST7036, .vdd_mv = 3300, .start = LCDEMU_START_WARM_8BIT);
    send_spi_bits(0x01, 8, 0, MS);
    send_spi_bits('A' >> 1, 7, 0, 2 * MS);
    send_spi_bits(1, 1, LCDEMU_RS, US);
    assert_row(0, "A");
    drive_after_delay(250, fixture.pins & ~LCDEMU_RS);
    send_spi_bits('B', 8, LCDEMU_RS, 27 * US);
    assert_no_findings();
    drive_after_delay(249, fixture.pins & ~LCDEMU_RS);
    assert_timed_finding("address-hold", ERROR, 249, 250);
    send_spi_bits('C', 8, LCDEMU_RS, 16 * US);
    assert_finding("write-while-busy", ERROR);
    assert_row(0, "AB");
}

PORT_TEST(test_us2066_spi_frames_need_no_chip_select)
{
    START_SPI(.chip = LCDEMU_US2066);
    send_spi_bits(0xF83000, 24, 0, MS);
    send_spi_bits(0xFA8020, 24, 0, MS);
    send_spi_bits(0x4020, 16, 0, MS);
    assert_row(0, "AB");
    send_spi_bits(0xFC, 8, 0, MS);
    assert_int_equal(shift_serial_bits(0, 16), 0x4084); /* the address 0x02 and the part ID 0x21, LSB first */
    send_spi_bits(0xFA8120, 24, 0, MS);
    assert_variant("serial-framing", WARNING, LCDEMU_NONZERO_PADDING);
    send_spi_bits(0xF80010, 24, 0, MS);
    send_spi_bits(0xFE, 8, 0, MS);
    assert_int_equal(shift_serial_bits(0, 16) & 0xFF, 0x82); /* 'A', after the dummy read */
    send_spi_bits(0xF9, 8, 0, MS);
    assert_variant("serial-framing", WARNING, LCDEMU_NO_START_BYTE);
    send_spi_bits(0x0C, 8, 0, MS);
    assert_variant("serial-framing", WARNING, LCDEMU_NO_START_BYTE);
}

PORT_TEST(test_us2066_parallel_reads_and_chip_select)
{
    for (enum lcdemu_bus bus = LCDEMU_BUS_6800; bus <= LCDEMU_BUS_8080; bus++) {
        START(.chip = LCDEMU_US2066, .bus = bus, .start = LCDEMU_START_RESET);
        write_command(0x28);
        write_text("AB");
        assert_int_equal(read_status(), 2);
        assert_int_equal(read_status(), 0x21);
        assert_int_equal(read_status(), 2);
        write_command(0x80);
        read_data();
        assert_int_equal(read_data(), 'A');
        assert_int_equal(read_data(), 'B');

        const lcdemu_pins idle = LCDEMU_WR | LCDEMU_RD | LCDEMU_RS | LCDEMU_CS | 'C';
        drive_after_delay(US, idle);
        drive_after_delay(US, idle ^ (LCDEMU_E | LCDEMU_WR));
        drive_after_delay(US, idle);
        assert_int_equal(get_state().address, 2);
    }
}

static void pulse_reset(int64_t width_ns)
{
    drive_after_delay(US, I2C_IDLE | LCDEMU_IN_RESET);
    wait_ns(width_ns / 2);
    drive_after_delay(width_ns - width_ns / 2, I2C_IDLE);
}

PORT_TEST(test_reset_pin_restores_the_registers)
{
    for (enum lcdemu_chip chip = LCDEMU_AIP31068; chip <= LCDEMU_US2066; chip++) {
        const int64_t limit_ns = chip == LCDEMU_US2066 ? 2 * US : 100 * US;

        START_I2C(.chip = chip);
        pulse_reset(10);
        SEND_COMMANDS(0x38, 0x0C);
        SEND_TEXT("A");
        pulse_reset(limit_ns);
        assert_no_findings();
        assert_int_equal(get_state().display_on, chip == LCDEMU_AIP31068);
        assert_int_equal(get_state().ddram[0], chip == LCDEMU_ST7032 || chip == LCDEMU_ST7036 ? ' ' : 'A');
        pulse_reset(limit_ns - 1);
        if (chip != LCDEMU_AIP31068)
            assert_timed_finding("reset-width", ERROR, limit_ns - 1, limit_ns);
    }
}

PORT_TEST(test_reset_does_not_shorten_the_power_on_wait)
{
    START(.chip = LCDEMU_ST7032, .bus = LCDEMU_BUS_I2C);
    drive_after_delay(0, I2C_IDLE | LCDEMU_IN_RESET | LCDEMU_NO_EDGES);
    drive_after_delay(MS, I2C_IDLE);
    wait_until(39 * MS);
    SEND_COMMANDS(0x38);
    assert_finding("power-on-wait", ERROR);
    SEND_COMMANDS(0x38);
}

PORT_TEST(test_pca9633_lights_the_backlight)
{
    START_I2C(.module = "Grove-RGB-V4");
    assert_false(get_screen()->backlight);
    assert_false(probe_address_byte(0x30 << 1));
    assert_true(probe_address_byte(0x70 << 1) && probe_address_byte(0x62 << 1 | 1));
    send_i2c_start();
    for (const char *byte = "\xC4\x82\x30\x20\x10"; *byte; byte++)
        assert_true(send_i2c_byte((uint8_t)*byte));
    send_i2c_stop();
    write_register(0x62, 8, 0xFF);
    assert_false(get_screen()->backlight);
    write_register(0x62, 0, 0x00);
    assert_int_equal(get_screen()->backlight_rgb, 0x102030);
    assert_false(probe_address_byte(0x70 << 1));
    write_register(0x62, 8, 0x12);
    assert_int_equal(get_screen()->backlight_rgb, 0xFF0030);
    write_register(0x62, 8, 0xFF);
    write_register(0x62, 1, 0x20);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
    write_register(0x62, 7, 23);
    write_register(0x62, 6, 0x80);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), 500 * MS);
    wait_until(500 * MS);
    assert_false(get_screen()->backlight);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), SECOND);
    write_register(0x62, 1, 0x00);
    write_register(0x62, 0x0F, 0x00);
    assert_int_equal(get_screen()->backlight_rgb, 0x081018);
}

PORT_TEST(test_generic_module_gets_the_first_led_driver_that_is_written)
{
    START_I2C(.chip = LCDEMU_AIP31068);
    assert_true(get_screen()->backlight);
    write_register(0x30, 6, 0x80);
    write_register(0x30, 4, 0x15);
    assert_int_equal(get_screen()->backlight_rgb, 0x800000);
    assert_false(probe_address_byte(0x62 << 1) || probe_address_byte(0x30 << 1 | 1));
    write_register(0x30, 2, 0x80);
    write_register(0x30, 4, 0x2A);
    assert_int_equal(get_screen()->backlight_rgb, 0x800000);
    wait_until(128 * MS);
    assert_false(get_screen()->backlight);
    write_register(0x30, 0, 0x07);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);

    START_I2C(.chip = LCDEMU_AIP31068);
    write_register(0x6B, 5, 0x40);
    assert_false(get_screen()->backlight);
    write_register(0x6B, 7, 0xFF);
    assert_int_equal(get_screen()->backlight_rgb, 0x004000);
    write_register(0x6B, 0x2F, 0x00);
    assert_false(get_screen()->backlight);

    START_I2C(.chip = LCDEMU_AIP31068, .start = LCDEMU_START_WARM_8BIT);
    write_register(0x2D, 3, 0x20);
    assert_int_equal(get_screen()->backlight_rgb, 0xFFFF20);
}
