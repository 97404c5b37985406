/* Executes a scenario on a separate engine, and collects its failed steps. */
#include "model/expectations.h"

#include "platform/memory.h"
#include "scenario/runner.h"

#include <stdlib.h>

constexpr unsigned STEPS_PER_PROGRESS_UPDATE = 256;

struct expectation_run {
    struct scenario_runner runner;
    struct engine engine;
};

static bool has_fallible_step(const struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->step_count; i++)
        if (step_is_expectation(&scenario->steps[i]) || scenario->steps[i].opcode == SCENARIO_POLL)
            return true;
    return false;
}

void expectations_check(struct test_result *result, const struct source_info *info, const struct options *options,
                        struct source_progress_callback callback)
{
    if (!has_fallible_step(info->scenario))
        return;

    struct expectation_run *run = allocate(1, sizeof *run);
    const struct scenario_step *step = nullptr;

    scenario_start_runner(&run->runner, info->scenario, &info->config);
    if (engine_start(&run->engine, info, options, &(struct error){})) {
        engine_connect_host(&run->engine, &run->runner.host);
        for (unsigned count = 1; (step = scenario_get_next_step(&run->runner.cursor)); count++) {
            test_result_run_step(result, &run->engine, &run->runner, step);
            if (count % STEPS_PER_PROGRESS_UPDATE == 0 &&
                !callback.on_progress(callback.context, scenario_get_progress(&run->runner)))
                break;
        }
    }
    for (size_t i = 0; i < result->failure_count; i++)
        result->failures[i].time_ns -= info->origin_ns;
    engine_close(&run->engine);
    free(run);
}

uint64_t expectations_find_failure(const struct test_result *result, uint64_t time_ns, bool forward)
{
    for (size_t i = 0; i < result->failure_count; i++) {
        const uint64_t failure_ns = (uint64_t)result->failures[forward ? i : result->failure_count - 1 - i].time_ns;

        if (time_ns == NO_TIME || (forward ? failure_ns > time_ns : failure_ns < time_ns))
            return failure_ns;
    }
    return NO_TIME;
}
