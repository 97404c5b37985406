/* Evaluates expectations for `lcdemu run`, --expect and --scenario, and accumulates the outcome. */
#include "engine/test_result.h"

#include "diagnosis/report.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "scenario/snapshot.h"

#include <stdlib.h>
#include <string.h>

static void collect_findings(struct engine *engine, enum result_mode mode, const struct scenario_step *step,
                             struct expectation_context *context)
{
    struct lcdemu_findings *findings = context->findings;
    struct lcdemu_result result;
    struct lcdemu_findings allowed;

    engine_get_result(engine, context->lcd, mode, &result, &allowed);
    /* The first strobe may come while an `until` waits. */
    if (step->is_until && step->number != LCDEMU_RULE_NO_STROBE)
        lcdemu_remove_findings(&result, LCDEMU_RULE_BIT(LCDEMU_RULE_NO_STROBE), nullptr);
    findings->count = 0;
    for (unsigned i = 0; i < result.findings.count; i++)
        findings->groups[findings->count++] = result.findings.groups[i];
    for (unsigned i = 0; i < allowed.count; i++)
        findings->groups[findings->count++] = allowed.groups[i];
    context->has_findings = true;
}

bool evaluate_expectation(struct engine *engine, enum result_mode mode, const struct scenario *scenario,
                          const struct scenario_step *step, struct expectation_context *context,
                          struct lcdemu_text *message)
{
    if (step->opcode >= SCENARIO_EXPECT_FINDING) {
        if (!engine)
            return false;
        if (!context->has_findings)
            collect_findings(engine, mode, step, context);
        context->allowed_rules = engine->options->allowed_rules;
    }
    if (step->opcode == SCENARIO_EXPECT_SNAPSHOT && engine && engine->options->update_snapshots &&
        (message || snapshot_matches(step->snapshot, context->lcd, nullptr)))
        return snapshot_update(step->snapshot, context->lcd, message);
    return compare_expectation(scenario, step, context, message);
}

uint64_t get_next_internal_change_ns(const struct lcdemu *lcd)
{
    struct lcdemu_state state;

    lcdemu_get_state(lcd, lcdemu_get_last_controller(lcd), &state);
    return state.busy && state.ready_ns > lcdemu_now_ns(lcd) ? state.ready_ns : lcdemu_next_blink_ns(lcd);
}

void test_result_add_success(struct test_result *result, const struct scenario_step *step,
                             const struct lcdemu_findings *findings)
{
    if (step->opcode == SCENARIO_EXPECT_SNAPSHOT && step->snapshot->is_update_unseen) {
        step->snapshot->is_update_unseen = false;
        result->updated_snapshot_count++;
    }
    if (step->opcode == SCENARIO_EXPECT_FINDING && findings)
        result->expected_counts[step->number] = count_violations(findings, (enum lcdemu_rule)step->number);
    result->met_count++;
}

void test_result_add_failure(struct test_result *result, const struct scenario_step *step, const char *message,
                             const struct lcdemu *lcd, int64_t origin_ns)
{
    char screen[LCDEMU_SCREEN_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(screen, sizeof screen);

    result->failed_count++;
    if (step->opcode == SCENARIO_EXPECT_SNAPSHOT && !result->error_message)
        result->error_message = step->snapshot->write_error;
    for (size_t i = 0; i < result->failure_count; i++)
        if (result->failures[i].line == step->line && strcmp(result->failures[i].file, step->file) == 0)
            return;
    if (result->failure_count == MAX_STORED_FAILURES)
        return;
    lcdemu_append_screen(&text, lcd);
    result->failures[result->failure_count++] =
        (struct step_failure){check_allocation(strdup(step->file)), step->line, (int64_t)lcdemu_now_ns(lcd) + origin_ns,
                              escape_text(message, true), escape_text(screen, true)};
}

static bool check_expectation(struct test_result *result, struct engine *engine, const struct scenario_runner *runner,
                              const struct scenario_step *step, struct lcdemu_text *message)
{
    const struct scenario_cursor *cursor = &runner->cursor;
    struct lcdemu_findings findings;
    struct expectation_context context = {.lcd = &runner->host.lcd,
                                          .reads = &runner->reads,
                                          .expected_counts = result->expected_counts,
                                          .findings = &findings};

    if (!evaluate_expectation(engine, scenario_is_last_iteration(cursor) ? RESULT_EXACT : RESULT_PROVISIONAL,
                              cursor->scenario, step, &context, message))
        return false;
    test_result_add_success(result, step, &findings);
    return true;
}

void test_result_run_step(struct test_result *result, struct engine *engine, struct scenario_runner *runner,
                          const struct scenario_step *step)
{
    char buffer[FAILURE_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    const bool has_passed = step_is_expectation(step) ? check_expectation(result, engine, runner, step, &message)
                                                      : scenario_execute_step(runner, step, &message);

    if (!has_passed && !engine->is_stopped)
        test_result_add_failure(result, step, buffer, &runner->host.lcd, engine->info->origin_ns);
}

void test_result_classify_rules(struct test_result *result, const struct engine *engine)
{
    for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++) {
        const uint64_t count = count_violations(&engine->result.findings, (enum lcdemu_rule)rule);

        if (!result->expected_counts[rule] || !count)
            continue;
        if (count > result->expected_counts[rule])
            result->exceeded_rules |= LCDEMU_RULE_BIT(rule);
        else
            result->expected_rules |= LCDEMU_RULE_BIT(rule);
    }
}

bool test_result_is_failure(const struct test_result *result, const struct engine *engine,
                            const struct lcdemu_group *group)
{
    const int cause = group->follows && group->worst.severity < LCDEMU_SEVERITY_ERROR ? lcdemu_find_rule(group->follows)
                                                                                      : (int)group->worst.rule;

    /* A warning that follows from an expected finding is expected too. */
    return !(result->expected_rules >> group->worst.rule & 1) && !(result->expected_rules >> cause & 1) &&
           group->worst.severity >= (engine->options->is_strict ? LCDEMU_SEVERITY_WARNING : LCDEMU_SEVERITY_ERROR);
}

enum exit_status test_result_get_status(const struct test_result *result, const struct engine *engine)
{
    bool has_failed = result->failed_count || (engine->corners && corners_find_cold_failure(engine->corners));

    for (unsigned i = 0; i < engine->result.findings.count; i++)
        has_failed |= test_result_is_failure(result, engine, &engine->result.findings.groups[i]);
    if (result->error_message)
        return EXIT_ERROR;
    return has_failed ? EXIT_FINDINGS : EXIT_OK;
}

void test_result_free(struct test_result *result)
{
    for (size_t i = 0; i < result->failure_count; i++) {
        free(result->failures[i].file);
        free(result->failures[i].message);
        free(result->failures[i].screen_text);
    }
    *result = (struct test_result){};
}
