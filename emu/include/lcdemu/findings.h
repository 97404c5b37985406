/* Findings grouped as in a report, and the text of findings and instructions. */
#ifndef LCDEMU_FINDINGS_H
#define LCDEMU_FINDINGS_H

#include "core.h"

#ifdef __cplusplus
extern "C" {
#endif

/** Exceeds the number of (rule, severity) pairs, so no finding is ever dropped. */
#define LCDEMU_MAX_GROUPS 160
/** The buffer size for any message or instruction text, including its terminator. */
#define LCDEMU_MESSAGE_SIZE 512

/** All violations of one rule at one severity. */
struct lcdemu_group {
    struct lcdemu_finding worst; /**< furthest from its limit; else the first */
    uint64_t first_ns;
    uint64_t count;
    uint32_t parameters; /**< private */
    /** In the result of a run, the name of the rule that caused this finding; else NULL. */
    const char *follows;
};

/*
 * Initialize it to zero. Groups are added in the order of their first violation. In the result of a run, each cause is
 * followed by its consequences, and the notes come last.
 */
struct lcdemu_findings {
    unsigned count;
    struct lcdemu_group groups[LCDEMU_MAX_GROUPS];
};

void lcdemu_findings_add(struct lcdemu_findings *findings, const struct lcdemu_finding *finding);

/*
 * Formats what happened and what to change, in English and UTF-8. `lcd` is the display that reported it. Returns
 * `text`. The wording may improve in any release: test the rule, not the text.
 */
char *lcdemu_finding_message(const struct lcdemu *lcd, const struct lcdemu_finding *finding,
                             char text[LCDEMU_MESSAGE_SIZE]);

/** Formats text such as "Set DDRAM Address 0x40" or "data 'A'". Returns `text`. */
char *lcdemu_instruction_text(const struct lcdemu *lcd, const struct lcdemu_instruction *instruction,
                              char text[LCDEMU_MESSAGE_SIZE]);

#ifdef __cplusplus
}
#endif
#endif
