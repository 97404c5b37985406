/* The display state and pixel response at one time of a recording. */
#ifndef LCDEMU_VIEWER_PLAYER_H
#define LCDEMU_VIEWER_PLAYER_H

#include "model/recording.h"

#include "render/pixel_response.h"

struct recording_player {
    uint64_t now_ns;
    struct lcdemu lcd; /* after every edge up to and including `now_ns` */
    struct pixel_response response;
    struct recording_cursor cursor;
    uint64_t anchor_ns; /* the time of the last assumed steady state */
};

/* Call it again to apply new `settings`. */
void player_init(struct recording_player *player, const struct recording *recording,
                 const struct render_settings *settings, uint64_t now_ns);

void player_seek(struct recording_player *player, uint64_t now_ns);

/* Seeks to the end of the recording, and advances only the pixel response by `span_ns`. */
void player_advance_at_end(struct recording_player *player, uint64_t span_ns);

/* Gets the current frame, or with `settled` the steady-state frame. */
void player_get_frame(const struct recording_player *player, bool settled, struct glass_frame *frame);

#endif
