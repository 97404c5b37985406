/* The virtual clock, and the firmware's GPIO and delay calls. */
#include "host/pins.h"

#include "core/inspect.h"

#define MAX_CALL_COST_NS 1000000000
#define PULL_UP_RISE_NS 1000 /* the rise time of a line with only a pull-up */
#define HOST_BOOT_NS 1000000
#define STROBE_LINES (LCDEMU_E | LCDEMU_E2 | LCDEMU_WR | LCDEMU_RD | LCDEMU_CS)

static lcdemu_pins get_undriven_levels(const struct lcdemu_host *host)
{
    const struct lcdemu *lcd = &host->lcd;

    return lcdemu_get_idle_levels(lcd) | lcd->chip->floating_data_levels | LCDEMU_RS |
           (host->priv.used_lines & LCDEMU_RW);
}

lcdemu_pins lcdemu_host_get_levels(const struct lcdemu_host *host)
{
    const struct lcdemu_host_private *priv = &host->priv;
    const lcdemu_pins undriven = get_undriven_levels(host);
    const lcdemu_pins control = (priv->latch & priv->outputs) | (undriven & ~priv->outputs);
    const bool reading = host->lcd.config.bus == LCDEMU_BUS_8080 ? !(control & LCDEMU_RD) : control & LCDEMU_RW;
    const lcdemu_pins driven = priv->outputs & ~(reading ? LCDEMU_DATA & ~priv->configured_lines : 0);

    return (((priv->latch & driven) | (undriven & ~driven)) & priv->bus_lines) | LCDEMU_DRIVEN(driven & LCDEMU_DATA) |
           priv->undriven_levels;
}

static lcdemu_pins drive_display(struct lcdemu_host *host, uint64_t time_ns, lcdemu_pins pins)
{
    struct lcdemu_host_private *priv = &host->priv;
    const bool changes = pins != host->lcd.pins;

    if (priv->on_edge)
        priv->on_edge(priv->edge_context, time_ns, pins);

    const lcdemu_pins sampled = lcdemu_drive(&host->lcd, time_ns, pins);
    if (changes || sampled != priv->input_levels)
        priv->last_change_ns = time_ns;
    priv->input_levels = sampled;
    return sampled;
}

static lcdemu_pins step_host_with_flags(struct lcdemu_host *host, uint64_t after_ns, lcdemu_pins flags)
{
    const uint64_t now_ns = lcdemu_now_ns(&host->lcd);

    if (after_ns > LCDEMU_MAX_TIME_NS - now_ns) {
        lcdemu_host_set_error(host, LCDEMU_ERROR_TIME, "the virtual time exceeds the limit of 31 years");
        return 0;
    }
    for (uint64_t next_ns; (next_ns = lcdemu_next_output_ns(&host->lcd)) < now_ns + after_ns;)
        drive_display(host, next_ns, host->lcd.pins);
    return drive_display(host, now_ns + after_ns, lcdemu_host_get_levels(host) | flags);
}

lcdemu_pins lcdemu_host_advance_clock(struct lcdemu_host *host, uint64_t after_ns)
{
    return step_host_with_flags(host, after_ns, 0);
}

/* An early read returns the pending data; otherwise a polling loop would never end. */
static lcdemu_pins peek_pending_output(const struct lcdemu_host *host, lcdemu_pins sampled)
{
    const struct lcdemu *lcd = &host->lcd;
    const uint64_t next_ns = lcdemu_next_output_ns(lcd);
    const bool is_pending = lcd->config.bus == LCDEMU_BUS_SERIAL || !(sampled & LCDEMU_DRIVEN(LCDEMU_D7));

    if (next_ns == UINT64_MAX || !is_pending)
        return sampled;

    struct lcdemu future;
    lcdemu_copy_display(&future, lcd);
    return lcdemu_advance(&future, next_ns);
}

lcdemu_pins lcdemu_host_sample_lines(struct lcdemu_host *host, uint64_t after_ns)
{
    return peek_pending_output(host, step_host_with_flags(host, after_ns, LCDEMU_HOST_READS));
}

void lcdemu_host_drive_lines(struct lcdemu_host *host, lcdemu_pins lines, lcdemu_pins levels)
{
    host->priv.latch = (host->priv.latch & ~lines) | (levels & lines);
    host->priv.outputs |= lines;
}

void lcdemu_host_release_lines(struct lcdemu_host *host, lcdemu_pins lines)
{
    host->priv.outputs &= ~lines;
}

void lcdemu_host_claim_lines(struct lcdemu_host *host, lcdemu_pins lines)
{
    host->priv.configured_lines |= LCDEMU_DATA;
    host->priv.used_lines |= lines;
}

void lcdemu_host_set_undriven(struct lcdemu_host *host, lcdemu_pins mask, lcdemu_pins bits)
{
    host->priv.undriven_levels = (host->priv.undriven_levels & ~mask) | (bits & mask);
}

lcdemu_pins lcdemu_host_get_outputs(const struct lcdemu_host *host)
{
    return host->priv.outputs;
}

lcdemu_pins lcdemu_host_get_inputs(const struct lcdemu_host *host)
{
    return host->priv.input_levels;
}

uint64_t lcdemu_host_get_min_step_ns(const struct lcdemu_host *host)
{
    return host->priv.last_change_ns == lcdemu_now_ns(&host->lcd);
}

/*
 * A strobe that is made an output before it is written stays idle: firmware does this in either order, and the glitch
 * is harmless. Bit-banged I2C often switches only the direction, with the latch at 0.
 */
static void reset_host_port(struct lcdemu_host *host)
{
    const bool i2c = host->priv.bus_lines & LCDEMU_SDA;

    host->priv.latch = i2c ? 0 : lcdemu_get_idle_levels(&host->lcd);
    host->priv.outputs = 0;
    host->priv.configured_lines = 0;
    host->priv.is_mid_byte = false;
    host->priv.polling_ns = 0;
}

void lcdemu_host_init_pins(struct lcdemu_host *host)
{
    host->priv.bus_lines = lcdemu_get_line_mask(&host->lcd);
    reset_host_port(host);
    drive_display(host, 0, lcdemu_host_get_levels(host) | LCDEMU_NO_EDGES);
}

void lcdemu_host_set_edge_callback(struct lcdemu_host *host, void (*on_edge)(void *, uint64_t, lcdemu_pins),
                                   void *context)
{
    host->priv.on_edge = on_edge;
    host->priv.edge_context = context;
    on_edge(context, lcdemu_now_ns(&host->lcd), host->lcd.pins | LCDEMU_NO_EDGES);
}

void lcdemu_host_set_call_cost(struct lcdemu_host *host, uint64_t ns)
{
    if (!lcdemu_host_validate(host))
        return;
    if (ns < 1 || ns > MAX_CALL_COST_NS)
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "invalid call cost %llu ns; expected 1 ns to 1 s",
                              (unsigned long long)ns);
    else
        host->priv.call_cost_ns = ns;
}

static bool validate_host_lines(struct lcdemu_host *host, lcdemu_pins lines, const char *operation)
{
    if (!lcdemu_host_validate(host))
        return false;
    if (lines && !(lines & ~host->priv.bus_lines))
        return true;
    return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                 "invalid lines 0x%lX for %s; this display's lines on the %s bus are "
                                 "0x%lX. Use LCDEMU_RS, LCDEMU_D4 and so on, and check the "
                                 "configuration's `bus`",
                                 (unsigned long)lines, operation, lcdemu_bus_names[host->lcd.config.bus],
                                 (unsigned long)host->priv.bus_lines);
}

void lcdemu_host_write_port(struct lcdemu_host *host, lcdemu_pins lines, lcdemu_pins levels)
{
    if (!validate_host_lines(host, lines, "a write"))
        return;

    const lcdemu_pins inputs = host->priv.configured_lines & ~host->priv.outputs;
    lcdemu_host_drive_lines(host, lines, levels);
    lcdemu_host_release_lines(host, inputs);
    host->priv.used_lines |= lines;
    lcdemu_host_advance_clock(host, host->priv.call_cost_ns);
}

void lcdemu_host_write_pin(struct lcdemu_host *host, lcdemu_pins pin, bool high)
{
    lcdemu_host_write_port(host, pin, high ? pin : 0);
}

lcdemu_pins lcdemu_host_read_port(struct lcdemu_host *host, lcdemu_pins lines)
{
    if (!validate_host_lines(host, lines, "a read"))
        return 0;

    /* Reading back outputs, as in `port |= bit`, does not sample the display's data. */
    const lcdemu_pins driven_data = host->lcd.pins / LCDEMU_DRIVEN(1) & LCDEMU_DATA;
    const bool samples_display = lines & (LCDEMU_DATA | LCDEMU_SDO) & ~driven_data;
    const lcdemu_pins sampled = samples_display ? lcdemu_host_sample_lines(host, host->priv.call_cost_ns)
                                                : lcdemu_host_advance_clock(host, host->priv.call_cost_ns);

    /* Bit-banged I2C waits for SCL to rise, so that line always has its real level. */
    return lines & ((sampled & LCDEMU_SCL) | (lcdemu_host_filter_read(host, (uint32_t)sampled) & ~LCDEMU_SCL));
}

bool lcdemu_host_read_pin(struct lcdemu_host *host, lcdemu_pins pin)
{
    return lcdemu_host_read_port(host, pin) != 0;
}

void lcdemu_host_set_direction(struct lcdemu_host *host, lcdemu_pins lines, enum lcdemu_direction direction)
{
    if (!validate_host_lines(host, lines, "lcdemu_host_set_direction()"))
        return;
    if (direction != LCDEMU_INPUT && direction != LCDEMU_OUTPUT) {
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                              "invalid direction %d; expected LCDEMU_INPUT or LCDEMU_OUTPUT", (int)direction);
        return;
    }
    if (direction == LCDEMU_OUTPUT)
        lcdemu_host_drive_lines(host, lines, host->priv.latch);
    else
        lcdemu_host_release_lines(host, lines);
    host->priv.configured_lines |= lines;
    host->priv.used_lines |= lines;
    lcdemu_host_advance_clock(host, host->priv.call_cost_ns);
}

void lcdemu_host_delay_ns(struct lcdemu_host *host, uint64_t ns)
{
    if (lcdemu_host_validate(host))
        lcdemu_host_advance_clock(host, LCDEMU_MAX(ns, host->priv.call_cost_ns));
}

static uint64_t multiply_by_1000_saturating(uint64_t count)
{
    return count > UINT64_MAX / 1000 ? UINT64_MAX : count * 1000;
}

void lcdemu_host_delay_us(struct lcdemu_host *host, uint64_t us)
{
    lcdemu_host_delay_ns(host, multiply_by_1000_saturating(us));
}

void lcdemu_host_delay_ms(struct lcdemu_host *host, uint64_t ms)
{
    lcdemu_host_delay_us(host, multiply_by_1000_saturating(ms));
}

uint64_t lcdemu_host_clock_ns(struct lcdemu_host *host)
{
    lcdemu_host_delay_ns(host, 0);
    return host ? lcdemu_now_ns(&host->lcd) : 0;
}

void lcdemu_host_reset(struct lcdemu_host *host)
{
    if (!lcdemu_host_validate(host))
        return;
    lcdemu_host_release_lines(host, STROBE_LINES);
    lcdemu_host_advance_clock(host, PULL_UP_RISE_NS);
    reset_host_port(host);
    lcdemu_host_advance_clock(host, PULL_UP_RISE_NS);
    lcdemu_host_advance_clock(host, HOST_BOOT_NS - 2 * PULL_UP_RISE_NS);
}

void lcdemu_host_apply_undriven(struct lcdemu_host *host, lcdemu_pins mask, lcdemu_pins bits)
{
    lcdemu_host_set_undriven(host, mask, bits);
    lcdemu_host_advance_clock(host, host->priv.call_cost_ns);
}

void lcdemu_host_power(struct lcdemu_host *host, bool on)
{
    if (lcdemu_host_validate(host))
        lcdemu_host_apply_undriven(host, LCDEMU_POWER_OFF, on ? 0 : LCDEMU_POWER_OFF);
}

void lcdemu_host_set_reset_pin(struct lcdemu_host *host, bool high)
{
    if (!lcdemu_host_validate(host))
        return;
    if (lcdemu_has_reset_pin(&host->lcd))
        lcdemu_host_apply_undriven(host, LCDEMU_IN_RESET, high ? 0 : LCDEMU_IN_RESET);
    else
        lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "the %s has no reset pin", host->lcd.chip->part_number);
}

void lcdemu_host_add_finding(struct lcdemu_host *host, const struct lcdemu_finding *finding)
{
    if (lcdemu_host_validate(host))
        lcdemu_diagnosis_add_finding(&host->priv.diagnosis, finding);
}
