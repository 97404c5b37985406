/* Orders the data lines of an 8-bit bus on any pins, with evidence that firmware has and a capture lacks. */
#ifndef LCDEMU_FIRMWARE_SCATTERED_BUS_H
#define LCDEMU_FIRMWARE_SCATTERED_BUS_H

#include "wiring/detection/search.h"

/*
 * Returns the best choice of RS and DB0-DB7 among `search->channels`, for the enables of `initial`. Its other lines,
 * if set, are a first guess. `channel_pins` has the pin number of each channel. `evidence` is not set.
 */
struct parallel_result search_scattered_bus(const struct pin_search *search, const unsigned channel_pins[64],
                                            const struct wiring *initial);

#endif
