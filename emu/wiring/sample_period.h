/* The sample period of a capture, which is the uncertainty of its timing checks. */
#ifndef LCDEMU_WIRING_SAMPLE_PERIOD_H
#define LCDEMU_WIRING_SAMPLE_PERIOD_H

#include "wiring/detection/strobes.h"

struct sample_period {
    int64_t period_ns;   /* rounded up; 0 for exact times */
    int64_t possible_ns; /* a longer common step that may be coincidental, or 0 */
};

struct sample_period find_sample_period(const struct capture_info *info, struct sample_window window);

#endif
