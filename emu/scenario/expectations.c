/* Compares the display, the bytes read, the serial output or the findings with an expectation. */
#include "scenario/expectations.h"

#include "core/inspect.h"
#include "diagnosis/report.h"
#include "scenario/snapshot.h"

constexpr int MAX_QUOTED_SERIAL_BYTES = 200;

struct lcdemu_dot_art scenario_get_dot_pattern(const struct scenario *scenario, const struct scenario_step *step)
{
    struct lcdemu_dot_art pattern = {.cell_count = step->cell.cell_count,
                                     .height = step->value_count / step->cell.cell_count};

    for (uint32_t i = 0; i < step->value_count; i++)
        pattern.dots[i % pattern.cell_count][i / pattern.cell_count] = (uint8_t)scenario->values[step->first_value + i];
    return pattern;
}

uint64_t count_violations(const struct lcdemu_findings *findings, enum lcdemu_rule rule)
{
    uint64_t count = 0;

    for (unsigned i = 0; i < findings->count; i++)
        if (findings->groups[i].worst.rule == rule)
            count += findings->groups[i].count;
    return count;
}

static bool compare_flag(const struct scenario_step *step, const struct lcdemu *lcd, struct lcdemu_text *message)
{
    static const char *const busy_labels[] = {"not busy", "busy"};
    static const char *const on_off_labels[] = {"off", "on"};
    const char *const *labels = on_off_labels;
    const char *name = "busy flag";
    struct lcdemu_screen screen;
    struct lcdemu_state state;
    bool actual = false;

    if (step->opcode == SCENARIO_EXPECT_BACKLIGHT && lcdemu_get_chip(lcd)->is_oled) {
        if (message)
            lcdemu_append(message, "an OLED has no backlight; remove this line, or use `expect display`");
        return false;
    }
    if (step->opcode == SCENARIO_EXPECT_BUSY) {
        lcdemu_get_state(lcd, lcdemu_get_last_controller(lcd), &state);
        actual = state.busy;
        labels = busy_labels;
    } else {
        lcdemu_get_screen(lcd, &screen);
        actual = step->opcode == SCENARIO_EXPECT_DISPLAY ? screen.display_on : screen.backlight;
        name = step->opcode == SCENARIO_EXPECT_DISPLAY ? "display" : "backlight";
    }
    if (actual != step->number && message)
        lcdemu_append(message, "the %s differs\n  expected %s\n  actual   %s", name, labels[!actual], labels[actual]);
    return actual == step->number;
}

static bool compare_reads(const lcdemu_symbol *symbols, uint32_t count, const struct expectation_context *context,
                          struct lcdemu_text *message)
{
    const struct read_history *reads = context->reads;
    const char *rom = lcdemu_get_active_rom(context->lcd, lcdemu_get_last_controller(context->lcd));
    const uint64_t first = reads->count > count ? reads->count - count : 0;
    bool is_equal = reads->count >= count;

    for (uint32_t i = 0; is_equal && i < count; i++)
        is_equal = lcdemu_encode_symbol(rom, symbols[i]) == reads->bytes[(first + i) % SCENARIO_MAX_READS];
    if (is_equal || !message)
        return is_equal;

    lcdemu_append(message, "the bytes read differ\n  expected");
    for (uint32_t i = 0; i < count; i++) {
        const int code = lcdemu_encode_symbol(rom, symbols[i]);

        if (code < 0)
            lcdemu_append(message, " ????");
        else
            lcdemu_append(message, " 0x%02X", (unsigned)code);
    }
    lcdemu_append(message, "\n  actual  %s", reads->count ? "" : " nothing has been read");
    for (uint64_t i = first; i < reads->count; i++)
        lcdemu_append(message, " 0x%02X", reads->bytes[i % SCENARIO_MAX_READS]);
    return false;
}

static void append_serial_byte(struct lcdemu_text *text, uint8_t byte)
{
    if (byte == '\n' || byte == '\r')
        lcdemu_append(text, byte == '\n' ? "\\n" : "\\r");
    else if (byte < ' ' || byte > '~')
        lcdemu_append(text, "\\x%02X", byte);
    else
        lcdemu_append(text, "%s%c", byte == '"' || byte == '\\' ? "\\" : "", byte);
}

static bool search_serial_output(const lcdemu_symbol *bytes, uint32_t count, const struct expectation_context *context,
                                 struct lcdemu_text *message)
{
    const size_t size = context->serial_output_size;
    const size_t first_shown = size > MAX_QUOTED_SERIAL_BYTES ? size - MAX_QUOTED_SERIAL_BYTES : 0;

    for (size_t start = 0; start + count <= size; start++) {
        uint32_t match_length = 0;

        while (match_length < count &&
               (uint8_t)bytes[match_length] == (uint8_t)context->serial_output[start + match_length])
            match_length++;
        if (match_length == count)
            return true;
    }
    if (!message)
        return false;
    lcdemu_append(message, "the serial output differs\n  expected \"");
    for (uint32_t i = 0; i < count; i++)
        append_serial_byte(message, (uint8_t)bytes[i]);
    lcdemu_append(message, "\"\n  actual   %s\"", first_shown ? "..." : "");
    for (size_t i = first_shown; i < size; i++)
        append_serial_byte(message, (uint8_t)context->serial_output[i]);
    lcdemu_append(message, "\"");
    return false;
}

static bool has_unexpected_violation(const struct expectation_context *context, enum lcdemu_rule rule)
{
    return count_violations(context->findings, rule) > context->expected_counts[rule];
}

static bool is_caused_by_expected_rule(const struct expectation_context *context, const struct lcdemu_group *group)
{
    const int cause = group->follows ? lcdemu_find_rule(group->follows) : -1;

    return group->worst.severity == LCDEMU_SEVERITY_WARNING && cause >= 0 &&
           !has_unexpected_violation(context, (enum lcdemu_rule)cause);
}

/*
 * Returns the mask of rules that have unexpected violations. Notes, allowed rules and warnings caused by an expected
 * finding are included only if they are `named_rule`.
 */
static uint64_t get_unexpected_rules(const struct expectation_context *context, int64_t named_rule)
{
    uint64_t rules = 0;

    for (unsigned i = 0; i < context->findings->count; i++) {
        const struct lcdemu_finding *finding = &context->findings->groups[i].worst;
        const bool is_counted = finding->severity != LCDEMU_SEVERITY_NOTE &&
                                !(context->allowed_rules >> finding->rule & 1) &&
                                !is_caused_by_expected_rule(context, &context->findings->groups[i]);

        if ((is_counted || finding->rule == named_rule) && has_unexpected_violation(context, finding->rule))
            rules |= UINT64_C(1) << finding->rule;
    }
    return rules;
}

static bool compare_findings(const struct scenario_step *step, const struct expectation_context *context,
                             struct lcdemu_text *message)
{
    const bool expects_finding = step->opcode == SCENARIO_EXPECT_FINDING;
    const bool is_any_rule = step->number == SCENARIO_ANY_RULE;
    const uint64_t rules = get_unexpected_rules(context, step->number);
    const uint64_t counted_rules = expects_finding ? rules : rules & ~context->allowed_rules;
    const bool found = is_any_rule ? rules != 0 : counted_rules >> step->number & 1;
    const char *separator = "";

    if (found == expects_finding || !message)
        return found == expects_finding;
    lcdemu_append(message, "the findings differ\n  expected %s%s\n  actual   ", expects_finding ? "" : "no ",
                  is_any_rule ? "finding" : lcdemu_rule_name((enum lcdemu_rule)step->number));
    for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++) {
        if (rules >> rule & 1) {
            lcdemu_append(message, "%s%s", separator, lcdemu_rule_name((enum lcdemu_rule)rule));
            separator = ", ";
        }
    }
    if (!rules)
        lcdemu_append(message, "no %sfinding", context->expected_counts[step->number] ? "further " : "");
    return false;
}

bool compare_expectation(const struct scenario *scenario, const struct scenario_step *step,
                         const struct expectation_context *context, struct lcdemu_text *message)
{
    const lcdemu_symbol *values = scenario->values + step->first_value;
    const struct lcdemu *lcd = context->lcd;

    switch (step->opcode) {
    case SCENARIO_EXPECT_ROW:
        return lcdemu_row_matches(lcd, step->cell.row, values, step->value_count, message);
    case SCENARIO_EXPECT_ROW_CONTAINS:
        return search_row(lcd, step->cell.row, values, step->value_count, message);
    case SCENARIO_EXPECT_SCREEN:
        return compare_screen(lcd, values, step->value_count, message);
    case SCENARIO_EXPECT_SNAPSHOT:
        return snapshot_matches(step->snapshot, lcd, message);
    case SCENARIO_EXPECT_DOTS: {
        const struct lcdemu_dot_art pattern = scenario_get_dot_pattern(scenario, step);

        return lcdemu_dots_match(lcd, step->cell.row, step->cell.column, &pattern, message);
    }
    case SCENARIO_EXPECT_ADDRESS:
        return lcdemu_address_matches(lcd, lcdemu_get_last_controller(lcd), (unsigned)step->number, message);
    case SCENARIO_EXPECT_READ:
        return compare_reads(values, step->value_count, context, message);
    case SCENARIO_EXPECT_SERIAL:
        return search_serial_output(values, step->value_count, context, message);
    case SCENARIO_EXPECT_FINDING:
    case SCENARIO_EXPECT_NO_FINDING:
        return compare_findings(step, context, message);
    default:
        return compare_flag(step, lcd, message);
    }
}
