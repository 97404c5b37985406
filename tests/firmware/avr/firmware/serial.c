/* A WS0010 on the SPI unit, with /CS on PB2. Its ten-bit frames are padded at the end. */
#include "bus.h"

#ifndef MODE
#define MODE (_BV(CPOL) | _BV(CPHA) | _BV(SPR0))
#endif

static uint8_t exchange_byte(uint8_t byte)
{
    SPDR = byte;
    loop_until_bit_is_set(SPSR, SPIF);
    return SPDR;
}

uint8_t bus_init(void)
{
    PORTB = _BV(PB2);
    DDRB = _BV(PB2) | _BV(PB3) | _BV(PB5);
    SPCR = _BV(SPE) | _BV(MSTR) | MODE;
    _delay_ms(500);
    return 0x10;
}

void bus_write(bool rs, uint8_t byte)
{
    PORTB &= ~_BV(PB2);
    exchange_byte((rs ? 0x80 : 0) | byte >> 2);
    exchange_byte((uint8_t)(byte << 6));
    PORTB |= _BV(PB2);
}

/* The display outputs the byte on clocks 11 to 18. */
uint8_t bus_read(bool rs)
{
    PORTB &= ~_BV(PB2);
    exchange_byte(rs ? 0xC0 : 0x40);
    const uint8_t first = exchange_byte(0);
    const uint8_t second = exchange_byte(0);
    PORTB |= _BV(PB2);
    return (uint8_t)(first << 2) | second >> 6;
}
