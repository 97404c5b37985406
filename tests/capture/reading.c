/* Reads a capture from memory, and checks the invariants of capture.h. */
#include "reading.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

constexpr int DEFAULT_BATCH_CAPACITY = 1000;

[[noreturn]] void fail_requirement(const char *condition)
{
    fprintf(stderr, "does not hold: %s\n", condition);
    abort();
}

static char *extend_bytes(struct byte_buffer *bytes, size_t size)
{
    if (bytes->size + size >= bytes->capacity) {
        bytes->capacity = 2 * (bytes->size + size) + 1;
        char *resized = realloc(bytes->data, bytes->capacity);

        REQUIRE(resized != nullptr);
        bytes->data = resized;
    }
    REQUIRE(bytes->data != nullptr);
    bytes->size += size;
    bytes->data[bytes->size] = '\0';
    return bytes->data + bytes->size - size;
}

void bytes_append(struct byte_buffer *bytes, const void *data, size_t size)
{
    memcpy(extend_bytes(bytes, size), size ? data : "", size);
}

void bytes_append_format(struct byte_buffer *bytes, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(nullptr, 0, format, arguments);

    va_end(arguments);
    va_start(arguments, format);
    vsnprintf(extend_bytes(bytes, size), size + 1, format, arguments);
    va_end(arguments);
}

void bytes_append_repeated(struct byte_buffer *bytes, const char *text, size_t times)
{
    for (const size_t size = strlen(text); times; times--)
        bytes_append(bytes, text, size);
}

void bytes_free(struct byte_buffer *bytes)
{
    free(bytes->data);
    *bytes = (struct byte_buffer){};
}

static void route_signals(struct capture *capture, struct read_options options, struct byte_buffer *names)
{
    const struct capture_info *info = capture_get_info(capture);
    uint64_t mask = 1;

    for (size_t i = 0; i < info->signal_count; i++) {
        const struct signal *signal = &info->signals[i];

        bytes_append_format(names, "%s%s%s%s", i ? "|" : "", signal->scope, *signal->scope ? "." : "", signal->name);
        if (signal->has_range)
            bytes_append_format(names, "[%d:%d]", signal->left_index, signal->right_index);
        else if (signal->width > 1)
            bytes_append_format(names, "/%u", signal->width);
        for (unsigned bit = 0; bit < signal->width && mask < SAMPLE_NO_EDGES; bit++, mask <<= 1)
            capture_route_signal(capture, i, bit, mask & ~options.ignored_mask, options.floating_level);
    }
    capture_tolerate_invalid_values(capture, options.tolerated_mask);
    for (size_t i = 0; i < info->decoder_count; i++) {
        const struct decoder *decoder = &info->decoders[i];

        bytes_append_format(names, " {%s", decoder->is_display ? "display" : "bus");
        for (size_t pin = 0; pin < decoder->pin_count; pin++)
            bytes_append_format(names, " %s=%zu", decoder->pins[pin].role, decoder->pins[pin].signal);
        bytes_append_format(names, "}");
    }
    if (info->settings)
        bytes_append_format(names, " (%s)", info->settings);
}

static void read_samples(struct capture *capture, size_t capacity, struct read_result *result)
{
    struct sample *batch = malloc(capacity * sizeof *batch); /* exact size, so that ASan detects an overrun */
    struct byte_buffer all = {};

    REQUIRE(batch != nullptr);
    for (size_t read_size = 0; (read_size = capture_read(capture, batch, capacity, &result->error));)
        bytes_append(&all, batch, read_size * sizeof *batch);
    free(batch);
    void *samples = all.data;

    result->samples = samples;
    result->sample_count = all.size / sizeof *batch;
}

/* Reads from standard input, so that messages have the same file name in every run. */
struct read_result read_capture(const void *data, size_t size, struct read_options options)
{
    static FILE *file;
    struct read_result result = {};

    file = file ? file : tmpfile();
    REQUIRE(file && pwrite(fileno(file), data, size, 0) == (ssize_t)size);
    REQUIRE(ftruncate(fileno(file), (off_t)size) == 0 && lseek(fileno(file), 0, SEEK_SET) == 0);
    REQUIRE(dup2(fileno(file), STDIN_FILENO) == STDIN_FILENO);
    struct input *input = input_open("-", &result.error);

    if (input && options.max_read_size)
        input_simulate_pipe(input, options.max_read_size);
    struct capture *capture = input ? capture_open(input, options.rate_hz, nullptr, nullptr, &result.error) : nullptr;

    if (capture) {
        capture->scan_mode = options.scan_mode;
        route_signals(capture, options, &result.signals);
        read_samples(capture, options.batch_capacity ? options.batch_capacity : DEFAULT_BATCH_CAPACITY, &result);
        result.info = *capture_get_info(capture);
        snprintf(result.assumption, sizeof result.assumption, "%s",
                 result.info.assumption ? result.info.assumption : "");
        result.info.signals = nullptr;
        result.info.settings = nullptr;
        result.info.decoders = nullptr;
    }
    capture_close(capture);
    input_close(input);
    return result;
}

void read_result_free(struct read_result *result)
{
    bytes_free(&result->signals);
    free(result->samples);
    result->samples = nullptr;
}

bool are_results_equal(const struct read_result *a, const struct read_result *b)
{
    return a->sample_count == b->sample_count &&
           (!a->sample_count || memcmp(a->samples, b->samples, a->sample_count * sizeof *a->samples) == 0) &&
           a->info.end_ns == b->info.end_ns && a->info.truncated_line == b->info.truncated_line &&
           a->info.undefined_at_start == b->info.undefined_at_start && strcmp(a->error.text, b->error.text) == 0;
}

static void check_samples(const struct read_result *result)
{
    const struct sample *samples = result->samples;

    REQUIRE(result->sample_count || result->error.failed);
    for (size_t i = 0; i < result->sample_count; i++) {
        REQUIRE(samples[i].time_ns <= result->info.end_ns);
        REQUIRE(samples[i].time_ns >= -MAX_TIME_NS && samples[i].time_ns <= MAX_TIME_NS);
        REQUIRE(samples[i].time_ns - samples[0].time_ns <= MAX_TIME_NS);
        REQUIRE(!i || samples[i].time_ns >= samples[i - 1].time_ns);
        REQUIRE(samples[i].levels & SAMPLE_NO_EDGES ||
                (i && samples[i].levels != (samples[i - 1].levels & ~SAMPLE_NO_EDGES)));
    }
}

/* Prepends a comment that fills the lookahead of format detection. */
static void check_split_vcd(const struct read_result *expected, const void *data, size_t size,
                            struct read_options options)
{
    struct byte_buffer file = {};

    bytes_append_format(&file, "$comment%*s$end ", INPUT_PEEK_BYTES, "");
    bytes_append(&file, data, size);
    options.max_read_size = INPUT_PEEK_BYTES + size * (1 + size % 15) / 16; /* the first read ends in `data` */
    options.scan_mode = SCAN_MODE_AVX2;
    struct read_result actual = read_capture(file.data, file.size, options);

    REQUIRE(are_results_equal(expected, &actual));
    read_result_free(&actual);
    bytes_free(&file);
}

void check_invariants(const void *data, size_t size)
{
    struct read_options options = {.rate_hz = size % 4 ? 0 : 3'000'000,
                                   .floating_level = size % 3 == 0,
                                   .ignored_mask = size % 5 ? 0 : 0x16,
                                   .tolerated_mask = size % 7 ? 0 : 0xFFFC,
                                   .scan_mode = SCAN_MODE_SCALAR};
    struct read_result plain = read_capture(data, size, options);

    check_samples(&plain);
    for (unsigned scan_mode = 0; plain.sample_count && scan_mode < SCAN_MODE_SCALAR; scan_mode++) {
        options.scan_mode = (enum scan_mode)scan_mode;
        options.batch_capacity = 1 + (size + scan_mode) % 9;
        struct read_result other = read_capture(data, size, options);

        REQUIRE(are_results_equal(&plain, &other));
        read_result_free(&other);
    }
    if (plain.sample_count && strncmp(data, "$timescale ", size < 11 ? size : 11) == 0 &&
        strcmp(plain.info.format_name, "VCD") == 0)
        check_split_vcd(&plain, data, size, options);
    read_result_free(&plain);
}
