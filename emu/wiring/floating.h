/* Detects lines that a simulator dump shows as x or z during a transfer. */
#ifndef LCDEMU_WIRING_FLOATING_H
#define LCDEMU_WIRING_FLOATING_H

#include "wiring/routing.h"

struct floating_lines {
    lcdemu_pins read_lines;           /* data lines that float in any read */
    bool has_no_read_data;            /* there are reads, and DB7 floats in all of them */
    lcdemu_pins write_lines;          /* lines that float in the first write that has any */
    size_t read_sample, write_sample; /* where the first read and that write end */
};

/* Checks only `lines`, which must have been routed by name. */
struct floating_lines find_floating_lines(struct sample_window window, const struct wiring *wiring, lcdemu_pins lines);

#endif
