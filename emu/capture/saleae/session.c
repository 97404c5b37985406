/* Merges the channels of a .sal file into samples. */
#include "capture/formats.h"
#include "capture/saleae/saleae.h"

#include <stdio.h>
#include <stdlib.h>

struct saleae_session {
    struct channel_merger merger;
    struct member_stream members[MAX_CHANNEL_NUMBER + 1]; /* indexed by channel number, which is the net */
    struct saleae_channel *channels;                      /* for each lane */
    struct decoder decoders[MAX_DECODERS];
};

bool saleae_reject_member(struct capture *capture, const char *member, const char *cause)
{
    return reader_fail(capture, nullptr, "the .sal file is corrupt or has an unsupported layout (%s %s); %s", member,
                       cause, SALEAE_EXPORT_ADVICE);
}

/* `*rate_hz` is the sample rate of the previous channels, or 0. */
static bool add_channel(struct capture *capture, size_t number, int64_t *rate_hz)
{
    struct member_stream *member = &((struct saleae_session *)capture->state)->members[number];
    struct saleae_channel channel;
    char name[32];

    snprintf(name, sizeof name, "digital-%zu.bin", number);
    if (!archive_has_member(capture->archive, name))
        return true;
    member->name = reader_copy_string(capture, lcdemu_make_span(name));
    if (!member->name || !member_stream_measure(capture, member))
        return false;
    const bool opened = saleae_open_channel(capture, &channel, member);

    saleae_close_channel(&channel);
    if (!opened || !channel.remaining_chunk_count)
        return opened;
    if (*rate_hz && *rate_hz != channel.rate_hz)
        return saleae_reject_member(capture, member->name, "has a different sample rate");
    *rate_hz = channel.rate_hz;
    return reader_add_channel(capture, lcdemu_make_span(""), number) != nullptr;
}

static bool open_session(struct capture *capture)
{
    struct saleae_session *session = capture->state;
    int64_t rate_hz = 0;

    for (size_t number = 0; number <= MAX_CHANNEL_NUMBER; number++)
        if (!add_channel(capture, number, &rate_hz))
            return false;
    if (!capture->info.signal_count)
        return reader_fail(capture, nullptr,
                           "the .sal file has no digital samples in a known layout; if it was "
                           "captured with digital channels, " SALEAE_EXPORT_ADVICE);
    return reader_set_sample_rate(capture, rate_hz) && saleae_read_meta(capture, session->decoders);
}

static bool read_next_run(struct capture *capture, size_t lane, struct level_run *run)
{
    return saleae_read_run(capture, &((struct saleae_session *)capture->state)->channels[lane], run);
}

/* The capture starts at the latest start of the routed channels. */
static bool start_lane(struct capture *capture, struct saleae_session *session, size_t index)
{
    struct channel_merger *merge = &session->merger;
    struct saleae_channel *channel = &session->channels[index];

    if (!saleae_open_channel(capture, channel, &session->members[merge->lanes[index].net]) ||
        !saleae_read_run(capture, channel, &merge->lanes[index].run))
        return reader_is_active(capture) && reader_reject_empty_session(capture);
    merge->position = LCDEMU_MAX(channel->begin, merge->position);
    merge->end = LCDEMU_MIN(channel->end, merge->end);
    return true;
}

static void start_reading(struct capture *capture)
{
    struct saleae_session *session = capture->state;
    struct channel_merger *merge = &session->merger;

    *merge = (struct channel_merger){.read_run = read_next_run, .end = INT64_MAX};
    merge_create_lanes(capture, merge);
    for (size_t i = 0; i < 2 * merge->lane_count; i++) /* each member is read twice */
        member_stream_add_to_progress(capture, &session->members[merge->lanes[i / 2].net]);
    session->channels = allocate(merge->lane_count, sizeof *session->channels);
    for (size_t i = 0; i < merge->lane_count; i++)
        if (!start_lane(capture, session, i))
            return;
}

static size_t read_changes(struct capture *capture, struct sample *samples, size_t capacity)
{
    return merge_read_samples(capture, &((struct saleae_session *)capture->state)->merger, samples, capacity);
}

static void close_session(struct capture *capture)
{
    struct saleae_session *session = capture->state;

    for (size_t i = 0; i < session->merger.lane_count; i++)
        saleae_close_channel(&session->channels[i]);
    free(session->channels);
}

const struct reader_ops saleae_reader = {.state_size = sizeof(struct saleae_session),
                                         .open = open_session,
                                         .start = start_reading,
                                         .read = read_changes,
                                         .close = close_session};
