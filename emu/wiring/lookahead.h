/* The buffer of samples that are read for detection before the replay begins. */
#ifndef LCDEMU_WIRING_LOOKAHEAD_H
#define LCDEMU_WIRING_LOOKAHEAD_H

#include "wiring/detection/strobes.h"

constexpr size_t SHORT_LOOKAHEAD = 32768;
constexpr size_t LONG_LOOKAHEAD = 262144;

struct lookahead {
    struct capture *capture;
    bool is_live; /* a viewer is waiting, so reading from a slow pipe times out */
    struct progress_callback progress_tick;
    struct sample *samples;
    size_t count;
    uint64_t dropped_bits; /* bits that are masked out to free capacity */
    int64_t period_ns;
    bool is_at_end;
};

/* Reads until `count` samples are buffered, at most LONG_LOOKAHEAD. Returns false on error. */
[[nodiscard]] bool fill_lookahead(struct lookahead *lookahead, size_t count, struct error *error);

/* Compacts the buffer after `samples` or `dropped_bits` changed. Returns false if less than a quarter is then free. */
bool compact_lookahead(struct lookahead *lookahead);

/* Returns the one of `channels` with the most edges, such as a clock, or NO_BIT if none is busy. */
int find_busiest_channel(const struct lookahead *lookahead, uint64_t channels);

static inline struct sample_window get_window(const struct lookahead *lookahead)
{
    return (struct sample_window){.samples = lookahead->samples,
                                  .count = lookahead->count,
                                  .period_ns = lookahead->period_ns,
                                  .tick = lookahead->progress_tick};
}

#endif
