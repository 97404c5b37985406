/* The string builder, the formatting of quantities, and the UTF-8 decoder. */
#include "util/text.h"

#include "core/rom.h"

#include <stdio.h>
#include <string.h>

struct lcdemu_text lcdemu_make_text(char *buffer, size_t size)
{
    buffer[0] = '\0';
    return (struct lcdemu_text){buffer, size, 0};
}

static bool is_utf8_continuation(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

void lcdemu_append_va_list(struct lcdemu_text *text, const char *format, va_list arguments)
{
    const size_t capacity = text->capacity - text->length;
    const int formatted_length = vsnprintf(text->buffer + text->length, capacity, format, arguments);

    if (formatted_length >= 0 && (size_t)formatted_length < capacity) {
        text->length += (size_t)formatted_length;
        return;
    }
    size_t end = formatted_length < 0 ? text->length : text->capacity - 1;
    while (end > text->length && is_utf8_continuation(text->buffer[end - 1]))
        end--;
    if (end > text->length && (unsigned char)text->buffer[end - 1] >= 0xC0)
        end--;
    text->buffer[end] = '\0';
    text->length = end;
    text->capacity = end + 1; /* ignore all appends after a truncation */
}

void lcdemu_append(struct lcdemu_text *text, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    lcdemu_append_va_list(text, format, arguments);
    va_end(arguments);
}

void lcdemu_append_character(struct lcdemu_text *text, uint32_t character)
{
    char utf8[5] = {0};

    lcdemu_write_utf8(utf8, character);
    lcdemu_append(text, "%s", utf8);
}

/*
 * Each of `units` is 1000 times the previous one. Rounds toward zero, so that a value below a minimum is also printed
 * below it.
 */
static struct lcdemu_short_text format_scaled_quantity(int64_t value, const char *const *units)
{
    uint64_t thousandths = 0;
    uint64_t integer_part = value < 0 ? 0 - (uint64_t)value : (uint64_t)value;
    struct lcdemu_short_text result;
    struct lcdemu_text text = lcdemu_make_text(result.text, sizeof result.text);

    for (; integer_part >= 1000 && units[1]; units++) {
        thousandths = integer_part % 1000;
        integer_part /= 1000;
    }
    lcdemu_append(&text, "%s%llu", value < 0 ? "-" : "", (unsigned long long)integer_part);
    if (thousandths)
        lcdemu_append(&text, ".%03u", (unsigned)thousandths);
    while (thousandths && text.buffer[text.length - 1] == '0')
        text.length--;
    lcdemu_append(&text, " %s", *units);
    return result;
}

static const char *const time_unit_names[] = {"ns", "us", "ms", "s", NULL};

struct lcdemu_short_text lcdemu_format_time(int64_t ns)
{
    int64_t half_ns = 0; /* half of the weight of the last printed digit */

    if (ns / LCDEMU_NS_PER_MS && ns <= INT64_MAX / 2 && ns >= INT64_MIN / 2)
        half_ns = (ns / LCDEMU_NS_PER_S ? LCDEMU_NS_PER_MS : LCDEMU_NS_PER_US) / 2;
    return format_scaled_quantity(ns < 0 ? ns - half_ns : ns + half_ns, time_unit_names);
}

struct lcdemu_short_text lcdemu_format_timestamp(int64_t ns)
{
    const long long microseconds = (ns < 0 ? -ns : ns) / 1000;
    struct lcdemu_short_text result = format_scaled_quantity(ns, time_unit_names);

    if (microseconds >= 1000000)
        snprintf(result.text, sizeof result.text, "%s%lld.%06lld s", ns < 0 ? "-" : "", microseconds / 1000000,
                 microseconds % 1000000);
    return result;
}

struct lcdemu_short_text lcdemu_format_frequency(int64_t hz)
{
    return format_scaled_quantity(hz, (const char *const[]){"Hz", "kHz", "MHz", "GHz", NULL});
}

struct lcdemu_short_text lcdemu_format_voltage(int64_t mv)
{
    return format_scaled_quantity(mv, (const char *const[]){"mV", "V", NULL});
}

int32_t lcdemu_decode_utf8(const char **utf8)
{
    static const int32_t min_code_points[] = {0, 0x80, 0x800, 0x10000};
    const char *next = *utf8;
    const unsigned char lead = (unsigned char)*next++;
    const int continuation_count = (lead >= 0xC0) + (lead >= 0xE0) + (lead >= 0xF0);
    int32_t character = lead & (continuation_count ? 0x3F >> continuation_count : 0x7F);

    *utf8 = next;
    if (is_utf8_continuation((char)lead) || lead >= 0xF8)
        return -1;
    for (int i = 0; i < continuation_count; i++) {
        if (!is_utf8_continuation(*next))
            return -1;
        character = character << 6 | (*next++ & 0x3F);
    }
    if (character < min_code_points[continuation_count] || character > 0x10FFFF ||
        (character >= 0xD800 && character <= 0xDFFF))
        return -1;
    *utf8 = next;
    return character;
}
