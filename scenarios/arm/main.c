/* Counts the presses of a button on a 16x2 display, without a vendor library. docs/arm.md shows how to run it. */
#include "board.h"

/* Try -DCLEAR_WAIT_US=500 to see a report of a short wait. */
#ifndef CLEAR_WAIT_US
#define CLEAR_WAIT_US 3000
#endif

#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define DEMCR REGISTER(0xE000EDFC)
#define DWT_CTRL REGISTER(0xE0001000)
#define DWT_CYCCNT REGISTER(0xE0001004)

enum { PIN_RS = 1 << 0, PIN_E = 1 << 1, DATA_SHIFT = 12, DATA_PINS = 0xF << DATA_SHIFT };

static uint32_t clock_mhz;
static volatile uint32_t time_ms;

void SysTick_Handler(void)
{
    time_ms++;
}

static void delay_ms(uint32_t duration_ms)
{
    for (const uint32_t start_ms = time_ms; time_ms - start_ms <= duration_ms;)
        continue;
}

static void delay_us(uint32_t duration_us)
{
    for (const uint32_t start = DWT_CYCCNT; DWT_CYCCNT - start < duration_us * clock_mhz;)
        continue;
}

static void write_nibble(bool is_data, unsigned nibble)
{
    write_pins(PIN_RS | DATA_PINS, is_data | nibble << DATA_SHIFT);
    delay_us(1);
    write_pins(PIN_E, PIN_E);
    delay_us(1);
    write_pins(PIN_E, 0);
    delay_us(1);
}

static void write_byte(bool is_data, unsigned byte)
{
    write_nibble(is_data, byte >> 4);
    write_nibble(is_data, byte & 0xF);
    delay_us(80);
}

static void print_text(const char *text)
{
    while (*text)
        write_byte(true, (unsigned char)*text++);
}

static void print_digit(unsigned digit)
{
    write_byte(false, 0xC0); /* row 1 */
    write_byte(true, '0' + digit);
}

static void init_display(void)
{
    delay_ms(50);
    for (int i = 0; i < 4; i++) {
        write_nibble(false, i < 3 ? 0x3 : 0x2);
        delay_ms(5);
    }
    write_byte(false, 0x28); /* 4 bits, 2 lines */
    write_byte(false, 0x0C); /* display on */
    write_byte(false, 0x06); /* increment */
    write_byte(false, 0x01); /* clear */
    delay_us(CLEAR_WAIT_US);
}

int main(void)
{
    clock_mhz = init_board();
    SYST_RVR = clock_mhz * 1000 - 1;
    SYST_CSR = 7;
    DEMCR |= 1U << 24;
    DWT_CTRL |= 1;

    init_display();
    print_text("Presses");
    print_digit(0);
    for (unsigned count = 1;; count = (count + 1) % 10) {
        while (!is_button_pressed())
            delay_ms(10);
        print_digit(count);
        while (is_button_pressed())
            delay_ms(10);
    }
}
