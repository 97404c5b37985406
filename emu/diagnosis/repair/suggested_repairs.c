/* Repairs that patterns in the strobes suggest, whether or not a rule was violated. */
#include "diagnosis/repair/search.h"

#include "core/commands.h"
#include "util/minmax.h"

#include <limits.h>

#define INIT_STROBES 8
/* Well below what any datasheet requires. */
#define MAX_FAST_INIT_DELAY_NS LCDEMU_NS_PER_MS
#define MAX_FAST_POWER_ON_WAIT_NS (10 * LCDEMU_NS_PER_MS)

/* Each function that finds a repair's start returns a strobe index, or `history->count`. */
static unsigned find_first_stray(const struct lcdemu_strobe_history *history)
{
    unsigned index = 0;

    while (index < history->count && !lcdemu_is_stray_pulse(history, index))
        index++;
    return index;
}

/* Returns the index from which `line` is constantly at `level`. */
static unsigned find_constant_level_start(const struct lcdemu_strobe_history *history, unsigned line, unsigned level)
{
    unsigned index = history->count;

    while (index > 0 && ((history->strobes[index - 1].levels & line) == level ||
                         (history->strobes[index - 1].levels & LCDEMU_STROBE_PARTIAL)))
        index--;
    return index;
}

static unsigned find_stuck_rw(const struct lcdemu_strobe_history *history)
{
    return history->has_first_strobe && find_constant_level_start(history, LCDEMU_RW, LCDEMU_RW) == 0 ? 0
                                                                                                      : history->count;
}

static unsigned find_stuck_rs(const struct lcdemu_strobe_history *history)
{
    return find_constant_level_start(history, LCDEMU_RS, history->strobes[history->count - 1].levels & LCDEMU_RS);
}

/* Finds a 4-bit Function Set from a host that also uses DB0..DB3. */
static unsigned find_wrong_bus_width(const struct lcdemu_strobe_history *history)
{
    const unsigned mask = LCDEMU_RS | LCDEMU_RW | LCDEMU_DATA_HIGH;
    unsigned index = 0;
    unsigned low_values = 0;

    if (lcdemu_is_byte_bus(history->repaired.lcd.config.bus))
        return history->count;
    while (index < history->count &&
           (history->strobes[index].levels & (mask | LCDEMU_STROBE_INIT)) != (LCDEMU_FUNCTION_SET | LCDEMU_STROBE_INIT))
        index++;
    for (unsigned i = index; i < history->count && i < index + INIT_STROBES; i++)
        low_values |=
            lcdemu_is_write_strobe(&history->strobes[i]) ? 1U << (history->strobes[i].levels & LCDEMU_DATA_LOW) : 0;
    /* If DB4 is stuck low, the host requested 8-bit mode. */
    return lcdemu_count_bits(low_values) > 2 && find_constant_level_start(history, LCDEMU_D4, 0) > 0 ? index
                                                                                                     : history->count;
}

/* Each confirm_*() sets `cause`, and returns whether `eval` confirms the repair. */
static bool confirm_stray_pulses(const struct lcdemu_search *search, const struct lcdemu_evaluation *eval,
                                 struct lcdemu_finding *cause)
{
    const struct lcdemu_score *before = &search->baseline.score;
    const struct lcdemu_score *after = &eval->score;

    *cause = lcdemu_make_stray_finding(search->history, eval->candidate.start_index);
    return after->fault_count ? after->first_fault_index >= before->first_fault_index &&
                                    (after->first_fault_index > before->first_fault_index ||
                                     after->first_fault_index < eval->candidate.start_index)
                              : true;
}

static bool confirm_stuck_rw(const struct lcdemu_search *search, const struct lcdemu_evaluation *eval,
                             struct lcdemu_finding *cause)
{
    *cause = lcdemu_make_strobe_finding(search->history, 0, LCDEMU_RULE_WIRING, LCDEMU_STUCK_HIGH);
    cause->details.pins = LCDEMU_RW;
    return lcdemu_is_plausible(&eval->score) && eval->score.mode_command_count >= 2;
}

static bool confirm_stuck_rs(const struct lcdemu_search *search, const struct lcdemu_evaluation *eval,
                             struct lcdemu_finding *cause)
{
    const bool is_high = search->history->strobes[search->history->count - 1].levels & LCDEMU_RS;

    *cause = lcdemu_make_finding(
        (uint64_t)eval->score.first_rs_guess_ns, LCDEMU_RULE_WIRING,
        (struct lcdemu_details){.variant = is_high ? LCDEMU_STUCK_HIGH : LCDEMU_STUCK_LOW, .pins = LCDEMU_RS});
    /* On a controller's own I2C port, RS is a bit of the control byte. */
    if (search->history->repaired.lcd.config.bus == LCDEMU_BUS_I2C)
        *cause = lcdemu_make_finding(cause->time_ns, LCDEMU_RULE_CONTROL_BYTE,
                                     (struct lcdemu_details){.variant = LCDEMU_TEXT_AS_COMMANDS});
    return lcdemu_is_plausible(&eval->score) && eval->score.rs_guess_count >= (is_high ? 2 : 3) &&
           lcdemu_get_excess_cost(&eval->score) < lcdemu_get_excess_cost(&search->baseline.score);
}

static bool confirm_wrong_bus_width(const struct lcdemu_search *search, const struct lcdemu_evaluation *eval,
                                    struct lcdemu_finding *cause)
{
    *cause = lcdemu_make_strobe_finding(search->history, eval->candidate.start_index, LCDEMU_RULE_BUS_WIDTH,
                                        LCDEMU_DEFAULT_VARIANT);
    return lcdemu_is_plausible(&eval->score) && !eval->score.model.anomalous_count &&
           eval->score.model.write_count > search->baseline.score.model.write_count &&
           eval->score.lost_write_count <= search->baseline.score.lost_write_count;
}

static const struct {
    uint16_t repair;
    bool follows_hypotheses; /* a wiring fault has the same symptom, and is tried first */

    unsigned (*find_start)(const struct lcdemu_strobe_history *history);
    bool (*confirm)(const struct lcdemu_search *search, const struct lcdemu_evaluation *eval,
                    struct lcdemu_finding *cause);
} suggested_repairs[] = {
    {.repair = LCDEMU_REPAIR_DROP_STRAYS, .find_start = find_first_stray, .confirm = confirm_stray_pulses},
    {.repair = LCDEMU_REPAIR_GROUND_RW, .find_start = find_stuck_rw, .confirm = confirm_stuck_rw},
    {.repair = LCDEMU_REPAIR_GUESS_RS,

     .find_start = find_stuck_rs,
     .confirm = confirm_stuck_rs},
    {.repair = LCDEMU_REPAIR_KEEP_8_BITS,
     .follows_hypotheses = true,

     .find_start = find_wrong_bus_width,
     .confirm = confirm_wrong_bus_width},
};

void lcdemu_try_suggested_repairs(struct lcdemu_search *search, bool follows_hypotheses)
{
    struct lcdemu_strobe_history *history = search->history;

    for (unsigned i = 0; i < LCDEMU_COUNT(suggested_repairs) && !history->has_data_loss; i++) {
        if (suggested_repairs[i].follows_hypotheses != follows_hypotheses ||
            (suggested_repairs[i].repair != LCDEMU_REPAIR_DROP_STRAYS && lcdemu_is_rewired(history)))
            continue;

        const struct lcdemu_candidate candidate = {.repairs = suggested_repairs[i].repair,
                                                   .start_index = suggested_repairs[i].find_start(history),
                                                   .end_index = UINT_MAX};
        struct lcdemu_evaluation eval;
        struct lcdemu_finding cause;

        if (candidate.start_index >= search->end_index || (history->persistent_repairs & candidate.repairs))
            continue;
        lcdemu_start_evaluation(&eval, history, 0);
        eval.candidate = candidate;
        lcdemu_finish_evaluation(&eval, history->count, search->end_ns);
        if (suggested_repairs[i].confirm(search, &eval, &cause))
            lcdemu_accept_repair(search, &candidate, &cause);
    }
}

/* A clock that is sped up shortens every delay: those of the initialization sequence, and those between writes. */
void lcdemu_try_ignoring_timing(struct lcdemu_search *search)
{
    const struct lcdemu_strobe_history *history = search->history;
    const struct lcdemu_score *score = &search->baseline.score;
    struct lcdemu_finding cause = score->first_fault;
    int64_t longest_ns = 0;
    unsigned write_count = 0;
    struct lcdemu_evaluation eval;

    if (!history->has_first_strobe || history->count < INIT_STROBES ||
        !(LCDEMU_RULE_BIT(cause.rule) & LCDEMU_LOST_WRITE_RULES) || !score->lost_write_count)
        return;
    for (unsigned i = 0; i < history->count; i++) {
        write_count += lcdemu_is_write_strobe(&history->strobes[i]);
        if (i && i < INIT_STROBES)
            longest_ns = LCDEMU_MAX(longest_ns, lcdemu_get_strobe_gap_ns(history, i));
    }
    if (3 * score->lost_write_count < write_count || longest_ns >= MAX_FAST_INIT_DELAY_NS ||
        history->strobes[0].time_ns - history->repaired.lcd.power_on_ns >= MAX_FAST_POWER_ON_WAIT_NS)
        return;
    lcdemu_evaluate_transform(search, LCDEMU_IGNORE_TIMING, &eval);
    if (!eval.score.mode_command_count)
        return;
    cause.details.variant = LCDEMU_FAST_CLOCK;
    cause.details.quantity = (int32_t)LCDEMU_MIN(100 * score->lost_write_count / write_count, 100);
    lcdemu_accept_transform(search, &eval.transform, &cause);
}
