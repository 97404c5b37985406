/* The findings pane: a scenario's failed expectations, the findings in report order, then the assumptions about the
 * file. */
#include "panes/panes.h"

#include "diagnosis/report.h"
#include "platform/terminal.h"

#include <stdlib.h>
#include <string.h>

constexpr int GAP = 6;
constexpr int INDENT = 18;

/* The draw helpers return the height used, so an empty `canvas` measures their content. */

/* A consequence is one indented line, since the message of its cause gives the fix. */
static int draw_group(const struct view *view, struct canvas canvas, struct rect rect, unsigned index)
{
    const struct style *style = &view->style;
    const struct lcdemu_group *group = &view_get_findings(view)->result.findings.groups[index];
    struct rect row = {rect.x, rect.y, rect.width, style->line_height};

    if (group->follows) {
        const struct rect indent = rect_cut_left(&row, scale_points(style, INDENT));
        struct rect branch = {indent.x + indent.width / 5, row.y, indent.width / 2, row.height / 2};

        canvas_fill_rect(canvas, rect_cut_bottom(&branch, style->stroke_width), COLOUR_FAINT);
        canvas_fill_rect(canvas, rect_cut_left(&branch, style->stroke_width), COLOUR_FAINT);
    }
    draw_text_right(canvas, style->text_font, &row, COLOUR_DIM,
                    lcdemu_format_timestamp(view_get_file_time(view, group->first_ns)).text);
    draw_text(canvas, style->text_font, &row, get_severity_colour(group->worst.severity), "%s: %s",
              lcdemu_get_severity_name(group->worst.severity), lcdemu_rule_name(group->worst.rule));
    if (group->count > 1)
        draw_text(canvas, style->text_font, &row, COLOUR_DIM, " x%llu", (unsigned long long)group->count);
    rect.y += style->line_height;
    return style->line_height + draw_text_wrapped(canvas, style, rect, 0, COLOUR_DIM,
                                                  group->follows ? "" : view_get_findings(view)->messages[index]);
}

static int draw_failure(const struct view *view, struct canvas canvas, struct rect rect, unsigned index)
{
    const struct style *style = &view->style;
    const struct step_failure *failure = &view_get_test_result(view)->failures[index];
    const char *slash = strrchr(failure->file, '/');
    char *name = escape_text(slash ? slash + 1 : failure->file, false);
    struct rect row = {rect.x, rect.y, rect.width, style->line_height};

    draw_text_right(canvas, style->text_font, &row, COLOUR_DIM,
                    lcdemu_format_timestamp(view_get_file_time(view, (uint64_t)failure->time_ns)).text);
    draw_text(canvas, style->text_font, &row, COLOUR_ERROR, "failed: %s:%u", name, failure->line);
    free(name);
    rect.y += style->line_height;
    return style->line_height + draw_text_wrapped(canvas, style, rect, 0, COLOUR_DIM, failure->message);
}

static int draw_notes(const struct view *view, struct canvas canvas, struct rect rect)
{
    char *notes = escape_text(view->document.current->notes, true);
    const int height = draw_text_wrapped(canvas, &view->style, rect, 0, COLOUR_ACCENT, notes);

    free(notes);
    return height ? height + scale_points(&view->style, GAP) : 0;
}

/* Sets `hovered_ns` to the time of the item under the pointer. */
static int draw_list(const struct view *view, struct canvas canvas, struct rect body, uint64_t *hovered_ns)
{
    const struct lcdemu_findings *findings = &view_get_findings(view)->result.findings;
    const struct test_result *result = view_get_test_result(view);
    const int gap = scale_points(&view->style, GAP);
    struct rect rect = rect_inset(body, view->style.padding, 0);

    rect.y -= view->findings_scroll;
    for (unsigned item = 0; item < result->failure_count + findings->count; item++) {
        const bool is_failure = item < result->failure_count;
        const unsigned i = is_failure ? item : item - (unsigned)result->failure_count;
        auto const draw_item = is_failure ? draw_failure : draw_group;
        const int gap_below = !is_failure && i + 1 < findings->count && findings->groups[i + 1].follows ? 0 : gap;
        const struct rect item_rect = {body.x, rect.y, body.width, draw_item(view, (struct canvas){}, rect, i)};

        if (rect_contains_point(rect_intersect(item_rect, body), view->pointer.x, view->pointer.y)) {
            canvas_fill_rect(canvas, item_rect, COLOUR_RAISED);
            *hovered_ns = is_failure ? (uint64_t)result->failures[i].time_ns : findings->groups[i].first_ns;
        }
        rect.y += draw_item(view, canvas, rect, i) + gap_below;
    }
    rect.y += draw_notes(view, canvas, rect);
    return rect.y + view->findings_scroll - body.y;
}

static int measure_list(const struct view *view, int width)
{
    uint64_t hovered_ns = NO_TIME;

    return draw_list(view, (struct canvas){}, (struct rect){.width = width}, &hovered_ns);
}

static int get_pane_height(const struct view *view, int width)
{
    return pane_get_title_height(view) + measure_list(view, width);
}

static void on_wheel(struct view *view, int wheel_delta)
{
    const struct rect body = pane_get_body(view, PANE_FINDINGS);
    const int scroll = view->findings_scroll - 2 * wheel_delta * view->style.line_height;
    const int max_scroll = measure_list(view, body.width) - body.height;

    view->findings_scroll = LCDEMU_CLAMP(scroll, 0, max_scroll);
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    struct rect title = pane_draw_title(view, canvas, PANE_FINDINGS);
    const struct rect body = pane_get_body(view, PANE_FINDINGS);
    uint64_t hovered_ns = NO_TIME;

    const struct test_result *result = view_get_test_result(view);
    const unsigned long long checked_count = result->met_count + result->failed_count;
    if (checked_count)
        draw_text(canvas, view->style.text_font, &title, result->failed_count ? COLOUR_ERROR : COLOUR_SIGNAL,
                  "%llu of %llu expectation%s met", (unsigned long long)result->met_count, checked_count,
                  checked_count == 1 ? "" : "s");
    else if (!view_get_findings(view)->result.findings.count)
        draw_text(canvas, view->style.text_font, &title, COLOUR_SIGNAL, "none");
    on_wheel(view, 0);

    const int total = draw_list(view, canvas_clip_to_rect(canvas, body), body, &hovered_ns);
    pane_draw_scroll_bar(view, canvas, body, view->findings_scroll, body.height, total);
}

static void on_click(struct view *view)
{
    uint64_t hovered_ns = NO_TIME;

    draw_list(view, (struct canvas){}, pane_get_body(view, PANE_FINDINGS), &hovered_ns);
    if (hovered_ns != NO_TIME)
        seek_to_finding(view, hovered_ns);
}

const struct pane_descriptor findings_pane = {
    .title = "Findings", .draw = draw_pane, .get_height = get_pane_height, .on_click = on_click, .on_wheel = on_wheel};
