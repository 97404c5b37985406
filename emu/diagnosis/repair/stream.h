/*
 * The strobe history as a stream of bytes, and its plausibility if a hypothesis is true. The stream ignores the timing
 * and the controller's state, so a second fault does not hide the first.
 */
#ifndef LCDEMU_DIAGNOSIS_REPAIR_STREAM_H
#define LCDEMU_DIAGNOSIS_REPAIR_STREAM_H

#include "diagnosis/repair/strobe_history.h"

/* The complete strobes of the first controller, without those that a repair drops. */
struct lcdemu_stream {
    const struct lcdemu_strobe_history *history;
    unsigned count;
    unsigned varying_lines; /* those that are not constant in the writes; R/W if there are reads too */
    uint16_t levels[LCDEMU_PRIVATE_STROBES + 1]; /* DB0..DB7, RS and R/W; the last entry is the bus after them */
    uint16_t indices[LCDEMU_PRIVATE_STROBES];    /* in the history */
};

/* One fault that affects every transfer from `start` on. Either `transform` undoes it, or it destroys bits. */
struct lcdemu_hypothesis {
    uint8_t variant; /* of its finding */
    bool is_8bit;
    bool is_lossy;
    bool affects_commands; /* for a repeated or missing nibble; it always affects data */
    int shift;             /* the lines by which the data is offset; for a repeated nibble, 1 if it is the low one */
    unsigned pins;         /* the faulty lines */
    unsigned high_pins;    /* those of them that are stuck high */
    unsigned start;        /* an index in the stream */
    int bonus;             /* the gain for each byte that matches it, if few would by chance */
    struct lcdemu_transform transform;
};

struct lcdemu_stream_fit {
    int gain;      /* the cost saved, compared with random levels */
    uint32_t hash; /* of the bytes */
    struct lcdemu_plausibility model;
};

void lcdemu_collect_stream(struct lcdemu_stream *stream, const struct lcdemu_strobe_history *history);

/* Returns the first index from which the lossy `hypothesis` can have produced every write. */
unsigned lcdemu_find_matching_start(const struct lcdemu_stream *stream, const struct lcdemu_hypothesis *hypothesis);

struct lcdemu_stream_fit lcdemu_fit_stream(const struct lcdemu_stream *stream,
                                           const struct lcdemu_hypothesis *hypothesis);

#endif
