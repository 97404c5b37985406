/* Computes the result of a run: the final findings, their causes, and the repaired display. */
#include "diagnosis/diagnosis.h"

#include "core/extensions/extension.h"
#include "core/inspect.h"
#include "diagnosis/causality.h"
#include "diagnosis/detectors/final_checks.h"
#include "diagnosis/groups.h"
#include "diagnosis/repair/strobe_history.h"
#include "util/minmax.h"

#include <limits.h>
#include <string.h>

#define MIN_SCORED_CHARACTERS 10

static void add_result_finding(void *context, const struct lcdemu_finding *finding)
{
    lcdemu_findings_add(context, finding);
}

static void add_rule_bit(void *context, const struct lcdemu_finding *finding)
{
    *(uint64_t *)context |= LCDEMU_RULE_BIT(finding->rule);
}

static void add_init_losses(struct lcdemu_findings *findings, struct lcdemu_group losses, uint64_t benign_count)
{
    if (benign_count) {
        struct lcdemu_group *group = lcdemu_get_or_add_group(findings, losses.worst.rule, LCDEMU_SEVERITY_WARNING);

        *group = losses;
        group->worst.severity = LCDEMU_SEVERITY_WARNING;
        group->count = LCDEMU_MIN(benign_count, losses.count);
        losses.count -= group->count;
    }
    if (losses.count) {
        struct lcdemu_group *group = lcdemu_get_or_add_group(findings, losses.worst.rule, LCDEMU_SEVERITY_ERROR);

        losses.count += group->count;
        if (!group->count || (!benign_count && losses.first_ns < group->first_ns))
            *group = losses;
        group->count = losses.count;
    }
}

static bool has_rule(const struct lcdemu_findings *findings, enum lcdemu_rule rule)
{
    for (unsigned i = 0; i < findings->count; i++)
        if (findings->groups[i].worst.rule == rule)
            return true;
    return false;
}

/*
 * Merges the causes from the search into the findings, and returns the repaired rules. The core reports a fault when it
 * detects it, so the cause replaces that finding and its time.
 */
static uint64_t add_causes(struct lcdemu_causality *causality, const struct lcdemu_strobe_history *history)
{
    const uint64_t screen_rules = LCDEMU_RULE(UNDEFINED_GLYPH) | LCDEMU_RULE(TEXT_ENCODING) |
                                  LCDEMU_RULE(TEXT_IN_CGRAM) | LCDEMU_RULE(CLEAR_KEEPS_ADDRESS);
    uint64_t repaired_rules = 0;

    for (const struct lcdemu_cause *cause = history->causes; cause < history->causes + history->cause_count; cause++) {
        const uint64_t rule = LCDEMU_RULE_BIT(cause->finding.rule);

        /* The real display's detectors also saw the later strobes, so they take precedence. */
        if (!repaired_rules && (rule & screen_rules) && !has_rule(causality->findings, cause->finding.rule))
            continue;

        struct lcdemu_group *group =
            lcdemu_get_or_add_group(causality->findings, cause->finding.rule, cause->finding.severity);
        const bool is_same_loss = group->count && (rule & (LCDEMU_LOST_WRITE_RULES | screen_rules)) &&
                                  group->first_ns == cause->finding.time_ns &&
                                  cause->finding.details.variant != LCDEMU_FAST_CLOCK;
        if (group->count && cause->finding.rule == LCDEMU_RULE_NO_ACK) {
            group->worst.details.variant = cause->finding.details.variant;
        } else if (!is_same_loss && group->worst.details.variant != LCDEMU_CUSTOM_MESSAGE) {
            group->worst = cause->finding;
            group->first_ns = cause->finding.time_ns;
        }
        group->count = group->count ? group->count : cause->count;
        causality->is_cause[group - causality->findings->groups] = true;
        causality->removed_rules[group - causality->findings->groups] = cause->removed_rules;
        repaired_rules |= rule;
    }
    return repaired_rules;
}

static bool is_same_screen_text(const struct lcdemu *a, const struct lcdemu *b)
{
    struct lcdemu_screen screens[2];
    char rows[2][LCDEMU_ROW_SIZE];

    lcdemu_get_screen(a, &screens[0]);
    lcdemu_get_screen(b, &screens[1]);
    for (unsigned row = 0; row < screens[0].rows; row++)
        if (strcmp(lcdemu_row_text(&screens[0], row, rows[0]), lcdemu_row_text(&screens[1], row, rows[1])) != 0)
            return false;
    return true;
}

/* Returns the cost of each character on the screen: INT_MAX if it is blank, and 0 if it has too few to tell. */
static int get_screen_cost(const struct lcdemu *lcd)
{
    struct lcdemu_plausibility model;
    struct lcdemu_screen screen;

    lcdemu_init_plausibility(&model);
    model.has_context = true;
    lcdemu_get_screen(lcd, &screen);
    for (unsigned row = 0; screen.display_on && row < screen.rows; row++)
        for (unsigned column = 0; column < screen.columns; column++)
            if (screen.cells[row][column].character != ' ')
                lcdemu_score_data(&model, &screen.cells[row][column].code, 1);
    if (!model.text_count)
        return INT_MAX;
    return model.text_count < MIN_SCORED_CHARACTERS ? 0 : lcdemu_get_text_cost(&model) / (int)model.text_count;
}

/* Lost text leaves a plausible screen too, so a readable repair need not cost less. */
static bool is_better_screen(const struct lcdemu *repaired, const struct lcdemu *real)
{
    const int cost = get_screen_cost(repaired);

    return !is_same_screen_text(repaired, real) && (cost < LCDEMU_RANDOM_COST || cost < get_screen_cost(real));
}

/* A longer interval satisfies any minimum, but an interval of 0 does not grow with the clock period. */
static uint64_t get_unscalable_rules(const struct lcdemu_findings *findings)
{
    uint64_t rules = 0;

    for (const struct lcdemu_group *group = findings->groups; group < findings->groups + findings->count; group++)
        if (group->worst.timed && group->worst.measured_ns <= 0 && group->worst.rule > LCDEMU_RULE_WRITE_WHILE_BUSY)
            rules |= LCDEMU_RULE_BIT(group->worst.rule);
    return rules;
}

/*
 * Advances the repaired display to the end of the run. Returns false if it is still corrupt, or if its ROM lacks a
 * character.
 */
static bool finish_repaired_display(const struct lcdemu_diagnosis *diagnosis,
                                    const struct lcdemu_strobe_history *history, const struct lcdemu *lcd,
                                    struct lcdemu_causality *causality, struct lcdemu *repaired_lcd)
{
    struct lcdemu_evaluation eval;
    struct lcdemu *repaired = &eval.display.lcd;

    lcdemu_start_evaluation(&eval, history, 0);
    lcdemu_finish_evaluation(&eval, history->count, lcd->now_ns);
    repaired->pins = lcd->pins;
    repaired->expander = lcd->expander;
    eval.display.detectors.was_backlight_on = diagnosis->detectors.was_backlight_on;
    causality->remaining_rules = eval.display.violated_rules;
    if (history->transform.flags & LCDEMU_IGNORE_TIMING)
        causality->remaining_rules |= get_unscalable_rules(causality->findings);
    if (history->has_data_loss) {
        /* If E is crossed, even the pulses are another line's. */
        causality->remaining_rules &= history->causes[0].finding.details.pins & LCDEMU_E ? 0 : UINT64_MAX;
        return false;
    }
    lcdemu_check_final_state(diagnosis, &(struct lcdemu_detector){&eval.display.detectors, repaired, add_rule_bit,
                                                                  &causality->remaining_rules});
    lcdemu_copy_display(repaired_lcd, repaired);
    return !eval.display.is_unrepairable && !eval.display.is_desynchronized &&
           !(causality->remaining_rules & LCDEMU_RULE(FLOATING_LINE));
}

static void find_repairs(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                         struct lcdemu_causality *causality, struct lcdemu_result *result)
{
    struct lcdemu_strobe_history history = diagnosis->history;

    if (history.port_write_count < LCDEMU_PRIVATE_PORT_WRITES)
        lcdemu_detect_driver_backpack(&history);
    history.final_levels = lcd->parallel.levels & LCDEMU_STROBE_LINES;
    lcdemu_search_history(&history, lcd->now_ns);
    add_init_losses(causality->findings, diagnosis->init_losses, history.benign_loss_count);

    const uint64_t repaired_rules = add_causes(causality, &history);
    if (repaired_rules && finish_repaired_display(diagnosis, &history, lcd, causality, &result->repaired_lcd) &&
        is_better_screen(&result->repaired_lcd, lcd))
        result->repaired_rules = repaired_rules;
    if (history.is_unexplained) {
        struct lcdemu_finding finding = lcdemu_make_finding((uint64_t)history.strobes[0].time_ns, LCDEMU_RULE_WIRING,
                                                            (struct lcdemu_details){.variant = LCDEMU_UNEXPLAINED});

        finding.severity = LCDEMU_SEVERITY_NOTE;
        lcdemu_findings_add(causality->findings, &finding);
    }
}

/* Where registers set the contrast, the right values are a repair, as far as they make text visible. */
static void repair_contrast(const struct lcdemu *lcd, struct lcdemu_result *result)
{
    unsigned percent = 0;

    if (!has_rule(&result->findings, LCDEMU_RULE_CONTRAST) || !lcdemu_get_contrast(lcd, &percent) ||
        !lcdemu_is_contrast_blank(lcd, percent))
        return;
    if (!result->repaired_rules)
        lcdemu_copy_display(&result->repaired_lcd, lcd);
    lcdemu_force_nominal_contrast(&result->repaired_lcd);
    if (is_better_screen(&result->repaired_lcd, lcd))
        result->repaired_rules |= LCDEMU_RULE(CONTRAST);
}

/* If the user specified no screen size, a larger size is a repair too. */
static void repair_screen_size(const struct lcdemu *lcd, struct lcdemu_result *result)
{
    for (unsigned i = 0; i < result->findings.count; i++) {
        struct lcdemu_group *group = &result->findings.groups[i];
        struct lcdemu_config *config = &result->repaired_lcd.config;

        if (group->worst.rule != LCDEMU_RULE_OFF_GLASS || !group->worst.details.columns || group->follows)
            continue;
        if (!result->repaired_rules)
            lcdemu_copy_display(&result->repaired_lcd, lcd);

        const struct lcdemu_details fitting = lcdemu_find_fitting_size(&result->repaired_lcd);
        if (fitting.columns)
            group->worst.details = fitting;
        config->columns = group->worst.details.columns;
        config->rows = group->worst.details.rows;
        config->linear = config->rows == 1;
        if (get_screen_cost(&result->repaired_lcd) < INT_MAX)
            result->repaired_rules |= LCDEMU_RULE(OFF_GLASS);
    }
}

void lcdemu_compute_result(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                           struct lcdemu_result *result)
{
    struct lcdemu_findings *findings = &result->findings;
    struct lcdemu_detector_state state = diagnosis->detectors;
    const struct lcdemu_detector detector = {&state, lcd, add_result_finding, findings};
    struct lcdemu_causality causality = {.findings = findings, .has_own_busy_margin = diagnosis->has_own_busy_margin};

    findings->count = diagnosis->findings.count;
    memcpy(findings->groups, diagnosis->findings.groups, findings->count * sizeof *findings->groups);
    result->repaired_rules = 0;
    for (uint64_t i = 0; i < diagnosis->setup_in_strobe.count; i++)
        lcdemu_findings_add(findings, &diagnosis->setup_in_strobe.worst);
    lcdemu_finish_detection(&detector);
    lcdemu_check_final_state(diagnosis, &detector);
    find_repairs(diagnosis, lcd, &causality, result);
    lcdemu_link_causes(&causality);
    repair_contrast(lcd, result);
    repair_screen_size(lcd, result);
}

void lcdemu_remove_findings(struct lcdemu_result *result, uint64_t rules, struct lcdemu_findings *removed)
{
    struct lcdemu_findings *findings = &result->findings;
    bool is_cause_removed = false;
    unsigned buffered_count = 0;

    for (unsigned i = 0; i < findings->count; i++) {
        struct lcdemu_group group = findings->groups[i];
        const bool is_removed = rules >> group.worst.rule & 1;

        if (!group.follows)
            is_cause_removed = is_removed;
        if (is_removed && removed)
            removed->groups[removed->count++] = group;
        if (is_cause_removed)
            group.follows = NULL;
        if (!is_removed)
            findings->groups[buffered_count++] = group;
    }
    findings->count = buffered_count;
    result->repaired_rules &= ~rules;
}
