/* The bottom bar: the transport buttons, and a timeline of the complete recording. */
#include "panes/panes.h"

/* In points. */
constexpr int HEIGHT = 66;
constexpr int TRACK_HEIGHT = 22;
constexpr int BUTTON_WIDTH = 28;
constexpr int SNAP_DISTANCE = 4;

constexpr int RESCAN_MS = 200; /* while the recording grows */

static int get_pane_height(const struct view *view, int)
{
    return scale_points(&view->style, HEIGHT);
}

static struct rect get_track_rect(const struct view *view)
{
    struct rect rect = rect_inset(view->pane_rects[PANE_TIMELINE], view->style.padding, scale_points(&view->style, 8));

    return rect_cut_top(&rect, scale_points(&view->style, TRACK_HEIGHT));
}

/* `icon` lists shapes from left to right: '<' and '>' triangles, '|' a bar, '!' a marker. */
static void draw_icon(const struct style *style, struct canvas canvas, struct rect rect, const char *icon,
                      uint32_t colour)
{
    const int size = scale_points(style, 12);
    const int bar = scale_points(style, 2);
    struct rect icon_rect = {0, rect.y + (rect.height - size) / 2, -bar, size};

    for (const char *part = icon; *part; part++)
        icon_rect.width += (*part == '<' || *part == '>' ? size * 3 / 4 : bar) + bar;
    icon_rect.x = rect.x + (rect.width - icon_rect.width) / 2;
    for (const char *part = icon; *part; part++, rect_cut_left(&icon_rect, bar)) {
        const bool triangle = *part == '<' || *part == '>';
        struct rect shape = rect_cut_left(&icon_rect, triangle ? size * 3 / 4 : bar);

        if (triangle)
            draw_triangle(canvas, shape, *part == '>', colour);
        if (*part == '!')
            canvas_fill_rect(canvas, rect_cut_bottom(&shape, bar), COLOUR_ERROR);
        if (*part == '!')
            canvas_fill_rect(canvas, rect_cut_top(&shape, shape.height - bar), COLOUR_ERROR);
        if (*part == '|')
            canvas_fill_rect(canvas, shape, colour);
    }
}

static void draw_buttons(struct view *view, struct canvas canvas, struct rect *row)
{
    const enum play_state state = view->transport.state;
    const bool moving = state == PLAY_STATE_PLAYING || (state == PLAY_STATE_AT_END && !view->document.current->is_done);
    const struct {
        enum action action;
        const char *icon;
    } buttons[] = {{ACTION_PREVIOUS_FINDING, "!<"},     {ACTION_PREVIOUS_SCREEN, "<<"},
                   {ACTION_PREVIOUS_INSTRUCTION, "|<"}, {ACTION_PLAY, moving ? "||" : ">"},
                   {ACTION_NEXT_INSTRUCTION, ">|"},     {ACTION_NEXT_SCREEN, ">>"},
                   {ACTION_NEXT_FINDING, ">!"}};

    for (size_t i = 0; i < LCDEMU_COUNT(buttons); i++) {
        const enum action action = buttons[i].action;
        const struct rect rect = rect_cut_left(row, scale_points(&view->style, BUTTON_WIDTH));

        draw_icon(&view->style, canvas, rect, buttons[i].icon,
                  pane_draw_button(view, canvas, rect, action, action == ACTION_PLAY));
        rect_cut_left(row, scale_points(&view->style, 2));
    }
}

static void draw_speed_control(struct view *view, struct canvas canvas, struct rect *row)
{
    const struct typeface *font = view->style.text_font;
    const int button = scale_points(&view->style, BUTTON_WIDTH);
    const struct rect faster = rect_cut_right(row, button);
    const struct rect text = rect_cut_right(row, typeface_measure_text(font, "1000x slower "));
    const struct rect slower = rect_cut_right(row, button);

    draw_text_centred(canvas, font, slower, pane_draw_button(view, canvas, slower, ACTION_SLOWER, false), "-");
    draw_text_centred(canvas, font, faster, pane_draw_button(view, canvas, faster, ACTION_FASTER, false), "+");
    pane_draw_button(view, canvas, text, ACTION_REAL_TIME, false);
    draw_text_centred(canvas, font, text, view->transport.speed_step ? COLOUR_ACCENT : COLOUR_DIM,
                      transport_get_speed_label(&view->transport));
}

static void update_timeline_waveform(struct view *view, int width)
{
    const struct recording *recording = view_get_recording(view);
    const int64_t span_ns = (int64_t)recording->end_ns + 1;
    const bool grown = view->timeline_waveform.span_ns != span_ns;

    if (view->timeline_waveform.width == width &&
        (!grown || (!view->document.current->is_done && view->clock_ms < view->timeline_clock_ms + RESCAN_MS &&
                    recording->block_count > 1)))
        return;
    waveform_build(&view->timeline_waveform, recording, 0, span_ns, width);
    view->timeline_clock_ms = view->clock_ms;
}

static void draw_markers(const struct view *view, struct canvas canvas, struct rect track)
{
    const struct waveform *waveform = &view->timeline_waveform;
    const int pen = view->style.stroke_width;

    /* The highest severity is drawn last, so that it is on top. */
    for (int severity = 0; severity < LCDEMU_SEVERITY_COUNT; severity++) {
        uint64_t marker_ns = NO_TIME;

        while ((marker_ns = findings_find_marker(view_get_findings(view), marker_ns, true,
                                                 (enum lcdemu_severity)severity)) != NO_TIME) {
            const int x = waveform_get_column(waveform, (int64_t)marker_ns);
            const uint64_t next_ns = (uint64_t)waveform_get_time(waveform, x + 1);

            canvas_fill_rect(canvas, (struct rect){track.x + x - 2 * pen, track.y - 2 * pen, 4 * pen, track.height / 2},
                             get_severity_colour((enum lcdemu_severity)severity));
            if (x >= waveform->width)
                break;
            if (next_ns > marker_ns)
                marker_ns = next_ns - 1;
        }
    }
}

static void draw_failures_and_matches(const struct view *view, struct canvas canvas, struct rect track)
{
    const struct waveform *waveform = &view->timeline_waveform;
    const struct test_result *result = view_get_test_result(view);
    const int pen = view->style.stroke_width;

    for (int x = 0, width = view->search.match_count ? track.width : 0; x < width; x++)
        if (search_count_matches(&view->search, (uint64_t)waveform_get_time(waveform, x) - 1) !=
            search_count_matches(&view->search, (uint64_t)waveform_get_time(waveform, x + 1) - 1))
            canvas_fill_rect(canvas,
                             (struct rect){track.x + x, track.y + track.height / 4, 2 * pen, track.height * 3 / 8},
                             COLOUR_ACCENT);
    for (size_t i = 0; i < result->failure_count; i++) {
        const int x = track.x + waveform_get_column(waveform, result->failures[i].time_ns);

        canvas_fill_rect(canvas, (struct rect){x - 2 * pen, track.y - 2 * pen, 4 * pen, track.height / 2},
                         COLOUR_ERROR);
    }
}

static void draw_track(struct view *view, struct canvas canvas, struct rect track)
{
    const struct style *style = &view->style;
    const int knob = scale_points(style, 5);

    update_timeline_waveform(view, track.width);

    const int now = waveform_get_column(&view->timeline_waveform, (int64_t)view_get_playhead_ns(view));
    canvas_fill_rect(canvas, track, COLOUR_PANE);
    canvas_fill_rect(canvas, (struct rect){track.x, track.y, now, track.height}, COLOUR_SELECTED);
    for (int x = 0; x < track.width; x++)
        if (view->timeline_waveform.columns[x].changed_lines)
            canvas_fill_rect(canvas,
                             (struct rect){track.x + x, track.y + track.height * 5 / 8, style->stroke_width,
                                           track.height - track.height * 5 / 8},
                             x < now ? COLOUR_BUSY : COLOUR_FAINT);
    canvas_fill_rect(canvas,
                     (struct rect){track.x + now - style->stroke_width, track.y, 2 * style->stroke_width, track.height},
                     COLOUR_TEXT);
    draw_rounded_rect(canvas, (struct rect){track.x + now - knob, track.y + track.height - knob, 2 * knob, 2 * knob},
                      knob, COLOUR_TEXT);
    draw_markers(view, canvas, track);
    draw_failures_and_matches(view, canvas, track);
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    const struct style *style = &view->style;
    const struct rect track = get_track_rect(view);
    struct rect rect = rect_inset(view->pane_rects[PANE_TIMELINE], style->padding, scale_points(style, 4));
    struct rect row = rect_cut_bottom(&rect, scale_points(style, 24));

    canvas_fill_rect(canvas, canvas.clip, COLOUR_BAR);
    if (!view->is_started || !track.width)
        return;
    draw_track(view, canvas, track);
    draw_buttons(view, canvas, &row);
    draw_speed_control(view, canvas, &row);

    const struct lcdemu_short_text time = format_time_ns(view_get_file_time(view, view_get_playhead_ns(view)));
    const struct rect time_rect =
        rect_cut_left(&row, typeface_measure_text(style->text_font, time.text) + style->padding);
    pane_draw_button(view, canvas, time_rect, ACTION_GO_TO_TIME, false);
    draw_text_centred(canvas, style->text_font, time_rect, COLOUR_TEXT, time.text);
    if (view->document.current->is_live && !view->document.current->is_done)
        draw_text(canvas, style->text_font, &row, view_is_live(view) ? COLOUR_SIGNAL : COLOUR_DIM, "  %s",
                  view_is_live(view) ? "live" : "End returns to live");
    else
        draw_text(canvas, style->text_font, &row, COLOUR_DIM, "of %s",
                  lcdemu_format_time(view_get_file_time(view, view_get_recording(view)->end_ns)).text);
}

static int64_t get_track_time(const struct view *view, int x)
{
    const struct rect track = get_track_rect(view);

    return (int64_t)((double)view_get_recording(view)->end_ns * LCDEMU_CLAMP(x - track.x, 0, track.width) /
                     LCDEMU_MAX(track.width, 1));
}

static bool is_on_track(const struct view *view)
{
    const struct rect track = get_track_rect(view);

    return view->press_position.y < track.y + track.height + scale_points(&view->style, SNAP_DISTANCE);
}

static void on_drag(struct view *view)
{
    const struct rect track = get_track_rect(view);

    if (is_on_track(view) && view->pointer.x >= track.x + track.width)
        transport_seek_to_end(&view->transport);
    else if (is_on_track(view))
        view_seek(view, get_track_time(view, view->pointer.x));
}

/* A click near markers seeks to the first one with the highest severity. */
static void on_click(struct view *view)
{
    const int snap = scale_points(&view->style, SNAP_DISTANCE);
    const uint64_t from_ns = (uint64_t)get_track_time(view, view->pointer.x - snap);
    const uint64_t to_ns = (uint64_t)get_track_time(view, view->pointer.x + snap);
    const int severity = findings_get_max_severity(view_get_findings(view), from_ns, to_ns);
    const uint64_t failure_ns = expectations_find_failure(view_get_test_result(view), from_ns - 1, true);

    if (is_on_track(view) && failure_ns <= to_ns)
        seek_to_finding(view, failure_ns);
    else if (is_on_track(view) && severity >= 0)
        seek_to_finding(
            view, findings_find_marker(view_get_findings(view), from_ns - 1, true, (enum lcdemu_severity)severity));
}

static void on_wheel(struct view *view, int wheel_delta)
{
    perform_action(view, wheel_delta > 0 ? ACTION_PREVIOUS_INSTRUCTION : ACTION_NEXT_INSTRUCTION);
}

const struct pane_descriptor timeline_pane = {.draw = draw_pane,
                                              .get_height = get_pane_height,
                                              .on_press = on_drag,
                                              .on_drag = on_drag,
                                              .on_click = on_click,
                                              .on_wheel = on_wheel};
