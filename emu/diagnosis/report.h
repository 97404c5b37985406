/* The parts of a text report that both the programs and a failed check print. */
#ifndef LCDEMU_DIAGNOSIS_REPORT_H
#define LCDEMU_DIAGNOSIS_REPORT_H

#include "diagnosis/diagnosis.h"
#include "util/text.h"

/* The buffer size for lcdemu_append_screen(). */
#define LCDEMU_SCREEN_TEXT_SIZE 2048
/* The buffer size for lcdemu_append_cause(). */
#define LCDEMU_CAUSE_TEXT_SIZE 4096

const char *lcdemu_get_severity_name(enum lcdemu_severity severity);

/* Returns the rule called `name`, ignoring case, or -1. */
int lcdemu_find_rule(const char *name);

/* Returns the rule name that `name` is most likely a misspelling of, or NULL. */
const char *lcdemu_suggest_rule_name(const char *name);

/* Appends the framed screen and, if it is blank, the reason. Ends with a newline. */
void lcdemu_append_screen(struct lcdemu_text *text, const struct lcdemu *lcd);

/* Appends the message of `group->worst`, and the other bus parameters that the group violated. */
void lcdemu_append_group_message(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_group *group);

/* Appends "error: RULE at TIME (N times): MESSAGE" with no newline. TIME includes `origin_ns`. */
void lcdemu_append_group(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_group *group,
                         int64_t origin_ns);

/*
 * Appends the finding at `index`, its consequences and, after the last repaired cause, the repaired screen. Ends with a
 * newline. Appends nothing if the finding is a consequence.
 */
void lcdemu_append_cause(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_result *result,
                         unsigned index, int64_t origin_ns);

#endif
