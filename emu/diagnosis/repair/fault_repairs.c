/* Repairs for a fault. Each is evaluated at every earlier strobe at which it could apply. */
#include "diagnosis/repair/search.h"

#include "core/commands.h"
#include "util/minmax.h"

#include <limits.h>

#define BACKTRACK_STROBES 192 /* strobes before a fault that are searched for its cause */
#define MIN_FAULT_DISTANCE 16
#define NOT_APPLICABLE INT_MAX
/* In the unit of plausibility.h. */
#define DROP_PENALTY 90
#define SECOND_TASK_PENALTY 90
#define NOISE_BONUS 60
#define PROVEN_BONUS 300
#define DROP_POLLS_PENALTY 15
#define KEEP_4_BITS_PENALTY 60

/* Each get_*_penalty() returns a cost to add for its repair at `before->next_index`, or NOT_APPLICABLE. */
static int get_execute_lost_penalty(const struct lcdemu_search *search, const struct lcdemu_evaluation *before)
{
    return before->next_index == search->baseline.score.first_fault_index &&
                   (search->baseline.score.symptom_rules & LCDEMU_LOST_WRITE_RULES)
               ? 0
               : NOT_APPLICABLE;
}

static const struct lcdemu_controller *get_next_controller(const struct lcdemu_evaluation *before)
{
    return &before->display.lcd
                .controllers[(before->history->strobes[before->next_index].levels & LCDEMU_STROBE_ON_E2) != 0];
}

static int get_drop_strobe_penalty(const struct lcdemu_search *search, const struct lcdemu_evaluation *before)
{
    const struct lcdemu_strobe *strobe = &search->history->strobes[before->next_index];
    const int noise_score = (int)lcdemu_get_noise_score(search->history, before->next_index, search->end_ns);

    if ((strobe->violations & LCDEMU_NACK_VIOLATION) && !get_next_controller(before)->is_8bit)
        return -PROVEN_BONUS;
    /* The last strobe may be the high nibble of a byte that the end of the run truncated. */
    if (!noise_score && (get_next_controller(before)->is_8bit || before->next_index + 1 == search->history->count ||
                         (strobe->violations & LCDEMU_LOST_WRITE_RULES)))
        return NOT_APPLICABLE;
    return DROP_PENALTY - NOISE_BONUS * noise_score;
}

static bool is_status_read(const struct lcdemu_strobe_history *history, unsigned index)
{
    return index < history->count &&
           (history->strobes[index].levels & (LCDEMU_RS | LCDEMU_RW | LCDEMU_STROBE_PARTIAL)) == LCDEMU_RW;
}

static int get_drop_polls_penalty(const struct lcdemu_search *search, const struct lcdemu_evaluation *before)
{
    unsigned end = before->next_index;

    while (is_status_read(search->history, end))
        end++;
    return (end - before->next_index) % 2 && !is_status_read(search->history, before->next_index - 1) &&
                   !get_next_controller(before)->is_8bit
               ? DROP_POLLS_PENALTY
               : NOT_APPLICABLE;
}

/* Requires new data on the lines: a host that only failed to release them for a read has none. */
static int get_lower_rw_penalty(const struct lcdemu_search *search, const struct lcdemu_evaluation *before)
{
    const struct lcdemu_strobe *strobe = &search->history->strobes[before->next_index];
    const unsigned driven_read = LCDEMU_RW | LCDEMU_STROBE_DRIVEN;

    return (strobe->levels & driven_read) == driven_read && before->next_index &&
                   ((strobe->levels ^ strobe[-1].levels) & LCDEMU_DATA)
               ? 0
               : NOT_APPLICABLE;
}

static bool is_8_bit_function_set(const struct lcdemu_strobe *strobe)
{
    return (strobe->levels & (LCDEMU_RS | LCDEMU_RW | LCDEMU_DATA_HIGH)) == LCDEMU_WAKE_UP_NIBBLE << 4;
}

static int get_keep_4_bits_penalty(const struct lcdemu_search *search, const struct lcdemu_evaluation *before)
{
    const struct lcdemu_strobe *strobe = &search->history->strobes[before->next_index];

    if (!search->is_8_bit_at_fault || lcdemu_is_byte_bus(search->history->repaired.lcd.config.bus) ||
        get_next_controller(before)->has_pending_nibble || (strobe->levels & LCDEMU_RS))
        return NOT_APPLICABLE;
    return is_8_bit_function_set(strobe) || (before->next_index && is_8_bit_function_set(strobe - 1))
               ? KEEP_4_BITS_PENALTY
               : NOT_APPLICABLE;
}

#define DESYNC_RULES (LCDEMU_RULE(NIBBLE_SYNC) | LCDEMU_RULE(WRITE_WHILE_BUSY))

static const struct repair_descriptor {
    uint16_t repair;
    bool is_single_strobe; /* it applies to one strobe, not to all later ones */
    uint64_t symptom_rules;
    int (*get_penalty)(const struct lcdemu_search *search, const struct lcdemu_evaluation *before);
    enum lcdemu_rule rule;
    enum lcdemu_variant variant;
} fault_repairs[] = {
    {.repair = LCDEMU_REPAIR_EXECUTE_LOST,
     .symptom_rules = LCDEMU_LOST_WRITE_RULES,
     .get_penalty = get_execute_lost_penalty,
     .rule = LCDEMU_RULE_WRITE_WHILE_BUSY},
    {.repair = LCDEMU_REPAIR_DROP_STROBE,
     .is_single_strobe = true,
     .symptom_rules = DESYNC_RULES,
     .get_penalty = get_drop_strobe_penalty,
     .rule = LCDEMU_RULE_NIBBLE_SYNC,
     .variant = LCDEMU_UNPAIRED_STROBE},
    {.repair = LCDEMU_REPAIR_DROP_POLLS,
     .symptom_rules = DESYNC_RULES,
     .get_penalty = get_drop_polls_penalty,
     .rule = LCDEMU_RULE_NIBBLE_SYNC,
     .variant = LCDEMU_ONE_NIBBLE_READ},
    {.repair = LCDEMU_REPAIR_LOWER_RW,
     .symptom_rules = LCDEMU_RULE(BUS_CONTENTION),
     .get_penalty = get_lower_rw_penalty,
     .rule = LCDEMU_RULE_BUS_CONTENTION,
     .variant = LCDEMU_RW_LEFT_HIGH},
    {.repair = LCDEMU_REPAIR_KEEP_4_BITS,
     .symptom_rules = LCDEMU_RULE(NOT_INITIALISED) | LCDEMU_RULE(DISPLAY_OFF),
     .get_penalty = get_keep_4_bits_penalty,
     .rule = LCDEMU_RULE_BUS_WIDTH,
     .variant = LCDEMU_FOUR_DATA_LINES},
};

struct repair_choice {
    const struct repair_descriptor *descriptor;
    struct lcdemu_candidate candidate;
    unsigned first_fault_index; /* UINT_MAX for none */
    int cost;
};

static unsigned get_lookahead_end(const struct lcdemu_search *search)
{
    return LCDEMU_MIN(search->baseline.score.first_fault_index + LCDEMU_LOOKAHEAD_STROBES, search->history->count);
}

/*
 * Stores `choice` in `*best` if it is better. It must leave no fault within MIN_FAULT_DISTANCE strobes. On a tie the
 * later repair wins, because it changes least.
 */
static void evaluate_choice(const struct lcdemu_search *search, const struct lcdemu_evaluation *before,
                            struct repair_choice choice, struct repair_choice *best)
{
    struct lcdemu_evaluation eval = *before;

    eval.candidate = choice.candidate;
    lcdemu_finish_evaluation(&eval, get_lookahead_end(search), search->end_ns);
    /* A lost write is proven, so one that remains in a later initialization sequence is no evidence against it. */
    choice.first_fault_index = choice.candidate.repairs == LCDEMU_REPAIR_EXECUTE_LOST ? eval.score.first_desync_index
                                                                                      : eval.score.first_fault_index;
    choice.cost += lcdemu_get_excess_cost(&eval.score) + eval.score.timing_cost;
    if (choice.first_fault_index >= search->baseline.score.first_fault_index + MIN_FAULT_DISTANCE &&
        (!best->descriptor || choice.first_fault_index > best->first_fault_index ||
         (choice.first_fault_index == best->first_fault_index && choice.cost <= best->cost)))
        *best = choice;
}

static struct repair_choice find_best_repair(const struct lcdemu_search *search)
{
    const unsigned fault_index = search->baseline.score.first_fault_index;
    struct repair_choice best = {0};
    struct lcdemu_evaluation before;

    lcdemu_start_evaluation(&before, search->history, search->baseline.score.start_index);
    before.score.ignored_rules = search->ignored_rules;
    for (unsigned index = fault_index > BACKTRACK_STROBES ? fault_index - BACKTRACK_STROBES : 0; index <= fault_index;
         index++) {
        lcdemu_advance_evaluation(&before, index);
        for (const struct repair_descriptor *descriptor = fault_repairs;
             descriptor < fault_repairs + LCDEMU_COUNT(fault_repairs); descriptor++) {
            const bool applies =
                (descriptor->symptom_rules & search->baseline.score.symptom_rules) &&
                !(search->history->strobes[index].repairs & descriptor->repair) &&
                !(search->history->strobes[index].levels & (LCDEMU_STROBE_POWER | LCDEMU_STROBE_PARTIAL));
            const int penalty = applies ? descriptor->get_penalty(search, &before) : NOT_APPLICABLE;

            if (penalty != NOT_APPLICABLE)
                evaluate_choice(
                    search, &before,
                    (struct repair_choice){.descriptor = descriptor,
                                           .candidate = {descriptor->repair, index,
                                                         descriptor->is_single_strobe ? index + 1 : UINT_MAX, 0},
                                           .cost = penalty},
                    &best);
        }
    }
    return best;
}

/* A second task leaves two unpaired nibbles, with its complete bytes between them. */
static struct repair_choice find_partner_nibble(const struct lcdemu_search *search, unsigned first,
                                                struct repair_choice best)
{
    const struct lcdemu_strobe *strobes = search->history->strobes;
    const unsigned control_mask = LCDEMU_RS | LCDEMU_RW | LCDEMU_STROBE_ON_E2 | LCDEMU_STROBE_POWER;
    struct repair_choice pair = {.descriptor = &fault_repairs[1],
                                 .candidate = {LCDEMU_REPAIR_DROP_STROBE, first, first + 1, 0},
                                 .cost = 2 * DROP_PENALTY + SECOND_TASK_PENALTY};
    /* A strobe that is dropped just before the lookahead ends cannot cause a fault in time. */
    const unsigned end =
        get_lookahead_end(search) - (get_lookahead_end(search) < search->history->count ? MIN_FAULT_DISTANCE : 0);
    struct lcdemu_evaluation before;

    lcdemu_start_evaluation(&before, search->history, search->baseline.score.start_index);
    before.score.ignored_rules = search->ignored_rules;
    lcdemu_advance_evaluation(&before, first);
    for (pair.candidate.partner_index = first + 3;
         !get_next_controller(&before)->is_8bit && pair.candidate.partner_index < end;
         pair.candidate.partner_index += 2)
        if (!((strobes[first].levels ^ strobes[pair.candidate.partner_index].levels) & control_mask) &&
            !lcdemu_get_noise_score(search->history, pair.candidate.partner_index, search->end_ns))
            evaluate_choice(search, &before, pair, &best);
    return best;
}

static struct lcdemu_finding make_cause_finding(const struct lcdemu_search *search, const struct repair_choice *choice)
{
    const struct lcdemu_strobe_history *history = search->history;
    const unsigned index = choice->candidate.start_index;
    const unsigned levels = history->strobes[index].levels;
    enum lcdemu_variant variant = choice->descriptor->variant;

    if (choice->descriptor->repair == LCDEMU_REPAIR_EXECUTE_LOST)
        return search->baseline.score.first_fault;
    if (choice->descriptor->is_single_strobe && (history->strobes[index].violations & LCDEMU_NACK_VIOLATION))
        return lcdemu_make_strobe_finding(history, index, LCDEMU_RULE_NO_ACK, LCDEMU_LOST_NIBBLE);
    if (choice->candidate.partner_index)
        variant = LCDEMU_CONCURRENT_WRITE;
    else if (choice->descriptor->is_single_strobe && lcdemu_get_noise_score(history, index, search->end_ns))
        return lcdemu_make_stray_finding(history, index);
    else if (choice->descriptor->is_single_strobe && (levels & (LCDEMU_RW | LCDEMU_STROBE_INIT)))
        variant = levels & LCDEMU_RW ? LCDEMU_ONE_NIBBLE_READ : LCDEMU_WAKE_UP;

    struct lcdemu_finding cause = lcdemu_make_strobe_finding(history, index, choice->descriptor->rule, variant);
    cause.details.byte = (uint8_t)levels;
    cause.details.access = (uint8_t)((levels & (LCDEMU_RS | LCDEMU_RW)) / LCDEMU_RS);
    return cause;
}

static bool explain_fault(struct lcdemu_search *search)
{
    const struct lcdemu_score *score = &search->baseline.score;
    const unsigned fault_index = score->first_fault_index;
    const struct lcdemu_strobe *strobe = &search->history->strobes[fault_index];

    if ((strobe->levels & LCDEMU_STROBE_INIT) &&
        lcdemu_mark_benign_losses(search->history, fault_index, search->end_ns))
        return true;

    struct lcdemu_evaluation at_fault;
    lcdemu_start_evaluation(&at_fault, search->history, 0);
    lcdemu_advance_evaluation(&at_fault, fault_index);
    search->is_8_bit_at_fault = get_next_controller(&at_fault)->is_8bit;

    struct repair_choice best = find_best_repair(search);
    const unsigned likeliest_index =
        best.descriptor && best.descriptor->is_single_strobe ? best.candidate.start_index : fault_index;
    /* The first unpaired nibble is at most two strobes before the best single drop or the fault. */
    for (unsigned first = likeliest_index > 2 ? likeliest_index - 2 : 0;
         first <= likeliest_index && (score->symptom_rules & DESYNC_RULES); first++)
        if (!lcdemu_get_noise_score(search->history, first, search->end_ns) &&
            lcdemu_is_write_strobe(&search->history->strobes[first]) &&
            !(search->history->strobes[first].violations & LCDEMU_LOST_WRITE_RULES))
            best = find_partner_nibble(search, first, best);
    /* A run may end between two nibbles, so in that case the repair must also lower the cost. */
    lcdemu_finish_evaluation(&at_fault, get_lookahead_end(search), search->end_ns);
    if (!best.descriptor || (!score->first_fault.time_ns && score->symptom_rules == LCDEMU_RULE(NIBBLE_SYNC) &&
                             !lcdemu_get_noise_score(search->history, best.candidate.start_index, search->end_ns) &&
                             best.cost >= lcdemu_get_excess_cost(&at_fault.score) + at_fault.score.timing_cost))
        return false;

    const struct lcdemu_finding cause = make_cause_finding(search, &best);
    /* The screen that each task would have produced alone is unknown, and so is a lost nibble. */
    search->history->repaired.is_unrepairable |= best.candidate.partner_index || cause.rule == LCDEMU_RULE_NO_ACK;
    lcdemu_accept_repair(search, &best.candidate, &cause);
    return true;
}

void lcdemu_explain_faults(struct lcdemu_search *search)
{
    unsigned from = 0;
    unsigned skip_count = MIN_FAULT_DISTANCE; /* strobes after a fault that has no repair */

    while (search->baseline.score.first_fault_index < search->end_index && search->history->search_budget) {
        const uint64_t benign_loss_count = search->history->benign_loss_count;
        const unsigned fault_index = search->baseline.score.first_fault_index;

        const bool is_explained = explain_fault(search);

        if (!is_explained &&
            (search->history->strobes[fault_index].violations & ~search->ignored_rules & LCDEMU_RULE(BUS_CONTENTION))) {
            search->ignored_rules |= LCDEMU_RULE(BUS_CONTENTION);
        } else if (!is_explained) {
            from = fault_index + skip_count;
            skip_count = LCDEMU_MIN(2 * skip_count, LCDEMU_LOOKAHEAD_STROBES);
        }
        if (search->history->benign_loss_count == benign_loss_count)
            search->history->search_budget--;
        lcdemu_evaluate_baseline(search, from);
    }
    if (from)
        lcdemu_evaluate_baseline(search, 0);
}
