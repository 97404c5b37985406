/* Serial, with an Uno's buffer sizes. write() blocks only while the transmit buffer is full. */
#include "adapter.h"

using namespace lcdemu_arduino;

HardwareSerial Serial;

namespace
{

constexpr unsigned BUFFER_SIZE = 63;

struct {
    lcdemu_pc_uart tx; /* `tx.baud` is the 8N1 rate with the same frame duration; 0 before begin() */
    uint8_t rx_buffer[BUFFER_SIZE];
    unsigned rx_index;
    unsigned rx_count;
} uart;

/* `format` has the data size minus 5 in bits 1 and 2, a second stop bit in bit 3, and parity in bit 5. */
unsigned count_frame_bits(unsigned format)
{
    return 2 + 5 + (format >> 1 & 3) + (format >> 3 & 1) + (format >> 5 & 1);
}

uint64_t count_queued_bytes()
{
    const uint64_t frame_ns = lcdemu_pc_uart_get_frame_ns(uart.tx.baud);

    return frame_ns ? lcdemu_pc_uart_get_backlog_ns(&uart.tx) / frame_ns : 0;
}

} // namespace

void lcdemu_arduino::reset_serial()
{
    uart = {};
    Serial.setTimeout(1000);
}

void HardwareSerial::begin(unsigned long baud, uint8_t format)
{
    lcdemu_pc_consume_call_time(get_costs().serial_byte_ns);

    /* The complete bytes in the transmit buffer are sent at the new rate. */
    const uint64_t queued_count = count_queued_bytes();
    uart.tx.baud = static_cast<uint32_t>(baud * count_frame_bits(SERIAL_8N1) / count_frame_bits(format));
    uart.tx.idle_ns = lcdemu_pc_get_time_ns() + queued_count * lcdemu_pc_uart_get_frame_ns(uart.tx.baud);
    if (get_model().has_avr_core && (lcdemu_pc_is_display_pin(0) || lcdemu_pc_is_display_pin(1)))
        lcdemu_pc_report_wiring_error(
            "Serial.begin() uses pins 0 and 1, but the display is connected to one of them. Move "
            "that line to another pin, or do not use Serial.");
}

void HardwareSerial::end()
{
    flush();
    uart = {};
}

int HardwareSerial::available()
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    reset_tick_poll();
    for (int code = 0; uart.tx.baud && (code = lcdemu_pc_read_serial(uart.tx.baud)) >= 0;)
        if (uart.rx_count < BUFFER_SIZE)
            uart.rx_buffer[(uart.rx_index + uart.rx_count++) % BUFFER_SIZE] = static_cast<uint8_t>(code);
    return static_cast<int>(uart.rx_count);
}

int HardwareSerial::peek()
{
    return available() ? uart.rx_buffer[uart.rx_index] : -1;
}

int HardwareSerial::read()
{
    const int code = peek();

    if (code >= 0) {
        uart.rx_index = (uart.rx_index + 1) % BUFFER_SIZE;
        uart.rx_count--;
    }
    return code;
}

int HardwareSerial::availableForWrite()
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);

    const uint64_t queued_count = count_queued_bytes();
    return queued_count < BUFFER_SIZE ? static_cast<int>(BUFFER_SIZE - queued_count) : 0;
}

void HardwareSerial::flush()
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    lcdemu_pc_advance_time(lcdemu_pc_uart_get_backlog_ns(&uart.tx));
}

size_t HardwareSerial::write(uint8_t code)
{
    lcdemu_pc_consume_call_time(get_costs().serial_byte_ns);
    if (uart.tx.baud)
        lcdemu_pc_uart_write_byte(&uart.tx, code, BUFFER_SIZE + 1); /* plus the data register */
    else
        lcdemu_pc_add_assumption("Serial output before Serial.begin() was discarded, as on a board.");
    return 1;
}
