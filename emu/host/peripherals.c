/* The host's I2C and SPI masters, implemented as pin changes. */
#include "host/peripherals.h"

#include "core/tables.h"

#define MIN_BIT_RATE_HZ 1000
#define MAX_I2C_HZ 3400000
#define MAX_SPI_HZ 100000000
#define MAX_I2C_ADDRESS 0x7F
#define MAX_WORD_BITS 32
#define SAFE_HALF_PERIOD_NS 500

void lcdemu_host_set_bit_rate(struct lcdemu_host *host, uint32_t hz)
{
    if (!lcdemu_host_validate(host))
        return;

    const uint32_t max_hz = host->priv.bus_lines & LCDEMU_SDI ? MAX_SPI_HZ : MAX_I2C_HZ;
    if (hz < MIN_BIT_RATE_HZ || hz > max_hz)
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "invalid bit rate %lu Hz; expected %s to %s",
                              (unsigned long)hz, lcdemu_format_frequency(MIN_BIT_RATE_HZ).text,
                              lcdemu_format_frequency(max_hz).text);
    else
        host->priv.bit_rate_hz = hz;
}

/* Rounded up, so that the bus never exceeds the configured bit rate. */
static uint64_t get_bit_fraction_ns(const struct lcdemu_host *host, unsigned divisor)
{
    const uint64_t hz = (uint64_t)host->priv.bit_rate_hz * divisor;

    return ((uint64_t)LCDEMU_NS_PER_S + hz - 1) / hz;
}

static lcdemu_pins set_host_line(struct lcdemu_host *host, lcdemu_pins line, bool high, uint64_t after_ns)
{
    lcdemu_host_drive_lines(host, line, high ? line : 0);
    return lcdemu_host_advance_clock(host, after_ns);
}

/* Clocks eight bits and the acknowledge bit; a 1 releases SDA. Returns the nine sampled bits. */
static unsigned clock_i2c_byte(struct lcdemu_host *host, unsigned byte, bool acknowledge)
{
    const uint64_t quarter_ns = get_bit_fraction_ns(host, 4);
    const unsigned sent = byte << 1 | !acknowledge;
    unsigned sampled = 0;

    for (unsigned bit = 9; bit--;) {
        set_host_line(host, LCDEMU_SDA, sent >> bit & 1, quarter_ns);
        sampled = sampled << 1 | !!(set_host_line(host, LCDEMU_SCL, true, quarter_ns) & LCDEMU_SDA);
        set_host_line(host, LCDEMU_SCL, false, 2 * quarter_ns);
    }
    return sampled;
}

static bool send_i2c_byte(struct lcdemu_host *host, unsigned byte)
{
    return !(clock_i2c_byte(host, byte, false) & 1);
}

bool lcdemu_host_transfer_i2c(struct lcdemu_host *host, unsigned address, const uint8_t *sent, uint8_t *received,
                              size_t count)
{
    const lcdemu_pins both = LCDEMU_SCL | LCDEMU_SDA;
    const uint64_t half_ns = get_bit_fraction_ns(host, 2);

    if ((host->lcd.pins & both) != both) {
        set_host_line(host, LCDEMU_SCL, true, half_ns);
        set_host_line(host, LCDEMU_SDA, true, half_ns);
    }
    set_host_line(host, LCDEMU_SDA, false, half_ns);
    set_host_line(host, LCDEMU_SCL, false, half_ns);

    bool acknowledged = send_i2c_byte(host, address << 1 | (received != NULL));
    for (size_t i = 0; acknowledged && i < count; i++) {
        if (received)
            received[i] = (uint8_t)(clock_i2c_byte(host, 0xFF, i + 1 < count) >> 1);
        else if (sent)
            acknowledged = send_i2c_byte(host, sent[i]);
    }
    set_host_line(host, LCDEMU_SDA, false, half_ns / 2);
    set_host_line(host, LCDEMU_SCL, true, half_ns / 2);
    set_host_line(host, LCDEMU_SDA, true, half_ns);
    return acknowledged;
}

/* `line` is the data line of `protocol`. */
static bool validate_host_bus(struct lcdemu_host *host, lcdemu_pins line, const char *protocol, const char *buses)
{
    if (!lcdemu_host_validate(host))
        return false;
    return (host->priv.bus_lines & line) ||
           lcdemu_host_set_error(host, LCDEMU_ERROR_BUS, "%s needs the %s bus, but the configuration's `bus` is %s",
                                 protocol, buses, lcdemu_bus_names[host->lcd.config.bus]);
}

static bool begin_i2c_call(struct lcdemu_host *host, unsigned address, bool has_bytes)
{
    if (!validate_host_bus(host, LCDEMU_SDA, "I2C", "pcf8574 bus or the i2c"))
        return false;
    if (address > MAX_I2C_ADDRESS)
        return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                     "the I2C address 0x%X has more than 7 bits; omit the R/W bit", address);
    if (!has_bytes)
        return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                     "an I2C transfer has NULL `bytes`, or a read has a `count` of 0");
    lcdemu_host_advance_clock(host, host->priv.call_cost_ns);
    return true;
}

bool lcdemu_host_i2c_write(struct lcdemu_host *host, unsigned address, const uint8_t *bytes, size_t count)
{
    return begin_i2c_call(host, address, bytes || !count) &&
           lcdemu_host_transfer_i2c(host, address, bytes, NULL, count);
}

bool lcdemu_host_i2c_read(struct lcdemu_host *host, unsigned address, uint8_t *bytes, size_t count)
{
    if (!begin_i2c_call(host, address, bytes && count) || !bytes)
        return false;

    const bool acknowledged = lcdemu_host_transfer_i2c(host, address, NULL, bytes, count);
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)lcdemu_host_filter_read(host, acknowledged ? bytes[i] : 0xFF);
    return acknowledged;
}

static uint32_t shift_spi_word(struct lcdemu_host *host, uint32_t word, unsigned bits, uint64_t half_period_ns)
{
    const bool idles_high = host->lcd.pins & LCDEMU_SCL;
    uint32_t received = 0;

    while (bits--) {
        lcdemu_host_drive_lines(host, LCDEMU_SCL | LCDEMU_SDI, word >> bits & 1 ? LCDEMU_SDI : 0);
        lcdemu_host_advance_clock(host, half_period_ns);
        lcdemu_host_drive_lines(host, LCDEMU_SCL, LCDEMU_SCL);

        /* A write has no response to sample, or to mark in a recording. */
        const bool is_sdo_driven = host->priv.input_levels & LCDEMU_DRIVEN(LCDEMU_SDO);
        const lcdemu_pins sampled = is_sdo_driven ? lcdemu_host_sample_lines(host, half_period_ns)
                                                  : lcdemu_host_advance_clock(host, half_period_ns);
        received = received << 1 | !!(sampled & LCDEMU_SDO);
    }
    set_host_line(host, LCDEMU_SCL, idles_high, half_period_ns);
    return received;
}

uint32_t lcdemu_host_transfer_frame(struct lcdemu_host *host, uint32_t word, unsigned bits)
{
    set_host_line(host, LCDEMU_CS, false, SAFE_HALF_PERIOD_NS);

    const uint32_t received = shift_spi_word(host, word, bits, SAFE_HALF_PERIOD_NS);
    set_host_line(host, LCDEMU_CS, true, SAFE_HALF_PERIOD_NS);
    return received;
}

static void set_hardware_chip_select(struct lcdemu_host *host, bool selected)
{
    if (!(host->priv.used_lines & LCDEMU_CS))
        set_host_line(host, LCDEMU_CS, !selected, get_bit_fraction_ns(host, 2));
}

static bool begin_spi_call(struct lcdemu_host *host)
{
    if (!validate_host_bus(host, LCDEMU_SDI, "SPI", "serial bus or the 74hc595"))
        return false;
    lcdemu_host_advance_clock(host, host->priv.call_cost_ns);
    return true;
}

static uint32_t exchange_spi_word(struct lcdemu_host *host, uint32_t word, unsigned bits)
{
    const uint32_t received = shift_spi_word(host, word, bits, get_bit_fraction_ns(host, 2));

    /* Only a word that the display answered is a read; the same command may be written any number of times. */
    if (!received && !(host->priv.input_levels & LCDEMU_DRIVEN(LCDEMU_SDO)))
        return 0;
    return lcdemu_host_filter_read(host, received) & (uint32_t)((UINT64_C(1) << bits) - 1);
}

void lcdemu_host_spi_transfer(struct lcdemu_host *host, const uint8_t *sent, uint8_t *received, size_t count)
{
    if (!begin_spi_call(host))
        return;
    set_hardware_chip_select(host, true);
    for (size_t i = 0; i < count; i++) {
        const uint32_t byte = exchange_spi_word(host, sent ? sent[i] : 0, 8);

        if (received)
            received[i] = (uint8_t)byte;
    }
    set_hardware_chip_select(host, false);
}

uint32_t lcdemu_host_spi_word(struct lcdemu_host *host, uint32_t word, unsigned bits)
{
    if (!begin_spi_call(host))
        return 0;
    if (bits < 1 || bits > MAX_WORD_BITS) {
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "invalid SPI word size %u; expected 1 to 32 bits", bits);
        return 0;
    }
    set_hardware_chip_select(host, true);

    const uint32_t received = exchange_spi_word(host, word, bits);
    set_hardware_chip_select(host, false);
    return received;
}
