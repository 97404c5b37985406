/* Splits scenario text into lines and tokens. */
#include "scenario/parser.h"

#include "core/tables.h"

#include <string.h>

bool parser_set_error(struct scenario_parser *parser, const char *format, ...)
{
    char buffer[2 * LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    va_list arguments;

    va_start(arguments, format);
    lcdemu_append_va_list(&message, format, arguments);
    va_end(arguments);
    return error_at(parser->error, parser->name, parser->line_number, "%s", buffer);
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

bool parser_reject_token(struct scenario_parser *parser, const char *expected)
{
    const char *token = parser->token;
    const char quote = parser->is_quoted ? '"' : '\'';

    if (!*token && !parser->is_quoted)
        return parser_set_error(parser, "missing %s; example: %s", expected, parser->usage);
    if (starts_with(token, "“") || starts_with(token, "„") || starts_with(token, "”"))
        return parser_set_error(parser, "a string needs straight double quotes (\"), not curly quotes");
    return parser_set_error(parser, "invalid value %c%.60s%c; expected %s; example: %s", quote, token, quote, expected,
                            parser->usage);
}

static bool validate_utf8(struct scenario_parser *parser)
{
    for (const char *next = parser->line_text; *next;) {
        const unsigned char byte = (unsigned char)*next;

        if (lcdemu_decode_utf8(&next) < 0)
            return parser_set_error(parser, "byte 0x%02X is not valid UTF-8; save the file as UTF-8", byte);
    }
    return true;
}

bool parser_read_line(struct scenario_parser *parser)
{
    size_t length = 0;

    if (parser->error->failed || parser->input_next == parser->input_end)
        return false;
    parser->line_number++;
    for (; parser->input_next < parser->input_end && *parser->input_next != '\n' && *parser->input_next != '\r';
         length++) {
        if (!*parser->input_next)
            return parser_set_error(parser, "the line contains a NUL byte; a scenario is UTF-8 text");
        if (length == SCENARIO_MAX_LINE_BYTES)
            return parser_set_error(parser, "the line is longer than the limit of %d bytes", SCENARIO_MAX_LINE_BYTES);
        parser->line_text[length] = *parser->input_next++;
    }
    parser->line_text[length] = '\0';
    parser->position = parser->line_text;
    if (parser->input_end - parser->input_next > 1 && parser->input_next[0] == '\r' && parser->input_next[1] == '\n')
        parser->input_next++;
    if (parser->input_next < parser->input_end)
        parser->input_next++;
    /* File type detection accepts any encoding, so that the parser can report the error. */
    return !parser->scenario || validate_utf8(parser);
}

/* Also accepts the invisible characters from web pages, concatenated files (BOM) and DOS (Ctrl-Z). */
static size_t get_space_length(const char *text)
{
    static const char *const unicode_spaces[] = {"\u00A0", "\u2009", "\u200B", "\u202F", "\u3000", "\uFEFF"};

    if ((unsigned char)*text < 0x80)
        return *text && strchr(" \t\f\v\x1A", *text);
    for (size_t i = 0; i < LCDEMU_COUNT(unicode_spaces); i++)
        if (starts_with(text, unicode_spaces[i]))
            return strlen(unicode_spaces[i]);
    return 0;
}

static size_t get_separator_length(const char *text)
{
    return *text == ',' || *text == '=' ? 1 : get_space_length(text);
}

bool parser_is_at_line_end(struct scenario_parser *parser)
{
    for (size_t length; (length = get_separator_length(parser->position));)
        parser->position += length;
    return !*parser->position || *parser->position == '#';
}

static void consume_token(struct scenario_parser *parser, size_t length)
{
    memcpy(parser->token, parser->position, length);
    parser->token[length] = '\0';
    parser->is_quoted = parser->is_character = false;
    parser->position += length;
}

static bool read_string_token(struct scenario_parser *parser)
{
    const char *text = ++parser->position;
    size_t length = 0;

    while (text[length] && text[length] != '"')
        length += text[length] == '\\' && text[length + 1] ? 2 : 1;
    if (!text[length])
        return parser_set_error(parser, "the string has no closing quote");
    consume_token(parser, length);
    parser->is_quoted = true;
    parser->position++;
    return true;
}

/* Accepts a character literal of C, such as 'A', '\'' or '\x07', as a string of one character. */
static bool accept_character_token(struct scenario_parser *parser)
{
    const char *end = parser->position + 1;

    if (*parser->position != '\'' || !*end)
        return false;
    if (*end == '\\' && end[1])
        end += 2 + (end[1] == 'x' && strspn(end + 2, "0123456789abcdefABCDEF") == 2 ? 2 : 0);
    else
        lcdemu_decode_utf8(&end);
    if (*end != '\'')
        return false;
    parser->position++;
    consume_token(parser, (size_t)(end - parser->position));
    parser->is_quoted = parser->is_character = true;
    parser->position++;
    return true;
}

bool parser_read_token(struct scenario_parser *parser)
{
    size_t length = 0;

    consume_token(parser, 0);
    if (parser->error->failed || parser_is_at_line_end(parser))
        return false;
    if (*parser->position == '"')
        return read_string_token(parser);
    if (accept_character_token(parser))
        return true;
    while (!strchr("\"#", parser->position[length]) && !get_separator_length(parser->position + length))
        length++;
    consume_token(parser, length);
    return true;
}

bool parser_expect_line_end(struct scenario_parser *parser)
{
    if (parser_read_token(parser))
        parser_set_error(parser, "unexpected argument '%.60s'; usage: %s", parser->token, parser->usage);
    return !parser->error->failed;
}

bool parser_accept_keyword(struct scenario_parser *parser, const char *keyword)
{
    const char *before = parser->position;

    if (parser_read_token(parser) && !parser->is_quoted && lcdemu_equals_ignore_case(parser->token, keyword))
        return true;
    parser->position = before;
    return false;
}

/* In a token of three or more characters that are all '.' or '#', '#' does not begin a comment. */
bool parser_accept_dots(struct scenario_parser *parser)
{
    parser_is_at_line_end(parser);

    const size_t length = strspn(parser->position, ".#");
    if (length < 3 || (parser->position[length] && !get_separator_length(parser->position + length)))
        return false;
    consume_token(parser, length);
    return true;
}

void parser_read_rest_of_line(struct scenario_parser *parser)
{
    size_t length = 0;

    if (parser_is_at_line_end(parser) || *parser->position == '"') {
        parser_read_token(parser);
        return;
    }
    while (*parser->position && *parser->position != '#') {
        const size_t blank = get_space_length(parser->position);

        if (!blank)
            parser->token[length++] = *parser->position;
        else if (parser->token[length - 1] != ' ')
            parser->token[length++] = ' ';
        parser->position += blank ? blank : 1;
    }
    parser->token[length - (parser->token[length - 1] == ' ')] = '\0';
    parser->is_quoted = false;
}
