/* Drives the display and the corners with a run's edges, and computes the run's result. */
#include "engine/engine.h"

#include "host/pins.h"
#include "platform/memory.h"
#include "platform/progress.h"
#include "util/minmax.h"
#include "wiring/miswiring.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

constexpr unsigned BATCHES_PER_PROGRESS_UPDATE = 16;
constexpr size_t MAX_SEARCH_EDGES = 32768;

const struct lcdemu *engine_get_display(const struct engine *engine)
{
    return engine->host_lcd ? engine->host_lcd : &engine->lcd;
}

static void on_finding(void *context, const struct lcdemu_finding *finding)
{
    const struct engine *engine = context;

    for (size_t i = 0; i < engine->observer_count; i++) {
        const struct lcdemu_observer *events = &engine->observers[i].events;

        if (events->finding)
            events->finding(events->context, finding);
    }
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct engine *engine = context;

    if (engine->options->show_margins)
        margins_add_instruction(&engine->margins, engine_get_display(engine), instruction);
    for (size_t i = 0; i < engine->observer_count; i++) {
        const struct lcdemu_observer *events = &engine->observers[i].events;

        if (events->instruction)
            events->instruction(events->context, instruction);
    }
}

/* The core is faster without an instruction callback, so it gets one only if needed. */
static void attach_diagnosis(struct engine *engine)
{
    bool needs_instructions = engine->options->show_margins;

    for (size_t i = 0; i < engine->observer_count; i++)
        needs_instructions |= engine->observers[i].events.instruction != nullptr;
    lcdemu_diagnosis_attach(
        &engine->diagnosis, engine->host_lcd ? engine->host_lcd : &engine->lcd,
        &(struct lcdemu_observer){on_finding, needs_instructions ? on_instruction : nullptr, engine});
}

void engine_add_observer(struct engine *engine, const struct engine_observer *observer)
{
    assert(engine->observer_count < MAX_ENGINE_OBSERVERS);
    engine->observers[engine->observer_count++] = *observer;
    if (observer->before_edge)
        engine->notify_from_ns = LCDEMU_MIN(engine->notify_from_ns, observer->from_ns);
    if (observer->attach_tap)
        engine->has_tap = engine->is_tap_pending = true;
    attach_diagnosis(engine);
}

void engine_replace_observers(struct engine *engine, const struct lcdemu_observer *events)
{
    engine->observer_count = 0;
    engine_add_observer(engine, &(struct engine_observer){.events = *events});
}

static bool set_stop_time(struct engine *engine, struct error *error)
{
    const struct optional_time at = engine->options->stop_time;
    const int64_t origin_ns = engine->info->origin_ns;

    engine->stop_ns = at.is_set ? (uint64_t)at.ns - (uint64_t)origin_ns : LCDEMU_MAX_TIME_NS;
    if (at.is_set && at.ns < origin_ns)
        return error_at(error, engine->info->name, 0, "--at %s is before the start of the run, at %s",
                        lcdemu_format_timestamp(at.ns).text, lcdemu_format_timestamp(origin_ns).text);
    return engine->stop_ns <= LCDEMU_MAX_TIME_NS ||
           error_at(error, engine->info->name, 0, "--at is more than 31 years after the start of the run");
}

bool engine_start(struct engine *engine, const struct source_info *info, const struct options *options,
                  struct error *error)
{
    *engine = (struct engine){.options = options, .info = info, .notify_from_ns = UINT64_MAX};
    const enum lcdemu_error code = lcdemu_init(&engine->lcd, &info->config);

    if (code)
        return error_set(error, "%s", lcdemu_error_text(code));
    lcdemu_diagnosis_start(&engine->diagnosis, &engine->lcd);
    attach_diagnosis(engine);
    if (info->is_miswired)
        lcdemu_diagnosis_set_miswiring(&engine->diagnosis, &info->miswiring);
    if (!info->is_wiring_checked && lcdemu_get_config(&engine->lcd)->bus == LCDEMU_BUS_6800)
        engine->search.edges = reallocate(nullptr, MAX_SEARCH_EDGES, sizeof *engine->search.edges);
    if (options->check_corners)
        engine->corners = corners_create(&engine->lcd, options->allowed_rules);
    return set_stop_time(engine, error);
}

void engine_close(struct engine *engine)
{
    corners_free(engine->corners);
    free(engine->search.edges);
    engine->corners = nullptr;
    engine->search.edges = nullptr;
}

/*
 * A diagnosis must know a miswiring from the first edge, so it is rebuilt from the stored edges whenever the search
 * result changes.
 */
static void update_miswiring(struct engine *engine, enum result_mode mode)
{
    struct miswiring_search *search = &engine->search;
    struct lcdemu_miswiring miswiring = {};
    struct lcdemu lcd;

    if (!search->edges || search->edge_count == search->searched_count ||
        (mode == RESULT_PROVISIONAL && search->edge_count < 2 * search->searched_count))
        return;
    search->searched_count = search->edge_count;

    const bool is_miswired = find_miswiring(search->edges, search->edge_count, engine->info->lines, &miswiring);
    if (is_miswired == search->is_miswired &&
        (!is_miswired ||
         memcmp(miswiring.source_lines, search->miswiring.source_lines, sizeof miswiring.source_lines) == 0))
        return;
    search->is_miswired = is_miswired;
    search->miswiring = miswiring;
    lcdemu_init(&lcd, &engine->info->config);
    lcdemu_diagnosis_restart(&engine->diagnosis, &lcd);
    if (is_miswired)
        lcdemu_diagnosis_set_miswiring(&engine->diagnosis, &miswiring);
    lcdemu_drive_edges(&lcd, search->edges, search->edge_count);
    attach_diagnosis(engine);
}

/* Call it before the display is driven with `edge`. */
static void store_search_edge(struct engine *engine, struct lcdemu_edge edge)
{
    struct miswiring_search *search = &engine->search;

    if (search->edge_count < MAX_SEARCH_EDGES) {
        search->edges[search->edge_count++] = edge;
        return;
    }
    update_miswiring(engine, RESULT_EXACT);
    free(search->edges);
    search->edges = nullptr;
}

static void notify_before_edge(struct engine *engine, uint64_t time_ns)
{
    engine->notify_from_ns = UINT64_MAX;
    for (size_t i = 0; i < engine->observer_count; i++) {
        struct engine_observer *observer = &engine->observers[i];

        if (observer->before_edge && time_ns >= observer->from_ns) {
            observer->from_ns = time_ns + observer->interval_ns;
            if (!observer->before_edge(observer->events.context, time_ns))
                observer->before_edge = nullptr;
        }
        if (observer->before_edge)
            engine->notify_from_ns = LCDEMU_MIN(engine->notify_from_ns, observer->from_ns);
    }
}

/* The corners get this display's read data, except on lines that the source has recorded. */
static void drive_display(struct engine *engine, uint64_t time_ns, lcdemu_pins pins)
{
    if (time_ns >= engine->notify_from_ns)
        notify_before_edge(engine, time_ns);
    if (engine->search.edges)
        store_search_edge(engine, (struct lcdemu_edge){time_ns, pins});

    const lcdemu_pins levels = lcdemu_drive(&engine->lcd, time_ns, pins);
    if (engine->corners && !engine->has_external_corners) {
        const lcdemu_pins output_mask = (uint32_t)(levels / LCDEMU_DRIVEN(1)) & (LCDEMU_SDA * 2 - 1) &
                                        ~(pins / LCDEMU_DRIVEN(1)) & ~lcdemu_get_config(&engine->lcd)->recorded;

        corners_add_edge(engine->corners,
                         (struct lcdemu_edge){time_ns, (pins & ~output_mask) | (levels & output_mask)});
    }
}

/* A tap must see the levels at time 0 as initial values, not as a change from the idle levels. */
static void attach_taps(struct engine *engine, uint64_t time_ns, lcdemu_pins pins)
{
    if (time_ns == 0 && (pins & LCDEMU_NO_EDGES))
        lcdemu_drive(&engine->lcd, 0, pins);
    for (size_t i = 0; i < engine->observer_count; i++)
        if (engine->observers[i].attach_tap)
            engine->observers[i].attach_tap(engine->observers[i].events.context, &engine->lcd);
    engine->is_tap_pending = false;
}

static void feed_edge(struct engine *engine, uint64_t time_ns, lcdemu_pins pins)
{
    if (time_ns > engine->stop_ns) {
        engine->is_stopped = true;
        return;
    }
    if (engine->is_tap_pending)
        attach_taps(engine, time_ns, pins);
    /* Corners and taps also need the changes of the display's outputs between the host's edges. */
    if (engine->corners || engine->has_tap)
        for (uint64_t next_ns = 0; (next_ns = lcdemu_next_output_ns(&engine->lcd)) < time_ns;)
            drive_display(engine, next_ns, lcdemu_get_host_pins(&engine->lcd));
    drive_display(engine, time_ns, pins);
}

static bool needs_single_edges(const struct engine *engine, uint64_t until_ns)
{
    return until_ns > engine->stop_ns || until_ns >= engine->notify_from_ns || engine->corners || engine->has_tap;
}

/* Returns the number of leading `edges` that only the display needs to see. */
static size_t count_bulk_edges(const struct engine *engine, const struct lcdemu_edge *edges, size_t count)
{
    if (engine->search.edges || needs_single_edges(engine, edges[0].time_ns))
        return 0;
    if (!needs_single_edges(engine, edges[count - 1].time_ns))
        return count;

    const uint64_t end_ns = LCDEMU_MIN(engine->stop_ns + 1, engine->notify_from_ns);
    size_t bulk_count = 1;
    while (edges[bulk_count].time_ns < end_ns)
        bulk_count++;
    return bulk_count;
}

bool engine_feed_edges(struct engine *engine, const struct lcdemu_edge *edges, size_t count)
{
    for (size_t i = 0; i < count && !engine->is_stopped;) {
        const size_t bulk_count = count_bulk_edges(engine, edges + i, count - i);

        if (bulk_count)
            lcdemu_drive_edges(&engine->lcd, edges + i, bulk_count);
        else
            feed_edge(engine, edges[i].time_ns, edges[i].pins);
        i += LCDEMU_MAX(bulk_count, 1);
    }
    return !engine->is_stopped;
}

bool engine_read_source(struct engine *engine, struct source *source, struct error *error)
{
    const struct lcdemu_edge *edges = nullptr;

    engine->source = source;
    for (unsigned batch = 0;; batch++) {
        const size_t count = source_read(source, &edges, error);

        if (!count || !engine_feed_edges(engine, edges, count) || ferror(stdout))
            break;
        if (batch % BATCHES_PER_PROGRESS_UPDATE == 0)
            show_progress(source_get_progress(source));
    }
    hide_progress();
    return !error->failed;
}

static void on_host_edge(void *context, uint64_t time_ns, lcdemu_pins pins)
{
    struct engine *engine = context;

    if (!engine->host_lcd)
        feed_edge(engine, time_ns, pins);
    else if (engine->search.edges)
        store_search_edge(engine, (struct lcdemu_edge){time_ns, pins});
}

void engine_connect_host(struct engine *engine, struct lcdemu_host *host)
{
    /* This sends the initial levels, after which both displays are in the same state. */
    lcdemu_host_set_edge_callback(host, on_host_edge, engine);
    if (!needs_single_edges(engine, LCDEMU_MAX_TIME_NS)) {
        engine->host_lcd = &host->lcd;
        attach_diagnosis(engine);
    }
}

void engine_add_finding(struct engine *engine, const struct lcdemu_finding *finding)
{
    lcdemu_diagnosis_add_finding(&engine->diagnosis, finding);
}

void engine_mark_stopped(struct engine *engine)
{
    engine->is_stopped = true;
}

struct corners *engine_detach_corners(struct engine *engine)
{
    corners_free(engine->corners);
    engine->corners = corners_create(&engine->lcd, engine->options->allowed_rules);
    engine->has_external_corners = true;
    return engine->corners;
}

void engine_get_result(struct engine *engine, const struct lcdemu *lcd, enum result_mode mode,
                       struct lcdemu_result *result, struct lcdemu_findings *allowed_findings)
{
    const struct options *options = engine->options;

    update_miswiring(engine, mode);

    struct lcdemu_diagnosis diagnosis = engine->diagnosis;
    if (options->render.has_v0)
        lcdemu_diagnosis_set_v0(&diagnosis, options->render.v0_mv);
    if (engine->source)
        source_add_findings(engine->source, lcd, &diagnosis);
    lcdemu_compute_result(&diagnosis, lcd, result);
    /* The first strobe may come after --at. */
    if (engine->is_stopped)
        lcdemu_remove_findings(result, LCDEMU_RULE_BIT(LCDEMU_RULE_NO_STROBE), nullptr);
    if (allowed_findings)
        allowed_findings->count = 0;
    lcdemu_remove_findings(result, options->allowed_rules, allowed_findings);
}

void engine_finish(struct engine *engine, struct source *source)
{
    const uint64_t end_ns = engine->options->stop_time.is_set ? engine->stop_ns : engine->info->end_ns;

    if (engine->host_lcd) {
        lcdemu_copy_display(&engine->lcd, engine->host_lcd);
        engine->host_lcd = nullptr;
        attach_diagnosis(engine);
    }
    if (end_ns >= lcdemu_now_ns(&engine->lcd))
        feed_edge(engine, end_ns, lcdemu_get_host_pins(&engine->lcd));
    engine->source = source;
    engine_get_result(engine, &engine->lcd, RESULT_EXACT, &engine->result, &engine->allowed_findings);
    if (engine->corners)
        corners_finish(engine->corners);
}
