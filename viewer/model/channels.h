/* The channels of a capture that are not mapped to a pin of the display. */
#ifndef LCDEMU_VIEWER_MODEL_CHANNELS_H
#define LCDEMU_VIEWER_MODEL_CHANNELS_H

#include "model/findings.h"

#include "engine/sources/source.h"

constexpr size_t MAX_UNMAPPED_CHANNELS = 24;

struct unmapped_channel {
    char name[64]; /* escaped */
    bool initial_level;
    struct timestamp_array transitions; /* on the display's clock; may contain equal times */
    uint64_t end_ns;                    /* the first transition that exceeded the storage limit; else NO_TIME */
};

/* Zero-initialize before use. */
struct channel_set {
    struct unmapped_channel channels[MAX_UNMAPPED_CHANNELS]; /* the constant ones last */
    size_t count;
    char signal_list[1024]; /* a sentence that names the capture's signals; unescaped */
};

/*
 * Reads the capture at `path` again, since its source has only the mapped channels. An error ends the channels early.
 * `callback` can cancel the read.
 */
void channels_load(struct channel_set *set, const char *path, const struct source_info *info,
                   const struct options *options, struct source_progress_callback callback);
void channels_free(struct channel_set *set);

/* Returns the number of transitions before `time_ns`. */
size_t channel_count_transitions(const struct unmapped_channel *channel, int64_t time_ns);

#endif
