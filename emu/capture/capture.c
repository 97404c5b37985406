/* Opens a capture, routes its signals, and reads it directly or through the worker thread. */
#include "capture/formats.h"
#include "capture/zip/archive.h"

#include <stdlib.h>

constexpr int SAMPLES_BEFORE_WORKER = 8192; /* a shorter capture is faster without a thread */
constexpr int STALL_TIMEOUT_MS = 100;

/* Doubles the number of buffered bytes, unless a pipe stalls first. */
static bool double_lookahead(struct capture *capture)
{
    const struct input_window *window = capture->window;
    const ptrdiff_t target_size = 2 * (window->end - window->next);

    do {
        if (!input_refill_window(capture->input, &capture->error))
            return false;
    } while (!window->is_final && window->end - window->next < target_size &&
             !input_is_stalled(capture->input, STALL_TIMEOUT_MS));
    return true;
}

/* Sets `*format`, or nullptr if none matches. A long simulator log may precede a VCD header. */
static bool find_format(struct capture *capture, const struct format_descriptor **format)
{
    const struct input_window *window = capture->window;

    if (window->is_final && !input_refill_window(capture->input, &capture->error))
        return false;
    for (;;) {
        const struct lcdemu_span start = {window->next, window->end};

        if (window->is_final && !lcdemu_span_get_size(lcdemu_span_trim(start)))
            return reader_fail(capture, nullptr, "%s; save or export the capture again",
                               input_is_truncated(capture->input) ? "the gzip data is truncated" : "the file is empty");
        if (archive_is_recognized(start) && !archive_open(capture))
            return false;
        *format = format_find(start, capture->archive);
        if (*format || window->is_final || lcdemu_span_get_size(start) >= MAX_PREAMBLE_BYTES)
            return true;
        if (!double_lookahead(capture))
            return false;
    }
}

static bool open_reader(struct capture *capture)
{
    const struct format_descriptor *format = nullptr;

    if (!reader_set_sample_rate(capture, 0) || !find_format(capture, &format))
        return false;
    /* The first bytes cannot rule out CSV, so it is the default. */
    const struct reader_ops *reader = format ? format->reader : &csv_reader;

    if (!reader)
        return reader_fail(capture, nullptr, "the file is %s; %s", format->name, format->advice);
    capture->info.format_name = format ? format->name : "CSV";
    capture->state = allocate(1, reader->state_size);
    capture->reader = reader;
    return reader->open(capture);
}

static void publish_status(struct capture *capture)
{
    capture->published = (struct worker_status){capture->info, reader_get_progress(capture), false};
}

struct capture *capture_open(struct input *input, int64_t sample_rate_hz, bool (*on_progress)(void *context),
                             void *context, struct error *error)
{
    struct capture *capture = allocate(1, sizeof *capture);

    capture->input = input;
    capture->window = input_get_window(input);
    capture->user_rate_hz = LCDEMU_MAX(sample_rate_hz, 0);
    capture->progress = -1;
    capture->timeout_ms = -1;
    capture->callback = capture->caller_callback = (struct progress_callback){on_progress, context};
    if (open_reader(capture)) {
        publish_status(capture);
        return capture;
    }
    if (capture->has_ended)
        reader_fail(capture, nullptr, "the read was canceled");
    error_set(error, "%s", capture->error.text);
    capture_close(capture);
    return nullptr;
}

void capture_close(struct capture *capture)
{
    if (!capture)
        return;
    worker_close(capture->worker);
    if (capture->reader)
        capture->reader->close(capture);
    archive_close(capture->archive);
    while (capture->arena) {
        struct arena_block *older = capture->arena->previous;

        free(capture->arena);
        capture->arena = older;
    }
    free(capture->signals);
    free(capture->state);
    free(capture);
}

const struct capture_info *capture_get_info(const struct capture *capture)
{
    return &capture->published.info;
}

void capture_route_signal(struct capture *capture, size_t signal, unsigned bit, uint64_t mask, bool floating_level)
{
    size_t route_count = 0;

    mask &= ~SAMPLE_NO_EDGES;
    if (capture->has_started || !mask || signal >= capture->info.signal_count || bit >= capture->signals[signal].width)
        return;
    for (size_t i = 0; i < capture->route_count; i++) {
        capture->routes[i].mask &= ~mask;
        if (capture->routes[i].mask)
            capture->routes[route_count++] = capture->routes[i];
    }
    capture->routes[route_count] = (struct signal_route){capture->signals[signal].net, bit, mask};
    capture->route_count = route_count + 1;
    capture->routed_mask |= mask;
    capture->floating_levels = (capture->floating_levels & ~mask) | (floating_level ? mask : 0);
}

void capture_tolerate_invalid_values(struct capture *capture, uint64_t mask)
{
    if (!capture->has_started)
        capture->tolerated_mask |= mask;
}

static size_t read_without_worker(struct capture *capture, struct sample *samples, size_t capacity)
{
    capture->callback = capture->caller_callback;
    const size_t count = reader_read_samples(capture, samples, capacity);
    const bool was_short = capture->sample_count < SAMPLES_BEFORE_WORKER;

    publish_status(capture);
    capture->sample_count += count;
    /* A pipe is read on the caller's thread, so that capture_is_stalled() can poll it. */
    if (was_short && capture->sample_count >= SAMPLES_BEFORE_WORKER && !capture->has_ended &&
        !input_is_pipe(capture->input) && capture->scan_mode != SCAN_MODE_SCALAR)
        capture->worker = worker_start(capture);
    return count;
}

static size_t read_from_worker(struct capture *capture, struct sample *samples, size_t capacity)
{
    const struct progress_callback callback = capture->caller_callback;

    while (!capture->published.has_ended) {
        const double previous = capture->published.progress;
        const size_t count = worker_read_samples(capture->worker, samples, capacity, &capture->published);
        const bool due = !count || capture->published.progress > previous;

        if (due && !capture->published.has_ended && callback.function && !callback.function(callback.context))
            break;
        if (count)
            return count;
    }
    worker_close(capture->worker);
    capture->worker = nullptr;
    capture->has_ended = true;
    capture->info = capture->published.info;
    capture->error.failed &= capture->published.has_ended; /* ignore an error beyond a cancellation */
    return 0;
}

size_t capture_read(struct capture *capture, struct sample *samples, size_t capacity, struct error *error)
{
    if (!capacity)
        return 0;
    if (capture->has_lookahead) {
        capture->has_lookahead = false;
        samples[0] = capture->lookahead;
        return 1;
    }
    const size_t count = (capture->worker ? read_from_worker : read_without_worker)(capture, samples, capacity);

    if (!count && capture->error.failed)
        error_set(error, "%s", capture->error.text);
    return count;
}

/* Buffered bytes may contain no sample, so this reads one sample ahead. */
bool capture_is_stalled(struct capture *capture, int timeout_ms)
{
    if (capture->has_lookahead || !input_is_pipe(capture->input))
        return false;
    capture->timeout_ms = LCDEMU_MAX(timeout_ms, 0);
    capture->has_lookahead = read_without_worker(capture, &capture->lookahead, 1) > 0;
    capture->timeout_ms = -1;
    return capture->is_stalled;
}

double capture_get_progress(const struct capture *capture)
{
    return capture->worker ? capture->published.progress : reader_get_progress(capture);
}
