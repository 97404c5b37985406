/* Unit tests of the Pico SDK adapter. */
#include "sdk_driver.h"

#include <hardware/adc.h>
#include <hardware/i2c.h>
#include <hardware/spi.h>
#include <hardware/sync.h>
#include <pico/stdlib.h>

#define PARALLEL "--map rs=GP0,e=2,d=GP[7:4]"
constexpr unsigned LINE_MASK = 0xF5U;

static unsigned callback_count;

static struct lcdemu_host *begin_board(const char *options)
{
    struct lcdemu_host *host = lcdemu_board_begin(options);

    assert_non_null(host);
    callback_count = 0;
    return host;
}

static void write_by_mask(uint8_t lines)
{
    gpio_put_masked(LINE_MASK, lines);
}

static void write_by_pin(uint8_t lines)
{
    for (uint gpio = 0; gpio < 8; gpio++)
        gpio_put(gpio, lines >> gpio & 1);
}

TEST(test_single_and_masked_gpio_writes_drive_the_display)
{
    for (int by_mask = 0; by_mask < 2; by_mask++) {
        struct lcdemu_host *host = begin_board(PARALLEL);

        gpio_init_mask(LINE_MASK);
        gpio_set_dir_out_masked(LINE_MASK);
        print_test_text(by_mask ? write_by_mask : write_by_pin);
        assert_test_text(host);
    }
}

TEST(test_pin_drives_only_with_the_sio_function)
{
    begin_board(PARALLEL);
    gpio_set_dir(10, GPIO_OUT);
    gpio_put(10, true);
    assert_false(gpio_get(10));
    gpio_set_function(10, GPIO_FUNC_SIO);
    assert_true(gpio_get(10));
    gpio_xor_mask(1U << 10);
    assert_false(gpio_get(10));
}

TEST(test_strobe_without_delay_violates_enable_width)
{
    struct lcdemu_host *host = begin_board(PARALLEL);

    gpio_init_mask(LINE_MASK);
    gpio_set_dir_out_masked(LINE_MASK);
    sleep_ms(50);
    gpio_put(2, true);
    gpio_put(2, false);
    lcdemu_assert_finding(host, LCDEMU_RULE_ENABLE_WIDTH);
}

TEST(test_sleeps_and_calls_advance_virtual_time)
{
    begin_board(PARALLEL);
    assert_duration(sleep_ms(2500), 2500 * MS - US, 2500 * MS + US);
    assert_int_equal(to_ms_since_boot(get_absolute_time()), 2500);
    assert_duration(sleep_us(1), US, 2 * US);
    assert_duration(busy_wait_us(40), 39 * US, 41 * US);
    assert_duration(gpio_put(10, true), 64, 64);
    assert_true(set_sys_clock_khz(250000, true));
    assert_duration(gpio_put(10, true), 32, 32);
}

static void write_by_i2c(uint8_t lines)
{
    assert_int_equal(i2c_write_blocking(i2c1, 0x27, &lines, 1, false), 1);
}

TEST(test_i2c_instance_transfers_on_its_assigned_pins)
{
    struct lcdemu_host *host = begin_board("--map sda=GP2,scl=GP3");
    i2c_inst_t copy = *i2c1;
    uint8_t bytes[2] = {1};

    i2c_init(i2c0, 100000);
    i2c_init(i2c1, 100000);
    gpio_set_function(2, GPIO_FUNC_I2C);
    gpio_set_function(3, GPIO_FUNC_I2C);
    print_test_text(write_by_i2c);
    assert_test_text(host);

    lcdemu_board_set_device(0x68, (const uint8_t[]){7, 8, 9}, 3);
    assert_int_equal(i2c_write_blocking(i2c1, 0x68, bytes, 1, true), 1);
    assert_int_equal(i2c_read_blocking(&copy, 0x68, bytes, 2, false), 2);
    assert_memory_equal(bytes, "\x08\x09", 2);
    assert_int_equal(i2c_write_blocking(i2c1, 0x50, bytes, 1, false), PICO_ERROR_GENERIC);
}

TEST(test_system_clock_must_be_a_pll_frequency)
{
    begin_board(PARALLEL);
    assert_false(set_sys_clock_khz(123'457, false));
    assert_int_equal(clock_get_hz(clk_peri), 125'000'000);
    assert_true(set_sys_clock_khz(133'000, false));
    assert_int_equal(clock_get_hz(clk_sys), 133'000'000);
}

TEST(test_spi_follows_clk_peri_after_a_clock_change)
{
    begin_board(PARALLEL);
    assert_int_equal(spi_init(PICO_DEFAULT_SPI_INSTANCE(), 100'000'000), 62'500'000);
    set_sys_clock_khz(200'000, true);
    assert_int_equal(clock_get_hz(clk_peri), 48'000'000);
    assert_int_equal(spi_init(spi0, 100'000'000), 24'000'000);
    assert_int_equal(spi_init(spi0, 1'000'000), 1'000'000);
}

TEST(test_i2c_rate_follows_clk_sys)
{
    begin_board("--map sda=GP2,scl=GP3");
    assert_true(PICO_DEFAULT_I2C_INSTANCE() == i2c0);
    set_sys_clock_khz(200'000, true);
    i2c_init(i2c1, 100'000);
    gpio_set_function(2, GPIO_FUNC_I2C);
    gpio_set_function(3, GPIO_FUNC_I2C);
    assert_duration(write_by_i2c(0), 180 * US, 210 * US);
    set_sys_clock_khz(50'000, true);
    assert_duration(write_by_i2c(0), 720 * US, 840 * US);
}

static void write_by_spi(uint8_t lines)
{
    spi_write_blocking(spi0, &lines, 1);
}

TEST(test_spi_drives_a_shift_register_with_hardware_chip_select)
{
    struct lcdemu_host *host = begin_board(SHIFT_REGISTER " --map cs=GP17");

    assert_int_equal(spi_init(spi0, 1'000'000), 125'000'000 / 126);
    for (uint gpio = 17; gpio <= 19; gpio++)
        gpio_set_function(gpio, GPIO_FUNC_SPI);
    print_test_text(write_by_spi);
    assert_test_text(host);
}

TEST(test_uart_write_blocks_only_when_the_fifo_is_full)
{
    const uint8_t bytes[33] = "Hello";

    begin_board(PARALLEL);
    uart_init(uart0, _u(10000));
    gpio_set_function(12, UART_FUNCSEL_NUM(uart0, 12));
    assert_duration(uart_write_blocking(uart0, bytes, 33), 0, 10 * US);
    assert_duration(uart_puts(uart0, "ab"), 1990 * US, 2010 * US);
    assert_string_equal(lcdemu_board_serial(), "Hello");
    assert_int_equal(getchar_timeout_us(100), PICO_ERROR_TIMEOUT);
    lcdemu_board_send_serial("x");
    assert_int_equal(uart_getc(uart0), 'x');
    assert_false(uart_is_readable(uart0));
    uart_write_blocking(uart0, bytes, 33);
    uart_set_baudrate(uart0, 100000);
    assert_duration(stdio_flush(), 3290 * US, 3300 * US);
}

TEST(test_adc_has_12_bit_resolution)
{
    begin_board(PARALLEL);
    adc_gpio_init(27);
    adc_select_input(1);
    lcdemu_board_set_analog("GP27", 1650);
    assert_int_equal(adc_read(), 2048);
    lcdemu_board_set_analog("ADC1", 3300);
    assert_int_equal(adc_read(), 4095);
}

static bool on_timer_busy_wait(__unused repeating_timer_t *timer)
{
    callback_count++;
    busy_wait_ms(1);
    return true;
}

TEST(test_negative_timer_delay_counts_between_callback_starts)
{
    repeating_timer_t timer;

    for (int32_t delay_ms = -4; delay_ms <= 4; delay_ms += 8) {
        begin_board(PARALLEL);
        add_repeating_timer_ms(delay_ms, on_timer_busy_wait, nullptr, &timer);
        sleep_ms(102);
        assert_true(cancel_repeating_timer(&timer));
        sleep_ms(20);
        assert_int_equal(callback_count, delay_ms < 0 ? 25 : 20);
    }
}

static void count_falling_edge(uint gpio, uint32_t events)
{
    callback_count += gpio == 15 && events == GPIO_IRQ_EDGE_FALL;
}

TEST(test_edge_interrupt_stays_pending_until_enabled)
{
    begin_board(PARALLEL);
    gpio_pull_up(15);
    gpio_set_irq_enabled_with_callback(15, GPIO_IRQ_EDGE_FALL, true, count_falling_edge);

    const uint32_t status = save_and_disable_interrupts();
    lcdemu_board_set_pin("GP15", 0);
    busy_wait_ms(1);
    assert_int_equal(callback_count, 0);
    restore_interrupts(status);
    lcdemu_board_set_pin("GP15", 1);
    sleep_ms(1);
    assert_int_equal(callback_count, 1);
}
