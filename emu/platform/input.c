/* Buffered text input: UTF-16 conversion, line numbers and rewinding. */
#include "platform/input.h"

#include "platform/memory.h"
#include "platform/stream.h"
#include "util/minmax.h"

#include <errno.h>
#include <iconv.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

constexpr int MAX_RETAINED_BYTES = 2 * MAX_LINE_BYTES;             /* a VCD value and its identifier */
constexpr size_t MAX_CONVERTED_BYTES = STREAM_CHUNK_BYTES / 2 * 3; /* UTF-8 for a chunk of UTF-16 */
constexpr size_t BUFFER_BYTES = MAX_RETAINED_BYTES + MAX_CONVERTED_BYTES + INPUT_PADDING;
constexpr size_t SIGNATURE_BYTES = 8;
constexpr int MIN_PEEK_BYTES = 64;
constexpr int PEEK_TIMEOUT_MS = 100;
constexpr int WRITER_BUFFER_BYTES = 4096; /* divides the buffer size of stdio and similar libraries */

struct input {
    struct input_window window;
    struct stream stream;
    bool has_peeked;
    bool has_read_signature;
    bool is_utf16;
    iconv_t converter;    /* open if `is_utf16` */
    char line_terminator; /* 0 until a line terminator has been read */
    char last_byte;
    uint64_t preceding_line_count; /* lines before `buffer`; for a seekable input, before `mark` */
    uint64_t mark_offset, mark_line_count;
    gzFile spool; /* receives all text from the mark on, unless the input is seekable */
    int spool_descriptor;
    size_t raw_size;
    unsigned char raw[STREAM_CHUNK_BYTES]; /* bytes that have been read but not converted */
    char buffer[];
};

static void clear_window(struct input *input)
{
    input->window = (struct input_window){.next = input->buffer, .end = input->buffer};
    memset(input->buffer, 0, INPUT_PADDING);
}

struct input *input_open(const char *path, struct error *error)
{
    struct input *input = check_allocation(malloc(sizeof *input + BUFFER_BYTES));

    *input = (struct input){};
    clear_window(input);
    if (stream_open(&input->stream, path, error))
        return input;
    input_close(input);
    return nullptr;
}

void input_close(struct input *input)
{
    if (!input)
        return;
    if (input->spool) {
        gzclose(input->spool);
        close(input->spool_descriptor);
    }
    if (input->is_utf16)
        iconv_close(input->converter);
    stream_close(&input->stream);
    free(input);
}

const char *input_get_name(const struct input *input)
{
    return input->stream.name;
}

void input_simulate_pipe(struct input *input, size_t max_read_size)
{
    input->stream.is_pipe = true;
    input->stream.max_read_size = max_read_size;
}

bool input_is_pipe(const struct input *input)
{
    return input->stream.is_pipe;
}

bool input_is_at_line_end(const struct input *input)
{
    return input->last_byte == '\n' || input->last_byte == '\r';
}

bool input_is_at_buffer_boundary(const struct input *input)
{
    return input->stream.offset % WRITER_BUFFER_BYTES == 0;
}

bool input_is_gzip(const struct input *input)
{
    return input->stream.gzip != nullptr;
}

bool input_is_truncated(const struct input *input)
{
    return input->stream.is_truncated;
}

double input_get_progress(const struct input *input)
{
    const struct stream *stream = &input->stream;

    if (stream->is_pipe)
        return -1;
    return stream->offset < stream->file_size ? (double)stream->offset / (double)stream->file_size : 1;
}

bool input_is_stalled(struct input *input, int timeout_ms)
{
    return stream_is_stalled(&input->stream, timeout_ms);
}

static void read_raw_bytes(struct input *input, size_t min_size)
{
    do
        input->raw_size +=
            stream_read(&input->stream, input->raw + input->raw_size, sizeof input->raw - input->raw_size);
    while (input->raw_size < min_size && !input->stream.has_ended);
}

static void discard_raw_bytes(struct input *input, size_t bytes)
{
    input->raw_size -= bytes;
    memmove(input->raw, input->raw + bytes, input->raw_size);
}

/* Converts `raw` to `utf8`, and returns the length. An incomplete character stays in `raw`. */
static size_t convert_raw_bytes(struct input *input, char *utf8)
{
    char *source = (char *)input->raw;
    char *destination = utf8;
    size_t source_size = input->raw_size;
    size_t capacity = MAX_CONVERTED_BYTES;

    if (!input->is_utf16) {
        memcpy(utf8, source, source_size);
        input->raw_size = 0;
        return source_size;
    }
    if (iconv(input->converter, &source, &source_size, &destination, &capacity) == (size_t)-1 && errno != EINVAL)
        stream_fail(&input->stream, "invalid UTF-16 (unpaired surrogate); save the file as UTF-8");
    discard_raw_bytes(input, input->raw_size - source_size);
    return (size_t)(destination - utf8);
}

static bool is_ascii_text(unsigned char byte)
{
    return byte >= '\t' && byte <= '~';
}

/* Detects a UTF-32 byte-order mark, or an ASCII character that is padded to 16 or 32 bits. */
static bool is_unsupported_encoding(const unsigned char bytes[SIGNATURE_BYTES])
{
    return memcmp(bytes, "\xFF\xFE\0\0", 4) == 0 || memcmp(bytes, "\0\0\xFE\xFF", 4) == 0 ||
           (is_ascii_text(bytes[0]) && !bytes[1]) || (!bytes[0] && is_ascii_text(bytes[1])) ||
           (memcmp(bytes, "\0\0\0", 3) == 0 && is_ascii_text(bytes[3]) && !bytes[4]);
}

/* Reads the first bytes into `raw`, and handles a gzip signature and a byte-order mark. */
static void read_signature(struct input *input)
{
    const unsigned char *raw = input->raw;

    input->has_read_signature = true;
    read_raw_bytes(input, SIGNATURE_BYTES);
    if (stream_detect_gzip(&input->stream, raw, input->raw_size)) {
        input->raw_size = 0;
        read_raw_bytes(input, SIGNATURE_BYTES);
    }
    if (input->raw_size >= SIGNATURE_BYTES && is_unsupported_encoding(raw)) {
        stream_fail(&input->stream, "unsupported text encoding (UTF-32, or UTF-16 without a "
                                    "byte-order mark); save the file as UTF-8");
        input->raw_size = 0;
    } else if (input->raw_size >= 2 && (memcmp(raw, "\xFF\xFE", 2) == 0 || memcmp(raw, "\xFE\xFF", 2) == 0)) {
        input->converter = iconv_open("UTF-8", "UTF-16");
        input->is_utf16 = (intptr_t)input->converter != -1;
        if (!input->is_utf16)
            stream_fail(&input->stream, "iconv cannot convert UTF-16; save the file as UTF-8");
    }
    while (input->raw_size >= 3 && memcmp(raw, "\xEF\xBB\xBF", 3) == 0)
        discard_raw_bytes(input, 3);
}

static const char *get_temporary_directory()
{
    const char *directory = getenv("TMPDIR");

    return directory && *directory ? directory : "/tmp";
}

static bool fail_spool(const struct input *input, struct error *error)
{
    return error_at(error, input->stream.name, 0,
                    "cannot write a temporary copy in %s: %s; set TMPDIR to a directory with free space",
                    get_temporary_directory(), strerror(errno));
}

static void append_to_spool(struct input *input, const char *text, size_t size)
{
    if (input->spool && gzwrite(input->spool, text, (unsigned)size) != (int)size)
        fail_spool(input, &input->stream.error);
}

static void extend_window(struct input *input)
{
    char *end = input->buffer + (input->window.end - input->buffer);
    size_t length = 0;

    if (!input->has_read_signature) {
        read_signature(input);
        length = convert_raw_bytes(input, end);
    } else if (!input->is_utf16) {
        length = stream_read(&input->stream, end, STREAM_CHUNK_BYTES);
    } else {
        read_raw_bytes(input, 0);
        length = convert_raw_bytes(input, end);
    }
    input->window.is_final = input->stream.has_ended;
    append_to_spool(input, end, length);
    if (input->line_terminator != '\n' && memchr(end, '\n', length)) {
        input->line_terminator = '\n';
        input->preceding_line_count = 0; /* the previous carriage returns were not line terminators */
    } else if (!input->line_terminator && memchr(end, '\r', length)) {
        input->line_terminator = '\r';
    }
    if (length)
        input->last_byte = end[length - 1];
    input->window.end = end + length;
    memset(end + length, 0, INPUT_PADDING);
}

/* Counts in blocks whose total fits in a byte, so that compilers vectorize the inner loop. */
static uint64_t count_bytes(const char *from, const char *to, char needle)
{
    enum { BLOCK_BYTES = 224 };
    uint64_t count = 0;

    for (; to - from >= BLOCK_BYTES; from += BLOCK_BYTES) {
        unsigned char block_count = 0;

        for (int i = 0; i < BLOCK_BYTES; i++)
            block_count = (unsigned char)(block_count + (from[i] == needle));
        count += block_count;
    }
    for (; from < to; from++)
        count += *from == needle;
    return count;
}

/* Only error messages need line numbers, so those of a seekable input are counted on demand. */
static bool is_seekable(const struct input *input)
{
    return !input->stream.is_pipe && !input->stream.gzip && !input->is_utf16;
}

static uint64_t get_file_offset(const struct input *input, const char *position)
{
    return input->stream.offset - (uint64_t)(input->window.end - position);
}

static uint64_t count_lines_from_mark(const struct input *input)
{
    const uint64_t end = get_file_offset(input, input->buffer);
    char chunk[STREAM_CHUNK_BYTES];
    uint64_t count = 0;

    for (uint64_t offset = input->mark_offset; offset < end;) {
        const size_t size = LCDEMU_MIN(end - offset, sizeof chunk);
        const ssize_t read_size = pread(input->stream.descriptor, chunk, size, (off_t)offset);

        if (read_size <= 0)
            break;
        count += count_bytes(chunk, chunk + read_size, input->line_terminator);
        offset += (uint64_t)read_size;
    }
    return count;
}

uint64_t input_get_line_number(const struct input *input, const char *position)
{
    if (!input->line_terminator)
        return 1;
    return input->preceding_line_count + (is_seekable(input) ? count_lines_from_mark(input) : 0) +
           count_bytes(input->buffer, position, input->line_terminator) + 1;
}

struct input_window *input_get_window(struct input *input)
{
    struct input_window *window = &input->window;

    while (!input->has_peeked && !window->is_final && window->end - window->next < INPUT_PEEK_BYTES) {
        if (window->end - window->next >= MIN_PEEK_BYTES && input_is_stalled(input, PEEK_TIMEOUT_MS))
            break;
        extend_window(input);
    }
    input->has_peeked = true;
    return window;
}

const char *input_peek_bytes(struct input *input, size_t *size)
{
    const struct input_window *window = input_get_window(input);

    *size = (size_t)(window->end - window->next);
    return window->next;
}

bool input_refill_window(struct input *input, struct error *error)
{
    struct input_window *window = &input->window;
    const size_t retained_size = (size_t)(window->end - window->next);

    if (retained_size > MAX_RETAINED_BYTES)
        return error_at(error, input->stream.name, input_get_line_number(input, window->next),
                        "a line is longer than the limit of %d bytes", MAX_LINE_BYTES);
    if (!window->is_final) {
        if (!is_seekable(input))
            input->preceding_line_count = input_get_line_number(input, window->next) - 1;
        memmove(input->buffer, window->next, retained_size);
        *window = (struct input_window){.next = input->buffer, .end = input->buffer + retained_size};
        extend_window(input);
    }
    return !input->stream.error.failed || error_set(error, "%s", input->stream.error.text);
}

char *input_read_all(struct input *input, size_t max_size, size_t *size, struct error *error)
{
    struct input_window *window = input_get_window(input);
    char *text = nullptr;
    size_t capacity = 0;

    for (*size = 0; input_refill_window(input, error); window->next = window->end) {
        const size_t chunk_size = (size_t)(window->end - window->next);

        if (chunk_size > max_size - *size) {
            error_at(error, input->stream.name, 0, "the file is longer than the limit of %zu bytes", max_size);
            break;
        }
        text = grow_array(text, &capacity, *size + chunk_size + 1, 1);
        memcpy(text + *size, window->next, chunk_size);
        *size += chunk_size;
        text[*size] = '\0';
        if (input->stream.is_truncated) {
            error_at(error, input->stream.name, 0, "the gzip data is truncated; compress or copy the file again");
            break;
        }
        if (window->is_final) {
            window->next = window->end;
            return text;
        }
    }
    free(text);
    return nullptr;
}

/*
 * Compressed input is spooled compressed, since it could otherwise fill the disk. Mode "T" writes without compression.
 */
static bool open_spool(struct input *input, struct error *error)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s/lcdemu-XXXXXX", get_temporary_directory());
    input->spool_descriptor = mkstemp(path);
    if (input->spool_descriptor < 0)
        return fail_spool(input, error);
    unlink(path);
    input->spool = gzdopen(dup(input->spool_descriptor), input->stream.gzip ? "wb1" : "wbT");
    if (!input->spool) {
        fail_spool(input, error);
        close(input->spool_descriptor);
        return false;
    }
    append_to_spool(input, input->window.next, (size_t)(input->window.end - input->window.next));
    return true;
}

/* Replaces the stream with the spool file, which is UTF-8 and starts at the mark. */
static bool finish_spool(struct input *input, struct error *error)
{
    do {
        input->window.next = input->window.end;
        if (!input_refill_window(input, error))
            return false;
    } while (!input->window.is_final);
    const bool closed = gzclose(input->spool) == Z_OK || fail_spool(input, error);

    input->spool = nullptr;
    if (input->is_utf16)
        iconv_close(input->converter);
    input->is_utf16 = false;
    stream_replace_descriptor(&input->stream, input->spool_descriptor);
    return closed;
}

bool input_set_mark(struct input *input, struct error *error)
{
    const struct input_window *window = input_get_window(input);

    input->mark_line_count = input_get_line_number(input, window->next) - 1;
    if (!is_seekable(input))
        return open_spool(input, error);
    input->mark_offset = get_file_offset(input, window->next);
    return input_rewind_to_mark(input, error);
}

bool input_rewind_to_mark(struct input *input, struct error *error)
{
    if (input->spool && !finish_spool(input, error))
        return false;
    input->preceding_line_count = input->mark_line_count;
    clear_window(input);
    return stream_seek(&input->stream, input->mark_offset, error);
}

int input_get_descriptor(struct input *input, struct error *error)
{
    const bool ready = input_set_mark(input, error) && input_rewind_to_mark(input, error);

    return ready ? input->stream.descriptor : -1;
}
