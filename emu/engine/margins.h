/* --margins: the slack to each timing limit, and the oscillator frequency that busy polls imply. */
#ifndef LCDEMU_ENGINE_MARGINS_H
#define LCDEMU_ENGINE_MARGINS_H

#include "core/tables.h"

constexpr int MAX_MARGINS = LCDEMU_PARAMETER_COUNT + LCDEMU_OPERATION_RESET;

/* Zero-initialize before use. */
struct margins {
    struct margin_tracker {
        struct lcdemu_instruction last_instruction; /* the last one that set the busy flag */
        enum lcdemu_operation work;                 /* LCDEMU_OPERATION_NONE once a poll has read "ready" */
        uint8_t wake_up_count;                      /* consecutive 8-bit Function Sets */
        bool is_initialized;
        uint64_t last_busy_poll_ns; /* time of the last poll that read "busy", or 0 */
    } trackers[2];
    int64_t power_on_ns;
    struct min_wait {
        bool is_measured;
        int64_t duration_ns;
    } min_waits[LCDEMU_OPERATION_RESET + 1];
    int64_t excess_wait_ns;
    struct oscillator_bounds {
        uint64_t polled_wait_count;
        int64_t min_hz;
        int64_t max_hz;
    } bounds[2]; /* [0]: ordinary instructions; [1]: Clear Display and Return Home */
};

void margins_add_instruction(struct margins *margins, const struct lcdemu *lcd,
                             const struct lcdemu_instruction *instruction);

struct margin {
    const char *key;
    const char *name;
    bool is_measured;
    int64_t tightest_ns;
    int64_t limit_ns;
};

/* Fills `list` with the bus timing parameters and then the waits. Returns the entry count. */
size_t margins_get_list(const struct margins *margins, const struct lcdemu *lcd, struct margin list[MAX_MARGINS]);

/* `polled_wait_count` is 0 if no poll that read "busy" was followed by one that read "ready". */
struct oscillator_bounds margins_get_oscillator_bounds(const struct margins *margins);

/* Returns the most likely frequency in Hz within `bounds`. */
int64_t estimate_oscillator_hz(struct oscillator_bounds bounds);

#endif
