/* The ZIP archives in which logic analyzers save their sessions. */
#ifndef LCDEMU_CAPTURE_ZIP_ARCHIVE_H
#define LCDEMU_CAPTURE_ZIP_ARCHIVE_H

#include "capture/reader.h"

#include <zip.h>

bool archive_is_recognized(struct lcdemu_span start);

/* Opens the input as `capture.archive`. */
bool archive_open(struct capture *capture);
void archive_close(struct archive *archive);

bool archive_has_member(const struct archive *archive, const char *name);

/* Reads an entire metadata member. `text` is valid until the capture is closed. */
bool archive_read_text(struct capture *capture, const char *name, struct lcdemu_span *text);

/* One member, or a numbered series of members, as a stream. A copy has its own position. */
struct member_stream {
    const char *name; /* the member's name; for a series, the prefix before the number */
    bool is_numbered;
    uint64_t first_number;
    uint64_t max_member_count; /* later members of the series are ignored; 0 for no limit */
    /* If not 0, a member of complete samples is skipped if it duplicates the previous, idle one. */
    size_t sample_bytes;

    uint64_t member_count, size; /* set by member_stream_measure() */
    uint64_t position;           /* bytes read or skipped */
    bool is_idle;                /* the reader clears this when it finds a level change in the member */

    uint64_t next_index;
    zip_stat_t current_member;
    uint64_t remaining_bytes; /* of the current member, by its stated size, which may be false */
    uint64_t generation;      /* the archive's generation when the member was inflated, or 0 */
    zip_file_t *file;         /* otherwise libzip reads the member into `block` */
    unsigned char *block;
    size_t block_offset, block_size;
};

/* Finds the members up to the first missing one, and checks their sizes against the limits. */
bool member_stream_measure(struct capture *capture, struct member_stream *stream);

/* Returns how many members of a series are missing before its last member. */
uint64_t member_stream_count_missing(const struct archive *archive, const struct member_stream *stream);

/* Adds the stream's size to the total from which progress is computed. */
void member_stream_add_to_progress(struct capture *capture, const struct member_stream *stream);

constexpr size_t MEMBER_MARGIN_BYTES = (size_t)2 * MAX_SAMPLE_BYTES;

/*
 * Sets `*bytes` to the next bytes, or skips a member and sets `*size` to 0. The bytes are valid until the next call on
 * any stream of the archive. MEMBER_MARGIN_BYTES after them may be read; if all previous bytes were consumed, as many
 * before them may be written. Returns false at the end, on failure and on cancellation.
 */
bool member_stream_peek(struct capture *capture, struct member_stream *stream, unsigned char **bytes, size_t *size);
/* Consumes `size` of the peeked bytes. */
void member_stream_consume(struct capture *capture, struct member_stream *stream, size_t size);

/* Peeks, copies up to `capacity` bytes to `bytes`, and consumes them. */
bool member_stream_read(struct capture *capture, struct member_stream *stream, void *bytes, size_t capacity,
                        size_t *size);
void member_stream_close(struct member_stream *stream);

#endif
