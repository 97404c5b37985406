/* Screen queries, and the lcdemu_expect_...() checks with their failure reports. */
#include "diagnosis/report.h"
#include "host/characters.h"

#include <string.h>

#define MAX_EXPECTED_SYMBOLS (2 * LCDEMU_MAX_COLUMNS)
#define CHECK_MESSAGE_SIZE 1024

const char *lcdemu_host_row(struct lcdemu_host *host, unsigned row)
{
    struct lcdemu_screen screen;

    if (!lcdemu_host_validate(host) || !lcdemu_host_validate_cell(host, row, 0))
        return "";
    lcdemu_get_screen(&host->lcd, &screen);
    return lcdemu_format_trimmed_row(&screen, row, host->priv.row_texts[row]);
}

const char *lcdemu_host_dots(struct lcdemu_host *host, unsigned row, unsigned column)
{
    struct lcdemu_screen screen;

    if (!lcdemu_host_validate(host) || !lcdemu_host_validate_cell(host, row, column))
        return "";

    struct lcdemu_text text = lcdemu_make_text(host->priv.dots_text, sizeof host->priv.dots_text);
    lcdemu_get_screen(&host->lcd, &screen);
    for (unsigned y = 0; y < screen.cell_height; y++) {
        lcdemu_append(&text, "%s", y ? " " : "");
        lcdemu_append_dots(&text, screen.cells[row][column].dots[y]);
    }
    return host->priv.dots_text;
}

static bool validate_host_rule(struct lcdemu_host *host, enum lcdemu_rule rule)
{
    return lcdemu_host_validate(host) &&
           (lcdemu_rule_name(rule) ||
            lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "invalid enum lcdemu_rule %d", (int)rule));
}

void lcdemu_host_allow(struct lcdemu_host *host, enum lcdemu_rule rule)
{
    if (validate_host_rule(host, rule))
        host->priv.allowed_rules |= UINT64_C(1) << rule;
}

void lcdemu_host_report_to(struct lcdemu_host *host, FILE *file)
{
    if (host)
        host->priv.report_file = file;
}

static void append_screen_and_findings(struct lcdemu_text *text, const struct lcdemu_host *host)
{
    struct lcdemu_result result;

    lcdemu_append_screen(text, &host->lcd);
    lcdemu_host_compute_result(host, &result);
    for (unsigned i = 0; i < result.findings.count; i++)
        lcdemu_append_cause(text, &host->lcd, &result, i, 0);
}

static bool is_host_initialized(const struct lcdemu_host *host)
{
    return host && (host->priv.call_cost_ns || host->priv.error);
}

const char *lcdemu_host_get_failure_message(const struct lcdemu_host *host)
{
    return is_host_initialized(host) ? host->priv.failure_message
                                     : "lcdemu: a check's host is NULL, or not initialized by lcdemu_host_init()\n";
}

/* Completes every check. A host error overrides `passed` and `message`. */
static bool finish_check(struct lcdemu_host *host, bool passed, const char *message)
{
    const enum lcdemu_error error = lcdemu_host_get_error(host);

    if (!is_host_initialized(host)) {
        fputs(lcdemu_host_get_failure_message(host), stderr);
        return false;
    }
    lcdemu_vcd_flush(&host->priv.vcd);
    if (passed && !error)
        return true;

    struct lcdemu_text text = lcdemu_make_text(host->priv.failure_message, sizeof host->priv.failure_message);
    if (error)
        message = host->priv.error ? host->priv.error_text : lcdemu_error_text(error);
    lcdemu_append(&text, "lcdemu: %s\n", message);
    if (host->priv.corner_name[0])
        lcdemu_append(&text, "in the corner: %s\n", host->priv.corner_name);
    if (host->priv.call_cost_ns)
        append_screen_and_findings(&text, host);
    if (host->priv.report_file) {
        fputs(host->priv.failure_message, host->priv.report_file);
        fflush(host->priv.report_file);
    }
    return false;
}

/* Compares `row` with `*text`, up to `terminator` or the end, and advances `*text` to there. */
static bool match_expected_row(struct lcdemu_host *host, unsigned row, const char **text, char terminator,
                               struct lcdemu_text *message)
{
    lcdemu_symbol symbols[MAX_EXPECTED_SYMBOLS];
    size_t count = 0;

    while (**text && **text != terminator && count < MAX_EXPECTED_SYMBOLS)
        symbols[count++] = lcdemu_decode_symbol(text);
    *text += strspn(*text, " ");
    if (**text && **text != terminator)
        return lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT, "the expected text is longer than any row");
    return lcdemu_row_matches(&host->lcd, row, symbols, count, message);
}

bool lcdemu_expect_row(struct lcdemu_host *host, unsigned row, const char *text)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    const char *rest = text;

    if (!lcdemu_host_validate(host) || !lcdemu_host_validate_cell(host, row, 0))
        return finish_check(host, false, buffer);

    const bool passed = text && match_expected_row(host, row, &rest, '\0', &message);
    if (!passed)
        lcdemu_host_validate_text(host, text);
    return finish_check(host, passed, buffer);
}

bool lcdemu_expect_screen(struct lcdemu_host *host, const char *text)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    const char *rest = text;
    bool passed = lcdemu_host_validate(host) && text;

    for (unsigned row = 0; passed && row < host->lcd.config.rows; row++) {
        passed = match_expected_row(host, row, &rest, '\n', &message);
        rest += *rest == '\n';
    }
    if (passed && rest[strspn(rest, " \n")]) {
        lcdemu_append(&message, "the expected screen has more rows than the display's %u", host->lcd.config.rows);
        passed = false;
    }
    if (!passed && lcdemu_host_validate(host))
        lcdemu_host_validate_text(host, text);
    return finish_check(host, passed, buffer);
}

/* With two controllers, the flag counts as on if it is on in either. */
static bool check_cursor_flag(struct lcdemu_host *host, bool is_blink, bool expected)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu_state state;
    bool actual = false;

    for (unsigned i = 0; lcdemu_host_validate(host) && lcdemu_get_state(&host->lcd, i, &state); i++)
        actual |= is_blink ? state.blink_on : state.cursor_on;
    lcdemu_append(&message, "expected %s %s, but it is %s", is_blink ? "blink" : "the cursor", expected ? "on" : "off",
                  actual ? "on" : "off");
    return finish_check(host, actual == expected, buffer);
}

bool lcdemu_expect_cursor(struct lcdemu_host *host, bool on)
{
    return check_cursor_flag(host, false, on);
}

bool lcdemu_expect_blink(struct lcdemu_host *host, bool on)
{
    return check_cursor_flag(host, true, on);
}

bool lcdemu_expect_cursor_position(struct lcdemu_host *host, unsigned row, unsigned column)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu_screen screen;
    unsigned index = 0;

    if (!lcdemu_host_validate(host) || !lcdemu_host_validate_cell(host, row, column))
        return finish_check(host, false, buffer);
    lcdemu_get_screen(&host->lcd, &screen);
    for (; index < screen.rows * screen.columns; index++) {
        const struct lcdemu_cell *cell = &screen.cells[index / screen.columns][index % screen.columns];

        if (cell->cursor && cell->controller == lcdemu_get_last_controller(&host->lcd))
            break;
    }
    lcdemu_append(&message, "expected the cursor at row %u, column %u, but it is ", row, column);
    if (index < screen.rows * screen.columns)
        lcdemu_append(&message, "at row %u, column %u", index / screen.columns, index % screen.columns);
    else
        lcdemu_append(&message, "not on the screen");
    return finish_check(host, index == row * screen.columns + column, buffer);
}

static bool parse_dot_art(struct lcdemu_host *host, const char *text, struct lcdemu_dot_art *art)
{
    unsigned count = 0;

    for (; text && *text && count < LCDEMU_CELL_WIDTH * LCDEMU_MAX_CELL_HEIGHT; text++) {
        uint8_t *dots = &art->dots[0][count / LCDEMU_CELL_WIDTH];

        if (*text == '#' || *text == '.') {
            *dots = (uint8_t)(*dots << 1 | (*text == '#'));
            count++;
        } else if (!strchr(" \t\r\n", *text)) {
            break;
        }
    }
    art->height = count / LCDEMU_CELL_WIDTH;
    return (text && !text[strspn(text, " \t\r\n")] && count % LCDEMU_CELL_WIDTH == 0) ||
           lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                                 "invalid dot art; expected up to 11 rows of five dots, each '#' or '.'");
}

bool lcdemu_expect_dots(struct lcdemu_host *host, unsigned row, unsigned column, const char *art)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu_dot_art expected = {.cell_count = 1};
    const bool passed = lcdemu_host_validate(host) && lcdemu_host_validate_cell(host, row, column) &&
                        parse_dot_art(host, art, &expected) &&
                        lcdemu_dots_match(&host->lcd, row, column, &expected, &message);

    return finish_check(host, passed, buffer);
}

bool lcdemu_expect_address(struct lcdemu_host *host, unsigned address)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    const bool passed = lcdemu_host_validate(host) &&
                        lcdemu_address_matches(&host->lcd, lcdemu_get_last_controller(&host->lcd), address, &message);

    return finish_check(host, passed, buffer);
}

bool lcdemu_expect_finding(struct lcdemu_host *host, enum lcdemu_rule rule)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu_findings findings;
    bool passed = false;

    if (!validate_host_rule(host, rule))
        return finish_check(host, false, buffer);
    lcdemu_host_get_findings(host, &findings);
    for (unsigned i = 0; i < findings.count; i++)
        passed |= findings.groups[i].worst.rule == rule;
    lcdemu_append(&message, "expected the finding %s, but there is none", lcdemu_rule_name(rule));
    return finish_check(host, passed, buffer);
}

bool lcdemu_expect_no_findings(struct lcdemu_host *host)
{
    char buffer[CHECK_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu_findings findings;
    bool passed = lcdemu_host_validate(host);

    lcdemu_host_get_findings(host, &findings);
    for (unsigned i = 0; i < findings.count; i++) {
        const struct lcdemu_finding *finding = &findings.groups[i].worst;

        if (finding->severity == LCDEMU_SEVERITY_NOTE || (host->priv.allowed_rules >> finding->rule & 1))
            continue;
        lcdemu_append(&message, "%s%s", passed ? "expected no findings, but there is " : ", ",
                      lcdemu_rule_name(finding->rule));
        passed = false;
    }
    return finish_check(host, passed, buffer);
}
