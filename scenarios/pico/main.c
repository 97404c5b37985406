/*
 * A voltmeter on a Raspberry Pi Pico, with an I2C backpack. docs/pico.md shows how to run it.
 * Compile with -DCLEAR_US=500 to get a write-while-busy error.
 */
#include "hardware/adc.h"
#include "hardware/i2c.h"
#include "pico/stdlib.h"

#include <stdio.h>

#ifndef CLEAR_US
#define CLEAR_US 3000
#endif

enum { ADDRESS = 0x27, COMMAND = 0, DATA = 1, ENABLE = 4, BACKLIGHT = 8 };

static void lcd_send_nibble(unsigned rs, unsigned nibble)
{
    const uint8_t port = (uint8_t)(nibble << 4 | BACKLIGHT | rs);
    const uint8_t strobe[] = {port, port | ENABLE, port};

    i2c_write_blocking(i2c_default, ADDRESS, strobe, sizeof strobe, false);
}

static void lcd_send_byte(unsigned rs, uint8_t byte)
{
    lcd_send_nibble(rs, byte >> 4);
    lcd_send_nibble(rs, byte & 15);
}

static void lcd_print(const char *text)
{
    while (*text)
        lcd_send_byte(DATA, (uint8_t)*text++);
}

static void lcd_init(void)
{
    sleep_ms(50);
    for (int i = 0; i < 4; i++) {
        lcd_send_nibble(COMMAND, i < 3 ? 3 : 2);
        sleep_ms(5);
    }
    lcd_send_byte(COMMAND, 0x28); /* 4-bit mode, two lines */
    lcd_send_byte(COMMAND, 0x0C); /* display on */
    lcd_send_byte(COMMAND, 0x06); /* left to right */
}

int main(void)
{
    stdio_init_all();
    i2c_init(i2c_default, 100 * 1000);
    gpio_set_function(PICO_DEFAULT_I2C_SDA_PIN, GPIO_FUNC_I2C);
    gpio_set_function(PICO_DEFAULT_I2C_SCL_PIN, GPIO_FUNC_I2C);
    adc_init();
    adc_gpio_init(26);
    adc_select_input(0);
    lcd_init();
    printf("Ready\n");
    while (true) {
        char volts[17];

        snprintf(volts, sizeof volts, "%.2f V", adc_read() * 3.3 / 4096);
        lcd_send_byte(COMMAND, 0x01); /* clear */
        sleep_us(CLEAR_US);
        lcd_print("Voltage");
        lcd_send_byte(COMMAND, 0xC0); /* second row */
        lcd_print(volts);
        sleep_ms(200);
    }
}
