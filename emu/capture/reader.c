/* Helpers for all format readers: errors, strings, signals, sample times and buffering. */
#include "capture/reader.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

constexpr size_t ARENA_BLOCK_BYTES = 65536;
constexpr int STALL_TIMEOUT_MS = 100; /* longer than the likely scheduling delay of a busy writer */
constexpr int PROGRESS_INTERVAL_MS = 100;

bool reader_fail(struct capture *capture, const char *position, const char *format, ...)
{
    char cause[sizeof capture->error.text];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return error_at(&capture->error, input_get_name(capture->input),
                    position ? input_get_line_number(capture->input, position) : 0, "%s", cause);
}

bool reader_reject_time_range(struct capture *capture, const char *position)
{
    return reader_fail(capture, position, "a time exceeds the limit of %" PRId64 " s (31 years); check the time unit",
                       MAX_TIME_NS / LCDEMU_NS_PER_S);
}

bool reader_reject_empty_session(struct capture *capture)
{
    return reader_fail(capture, nullptr, "the session contains no samples; repeat the capture");
}

bool reader_is_active(const struct capture *capture)
{
    return !capture->error.failed && !capture->has_ended;
}

char *reader_allocate_string(struct capture *capture, size_t size)
{
    struct arena_block *block = capture->arena;

    capture->arena_size += size;
    if (capture->arena_size > MAX_ALL_NAME_BYTES) {
        reader_fail(capture, capture->window->next,
                    "the signal names take more than the limit of %d bytes; record only the "
                    "display's signals",
                    MAX_ALL_NAME_BYTES);
        return nullptr;
    }
    if (!block || block->free_size < size) {
        const size_t capacity = LCDEMU_MAX(size, ARENA_BLOCK_BYTES);

        block = allocate(1, sizeof *block + capacity);
        block->previous = capture->arena;
        block->free_size = capacity;
        capture->arena = block;
    }
    block->free_size -= size;
    return block->bytes + block->free_size;
}

const char *reader_copy_string(struct capture *capture, struct lcdemu_span text)
{
    char *copy = reader_allocate_string(capture, lcdemu_span_get_size(text) + 1);

    if (copy && lcdemu_span_get_size(text))
        memcpy(copy, text.start, lcdemu_span_get_size(text)); /* the arena is zeroed */
    return copy;
}

const char *reader_copy_name(struct capture *capture, struct lcdemu_span name)
{
    if (lcdemu_span_get_size(name) <= MAX_SIGNAL_NAME_BYTES)
        return reader_copy_string(capture, name);
    reader_fail(capture, nullptr, "the name '%s' is longer than the limit of %d bytes", lcdemu_make_excerpt(name).text,
                MAX_SIGNAL_NAME_BYTES);
    return nullptr;
}

const char *reader_format_string(struct capture *capture, const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return reader_copy_string(capture, lcdemu_make_span(text));
}

struct signal *reader_add_signal(struct capture *capture, struct lcdemu_span name, unsigned width, size_t net)
{
    const char *copy = reader_copy_name(capture, name);

    if (!copy)
        return nullptr;
    capture->info.signals = capture->signals = grow_array(capture->signals, &capture->signal_capacity,
                                                          capture->info.signal_count + 1, sizeof *capture->signals);
    struct signal *signal = &capture->signals[capture->info.signal_count++];

    *signal = (struct signal){.name = copy, .scope = "", .width = width, .left_index = (int)width - 1, .net = net};
    return signal;
}

struct signal *reader_add_channel(struct capture *capture, struct lcdemu_span name, size_t number)
{
    char numbered[32];

    snprintf(numbered, sizeof numbered, "Channel %zu", number);
    return reader_add_signal(capture, lcdemu_span_get_size(name) ? name : lcdemu_make_span(numbered), 1, number);
}

bool reader_set_sample_rate(struct capture *capture, int64_t stated_hz)
{
    capture->info.sample_rate_hz = capture->user_rate_hz ? capture->user_rate_hz : stated_hz;
    return capture->info.sample_rate_hz <= MAX_SAMPLE_RATE_HZ ||
           reader_fail(capture, nullptr,
                       "the sample rate is above the limit of %" PRId64
                       " GHz; specify the actual rate with --sample-rate",
                       MAX_SAMPLE_RATE_HZ / LCDEMU_NS_PER_S);
}

bool reader_require_sample_rate(struct capture *capture, int64_t stated_hz)
{
    return reader_set_sample_rate(capture, stated_hz) &&
           (capture->info.sample_rate_hz ||
            reader_fail(capture, nullptr,
                        "the session has no valid sample rate; specify one, such as --sample-rate 1MHz"));
}

bool reader_compute_sample_time(int64_t index, int64_t rate_hz, int64_t *ns)
{
    if (index >= 0 && index <= INT64_MAX / LCDEMU_NS_PER_S) {
        *ns = index * LCDEMU_NS_PER_S / rate_hz;
        return *ns <= MAX_TIME_NS;
    }
    const bool borrow = index % rate_hz < 0;
    const int64_t seconds = index / rate_hz - borrow;
    /* The fraction of a second is scaled in two steps, so that no product overflows. */
    const int64_t scaled = (index % rate_hz + (borrow ? rate_hz : 0)) * 1'000'000;

    if (seconds > MAX_TIME_NS / LCDEMU_NS_PER_S || seconds < -MAX_TIME_NS / LCDEMU_NS_PER_S)
        return false;
    *ns = seconds * LCDEMU_NS_PER_S + scaled / rate_hz * 1000 + scaled % rate_hz * 1000 / rate_hz;
    return *ns <= MAX_TIME_NS;
}

size_t reader_read_samples(struct capture *capture, struct sample *samples, size_t capacity)
{
    size_t count = 0;

    if (!capture->has_started) {
        capture->has_started = true;
        capture->levels = capture->emitted_levels = capture->floating_levels;
        capture->info.undefined_at_start = capture->routed_mask;
        capture->reader->start(capture);
    }
    capture->is_stalled = false;
    while (!count && !capture->is_stalled && reader_is_active(capture))
        count = capture->reader->read(capture, samples, capacity);
    if (capture->has_ended && !capture->info.truncated_line && input_is_truncated(capture->input))
        capture->info.truncated_line = input_get_line_number(capture->input, capture->window->end);
    return count;
}

double reader_get_progress(const struct capture *capture)
{
    return capture->progress >= 0 ? capture->progress : input_get_progress(capture->input);
}

bool reader_report_progress(struct capture *capture)
{
    if (capture->callback.function && !capture->callback.function(capture->callback.context))
        capture->has_ended = true;
    return !capture->has_ended;
}

size_t reader_emit_sample(struct capture *capture, int64_t time_ns, struct sample *sample)
{
    if (capture->levels == capture->emitted_levels)
        return 0;
    *sample = (struct sample){time_ns, capture->levels};
    capture->levels &= ~SAMPLE_NO_EDGES;
    capture->emitted_levels = capture->levels;
    capture->has_emitted = true;
    return 1;
}

bool reader_should_emit_early(struct capture *capture)
{
    const struct input_window *window = capture->window;

    return capture->levels != capture->emitted_levels && window->next == window->end &&
           input_is_at_line_end(capture->input) && !input_is_at_buffer_boundary(capture->input) &&
           input_is_stalled(capture->input, STALL_TIMEOUT_MS);
}

bool reader_refill_window(struct capture *capture, size_t count)
{
    if (count && input_is_pipe(capture->input))
        return false;
    if (capture->timeout_ms >= 0 && input_is_stalled(capture->input, capture->timeout_ms)) {
        capture->is_stalled = true;
        return false;
    }
    while (reader_report_progress(capture))
        if (!capture->callback.function || !input_is_stalled(capture->input, PROGRESS_INTERVAL_MS))
            return input_refill_window(capture->input, &capture->error);
    return false;
}
