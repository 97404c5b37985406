/* A display behind an MCP23008, port A of an MCP23017, or a 74HC595 on SPI or on PB0 and PB1. */
#include "bus.h"

#ifndef ENABLES
#define ENABLES 0x04
#endif
#define RS 0x02

#if defined(SPI_595) || defined(PINS_595)

static void write_port(uint8_t port)
{
#ifdef SPI_595
    SPCR = _BV(SPE) | _BV(MSTR);
    SPDR = port;
    loop_until_bit_is_set(SPSR, SPIF);
#else
    for (uint8_t bit = 0x80; bit; bit >>= 1) {
        PORTB = port & bit ? _BV(PB1) : 0;
        PORTB |= _BV(PB0);
    }
#endif
    PORTB |= _BV(PB2);
    PORTB &= ~_BV(PB2);
}

static void init_expander(void)
{
    DDRB = 0x2F;
}

#else

#include "probe.h"

#ifdef MCP23017
#define OLAT 0x14
#else
#define OLAT 0x0A
#endif
#define write_port(port) i2c_write(0x20, OLAT, port)

static void init_expander(void)
{
    i2c_write(0x20, 0x00, 0x00);
}

#endif

static void pulse_enable(uint8_t port)
{
    write_port(port);
    write_port(port | ENABLES);
    write_port(port);
}

uint8_t bus_init(void)
{
    init_expander();
    send_init_sequence(pulse_enable, true);
    return 0;
}

void bus_write(bool rs, uint8_t byte)
{
    pulse_enable((byte & 0xF0) | (rs ? RS : 0));
    pulse_enable((uint8_t)(byte << 4) | (rs ? RS : 0));
}

uint8_t bus_read(bool rs)
{
    return rs;
}
