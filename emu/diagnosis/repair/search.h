/* The state and the steps of one search of the strobe history for causes. */
#ifndef LCDEMU_DIAGNOSIS_REPAIR_SEARCH_H
#define LCDEMU_DIAGNOSIS_REPAIR_SEARCH_H

#include "diagnosis/repair/strobe_history.h"

#define LCDEMU_LOOKAHEAD_STROBES 128 /* strobes after a fault on which a repair is evaluated */

struct lcdemu_search {
    struct lcdemu_strobe_history *history;
    int64_t end_ns;
    unsigned end_index; /* a fault from this index on is left to the next search */
    bool is_8_bit_at_fault;
    bool is_unexplained;               /* the stream is implausible, and no hypothesis explains it */
    uint64_t ignored_rules;            /* as in struct lcdemu_score */
    struct lcdemu_evaluation baseline; /* the complete history with the repairs accepted so far */
};

/* Whether a hypothesis was accepted, after which the recorded levels are no longer those of the repaired display. */
static inline bool lcdemu_is_rewired(const struct lcdemu_strobe_history *history)
{
    return history->transform.inverted_lines || (history->transform.flags & LCDEMU_STREAM_TRANSFORMS);
}

/* causes.c. Each lcdemu_accept_*() records `cause`, and updates `search->baseline`. */
void lcdemu_evaluate_baseline(struct lcdemu_search *search, unsigned score_from);
struct lcdemu_finding lcdemu_make_strobe_finding(const struct lcdemu_strobe_history *history, unsigned index,
                                                 enum lcdemu_rule rule, unsigned variant);
void lcdemu_accept_repair(struct lcdemu_search *search, const struct lcdemu_candidate *candidate,
                          const struct lcdemu_finding *cause);
void lcdemu_accept_transform(struct lcdemu_search *search, const struct lcdemu_transform *transform,
                             const struct lcdemu_finding *cause);
void lcdemu_accept_data_loss(struct lcdemu_search *search, const struct lcdemu_finding *cause);
/* Evaluates the complete history with the transform `flags` added. */
void lcdemu_evaluate_transform(const struct lcdemu_search *search, unsigned flags, struct lcdemu_evaluation *eval);
bool lcdemu_is_plausible(const struct lcdemu_score *score);

/* The steps of a search, in their order. Each updates `search->baseline`. */
void lcdemu_try_ignoring_timing(struct lcdemu_search *search);
void lcdemu_try_suggested_repairs(struct lcdemu_search *search, bool follows_hypotheses);
void lcdemu_try_hypotheses(struct lcdemu_search *search);
void lcdemu_explain_faults(struct lcdemu_search *search);
void lcdemu_try_settings(struct lcdemu_search *search);

/*
 * initialization.c: marks the benign losses of an initialization sequence, from `loss_index` on. Returns false if that
 * loss is harmful, or if the sequence has another fault.
 */
bool lcdemu_mark_benign_losses(struct lcdemu_strobe_history *history, unsigned loss_index, int64_t end_ns);

#endif
