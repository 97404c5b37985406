/* Fuzzes the scenario parser. A scenario that it accepts must run without a host error. */
#include "core/inspect.h"
#include "diagnosis/diagnosis.h"
#include "platform/memory.h"
#include "scenario/runner.h"
#include "util/span.h"

#include <stdlib.h>
#include <string.h>

constexpr int MAX_COST = 300; /* longer scenarios add no coverage */

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void assert_true(bool condition)
{
    if (!condition)
        abort();
}

struct mirror_display {
    struct lcdemu lcd;
    struct lcdemu_diagnosis diagnosis;
    uint64_t changed_ns;
};

/* A VCD recording can store only one change per nanosecond. */
static void drive_mirror(void *context, uint64_t time_ns, lcdemu_pins pins)
{
    struct mirror_display *mirror = context;

    if (pins != lcdemu_get_host_pins(&mirror->lcd) && !(pins & LCDEMU_NO_EDGES)) {
        assert_true(time_ns > mirror->changed_ns);
        mirror->changed_ns = time_ns;
    }
    lcdemu_drive(&mirror->lcd, time_ns, pins);
}

static bool execute_step(struct scenario_runner *runner, const struct mirror_display *mirror,
                         const struct scenario_step *step, struct lcdemu_text *message)
{
    static const uint64_t expected[LCDEMU_RULE_COUNT];
    struct lcdemu_result result;
    const struct expectation_context context = {
        .lcd = &runner->host.lcd, .findings = &result.findings, .reads = &runner->reads, .expected_counts = expected};
    char path[SCENARIO_PATH_SIZE];

    if (step->opcode == SCENARIO_SCREENSHOT)
        assert_true(strlen(scenario_get_screenshot_path(&runner->cursor, step, path)) >= strlen(".png"));
    if (!step_is_expectation(step)) {
        const bool has_succeeded = scenario_execute_step(runner, step, message);

        assert_true(has_succeeded || step->opcode == SCENARIO_POLL);
        return has_succeeded;
    }
    lcdemu_compute_result(&mirror->diagnosis, &mirror->lcd, &result);
    return compare_expectation(runner->cursor.scenario, step, &context, message);
}

static void run_scenario(const struct scenario *scenario, const struct lcdemu_config *config)
{
    static struct scenario_runner runner;
    struct mirror_display mirror = {};

    scenario_start_runner(&runner, scenario, config);
    lcdemu_init(&mirror.lcd, config);
    lcdemu_diagnosis_start(&mirror.diagnosis, &mirror.lcd);
    lcdemu_host_set_edge_callback(&runner.host, drive_mirror, &mirror);
    for (const struct scenario_step *step; (step = scenario_get_next_step(&runner.cursor));) {
        char buffer[FAILURE_MESSAGE_SIZE];
        struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
        const bool is_valid = execute_step(&runner, &mirror, step, &message);

        assert_true(is_valid == (message.length == 0));
    }
    assert_true(runner.cursor.elapsed_cost == scenario->total_cost);
    assert_true(!lcdemu_host_get_error(&runner.host) && !lcdemu_get_error(&mirror.lcd));
    assert_true(lcdemu_now_ns(&mirror.lcd) == lcdemu_now_ns(&runner.host.lcd));
}

static struct lcdemu_span input_files;

/* Form feeds separate the files in the input. The last character of `path`, a digit, is the index of one. */
static bool read_input_file(const char *path, size_t, struct scenario_file_content *content, struct error *)
{
    struct lcdemu_span rest = input_files;
    const unsigned index = lcdemu_get_digit_value(path[strlen(path) - 1]);

    *content = (struct scenario_file_content){};
    for (unsigned i = 0; i <= index && rest.start < rest.end; i++) {
        const struct lcdemu_span file = lcdemu_span_split(&rest, "\f");

        if (i == index) {
            content->size = lcdemu_span_get_size(file);
            content->text = memcpy(allocate(content->size + 1, 1), file.start, content->size);
        }
    }
    return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct scenario scenario;
    struct error error = {};
    struct lcdemu_config config;

    scenario_has_keyword_prefix((const char *)data, size);
    input_files = (struct lcdemu_span){(const char *)data, (const char *)data + size};

    const char *separator = memchr(data, '\f', size);
    if (!scenario_parse(&scenario, "s", input_files.start, separator ? (size_t)(separator - input_files.start) : size,
                        read_input_file, &error)) {
        assert_true(error.failed && strchr(error.text, ':'));
        return 0;
    }
    if (scenario.total_cost <= MAX_COST &&
        scenario_get_config(&scenario, &(struct lcdemu_settings){}, &config, &error) &&
        scenario_validate(&scenario, &config, STIMULUS_SCENARIO, &error))
        run_scenario(&scenario, &config);
    assert_true(scenario_validate(&scenario, &(struct lcdemu_config){}, STIMULUS_FIRMWARE, &error) || error.failed);
    scenario_free(&scenario);
    return 0;
}
