/* The status bar above the timeline, which shows the prompt or the highest-priority message. */
#include "panes/panes.h"
#include "prompt.h"

#include "diagnosis/report.h"
#include "platform/terminal.h"

#include <stdlib.h>
#include <string.h>

constexpr int TYPICAL_MESSAGE_LENGTH = 260;
constexpr int MAX_ROWS = 5;
constexpr int MARGIN = 6;
constexpr int MIN_ROWS = 2; /* a prompt and its hint */
constexpr int MAX_PROMPT_CHARS = 240;

struct status_message {
    uint32_t colour;
    char prefix[96];
    struct lcdemu_text text;
    char buffer[2 * NOTICE_SIZE];
};

static int get_pane_height(const struct view *view, int width)
{
    const struct style *style = &view->style;
    const int per_row = LCDEMU_MAX((width - 2 * style->padding) / typeface_get_advance(style->text_font), 1);

    return LCDEMU_CLAMP((TYPICAL_MESSAGE_LENGTH + per_row - 1) / per_row, MIN_ROWS, MAX_ROWS) * style->line_height +
           2 * scale_points(style, MARGIN);
}

/* Describes the last finding, if it belongs to the instruction at the playhead. */
static bool format_finding_status(const struct view *view, struct status_message *status)
{
    const struct recording *recording = view_get_recording(view);
    const uint64_t now_ns = view_get_playhead_ns(view);
    const uint64_t marker_ns = findings_find_marker(&recording->findings, now_ns + 1, false, LCDEMU_SEVERITY_NOTE);
    struct lcdemu_finding finding;
    char message[LCDEMU_MESSAGE_SIZE];

    if (view->transport.state != PLAY_STATE_PAUSED || marker_ns == NO_TIME)
        return false;

    const uint64_t before_ns = history_find_entry_time(recording, now_ns, false);
    const struct lcdemu_group *group = history_find_finding(recording, marker_ns, &finding, message);
    if (!group || (marker_ns != now_ns && before_ns != NO_TIME && marker_ns <= before_ns))
        return false;
    status->colour = get_severity_colour(finding.severity);
    snprintf(status->prefix, sizeof status->prefix, "%s: %s at %s: ", lcdemu_get_severity_name(finding.severity),
             lcdemu_rule_name(finding.rule), lcdemu_format_timestamp(view_get_file_time(view, marker_ns)).text);
    if (group->follows)
        lcdemu_append(&status->text, "This follows from %s; E goes to that cause. ", group->follows);
    lcdemu_append(&status->text, "%s", message);
    if (recording->findings.result.repaired_rules >> finding.rule & 1 && !view->is_repaired_visible)
        lcdemu_append(&status->text, " W shows the repaired screen.");
    return true;
}

static bool format_failure_status(const struct view *view, struct status_message *status)
{
    const struct test_result *result = view_get_test_result(view);

    for (size_t i = 0; view->transport.state == PLAY_STATE_PAUSED && i < result->failure_count; i++) {
        if ((uint64_t)result->failures[i].time_ns != view_get_playhead_ns(view))
            continue;
        status->colour = COLOUR_ERROR;
        snprintf(status->prefix, sizeof status->prefix, "failed: line %u: ", result->failures[i].line);
        lcdemu_append(&status->text, "%s", result->failures[i].message);
        return true;
    }
    return false;
}

/* The log pane may truncate this text. */
static void append_last_instruction(const struct view *view, struct status_message *status)
{
    const uint64_t entry_number = history_count_entries(view_get_recording(view), view_get_playhead_ns(view));
    struct history_entry entry;

    if (entry_number && history_get_entries(view_get_recording(view), entry_number - 1, &entry, 1))
        lcdemu_append(&status->text, "The last transfer was %s. ", entry.text);
}

static void format_summary_status(struct view *view, struct status_message *status)
{
    const struct lcdemu_findings *findings = &view_get_findings(view)->result.findings;
    struct lcdemu_text prefix = lcdemu_make_text(status->prefix, sizeof status->prefix);
    unsigned long long counts[LCDEMU_SEVERITY_COUNT] = {};
    const unsigned long long failed_count = view_get_test_result(view)->failed_count;

    for (unsigned i = 0; i < findings->count; i++)
        counts[findings->groups[i].worst.severity] += findings->groups[i].count;
    status->colour = failed_count ? COLOUR_ERROR : COLOUR_SIGNAL;
    if (failed_count)
        lcdemu_append(&prefix, "%llu failed expectation%s", failed_count, failed_count > 1 ? "s" : "");
    for (int i = LCDEMU_SEVERITY_COUNT - 1; i >= 0; i--) {
        if (counts[i] && !prefix.length)
            status->colour = get_severity_colour((enum lcdemu_severity)i);
        if (counts[i])
            lcdemu_append(&prefix, "%s%llu %s%s", prefix.length ? ", " : "", counts[i],
                          lcdemu_get_severity_name((enum lcdemu_severity)i), counts[i] > 1 ? "s" : "");
    }
    lcdemu_append(&prefix, "%s%s. ", prefix.length ? "" : "No findings",
                  view->document.current->is_done ? "" : " so far");
    if (findings->count || failed_count)
        lcdemu_append(&status->text, "E goes to the cause. ");
    if (view_get_findings(view)->result.repaired_rules)
        lcdemu_append(&status->text, "W shows the %s screen. ", view->is_repaired_visible ? "actual" : "repaired");
    if (view_get_firmware(view) && !view->document.current->is_done && !view_is_live(view))
        lcdemu_append(&status->text, "The firmware is paused. ");
    if (view->transport.state == PLAY_STATE_PAUSED)
        append_last_instruction(view, status);
    if (!view->pane_rects[PANE_FINDINGS].width)
        lcdemu_append(&status->text, "%s", view->document.current->notes);
}

static void format_status(struct view *view, struct status_message *status)
{
    const enum action hovered = view->is_help_visible ? ACTION_NONE : find_button(view, view->pointer);

    if (view->prompt.kind != PROMPT_NONE) {
        prompt_append_hint(view, &status->text);
    } else if (view->notice[0]) {
        status->colour = view->notice_colour;
        lcdemu_append(&status->text, "%s", view->notice);
    } else if (view->document.error.failed) {
        status->colour = COLOUR_ERROR;
        snprintf(status->prefix, sizeof status->prefix, "lcdemu: ");
        lcdemu_append(&status->text, "%s", view->document.error.text);
    } else if (view->is_started && (format_failure_status(view, status) || format_finding_status(view, status))) {
        return;
    } else if (hovered != ACTION_NONE) {
        snprintf(status->prefix, sizeof status->prefix, "%s: ", action_descriptors[hovered].key);
        lcdemu_append(&status->text, "%s", action_descriptors[hovered].description);
    } else if (view->load_status.is_loading && !view->document.current->is_live) {
        snprintf(status->prefix, sizeof status->prefix, "Loading: %d %%. ", LCDEMU_MAX(view->load_status.percent, 0));
        lcdemu_append(&status->text, "Q closes the window.");
    } else if (view->is_started) {
        format_summary_status(view, status);
    } else {
        lcdemu_append(&status->text, "%s Q closes the window.",
                      view_is_empty(view) ? "Drop a file on the window to open it." : "No data has been received yet.");
    }
}

/* Scrolls the text so that the caret is visible. */
static void draw_prompt(const struct view *view, struct canvas canvas, struct rect row)
{
    const struct style *style = &view->style;
    const struct text_field *field = &view->prompt.field;
    const int advance = typeface_get_advance(style->text_font);
    const char *first = field->text;
    int caret_column = 0;

    draw_text(canvas, style->text_font, &row, COLOUR_ACCENT, "%s: ", prompt_get_label(view));
    draw_text_right(canvas, style->text_font, &row, COLOUR_FAINT, "  Return accepts, Escape cancels");
    canvas_fill_rect(canvas, row, COLOUR_RAISED);
    row = rect_inset(row, advance / 2, 0);
    for (const char *next = first; next < field->text + field->caret; lcdemu_decode_utf8(&next))
        if (caret_column + 3 < LCDEMU_MIN(row.width / advance, MAX_PROMPT_CHARS))
            caret_column++;
        else
            lcdemu_decode_utf8(&first);

    const struct rect caret = {row.x + caret_column * advance, row.y, style->stroke_width, row.height};
    if (field->is_selected)
        canvas_fill_rect(canvas, (struct rect){row.x, row.y, caret.x - row.x, row.height}, COLOUR_BUSY);
    draw_text(canvas, style->text_font, &row, COLOUR_TEXT, "%s", first);
    canvas_fill_rect(canvas, caret, COLOUR_TEXT);
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    const struct style *style = &view->style;
    struct rect rect = view->pane_rects[PANE_STATUS];
    struct rect body = rect_inset(rect, style->padding, scale_points(style, MARGIN));
    struct rect row = {body.x, body.y, body.width, style->line_height};
    struct status_message status = {.colour = COLOUR_ACCENT};

    status.text = lcdemu_make_text(status.buffer, sizeof status.buffer);
    format_status(view, &status);

    char *text = escape_text(status.buffer, true);
    for (char *newline = text; (newline = strchr(newline, '\n'));)
        *newline = ' ';
    canvas_fill_rect(canvas, rect, COLOUR_BAR);
    canvas_fill_rect(canvas, rect_cut_left(&rect, scale_points(style, 3)), status.colour);
    uint32_t text_colour = COLOUR_TEXT;
    if (view->prompt.kind != PROMPT_NONE) {
        draw_prompt(view, canvas, rect_cut_top(&body, style->line_height));
        text_colour = view->prompt.error.failed ? COLOUR_ERROR : COLOUR_DIM;
    }
    draw_text(canvas, style->text_font, &row, status.colour, "%s", status.prefix);
    draw_text_wrapped(canvas_clip_to_rect(canvas, body), style, body, row.x - body.x, text_colour, text);
    free(text);
}

const struct pane_descriptor status_pane = {.draw = draw_pane, .get_height = get_pane_height};
