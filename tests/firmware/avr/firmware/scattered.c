/*
 * A driver whose lines are on any pins: PINS lists RS, R/W, E, E2 and DB0 to DB7 as 8 * port + bit, from port B. With
 * NOISE, an LED, a PWM output and a keypad scan change other pins meanwhile. With SHIFT_REGISTER, PINS are the outputs
 * of a 74HC595 whose RCLK, SRCLK and SER are PC0, PC1 and PC2.
 */
#include "bus.h"

#ifndef WIDTH
#define WIDTH 4
#endif
#ifndef WRITE_ORDER
#define WRITE_ORDER 0, 1, 2, 3, 4, 5, 6, 7 /* of the data lines before each strobe */
#endif

enum { RS, RW, E, E2, DB0, UNUSED = 0xFF };

static const uint8_t pins[] = {PINS};
uint8_t enable_line = E;

/* PINx, DDRx and PORTx are consecutive, and so are the ports. */
static volatile uint8_t *get_registers(uint8_t line)
{
    return &PINB + 3 * (pins[line] / 8);
}

static void write_bit(volatile uint8_t *address, uint8_t bit, bool high)
{
    const uint8_t status = SREG;

    cli();
    *address = high ? *address | 1 << bit : *address & ~(1 << bit);
    SREG = status;
}

static void set_line(uint8_t line, bool high)
{
    if (pins[line] == UNUSED)
        return;
#ifdef SHIFT_REGISTER
    static uint8_t outputs;

    write_bit(&outputs, pins[line], high);
    DDRC = _BV(PC0) | _BV(PC1) | _BV(PC2);
    for (uint8_t bit = 8; line == E && bit--;) {
        write_bit(&PORTC, PC2, outputs >> bit & 1);
        write_bit(&PORTC, PC1, true);
        write_bit(&PORTC, PC1, false);
    }
    write_bit(&PORTC, PC0, line == E);
    write_bit(&PORTC, PC0, false);
#else
    write_bit(get_registers(line) + 2, pins[line] % 8, high);
    write_bit(get_registers(line) + 1, pins[line] % 8, true);
#endif
}

static void pulse_enable(uint8_t levels)
{
    static const uint8_t write_order[] = {WRITE_ORDER};

    for (uint8_t i = 8 - WIDTH; i < 8; i++)
        set_line(DB0 + write_order[i], levels >> write_order[i] & 1);
    set_line(enable_line, false);
    set_line(enable_line, true);
    _delay_us(1);
    set_line(enable_line, false);
}

static uint8_t read_data_pins(void)
{
    uint8_t levels = 0;

    set_line(enable_line, true);
    _delay_us(1);
    for (uint8_t bit = 8 - WIDTH; bit < 8; bit++)
        levels |= (*get_registers(DB0 + bit) >> pins[DB0 + bit] % 8 & 1) << bit;
    set_line(enable_line, false);
    return levels;
}

#ifdef NOISE
ISR(TIMER0_OVF_vect)
{
    static uint8_t count;

    PINC = count % 16 ? 0 : _BV(PC5);
    DDRC = (DDRC & ~(_BV(PC3) | _BV(PC4))) | _BV(PC5) | _BV(PC3 + count++ % 2);
}
#endif

uint8_t bus_init(void)
{
#ifdef NOISE
    DDRB |= _BV(PB1);
    TCCR1A = _BV(COM1A1) | _BV(WGM10);
    OCR1A = 100;
    TCCR1B = _BV(CS11);
    TCCR0B = _BV(CS01) | _BV(CS00);
    TIMSK0 = _BV(TOIE0);
    sei();
#endif
#ifdef START_MS
    _delay_ms(START_MS);
#endif
    set_line(RS, false);
    set_line(RW, false);
    send_init_sequence(pulse_enable, WIDTH == 4);
    return WIDTH == 4 ? 0 : 0x10;
}

void bus_write(bool rs, uint8_t byte)
{
    set_line(RS, rs);
    set_line(RW, false);
    pulse_enable(byte);
    if (WIDTH == 4)
        pulse_enable((uint8_t)(byte << 4));
}

uint8_t bus_read(bool rs)
{
    for (unsigned line = DB0 + 8 - WIDTH; line < DB0 + 8; line++) {
        write_bit(get_registers(line) + 1, pins[line] % 8, false);
        write_bit(get_registers(line) + 2, pins[line] % 8, true);
    }
    set_line(RS, rs);
    set_line(RW, true);

    const uint8_t first = read_data_pins();
    return WIDTH == 4 ? first | read_data_pins() >> 4 : first;
}
