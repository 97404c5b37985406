/* Converts CSV rows to samples. */
#include "capture/csv/csv.h"

#include <stdlib.h>

constexpr int ROWS_BETWEEN_PATTERNS = 15;

/* A parsed row. */
struct csv_row {
    struct lcdemu_span time;
    uint64_t levels, undefined_mask;
    bool has_level; /* a row with only X is a gap */
    size_t cell_count;
    struct lcdemu_span last_cell; /* the cell of the last column that is used */
    const struct csv_column *invalid_column;
    struct lcdemu_span invalid_cell;
    bool has_extra_cells;
};

static bool is_route_of_column(const struct csv_column *column, const struct signal_route *route)
{
    return column->width && route->net >= column->first_net &&
           route->net - column->first_net < (column->is_packed ? column->width : 1);
}

static void start_reading(struct capture *capture)
{
    struct csv_parser *csv = capture->state;

    for (size_t i = 0; i < csv->column_count; i++)
        for (size_t j = 0; j < capture->route_count; j++)
            if (is_route_of_column(&csv->columns[i], &capture->routes[j]))
                csv->columns[i].mask |= capture->routes[j].mask;
}

static bool parse_bus_value(const struct capture *capture, const struct csv_column *column, struct lcdemu_span cell,
                            enum cell_kind kind, uint64_t *high)
{
    uint64_t value = kind == CELL_HIGH;

    csv_consume_radix_prefix(&cell);
    if (kind > CELL_BITS || (kind == CELL_BITS && !number_parse_bits(cell, column->radix, &value)) ||
        (column->width < WORD_BITS && value >> column->width))
        return false;
    for (size_t i = 0; i < capture->route_count; i++) {
        const struct signal_route *route = &capture->routes[i];

        if (route->mask & column->mask && value >> (route->net - column->first_net + route->bit) & 1)
            *high |= route->mask;
    }
    return true;
}

/* An empty cell keeps the previous level. */
static void parse_cell(const struct capture *capture, const struct csv_column *column, struct lcdemu_span cell,
                       struct csv_row *row)
{
    const enum cell_kind kind = csv_classify_cell(cell);
    uint64_t high = 0;

    row->has_level |= kind != CELL_UNDEFINED;
    if (kind == CELL_EMPTY)
        return;
    if (kind == CELL_UNDEFINED) {
        high = capture->floating_levels & column->mask;
    } else if (column->width == 1 && kind <= CELL_HIGH) {
        high = kind == CELL_HIGH ? column->mask : 0;
    } else if (!parse_bus_value(capture, column, cell, kind, &high) && column->mask && !row->invalid_column) {
        row->invalid_column = column;
        row->invalid_cell = cell;
    }
    row->levels = (row->levels & ~column->mask) | high;
    row->undefined_mask = (row->undefined_mask & ~column->mask) | (kind == CELL_UNDEFINED ? column->mask : 0);
}

static struct csv_row parse_row(const struct capture *capture, struct lcdemu_span line)
{
    const struct csv_parser *csv = capture->state;
    struct csv_row row = {.time = {line.start, line.start},
                          .levels = capture->levels & ~SAMPLE_NO_EDGES,
                          .undefined_mask = capture->info.undefined_at_start};
    struct cell_iterator cells = csv_iterate_cells(line, csv->separator);
    struct lcdemu_span cell;

    for (; csv_consume_cell(&cells, &cell); row.cell_count++) {
        if (row.cell_count >= csv->column_count)
            row.has_extra_cells |= lcdemu_span_get_size(cell) > 0;
        else if (row.cell_count == csv->time_column)
            row.time = cell;
        else if (csv->columns[row.cell_count].width)
            parse_cell(capture, &csv->columns[row.cell_count], cell, &row);
        if (row.cell_count + 1 == csv->min_cell_count)
            row.last_cell = cell;
    }
    return row;
}

bool csv_check_cell_count(struct capture *capture, struct lcdemu_span line)
{
    const struct csv_parser *csv = capture->state;

    return !parse_row(capture, line).has_extra_cells ||
           reader_fail(capture, line.start, "this row has more cells than the %zu columns; %s", csv->column_count,
                       csv->separator == ',' ? "if commas are also its decimal marks, save it with semicolons"
                                             : "correct or remove it");
}

/* Returns whether the file's last line, which has no terminator, may be incomplete. */
static bool is_row_truncated(const struct csv_parser *csv, const struct csv_row *row, struct lcdemu_span line)
{
    const struct csv_column *column = &csv->columns[csv->min_cell_count - 1];
    const struct column_statistics *statistics = &column->statistics;
    struct lcdemu_span digits = row->last_cell;
    uint64_t value = 0;

    if (row->cell_count != csv->min_cell_count)
        return row->cell_count < csv->min_cell_count;
    if (!lcdemu_span_get_size(row->last_cell) || row->invalid_column == column || *row->last_cell.start == '"')
        return true;
    if (column->width <= 1 || row->last_cell.end < line.end || csv_classify_cell(digits) == CELL_UNDEFINED)
        return false;
    if (statistics->min_length == statistics->max_length)
        return lcdemu_span_get_size(digits) < statistics->max_length;
    csv_consume_radix_prefix(&digits);
    return number_parse_bits(digits, column->radix, &value) && value &&
           value <= (UINT64_MAX >> (WORD_BITS - column->width)) / column->radix;
}

static bool check_row(struct capture *capture, const struct csv_row *row, struct lcdemu_span line)
{
    const struct csv_parser *csv = capture->state;

    if (row->has_extra_cells)
        return csv_check_cell_count(capture, line);
    if (row->cell_count < csv->min_cell_count)
        return reader_fail(capture, line.start, "the row '%s' has %zu of the %zu cells needed; correct or remove it",
                           lcdemu_make_excerpt(line).text, row->cell_count, csv->min_cell_count);
    if (!row->invalid_column)
        return true;
    return reader_fail(capture, line.start, "'%s' in column %zu is not %s; correct or remove this row",
                       lcdemu_make_excerpt(row->invalid_cell).text, (size_t)(row->invalid_column - csv->columns) + 1,
                       row->invalid_column->width > 1 ? "a value of that bus" : "a level (0, 1 or X)");
}

static int compare_times(const struct fixed_point *a, const struct fixed_point *b)
{
    if (a->integer_part != b->integer_part)
        return a->integer_part < b->integer_part ? -1 : 1;
    return (a->fraction > b->fraction) - (a->fraction < b->fraction);
}

/* Advances to the row's time. If it is later than the previous one, emits the pending levels. */
static inline size_t advance_time(struct capture *capture, struct lcdemu_span cell, const struct fixed_point *time,
                                  struct sample *sample)
{
    struct csv_parser *csv = capture->state;
    const int order = csv->row_count ? compare_times(time, &csv->latest_time) : 1;
    int64_t ns = 0;
    size_t count = 0;

    if (!csv_convert_time(capture, cell.start, time, &ns))
        return 0;
    if (!csv->row_count++)
        csv->first_ns = ns;
    if (order < 0)
        return reader_fail(capture, cell.start,
                           "time goes backwards, to '%s'; sort the rows by time, or replay "
                           "concatenated captures separately",
                           lcdemu_make_excerpt(cell).text);
    if (ns - csv->first_ns > MAX_TIME_NS)
        return reader_reject_time_range(capture, cell.start);
    if (order > 0) {
        count = reader_emit_sample(capture, capture->info.end_ns, sample);
        csv->changed_mask = 0;
    }
    csv->latest_time.integer_part = time->integer_part;
    csv->latest_time.fraction = time->fraction;
    capture->info.end_ns = ns;
    return count;
}

/* Rows with equal times merge into one sample. It is an error if that would lose a pulse. */
static inline void apply_levels(struct capture *capture, struct lcdemu_span time, uint64_t levels)
{
    struct csv_parser *csv = capture->state;
    const bool is_first = !csv->is_recording || capture->levels & SAMPLE_NO_EDGES;
    const uint64_t changes = is_first ? 0 : capture->levels ^ levels;

    if (changes & csv->changed_mask) {
        reader_fail(capture, time.start,
                    "a signal changes twice at the time '%s', as when a spreadsheet has rounded "
                    "the times; use the analyzer's original file, or save it with nine decimals",
                    lcdemu_make_excerpt(time).text);
        return;
    }
    csv->changed_mask |= changes;
    capture->levels = levels | (is_first ? SAMPLE_NO_EDGES : 0);
    csv->is_recording = true;
}

/* Returns the number of emitted samples: 0 or 1. */
static size_t read_row(struct capture *capture, struct lcdemu_span line, struct sample *sample)
{
    struct csv_parser *csv = capture->state;
    const struct csv_row row = parse_row(capture, line);
    struct fixed_point time;

    if (line.end == capture->window->end && is_row_truncated(csv, &row, line)) {
        capture->info.truncated_line = input_get_line_number(capture->input, line.start);
        return 0;
    }
    if (!check_row(capture, &row, line) || !csv_parse_time(capture, row.time, &time))
        return 0;
    const size_t count = advance_time(capture, row.time, &time, sample);

    if (capture->error.failed)
        return count;
    if (row.has_level)
        apply_levels(capture, row.time, row.levels);
    else
        csv->is_recording = false;
    if (row.has_level && !capture->has_emitted)
        capture->info.undefined_at_start = row.undefined_mask;
    /* Building a pattern costs as much as parsing a row, and after one mismatch more are likely. */
    if (capture->has_emitted && capture->scan_mode != SCAN_MODE_SCALAR && !csv->pattern_countdown--) {
        csv_build_pattern(csv, line, capture->window->next);
        csv->pattern_countdown = ROWS_BETWEEN_PATTERNS;
    }
    return count;
}

/* With one row per sample, most rows are repeats. The last repeat is left, to update the time. */
static void skip_repeated_rows(struct csv_parser *csv, struct input_window *window)
{
    const size_t size = csv->pattern.size;
    const char *next = window->next;

    while (window->end - next >= 8 && load_le64(next) == load_le64(next - size))
        next += 8;
    const size_t repeats = (size_t)(next - window->next) / size;

    if (repeats > 1) {
        csv->row_count += (int64_t)repeats - 1;
        window->next += (repeats - 1) * size;
    }
}

static size_t read_fast_rows(struct capture *capture, struct sample *samples, size_t capacity)
{
    struct csv_parser *csv = capture->state;
    struct input_window *window = capture->window;
    struct fast_row row;
    size_t count = 0;

    while (count < capacity && !capture->error.failed &&
           csv_match_pattern(csv, (struct lcdemu_span){window->next, window->end}, &row) &&
           lcdemu_span_get_size(row.time) < MAX_LINE_BYTES - PATTERN_BYTES) {
        window->next = row.time.end + csv->pattern.size;
        if (row.has_number || csv_parse_time(capture, row.time, &row.number))
            count += advance_time(capture, row.time, &row.number, &samples[count]);
        if (!capture->error.failed)
            apply_levels(capture, row.time, row.levels);
        if (csv->time_base == TIME_BASE_ROWS)
            skip_repeated_rows(csv, window);
    }
    return count;
}

static size_t finish_reading(struct capture *capture, struct sample *sample)
{
    const size_t count = reader_emit_sample(capture, capture->info.end_ns, sample);

    capture->has_ended = true;
    if (!capture->has_emitted)
        reader_fail(capture, nullptr, "the CSV file has no samples with levels; export the entire capture again");
    return count;
}

static size_t read_rows(struct capture *capture, struct sample *samples, size_t capacity)
{
    const struct csv_parser *csv = capture->state;
    struct input_window *window = capture->window;
    size_t count = 0;

    while (count < capacity && !capture->has_ended) {
        if (csv->pattern.size)
            count += read_fast_rows(capture, samples + count, capacity - count);
        if (count == capacity)
            break;
        struct lcdemu_span text = {window->next, window->end};
        struct lcdemu_span line = text;
        const bool is_complete = !capture->error.failed && csv_consume_line(&text, window->is_final, &line);

        window->next = text.start;
        if (capture->error.failed || (!is_complete && window->is_final))
            count += finish_reading(capture, &samples[count]);
        else if (lcdemu_span_get_size(line) > MAX_LINE_BYTES)
            reader_fail(capture, line.start, "a line is longer than the limit of %d bytes", MAX_LINE_BYTES);
        else if (is_complete && !csv_is_empty_or_comment(line, csv->separator))
            count += read_row(capture, line, &samples[count]);
        else if (!is_complete && !count && reader_should_emit_early(capture))
            count += reader_emit_sample(capture, capture->info.end_ns, &samples[count]);
        else if (!is_complete && !reader_refill_window(capture, count))
            break;
    }
    return count;
}

static void close_csv(struct capture *capture)
{
    struct csv_parser *csv = capture->state;

    free(csv->columns);
}

const struct reader_ops csv_reader = {.state_size = sizeof(struct csv_parser),
                                      .open = csv_open_file,
                                      .start = start_reading,
                                      .read = read_rows,
                                      .close = close_csv};
