/* Reads bytes from a file or pipe, and decompresses gzip with zlib. */
#include "platform/stream.h"

#include "platform/memory.h"
#include "util/minmax.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

constexpr int GZIP_WINDOW_BITS = 16 + MAX_WBITS; /* 16 selects the gzip header and trailer */

struct gzip_decoder {
    z_stream zlib;
    bool is_in_member;
    bool has_output; /* the last read filled its buffer, so zlib may have more output */
    unsigned char compressed[STREAM_CHUNK_BYTES];
};

static bool fail_system_call(const struct stream *stream, const char *operation, struct error *error)
{
    return error_set(error, "cannot %s %.*s: %s", operation, ERROR_MAX_PATH_BYTES, stream->name, strerror(errno));
}

bool stream_open(struct stream *stream, const char *path, struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    struct stat status;

    *stream = (struct stream){.name = is_stdin ? "standard input" : path, .max_read_size = STREAM_CHUNK_BYTES};
    stream->descriptor = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    stream->owns_descriptor = !is_stdin && stream->descriptor >= 0;
    if (stream->descriptor < 0 || fstat(stream->descriptor, &status) != 0)
        return fail_system_call(stream, "open", error);
    if (S_ISDIR(status.st_mode))
        return error_at(error, stream->name, 0, "the path is a directory; specify a file");
    stream->is_pipe = !S_ISREG(status.st_mode) || lseek(stream->descriptor, 0, SEEK_CUR) != 0;
    stream->file_size = stream->is_pipe ? 0 : (uint64_t)status.st_size;
    return true;
}

void stream_close(struct stream *stream)
{
    if (stream->owns_descriptor)
        close(stream->descriptor);
    if (stream->gzip)
        inflateEnd(&stream->gzip->zlib);
    free(stream->gzip);
}

void stream_fail(struct stream *stream, const char *cause)
{
    error_at(&stream->error, stream->name, 0, "%s", cause);
    stream->has_ended = true;
}

static bool has_buffered_data(const struct gzip_decoder *gzip)
{
    return gzip && (gzip->zlib.avail_in || gzip->has_output);
}

bool stream_is_stalled(struct stream *stream, int timeout_ms)
{
    struct pollfd request = {.fd = stream->descriptor, .events = POLLIN};
    int ready = 0;

    if (!stream->is_pipe || stream->has_ended || has_buffered_data(stream->gzip))
        return false;
    do
        ready = poll(&request, 1, timeout_ms);
    while (ready < 0 && errno == EINTR);
    return ready == 0;
}

static size_t read_file(struct stream *stream, void *bytes, size_t capacity)
{
    while (!stream->has_ended) {
        const ssize_t read_size = read(stream->descriptor, bytes, LCDEMU_MIN(capacity, stream->max_read_size));

        if (read_size > 0) {
            stream->offset += (uint64_t)read_size;
            return (size_t)read_size;
        }
        if (read_size < 0 && errno != EAGAIN && errno != EINTR)
            fail_system_call(stream, "read", &stream->error);
        stream->has_ended = read_size == 0 || stream->error.failed;
        stream_is_stalled(stream, -1);
    }
    return 0;
}

/* Members may be concatenated, as by `cat a.gz b.gz`, and zero padding may follow the last one. */
static void inflate_buffered_data(struct stream *stream, struct gzip_decoder *gzip)
{
    z_stream *zlib = &gzip->zlib;

    if (!gzip->is_in_member && !*zlib->next_in) {
        zlib->next_in++;
        zlib->avail_in--;
        return;
    }
    const int code = inflate(zlib, Z_NO_FLUSH);

    gzip->is_in_member = code != Z_STREAM_END;
    gzip->has_output = gzip->is_in_member && !zlib->avail_out;
    if (code == Z_STREAM_END) {
        inflateReset(zlib);
    } else if (code != Z_OK && code != Z_BUF_ERROR) {
        error_at(&stream->error, stream->name, 0, "the gzip data is corrupt (%s); compress or copy the file again",
                 zlib->msg ? zlib->msg : zError(code));
        stream->has_ended = true;
    }
}

size_t stream_read(struct stream *stream, void *bytes, size_t capacity)
{
    struct gzip_decoder *gzip = stream->gzip;

    if (!gzip)
        return read_file(stream, bytes, capacity);
    if (!has_buffered_data(gzip)) {
        gzip->zlib.next_in = gzip->compressed;
        gzip->zlib.avail_in = (uInt)read_file(stream, gzip->compressed, sizeof gzip->compressed);
        stream->is_truncated |= stream->has_ended && gzip->is_in_member;
    }
    gzip->zlib.next_out = bytes;
    gzip->zlib.avail_out = (uInt)capacity;
    while (!stream->has_ended && gzip->zlib.avail_out && has_buffered_data(gzip))
        inflate_buffered_data(stream, gzip);
    return capacity - gzip->zlib.avail_out;
}

bool stream_detect_gzip(struct stream *stream, const void *start, size_t size)
{
    if (size < 2 || memcmp(start, "\x1F\x8B", 2) != 0)
        return false;
    struct gzip_decoder *gzip = stream->gzip = allocate(1, sizeof *gzip);

    /* With these parameters, zlib fails only when it is out of memory. */
    check_allocation(inflateInit2(&gzip->zlib, GZIP_WINDOW_BITS) == Z_OK ? gzip : nullptr);
    gzip->zlib.next_in = memcpy(gzip->compressed, start, size);
    gzip->zlib.avail_in = (uInt)size;
    stream->has_ended = stream->error.failed;
    return true;
}

void stream_replace_descriptor(struct stream *stream, int descriptor)
{
    if (stream->owns_descriptor)
        close(stream->descriptor);
    stream->descriptor = descriptor;
    stream->owns_descriptor = true;
    stream->is_pipe = false;
    stream->file_size = (uint64_t)lseek(descriptor, 0, SEEK_END);
}

bool stream_seek(struct stream *stream, uint64_t offset, struct error *error)
{
    if (lseek(stream->descriptor, (off_t)offset, SEEK_SET) < 0)
        return fail_system_call(stream, "rewind", error);
    stream->offset = offset;
    stream->has_ended = false;
    if (stream->gzip) {
        inflateReset(&stream->gzip->zlib);
        stream->gzip->zlib.avail_in = 0;
        stream->gzip->is_in_member = stream->gzip->has_output = false;
    }
    return true;
}
