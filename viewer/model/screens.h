/* Finds the settled screens of a recording: those that stay unchanged for 20 ms, or until the end. */
#ifndef LCDEMU_VIEWER_MODEL_SCREENS_H
#define LCDEMU_VIEWER_MODEL_SCREENS_H

#include "model/recording.h"

/*
 * Returns the time of the edge that completes the next or the previous settled screen that differs from the screen at
 * `time_ns`; else NO_TIME.
 */
uint64_t find_adjacent_screen(const struct recording *recording, uint64_t time_ns, bool forward);

#endif
