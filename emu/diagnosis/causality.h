/* Links each finding to its cause, and sorts the findings into report order. */
#ifndef LCDEMU_DIAGNOSIS_CAUSALITY_H
#define LCDEMU_DIAGNOSIS_CAUSALITY_H

#include <lcdemu/findings.h>

/* The findings of a run, and the results of the repair search. The arrays are indexed by group. */
struct lcdemu_causality {
    struct lcdemu_findings *findings;
    bool is_cause[LCDEMU_MAX_GROUPS];          /* its repair was tried */
    uint64_t removed_rules[LCDEMU_MAX_GROUPS]; /* the rules that this repair was seen to remove */
    bool has_own_busy_margin;                  /* one that is not the end of a wait that lost a write */
    uint64_t remaining_rules;                  /* the rules that the repaired display also violates */
};

/* Sets `follows` in each group, and sorts the groups. */
void lcdemu_link_causes(const struct lcdemu_causality *causality);

#endif
