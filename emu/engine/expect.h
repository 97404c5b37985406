/*
 * --expect: checks a capture or firmware against the expectations of a scenario.
 *
 * Consecutive `expect` lines form a group. Each group must be met at some time, in file order. The
 * last group must be met at the end of the run, unless a step that changes pins follows it.
 *
 *     expect_open(); engine_start(); expect_attach(); feed edges; engine_finish();
 *     expect_finish(); expect_close()
 */
#ifndef LCDEMU_ENGINE_EXPECT_H
#define LCDEMU_ENGINE_EXPECT_H

#include "engine/test_result.h"

struct expect_checker;

/*
 * Loads the scenario of --expect, and copies its display settings to `options` where they are not set. The checker
 * records its outcome in `result`; without --expect it does nothing. Returns nullptr on failure.
 */
struct expect_checker *expect_open(struct options *options, struct test_result *result, struct error *error);
void expect_close(struct expect_checker *checker);

/* Observes `engine` from its first edge. Fails if an expectation is invalid for its display. */
[[nodiscard]] bool expect_attach(struct expect_checker *checker, struct engine *engine, struct error *error);

/* Evaluates the remaining groups. */
void expect_finish(struct expect_checker *checker);

#endif
