/* Classifies channels by their timing relative to an enable's strobes, regardless of the data. */
#ifndef LCDEMU_WIRING_DETECTION_TIMING_HEURISTICS_H
#define LCDEMU_WIRING_DETECTION_TIMING_HEURISTICS_H

#include "wiring/detection/strobes.h"

/* `strobes` are those of one enable, and must not be empty. */

/* Returns the channels that often change during a strobe, which is rare for RS and R/W. */
uint64_t find_unstable_channels(struct sample_window window, const struct strobes *strobes, int enable);

/* Returns the channels that usually change at the falling edge, like the bits of a counter. */
uint64_t find_hold_violations(struct sample_window window, const struct strobes *strobes);

/* Returns the channels with more edges between two strobes than a driver produces. */
uint64_t find_overactive_channels(struct sample_window window, const struct strobes *strobes);

/* A driver's pulses have uniform widths, unlike a UART's, and come in bursts, unlike a PWM's. */
bool has_enable_pulses(struct sample_window window, const struct strobes *strobes, int enable);

#endif
