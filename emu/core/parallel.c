/*
 * The 6800 bus, and the 8080 bus as a variant of it.
 *
 *     RS, R/W, E, E2 ->        6800: a write is latched as E falls; a read drives while E is high
 *     RS, /WR, /RD   ->        8080: each strobe is an inverted E
 *     DB0..DB7      <->
 *
 * A transfer that violates a limit is reported and still executed.
 *
 * Not modelled: rise and fall times, and voltage levels.
 * The limits are in tables.c, each with its datasheet source.
 */
#include "core/buses.h"
#include "core/clock.h"
#include "core/controller.h"
#include "core/expanders/expander.h"
#include "core/findings.h"
#include "core/monitor.h"

#define BOOT_STROBE_NS 1000000 /* a first strobe this long is E idling high, not a transfer */
/* With R/W low, a sample this long after a read is assumed to be unrelated to it. */
#define MAX_LATE_READ_NS 100000

static enum lcdemu_access decode_access_type(lcdemu_pins levels)
{
    return (enum lcdemu_access)((levels & (LCDEMU_RS | LCDEMU_RW)) / LCDEMU_RS);
}

static lcdemu_pins get_enable_line(const struct lcdemu_controller *controller)
{
    return LCDEMU_E << controller->index;
}

static bool is_controller_read(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    const lcdemu_pins mask = LCDEMU_RW | get_enable_line(controller);

    return (lcd->parallel.levels & mask) == mask && !lcd->parallel.is_strobe_invalid;
}

static int64_t get_read_valid_ns(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    return controller->checker.enable_rise_ns + lcd->limits->min_ns[LCDEMU_READ_ACCESS];
}

static lcdemu_pins compute_read_output(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                       lcdemu_pins levels)
{
    const lcdemu_pins lines = lcdemu_get_data_lines(controller) & lcd->parallel.input_mask;

    return LCDEMU_DRIVEN(lines) |
           (lcdemu_get_read_levels(lcd, controller, decode_access_type(levels), lcd->now_ns) & lines);
}

static struct lcdemu_recorded_read get_recorded_read(const struct lcdemu *lcd,
                                                     const struct lcdemu_controller *controller, lcdemu_pins levels)
{
    if (lcd->expander_chip)
        return (struct lcdemu_recorded_read){.levels = lcd->expander.read_levels,
                                             .lines = lcd->expander.was_port_read ? LCDEMU_DATA_HIGH : 0};

    const int64_t valid_duration_ns = lcd->now_ns - get_read_valid_ns(lcd, controller);
    const lcdemu_pins host_driven = levels / LCDEMU_DRIVEN(1);
    const lcdemu_pins lines = lcdemu_get_data_lines(controller) & lcd->parallel.input_mask & ~host_driven;
    if (lcd->are_checks_disabled || valid_duration_ns <= 0)
        return (struct lcdemu_recorded_read){0};
    return (struct lcdemu_recorded_read){.levels = (uint8_t)levels,
                                         .lines = (uint8_t)(lines & lcd->config.recorded),
                                         .is_uncertain = valid_duration_ns < (int64_t)lcd->config.sample_period_ns};
}

static void end_read_strobe(struct lcdemu *lcd, struct lcdemu_controller *controller, lcdemu_pins levels)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;

    lcdemu_check_interval(lcd, LCDEMU_E_HIGH_READ, lcd->now_ns - controller->checker.enable_rise_ns);
    if (lcd->now_ns >= get_read_valid_ns(lcd, controller)) {
        bus->held_output = compute_read_output(lcd, controller, levels);
        bus->release_ns = lcd->now_ns + lcd->limits->read_hold_ns;
    }
    lcdemu_end_read(lcd, controller, decode_access_type(levels), get_recorded_read(lcd, controller, levels));
    /* Libraries detect the backpack by setting every port bit, which is a data read. */
    bus->is_read_missed =
        !bus->is_read_sampled && !lcd->are_checks_disabled && !(lcd->expander_chip && (levels & LCDEMU_RS));
    bus->is_read_sampled &= controller->has_pending_nibble;
    bus->read_end_ns = lcd->now_ns;
}

static inline void end_write_strobe(struct lcdemu *lcd, struct lcdemu_controller *controller, lcdemu_pins levels)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;

    bus->held_lines = lcdemu_get_data_lines(controller);
    bus->is_read_sampled = bus->is_read_missed = false;
    lcdemu_check_interval(lcd, LCDEMU_E_HIGH_WRITE, lcd->now_ns - controller->checker.enable_rise_ns);
    lcdemu_check_interval(lcd, LCDEMU_DATA_SETUP, lcd->now_ns - lcdemu_get_data_change_ns(bus, bus->held_lines));
    bus->data_hold_start_ns = lcd->now_ns;
    lcdemu_end_write(lcd, controller, decode_access_type(levels), (uint8_t)levels);
}

static inline void end_parallel_strobe(struct lcdemu *lcd, struct lcdemu_controller *controller, lcdemu_pins levels)
{
    lcdemu_notify_strobe(lcd, controller->index, levels);
    lcd->parallel.address_hold_start_ns = lcd->now_ns;
    if (levels & LCDEMU_RW)
        end_read_strobe(lcd, controller, levels);
    else
        end_write_strobe(lcd, controller, levels);
}

/*
 * A partial strobe was already high when the run began. Lines float while a host boots, so it is executed but not
 * checked.
 */
static void end_partial_strobe(struct lcdemu *lcd, struct lcdemu_controller *controller, lcdemu_pins levels)
{
    lcd->are_checks_disabled = true;
    end_parallel_strobe(lcd, controller, levels);
    lcd->are_checks_disabled = false;
    lcd->is_speed_dependent = true;
    /* The host cannot know about this transfer, so it needs no margin after it. */
    if (controller->operation != LCDEMU_OPERATION_RESET && controller->busy_start_ns == lcd->now_ns)
        controller->checker.worst_case_ready_ns = lcdemu_compute_ready_ns(lcd, controller);
    lcd->parallel.address_hold_start_ns = LCDEMU_NEVER;
    lcd->parallel.data_hold_start_ns = LCDEMU_NEVER;
}

static void on_enable_fall(struct lcdemu *lcd, struct lcdemu_controller *controller, lcdemu_pins levels)
{
    lcd->parallel.active_controller = controller->index;
    if (controller->checker.enable_rise_ns == LCDEMU_NEVER)
        end_partial_strobe(lcd, controller, levels);
    else
        end_parallel_strobe(lcd, controller, levels);
}

static inline void on_enable_rise(struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    lcd->parallel.active_controller = controller->index;
    lcdemu_check_interval(lcd, LCDEMU_E_CYCLE, lcd->now_ns - controller->checker.enable_rise_ns);
    lcdemu_check_interval(lcd, LCDEMU_ADDRESS_SETUP, lcd->now_ns - lcd->parallel.address_changed_ns);
    controller->checker.enable_rise_ns = lcd->now_ns;
    lcd->was_strobed = true;
}

/* A change of RS or R/W during a strobe is a negative setup time. */
static void on_address_change_in_strobe(struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    const int64_t setup_ns = controller->checker.enable_rise_ns - lcd->now_ns;

    if (controller->checker.has_function_set || setup_ns > -BOOT_STROBE_NS)
        lcdemu_check_interval(lcd, LCDEMU_ADDRESS_SETUP, setup_ns);
    else
        lcdemu_report_limit(lcd, LCDEMU_ADDRESS_SETUP, setup_ns, lcd->limits->min_ns[LCDEMU_ADDRESS_SETUP],
                            LCDEMU_WHILE_BOOTING);
}

static void on_address_change(struct lcdemu *lcd, lcdemu_pins still_enabled)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;

    lcdemu_check_interval(lcd, LCDEMU_ADDRESS_HOLD, lcd->now_ns - bus->address_hold_start_ns);
    bus->address_hold_start_ns = LCDEMU_NEVER;
    bus->address_changed_ns = lcd->now_ns;
    for (unsigned i = 0; still_enabled && i < lcd->controller_count; i++) {
        const struct lcdemu_controller *controller = &lcd->controllers[i];

        if ((still_enabled & get_enable_line(controller)) && controller->checker.enable_rise_ns != LCDEMU_NEVER)
            on_address_change_in_strobe(lcd, controller);
    }
}

static inline void on_data_change(struct lcdemu *lcd, lcdemu_pins changed)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;

    if (changed & bus->held_lines) {
        lcdemu_check_interval(lcd, LCDEMU_DATA_HOLD, lcd->now_ns - bus->data_hold_start_ns);
        bus->data_hold_start_ns = LCDEMU_NEVER;
    }
    lcdemu_record_data_change(bus, lcd->now_ns, changed);
}

static void report_contention(struct lcdemu *lcd, const struct lcdemu_controller *controller,
                              enum lcdemu_variant variant, lcdemu_pins lines)
{
    if (lcd->parallel.is_contention_reported || controller->checker.enable_rise_ns == LCDEMU_NEVER)
        return;
    lcd->parallel.is_contention_reported = true;
    lcdemu_report_rule(lcd, controller, LCDEMU_RULE_BUS_CONTENTION,
                       (struct lcdemu_details){.variant = (uint8_t)variant, .pins = (uint32_t)lines});
}

static void check_active_read(struct lcdemu *lcd, lcdemu_pins rising_edges)
{
    const lcdemu_pins levels = lcd->parallel.levels;

    lcd->parallel.is_read_active = true;
    if (rising_edges & (lcd->parallel.enable_lines | LCDEMU_RW))
        lcd->parallel.is_contention_reported = false;
    for (unsigned i = 0; i < lcd->controller_count; i++) {
        const struct lcdemu_controller *controller = &lcd->controllers[i];

        if (!is_controller_read(lcd, controller))
            continue;
        lcdemu_pins contended_lines = levels / LCDEMU_DRIVEN(1) & lcdemu_get_data_lines(controller);
        /* A PCF8574 only pulls low, which is harmless where the read data is low too. */
        if (lcd->expander_chip && lcd->expander_chip->is_quasi_bidirectional)
            contended_lines &= compute_read_output(lcd, controller, levels);
        if (contended_lines)
            report_contention(lcd, controller, LCDEMU_DEFAULT_VARIANT, contended_lines);
        if (i > 0 && is_controller_read(lcd, &lcd->controllers[0]))
            report_contention(lcd, controller, LCDEMU_BOTH_ENABLES, 0);
        if (rising_edges & LCDEMU_HOST_READS)
            lcdemu_check_interval(lcd, LCDEMU_READ_ACCESS, lcd->now_ns - controller->checker.enable_rise_ns);
    }
}

/*
 * Firmware also samples these lines for buttons, so a sample counts as late only after a read that the host did not
 * sample.
 */
void lcdemu_sample_parallel_bus(struct lcdemu *lcd)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;
    const int64_t delay_ns = lcd->now_ns - bus->read_end_ns;

    if (bus->levels & bus->enable_lines) {
        bus->is_read_sampled = true;
    } else if (bus->is_read_missed && delay_ns <= lcd->limits->read_hold_ns) {
        bus->is_read_sampled = lcd->controllers[bus->active_controller].has_pending_nibble;
    } else if (bus->is_read_missed && ((bus->levels & LCDEMU_RW) || delay_ns < MAX_LATE_READ_NS)) {
        struct lcdemu_finding finding = lcdemu_make_timed_finding(
            lcd, LCDEMU_RULE_READ_TOO_LATE, LCDEMU_DEFAULT_VARIANT, delay_ns, lcd->limits->read_hold_ns);

        finding.controller = bus->active_controller;
        lcdemu_report_finding(lcd, &finding);
    }
    bus->is_read_missed = false;
}

void lcdemu_update_parallel_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;
    const lcdemu_pins before = bus->levels;
    const lcdemu_pins after = (pins & bus->input_mask) | bus->pull_up_mask;
    const lcdemu_pins changed = before ^ after;

    bus->levels = after;
    if (changed & before & LCDEMU_E)
        on_enable_fall(lcd, &lcd->controllers[0], before);
    if (changed & before & LCDEMU_E2)
        on_enable_fall(lcd, &lcd->controllers[1], before);
    if (changed & bus->address_lines)
        on_address_change(lcd, before & after & bus->enable_lines);
    if (changed & LCDEMU_DATA)
        on_data_change(lcd, changed);
    if (changed & after & LCDEMU_E)
        on_enable_rise(lcd, &lcd->controllers[0]);
    if (changed & after & LCDEMU_E2)
        on_enable_rise(lcd, &lcd->controllers[1]);
    if ((after & LCDEMU_RW) && (after & bus->enable_lines))
        check_active_read(lcd, changed & after);
    else if (lcd->now_ns >= bus->release_ns && !bus->is_read_missed)
        bus->is_read_active = false;
    if ((after & LCDEMU_HOST_READS) && bus->is_read_active)
        lcdemu_sample_parallel_bus(lcd);
}

void lcdemu_resume_parallel_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    const enum lcdemu_low_pins low_pins = lcd->config.low_pins;
    const lcdemu_pins enables = lcd->controller_count > 1 ? LCDEMU_E | LCDEMU_E2 : LCDEMU_E;
    const lcdemu_pins data = low_pins == LCDEMU_LOW_PINS_WIRED ? LCDEMU_DATA : LCDEMU_DATA_HIGH;
    struct lcdemu_parallel_bus *bus = &lcd->parallel;

    *bus = (struct lcdemu_parallel_bus){
        .input_mask = data | LCDEMU_DRIVEN(data) | LCDEMU_RS | LCDEMU_RW | enables | LCDEMU_HOST_READS,
        .pull_up_mask = low_pins == LCDEMU_LOW_PINS_OPEN ? lcd->chip->floating_data_levels & LCDEMU_DATA_LOW : 0,
        .enable_lines = enables,
        .address_lines = lcd->config.bus == LCDEMU_BUS_8080 ? LCDEMU_RS : LCDEMU_RS | LCDEMU_RW,
        .address_changed_ns = LCDEMU_NEVER,
        .data_high_changed_ns = LCDEMU_NEVER,
        .data_low_changed_ns = LCDEMU_NEVER,
        .address_hold_start_ns = LCDEMU_NEVER,
        .data_hold_start_ns = LCDEMU_NEVER,
        .is_read_active = true,
    };
    bus->levels = (pins & bus->input_mask) | bus->pull_up_mask;
    lcd->controllers[0].checker.enable_rise_ns = lcd->controllers[1].checker.enable_rise_ns = LCDEMU_NEVER;
}

lcdemu_pins lcdemu_get_parallel_output(const struct lcdemu *lcd)
{
    const struct lcdemu_parallel_bus *bus = &lcd->parallel;

    if (!bus->is_read_active)
        return 0;
    for (unsigned i = 0; i < lcd->controller_count; i++) {
        const struct lcdemu_controller *controller = &lcd->controllers[i];

        if (is_controller_read(lcd, controller) && lcd->now_ns >= get_read_valid_ns(lcd, controller))
            return compute_read_output(lcd, controller, bus->levels);
    }
    return lcd->now_ns < bus->release_ns ? bus->held_output : 0;
}

int64_t lcdemu_get_next_parallel_output_ns(const struct lcdemu *lcd)
{
    int64_t next_ns = lcd->parallel.release_ns > lcd->now_ns ? lcd->parallel.release_ns : INT64_MAX;

    for (unsigned i = 0; i < lcd->controller_count; i++) {
        const struct lcdemu_controller *controller = &lcd->controllers[i];

        if (!is_controller_read(lcd, controller))
            continue;
        const int64_t events_ns[] = {get_read_valid_ns(lcd, controller), lcdemu_compute_ready_ns(lcd, controller),
                                     lcdemu_compute_address_update_ns(lcd, controller)};
        for (unsigned event = 0; event < LCDEMU_COUNT(events_ns); event++)
            if (events_ns[event] > lcd->now_ns && events_ns[event] < next_ns)
                next_ns = events_ns[event];
    }
    return next_ns;
}

/* Each strobe of the 8080 bus is an inverted E, and /RD also sets R/W. */
static lcdemu_pins convert_8080_to_6800(lcdemu_pins pins)
{
    const lcdemu_pins other_lines = pins & ~(LCDEMU_E | LCDEMU_E2 | LCDEMU_RW);

    if (!(pins & LCDEMU_RD))
        return other_lines | LCDEMU_E | LCDEMU_RW;
    return pins & LCDEMU_WR ? other_lines : other_lines | LCDEMU_E;
}

void lcdemu_resume_8080_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    const bool are_both_low = !(pins & (LCDEMU_WR | LCDEMU_RD));

    lcdemu_resume_parallel_bus(lcd, convert_8080_to_6800(are_both_low ? pins | LCDEMU_WR | LCDEMU_RD : pins));
    lcd->parallel.is_strobe_invalid = are_both_low;
}

/* Outputs default to low, so many hosts assert both strobes while they configure their pins. */
static void report_both_strobes(struct lcdemu *lcd)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    struct lcdemu_finding finding = lcdemu_make_finding((uint64_t)lcd->now_ns, LCDEMU_RULE_BUS_CONTENTION,
                                                        (struct lcdemu_details){.variant = LCDEMU_BOTH_STROBES});

    if ((lcd->parallel.levels & LCDEMU_E) && controller->checker.enable_rise_ns == LCDEMU_NEVER)
        return;
    if (!controller->checker.has_function_set)
        finding.severity = LCDEMU_SEVERITY_WARNING;
    lcdemu_report_finding(lcd, &finding);
}

void lcdemu_update_8080_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    const lcdemu_pins strobes = LCDEMU_WR | LCDEMU_RD;
    struct lcdemu_parallel_bus *bus = &lcd->parallel;

    if (!(pins & strobes) && !bus->is_strobe_invalid) {
        report_both_strobes(lcd);
        bus->is_strobe_invalid = true;
        bus->levels &= ~LCDEMU_E;
    }
    /* One strobe may end in the same sample in which the other begins. */
    if (bus->is_strobe_invalid || ((pins ^ lcd->pins) & strobes) == strobes)
        lcdemu_update_parallel_bus(lcd, convert_8080_to_6800(pins | strobes));
    if (bus->is_strobe_invalid)
        bus->is_strobe_invalid = (pins & strobes) != strobes;
    else
        lcdemu_update_parallel_bus(lcd, convert_8080_to_6800(pins));
}

/* While /CS is high, the strobes are idle. */
static lcdemu_pins apply_chip_select(lcdemu_pins pins)
{
    return pins & LCDEMU_CS ? (pins & ~LCDEMU_E) | LCDEMU_WR | LCDEMU_RD : pins;
}

void lcdemu_resume_selected_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    (lcd->config.bus == LCDEMU_BUS_8080 ? lcdemu_resume_8080_bus : lcdemu_resume_parallel_bus)(lcd,
                                                                                               apply_chip_select(pins));
}

void lcdemu_update_selected_bus(struct lcdemu *lcd, lcdemu_pins pins)
{
    (lcd->config.bus == LCDEMU_BUS_8080 ? lcdemu_update_8080_bus : lcdemu_update_parallel_bus)(lcd,
                                                                                               apply_chip_select(pins));
}
