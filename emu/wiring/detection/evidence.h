/*
 * Decides whether a wiring carries display traffic at all. The gain ranks wirings, but is no such test: any repeating
 * pattern has wirings with a high gain.
 */
#ifndef LCDEMU_WIRING_DETECTION_EVIDENCE_H
#define LCDEMU_WIRING_DETECTION_EVIDENCE_H

#include "wiring/detection/likelihood.h"

/* All thresholds were tuned on the tests' generated traffic, with and without a display. */
constexpr int MIN_EVIDENCE = 18 * GAIN_BIT;

/* Returns a score in gain units. `anomaly_count` counts line behaviours that are rare in drivers. */
int score_display_evidence(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit,
                           unsigned anomaly_count);

static inline bool is_display_evident(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit,
                                      unsigned anomaly_count)
{
    return score_display_evidence(strobes, wiring, is_8bit, anomaly_count) >= MIN_EVIDENCE;
}

/* Returns the data lines that are constant at all strobes, or always equal to another one. */
lcdemu_pins find_faulty_lines(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit);

enum init_match { INIT_MATCH_NONE, INIT_MATCH_WAKE_UP, INIT_MATCH_FULL };

/* Compares the first strobes with the typical initialization, ignoring stuck or bridged lines. */
enum init_match match_init_sequence(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit);

#endif
