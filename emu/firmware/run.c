/* Connects a firmware simulation to the engine, the scenario, the viewer and the report. */
#include "firmware/run.h"

#include "core/expanders/boards.h"
#include "engine/expect.h"
#include "engine/sources/scenario.h"
#include "firmware/backtrace.h"
#include "firmware/inference.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "report/junit.h"

#include <stdlib.h>

constexpr int64_t DEFAULT_RUN_NS = 2'000'000'000;
constexpr int64_t MAX_RUN_NS = 86'400'000'000'000;
constexpr uint64_t FORCED_ACK_TIMEOUT_NS = 20'000'000; /* longer than a byte on a slow I2C bus */

struct firmware_run {
    struct options *options;
    struct simulation_config plan;
    struct source_info info;
    struct wiring_inference inference;
    struct scenario scenario;
    struct key_bindings keys;
    struct expect_checker *checker;
    struct test_result test_result;
    struct engine engine;
    struct simulation *simulation;
    struct ipc_connection *viewer;
    unsigned forwarded_finding_count; /* board findings already passed to the engine */
    uint64_t forwarded_serial_count;  /* serial bytes already sent to the viewer */
    struct backtrace_tracker backtraces;
    struct firmware_report firmware_report;
    struct report report;
    struct junit_writer junit;
    struct error crash; /* why the firmware ended abnormally; the run is still reported */
};

bool validate_firmware_options(const struct options *options, struct error *error)
{
    const int64_t times_ns[] = {options->duration.ns, options->stop_time.ns, llabs(options->power_on_time.ns)};

    for (size_t i = 0; i < LCDEMU_COUNT(times_ns); i++)
        if (times_ns[i] > MAX_RUN_NS)
            return error_set(error, "--for, --at and --power-on accept at most a day");
    if (options->scenario_path && options->expect_path)
        return error_set(error, "--scenario and --expect are mutually exclusive; a scenario can have `expect` lines");
    if (options->keys[0] && !options->show_viewer)
        return error_set(error, "--key needs --view; without a window, press buttons in a --scenario");
    if (options->show_viewer && options->check_corners)
        return error_set(error, "--corners cannot repeat interactive input; remove --view");
    return true;
}

static void add_assumption(struct source_info *info, const char *message)
{
    size_t count = 0;

    while (info->assumptions[count])
        count++;
    if (count + 1 < MAX_ASSUMPTIONS)
        info->assumptions[count] = message;
}

/* Time 0 is the earlier of the display's power-on and the firmware's first instruction. */
static void compute_run_times(struct firmware_run *run)
{
    const struct options *options = run->options;
    const struct optional_time at = options->stop_time;
    struct simulation_config *plan = &run->plan;
    const bool has_duration = options->duration.is_set && (options->show_viewer || !plan->scenario);
    int64_t power_on_ns = options->power_on_time.ns;
    int64_t duration_ns = options->show_viewer || plan->scenario ? 2 * MAX_RUN_NS : DEFAULT_RUN_NS;

    if (!options->power_on_time.is_set && plan->assignment.config.start == LCDEMU_START_POWER_ON) {
        power_on_ns = -(int64_t)plan->firmware->boot_ns;
        add_assumption(&run->info, plan->firmware->boot_assumption);
    }
    if (has_duration)
        duration_ns = options->duration.ns;
    plan->power_on_ns = power_on_ns > 0 ? (uint64_t)power_on_ns : 0;
    plan->start_ns = power_on_ns < 0 ? (uint64_t)-power_on_ns : 0;
    plan->end_ns = run->info.end_ns = plan->start_ns + (uint64_t)duration_ns;
    plan->ends_with_scenario = plan->scenario && !options->show_viewer;
    plan->ends_with_firmware = !plan->scenario && !options->show_viewer;
    if (at.is_set && at.ns >= 0 && (!has_duration || (uint64_t)at.ns < plan->end_ns))
        plan->end_ns = (uint64_t)at.ns;
}

/* The scenario's display settings apply unless an option overrides them. */
static bool load_scenario(struct firmware_run *run, struct error *error)
{
    struct options *options = run->options;

    if (!scenario_load(&run->scenario, options->scenario_path, error))
        return false;
    run->test_result.scenario_name = run->scenario.name;
    if (run->scenario.total_wait_ns > MAX_RUN_NS)
        return error_at(error, run->scenario.name, 0, "the waits add up to more than the limit of a day");

    struct lcdemu_settings display = run->scenario.settings;
    lcdemu_override_settings(&display, &options->display);
    options->display = display;
    run->plan.scenario = &run->scenario;
    return true;
}

static bool validate_inputs(struct firmware_run *run, const struct pin_assignment *assignment, bool checks_scenario,
                            struct error *error)
{
    return (!run->plan.scenario || !checks_scenario ||
            firmware_runner_validate(run->plan.scenario, assignment, error)) &&
           key_bindings_parse(&run->keys, run->options->keys, assignment, error);
}

static bool infer_missing_wiring(struct firmware_run *run, struct error *error)
{
    struct wiring_inference *inference = &run->inference;
    struct simulation_config *plan = &run->plan;
    struct pin_assignment permissive = {.pinout = plan->assignment.pinout, .config.bus = LCDEMU_BUS_PCF8574};
    const uint64_t end_ns = plan->end_ns;

    /* Firmware with side effects must not run if an input is invalid with any display. This one has all buttons. */
    lcdemu_set_backpack(&permissive.config, "adafruit-rgb");
    if (!validate_inputs(run, &permissive, run->options->command == COMMAND_NATIVE, error))
        return false;
    plan->call_log = run->backtraces.log;

    const bool is_inferred = infer_wiring(inference, plan, &run->keys, error);
    plan->call_log = nullptr;
    run->simulation = inference->simulation;
    run->info.end_ns += plan->end_ns - end_ns;
    run->info.inferred_map = inference->map[0] ? inference->map : nullptr;
    for (size_t i = 0; i < inference->assumption_count; i++)
        add_assumption(&run->info, inference->assumptions[i]);
    return is_inferred;
}

static bool prepare_run(struct firmware_run *run, struct error *error)
{
    const struct options *options = run->options;
    struct simulation_config *plan = &run->plan;
    const struct lcdemu_config *config = &plan->assignment.config;

    if ((options->scenario_path && !load_scenario(run, error)) ||
        !inference_init(&run->inference, &plan->assignment, options, &plan->firmware->pinout, error))
        return false;
    add_assumption(&run->info, plan->firmware->assumption);
    compute_run_times(run);
    if ((run->inference.is_needed && !infer_missing_wiring(run, error)) ||
        (plan->scenario && !scenario_validate(plan->scenario, config, STIMULUS_FIRMWARE, error)) ||
        !validate_inputs(run, &plan->assignment, true, error))
        return false;
    if (plan->assignment.are_low_pins_assumed)
        add_assumption(&run->info, "Assuming that DB0-DB3 are not connected; override with --low-pins grounded.");
    if (plan->ends_with_scenario && !run->scenario.total_wait_ns)
        add_assumption(&run->info, "The firmware did not run, because no step of the scenario takes time. "
                                   "Add a `wait` or an `until`.");
    if (config->bus == LCDEMU_BUS_6800 || config->bus == LCDEMU_BUS_8080)
        plan->assignment.config.sample_period_ns = plan->firmware->uncertainty_ns;
    run->info.name = plan->firmware->name;
    run->info.config = *config;
    run->info.lines = plan->assignment.connected_lines;
    return true;
}

static bool run_corner(struct simulation_config plan, struct corner *corner, struct error *error)
{
    plan.assignment.config = corner_restart(corner);

    struct simulation *simulation = simulation_create(&plan, error);
    for (bool is_running = simulation; is_running && !corner->has_failed;) {
        is_running = simulation_run_batch(simulation, UINT64_MAX, error);
        for (size_t i = 0; i < simulation->board.edge_count; i++)
            corner_drive(corner, simulation->board.edges[i]);
        simulation->board.edge_count = 0;
    }
    simulation_destroy(simulation);
    return !error->failed;
}

/* Firmware that reads the display behaves differently in each corner, so it is run once for each. */
static void run_corners(struct firmware_run *run, struct error *error)
{
    struct corners *corners = engine_detach_corners(&run->engine);
    struct simulation_config plan = run->plan;

    /*
     * Firmware pauses do not depend on the corner, so twice the longest one means it has finished.
     */
    plan.idle_timeout_ns = plan.scenario ? 0 : 2 * run->simulation->board.max_edge_gap_ns;

    const size_t corner_count = corners->group_count * CORNER_START_COUNT;
    for (size_t index = 0; index < corner_count && !error->failed; index++) {
        show_progress((double)index / (double)corner_count);
        run_corner(plan, &corners->groups[index / CORNER_START_COUNT].starts[index % CORNER_START_COUNT], error);
    }
}

/* Restarts a binary and acknowledges the write, to tell whether it has data or is only a probe. */
static void check_unanswered_write(struct firmware_run *run)
{
    struct mcu_board *board = &run->simulation->board;
    const struct unanswered_write write = board->unanswered_write;
    struct error ignored = {};

    board->unanswered_write.address = 0;
    if (!write.address || run->options->command == COMMAND_NATIVE)
        return;

    struct simulation_config plan = run->plan;
    plan.end_ns = write.time_ns + FORCED_ACK_TIMEOUT_NS;
    plan.ends_with_scenario = false;

    struct simulation *dry_run = simulation_create(&plan, &ignored);
    if (!dry_run)
        return;
    key_bindings_add_pull_ups(&run->keys, &dry_run->board);
    dry_run->board.forced_ack_write = write;
    while (!dry_run->board.has_data_after_forced_ack && simulation_run_batch(dry_run, UINT64_MAX, &ignored))
        dry_run->board.edge_count = 0;
    if (dry_run->board.has_data_after_forced_ack)
        mcu_board_report_unanswered_device(board, write.address, write.time_ns, write.call_stack);
    simulation_destroy(dry_run);
}

/* Passes the board's edges, serial output and findings to the engine and the viewer. */
static void forward_board_events(struct firmware_run *run)
{
    struct mcu_board *board = &run->simulation->board;
    size_t size = 0;
    const char *serial_output = serial_buffer_get_bytes(&board->serial_output, run->forwarded_serial_count, &size);

    engine_feed_edges(&run->engine, board->edges, board->edge_count);
    ipc_send_edges(run->viewer, board->edges, board->edge_count);
    board->edge_count = 0;
    if (size)
        ipc_send_serial(run->viewer, board->now_ns, serial_output, size);
    run->forwarded_serial_count = board->serial_output.total_count;
    for (; run->forwarded_finding_count < board->finding_count; run->forwarded_finding_count++) {
        const struct lcdemu_finding *finding = &board->findings[run->forwarded_finding_count].finding;

        engine_add_finding(&run->engine, finding);
        ipc_send_finding(run->viewer, finding);
    }
    backtrace_tracker_update(&run->backtraces, &run->engine);
}

static call_stack_id get_current_call_stack(const struct firmware_run *run)
{
    return run->plan.firmware->get_call_stack(run->simulation->machine);
}

/* Appends the source location to the error message of a crash. */
static void append_crash_location(const struct firmware_run *run, struct error *error)
{
    struct backtrace backtrace = {};
    const struct error crash = *error;

    backtrace_tracker_symbolize(&run->backtraces, get_current_call_stack(run), &backtrace);
    if (backtrace.frame_count) {
        *error = (struct error){};
        if (backtrace.frames->file)
            error_set(error, "%s. Location: %s, at %s:%u", crash.text, backtrace.frames->function,
                      backtrace.frames->file, backtrace.frames->line);
        else
            error_set(error, "%s. Location: %s", crash.text, backtrace.frames->function);
    }
    backtrace_free(&backtrace);
}

static bool run_simulation(struct firmware_run *run, struct error *error)
{
    struct simulation_config plan = run->plan;
    const uint64_t duration_ns = plan.scenario ? plan.scenario->total_wait_ns : plan.end_ns - plan.start_ns;
    struct ipc_run_command step;

    plan.call_log = run->backtraces.log;
    plan.playback = &run->engine;
    plan.test_result = &run->test_result;
    if (run->simulation)
        simulation_rewind(run->simulation, &plan);
    else
        run->simulation = simulation_create(&plan, error);
    if (run->simulation && run->options->show_viewer)
        run->viewer = ipc_open_connection(&run->info, run->options, run->keys.labels, run->keys.key_count, error);
    if (!run->simulation || error->failed)
        return false;

    struct mcu_board *board = &run->simulation->board;
    key_bindings_add_pull_ups(&run->keys, board);
    forward_board_events(run);
    for (bool is_running = true;
         is_running && !ferror(stdout) && ipc_wait_for_command(run->viewer, board->now_ns, &step);) {
        key_bindings_set_pressed(&run->keys, board, step.pressed_keys);
        is_running = simulation_run_batch(run->simulation, step.until_ns, error);
        check_unanswered_write(run);
        forward_board_events(run);
        if (!run->viewer)
            show_progress((double)(board->now_ns - plan.start_ns) / (double)(duration_ns + 1));
    }
    if (!error->failed && plan.firmware->finish_machine)
        board->has_crashed = !plan.firmware->finish_machine(run->simulation->machine, error);
    if (board->has_crashed)
        append_crash_location(run, error);
    if (!error->failed && run->engine.corners && board->has_read_display)
        run_corners(run, error);
    hide_progress();
    ipc_close_connection(run->viewer, error);
    if (board->has_crashed) {
        run->crash = *error;
        run->test_result.error_message = run->crash.text;
        *error = (struct error){};
    }
    return !error->failed;
}

/* Returns whether an error or warning in `findings` is one that a longer wait could fix. */
static bool has_timing_violation(const struct lcdemu_findings *findings)
{
    static const enum lcdemu_rule rules[] = {
        LCDEMU_RULE_POWER_ON_WAIT, LCDEMU_RULE_WRITE_WHILE_BUSY, LCDEMU_RULE_INIT_WAIT,
        LCDEMU_RULE_ENABLE_WIDTH,  LCDEMU_RULE_ENABLE_CYCLE,     LCDEMU_RULE_ADDRESS_SETUP,
        LCDEMU_RULE_DATA_SETUP,    LCDEMU_RULE_SERIAL_TIMING,    LCDEMU_RULE_READ_TOO_EARLY};

    for (unsigned i = 0; i < findings->count; i++)
        for (size_t j = 0; j < LCDEMU_COUNT(rules); j++)
            if (findings->groups[i].worst.rule == rules[j] &&
                findings->groups[i].worst.severity != LCDEMU_SEVERITY_NOTE)
                return true;
    return false;
}

static bool finish_run(struct firmware_run *run, struct error *error)
{
    struct simulation *simulation = run->simulation;
    const struct mcu_board *board = &simulation->board;
    struct engine *engine = &run->engine;

    if (run->plan.ends_with_scenario && simulation->scenario_runner.is_finished)
        run->info.end_ns = simulation->scenario_runner.time_ns;
    else if (!simulation->is_finished || (run->plan.ends_with_firmware && board->has_exited))
        run->info.end_ns = board->now_ns; /* the window was closed, the firmware crashed, or a Python script ended */
    else if (run->plan.end_ns < run->info.end_ns)
        engine_mark_stopped(engine);
    for (size_t i = 0; i < MAX_BOARD_ASSUMPTIONS && board->assumptions[i][0]; i++)
        add_assumption(&run->info, board->assumptions[i]);
    engine_finish(engine, nullptr);
    expect_finish(run->checker);
    if (has_timing_violation(&engine->result.findings))
        add_assumption(&run->info, run->plan.firmware->timing_assumption);
    if (run->plan.scenario) {
        firmware_runner_finish(&simulation->scenario_runner);
        test_result_classify_rules(&run->test_result, engine);
    }
    backtrace_tracker_fill_report(&run->backtraces, engine, get_current_call_stack(run), &run->firmware_report);
    run->firmware_report.serial = serial_buffer_get_bytes(&board->serial_output, 0, &run->firmware_report.serial_size);
    return report_write_files(&run->report, error);
}

int run_firmware(const struct firmware *firmware, struct options *options)
{
    /* Native firmware forks and switches stacks. This keeps `run` reachable for leak checkers. */
    static struct firmware_run *volatile active_run;
    struct firmware_run *run = allocate(1, sizeof *run);
    struct error error = {};
    int status = EXIT_ERROR;

    active_run = run;
    options_reserve_stdout(options);
    run->options = options;
    run->plan.firmware = firmware;
    backtrace_tracker_init(&run->backtraces, firmware);
    run->checker = expect_open(options, &run->test_result, &error);
    if (run->checker && junit_open(&run->junit, options->junit_path, &error) && prepare_run(run, &error) &&
        engine_start(&run->engine, &run->info, options, &error) &&
        report_open(&run->report, &run->engine, &run->test_result, &run->firmware_report, &error) &&
        expect_attach(run->checker, &run->engine, &error) && run_simulation(run, &error) && finish_run(run, &error))
        status = (int)report_print_final(&run->report, &run->junit, &error);
    for (size_t rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
        for (size_t severity = 0; severity < LCDEMU_SEVERITY_COUNT; severity++)
            backtrace_free(&run->firmware_report.backtraces[rule][severity]);
    if (run->crash.failed)
        error_print(&run->crash);
    report_close(&run->report);
    engine_close(&run->engine);
    simulation_destroy(run->simulation);
    junit_close(&run->junit);
    expect_close(run->checker);
    test_result_free(&run->test_result);
    backtrace_tracker_free(&run->backtraces);
    scenario_free(&run->scenario);
    free(active_run);
    return error.failed ? error_print(&error) : status;
}
