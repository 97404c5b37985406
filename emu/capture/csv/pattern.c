/*
 * The CSV fast path. After its time, a row usually equals the previous row except for the levels, which are at the same
 * offsets. Such a row need not be split into cells.
 */
#include "capture/csv/csv.h"

static bool is_binary_digit(struct lcdemu_span cell)
{
    return lcdemu_span_get_size(cell) == 1 && (*cell.start | 1) == '1';
}

void csv_build_pattern(struct csv_parser *csv, struct lcdemu_span line, const char *next_line)
{
    struct row_pattern *pattern = &csv->pattern;
    struct cell_iterator cells = csv_iterate_cells(line, csv->separator);
    struct lcdemu_span cell = {line.start, line.start};

    pattern->size = pattern->level_count = 0;
    if (csv->time_column != NO_COLUMN && (csv->time_column || !csv_consume_cell(&cells, &cell) ||
                                          cell.start != line.start || *cell.end != csv->separator))
        return;
    const char *tail = cell.end;
    const size_t size = (size_t)(next_line - tail);

    if (size > PATTERN_BYTES || next_line[-1] != '\n')
        return;
    memset(pattern->fixed_mask, 0xFF, size);
    memset(pattern->fixed_mask + size, 0, sizeof(uint64_t));
    for (size_t i = csv->time_column != NO_COLUMN; i < csv->min_cell_count; i++) {
        const struct csv_column *column = &csv->columns[i];

        if (!csv_consume_cell(&cells, &cell) || (column->width && (column->width > 1 || !is_binary_digit(cell))))
            return;
        if (column->width)
            pattern->fixed_mask[cell.start - tail] = 0xFE;
        if (column->mask)
            pattern->levels[pattern->level_count++] = (struct pattern_level){(size_t)(cell.start - tail), column->mask};
    }
    memcpy(pattern->text, tail, size);
    pattern->size = size;
}

/* The characters of a date, or of a number without a unit. */
static bool is_time_character(char character)
{
    return (character >= '+' && character <= ':') || (character | 0x20) == 'e' || character == 'T' || character == 'Z';
}

static const char *skip_time(const char *text, char separator)
{
    while (*text != separator && is_time_character(*text))
        text++;
    return text;
}

bool csv_match_pattern(const struct csv_parser *csv, struct lcdemu_span text, struct fast_row *row)
{
    const struct row_pattern *pattern = &csv->pattern;
    const char *tail = text.start;
    uint64_t difference = 0;

    row->has_number = false;
    if (csv->time_column != NO_COLUMN) {
        tail = number_parse_fast(text.start, csv->separator, csv->unit_power, &row->number);
        row->has_number =
            tail && *tail == csv->separator && (csv->time_base == TIME_BASE_SECONDS || !row->number.fraction);
        if (!row->has_number)
            tail = skip_time(text.start, csv->separator);
        if (tail == text.start)
            return false;
    }
    if (pattern->size > (size_t)(text.end - tail))
        return false;
    for (size_t offset = 0; offset < pattern->size; offset += 8)
        difference |=
            (load_le64(tail + offset) ^ load_le64(pattern->text + offset)) & load_le64(pattern->fixed_mask + offset);
    row->time = (struct lcdemu_span){text.start, tail};
    row->levels = 0;
    for (size_t i = 0; i < pattern->level_count; i++)
        row->levels |= pattern->levels[i].mask * (tail[pattern->levels[i].offset] == '1');
    return !difference;
}
