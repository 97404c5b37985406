/* Finds the first data row of a CSV file, and parses the titles, comments and labels before it. */
#include "capture/csv/csv.h"

#include <string.h>

/* The comma comes after the separators that are used with decimal commas. */
#define SEPARATORS "\t;|, :"
#define PADDING ",;\t\""

static bool find_label_unit(struct lcdemu_span label, int *power)
{
    while (label.start < label.end) {
        if (number_parse_unit(lcdemu_span_split(&label, CSV_LABEL_DELIMITERS), power))
            return true;
    }
    return false;
}

enum time_label csv_classify_label(struct lcdemu_span label, int *power)
{
    static const char *const times[] = {"t", "time", "timestamp", "elapsed", nullptr};
    static const char *const samples[] = {"sample", "samples", "samplenumber", "samplenum",
                                          "index",  "tick",    "ticks",        nullptr};

    if (lcdemu_span_starts_with(label, "#")) /* NumPy's header prefix */
        label = lcdemu_span_trim((struct lcdemu_span){label.start + 1, label.end});
    struct lcdemu_span rest = label;
    const struct lcdemu_span first = lcdemu_span_split(&rest, " _-/([");
    const bool bracketed = lcdemu_span_get_size(label) && (label.end[-1] == ']' || label.end[-1] == ')');

    if (lcdemu_span_get_size(label) > MAX_SIGNAL_NAME_BYTES)
        return LABEL_OTHER;
    if ((lcdemu_span_equals_any(first, times) || bracketed || lcdemu_span_find_end(label, "time")) &&
        find_label_unit(rest, power))
        return LABEL_TIME_IN_UNIT;
    if (lcdemu_span_get_size(label) > 1 && number_parse_unit(label, power))
        return LABEL_TIME_IN_UNIT;
    if (lcdemu_span_starts_with(label, "time") &&
        find_label_unit((struct lcdemu_span){label.start + 4, label.end}, power))
        return LABEL_TIME_IN_UNIT;
    if (lcdemu_span_equals_any(first, samples) ||
        (lcdemu_span_equals_any(first, times) && lcdemu_span_find_end(rest, "sample")))
        return LABEL_SAMPLE;
    return lcdemu_span_equals_any(first, times) ? LABEL_TIME : LABEL_OTHER;
}

static struct lcdemu_span strip_characters(struct lcdemu_span line, const char *characters)
{
    for (line = lcdemu_span_trim(line); lcdemu_span_get_size(line); line = lcdemu_span_trim(line)) {
        if (*line.start && strchr(characters, *line.start))
            line.start++;
        else if (line.end[-1] && strchr(characters, line.end[-1]))
            line.end--;
        else
            break;
    }
    return line;
}

/* A row has a number, time or boolean, then at least one value, and no more text than values. */
static bool is_data_row(struct lcdemu_span line, char separator)
{
    struct cell_iterator cells = csv_iterate_cells(line, separator);
    struct lcdemu_span cell = {};
    struct fixed_point number;
    size_t values = 0;
    size_t texts = 0;

    while (csv_consume_cell(&cells, &cell) && !lcdemu_span_get_size(cell))
        continue;
    /* An accounting-style negative, (1.5) or 1.5-, also starts a row, so that it is rejected. */
    if (!number_parse(strip_characters(cell, "()-"), 0, &number) && !number_has_digit_groups(cell) &&
        !lcdemu_span_equals(cell, "true") && !lcdemu_span_equals(cell, "false"))
        return false;
    while (values + texts <= MAX_CSV_COLUMNS && csv_consume_cell(&cells, &cell)) {
        const enum cell_kind kind = csv_classify_cell(cell);
        int power = 0;

        if (kind == CELL_TEXT && csv_classify_label(cell, &power) == LABEL_TIME_IN_UNIT)
            return false; /* a label row whose channel names are digits */
        texts += kind == CELL_TEXT;
        values += kind != CELL_TEXT && kind != CELL_EMPTY;
    }
    return values && values >= texts;
}

static char detect_separator(struct lcdemu_span line, char stated)
{
    if (stated && is_data_row(line, stated))
        return stated;
    for (const char *separator = SEPARATORS; *separator; separator++)
        if (memchr(line.start, *separator, lcdemu_span_get_size(line)) && is_data_row(line, *separator))
            return *separator;
    return 0;
}

/* Older sigrok drivers name their channels 0, 1, 2, ... */
static bool is_index_sequence(struct lcdemu_span line, char separator)
{
    struct cell_iterator cells = csv_iterate_cells(line, separator);
    struct lcdemu_span cell;
    uint64_t expected = 0;
    uint64_t count = 0;

    while (csv_consume_cell(&cells, &cell) && lcdemu_span_get_size(cell))
        if (!lcdemu_span_parse_uint(cell, UINT64_MAX, &count) || count != expected++)
            return false;
    return expected > 3;
}

/* Returns whether `line` is a metadata line of a known writer. */
static bool parse_metadata_line(struct csv_header *header, struct lcdemu_span line)
{
    struct lcdemu_span text = strip_characters(line, PADDING "#%/!*");

    if (lcdemu_span_starts_with(text, "csv") && lcdemu_span_find_end(text, "libsigrok"))
        header->writer = lcdemu_span_find_end(text, "dsl") ? CSV_DSVIEW : CSV_SIGROK;
    else if (lcdemu_span_starts_with(text, "csv") && lcdemu_span_find_end(text, "dsview"))
        header->writer = CSV_DSVIEW;
    else if (lcdemu_span_starts_with(text, "digilent waveforms"))
        header->writer = CSV_DIGILENT;
    else if (lcdemu_span_starts_with(text, "samplerate") || lcdemu_span_starts_with(text, "sample rate"))
        header->rate_hz = lcdemu_span_parse_hz(
            strip_characters((struct lcdemu_span){lcdemu_span_find_end(text, "rate"), text.end}, PADDING ":="));
    else if (lcdemu_span_starts_with(text, "channels (") && lcdemu_span_find_end(text, "):"))
        header->channels = (struct lcdemu_span){lcdemu_span_find_end(text, "):"), text.end};
    else
        return header->writer == CSV_SIGROK && lcdemu_span_starts_with(text, "from ");
    return true;
}

static bool is_comment(struct lcdemu_span line)
{
    line = lcdemu_span_trim(line);
    line.start += lcdemu_span_starts_with(line, "\"");
    return lcdemu_span_starts_with(line, ";") || lcdemu_span_starts_with(line, "#") ||
           lcdemu_span_starts_with(line, "//");
}

static bool has_decoder_label(struct lcdemu_span line)
{
    static const char *const labels[] = {
        "start_time", "packet id", "packetid",     "analyzer name", "decoded protocol result",
        "ack/nak",    "ack/nack",  "parity error", "framing error", nullptr};
    const bool dsview = lcdemu_span_starts_with(line, "id,time[") && lcdemu_span_find_end(line, ":");

    while (line.start < line.end)
        if (lcdemu_span_equals_any(lcdemu_span_trim(lcdemu_span_split(&line, PADDING)), labels))
            return true;
    return dsview;
}

static size_t count_nonempty_cells(struct lcdemu_span line, char separator)
{
    struct cell_iterator cells = csv_iterate_cells(line, separator);
    struct lcdemu_span cell;
    size_t count = 0;

    while (csv_consume_cell(&cells, &cell))
        count += lcdemu_span_get_size(cell) > 0;
    return count;
}

/* Scores `line` as the labels for rows of `cell_count` cells; 0 if it cannot be the labels. */
static int score_label_line(struct lcdemu_span line, char separator, size_t cell_count)
{
    const size_t label_count = count_nonempty_cells(line, separator);
    const bool has_enough_cells = label_count + 1 >= cell_count; /* a title has fewer cells */
    struct cell_iterator cells = csv_iterate_cells(line, separator);
    struct lcdemu_span cell;
    int power = 0;

    if (label_count < 2)
        return 0;
    while (csv_consume_cell(&cells, &cell))
        if (csv_classify_label(cell, &power) != LABEL_OTHER)
            return has_enough_cells ? 3 : 1;
    return has_enough_cells && (!is_comment(line) || *line.start == separator) ? 2 : 0;
}

/* The first cell is not checked. */
static bool has_only_levels(struct lcdemu_span line, char separator)
{
    struct cell_iterator cells = csv_iterate_cells(line, separator);
    struct lcdemu_span cell;
    size_t levels = 0;

    for (csv_consume_cell(&cells, &cell); csv_consume_cell(&cells, &cell); levels += lcdemu_span_get_size(cell) > 0)
        if (csv_classify_cell(cell) > CELL_HIGH)
            return false;
    return levels > 1;
}

/* A row after the labels with an invalid time must be rejected, not skipped as a title. */
static void find_invalid_first_row(struct csv_header *header)
{
    struct lcdemu_span between = {header->labels.end, header->first_row.start};
    struct lcdemu_span line;

    while (between.start && csv_consume_line(&between, true, &line)) {
        if (!csv_is_empty_or_comment(line, header->separator) && has_only_levels(line, header->separator)) {
            header->first_row = line;
            return;
        }
    }
}

static void choose_labels(struct csv_header *header, struct lcdemu_span preceding_text)
{
    const size_t cell_count = count_nonempty_cells(header->first_row, header->separator);
    struct csv_header scratch = *header;
    struct lcdemu_span line;
    int best = 1;

    while (csv_consume_line(&preceding_text, true, &line)) {
        if (csv_is_empty(line) || parse_metadata_line(&scratch, line))
            continue;
        const int score = score_label_line(line, header->separator, cell_count);

        if (score >= best) {
            header->labels = line;
            best = score;
        }
    }
}

struct csv_header csv_parse_header(struct lcdemu_span text, bool is_final)
{
    struct csv_header header = {};
    struct lcdemu_span rest = text;
    struct lcdemu_span line;
    char stated = 0;

    for (; header.line_count <= MAX_CSV_HEADER_LINES && csv_consume_line(&rest, is_final, &line); header.line_count++) {
        const struct lcdemu_span unquoted = strip_characters(line, "\"");

        if (lcdemu_span_starts_with(unquoted, "sep=") && lcdemu_span_get_size(unquoted) > 4)
            stated = unquoted.start[4];
        if (csv_is_empty(line) || parse_metadata_line(&header, line))
            continue;
        header.is_decoder_output |= !is_comment(line) && has_decoder_label(line);
        header.separator = detect_separator(line, stated);
        if (header.separator && !is_index_sequence(line, header.separator)) {
            header.first_row = line;
            choose_labels(&header, (struct lcdemu_span){text.start, line.start});
            find_invalid_first_row(&header);
            break;
        }
    }
    return header;
}

bool csv_is_recognized(struct lcdemu_span start)
{
    const struct csv_header header = csv_parse_header(start, true);
    struct lcdemu_span line = {};
    int power = 0;

    if (header.first_row.start || header.writer != CSV_ANY)
        return true;
    if (!csv_consume_line(&start, true, &line) || is_comment(line))
        return false;
    const struct lcdemu_span first = strip_characters(lcdemu_span_split(&line, ",;\t"), "\"");

    return lcdemu_span_get_size(line) && (header.is_decoder_output || csv_classify_label(first, &power) != LABEL_OTHER);
}
