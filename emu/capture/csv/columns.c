/* Opens a CSV file: finds the columns that have logic levels, their widths and their names. */
#include "capture/csv/csv.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BINARY, DECIMAL, HEXADECIMAL, RADIX_COUNT };

static const unsigned radixes[RADIX_COUNT] = {2, 10, 16};

static bool reject_decoder_output(struct capture *capture)
{
    return reader_fail(capture, nullptr,
                       "the file is a protocol decoder's output, which has no pin levels; export the "
                       "raw digital channels instead");
}

/* Detects sigrok-cli's decoder output: "i2c-1: Start", optionally after a sample range. */
static bool has_annotations(struct lcdemu_span text)
{
    struct lcdemu_span line = lcdemu_span_split(&text, "\n");
    const char *after = lcdemu_span_find_end(line, "-1: ");

    return after && !memchr(line.start, ',', (size_t)(after - line.start)) && lcdemu_span_find_end(text, "-1: ");
}

static bool reject_file_without_rows(struct capture *capture, const struct csv_header *header)
{
    const struct lcdemu_span text = {capture->window->next, capture->window->end};

    if (has_annotations(text))
        return reject_decoder_output(capture);
    if (lcdemu_span_find_end(text, "v dc\n") || lcdemu_span_find_end(text, "v dc\r"))
        return reader_fail(capture, nullptr,
                           "the file is an analog export, which has voltages and no logic levels; use "
                           "the .sr file, or capture with the analog channels off");
    if (header->line_count > MAX_CSV_HEADER_LINES)
        return reader_fail(capture, nullptr,
                           "the file is not a capture in a known format (%s), or no row of samples "
                           "comes within the limit of %d lines",
                           capture_list_formats().text, MAX_CSV_HEADER_LINES);
    if (csv_is_recognized(text))
        return reader_fail(capture, nullptr,
                           "the CSV file has a header but no samples, or only one column; export "
                           "the entire capture again, with all the display's channels");
    return reader_fail(capture, nullptr, "the file is not a capture in a known format; save or export it as %s",
                       capture_list_formats().text);
}

static bool find_header(struct capture *capture, struct csv_header *header)
{
    const struct input_window *window = capture->window;

    for (;;) {
        const struct lcdemu_span text = {window->next, window->end};

        *header = csv_parse_header(text, window->is_final);
        if (header->is_decoder_output)
            return reject_decoder_output(capture);
        if (header->first_row.start)
            return true;
        if (window->is_final || header->line_count > MAX_CSV_HEADER_LINES ||
            memchr(text.start, 0, lcdemu_span_get_size(text)))
            return reject_file_without_rows(capture, header);
        if (!input_refill_window(capture->input, &capture->error))
            return false;
    }
}

/* Counts up to the last nonempty cell. */
static size_t count_cells(struct lcdemu_span line, char separator)
{
    struct cell_iterator cells = csv_iterate_cells(line, separator);
    struct lcdemu_span cell;
    size_t count = 0;

    for (size_t i = 1; line.start && csv_consume_cell(&cells, &cell); i++)
        if (lcdemu_span_get_size(cell))
            count = i;
    return count;
}

static bool copy_label(struct capture *capture, struct csv_column *column, struct lcdemu_span label)
{
    char *copy = (char *)reader_copy_string(capture, label);
    size_t size = 0;

    if (!copy)
        return false;
    for (const char *next = copy; *next; next += 1 + (next[0] == '"' && next[1] == '"'))
        copy[size++] = *next;
    column->label = (struct lcdemu_span){copy, copy + size};
    return true;
}

static bool create_columns(struct capture *capture, struct csv_header *header)
{
    struct csv_parser *csv = capture->state;
    const size_t labels = count_cells(header->labels, csv->separator);
    struct cell_iterator cells =
        csv_iterate_cells(header->labels.start ? header->labels : header->first_row, csv->separator);
    struct lcdemu_span label;

    csv->column_count = labels ? labels : count_cells(header->first_row, csv->separator);
    if (csv->column_count > MAX_CSV_COLUMNS)
        return reader_fail(capture, cells.remaining.start,
                           "there are more columns than the limit of %d; export only the "
                           "display's channels",
                           MAX_CSV_COLUMNS);
    csv->columns = allocate(csv->column_count + 1, sizeof *csv->columns);
    for (size_t i = 0; i < csv->column_count; i++) {
        if (i >= labels || !csv_consume_cell(&cells, &label))
            label = lcdemu_make_span("");
        if (lcdemu_span_equals(label, "logic"))
            header->writer = CSV_SIGROK;
        if (!copy_label(capture, &csv->columns[i], label))
            return false;
    }
    return true;
}

/* By default sigrok's label row has units, and a comment has the channel names. */
static bool apply_sigrok_names(struct capture *capture, const struct csv_header *header)
{
    struct csv_parser *csv = capture->state;
    struct lcdemu_span names = header->channels;
    bool has_unit_labels = !header->labels.start;

    for (size_t i = 0; i < csv->column_count; i++) {
        /* If the time column was moved, the column order no longer matches the comment. */
        if (has_unit_labels && i && i == csv->time_column && header->labels.start)
            names = (struct lcdemu_span){};
        has_unit_labels |= lcdemu_span_equals(csv->columns[i].label, "logic");
    }
    const bool has_names = names.start != nullptr;

    for (size_t i = 0; has_unit_labels && i < csv->column_count; i++) {
        struct csv_column *column = &csv->columns[i];
        struct lcdemu_span name = lcdemu_make_span("");

        if (i == csv->time_column || (header->labels.start && !lcdemu_span_get_size(column->label)))
            continue;
        while (!lcdemu_span_get_size(name) && names.start != names.end)
            name = lcdemu_span_trim(lcdemu_span_split(&names, ",;\t\""));
        if (has_names && !lcdemu_span_get_size(name))
            name = lcdemu_make_span("Trigger");
        column->is_ignored = header->labels.start && !lcdemu_span_equals(column->label, "logic");
        if (!copy_label(capture, column, name))
            return false;
    }
    if (lcdemu_span_equals(csv->columns[csv->column_count - 1].label, "trigger"))
        csv->columns[csv->column_count - 1].is_ignored = true;
    return true;
}

static void add_cell_statistics(struct column_statistics *statistics, struct lcdemu_span cell)
{
    const enum cell_kind kind = csv_classify_cell(cell);

    statistics->kind_counts[kind]++;
    if (kind != CELL_BITS && kind != CELL_LOW && kind != CELL_HIGH)
        return;
    if (!statistics->min_length || lcdemu_span_get_size(cell) < statistics->min_length)
        statistics->min_length = lcdemu_span_get_size(cell);
    statistics->max_length = LCDEMU_MAX(statistics->max_length, lcdemu_span_get_size(cell));
    if (kind != CELL_BITS)
        return;
    const unsigned radix = csv_consume_radix_prefix(&cell);

    statistics->radix = radix ? radix : statistics->radix;
    statistics->is_padded |= lcdemu_span_get_size(cell) > 1 && *cell.start == '0';
    for (size_t i = 0; i < RADIX_COUNT; i++) {
        uint64_t value = 0;

        if (!number_parse_bits(cell, radixes[i], &value))
            statistics->is_invalid[i] = true;
        else if (value > statistics->max_values[i])
            statistics->max_values[i] = value;
    }
}

/*
 * Returns the start of the unprocessed partial line. The last line of a file may be truncated, so it is used only if it
 * is the only row and `is_only_row` is set.
 */
static const char *scan_rows(struct csv_parser *csv, struct lcdemu_span text, bool is_only_row)
{
    struct lcdemu_span line;
    struct lcdemu_span cell;

    while (csv_consume_line(&text, is_only_row, &line)) {
        struct cell_iterator cells = csv_iterate_cells(line, csv->separator);

        if (csv_is_empty_or_comment(line, csv->separator))
            continue;
        for (size_t i = 0; i < csv->column_count && csv_consume_cell(&cells, &cell); i++)
            if (i != csv->time_column)
                add_cell_statistics(&csv->columns[i].statistics, cell);
        is_only_row = false;
    }
    return text.start;
}

static bool scan_all_rows(struct capture *capture, struct csv_parser *csv)
{
    struct input_window *window = capture->window;

    if (!input_set_mark(capture->input, &capture->error))
        return false;
    do {
        if (!reader_report_progress(capture) || !input_refill_window(capture->input, &capture->error))
            return false;
        window->next = scan_rows(csv, (struct lcdemu_span){window->next, window->end}, false);
    } while (!window->is_final);
    return input_rewind_to_mark(capture->input, &capture->error);
}

static bool has_bus_name(struct lcdemu_span label)
{
    static const char *const names[] = {"d", "db", "value", nullptr};

    return lcdemu_span_equals_any(label, names) || lcdemu_span_starts_with(label, "bus") ||
           lcdemu_span_starts_with(label, "port") ||
           (lcdemu_span_find_end(label, "data") && !lcdemu_is_digit(label.end[-1]));
}

static unsigned get_label_width(struct lcdemu_span label)
{
    int left = 0;
    int right = 0;

    if (!lcdemu_span_strip_range(&label, &left, &right) || abs(left - right) >= WORD_BITS)
        return 0;
    return (unsigned)abs(left - right) + 1;
}

/* A bus can stay at 0 indefinitely, so its width is known only at the end of the file. */
static bool may_have_bus(const struct csv_parser *csv, const struct csv_header *header)
{
    for (size_t i = 0; i < csv->column_count && header->writer != CSV_SIGROK; i++) {
        const struct csv_column *column = &csv->columns[i];

        if (i != csv->time_column && !column->is_ignored &&
            (column->statistics.kind_counts[CELL_BITS] || get_label_width(column->label) > 1 ||
             has_bus_name(column->label) ||
             (header->writer == CSV_DIGILENT && !lcdemu_span_starts_with(column->label, "dio"))))
            return true;
    }
    return false;
}

static size_t choose_radix(const struct csv_column *column)
{
    const struct column_statistics *statistics = &column->statistics;

    if (statistics->radix)
        return statistics->radix == 2 ? BINARY : HEXADECIMAL;
    if (lcdemu_span_find_end(column->label, "hex"))
        return HEXADECIMAL;
    if (lcdemu_span_find_end(column->label, "dec"))
        return DECIMAL;
    if (!statistics->is_invalid[BINARY] && (lcdemu_span_find_end(column->label, "bin") || statistics->max_length > 2))
        return BINARY;
    return statistics->is_invalid[DECIMAL] || statistics->is_padded ? HEXADECIMAL : DECIMAL;
}

/* A single outlier among levels is an error to report at its line; it does not make a bus. */
static void set_column_width(struct csv_column *column)
{
    const uint64_t *kinds = column->statistics.kind_counts;
    const uint64_t levels = kinds[CELL_LOW] + kinds[CELL_HIGH] + kinds[CELL_UNDEFINED];
    const size_t radix = choose_radix(column);
    const uint64_t max = column->statistics.max_values[radix];

    if (column->is_ignored || kinds[CELL_TEXT] >= levels + kinds[CELL_BITS] ||
        kinds[CELL_REAL] > (levels + kinds[CELL_BITS] > 1))
        return;
    column->radix = radixes[radix];
    column->width = get_label_width(column->label);
    if (column->width)
        return;
    column->width = 1;
    if (max > 1 && (kinds[CELL_BITS] > 2 || !levels || has_bus_name(column->label)))
        for (column->width = 4; column->width < WORD_BITS && max >> column->width;)
            column->width *= 2;
}

static bool add_column_signals(struct capture *capture, struct csv_column *column, const char *name_prefix)
{
    const unsigned count = column->is_packed ? column->width : 1;

    column->first_net = capture->info.signal_count;
    for (unsigned i = 0; i < count; i++) {
        char numbered[32];
        const size_t net = capture->info.signal_count;
        struct lcdemu_span name = column->label;
        int left = 0;
        int right = 0;
        const bool ranged = get_label_width(name) && lcdemu_span_strip_range(&name, &left, &right);

        snprintf(numbered, sizeof numbered, "%s%zu", name_prefix, net);
        if (column->is_packed || !lcdemu_span_get_size(name))
            name = lcdemu_make_span(numbered);
        struct signal *signal = reader_add_signal(capture, name, column->width / count, net);

        if (!signal)
            return false;
        if (ranged) {
            signal->has_range = true;
            signal->left_index = left;
            signal->right_index = right;
        }
    }
    return true;
}

static bool add_signals(struct capture *capture, struct csv_parser *csv, const struct csv_header *header)
{
    const char *name_prefix = header->writer == CSV_DIGILENT ? "DIO " : "Channel ";
    size_t used_count = 0;

    for (size_t i = 0; i < csv->column_count; i++) {
        struct csv_column *column = &csv->columns[i];
        int power = 0;
        const bool is_numeric = column->statistics.kind_counts[CELL_BITS] > 0;
        const bool unnamed_before_time =
            csv->time_column != NO_COLUMN && i < csv->time_column && !lcdemu_span_get_size(column->label);

        /* Ignore row numbers and additional time columns. */
        column->is_ignored |= i == csv->time_column ||
                              (unnamed_before_time && (is_numeric || header->writer != CSV_SIGROK)) ||
                              (is_numeric && csv_classify_label(column->label, &power) != LABEL_OTHER);
        set_column_width(column);
        used_count += column->width > 0;
        if (column->width || i == csv->time_column)
            csv->min_cell_count = i + 1;
    }
    for (struct csv_column *column = csv->columns; column < csv->columns + csv->column_count; column++) {
        column->is_packed = used_count == 1 && column->width > 1 && !get_label_width(column->label);
        if (column->is_packed && column->width < 8)
            column->width = 8;
        if (column->width && !add_column_signals(capture, column, name_prefix))
            return false;
    }
    return used_count || reader_fail(capture, nullptr,
                                     "no column contains logic levels (0 and 1), so the file may be an "
                                     "analog or decoded export; export the raw digital channels instead");
}

bool csv_open_file(struct capture *capture)
{
    struct csv_parser *csv = capture->state;
    struct input_window *window = capture->window;
    struct csv_header header;

    if (!find_header(capture, &header) || !reader_set_sample_rate(capture, header.rate_hz))
        return false;
    csv->separator = header.separator;
    if (!create_columns(capture, &header))
        return false;
    window->next = header.first_row.start;
    if (!csv_check_cell_count(capture, header.first_row) || !csv_find_time_base(capture, &header))
        return false;
    if (header.writer == CSV_SIGROK && !apply_sigrok_names(capture, &header))
        return false;
    scan_rows(csv, (struct lcdemu_span){window->next, window->end}, true);
    if (header.first_row.end < window->end && may_have_bus(csv, &header)) {
        for (size_t i = 0; i < csv->column_count; i++)
            csv->columns[i].statistics = (struct column_statistics){};
        if (!scan_all_rows(capture, csv))
            return false;
    }
    return add_signals(capture, csv, &header);
}
