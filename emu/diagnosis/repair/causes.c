/* Shared steps of a search: evaluating the baseline, and recording a cause with its repair. */
#include "diagnosis/repair/search.h"

#include <limits.h>

#define MAX_EXCESS_COST 15 /* for each write of a plausible stream */

void lcdemu_add_cause(struct lcdemu_strobe_history *history, const struct lcdemu_finding *finding,
                      uint64_t removed_rules)
{
    unsigned index = 0;

    while (index < history->cause_count && (history->causes[index].finding.rule != finding->rule ||
                                            history->causes[index].finding.severity != finding->severity))
        index++;
    if (index == history->cause_count && index < LCDEMU_COUNT(history->causes))
        history->causes[history->cause_count++] = (struct lcdemu_cause){.finding = *finding};
    if (index < history->cause_count) {
        history->causes[index].count++;
        history->causes[index].removed_rules |= removed_rules;
    }
    history->is_repairing = true;
}

void lcdemu_set_data_loss(struct lcdemu_strobe_history *history, int64_t time_ns)
{
    history->has_data_loss = history->repaired.is_unrepairable = true;
    history->data_loss_ns = time_ns;
}

void lcdemu_evaluate_baseline(struct lcdemu_search *search, unsigned score_from)
{
    lcdemu_start_evaluation(&search->baseline, search->history, score_from);
    search->baseline.score.ignored_rules = search->ignored_rules;
    lcdemu_finish_evaluation(&search->baseline, search->history->count, search->end_ns);
}

void lcdemu_evaluate_transform(const struct lcdemu_search *search, unsigned flags, struct lcdemu_evaluation *eval)
{
    lcdemu_start_evaluation(eval, search->history, 0);
    eval->transform.flags |= (uint16_t)flags;
    lcdemu_finish_evaluation(eval, search->history->count, search->end_ns);
}

/* The counterfactual test: the findings that disappear with the repair just applied are its consequences. */
static void record_repaired_cause(struct lcdemu_search *search, const struct lcdemu_finding *cause)
{
    const uint64_t violated_rules = search->baseline.display.violated_rules;

    lcdemu_evaluate_baseline(search, search->baseline.score.start_index);
    lcdemu_add_cause(search->history, cause, violated_rules & ~search->baseline.display.violated_rules);
}

struct lcdemu_finding lcdemu_make_strobe_finding(const struct lcdemu_strobe_history *history, unsigned index,
                                                 enum lcdemu_rule rule, unsigned variant)
{
    struct lcdemu_finding finding = lcdemu_make_finding((uint64_t)history->strobes[index].time_ns, rule,
                                                        (struct lcdemu_details){.variant = (uint8_t)variant});

    finding.controller = (history->strobes[index].levels & LCDEMU_STROBE_ON_E2) != 0;
    return finding;
}

void lcdemu_accept_repair(struct lcdemu_search *search, const struct lcdemu_candidate *candidate,
                          const struct lcdemu_finding *cause)
{
    struct lcdemu_strobe_history *history = search->history;

    for (unsigned i = candidate->start_index; i < history->count; i++)
        history->strobes[i].repairs = lcdemu_get_strobe_repairs(history, candidate, i);
    if (candidate->end_index == UINT_MAX)
        history->persistent_repairs |= candidate->repairs;
    record_repaired_cause(search, cause);
}

void lcdemu_accept_transform(struct lcdemu_search *search, const struct lcdemu_transform *transform,
                             const struct lcdemu_finding *cause)
{
    const uint16_t accepted_flags = search->history->transform.flags;

    search->history->transform = *transform;
    search->history->transform.flags |= accepted_flags;
    record_repaired_cause(search, cause);
}

void lcdemu_accept_data_loss(struct lcdemu_search *search, const struct lcdemu_finding *cause)
{
    lcdemu_set_data_loss(search->history, (int64_t)cause->time_ns);
    record_repaired_cause(search, cause);
}

bool lcdemu_is_plausible(const struct lcdemu_score *score)
{
    return score->fault_count == score->lost_write_count &&
           lcdemu_get_excess_cost(score) <= MAX_EXCESS_COST * (int)score->model.write_count;
}
