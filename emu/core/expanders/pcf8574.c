/*
 * The PCF8574 and PCF8574A.
 *
 *     SCL, SDA <-> P0..P7   a 0 is a strong low, and a 1 a weak pull-up; all are 1 at power-on
 *
 * The chip has no registers. Each written byte reaches the pins as SCL rises for its acknowledge. A
 * read returns the pin levels, not the latch.
 *
 * Not modelled: /INT, and the output delay of up to 4 us.
 * Sources: NXP's PCF8574 datasheet, revision 5 (section 8.2; dynamic characteristics), and TI's
 * SCPS068K for the spike filter.
 */
#include "core/expanders/expander.h"

static void latch_pcf8574_byte(struct lcdemu_expander *chip, uint8_t byte)
{
    chip->latch = chip->pull_ups = byte;
    chip->outputs = (uint8_t)~byte;
}

static void init_pcf8574(struct lcdemu *lcd, bool is_warm_start)
{
    latch_pcf8574_byte(&lcd->expander, is_warm_start ? (uint8_t)lcd->expander.latch : 0xFF);
}

static void write_pcf8574(struct lcdemu *lcd, uint8_t byte)
{
    latch_pcf8574_byte(&lcd->expander, byte);
    lcdemu_update_port(lcd);
}

static uint8_t read_pcf8574(struct lcdemu *lcd)
{
    return lcdemu_read_port(lcd, 0);
}

const struct lcdemu_expander_descriptor lcdemu_pcf8574 = {
    .name = "pcf8574",
    .part_number = "PCF8574",
    .bus = LCDEMU_BUS_PCF8574,
    .port_count = 1,
    .default_address = 0x27,
    .max_spike_ns = 70,
    .max_hz_5v = 100000,
    .max_hz_3v = 100000,
    .is_quasi_bidirectional = true,
    .init_state = init_pcf8574,
    .write_byte = write_pcf8574,
    .read_byte = read_pcf8574,
};
