/* Parses the statements that drive firmware inputs. The firmware runner resolves the pin names. */
#include "scenario/parser.h"

#include "util/quantity.h"

#include <string.h>

constexpr int DEFAULT_PRESS_NS = 100'000'000;
constexpr int DEFAULT_CLICK_NS = 100'000'000;
constexpr int MIN_DURATION_NS = 1000;
constexpr int64_t DEFAULT_TIMEOUT_NS = 10'000'000'000;
constexpr int MAX_CLICKS = 1000;
constexpr int MIN_I2C_ADDRESS = 0x08;
constexpr int MAX_I2C_ADDRESS = 0x77;

/* Stores the name with its NUL terminator. */
static bool parse_pin_name(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parser_read_token(parser) || !parser->token[0] || strlen(parser->token) >= SCENARIO_PIN_NAME_SIZE)
        return parser_reject_token(parser, "a pin");
    for (size_t i = 0; i <= strlen(parser->token); i++)
        parser_add_value(parser, step, LCDEMU_RAW_CODE + (unsigned char)parser->token[i]);
    return true;
}

static bool parse_duration_value(struct scenario_parser *parser, struct scenario_step *step)
{
    return parser_read_time(parser, &step->duration_ns) &&
           (step->duration_ns >= MIN_DURATION_NS || parser_reject_token(parser, "a time of 1us or more"));
}

/* Parses an optional `keyword` followed by a duration. */
static bool parse_duration(struct scenario_parser *parser, struct scenario_step *step, const char *keyword)
{
    return parser_is_at_line_end(parser) ||
           (parser_read_choice(parser, CHOICES(keyword)) >= 0 && parse_duration_value(parser, step));
}

bool parse_press(struct scenario_parser *parser, struct scenario_step *step)
{
    step->duration_ns = DEFAULT_PRESS_NS;
    if (!parse_pin_name(parser, step))
        return false;
    if (parser_is_at_line_end(parser))
        return true;

    const int keyword = parser_read_choice(parser, CHOICES("for", "to"));
    /* `number` is 1 for the key of a matrix, which has a second pin. */
    step->number = keyword == 1;
    if (step->number)
        return parse_pin_name(parser, step) && parse_duration(parser, step, "for");
    return keyword == 0 && parse_duration_value(parser, step);
}

bool parse_set(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_pin_name(parser, step) && (step->number = parser_read_choice(parser, CHOICES("0", "1", "z"))) >= 0;
}

bool parse_analog(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parse_pin_name(parser, step))
        return false;
    parser_read_rest_of_line(parser);
    return (lcdemu_parse_voltage(parser->token, &step->number) && step->number >= 0 &&
            step->number <= SCENARIO_MAX_ANALOG_MV) ||
           parser_reject_token(parser, "a voltage from 0V to 5.5V");
}

bool parse_turn(struct scenario_parser *parser, struct scenario_step *step)
{
    uint64_t clicks = 1;

    for (unsigned pin = 0; pin < 2; pin++)
        if (!parse_pin_name(parser, step))
            return false;

    const int direction = parser_read_choice(parser, CHOICES("cw", "ccw"));
    if (direction < 0 ||
        (!parser_is_at_line_end(parser) && !parser_read_number(parser, "a count", 1, MAX_CLICKS, &clicks)))
        return false;
    step->number = direction ? -(int64_t)clicks : (int64_t)clicks;
    step->duration_ns = DEFAULT_CLICK_NS;
    return parse_duration(parser, step, "every");
}

bool parse_serial(struct scenario_parser *parser, struct scenario_step *step)
{
    do {
        parser_read_token(parser);
        if (!(parser->is_quoted ? parser_add_bytes(parser, step) : parser_add_number(parser, step, UINT8_MAX)))
            return false;
    } while (!parser_is_at_line_end(parser));
    return step->value_count || parser_set_error(parser, "the string is empty");
}

bool parse_device(struct scenario_parser *parser, struct scenario_step *step)
{
    uint64_t address = 0;

    if (!parser_read_number(parser, "a 7-bit address", MIN_I2C_ADDRESS, MAX_I2C_ADDRESS, &address))
        return false;
    step->number = (int64_t)address;
    while (parser_read_token(parser))
        if (!parser_add_number(parser, step, UINT8_MAX))
            return false;
    return step->value_count <= SCENARIO_MAX_REGISTERS ||
           parser_set_error(parser, "a device has at most %d registers", SCENARIO_MAX_REGISTERS);
}

/* Removes `within TIME` from the line first, so that the rest is parsed as for `expect`. */
bool parse_until(struct scenario_parser *parser, struct scenario_step *step)
{
    const char *start = parser->position;

    step->is_until = true;
    step->duration_ns = DEFAULT_TIMEOUT_NS;
    for (;;) {
        const size_t offset = (size_t)(parser->position - parser->line_text);

        if (parser_accept_keyword(parser, "within")) {
            if (!parser_read_time(parser, &step->duration_ns))
                return false;
            parser->line_text[offset] = '\0';
            break;
        }
        if (!parser_accept_dots(parser) && !parser_read_token(parser))
            break;
    }
    parser->position = start;
    return parse_expect(parser, step);
}
