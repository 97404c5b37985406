/* JSON output on standard output. */
#ifndef LCDEMU_REPORT_JSON_H
#define LCDEMU_REPORT_JSON_H

#include "report/report.h"

#include <jansson.h>

constexpr int JSON_FORMAT = 1; /* the value of the key `format` */

/* The head and the tail split an object at its last `]`, so that array elements can be streamed. */
enum json_part { JSON_PART_ALL, JSON_PART_HEAD, JSON_PART_TAIL };

/* Prints `part` of `object` without a final newline, and releases `object`. */
void print_json(json_t *object, enum json_part part);

/* Prints one object without a final newline. */
void print_json_report(const struct report *report);

/* Prints the array elements in the temporary file `spool`, from its current position. */
void print_json_spool(FILE *spool);

/* Writes `text`, which has no control characters, as a quoted string without a NUL. Returns its end. */
char *write_json_string(char *end, const char *text);

/* If `text` is not valid UTF-8, its invalid bytes and control characters are written as \xNN. */
json_t *build_string_json(const char *text);

/* Returns the rows of the screen as an array of strings. */
json_t *build_rows_json(const struct lcdemu *lcd);

/* Returns one row of dots of `cell_count` cells, at most LCDEMU_MAX_COLUMNS, as "#...#". */
json_t *build_dot_row_json(const uint8_t *patterns, unsigned count);

#endif
