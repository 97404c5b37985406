/* Standard input and output, which are the serial line of the report and the scenario. */
#ifndef LCDEMU_PICO_STDIO_H
#define LCDEMU_PICO_STDIO_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

bool stdio_init_all(void);
bool stdio_usb_connected(void);
void stdio_flush(void);
int getchar_timeout_us(uint32_t timeout_us);
#define stdio_usb_init() stdio_init_all()
#define stdio_uart_init() ((void)stdio_init_all())
#define setup_default_uart() ((void)stdio_init_all())

#ifdef __cplusplus
}
#endif

#endif
