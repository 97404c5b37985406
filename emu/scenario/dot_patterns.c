/* Parses dot patterns: rows of dots or numbers, on one line, in a block, or as a C array initializer. */
#include "scenario/parser.h"

#include <string.h>

constexpr int DOT_ROW_MASK = 0x1F;

static bool add_dot_row(struct scenario_parser *parser, struct scenario_step *step)
{
    const size_t length = strlen(parser->token);
    unsigned dots = 0;

    if (length % LCDEMU_CELL_WIDTH)
        return parser_set_error(parser, "'%.60s' has %zu dots, but a cell is 5 dots wide", parser->token, length);
    for (size_t i = 0; i < length; i++) {
        dots = (dots << 1 | (parser->token[i] == '#')) & DOT_ROW_MASK;
        if ((i + 1) % LCDEMU_CELL_WIDTH == 0)
            parser_add_value(parser, step, LCDEMU_RAW_CODE + dots);
    }
    return true;
}

static char *get_rest_of_line(struct scenario_parser *parser)
{
    return parser->line_text + (parser->position - parser->line_text);
}

/* Removes the C comments that end on this line. */
static void erase_c_comments(struct scenario_parser *parser)
{
    for (char *start = get_rest_of_line(parser); (start = strchr(start, '/')); start++) {
        const char *end = start[1] == '*' ? strstr(start + 2, "*/") : nullptr;

        if (start[1] == '/') {
            *start = '\0';
            return;
        }
        if (end)
            memset(start, ' ', (size_t)(end + 2 - start));
    }
}

/* Returns the first `brace` before a comment, or nullptr. */
static char *find_brace(struct scenario_parser *parser, char brace)
{
    char *rest = get_rest_of_line(parser);

    erase_c_comments(parser);
    return memchr(rest, brace, strcspn(rest, "#"));
}

static bool parse_pattern_line(struct scenario_parser *parser, struct scenario_step *step)
{
    uint64_t dots = 0;

    while (!parser->error->failed) {
        if (parser_accept_dots(parser))
            add_dot_row(parser, step);
        else if (!parser_read_token(parser))
            break;
        else if (parser_convert_integer(parser, DOT_ROW_MASK, &dots))
            parser_add_value(parser, step, LCDEMU_RAW_CODE + (lcdemu_symbol)dots);
        else
            parser_set_error(parser,
                             "invalid value '%.60s'; expected a row of dots (such as .###., or a number up to 0x1F, "
                             "with no quotes) or `end`",
                             parser->token);
    }
    return !parser->error->failed;
}

/* Parses the rows of one cell, from `opening` to the closing brace. A declaration before `opening` is skipped. */
static bool parse_initializer(struct scenario_parser *parser, struct scenario_step *step, const char *opening)
{
    parser->position = opening + 1;
    do {
        char *closing = find_brace(parser, '}');

        if (closing)
            *closing = '\0';
        if (!parse_pattern_line(parser, step))
            return false;
        if (closing) {
            parser->position = closing + 1 + strspn(closing + 1, " \t;");
            return step->value_count || parser_set_error(parser, "the dot pattern has no rows before `}`");
        }
    } while (parser_read_line(parser));
    parser->line_number = step->line;
    return parser_set_error(parser, "the dot pattern has no `}`");
}

static bool parse_pattern_block(struct scenario_parser *parser, struct scenario_step *step)
{
    while (parser_read_line(parser)) {
        const uint32_t before = step->value_count;
        const char *opening = find_brace(parser, '{');

        if (parser_accept_keyword(parser, "end"))
            return step->value_count || parser_set_error(parser, "the dot pattern has no rows before `end`");
        if (opening && !before) {
            if (!parse_initializer(parser, step, opening) || !parser_expect_line_end(parser))
                return false;
            continue;
        }
        if (!parse_pattern_line(parser, step))
            return false;

        const uint32_t cells = step->value_count - before;
        if (cells > LCDEMU_MAX_COLUMNS)
            return parser_set_error(parser, "the dot pattern is wider than the limit of %d cells", LCDEMU_MAX_COLUMNS);
        if (!before && cells)
            step->cell.cell_count = (uint8_t)cells;
        if (cells && cells != step->cell.cell_count)
            return parser_set_error(parser, "this row of dots is not as wide as the first");
    }
    parser->line_number = step->line;
    return parser_set_error(parser, "the dot pattern has no `end`");
}

bool parser_read_dot_pattern(struct scenario_parser *parser, struct scenario_step *step, unsigned max_rows)
{
    const char *opening = find_brace(parser, '{');

    step->cell.cell_count = 1;
    if (!(opening ? parse_initializer(parser, step, opening) : parse_pattern_line(parser, step)) ||
        (!step->value_count && !parse_pattern_block(parser, step)))
        return false;
    return step->value_count <= max_rows * step->cell.cell_count ||
           parser_set_error(parser, "the dot pattern has %u rows; the maximum is %u",
                            step->value_count / step->cell.cell_count, max_rows);
}
