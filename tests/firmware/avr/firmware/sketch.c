/* Shows "Hello, AVR". With POLLS, it then reads "AVR" back and writes it to the second row. */
#include "bus.h"

#include <avr/eeprom.h>
#include <avr/sleep.h>
#ifdef WATCHDOG
#include <avr/wdt.h>
#endif

#ifndef POWER_MS
#define POWER_MS 50
#endif
#ifndef CLEAR_US
#define CLEAR_US 2200
#endif

static uint8_t stored_character EEMEM = 'E';

static void wait_until_ready(void)
{
    if (!POLLS)
        _delay_us(60);
#ifdef TIMEOUT_US
    for (uint16_t us = 0; us < TIMEOUT_US && (bus_read(false) & 0x80); us += 100)
        _delay_us(94);
#else
    while (POLLS && (bus_read(false) & 0x80))
        continue;
#endif
}

static void send_byte(bool rs, uint8_t byte)
{
    bus_write(rs, byte);
    wait_until_ready();
}

static void print_text(const char *text)
{
    while (*text)
        send_byte(true, (uint8_t)*text++);
}

static void copy_cell(uint8_t from, uint8_t to)
{
    send_byte(false, 0x80 | from);
    const uint8_t code = bus_read(true);
    wait_until_ready();
    send_byte(false, 0x80 | to);
    send_byte(true, code);
}

#ifdef SLEEPS
static volatile uint8_t ticks;

ISR(TIMER1_OVF_vect)
{
    ticks++;
}
#endif

/* Optional behaviour after the text is shown, selected with -D. */
static void run_optional_code(void)
{
#ifdef SHOWS_EEPROM
    send_byte(true, eeprom_read_byte(&stored_character));
#endif
#ifdef USES_UART
    UCSR0B = _BV(TXEN0) | _BV(RXEN0);
    for (const char *text = "chatter\n"; *text; text++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = *text;
    }
    loop_until_bit_is_set(UCSR0A, RXC0);
#endif
#ifdef SLEEPS /* prints a dot every 65536 * 1024 cycles */
    TCCR1B = _BV(CS12) | _BV(CS10);
    TIMSK1 = _BV(TOIE1);
    sei();
    for (uint8_t shown = 0;;) {
        sleep_mode();
        for (; shown != ticks; shown++)
            print_text(".");
    }
#endif
#ifdef WATCHDOG
    if (!(MCUSR & _BV(WDRF)))
        wdt_enable(WDTO_15MS);
    else
        print_text(" again");
    cli();
    WATCHDOG;
#endif
#ifdef EXTRA_CODE
    EXTRA_CODE;
#endif
}

int main(void)
{
#ifdef WATCHDOG
    const uint8_t reset_flags = MCUSR;
    MCUSR = 0;
    wdt_disable();
    MCUSR = reset_flags;
#endif
    _delay_ms(POWER_MS);
    send_byte(false, 0x28 | bus_init());
    send_byte(false, 0x0C);
    send_byte(false, 0x01);
    if (!POLLS)
        _delay_us(CLEAR_US);
    send_byte(false, 0x06);
    send_byte(false, 0x80);
    print_text("Hello, AVR");
    for (uint8_t i = 0; POLLS && i < 3; i++)
        copy_cell(7 + i, 0x40 + i);
    run_optional_code();
}
