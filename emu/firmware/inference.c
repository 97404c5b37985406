/* Runs firmware until its wiring is known, and describes the result. */
#include "firmware/inference.h"

#include "core/expanders/boards.h"
#include "firmware/backtrace.h"
#include "firmware/shared_memory.h"
#include "util/minmax.h"

#include <string.h>

constexpr uint64_t SEARCH_NS = 10'000'000'000; /* unless the run is longer */
constexpr uint64_t SEARCH_STEP_NS = 10'000'000;
/* Recording continues this long after a wiring is found, for a second enable or a late read. */
constexpr uint64_t CONFIRMATION_NS = 1'000'000'000;
constexpr uint64_t LATE_START_NS = 1'500'000'000;
constexpr size_t MIN_SEARCH_EVENTS = 24;

struct inference_run {
    struct wiring_inference *inference;
    const struct simulation_config *config; /* of the reported run */
    struct simulation *simulation;
    struct wiring_search_result result;
    size_t searched_event_count;
    uint64_t certain_ns; /* since when `result` has been unambiguous, or 0 */
};

bool inference_init(struct wiring_inference *inference, struct pin_assignment *assignment,
                    const struct options *options, const struct mcu_pinout *pinout, struct error *error)
{
    const struct lcdemu_settings *settings = &options->display;
    struct wiring_constraints *constraints = &inference->constraints;
    struct error incomplete = {};

    *inference = (struct wiring_inference){.options = options};
    inference->has_fallback = pin_assignment_init(assignment, options, pinout, &incomplete);
    constraints->bus = inference->has_fallback ? assignment->config.bus : lcdemu_select_bus(settings, 0);
    constraints->has_bus =
        inference->has_fallback || constraints->bus != LCDEMU_BUS_6800 || lcdemu_is_set(settings, LCDEMU_SETTING_BUS);
    /* The search treats every I2C bus as a backpack's. I2C is only the default of a chip that has a parallel bus too.
     */
    if (constraints->bus == LCDEMU_BUS_I2C) {
        constraints->bus = LCDEMU_BUS_PCF8574;
        constraints->has_bus = options->map[0] || lcdemu_is_set(settings, LCDEMU_SETTING_BUS) ||
                               !(lcdemu_get_supported_buses(&settings->config) & LCDEMU_BUS_BIT(LCDEMU_BUS_6800));
    }

    const bool has_backpack = lcdemu_is_backpack_bus(constraints->bus);
    if (options->map[0] || (!has_backpack && constraints->bus != LCDEMU_BUS_6800)) {
        constraints->lines = assignment->connected_lines;
        memcpy(constraints->role_pins, assignment->role_pins, sizeof constraints->role_pins);
        inference->is_needed =
            has_backpack &&
            (!settings->config.backpack || (constraints->bus == LCDEMU_BUS_PCF8574 && !settings->config.i2c_address));
        return inference->has_fallback || error_set(error, "%s", incomplete.text);
    }
    inference->is_needed = true;
    return inference->has_fallback ||
           pin_assignment_init_inferred(assignment, options, pinout, &(struct inferred_wiring){.bus = constraints->bus},
                                        error);
}

static bool is_same_wiring(const struct inferred_wiring *a, const struct inferred_wiring *b)
{
    return a->bus == b->bus && a->lines == b->lines && memcmp(a->role_pins, b->role_pins, sizeof a->role_pins) == 0 &&
           a->controller.chip == b->controller.chip && a->controller.has_three_lines == b->controller.has_three_lines &&
           a->i2c_address == b->i2c_address && a->board_name == b->board_name && a->board.chip == b->board.chip &&
           a->board.rs == b->board.rs && a->board.rw == b->board.rw && a->board.e == b->board.e &&
           a->board.e2 == b->board.e2 && memcmp(a->board.data, b->board.data, sizeof a->board.data) == 0;
}

static void update_wiring(struct inference_run *run)
{
    struct mcu_board *board = &run->simulation->board;
    struct provisional_display *display = board->provisional;

    if (display->history->event_count == run->searched_event_count)
        return;
    run->searched_event_count = display->history->event_count;

    const struct wiring_search_result result = search_wiring(board);
    if (!result.is_found && run->result.is_found)
        return;
    run->result = result;
    display->is_proven = result.is_proven;
    if (!result.is_proven || result.is_ambiguous || result.constant_lines)
        run->certain_ns = 0;
    else if (!run->certain_ns)
        run->certain_ns = board->now_ns;
    if (result.is_found && !is_same_wiring(&result.wiring, &display->wiring))
        provisional_connect(board, &result.wiring);
}

/* The history must grow by a fraction between searches, so that their total time is linear in its length. */
static bool is_search_due(const struct inference_run *run, bool is_idle)
{
    const struct mcu_board *board = &run->simulation->board;
    const size_t new_count = board->provisional->history->event_count - run->searched_event_count;
    const bool is_scenario_waiting = board->stop_events & BOARD_EVENT_DISPLAY;
    size_t divisor = 1;

    if (!run->certain_ns && (is_scenario_waiting || is_idle))
        divisor = is_scenario_waiting && is_idle ? 32 : 4;
    return new_count >= MIN_SEARCH_EVENTS && new_count >= run->searched_event_count / divisor;
}

/* Returns false if the history is still full. */
static bool drop_unrelated_pin(struct inference_run *run)
{
    const struct mcu_board *board = &run->simulation->board;
    struct pin_history *history = board->provisional->history;

    update_wiring(run);

    const unsigned pin = pin_history_find_busiest_pin(history);
    if (run->certain_ns || pin == NO_PIN || board->pins[pin].display_line)
        return false;
    pin_history_drop_pin(history, pin);
    run->searched_event_count = 0;
    return history->event_count < MAX_HISTORY_EVENTS - MAX_HISTORY_EVENTS / 16;
}

static bool has_default_duration(const struct inference_run *run)
{
    const struct options *options = run->inference->options;

    return !run->inference->has_fallback && !options->duration.is_set && !options->stop_time.is_set &&
           !options->show_viewer && !run->config->scenario;
}

/* The default duration counts from the first command to a display that starts late. */
static uint64_t get_run_end_ns(const struct inference_run *run)
{
    const struct simulation_config *config = run->config;
    const uint64_t first_ns = run->simulation->board.first_command_ns;

    if (has_default_duration(run) && run->result.is_found && first_ns > config->start_ns + LATE_START_NS)
        return first_ns + (config->end_ns - config->start_ns);
    return config->end_ns;
}

static bool has_run_ended(const struct inference_run *run)
{
    return run->simulation->board.now_ns >= get_run_end_ns(run) ||
           (run->config->ends_with_scenario && run->simulation->scenario_runner.is_finished);
}

/* Firmware with side effects runs past its end only if that is the default one, and no display has been found. */
static bool should_stop_recording(struct inference_run *run)
{
    const struct mcu_board *board = &run->simulation->board;
    const struct options *options = run->inference->options;
    const bool is_past_limit = board->now_ns >= board->start_ns + SEARCH_NS;

    if ((run->certain_ns && board->now_ns >= run->certain_ns + CONFIRMATION_NS) ||
        (board->provisional->history->event_count >= MAX_HISTORY_EVENTS && !drop_unrelated_pin(run)) ||
        (is_past_limit && (options->show_viewer || run->result.is_found)))
        return true;
    if (!has_run_ended(run))
        return false;
    if (board->now_ns <= get_run_end_ns(run) + SEARCH_STEP_NS / 2)
        update_wiring(run);
    if (!has_run_ended(run))
        return false;
    if (is_past_limit || run->inference->has_fallback || run->certain_ns)
        return true;
    return !board->provisional->is_restartable &&
           (run->result.is_found || options->duration.is_set || run->config->scenario);
}

/* A failure of the firmware is stored in the simulation, and reported by the run that follows. */
static void record_history(struct inference_run *run)
{
    struct simulation *simulation = run->simulation;
    struct mcu_board *board = &simulation->board;

    for (bool is_running = true; is_running && !should_stop_recording(run);) {
        const size_t event_count = board->provisional->history->event_count;
        const uint64_t end_ns = get_run_end_ns(run);
        uint64_t until_ns = board->now_ns + SEARCH_STEP_NS;

        if (board->now_ns < end_ns)
            until_ns = LCDEMU_MIN(until_ns, end_ns);
        is_running = simulation_run_batch(simulation, until_ns, &simulation->recorded_error);
        board->edge_count = 0;
        if (is_search_due(run, board->provisional->history->event_count == event_count))
            update_wiring(run);
    }
    update_wiring(run);
}

static struct lcdemu_text begin_assumption(struct wiring_inference *inference)
{
    char *buffer = inference->assumptions[inference->assumption_count++];

    return lcdemu_make_text(buffer, sizeof inference->assumptions[0]);
}

static void describe_backpack(struct wiring_inference *inference, const struct wiring_search_result *result,
                              const struct lcdemu_config *config)
{
    const struct lcdemu_config *specified = &inference->options->display.config;

    if (config->i2c_address && !specified->i2c_address) {
        struct lcdemu_text text = begin_assumption(inference);

        lcdemu_append(&text, "Assuming a backpack at 0x%02X, the address that the firmware uses; ",
                      config->i2c_address);
        if (result->other_i2c_address)
            lcdemu_append(&text, "select the other with --i2c-address 0x%02X.", result->other_i2c_address);
        else
            lcdemu_append(&text, "override with --i2c-address.");
    }
    if (config->backpack && !specified->backpack &&
        (config->backpack != lcdemu_backpacks->name || !inference->has_fallback)) {
        struct lcdemu_text text = begin_assumption(inference);

        lcdemu_append(&text, "Assuming %sthe wiring --backpack ",
                      config->board.backlight[0] ? "" : "that the backlight is on, and ");
        lcdemu_append_backpack(&text, config);
    }
}

static void describe_controller(struct wiring_inference *inference, const struct inferred_wiring *wiring,
                                const struct lcdemu_config *config)
{
    struct lcdemu_config specified = inference->options->display.config;
    struct lcdemu_text text = begin_assumption(inference);

    specified.bus = config->bus;
    specified.i2c_address = config->i2c_address;
    describe_detected_controller(&text, &specified, &wiring->controller);
    inference->assumption_count -= !text.length;
}

static void describe_doubts(struct wiring_inference *inference, const struct wiring_search_result *result,
                            const struct mcu_pinout *pinout)
{
    struct pin_assignment other;
    struct error ignored = {};

    if (result->is_ambiguous && !inference->options->display.config.backpack &&
        pin_assignment_init_inferred(&other, inference->options, pinout, &result->runner_up, &ignored)) {
        struct lcdemu_text text = begin_assumption(inference);
        const bool has_backpack = lcdemu_is_backpack_bus(other.config.bus);

        lcdemu_append(&text, "Assuming this wiring, although another fits the traffic almost as well: %s ",
                      has_backpack ? "--backpack" : "--map");
        if (has_backpack)
            lcdemu_append_backpack(&text, &other.config);
        else
            pin_assignment_append_map(&text, &other, other.connected_lines);
    } else if (result->constant_lines &&
               pin_assignment_init_inferred(&other, inference->options, pinout, &result->wiring, &ignored)) {
        struct lcdemu_text text = begin_assumption(inference);

        lcdemu_append(&text, "Assuming ");
        pin_assignment_append_map(&text, &other, result->constant_lines);
        lcdemu_append(&text, ", although any pin that never changes fits; override with --map.");
    }
}

static void describe_wiring(struct inference_run *run, const struct pin_assignment *assignment)
{
    struct wiring_inference *inference = run->inference;
    const struct lcdemu_config *specified = &inference->options->display.config;
    struct lcdemu_text map = lcdemu_make_text(inference->map, sizeof inference->map);

    if (!inference->constraints.lines)
        pin_assignment_append_map(&map, assignment, assignment->connected_lines);
    if (lcdemu_is_backpack_bus(assignment->config.bus))
        describe_backpack(inference, &run->result, &assignment->config);
    else
        describe_controller(inference,
                            run->result.is_found ? &run->result.wiring : &run->simulation->board.provisional->wiring,
                            &assignment->config);
    describe_doubts(inference, &run->result, assignment->pinout);
    if (!specified->module && !specified->columns && assignment->config.columns == LCDEMU_MAX_COLUMNS) {
        struct lcdemu_text text = begin_assumption(inference);

        lcdemu_append(&text, "Assuming a 40x4 display (two enable lines), and that the enable strobed first drives the "
                             "upper two rows; override with --size and --map.");
    }
}

static void append_final_location(struct lcdemu_text *text, const struct inference_run *run)
{
    const struct firmware *firmware = run->config->firmware;
    const struct backtrace_tracker tracker = {.firmware = firmware, .log = run->config->call_log};
    struct backtrace backtrace = {};

    if (tracker.log && !run->simulation->board.has_exited)
        backtrace_tracker_symbolize(&tracker, firmware->get_call_stack(run->simulation->machine), &backtrace);
    for (size_t i = 0; i < backtrace.frame_count; i++) {
        const struct backtrace_frame *frame = &backtrace.frames[i];

        lcdemu_append(text, "%s%s", i ? ", called from " : "\nIt was last in ", frame->function);
        if (frame->file)
            lcdemu_append(text, " (%s:%u)", frame->file, frame->line);
    }
    lcdemu_append(text, "%s", backtrace.frame_count ? "." : "");
    backtrace_free(&backtrace);
}

static bool report_no_display(const struct inference_run *run, struct error *error)
{
    const struct mcu_board *board = &run->simulation->board;
    const struct mcu_pinout *pinout = &run->config->firmware->pinout;
    char message[sizeof error->text - ERROR_MAX_PATH_BYTES];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

    lcdemu_append(&text, "no character display was found in the first %s of the firmware: %u of its pins changed%s.",
                  lcdemu_format_time((int64_t)(board->now_ns - board->start_ns)).text, run->result.changing_pin_count,
                  run->result.changing_pin_count ? ", without display commands" : "");
    if (board->has_crashed)
        lcdemu_append(&text, "\nIt crashed after the end of the run: %s", run->simulation->recorded_error.text);
    append_final_location(&text, run);
    for (unsigned i = 0; i < board->finding_count; i++)
        lcdemu_append(&text, "\n%s", board->findings[i].message);
    for (size_t i = 0; i < MAX_BOARD_ASSUMPTIONS && board->assumptions[i][0]; i++)
        lcdemu_append(&text, "\n%s", board->assumptions[i]);
    lcdemu_append(&text,
                  "\nIf the display starts later or after an input, add --for TIME or a --scenario. To run the "
                  "firmware anyway, specify the wiring:\n  for pins: %s\n  for an I2C backpack: --bus pcf8574\n"
                  "  for a 74HC595: --bus 74hc595 --map cs=PIN\n  for a serial OLED: --map cs=PIN,scl=PIN,sdi=PIN\n"
                  "  for another controller: --controller NAME, and on SPI its --map",
                  pinout_get_map_example(pinout));
    return error_at(error, run->config->firmware->name, 0, "%s", message);
}

/* Returns true if the firmware crashed or hung. A default duration is extended to reach a crash. */
static bool extend_run_to_failure(const struct inference_run *run, struct simulation_config *config)
{
    struct simulation *simulation = run->simulation;

    if (!simulation->board.has_crashed) {
        struct error hang = {};

        if (config->firmware->finish_machine)
            config->firmware->finish_machine(simulation->machine, &hang);
        simulation->board.has_crashed = false; /* a hang fails the reported run at its end, not its replay */
        return hang.failed;
    }
    if (has_default_duration(run))
        config->end_ns = LCDEMU_MAX(config->end_ns, simulation->board.now_ns + SEARCH_STEP_NS);
    return simulation->board.now_ns <= config->end_ns;
}

static bool select_wiring(struct inference_run *run, struct simulation_config *config, struct error *error)
{
    const struct mcu_board *board = &run->simulation->board;
    const struct provisional_display *display = board->provisional;
    const struct inferred_wiring *wiring = run->result.is_found ? &run->result.wiring : &display->wiring;
    struct error invalid = {};

    /* Traffic to a backpack's factory address is taken for a faulty driver. */
    if (!run->result.is_found &&
        !(wiring->lines && (run->inference->constraints.has_bus || is_backpack_factory_address(wiring->i2c_address))))
        return run->inference->has_fallback || extend_run_to_failure(run, config) || report_no_display(run, error);
    if (!pin_assignment_init_inferred(&config->assignment, display->options, &config->firmware->pinout, wiring,
                                      &invalid))
        return error_at(error, config->firmware->name, 0, "the options contradict the inferred wiring: %s",
                        invalid.text);
    describe_wiring(run, &config->assignment);
    if (get_run_end_ns(run) != config->end_ns) {
        struct lcdemu_text text = begin_assumption(run->inference);

        config->end_ns = get_run_end_ns(run);
        lcdemu_append(&text, "The display starts at %s, so the run was extended; override with --for.",
                      lcdemu_format_timestamp((int64_t)board->first_command_ns).text);
    }
    return true;
}

bool infer_wiring(struct wiring_inference *inference, struct simulation_config *config, const struct key_bindings *keys,
                  struct error *error)
{
    struct inference_run run = {.inference = inference, .config = config};
    struct simulation_config recording = *config;
    const bool is_restartable = inference->options->command != COMMAND_NATIVE;

    recording.provisional = allocate_shared_memory(sizeof *recording.provisional);
    *recording.provisional = (struct provisional_display){.options = inference->options,
                                                          .history = pin_history_create(),
                                                          .constraints = inference->constraints,
                                                          .is_restartable = is_restartable,
                                                          .rw_pin = NO_PIN,
                                                          .assignment = config->assignment};
    recording.end_ns = LCDEMU_MAX(config->end_ns, config->start_ns + 2 * SEARCH_NS);
    recording.ends_with_scenario &= !is_restartable;
    run.simulation = simulation_create(&recording, error);
    if (!run.simulation)
        return false;
    key_bindings_add_pull_ups(keys, &run.simulation->board);
    record_history(&run);

    const bool is_selected = select_wiring(&run, config, error);
    if (is_restartable)
        simulation_destroy(run.simulation);
    else
        inference->simulation = run.simulation;
    return is_selected;
}
