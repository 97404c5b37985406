/* The engine: one run of one display. It takes edges, notifies observers and computes the result. */
#ifndef LCDEMU_ENGINE_ENGINE_H
#define LCDEMU_ENGINE_ENGINE_H

#include "engine/corners.h"
#include "engine/margins.h"
#include "engine/sources/source.h"

constexpr size_t MAX_ENGINE_OBSERVERS = 5; /* --expect, --log, --png, --vcd and the screen tracker */

/* Each callback is optional, and receives `events.context`. */
struct engine_observer {
    struct lcdemu_observer events;
    /* Called once, when the display has its initial pin levels, to attach a tap to it. */
    void (*attach_tap)(void *context, struct lcdemu *lcd);
    /* Called before each edge at or after `from_ns`, until it returns false. */
    bool (*before_edge)(void *context, uint64_t time_ns);
    uint64_t from_ns;
    uint64_t interval_ns; /* after each call of `before_edge`, the edges within this time are skipped */
};

/* Only engine.c writes these members. */
struct engine {
    const struct options *options;
    const struct source_info *info;
    struct lcdemu lcd; /* during engine_connect_host(), see engine_get_display() */
    struct lcdemu_diagnosis diagnosis;
    struct lcdemu_result result;             /* set by engine_finish() */
    struct lcdemu_findings allowed_findings; /* the findings that --allow removed from `result` */
    struct margins margins;
    struct corners *corners; /* nullptr without --corners */
    uint64_t stop_ns;        /* --at, in display time */
    bool is_stopped;         /* the run reached --at before its end */

    /* Private. */
    struct source *source;
    struct lcdemu *host_lcd; /* if set, a host drives this display instead of `lcd` */
    bool has_external_corners;
    bool has_tap;
    bool is_tap_pending;
    struct engine_observer observers[MAX_ENGINE_OBSERVERS];
    size_t observer_count;
    uint64_t notify_from_ns; /* the earliest `from_ns` of an active `before_edge` */
    struct miswiring_search {
        struct lcdemu_edge *edges; /* the first edges of the run; nullptr once the search is final */
        size_t edge_count;
        size_t searched_count; /* `edge_count` at the last search */
        bool is_miswired;
        struct lcdemu_miswiring miswiring;
    } search;
};

/* `info` and `options` must outlive `engine`. Call engine_close() even after a failure. */
[[nodiscard]] bool engine_start(struct engine *engine, const struct source_info *info, const struct options *options,
                                struct error *error);
void engine_close(struct engine *engine);

/* Call it before the first edge. */
void engine_add_observer(struct engine *engine, const struct engine_observer *observer);

/* Replaces all observers with `events`. It also makes a copy of an engine independent. */
void engine_replace_observers(struct engine *engine, const struct lcdemu_observer *events);

/* Returns the display that is being driven. */
const struct lcdemu *engine_get_display(const struct engine *engine);

/* Emulates `edges`. Returns false once --at is reached, and ignores the later edges. */
bool engine_feed_edges(struct engine *engine, const struct lcdemu_edge *edges, size_t count);

/* Feeds all edges of `source`, and shows the progress. */
[[nodiscard]] bool engine_read_source(struct engine *engine, struct source *source, struct error *error);

/*
 * Takes the edges from `host`, which has no diagnosis, has not run yet, and must exist until engine_finish(). Add all
 * observers first. If neither an observer nor an option needs single edges, the engine diagnoses the host's display, so
 * that each edge is emulated only once.
 */
void engine_connect_host(struct engine *engine, struct lcdemu_host *host);

/* Adds a finding that only the caller can detect. */
void engine_add_finding(struct engine *engine, const struct lcdemu_finding *finding);

/* Records that the caller ended the run at --at, without feeding a later edge. */
void engine_mark_stopped(struct engine *engine);

/* Resets the corners and returns them. The caller then drives them with corner_drive(). */
struct corners *engine_detach_corners(struct engine *engine);

enum result_mode {
    RESULT_EXACT,
    /* For loops: the miswiring search is repeated only when the edge count has doubled. */
    RESULT_PROVISIONAL
};

/*
 * Computes the result that the run would have if it ended now, including the miswiring search, --v0, the source's
 * findings and --allow. `lcd` is the engine's display, or a copy that was advanced to a later time. The findings that
 * --allow removes go to `allowed_findings`, unless it is nullptr.
 */
void engine_get_result(struct engine *engine, const struct lcdemu *lcd, enum result_mode mode,
                       struct lcdemu_result *result, struct lcdemu_findings *allowed_findings);

/* Advances to --at or else to `info->end_ns`, and stores the result. `source` may be nullptr. */
void engine_finish(struct engine *engine, struct source *source);

#endif
