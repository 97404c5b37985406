/* Assertions on the result of reading a capture. */
#ifndef LCDEMU_TESTS_EXPECT_H
#define LCDEMU_TESTS_EXPECT_H

#include "writing.h"

#include "test.h"

#define TEXT(literal) ((struct byte_buffer){(char *)(literal), sizeof(literal) - 1, 0})

/*
 * `expected` has the form "e|rs: 0=1* 40=3 ..90 cut 7": the signals, each sample's time and levels
 * (* for SAMPLE_NO_EDGES), the end time and the truncated line. An error follows " ! ".
 */
void assert_read_with_options(struct byte_buffer file, struct read_options options, const char *expected);

/* These check every scan mode, and a pipe. */
void assert_read_at_rate(struct byte_buffer file, int64_t rate_hz, const char *expected);
void assert_read_text(const char *text, const char *expected);
void assert_read_archive(const struct zip_member *members, size_t count, int64_t rate_hz, const char *expected);

/* The error message contains `fragment`; with nullptr, there is no error. */
void assert_read_error(struct byte_buffer file, const char *fragment);

/* The same for the reader's assumption. */
void assert_assumption(struct byte_buffer file, const char *fragment);

uint64_t generate_random(uint64_t *seed);

/* Asserts that `text` is a valid capture. */
struct capture_info read_info(const char *text);

#endif
