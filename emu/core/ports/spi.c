/*
 * The SPI framings of the controllers with their own I2C port. All sample SDI as SCL rises, and restart as /CS rises.
 *
 *     AiP31068   RS D7..D0
 *     ST703x     D7..D0, with RS from its own pin at the eighth clock
 *     US2066     11111 R/W RS 0, and then for each byte D0..D3 0000 D4..D7 0000; a read returns D0..D7 on SDO
 *
 * Not modelled: the US2066's maximum clock period, and the falling edge of /CS that the ST7032 needs before its first
 * clock. Guess: a write to the US2066 takes effect at its 16th clock.
 */
#include "core/buses.h"
#include "core/controller.h"
#include "core/findings.h"
#include "core/monitor.h"
#include "core/ports/ports.h"

#define START_BYTE_ONES 5
#define START_BYTE 0xF8
#define MIN_SHORT_FRAME_BITS 7 /* fewer are the edges of a host that configures its pins */

static uint8_t reverse_spi_bits(unsigned byte)
{
    unsigned reversed = 0;

    for (unsigned bit = 0; bit < 8; bit++)
        reversed = reversed << 1 | (byte >> bit & 1);
    return (uint8_t)reversed;
}

uint8_t lcdemu_convert_spi_bit_order(const struct lcdemu *lcd, uint8_t byte)
{
    return lcd->chip->port && lcd->chip->port->spi_framing->is_lsb_first ? reverse_spi_bits(byte) : byte;
}

static void shift_in_spi_bit(struct lcdemu_serial_bus *bus, bool level)
{
    bus->shift_register = (uint8_t)(bus->shift_register << 1 | level);
}

static void report_framing_fault(struct lcdemu *lcd, enum lcdemu_variant variant, unsigned value)
{
    lcdemu_report_rule(lcd, &lcd->controllers[0], LCDEMU_RULE_SERIAL_FRAMING,
                       (struct lcdemu_details){.variant = (uint8_t)variant, .byte = (uint8_t)value});
}

static void end_spi_write(struct lcdemu *lcd, enum lcdemu_access access)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    const uint8_t byte = lcdemu_convert_spi_bit_order(lcd, bus->shift_register);

    lcdemu_notify_strobe(lcd, 0, access * LCDEMU_RS | byte);
    bus->bit_count = 0;
    bus->has_byte = lcd->was_strobed = true;
    lcdemu_end_write(lcd, &lcd->controllers[0], access, byte);
}

static void receive_nine_bit_word(struct lcdemu *lcd, lcdemu_pins levels)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;

    if (bus->bit_count == 0)
        bus->access = levels & LCDEMU_SDI ? LCDEMU_WRITE_DATA : LCDEMU_WRITE_COMMAND;
    shift_in_spi_bit(bus, levels & LCDEMU_SDI);
    if (++bus->bit_count == 9)
        end_spi_write(lcd, (enum lcdemu_access)bus->access);
}

static uint32_t encode_nine_bit_word(enum lcdemu_access access, uint8_t byte, unsigned *bit_count)
{
    *bit_count = 9;
    return (access == LCDEMU_WRITE_DATA ? 0x100U : 0) | byte;
}

static void receive_byte_with_rs_pin(struct lcdemu *lcd, lcdemu_pins levels)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;

    shift_in_spi_bit(bus, levels & LCDEMU_SDI);
    if (++bus->bit_count < 8)
        return;
    lcdemu_check_interval(lcd, LCDEMU_ADDRESS_SETUP, lcd->now_ns - bus->rs_changed_ns);
    bus->rs_hold_start_ns = lcd->now_ns;
    end_spi_write(lcd, levels & LCDEMU_RS ? LCDEMU_WRITE_DATA : LCDEMU_WRITE_COMMAND);
}

static uint32_t encode_plain_byte(enum lcdemu_access access, uint8_t byte, unsigned *bit_count)
{
    (void)access;
    *bit_count = 8;
    return byte;
}

static void receive_start_byte_bit(struct lcdemu *lcd, bool level)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;

    shift_in_spi_bit(bus, level);
    if (++bus->bit_count < 8)
        return;
    bus->bit_count = 0;
    if (!bus->is_in_start_byte || level) {
        report_framing_fault(lcd, LCDEMU_NO_START_BYTE, bus->shift_register);
    } else {
        bus->access = bus->shift_register >> 1 & 3;
        bus->phase = bus->access >= LCDEMU_READ_STATUS ? LCDEMU_SERIAL_READ : LCDEMU_SERIAL_WRITE;
    }
    bus->is_in_start_byte = false;
}

static void receive_padded_bit(struct lcdemu *lcd, bool level)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;

    if (bus->bit_count % 8 < 4)
        shift_in_spi_bit(bus, level);
    else
        bus->has_nonzero_padding |= level;
    if (++bus->bit_count < 16)
        return;
    end_spi_write(lcd, (enum lcdemu_access)bus->access);
    if (bus->has_nonzero_padding)
        report_framing_fault(lcd, LCDEMU_NONZERO_PADDING, 0);
    bus->has_nonzero_padding = false;
}

static void receive_read_clock(struct lcdemu *lcd, lcdemu_pins levels)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    const enum lcdemu_access access = (enum lcdemu_access)bus->access;
    const bool is_recorded = lcd->config.recorded & LCDEMU_SDO;

    shift_in_spi_bit(bus, levels & LCDEMU_SDO);
    if (++bus->bit_count < 8)
        return;

    const uint8_t byte = reverse_spi_bits(is_recorded ? bus->shift_register : bus->read_data);
    lcdemu_notify_strobe(lcd, 0, access * LCDEMU_RS | byte);
    bus->bit_count = 0;
    bus->has_byte = lcd->was_strobed = true;
    lcdemu_end_read(lcd, &lcd->controllers[0], access,
                    (struct lcdemu_recorded_read){.levels = byte, .lines = 0xFF, .is_uncertain = !is_recorded});
}

/* Data has at most four ones in a row, so five begin a start byte in any phase. */
static void receive_start_byte_frame(struct lcdemu *lcd, lcdemu_pins levels)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    const bool level = levels & LCDEMU_SDI;

    bus->one_bit_count = level && !bus->is_in_start_byte ? (uint8_t)(bus->one_bit_count + 1) : 0;
    if (bus->one_bit_count == START_BYTE_ONES) {
        bus->phase = LCDEMU_SERIAL_HEADER;
        bus->is_in_start_byte = true;
        bus->has_nonzero_padding = false;
        bus->bit_count = START_BYTE_ONES;
        bus->shift_register = (1U << START_BYTE_ONES) - 1;
    } else if (bus->phase == LCDEMU_SERIAL_HEADER) {
        receive_start_byte_bit(lcd, level);
    } else if (bus->phase == LCDEMU_SERIAL_WRITE) {
        receive_padded_bit(lcd, level);
    } else {
        receive_read_clock(lcd, levels);
    }
}

static uint32_t encode_start_byte_frame(enum lcdemu_access access, uint8_t byte, unsigned *bit_count)
{
    const uint32_t start_byte = START_BYTE | (uint32_t)access << 1;
    const uint32_t reversed = reverse_spi_bits(byte);

    *bit_count = access >= LCDEMU_READ_STATUS ? 16 : 24;
    if (access >= LCDEMU_READ_STATUS)
        return start_byte << 8;
    return start_byte << 16 | (reversed & 0xF0) << 8 | (reversed & 0x0F) << 4;
}

const struct lcdemu_spi_framing lcdemu_nine_bit_framing = {.receive_bit = receive_nine_bit_word,
                                                           .encode_frame = encode_nine_bit_word};
const struct lcdemu_spi_framing lcdemu_rs_pin_framing = {
    .receive_bit = receive_byte_with_rs_pin, .encode_frame = encode_plain_byte, .extra_lines = LCDEMU_RS};
const struct lcdemu_spi_framing lcdemu_start_byte_framing = {.receive_bit = receive_start_byte_frame,
                                                             .encode_frame = encode_start_byte_frame,
                                                             .extra_lines = LCDEMU_SDO,
                                                             .is_lsb_first = true};

void lcdemu_update_spi_port(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    const lcdemu_pins changed = lcd->pins ^ pins;

    if ((changed & pins & LCDEMU_CS) && !(changed & pins & LCDEMU_SCL) && !bus->has_byte &&
        bus->bit_count >= MIN_SHORT_FRAME_BITS)
        report_framing_fault(lcd, LCDEMU_SHORT_FRAME, bus->bit_count);
    lcdemu_update_serial_bus(lcd, pins);
    if (changed & LCDEMU_RS) {
        lcdemu_check_interval(lcd, LCDEMU_ADDRESS_HOLD, lcd->now_ns - bus->rs_hold_start_ns);
        bus->rs_hold_start_ns = LCDEMU_NEVER;
        bus->rs_changed_ns = lcd->now_ns;
    }
}
