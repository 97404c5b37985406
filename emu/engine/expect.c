/* Decides when the expectation groups of --expect are evaluated during a run. */
#include "engine/expect.h"

#include "core/expanders/boards.h"
#include "engine/sources/scenario.h"
#include "platform/memory.h"

#include <stdlib.h>

/* The settings before `bus`. The wiring and the initial state come from the capture. */
constexpr unsigned DISPLAY_SETTINGS_MASK = (1U << LCDEMU_SETTING_BUS) - 1;
constexpr unsigned MAX_INTERNAL_CHANGES = 3; /* the fall of the busy flag, and both blink phases */

/* An `expect` line, with the context from the preceding lines. */
struct expect_check {
    const struct scenario_step *step;
    size_t group_id;
    bool includes_status_reads;
    uint64_t expected_rules; /* bit mask of the preceding `expect finding` lines */
};

struct expect_snapshot {
    struct lcdemu lcd;
    struct lcdemu_findings findings;
    bool has_findings;
    struct read_history data_reads;
    struct read_history all_reads;
};

struct expect_checker {
    struct scenario scenario;
    struct test_result *result;
    struct engine *engine;

    struct expect_check *checks;
    size_t check_count;
    size_t pending_index; /* first check of the first group that is not met yet */
    size_t final_index;   /* first check of the group that must be met at the end */
    uint64_t expected_rules;

    struct expect_snapshot current;
    struct expect_snapshot best_match; /* for the pending group */
    uint64_t best_match_score;
    bool is_dirty;            /* an instruction or a finding occurred after `current` */
    lcdemu_pins supply_state; /* power and backlight */
    uint64_t internal_change_ns;
};

static void build_checks(struct expect_checker *checker)
{
    const struct scenario *scenario = &checker->scenario;
    struct expect_check check = {};
    bool has_raw_reads = false;
    bool is_transient = false; /* the latest group expects a state that ends without an edge */

    checker->checks = allocate(scenario->step_count, sizeof *checker->checks);
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct scenario_step *step = check.step = &scenario->steps[i];

        if (!step_is_expectation(step)) {
            check.group_id += step->opcode != SCENARIO_SCREENSHOT;
            check.includes_status_reads |= step->opcode == SCENARIO_READ_STATUS;
            has_raw_reads |= step->opcode == SCENARIO_READ_PINS || step->opcode == SCENARIO_READ_PORT;
            if (step_changes_pins(step) || (step->opcode == SCENARIO_WAIT && is_transient))
                checker->final_index = checker->check_count;
            continue;
        }
        if (step->opcode == SCENARIO_EXPECT_READ && has_raw_reads) {
            checker->result->unchecked_count++; /* a capture does not show when a pin was sampled */
        } else {
            if (checker->check_count && checker->checks[checker->check_count - 1].group_id != check.group_id) {
                checker->final_index = checker->check_count;
                is_transient = false;
            }
            is_transient |=
                (step->opcode == SCENARIO_EXPECT_BUSY && step->number) || step->opcode == SCENARIO_EXPECT_DOTS;
            checker->checks[checker->check_count++] = check;
        }
        if (step->opcode == SCENARIO_EXPECT_READ)
            check.includes_status_reads = has_raw_reads = false;
        if (step->opcode == SCENARIO_EXPECT_FINDING)
            check.expected_rules |= LCDEMU_RULE_BIT(step->number);
    }
    checker->expected_rules = check.expected_rules;
}

static bool load_expectations(struct expect_checker *checker, struct options *options, struct error *error)
{
    struct lcdemu_settings merged = {};

    if (!scenario_load(&checker->scenario, options->expect_path, error))
        return false;
    checker->result->scenario_name = checker->scenario.name;
    build_checks(checker);
    if (!checker->check_count)
        return error_at(error, checker->scenario.name, 0, "the scenario has no `expect` line that --expect can check");

    for (size_t i = 0; options->update_snapshots && i < checker->final_index; i++)
        if (checker->checks[i].step->opcode == SCENARIO_EXPECT_SNAPSHOT)
            return error_at(error, checker->checks[i].step->file, checker->checks[i].step->line,
                            "--expect cannot tell when to take this snapshot, so it updates only those in the last "
                            "group; update it with `lcdemu run` or --scenario");

    struct lcdemu_settings display = checker->scenario.settings;
    display.set_mask &= DISPLAY_SETTINGS_MASK;
    lcdemu_override_settings(&merged, &display);
    lcdemu_override_settings(&merged, &options->display);
    options->display = merged;
    return true;
}

struct expect_checker *expect_open(struct options *options, struct test_result *result, struct error *error)
{
    struct expect_checker *checker = allocate(1, sizeof *checker);

    checker->result = result;
    if (!options->expect_path || load_expectations(checker, options, error))
        return checker;
    expect_close(checker);
    return nullptr;
}

void expect_close(struct expect_checker *checker)
{
    if (!checker)
        return;
    scenario_free(&checker->scenario);
    free(checker->checks);
    free(checker);
}

/*
 * A violation cannot be assigned to a line, so `expect finding` covers all violations of its rule. Provisional results
 * are exact at the end, since engine_finish() has run the miswiring search.
 */
static bool evaluate_check(const struct expect_checker *checker, const struct expect_check *check,
                           struct expect_snapshot *snapshot, struct lcdemu_text *message)
{
    uint64_t expected_counts[LCDEMU_RULE_COUNT] = {};
    struct expectation_context context = {.lcd = &snapshot->lcd,
                                          .reads = check->includes_status_reads ? &snapshot->all_reads
                                                                                : &snapshot->data_reads,
                                          .expected_counts = expected_counts,
                                          .findings = &snapshot->findings,
                                          .has_findings = snapshot->has_findings};

    if (check->step->opcode == SCENARIO_EXPECT_NO_FINDING)
        for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
            expected_counts[rule] = check->expected_rules >> rule & 1 ? UINT64_MAX : 0;

    const bool is_met =
        evaluate_expectation(checker->engine, RESULT_PROVISIONAL, &checker->scenario, check->step, &context, message);
    snapshot->has_findings = context.has_findings;
    return is_met;
}

static size_t find_group_end(const struct expect_checker *checker, size_t first)
{
    size_t end = first;

    while (end < checker->check_count && checker->checks[end].group_id == checker->checks[first].group_id)
        end++;
    return end;
}

/* For `expect row` and `expect screen`, counts the characters other than spaces that are in the expected column. */
static unsigned count_matching_cells(const struct expect_checker *checker, const struct scenario_step *step)
{
    const lcdemu_symbol *symbols = checker->scenario.values + step->first_value;
    struct lcdemu_screen screen;
    unsigned count = 0;

    if (step->opcode != SCENARIO_EXPECT_ROW && step->opcode != SCENARIO_EXPECT_SCREEN)
        return 0;
    lcdemu_get_screen(&checker->current.lcd, &screen);
    for (unsigned i = 0, row = step->opcode == SCENARIO_EXPECT_ROW ? step->cell.row : 0, column = 0;
         i < step->value_count; i++) {
        count += column < screen.columns && symbols[i] != ' ' && screen.cells[row][column].character == symbols[i];
        row += symbols[i] == SCENARIO_ROW_END;
        column = symbols[i] == SCENARIO_ROW_END ? 0 : column + 1;
    }
    return count;
}

/* Returns whether the pending group is met, and if so makes the next group pending. */
static bool evaluate_pending_group(struct expect_checker *checker)
{
    const size_t end = find_group_end(checker, checker->pending_index);
    bool is_group_met = true;
    uint64_t score = 0;

    for (size_t i = checker->pending_index; i < end; i++) {
        const struct scenario_step *step = checker->checks[i].step;
        const bool is_met = evaluate_check(checker, &checker->checks[i], &checker->current, nullptr);
        const unsigned max_score =
            step->opcode == SCENARIO_EXPECT_ROW || step->opcode == SCENARIO_EXPECT_SCREEN ? step->value_count + 1 : 1;

        score += is_met ? max_score : count_matching_cells(checker, step);
        is_group_met &= is_met;
    }
    if (is_group_met) {
        checker->result->met_count += end - checker->pending_index;
        checker->pending_index = end;
        checker->best_match_score = 0;
    } else if (score >= checker->best_match_score) {
        checker->best_match = checker->current;
        checker->best_match_score = score;
    }
    return is_group_met;
}

static void evaluate_snapshot(struct expect_checker *checker, uint64_t time_ns)
{
    struct lcdemu *lcd = &checker->current.lcd;

    lcdemu_copy_display(lcd, engine_get_display(checker->engine));
    lcdemu_advance(lcd, time_ns);
    checker->current.has_findings = false;
    while (checker->pending_index < checker->final_index && evaluate_pending_group(checker))
        continue;
    checker->internal_change_ns = get_next_internal_change_ns(lcd);
}

/* Until `edge_ns`, only the busy flag and the blink phase can change. */
static bool evaluate_before_edge(void *context, uint64_t edge_ns)
{
    struct expect_checker *checker = context;
    const struct lcdemu *lcd = engine_get_display(checker->engine);
    const lcdemu_pins supply_state = (lcdemu_get_host_pins(lcd) & LCDEMU_POWER_OFF) | lcdemu_is_backlight_on(lcd);

    if (checker->is_dirty || supply_state != checker->supply_state || checker->internal_change_ns < lcdemu_now_ns(lcd))
        evaluate_snapshot(checker, lcdemu_now_ns(lcd));
    checker->is_dirty = false;
    checker->supply_state = supply_state;
    for (unsigned i = 0; i < MAX_INTERNAL_CHANGES && checker->internal_change_ns <= edge_ns; i++)
        evaluate_snapshot(checker, checker->internal_change_ns);
    return checker->pending_index < checker->final_index;
}

static void on_finding(void *context, const struct lcdemu_finding *)
{
    ((struct expect_checker *)context)->is_dirty = true;
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct expect_checker *checker = context;

    checker->is_dirty = true;
    if (instruction->access == LCDEMU_READ_DATA)
        read_history_add(&checker->current.data_reads, instruction->byte);
    if (instruction->access >= LCDEMU_READ_STATUS)
        read_history_add(&checker->current.all_reads, instruction->byte);
}

bool expect_attach(struct expect_checker *checker, struct engine *engine, struct error *error)
{
    if (!checker->check_count)
        return true;
    checker->engine = engine;
    checker->is_dirty = true;
    engine_add_observer(engine, &(struct engine_observer){.events = {on_finding, on_instruction, checker},
                                                          .before_edge = evaluate_before_edge});
    return scenario_validate(&checker->scenario, &engine->info->config, STIMULUS_CAPTURE, error);
}

/* Records the outcome of the group at index `first`, and returns the index after the group. */
static size_t record_group(struct expect_checker *checker, size_t first, struct expect_snapshot *snapshot,
                           const char *prefix)
{
    const size_t end = find_group_end(checker, first);

    for (size_t i = first; i < end; i++) {
        char buffer[FAILURE_MESSAGE_SIZE];
        struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);

        lcdemu_append(&message, "%s", prefix);
        if (evaluate_check(checker, &checker->checks[i], snapshot, &message))
            test_result_add_success(checker->result, checker->checks[i].step, nullptr);
        else
            test_result_add_failure(checker->result, checker->checks[i].step, buffer, &snapshot->lcd,
                                    checker->engine->info->origin_ns);
    }
    return end;
}

void expect_finish(struct expect_checker *checker)
{
    struct test_result *result = checker->result;

    if (!checker->check_count)
        return;
    evaluate_snapshot(checker, lcdemu_now_ns(&checker->engine->lcd));
    if (checker->pending_index < checker->final_index)
        result->unchecked_count += checker->final_index - record_group(checker, checker->pending_index,
                                                                       &checker->best_match, "at the closest match, ");
    record_group(checker, checker->final_index, &checker->current, "");
    for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
        if (checker->expected_rules >> rule & 1 &&
            (count_violations(&checker->engine->result.findings, (enum lcdemu_rule)rule) ||
             count_violations(&checker->engine->allowed_findings, (enum lcdemu_rule)rule)))
            result->expected_rules |= LCDEMU_RULE_BIT(rule);
}
