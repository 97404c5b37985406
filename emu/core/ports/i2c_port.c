/*
 * A controller's own I2C port.
 *
 *     SCL ->
 *     SDA <->   address, control byte, payload; every byte is acknowledged, also one that is lost
 *
 * A payload byte takes effect as SCL falls after its eighth bit. Timing limits are checked in the transfers to the
 * controller, with the tolerance of 1/16 that clock dividers need. Not modelled: the SDA hold time, rise and fall
 * times, and the bus lock-up that an AiP31068 may have after a read. Guesses: a repeated START ends a stream, and the
 * six low bits of a control byte are ignored.
 */
#include "core/config.h"
#include "core/controller.h"
#include "core/expanders/expander.h"
#include "core/extensions/extension.h"
#include "core/findings.h"
#include "core/monitor.h"
#include "core/ports/ports.h"

#define I2C_TOLERANCE_DIVISOR 16
#define MAX_PORT_SPIKE_NS 90 /* one sample at 12 MHz */
#define MIN_ALPHABETIC_COMMANDS 4

_Static_assert(LCDEMU_COUNT(((struct lcdemu_i2c_port *)0)->shortest_ns) == LCDEMU_I2C_PARAMETER_COUNT,
               "layout.h has an element for each");

enum i2c_port_phase { PORT_CONTROL_BYTE, PORT_SINGLE_BYTE, PORT_STREAM };

static void clear_i2c_intervals(struct lcdemu_i2c_port *port)
{
    for (unsigned i = 0; i < LCDEMU_I2C_PARAMETER_COUNT; i++)
        port->shortest_ns[i] = INT32_MAX;
    port->clock_rise_ns = LCDEMU_NEVER;
    port->is_timing_checked = false;
}

void lcdemu_resume_i2c_port(struct lcdemu *lcd, lcdemu_pins pins)
{
    lcdemu_resume_i2c_bus(lcd, pins);
    lcd->expander.previous_scl_edge_ns = lcd->expander.port.stop_ns = LCDEMU_NEVER;
    clear_i2c_intervals(&lcd->expander.port);
}

static bool accepts_port_address(const struct lcdemu *lcd, uint8_t byte)
{
    if (byte >> 1 != lcd->config.i2c_address)
        return lcdemu_find_led_driver(lcd, byte) != LCDEMU_NO_LED_DRIVER;
    return !(byte & 1) || lcd->chip->port->i2c_read != LCDEMU_READ_NACKED;
}

static void begin_port_transfer(struct lcdemu *lcd, uint8_t byte)
{
    struct lcdemu_i2c_port *port = &lcd->expander.port;

    port->phase = PORT_CONTROL_BYTE;
    port->has_streamed_0x40 = false;
    port->is_controller_addressed = port->is_timing_checked = byte >> 1 == lcd->config.i2c_address;
    if (!port->is_controller_addressed) {
        lcd->expander.backlight.addressed_driver = (uint8_t)lcdemu_find_led_driver(lcd, byte);
        return;
    }
    if (byte & 1)
        lcdemu_report_rule(lcd, &lcd->controllers[0], LCDEMU_RULE_UNSUPPORTED_READ, (struct lcdemu_details){0});
}

static void report_control_fault(struct lcdemu *lcd, enum lcdemu_variant variant, uint8_t byte)
{
    lcdemu_report_rule(lcd, &lcd->controllers[0], LCDEMU_RULE_CONTROL_BYTE,
                       (struct lcdemu_details){.variant = (uint8_t)variant, .byte = byte});
}

/*
 * Letters are Set CGRAM Address commands, which no driver sends in a row. In an extended table they have other
 * meanings, and only 'a' to 'o' count there: the ST703x's Follower Control, which a driver sends once.
 */
static void check_for_text_as_commands(struct lcdemu *lcd, uint8_t byte)
{
    struct lcdemu_i2c_port *port = &lcd->expander.port;
    const bool is_alphabetic = (byte | 0x20U) - 'a' < 26;

    if (port->is_data || (!is_alphabetic && byte != ' '))
        port->alphabetic_count = 0;
    if (port->is_data || !is_alphabetic || (lcd->controllers[0].extension.table && byte >> 4 != 'a' >> 4) ||
        port->alphabetic_count == MIN_ALPHABETIC_COMMANDS)
        return;
    if (++port->alphabetic_count == MIN_ALPHABETIC_COMMANDS)
        report_control_fault(lcd, LCDEMU_TEXT_AS_COMMANDS, byte);
}

static void write_port_payload(struct lcdemu *lcd, uint8_t byte)
{
    struct lcdemu_i2c_port *port = &lcd->expander.port;
    struct lcdemu_controller *controller = &lcd->controllers[0];
    const enum lcdemu_access access = port->is_data ? LCDEMU_WRITE_DATA : LCDEMU_WRITE_COMMAND;

    lcdemu_notify_strobe(lcd, 0, access * LCDEMU_RS | byte);
    lcd->was_strobed = true;
    /* No data can follow in a stream of commands, so Set CGRAM Address is useless unless it is the last. */
    if (port->has_streamed_0x40 && byte >= ' ' && byte < LCDEMU_SET_DDRAM)
        report_control_fault(lcd, LCDEMU_CONTROL_BYTE_IN_STREAM, byte);
    port->has_streamed_0x40 = port->phase == PORT_STREAM && !port->is_data && byte == LCDEMU_CONTROL_DATA &&
                              !controller->extension.awaited_command;
    check_for_text_as_commands(lcd, byte);
    lcdemu_end_write(lcd, controller, access, byte);
}

static void write_port_byte(struct lcdemu *lcd, uint8_t byte)
{
    struct lcdemu_i2c_port *port = &lcd->expander.port;

    if (!port->is_controller_addressed) {
        lcdemu_write_led_driver(lcd, byte);
    } else if (port->phase == PORT_CONTROL_BYTE) {
        port->phase = byte & LCDEMU_CONTROL_SINGLE ? PORT_SINGLE_BYTE : PORT_STREAM;
        port->is_data = byte & LCDEMU_CONTROL_DATA;
        if (byte & ~(LCDEMU_CONTROL_SINGLE | LCDEMU_CONTROL_DATA))
            report_control_fault(lcd, LCDEMU_DEFAULT_VARIANT, byte);
    } else {
        write_port_payload(lcd, byte);
        if (port->phase == PORT_SINGLE_BYTE)
            port->phase = PORT_CONTROL_BYTE;
    }
}

static uint8_t read_port_byte(struct lcdemu *lcd)
{
    struct lcdemu_controller *controller = &lcd->controllers[0];
    const enum lcdemu_access access = lcd->expander.port.is_data ? LCDEMU_READ_DATA : LCDEMU_READ_STATUS;

    if (!lcd->expander.port.is_controller_addressed)
        return lcdemu_read_led_driver(lcd);
    if (lcd->chip->port->i2c_read == LCDEMU_READ_ALL_ONES)
        return UINT8_MAX;

    const uint8_t byte = lcdemu_get_read_levels(lcd, controller, access, lcd->now_ns);
    lcdemu_notify_strobe(lcd, 0, access * LCDEMU_RS | byte);
    lcdemu_end_read(lcd, controller, access,
                    (struct lcdemu_recorded_read){.levels = byte, .lines = 0xFF, .is_uncertain = true});
    return byte;
}

const struct lcdemu_expander_descriptor lcdemu_i2c_port_target = {
    .bus = LCDEMU_BUS_I2C,
    .max_spike_ns = 50, /* UM10204, for Fast-mode */
    .latches_on_eighth_bit = true,
    .init_state = lcdemu_init_led_driver,
    .accepts_address = accepts_port_address,
    .begin_transfer = begin_port_transfer,
    .write_byte = write_port_byte,
    .read_byte = read_port_byte,
};

static void record_i2c_interval(struct lcdemu_i2c_port *port, enum lcdemu_i2c_parameter parameter, int64_t interval_ns)
{
    if (interval_ns < port->shortest_ns[parameter])
        port->shortest_ns[parameter] = (int32_t)interval_ns;
}

/* Reports the first limit that the transfer violated. A fast clock violates most of the others too. */
static void check_i2c_intervals(struct lcdemu *lcd)
{
    const struct lcdemu_i2c_port *port = &lcd->expander.port;
    const uint16_t *limits_ns = lcd->chip->port->i2c_min_ns[lcd->config.vdd_mv >= LCDEMU_5V_LIMITS_FROM_MV];

    for (unsigned i = 0; port->is_timing_checked && i < LCDEMU_I2C_PARAMETER_COUNT; i++) {
        if (port->shortest_ns[i] + (int64_t)lcd->config.sample_period_ns >=
            limits_ns[i] - limits_ns[i] / I2C_TOLERANCE_DIVISOR)
            continue;

        struct lcdemu_finding finding = lcdemu_make_timed_finding(lcd, LCDEMU_RULE_SERIAL_TIMING, LCDEMU_I2C_INTERVAL,
                                                                  port->shortest_ns[i], limits_ns[i]);
        finding.severity = LCDEMU_SEVERITY_WARNING;
        finding.details.expected = (uint8_t)i;
        lcdemu_report_finding(lcd, &finding);
        return;
    }
}

/* The edges before the current call. */
struct i2c_edge_times {
    int64_t previous_scl_ns, scl_ns, sda_ns;
};

/* The current edge of SCL proves that the last one was not a spike, so the intervals that end there are measured. */
static void measure_i2c_clock(struct lcdemu *lcd, struct i2c_edge_times edges, lcdemu_pins pins)
{
    struct lcdemu_i2c_port *port = &lcd->expander.port;
    const bool is_rising = pins & LCDEMU_SCL;

    if (edges.previous_scl_ns != edges.scl_ns)
        record_i2c_interval(port, is_rising ? LCDEMU_I2C_CLOCK_HIGH : LCDEMU_I2C_CLOCK_LOW,
                            edges.scl_ns - edges.previous_scl_ns);
    if (is_rising) {
        const int64_t setup_ns = (lcd->pins ^ pins) & LCDEMU_SDA ? 0 : lcd->now_ns - edges.sda_ns;

        port->setup_ns = setup_ns < INT32_MAX ? (int32_t)setup_ns : INT32_MAX;
    } else if (lcd->expander.i2c.bit_count == 0) {
        record_i2c_interval(port, LCDEMU_I2C_START_HOLD, lcd->now_ns - edges.sda_ns);
    } else if (edges.previous_scl_ns != edges.scl_ns) {
        record_i2c_interval(port, LCDEMU_I2C_DATA_SETUP, port->setup_ns);
        record_i2c_interval(port, LCDEMU_I2C_CLOCK_PERIOD, edges.scl_ns - port->clock_rise_ns);
        port->clock_rise_ns = edges.scl_ns;
    }
}

static void measure_i2c_start_or_stop(struct lcdemu *lcd, struct i2c_edge_times edges, bool was_free)
{
    struct lcdemu_i2c_port *port = &lcd->expander.port;
    const bool is_stop = lcdemu_is_i2c_bus_free(lcd);

    /* Elsewhere than after the clock that follows a byte, this is a spike or an early change of SDA. */
    if (!was_free && lcd->expander.i2c_before_sda_edge.bit_count != 1 && port->is_timing_checked)
        return;
    if (!was_free)
        record_i2c_interval(port, is_stop ? LCDEMU_I2C_STOP_SETUP : LCDEMU_I2C_START_SETUP, lcd->now_ns - edges.scl_ns);
    check_i2c_intervals(lcd);
    clear_i2c_intervals(port);
    if (is_stop)
        port->stop_ns = lcd->now_ns;
    else if (was_free && lcd->now_ns - port->stop_ns > MAX_PORT_SPIKE_NS)
        record_i2c_interval(port, LCDEMU_I2C_BUS_FREE, lcd->now_ns - port->stop_ns);
}

void lcdemu_update_i2c_port(struct lcdemu *lcd, lcdemu_pins pins)
{
    const struct lcdemu_expander *chip = &lcd->expander;
    const struct i2c_edge_times edges = {chip->previous_scl_edge_ns, chip->scl_edge_ns, chip->sda_edge_ns};
    const lcdemu_pins changed = lcd->pins ^ pins;
    const bool was_free = lcdemu_is_i2c_bus_free(lcd);

    lcdemu_update_i2c_bus(lcd, pins);
    if (changed & LCDEMU_SCL) {
        if (chip->scl_edge_ns == lcd->now_ns)
            measure_i2c_clock(lcd, edges, pins);
    } else if ((changed & LCDEMU_SDA) && (pins & LCDEMU_SCL) && chip->sda_edge_ns == lcd->now_ns) {
        measure_i2c_start_or_stop(lcd, edges, was_free);
    }
}
