/* The interface between the capture and the reader of each format. */
#ifndef LCDEMU_CAPTURE_READER_H
#define LCDEMU_CAPTURE_READER_H

#include "capture/bounds.h"
#include "capture/capture.h"
#include "capture/scan.h"
#include "capture/worker.h"
#include "core/units.h"
#include "platform/memory.h"
#include "util/minmax.h"
#include "util/span.h"

constexpr int WORD_BITS = 64;

struct signal_route {
    size_t net;
    unsigned bit;
    uint64_t mask;
};

struct arena_block {
    struct arena_block *previous;
    size_t free_size;
    char bytes[];
};

/* A failure is stored in `capture.error`, and ends the reading. */
struct reader_ops {
    size_t state_size; /* of the zero-initialized `capture.state` */
    bool (*open)(struct capture *capture);
    void (*start)(struct capture *capture); /* called when the routes are final */
    /* Sets `capture.has_ended` at the end of the file. */
    size_t (*read)(struct capture *capture, struct sample *samples, size_t capacity);
    void (*close)(struct capture *capture);
};

struct capture {
    /* Only the caller's thread uses these four members. While a worker runs, it owns the rest. */
    struct worker *worker;
    struct worker_status published;
    struct progress_callback caller_callback;
    uint64_t sample_count;

    struct capture_info info;
    struct input *input;
    struct input_window *window;
    struct archive *archive; /* nullptr unless the input is a ZIP archive */
    struct error error;
    const struct reader_ops *reader;
    void *state;
    enum scan_mode scan_mode;
    int64_t user_rate_hz;
    double progress; /* set by a reader that does not use the window; otherwise negative */

    struct signal *signals;
    size_t signal_capacity;
    struct arena_block *arena;
    size_t arena_size;

    struct signal_route routes[WORD_BITS]; /* their masks do not overlap */
    size_t route_count;
    uint64_t routed_mask, floating_levels, tolerated_mask;

    uint64_t levels;         /* at the current time; may include SAMPLE_NO_EDGES */
    uint64_t emitted_levels; /* the levels of the last emitted sample */
    bool has_started, has_emitted, has_ended;

    int timeout_ms; /* for a stalled pipe; negative for no timeout */
    bool is_stalled;
    bool has_lookahead; /* capture_is_stalled() has read a sample ahead */
    struct sample lookahead;
    struct progress_callback callback;
};

/* Sets the error, with the line of `position` (in the window) unless nullptr. Returns false. */
[[gnu::format(printf, 3, 4)]] bool reader_fail(struct capture *capture, const char *position, const char *format, ...);
bool reader_reject_time_range(struct capture *capture, const char *position);
bool reader_reject_empty_session(struct capture *capture);

/* Returns whether the capture has neither failed nor ended. */
bool reader_is_active(const struct capture *capture);

/* These allocate from the capture's string arena. They return nullptr if a limit is exceeded. */
char *reader_allocate_string(struct capture *capture, size_t size);
const char *reader_copy_string(struct capture *capture, struct lcdemu_span text);
const char *reader_copy_name(struct capture *capture, struct lcdemu_span name);
[[gnu::format(printf, 2, 3)]] const char *reader_format_string(struct capture *capture, const char *format, ...);

/* Adds a signal without scope or range, which the caller may set. Returns nullptr on failure. */
struct signal *reader_add_signal(struct capture *capture, struct lcdemu_span name, unsigned width, size_t net);

/* Adds an analyzer channel, whose net is `number`. `name` may be empty. */
struct signal *reader_add_channel(struct capture *capture, struct lcdemu_span name, size_t number);

/* Sets the sample rate to the user's value, or else to `stated_hz`, which may be 0. */
bool reader_set_sample_rate(struct capture *capture, int64_t stated_hz);
/* The same, but fails if the rate is unknown. */
bool reader_require_sample_rate(struct capture *capture, int64_t stated_hz);

/* Converts a sample index to a time, rounded down. Returns false if it is out of range. */
bool reader_compute_sample_time(int64_t index, int64_t rate_hz, int64_t *ns);

/* Returns at least one sample, unless the capture has ended, failed or stalled. */
size_t reader_read_samples(struct capture *capture, struct sample *samples, size_t capacity);

double reader_get_progress(const struct capture *capture);

/* Calls the progress callback. Returns false if that cancels, which ends the capture. */
bool reader_report_progress(struct capture *capture);

/* Emits `capture.levels` if it has changed. Returns the sample count: 0 or 1. */
size_t reader_emit_sample(struct capture *capture, int64_t time_ns, struct sample *sample);

/* Returns whether a pipe has stalled at the end of a line, so that pending levels should be emitted. */
bool reader_should_emit_early(struct capture *capture);

/* Extends the window. Returns false if the read must first return its `count` samples. */
bool reader_refill_window(struct capture *capture, size_t count);

#endif
