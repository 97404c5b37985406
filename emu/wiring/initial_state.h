/* Infers the display's state at the start of a capture from the first traffic. */
#ifndef LCDEMU_WIRING_INITIAL_STATE_H
#define LCDEMU_WIRING_INITIAL_STATE_H

#include "wiring/detection/strobes.h"

struct initial_state {
    bool is_from_boot; /* it begins with an initialization sequence or a host reset */

    /* These apply if the display is assumed to be running already. */
    enum lcdemu_start warm_start; /* the bus width and nibble phase */
    size_t first_sample;          /* the sample in which the first strobe ends */
    bool has_late_init;
    bool has_unaddressed_text; /* data is written before any address */
    bool has_hidden_polls;     /* R/W has no signal, and some commands resemble status reads */
};

/* `config` selects the bus. `was_undefined` is true if a simulation began with E at x or z. */
struct initial_state infer_initial_state(struct sample_window window, const struct wiring *wiring,
                                         const struct lcdemu_config *config, bool was_undefined);

/* Returns true if the traffic on the bus of `config` is that of a character display. */
bool has_display_traffic(struct sample_window window, const struct wiring *wiring, const struct lcdemu_config *config);

#endif
