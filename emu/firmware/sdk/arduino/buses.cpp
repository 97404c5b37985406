/* Arduino's Wire and SPI objects. */
#include "adapter.h"

#include <SPI.h>
#include <Wire.h>
#include <span>

using namespace lcdemu_arduino;

TwoWire Wire;
SPIClass SPI;

namespace
{

constexpr uint32_t STANDARD_HZ = 100'000;
constexpr uint32_t MAX_DIVIDER = 128;
enum { TRANSMIT_OK = 0, ADDRESS_NACK = 2, DATA_NACK = 3, OTHER_ERROR = 4, TIMEOUT = 5 };

struct {
    lcdemu_pc_i2c bus;
    bool is_enabled;
    bool is_transmitting; /* between beginTransmission() and endTransmission() */
    uint32_t timeout_us;  /* 0 if there is none */
    bool has_timed_out;
    unsigned address;
    uint8_t tx_buffer[BUFFER_LENGTH];
    uint8_t rx_buffer[BUFFER_LENGTH];
    size_t tx_count;
    int rx_count;
    int rx_index;
} wire;

struct {
    lcdemu_pc_spi bus;
    bool is_enabled;
    uint64_t interrupt_mask; /* from usingInterrupt() */
} spi;

/* With interrupts disabled, micros() covers only 2 ms and then steps back, so not every timeout expires. */
void wait_for_blocked_transfer()
{
    const uint64_t end_ns = lcdemu_pc_get_time_ns() + 3 * LCDEMU_NS_PER_MS;

    for (const unsigned long start_us = micros(); wire.timeout_us && lcdemu_pc_get_time_ns() < end_ns;)
        if (micros() - start_us > wire.timeout_us) {
            wire.has_timed_out = true;
            return;
        }
    lcdemu_pc_hang("Wire waits for its interrupt, which cannot run in an interrupt handler, after noInterrupts() or "
                   "in a global constructor; use Wire from setup() or loop()");
}

/* Returns TRANSMIT_OK if the transfer can start. */
uint8_t begin_wire_transfer()
{
    lcdemu_pc_consume_call_time(get_costs().i2c_transfer_ns);
    if (!wire.is_enabled) {
        lcdemu_pc_report_wiring_error("The sketch uses Wire before Wire.begin(), so nothing is sent. Call "
                                      "Wire.begin() first.");
        return OTHER_ERROR;
    }
    if (!is_core_blocked())
        return TRANSMIT_OK;
    wait_for_blocked_transfer();
    return TIMEOUT;
}

uint32_t transfer_spi_word(uint32_t value, unsigned bit_count)
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    if (spi.is_enabled)
        return lcdemu_pc_spi_transfer(&spi.bus, value, bit_count);
    if (bit_count)
        lcdemu_pc_report_wiring_error("The sketch uses SPI before SPI.begin(), so nothing is sent. Call "
                                      "SPI.begin() first.");
    return 0;
}

} // namespace

void lcdemu_arduino::reset_buses()
{
    const lcdemu_pc_board *board = lcdemu_pc_get_board();

    wire = {};
    wire.bus = {board->scl_pin, board->sda_pin, STANDARD_HZ};
    spi = {{board->sck_pin, board->mosi_pin, get_model().miso_pin, 4'000'000, 0, false}, false, 0};
}

void TwoWire::begin()
{
    lcdemu_pc_consume_call_time(get_costs().i2c_transfer_ns);
    wire.is_enabled = true;
    wire.bus.clock_hz = STANDARD_HZ;
}

void TwoWire::begin(int sda, int scl)
{
    wire.bus.sda_pin = static_cast<unsigned>(sda);
    wire.bus.scl_pin = static_cast<unsigned>(scl);
    begin();
}

void TwoWire::end()
{
    wire.is_enabled = false;
}

void TwoWire::setClock(uint32_t hz)
{
    wire.bus.clock_hz = hz;
}

void TwoWire::setWireTimeout(uint32_t timeout_us, bool)
{
    wire.timeout_us = timeout_us;
    wire.has_timed_out = false;
}

bool TwoWire::getWireTimeoutFlag()
{
    return wire.has_timed_out;
}

void TwoWire::clearWireTimeoutFlag()
{
    wire.has_timed_out = false;
}

void TwoWire::beginTransmission(int address)
{
    wire.is_transmitting = true;
    wire.address = address & 0x7F;
    wire.tx_count = 0;
}

size_t TwoWire::write(uint8_t code)
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    if (!wire.is_transmitting) {
        lcdemu_pc_add_assumption("Wire.write() without Wire.beginTransmission() sent nothing, as on a board.");
        return 1;
    }
    if (wire.tx_count == BUFFER_LENGTH) {
        setWriteError();
        lcdemu_pc_add_assumption("Assuming a 32-byte Wire buffer, as on an Uno; further bytes were dropped.");
        return 0;
    }
    wire.tx_buffer[wire.tx_count++] = code;
    return 1;
}

/* As in the AVR core, the result includes the bytes that were dropped. */
size_t TwoWire::write(const uint8_t *bytes, size_t count)
{
    for (const uint8_t code : std::span(bytes, count))
        write(code);
    return count;
}

uint8_t TwoWire::endTransmission(bool stop)
{
    const size_t count = wire.tx_count;

    wire.tx_count = 0;
    wire.is_transmitting = false;
    if (const uint8_t status = begin_wire_transfer(); status != TRANSMIT_OK)
        return status;

    const int sent_count = lcdemu_pc_i2c_write(&wire.bus, wire.address, wire.tx_buffer, count, stop);
    if (sent_count < 0)
        return ADDRESS_NACK;
    return static_cast<size_t>(sent_count) < count ? DATA_NACK : TRANSMIT_OK;
}

uint8_t TwoWire::requestFrom(int address, int count, int stop)
{
    const auto size = static_cast<size_t>(constrain(count, 0, BUFFER_LENGTH));

    wire.rx_count = wire.rx_index = 0;
    if (begin_wire_transfer() == TRANSMIT_OK)
        wire.rx_count = max(0, lcdemu_pc_i2c_read(&wire.bus, address & 0x7F, wire.rx_buffer, size, stop != 0));
    return static_cast<uint8_t>(wire.rx_count);
}

uint8_t TwoWire::requestFrom(int address, int count, uint32_t register_address, uint8_t register_size, int stop)
{
    if (register_size) {
        beginTransmission(address);
        for (unsigned i = min(register_size, 3U); i--;)
            write(static_cast<uint8_t>(register_address >> 8 * i));
        endTransmission(false);
    }
    return requestFrom(address, count, stop);
}

int TwoWire::available()
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    return wire.rx_count - wire.rx_index;
}

int TwoWire::peek()
{
    return available() ? wire.rx_buffer[wire.rx_index] : -1;
}

int TwoWire::read()
{
    return available() ? wire.rx_buffer[wire.rx_index++] : -1;
}

void SPIClass::begin()
{
    const auto ss = static_cast<uint8_t>(get_model().ss_pin);

    /* An AVR stays in master mode only while its SS pin is an output. */
    if (get_model().has_avr_core && lcdemu_pc_get_voltage_mv(ss) != 0)
        digitalWrite(ss, HIGH);
    if (get_model().has_avr_core)
        pinMode(ss, OUTPUT);
    spi.is_enabled = true;
    transfer_spi_word(0, 0);
}

void SPIClass::end()
{
    spi.is_enabled = false;
}

void SPIClass::usingInterrupt(uint8_t number)
{
    spi.interrupt_mask |= UINT64_C(1) << number % 64;
}

void SPIClass::notUsingInterrupt(uint8_t number)
{
    spi.interrupt_mask &= ~(UINT64_C(1) << number % 64);
}

void SPIClass::beginTransaction(SPISettings settings)
{
    uint32_t divider = 2;

    if (spi.interrupt_mask)
        set_deferred_interrupts(spi.interrupt_mask);
    while (divider < MAX_DIVIDER && lcdemu_pc_get_clock_hz() / divider > settings.clock_hz)
        divider *= 2;
    spi.bus.clock_hz = get_model().has_avr_core ? lcdemu_pc_get_clock_hz() / divider : settings.clock_hz;
    setBitOrder(settings.order);
    setDataMode(settings.mode);
}

void SPIClass::endTransaction()
{
    if (spi.interrupt_mask)
        set_deferred_interrupts(0);
    lcdemu_pc_consume_call_time(get_costs().default_ns);
}

uint8_t SPIClass::transfer(uint8_t value)
{
    return static_cast<uint8_t>(transfer_spi_word(value, 8));
}

uint16_t SPIClass::transfer16(uint16_t value)
{
    return static_cast<uint16_t>(transfer_spi_word(value, 16));
}

void SPIClass::transfer(void *bytes, size_t count)
{
    for (uint8_t &value : std::span(static_cast<uint8_t *>(bytes), count))
        value = transfer(value);
}

void SPIClass::setBitOrder(uint8_t order)
{
    spi.bus.is_lsb_first = order == LSBFIRST;
}

void SPIClass::setDataMode(uint8_t mode)
{
    /* The AVR core's constants are in bits 2 and 3, and the ESP32's in bits 0 and 1. */
    spi.bus.mode = (get_model().has_avr_core ? mode >> 2 : mode >> 2 | mode) & 3U;
    transfer_spi_word(0, 0);
}

/* `setting` has the AVR's SPR bits, and SPI2X in bit 2. On other boards, it applies to an Uno's 16 MHz. */
void SPIClass::setClockDivider(uint8_t setting)
{
    static constexpr uint32_t dividers[] = {4, 16, 64, 128, 2, 8, 32, 64};

    spi.bus.clock_hz = (get_model().has_avr_core ? lcdemu_pc_get_clock_hz() : 16'000'000U) / dividers[setting % 8];
}
