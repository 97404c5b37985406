/*
 * Detectors for the rules about what the instructions display, and for how long. They monitor both the real display and
 * the repaired one.
 */
#ifndef LCDEMU_DIAGNOSIS_DETECTORS_DETECTORS_H
#define LCDEMU_DIAGNOSIS_DETECTORS_DETECTORS_H

#include "core/rules.h"

#include <lcdemu/host.h>

struct lcdemu_detector {
    struct lcdemu_detector_state *state;
    const struct lcdemu *lcd;
    void (*on_finding)(void *context, const struct lcdemu_finding *finding);
    void *context;
};

void lcdemu_init_detector_state(struct lcdemu_detector_state *state, const struct lcdemu *lcd);

/* Call before a strobe reaches `controller`. Processes the effect of the previous strobe. */
void lcdemu_detect_on_strobe(const struct lcdemu_detector *detector, unsigned controller, lcdemu_pins levels);

/* Whether `code` is printable ASCII that every ROM shows unchanged, so it needs no check. */
static inline bool lcdemu_is_ordinary_text(unsigned code)
{
    return code - ' ' < '~' - ' ' && code != '\\';
}

/*
 * Whether lcdemu_detect_on_strobe() may be skipped for more ordinary text in this DDRAM line. The next call then
 * processes all of it.
 */
static inline bool lcdemu_can_defer_detection(const struct lcdemu_detector_state *state)
{
    return state->run.length && !state->run.is_in_cgram && state->run.controller_index == 0 && !state->due_ns;
}

/* Call at the end of the run. Reports the pending findings that are on the screen. */
void lcdemu_finish_detection(const struct lcdemu_detector *detector);

/* Call before the supply is turned on or off. */
void lcdemu_detect_on_power(const struct lcdemu_detector *detector, bool on);

/* Helpers for the individual detectors. */

void lcdemu_report_detection(const struct lcdemu_detector *detector, int64_t time_ns, enum lcdemu_rule rule,
                             struct lcdemu_details details);

enum lcdemu_pending_kind { LCDEMU_PENDING_GLYPH, LCDEMU_PENDING_MISPLACED_TEXT, LCDEMU_PENDING_LEFTOVER };

/*
 * Adds a finding that is reported if the fault stays on the screen for MIN_VISIBLE_NS. Does nothing if one of that
 * `kind` is already pending.
 */
void lcdemu_add_pending_finding(const struct lcdemu_detector *detector, enum lcdemu_pending_kind kind, int64_t time_ns,
                                enum lcdemu_rule rule, struct lcdemu_details details);

static inline bool lcdemu_is_alphabetic(unsigned byte)
{
    return (byte | 0x20) - 'a' < 26;
}

static inline bool lcdemu_is_digit_code(unsigned byte)
{
    return byte - '0' < 10;
}

static inline bool lcdemu_is_printable_ascii(unsigned byte)
{
    return byte - ' ' <= '~' - ' ';
}

#endif
