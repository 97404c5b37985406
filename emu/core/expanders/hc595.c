/*
 * The 74HC595 shift register.
 *
 *     SER (SDI), SRCLK (SCL), RCLK (CS) -> QA..QH, which are bits 0..7
 *
 * A rising edge of SRCLK shifts SER into bit 0, and a rising edge of RCLK copies the eight stages
 * to the outputs. The chip cannot be read.
 *
 * Not modelled: /OE and /SRCLR, which boards tie inactive, and all timing limits except the rated
 * clock. Source: TI's SN74HC595 datasheet, SCLS041I (function table; timing requirements at 4.5 V).
 * It gives no rating at 3.3 V and no power-on contents: we assume the same rating, and 0.
 */
#include "core/expanders/expander.h"

#define EXACT_SAMPLE_PERIOD_NS 1 /* the sample period of a simulation or a native recording */

static void init_hc595(struct lcdemu *lcd, bool is_warm_start)
{
    (void)is_warm_start;
    lcd->expander.outputs = 0xFF;
    lcd->expander.shift_register = (uint8_t)lcd->expander.latch;
}

static void latch_hc595_outputs(struct lcdemu *lcd)
{
    lcd->expander.latch = lcd->expander.shift_register;
    lcd->expander.was_addressed = true;
    lcdemu_update_port(lcd);
}

void lcdemu_resume_hc595_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    (void)pins;
    lcd->expander.clock_count = 0;
    lcdemu_resume_port(lcd);
}

static void shift_hc595_bit(struct lcdemu *lcd, bool level)
{
    struct lcdemu_expander *chip = &lcd->expander;

    chip->shift_register = (uint8_t)(chip->shift_register << 1 | level);
    if (chip->clock_count == 0)
        chip->byte_start_ns = lcd->now_ns;
    if (chip->clock_count < UINT8_MAX)
        chip->clock_count++;
    if (chip->clock_count == 8)
        lcdemu_check_byte_duration(lcd, (lcd->now_ns - chip->byte_start_ns) / 7 * 8);
}

void lcdemu_update_hc595_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const lcdemu_pins rising_edges = pins & ~lcd->pins;
    /* A slow capture merges the eighth clock with the latch, and SER with its clock. */
    const bool is_sampled = lcd->config.sample_period_ns > EXACT_SAMPLE_PERIOD_NS;
    const bool is_clock_first = is_sampled && chip->clock_count == 7;

    if ((rising_edges & LCDEMU_SCL) && is_clock_first)
        shift_hc595_bit(lcd, pins & LCDEMU_SDI);
    if (rising_edges & LCDEMU_CS) {
        /* Discard a byte that began before the capture. */
        if (chip->is_port_known || chip->clock_count >= 8)
            latch_hc595_outputs(lcd);
        chip->clock_count = 0;
    }
    if ((rising_edges & LCDEMU_SCL) && !is_clock_first)
        shift_hc595_bit(lcd, (is_sampled ? pins : lcd->pins) & LCDEMU_SDI);
}

const struct lcdemu_expander_descriptor lcdemu_hc595 = {
    .name = "74hc595",
    .part_number = "74HC595",
    .bus = LCDEMU_BUS_74HC595,
    .port_count = 1,
    .default_address = 0x27, /* unused, but every configuration has one */
    .max_hz_5v = 25000000,
    .max_hz_3v = 25000000,
    .init_state = init_hc595,
};
