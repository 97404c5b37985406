/* Reads DSView sessions (.dsl): ZIP archives of a header and a bit array for each channel. */
#include "capture/formats.h"
#include "capture/merge.h"
#include "capture/zip/archive.h"
#include "capture/zip/ini.h"

#include <stdlib.h>

constexpr int MAX_EDGES = 16384;
#define LOGIC_MODE "0"

/* A channel's next edges. Listing them in bulk frees the archive's buffer for the next channel. */
struct edge_list {
    bool level;            /* before the next edge */
    uint64_t first_sample; /* the sample index to which `offsets` are relative */
    size_t next_index, count;
    uint32_t offsets[MAX_EDGES];
};

struct dsview_session {
    struct channel_merger merger;
    struct member_stream channels[MAX_CHANNEL_NUMBER + 1]; /* indexed by channel number, which is the net */
    struct edge_list *edges;                               /* for each lane */
};

static bool add_channel(struct capture *capture, size_t number, struct lcdemu_span name, uint64_t blocks)
{
    struct member_stream *chunks = &((struct dsview_session *)capture->state)->channels[number];

    *chunks = (struct member_stream){.name = reader_format_string(capture, "L-%zu/", number),
                                     .is_numbered = true,
                                     .max_member_count = blocks,
                                     .sample_bytes = 1};
    if (!chunks->name || !member_stream_measure(capture, chunks))
        return false;
    if (chunks->member_count < blocks && !capture->info.assumption)
        capture->info.assumption =
            reader_format_string(capture,
                                 "The session is missing samples of channel %zu. Reading stops at the end "
                                 "of the shortest channel that is used.",
                                 number);
    return !chunks->size || reader_add_channel(capture, name, number);
}

static bool add_channels(struct capture *capture, struct lcdemu_span header)
{
    struct probe_names probes;
    uint64_t blocks = 0;

    lcdemu_span_parse_uint(ini_find_value(header, "total blocks"), UINT64_MAX, &blocks);
    ini_read_probes(header, &probes);
    for (size_t number = 0; number <= MAX_CHANNEL_NUMBER; number++)
        if (probes.names[number].start && !add_channel(capture, number, probes.names[number], blocks))
            return false;
    return reader_is_active(capture) && (capture->info.signal_count || reader_reject_empty_session(capture));
}

static bool open_session(struct capture *capture)
{
    struct dsview_session *session = capture->state;
    struct lcdemu_span text;
    uint64_t samples = 0;

    if (!archive_read_text(capture, "header", &text))
        return false;
    const struct lcdemu_span header = ini_find_section(text, "[header]");
    const struct lcdemu_span mode = ini_find_value(header, "device mode");

    if (mode.start && !lcdemu_span_equals(mode, LOGIC_MODE))
        return reader_fail(capture, nullptr,
                           "the DSView session contains voltages, not logic levels; capture the "
                           "display's pins in Logic Analyzer mode");
    if (archive_has_member(capture->archive, "data") ||
        !lcdemu_span_parse_uint(ini_find_value(header, "total samples"), INT64_MAX, &samples))
        return reader_fail(capture, nullptr,
                           "the DSView session has an old or unknown layout; in DSView save it "
                           "again, or choose File > Export, as CSV or VCD");
    /* A session that was saved between two cursors has fewer samples than it states. */
    session->merger.end = (int64_t)samples;
    return reader_require_sample_rate(capture, lcdemu_span_parse_hz(ini_find_value(header, "samplerate"))) &&
           add_channels(capture, header);
}

/* The bits of a byte are in LSB-first order. Returns the number of bytes consumed. */
static size_t list_edges(struct edge_list *edges, const unsigned char *bytes, size_t size)
{
    uint64_t previous = edges->level ? UINT64_MAX : 0;
    size_t count = 0;
    size_t offset = 0;

    for (; offset < size && count <= MAX_EDGES - WORD_BITS; offset += 8) {
        while (offset + 8 < size && load_le64(bytes + offset) == previous)
            offset += 8;
        const uint64_t word = load_le64(bytes + offset);
        uint64_t changes = word ^ (word << 1 | (previous & 1));

        if (size - offset < 8)
            changes &= (UINT64_C(1) << 8 * (size - offset)) - 1;
        for (; changes; changes &= changes - 1)
            edges->offsets[count++] = (uint32_t)(8 * offset) + (uint32_t)__builtin_ctzll(changes);
        previous = word >> (WORD_BITS - 1) ? UINT64_MAX : 0;
    }
    edges->next_index = 0;
    edges->count = count;
    return LCDEMU_MIN(offset, size);
}

static bool read_next_run(struct capture *capture, size_t lane, struct level_run *run)
{
    struct dsview_session *session = capture->state;
    struct member_stream *chunks = &session->channels[session->merger.lanes[lane].net];
    struct edge_list *edges = &session->edges[lane];
    unsigned char *bytes = nullptr;
    size_t size = 0;

    if (run->end == (int64_t)(8 * chunks->position)) {
        edges->first_sample = 8 * chunks->position;
        if (!member_stream_peek(capture, chunks, &bytes, &size))
            return false;
        member_stream_consume(capture, chunks, list_edges(edges, bytes, size));
        chunks->is_idle &= !edges->count;
    }
    *run = (struct level_run){(int64_t)(8 * chunks->position), edges->level};
    if (edges->next_index < edges->count) {
        run->end = (int64_t)(edges->first_sample + edges->offsets[edges->next_index++]);
        edges->level = !edges->level;
    }
    return true;
}

static void start_reading(struct capture *capture)
{
    struct dsview_session *session = capture->state;

    merge_create_lanes(capture, &session->merger);
    session->merger.read_run = read_next_run;
    session->edges = allocate(session->merger.lane_count, sizeof *session->edges);
    for (size_t i = 0; i < session->merger.lane_count; i++)
        member_stream_add_to_progress(capture, &session->channels[session->merger.lanes[i].net]);
}

static size_t read_changes(struct capture *capture, struct sample *samples, size_t capacity)
{
    return merge_read_samples(capture, &((struct dsview_session *)capture->state)->merger, samples, capacity);
}

static void close_session(struct capture *capture)
{
    struct dsview_session *session = capture->state;

    for (size_t i = 0; i < session->merger.lane_count; i++)
        member_stream_close(&session->channels[session->merger.lanes[i].net]);
    free(session->edges);
}

const struct reader_ops dsview_reader = {.state_size = sizeof(struct dsview_session),
                                         .open = open_session,
                                         .start = start_reading,
                                         .read = read_changes,
                                         .close = close_session};
