/* Caches the call stack of each finding, and converts it to source locations for the report. */
#include "firmware/backtrace.h"

void backtrace_tracker_init(struct backtrace_tracker *tracker, const struct firmware *firmware)
{
    *tracker = (struct backtrace_tracker){.firmware = firmware,
                                          .log = firmware->symbolize_address ? call_log_create() : nullptr};
}

void backtrace_tracker_free(struct backtrace_tracker *tracker)
{
    call_log_free(tracker->log);
}

static call_stack_id find_call_stack(struct backtrace_tracker *tracker, const struct lcdemu_group *group)
{
    const enum lcdemu_rule rule = group->worst.rule;
    const enum lcdemu_severity severity = group->worst.severity;

    if (severity == LCDEMU_SEVERITY_NOTE)
        return 0;
    if (!tracker->cache[rule][severity].call_stack || tracker->cache[rule][severity].first_ns != group->first_ns) {
        tracker->cache[rule][severity].first_ns = group->first_ns;
        tracker->cache[rule][severity].call_stack = call_log_find_call_stack(tracker->log, group->first_ns);
    }
    return tracker->cache[rule][severity].call_stack;
}

void backtrace_tracker_update(struct backtrace_tracker *tracker, struct engine *playback)
{
    struct lcdemu_result result;
    struct lcdemu_findings allowed;

    if (!tracker->log ||
        call_log_get_entry_count(tracker->log) - tracker->last_update_entry_count < CALL_LOG_ENTRIES / 4)
        return;
    tracker->last_update_entry_count = call_log_get_entry_count(tracker->log);
    engine_get_result(playback, &playback->lcd, RESULT_PROVISIONAL, &result, &allowed);
    for (unsigned i = 0; i < result.findings.count; i++)
        find_call_stack(tracker, &result.findings.groups[i]);
    for (unsigned i = 0; i < allowed.count; i++)
        find_call_stack(tracker, &allowed.groups[i]);
}

void backtrace_tracker_symbolize(const struct backtrace_tracker *tracker, call_stack_id call_stack,
                                 struct backtrace *backtrace)
{
    bool is_interrupted = false;

    while (call_stack) {
        const struct call_frame frame = call_log_get_frame(tracker->log, call_stack);
        const size_t first_index = backtrace->frame_count;

        is_interrupted |= frame.is_interrupted;
        tracker->firmware->symbolize_address(tracker->firmware, frame.address, backtrace);
        if (backtrace->frame_count > first_index) {
            backtrace->frames[first_index].is_interrupted = is_interrupted;
            is_interrupted = false;
        }
        call_stack = frame.caller;
    }
}

void backtrace_tracker_fill_report(struct backtrace_tracker *tracker, const struct engine *playback,
                                   call_stack_id final_call_stack, struct firmware_report *report)
{
    const struct lcdemu_findings *const lists[] = {&playback->result.findings, &playback->allowed_findings};

    for (size_t list_index = 0; tracker->log && list_index < LCDEMU_COUNT(lists); list_index++) {
        for (unsigned i = 0; i < lists[list_index]->count; i++) {
            const struct lcdemu_group *group = &lists[list_index]->groups[i];
            /* Firmware that sent nothing is probably stuck, so report its final call stack. */
            const bool is_stuck = group->worst.rule == LCDEMU_RULE_NO_STROBE;

            backtrace_tracker_symbolize(tracker, is_stuck ? final_call_stack : find_call_stack(tracker, group),
                                        &report->backtraces[group->worst.rule][group->worst.severity]);
        }
    }
}
