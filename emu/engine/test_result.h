/* Evaluates a scenario's expectations against a run, and decides whether the run passed. */
#ifndef LCDEMU_ENGINE_TEST_RESULT_H
#define LCDEMU_ENGINE_TEST_RESULT_H

#include "engine/engine.h"
#include "scenario/runner.h"

constexpr size_t MAX_STORED_FAILURES = 20;

struct step_failure {
    char *file; /* the scenario, or a file that it includes */
    uint32_t line;
    int64_t time_ns; /* in the source's time */
    char *message;
    char *screen_text;
};

/* Zero-initialize before use. */
struct test_result {
    const char *scenario_name; /* nullptr without a scenario */
    const char *error_message; /* why firmware ended abnormally, or nullptr */
    uint64_t met_count;
    uint64_t failed_count;
    uint64_t unchecked_count;
    uint64_t updated_snapshot_count;
    uint64_t expected_counts[LCDEMU_RULE_COUNT]; /* violations of each rule at its last `expect
                                                    finding` */
    uint64_t expected_rules;                     /* bit mask: these rules are reported, but do not fail the run */
    uint64_t exceeded_rules;                     /* bit mask: violated again after their last `expect finding` */
    size_t failure_count;
    struct step_failure failures[MAX_STORED_FAILURES];
};

/*
 * Returns whether the expectation `step` is met, and otherwise appends the reason to `message`, which may be nullptr.
 * If `step` needs findings and `context` has none yet, they come from engine_get_result(). In a dry run, `engine` is
 * nullptr and such a step is not met. With --update-snapshots, a call with a `message` may write the step's snapshot.
 */
bool evaluate_expectation(struct engine *engine, enum result_mode mode, const struct scenario *scenario,
                          const struct scenario_step *step, struct expectation_context *context,
                          struct lcdemu_text *message);

/* Returns when `lcd` next changes without an edge: its busy flag falls, or its cursor blinks. */
uint64_t get_next_internal_change_ns(const struct lcdemu *lcd);

/* Counts a met expectation. For `expect finding`, `findings` are those that it has covered, or nullptr. */
void test_result_add_success(struct test_result *result, const struct scenario_step *step,
                             const struct lcdemu_findings *findings);

/* Counts a failed step. The first failure of each line is stored, with the screen of `lcd`. */
void test_result_add_failure(struct test_result *result, const struct scenario_step *step, const char *message,
                             const struct lcdemu *lcd, int64_t origin_ns);

/* Checks or executes `step` on `runner`, whose host is connected to `engine`, and counts its outcome. */
void test_result_run_step(struct test_result *result, struct engine *engine, struct scenario_runner *runner,
                          const struct scenario_step *step);

/* Sets `expected_rules` and `exceeded_rules` from `expected_counts`, after engine_finish(). */
void test_result_classify_rules(struct test_result *result, const struct engine *engine);

/* Returns whether the findings in `group` fail the run. */
bool test_result_is_failure(const struct test_result *result, const struct engine *engine,
                            const struct lcdemu_group *group);

/*
 * Returns EXIT_ERROR if `result` has an error message, and EXIT_FINDINGS if a step, a finding or a cold corner at the
 * configured supply failed.
 */
enum exit_status test_result_get_status(const struct test_result *result, const struct engine *engine);

void test_result_free(struct test_result *result);

#endif
