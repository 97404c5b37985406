/* Reads sigrok sessions (.sr): ZIP archives of INI metadata and raw samples. */
#include "capture/formats.h"
#include "capture/zip/archive.h"
#include "capture/zip/ini.h"

#include <inttypes.h>

constexpr int MEMCMP_SAMPLES = 4096;
constexpr int STRIDE_BYTES = 64; /* compared in one step while nothing changes */

struct sigrok_session {
    struct member_stream chunks;

    /* `bytes` holds the last sample of the previous block, followed by the current block. */
    int64_t first_index;                           /* of the sample at the start of `bytes` */
    size_t next_offset, end_offset, buffered_size; /* offsets in `bytes`; `end` excludes a partial last sample */
    unsigned char *bytes;                          /* in the archive's buffer */
    unsigned char routed_mask[MAX_SAMPLE_BYTES * (STRIDE_BYTES + 1)]; /* a sample's mask, repeated */
};

/* GLib key files escape a leading space as \s and a backslash as \\. */
static void unescape_name(char *name)
{
    for (const char *next = name;; next++) {
        const bool escape = next[0] == '\\' && (next[1] == 's' || next[1] == '\\');

        next += escape;
        *name++ = (char)(escape && *next == 's' ? ' ' : *next);
        if (!name[-1])
            return;
    }
}

/* A signal's net is its bit index in a sample. */
static bool list_probes(struct capture *capture, struct lcdemu_span device, size_t bits)
{
    struct probe_names probes;

    ini_read_probes(device, &probes);
    for (size_t bit = 0; bit < bits; bit++) {
        if (!probes.names[bit + 1].start)
            continue;
        struct signal *signal = reader_add_channel(capture, probes.names[bit + 1], bit);

        if (!signal)
            return false;
        unescape_name((char *)signal->name);
    }
    return capture->info.signal_count ||
           reader_fail(capture, nullptr,
                       "the session has no logic channel; enable the channels on the display's "
                       "pins and repeat the capture");
}

static bool find_chunks(struct capture *capture, struct member_stream *chunks, struct lcdemu_span member)
{
    chunks->name = reader_copy_string(capture, member);
    chunks->first_number = 1;
    chunks->is_numbered = chunks->name && !archive_has_member(capture->archive, chunks->name);
    if (chunks->is_numbered)
        chunks->name = reader_format_string(capture, "%s-", chunks->name);
    if (!chunks->name || !member_stream_measure(capture, chunks))
        return false;
    const uint64_t missing = member_stream_count_missing(capture->archive, chunks);

    if (!chunks->member_count && missing)
        return reader_fail(capture, nullptr, "the session lacks its first chunk of samples; save or copy it again");
    if (chunks->size < chunks->sample_bytes)
        return reader_reject_empty_session(capture);
    if (missing)
        capture->info.assumption =
            reader_format_string(capture,
                                 "The session is missing %" PRIu64 " of its chunks of samples, so it is "
                                 "read only up to the first gap, after chunk %" PRIu64 ".",
                                 missing, chunks->member_count);
    return reader_is_active(capture);
}

static bool open_session(struct capture *capture)
{
    struct member_stream *chunks = &((struct sigrok_session *)capture->state)->chunks;
    struct lcdemu_span text;
    uint64_t sample_bytes = 0;
    int64_t end_ns = 0;

    if (!archive_read_text(capture, "metadata", &text))
        return false;
    const struct lcdemu_span device = ini_find_section(text, "[device 1]");
    const struct lcdemu_span member = ini_find_value(device, "capturefile");

    if (!member.start)
        return reader_fail(capture, nullptr,
                           "the session has no logic samples; capture the "
                           "display's pins on logic channels");
    if (!lcdemu_span_parse_uint(ini_find_value(device, "unitsize"), MAX_SAMPLE_BYTES, &sample_bytes) || !sample_bytes)
        return reader_fail(capture, nullptr,
                           "the session's metadata needs a unitsize from 1 to the limit of %d; "
                           "save it again",
                           MAX_SAMPLE_BYTES);
    chunks->sample_bytes = (size_t)sample_bytes;
    if (!reader_require_sample_rate(capture, lcdemu_span_parse_hz(ini_find_value(device, "samplerate"))) ||
        !list_probes(capture, device, 8 * chunks->sample_bytes) || !find_chunks(capture, chunks, member))
        return false;
    return reader_compute_sample_time((int64_t)(chunks->size / sample_bytes), capture->info.sample_rate_hz, &end_ns) ||
           reader_reject_time_range(capture, nullptr);
}

static void start_reading(struct capture *capture)
{
    struct sigrok_session *session = capture->state;
    const size_t sample_bytes = session->chunks.sample_bytes;

    for (size_t i = 0; i < capture->route_count; i++)
        session->routed_mask[capture->routes[i].net / 8] |= (unsigned char)(1U << capture->routes[i].net % 8);
    for (size_t i = sample_bytes; i < sizeof session->routed_mask; i++)
        session->routed_mask[i] = session->routed_mask[i - sample_bytes];
    capture->info.undefined_at_start = 0;
    member_stream_add_to_progress(capture, &session->chunks);
}

/* A sample may span two members. Returns false at the end or on failure. */
static bool read_block(struct capture *capture, struct sigrok_session *session)
{
    struct member_stream *chunks = &session->chunks;
    const size_t dropped = session->end_offset ? session->end_offset - chunks->sample_bytes : 0;
    unsigned char carry[MEMBER_MARGIN_BYTES];
    unsigned char *bytes = nullptr;

    session->buffered_size -= dropped;
    session->next_offset = session->end_offset = session->end_offset - dropped;
    for (size_t size = 0, from = dropped; session->buffered_size < session->next_offset + chunks->sample_bytes;
         session->buffered_size += size, from = 0) {
        if (session->buffered_size)
            memcpy(carry, session->bytes + from, session->buffered_size);
        do {
            session->first_index = (int64_t)((chunks->position - session->buffered_size) / chunks->sample_bytes);
            if (!member_stream_peek(capture, chunks, &bytes, &size))
                return false;
        } while (!size);
        member_stream_consume(capture, chunks, size);
        session->bytes = memcpy(bytes - session->buffered_size, carry, session->buffered_size);
    }
    session->end_offset = session->buffered_size - session->buffered_size % chunks->sample_bytes;
    return true;
}

/* Has no early exit, so that compilers vectorize it. */
static bool has_change_in_stride(const unsigned char *current, const unsigned char *previous,
                                 const unsigned char *routed)
{
    unsigned char differences = 0;

    for (size_t i = 0; i < STRIDE_BYTES; i++)
        differences |= (current[i] ^ previous[i]) & routed[i];
    return differences != 0;
}

/* Returns the offset of the next sample in which a routed bit changes, or `end`. */
static size_t find_change(const struct sigrok_session *session)
{
    const size_t sample_bytes = session->chunks.sample_bytes;
    const unsigned char *bytes = session->bytes;
    size_t offset = session->next_offset;
    size_t phase = 0;

    /* memcmp() is fastest where no channel changes at all. */
    for (const size_t block_size = MEMCMP_SAMPLES * sample_bytes;
         session->end_offset - offset > block_size &&
         memcmp(bytes + offset, bytes + offset - sample_bytes, block_size) == 0;)
        offset += block_size;
    while (offset < session->end_offset &&
           !has_change_in_stride(bytes + offset, bytes + offset - sample_bytes, session->routed_mask + phase)) {
        offset += STRIDE_BYTES;
        phase += STRIDE_BYTES;
        if (phase == sample_bytes * STRIDE_BYTES)
            phase = 0;
    }
    for (unsigned same = 8; same == 8 && offset < session->end_offset; offset += same, phase += same)
        same = find_nonzero_byte((load_le64(bytes + offset) ^ load_le64(bytes + offset - sample_bytes)) &
                                 load_le64(session->routed_mask + phase));
    return offset < session->end_offset ? offset - offset % sample_bytes : session->end_offset;
}

static uint64_t extract_levels(const struct capture *capture, const unsigned char *sample)
{
    uint64_t levels = 0;

    for (size_t i = 0; i < capture->route_count; i++) {
        const struct signal_route *route = &capture->routes[i];

        levels |= route->mask * (sample[route->net / 8] >> route->net % 8 & 1U);
    }
    return levels;
}

static int64_t get_sample_time(const struct capture *capture, size_t offset)
{
    const struct sigrok_session *session = capture->state;
    int64_t ns = 0;

    reader_compute_sample_time(session->first_index + (int64_t)(offset / session->chunks.sample_bytes),
                               capture->info.sample_rate_hz, &ns);
    return ns;
}

static size_t read_changes(struct capture *capture, struct sample *samples, size_t capacity)
{
    struct sigrok_session *session = capture->state;
    size_t count = 0;

    while (count < capacity) {
        if (session->next_offset == session->end_offset && !read_block(capture, session)) {
            capture->has_ended = true;
            break;
        }
        if (capture->has_emitted)
            session->next_offset = find_change(session);
        if (session->next_offset == session->end_offset)
            continue;
        session->chunks.is_idle = false;
        capture->levels = extract_levels(capture, session->bytes + session->next_offset) |
                          (capture->has_emitted ? 0 : SAMPLE_NO_EDGES);
        count += reader_emit_sample(capture, get_sample_time(capture, session->next_offset), &samples[count]);
        session->next_offset += session->chunks.sample_bytes;
    }
    capture->info.end_ns = get_sample_time(capture, session->next_offset);
    return count;
}

static void close_session(struct capture *capture)
{
    member_stream_close(&((struct sigrok_session *)capture->state)->chunks);
}

const struct reader_ops sigrok_reader = {.state_size = sizeof(struct sigrok_session),
                                         .open = open_session,
                                         .start = start_reading,
                                         .read = read_changes,
                                         .close = close_session};
