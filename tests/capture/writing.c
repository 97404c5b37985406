/* Builds ZIP, gzip and Saleae data in memory. */
#include "writing.h"

#define ZLIB_CONST
#include <zip.h>
#include <zlib.h>

struct byte_buffer make_zip(const struct zip_member *members, size_t count)
{
    zip_source_t *buffer = zip_source_buffer_create(nullptr, 0, 0, nullptr);
    zip_t *archive = zip_open_from_source(buffer, ZIP_TRUNCATE, nullptr);
    struct byte_buffer bytes = {};
    char block[4096];

    zip_source_keep(buffer);
    for (const struct zip_member *member = members; member < members + count; member++) {
        zip_source_t *source = zip_source_buffer(archive, member->data, member->size, 0);
        const zip_int64_t index = zip_file_add(archive, member->name, source, 0);

        REQUIRE(index >= 0);
        zip_set_file_compression(archive, (zip_uint64_t)index, member->is_stored ? ZIP_CM_STORE : ZIP_CM_DEFLATE, 6);
    }
    REQUIRE(zip_close(archive) == 0 && zip_source_open(buffer) == 0);
    for (zip_int64_t read_size = 0; (read_size = zip_source_read(buffer, block, sizeof block)) > 0;)
        bytes_append(&bytes, block, (size_t)read_size);
    zip_source_close(buffer);
    zip_source_free(buffer);
    return bytes;
}

void append_gzip(struct byte_buffer *file, const void *data, size_t size)
{
    z_stream zlib = {.next_in = data, .avail_in = (uInt)size};
    unsigned char block[4096];
    int code = deflateInit2(&zlib, 6, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);

    while (code == Z_OK) {
        zlib.next_out = block;
        zlib.avail_out = sizeof block;
        code = deflate(&zlib, Z_FINISH);
        bytes_append(file, block, sizeof block - zlib.avail_out);
    }
    REQUIRE(code == Z_STREAM_END && deflateEnd(&zlib) == Z_OK);
}

void append_little_endian(struct byte_buffer *bytes, uint64_t value, unsigned size)
{
    for (; size; size--, value >>= 8)
        bytes_append(bytes, &(uint8_t){(uint8_t)value}, 1);
}

void append_sal_header(struct byte_buffer *bytes, struct sal_header header)
{
    uint64_t rate = 0;

    memcpy(&rate, &header.rate_hz, sizeof rate);
    bytes_append_format(bytes, "<SALEAE>");
    append_little_endian(bytes, header.version, 4);
    append_little_endian(bytes, 100, 4);
    append_little_endian(bytes, 1, 1);
    append_little_endian(bytes, rate, 8);
    append_little_endian(bytes, 0, 16);
    append_little_endian(bytes, header.begin > 0, 1);
    append_little_endian(bytes, header.begin, header.begin ? 8 : 0);
    append_little_endian(bytes, header.end > 0, 1);
    append_little_endian(bytes, header.end, header.end ? 8 : 0);
    append_little_endian(bytes, header.chunk_count, 8);
}

static void append_run_length(struct byte_buffer *bytes, uint64_t length)
{
    const uint64_t value = length - 1;
    unsigned shift = 0;

    while (value >> shift >= 0x40)
        shift += 7;
    append_little_endian(bytes, value >> shift | (shift ? 0x40 : 0), 1);
    while (shift) {
        shift -= 7;
        append_little_endian(bytes, (value >> shift & 0x7F) | (shift ? 0x80 : 0), 1);
    }
}

uint64_t append_sal_chunk(struct byte_buffer *bytes, unsigned version, uint64_t first, bool level, const uint64_t *runs)
{
    struct byte_buffer encoded_runs = {};
    uint64_t end = first;

    for (; *runs; end += *runs++)
        append_run_length(&encoded_runs, *runs);
    append_little_endian(bytes, first, 8);
    append_little_endian(bytes, end, 8);
    if (version == 1) {
        append_little_endian(bytes, end - first, 8);
        append_little_endian(bytes, 1'000'000, 8);
        append_little_endian(bytes, 1, 8);
    } else {
        append_little_endian(bytes, level, 2);
    }
    append_little_endian(bytes, encoded_runs.size, 8);
    bytes_append(bytes, encoded_runs.data, encoded_runs.size);
    if (version == 1) {
        append_little_endian(bytes, 1, 8);
        append_little_endian(bytes, 0, 16);
        append_little_endian(bytes, level, 4);
    }
    bytes_free(&encoded_runs);
    return end;
}
