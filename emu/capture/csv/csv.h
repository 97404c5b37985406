/* The CSV reader: it parses the header, scans the columns, and then streams the rows. */
#ifndef LCDEMU_CAPTURE_CSV_CSV_H
#define LCDEMU_CAPTURE_CSV_CSV_H

#include "capture/formats.h"
#include "capture/number.h"

/* Lines and cells */

/* Consumes a line and its terminator. Returns false if `text` has no complete line. */
bool csv_consume_line(struct lcdemu_span *text, bool is_final, struct lcdemu_span *line);

/* Returns whether `line` has only white space, quotes and separators. */
bool csv_is_empty(struct lcdemu_span line);

/* Returns whether `line`, among the data rows, is empty or a comment. */
bool csv_is_empty_or_comment(struct lcdemu_span line, char separator);

struct cell_iterator {
    struct lcdemu_span remaining;
    char separator; /* a space matches any run of white space */
    bool is_done;
};

struct cell_iterator csv_iterate_cells(struct lcdemu_span line, char separator);

/* Gets the next cell, without surrounding white space or quotes. */
bool csv_consume_cell(struct cell_iterator *cells, struct lcdemu_span *cell);

enum cell_kind { CELL_EMPTY, CELL_LOW, CELL_HIGH, CELL_UNDEFINED, CELL_BITS, CELL_REAL, CELL_TEXT };

enum cell_kind csv_classify_cell(struct lcdemu_span cell);

/* Consumes a 0x or 0b prefix and returns its radix, or 0 if there is none. */
unsigned csv_consume_radix_prefix(struct lcdemu_span *cell);

/* The header: all lines before the first data row */

enum csv_writer { CSV_ANY, CSV_SIGROK, CSV_DSVIEW, CSV_DIGILENT };

struct csv_header {
    enum csv_writer writer;
    int64_t rate_hz;
    char separator;
    bool is_decoder_output;       /* the file is the output of a protocol decoder */
    struct lcdemu_span labels;    /* the line of column names; `start` is nullptr if absent */
    struct lcdemu_span channels;  /* sigrok's channel names, from a comment; likewise */
    struct lcdemu_span first_row; /* likewise */
    size_t line_count;
};

struct csv_header csv_parse_header(struct lcdemu_span text, bool is_final);

#define CSV_LABEL_DELIMITERS " _-/()[]"

enum time_label { LABEL_OTHER, LABEL_TIME, LABEL_TIME_IN_UNIT, LABEL_SAMPLE };

enum time_label csv_classify_label(struct lcdemu_span label, int *power);

/* Columns */

/* Statistics of the cells of a column. */
struct column_statistics {
    uint64_t kind_counts[CELL_TEXT + 1];
    uint64_t max_values[3]; /* parsed as binary, decimal and hexadecimal */
    bool is_invalid[3];     /* a cell is invalid in that radix */
    unsigned radix;         /* from a prefix, or 0 */
    size_t min_length, max_length;
    bool is_padded; /* with leading zeros */
};

struct csv_column {
    struct lcdemu_span label;
    struct column_statistics statistics;
    bool is_ignored; /* because of its label */
    unsigned width;  /* 0 if the column has no logic levels */
    unsigned radix;
    size_t first_net; /* the net of the lowest bit, if `is_packed` makes each bit a signal */
    bool is_packed;
    uint64_t mask; /* the sample bits that are routed to this column */
};

constexpr size_t NO_COLUMN = SIZE_MAX;

enum csv_time_base {
    TIME_BASE_ROWS,    /* each row is one sample */
    TIME_BASE_SAMPLES, /* the column counts samples, in steps of `sample_step` */
    TIME_BASE_SECONDS, /* the column's unit is 10^`power` seconds */
};

constexpr int PATTERN_BYTES = 512;

/* The text of a row from the end of its time to the start of the next row. */
struct row_pattern {
    size_t size; /* 0 for no pattern */
    char text[PATTERN_BYTES + 8];
    unsigned char fixed_mask[PATTERN_BYTES + 8]; /* the bits of `text` that do not depend on a level */
    size_t level_count;
    struct pattern_level {
        size_t offset;
        uint64_t mask;
    } levels[WORD_BITS];
};

struct csv_parser {
    char separator;
    struct csv_column *columns;
    size_t column_count;
    size_t min_cell_count; /* up to the last column that is used */

    size_t time_column;
    enum csv_time_base time_base;
    int unit_power;
    int64_t sample_step, first_sample; /* sample 0 is written as `first_sample` steps */
    struct fixed_point origin;         /* subtracted from every time */

    int64_t row_count;
    struct fixed_point latest_time;
    int64_t first_ns;
    uint64_t changed_mask; /* bits that changed in the rows with the latest time */
    bool is_recording;     /* a row has had levels since the start or the last gap */
    struct row_pattern pattern;
    unsigned pattern_countdown; /* before the pattern is rebuilt */
};

bool csv_open_file(struct capture *capture);

/* Fails if `line` has more cells than there are columns. */
bool csv_check_cell_count(struct capture *capture, struct lcdemu_span line);

/* Finds the time column and its unit from the labels and the buffered rows. */
bool csv_find_time_base(struct capture *capture, const struct csv_header *header);

/* Parses the time of the next row. `cell` is ignored if there is no time column. */
bool csv_parse_time(struct capture *capture, struct lcdemu_span cell, struct fixed_point *time);

/* Converts `time` to nanoseconds. `position` gives the line for an error. */
bool csv_convert_time(struct capture *capture, const char *position, const struct fixed_point *time, int64_t *ns);

/* Builds the pattern from a valid row, if each of its levels is "0" or "1". */
void csv_build_pattern(struct csv_parser *csv, struct lcdemu_span line, const char *next_line);

struct fast_row {
    struct lcdemu_span time; /* the pattern follows it */
    bool has_number;
    struct fixed_point number;
    uint64_t levels;
};

/* Returns whether `text`, which is in the window, starts with a row that matches the pattern. */
bool csv_match_pattern(const struct csv_parser *csv, struct lcdemu_span text, struct fast_row *row);

#endif
