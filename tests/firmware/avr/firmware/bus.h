/* The interface between sketch.c and each bus driver. The tests select variants with -D. */
#ifndef BUS_H
#define BUS_H

#include <avr/interrupt.h>
#include <avr/io.h>
#include <stdbool.h>
#include <stdint.h>
#include <util/delay.h>

#ifndef POLLS
#define POLLS 0 /* poll the busy flag instead of waiting, and read the text back */
#endif

/* Sets the display's interface width, and returns the DL bit for it. */
uint8_t bus_init(void);
void bus_write(bool rs, uint8_t byte);
uint8_t bus_read(bool rs);

/* The initialization sequence: three Function Sets, then the switch to 4-bit mode. */
static inline void send_init_sequence(void (*send_high_nibble)(uint8_t), bool is_4_bit)
{
    for (uint8_t i = 0; i < 3; i++) {
        send_high_nibble(0x30);
        _delay_ms(5);
    }
    if (is_4_bit)
        send_high_nibble(0x20);
    _delay_us(100);
}

#endif
