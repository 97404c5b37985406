/* Checks bus intervals against their limits, and delivers findings to the observer. */
#include "core/findings.h"

_Static_assert(LCDEMU_PARAMETER_COUNT == LCDEMU_PRIVATE_PARAMETER_COUNT, "layout.h sizes its arrays by it");

void lcdemu_report_finding(struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    if (lcd->observer.finding && !lcd->are_checks_disabled)
        lcd->observer.finding(lcd->observer.context, finding);
}

void lcdemu_report_rule(struct lcdemu *lcd, const struct lcdemu_controller *controller, enum lcdemu_rule rule,
                        struct lcdemu_details details)
{
    struct lcdemu_finding finding = lcdemu_make_finding((uint64_t)lcd->now_ns, rule, details);

    finding.controller = controller->index;
    lcdemu_report_finding(lcd, &finding);
}

void lcdemu_report_unjudged(struct lcdemu *lcd, struct lcdemu_details details, int64_t measured_ns, int64_t limit_ns)
{
    if (lcd->is_unjudged_reported || lcd->are_checks_disabled)
        return;

    struct lcdemu_finding finding =
        lcdemu_make_timed_finding(lcd, LCDEMU_RULE_UNJUDGED, LCDEMU_DEFAULT_VARIANT, measured_ns, limit_ns);
    finding.details = details;
    lcd->is_unjudged_reported = true;
    lcdemu_report_finding(lcd, &finding);
}

/*
 * Most libraries raise E together with RS, and some probe all port pins at once before initialization. Raising E
 * together with R/W after initialization has been seen to corrupt reads.
 */
static bool is_common_backpack_violation(const struct lcdemu *lcd, enum lcdemu_parameter parameter)
{
    return !lcd->controllers[lcd->parallel.active_controller].checker.has_function_set ||
           (parameter == LCDEMU_ADDRESS_SETUP && !(lcd->parallel.levels & LCDEMU_RW));
}

void lcdemu_report_limit(struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t measured_ns, int64_t limit_ns,
                         enum lcdemu_variant variant)
{
    struct lcdemu_finding finding =
        lcdemu_make_timed_finding(lcd, lcdemu_parameters[parameter].rule, variant, measured_ns, limit_ns);

    if (variant != LCDEMU_DEFAULT_VARIANT)
        finding.severity = LCDEMU_SEVERITY_WARNING;
    if (variant == LCDEMU_THROUGH_BACKPACK && measured_ns == 0 && is_common_backpack_violation(lcd, parameter))
        finding.severity = LCDEMU_SEVERITY_NOTE;
    finding.controller = lcd->parallel.active_controller;
    finding.details.parameter = (uint8_t)parameter;
    lcdemu_report_finding(lcd, &finding);
}

void lcdemu_evaluate_interval(struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t measured_ns)
{
    /* An expander's outputs change simultaneously, whatever the sample period of its bus. */
    const bool has_backpack = lcd->expander_chip;
    const int64_t period_ns = has_backpack ? 0 : (int64_t)lcd->config.sample_period_ns;
    const int64_t chip_ns = lcd->limits->min_ns[parameter];
    const int64_t module_ns = lcd->module_limits->min_ns[parameter];

    if (lcd->are_checks_disabled)
        return;
    if (measured_ns + period_ns < chip_ns)
        lcdemu_report_limit(lcd, parameter, measured_ns, chip_ns,
                            has_backpack ? LCDEMU_THROUGH_BACKPACK : LCDEMU_DEFAULT_VARIANT);
    else if (measured_ns + period_ns < module_ns)
        lcdemu_report_limit(lcd, parameter, measured_ns, module_ns, LCDEMU_MODULE_LIMIT);
    else if (measured_ns - period_ns < chip_ns)
        lcdemu_report_unjudged(lcd, (struct lcdemu_details){.parameter = (uint8_t)parameter}, measured_ns, chip_ns);

    if (measured_ns < lcd->min_interval_ns[parameter])
        lcd->min_interval_ns[parameter] = measured_ns;

    /* An interval too close to the limit to check was reported when it was a new minimum. */
    const int64_t violation_threshold_ns = module_ns - period_ns;
    const int64_t min_interval_ns = lcd->min_interval_ns[parameter];
    lcd->check_threshold_ns[parameter] =
        min_interval_ns > violation_threshold_ns ? min_interval_ns : violation_threshold_ns;
}
