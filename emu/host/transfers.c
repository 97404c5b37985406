/* Generates the pin changes of one transfer, and tracks the reference driver's bus width. */
#include "host/transfers.h"

#include "core/controller.h"
#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "core/ports/ports.h"
#include "host/backpack.h"
#include "host/peripherals.h"

/* The strobe takes 1250 ns in total, which meets the limits of every chip at every supply. */
#define STROBE_PHASE_NS 250
#define STROBE_PULSE_NS 500
#define READ_DELAY_NS 400

bool lcdemu_check_readable(const struct lcdemu *lcd, struct lcdemu_text *reason)
{
    if (lcd->expander_chip && !(lcd->config.board.rw && lcd->expander_chip->read_byte))
        lcdemu_append(reason, "the %s backpack %s, so the display cannot be read", lcd->config.backpack,
                      lcd->config.board.rw ? "has only outputs" : "grounds R/W");
    else if (lcdemu_is_byte_bus(lcd->config.bus) && !(lcdemu_get_line_mask(lcd) & LCDEMU_SDO))
        lcdemu_append(reason, "the %s cannot be read on the %s bus", lcd->chip->part_number,
                      lcdemu_bus_names[lcd->config.bus]);
    else
        return true;
    return false;
}

bool lcdemu_can_send_8_bits(const struct lcdemu *lcd)
{
    return !lcdemu_has_four_data_lines(lcd);
}

unsigned lcdemu_host_get_selected(const struct lcdemu_host *host)
{
    return host->priv.enables & LCDEMU_E ? 0 : 1;
}

static lcdemu_pins get_access_levels(enum lcdemu_access access)
{
    return (lcdemu_pins)access * LCDEMU_RS;
}

static bool is_read_access(enum lcdemu_access access)
{
    return get_access_levels(access) & LCDEMU_RW;
}

static lcdemu_pins get_strobe_lines(const struct lcdemu_host *host, enum lcdemu_access access)
{
    return is_read_access(access) ? LCDEMU_E << lcdemu_host_get_selected(host) : host->priv.enables;
}

static void switch_led_driver(struct lcdemu_host *host, bool on)
{
    const struct lcdemu_led_writes writes =
        lcdemu_get_led_writes((enum lcdemu_led_driver)host->lcd.expander.backlight.driver, on);

    for (unsigned i = 0; i < writes.count; i++)
        lcdemu_host_transfer_i2c(host, writes.address, writes.pairs[i], NULL, sizeof writes.pairs[i]);
}

void lcdemu_host_backlight(struct lcdemu_host *host, bool on)
{
    const lcdemu_pins light = on ? 0 : LCDEMU_BACKLIGHT_OFF;

    if (!lcdemu_host_validate(host))
        return;
    if (host->lcd.expander.backlight.driver) {
        switch_led_driver(host, on);
        return;
    }
    if (!host->lcd.expander_chip || !host->lcd.config.board.backlight[0]) {
        lcdemu_host_apply_undriven(host, LCDEMU_BACKLIGHT_OFF, light);
        return;
    }
    lcdemu_host_idle_bus(host);
    lcdemu_host_set_backpack_light(host, on);
}

static uint8_t strobe_parallel_bus(struct lcdemu_host *host, enum lcdemu_access access, lcdemu_pins data_lines,
                                   uint8_t levels)
{
    const bool read = is_read_access(access);
    const lcdemu_pins idle = lcdemu_get_idle_levels(&host->lcd);
    lcdemu_pins strobe = get_strobe_lines(host, access);
    const uint64_t read_delay_ns = LCDEMU_MAX(READ_DELAY_NS, host->lcd.limits->min_ns[LCDEMU_READ_ACCESS]);
    lcdemu_pins sampled = 0;

    if (host->lcd.config.bus == LCDEMU_BUS_8080)
        strobe = read ? LCDEMU_RD : LCDEMU_WR;
    lcdemu_host_release_lines(host, LCDEMU_DATA);
    lcdemu_host_drive_lines(host, LCDEMU_RS | LCDEMU_RW | (read ? 0 : data_lines), get_access_levels(access) | levels);
    lcdemu_host_advance_clock(host, STROBE_PHASE_NS);
    lcdemu_host_drive_lines(host, strobe, ~idle);
    lcdemu_host_advance_clock(host, STROBE_PHASE_NS);
    if (read)
        sampled = lcdemu_host_sample_lines(host, read_delay_ns);
    lcdemu_host_drive_lines(host, strobe, idle);
    lcdemu_host_advance_clock(host, read ? STROBE_PULSE_NS - READ_DELAY_NS : STROBE_PULSE_NS);
    lcdemu_host_advance_clock(host, STROBE_PHASE_NS);
    return (uint8_t)(sampled & data_lines);
}

/* Sends RS, R/W and the byte. A read has eight idle clocks before its data. */
static uint8_t transfer_serial_frame(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte)
{
    const bool read = is_read_access(access);
    const uint32_t header = (get_access_levels(access) & LCDEMU_RS ? 2U : 0U) | (read ? 1U : 0U);
    const unsigned bits = read ? 16 : 8;

    return (uint8_t)lcdemu_host_transfer_frame(host, header << bits | byte, bits + 2);
}

/* One transfer on the SPI or I2C port of a chip that has both. */
static uint8_t transfer_port_byte(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte)
{
    const struct lcdemu *lcd = &host->lcd;
    unsigned bit_count = 0;

    if (lcd->config.bus == LCDEMU_BUS_I2C) {
        const uint8_t bytes[] = {access == LCDEMU_WRITE_DATA ? LCDEMU_CONTROL_DATA : 0, byte};

        lcdemu_host_transfer_i2c(host, lcd->config.i2c_address, bytes, NULL, sizeof bytes);
        return 0;
    }

    const uint32_t frame = lcd->chip->port->spi_framing->encode_frame(access, byte, &bit_count);
    lcdemu_host_drive_lines(host, LCDEMU_RS, get_access_levels(access));
    return lcdemu_convert_spi_bit_order(lcd, (uint8_t)lcdemu_host_transfer_frame(host, frame, bit_count));
}

void lcdemu_host_idle_bus(struct lcdemu_host *host)
{
    const struct lcdemu *lcd = &host->lcd;
    const lcdemu_pins strobes = LCDEMU_E | LCDEMU_E2 | LCDEMU_WR | LCDEMU_RD | LCDEMU_CS;
    const lcdemu_pins idle = lcdemu_get_idle_levels(lcd);
    const lcdemu_pins active = (lcd->pins ^ idle) & strobes;

    if (lcd->expander_chip) {
        lcdemu_host_idle_backpack(host);
    } else if (active) {
        lcdemu_host_drive_lines(host, active, idle);
        lcdemu_host_advance_clock(host, STROBE_PULSE_NS);
        lcdemu_host_advance_clock(host, STROBE_PULSE_NS);
    }
}

static bool is_selected_chip_8bit(const struct lcdemu_host *host)
{
    return host->lcd.controllers[lcdemu_host_get_selected(host)].is_8bit;
}

/* Adopts a bus width that was changed by the firmware, raw pin changes or a power cycle. */
static void begin_transfer(struct lcdemu_host *host)
{
    struct lcdemu_host_private *priv = &host->priv;

    lcdemu_host_idle_bus(host);
    if (is_selected_chip_8bit(host) != priv->was_chip_8bit) {
        priv->is_8bit = priv->was_chip_8bit = is_selected_chip_8bit(host);
        priv->is_mid_byte = false;
    }
}

/* Like firmware, the driver assumes that its Function Set was executed. */
static void track_bus_width(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte)
{
    struct lcdemu_host_private *priv = &host->priv;

    priv->is_mid_byte = false;
    if (access == LCDEMU_WRITE_COMMAND && lcdemu_get_opcode(byte) == LCDEMU_FUNCTION_SET &&
        !host->lcd.chip->has_fixed_bus_width)
        priv->is_8bit = byte & LCDEMU_EIGHT_BIT;
}

static uint8_t strobe_any_bus(struct lcdemu_host *host, enum lcdemu_access access, lcdemu_pins data_lines,
                              uint8_t levels)
{
    const enum lcdemu_bus bus = host->lcd.config.bus;
    uint8_t read_data;

    if (host->lcd.chip->port && lcdemu_is_byte_bus(bus))
        read_data = transfer_port_byte(host, access, levels);
    else if (bus == LCDEMU_BUS_SERIAL)
        read_data = transfer_serial_frame(host, access, levels);
    else if (host->lcd.expander_chip)
        read_data =
            lcdemu_host_strobe_backpack(host, get_access_levels(access) | levels, get_strobe_lines(host, access));
    else
        read_data = strobe_parallel_bus(host, access, data_lines, levels);
    host->priv.was_chip_8bit = is_selected_chip_8bit(host);
    return read_data;
}

static uint8_t transfer_byte(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte)
{
    begin_transfer(host);
    if (host->priv.is_8bit || lcdemu_is_byte_bus(host->lcd.config.bus))
        return strobe_any_bus(host, access, LCDEMU_DATA, byte);

    const uint8_t high = strobe_any_bus(host, access, LCDEMU_DATA_HIGH, byte & 0xF0);
    return high | strobe_any_bus(host, access, LCDEMU_DATA_HIGH, (uint8_t)(byte << 4)) >> 4;
}

void lcdemu_host_send_nibble(struct lcdemu_host *host, enum lcdemu_access access, uint8_t nibble)
{
    struct lcdemu_host_private *priv = &host->priv;
    const uint8_t levels = (uint8_t)(nibble << 4);

    begin_transfer(host);
    strobe_any_bus(host, access, LCDEMU_DATA_HIGH, levels);
    if (priv->is_8bit || priv->is_mid_byte) {
        track_bus_width(host, access, priv->is_8bit ? levels : priv->high_nibble | nibble);
    } else {
        priv->is_mid_byte = true;
        priv->high_nibble = levels;
    }
}

void lcdemu_host_send_8bit(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte)
{
    begin_transfer(host);
    strobe_any_bus(host, access, LCDEMU_DATA, byte);
    track_bus_width(host, access, byte);
}

void lcdemu_host_send_byte(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte)
{
    transfer_byte(host, access, byte);
    track_bus_width(host, access, byte);
}

uint8_t lcdemu_host_receive_byte(struct lcdemu_host *host, enum lcdemu_access access)
{
    return transfer_byte(host, access, 0);
}
