/* Maps a capture's channels to the display's pins: by signal name, or else from the traffic. */
#ifndef LCDEMU_WIRING_CONNECTION_H
#define LCDEMU_WIRING_CONNECTION_H

#include "wiring/detection/search.h"
#include "wiring/lookahead.h"
#include "wiring/name_mapping.h"
#include "wiring/routing.h"

struct connection {
    struct name_mapping mapping;
    struct routing routing;
    enum lcdemu_bus bus;
    struct wiring wiring;
    bool is_identity;            /* each role is on its bit of lcdemu_pins, and nothing else is routed */
    bool is_detected;            /* part of `wiring` was inferred from the traffic */
    struct wiring likely_wiring; /* best fit to the traffic; equals `wiring` unless miswired */
    struct backpack_result backpack;
    lcdemu_pins auxiliary_pins; /* non-bus signals of a native VCD */
};

/*
 * Routes the capture's channels, and reads ahead as far as necessary. `map` is the value of --map. Fails if neither an
 * option, the names nor the traffic indicate a display.
 */
[[nodiscard]] bool connect_capture(struct connection *connection, struct lookahead *lookahead, const char *map,
                                   const struct lcdemu_settings *settings, const char *file, struct error *error);

#endif
