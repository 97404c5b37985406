/* Loads scenario files, and implements the source that generates a scenario's edges. */
#include "engine/sources/scenario.h"

#include "capture/capture.h"
#include "core/inspect.h"
#include "platform/memory.h"
#include "platform/output.h"
#include "scenario/runner.h"

#include <stdlib.h>
#include <string.h>

constexpr int BATCH_EDGES = 4096;

bool is_scenario(struct input *input)
{
    const char *extension = strrchr(input_get_name(input), '.');
    const bool has_extension = extension && lcdemu_equals_ignore_case(extension, ".lcd");
    size_t size = 0;
    const char *start = input_peek_bytes(input, &size);
    const bool has_keyword = scenario_has_keyword_prefix(start, size);

    /* A CSV column may be named `data`, and a list of bytes may resemble CSV. */
    return (has_extension && has_keyword) || ((has_extension || has_keyword) && !capture_is_recognized(start, size));
}

static bool parse_input(struct scenario *scenario, struct input *input, struct error *error)
{
    const char *name = input_get_name(input);

    size_t size = 0;
    const char *start = input_peek_bytes(input, &size);

    if (!scenario_has_keyword_prefix(start, size) && capture_is_recognized(start, size) && !is_scenario(input))
        return error_at(error, name, 0, "the file is a capture, not a scenario; use `lcdemu replay`");

    char *text = input_read_all(input, SCENARIO_MAX_BYTES, &size, error);
    const bool is_parsed = text && scenario_parse(scenario, name, text, size, scenario_read_file, error);
    free(text);
    return is_parsed;
}

bool scenario_load(struct scenario *scenario, const char *path, struct error *error)
{
    output_protect_input(path);

    struct input *input = input_open(path, error);

    if (!input)
        return false;

    const bool is_parsed = parse_input(scenario, input, error);
    input_close(input);
    return is_parsed;
}

bool scenario_init_source_info(const struct scenario *scenario, const struct options *options, struct source_info *info,
                               struct error *error)
{
    struct lcdemu lcd;

    if (!scenario_get_config(scenario, &options->display, &info->config, error) ||
        !scenario_validate(scenario, &info->config, STIMULUS_SCENARIO, error))
        return false;
    info->name = scenario->name;
    lcdemu_init(&lcd, &info->config);
    info->origin_ns = options->power_on_time.is_set ? options->power_on_time.ns : 0;
    info->lines = lcdemu_get_line_mask(&lcd);
    if (lcdemu_get_config(&lcd)->low_pins != LCDEMU_LOW_PINS_WIRED)
        info->lines &= ~LCDEMU_DATA_LOW;
    return true;
}

struct scenario_source_state {
    struct source source;
    struct scenario scenario;
    struct scenario_runner runner;
    struct lcdemu_edge *edges;
    size_t edge_count;
    size_t edge_capacity;
};

static void store_edge(void *context, uint64_t time_ns, lcdemu_pins pins)
{
    struct scenario_source_state *state = context;

    state->edges = grow_array(state->edges, &state->edge_capacity, state->edge_count + 1, sizeof *state->edges);
    state->edges[state->edge_count++] = (struct lcdemu_edge){time_ns, pins};
}

static bool open_scenario(struct source *source, struct error *error)
{
    struct scenario_source_state *state = (struct scenario_source_state *)source;

    if (!parse_input(&state->scenario, source->input, error) ||
        !scenario_init_source_info(&state->scenario, source->options, &source->info, error))
        return false;
    source->info.scenario = &state->scenario;
    scenario_start_runner(&state->runner, &state->scenario, &source->info.config);
    lcdemu_host_set_edge_callback(&state->runner.host, store_edge, state);
    return true;
}

static void close_scenario(struct source *source)
{
    struct scenario_source_state *state = (struct scenario_source_state *)source;

    scenario_free(&state->scenario);
    free(state->edges);
}

static double get_scenario_progress(const struct source *source)
{
    return scenario_get_progress(&((const struct scenario_source_state *)source)->runner);
}

/* Skips expectations and screenshots, which only `lcdemu run` executes. */
static size_t read_scenario(struct source *source, const struct lcdemu_edge **edges, struct error *)
{
    struct scenario_source_state *state = (struct scenario_source_state *)source;
    const struct source_progress_callback *callback = &source->progress_callback;
    const struct scenario_step *step = nullptr;

    if (callback->on_progress && !callback->on_progress(callback->context, get_scenario_progress(source)))
        return 0;
    while (state->edge_count < BATCH_EDGES && (step = scenario_get_next_step(&state->runner.cursor)))
        scenario_execute_step(&state->runner, step, nullptr);
    source->info.end_ns = lcdemu_now_ns(&state->runner.host.lcd);

    const size_t count = state->edge_count;
    state->edge_count = 0;
    *edges = state->edges;
    return count;
}

const struct source_ops scenario_source = {
    .state_size = sizeof(struct scenario_source_state),
    .open = open_scenario,
    .close = close_scenario,
    .read = read_scenario,
    .get_progress = get_scenario_progress,
};
