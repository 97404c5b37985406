/* Checks the named pins of a 6800 bus against their traffic. */
#ifndef LCDEMU_WIRING_MISWIRING_H
#define LCDEMU_WIRING_MISWIRING_H

#include "core/inspect.h"
#include "diagnosis/diagnosis.h"
#include "wiring/detection/search.h"

/*
 * The names may be those of a design's inputs, and not of its pins. Returns a wiring with other channels of `search` if
 * only that fits the traffic, or else `named`.
 */
struct wiring find_better_channels(struct pin_search search, const struct wiring *named);

/* Returns a permutation of `named` that fits the traffic far better, or else `named`. */
struct wiring find_likely_wiring(struct sample_window window, const struct wiring *named);

/* Returns true if the traffic is that of a graphic display, whose pins have the same names. */
bool is_graphics_bus(struct sample_window window, const struct wiring *wiring);

/* Sets all of `miswiring` except the time. Returns false if `named` and `likely` are equal. */
bool describe_miswiring(const struct wiring *named, const struct wiring *likely, struct lcdemu_miswiring *miswiring);

/* Searches the first `edges` of a run on a 6800 bus with `lines`. Returns true if miswired. */
bool find_miswiring(const struct lcdemu_edge *edges, size_t count, lcdemu_pins lines,
                    struct lcdemu_miswiring *miswiring);

#endif
