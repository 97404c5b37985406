/* Parses times, frequencies, voltages and integers. */
#include "util/quantity.h"

#include "core/tables.h"
#include "util/span.h"

#define QUANTITY_MAX_MAGNITUDE ((int64_t)LCDEMU_MAX_TIME_NS)
#define QUANTITY_MAX_EXPONENT 1000

struct quantity_unit {
    const char *name;
    int exponent;
};

/* digits x 10^exponent */
struct quantity_decimal {
    int64_t significand;
    int exponent;
    bool is_negative;
};

static const char *parse_quantity_exponent(const char *text, int *exponent)
{
    const bool negative = text[0] && text[1] == '-';
    const char *digit = text[0] ? text + 1 + (negative || text[1] == '+') : text;
    int value = 0;

    if ((*text != 'e' && *text != 'E') || !lcdemu_is_digit(*digit))
        return text;
    for (; lcdemu_is_digit(*digit) && value < QUANTITY_MAX_EXPONENT; digit++)
        value = value * 10 + (*digit - '0');
    *exponent += negative ? -value : value;
    return digit;
}

/* Returns a pointer to the text after the number, or NULL if there is no valid number. */
static const char *parse_quantity_decimal(const char *text, struct quantity_decimal *number)
{
    bool has_digits = false;
    bool is_fraction = false;

    *number = (struct quantity_decimal){.is_negative = *text == '-'};
    for (text += *text == '-' || *text == '+'; lcdemu_is_digit(*text) || *text == '.'; text++) {
        if (*text == '.' && is_fraction)
            return NULL;
        is_fraction |= *text == '.';
        if (*text == '.')
            continue;
        has_digits = true;
        if (number->significand <= QUANTITY_MAX_MAGNITUDE / 10 && number->exponent > -QUANTITY_MAX_EXPONENT) {
            number->significand = number->significand * 10 + (*text - '0');
            number->exponent -= is_fraction;
        } else if (!is_fraction) {
            return NULL;
        }
    }
    return has_digits ? parse_quantity_exponent(text, &number->exponent) : NULL;
}

static bool round_quantity_decimal(struct quantity_decimal number, int64_t *value)
{
    for (; number.exponent > 0 && number.significand <= QUANTITY_MAX_MAGNITUDE / 10; number.exponent--)
        number.significand *= 10;
    for (; number.exponent < 0; number.exponent++)
        number.significand = (number.significand + (number.exponent == -1 ? 5 : 0)) / 10;
    if (number.exponent > 0 || number.significand > QUANTITY_MAX_MAGNITUDE)
        return false;
    *value = number.is_negative ? -number.significand : number.significand;
    return true;
}

static bool parse_quantity(const char *text, const struct quantity_unit *units, int64_t *value)
{
    struct quantity_decimal number;

    text = parse_quantity_decimal(text, &number);
    if (!text)
        return false;
    while (*text == ' ')
        text++;
    while (units->name && !lcdemu_equals_ignore_case(units->name, text))
        units++;
    number.exponent += units->exponent;
    return (units->name || (!*text && number.significand == 0)) && round_quantity_decimal(number, value);
}

bool lcdemu_parse_time(const char *text, int64_t *ns)
{
    static const struct quantity_unit units[] = {{"ns", 0}, {"us", 3}, {"\xC2\xB5s", 3}, {"\xCE\xBCs", 3},
                                                 {"ms", 6}, {"s", 9},  {NULL, 0}};

    return parse_quantity(text, units, ns);
}

bool lcdemu_parse_frequency(const char *text, int64_t *hz)
{
    static const struct quantity_unit units[] = {{"", 0},    {"Hz", 0}, {"k", 3},   {"kHz", 3}, {"M", 6},
                                                 {"MHz", 6}, {"G", 9},  {"GHz", 9}, {NULL, 0}};

    return parse_quantity(text, units, hz) && *hz > 0;
}

bool lcdemu_parse_voltage(const char *text, int64_t *mv)
{
    static const struct quantity_unit units[] = {{"", 3}, {"V", 3}, {"mV", 0}, {NULL, 0}};

    return parse_quantity(text, units, mv);
}

bool lcdemu_parse_integer(const char *text, uint64_t max, uint64_t *value)
{
    const struct lcdemu_span span = lcdemu_make_span(text);

    if (lcdemu_span_starts_with(span, "0x"))
        return lcdemu_span_parse_digits(lcdemu_make_span(text + 2), 16, max, value);
    if (lcdemu_span_starts_with(span, "0b"))
        return lcdemu_span_parse_digits(lcdemu_make_span(text + 2), 2, max, value);
    return lcdemu_span_parse_uint(span, max, value);
}
