/* Splits CSV text into lines and cells, and classifies cells. */
#include "capture/csv/csv.h"

#include <string.h>

bool csv_consume_line(struct lcdemu_span *text, bool is_final, struct lcdemu_span *line)
{
    const char *end = text->start;

    while (end < text->end && *end != '\n' && *end != '\r')
        end++;
    if (end == text->end && (!is_final || end == text->start))
        return false;
    *line = (struct lcdemu_span){text->start, end};
    if (text->end - end >= 2 && end[0] == '\r' && end[1] == '\n')
        end++;
    text->start = end + (end < text->end);
    return true;
}

bool csv_is_empty(struct lcdemu_span line)
{
    for (const char *next = line.start; next < line.end; next++)
        if (!lcdemu_is_space(*next) && *next != ',' && *next != ';' && *next != '"' && *next != '|')
            return false;
    return true;
}

bool csv_is_empty_or_comment(struct lcdemu_span line, char separator)
{
    if (csv_is_empty(line))
        return true;
    return *line.start == '#' || (*line.start == ';' && separator != ';') || lcdemu_span_starts_with(line, "//") ||
           lcdemu_span_starts_with(line, "```");
}

struct cell_iterator csv_iterate_cells(struct lcdemu_span line, char separator)
{
    /* A spreadsheet that expects another separator appends its own, or quotes the entire line. */
    while (line.start < line.end && separator != ';' && line.end[-1] == ';')
        line.end--;
    if (lcdemu_span_get_size(line) >= 2 && *line.start == '"' &&
        memchr(line.start + 1, '"', lcdemu_span_get_size(line) - 1) == line.end - 1)
        line = (struct lcdemu_span){line.start + 1, line.end - 1};
    return (struct cell_iterator){separator == ' ' ? lcdemu_span_trim(line) : line, separator, false};
}

static bool is_separator(const struct cell_iterator *cells, char character)
{
    return character == cells->separator || (cells->separator == ' ' && lcdemu_is_space(character));
}

/* Returns the quote that closes the one at `start`, or nullptr. A doubled quote is an escape. */
static const char *find_closing_quote(const char *start, const char *end)
{
    for (const char *next = start + 1; next < end; next++) {
        if (*next != *start)
            continue;
        if (next + 1 == end || next[1] != *start)
            return next;
        next++;
    }
    return nullptr;
}

bool csv_consume_cell(struct cell_iterator *cells, struct lcdemu_span *cell)
{
    const char *start = cells->remaining.start;
    const char *end = cells->remaining.end;

    if (cells->is_done)
        return false;
    while (start < end && lcdemu_is_space(*start) && (*start != cells->separator || *start == ' '))
        start++;
    const bool quoted = start < end && (*start == '"' || *start == '\'');
    const char *quote = quoted ? find_closing_quote(start, end) : nullptr;
    const char *next = quote ? quote : start;

    while (next < end && !is_separator(cells, *next))
        next++;
    *cell = quote ? (struct lcdemu_span){start + 1, quote} : (struct lcdemu_span){start, next};
    if (lcdemu_span_get_size(*cell) != 1 || lcdemu_is_space(*cell->start))
        *cell = lcdemu_span_trim(*cell);
    cells->is_done = next == end;
    cells->remaining.start = next + !cells->is_done;
    return true;
}

unsigned csv_consume_radix_prefix(struct lcdemu_span *cell)
{
    const bool hexadecimal = lcdemu_span_starts_with(*cell, "0x");

    /* "0B" and "0B12" are hexadecimal values without a prefix. */
    if (!hexadecimal && !(lcdemu_span_get_size(*cell) > 2 && memcmp(cell->start, "0b", 2) == 0))
        return 0;
    cell->start += 2;
    return hexadecimal ? 16 : 2;
}

enum cell_kind csv_classify_cell(struct lcdemu_span cell)
{
    static const char *const lows[] = {"l", "low", "false", "off", nullptr};
    static const char *const highs[] = {"h", "high", "true", "on", nullptr};
    static const char *const undefined[] = {"x", "z", "u", "-", "?", "nan", "xx", "zz", nullptr};
    struct lcdemu_span digits = cell;
    struct fixed_point number;
    uint64_t bits = 0;

    if (!lcdemu_span_get_size(cell))
        return CELL_EMPTY;
    if (lcdemu_span_get_size(cell) == 1 && (*cell.start | 1) == '1')
        return *cell.start == '1' ? CELL_HIGH : CELL_LOW;
    const unsigned radix = csv_consume_radix_prefix(&digits);

    if (number_parse_bits(digits, 2, &bits) || number_parse_bits(digits, radix ? radix : 16, &bits) ||
        number_parse_bits(cell, 10, &bits))
        return CELL_BITS;
    if (lcdemu_span_equals_any(cell, undefined))
        return CELL_UNDEFINED;
    if (lcdemu_span_equals_any(cell, lows) || lcdemu_span_equals_any(cell, highs))
        return lcdemu_span_equals_any(cell, highs) ? CELL_HIGH : CELL_LOW;
    if (!number_parse(cell, 0, &number) || number.has_unit)
        return CELL_TEXT;
    if (number.fraction || number.integer_part < 0 || number.integer_part > 1)
        return CELL_REAL;
    return number.integer_part ? CELL_HIGH : CELL_LOW; /* "1.0", from a spreadsheet */
}
