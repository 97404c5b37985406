/* Reads a capture from memory, for tests and fuzzers. */
#ifndef LCDEMU_TESTS_READING_H
#define LCDEMU_TESTS_READING_H

#include "capture/reader.h"

#define REQUIRE(condition) ((condition) ? (void)0 : fail_requirement(#condition))

[[noreturn]] void fail_requirement(const char *condition);

/* A growable, NUL-terminated byte string. Initialize to zero. */
struct byte_buffer {
    char *data;
    size_t size, capacity;
};

void bytes_append(struct byte_buffer *bytes, const void *data, size_t size);
[[gnu::format(printf, 2, 3)]] void bytes_append_format(struct byte_buffer *bytes, const char *format, ...);
void bytes_append_repeated(struct byte_buffer *bytes, const char *text, size_t times);
void bytes_free(struct byte_buffer *bytes);

/* Zero selects the defaults. */
struct read_options {
    int64_t rate_hz;
    size_t batch_capacity; /* samples per read */
    size_t max_read_size;  /* if not 0, simulates a pipe with this many bytes per read */
    uint64_t ignored_mask; /* sample bits that are not routed */
    uint64_t tolerated_mask;
    enum scan_mode scan_mode;
    bool floating_level; /* x and z read as 1 */
};

/* The bits of all signals are routed in order, lowest first, to the bits of the samples. */
struct read_result {
    struct error error;
    struct capture_info info;   /* without signals, settings and decoders; see `signals` */
    struct byte_buffer signals; /* such as "tb.e|tb.db[7:4]|bus/8" */
    char assumption[256];
    struct sample *samples;
    size_t sample_count;
};

struct read_result read_capture(const void *data, size_t size, struct read_options options);
void read_result_free(struct read_result *result);

/* Compares the samples, end time, truncated line and error message. */
bool are_results_equal(const struct read_result *a, const struct read_result *b);

/* Aborts unless all scan modes give the same result, and it meets the contract of capture.h. */
void check_invariants(const void *data, size_t size);

#endif
