/* Parses a scenario file: display settings, statements, `repeat` nesting and the total limits. */
#include "scenario/parser.h"

#include "core/tables.h"
#include "diagnosis/report.h"
#include "platform/memory.h"
#include "scenario/snapshot.h"

#include <stdckdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

constexpr int MAX_KEYWORDS = 64;
constexpr uint64_t MAX_WAIT_NS = SCENARIO_MAX_WAIT_S * (uint64_t)LCDEMU_NS_PER_S;
constexpr int MULTI_TRANSFER_COST = 20;
constexpr int SCREENSHOT_COST = 10000;

/* `supply` and `oscillator` are aliases of the settings `vdd` and `osc`. */
static int find_setting(const char *keyword)
{
    if (lcdemu_equals_ignore_case(keyword, "supply"))
        return LCDEMU_SETTING_VDD;
    if (lcdemu_equals_ignore_case(keyword, "oscillator"))
        return LCDEMU_SETTING_OSC;
    return lcdemu_find_name_index(lcdemu_setting_names, keyword);
}

static const struct statement_descriptor *find_statement(const char *name)
{
    for (const struct statement_descriptor *statement = statement_descriptors; statement->name; statement++)
        if (lcdemu_equals_ignore_case(statement->name, name))
            return statement;
    return nullptr;
}

/* Maps a name that display drivers use to our keyword, or returns nullptr. */
static const char *find_keyword_for_synonym(const char *synonym)
{
    static const struct {
        const char *synonym, *keyword;
    } pairs[] = {{"command", "cmd"}, {"delay", "wait"},     {"sleep", "wait"},     {"write", "print"},
                 {"text", "print"},  {"import", "include"}, {"setcursor", "goto"}, {"begin", "init"},
                 {"loop", "repeat"}, {"assert", "expect"},  {"click", "press"},    {"rotate", "turn"},
                 {"send", "serial"}};

    for (size_t i = 0; i < LCDEMU_COUNT(pairs); i++)
        if (lcdemu_equals_ignore_case(pairs[i].synonym, synonym))
            return pairs[i].keyword;
    return nullptr;
}

static bool reject_keyword(struct scenario_parser *parser)
{
    const char *names[MAX_KEYWORDS + 1] = {};
    char buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text list = lcdemu_make_text(buffer, sizeof buffer);
    size_t count = 0;

    if (parser->is_quoted)
        return parser_set_error(parser, "a line cannot begin with a string; did you mean print?");
    if (parser->token[0] == ';' || parser->token[0] == '/')
        return parser_set_error(parser, "a comment begins with #");
    for (; statement_descriptors[count].name; count++)
        names[count] = statement_descriptors[count].name;
    lcdemu_append_choices(&list, names, nullptr);
    names[count++] = "supply";
    names[count++] = "oscillator";
    for (size_t i = 0; i < LCDEMU_SETTING_COUNT; i++)
        names[count++] = lcdemu_setting_names[i];

    const char *nearest = find_keyword_for_synonym(parser->token);
    if (!nearest)
        nearest = lcdemu_find_closest_name(parser->token, names);
    if (nearest)
        return parser_set_error(parser, "unknown keyword '%.60s'; did you mean %s?", parser->token, nearest);
    return parser_set_error(parser, "unknown keyword '%.40s'; expected %s", parser->token, buffer);
}

/* Appends "line N", and the name of the file unless it is the current one. */
static void append_location(struct lcdemu_text *text, const struct scenario_parser *parser, const char *file,
                            uint32_t line)
{
    lcdemu_append(text, "line %u", line);
    if (file != parser->name)
        lcdemu_append(text, " of %s", file);
}

static bool parse_setting(struct scenario_parser *parser, enum lcdemu_setting setting)
{
    struct scenario *scenario = parser->scenario;
    char buffer[2 * LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text help = lcdemu_make_text(buffer, sizeof buffer);

    if (scenario->step_count) {
        append_location(&help, parser, scenario->steps[0].file, scenario->steps[0].line);
        return parser_set_error(parser, "`%s` is a display setting, so it must come before %s", parser->token, buffer);
    }
    if (scenario->setting_lines[setting]) {
        append_location(&help, parser, scenario->setting_files[setting], scenario->setting_lines[setting]);
        return parser_set_error(parser, "`%s` is already set on %s", parser->token, buffer);
    }
    scenario->setting_files[setting] = parser->name;
    scenario->setting_lines[setting] = parser->line_number;
    parser->usage = "one setting on each line";
    lcdemu_append(&help, "%s: ", parser->token);
    parser_read_rest_of_line(parser);
    /* As for --start. A scenario has no prior traffic from which to infer the bus width. */
    const bool is_running = setting == LCDEMU_SETTING_START && lcdemu_equals_ignore_case(parser->token, "running");
    if (lcdemu_parse_setting(&scenario->settings, setting, is_running ? "4-bit" : parser->token))
        return true;
    if (parser->token[0])
        lcdemu_append(&help, "invalid value '%.60s'; ", parser->token);
    else
        lcdemu_append(&help, "missing value; ");
    lcdemu_append_setting_error(&help, setting, parser->token);
    return parser_set_error(parser, "%s", buffer);
}

uint64_t scenario_get_step_cost(const struct scenario_step *step)
{
    switch (step->opcode) {
    case SCENARIO_SCREENSHOT:
        return SCREENSHOT_COST;
    case SCENARIO_INIT:
    case SCENARIO_POLL:
        return MULTI_TRANSFER_COST;
    case SCENARIO_GLYPH:
        return MULTI_TRANSFER_COST * (uint64_t)step->cell.cell_count;
    case SCENARIO_READ_DATA:
    case SCENARIO_SHIFT:
    case SCENARIO_TURN:
        return (uint64_t)llabs(step->number);
    case SCENARIO_SERIAL:
        return step->value_count;
    default:
        return step_changes_pins(step) && step->value_count ? step->value_count : 1;
    }
}

/* Adds `amount` x `multiplier` to `*total`. Returns false if the sum would exceed `limit`. */
static bool add_checked(uint64_t *total, uint64_t amount, uint64_t multiplier, uint64_t max)
{
    uint64_t product = 0;

    return !ckd_mul(&product, amount, multiplier) && !ckd_add(total, *total, product) && *total <= max;
}

static bool check_total_limits(struct scenario_parser *parser, const struct scenario_step *step)
{
    const uint64_t iteration_count =
        parser->repeat_depth ? parser->repeats[parser->repeat_depth - 1].iteration_count : 1;
    const bool is_raw = step->opcode == SCENARIO_NIBBLE || step->opcode == SCENARIO_BYTE;
    const uint64_t wait_ns = step->opcode == SCENARIO_WAIT ? (uint64_t)step->number : step->duration_ns;
    const uint64_t waits = step->opcode == SCENARIO_TURN ? (uint64_t)llabs(step->number) : 1;

    if (!add_checked(&parser->scenario->total_cost, scenario_get_step_cost(step), iteration_count, SCENARIO_MAX_COST))
        return parser_set_error(parser, "the scenario exceeds the limit of %d steps, including repeats",
                                SCENARIO_MAX_COST);
    if (!add_checked(&parser->scenario->total_wait_ns, is_raw ? step->raw.wait_ns : wait_ns,
                     iteration_count * (is_raw ? step->value_count : waits), MAX_WAIT_NS))
        return parser_set_error(parser, "the waits add up to more than the limit of %d s (9 years)",
                                SCENARIO_MAX_WAIT_S);
    if (step->opcode == SCENARIO_END) {
        if (parser->repeat_depth == parser->outer_repeat_depth)
            return parser_set_error(parser, "this `end` has no `repeat`");
        parser->repeat_depth--;
    } else if (step->opcode == SCENARIO_REPEAT) {
        if (parser->repeat_depth == SCENARIO_MAX_DEPTH)
            return parser_set_error(parser, "repeats are nested deeper than the limit of %d", SCENARIO_MAX_DEPTH);
        parser->repeats[parser->repeat_depth].line_number = step->line;
        parser->repeats[parser->repeat_depth++].iteration_count = iteration_count * (uint64_t)step->number;
    }
    return true;
}

static bool parse_step(struct scenario_parser *parser, const struct statement_descriptor *statement)
{
    struct scenario *scenario = parser->scenario;
    struct scenario_step step;

    memset(&step, 0, sizeof step); /* zeroes every member of the union */
    step.opcode = statement->opcode;
    step.file = parser->name;
    step.line = parser->line_number;
    step.first_value = (uint32_t)scenario->value_count;
    parser->usage = statement->usage;
    if (statement->parse && !statement->parse(parser, &step))
        return false;
    if (step.opcode == SCENARIO_INCLUDE)
        return true;
    if (!check_total_limits(parser, &step))
        return false;
    scenario->steps = grow_array(scenario->steps, &parser->step_capacity, scenario->step_count + 1, sizeof step);
    scenario->steps[scenario->step_count++] = step;
    return true;
}

static void parse_statement(struct scenario_parser *parser)
{
    const struct statement_descriptor *statement = find_statement(parser->token);
    const int setting = find_setting(parser->token);

    if (parser->is_quoted || (!statement && setting < 0))
        reject_keyword(parser);
    else if (statement)
        parse_step(parser, statement);
    else
        parse_setting(parser, (enum lcdemu_setting)setting);
    parser_expect_line_end(parser);
}

void parser_parse_file(struct scenario_parser *parser, const char *name, const char *text, size_t size)
{
    const char *outer_name = parser->name;
    const char *outer_next = parser->input_next;
    const char *outer_end = parser->input_end;
    const uint32_t outer_line_number = parser->line_number;
    const unsigned outer_repeat_depth = parser->outer_repeat_depth;

    parser->name = name;
    parser->input_next = text;
    parser->input_end = text + size;
    parser->line_number = 0;
    parser->outer_repeat_depth = parser->repeat_depth;
    while (parser_read_line(parser))
        if (parser_read_token(parser))
            parse_statement(parser);
    if (parser->repeat_depth > parser->outer_repeat_depth) {
        parser->line_number = parser->repeats[parser->repeat_depth - 1].line_number;
        parser_set_error(parser, "this `repeat` has no `end`");
    }
    parser->name = outer_name;
    parser->input_next = outer_next;
    parser->input_end = outer_end;
    parser->line_number = outer_line_number;
    parser->outer_repeat_depth = outer_repeat_depth;
    parser->position = "";
}

bool scenario_parse(struct scenario *scenario, const char *name, const char *text, size_t size,
                    scenario_file_reader *read_file, struct error *error)
{
    struct scenario_parser parser = {
        .scenario = scenario, .name = name, .read_file = read_file, .error = error, .total_size = size};

    *scenario = (struct scenario){.name = name};
    if (size > SCENARIO_MAX_BYTES)
        return parser_set_error(&parser, "the scenario is longer than the limit of %zu bytes", SCENARIO_MAX_BYTES);
    /* Allocated now, so that `values + first_value` is valid for a step without values. */
    scenario->values = grow_array(nullptr, &parser.value_capacity, 1, sizeof *scenario->values);
    parser_parse_file(&parser, name, text, size);
    if (!scenario->step_count && !scenario->settings.set_mask)
        parser_set_error(&parser, "the scenario is empty; expected statements such as `init` and `print \"Hi\"`");
    if (error->failed)
        scenario_free(scenario);
    return !error->failed;
}

void scenario_free(struct scenario *scenario)
{
    for (size_t i = 0; i < scenario->include_count; i++)
        free(scenario->include_paths[i]);
    for (size_t i = 0; i < scenario->snapshot_count; i++)
        snapshot_free(scenario->snapshots[i]);
    free(scenario->include_paths);
    free(scenario->snapshots);
    free(scenario->steps);
    free(scenario->values);
    *scenario = (struct scenario){};
}

bool scenario_has_keyword_prefix(const char *start, size_t size)
{
    struct error error = {};
    struct scenario_parser parser = {.name = "", .error = &error, .input_next = start, .input_end = start + size};

    while (parser_read_line(&parser))
        if (parser_read_token(&parser))
            return !parser.is_quoted && (find_statement(parser.token) || find_setting(parser.token) >= 0);
    return false;
}

char *scenario_get_screenshot_path(const struct scenario_cursor *cursor, const struct scenario_step *step,
                                   char path[SCENARIO_PATH_SIZE])
{
    const struct scenario *scenario = cursor->scenario;
    long long iteration_count = 1;
    long long index = 0;

    for (unsigned i = 0; i < cursor->repeat_depth; i++) {
        const int64_t count = scenario->steps[cursor->repeats[i].first_step_index - 1].number;

        iteration_count *= count;
        index = index * count + count - cursor->repeats[i].remaining_iterations;
    }
    for (uint32_t i = 0; i < step->value_count; i++)
        path[i] = (char)scenario->values[step->first_value + i];
    path[step->value_count] = '\0';
    if (iteration_count > 1) {
        char *extension = path + step->value_count - strlen(".png");
        char suffix[SCENARIO_PATH_SIZE - SCENARIO_MAX_LINE_BYTES];

        snprintf(suffix, sizeof suffix, "-%0*lld%.4s", snprintf(nullptr, 0, "%lld", iteration_count), index + 1,
                 extension);
        memcpy(extension, suffix, strlen(suffix) + 1);
    }
    return path;
}

char *scenario_get_pin_name(const struct scenario *scenario, const struct scenario_step *step, unsigned index,
                            char name[SCENARIO_PIN_NAME_SIZE])
{
    const lcdemu_symbol *value = scenario->values + step->first_value;

    for (unsigned pin = 0; pin <= index; pin++)
        for (size_t i = 0; !i || name[i - 1]; i++)
            name[i] = (char)*value++;
    return name;
}
