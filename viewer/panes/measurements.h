/* The measurements of the pins pane: the width of a pulse, and the interval between two cursors. */
#ifndef LCDEMU_VIEWER_MEASUREMENTS_H
#define LCDEMU_VIEWER_MEASUREMENTS_H

#include "panes/lanes.h"
#include "view.h"

/* An interval in which a lane does not change. A bound is NO_TIME if the lane has no change on that side. */
struct pulse {
    uint64_t start_ns, end_ns;
};

/* Both bounds are NO_TIME for a lane that shows no lines. */
struct pulse find_pulse(const struct recording *recording, const struct lane *lane, uint64_t time_ns);

/* Returns the nearest edge of any channel within `max_distance_ns`; else `time_ns`. */
int64_t snap_to_edge(const struct view *view, int64_t time_ns, double max_distance_ns);

/* These draw their values at the left of `title`, and remove that width from it. */
void draw_pulse_width(const struct view *view, struct canvas canvas, struct rect lane_rect, const struct lane *lane,
                      int64_t time_ns, struct rect *title);
void draw_cursor_interval(const struct view *view, struct canvas canvas, struct rect *title);

void draw_cursors(const struct view *view, struct canvas canvas, struct rect ruler_rect, struct rect lanes_rect);

#endif
