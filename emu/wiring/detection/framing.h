/* Pairs strobes into transfers, and scores the pairing. likelihood.h defines the gain. */
#ifndef LCDEMU_WIRING_DETECTION_FRAMING_H
#define LCDEMU_WIRING_DETECTION_FRAMING_H

#include "wiring/detection/strobes.h"

#include <limits.h>

/* Gains are fixed-point integers, so that the ranking is the same on every platform. */
constexpr int GAIN_BIT = 256;
#define FROM_TENTHS(bits) ((bits) * GAIN_BIT / 10)
constexpr int NO_GAIN = INT_MIN / 2;
constexpr size_t MAX_TRANSFERS = 256;

struct framed_transfer {
    uint64_t first_word, second_word; /* sample words; equal on an 8-bit bus */
    enum lcdemu_access access;
    bool is_isolated;      /* the bus is idle before and after it */
    unsigned repeat_count; /* identical transfers that follow immediately */
};

/* Strobes paired into transfers. The pairing depends only on RS and R/W. */
struct framing {
    bool is_8bit;
    bool begins_mid_byte;
    bool is_phase_unknown; /* no change of RS or R/W marks a byte boundary */
    int gain;              /* from RS changing only at byte boundaries */
    int control_gain;      /* `gain` plus the same for R/W, which a slow LED also earns */
    int timing_penalty;    /* the part of `gain` lost to writes that are too fast */
    size_t count;
    struct framed_transfer transfers[MAX_TRANSFERS];
};

struct framing_options {
    bool is_8bit;
    bool inverts_phase; /* pair the first strobes in the less likely nibble phase */
    size_t max_transfers;
};

void frame_strobes(struct framing *framing, const struct strobes *strobes, const struct wiring *wiring,
                   struct framing_options options);

uint8_t decode_byte(const struct framing *framing, size_t index, const struct wiring *wiring);

/* Returns the entropy of a random line that changes in `change_count` of `count` steps. */
int compute_entropy(size_t count, size_t change_count);

#endif
