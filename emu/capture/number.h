/* Exact parsers for the numbers and times that analyzers and spreadsheets write. */
#ifndef LCDEMU_CAPTURE_NUMBER_H
#define LCDEMU_CAPTURE_NUMBER_H

#include "util/span.h"

constexpr int FRACTION_DIGITS = 15;
constexpr int64_t FRACTION_ONE = 1'000'000'000'000'000;

/* A fixed-point value, `integer_part` + `fraction` / FRACTION_ONE. A double is too imprecise. */
struct fixed_point {
    int64_t integer_part; /* rounded down; INT64_MAX if out of range */
    int64_t fraction;     /* never negative */
    int step_power;       /* the last written digit has the weight 10^step_power */
    bool has_unit;        /* it is a date or has a unit suffix, so the value is in seconds */
    bool is_date;
    bool is_integer; /* written with no decimal mark and no exponent */
};

/*
 * Parses "-1.5", "1,5" or "4e-08", multiplied by 10^`power`; or "1.5 ms" or "1.500 250 ms"; or an ISO 8601 date and
 * time, or a time of day.
 */
bool number_parse(struct lcdemu_span text, int power, struct fixed_point *number);

/*
 * The fast path of number_parse(): an optional minus, digits, and a decimal mark other than `separator`. It sets only
 * `integer_part` and `fraction`. `text` must be NUL-terminated. Returns the end of the number, or nullptr.
 */
const char *number_parse_fast(const char *text, char separator, int power, struct fixed_point *number);

/* Parses a unit such as "ms" or "microseconds", which is 10^`power` seconds. */
bool number_parse_unit(struct lcdemu_span text, int *power);

/* Returns whether the digits are in groups of three: "1,234", "12.345.678". */
bool number_has_digit_groups(struct lcdemu_span text);

/* Parses digits in a radix up to 16, and ignores spaces between them. */
bool number_parse_bits(struct lcdemu_span text, unsigned radix, uint64_t *value);

int64_t get_power_of_ten(int power); /* `power` is from 0 to 18 */

#endif
