/* Parses statement arguments: keywords, numbers, times and strings. */
#include "scenario/parser.h"

#include "platform/memory.h"
#include "util/quantity.h"
#include "util/span.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void parser_add_value(struct scenario_parser *parser, struct scenario_step *step, lcdemu_symbol value)
{
    struct scenario *scenario = parser->scenario;

    scenario->values = grow_array(scenario->values, &parser->value_capacity, scenario->value_count + 1, sizeof value);
    scenario->values[scenario->value_count++] = value;
    step->value_count++;
}

int parser_read_choice(struct scenario_parser *parser, const char *const *choices)
{
    char buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text list = lcdemu_make_text(buffer, sizeof buffer);
    const bool has_token = parser_read_token(parser);
    const int index = lcdemu_find_name_index(choices, parser->token);

    if (index >= 0)
        return index;
    lcdemu_append_choices(&list, choices, parser->token);
    if (has_token)
        parser_set_error(parser, "invalid value '%.60s'; expected %s", parser->token, buffer);
    else
        parser_set_error(parser, "missing argument; expected %s", buffer);
    return -1;
}

bool parser_convert_integer(const struct scenario_parser *parser, uint64_t max, uint64_t *number)
{
    const char *token = parser->token;

    if (token[0] == 'B')
        return lcdemu_span_parse_digits(lcdemu_make_span(token + 1), 2, max, number);
    return lcdemu_parse_integer(token, max, number);
}

/* Returns whether the token is a character literal such as 'A' whose ASCII code is at most `max`. */
static bool convert_character(const struct scenario_parser *parser, uint64_t max, uint64_t *number)
{
    const char *character = parser->token + (parser->token[0] == '\\');

    *number = (unsigned char)character[0];
    return parser->is_character && !character[1] && *number <= max &&
           (character == parser->token || strchr("'\"\\", *character));
}

static bool convert_number(struct scenario_parser *parser, const char *description, uint64_t min, uint64_t max,
                           uint64_t *number)
{
    char expected[LCDEMU_MESSAGE_SIZE];

    if ((parser->is_quoted ? convert_character(parser, max, number) : parser_convert_integer(parser, max, number)) &&
        *number >= min)
        return true;
    snprintf(expected, sizeof expected, "%s from %llu to %llu", description, (unsigned long long)min,
             (unsigned long long)max);
    return parser_reject_token(parser, expected);
}

bool parser_read_number(struct scenario_parser *parser, const char *description, uint64_t min, uint64_t max,
                        uint64_t *number)
{
    parser_read_token(parser);
    return convert_number(parser, description, min, max, number);
}

bool parser_add_number(struct scenario_parser *parser, struct scenario_step *step, uint8_t max)
{
    uint64_t number = 0;

    if (!convert_number(parser, "a number", 0, max, &number))
        return false;
    parser_add_value(parser, step, LCDEMU_RAW_CODE + (lcdemu_symbol)number);
    return true;
}

bool parser_read_time(struct scenario_parser *parser, uint64_t *ns)
{
    char expected[LCDEMU_MESSAGE_SIZE];
    int64_t time_ns = 0;

    parser_read_rest_of_line(parser);
    if (lcdemu_parse_time(parser->token, &time_ns) && time_ns >= 0) {
        *ns = (uint64_t)time_ns;
        return true;
    }
    snprintf(expected, sizeof expected, "a time from 0 to %ds with its unit (ns, us, ms or s)", SCENARIO_MAX_WAIT_S);
    return parser_reject_token(parser, expected);
}

/* `*text` points after the backslash. */
static bool parse_escape(struct scenario_parser *parser, const char **text, lcdemu_symbol *symbol)
{
    const char *escape = *text;

    if (*escape == '"' || *escape == '\'' || *escape == '\\') {
        *symbol = (lcdemu_symbol)*escape;
        *text += 1;
        return true;
    }
    if (*escape == 'x' && strspn(escape + 1, "0123456789abcdefABCDEF") >= 2) {
        const char digits[] = {escape[1], escape[2], '\0'};

        *symbol = LCDEMU_RAW_CODE + (lcdemu_symbol)strtoul(digits, nullptr, 16);
        *text += 3;
        return true;
    }
    if (*escape == 'n' || *escape == 'r')
        return parser_set_error(parser, "a display has no line breaks; move with `goto ROW COLUMN`");
    return parser_set_error(parser, "invalid escape sequence; expected \\\", \\\\ or a character code such as \\x07");
}

bool parser_add_text(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parser->is_quoted)
        return parser_reject_token(parser, "a string in double quotes");
    for (const char *text = parser->token; *text;) {
        const unsigned char first = (unsigned char)*text;
        lcdemu_symbol symbol = lcdemu_decode_symbol(&text);

        if (first < ' ')
            return parser_set_error(parser,
                                    "the string contains a tab or another control character; write spaces, or "
                                    "\\x%02X for that code",
                                    first);
        if (first == '\\' && !parse_escape(parser, &text, &symbol))
            return false;
        parser_add_value(parser, step, symbol);
    }
    return true;
}

bool parser_add_bytes(struct scenario_parser *parser, struct scenario_step *step)
{
    static const char escape_codes[] = "nrt";

    for (const char *text = parser->token; *text;) {
        lcdemu_symbol symbol = (unsigned char)*text++;
        const char *escape_code = symbol == '\\' && *text ? strchr(escape_codes, *text) : nullptr;

        if (escape_code) {
            symbol = (unsigned char)"\n\r\t"[escape_code - escape_codes];
            text++;
        } else if (symbol == '\\' && !parse_escape(parser, &text, &symbol)) {
            return false;
        }
        parser_add_value(parser, step, LCDEMU_RAW_CODE + (uint8_t)symbol);
    }
    return true;
}
