/* A string builder for a fixed buffer. Excess text is truncated at a UTF-8 character boundary. */
#ifndef LCDEMU_UTIL_TEXT_H
#define LCDEMU_UTIL_TEXT_H

#include "core/units.h"

#include <lcdemu/core.h>

#include <stdarg.h>

#ifdef __GNUC__
#define LCDEMU_PRINTF(format_at, first_at) __attribute__((format(printf, format_at, first_at)))
#else
#define LCDEMU_PRINTF(format_at, first_at)
#endif

struct lcdemu_text {
    char *buffer;
    size_t capacity, length;
};

/* Returns an empty builder, which keeps `buffer` NUL-terminated. `size` is at least 1. */
struct lcdemu_text lcdemu_make_text(char *buffer, size_t size);

LCDEMU_PRINTF(2, 3) void lcdemu_append(struct lcdemu_text *text, const char *format, ...);
LCDEMU_PRINTF(2, 0)
void lcdemu_append_va_list(struct lcdemu_text *text, const char *format, va_list arguments);
void lcdemu_append_character(struct lcdemu_text *text, uint32_t character);

/* A string that is returned by value: printf("%s", lcdemu_format_time(ns).text). */
struct lcdemu_short_text {
    char text[32];
};

/* A duration in the largest unit that fits, rounded to three decimals: "160 us", "71.204 ms". */
struct lcdemu_short_text lcdemu_format_time(int64_t ns);
/* A timestamp, rounded toward zero; from 1 s on it has six decimals: "12.000431 s". */
struct lcdemu_short_text lcdemu_format_timestamp(int64_t ns);
/* "270 kHz", "2.4 MHz" */
struct lcdemu_short_text lcdemu_format_frequency(int64_t hz);
/* "3.3 V" */
struct lcdemu_short_text lcdemu_format_voltage(int64_t mv);

/* Decodes one code point and advances `*utf8`. Skips an invalid byte, and returns -1 for it. */
int32_t lcdemu_decode_utf8(const char **utf8);

/* Returns the likeliest correction of `name` in the NULL-terminated `candidates`, or NULL. */
const char *lcdemu_find_closest_name(const char *name, const char *const *candidates);

/*
 * Appends "a, b or c" for the NULL-terminated `choices`, and "; did you mean b?" if `input` is similar to one of them.
 * `input` may be NULL.
 */
void lcdemu_append_choices(struct lcdemu_text *text, const char *const *choices, const char *input);

/*
 * Writes up to 20 digits without a NUL, and returns their end. It is faster than printf(), and embedded C libraries
 * cannot print 64-bit integers.
 */
static inline char *lcdemu_write_decimal(char *end, uint64_t number)
{
    char digits[20];
    unsigned count = 0;

    do {
        digits[count++] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    while (count)
        *end++ = digits[--count];
    return end;
}

#endif
