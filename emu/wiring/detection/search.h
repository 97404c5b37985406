/* The searches that infer from the traffic which channel is which pin. */
#ifndef LCDEMU_WIRING_DETECTION_SEARCH_H
#define LCDEMU_WIRING_DETECTION_SEARCH_H

#include "wiring/detection/controllers.h"
#include "wiring/detection/evidence.h"
#include "wiring/detection/i2c.h"

struct scored_wiring {
    struct wiring wiring;
    struct model_fit fit;
};

struct pin_search {
    struct sample_window window;
    uint64_t channels;     /* the sample bits that carry a signal, in the capture's order */
    struct wiring known;   /* the fixed roles */
    lcdemu_pins absent;    /* the roles that have no signal */
    uint64_t excluded;     /* as an enable or a latch, by an earlier search */
    bool is_display_known; /* lowers the required evidence */
    bool allows_any_order; /* of eight data lines; a capture's channels are taken to be in order */
    /* Unless nullptr, a controller's own I2C port is tried too, with the chip and module of this. */
    const struct lcdemu_config *port_config;
    /* If the channels are an expander's port, the candidates for E and E2; else 0. */
    uint64_t port_enables;
};

struct parallel_result {
    struct scored_wiring best;      /* includes E2 if a second enable has separate traffic */
    struct scored_wiring runner_up; /* the best wiring that writes different bytes */
    int evidence;
    bool is_found;
    bool is_ambiguous;   /* `runner_up` fits almost equally well */
    size_t strobe_count; /* the number that was analyzed */
};

/* Finds a 4-bit bus in any channel order, or an 8-bit bus in the orders that `search` allows. */
struct parallel_result search_parallel(const struct pin_search *search);

/* The evidence for a display behind an expander, in increasing order of strength. */
enum display_proof {
    NO_PROOF,
    PROOF_BY_NACK,    /* a backpack address is not acknowledged */
    PROOF_BY_STROBES, /* the E of a named board has a driver's pulse pattern */
    PROOF_BY_CONTENT  /* an initialization sequence, or commands and text */
};

struct board_result {
    enum display_proof proof;
    const char *name; /* nullptr for a custom wiring */
    struct lcdemu_board board, runner_up;
    bool is_ambiguous;
    int gain;
    size_t strobe_count;
};

/* Finds the chip and wiring that fit the traffic of `host`, on the bus and address of `config`. */
struct board_result search_boards(struct sample_window window, const struct wiring *host,
                                  const struct lcdemu_config *config);

struct backpack_result {
    bool is_bus_found; /* there are valid transfers, to any device */
    struct wiring wiring;
    struct board_result best;

    /* I2C only. */
    struct controller_result controller; /* if it has a chip, that is the display, and `best` has no board */
    struct i2c_traffic traffic;
    unsigned address;       /* without proof, the most likely one in use; 0 for none */
    unsigned other_address; /* of a second display, or 0 */
};

/* If `address` is not 0, no other address is tried. */
struct backpack_result search_i2c(const struct pin_search *search, unsigned address);
struct backpack_result search_shift_register(const struct pin_search *search);

#endif
