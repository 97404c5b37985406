/* The oscillator. Its edges are counted from power-on, so rounding errors do not accumulate. */
#ifndef LCDEMU_CORE_CLOCK_H
#define LCDEMU_CORE_CLOCK_H

#include "core/inspect.h"

/* Fills in `lcd->durations`. */
void lcdemu_compute_durations(struct lcdemu *lcd);

/* Returns the maximum duration of `operation` at the configured oscillator frequency. */
static inline int64_t lcdemu_get_duration_ns(const struct lcdemu *lcd, enum lcdemu_operation operation)
{
    return lcd->durations[operation].max_ns;
}

/* Returns when the busy flag falls. */
int64_t lcdemu_compute_ready_ns(const struct lcdemu *lcd, const struct lcdemu_controller *controller);

/* The exact edge needs divisions, so it is computed only in the operation's last clock. */
static inline bool lcdemu_is_busy(const struct lcdemu *lcd, const struct lcdemu_controller *controller, int64_t time_ns)
{
    const struct lcdemu_duration *duration = &lcd->durations[controller->operation];
    const int64_t elapsed_ns = time_ns - controller->busy_start_ns;

    return elapsed_ns < duration->min_ns ||
           (elapsed_ns < duration->max_ns && time_ns < lcdemu_compute_ready_ns(lcd, controller));
}

/* Returns when a status read first shows the address that a data transfer advanced to. */
int64_t lcdemu_compute_address_update_ns(const struct lcdemu *lcd, const struct lcdemu_controller *controller);

/* For a timer that has run since `start_ns`: its completed periods, and the end of the current one. */
int64_t lcdemu_count_periods(const struct lcdemu *lcd, int64_t start_ns, int64_t period_clocks);
int64_t lcdemu_get_period_end_ns(const struct lcdemu *lcd, int64_t start_ns, int64_t period_clocks);

/* Whether the blink timer is in the phase that hides the character. */
bool lcdemu_is_blink_active(const struct lcdemu *lcd);

#endif
