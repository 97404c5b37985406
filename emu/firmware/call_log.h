/*
 * Records the firmware's call stack at each change of the display's pins. Only the latest CALL_LOG_ENTRIES are
 * retained, so memory use is bounded.
 */
#ifndef LCDEMU_FIRMWARE_CALL_LOG_H
#define LCDEMU_FIRMWARE_CALL_LOG_H

#include <stddef.h>
#include <stdint.h>

constexpr size_t CALL_LOG_ENTRIES = 262'144;

/* Identifies a code address together with all its callers. 0 is the empty call stack. */
typedef uint32_t call_stack_id;

struct call_frame {
    uint64_t address;
    call_stack_id caller;
    bool is_interrupted; /* an interrupt occurred at `address`, which is not a call site */
};

struct call_log;

struct call_log *call_log_create();
void call_log_free(struct call_log *log);

/* Equal frames get the same id. Returns 0 if the table is full (about a million frames). */
call_stack_id call_log_intern_frame(struct call_log *log, struct call_frame frame);
struct call_frame call_log_get_frame(const struct call_log *log, call_stack_id id);

/* `time_ns` must not decrease between calls. */
void call_log_append_entry(struct call_log *log, uint64_t time_ns, call_stack_id id);
uint64_t call_log_get_entry_count(const struct call_log *log);

/* Returns the last call stack recorded at or before `time_ns`, or 0 if it was overwritten. */
call_stack_id call_log_find_call_stack(const struct call_log *log, uint64_t time_ns);

#endif
