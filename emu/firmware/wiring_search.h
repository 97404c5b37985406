/* Runs the wiring detection of captures on the pin history of firmware. */
#ifndef LCDEMU_FIRMWARE_WIRING_SEARCH_H
#define LCDEMU_FIRMWARE_WIRING_SEARCH_H

#include "firmware/board.h"

struct wiring_search_result {
    bool is_found;
    bool is_proven; /* by commands and text, not only by the pattern of strobes */
    struct inferred_wiring wiring;
    bool is_ambiguous; /* `runner_up` fits almost equally well */
    struct inferred_wiring runner_up;
    lcdemu_pins constant_lines; /* these never changed, so any constant pin fits them */
    unsigned other_i2c_address; /* of a second display, or 0 */
    unsigned changing_pin_count;
};

/* Searches the history of `board->provisional`, within its constraints. */
struct wiring_search_result search_wiring(const struct mcu_board *board);

#endif
