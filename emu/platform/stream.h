/* The byte stream of a file or pipe, with gzip decompression. input.h builds on it. */
#ifndef LCDEMU_PLATFORM_STREAM_H
#define LCDEMU_PLATFORM_STREAM_H

#include "platform/error.h"

#include <stddef.h>

constexpr int STREAM_CHUNK_BYTES = 65536; /* fits in the CPU cache */

struct stream {
    const char *name; /* for messages */
    int descriptor;
    bool owns_descriptor, is_pipe;
    size_t max_read_size;
    uint64_t file_size, offset; /* in bytes of the file, before decompression */
    struct gzip_decoder *gzip;  /* nullptr unless it is compressed */
    bool has_ended;
    bool is_truncated;  /* the file ended in the middle of a gzip member */
    struct error error; /* a read error, which ends the stream */
};

/* "-" is standard input. Close the stream whether or not this succeeds. */
[[nodiscard]] bool stream_open(struct stream *stream, const char *path, struct error *error);
void stream_close(struct stream *stream);

/* Ends the stream with an error. */
void stream_fail(struct stream *stream, const char *cause);

/* Blocks at most once, so with gzip it may return 0 before the end of the stream. */
size_t stream_read(struct stream *stream, void *bytes, size_t capacity);

/*
 * `start` has all bytes read so far, at most STREAM_CHUNK_BYTES. If they are gzip, returns true and restarts the stream
 * with decompression.
 */
bool stream_detect_gzip(struct stream *stream, const void *start, size_t size);

/* Returns whether a read would block for longer than `timeout_ms`. */
bool stream_is_stalled(struct stream *stream, int timeout_ms);

/* Switches to `descriptor`, which the stream then owns. Call stream_seek() before reading. */
void stream_replace_descriptor(struct stream *stream, int descriptor);

/* `offset` is a file offset; with gzip it must be the start of a member. */
[[nodiscard]] bool stream_seek(struct stream *stream, uint64_t offset, struct error *error);

#endif
