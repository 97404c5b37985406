/* The outcome of a scenario's expectations, as `lcdemu run` reports it. */
#ifndef LCDEMU_VIEWER_MODEL_EXPECTATIONS_H
#define LCDEMU_VIEWER_MODEL_EXPECTATIONS_H

#include "model/findings.h"

#include "engine/test_result.h"

/*
 * Runs `info->scenario` again if any of its steps can fail. `result` must be zero-initialized; its times are on the
 * display's clock. `callback` can cancel the run.
 */
void expectations_check(struct test_result *result, const struct source_info *info, const struct options *options,
                        struct source_progress_callback callback);

/*
 * Returns the time of the nearest failure strictly after (`forward`) or before `time_ns`; else NO_TIME. If `time_ns` is
 * NO_TIME, returns that of the first or last failure.
 */
uint64_t expectations_find_failure(const struct test_result *result, uint64_t time_ns, bool forward);

#endif
