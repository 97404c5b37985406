/* A source: a capture or a scenario, read as a stream of pin changes (edges). */
#ifndef LCDEMU_ENGINE_SOURCES_SOURCE_H
#define LCDEMU_ENGINE_SOURCES_SOURCE_H

#include "core/inspect.h"
#include "diagnosis/diagnosis.h"
#include "options/options.h"

constexpr int MAX_ASSUMPTIONS = 12;

struct source_info {
    const char *name;                         /* for messages; not escaped */
    struct lcdemu_config config;              /* valid for lcdemu_init() */
    int64_t origin_ns;                        /* file time minus display time */
    lcdemu_pins lines;                        /* the lines for which the source has a signal */
    const struct scenario *scenario;          /* of a scenario source; else nullptr */
    const char *map;                          /* the complete --map of a capture; else nullptr */
    const char *inferred_map;                 /* the --map inferred from the traffic, or nullptr */
    const char *assumptions[MAX_ASSUMPTIONS]; /* messages, terminated by nullptr */
    int64_t possible_period_ns;               /* common divisor of timestamps that are treated as exact */
    bool is_wiring_checked;                   /* the source has already run the miswiring search */
    bool is_miswired;
    struct lcdemu_miswiring miswiring;
    bool has_read_data; /* reads carry a real or emulated display's data */
    uint64_t end_ns;    /* display time; final once the last edge is read */
};

/* Called periodically during long calls. `progress` is from 0 to 1, or negative if unknown. */
struct source_progress_callback {
    bool (*on_progress)(void *context, double progress); /* returns false to cancel */
    void *context;
};

struct source;

/*
 * Opens a capture or a scenario, detected by content. It reads ahead to infer the wiring, so on a pipe it blocks until
 * there is traffic. `path` and `options` must outlive the source; `callback` may be nullptr. Sources share no state, so
 * each may have its own thread. Returns nullptr on failure.
 */
struct source *source_open(const char *path, const struct options *options,
                           const struct source_progress_callback *callback, struct error *error);
/* Like source_open(), but rejects a scenario. */
struct source *source_open_capture(const char *path, const struct options *options,
                                   const struct source_progress_callback *callback, struct error *error);
void source_close(struct source *source);

const struct source_info *source_get_info(const struct source *source);

/*
 * Sets `edges` to the next batch, which is valid until the next call. Returns the edge count, or 0 at the end or on
 * failure. On a pipe it blocks for at least one edge. The caller applies --at.
 */
size_t source_read(struct source *source, const struct lcdemu_edge **edges, struct error *error);

/* Returns 0 to 1, or a negative value if the length is unknown. */
double source_get_progress(const struct source *source);

/* Adds the findings that only the source can detect. They are valid while the source is open. */
void source_add_findings(struct source *source, const struct lcdemu *lcd, struct lcdemu_diagnosis *diagnosis);

#endif
