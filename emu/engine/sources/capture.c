/* The capture source: converts a capture's samples to the display's pin changes. */
#include "engine/sources/capture.h"

#include <stdlib.h>

static bool report_progress(const struct capture_replay *replay, double progress)
{
    const struct source_progress_callback *callback = &replay->source.progress_callback;

    return !callback->on_progress || callback->on_progress(callback->context, progress);
}

static bool on_read_progress(void *context)
{
    const struct capture_replay *replay = context;
    const struct capture *capture = replay->lookahead.capture;

    return report_progress(replay, capture ? capture_get_progress(capture) : input_get_progress(replay->source.input));
}

/* The duration of the pin search is unknown. */
static bool on_search_progress(void *context)
{
    return report_progress(context, -1);
}

static bool open_capture(struct source *source, struct error *error)
{
    struct capture_replay *replay = (struct capture_replay *)source;

    replay->lookahead.is_live = source->options->is_interactive;
    replay->lookahead.progress_tick = (struct progress_callback){on_search_progress, replay};
    replay->lookahead.capture =
        capture_open(source->input, source->options->sample_rate_hz, on_read_progress, replay, error);
    if (!replay->lookahead.capture || !set_up_capture(replay, error))
        return false;
    build_pin_table(&replay->pin_table, &replay->connection.wiring);
    return true;
}

static void close_capture(struct source *source)
{
    struct capture_replay *replay = (struct capture_replay *)source;

    capture_close(replay->lookahead.capture);
    free(replay->lookahead.samples);
}

static size_t read_samples(struct capture_replay *replay, const struct sample **samples, struct error *error)
{
    const size_t count = LCDEMU_MIN(replay->lookahead.count - replay->replayed_count, EDGE_BATCH_SIZE);

    if (!count) {
        *samples = replay->samples;
        return replay->lookahead.is_at_end
                   ? 0
                   : capture_read(replay->lookahead.capture, replay->samples, EDGE_BATCH_SIZE, error);
    }
    *samples = replay->lookahead.samples + replay->replayed_count;
    replay->replayed_count += count;
    return count;
}

static size_t convert_samples(struct capture_replay *replay, const struct sample *restrict samples, size_t count,
                              struct lcdemu_edge *restrict edges)
{
    const uint64_t origin_ns = (uint64_t)replay->source.info.origin_ns;
    const lcdemu_pins inverted = replay->inverted_pins;
    lcdemu_pins last = replay->last_edge.pins;
    size_t retained = 0;

    if (replay->connection.is_identity) {
        for (size_t i = 0; i < count; i++)
            edges[i] = (struct lcdemu_edge){(uint64_t)samples[i].time_ns - origin_ns,
                                            (samples[i].levels & ~DEFINED_HIGH(FLOATING_ROLES)) ^ inverted};
        return count;
    }
    for (size_t i = 0; i < count; i++) {
        const lcdemu_pins pins = translate_sample(&replay->pin_table, samples[i].levels) ^ inverted;

        edges[retained] = (struct lcdemu_edge){(uint64_t)samples[i].time_ns - origin_ns, pins};
        retained += pins != last || (pins & LCDEMU_NO_EDGES);
        last = pins;
    }
    return retained;
}

static struct lcdemu_edge consume_power_on(struct capture_replay *replay)
{
    replay->power_on.is_set = false;
    return (struct lcdemu_edge){(uint64_t)replay->power_on.ns,
                                replay->last_edge.pins & ~(LCDEMU_POWER_OFF | LCDEMU_NO_EDGES)};
}

/* Marks the edges before the power-on time as unpowered, and inserts the power-on edge. */
static size_t insert_power_edges(struct capture_replay *replay, size_t count, bool first)
{
    const uint64_t on_ns = (uint64_t)replay->power_on.ns;
    const struct lcdemu_edge *from = replay->edges + 2;
    struct lcdemu_edge *to = replay->edges;

    if (first)
        *to++ = replay->last_edge = (struct lcdemu_edge){0, from->pins | LCDEMU_POWER_OFF};
    for (; count && from->time_ns <= on_ns; count--, from++)
        *to++ = replay->last_edge = (struct lcdemu_edge){from->time_ns, from->pins | LCDEMU_POWER_OFF};
    if (count)
        *to++ = consume_power_on(replay);
    while (count--)
        *to++ = *from++;
    return (size_t)(to - replay->edges);
}

static size_t finish_capture(struct capture_replay *replay, const struct lcdemu_edge **edges)
{
    struct source_info *info = &replay->source.info;
    const uint64_t end_ns = (uint64_t)capture_get_info(replay->lookahead.capture)->end_ns - (uint64_t)info->origin_ns;

    if (end_ns > info->end_ns && end_ns <= LCDEMU_MAX_TIME_NS)
        info->end_ns = end_ns;
    if (!replay->power_on.is_set || (uint64_t)replay->power_on.ns > info->end_ns)
        return 0;
    replay->edges[0] = consume_power_on(replay);
    *edges = replay->edges;
    return 1;
}

static size_t read_capture(struct source *source, const struct lcdemu_edge **edges, struct error *error)
{
    struct capture_replay *replay = (struct capture_replay *)source;
    const bool first = replay->replayed_count == 0;
    size_t count = 0;

    while (!count) {
        const struct sample *samples = nullptr;
        const size_t read = read_samples(replay, &samples, error);

        if (!read)
            return error->failed ? 0 : finish_capture(replay, edges);
        source->info.end_ns = (uint64_t)samples[read - 1].time_ns - (uint64_t)source->info.origin_ns;
        if (source->info.end_ns > LCDEMU_MAX_TIME_NS) {
            error_at(error, source->info.name, 0, "the capture is longer than 31 years; check its timestamps");
            return 0;
        }
        count = convert_samples(replay, samples, read, replay->edges + 2);
    }
    *edges = replay->edges + 2;
    if (replay->power_on.is_set) {
        count = insert_power_edges(replay, count, first);
        *edges = replay->edges;
    }
    replay->last_edge = (*edges)[count - 1];
    return count;
}

static double get_progress(const struct source *source)
{
    return capture_get_progress(((const struct capture_replay *)source)->lookahead.capture);
}

const struct source_ops capture_source = {.state_size = sizeof(struct capture_replay),
                                          .open = open_capture,
                                          .close = close_capture,
                                          .read = read_capture,
                                          .get_progress = get_progress,
                                          .add_findings = add_capture_findings};
