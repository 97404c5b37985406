/*
 * The timing of the serial bus, and the WS0010's framing. ports/spi.c has the framings of the other chips.
 *
 *     /CS, SCL, SDI ->
 *     SDO           <-   driven only in a read
 *
 * A frame is RS, R/W, then bytes, most significant bit first. Only rising clock edges shift data,
 * since drivers idle the clock at either level.
 *
 * Not modelled: rise and fall times. Guess: a new header follows a status byte.
 * Source: the serial interface figures and timing table in the NHD-0420DZW-AB5 datasheet.
 */
#include "core/buses.h"
#include "core/controller.h"
#include "core/findings.h"
#include "core/monitor.h"
#include "core/ports/ports.h"

static void restart_serial_frame(struct lcdemu_serial_bus *bus)
{
    *bus = (struct lcdemu_serial_bus){.cs_fall_ns = LCDEMU_NEVER,
                                      .scl_rise_ns = LCDEMU_NEVER,
                                      .scl_fall_ns = LCDEMU_NEVER,
                                      .sdi_changed_ns = bus->sdi_changed_ns,
                                      .rs_changed_ns = bus->rs_changed_ns,
                                      .rs_hold_start_ns = bus->rs_hold_start_ns,
                                      .sdi_hold_start_ns = LCDEMU_NEVER};
}

void lcdemu_resume_serial_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    const struct lcdemu_config *config = &lcd->config;

    lcd->serial.sdi_changed_ns = lcd->serial.rs_changed_ns = lcd->serial.rs_hold_start_ns = LCDEMU_NEVER;
    restart_serial_frame(&lcd->serial);
    if (!(pins & LCDEMU_CS) && config->unknown_history && config->start == LCDEMU_START_WARM_MID_BYTE)
        lcd->serial.phase = LCDEMU_SERIAL_UNSYNCHRONIZED;
}

static void end_serial_byte(struct lcdemu *lcd)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    struct lcdemu_controller *controller = &lcd->controllers[0];
    const enum lcdemu_access access = (enum lcdemu_access)bus->access;
    const bool is_data = access & LCDEMU_WRITE_DATA;

    if (bus->phase == LCDEMU_SERIAL_DUMMY) {
        bus->phase = LCDEMU_SERIAL_READ;
        return;
    }
    lcdemu_notify_strobe(lcd, 0, access * LCDEMU_RS | bus->shift_register);
    if (is_data && bus->is_after_command)
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_SERIAL_FRAMING, (struct lcdemu_details){0});
    bus->is_after_command = access == LCDEMU_WRITE_COMMAND;
    bus->has_byte = lcd->was_strobed = true;

    if (bus->phase == LCDEMU_SERIAL_WRITE) {
        lcdemu_end_write(lcd, controller, access, bus->shift_register);
    } else {
        /* The host received the value that was fetched before the first bit. */
        const bool is_recorded = lcd->config.recorded & LCDEMU_SDO;
        const struct lcdemu_recorded_read recorded_read = {
            .levels = is_recorded ? bus->shift_register : bus->read_data, .lines = 0xFF, .is_uncertain = !is_recorded};

        lcdemu_end_read(lcd, controller, access, recorded_read);
    }
    if (!is_data)
        bus->phase = LCDEMU_SERIAL_HEADER;
}

static void on_serial_clock_rise(struct lcdemu *lcd, lcdemu_pins levels)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    const bool is_receiving = bus->phase == LCDEMU_SERIAL_HEADER || bus->phase == LCDEMU_SERIAL_WRITE;

    lcdemu_check_interval(lcd, LCDEMU_CS_SETUP, lcd->now_ns - bus->cs_fall_ns);
    lcdemu_check_interval(lcd, LCDEMU_SCL_CYCLE, lcd->now_ns - bus->scl_rise_ns);
    lcdemu_check_interval(lcd, LCDEMU_SCL_LOW, lcd->now_ns - bus->scl_fall_ns);
    if (is_receiving) {
        lcdemu_check_interval(lcd, LCDEMU_SDI_SETUP, lcd->now_ns - bus->sdi_changed_ns);
        bus->sdi_hold_start_ns = lcd->now_ns;
    }
    bus->cs_fall_ns = LCDEMU_NEVER;
    bus->scl_rise_ns = lcd->now_ns;
    if (bus->phase == LCDEMU_SERIAL_UNSYNCHRONIZED)
        return;
    if (lcd->chip->port) {
        lcd->chip->port->spi_framing->receive_bit(lcd, levels);
        return;
    }

    bus->shift_register = (uint8_t)(bus->shift_register << 1 | !!(levels & (is_receiving ? LCDEMU_SDI : LCDEMU_SDO)));
    bus->bit_count++;
    if (bus->phase == LCDEMU_SERIAL_HEADER && bus->bit_count == 2) {
        const bool is_read = bus->shift_register & 1;

        bus->access = (is_read ? LCDEMU_READ_STATUS : 0) | (bus->shift_register >> 1 & 1);
        bus->phase = is_read ? LCDEMU_SERIAL_DUMMY : LCDEMU_SERIAL_WRITE;
        bus->bit_count = 0;
    } else if (bus->bit_count == 8) {
        bus->bit_count = 0;
        end_serial_byte(lcd);
    }
}

static void on_serial_clock_fall(struct lcdemu *lcd)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;

    lcdemu_check_interval(lcd, LCDEMU_SCL_HIGH, lcd->now_ns - bus->scl_rise_ns);
    bus->scl_fall_ns = lcd->now_ns;
    if (bus->phase == LCDEMU_SERIAL_READ && bus->bit_count == 0)
        bus->read_data = lcdemu_convert_spi_bit_order(
            lcd, lcdemu_get_read_levels(lcd, &lcd->controllers[0], (enum lcdemu_access)bus->access, lcd->now_ns));
    bus->previous_sdo_level = bus->sdo_level;
    bus->is_sdo_driven = bus->phase == LCDEMU_SERIAL_DUMMY || bus->phase == LCDEMU_SERIAL_READ;
    bus->sdo_level = bus->phase == LCDEMU_SERIAL_READ && (bus->read_data << bus->bit_count & 0x80);
}

/* A host that configures its pins raises SCL and /CS in any order, which affects no byte. */
static bool is_empty_frame(const struct lcdemu_serial_bus *bus)
{
    return bus->phase == LCDEMU_SERIAL_HEADER && !bus->has_byte;
}

void lcdemu_update_serial_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_serial_bus *bus = &lcd->serial;
    const lcdemu_pins before = lcd->pins;
    const lcdemu_pins changed = before ^ pins;
    const bool is_selected = !(pins & LCDEMU_CS) || (!(before & LCDEMU_CS) && !is_empty_frame(bus));

    if (changed & before & LCDEMU_CS)
        bus->cs_fall_ns = lcd->now_ns;
    if (is_selected && (changed & LCDEMU_SCL)) {
        if (pins & LCDEMU_SCL)
            on_serial_clock_rise(lcd, before);
        else
            on_serial_clock_fall(lcd);
    }
    if (changed & LCDEMU_SDI) {
        lcdemu_check_interval(lcd, LCDEMU_SDI_HOLD, lcd->now_ns - bus->sdi_hold_start_ns);
        bus->sdi_hold_start_ns = LCDEMU_NEVER;
        bus->sdi_changed_ns = lcd->now_ns;
    }
    if ((changed & pins & LCDEMU_HOST_READS) && bus->phase == LCDEMU_SERIAL_READ)
        lcdemu_check_interval(lcd, LCDEMU_SDO_ACCESS, lcd->now_ns - bus->scl_fall_ns);
    if (changed & pins & LCDEMU_CS) {
        if (!is_empty_frame(bus))
            lcdemu_check_interval(lcd, LCDEMU_CS_HOLD, lcd->now_ns - bus->scl_rise_ns);
        restart_serial_frame(bus);
    }
}

int64_t lcdemu_get_next_serial_output_ns(const struct lcdemu *lcd)
{
    const int64_t valid_ns = lcd->serial.scl_fall_ns + lcd->limits->min_ns[LCDEMU_SDO_ACCESS];

    return lcd->serial.is_sdo_driven && valid_ns > lcd->now_ns ? valid_ns : INT64_MAX;
}

lcdemu_pins lcdemu_get_serial_output(const struct lcdemu *lcd)
{
    const struct lcdemu_serial_bus *bus = &lcd->serial;
    const bool level = lcdemu_get_next_serial_output_ns(lcd) == INT64_MAX ? bus->sdo_level : bus->previous_sdo_level;

    if (!bus->is_sdo_driven)
        return 0;
    return LCDEMU_DRIVEN(LCDEMU_SDO) | (level ? LCDEMU_SDO : 0);
}
