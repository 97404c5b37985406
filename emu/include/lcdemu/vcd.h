/* Records a display's pins as a VCD file, for `lcdemu replay` or a waveform viewer. */
#ifndef LCDEMU_VCD_H
#define LCDEMU_VCD_H

#include "core.h"

#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/** A recording in progress. The members are private. */
struct lcdemu_vcd {
    FILE *file;
    struct lcdemu *lcd;
    lcdemu_pins wires;
    uint64_t written_ns;
};

/*
 * Write the lines of `lcd` to `file`, as a logic analyzer would record them, after a header with the display's
 * configuration. The three objects must not move until lcdemu_vcd_finish(). Returns false for a NULL argument or a
 * display with an error.
 *
 * A replay gives the same screen and findings if the recording starts before the first transfer, and the pins change at
 * most once per nanosecond and not at the start time.
 */
bool lcdemu_vcd_start(struct lcdemu_vcd *vcd, struct lcdemu *lcd, FILE *file);

/** Complete the file up to the display's time; recording continues. False after a write error. */
bool lcdemu_vcd_flush(struct lcdemu_vcd *vcd);

/** Flush and stop, leaving the file open. False if any write failed. */
bool lcdemu_vcd_finish(struct lcdemu_vcd *vcd);

#ifdef __cplusplus
}
#endif
#endif
