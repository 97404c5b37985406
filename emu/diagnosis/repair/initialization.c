/*
 * Classifies the lost writes of an initialization sequence. Many working sequences lose a command, and some depend on
 * it. A loss is benign if the display still ends with its nibbles in sync, and in the state that executing the lost
 * writes would give.
 */
#include "diagnosis/repair/search.h"

#include "core/controller.h"
#include "util/minmax.h"

#include <limits.h>
#include <string.h>

#define SYNC_CHECK_STROBES 16  /* strobes after the sequence that verify the nibble phase */
#define EXTRA_COMMAND_COST 120 /* an anomalous command and an uncommon one */

struct init_outcome {
    bool is_in_sync;
    int cost;
    struct lcdemu_controller controllers[2];
};

static unsigned find_init_end(const struct lcdemu_strobe_history *history, unsigned index)
{
    while (index < history->count && (history->strobes[index].levels & (LCDEMU_STROBE_INIT | LCDEMU_RW)))
        index++;
    return index;
}

/* Executes the lost writes from `execute_from` on. Lost text is a separate fault. */
static struct init_outcome evaluate_init_sequence(const struct lcdemu_strobe_history *history, unsigned loss_index,
                                                  unsigned execute_from, int64_t end_ns)
{
    const unsigned end = find_init_end(history, loss_index);
    struct lcdemu_evaluation eval;
    struct init_outcome outcome;

    lcdemu_start_evaluation(&eval, history, loss_index);
    eval.score.ignored_rules = LCDEMU_RULE(BUS_CONTENTION);
    eval.candidate = (struct lcdemu_candidate){
        .repairs = LCDEMU_REPAIR_EXECUTE_LOST, .start_index = execute_from, .end_index = UINT_MAX};
    lcdemu_advance_evaluation(&eval, end);
    memcpy(outcome.controllers, eval.display.lcd.controllers, sizeof outcome.controllers);
    lcdemu_finish_evaluation(&eval, LCDEMU_MIN(end + SYNC_CHECK_STROBES, history->count), end_ns);
    outcome.cost = lcdemu_get_excess_cost(&eval.score);
    outcome.is_in_sync = !outcome.controllers[0].has_pending_nibble && !outcome.controllers[1].has_pending_nibble &&
                         !(eval.score.symptom_rules & ~(LCDEMU_LOST_WRITE_RULES | LCDEMU_RULE(DISPLAY_OFF))) &&
                         !(outcome.controllers[0].is_8bit && lcdemu_has_four_data_lines(&eval.display.lcd));
    return outcome;
}

static bool is_same_outcome(const struct init_outcome *first, const struct init_outcome *second)
{
    for (unsigned i = 0; i < LCDEMU_COUNT(first->controllers); i++) {
        const struct lcdemu_controller *a = &first->controllers[i];
        const struct lcdemu_controller *b = &second->controllers[i];

        if (a->is_8bit != b->is_8bit || a->is_two_line != b->is_two_line || a->is_tall_font != b->is_tall_font ||
            a->font_table != b->font_table || a->is_display_on != b->is_display_on ||
            a->is_cursor_on != b->is_cursor_on || a->is_blink_on != b->is_blink_on ||
            a->is_incrementing != b->is_incrementing || a->has_entry_shift != b->has_entry_shift ||
            a->address != b->address || a->display_shift != b->display_shift || a->is_panel_on != b->is_panel_on ||
            memcmp(a->ddram, b->ddram, sizeof a->ddram) != 0)
            return false;
    }
    return first->is_in_sync == second->is_in_sync;
}

static bool is_lost_write(const struct lcdemu_strobe *strobe)
{
    return strobe->violations & LCDEMU_RULE(WRITE_WHILE_BUSY);
}

bool lcdemu_mark_benign_losses(struct lcdemu_strobe_history *history, unsigned loss_index, int64_t end_ns)
{
    const unsigned end = find_init_end(history, loss_index);
    const struct init_outcome real = evaluate_init_sequence(history, loss_index, end, end_ns);
    struct init_outcome intended = real;
    unsigned harmful_from = end;
    bool is_intended_known = false;

    /*
     * Executing the earliest possible losses gives the intended state. The latest loss that is
     * needed for that state is the harmful one.
     */
    for (unsigned i = loss_index; i < end; i++) {
        if (!is_lost_write(&history->strobes[i]))
            continue;

        const struct init_outcome executed = evaluate_init_sequence(history, loss_index, i, end_ns);
        if (!is_intended_known && executed.is_in_sync &&
            (!real.is_in_sync || executed.cost <= real.cost + EXTRA_COMMAND_COST)) {
            intended = executed;
            is_intended_known = true;
        }
        if (is_intended_known && is_same_outcome(&executed, &intended) && !is_same_outcome(&real, &intended))
            harmful_from = i;
    }
    /* One wait that is too short is one fault, even if the first write that it loses is benign. */
    for (unsigned i = harmful_from; i > loss_index && i < history->count && is_lost_write(&history->strobes[i]) &&
                                    is_lost_write(&history->strobes[i - 1]);
         i--)
        if (evaluate_init_sequence(history, loss_index, i - 1, end_ns).is_in_sync)
            harmful_from = i - 1;
    if (!intended.is_in_sync || harmful_from == loss_index || !is_lost_write(&history->strobes[loss_index]))
        return false;
    for (unsigned i = loss_index; i < harmful_from; i++) {
        history->strobes[i].repairs |= LCDEMU_REPAIR_IGNORE_LOSS;
        history->benign_loss_count += is_lost_write(&history->strobes[i]);
    }
    return true;
}
