/* The host's pins and clock: the layer below the firmware calls, the driver and scenarios. */
#ifndef LCDEMU_HOST_PINS_H
#define LCDEMU_HOST_PINS_H

#include "host/state.h"

/* Sets the pins to a microcontroller's reset state, at time 0. */
void lcdemu_host_init_pins(struct lcdemu_host *host);

/* These take effect at the next step. */
void lcdemu_host_drive_lines(struct lcdemu_host *host, lcdemu_pins lines, lcdemu_pins levels);
void lcdemu_host_release_lines(struct lcdemu_host *host, lcdemu_pins lines);

/* Marks `lines` as used by the host, and disables the automatic release of the data lines. */
void lcdemu_host_claim_lines(struct lcdemu_host *host, lcdemu_pins lines);

/*
 * Sets the `mask` bits of the pins that are high without being driven: power, backlight, V0, the buttons, and lines
 * with a pull-up in the host.
 */
void lcdemu_host_set_undriven(struct lcdemu_host *host, lcdemu_pins mask, lcdemu_pins bits);

/* Return the pins that the next step would output, and the lines that are outputs. */
lcdemu_pins lcdemu_host_get_levels(const struct lcdemu_host *host);
lcdemu_pins lcdemu_host_get_outputs(const struct lcdemu_host *host);

/*
 * Advances the clock by `after_ns`, applies the pending pin changes, and returns the line levels. `after_ns` must be at
 * least lcdemu_host_get_min_step_ns().
 */
lcdemu_pins lcdemu_host_advance_clock(struct lcdemu_host *host, uint64_t after_ns);

/* Returns 1 if the lines just changed, else 0: a recording holds one change per nanosecond. */
uint64_t lcdemu_host_get_min_step_ns(const struct lcdemu_host *host);

/* Returns the line levels of the latest step. */
lcdemu_pins lcdemu_host_get_inputs(const struct lcdemu_host *host);

/* A step in which the host samples the display's output. */
lcdemu_pins lcdemu_host_sample_lines(struct lcdemu_host *host, uint64_t after_ns);

/* Calls `on_edge` with the current levels, and then with the arguments of each lcdemu_drive(). */
void lcdemu_host_set_edge_callback(struct lcdemu_host *host, void (*on_edge)(void *, uint64_t, lcdemu_pins),
                                   void *context);

/* lcdemu_host_set_undriven(), followed by a step of one call cost. */
void lcdemu_host_apply_undriven(struct lcdemu_host *host, lcdemu_pins mask, lcdemu_pins bits);

/* Adds a board model's finding, so that the checks include it. */
void lcdemu_host_add_finding(struct lcdemu_host *host, const struct lcdemu_finding *finding);

#endif
