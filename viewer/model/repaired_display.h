/* The display with the diagnosed repairs applied, at any time of a recording. */
#ifndef LCDEMU_VIEWER_MODEL_REPAIRED_DISPLAY_H
#define LCDEMU_VIEWER_MODEL_REPAIRED_DISPLAY_H

#include "model/recording.h"

/* Zero-initialize before use, and again for another recording. */
struct repaired_display {
    struct lcdemu lcd;
    bool is_final_screen; /* the cause has occurred, but its repair has no effect yet */

    struct recording_cursor cursor;
    struct lcdemu_diagnosis diagnosis; /* attached to `cursor.lcd` */
};

/* The recording's result must have a repair. Seeking forward replays only the edges in between. */
void repaired_display_seek(struct repaired_display *repaired, const struct recording *recording, uint64_t time_ns);

#endif
