/* Formats the screen and the findings of a text report. */
#include "diagnosis/report.h"

#include "core/controller.h"
#include "core/extensions/extension.h"
#include "core/memory.h"
#include "diagnosis/names.h"

#define UNKNOWN_CELL_CHARACTER 0x2591

const char *lcdemu_get_severity_name(enum lcdemu_severity severity)
{
    static const char *const names[] = {"note", "warning", "error"};

    return names[severity];
}

int lcdemu_find_rule(const char *name)
{
    for (int rule = 0; lcdemu_rule_name((enum lcdemu_rule)rule); rule++)
        if (lcdemu_equals_ignore_case(lcdemu_rule_name((enum lcdemu_rule)rule), name))
            return rule;
    return -1;
}

const char *lcdemu_suggest_rule_name(const char *name)
{
    const char *names[LCDEMU_RULE_COUNT + 1] = {0};

    for (int rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
        names[rule] = lcdemu_rule_name((enum lcdemu_rule)rule);
    return lcdemu_find_closest_name(name, names);
}

static void append_screen_border(struct lcdemu_text *text, unsigned columns, uint32_t left, uint32_t right)
{
    lcdemu_append_character(text, left);
    for (unsigned column = 0; column < columns; column++)
        lcdemu_append_character(text, U'─');
    lcdemu_append_character(text, right);
    lcdemu_append(text, "\n");
}

/* Returns the first DDRAM address that does not contain a space, or -1. */
static int find_first_text_address(const struct lcdemu *lcd)
{
    for (unsigned i = 0; i < lcd->controller_count; i++)
        for (unsigned cell = 0; cell < 2U * lcd->line_length; cell++)
            if (lcd->controllers[i].ddram[cell] != ' ')
                return lcdemu_get_cell_address(lcd, &lcd->controllers[i], cell);
    return -1;
}

static void append_display_off_reason(struct lcdemu_text *text, const struct lcdemu *lcd)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];

    if (!controller->is_panel_on)
        lcdemu_append(text, "the OLED's internal supply is turned off");
    else
        lcdemu_append(text, controller->checker.was_display_on ? "the display has been turned off"
                                                               : "the display has not been turned on");
    if (find_first_text_address(lcd) >= 0)
        lcdemu_append(text, ", although DDRAM contains text");
}

/* In one-line mode, a two-line glass gets too high a drive voltage on its first line. */
static bool shows_blocks(const struct lcdemu *lcd)
{
    return lcd->is_powered && !lcd->chip->is_oled && !lcd->chip->instruction_set && !lcd->controllers[0].is_two_line &&
           (lcd->config.rows > 1 || !lcd->config.linear);
}

static void append_blank_reason(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_screen *screen,
                                bool has_blank_codes)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const int address = find_first_text_address(lcd);

    lcdemu_append(text, "Blank: ");
    if (!lcd->is_powered)
        lcdemu_append(text, "the display has no power");
    else if (!lcd->was_strobed)
        lcdemu_append(text, "nothing has reached the controller");
    else if (!screen->display_on)
        append_display_off_reason(text, lcd);
    else if (screen->has_contrast && lcdemu_is_contrast_blank(lcd, screen->contrast_percent))
        lcdemu_append(text, "the contrast is too low for any dot to show");
    else if (has_blank_codes)
        lcdemu_append(text, "the character codes on the screen have no dots");
    else if (address >= 0)
        lcdemu_append(text, "the text, from DDRAM 0x%02X, is outside the screen (%s, shifted by %u)", (unsigned)address,
                      controller->is_two_line ? "two-line mode" : "one-line mode", controller->display_shift);
    else if (controller->is_cgram_selected)
        lcdemu_append(text, "DDRAM contains only spaces, and data is being written to CGRAM");
    else if (controller->last_access == LCDEMU_WRITE_COMMAND && controller->checker.last_byte == LCDEMU_CLEAR)
        lcdemu_append(text, "Clear Display was the last instruction executed");
    else
        lcdemu_append(text, "no text has been stored since the display was last cleared");
    lcdemu_append(text, ".\n");
    if (!screen->display_on && shows_blocks(lcd))
        lcdemu_append(text, "A real display often shows a row of blocks in this state.\n");
}

struct screen_summary {
    bool has_text;
    bool has_codes;
    bool has_unknown_cells;
};

static void append_screen_row(struct lcdemu_text *text, const struct lcdemu_screen *screen, unsigned row,
                              struct screen_summary *summary)
{
    lcdemu_append_character(text, U'│');
    for (unsigned column = 0; column < screen->columns; column++) {
        const struct lcdemu_cell *cell = &screen->cells[row][column];
        const bool is_unknown = cell->unseen && cell->character == ' ' && screen->display_on;

        lcdemu_append_character(text, is_unknown ? UNKNOWN_CELL_CHARACTER : cell->character);
        summary->has_text |= cell->character != ' ';
        summary->has_codes |= cell->code != ' ';
        summary->has_unknown_cells |= is_unknown;
    }
    lcdemu_append_character(text, U'│');
    lcdemu_append(text, "\n");
}

void lcdemu_append_screen(struct lcdemu_text *text, const struct lcdemu *lcd)
{
    struct screen_summary summary = {0};
    struct lcdemu_screen screen;

    lcdemu_get_screen(lcd, &screen);
    append_screen_border(text, screen.columns, U'┌', U'┐');
    for (unsigned row = 0; row < screen.rows; row++)
        append_screen_row(text, &screen, row, &summary);
    append_screen_border(text, screen.columns, U'└', U'┘');

    if (screen.display_on && lcd->controllers[0].is_graphics_mode) {
        lcdemu_append(text, "The OLED is in graphics mode, which has dots but no text.\n");
    } else if (summary.has_unknown_cells) {
        lcdemu_append_character(text, UNKNOWN_CELL_CHARACTER);
        lcdemu_append(text, " was not written during the capture, so it may show anything.\n");
    } else if (!summary.has_text) {
        append_blank_reason(text, lcd, &screen, summary.has_codes);
    }
}

void lcdemu_append_group_message(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_group *group)
{
    char message[LCDEMU_MESSAGE_SIZE];
    const char *separator = " Also too short: ";

    if (group->worst.time_ns > group->first_ns)
        lcdemu_append(text, "at worst, %s later, ",
                      lcdemu_format_time((int64_t)(group->worst.time_ns - group->first_ns)).text);
    lcdemu_append(text, "%s", lcdemu_finding_message(lcd, &group->worst, message));
    if (group->worst.rule != LCDEMU_RULE_SERIAL_TIMING)
        return;
    for (unsigned parameter = 0; parameter < LCDEMU_PARAMETER_COUNT; parameter++) {
        if (parameter == group->worst.details.parameter || !(group->parameters >> parameter & 1))
            continue;
        lcdemu_append(text, "%s", separator);
        lcdemu_append_parameter(text, lcd, (enum lcdemu_parameter)parameter);
        separator = ", ";
    }
    if (separator[0] == ',')
        lcdemu_append(text, ".");
}

void lcdemu_append_group(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_group *group,
                         int64_t origin_ns)
{
    lcdemu_append(text, "%s: %s at %s", lcdemu_get_severity_name(group->worst.severity),
                  lcdemu_rule_name(group->worst.rule),
                  lcdemu_format_timestamp((int64_t)group->first_ns + origin_ns).text);
    if (group->count > 1)
        lcdemu_append(text, " (%llu times)", (unsigned long long)group->count);
    lcdemu_append(text, ": ");
    lcdemu_append_group_message(text, lcd, group);
}

/* Marks an error whose cause is less severe, so that the report explains the exit status. */
static void append_consequence(struct lcdemu_text *text, const struct lcdemu_group *group,
                               const struct lcdemu_group *cause)
{
    const bool is_more_severe =
        group->worst.severity == LCDEMU_SEVERITY_ERROR && cause->worst.severity != LCDEMU_SEVERITY_ERROR;

    lcdemu_append(text, "%s%s%s", group == cause + 1 ? "\n  It also causes: " : ", ",
                  is_more_severe ? "the error " : "", lcdemu_rule_name(group->worst.rule));
    if (group->count > 1)
        lcdemu_append(text, " (%llu times)", (unsigned long long)group->count);
}

static bool is_repaired_cause(const struct lcdemu_result *result, const struct lcdemu_group *group)
{
    return !group->follows && result->repaired_rules >> group->worst.rule & 1;
}

/* The screen includes every repair, so it follows the last repaired cause and lists them all. */
static void append_repaired_screen(struct lcdemu_text *text, const struct lcdemu_result *result,
                                   const struct lcdemu_group *cause)
{
    const struct lcdemu_findings *findings = &result->findings;
    uint64_t listed_rules = LCDEMU_RULE_BIT(cause->worst.rule);
    const char *separator = "";

    for (const struct lcdemu_group *next = cause + 1; next < findings->groups + findings->count; next++)
        if (is_repaired_cause(result, next))
            return;
    lcdemu_append(text, "With ");
    for (const struct lcdemu_group *group = findings->groups; group < cause; group++) {
        if (!is_repaired_cause(result, group) || listed_rules & LCDEMU_RULE_BIT(group->worst.rule))
            continue;
        lcdemu_append(text, "%s%s", separator, lcdemu_rule_name(group->worst.rule));
        listed_rules |= LCDEMU_RULE_BIT(group->worst.rule);
        separator = ", ";
    }
    if (*separator)
        lcdemu_append(text, " and %s", lcdemu_rule_name(cause->worst.rule));
    else
        lcdemu_append(text, "this");
    lcdemu_append(text, " fixed, the display would show:\n");
    lcdemu_append_screen(text, &result->repaired_lcd);
}

void lcdemu_append_cause(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_result *result,
                         unsigned index, int64_t origin_ns)
{
    const struct lcdemu_findings *findings = &result->findings;
    const struct lcdemu_group *cause = &findings->groups[index];
    const struct lcdemu_group *next = cause + 1;

    if (cause->follows)
        return;
    lcdemu_append_group(text, lcd, cause, origin_ns);
    for (; next < findings->groups + findings->count && next->follows; next++)
        append_consequence(text, next, cause);
    lcdemu_append(text, next == cause + 1 ? "\n" : ".\n");
    if (is_repaired_cause(result, cause))
        append_repaired_screen(text, result, cause);
}
