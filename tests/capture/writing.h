/* Builds the binary formats in memory, for tests and fuzzers. */
#ifndef LCDEMU_TESTS_WRITING_H
#define LCDEMU_TESTS_WRITING_H

#include "reading.h"

struct zip_member {
    const char *name;
    const void *data;
    size_t size;
    bool is_stored; /* not deflated */
};

#define MEMBER(name, literal) {name, literal, sizeof(literal) - 1, false}

struct byte_buffer make_zip(const struct zip_member *members, size_t count);

/* Appends one gzip member. */
void append_gzip(struct byte_buffer *file, const void *data, size_t size);

void append_little_endian(struct byte_buffer *bytes, uint64_t value, unsigned size);

/* The header of a Saleae digital-N.bin, which `chunk_count` chunks follow. */
struct sal_header {
    unsigned version;
    double rate_hz;
    uint64_t begin, end; /* the trim range in samples; 0 for no trim */
    uint64_t chunk_count;
};

void append_sal_header(struct byte_buffer *bytes, struct sal_header header);

/* `runs` is a 0-terminated list of lengths in samples. Returns the chunk's end. */
uint64_t append_sal_chunk(struct byte_buffer *bytes, unsigned version, uint64_t first, bool level,
                          const uint64_t *runs);

#endif
