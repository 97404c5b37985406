/* Trimming, matching, splitting and parsing of string spans. */
#include "util/span.h"

#include "util/quantity.h"

#include <limits.h>
#include <string.h>

#define SPAN_NO_BREAK_SPACE "\xC2\xA0"

struct lcdemu_span lcdemu_make_span(const char *text)
{
    return (struct lcdemu_span){text, text + strlen(text)};
}

struct lcdemu_span lcdemu_span_trim(struct lcdemu_span span)
{
    while (span.start < span.end) {
        if (lcdemu_is_space(*span.start))
            span.start++;
        else if (lcdemu_is_space(span.end[-1]))
            span.end--;
        else if (lcdemu_span_get_size(span) >= 2 && memcmp(span.start, SPAN_NO_BREAK_SPACE, 2) == 0)
            span.start += 2;
        else if (lcdemu_span_get_size(span) >= 2 && memcmp(span.end - 2, SPAN_NO_BREAK_SPACE, 2) == 0)
            span.end -= 2;
        else
            break;
    }
    return span;
}

bool lcdemu_span_starts_with(struct lcdemu_span span, const char *text)
{
    for (; *text; text++, span.start++) {
        if (span.start == span.end)
            return false;
        const bool is_upper_case = *span.start >= 'A' && *span.start <= 'Z';

        if (*span.start + (is_upper_case ? 'a' - 'A' : 0) != *text)
            return false;
    }
    return true;
}

bool lcdemu_span_equals(struct lcdemu_span span, const char *text)
{
    return lcdemu_span_starts_with(span, text) && lcdemu_span_get_size(span) == strlen(text);
}

bool lcdemu_span_equals_any(struct lcdemu_span span, const char *const *texts)
{
    while (*texts && !lcdemu_span_equals(span, *texts))
        texts++;
    return *texts != NULL;
}

const char *lcdemu_span_find_end(struct lcdemu_span span, const char *text)
{
    for (; span.start < span.end; span.start++)
        if (lcdemu_span_starts_with(span, text))
            return span.start + strlen(text);
    return NULL;
}

struct lcdemu_span lcdemu_span_split(struct lcdemu_span *rest, const char *separators)
{
    struct lcdemu_span token = {rest->start, rest->start};

    while (token.end < rest->end && !(*token.end && strchr(separators, *token.end)))
        token.end++;
    rest->start = token.end + (token.end < rest->end);
    return token;
}

bool lcdemu_span_parse_digits(struct lcdemu_span span, unsigned radix, uint64_t max, uint64_t *value)
{
    uint64_t sum = 0;

    if (span.start == span.end)
        return false;
    for (const char *next = span.start; next < span.end; next++) {
        const unsigned digit = lcdemu_get_digit_value(*next);

        if (digit >= radix || digit > max || sum > (max - digit) / radix)
            return false;
        sum = sum * radix + digit;
    }
    *value = sum;
    return true;
}

int64_t lcdemu_span_parse_hz(struct lcdemu_span span)
{
    struct lcdemu_excerpt copy = lcdemu_make_excerpt(lcdemu_span_trim(span));
    char *comma = strchr(copy.text, ',');
    int64_t hz = 0;

    if (comma)
        *comma = '.';
    return lcdemu_parse_frequency(copy.text, &hz) ? hz : 0;
}

static bool parse_range_index(struct lcdemu_span span, int *index)
{
    uint64_t count = 0;

    span = lcdemu_span_trim(span);
    const bool negative = lcdemu_span_starts_with(span, "-");

    span.start += negative;
    if (!lcdemu_span_parse_uint(span, INT_MAX / 2, &count))
        return false;
    *index = negative ? -(int)count : (int)count;
    return true;
}

bool lcdemu_span_strip_range(struct lcdemu_span *name, int *left, int *right)
{
    if (name->start == name->end || name->end[-1] != ']')
        return false;
    struct lcdemu_span inside = {name->end - 1, name->end - 1};

    while (inside.start > name->start && inside.start[-1] != '[')
        inside.start--;
    if (inside.start <= name->start + 1)
        return false;
    const char *bracket = inside.start - 1;
    const struct lcdemu_span first = lcdemu_span_split(&inside, ":");

    if (!parse_range_index(first, left) || !parse_range_index(first.end == inside.end ? first : inside, right))
        return false;
    *name = lcdemu_span_trim((struct lcdemu_span){name->start, bracket});
    return true;
}

struct lcdemu_excerpt lcdemu_make_excerpt(struct lcdemu_span span)
{
    struct lcdemu_excerpt excerpt = {{0}};
    const bool fits = lcdemu_span_get_size(span) < sizeof excerpt.text;
    const size_t size = fits ? lcdemu_span_get_size(span) : sizeof excerpt.text - sizeof "...";

    for (size_t i = 0; i < size; i++)
        excerpt.text[i] = (char)(span.start[i] ? span.start[i] : '?');
    if (!fits)
        memcpy(excerpt.text + size, "...", sizeof "...");
    return excerpt;
}
