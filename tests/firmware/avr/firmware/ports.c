/* RS on PB0, E on PB1, R/W on PB2 and E2 on PB3; DB7..DB4, or all eight, on port D. */
#include "bus.h"

#ifndef DATA
#define DATA 0xF0
#endif
#ifndef ENABLES
#define ENABLES _BV(PB1)
#endif
#ifndef ACCESS_US
#define ACCESS_US 0.5
#endif
#ifndef OUTPUTS_DURING_READ
#define OUTPUTS_DURING_READ 0 /* data lines that stay outputs in a read */
#endif

static void pulse_enable(uint8_t levels)
{
    PORTD = (PORTD & ~DATA) | (levels & DATA);
#ifdef TOGGLES
    PINB |= ENABLES;
    _delay_us(0.5);
    PINB |= ENABLES;
#else
    PORTB |= ENABLES;
    _delay_us(0.5);
    PORTB &= ~ENABLES;
#endif
    _delay_us(1);
}

static uint8_t read_data_pins(void)
{
    PORTB |= ENABLES;
    if (ACCESS_US > 0)
        _delay_us(ACCESS_US);
    const uint8_t levels = PIND;
    _delay_us(0.5);
    PORTB &= ~ENABLES;
    _delay_us(1);
    return levels & DATA;
}

static void set_control_lines(bool rs, bool rw)
{
    PORTB = (rs ? _BV(PB0) : 0) | (rw ? _BV(PB2) : 0);
    DDRD = rw ? OUTPUTS_DURING_READ : DATA;
}

uint8_t bus_init(void)
{
#ifdef ENABLE_PULLED_UP
    PORTB = ENABLES;
    _delay_us(10);
    PORTB = 0;
    _delay_us(100);
#endif
    DDRB = _BV(PB0) | _BV(PB2) | ENABLES;
    set_control_lines(false, false);
    send_init_sequence(pulse_enable, DATA == 0xF0);
    return DATA == 0xF0 ? 0 : 0x10;
}

void bus_write(bool rs, uint8_t byte)
{
    set_control_lines(rs, false);
    pulse_enable(byte);
    if (DATA == 0xF0)
        pulse_enable((uint8_t)(byte << 4));
}

uint8_t bus_read(bool rs)
{
    set_control_lines(rs, true);
    const uint8_t first = read_data_pins();
    return DATA == 0xF0 ? first | read_data_pins() >> 4 : first;
}
