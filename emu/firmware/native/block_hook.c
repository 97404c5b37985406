/*
 * The function that -fsanitize-coverage=trace-pc calls in each basic block of the firmware. It is compiled into every
 * SDK library, so that `ld --as-needed` keeps that library even if the firmware calls nothing else in it.
 */
#include "block_clock.h"

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void __sanitizer_cov_trace_pc();

void __sanitizer_cov_trace_pc()
{
    const struct block_clock *clock = lcdemu_pc_block_clock;

    if (!clock)
        return;

    const uint64_t end_ns = *clock->now_ns + clock->block_ns;
    if (end_ns < clock->deadline_ns)
        *clock->now_ns = end_ns;
    else
        lcdemu_pc_consume_block_time();
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
