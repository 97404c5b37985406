/* I2C and SPI. Each instance has fixed pin choices: RP2040 datasheet, "Function Select". */
#include "chip.h"

#include <hardware/i2c.h>
#include <hardware/spi.h>

struct spi_inst {
    unsigned index;
    unsigned bit_count;
    unsigned mode;
    uint32_t divider; /* of clk_peri; 0 while the instance is disabled */
};

i2c_inst_t i2c0_inst = {}, i2c1_inst = {1};
spi_inst_t spi0_inst, spi1_inst;
static uint32_t i2c_dividers[2]; /* of clk_sys; 0 while the instance is disabled */

void buses_reset()
{
    i2c_dividers[0] = i2c_dividers[1] = 0;
    spi0_inst = (spi_inst_t){.index = 0};
    spi1_inst = (spi_inst_t){.index = 1};
}

static uint32_t get_i2c_hz(unsigned index)
{
    return i2c_dividers[index] ? core_get_clock_hz() / i2c_dividers[index] : 0;
}

uint i2c_set_baudrate(i2c_inst_t *i2c, uint baudrate)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    i2c_dividers[i2c->lcdemu_index % 2] = baudrate ? (core_get_clock_hz() + baudrate / 2) / baudrate : 0;
    return get_i2c_hz(i2c->lcdemu_index % 2);
}

uint i2c_init(i2c_inst_t *i2c, uint baudrate)
{
    return i2c_set_baudrate(i2c, baudrate);
}

void i2c_deinit(i2c_inst_t *i2c)
{
    i2c_set_baudrate(i2c, 0);
}

/* Reads if `tx_bytes` is nullptr; else writes. */
static int transfer_i2c(const i2c_inst_t *i2c, uint8_t address, const uint8_t *tx_bytes, uint8_t *rx_bytes, size_t size,
                        bool nostop)
{
    const unsigned index = i2c->lcdemu_index % 2;
    const struct lcdemu_pc_i2c bus = {.sda_pin = pins_find_by_function(GPIO_FUNC_I2C, 4, 2 * index),
                                      .scl_pin = pins_find_by_function(GPIO_FUNC_I2C, 4, 2 * index + 1),
                                      .clock_hz = get_i2c_hz(index)};

    lcdemu_pc_consume_cycles(SLEEP_CYCLES);
    if (!bus.clock_hz || bus.sda_pin == LCDEMU_PC_NO_PIN || bus.scl_pin == LCDEMU_PC_NO_PIN) {
        lcdemu_pc_report_wiring_error("The firmware uses an I2C instance that is not initialized. Call i2c_init(), and "
                                      "gpio_set_function() with GPIO_FUNC_I2C for two of its pins, "
                                      "such as GP4 and GP5 for i2c0, or GP2 and GP3 for i2c1.");
        return PICO_ERROR_GENERIC;
    }
    if (!size) /* the hardware cannot send an address without data */
        return 0;

    const int count = tx_bytes ? lcdemu_pc_i2c_write(&bus, address & 0x7FU, tx_bytes, size, !nostop)
                               : lcdemu_pc_i2c_read(&bus, address & 0x7FU, rx_bytes, size, !nostop);
    return count < 0 ? PICO_ERROR_GENERIC : count;
}

int i2c_write_blocking(i2c_inst_t *i2c, uint8_t address, const uint8_t *data, size_t size, bool nostop)
{
    return transfer_i2c(i2c, address, data, nullptr, size, nostop);
}

int i2c_read_blocking(i2c_inst_t *i2c, uint8_t address, uint8_t *data, size_t size, bool nostop)
{
    return transfer_i2c(i2c, address, nullptr, data, size, nostop);
}

static int check_timeout(int result, uint64_t start_ns, uint timeout_us)
{
    if (lcdemu_pc_get_time_ns() - start_ns <= timeout_us * LCDEMU_NS_PER_US)
        return result;
    lcdemu_pc_report_not_simulated("An I2C transfer exceeded its timeout. The simulation completed "
                                   "it, but the chip would abort it. Increase the timeout.");
    return PICO_ERROR_TIMEOUT;
}

int i2c_write_timeout_us(i2c_inst_t *i2c, uint8_t address, const uint8_t *data, size_t size, bool nostop,
                         uint timeout_us)
{
    const uint64_t start_ns = lcdemu_pc_get_time_ns();

    return check_timeout(transfer_i2c(i2c, address, data, nullptr, size, nostop), start_ns, timeout_us);
}

int i2c_read_timeout_us(i2c_inst_t *i2c, uint8_t address, uint8_t *data, size_t size, bool nostop, uint timeout_us)
{
    const uint64_t start_ns = lcdemu_pc_get_time_ns();

    return check_timeout(transfer_i2c(i2c, address, nullptr, data, size, nostop), start_ns, timeout_us);
}

/* In each group of 16 pins, the first 8 belong to spi0. Each group of 4 is RX, CSn, SCK and TX. */
enum spi_line { SPI_RX, SPI_CS, SPI_SCK, SPI_TX };

static unsigned find_spi_pin(const spi_inst_t *spi, enum spi_line line)
{
    const unsigned first = pins_find_by_function(GPIO_FUNC_SPI, 16, 8 * spi->index + line);
    const unsigned second = pins_find_by_function(GPIO_FUNC_SPI, 16, 8 * spi->index + 4 + line);

    return first == LCDEMU_PC_NO_PIN || lcdemu_pc_is_display_pin(second) ? second : first;
}

static uint32_t get_spi_hz(const spi_inst_t *spi)
{
    return spi->divider ? core_get_peripheral_hz() / spi->divider : 0;
}

static struct lcdemu_pc_spi get_spi_bus(const spi_inst_t *spi)
{
    return (struct lcdemu_pc_spi){.sck_pin = find_spi_pin(spi, SPI_SCK),
                                  .mosi_pin = find_spi_pin(spi, SPI_TX),
                                  .miso_pin = find_spi_pin(spi, SPI_RX),
                                  .clock_hz = get_spi_hz(spi),
                                  .mode = spi->mode};
}

/* Selects the highest rate up to `baudrate` that is clk_peri divided by an even prescaler and by 1 to 256. */
uint spi_set_baudrate(spi_inst_t *spi, uint baudrate)
{
    const uint64_t input_hz = core_get_peripheral_hz();

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (!baudrate)
        return spi->divider = 0;

    const uint64_t prescaler = 2 * LCDEMU_MIN(input_hz / (UINT64_C(512) * baudrate) + 1, 127);
    spi->divider = (uint32_t)(prescaler * LCDEMU_MIN(input_hz / prescaler / (baudrate + UINT64_C(1)) + 1, 256));
    return get_spi_hz(spi);
}

uint spi_init(spi_inst_t *spi, uint baudrate)
{
    *spi = (spi_inst_t){.index = spi->index, .bit_count = 8};
    return spi_set_baudrate(spi, baudrate);
}

/* The bit order is ignored: the hardware supports only MSB first. */
void spi_set_format(spi_inst_t *spi, uint bits, spi_cpol_t polarity, spi_cpha_t phase, spi_order_t)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);

    spi->bit_count = bits;
    spi->mode = 2U * polarity + phase;
    if (spi->divider) {
        const struct lcdemu_pc_spi bus = get_spi_bus(spi);

        lcdemu_pc_spi_transfer(&bus, 0, 0);
    }
}

static void select_chip(const spi_inst_t *spi, bool is_selected)
{
    const unsigned pin = find_spi_pin(spi, SPI_CS);

    if (pin == LCDEMU_PC_NO_PIN)
        return;
    lcdemu_pc_advance_time((uint64_t)LCDEMU_NS_PER_S / get_spi_hz(spi) / 2);
    lcdemu_pc_set_pin_drive(pin, is_selected ? LCDEMU_PC_LOW : LCDEMU_PC_HIGH);
    lcdemu_pc_commit_pins();
    lcdemu_pc_advance_time((uint64_t)LCDEMU_NS_PER_S / get_spi_hz(spi) / 2);
}

/* Exchanges word `index` of `word_count`. With CPHA 0, the hardware raises CSn between words. */
static uint32_t exchange_spi_word(const spi_inst_t *spi, uint32_t word, size_t index, size_t word_count)
{
    const struct lcdemu_pc_spi bus = get_spi_bus(spi);

    lcdemu_pc_consume_cycles(index ? 1 : CALL_CYCLES);
    if (!spi->divider || bus.sck_pin == LCDEMU_PC_NO_PIN) {
        lcdemu_pc_report_wiring_error("The firmware uses an SPI instance that is not initialized. Call spi_init(), and "
                                      "gpio_set_function() with GPIO_FUNC_SPI for its pins, such as "
                                      "GP18 and GP19 for spi0.");
        return 0;
    }
    if (!index || !(spi->mode & 1))
        select_chip(spi, true);

    const uint32_t rx_word = lcdemu_pc_spi_transfer(&bus, word, spi->bit_count);
    if (index + 1 == word_count || !(spi->mode & 1))
        select_chip(spi, false);
    if (index + 1 == word_count)
        lcdemu_pc_consume_cycles(CALL_CYCLES);
    return rx_word;
}

int spi_write_blocking(spi_inst_t *spi, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        exchange_spi_word(spi, data[i], i, size);
    return (int)size;
}

int spi_write16_blocking(spi_inst_t *spi, const uint16_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        exchange_spi_word(spi, data[i], i, size);
    return (int)size;
}

int spi_read_blocking(spi_inst_t *spi, uint8_t filler, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)exchange_spi_word(spi, filler, i, size);
    return (int)size;
}

int spi_write_read_blocking(spi_inst_t *spi, const uint8_t *tx_bytes, uint8_t *rx_bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        rx_bytes[i] = (uint8_t)exchange_spi_word(spi, tx_bytes[i], i, size);
    return (int)size;
}
