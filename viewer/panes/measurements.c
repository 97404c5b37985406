/* Finds the edges around a time, and draws the measured intervals. */
#include "panes/measurements.h"

#include <math.h>
#include <stdlib.h>

static struct pulse find_channel_pulse(const struct unmapped_channel *channel, uint64_t time_ns)
{
    const size_t count = channel_count_transitions(channel, (int64_t)time_ns + 1);
    const uint64_t *times_ns = channel->transitions.times_ns;

    return (struct pulse){count ? times_ns[count - 1] : NO_TIME,
                          count < channel->transitions.count ? times_ns[count] : NO_TIME};
}

struct pulse find_pulse(const struct recording *recording, const struct lane *lane, uint64_t time_ns)
{
    if (lane->kind == LANE_CHANNEL)
        return find_channel_pulse(lane->channel, time_ns);
    if (!lane->lines)
        return (struct pulse){NO_TIME, NO_TIME};
    return (struct pulse){waveform_find_change(recording, lane->lines, time_ns, false),
                          waveform_find_change(recording, lane->lines, time_ns, true)};
}

int64_t snap_to_edge(const struct view *view, int64_t time_ns, double max_distance_ns)
{
    const struct channel_set *set = &view->document.current->channels;
    const uint64_t from_ns = (uint64_t)LCDEMU_MAX(time_ns, 0);
    struct pulse nearest = {recording_find_edge(view_get_recording(view), from_ns + 1, false),
                            recording_find_edge(view_get_recording(view), from_ns, true)};

    for (size_t i = 0; i < set->count; i++) {
        const struct pulse pulse = find_channel_pulse(&set->channels[i], from_ns);

        nearest.start_ns = select_nearer_time(nearest.start_ns, pulse.start_ns, false);
        nearest.end_ns = select_nearer_time(nearest.end_ns, pulse.end_ns, true);
    }

    const bool is_start_nearer = nearest.start_ns != NO_TIME && from_ns - nearest.start_ns < nearest.end_ns - from_ns;
    const uint64_t edge_ns = is_start_nearer ? nearest.start_ns : nearest.end_ns;
    const bool is_near = edge_ns != NO_TIME && fabs((double)((int64_t)edge_ns - time_ns)) <= max_distance_ns;
    return is_near ? (int64_t)edge_ns : time_ns;
}

static struct rect get_interval_rect(const struct view *view, struct rect rect, uint64_t from_ns, uint64_t to_ns)
{
    const int from = waveform_get_column(&view->pins_waveform, (int64_t)from_ns);
    const int to = waveform_get_column(&view->pins_waveform, (int64_t)to_ns);

    return (struct rect){rect.x + from, rect.y, to - from + view->style.stroke_width, rect.height};
}

void draw_pulse_width(const struct view *view, struct canvas canvas, struct rect lane_rect, const struct lane *lane,
                      int64_t time_ns, struct rect *title)
{
    const struct recording *recording = view_get_recording(view);
    const struct pulse pulse = find_pulse(recording, lane, (uint64_t)LCDEMU_MAX(time_ns, 0));

    if (pulse.start_ns == NO_TIME || pulse.end_ns == NO_TIME)
        return;

    const uint64_t period_end_ns = find_pulse(recording, lane, pulse.end_ns).end_ns;
    canvas_blend_rect(canvas_clip_to_rect(canvas, lane_rect),
                      get_interval_rect(view, lane_rect, pulse.start_ns, pulse.end_ns), COLOUR_ACCENT, 0.1F);
    draw_text(canvas, view->style.text_font, title, COLOUR_ACCENT, "%s: width %s", lane->name,
              lcdemu_format_time((int64_t)(pulse.end_ns - pulse.start_ns)).text);
    if (lane->kind != LANE_BUS && period_end_ns != NO_TIME)
        draw_text(canvas, view->style.text_font, title, COLOUR_ACCENT, ", period %s",
                  lcdemu_format_time((int64_t)(period_end_ns - pulse.start_ns)).text);
    rect_cut_left(title, 2 * typeface_get_advance(view->style.text_font));
}

static bool has_both_cursors(const struct view *view)
{
    return view->cursors_ns[0] != NO_TIME && view->cursors_ns[1] != NO_TIME;
}

void draw_cursor_interval(const struct view *view, struct canvas canvas, struct rect *title)
{
    if (!has_both_cursors(view))
        return;

    const int64_t interval_ns = llabs((int64_t)view->cursors_ns[1] - (int64_t)view->cursors_ns[0]);
    draw_text(canvas, view->style.text_font, title, COLOUR_WARNING, "X to Y: %s  ",
              interval_ns < LCDEMU_NS_PER_MS ? lcdemu_format_time(interval_ns).text : format_time_ns(interval_ns).text);
}

void draw_cursors(const struct view *view, struct canvas canvas, struct rect ruler_rect, struct rect lanes_rect)
{
    const uint64_t *cursors_ns = view->cursors_ns;

    if (has_both_cursors(view))
        canvas_blend_rect(canvas,
                          get_interval_rect(view, lanes_rect, LCDEMU_MIN(cursors_ns[0], cursors_ns[1]),
                                            LCDEMU_MAX(cursors_ns[0], cursors_ns[1])),
                          COLOUR_WARNING, 0.015F);
    for (int i = 0; i < 2; i++) {
        if (cursors_ns[i] == NO_TIME)
            continue;

        const struct rect line = get_interval_rect(view, lanes_rect, cursors_ns[i], cursors_ns[i]);
        const struct rect handle = {line.x - ruler_rect.height / 2, ruler_rect.y, ruler_rect.height, ruler_rect.height};
        canvas_fill_rect(canvas, line, COLOUR_WARNING);
        draw_rounded_rect(canvas, handle, ruler_rect.height / 4, COLOUR_WARNING);
        draw_text_centred(canvas, view->style.small_font, handle, COLOUR_BAR, i ? "Y" : "X");
    }
}
