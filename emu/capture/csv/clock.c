/* Finds the time column of a CSV file and its unit, and converts each row's time. */
#include "capture/csv/csv.h"

#include <string.h>

constexpr int NS_DIGITS = 9;
constexpr int64_t FRACTION_PER_NS = FRACTION_ONE / LCDEMU_NS_PER_S;
/* Writers that print a double write 40 ns as 39.9999999 ns. */
constexpr int64_t ROUNDING_TOLERANCE = FRACTION_PER_NS / 2000;

/* Statistics of the candidate time column over the buffered rows. */
struct time_statistics {
    struct fixed_point first_value;
    size_t row_count;
    bool has_only_integers, has_only_levels, has_units, is_increasing;
    bool has_only_multiples; /* of the first value */
    int step_power;
    struct lcdemu_span grouped_cell; /* a cell such as "1,234", if all cells with a mark have that form */
};

static bool get_cell(struct lcdemu_span line, char separator, size_t column, struct lcdemu_span *cell)
{
    struct cell_iterator cells = csv_iterate_cells(line, separator);

    for (size_t i = 0; i <= column; i++)
        if (!csv_consume_cell(&cells, cell))
            return false;
    return true;
}

static struct time_statistics scan_time_column(const struct capture *capture, size_t column)
{
    const struct csv_parser *csv = capture->state;
    struct time_statistics statistics = {
        .has_only_integers = true, .has_only_levels = true, .is_increasing = true, .has_only_multiples = true};
    struct lcdemu_span text = {capture->window->next, capture->window->end};
    struct lcdemu_span line;
    struct lcdemu_span cell;
    struct fixed_point number;
    int64_t previous = 0;
    bool has_integer = false;
    bool has_decimal = false;

    while (csv_consume_line(&text, capture->window->is_final, &line)) {
        if (!get_cell(line, csv->separator, column, &cell) || !number_parse(cell, 0, &number))
            continue;
        if (!statistics.row_count++) {
            statistics.first_value = number;
            statistics.step_power = number.step_power;
        } else {
            statistics.is_increasing &= number.integer_part > previous;
        }
        previous = number.integer_part;
        statistics.has_only_integers &= !number.fraction && (number.is_integer || number.integer_part > 1);
        statistics.has_only_levels &= !number.fraction && (number.integer_part == 0 || number.integer_part == 1);
        statistics.has_units |= number.has_unit;
        statistics.has_only_multiples &=
            statistics.first_value.integer_part > 0 && number.integer_part % statistics.first_value.integer_part == 0;
        statistics.step_power = LCDEMU_MIN(statistics.step_power, number.step_power);
        has_integer |= number.is_integer;
        if (!number.is_integer && number_has_digit_groups(cell))
            statistics.grouped_cell = cell;
        else
            has_decimal |= !number.is_integer;
    }
    if (has_decimal || !has_integer)
        statistics.grouped_cell = (struct lcdemu_span){};
    return statistics;
}

static bool require_sample_rate(struct capture *capture, const char *reason)
{
    return capture->info.sample_rate_hz ||
           reader_fail(capture, nullptr, "%s, and the sample rate is unknown; specify it, such as --sample-rate 1MHz",
                       reason);
}

static bool use_sample_time_base(struct capture *capture, int64_t step, int64_t first)
{
    struct csv_parser *csv = capture->state;

    csv->time_base = TIME_BASE_SAMPLES;
    csv->unit_power = 0;
    csv->sample_step = step;
    csv->first_sample = first;
    return require_sample_rate(capture, "the first column counts samples or lacks a unit as in 'Time [us]'");
}

/* sigrok uses the largest of s, ms, us, ... that is not longer than the sample period. */
static int get_sigrok_unit_power(int64_t rate_hz)
{
    int power = 0;

    while (power > -FRACTION_DIGITS && get_power_of_ten(-power) < rate_hz)
        power -= 3;
    return power;
}

/* libsigrok 0.5 starts at one period, truncated to an integer, and adds that for each sample. */
static int64_t get_sigrok_period(int64_t rate_hz, const struct time_statistics *statistics)
{
    const int64_t period = rate_hz ? get_power_of_ten(-get_sigrok_unit_power(rate_hz)) / rate_hz : 0;

    if (!period || !statistics->has_only_integers || statistics->first_value.integer_part <= 0)
        return 0;
    return statistics->first_value.integer_part % period == 0 &&
                   (statistics->has_only_multiples || statistics->first_value.integer_part > period)
               ? period
               : 0;
}

static bool use_seconds_time_base(struct capture *capture, const struct time_statistics *statistics, int power)
{
    struct csv_parser *csv = capture->state;
    const int step_power = statistics->step_power + (statistics->has_units ? 0 : power) + NS_DIGITS;
    const char grouping_mark = csv->separator == ';' ? '.' : ',';

    if (power < 0 && statistics->grouped_cell.start &&
        memchr(statistics->grouped_cell.start, grouping_mark, lcdemu_span_get_size(statistics->grouped_cell)))
        return reader_fail(capture, statistics->grouped_cell.start,
                           "the time '%s' may have a decimal mark or a thousands separator; save "
                           "the column without thousands separators, or with more decimals",
                           lcdemu_make_excerpt(statistics->grouped_cell).text);
    csv->time_base = TIME_BASE_SECONDS;
    csv->unit_power = power;
    if (step_power > 0 && statistics->row_count > 1)
        capture->info.resolution_ns = get_power_of_ten(LCDEMU_MIN(step_power, NS_DIGITS));
    return true;
}

static bool use_sigrok_time_base(struct capture *capture, const struct csv_header *header,
                                 const struct time_statistics *statistics, enum time_label label, int power)
{
    const int64_t rate_hz = header->rate_hz ? header->rate_hz : capture->info.sample_rate_hz;
    const int64_t period = get_sigrok_period(rate_hz, statistics);

    if (period && (label != LABEL_TIME_IN_UNIT || power == get_sigrok_unit_power(rate_hz)))
        return use_sample_time_base(capture, period, 1);
    if (label != LABEL_TIME_IN_UNIT)
        return rate_hz ? use_seconds_time_base(capture, statistics, get_sigrok_unit_power(rate_hz))
                       : use_sample_time_base(capture, 1, 0);
    if (!rate_hz && statistics->has_only_multiples)
        capture->info.assumption = "Assuming that the times are exact (the file has no sample rate), although sigrok "
                                   "rounds the period down; correct them with --sample-rate.";
    return use_seconds_time_base(capture, statistics, power);
}

/* Selects the first column labeled as a time, else as a sample index, else the first column. */
static enum time_label find_time_column(struct csv_parser *csv, const struct csv_header *header, int *power)
{
    struct cell_iterator cells = csv_iterate_cells(header->first_row, csv->separator);
    enum time_label is_first = LABEL_OTHER;
    struct lcdemu_span cell;

    csv->time_column = 0;
    while (csv_consume_cell(&cells, &cell) && !lcdemu_span_get_size(cell))
        csv->time_column++;
    for (size_t i = 0; i < csv->column_count; i++) {
        int label_power = 0;
        const enum time_label label = csv_classify_label(csv->columns[i].label, &label_power);

        /* In a later column, "T" or "Tick" is more likely a channel name. */
        if (label == LABEL_OTHER || (label != LABEL_TIME_IN_UNIT && i > csv->time_column &&
                                     !lcdemu_span_starts_with(csv->columns[i].label, "time")))
            continue;
        csv->time_column = i;
        *power = label_power;
        is_first = label;
        if (label != LABEL_SAMPLE)
            break;
    }
    return is_first;
}

/* Without a label, the values 0 and 1 may be the indices of the only two samples. */
static bool lacks_time_column(const struct time_statistics *statistics, enum time_label label, bool has_labels)
{
    return label == LABEL_OTHER && statistics->has_only_levels && !statistics->has_units &&
           (has_labels || statistics->row_count < 2 || !statistics->is_increasing);
}

/* Rejects a unit whose micro sign is in an unknown code page, or was replaced with '?'. */
static bool check_unit_encoding(struct capture *capture, struct lcdemu_span label)
{
    while (lcdemu_span_get_size(label)) {
        const struct lcdemu_span token = lcdemu_span_split(&label, CSV_LABEL_DELIMITERS);
        struct lcdemu_span suffix = token;

        while (lcdemu_span_get_size(suffix) && (*suffix.start == '?' || (unsigned char)*suffix.start >= 0x80))
            suffix.start++;
        if (suffix.start > token.start && number_parse_unit(suffix, &(int){}))
            return reader_fail(capture, nullptr,
                               "the time column has the unknown unit '%s'; write it in ASCII, such as 'us'",
                               lcdemu_make_excerpt(token).text);
    }
    return true;
}

bool csv_find_time_base(struct capture *capture, const struct csv_header *header)
{
    struct csv_parser *csv = capture->state;
    int power = 0;
    const enum time_label label = find_time_column(csv, header, &power);
    const struct time_statistics statistics = scan_time_column(capture, csv->time_column);
    const int64_t period = get_sigrok_period(capture->info.sample_rate_hz, &statistics);

    if (lacks_time_column(&statistics, label, header->labels.start || header->channels.start)) {
        csv->time_column = NO_COLUMN;
        csv->time_base = TIME_BASE_ROWS;
        csv->sample_step = 1;
        return require_sample_rate(capture, "the CSV file has no time column");
    }
    if (label != LABEL_TIME_IN_UNIT && !statistics.has_units &&
        !check_unit_encoding(capture, csv->columns[csv->time_column].label))
        return false;
    if (header->writer == CSV_SIGROK && statistics.has_only_integers)
        return use_sigrok_time_base(capture, header, &statistics, label, power);
    if (label == LABEL_TIME_IN_UNIT || statistics.has_units || !statistics.row_count)
        return use_seconds_time_base(capture, &statistics, power);
    if (label != LABEL_SAMPLE && !statistics.has_only_integers) {
        if (header->labels.start)
            capture->info.assumption = "Assuming seconds (the time column has no unit); override "
                                       "with a label such as 'Time [ms]'.";
        return use_seconds_time_base(capture, &statistics, 0);
    }
    if (label != LABEL_SAMPLE && period && period == statistics.first_value.integer_part)
        return use_sample_time_base(capture, period, 1); /* a sigrok file without its comments */
    return use_sample_time_base(capture, 1, 0);
}

static bool reject_time_cell(struct capture *capture, struct lcdemu_span cell, const char *expected)
{
    return reader_fail(capture, cell.start, "'%s' is not %s; %s", lcdemu_make_excerpt(cell).text, expected,
                       number_has_digit_groups(cell) ? "save the column without thousands separators"
                                                     : "correct or remove this row");
}

bool csv_parse_time(struct capture *capture, struct lcdemu_span cell, struct fixed_point *time)
{
    const struct csv_parser *csv = capture->state;

    *time = (struct fixed_point){.integer_part = csv->row_count};
    if (csv->time_base == TIME_BASE_SECONDS && !number_parse(cell, csv->unit_power, time))
        return reject_time_cell(capture, cell, "a time");
    if (csv->time_base == TIME_BASE_SAMPLES && (!number_parse(cell, 0, time) || time->fraction || time->has_unit))
        return reject_time_cell(capture, cell, "a sample index");
    return time->integer_part != INT64_MAX || reader_reject_time_range(capture, cell.start);
}

static bool convert_seconds(struct capture *capture, const struct fixed_point *time, int64_t *ns)
{
    struct csv_parser *csv = capture->state;
    const int64_t max_s = MAX_TIME_NS / LCDEMU_NS_PER_S;

    /* Dates and Unix timestamps are relative to the first row. */
    if (!csv->row_count && (time->is_date || (time->integer_part > max_s && time->integer_part < 10 * max_s)))
        csv->origin = *time;
    const int64_t seconds = time->integer_part - csv->origin.integer_part;
    const int64_t fraction = FRACTION_ONE + time->fraction - csv->origin.fraction + ROUNDING_TOLERANCE;

    if (seconds > max_s || seconds < -max_s)
        return false;
    *ns = (seconds - 1) * LCDEMU_NS_PER_S + fraction / FRACTION_PER_NS;
    while (capture->info.resolution_ns && *ns % capture->info.resolution_ns)
        capture->info.resolution_ns = capture->info.resolution_ns > 10 ? capture->info.resolution_ns / 10 : 0;
    return *ns <= MAX_TIME_NS;
}

bool csv_convert_time(struct capture *capture, const char *position, const struct fixed_point *time, int64_t *ns)
{
    const struct csv_parser *csv = capture->state;
    const bool in_range = csv->time_base == TIME_BASE_SECONDS
                              ? convert_seconds(capture, time, ns)
                              : reader_compute_sample_time(time->integer_part / csv->sample_step - csv->first_sample,
                                                           capture->info.sample_rate_hz, ns);

    return in_range || reader_reject_time_range(capture, position);
}
