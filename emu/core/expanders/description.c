/* Parses `lcdemu_config.backpack`: a board name, or "pcf8574:rs=0,rw=1,e=2,...,light=!3". */
#include "core/expanders/boards.h"

#define WIRING_TOKEN_SIZE 16

enum board_line {
    BOARD_LINE_RS,
    BOARD_LINE_RW,
    BOARD_LINE_E,
    BOARD_LINE_E2,
    BOARD_LINE_D4,
    BOARD_LINE_LIGHT = BOARD_LINE_D4 + 4,
    BOARD_LINE_RED,
    BOARD_LINE_COUNT = BOARD_LINE_RED + 3
};

const char *const lcdemu_board_line_names[BOARD_LINE_COUNT + 1] = {"rs", "rw", "e",     "e2",  "d4",    "d5",
                                                                   "d6", "d7", "light", "red", "green", "blue"};

static const char *skip_wiring_spaces(const char *text)
{
    while (*text == ' ')
        text++;
    return text;
}

/* Reads up to the next delimiter, and returns the rest. An overlong token becomes empty. */
static const char *read_wiring_token(const char *text, char token[WIRING_TOKEN_SIZE])
{
    unsigned length = 0;

    for (text = skip_wiring_spaces(text); *text && *text != ':' && *text != '=' && *text != ',' && *text != ' '; text++)
        if (length < WIRING_TOKEN_SIZE)
            token[length++] = *text;
    token[length < WIRING_TOKEN_SIZE ? length : 0] = '\0';
    return skip_wiring_spaces(text);
}

/* Returns -1 unless `token` is one or two decimal digits. */
static int parse_port_bit(const char *token)
{
    int number = 0;

    for (unsigned i = 0; i == 0 || token[i]; i++) {
        if (i == 2 || token[i] < '0' || token[i] > '9')
            return -1;
        number = 10 * number + token[i] - '0';
    }
    return number;
}

struct wiring_parser {
    const char *text;
    unsigned bit_count; /* of the chip's ports */
    uint16_t masks[BOARD_LINE_COUNT];
    uint16_t used_mask, inverted_mask;
};

/* Parses one NAME=BIT. */
static enum lcdemu_backpack_error parse_wiring_line(struct wiring_parser *parser)
{
    char token[WIRING_TOKEN_SIZE];
    unsigned line = 0;

    parser->text = read_wiring_token(parser->text, token);
    while (line < BOARD_LINE_COUNT && !lcdemu_equals_ignore_case(lcdemu_board_line_names[line], token))
        line++;
    if (line == BOARD_LINE_COUNT || *parser->text != '=')
        return LCDEMU_BACKPACK_INVALID_LINE;
    parser->text = read_wiring_token(parser->text + 1, token);

    const bool is_inverted = token[0] == '!';
    const int bit = parse_port_bit(token + is_inverted);
    if (bit < 0 || bit >= (int)parser->bit_count)
        return LCDEMU_BACKPACK_INVALID_BIT;
    if (is_inverted && line < BOARD_LINE_LIGHT)
        return LCDEMU_BACKPACK_INVERTED_LINE;
    if (parser->masks[line])
        return LCDEMU_BACKPACK_DUPLICATE_LINE;
    if (parser->used_mask >> bit & 1)
        return LCDEMU_BACKPACK_DUPLICATE_BIT;
    parser->masks[line] = (uint16_t)(1U << bit);
    parser->used_mask |= parser->masks[line];
    parser->inverted_mask |= is_inverted ? parser->masks[line] : 0;
    return LCDEMU_BACKPACK_OK;
}

static enum lcdemu_backpack_error parse_board_wiring(const char *text, struct lcdemu_board *board)
{
    struct wiring_parser parser = {.text = text, .bit_count = 8U * lcdemu_expanders[board->chip]->port_count};
    const uint16_t *masks = parser.masks;
    const uint16_t *data = masks + BOARD_LINE_D4;
    const uint16_t *rgb = masks + BOARD_LINE_RED;

    do {
        parser.text++;

        const enum lcdemu_backpack_error error = parse_wiring_line(&parser);
        if (error)
            return error;
    } while (*parser.text == ',');

    const unsigned rgb_mask = rgb[0] | rgb[1] | rgb[2];
    if (*parser.text)
        return LCDEMU_BACKPACK_MISSING_COMMA;
    if (!masks[BOARD_LINE_RS] || !masks[BOARD_LINE_E] || !data[0] || !data[1] || !data[2] || !data[3])
        return LCDEMU_BACKPACK_MISSING_LINE;
    if (rgb_mask && (masks[BOARD_LINE_LIGHT] || !rgb[0] || !rgb[1] || !rgb[2] ||
                     (parser.inverted_mask && parser.inverted_mask != rgb_mask)))
        return LCDEMU_BACKPACK_INVALID_RGB;
    *board = (struct lcdemu_board){.chip = board->chip,
                                   .is_backlight_active_low = parser.inverted_mask != 0,
                                   .rs = masks[BOARD_LINE_RS],
                                   .rw = masks[BOARD_LINE_RW],
                                   .e = masks[BOARD_LINE_E],
                                   .e2 = masks[BOARD_LINE_E2],
                                   .data = {data[0], data[1], data[2], data[3]},
                                   .backlight = {masks[BOARD_LINE_LIGHT] | rgb[0], rgb[1], rgb[2]}};
    return LCDEMU_BACKPACK_OK;
}

enum lcdemu_backpack_error lcdemu_set_backpack(struct lcdemu_config *config, const char *text)
{
    char name[WIRING_TOKEN_SIZE];
    const char *rest = read_wiring_token(text, name);
    const struct lcdemu_backpack_descriptor *descriptor = lcdemu_backpacks;
    struct lcdemu_board board = {0};

    while (board.chip < LCDEMU_EXPANDER_COUNT && !lcdemu_equals_ignore_case(lcdemu_expanders[board.chip]->name, name))
        board.chip++;
    if (*rest == ':') {
        const enum lcdemu_backpack_error error =
            board.chip < LCDEMU_EXPANDER_COUNT ? parse_board_wiring(rest, &board) : LCDEMU_BACKPACK_UNKNOWN_CHIP;

        if (!error)
            lcdemu_set_board(config, &board);
        return error;
    }
    if (!*rest && board.chip < LCDEMU_EXPANDER_COUNT && config->board.e && config->board.chip == board.chip) {
        lcdemu_set_board(config, &config->board);
        return LCDEMU_BACKPACK_OK;
    }
    while (descriptor->name && descriptor->board.chip != board.chip &&
           !lcdemu_equals_ignore_case(descriptor->name, name))
        descriptor++;
    if (*rest || !descriptor->name)
        return LCDEMU_BACKPACK_UNKNOWN_NAME;
    config->backpack = descriptor->name;
    config->board = descriptor->board;
    return LCDEMU_BACKPACK_OK;
}

void lcdemu_set_board(struct lcdemu_config *config, const struct lcdemu_board *board)
{
    config->backpack = lcdemu_expanders[board->chip]->name;
    config->board = *board;
}
