/*
 * An expander's port, and the circuits that a backpack connects to it.
 *
 *     port bits -> RS, R/W, E, E2, DB4..DB7   the display pulls up all except the enables
 *               -> the backlight transistor
 *               <- buttons, low when pressed
 *
 * Not modelled: output delay, for which no datasheet gives a minimum, and output skew.
 * The transistor's load is known from the hd44780 library, which detects the polarity with it.
 */
#include "core/buses.h"
#include "core/config.h"
#include "core/expanders/expander.h"
#include "core/findings.h"
#include "core/monitor.h"
#include "core/ports/ports.h"

#define CLOCK_TOLERANCE_DIVISOR 16 /* 1/16 is allowed: clock dividers miss the rated frequency */

/* E has no pull-up in the display, and the base of an NPN transistor overrides a weak pull-up. */
static unsigned get_port_levels(const struct lcdemu *lcd)
{
    const struct lcdemu_expander *chip = &lcd->expander;
    const struct lcdemu_board *board = &lcd->config.board;
    const unsigned leds = lcdemu_get_backlight_mask(board);
    const unsigned inputs =
        (unsigned)board->rs | board->rw | board->data[0] | board->data[1] | board->data[2] | board->data[3];
    const unsigned pressed = (unsigned)(lcd->pins / LCDEMU_BUTTON(0)) & ((1U << LCDEMU_BUTTON_COUNT) - 1);
    const unsigned pulled_up = chip->pull_ups | inputs | board->buttons | leds;
    const unsigned pulled_down = (board->is_backlight_active_low ? 0 : leds) | (pressed & board->buttons);

    return (chip->latch & chip->outputs) | (pulled_up & ~pulled_down & ~(unsigned)chip->outputs);
}

static lcdemu_pins get_pins_behind_port(const struct lcdemu *lcd)
{
    const struct lcdemu_board *board = &lcd->config.board;

    return lcdemu_decode_port(board, get_port_levels(lcd)) |
           LCDEMU_DRIVEN(lcdemu_decode_port(board, lcd->expander.outputs) & LCDEMU_DATA_HIGH);
}

void lcdemu_init_expander(struct lcdemu *lcd, bool is_warm_start)
{
    lcd->expander = (struct lcdemu_expander){.scl_edge_ns = LCDEMU_NEVER,
                                             .sda_edge_ns = LCDEMU_NEVER,
                                             .latch = is_warm_start ? lcdemu_encode_port(&lcd->config.board, 0) : 0,
                                             .is_port_known = !(is_warm_start && lcd->config.unknown_history)};
    lcd->bus_target->init_state(lcd, is_warm_start);
}

void lcdemu_resume_port(struct lcdemu *lcd)
{
    lcdemu_resume_parallel_bus(lcd, get_pins_behind_port(lcd));
}

void lcdemu_update_port(struct lcdemu *lcd)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const struct lcdemu_board *board = &lcd->config.board;
    const lcdemu_pins pins = get_pins_behind_port(lcd);
    const lcdemu_pins enables = pins & (LCDEMU_E | LCDEMU_E2);
    /* A library that probes the board with pull-ups raises E, which is not a transfer. */
    const bool is_probe =
        !lcd->expander_chip->is_quasi_bidirectional && (enables & ~lcdemu_decode_port(board, chip->outputs));

    if (lcd->monitor)
        lcd->monitor->on_port_change(lcd->observer.context, lcd);
    if (chip->is_port_known && !is_probe)
        lcdemu_update_parallel_bus(lcd, pins);
    else
        lcdemu_resume_parallel_bus(lcd, pins);
    chip->is_port_known = true;
    chip->was_port_read = chip->was_port_read && enables;
}

uint8_t lcdemu_read_port(struct lcdemu *lcd, unsigned port)
{
    const struct lcdemu_board *board = &lcd->config.board;
    const lcdemu_pins output = lcdemu_get_parallel_output(lcd);
    const lcdemu_pins low = output / LCDEMU_DRIVEN(1) & ~output;
    unsigned levels = get_port_levels(lcd);

    for (unsigned i = 0; i < LCDEMU_COUNT(board->data); i++)
        if (low & LCDEMU_D4 << i)
            levels &= ~(unsigned)board->data[i] | lcd->expander.outputs;
    if (board->data[3] >> 8 * port & 0xFF)
        lcdemu_sample_parallel_bus(lcd);
    lcd->expander.read_port_number = (uint8_t)(1 + port);
    return (uint8_t)(levels >> 8 * port);
}

/* `byte` counts as display read data only if the host has released all four data lines. */
void lcdemu_record_port_read(struct lcdemu *lcd, uint8_t received)
{
    struct lcdemu_expander *chip = &lcd->expander;
    const struct lcdemu_board *board = &lcd->config.board;
    const unsigned shift = 8 * (chip->read_port_number - 1U);

    if (!chip->read_port_number ||
        (lcdemu_decode_port(board, 0xFFU << shift & ~(unsigned)chip->outputs) & LCDEMU_DATA_HIGH) != LCDEMU_DATA_HIGH)
        return;
    chip->read_levels = (uint8_t)(lcdemu_decode_port(board, (unsigned)received << shift) & LCDEMU_DATA_HIGH);
    chip->was_port_read = lcd->parallel.levels & lcd->parallel.enable_lines;
}

uint32_t lcdemu_get_rated_hz(const struct lcdemu *lcd)
{
    return lcd->config.vdd_mv >= LCDEMU_5V_LIMITS_FROM_MV ? lcd->expander_chip->max_hz_5v
                                                          : lcd->expander_chip->max_hz_3v;
}

void lcdemu_check_byte_duration(struct lcdemu *lcd, int64_t byte_ns)
{
    struct lcdemu_expander *chip = &lcd->expander;

    if (chip->min_byte_ns && byte_ns >= chip->min_byte_ns)
        return;

    const int64_t rated_ns = 8 * LCDEMU_NS_PER_S / lcdemu_get_rated_hz(lcd);
    if (byte_ns <= 0 ||
        byte_ns + (int64_t)lcd->config.sample_period_ns >= rated_ns - rated_ns / CLOCK_TOLERANCE_DIVISOR)
        return;
    if (!chip->min_byte_ns)
        chip->first_overspeed_ns = lcd->now_ns;
    chip->min_byte_ns = (int32_t)byte_ns;
}

/* Returns the port bits of the lit LEDs. A PCF8574's pull-up can switch a transistor. */
static unsigned get_lit_led_mask(const struct lcdemu *lcd)
{
    const struct lcdemu_expander *chip = &lcd->expander;
    const unsigned driven_mask = lcd->expander_chip->is_quasi_bidirectional ? UINT16_MAX : chip->outputs;

    return driven_mask & (lcd->config.board.is_backlight_active_low ? ~(unsigned)chip->latch : chip->latch) &
           lcdemu_get_backlight_mask(&lcd->config.board);
}

bool lcdemu_is_backlight_on(const struct lcdemu *lcd)
{
    const bool is_switched = lcd->expander_chip && lcd->config.board.backlight[0];

    if (lcd->expander.backlight.driver && !lcdemu_get_led_driver_rgb(lcd))
        return false;
    return lcd->is_powered && !(lcd->pins & LCDEMU_BACKLIGHT_OFF) && (!is_switched || get_lit_led_mask(lcd));
}

uint32_t lcdemu_get_backlight_rgb(const struct lcdemu *lcd)
{
    const uint16_t *leds = lcd->config.board.backlight;
    uint32_t colour = lcdemu_get_led_driver_rgb(lcd);

    for (unsigned i = 0; lcd->expander_chip && leds[1] && i < 3; i++)
        colour = colour << 8 | (get_lit_led_mask(lcd) & leds[i] ? 0xFF : 0);
    return colour;
}

bool lcdemu_was_backpack_addressed(const struct lcdemu *lcd)
{
    return lcd->expander.was_addressed;
}

unsigned lcdemu_get_other_i2c_address(const struct lcdemu *lcd)
{
    return lcd->expander.other_i2c_address;
}
