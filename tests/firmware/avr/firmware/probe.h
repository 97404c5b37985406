/* Helpers for the tests' inline programs: UART output, a display driver and an I2C master. */
#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdlib.h>
#include <util/delay.h>

#ifdef UCSR0A
#define UART(name, suffix) name##0##suffix
#elif defined(UCSRA)
#define UART(name, suffix) name##suffix
#else
#define UART(name, suffix) name##1##suffix
#endif

#if defined(UCSR0A) || defined(UCSRA) || defined(UCSR1A)
/* Enables the UART at 1 Mbaud. */
static inline void init_uart(void)
{
    UART(UCSR, B) = 0x18;
}

static inline void print_char(char character)
{
    loop_until_bit_is_set(UART(UCSR, A), 5);
    UART(UDR, ) = character;
}

static inline void print_number(unsigned number)
{
    char digits[8];

    for (const char *digit = utoa(number, digits, 10); *digit; digit++)
        print_char(*digit);
    print_char(' ');
    _delay_us(30);
}
#endif

/* Evaluates to the timer 1 ticks that `statement` takes. `clock` is the value of the CS bits. */
#define MEASURE_TICKS(clock, statement) (TCCR1B = 0, TCNT1 = 0, TCCR1B = (clock), ({ statement; }), TCCR1B = 0, TCNT1)

/* A display with DB4-DB7 on PD4-PD7. RS_PORT, RS_BIT and E_BIT select the other pins. */
#ifdef PORTD
#ifndef RS_PORT
#define RS_PORT PORTB
#define RS_BIT 0
#endif
#ifndef E_BIT
#define E_BIT 4
#endif

static inline void send_nibble(uint8_t value)
{
    PORTD = (PORTD & 0x0F) | value << 4;
    PORTB |= _BV(E_BIT);
    _delay_us(1);
    PORTB &= ~_BV(E_BIT);
    _delay_us(60);
}

static inline void send_byte(uint8_t rs, uint8_t byte)
{
    RS_PORT = (RS_PORT & ~_BV(RS_BIT)) | rs << RS_BIT;
    send_nibble(byte >> 4);
    send_nibble(byte & 15);
}

static inline void init_display(void)
{
    DDRD |= 0xF0;
    DDRB |= _BV(E_BIT);
    *(&RS_PORT - 1) |= _BV(RS_BIT);
    for (uint8_t i = 0; i < 4; i++) {
        send_nibble(i < 3 ? 3 : 2);
        _delay_ms(5);
    }
    send_byte(0, 0x28);
    send_byte(0, 0x0C);
}
#endif

#ifdef TWCR
static inline uint8_t run_twi_action(uint8_t control, uint8_t byte)
{
    TWBR = 72;
    TWDR = byte;
    TWCR = _BV(TWINT) | _BV(TWEN) | control;
    while (control == _BV(TWSTO) ? TWCR & _BV(TWSTO) : !(TWCR & _BV(TWINT)))
        continue;
    return TWSR;
}

/* Sets a device's register pointer. Returns the TWI status after the address byte. */
static inline uint8_t i2c_set_pointer(uint8_t address, uint8_t pointer)
{
    run_twi_action(_BV(TWSTA), 0);

    const uint8_t status = run_twi_action(0, address << 1);
    run_twi_action(0, pointer);
    return status;
}

static inline void i2c_write(uint8_t address, uint8_t pointer, uint8_t byte)
{
    i2c_set_pointer(address, pointer);
    run_twi_action(0, byte);
    run_twi_action(_BV(TWSTO), 0);
}

static inline uint8_t i2c_read_next(uint8_t address)
{
    run_twi_action(_BV(TWSTA), 0);
    run_twi_action(0, address << 1 | 1);
    run_twi_action(0, 0);

    const uint8_t byte = TWDR;
    run_twi_action(_BV(TWSTO), 0);
    return byte;
}

static inline uint8_t i2c_read(uint8_t address, uint8_t pointer)
{
    i2c_set_pointer(address, pointer);
    return i2c_read_next(address);
}
#endif
