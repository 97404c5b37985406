/* The playhead's position, play state and speed. */
#ifndef LCDEMU_VIEWER_TRANSPORT_H
#define LCDEMU_VIEWER_TRANSPORT_H

#include "model/player.h"

enum play_state {
    PLAY_STATE_PAUSED,
    PLAY_STATE_PLAYING,
    PLAY_STATE_AT_END /* follows a growing recording, while the pixel response continues */
};

/* Zero-initialize before use; that selects real time. */
struct transport {
    struct recording_player player;
    enum play_state state;
    int speed_step; /* 0 is real time; negative is slower */
};

/* Both pause. If `time_ns` is NO_TIME, transport_step_to() does not move, and returns false. */
void transport_seek(struct transport *transport, uint64_t time_ns);
bool transport_step_to(struct transport *transport, uint64_t time_ns);

/* Also settles the pixel response. */
void transport_seek_to_end(struct transport *transport);

/* Advances by `wall_ns` of wall-clock time. If `is_growing`, keeps playing at the end. */
void transport_advance(struct transport *transport, uint64_t wall_ns, bool is_growing);

/* Returns the emulated time that corresponds to `wall_ns` at the current speed. */
uint64_t transport_scale_duration(const struct transport *transport, uint64_t wall_ns);

void transport_change_speed(struct transport *transport, int steps);

/* Returns a label such as "real time" or "30x slower". */
const char *transport_get_speed_label(const struct transport *transport);

struct traffic_start {
    uint64_t start_ns;      /* shortly before the traffic, after any idle time and stray strobes */
    uint64_t median_gap_ns; /* the median interval between instructions; 0 if unknown */
};

/* Returns false if too few instructions are recorded for a final result. */
bool find_traffic_start(const struct recording *recording, struct traffic_start *start);

#endif
