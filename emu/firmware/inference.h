/*
 * Infers the wiring that the options omit. The firmware runs with a provisional display while its pin history is
 * recorded and searched. A binary is then restarted. Firmware with side effects is not: its simulation is rewound, and
 * replays the history before the firmware continues.
 */
#ifndef LCDEMU_FIRMWARE_INFERENCE_H
#define LCDEMU_FIRMWARE_INFERENCE_H

#include "firmware/keys.h"
#include "firmware/simulation.h"
#include "firmware/wiring_search.h"

constexpr size_t MAX_INFERENCE_ASSUMPTIONS = 5;

struct wiring_inference {
    const struct options *options;
    bool is_needed;
    struct wiring_constraints constraints;
    bool has_fallback; /* the options and their defaults are a complete wiring */

    /* The results of infer_wiring(). */
    struct simulation *simulation; /* unless nullptr, the caller rewinds and destroys it */
    char map[LCDEMU_MESSAGE_SIZE]; /* the inferred --map, or empty */
    char assumptions[MAX_INFERENCE_ASSUMPTIONS][2 * LCDEMU_MESSAGE_SIZE];
    size_t assumption_count;
};

/* Sets `assignment` from the options. If they are incomplete, `is_needed` is set and it may have no lines. */
[[nodiscard]] bool inference_init(struct wiring_inference *inference, struct pin_assignment *assignment,
                                  const struct options *options, const struct mcu_pinout *pinout, struct error *error);

/*
 * Sets `config->assignment`, and postpones `config->end_ns` for a display that starts late. Fails if there is no
 * display, unless the firmware crashed: the run then reports that.
 */
[[nodiscard]] bool infer_wiring(struct wiring_inference *inference, struct simulation_config *config,
                                const struct key_bindings *keys, struct error *error);

#endif
