/*
 * A capture in any format, as a stream of samples: open it, route signals to bits of `sample.levels`, then read. Memory
 * use does not grow with the number of samples. A worker thread reads ahead in a long file, so do not use the input
 * until the capture is closed.
 */
#ifndef LCDEMU_CAPTURE_CAPTURE_H
#define LCDEMU_CAPTURE_CAPTURE_H

#include "platform/input.h"

#include <lcdemu/core.h>

/* Set in the first sample and after a gap, where level changes are not edges. Never routed. */
constexpr uint64_t SAMPLE_NO_EDGES = LCDEMU_NO_EDGES;

/* The levels from `time_ns` on. Times never decrease; sub-nanosecond steps give equal times. */
struct sample {
    int64_t time_ns; /* on the file's time axis, so it may be negative */
    uint64_t levels;
};

struct signal {
    const char *name;            /* without scope or range */
    const char *scope;           /* such as "tb.dut"; empty for none */
    unsigned width;              /* in bits; signals without logic levels are not listed */
    bool has_range;              /* declared with indices: db[7:4], or db[3] */
    int left_index, right_index; /* indices of the highest and lowest bit; by default width - 1 and 0 */
    size_t net;                  /* equal for aliases of one net */
};

constexpr int MAX_DECODERS = 8;
constexpr int MAX_DECODER_PINS = 11;

/* A protocol decoder that the user configured in the analyzer software. It provides a pin map. */
struct decoder {
    bool is_display; /* true for HD44780; false for I2C, which may have any device */
    size_t pin_count;
    struct decoder_pin {
        const char *role; /* as --map names it: "rs", "d4", "scl" */
        size_t signal;
    } pins[MAX_DECODER_PINS];
};

struct capture_info {
    const char *format_name; /* "VCD", "CSV", "sigrok .sr", ... */
    const struct signal *signals;
    size_t signal_count;
    const struct decoder *decoders; /* distinct; none assigns two roles to one signal */
    size_t decoder_count;
    const char *settings;   /* the text after "lcdemu" in a native $comment, or nullptr */
    bool is_simulated;      /* times are exact to `resolution_ns` */
    int64_t sample_rate_hz; /* from the file or the user; 0 if unknown */
    int64_t resolution_ns;  /* the step of the timestamps; 0 for 1 ns or less */
    const char *assumption; /* a message about what the reader assumed, or nullptr */

    /* Updated during reading. */
    uint64_t undefined_at_start; /* routed bits that were x or z in the first sample */
    int64_t end_ns;              /* the latest timestamp, with or without a change */
    uint64_t truncated_line;     /* the line in which the file was truncated, or 0 */
};

/* Called periodically during a long operation. Returning false cancels it. */
struct progress_callback {
    bool (*function)(void *context); /* may be nullptr */
    void *context;
};

struct capture;

/*
 * Detects the format from the content and parses the header. `sample_rate_hz` is the user's value, or 0. The caller
 * owns `input`, which must outlive the capture. Returns nullptr on failure.
 *
 * `on_progress` may be nullptr. It is called periodically during a read, even without samples, and every 100 ms while a
 * pipe is stalled. If it returns false, the read ends as at the end of the file. Opening a CSV with a bus column scans
 * the entire file, and also calls it: input_get_progress() then gives the progress, and false makes this function fail.
 */
struct capture *capture_open(struct input *input, int64_t sample_rate_hz, bool (*on_progress)(void *context),
                             void *context, struct error *error);
void capture_close(struct capture *capture);

/* Returns whether these first bytes are of a format that capture_open() reads or can identify. */
bool capture_is_recognized(const char *start, size_t size);

/* The supported formats, for messages and help: "sigrok .sr, VCD or CSV". */
struct format_list {
    char text[128];
};

struct format_list capture_list_formats();

const struct capture_info *capture_get_info(const struct capture *capture);

/*
 * Call before the first read. The bits `mask` of `sample.levels` follow bit `bit` of a signal, where 0 is the lowest
 * (rightmost). While that is x or z, they equal `floating_level`. Unrouted bits are 0.
 */
void capture_route_signal(struct capture *capture, size_t signal, unsigned bit, uint64_t mask, bool floating_level);

/*
 * Call before the first read, for bits that may turn out not to be display pins. An invalid VCD value on these bits
 * reads as x instead of causing an error.
 */
void capture_tolerate_invalid_values(struct capture *capture, uint64_t mask);

/*
 * Reads up to `capacity` samples. Each differs from the previous one or has SAMPLE_NO_EDGES. Returns 0 at the end, or
 * on failure after all samples before the error. On a pipe it returns the available samples without blocking for more.
 */
size_t capture_read(struct capture *capture, struct sample *samples, size_t capacity, struct error *error);

/* Returns whether a pipe gives no sample within `timeout_ms`, so that a read would block. */
bool capture_is_stalled(struct capture *capture, int timeout_ms);

/* Returns a fraction from 0 to 1; negative if the length is unknown. */
double capture_get_progress(const struct capture *capture);

#endif
