/* String spans: ranges of text without a NUL terminator. No function depends on the locale. */
#ifndef LCDEMU_UTIL_SPAN_H
#define LCDEMU_UTIL_SPAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct lcdemu_span {
    const char *start, *end;
};

static inline size_t lcdemu_span_get_size(struct lcdemu_span span)
{
    return (size_t)(span.end - span.start);
}

static inline bool lcdemu_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

/* ASCII white space, or the Ctrl-Z with which DOS programs end a file. */
static inline bool lcdemu_is_space(char character)
{
    return character == ' ' || (character >= '\t' && character <= '\r') || character == '\x1A';
}

/* Returns the value of a hexadecimal digit, or 16 for any other character. */
static inline unsigned lcdemu_get_digit_value(char character)
{
    const unsigned lower_case = (unsigned char)character | 0x20U;

    if (lcdemu_is_digit(character))
        return (unsigned)(character - '0');
    return lower_case >= 'a' && lower_case <= 'f' ? lower_case - 'a' + 10 : 16;
}

struct lcdemu_span lcdemu_make_span(const char *text);

/* Removes white space and no-break spaces from both ends. */
struct lcdemu_span lcdemu_span_trim(struct lcdemu_span span);

/* Case-insensitive comparisons. The string arguments must be in lower case. */
bool lcdemu_span_equals(struct lcdemu_span span, const char *text);
bool lcdemu_span_equals_any(struct lcdemu_span span, const char *const *texts); /* NULL-terminated list */
bool lcdemu_span_starts_with(struct lcdemu_span span, const char *text);
const char *lcdemu_span_find_end(struct lcdemu_span span, const char *text); /* end of the first match, or NULL */

/* Returns the text before the first of `separators`, and advances `rest` past that separator. */
struct lcdemu_span lcdemu_span_split(struct lcdemu_span *rest, const char *separators);

/* Parses an unsigned integer of at most `max`, with no sign or prefix. `radix` is at most 16. */
bool lcdemu_span_parse_digits(struct lcdemu_span span, unsigned radix, uint64_t max, uint64_t *value);

static inline bool lcdemu_span_parse_uint(struct lcdemu_span span, uint64_t max, uint64_t *value)
{
    return lcdemu_span_parse_digits(span, 10, max, value);
}

/* Parses a frequency such as "2.4 MHz" or "2,4 MHz". Returns 0 if it is invalid. */
int64_t lcdemu_span_parse_hz(struct lcdemu_span span);

/* Parses a bit range such as "[7:4]" or "[3]" at the end of `name`, and removes it. */
bool lcdemu_span_strip_range(struct lcdemu_span *name, int *left, int *right);

/* A span, truncated and NUL-terminated for use in a message. */
struct lcdemu_excerpt {
    char text[48];
};

struct lcdemu_excerpt lcdemu_make_excerpt(struct lcdemu_span span);

#endif
