/*
 * A driver for the default PCF8574 backpack, with one byte per transaction. It polls the TWI, uses its interrupt, or
 * bit-bangs SCL on PB2 and SDA on PB0. It hangs on any TWI status that the datasheet does not specify.
 */
#include "bus.h"

#include <util/twi.h>

#ifndef ADDRESS
#define ADDRESS 0x27
#endif
#ifndef BIT_RATE
#define BIT_RATE 72 /* 100 kHz at 16 MHz */
#endif
#ifndef PRESCALER
#define PRESCALER 0
#endif

enum { RS = 0x01, RW = 0x02, E = 0x04, BACKLIGHT = 0x08 };

#ifdef BIT_BANG

static void set_line(uint8_t line, bool high)
{
    DDRB = high ? DDRB & ~line : DDRB | line;
    _delay_us(3);
}

/* Shifts out eight bits and the acknowledge, and returns the levels sampled on SDA. */
static uint16_t shift_bits(uint16_t bits)
{
    for (uint8_t i = 0; i < 9; i++) {
        set_line(_BV(PB0), bits & 0x100);
        set_line(_BV(PB2), true);
        bits = bits << 1 | (PINB & _BV(PB0));
        set_line(_BV(PB2), false);
    }
    return bits & 0x1FF;
}

static uint8_t transfer_byte(uint8_t direction, uint8_t byte)
{
    set_line(_BV(PB0), false);
    set_line(_BV(PB2), false);
    while (shift_bits((ADDRESS << 1 | direction) << 1 | 1) & 1)
        continue;
    byte = shift_bits(byte << 1 | 1) >> 1;
    set_line(_BV(PB0), false);
    set_line(_BV(PB2), true);
    set_line(_BV(PB0), true);
    return byte;
}

#else

#define TWI_CONTINUE (_BV(TWINT) | _BV(TWEN))

static volatile uint8_t header, payload;
static volatile bool is_finished;

/* Returns the next value for TWCR. */
static uint8_t handle_twi_status(void)
{
    switch (TW_STATUS) {
    case TW_START:
    case TW_REP_START:
        TWDR = header;
        return TWI_CONTINUE;
    case TW_MT_SLA_ACK:
        TWDR = payload;
        return TWI_CONTINUE;
    case TW_MR_SLA_ACK:
        return TWI_CONTINUE;
    case TW_MR_DATA_NACK:
        payload = TWDR;
        break;
    case TW_MT_DATA_ACK:
    case TW_MT_SLA_NACK:
        break;
    default:
        for (;;)
            continue;
    }
    is_finished = true;
#ifdef REPEATED_START /* each START is then a repeated START */
    return _BV(TWEN);
#else
    return TWI_CONTINUE | _BV(TWSTO);
#endif
}

ISR(TWI_vect)
{
    const uint8_t control = handle_twi_status();

    TWCR = control & _BV(TWINT) ? control | _BV(TWIE) : control;
    loop_until_bit_is_clear(TWCR, TWSTO);
}

static uint8_t transfer_byte(uint8_t direction, uint8_t byte)
{
    header = ADDRESS << 1 | direction;
    payload = byte;
    is_finished = false;
#ifdef INTERRUPTS
    sei();
    TWCR = TWI_CONTINUE | _BV(TWSTA) | _BV(TWIE);
    while (!is_finished)
        continue;
#else /* requests the next START without waiting for the STOP to complete */
    for (TWCR = TWI_CONTINUE | _BV(TWSTA); !is_finished; TWCR = handle_twi_status())
        loop_until_bit_is_set(TWCR, TWINT);
#endif
    return payload;
}

#endif

static void write_port(uint8_t port)
{
    transfer_byte(TW_WRITE, port | BACKLIGHT);
}

static uint8_t pulse_enable(uint8_t port)
{
    write_port(port);
    write_port(port | E);
    const uint8_t levels = port & RW ? transfer_byte(TW_READ, 0xFF) : 0;
    write_port(port);
    return levels & 0xF0;
}

static void send_high_nibble(uint8_t byte)
{
    pulse_enable(byte);
}

uint8_t bus_init(void)
{
#ifndef BIT_BANG
    TWBR = BIT_RATE;
    TWSR = PRESCALER;
#endif
    write_port(0);
    send_init_sequence(send_high_nibble, true);
    return 0;
}

void bus_write(bool rs, uint8_t byte)
{
    pulse_enable((byte & 0xF0) | (rs ? RS : 0));
    pulse_enable((uint8_t)(byte << 4) | (rs ? RS : 0));
}

uint8_t bus_read(bool rs)
{
    const uint8_t port = 0xF0 | RW | (rs ? RS : 0);
    const uint8_t first = pulse_enable(port);

    return first | pulse_enable(port) >> 4;
}
