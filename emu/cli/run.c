/* `lcdemu run`: runs each scenario on a new display, and prints the reports. */
#include "cli/commands.h"
#include "engine/sources/scenario.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "report/json.h"
#include "report/junit.h"
#include "report/png_writer.h"
#include "scenario/runner.h"
#include "util/minmax.h"

#include <stdlib.h>
#include <unistd.h>

constexpr unsigned STEPS_PER_PROGRESS_UPDATE = 256;

struct scenario_file {
    struct scenario scenario;
    struct source_info info;
};

struct scenario_run {
    struct scenario_runner runner;
    struct engine engine;
    struct test_result test_result;
    struct report report;
    int file_index;
};

static bool execute_step(struct scenario_run *run, const struct scenario_step *step, struct error *error)
{
    if (step->opcode == SCENARIO_SCREENSHOT)
        return png_save_screenshot(&run->runner.cursor, step, &run->engine.options->render, &run->runner.host.lcd,
                                   error);

    test_result_run_step(&run->test_result, &run->engine, &run->runner, step);
    return true;
}

static void show_run_progress(const struct scenario_run *run, double fraction)
{
    show_progress((run->file_index + fraction) / run->engine.options->operand_count);
}

static bool execute_steps(struct scenario_run *run, struct error *error)
{
    const struct scenario_step *step = nullptr;

    engine_connect_host(&run->engine, &run->runner.host);
    show_run_progress(run, 0);
    for (unsigned count = 1; !run->engine.is_stopped && !ferror(stdout); count++) {
        step = scenario_get_next_step(&run->runner.cursor);
        if (!step || !execute_step(run, step, error))
            break;
        if (count % STEPS_PER_PROGRESS_UPDATE == 0 || step->opcode == SCENARIO_SCREENSHOT)
            show_run_progress(run, scenario_get_progress(&run->runner));
    }
    if (isatty(STDOUT_FILENO))
        hide_progress();
    while (run->engine.is_stopped && (step = scenario_get_next_step(&run->runner.cursor)))
        run->test_result.unchecked_count += step_is_expectation(step);
    return !error->failed;
}

/* A finding's time is final only at the end, so the steps are run again, up to the latest such time. */
static void locate_findings(struct scenario_run *run, const struct scenario_file *file)
{
    const struct lcdemu_findings *findings = &run->engine.result.findings;
    struct scenario_runner *runner = &run->runner;
    uint64_t last_ns = 0;

    /* Findings about the configuration have the time 0, and those about the final state the end time. */
    for (unsigned i = 0; i < findings->count; i++)
        if (findings->groups[i].first_ns < lcdemu_now_ns(&run->engine.lcd) || findings->groups[i].worst.timed)
            last_ns = LCDEMU_MAX(last_ns, findings->groups[i].first_ns);
    if (!last_ns)
        return;
    scenario_start_runner(runner, &file->scenario, &file->info.config);
    for (const struct scenario_step *step = nullptr;
         lcdemu_now_ns(&runner->host.lcd) <= last_ns && (step = scenario_get_next_step(&runner->cursor));) {
        const uint64_t start_ns = LCDEMU_MAX(lcdemu_now_ns(&runner->host.lcd), 1);

        scenario_execute_step(runner, step, nullptr);
        /* `pins` may take no time. */
        const uint64_t end_ns = lcdemu_now_ns(&runner->host.lcd) + (step->opcode == SCENARIO_PINS);
        for (unsigned i = 0; i < findings->count; i++)
            if (!run->report.finding_steps[i] && findings->groups[i].first_ns >= start_ns &&
                findings->groups[i].first_ns < end_ns)
                run->report.finding_steps[i] = step;
    }
}

static enum exit_status run_scenario(struct scenario_file *file, int index, const struct options *options,
                                     struct junit_writer *junit, struct error *error)
{
    struct scenario_run *run = allocate(1, sizeof *run);
    enum exit_status status = EXIT_ERROR;

    run->file_index = index;
    run->test_result.scenario_name = file->info.name;
    scenario_start_runner(&run->runner, &file->scenario, &file->info.config);
    if (engine_start(&run->engine, &file->info, options, error) &&
        report_open(&run->report, &run->engine, &run->test_result, nullptr, error) && execute_steps(run, error)) {
        file->info.end_ns = lcdemu_now_ns(&run->runner.host.lcd);
        engine_finish(&run->engine, nullptr);
        locate_findings(run, file);
        test_result_classify_rules(&run->test_result, &run->engine);
        if (report_write_files(&run->report, error))
            status = report_print(&run->report, junit);
    }
    report_close(&run->report);
    engine_close(&run->engine);
    test_result_free(&run->test_result);
    free(run);
    return status;
}

/* With --json the output is one object, for any number of files. */
static int run_scenarios(struct scenario_file *files, const struct options *options, struct junit_writer *junit,
                         struct error *error)
{
    const int count = options->operand_count;
    enum exit_status worst_status = EXIT_OK;
    int failed_count = 0;

    if (options->use_json && count > 1)
        print_json(json_pack("{si s[]}", "format", JSON_FORMAT, "scenarios"), JSON_PART_HEAD);
    for (int i = 0; i < count && !error->failed; i++) {
        if (i)
            puts(options->use_json ? "," : "");

        const enum exit_status status = run_scenario(&files[i], i, options, junit, error);
        failed_count += status != EXIT_OK;
        worst_status = LCDEMU_MAX(worst_status, status);
    }
    hide_progress();
    if (error->failed)
        return EXIT_ERROR;
    if (options->use_json && count > 1)
        print_json(json_pack("{s[] sb}", "scenarios", "passed", !failed_count), JSON_PART_TAIL);
    if (options->use_json)
        putchar('\n');
    else if (count > 1)
        printf("\n%d scenarios: %d passed, %d failed.\n", count, count - failed_count, failed_count);
    return junit_commit(junit, error) ? (int)worst_status : EXIT_ERROR;
}

/* Prints the first error of every file, not only of the first invalid file. */
static bool load_scenarios(struct scenario_file *files, const struct options *options)
{
    bool are_all_valid = true;

    for (int i = 0; i < options->operand_count; i++) {
        struct scenario_file *file = &files[i];
        struct error error = {};

        if (scenario_load(&file->scenario, options->operands[i], &error) &&
            scenario_init_source_info(&file->scenario, options, &file->info, &error))
            continue;
        error_print(&error);
        are_all_valid = false;
    }
    return are_all_valid;
}

int execute_run(const struct options *options)
{
    struct scenario_file *files = allocate((size_t)options->operand_count, sizeof *files);
    struct error error = {};
    struct junit_writer junit = {};
    int status = EXIT_ERROR;

    if (options->operand_count > 1 && (options->png_path || options->gif_path || options->vcd_path))
        error_set(&error, "--png, --gif and --vcd write one file each, so they accept only one scenario");
    else if (load_scenarios(files, options) && junit_open(&junit, options->junit_path, &error))
        status = run_scenarios(files, options, &junit, &error);
    junit_close(&junit);
    for (int i = 0; i < options->operand_count; i++)
        scenario_free(&files[i].scenario);
    free(files);
    return error.failed ? error_print(&error) : status;
}
