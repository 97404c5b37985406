/* Converts the reference driver's strobes to expander port writes and reads. */
#include "host/backpack.h"

#include "core/expanders/expander.h"
#include "host/peripherals.h"

void lcdemu_host_write_backpack(struct lcdemu_host *host, const uint8_t *bytes, size_t count)
{
    if (host->priv.bus_lines & LCDEMU_SDA) {
        lcdemu_host_transfer_i2c(host, host->lcd.config.i2c_address, bytes, NULL, count);
        return;
    }
    for (size_t i = 0; i < count; i++)
        lcdemu_host_transfer_frame(host, bytes[i], 8);
}

/* Writes each port in which `value` differs from `current`. */
static void write_expander_ports(struct lcdemu_host *host, enum lcdemu_port_register use, unsigned value,
                                 unsigned current)
{
    const struct lcdemu_expander_descriptor *chip = host->lcd.expander_chip;
    const size_t skipped = chip->get_register_address ? 0 : 1;

    for (unsigned port = 0; port < chip->port_count; port++) {
        const uint8_t bytes[] = {skipped ? 0 : chip->get_register_address(&host->lcd, use, port),
                                 (uint8_t)(value >> 8 * port)};

        if ((value ^ current) >> 8 * port & 0xFF)
            lcdemu_host_write_backpack(host, bytes + skipped, sizeof bytes - skipped);
    }
}

/* Makes the `released` lines inputs, on a chip with a direction register. */
static void set_expander_directions(struct lcdemu_host *host, lcdemu_pins released)
{
    const struct lcdemu *lcd = &host->lcd;
    const struct lcdemu_board *board = &lcd->config.board;
    const unsigned inputs = (lcdemu_encode_port(board, released) & ~lcdemu_get_backlight_mask(board)) | board->buttons;

    if (lcd->expander_chip->get_register_address)
        write_expander_ports(host, LCDEMU_PORT_DIRECTIONS, inputs, ~(unsigned)lcd->expander.outputs);
}

/* The backlight retains its last state, and is on until it is first set. */
static unsigned get_backlight_levels(const struct lcdemu *lcd)
{
    const struct lcdemu_board *board = &lcd->config.board;
    const unsigned lights = lcdemu_get_backlight_mask(board);
    const bool set =
        lcd->expander_chip->get_register_address ? lcd->expander.outputs & lights : lcd->expander.was_addressed;

    return (set ? lcd->expander.latch : lcdemu_encode_port(board, 0)) & lights;
}

static void write_backpack_pins(struct lcdemu_host *host, lcdemu_pins pins, unsigned light)
{
    const struct lcdemu_board *board = &host->lcd.config.board;

    write_expander_ports(host, LCDEMU_PORT_LEVELS,
                         (lcdemu_encode_port(board, pins) & ~lcdemu_get_backlight_mask(board)) | light,
                         host->lcd.expander.latch);
}

static lcdemu_pins get_idle_backpack_pins(const struct lcdemu *lcd)
{
    return lcdemu_decode_port(&lcd->config.board, lcd->expander.latch) & ~(LCDEMU_E | LCDEMU_E2);
}

void lcdemu_host_idle_backpack(struct lcdemu_host *host)
{
    write_backpack_pins(host, get_idle_backpack_pins(&host->lcd), get_backlight_levels(&host->lcd));
    set_expander_directions(host, 0);
}

void lcdemu_host_set_backpack_light(struct lcdemu_host *host, bool on)
{
    const struct lcdemu_board *board = &host->lcd.config.board;

    write_backpack_pins(host, get_idle_backpack_pins(&host->lcd),
                        on != board->is_backlight_active_low ? lcdemu_get_backlight_mask(board) : 0);
}

static unsigned read_expander_ports(struct lcdemu_host *host)
{
    const struct lcdemu *lcd = &host->lcd;
    const struct lcdemu_expander_descriptor *chip = lcd->expander_chip;
    unsigned levels = 0;

    for (unsigned port = 0; port < chip->port_count; port++) {
        uint8_t byte = UINT8_MAX;

        if (!(lcdemu_decode_port(&lcd->config.board, 0xFFU << 8 * port) & LCDEMU_DATA_HIGH))
            continue;
        if (chip->get_register_address)
            lcdemu_host_write_backpack(host, &(uint8_t){chip->get_register_address(lcd, LCDEMU_PORT_LEVELS, port)}, 1);
        lcdemu_host_transfer_i2c(host, lcd->config.i2c_address, NULL, &byte, 1);
        levels |= (unsigned)byte << 8 * port;
    }
    return levels;
}

uint8_t lcdemu_host_strobe_backpack(struct lcdemu_host *host, lcdemu_pins pins, lcdemu_pins enables)
{
    const lcdemu_pins released = pins & LCDEMU_RW ? LCDEMU_DATA_HIGH : 0;
    const unsigned light = get_backlight_levels(&host->lcd);
    unsigned levels = UINT16_MAX;

    set_expander_directions(host, released);
    write_backpack_pins(host, pins | released, light);
    write_backpack_pins(host, pins | released | enables, light);
    if (released)
        levels = read_expander_ports(host);
    write_backpack_pins(host, pins | released, light);
    return (uint8_t)(lcdemu_decode_port(&host->lcd.config.board, levels) & LCDEMU_DATA_HIGH);
}
