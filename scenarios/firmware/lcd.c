/* An example driver with fixed delays, which test_lcd.c tests. */
#include "lcd.h"

#include "board.h"

/* For the slowest oscillator that the datasheets allow, 190 kHz. */
#define SHORT_WAIT_US 53
#define LONG_WAIT_US 2200

static void send_nibble(unsigned nibble, unsigned wait_us)
{
    board_set_data(nibble);
    board_set_e(true);
    board_delay_us(1);
    board_set_e(false);
    board_delay_us(wait_us);
}

static void send_byte(bool data, unsigned byte, unsigned wait_us)
{
    board_set_rs(data);
    send_nibble(byte >> 4, 1);
    send_nibble(byte & 0x0F, wait_us);
}

void lcd_init(void)
{
    board_delay_us(50000);
    board_set_rs(false);
    /* These four nibbles select 4-bit mode from any bus width and nibble phase. */
    send_nibble(0x3, 4100);
    send_nibble(0x3, 100);
    send_nibble(0x3, SHORT_WAIT_US);
    send_nibble(0x2, SHORT_WAIT_US);
    send_byte(false, 0x28, SHORT_WAIT_US); /* two lines */
    send_byte(false, 0x01, LONG_WAIT_US);  /* clear */
    send_byte(false, 0x06, SHORT_WAIT_US); /* left to right */
    send_byte(false, 0x0C, SHORT_WAIT_US); /* on, with no cursor */
}

void lcd_move_to(unsigned row, unsigned column)
{
    send_byte(false, 0x80 | (row * 0x40 + column), SHORT_WAIT_US);
}

void lcd_print(const char *text)
{
    while (*text)
        send_byte(true, (unsigned char)*text++, SHORT_WAIT_US);
}
