/*
 * Saleae Logic 2 sessions (.sal): ZIP archives of meta.json and a digital-N.bin for each channel. Saleae does not
 * document the layout, and says that it will change. So every size and sum is checked, and a file that differs is
 * rejected.
 */
#ifndef LCDEMU_CAPTURE_SALEAE_SALEAE_H
#define LCDEMU_CAPTURE_SALEAE_SALEAE_H

#include "capture/merge.h"
#include "capture/zip/archive.h"

/* Rejects the file because of `member`, and suggests the CSV export. Returns false. */
bool saleae_reject_member(struct capture *capture, const char *member, const char *cause);

/* Names the signals, whose nets are their channel numbers, and fills `decoders`. */
bool saleae_read_meta(struct capture *capture, struct decoder decoders[MAX_DECODERS]);

constexpr int SALEAE_BUFFER_BYTES = 16384;

struct saleae_cursor {
    struct member_stream member;
    size_t offset, size;
    bool has_overrun; /* a read failed or passed the end; such a read returns zeros */
    unsigned char bytes[SALEAE_BUFFER_BYTES];
};

/*
 * Two cursors read each member, so that no chunk is buffered. `validator` checks a chunk's sum and finds its first
 * level, which version 1 stores last. Then `decoder` reads its runs.
 */
struct saleae_channel {
    struct saleae_cursor validator, decoder;
    uint64_t version, remaining_chunk_count;
    int64_t rate_hz;
    int64_t begin, end; /* the range of samples after trimming */
    int64_t chunk_end;  /* of the current chunk */
    bool has_started, next_level;
};

/* Parses a member's header. Close the channel whether or not this succeeds. */
bool saleae_open_channel(struct capture *capture, struct saleae_channel *channel, const struct member_stream *member);
void saleae_close_channel(struct saleae_channel *channel);

/* Implements `merge.read_run`. The first call raises `begin` to the channel's first sample. */
bool saleae_read_run(struct capture *capture, struct saleae_channel *channel, struct level_run *run);

#endif
