/*
 * Sequential input from a file or pipe. It decompresses gzip, converts UTF-16 with a byte-order mark to UTF-8, and
 * removes a UTF-8 byte-order mark. All other bytes are passed unchanged.
 */
#ifndef LCDEMU_PLATFORM_INPUT_H
#define LCDEMU_PLATFORM_INPUT_H

#include "platform/error.h"

#include <stddef.h>

struct input;

/* "-" is standard input. `path` must outlive the input. Returns nullptr on failure. */
struct input *input_open(const char *path, struct error *error);
void input_close(struct input *input);

/* Returns the path, or "standard input", for use in messages. */
const char *input_get_name(const struct input *input);

constexpr int INPUT_PEEK_BYTES = 32768; /* the minimum, unless the file ends or a pipe stalls */

/* Returns the first bytes without consuming them. */
const char *input_peek_bytes(struct input *input, size_t *size);

/*
 * Returns the remaining bytes with a NUL terminator; the caller frees them. Returns nullptr on failure, which includes
 * more than `max_size` bytes.
 */
char *input_read_all(struct input *input, size_t max_size, size_t *size, struct error *error);

/* Returns the fraction that has been read, from 0 to 1; negative if the length is unknown. */
double input_get_progress(const struct input *input);

/* The rest is for the capture readers, which parse the buffer without copying it. */

constexpr int MAX_LINE_BYTES = 1'048'576; /* of a CSV line or a VCD token */
constexpr int INPUT_PADDING = 64;         /* zero bytes after the window's end, which a scan may read */

/* The buffered bytes. A reader consumes them by advancing `next`. */
struct input_window {
    const char *next, *end;
    bool is_final; /* the input ends at `end` */
};

struct input_window *input_get_window(struct input *input);

/* Blocks until more bytes or the end arrive. Unconsumed bytes are retained, but move in memory. */
[[nodiscard]] bool input_refill_window(struct input *input, struct error *error);

/* Returns the 1-based line number of `position`, which points into the window. */
uint64_t input_get_line_number(const struct input *input, const char *position);

/* For tests, before any read: simulates a pipe that never stalls and reads `max_read_size` bytes. */
void input_simulate_pipe(struct input *input, size_t max_read_size);

bool input_is_pipe(const struct input *input);
bool input_is_gzip(const struct input *input);

/* Returns whether the input has ended in the middle of a gzip member. */
bool input_is_truncated(const struct input *input);

/* Returns whether a pipe has no data within `timeout_ms`. */
bool input_is_stalled(struct input *input, int timeout_ms);

/* Returns whether the last byte received is a line terminator. */
bool input_is_at_line_end(const struct input *input);

/*
 * Returns whether the byte count is a multiple of a typical stdio buffer size. If so, the writer of a pipe may have
 * stopped in the middle of a sample.
 */
bool input_is_at_buffer_boundary(const struct input *input);

/*
 * Sets the position for input_rewind_to_mark(). A pipe, gzip or UTF-16 input is then copied to an unlinked temporary
 * file.
 */
[[nodiscard]] bool input_set_mark(struct input *input, struct error *error);
[[nodiscard]] bool input_rewind_to_mark(struct input *input, struct error *error);

/* Returns a descriptor for random access to the file or its copy, or -1. The input owns it. */
int input_get_descriptor(struct input *input, struct error *error);

#endif
