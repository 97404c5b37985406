/* Timing checks, and the delivery of findings to the observer. */
#ifndef LCDEMU_CORE_FINDINGS_H
#define LCDEMU_CORE_FINDINGS_H

#include "core/rules.h"

/* A timestamp so far in the past that any interval since then exceeds LCDEMU_UNMEASURED. */
#define LCDEMU_NEVER INT64_C(-4000000000000000000)
#define LCDEMU_UNMEASURED INT64_C(2000000000000000000)

/* Returns a finding with a measured time and a limit, at `lcd->now_ns`. */
static inline struct lcdemu_finding lcdemu_make_timed_finding(const struct lcdemu *lcd, enum lcdemu_rule rule,
                                                              enum lcdemu_variant variant, int64_t measured_ns,
                                                              int64_t limit_ns)
{
    return (struct lcdemu_finding){.rule = rule,
                                   .severity = lcdemu_get_rule_severity(rule),
                                   .time_ns = (uint64_t)lcd->now_ns,
                                   .timed = true,
                                   .measured_ns = measured_ns,
                                   .limit_ns = limit_ns,
                                   .details.variant = (uint8_t)variant};
}

void lcdemu_report_finding(struct lcdemu *lcd, const struct lcdemu_finding *finding);
void lcdemu_report_rule(struct lcdemu *lcd, const struct lcdemu_controller *controller, enum lcdemu_rule rule,
                        struct lcdemu_details details);

/* Any `variant` but LCDEMU_DEFAULT_VARIANT lowers the severity from error. */
void lcdemu_report_limit(struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t measured_ns, int64_t limit_ns,
                         enum lcdemu_variant variant);

/* Reports, once per display, that the sample period is too long to check `limit_ns`. */
void lcdemu_report_unjudged(struct lcdemu *lcd, struct lcdemu_details details, int64_t measured_ns, int64_t limit_ns);

void lcdemu_evaluate_interval(struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t measured_ns);

/* One comparison detects both a violation and a new minimum. */
static inline bool lcdemu_is_below_threshold(const struct lcdemu *lcd, enum lcdemu_parameter parameter,
                                             int64_t measured_ns)
{
    return measured_ns < lcd->check_threshold_ns[parameter];
}

static inline void lcdemu_check_interval(struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t measured_ns)
{
    if (lcdemu_is_below_threshold(lcd, parameter, measured_ns))
        lcdemu_evaluate_interval(lcd, parameter, measured_ns);
}

#endif
