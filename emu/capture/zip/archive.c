/* Reads ZIP members through libzip, and inflates those that fit in memory with libdeflate. */
#include "capture/zip/archive.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/*
 * Holds one member, both compressed and inflated. sigrok's members are 4 MiB; a larger buffer would take a replay above
 * its target of 16 MB.
 */
constexpr size_t INFLATE_BUFFER_BYTES = 9 << 19;
constexpr size_t BLOCK_BYTES = 32768;

struct archive {
    zip_t *zip;
    struct libdeflate_decompressor *decompressor;
    unsigned char *buffer;
    uint64_t generation;      /* counts the members inflated into `buffer` */
    uint64_t unclaimed_bytes; /* of the file; detects the overlapping members of a ZIP bomb */
    uint64_t measured_bytes;  /* of samples, uncompressed */
    uint64_t expected_bytes, consumed_bytes;
};

bool archive_is_recognized(struct lcdemu_span start)
{
    return lcdemu_span_get_size(start) >= 4 &&
           (memcmp(start.start, "PK\3\4", 4) == 0 || memcmp(start.start, "PK\5\6", 4) == 0);
}

static bool reject_corrupt_archive(struct capture *capture, const char *cause)
{
    return reader_fail(capture, nullptr, "the ZIP archive is truncated or corrupt (%s); save or copy it again", cause);
}

/*
 * libzip allocates memory for every member when it opens an archive, so the count is checked first. Returns the count
 * in the ZIP64 end record (APPNOTE.TXT 4.3.14), or 0 if there is no such record.
 */
static uint64_t read_zip64_member_count(int descriptor, off_t file_size)
{
    enum { RECORD_BYTES = 56, COUNT_OFFSET = 32, TAIL_BYTES = RECORD_BYTES + 42 + UINT16_MAX };
    char tail[TAIL_BYTES];
    const ssize_t size = pread(descriptor, tail, sizeof tail, LCDEMU_MAX(file_size - TAIL_BYTES, 0));

    for (ssize_t i = size - RECORD_BYTES - 4; i >= 0; i--)
        if (memcmp(tail + i, "PK\6\6", 4) == 0 && memcmp(tail + i + RECORD_BYTES, "PK\6\7", 4) == 0)
            return load_le64(tail + i + COUNT_OFFSET);
    return 0;
}

static bool check_member_count(struct capture *capture, uint64_t count)
{
    return count <= MAX_ZIP_MEMBERS ||
           reader_fail(capture, nullptr,
                       "the archive has %" PRIu64 " members, more than the limit of %d; export the "
                       "capture as VCD or CSV",
                       count, MAX_ZIP_MEMBERS);
}

bool archive_open(struct capture *capture)
{
    if (input_is_gzip(capture->input))
        return reader_fail(capture, nullptr,
                           "the file is a ZIP archive inside gzip; decompress it, or use a pipe: "
                           "zcat FILE | lcdemu replay -");
    const int descriptor = input_get_descriptor(capture->input, &capture->error);

    if (descriptor < 0)
        return false;
    const off_t file_size = lseek(descriptor, 0, SEEK_END);

    if (!check_member_count(capture, read_zip64_member_count(descriptor, file_size)))
        return false;
    struct archive *archive = capture->archive = allocate(1, sizeof *archive);
    const int duplicate = dup(descriptor); /* libzip closes it if it succeeds */
    int error_code = 0;

    archive->zip = zip_fdopen(duplicate, 0, &error_code);
    if (!archive->zip) {
        close(duplicate);
        if (error_code == ZIP_ER_MEMORY)
            return reader_fail(capture, nullptr, "the ZIP directory does not fit in memory");
        return reject_corrupt_archive(capture, "cannot read the central directory");
    }
    capture->progress = 0;
    archive->unclaimed_bytes = (uint64_t)file_size;
    archive->decompressor = check_allocation(libdeflate_alloc_decompressor());
    archive->buffer = allocate(1, INFLATE_BUFFER_BYTES + 2 * MEMBER_MARGIN_BYTES);
    /* Some writers omit ZIP64, and let the 16-bit count wrap around. */
    return check_member_count(capture, (uint64_t)zip_get_num_entries(archive->zip, 0));
}

void archive_close(struct archive *archive)
{
    if (!archive)
        return;
    zip_discard(archive->zip);
    libdeflate_free_decompressor(archive->decompressor);
    free(archive->buffer);
    free(archive);
}

bool archive_has_member(const struct archive *archive, const char *name)
{
    return zip_name_locate(archive->zip, name, 0) >= 0;
}

bool archive_read_text(struct capture *capture, const char *name, struct lcdemu_span *text)
{
    struct member_stream member = {.name = name};
    size_t size = 0;

    if (!member_stream_measure(capture, &member))
        return false;
    if (member.size > MAX_METADATA_BYTES)
        return reader_fail(capture, nullptr,
                           "the session's %s is longer than the limit of %d bytes; export the "
                           "capture as VCD or CSV",
                           name, MAX_METADATA_BYTES);
    capture->archive->measured_bytes -= member.size;
    const size_t capacity = (size_t)member.size + 1;
    char *bytes = reader_allocate_string(capture, capacity);

    while (bytes && member_stream_read(capture, &member, bytes + member.position, capacity - member.position, &size))
        continue;
    member_stream_close(&member);
    *text = (struct lcdemu_span){bytes, bytes ? bytes + member.position : nullptr};
    return reader_is_active(capture);
}

static bool find_member(const struct archive *archive, const struct member_stream *stream, uint64_t index,
                        zip_stat_t *status)
{
    char name[256];

    if (!stream->is_numbered)
        return index == 0 && zip_stat(archive->zip, stream->name, 0, status) == 0;
    if (stream->max_member_count && index >= stream->max_member_count)
        return false;
    snprintf(name, sizeof name, "%.200s%" PRIu64, stream->name, stream->first_number + index);
    return zip_stat(archive->zip, name, 0, status) == 0;
}

bool member_stream_measure(struct capture *capture, struct member_stream *stream)
{
    struct archive *archive = capture->archive;
    zip_stat_t status;

    for (; find_member(archive, stream, stream->member_count, &status); stream->member_count++) {

        if (status.size > MAX_INFLATED_BYTES - archive->measured_bytes)
            return reader_fail(capture, nullptr,
                               "the uncompressed samples take more than the limit of %" PRIu64
                               " GiB; capture for less time, or at a lower rate",
                               MAX_INFLATED_BYTES >> 30);
        if (status.comp_size > archive->unclaimed_bytes)
            return reject_corrupt_archive(capture, "the member sizes exceed the file size");
        archive->unclaimed_bytes -= status.comp_size;
        archive->measured_bytes += status.size;
        stream->size += status.size;
    }
    return true;
}

uint64_t member_stream_count_missing(const struct archive *archive, const struct member_stream *stream)
{
    const size_t prefix_length = strlen(stream->name);
    const char *name = nullptr;
    uint64_t expected_count = 0;
    uint64_t present_count = 0;

    for (size_t i = 0; stream->is_numbered && (name = zip_get_name(archive->zip, i, 0)); i++) {
        uint64_t number = 0;

        if (strncmp(name, stream->name, prefix_length) != 0 ||
            !lcdemu_span_parse_uint(lcdemu_make_span(name + prefix_length), INT64_MAX, &number) ||
            number < stream->first_number)
            continue;
        present_count++;
        expected_count = LCDEMU_MAX(expected_count, number - stream->first_number + 1);
    }
    return expected_count > present_count ? expected_count - present_count : 0;
}

void member_stream_add_to_progress(struct capture *capture, const struct member_stream *stream)
{
    capture->archive->expected_bytes += stream->size;
}

static void close_file(zip_file_t *file)
{
    if (file)
        zip_fclose(file);
}

static bool are_members_identical(zip_t *zip, const zip_stat_t *a, const zip_stat_t *b)
{
    if (a->size != b->size || a->crc != b->crc || a->comp_size != b->comp_size || a->comp_method != b->comp_method ||
        a->encryption_method != b->encryption_method)
        return false;
    zip_file_t *files[2] = {zip_fopen_index(zip, a->index, ZIP_FL_COMPRESSED),
                            zip_fopen_index(zip, b->index, ZIP_FL_COMPRESSED)};
    char blocks[2][4096];
    bool are_equal = files[0] && files[1];

    for (zip_int64_t read_size = 1; are_equal && read_size;) {
        read_size = zip_fread(files[0], blocks[0], sizeof blocks[0]);
        are_equal = read_size >= 0 && zip_fread(files[1], blocks[1], sizeof blocks[1]) == read_size &&
                    memcmp(blocks[0], blocks[1], (size_t)read_size) == 0;
    }
    close_file(files[0]);
    close_file(files[1]);
    return are_equal;
}

/*
 * libdeflate is many times faster than libzip's zlib, but cannot stream. libzip reads a member that is too large or
 * corrupt, and the rest of one that was evicted from the buffer.
 */
static void inflate_member(struct archive *archive, struct member_stream *stream)
{
    const zip_stat_t *status = &stream->current_member;

    if (status->comp_method != ZIP_CM_DEFLATE || !status->size ||
        status->size + status->comp_size > INFLATE_BUFFER_BYTES)
        return;

    const size_t size = (size_t)status->size;
    const size_t compressed_size = (size_t)status->comp_size;
    unsigned char *bytes = archive->buffer + MEMBER_MARGIN_BYTES;
    zip_file_t *file = zip_fopen_index(archive->zip, status->index, ZIP_FL_COMPRESSED);

    archive->generation++;
    if (file && zip_fread(file, bytes + size, compressed_size) == (zip_int64_t)compressed_size &&
        libdeflate_deflate_decompress(archive->decompressor, bytes + size, compressed_size, bytes, size, nullptr) ==
            LIBDEFLATE_SUCCESS &&
        libdeflate_crc32(0, bytes, size) == status->crc)
        stream->generation = archive->generation;
    close_file(file);
}

static bool read_block(struct capture *capture, struct member_stream *stream, uint64_t max)
{
    const zip_int64_t read_size =
        zip_fread(stream->file, stream->block + MEMBER_MARGIN_BYTES, LCDEMU_MIN(max, BLOCK_BYTES));

    stream->block_offset = 0;
    stream->block_size = read_size > 0 ? (size_t)read_size : 0;
    return read_size >= 0 || reject_corrupt_archive(capture, zip_file_strerror(stream->file));
}

/* Opens the current member with libzip, and skips the bytes that were already consumed. */
static bool open_member_file(struct capture *capture, struct member_stream *stream)
{
    stream->generation = 0;
    stream->block = allocate(1, BLOCK_BYTES + 2 * MEMBER_MARGIN_BYTES);
    stream->file = zip_fopen_index(capture->archive->zip, stream->current_member.index, 0);
    if (!stream->file)
        return reject_corrupt_archive(capture, "a member cannot be opened");
    for (uint64_t skip_size = stream->current_member.size - stream->remaining_bytes; skip_size;
         skip_size -= stream->block_size)
        if (!read_block(capture, stream, skip_size) || !stream->block_size)
            return reject_corrupt_archive(capture, "the file changed during reading");
    stream->block_offset = stream->block_size;
    return true;
}

/* libzip checks the CRC in the read that reaches the end of a member. */
static bool read_member_file(struct capture *capture, struct member_stream *stream)
{
    if (!read_block(capture, stream, BLOCK_BYTES))
        return false;
    if (stream->block_size > stream->remaining_bytes || (!stream->block_size && stream->remaining_bytes))
        return reject_corrupt_archive(capture, "a member does not have its stated size");
    if (!stream->block_size)
        member_stream_close(stream);
    return true;
}

static void advance_position(struct capture *capture, struct member_stream *stream, uint64_t size)
{
    struct archive *archive = capture->archive;

    stream->position += size;
    if (archive->expected_bytes) {
        archive->consumed_bytes += size;
        capture->progress = (double)archive->consumed_bytes / (double)archive->expected_bytes;
    }
}

/* Skips a duplicate of an idle member without inflating it, so that long idle periods are fast. */
static bool start_next_member(struct capture *capture, struct member_stream *stream)
{
    zip_stat_t status;

    if (!find_member(capture->archive, stream, stream->next_index++, &status))
        return reject_corrupt_archive(capture, "the file changed during reading");

    if (stream->is_idle && are_members_identical(capture->archive->zip, &stream->current_member, &status)) {
        stream->current_member = status;
        advance_position(capture, stream, status.size);
        return true;
    }
    if (status.encryption_method != ZIP_EM_NONE)
        return reader_fail(capture, nullptr,
                           "the archive is encrypted; save the session again from the analyzer software");
    /* Other compression methods can allocate an unbounded amount of memory. */
    if (status.comp_method != ZIP_CM_STORE && status.comp_method != ZIP_CM_DEFLATE)
        return reader_fail(capture, nullptr,
                           "unsupported compression method %d; save the session again from the analyzer software",
                           status.comp_method);
    stream->is_idle = stream->sample_bytes && stream->position % stream->sample_bytes == 0 &&
                      status.size % stream->sample_bytes == 0 && capture->scan_mode != SCAN_MODE_SCALAR;
    stream->current_member = status;
    stream->remaining_bytes = status.size;
    stream->generation = 0;
    inflate_member(capture->archive, stream);
    return stream->generation || open_member_file(capture, stream);
}

static bool refill_stream(struct capture *capture, struct member_stream *stream)
{
    if (stream->file)
        return read_member_file(capture, stream);
    if (stream->remaining_bytes)
        return open_member_file(capture, stream);
    return stream->next_index < stream->member_count && start_next_member(capture, stream);
}

bool member_stream_peek(struct capture *capture, struct member_stream *stream, unsigned char **bytes, size_t *size)
{
    const struct archive *archive = capture->archive;

    *size = 0;
    for (const uint64_t previous = stream->position; stream->position == previous;) {
        if (!reader_is_active(capture) || !reader_report_progress(capture))
            return false;
        if (stream->remaining_bytes && stream->generation && stream->generation == archive->generation) {
            *bytes = archive->buffer + MEMBER_MARGIN_BYTES + (stream->current_member.size - stream->remaining_bytes);
            *size = (size_t)stream->remaining_bytes;
            return true;
        }
        if (stream->file && stream->block_offset < stream->block_size) {
            *bytes = stream->block + MEMBER_MARGIN_BYTES + stream->block_offset;
            *size = stream->block_size - stream->block_offset;
            return true;
        }
        if (!refill_stream(capture, stream))
            return false;
    }
    return true;
}

void member_stream_consume(struct capture *capture, struct member_stream *stream, size_t size)
{
    stream->remaining_bytes -= size;
    stream->block_offset += size;
    advance_position(capture, stream, size);
}

bool member_stream_read(struct capture *capture, struct member_stream *stream, void *bytes, size_t capacity,
                        size_t *size)
{
    unsigned char *next = nullptr;

    if (!member_stream_peek(capture, stream, &next, size))
        return false;
    *size = LCDEMU_MIN(*size, capacity);
    if (*size)
        memcpy(bytes, next, *size);
    member_stream_consume(capture, stream, *size);
    return true;
}

void member_stream_close(struct member_stream *stream)
{
    close_file(stream->file);
    free(stream->block);
    stream->file = nullptr;
    stream->block = nullptr;
}
