/* Selects the repairs that explain the faults in the strobe history. */
#include "diagnosis/repair/search.h"

#define MAX_TEXT_REPAIRS 8

static void repair_text(struct lcdemu_search *search)
{
    const struct lcdemu_score *score = &search->baseline.score;

    for (unsigned i = 0;
         i < MAX_TEXT_REPAIRS && score->text_repair.repairs && score->text_repair.start_index < search->end_index &&
         !search->history->is_unexplained && !search->baseline.display.is_desynchronized;
         i++) {
        const struct lcdemu_candidate repair = score->text_repair;
        const struct lcdemu_finding cause = score->text_fault;
        const uint8_t byte = cause.details.byte;

        if (score->text_repair.repairs == LCDEMU_REPAIR_RECODE)
            search->history->recoded_bytes[byte / 8] |= (uint8_t)(1U << byte % 8);
        lcdemu_accept_repair(search, &repair, &cause);
    }
}

/* An implausible stream without a cause is reported as such, with no repair. */
static void report_unexplained_stream(struct lcdemu_search *search)
{
    if (search->is_unexplained && search->end_ns && !search->history->cause_count)
        search->history->is_unexplained = true;
}

void lcdemu_search_history(struct lcdemu_strobe_history *history, int64_t end_ns)
{
    struct lcdemu_search search = {.history = history,
                                   .end_ns = end_ns,
                                   .end_index = end_ns ? history->count : history->count - LCDEMU_LOOKAHEAD_STROBES};

    if (!history->count || !history->search_budget)
        return;
    lcdemu_measure_typical_width(history);
    lcdemu_evaluate_baseline(&search, 0);
    lcdemu_try_ignoring_timing(&search);
    lcdemu_try_suggested_repairs(&search, false);
    lcdemu_try_hypotheses(&search);
    lcdemu_try_suggested_repairs(&search, true);
    lcdemu_explain_faults(&search);
    report_unexplained_stream(&search);
    lcdemu_try_settings(&search);
    repair_text(&search);
}
