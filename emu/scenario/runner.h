/* Executes a scenario step by step on a host, which generates the pin changes. */
#ifndef LCDEMU_SCENARIO_RUNNER_H
#define LCDEMU_SCENARIO_RUNNER_H

#include "scenario/expectations.h"

struct scenario_runner {
    struct scenario_cursor cursor;
    struct lcdemu_host host;
    struct read_history reads;
};

/* `scenario` must be valid for `config`, and outlive `runner`. There is nothing to free. */
void scenario_start_runner(struct scenario_runner *runner, const struct scenario *scenario,
                           const struct lcdemu_config *config);

/* Returns a value from 0 to 1. */
double scenario_get_progress(const struct scenario_runner *runner);

/*
 * Drives the pins and advances the clock for `step`; ignores expectations and screenshots. Returns false if a poll
 * times out or the active font table lacks a character, and then appends the reason to `message`, which may be nullptr.
 */
bool scenario_execute_step(struct scenario_runner *runner, const struct scenario_step *step,
                           struct lcdemu_text *message);

#endif
