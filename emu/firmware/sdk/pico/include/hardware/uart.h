/* UARTs. Both share the one serial line of the report and the scenario. */
#ifndef LCDEMU_HARDWARE_UART_H
#define LCDEMU_HARDWARE_UART_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct uart_inst uart_inst_t;

extern uart_inst_t uart0_inst, uart1_inst;
#define uart0 (&uart0_inst)
#define uart1 (&uart1_inst)
#ifndef PICO_DEFAULT_UART_INSTANCE
#define PICO_DEFAULT_UART_INSTANCE() uart0
#endif
#define uart_default PICO_DEFAULT_UART_INSTANCE()
#define UART_FUNCSEL_NUM(uart, gpio) GPIO_FUNC_UART

uint uart_init(uart_inst_t *uart, uint baudrate);
uint uart_set_baudrate(uart_inst_t *uart, uint baudrate);
void uart_putc_raw(uart_inst_t *uart, char character);
void uart_putc(uart_inst_t *uart, char character);
void uart_puts(uart_inst_t *uart, const char *text);
void uart_write_blocking(uart_inst_t *uart, const uint8_t *data, size_t size);
bool uart_is_readable(uart_inst_t *uart);
char uart_getc(uart_inst_t *uart);
void uart_read_blocking(uart_inst_t *uart, uint8_t *data, size_t size);

#ifdef __cplusplus
}
#endif

#endif
