/* The UARTs, and standard input and output, which use uart0. */
#include "chip.h"

#include <string.h>

constexpr unsigned FIFO_SIZE = 32;

struct uart_inst {
    struct lcdemu_pc_uart tx;
};

uart_inst_t uart0_inst, uart1_inst;
static int pending_byte; /* received and not yet read; else -1 */

void serial_reset()
{
    uart0_inst = uart1_inst = (uart_inst_t){.tx.baud = PICO_DEFAULT_UART_BAUD_RATE};
    pending_byte = -1;
}

/* The data in the FIFO, including the rest of the current frame, is sent at the new rate. */
uint uart_set_baudrate(uart_inst_t *uart, uint baudrate)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (!baudrate)
        return 0;
    uart->tx.idle_ns = lcdemu_pc_get_time_ns() + lcdemu_pc_uart_get_backlog_ns(&uart->tx) * uart->tx.baud / baudrate;
    uart->tx.baud = baudrate;
    return baudrate;
}

uint uart_init(uart_inst_t *uart, uint baudrate)
{
    return uart_set_baudrate(uart, baudrate);
}

/* Blocks only while the FIFO is full. */
void uart_write_blocking(uart_inst_t *uart, const uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        lcdemu_pc_consume_cycles(INLINE_CYCLES);
        lcdemu_pc_uart_write_byte(&uart->tx, data[i], FIFO_SIZE);
    }
}

void serial_write_stdout(const uint8_t *bytes, size_t count)
{
    uart_write_blocking(uart0, bytes, count);
}

void uart_putc_raw(uart_inst_t *uart, char character)
{
    uart_write_blocking(uart, (const uint8_t *)&character, 1);
}

void uart_putc(uart_inst_t *uart, char character)
{
    uart_putc_raw(uart, character);
}

void uart_puts(uart_inst_t *uart, const char *text)
{
    uart_write_blocking(uart, (const uint8_t *)text, strlen(text));
}

bool uart_is_readable(uart_inst_t *uart)
{
    lcdemu_pc_consume_poll_cycles(INLINE_CYCLES);
    if (pending_byte < 0)
        pending_byte = lcdemu_pc_read_serial(uart->tx.baud);
    return pending_byte >= 0;
}

static int receive_byte(uart_inst_t *uart, uint64_t deadline_ns)
{
    while (!uart_is_readable(uart) && lcdemu_pc_get_time_ns() < deadline_ns)
        lcdemu_pc_advance_time(
            LCDEMU_MIN(lcdemu_pc_uart_get_frame_ns(uart->tx.baud), deadline_ns - lcdemu_pc_get_time_ns()));

    const int byte = pending_byte;
    pending_byte = -1;
    return byte < 0 ? PICO_ERROR_TIMEOUT : byte;
}

char uart_getc(uart_inst_t *uart)
{
    return (char)receive_byte(uart, UINT64_MAX);
}

void uart_read_blocking(uart_inst_t *uart, uint8_t *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        data[i] = (uint8_t)uart_getc(uart);
}

int getchar_timeout_us(uint32_t timeout_us)
{
    return receive_byte(uart0, lcdemu_pc_get_time_ns() + timeout_us * LCDEMU_NS_PER_US);
}

bool stdio_init_all()
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    return true;
}

bool stdio_usb_connected()
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return true;
}

void stdio_flush()
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (lcdemu_pc_uart_get_backlog_ns(&uart0->tx))
        lcdemu_pc_advance_time(lcdemu_pc_uart_get_backlog_ns(&uart0->tx));
}
