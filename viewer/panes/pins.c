/* The pins pane: the waveform around the playhead, annotated with violated timing limits. */
#include "panes/lanes.h"
#include "panes/measurements.h"
#include "panes/panes.h"

#include <math.h>
#include <stdlib.h>

/* In points. */
constexpr int NAMES_WIDTH = 76;
constexpr int RULER_HEIGHT = 14;
constexpr int LIMIT_HEIGHT = 22;
constexpr int MIN_LANE_HEIGHT = 16;
constexpr int PREFERRED_LANE_HEIGHT = 22;
constexpr int MARGIN = 6;
constexpr int MIN_TICK_SPACING = 84;
constexpr int SNAP_DISTANCE = 6;

/* The pane's regions to the right of the lane names. */
struct pins_layout {
    struct rect ruler_rect;
    struct rect limit_rect;
    struct rect lanes_rect;
};

static struct pins_layout compute_layout(const struct view *view)
{
    const struct style *style = &view->style;
    struct pins_layout layout = {.lanes_rect = pane_get_body(view, PANE_PINS)};

    rect_cut_left(&layout.lanes_rect, scale_points(style, NAMES_WIDTH));
    rect_cut_right(&layout.lanes_rect, style->padding);
    rect_cut_bottom(&layout.lanes_rect, scale_points(style, MARGIN));
    layout.ruler_rect = rect_cut_top(&layout.lanes_rect, scale_points(style, RULER_HEIGHT));
    layout.limit_rect = rect_cut_bottom(&layout.lanes_rect, scale_points(style, LIMIT_HEIGHT));
    return layout;
}

static int compute_height(const struct view *view, bool single_data_lines, int lane_points)
{
    const struct style *style = &view->style;
    struct lane lanes[MAX_LANES];

    return pane_get_title_height(view) + scale_points(style, RULER_HEIGHT) + scale_points(style, LIMIT_HEIGHT) +
           scale_points(style, MARGIN) +
           select_lanes(view_get_recording(view), single_data_lines, lanes) * scale_points(style, lane_points);
}

int pins_pane_get_min_height(const struct view *view)
{
    return compute_height(view, false, MIN_LANE_HEIGHT);
}

static int get_pane_height(const struct view *view, int)
{
    return compute_height(view, true, PREFERRED_LANE_HEIGHT) +
           (int)view->document.current->channels.count * scale_points(&view->style, PREFERRED_LANE_HEIGHT);
}

static struct rect get_time_line_rect(const struct view *view, struct rect rect, int64_t time_ns)
{
    return (struct rect){rect.x + waveform_get_column(&view->pins_waveform, time_ns), rect.y, view->style.stroke_width,
                         rect.height};
}

static struct rect get_interval_rect(const struct view *view, struct rect rect, int64_t from_ns, int64_t to_ns)
{
    const struct rect left = get_time_line_rect(view, rect, from_ns);

    return (struct rect){left.x, rect.y, get_time_line_rect(view, rect, to_ns).x - left.x + left.width, rect.height};
}

/* Returns the smallest 1, 2 or 5 times a power of ten that is at least `min_ns`. */
static int64_t round_tick_interval(double min_ns)
{
    int64_t step_ns = 1;

    for (int i = 0; (double)step_ns < min_ns && step_ns < (int64_t)LCDEMU_MAX_TIME_NS; i++)
        step_ns = i % 3 == 1 ? step_ns / 2 * 5 : step_ns * 2;
    return step_ns;
}

/* Times are relative to the playhead, so that intervals can be read directly. */
static void draw_ruler(const struct view *view, struct canvas canvas, const struct pins_layout *layout)
{
    const struct style *style = &view->style;
    const int spacing = scale_points(style, MIN_TICK_SPACING);
    const int64_t step_ns = round_tick_interval((double)view->span_ns * spacing / layout->ruler_rect.width);
    const int64_t left_ns = view->pins_waveform.from_ns - (int64_t)view_get_playhead_ns(view);

    for (int64_t tick = left_ns / step_ns + (left_ns % step_ns > 0); tick * step_ns < left_ns + view->span_ns; tick++) {
        const struct rect line =
            get_time_line_rect(view, layout->lanes_rect, (int64_t)view_get_playhead_ns(view) + tick * step_ns);
        const struct rect label = {line.x - spacing, layout->ruler_rect.y - 2 * style->stroke_width, 2 * spacing,
                                   layout->ruler_rect.height};
        char text[40];

        if (tick)
            snprintf(text, sizeof text, "%s%s", tick > 0 ? "+" : "", lcdemu_format_time(tick * step_ns).text);
        else
            snprintf(text, sizeof text, "0");
        canvas_fill_rect(canvas, line, COLOUR_RAISED);
        if (line.x + typeface_measure_text(style->small_font, text) / 2 < canvas.clip.x + canvas.clip.width)
            draw_text_centred(canvas, style->small_font, label, tick ? COLOUR_DIM : COLOUR_TEXT, text);
    }
}

/* Selects the lanes that fit `height`. The unmapped channels take precedence over the individual data lines. */
static int fit_lanes(const struct view *view, int height, struct lane lanes[MAX_LANES], size_t *omitted_count)
{
    const struct channel_set *set = &view->document.current->channels;
    const int capacity = height / scale_points(&view->style, MIN_LANE_HEIGHT);
    int count = select_lanes(view_get_recording(view), true, lanes);

    if (count + (int)set->count > capacity)
        count = select_lanes(view_get_recording(view), false, lanes);
    *omitted_count = set->count;
    for (size_t i = 0; i < set->count && count < capacity; i++, --*omitted_count)
        lanes[count++] =
            (struct lane){.name = set->channels[i].name, .kind = LANE_CHANNEL, .channel = &set->channels[i]};
    return count;
}

static bool is_hovering(const struct view *view, struct rect rect)
{
    return rect_contains_point(rect, view->pointer.x, view->pointer.y) && view->pressed_pane == PANE_COUNT;
}

/* Returns the time under the pointer. */
static int64_t get_pointer_time(const struct view *view)
{
    const struct rect rect = compute_layout(view).lanes_rect;
    const double position = (double)LCDEMU_CLAMP(view->pointer.x - rect.x, 0, rect.width) / LCDEMU_MAX(rect.width, 1);

    return get_pins_centre_ns(view) - view->span_ns / 2 + (int64_t)(position * (double)view->span_ns);
}

/* Appends the measurement of the hovered pulse to `title`. */
static void draw_lanes(const struct view *view, struct canvas canvas, const struct pins_layout *layout,
                       struct rect *title)
{
    const struct style *style = &view->style;
    struct rect rect = layout->lanes_rect;
    struct lane lanes[MAX_LANES];
    size_t omitted_count = 0;
    const int count = fit_lanes(view, rect.height, lanes, &omitted_count);

    for (int i = 0; i < count; i++) {
        const struct rect lane_rect = rect_cut_top(&rect, layout->lanes_rect.height / count);
        struct rect name = {canvas.clip.x, lane_rect.y, lane_rect.x - canvas.clip.x - scale_points(style, MARGIN),
                            lane_rect.height};
        const bool fits = typeface_measure_text(style->text_font, lanes[i].name) <= name.width;

        draw_text_right(canvas, fits ? style->text_font : style->small_font, &name,
                        lanes[i].kind == LANE_CHANNEL ? COLOUR_FAINT : COLOUR_DIM, lanes[i].name);
        draw_lane(&lanes[i], &view->pins_waveform, style, canvas_clip_to_rect(canvas, lane_rect), lane_rect);
        if (is_hovering(view, lane_rect))
            draw_pulse_width(view, canvas, lane_rect, &lanes[i], get_pointer_time(view), title);
    }
    if (omitted_count) {
        char note[64];

        snprintf(note, sizeof note, "  %zu more channel%s: enlarge the pane ", omitted_count,
                 omitted_count > 1 ? "s" : "");
        if (typeface_measure_text(style->small_font, note) < title->width)
            draw_text_right(canvas, style->small_font, title, COLOUR_DIM, note);
    }
}

/* Draws `text` in `row`: right of `rect`, or else left of it, or else right-aligned. */
static void draw_annotation(const struct view *view, struct canvas canvas, struct rect row, struct rect rect,
                            uint32_t colour, const char *text)
{
    const int width = typeface_measure_text(view->style.text_font, text);
    struct rect text_rect = {rect.x + rect.width, row.y, width, row.height};

    if (text_rect.x + width > row.x + row.width)
        text_rect.x = rect.x - width >= row.x ? rect.x - width : row.x + row.width - width;
    canvas_fill_rect(canvas, text_rect, COLOUR_PANE);
    draw_text(canvas, view->style.text_font, &text_rect, colour, "%s", text);
}

/* Draws the measured interval as a solid bar, and the required interval as an outline. */
static void draw_limit(const struct view *view, struct canvas canvas, const struct pins_layout *layout,
                       const struct lcdemu_finding *finding)
{
    const struct style *style = &view->style;
    const uint32_t colour = get_severity_colour(finding->severity);
    const int64_t end_ns = (int64_t)finding->time_ns;
    const int64_t begin_ns = end_ns - (finding->timed ? llabs(finding->measured_ns) : 0);
    /* A negative measurement means that the line changed after the strobe started. */
    const int64_t due_ns = begin_ns - (finding->measured_ns < 0 ? finding->limit_ns : 0);
    const struct rect row = rect_inset(layout->limit_rect, 0, scale_points(style, 5));
    const struct rect measured = get_interval_rect(view, row, begin_ns, end_ns);
    const struct rect required = get_interval_rect(view, row, due_ns, due_ns + finding->limit_ns);
    struct rect band = layout->lanes_rect;
    char text[128];

    band.height = row.y - band.y;
    if (!finding->timed) {
        snprintf(text, sizeof text, " %s ", lcdemu_rule_name(finding->rule));
        draw_annotation(view, canvas, layout->limit_rect, measured, colour, text);
        return;
    }
    canvas_blend_rect(canvas, get_interval_rect(view, band, begin_ns, end_ns), colour, 0.04F);
    canvas_blend_rect(canvas, get_interval_rect(view, band, due_ns, due_ns + finding->limit_ns), colour, 0.012F);
    canvas_blend_rect(canvas, get_time_line_rect(view, band, due_ns), colour, 0.4F);
    canvas_blend_rect(canvas, get_time_line_rect(view, band, due_ns + finding->limit_ns), colour, 0.4F);
    draw_outline(canvas, required, style->stroke_width, colour);
    canvas_fill_rect(canvas, measured, colour);
    snprintf(text, sizeof text, " %s, min %s ", lcdemu_format_time(finding->measured_ns).text,
             lcdemu_format_time(finding->limit_ns).text);
    draw_annotation(view, canvas, layout->limit_rect,
                    get_interval_rect(view, row, due_ns, LCDEMU_MAX(end_ns, due_ns + finding->limit_ns)), colour, text);
}

static void draw_markers(const struct view *view, struct canvas canvas, struct rect row)
{
    row = rect_inset(row, 0, scale_points(&view->style, 7));
    for (int x = 0; x < row.width; x++) {
        const int64_t column_ns = waveform_get_time(&view->pins_waveform, x);
        const int64_t from_ns = LCDEMU_MAX(column_ns, 0);
        const int64_t to_ns = waveform_get_time(&view->pins_waveform, x + 1) - 1;
        const int severity =
            to_ns < from_ns ? -1
                            : findings_get_max_severity(view_get_findings(view), (uint64_t)from_ns, (uint64_t)to_ns);

        if (severity >= 0)
            canvas_fill_rect(canvas, (struct rect){row.x + x, row.y, 2 * view->style.stroke_width, row.height},
                             get_severity_colour((enum lcdemu_severity)severity));
    }
}

static double get_snap_distance_ns(const struct view *view)
{
    return (double)view->span_ns * scale_points(&view->style, SNAP_DISTANCE) /
           LCDEMU_MAX(compute_layout(view).lanes_rect.width, 1);
}

static int64_t get_snapped_time(const struct view *view)
{
    return snap_to_edge(view, get_pointer_time(view), get_snap_distance_ns(view));
}

static void draw_pointer(const struct view *view, struct canvas canvas, const struct pins_layout *layout,
                         struct rect title)
{
    const struct rect lanes = layout->lanes_rect;

    if (is_hovering(view, layout->ruler_rect))
        draw_text(canvas, view->style.text_font, &title, COLOUR_DIM, "drag to measure");
    if (!is_hovering(view, lanes))
        return;

    const int64_t time_ns = get_snapped_time(view);
    const int64_t offset_ns = time_ns - (int64_t)view_get_playhead_ns(view);

    canvas_blend_rect(canvas, get_time_line_rect(view, lanes, time_ns), COLOUR_ACCENT, 0.4F);
    draw_text(canvas, view->style.text_font, &title, COLOUR_DIM, "%s %s the playhead",
              lcdemu_format_time(llabs(offset_ns)).text, offset_ns < 0 ? "before" : "after");
}

static void draw_zoom_buttons(struct view *view, struct canvas canvas, struct rect *title)
{
    for (enum action action = ACTION_ZOOM_IN; action <= ACTION_ZOOM_OUT; action++) {
        const struct rect rect = rect_inset(rect_cut_right(title, title->height), 0, scale_points(&view->style, 3));

        draw_text_centred(canvas, view->style.text_font, rect, pane_draw_button(view, canvas, rect, action, false),
                          action_descriptors[action].key);
    }
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    const struct pins_layout layout = compute_layout(view);
    const int64_t now_ns = (int64_t)view_get_playhead_ns(view);
    struct rect title = pane_draw_title(view, canvas, PANE_PINS);
    const struct canvas plot = canvas_clip_to_rect(
        canvas, (struct rect){layout.lanes_rect.x, canvas.clip.y, layout.lanes_rect.width, canvas.clip.height});

    if (!layout.lanes_rect.width)
        return;
    waveform_build(&view->pins_waveform, view_get_recording(view), get_pins_centre_ns(view) - view->span_ns / 2,
                   view->span_ns, layout.lanes_rect.width);
    draw_zoom_buttons(view, canvas, &title);
    draw_ruler(view, canvas, &layout);
    draw_cursor_interval(view, canvas, &title);
    draw_lanes(view, canvas, &layout, &title);
    draw_markers(view, plot, layout.limit_rect);

    const struct lcdemu_finding *finding = &view->pins_waveform.finding;
    if (view->pins_waveform.has_finding) {
        draw_limit(view, plot, &layout, finding);
        draw_text(canvas, view->style.text_font, &title, get_severity_colour(finding->severity), "%s  ",
                  lcdemu_rule_name(finding->rule));
    }
    canvas_blend_rect(plot, get_time_line_rect(view, layout.lanes_rect, now_ns), COLOUR_TEXT, 0.6F);
    draw_cursors(view, plot, layout.ruler_rect, layout.lanes_rect);
    draw_pointer(view, canvas, &layout, title);
}

static void move_cursor_to_pointer(struct view *view, int index)
{
    const int64_t time_ns = get_snapped_time(view);

    view->cursors_ns[index] = (uint64_t)LCDEMU_CLAMP(time_ns, 0, (int64_t)view_get_recording(view)->end_ns);
}

/* A press on the ruler takes the cursor near it, or else sets X there and takes Y. */
static void on_press(struct view *view)
{
    view->dragged_cursor = -1;
    if (!rect_contains_point(compute_layout(view).ruler_rect, view->pointer.x, view->pointer.y))
        return;
    for (int i = 0; i < 2; i++)
        if (view->cursors_ns[i] != NO_TIME &&
            fabs((double)((int64_t)view->cursors_ns[i] - get_pointer_time(view))) <= get_snap_distance_ns(view))
            view->dragged_cursor = i;
    if (view->dragged_cursor >= 0)
        return;
    move_cursor_to_pointer(view, 0);
    view->cursors_ns[1] = NO_TIME;
    view->dragged_cursor = 1;
}

static void on_drag(struct view *view)
{
    const int width = LCDEMU_MAX(compute_layout(view).lanes_rect.width, 1);
    const int moved = LCDEMU_CLAMP(view->pointer.x - view->press_position.x, -2 * width, 2 * width);
    const int64_t offset_ns = get_pins_centre_ns(view) - (int64_t)view_get_playhead_ns(view);

    if (view->dragged_cursor >= 0) {
        move_cursor_to_pointer(view, view->dragged_cursor);
        return;
    }
    view_seek(view, (int64_t)view->press_playhead_ns - (int64_t)((double)view->span_ns * moved / width));
    set_pins_centre(view, (int64_t)view_get_playhead_ns(view) + offset_ns);
}

/* Seeks without scrolling, so that the edge stays under the pointer. */
static void on_click(struct view *view)
{
    const int64_t centre_ns = get_pins_centre_ns(view);

    if (!rect_contains_point(compute_layout(view).lanes_rect, view->pointer.x, view->pointer.y))
        return;
    view_seek(view, get_snapped_time(view));
    set_pins_centre(view, centre_ns);
}

static void on_wheel(struct view *view, int wheel_delta)
{
    zoom_pins(view, wheel_delta, get_pointer_time(view));
}

const struct pane_descriptor pins_pane = {.title = "Pins",
                                          .draw = draw_pane,
                                          .get_height = get_pane_height,
                                          .on_press = on_press,
                                          .on_drag = on_drag,
                                          .on_click = on_click,
                                          .on_wheel = on_wheel};
