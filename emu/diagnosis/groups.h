/* Merges repeated findings into one group, in constant memory. */
#ifndef LCDEMU_DIAGNOSIS_GROUPS_H
#define LCDEMU_DIAGNOSIS_GROUPS_H

#include <lcdemu/findings.h>

/* Returns the group of `rule` and `severity`. If there is none, adds one with a `count` of 0. */
struct lcdemu_group *lcdemu_get_or_add_group(struct lcdemu_findings *findings, enum lcdemu_rule rule,
                                             enum lcdemu_severity severity);

void lcdemu_group_add_finding(struct lcdemu_group *group, const struct lcdemu_finding *finding);

#endif
