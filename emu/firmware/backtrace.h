/*
 * Tracks the call stack at the first occurrence of each error and warning. The diagnosis backdates some findings to
 * their cause and reports them only in its result, so the result is computed periodically, before the call log
 * overwrites the entries for that time.
 */
#ifndef LCDEMU_FIRMWARE_BACKTRACE_H
#define LCDEMU_FIRMWARE_BACKTRACE_H

#include "engine/engine.h"
#include "firmware/firmware.h"

struct backtrace_tracker {
    const struct firmware *firmware;
    struct call_log *log;
    uint64_t last_update_entry_count; /* the log's entry count at the last update */
    struct {
        uint64_t first_ns;
        call_stack_id call_stack;
    } cache[LCDEMU_RULE_COUNT][LCDEMU_SEVERITY_COUNT];
};

/* If `firmware` has no symbols, `log` stays nullptr and the other functions do nothing. */
void backtrace_tracker_init(struct backtrace_tracker *tracker, const struct firmware *firmware);
void backtrace_tracker_free(struct backtrace_tracker *tracker);

/* Call this after each batch of edges has been fed to `playback`. */
void backtrace_tracker_update(struct backtrace_tracker *tracker, struct engine *playback);

/* Call this after `playback` has finished. `final_call_stack` is the call stack at that time. */
void backtrace_tracker_fill_report(struct backtrace_tracker *tracker, const struct engine *playback,
                                   call_stack_id final_call_stack, struct firmware_report *report);

/* Appends the frames of `call_stack` to `backtrace`, innermost first. */
void backtrace_tracker_symbolize(const struct backtrace_tracker *tracker, call_stack_id call_stack,
                                 struct backtrace *backtrace);

#endif
