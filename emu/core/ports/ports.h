/* The I2C and SPI ports of the AiP31068, ST7032, ST7036 and US2066, and the LED drivers beside them. */
#ifndef LCDEMU_CORE_PORTS_PORTS_H
#define LCDEMU_CORE_PORTS_PORTS_H

#include "core/expanders/boards.h"

/* The bits of an I2C control byte. */
#define LCDEMU_CONTROL_SINGLE 0x80 /* Co: one byte follows, and then another control byte */
#define LCDEMU_CONTROL_DATA 0x40   /* RS */

/* The port as a target of the I2C protocol in expanders/i2c.c. */
extern const struct lcdemu_expander_descriptor lcdemu_i2c_port_target;

void lcdemu_resume_i2c_port(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_i2c_port(struct lcdemu *lcd, lcdemu_pins pins);

/* How a chip's SPI bits form transfers. serial.c checks their timing. */
struct lcdemu_spi_framing {
    /* Handles a rising edge of SCL, with the levels from before it. */
    void (*receive_bit)(struct lcdemu *lcd, lcdemu_pins levels);
    /* Returns the bits of one frame, first bit highest, and stores their count. Read data is the last 8. */
    uint32_t (*encode_frame)(enum lcdemu_access access, uint8_t byte, unsigned *bit_count);
    lcdemu_pins extra_lines; /* besides SCL, SDI and /CS */
    bool is_lsb_first;
};

extern const struct lcdemu_spi_framing lcdemu_nine_bit_framing, lcdemu_rs_pin_framing, lcdemu_start_byte_framing;

void lcdemu_update_spi_port(struct lcdemu *lcd, lcdemu_pins pins);

/* Converts between a byte and its order on SDO, first bit highest. */
uint8_t lcdemu_convert_spi_bit_order(const struct lcdemu *lcd, uint8_t byte);

void lcdemu_init_led_driver(struct lcdemu *lcd, bool is_warm_start);

/* Returns the LED driver that acknowledges the I2C address byte `byte`, if any. */
enum lcdemu_led_driver lcdemu_find_led_driver(const struct lcdemu *lcd, uint8_t byte);

/* Byte transfers with `addressed_driver`. */
void lcdemu_write_led_driver(struct lcdemu *lcd, uint8_t byte);
uint8_t lcdemu_read_led_driver(struct lcdemu *lcd);

/* Returns the colour as 0xRRGGBB; 0 without a driver. */
uint32_t lcdemu_get_led_driver_rgb(const struct lcdemu *lcd);

/* Returns when blinking next changes that colour; INT64_MAX for never. */
int64_t lcdemu_get_next_led_change_ns(const struct lcdemu *lcd);

#define LCDEMU_MAX_LED_WRITES 5
struct lcdemu_led_writes {
    uint8_t address;
    uint8_t count;
    uint8_t pairs[LCDEMU_MAX_LED_WRITES][2]; /* register and value */
};

/* Returns the register writes that light the LEDs white, or switch them off. */
struct lcdemu_led_writes lcdemu_get_led_writes(enum lcdemu_led_driver driver, bool is_on);

#endif
