/* Detects the channels of RS, R/W and the data lines, for the strobes of one enable. */
#ifndef LCDEMU_WIRING_DETECTION_LINES_H
#define LCDEMU_WIRING_DETECTION_LINES_H

#include "wiring/detection/search.h"

struct line_search {
    const struct pin_search *search;
    const struct strobes *strobes;
    int enable;
    uint64_t overactive; /* far more edges than these strobes explain */
    bool is_8bit;
    bool is_exhaustive;
    bool uses_init_only; /* match only the initialization; a fault corrupts the rest */
};

/* Sets `best`, `runner_up`, `is_ambiguous` and `strobe_count`. Without a match, the gain is NO_GAIN. */
struct parallel_result find_lines(const struct line_search *request);

#endif
