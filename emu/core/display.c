/*
 * The module: its supply, and the dispatch of its pins to the configured bus.
 *
 *     VDD, backlight LED, V0 ->   and the lines of one entry of `bus_descriptors`
 *
 * Not modelled: voltage levels. The supply is on or off, and its voltage only selects the limits.
 * The pins are from the pin tables in Newhaven's five datasheets.
 */
#include "core/buses.h"
#include "core/clock.h"
#include "core/config.h"
#include "core/controller.h"
#include "core/expanders/expander.h"
#include "core/findings.h"
#include "core/monitor.h"
#include "core/ports/ports.h"

_Static_assert(sizeof(struct lcdemu) < 2560, "one display's state stays under 2.5 KB");

#define PARALLEL_BUS_LINES (LCDEMU_DATA_HIGH | LCDEMU_RS)

struct lcdemu_bus_descriptor {
    struct lcdemu_bus_lines lines;
    lcdemu_pins idle_levels;
    void (*resume)(struct lcdemu *, lcdemu_pins);
    void (*update)(struct lcdemu *, lcdemu_pins);
    lcdemu_pins (*get_output)(const struct lcdemu *);     /* NULL for a write-only bus */
    int64_t (*get_next_output_ns)(const struct lcdemu *); /* NULL if only edges change the output */
};

static const struct lcdemu_bus_descriptor bus_descriptors[] = {
    [LCDEMU_BUS_6800] = {.lines = {.required = PARALLEL_BUS_LINES | LCDEMU_E,
                                   .optional = LCDEMU_DATA_LOW | LCDEMU_RW | LCDEMU_E2,
                                   .distinguishing = LCDEMU_E},
                         .resume = lcdemu_resume_parallel_bus,
                         .update = lcdemu_update_parallel_bus,
                         .get_output = lcdemu_get_parallel_output,
                         .get_next_output_ns = lcdemu_get_next_parallel_output_ns},
    [LCDEMU_BUS_8080] = {.lines = {.required = PARALLEL_BUS_LINES | LCDEMU_WR,
                                   .optional = LCDEMU_DATA_LOW | LCDEMU_RD,
                                   .distinguishing = LCDEMU_WR},
                         .idle_levels = LCDEMU_WR | LCDEMU_RD,
                         .resume = lcdemu_resume_8080_bus,
                         .update = lcdemu_update_8080_bus,
                         .get_output = lcdemu_get_parallel_output,
                         .get_next_output_ns = lcdemu_get_next_parallel_output_ns},
    [LCDEMU_BUS_SERIAL] = {.lines = {.required = LCDEMU_SCL | LCDEMU_SDI,
                                     .optional = LCDEMU_CS | LCDEMU_SDO | LCDEMU_RS,
                                     .distinguishing = LCDEMU_SDI},
                           .idle_levels = LCDEMU_CS | LCDEMU_SCL,
                           .resume = lcdemu_resume_serial_bus,
                           .update = lcdemu_update_serial_bus,
                           .get_output = lcdemu_get_serial_output,
                           .get_next_output_ns = lcdemu_get_next_serial_output_ns},
    [LCDEMU_BUS_PCF8574] = {.lines = {.required = LCDEMU_SCL | LCDEMU_SDA, .distinguishing = LCDEMU_SDA},
                            .idle_levels = LCDEMU_SCL | LCDEMU_SDA,
                            .resume = lcdemu_resume_i2c_bus,
                            .update = lcdemu_update_i2c_bus,
                            .get_output = lcdemu_get_i2c_output},
    [LCDEMU_BUS_74HC595] = {.lines = {.required = LCDEMU_CS | LCDEMU_SCL | LCDEMU_SDI, .distinguishing = LCDEMU_SDI},
                            .idle_levels = LCDEMU_CS,
                            .resume = lcdemu_resume_hc595_bus,
                            .update = lcdemu_update_hc595_bus},
    [LCDEMU_BUS_I2C] = {.lines = {.required = LCDEMU_SCL | LCDEMU_SDA, .distinguishing = LCDEMU_SDA},
                        .idle_levels = LCDEMU_SCL | LCDEMU_SDA,
                        .resume = lcdemu_resume_i2c_port,
                        .update = lcdemu_update_i2c_port,
                        .get_output = lcdemu_get_i2c_output},
};

/* On a chip with an I2C port, these replace the functions above. Its parallel buses have a chip select. */
#define SELECTED_PARALLEL_BUS                                                                                          \
    {.resume = lcdemu_resume_selected_bus,                                                                             \
     .update = lcdemu_update_selected_bus,                                                                             \
     .get_output = lcdemu_get_parallel_output,                                                                         \
     .get_next_output_ns = lcdemu_get_next_parallel_output_ns}
static const struct lcdemu_bus_descriptor port_bus_descriptors[] = {
    [LCDEMU_BUS_6800] = SELECTED_PARALLEL_BUS,
    [LCDEMU_BUS_8080] = SELECTED_PARALLEL_BUS,
    [LCDEMU_BUS_SERIAL] = {.resume = lcdemu_resume_serial_bus,
                           .update = lcdemu_update_spi_port,
                           .get_output = lcdemu_get_serial_output,
                           .get_next_output_ns = lcdemu_get_next_serial_output_ns},
};

static void select_bus_descriptor(struct lcdemu *lcd)
{
    const enum lcdemu_bus bus = lcd->config.bus;

    lcd->bus = lcd->chip->port && bus < LCDEMU_COUNT(port_bus_descriptors) ? &port_bus_descriptors[bus]
                                                                           : &bus_descriptors[bus];
    lcd->has_fast_path = lcd->bus == &bus_descriptors[LCDEMU_BUS_6800];
}

const struct lcdemu_bus_lines *lcdemu_get_bus_lines(enum lcdemu_bus bus)
{
    return &bus_descriptors[bus].lines;
}

lcdemu_pins lcdemu_get_line_mask(const struct lcdemu *lcd)
{
    const struct lcdemu_bus_lines *lines = lcdemu_get_bus_lines(lcd->config.bus);
    const struct lcdemu_port_descriptor *port = lcd->chip ? lcd->chip->port : NULL;

    if (lcd->config.bus == LCDEMU_BUS_SERIAL)
        return lines->required | LCDEMU_CS | (port ? port->spi_framing->extra_lines : LCDEMU_SDO);
    return ((lines->required | lines->optional) & ~(lcd->controller_count > 1 ? 0 : LCDEMU_E2)) |
           (port && (lines->required & LCDEMU_RS) ? LCDEMU_CS : 0);
}

lcdemu_pins lcdemu_get_bus_output(const struct lcdemu *lcd)
{
    return lcd->is_powered && lcd->bus->get_output ? lcd->bus->get_output(lcd) : 0;
}

lcdemu_pins lcdemu_get_idle_levels(const struct lcdemu *lcd)
{
    return bus_descriptors[lcd->config.bus].idle_levels;
}

static void power_on_display(struct lcdemu *lcd, enum lcdemu_start start, lcdemu_pins pins)
{
    lcd->is_powered = true;
    lcd->power_on_ns = lcd->now_ns;
    for (unsigned i = 0; i < LCDEMU_COUNT(lcd->controllers); i++)
        lcdemu_init_controller(lcd, i, start);
    lcd->reset_start_ns = LCDEMU_NEVER;
    if (lcd->bus_target)
        lcdemu_init_expander(lcd, start > LCDEMU_START_RESET);
    lcd->bus->resume(lcd, pins);
}

/* The bus is ignored while the reset pin is low. */
static void handle_reset_or_resume(struct lcdemu *lcd, lcdemu_pins pins)
{
    const bool is_reset = lcdemu_has_reset_pin(lcd) && ((pins | lcd->pins) & LCDEMU_IN_RESET);

    if (is_reset)
        lcdemu_update_reset_pin(lcd, pins);
    if (is_reset || (pins & LCDEMU_NO_EDGES))
        lcd->bus->resume(lcd, pins);
    else
        lcd->bus->update(lcd, pins);
}

enum lcdemu_error lcdemu_init(struct lcdemu *lcd, const struct lcdemu_config *config)
{
    if (!lcd)
        return LCDEMU_ERROR_ARGUMENT;

    *lcd = (struct lcdemu){.config = config ? *config : (struct lcdemu_config){0}};
    const enum lcdemu_error error = lcdemu_resolve_config(lcd);
    if (error) {
        *lcd = (struct lcdemu){.error = error};
        lcdemu_resolve_config(lcd);
    }
    for (unsigned i = 0; i < LCDEMU_PARAMETER_COUNT; i++)
        lcd->check_threshold_ns[i] = lcd->min_interval_ns[i] = LCDEMU_UNMEASURED;
    lcdemu_compute_durations(lcd);
    select_bus_descriptor(lcd);
    lcd->pins = lcdemu_get_idle_levels(lcd);
    power_on_display(lcd, lcd->config.start, lcd->pins);
    lcd->is_powered = !error;
    return error;
}

static bool has_config_error(const struct lcdemu *lcd)
{
    const enum lcdemu_error error = lcdemu_get_error(lcd);

    return error != LCDEMU_OK && error != LCDEMU_ERROR_TIME;
}

/* Merges the display's `output` into `pins`. Where both sides drive a line, the host wins. */
static lcdemu_pins merge_display_output(lcdemu_pins pins, lcdemu_pins output)
{
    const lcdemu_pins lines = (output & ~(pins & LCDEMU_DRIVEN(LCDEMU_DATA))) / LCDEMU_DRIVEN(1);

    return (pins & ~lines) | (output & lines);
}

/* The preconditions of the fast path in drive.c. A partial strobe has no rising edge. */
static bool allows_fast_path(const struct lcdemu *lcd)
{
    return lcd->has_fast_path && lcd->is_powered && !lcd->pin_callback && !(lcd->pins & LCDEMU_RW) &&
           !lcd->parallel.is_read_active && !lcd->parallel.is_read_sampled && lcd->parallel.active_controller == 0 &&
           lcd->controllers[0].checker.enable_rise_ns != LCDEMU_NEVER;
}

lcdemu_pins lcdemu_drive_slow_path(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins)
{
    if (has_config_error(lcd))
        return pins & LCDEMU_LEVEL_BITS;
    if (now_ns < (uint64_t)lcd->now_ns || now_ns > LCDEMU_MAX_TIME_NS) {
        lcd->error = LCDEMU_ERROR_TIME;
        return pins & LCDEMU_LEVEL_BITS;
    }

    lcd->now_ns = (int64_t)now_ns;
    if (lcd->monitor && lcd->is_powered == !!(pins & LCDEMU_POWER_OFF))
        lcd->monitor->on_power_change(lcd->observer.context, lcd, !lcd->is_powered);
    if (pins & LCDEMU_POWER_OFF)
        lcd->is_powered = false;
    else if (!lcd->is_powered)
        power_on_display(lcd, LCDEMU_START_POWER_ON, pins);
    else if ((pins | lcd->pins) & (LCDEMU_NO_EDGES | LCDEMU_IN_RESET))
        handle_reset_or_resume(lcd, pins);
    else
        lcd->bus->update(lcd, pins);
    lcd->pins = pins & ~LCDEMU_NO_EDGES;

    const lcdemu_pins output = lcdemu_get_bus_output(lcd);
    const lcdemu_pins lines = merge_display_output(lcd->pins, output);
    if (lcd->pin_callback && lines != lcd->last_line_levels)
        lcd->pin_callback(lcd->pin_callback_context, now_ns, lcd->last_line_levels, lines);
    lcd->last_line_levels = lines;
    lcd->fast_path_end_ns = allows_fast_path(lcd) ? LCDEMU_MAX_TIME_NS : 0;
    return (lines & LCDEMU_LEVEL_BITS) | (output & ~LCDEMU_LEVEL_BITS);
}

void lcdemu_observe(struct lcdemu *lcd, const struct lcdemu_observer *observer)
{
    if (!lcd)
        return;
    lcd->observer = observer ? *observer : (struct lcdemu_observer){0};
    lcd->monitor = NULL;
}

void lcdemu_set_pin_callback(struct lcdemu *lcd, void (*callback)(void *, uint64_t, lcdemu_pins, lcdemu_pins),
                             void *context)
{
    lcd->pin_callback = NULL;
    lcdemu_drive_slow_path(lcd, (uint64_t)lcd->now_ns, lcd->pins);
    lcd->pin_callback = callback;
    lcd->pin_callback_context = context;
    lcd->fast_path_end_ns = 0;
    if (callback)
        callback(context, (uint64_t)lcd->now_ns, LCDEMU_NO_EDGES, lcd->last_line_levels);
}

uint64_t lcdemu_now_ns(const struct lcdemu *lcd)
{
    return lcd ? (uint64_t)lcd->now_ns : 0;
}

uint64_t lcdemu_next_output_ns(const struct lcdemu *lcd)
{
    if (!lcd || !lcd->is_powered || !lcd->bus->get_next_output_ns)
        return UINT64_MAX;

    const int64_t next_ns = lcd->bus->get_next_output_ns(lcd);
    return next_ns == INT64_MAX ? UINT64_MAX : (uint64_t)next_ns;
}

enum lcdemu_error lcdemu_get_error(const struct lcdemu *lcd)
{
    /* `chip` is NULL in a static display that was never passed to lcdemu_init(). */
    return lcd && lcd->chip ? lcd->error : LCDEMU_ERROR_ARGUMENT;
}

const struct lcdemu_config *lcdemu_get_config(const struct lcdemu *lcd)
{
    return lcd ? &lcd->config : NULL;
}
