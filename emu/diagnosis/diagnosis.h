/*
 * Monitors a display and computes the result of its run. Every source uses this API, so equal pin
 * changes give equal findings in the same order.
 *
 *     lcdemu_diagnosis_start(); drive the display; lcdemu_compute_result()
 *
 * A diagnosis needs no heap and no clean-up, and can be copied by assignment.
 */
#ifndef LCDEMU_DIAGNOSIS_DIAGNOSIS_H
#define LCDEMU_DIAGNOSIS_DIAGNOSIS_H

#include "core/rules.h"

#include <lcdemu/host.h>

/* Initializes `diagnosis` as the observer of `lcd`, which must not have been driven yet. */
void lcdemu_diagnosis_start(struct lcdemu_diagnosis *diagnosis, struct lcdemu *lcd);

/* Like lcdemu_diagnosis_start(), for a rerun. Keeps the findings that have a custom message. */
void lcdemu_diagnosis_restart(struct lcdemu_diagnosis *diagnosis, struct lcdemu *lcd);

/*
 * Makes `diagnosis` the observer of `lcd` again, for example after both were copied. Forwards the core's events to
 * `listener`, which may be NULL.
 */
void lcdemu_diagnosis_attach(struct lcdemu_diagnosis *diagnosis, struct lcdemu *lcd,
                             const struct lcdemu_observer *listener);

/* Whether the observer of `lcd` is a diagnosis. */
bool lcdemu_is_diagnosed(const struct lcdemu *lcd);

/* Adds a finding that only the source can detect. It may have a custom message in `details.text`. */
void lcdemu_diagnosis_add_finding(struct lcdemu_diagnosis *diagnosis, const struct lcdemu_finding *finding);

/* DB0..DB7, RS, R/W and E */
#define LCDEMU_PARALLEL_LINES 11

/* Maps the bit index of each pin in lcdemu_pins to that of the line that carries its signal. */
struct lcdemu_miswiring {
    uint64_t time_ns; /* of the first strobe */
    uint8_t source_lines[LCDEMU_PARALLEL_LINES];
};

/* Reports crossed lines, and repairs them as in `miswiring`. Call it before driving the display. */
void lcdemu_diagnosis_set_miswiring(struct lcdemu_diagnosis *diagnosis, const struct lcdemu_miswiring *miswiring);

/* Sets the contrast voltage, if the user specifies one and the pins do not. */
void lcdemu_diagnosis_set_v0(struct lcdemu_diagnosis *diagnosis, int v0_mv);

/*
 * For a listener: whether `finding` becomes a warning if the initialization sequence still ends in the correct state.
 */
bool lcdemu_may_be_downgraded(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu_finding *finding);

/* Discards all findings so far. */
void lcdemu_diagnosis_clear_findings(struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd);

struct lcdemu_result {
    struct lcdemu_findings findings; /* in report order */
    uint64_t repaired_rules;         /* the rules that are repaired in `repaired_lcd`; 0 if that is not valid */
    struct lcdemu repaired_lcd;      /* the display with those repairs; it has no observer */
};

/* Computes the result as if the run ended now. It modifies no state, so the run can continue. */
void lcdemu_compute_result(const struct lcdemu_diagnosis *diagnosis, const struct lcdemu *lcd,
                           struct lcdemu_result *result);

/*
 * Removes the findings of `rules`, and appends them to `removed` unless it is NULL. Their consequences become
 * independent findings.
 */
void lcdemu_remove_findings(struct lcdemu_result *result, uint64_t rules, struct lcdemu_findings *removed);

#endif
