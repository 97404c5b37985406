/* Merges the channels of a format that stores each channel separately. */
#ifndef LCDEMU_CAPTURE_MERGE_H
#define LCDEMU_CAPTURE_MERGE_H

#include "capture/reader.h"

/* Consecutive samples with one level. The next run may have the same level. */
struct level_run {
    int64_t end; /* the index of the first sample after the run */
    bool level;
};

struct channel_merger {
    /* Replaces `run` with the next run of `lanes[lane]`. Returns false at the end or on failure. */
    bool (*read_run)(struct capture *capture, size_t lane, struct level_run *run);
    int64_t position, end; /* sample indices; the reader sets the start and the limit */

    size_t lane_count;
    struct merge_lane {
        size_t net;
        uint64_t mask;
        struct level_run run;
    } lanes[WORD_BITS];
};

/* Creates a lane for each routed net, and at least one lane. */
void merge_create_lanes(struct capture *capture, struct channel_merger *merge);

/* The capture ends with its shortest lane. The other lanes are read on, to detect corruption. */
size_t merge_read_samples(struct capture *capture, struct channel_merger *merge, struct sample *samples,
                          size_t capacity);

#endif
