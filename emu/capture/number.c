/* Parses the numbers, units and ISO 8601 timestamps of CSV cells. */
#include "capture/number.h"

#include <stdckdint.h>
#include <string.h>

constexpr int MAX_POWER = 18;
constexpr int MAX_EXPONENT = 9999;
constexpr int MAX_SPACED_BYTES = 48;

int64_t get_power_of_ten(int power)
{
    static const int64_t powers[MAX_POWER + 1] = {1,
                                                  10,
                                                  100,
                                                  1000,
                                                  10000,
                                                  100000,
                                                  1'000'000,
                                                  10'000'000,
                                                  100'000'000,
                                                  1'000'000'000,
                                                  10'000'000'000,
                                                  100'000'000'000,
                                                  1'000'000'000'000,
                                                  10'000'000'000'000,
                                                  100'000'000'000'000,
                                                  1'000'000'000'000'000,
                                                  10'000'000'000'000'000,
                                                  100'000'000'000'000'000,
                                                  1'000'000'000'000'000'000};

    return powers[power];
}

bool number_parse_unit(struct lcdemu_span text, int *power)
{
    static const char *const names[][10] = {
        {"s", "sec", "secs", "second", "seconds"},
        {"ms", "msec", "millis", "millisecond", "milliseconds"},
        /* The micro sign in UTF-8 and as a single byte, and both cases of the Greek mu. */
        {"us", "\xC2\xB5s", "\xB5s", "\xCE\xBCs", "\xCE\x9Cs", "usec", "micros", "microsecond", "microseconds"},
        {"ns", "nsec", "nanos", "nanosecond", "nanoseconds"},
        {"ps", "psec", "picosecond", "picoseconds"},
        {"fs", "femtosecond", "femtoseconds"},
    };

    for (int i = 0; i < (int)(sizeof names / sizeof *names); i++) {
        if (lcdemu_span_equals_any(text, names[i])) {
            *power = -3 * i;
            return true;
        }
    }
    return false;
}

static struct lcdemu_span consume_digits(struct lcdemu_span *text)
{
    struct lcdemu_span digits = {text->start, text->start};

    while (digits.end < text->end && lcdemu_is_digit(*digits.end))
        digits.end++;
    text->start = digits.end;
    return digits;
}

static bool consume_either_character(struct lcdemu_span *text, char one, char other)
{
    const bool is_present = text->start < text->end && (*text->start == one || *text->start == other);

    text->start += is_present;
    return is_present;
}

/* Returns whether the sign is a minus, which may be U+2212. */
static bool consume_sign(struct lcdemu_span *text)
{
    if (lcdemu_span_get_size(*text) >= 3 && memcmp(text->start, "\xE2\x88\x92", 3) == 0) {
        text->start += 3;
        return true;
    }
    return consume_either_character(text, '-', '+') && text->start[-1] == '-';
}

/* The first digit has the weight 10^`power`. */
static void add_digits(struct fixed_point *number, struct lcdemu_span digits, int64_t power)
{
    for (; digits.start < digits.end && power >= -FRACTION_DIGITS; digits.start++, power--) {
        const int digit = *digits.start - '0';

        if (power < 0)
            number->fraction += digit * get_power_of_ten((int)power + FRACTION_DIGITS);
        else if (digit && (power > MAX_POWER || (power == MAX_POWER && digit > 4)))
            number->integer_part = INT64_MAX;
        else if (digit && number->integer_part != INT64_MAX)
            number->integer_part += digit * get_power_of_ten((int)power);
    }
}

static void negate_number(struct fixed_point *number)
{
    number->integer_part = -number->integer_part - (number->fraction > 0);
    number->fraction = number->fraction ? FRACTION_ONE - number->fraction : 0;
}

static bool parse_decimal(struct lcdemu_span text, int power, struct fixed_point *number)
{
    const bool negative = consume_sign(&text);
    const struct lcdemu_span integer_part = consume_digits(&text);
    const bool has_decimal_mark = consume_either_character(&text, '.', ',');
    const struct lcdemu_span fraction = consume_digits(&text);
    uint64_t exponent = 0;
    bool is_exponent_negative = false;

    if (!lcdemu_span_get_size(fraction) && (has_decimal_mark || !lcdemu_span_get_size(integer_part)))
        return false;
    *number = (struct fixed_point){.is_integer = !has_decimal_mark};
    if (consume_either_character(&text, 'e', 'E')) {
        is_exponent_negative = consume_sign(&text);
        number->is_integer = false;
        if (!lcdemu_span_parse_uint(consume_digits(&text), MAX_EXPONENT, &exponent))
            return false;
    }
    number->has_unit = lcdemu_span_get_size(text) > 0;
    if (number->has_unit && !number_parse_unit(lcdemu_span_trim(text), &power))
        return false;
    power += is_exponent_negative ? -(int)exponent : (int)exponent;
    number->step_power = power - (int)lcdemu_span_get_size(fraction);
    add_digits(number, integer_part, power + (int64_t)lcdemu_span_get_size(integer_part) - 1);
    add_digits(number, fraction, power - 1);
    if (negative && number->integer_part != INT64_MAX)
        negate_number(number);
    return true;
}

/* Consumes digits, and then `delimiter` unless that is 0. */
static bool consume_date_field(struct lcdemu_span *text, uint64_t max, char delimiter, int64_t *value)
{
    uint64_t count = 0;
    const bool is_valid = lcdemu_span_parse_uint(consume_digits(text), max, &count);

    *value = (int64_t)count;
    return is_valid && (!delimiter || consume_either_character(text, delimiter, delimiter));
}

/* The year starts in March here, so that the leap day is its last day. */
static int64_t count_days(int64_t year, int64_t month, int64_t day)
{
    year += month < 3 ? 399 : 400;
    month += month < 3 ? 9 : -3;
    return 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
}

static bool consume_date(struct lcdemu_span *text, int64_t *days)
{
    struct lcdemu_span rest = *text;
    int64_t year = 0;
    int64_t month = 0;
    int64_t day = 0;

    if (!consume_date_field(&rest, 9999, '-', &year) || !consume_date_field(&rest, 12, '-', &month) ||
        !consume_date_field(&rest, 31, 0, &day) || !consume_either_character(&rest, 'T', ' '))
        return false;
    *days = count_days(year, month, day);
    *text = rest;
    return true;
}

static bool parse_time_zone(struct lcdemu_span text, int64_t *utc_offset_s)
{
    int64_t hours = 0;
    int64_t minutes = 0;

    text = lcdemu_span_trim(text);
    if (!lcdemu_span_get_size(text) || lcdemu_span_equals(text, "z"))
        return true;
    if (*text.start != '+' && *text.start != '-')
        return false;
    const bool is_negative = consume_sign(&text);
    const bool compact = lcdemu_span_get_size(text) == 4;

    if (!consume_date_field(&text, 2400, 0, &hours) ||
        (consume_either_character(&text, ':', ':') && !consume_date_field(&text, 59, 0, &minutes)))
        return false;
    minutes += compact ? hours / 100 * 60 + hours % 100 : hours * 60;
    *utc_offset_s = minutes * (is_negative ? -60 : 60);
    return !lcdemu_span_get_size(text);
}

static bool parse_timestamp(struct lcdemu_span text, struct fixed_point *number)
{
    int64_t days = 0;
    int64_t hours = 0;
    int64_t minutes = 0;
    int64_t seconds = 0;
    int64_t utc_offset_s = 0;

    consume_date(&text, &days);
    if (!consume_date_field(&text, 24, ':', &hours) || !consume_date_field(&text, 59, ':', &minutes) ||
        !consume_date_field(&text, 60, 0, &seconds))
        return false;
    consume_either_character(&text, '.', ',');
    const struct lcdemu_span fraction = consume_digits(&text);

    if (!parse_time_zone(text, &utc_offset_s))
        return false;
    *number = (struct fixed_point){.integer_part = ((days * 24 + hours) * 60 + minutes) * 60 + seconds - utc_offset_s,
                                   .step_power = -(int)lcdemu_span_get_size(fraction),
                                   .has_unit = true,
                                   .is_date = true};
    add_digits(number, fraction, -1);
    return true;
}

/* Returns the size of a leading space, no-break space or narrow no-break space, or 0. */
static size_t get_space_size(struct lcdemu_span text)
{
    static const char *const spaces[] = {" ", "\xC2\xA0", "\xE2\x80\xAF"};

    for (size_t i = 0; i < sizeof spaces / sizeof *spaces; i++)
        if (lcdemu_span_starts_with(text, spaces[i]))
            return strlen(spaces[i]);
    return 0;
}

/* ScanaStudio groups digits in threes, and always writes a unit: "4.860 530 ms". */
static bool parse_spaced_decimal(struct lcdemu_span text, struct fixed_point *number)
{
    char joined[MAX_SPACED_BYTES];
    size_t size = 0;

    if (lcdemu_span_get_size(text) > sizeof joined || !lcdemu_span_get_size(text) || (text.end[-1] | 0x20) != 's')
        return false;
    while (lcdemu_span_get_size(text)) {
        if (get_space_size(text))
            text.start += get_space_size(text);
        else
            joined[size++] = *text.start++;
    }
    return parse_decimal((struct lcdemu_span){joined, joined + size}, 0, number);
}

bool number_parse(struct lcdemu_span text, int power, struct fixed_point *number)
{
    const bool is_date = lcdemu_span_get_size(text) > 7 && text.start[4] == '-' && text.start[7] == '-';

    return (!is_date && (parse_decimal(text, power, number) || parse_spaced_decimal(text, number))) ||
           parse_timestamp(text, number);
}

/* Returns the digit count, at most MAX_POWER. The caller rejects a cell with further digits. */
static inline int consume_integer(const char **text, int64_t *value)
{
    const char *digits = *text;
    int count = 0;

    for (*value = 0; count < MAX_POWER && lcdemu_is_digit(digits[count]); count++)
        *value = *value * 10 + (digits[count] - '0');
    *text += count;
    return count;
}

const char *number_parse_fast(const char *text, char separator, int power, struct fixed_point *number)
{
    const bool negative = *text == '-';
    int64_t integer_part = 0;
    int64_t fraction = 0;
    int decimals = 0;

    text += negative;
    if (!consume_integer(&text, &integer_part))
        return nullptr;
    if (*text != separator && (*text == '.' || *text == ',')) {
        text++;
        decimals = consume_integer(&text, &fraction);
        if (!decimals || decimals - power > FRACTION_DIGITS)
            return nullptr;
    }
    *number = (struct fixed_point){.integer_part = integer_part,
                                   .fraction = fraction * get_power_of_ten(FRACTION_DIGITS + power - decimals)};
    if (power) {
        number->integer_part /= get_power_of_ten(-power);
        number->fraction += integer_part % get_power_of_ten(-power) * get_power_of_ten(FRACTION_DIGITS + power);
    }
    if (negative)
        negate_number(number);
    return text;
}

bool number_has_digit_groups(struct lcdemu_span text)
{
    consume_sign(&text);
    const struct lcdemu_span first = consume_digits(&text);
    bool grouped = false;

    if (!lcdemu_span_get_size(first) || lcdemu_span_get_size(first) > 3 || *first.start == '0')
        return false;
    while (consume_either_character(&text, '.', ',') || consume_either_character(&text, ' ', '\'')) {
        if (lcdemu_span_get_size(consume_digits(&text)) != 3)
            return grouped;
        grouped = true;
    }
    return grouped && !lcdemu_span_get_size(text);
}

bool number_parse_bits(struct lcdemu_span text, unsigned radix, uint64_t *value)
{
    *value = 0;
    for (const char *next = text.start; next < text.end; next++) {
        const unsigned digit = lcdemu_get_digit_value(*next);

        if (*next == ' ')
            continue;
        if (digit >= radix || ckd_mul(value, *value, radix) || ckd_add(value, *value, digit))
            return false;
    }
    return lcdemu_span_get_size(text) > 0;
}
