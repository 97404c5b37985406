/* Tests of the host's I2C and SPI masters. */
#include "firmware.h"

static struct lcdemu_host host_storage;
static struct lcdemu_host *const host = &host_storage;
static const struct lcdemu_config backpack = {.bus = LCDEMU_BUS_PCF8574};
static const struct lcdemu_config serial = {.chip = LCDEMU_WS0010, .bus = LCDEMU_BUS_SERIAL};

/* 'A' on the default board: data in the high nibble, then backlight, E, R/W and RS. */
static const uint8_t port_writes_for_a[] = {0x49, 0x4D, 0x49, 0x19, 0x1D, 0x19};

static void init_display(const struct lcdemu_config *config)
{
    assert_int_equal(lcdemu_host_init(host, config), LCDEMU_OK);
    lcdemu_host_begin(host, 4);
}

TEST(test_each_byte_of_an_i2c_write_reaches_the_pins)
{
    init_display(&backpack);
    assert_true(lcdemu_host_i2c_write(host, 0x27, port_writes_for_a, sizeof port_writes_for_a));
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST(test_another_i2c_address_is_not_acknowledged)
{
    uint8_t port = 0;

    init_display(&backpack);
    assert_true(lcdemu_host_i2c_write(host, 0x27, nullptr, 0));
    assert_false(lcdemu_host_i2c_write(host, 0x3F, port_writes_for_a, sizeof port_writes_for_a));
    assert_false(lcdemu_host_i2c_read(host, 0x3F, &port, 1));
    assert_int_equal(port, 0xFF);
    lcdemu_assert_row(host, 0, "");
}

TEST(test_an_8_bit_i2c_address_is_an_error)
{
    init_display(&backpack);
    assert_false(lcdemu_host_i2c_write(host, 0x7F, nullptr, 0));
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_OK);
    assert_false(lcdemu_host_i2c_write(host, 0x80, nullptr, 0));
    assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_ARGUMENT);
}

TEST(test_i2c_read_returns_display_status)
{
    static const uint8_t status_read[] = {0xFA, 0xFE};
    uint8_t ports[2] = {};

    init_display(&backpack);
    lcdemu_host_command(host, 0xC0);
    lcdemu_host_i2c_write(host, 0x27, status_read, sizeof status_read);
    assert_true(lcdemu_host_i2c_read(host, 0x27, ports, sizeof ports));
    assert_int_equal(ports[0], 0x46);
    assert_int_equal(ports[1], 0x46);
}

static uint64_t measure_i2c_write_ns(size_t count)
{
    static const uint8_t idle[] = {0x08, 0x08};
    const uint64_t start_ns = lcdemu_now_ns(&host->lcd);

    lcdemu_host_i2c_write(host, 0x27, idle, count);
    return lcdemu_now_ns(&host->lcd) - start_ns;
}

TEST(test_an_i2c_byte_takes_nine_clocks_at_the_set_rate)
{
    init_display(&backpack);
    assert_int_equal(measure_i2c_write_ns(2) - measure_i2c_write_ns(1), 90000);
    lcdemu_host_set_bit_rate(host, 400000);
    assert_int_equal(measure_i2c_write_ns(2) - measure_i2c_write_ns(1), 22500);
}

TEST(test_the_bit_rate_has_limits)
{
    static const struct {
        const struct lcdemu_config *config;
        uint32_t valid_hz, invalid_hz;
    } limits[] = {{&backpack, 1000, 999}, {&backpack, 3'400'000, 3'400'001}, {&serial, 100'000'000, 100'000'001}};

    for (size_t i = 0; i < COUNT(limits); i++) {
        lcdemu_host_init(host, limits[i].config);
        lcdemu_host_set_bit_rate(host, limits[i].valid_hz);
        assert_int_equal(lcdemu_host_get_error(host), LCDEMU_OK);
        lcdemu_host_set_bit_rate(host, limits[i].invalid_hz);
        assert_int_equal(lcdemu_host_get_error(host), LCDEMU_ERROR_ARGUMENT);
    }
}

static void set_open_drain_line(lcdemu_pins line, bool high)
{
    lcdemu_host_set_direction(host, line, high ? LCDEMU_INPUT : LCDEMU_OUTPUT);
    lcdemu_host_delay_us(host, 5);
}

TEST(test_i2c_can_be_bit_banged_with_directions_only)
{
    lcdemu_host_init(host, &backpack);
    set_open_drain_line(LCDEMU_SDA, false);
    for (int bit = 8; bit >= 0; bit--) {
        set_open_drain_line(LCDEMU_SCL, false);
        set_open_drain_line(LCDEMU_SDA, (0x27 << 2 | 1) >> bit & 1);
        set_open_drain_line(LCDEMU_SCL, true);
    }
    assert_false(lcdemu_host_read_pin(host, LCDEMU_SDA));
    set_open_drain_line(LCDEMU_SCL, false);
    assert_true(lcdemu_host_read_pin(host, LCDEMU_SDA));
}

TEST(test_a_10_bit_word_is_framed_by_a_hardware_chip_select)
{
    init_display(&serial);
    lcdemu_host_spi_word(host, 0x0C3, 10);
    lcdemu_host_delay_us(host, 600);
    lcdemu_host_spi_word(host, 0x200 | 'A', 10);
    lcdemu_assert_row(host, 1, "   A");
    lcdemu_assert_no_findings(host);
}

static void send_padded_frame()
{
    static const uint8_t frame[] = {0x80 | 'A' >> 2, (uint8_t)('A' << 6)};

    lcdemu_host_write_pin(host, LCDEMU_CS, false);
    lcdemu_host_spi_transfer(host, frame, nullptr, 1);
    lcdemu_host_spi_transfer(host, frame + 1, nullptr, 1);
    lcdemu_host_write_pin(host, LCDEMU_CS, true);
}

TEST(test_software_chip_select_spans_transfers)
{
    init_display(&serial);
    send_padded_frame();
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST(test_spi_clock_returns_to_idle_low)
{
    init_display(&serial);
    lcdemu_host_write_pin(host, LCDEMU_SCL, false);
    send_padded_frame();
    assert_false(lcdemu_host_read_pin(host, LCDEMU_SCL));
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}

TEST(test_spi_reads_the_status_in_clocks_11_to_18)
{
    uint8_t bytes[] = {0x40, 0x00, 0x00};

    init_display(&serial);
    lcdemu_host_command(host, 0x80 | 0x55);
    lcdemu_host_spi_transfer(host, bytes, bytes, sizeof bytes);
    assert_int_equal((bytes[1] << 8 | bytes[2]) >> 6, 0x55);
    assert_int_equal(lcdemu_host_spi_word(host, 1 << 16, 18), 0x55);
}

TEST(test_spi_faster_than_the_300_ns_cycle_is_a_finding)
{
    init_display(&serial);
    lcdemu_host_set_bit_rate(host, 3'333'334);
    lcdemu_host_spi_word(host, 0x80, 10);
    lcdemu_assert_no_findings(host);
    lcdemu_host_set_bit_rate(host, 3'400'000);
    lcdemu_host_spi_word(host, 0x80, 10);
    lcdemu_assert_finding(host, LCDEMU_RULE_SERIAL_TIMING);
}

TEST(test_an_spi_word_has_1_to_32_bits)
{
    static const unsigned bits[] = {0, 1, 32, 33};

    for (size_t i = 0; i < COUNT(bits); i++) {
        lcdemu_host_init(host, &serial);
        lcdemu_host_spi_word(host, 0, bits[i]);
        assert_int_equal(lcdemu_host_get_error(host), i % 3 ? LCDEMU_OK : LCDEMU_ERROR_ARGUMENT);
    }
}
