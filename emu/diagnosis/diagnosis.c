/*
 * Monitors a running display: collects its findings, feeds the detectors and fills the strobe history. result.c
 * computes the result.
 */
#include "diagnosis/diagnosis.h"

#include "core/commands.h"
#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "core/monitor.h"
#include "diagnosis/groups.h"
#include "diagnosis/repair/strobe_history.h"
#include "util/minmax.h"

#include <string.h>

/* A search takes up to a few milliseconds, so the number of searches in a run is limited. */
#define MAX_SEARCHES 64
#define MAX_MINOR_SEARCHES 32
#define MIN_TEXT_GAP_NS 30000
#define MAX_CROSSED_PULSE_NS 200000
#define MIN_CROSSED_PULSES 5

#define SEVERE_ANOMALY_RULES (LCDEMU_LOST_WRITE_RULES | LCDEMU_RULE(NIBBLE_SYNC) | LCDEMU_RULE(NOT_INITIALISED))
#define MINOR_ANOMALY_RULES                                                                                            \
    (LCDEMU_RULE(BUS_CONTENTION) | LCDEMU_RULE(INVALID_ADDRESS) | LCDEMU_RULE(TEXT_IN_CGRAM) |                         \
     LCDEMU_RULE(LATE_FUNCTION_SET) | LCDEMU_RULE(TEXT_ENCODING) | LCDEMU_RULE(CLEAR_KEEPS_ADDRESS))
#define RISING_EDGE_RULES                                                                                              \
    (LCDEMU_RULE(ENABLE_CYCLE) | LCDEMU_RULE(ADDRESS_SETUP) | LCDEMU_RULE(BUS_CONTENTION) | LCDEMU_RULE(READ_TOO_EARLY))

enum anomaly_flag { ANOMALY_MINOR = 1, ANOMALY_SEVERE = 2 };

static void record_finding(void *context, const struct lcdemu_finding *finding)
{
    struct lcdemu_diagnosis *diagnosis = context;
    const uint64_t rule = LCDEMU_RULE_BIT(finding->rule);

    diagnosis->violated_rules |= rule;
    diagnosis->anomalies |= rule & MINOR_ANOMALY_RULES ? ANOMALY_MINOR : 0;
    lcdemu_findings_add(&diagnosis->findings, finding);
}

static bool is_setup_in_strobe(const struct lcdemu_finding *finding)
{
    return finding->rule == LCDEMU_RULE_ADDRESS_SETUP && finding->severity == LCDEMU_SEVERITY_ERROR &&
           finding->measured_ns < 0;
}

/* With E on another line the recorded strobes are not the driver's, so no repair applies. */
static void report_crossed_enable(struct lcdemu_strobe_history *history, uint64_t time_ns, uint32_t pins)
{
    const struct lcdemu_finding finding =
        lcdemu_make_finding(time_ns, LCDEMU_RULE_WIRING, (struct lcdemu_details){.pins = pins});

    history->cause_count = 0;
    lcdemu_set_data_loss(history, 0);
    lcdemu_add_cause(history, &finding, 0);
}

/* If RS and E are crossed, E stays high for a whole text, and RS carries a pulse for each transfer. */
static void record_setup_in_strobe(struct lcdemu_diagnosis *diagnosis, const struct lcdemu_finding *finding)
{
    struct lcdemu_group *changes = &diagnosis->setup_in_strobe;
    const int64_t width_ns = (int64_t)finding->time_ns - diagnosis->rs_change_ns;

    if (!changes->count) {
        diagnosis->rs_pulse_count = 0;
    } else if (changes->count % 2) {
        /* A driver's pulses are short and equal, unlike the texts that RS marks. */
        const bool is_similar = width_ns < MAX_CROSSED_PULSE_NS && 2 * width_ns < 3 * diagnosis->rs_pulse_ns &&
                                2 * diagnosis->rs_pulse_ns < 3 * width_ns;

        diagnosis->rs_pulse_count = is_similar ? (uint8_t)(diagnosis->rs_pulse_count + 1) : 1;
        diagnosis->rs_pulse_ns = LCDEMU_MIN(width_ns, MAX_CROSSED_PULSE_NS);
    }
    diagnosis->rs_change_ns = (int64_t)finding->time_ns;
    lcdemu_group_add_finding(changes, finding);
    if (diagnosis->rs_pulse_count == MIN_CROSSED_PULSES && !diagnosis->history.has_data_loss)
        report_crossed_enable(&diagnosis->history, changes->first_ns, LCDEMU_RS | LCDEMU_E);
}

/* Boards survive a change of RS in a write, if the rest of the pulse is still a valid strobe. */
static void classify_setup_in_strobe(struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd, lcdemu_pins levels)
{
    const struct lcdemu_strobe_history *history = &diagnosis->history;
    const bool follows_read = history->count && (history->strobes[history->count - 1].levels & LCDEMU_RW);
    const int64_t settled_ns = lcd->now_ns - lcd->parallel.address_changed_ns;
    struct lcdemu_finding finding = diagnosis->setup_in_strobe.worst;

    if (!(levels & LCDEMU_RW) && !follows_read &&
        settled_ns >= lcd->limits->min_ns[LCDEMU_ADDRESS_SETUP] + lcd->limits->min_ns[LCDEMU_E_HIGH_WRITE]) {
        finding.severity = LCDEMU_SEVERITY_WARNING;
        finding.details.variant = LCDEMU_SETTLED_BEFORE_FALL;
    }
    for (; diagnosis->setup_in_strobe.count; diagnosis->setup_in_strobe.count--)
        record_finding(diagnosis, &finding);
}

bool lcdemu_may_be_downgraded(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu_finding *finding)
{
    const struct lcdemu_strobe_history *history = &diagnosis->history;

    return finding->rule == LCDEMU_RULE_WRITE_WHILE_BUSY && history->count &&
           (history->strobes[history->count - 1].levels & LCDEMU_STROBE_INIT);
}

static void on_core_finding(void *context, const struct lcdemu_finding *finding)
{
    struct lcdemu_diagnosis *diagnosis = context;
    struct lcdemu_strobe_history *history = &diagnosis->history;
    const uint64_t rule = LCDEMU_RULE_BIT(finding->rule);

    diagnosis->fast_path_limit = 0;
    if (rule & RISING_EDGE_RULES)
        diagnosis->pending_violations |= (uint16_t)rule;
    else if (finding->rule <= LCDEMU_RULE_READ_TOO_EARLY && history->count && !history->driver_backpack)
        history->strobes[history->count - 1].violations |= (uint16_t)rule;
    if (finding->rule == LCDEMU_RULE_NO_ACK && history->count) {
        history->strobes[history->count - 1].violations |= LCDEMU_NACK_VIOLATION;
        diagnosis->pending_violations |= LCDEMU_NACK_VIOLATION;
    }
    if (finding->rule == LCDEMU_RULE_BUSY_MARGIN &&
        (int64_t)finding->time_ns - finding->measured_ns != diagnosis->loss_busy_start_ns)
        diagnosis->has_own_busy_margin = true;
    if (finding->rule == LCDEMU_RULE_WRITE_WHILE_BUSY)
        diagnosis->loss_busy_start_ns = (int64_t)finding->time_ns - finding->measured_ns;
    diagnosis->anomalies |= rule & SEVERE_ANOMALY_RULES ? ANOMALY_SEVERE : 0;
    diagnosis->detectors.run.is_reported |= finding->rule == LCDEMU_RULE_TEXT_IN_CGRAM;
    if (is_setup_in_strobe(finding))
        record_setup_in_strobe(diagnosis, finding);
    else if (lcdemu_may_be_downgraded(diagnosis, finding))
        lcdemu_group_add_finding(&diagnosis->init_losses, finding);
    else
        record_finding(diagnosis, finding);
    if (diagnosis->listener.finding)
        diagnosis->listener.finding(diagnosis->listener.context, finding);
}

static void forward_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    const struct lcdemu_observer *listener = &((struct lcdemu_diagnosis *)context)->listener;

    listener->instruction(listener->context, instruction);
}

static void save_snapshot(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                          struct lcdemu_repaired_display *snapshot)
{
    lcdemu_copy_display(&snapshot->lcd, lcd);
    snapshot->detectors = diagnosis->detectors;
    snapshot->violated_rules = diagnosis->violated_rules;
}

static bool needs_search(const struct lcdemu_diagnosis *diagnosis)
{
    const struct lcdemu_strobe_history *history = &diagnosis->history;
    const unsigned anomalies =
        diagnosis->anomalies | diagnosis->older_anomalies | (diagnosis->detectors.has_anomaly ? ANOMALY_MINOR : 0U);

    return history->has_first_strobe || history->is_repairing || (anomalies & ANOMALY_SEVERE) ||
           (anomalies && history->minor_search_budget);
}

/* Discards the older half of a full history, and advances the repaired display over it. */
static void slide_history(struct lcdemu_diagnosis *diagnosis)
{
    struct lcdemu_strobe_history *history = &diagnosis->history;

    if (needs_search(diagnosis)) {
        lcdemu_search_history(history, 0);
        if (history->minor_search_budget)
            history->minor_search_budget--;
    } else if (diagnosis->slide_count % MAX_MINOR_SEARCHES == 0 && history->minor_search_budget < MAX_MINOR_SEARCHES) {
        history->minor_search_budget++;
    }
    if (history->is_repairing) {
        struct lcdemu_evaluation eval;

        lcdemu_start_evaluation(&eval, history, 0);
        lcdemu_advance_evaluation(&eval, LCDEMU_HALF_HISTORY);
        history->repaired = eval.display;
    } else {
        diagnosis->midpoint_snapshot.is_unrepairable = history->repaired.is_unrepairable;
        history->repaired = diagnosis->midpoint_snapshot;
    }
    memcpy(history->strobes, history->strobes + LCDEMU_HALF_HISTORY, sizeof history->strobes / 2);
    history->count = LCDEMU_HALF_HISTORY;
    history->has_first_strobe = false;
    diagnosis->slide_count++;
    diagnosis->older_anomalies = diagnosis->anomalies | (diagnosis->detectors.has_anomaly ? ANOMALY_MINOR : 0U);
    diagnosis->anomalies = 0;
    diagnosis->detectors.has_anomaly = false;
}

static inline void record_strobe(struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                                 struct lcdemu_strobe strobe)
{
    struct lcdemu_strobe_history *history = &diagnosis->history;

    if (history->count == LCDEMU_PRIVATE_STROBES) {
        history->final_levels = strobe.levels & LCDEMU_STROBE_LINES;
        slide_history(diagnosis);
    }
    if (history->count == LCDEMU_HALF_HISTORY)
        save_snapshot(diagnosis, lcd, &diagnosis->midpoint_snapshot);
    strobe.repairs = history->persistent_repairs;
    if (strobe.levels & LCDEMU_STROBE_INIT)
        strobe.repairs &= (uint16_t)~LCDEMU_REPAIR_EXECUTE_LOST;
    history->strobes[history->count++] = strobe;
}

/*
 * Flags the latest read if the controller was ready, and merges repeated status reads, so that a long poll does not
 * fill the history. Removing two strobes keeps the nibble phase.
 */
static void finish_recorded_read(struct lcdemu_strobe_history *history, const struct lcdemu *lcd)
{
    struct lcdemu_strobe *last = &history->strobes[history->count - 1];
    const unsigned control_mask = LCDEMU_STROBE_LINES ^ LCDEMU_DATA;

    if (lcd->controllers[(last->levels & LCDEMU_STROBE_ON_E2) != 0].checker.worst_case_ready_ns <= last->time_ns)
        last->levels |= LCDEMU_STROBE_READY;
    if (history->count % LCDEMU_HALF_HISTORY < 4 || (last->levels & control_mask) != LCDEMU_RW)
        return;
    /* Slow reads of a ready display may be text, with RS and R/W crossed. */
    if ((last->levels & LCDEMU_STROBE_READY) && last->time_ns - last[-2].time_ns >= MIN_TEXT_GAP_NS)
        return;
    if (last[-2].levels != last->levels || last[-3].levels != last[-1].levels ||
        ((last[-1].levels ^ last->levels) & ~LCDEMU_DATA))
        return;
    last->violations |= last[-1].violations | last[-2].violations;
    last[-2] = *last;
    history->count -= 2;
}

/* An open-drain host drives only zeros and relies on the pull-ups, so it is not reported. */
static uint16_t check_floating_lines(struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                                     const struct lcdemu_controller *controller, lcdemu_pins levels)
{
    const uint8_t driven = (uint8_t)(levels / LCDEMU_DRIVEN(1));
    const bool uses_8_lines =
        controller->is_8bit && (levels & LCDEMU_RS) && ((diagnosis->driven_lines | driven) & LCDEMU_DATA_LOW);
    const uint8_t floating = (uint8_t)(~(lcdemu_pins)driven & (uses_8_lines ? LCDEMU_DATA : LCDEMU_DATA_HIGH));

    diagnosis->driven_lines |= driven;
    diagnosis->has_driven_high |= (driven & levels) != 0;
    if (!floating || !diagnosis->has_driven_high || lcd->are_checks_disabled)
        return 0;

    struct lcdemu_finding finding = lcdemu_make_finding((uint64_t)lcd->now_ns, LCDEMU_RULE_FLOATING_LINE,
                                                        (struct lcdemu_details){.pins = floating});
    finding.controller = controller->index;
    record_finding(diagnosis, &finding);
    return LCDEMU_FLOATING_LINE_VIOLATION;
}

/*
 * Whether a write belongs to an initialization sequence, which addresses and text end. A low nibble or a lost write is
 * classified like the strobe before it.
 */
static bool is_init_strobe(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                           const struct lcdemu_controller *controller, lcdemu_pins levels)
{
    const struct lcdemu_strobe_history *history = &diagnosis->history;

    if (diagnosis->detectors.is_initialized || (levels & LCDEMU_RS))
        return false;
    if (history->count && controller->is_display_on &&
        (controller->has_pending_nibble || controller->checker.has_lost_nibble ||
         lcd->now_ns < lcdemu_get_ready_ns(lcd, controller->index)))
        return history->strobes[history->count - 1].levels & LCDEMU_STROBE_INIT;
    return !controller->is_display_on || (levels & LCDEMU_DATA) < LCDEMU_SET_CGRAM;
}

static void on_strobe_end(void *context, const struct lcdemu *lcd, unsigned index, lcdemu_pins levels)
{
    struct lcdemu_diagnosis *diagnosis = context;
    struct lcdemu_strobe_history *history = &diagnosis->history;
    const struct lcdemu_controller *controller = &lcd->controllers[index];
    const int64_t width_ns = lcd->now_ns - controller->checker.enable_rise_ns;
    struct lcdemu_strobe strobe = {.time_ns = lcd->now_ns,
                                   .width_ns = (uint16_t)LCDEMU_MIN(width_ns, UINT16_MAX),
                                   .levels =
                                       (uint16_t)((levels & LCDEMU_STROBE_LINES) | (index ? LCDEMU_STROBE_ON_E2 : 0) |
                                                  (lcd->are_checks_disabled ? LCDEMU_STROBE_PARTIAL : 0)),
                                   .violations = diagnosis->pending_violations};

    lcdemu_detect_on_strobe(&(struct lcdemu_detector){&diagnosis->detectors, lcd, record_finding, diagnosis}, index,
                            levels);
    diagnosis->pending_violations = 0;
    if (diagnosis->setup_in_strobe.count)
        classify_setup_in_strobe(diagnosis, lcd, levels);
    if (!diagnosis->first_strobe_ns[index] && !lcd->are_checks_disabled)
        diagnosis->first_strobe_ns[index] = lcd->now_ns;
    if (history->driver_backpack)
        return;
    if (history->count && (history->strobes[history->count - 1].levels & LCDEMU_RW))
        finish_recorded_read(history, lcd);
    if (levels & LCDEMU_RW) {
        strobe.levels |= levels & LCDEMU_DRIVEN(LCDEMU_DATA_HIGH) ? LCDEMU_STROBE_DRIVEN : 0;
    } else {
        strobe.levels |= is_init_strobe(diagnosis, lcd, controller, levels) ? LCDEMU_STROBE_INIT : 0;
        strobe.violations |= check_floating_lines(diagnosis, lcd, controller, levels);
        if (strobe.width_ns < diagnosis->shortest_width_ns) {
            diagnosis->anomalies |= 2 * strobe.width_ns <= diagnosis->shortest_width_ns ? ANOMALY_MINOR : 0;
            diagnosis->shortest_width_ns = strobe.width_ns;
        }
    }
    record_strobe(diagnosis, lcd, strobe);

    const unsigned code =
        controller->has_pending_nibble ? controller->high_nibble | (levels & LCDEMU_DATA) >> 4 : levels & LCDEMU_DATA;
    const bool is_ordinary = (!controller->has_pending_nibble && !controller->is_8bit) || lcdemu_is_ordinary_text(code);
    diagnosis->fast_path_limit = 0;
    if (is_ordinary && !strobe.violations && (strobe.levels & ~LCDEMU_DATA) == LCDEMU_RS &&
        lcdemu_can_defer_detection(&diagnosis->detectors)) {
        diagnosis->fast_path_limit =
            history->count <= LCDEMU_HALF_HISTORY ? LCDEMU_HALF_HISTORY : LCDEMU_PRIVATE_STROBES;
        diagnosis->fast_path_levels = levels & ~LCDEMU_DATA;
    }
}

/* The fast path: nearly every strobe of a long run is ordinary text, which is only recorded. */
static void on_text_strobe(void *context, const struct lcdemu *lcd, uint8_t code)
{
    struct lcdemu_diagnosis *diagnosis = context;
    struct lcdemu_strobe_history *history = &diagnosis->history;
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const lcdemu_pins levels = lcd->parallel.levels;
    const int64_t width_ns = lcd->now_ns - controller->checker.enable_rise_ns;

    if (history->count >= diagnosis->fast_path_limit || (levels & ~LCDEMU_DATA) != diagnosis->fast_path_levels ||
        width_ns < diagnosis->shortest_width_ns || !lcdemu_is_ordinary_text(code)) {
        on_strobe_end(context, lcd, 0, levels);
        return;
    }
    diagnosis->detectors.overwritten_code = controller->ddram[controller->cache.next_cell];
    history->strobes[history->count++] = (struct lcdemu_strobe){.time_ns = lcd->now_ns,
                                                                .width_ns = (uint16_t)LCDEMU_MIN(width_ns, UINT16_MAX),
                                                                .levels = (uint16_t)(levels & LCDEMU_STROBE_LINES),
                                                                .repairs = history->persistent_repairs};
}

static void on_port_change(void *context, const struct lcdemu *lcd)
{
    struct lcdemu_diagnosis *diagnosis = context;
    struct lcdemu_strobe_history *history = &diagnosis->history;
    const unsigned outputs = lcd->expander_chip->is_quasi_bidirectional ? UINT16_MAX : lcd->expander.outputs;
    const struct lcdemu_strobe port = {.time_ns = lcd->now_ns, .levels = (uint16_t)(lcd->expander.latch & outputs)};
    struct lcdemu_strobe strobe;

    if (history->driver_backpack &&
        lcdemu_decode_port_strobe(lcd, &history->driver_backpack->board, history->last_port_value, &port, &strobe))
        record_strobe(diagnosis, lcd, strobe);
    if (history->port_write_count < LCDEMU_PRIVATE_PORT_WRITES && port.levels != history->last_port_value) {
        history->port_writes[history->port_write_count++] = port;
        if (history->port_write_count == LCDEMU_PRIVATE_PORT_WRITES)
            lcdemu_detect_driver_backpack(history);
    }
    history->last_port_value = port.levels;
}

static void on_power_change(void *context, const struct lcdemu *lcd, bool on)
{
    struct lcdemu_diagnosis *diagnosis = context;

    diagnosis->fast_path_limit = 0;
    lcdemu_detect_on_power(&(struct lcdemu_detector){&diagnosis->detectors, lcd, record_finding, diagnosis}, on);
    record_strobe(
        diagnosis, lcd,
        (struct lcdemu_strobe){.time_ns = lcd->now_ns, .width_ns = UINT16_MAX, .levels = LCDEMU_STROBE_POWER | on});
}

/* The instruction callback is set only if `listener` has one, because it slows the core. */
void lcdemu_diagnosis_attach(struct lcdemu_diagnosis *diagnosis, struct lcdemu *lcd,
                             const struct lcdemu_observer *listener)
{
    static const struct lcdemu_monitor monitor = {.on_strobe = on_strobe_end,
                                                  .on_text = on_text_strobe,
                                                  .on_port_change = on_port_change,
                                                  .on_power_change = on_power_change};

    diagnosis->listener = listener ? *listener : (struct lcdemu_observer){0};
    lcdemu_observe(lcd, &(struct lcdemu_observer){
                            on_core_finding, diagnosis->listener.instruction ? forward_instruction : NULL, diagnosis});
    lcd->monitor = &monitor;
}

bool lcdemu_is_diagnosed(const struct lcdemu *lcd)
{
    return lcd->observer.finding == on_core_finding;
}

static void init_history(struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd)
{
    struct lcdemu_strobe_history *history = &diagnosis->history;

    diagnosis->fast_path_limit = 0;
    memset(history, 0, sizeof *history);
    history->search_budget = MAX_SEARCHES;
    history->minor_search_budget = MAX_MINOR_SEARCHES;
    history->has_first_strobe = !lcd->was_strobed;
    save_snapshot(diagnosis, lcd, &history->repaired);
}

void lcdemu_diagnosis_start(struct lcdemu_diagnosis *diagnosis, struct lcdemu *lcd)
{
    memset(diagnosis, 0, sizeof *diagnosis);
    diagnosis->shortest_width_ns = UINT16_MAX;
    lcdemu_init_detector_state(&diagnosis->detectors, lcd);
    init_history(diagnosis, lcd);
    lcdemu_diagnosis_attach(diagnosis, lcd, NULL);
}

void lcdemu_diagnosis_restart(struct lcdemu_diagnosis *diagnosis, struct lcdemu *lcd)
{
    const struct lcdemu_findings before = diagnosis->findings;

    lcdemu_diagnosis_start(diagnosis, lcd);
    for (unsigned i = 0; i < before.count; i++)
        if (before.groups[i].worst.details.variant == LCDEMU_CUSTOM_MESSAGE)
            diagnosis->findings.groups[diagnosis->findings.count++] = before.groups[i];
}

void lcdemu_diagnosis_add_finding(struct lcdemu_diagnosis *diagnosis, const struct lcdemu_finding *finding)
{
    record_finding(diagnosis, finding);
}

void lcdemu_diagnosis_set_v0(struct lcdemu_diagnosis *diagnosis, int v0_mv)
{
    diagnosis->is_v0_set = true;
    diagnosis->v0_mv = v0_mv;
}

void lcdemu_diagnosis_clear_findings(struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd)
{
    lcdemu_finish_detection(&(struct lcdemu_detector){&diagnosis->detectors, lcd, record_finding, diagnosis});
    diagnosis->detectors.has_stale_glyphs = false;
    diagnosis->findings.count = 0;
    diagnosis->init_losses.count = diagnosis->setup_in_strobe.count = 0;
    diagnosis->violated_rules = 0;
    init_history(diagnosis, lcd);
}

void lcdemu_diagnosis_set_miswiring(struct lcdemu_diagnosis *diagnosis, const struct lcdemu_miswiring *miswiring)
{
    const uint8_t *source_lines = miswiring->source_lines;
    struct lcdemu_strobe_history *history = &diagnosis->history;
    struct lcdemu_details details = {0};

    for (unsigned pin = 0; pin < LCDEMU_PARALLEL_LINES; pin++)
        if (source_lines[pin] != pin)
            details.pins |= 1U << pin | 1U << source_lines[pin];
    if (details.pins & LCDEMU_E)
        report_crossed_enable(history, miswiring->time_ns, details.pins);
    else
        memcpy(history->suggested_transform.source_lines, source_lines,
               sizeof history->suggested_transform.source_lines);
}
