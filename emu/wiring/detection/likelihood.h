/*
 * Scores how closely a wiring's strobes resemble display traffic. The score is the gain: the bits saved by encoding its
 * channels as commands and text instead of as independent noise (minimum description length). Wirings that use
 * different channels are therefore comparable, and one that explains nothing has no gain.
 */
#ifndef LCDEMU_WIRING_DETECTION_LIKELIHOOD_H
#define LCDEMU_WIRING_DETECTION_LIKELIHOOD_H

#include "diagnosis/plausibility.h"
#include "wiring/detection/framing.h"

struct model_fit {
    int gain;
    int command_gain;                     /* of the distinct commands, which are independent of the language */
    int timing_penalty;                   /* used only to rank wirings, since the timing may be the fault */
    int width_penalty;                    /* likewise, for selecting 4-bit mode and using eight lines */
    unsigned command_count;               /* distinct commands */
    unsigned anomalous_count, rare_count; /* subsets; rare includes anomalous */
    bool has_readable_text;               /* the text is more likely than random bytes */
    unsigned idle_poll_count;             /* status reads with all lines high */
    unsigned distinct_bytes;              /* distinct bytes written */
    uint32_t write_hash;                  /* hash of the writes */
};

struct model_fit fit_data(const struct framing *framing, const struct wiring *wiring);

/* Frames and scores `wiring`, in the nibble phase with the higher gain. */
struct model_fit fit_wiring(struct framing *framing, const struct strobes *strobes, const struct wiring *wiring,
                            bool is_8bit);

/* Returns true if the gain exceeds what the best of many wrong wirings reaches by chance. */
bool is_significant(struct model_fit fit);

#endif
