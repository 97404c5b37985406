/* The statement table and the parsers of the display statements. Released keywords never change. */
#include "scenario/parser.h"

#include "core/inspect.h"
#include "diagnosis/report.h"
#include "host/driver.h"
#include "util/quantity.h"

#include <string.h>

constexpr int MAX_ADDRESS = 0x7F;
constexpr int MAX_NIBBLE = 0x0F;
constexpr int MAX_SHIFT = 80; /* the size of DDRAM */

static bool parse_choice(struct scenario_parser *parser, struct scenario_step *step, const char *const *choices)
{
    step->number = parser_read_choice(parser, choices);
    return step->number >= 0;
}

static bool parse_number(struct scenario_parser *parser, struct scenario_step *step, const char *description,
                         uint64_t min, uint64_t max)
{
    uint64_t number = 0;
    const bool is_valid = parser_read_number(parser, description, min, max, &number);

    step->number = (int64_t)number;
    return is_valid;
}

static bool parse_index(struct scenario_parser *parser, const char *description, unsigned count, uint8_t *index)
{
    uint64_t number = 0;
    const bool is_valid = parser_read_number(parser, description, 0, count - 1, &number);

    *index = (uint8_t)number;
    return is_valid;
}

static bool parse_init(struct scenario_parser *parser, struct scenario_step *step)
{
    const int width = parser_is_at_line_end(parser) ? 0 : parser_read_choice(parser, CHOICES("4-bit", "8-bit"));

    step->number = width ? 8 : 4;
    return width >= 0;
}

static bool add_byte(struct scenario_parser *parser, struct scenario_step *step)
{
    return parser_add_number(parser, step, UINT8_MAX);
}

static bool add_nibble(struct scenario_parser *parser, struct scenario_step *step)
{
    return parser_add_number(parser, step, MAX_NIBBLE);
}

static bool add_byte_or_text(struct scenario_parser *parser, struct scenario_step *step)
{
    return parser->is_quoted ? parser_add_text(parser, step) : add_byte(parser, step);
}

/* Parses one or more values. For `nibble` and `byte`, `wait TIME` may follow. */
static bool parse_list(struct scenario_parser *parser, struct scenario_step *step,
                       bool (*add)(struct scenario_parser *, struct scenario_step *))
{
    const bool is_raw = step->opcode == SCENARIO_NIBBLE || step->opcode == SCENARIO_BYTE;

    do {
        parser_read_token(parser);
        if (!add(parser, step))
            return false;
        if (is_raw && parser_accept_keyword(parser, "wait"))
            return parser_read_time(parser, &step->raw.wait_ns);
    } while (!parser_is_at_line_end(parser));
    return true;
}

static bool parse_bytes(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_list(parser, step, add_byte);
}

static bool parse_data(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_list(parser, step, add_byte_or_text);
}

static bool parse_text(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_list(parser, step, parser_add_text);
}

static bool parse_raw_transfer(struct scenario_parser *parser, struct scenario_step *step)
{
    const int data = parser_read_choice(parser, CHOICES("cmd", "data"));

    if (data < 0)
        return false;
    step->raw.access = data ? LCDEMU_WRITE_DATA : LCDEMU_WRITE_COMMAND;
    if (step->opcode == SCENARIO_NIBBLE)
        return parse_list(parser, step, add_nibble);
    return parse_list(parser, step, data ? add_byte_or_text : add_byte);
}

static bool parse_cell(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_index(parser, "a row", LCDEMU_MAX_ROWS, &step->cell.row) &&
           parse_index(parser, "a column", LCDEMU_MAX_COLUMNS, &step->cell.column);
}

static bool parse_glyph(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_index(parser, "a code", LCDEMU_GLYPH_COUNT, &step->cell.column) &&
           parser_read_dot_pattern(parser, step, LCDEMU_GLYPH_ROWS) &&
           (step->cell.column + step->cell.cell_count <= LCDEMU_GLYPH_COUNT ||
            parser_set_error(parser, "%u glyphs from code %u exceed the last code, 7", step->cell.cell_count,
                             step->cell.column));
}

static bool parse_enable(struct scenario_parser *parser, struct scenario_step *step)
{
    static const lcdemu_pins enables[] = {LCDEMU_E, LCDEMU_E2, LCDEMU_E | LCDEMU_E2};
    const int index = parser_read_choice(parser, CHOICES("e", "e2", "both"));

    step->number = index < 0 ? 0 : (int64_t)enables[index];
    return index >= 0;
}

static bool parse_pin(struct scenario_parser *parser, struct scenario_step *step)
{
    /* Up to "sdi", the index is the bit number in lcdemu_pins. */
    const int bit = parser_read_choice(parser, CHOICES("d0", "d1", "d2", "d3", "d4", "d5", "d6", "d7", "rs", "rw", "e",
                                                       "e2", "wr", "rd", "cs", "scl", "sdi", "sda", "res", "d"));
    uint64_t level = 0;

    if (bit < 0)
        return false;

    const bool port = lcdemu_equals_ignore_case(parser->token, "d");
    lcdemu_pins pin = lcdemu_equals_ignore_case(parser->token, "sda") ? LCDEMU_SDA : 1U << bit;

    if (lcdemu_equals_ignore_case(parser->token, "res"))
        pin = LCDEMU_IN_RESET;

    const uint32_t lines = (uint32_t)(port ? LCDEMU_DATA : pin);

    if ((step->pins.driven_mask | step->pins.released_mask) & lines)
        return parser_set_error(parser, "%s is set twice; the pins of one line change together", parser->token);
    if (parser_accept_keyword(parser, "z")) {
        step->pins.released_mask |= lines;
        return true;
    }
    if (!parser_read_number(parser, "z or a level", 0, port ? UINT8_MAX : 1, &level))
        return false;
    step->pins.driven_mask |= lines;
    step->pins.levels |= (uint32_t)(port ? level : level * pin);
    return true;
}

static bool parse_pins(struct scenario_parser *parser, struct scenario_step *step)
{
    while (parse_pin(parser, step))
        if (parser_is_at_line_end(parser))
            return true;
    return false;
}

static bool parse_wait(struct scenario_parser *parser, struct scenario_step *step)
{
    uint64_t ns = 0;
    const bool is_valid = parser_read_time(parser, &ns);

    step->number = (int64_t)ns;
    return is_valid;
}

static bool parse_read(struct scenario_parser *parser, struct scenario_step *step)
{
    const int index = parser_read_choice(parser, CHOICES("status", "data", "pins", "port"));

    if (index < 0)
        return false;
    step->opcode = (enum scenario_opcode)(SCENARIO_READ_STATUS + index);
    step->number = 1;
    return step->opcode != SCENARIO_READ_DATA || parser_is_at_line_end(parser) ||
           parse_number(parser, step, "a count", 1, SCENARIO_MAX_READS);
}

static bool parse_repeat(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_number(parser, step, "a count", 1, SCENARIO_MAX_ITERATIONS);
}

static bool parse_power(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_choice(parser, step, CHOICES("off", "on", "cycle"));
}

static bool parse_on_off(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_choice(parser, step, CHOICES("off", "on"));
}

static bool parse_cursor(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parser_is_at_line_end(parser) && *parser->position >= '0' && *parser->position <= '9')
        return parser_set_error(parser, "`cursor` takes on or off; did you mean goto?");
    return parse_on_off(parser, step);
}

/* `number` is negative for a shift to the left. */
static bool parse_shift(struct scenario_parser *parser, struct scenario_step *step)
{
    const int direction = parser_read_choice(parser, CHOICES("left", "right"));

    step->number = 1;
    if (direction < 0 || (!parser_is_at_line_end(parser) && !parse_number(parser, step, "a count", 1, MAX_SHIFT)))
        return false;
    step->number = direction ? step->number : -step->number;
    return true;
}

static bool parse_contrast(struct scenario_parser *parser, struct scenario_step *step)
{
    parser_read_rest_of_line(parser);
    return (lcdemu_parse_voltage(parser->token, &step->number) && step->number >= -LCDEMU_V0_RANGE_MV &&
            step->number <= LCDEMU_V0_RANGE_MV) ||
           parser_reject_token(parser, "a voltage for V0 from -10V to 10V");
}

/* Requiring .png keeps an untrusted scenario from overwriting other types of file. */
static bool parse_screenshot(struct scenario_parser *parser, struct scenario_step *step)
{
    parser_read_token(parser);

    const char *extension = strrchr(parser->token, '.');
    if (!extension || !lcdemu_equals_ignore_case(extension, ".png"))
        return parser_reject_token(parser, "a file name that ends in .png");
    for (const char *byte = parser->token; *byte; byte++)
        parser_add_value(parser, step, LCDEMU_RAW_CODE + (unsigned char)*byte);
    return true;
}

static bool parse_row(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parse_index(parser, "a row", LCDEMU_MAX_ROWS, &step->cell.row))
        return false;
    if (!parser_accept_keyword(parser, "contains"))
        return parse_text(parser, step);
    step->opcode = SCENARIO_EXPECT_ROW_CONTAINS;
    return parse_text(parser, step) &&
           (step->value_count || parser_set_error(parser, "the string is empty, so every row contains it"));
}

/* `number` is the row count. */
static bool parse_screen(struct scenario_parser *parser, struct scenario_step *step)
{
    parser_expect_line_end(parser);
    while (parser_read_line(parser)) {
        if (parser_accept_keyword(parser, "end"))
            return true;
        if (parser_is_at_line_end(parser))
            continue;
        if (*parser->position != '"' && parser_read_token(parser))
            return parser_reject_token(parser, "a row in double quotes, or `end`");
        if (++step->number > LCDEMU_MAX_ROWS)
            return parser_set_error(parser, "a screen has at most %d rows", LCDEMU_MAX_ROWS);
        if (!parse_text(parser, step))
            return false;
        parser_add_value(parser, step, SCENARIO_ROW_END);
    }
    parser->line_number = step->line;
    return parser_set_error(parser, "the screen has no `end`");
}

static bool parse_dots(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_cell(parser, step) && parser_read_dot_pattern(parser, step, LCDEMU_MAX_CELL_HEIGHT);
}

static bool parse_address(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_number(parser, step, "an address", 0, MAX_ADDRESS);
}

static bool parse_busy(struct scenario_parser *parser, struct scenario_step *step)
{
    step->number = true;
    return parser_is_at_line_end(parser) || parse_choice(parser, step, CHOICES("no", "yes"));
}

static bool parse_bytes_read(struct scenario_parser *parser, struct scenario_step *step)
{
    return parse_data(parser, step) &&
           ((step->value_count && step->value_count <= SCENARIO_MAX_READS) ||
            parser_set_error(parser, "`expect read` takes from 1 to %d bytes", SCENARIO_MAX_READS));
}

static bool parse_rule(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parser_read_token(parser))
        return parser_reject_token(parser, "a rule");
    step->number = lcdemu_find_rule(parser->token);
    if (step->number >= 0)
        return true;

    const char *nearest = lcdemu_suggest_rule_name(parser->token);
    if (nearest)
        return parser_set_error(parser, "unknown rule '%.60s'; did you mean %s?", parser->token, nearest);
    return parser_set_error(parser, "unknown rule '%.60s'; `lcdemu explain` lists the rules", parser->token);
}

static bool parse_no_finding(struct scenario_parser *parser, struct scenario_step *step)
{
    if (!parser_accept_keyword(parser, "findings") && parser_read_choice(parser, CHOICES("finding")) < 0)
        return false;
    step->number = SCENARIO_ANY_RULE;
    return parser_is_at_line_end(parser) || parse_rule(parser, step);
}

bool parse_expect(struct scenario_parser *parser, struct scenario_step *step)
{
    static const struct statement_descriptor subjects[] = {
        {.name = "row", .opcode = SCENARIO_EXPECT_ROW, .parse = parse_row, .usage = "expect row 0 \"Hello\""},
        {.name = "screen",
         .opcode = SCENARIO_EXPECT_SCREEN,
         .parse = parse_screen,
         .usage = "expect screen, then a line such as \"Hello\" for each row, then end"},
        {.name = "snapshot",
         .opcode = SCENARIO_EXPECT_SNAPSHOT,
         .parse = parse_snapshot,
         .usage = "expect snapshot \"menu.snap\""},
        {.name = "dots", .opcode = SCENARIO_EXPECT_DOTS, .parse = parse_dots, .usage = "expect dots 0 3 ..#.. .###."},
        {.name = "address", .opcode = SCENARIO_EXPECT_ADDRESS, .parse = parse_address, .usage = "expect address 0x40"},
        {.name = "busy", .opcode = SCENARIO_EXPECT_BUSY, .parse = parse_busy, .usage = "expect busy no"},
        {.name = "display", .opcode = SCENARIO_EXPECT_DISPLAY, .parse = parse_on_off, .usage = "expect display on"},
        {.name = "backlight",
         .opcode = SCENARIO_EXPECT_BACKLIGHT,
         .parse = parse_on_off,
         .usage = "expect backlight on"},
        {.name = "read", .opcode = SCENARIO_EXPECT_READ, .parse = parse_bytes_read, .usage = "expect read 0x4F \"K\""},
        {.name = "serial", .opcode = SCENARIO_EXPECT_SERIAL, .parse = parse_serial, .usage = "expect serial \"OK\""},
        {.name = "finding",
         .opcode = SCENARIO_EXPECT_FINDING,
         .parse = parse_rule,
         .usage = "expect finding write-while-busy"},
        {.name = "no", .opcode = SCENARIO_EXPECT_NO_FINDING, .parse = parse_no_finding, .usage = "expect no finding"},
    };
    const char *names[LCDEMU_COUNT(subjects) + 1] = {};

    for (size_t i = 0; i < LCDEMU_COUNT(subjects); i++)
        names[i] = subjects[i].name;

    const int index = parser_read_choice(parser, names);
    if (index < 0)
        return false;
    step->opcode = subjects[index].opcode;
    if (!step->is_until)
        parser->usage = subjects[index].usage;
    return subjects[index].parse(parser, step);
}

const struct statement_descriptor statement_descriptors[] = {
    {.name = "init", .opcode = SCENARIO_INIT, .parse = parse_init, .usage = "init 4-bit"},
    {.name = "cmd", .opcode = SCENARIO_COMMAND, .parse = parse_bytes, .usage = "cmd 0x0C"},
    {.name = "data", .opcode = SCENARIO_DATA, .parse = parse_data, .usage = "data 0x4F 0x4B"},
    {.name = "print", .opcode = SCENARIO_DATA, .parse = parse_text, .usage = "print \"Hello\""},
    {.name = "clear", .opcode = SCENARIO_CLEAR, .usage = "clear"},
    {.name = "home", .opcode = SCENARIO_HOME, .usage = "home"},
    {.name = "goto", .opcode = SCENARIO_GOTO, .parse = parse_cell, .usage = "goto 1 0"},
    {.name = "glyph", .opcode = SCENARIO_GLYPH, .parse = parse_glyph, .usage = "glyph 0 ..#.. .###."},
    {.name = "cursor", .opcode = SCENARIO_CURSOR, .parse = parse_cursor, .usage = "cursor on"},
    {.name = "blink", .opcode = SCENARIO_BLINK, .parse = parse_on_off, .usage = "blink on"},
    {.name = "display", .opcode = SCENARIO_DISPLAY, .parse = parse_on_off, .usage = "display off"},
    {.name = "shift", .opcode = SCENARIO_SHIFT, .parse = parse_shift, .usage = "shift left 3"},
    {.name = "enable", .opcode = SCENARIO_ENABLE, .parse = parse_enable, .usage = "enable e2"},
    {.name = "nibble", .opcode = SCENARIO_NIBBLE, .parse = parse_raw_transfer, .usage = "nibble cmd 0x3 wait 5ms"},
    {.name = "byte",
     .opcode = SCENARIO_BYTE,
     .parse = parse_raw_transfer,
     .usage = "byte data 0x48 \"ello\" wait 50us"},
    {.name = "pins", .opcode = SCENARIO_PINS, .parse = parse_pins, .usage = "pins rs=1 e=0 d=0x40"},
    {.name = "port", .opcode = SCENARIO_PORT, .parse = parse_bytes, .usage = "port 0x3C 0x38"},
    {.name = "wait", .opcode = SCENARIO_WAIT, .parse = parse_wait, .usage = "wait 1.5ms"},
    {.name = "read", .opcode = SCENARIO_READ_DATA, .parse = parse_read, .usage = "read data 4"},
    {.name = "poll", .opcode = SCENARIO_POLL, .usage = "poll"},
    {.name = "repeat", .opcode = SCENARIO_REPEAT, .parse = parse_repeat, .usage = "repeat 10"},
    {.name = "end", .opcode = SCENARIO_END, .usage = "end"},
    {.name = "include", .opcode = SCENARIO_INCLUDE, .parse = parse_include, .usage = "include \"setup.lcd\""},
    {.name = "power", .opcode = SCENARIO_POWER, .parse = parse_power, .usage = "power cycle"},
    {.name = "reset", .opcode = SCENARIO_RESET, .usage = "reset"},
    {.name = "backlight", .opcode = SCENARIO_BACKLIGHT, .parse = parse_on_off, .usage = "backlight off"},
    {.name = "contrast", .opcode = SCENARIO_CONTRAST, .parse = parse_contrast, .usage = "contrast 0.5V"},
    {.name = "screenshot",
     .opcode = SCENARIO_SCREENSHOT,
     .parse = parse_screenshot,
     .usage = "screenshot \"menu.png\""},
    {.name = "expect", .opcode = SCENARIO_EXPECT_ROW, .parse = parse_expect, .usage = "expect row 0 \"Hello\""},
    {.name = "until", .opcode = SCENARIO_EXPECT_ROW, .parse = parse_until, .usage = "until row 0 \"Menu\" within 2s"},
    {.name = "press", .opcode = SCENARIO_PRESS, .parse = parse_press, .usage = "press 2 for 1s"},
    {.name = "set", .opcode = SCENARIO_SET, .parse = parse_set, .usage = "set 3 1"},
    {.name = "analog", .opcode = SCENARIO_ANALOG, .parse = parse_analog, .usage = "analog A0 0.7V"},
    {.name = "turn", .opcode = SCENARIO_TURN, .parse = parse_turn, .usage = "turn 2 3 cw 4 every 50ms"},
    {.name = "serial", .opcode = SCENARIO_SERIAL, .parse = parse_serial, .usage = "serial \"next\\n\""},
    {.name = "device", .opcode = SCENARIO_DEVICE, .parse = parse_device, .usage = "device 0x68 0x30 0x59"},
    {},
};
