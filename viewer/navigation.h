/* The action handlers that move the playhead to something in the recording, and the range of the pins pane. */
#ifndef LCDEMU_VIEWER_NAVIGATION_H
#define LCDEMU_VIEWER_NAVIGATION_H

#include "view.h"

void step_to_instruction(struct view *view, int forward);
void step_to_edge(struct view *view, int forward);
void step_to_screen(struct view *view, int forward);
void step_to_finding(struct view *view, int forward);
void step_to_cause(struct view *view, int forward);
void step_to_match(struct view *view, int forward);

/* Pauses at the finding at `time_ns`, and zooms the pins pane to show its limit. */
void seek_to_finding(struct view *view, uint64_t time_ns);

/* Pauses at the last write to `range` up to the playhead. */
void seek_to_write(struct view *view, struct memory_range range);

/* Zooms by a factor of sqrt(2) for each of `steps`, or out if it is negative. `fixed_ns` stays in its column. */
void zoom_pins(struct view *view, int steps, int64_t fixed_ns);

/* The pins pane is centred on the playhead, except after set_pins_centre() until the playhead moves. */
int64_t get_pins_centre_ns(const struct view *view);
void set_pins_centre(struct view *view, int64_t centre_ns);

#endif
