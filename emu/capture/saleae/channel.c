/*
 * Parses a digital-N.bin of version 1 to 3. The layout is inferred from real files. All fields are
 * little-endian.
 *
 *   Header:  "<SALEAE>", u32 version, u32 100, u8 1, f64 rate, 16 bytes of date,
 *            u8 flag [u64 trim start], u8 flag [u64 trim end], u64 chunk count.
 *            No sample file has the second flag set, so the trim end is a guess.
 *   Chunk, version 1: u64 first sample, end, length, rate, 1, byte count; the runs;
 *            u64 entry count; the entries, each u64 sample, u64 offset, u32 level.
 *   Chunk, versions 2 and 3: u64 first sample, u64 end, u16 level, u64 byte count; the runs.
 */
#include "capture/saleae/saleae.h"

constexpr uint64_t MAGIC = 0x3E4541454C41533C; /* "<SALEAE>" */
constexpr int MAX_VERSION = 3;
constexpr int DIGITAL_TYPE = 100;
constexpr int DATE_BYTES = 16;
constexpr int ENTRY_BYTES = 20;
constexpr int SAMPLE_BITS = 62; /* the capacity of a nine-byte run length */
constexpr uint64_t MAX_SAMPLE = UINT64_C(1) << SAMPLE_BITS;

struct saleae_chunk {
    uint64_t first_sample, end_sample, level;
    uint64_t runs_offset, run_bytes;
};

static bool refill_cursor(struct capture *capture, struct saleae_cursor *cursor)
{
    cursor->offset = 0;
    if (!member_stream_read(capture, &cursor->member, cursor->bytes, sizeof cursor->bytes, &cursor->size))
        cursor->has_overrun = true;
    return !cursor->has_overrun;
}

static inline unsigned read_byte(struct capture *capture, struct saleae_cursor *cursor)
{
    return cursor->offset < cursor->size || refill_cursor(capture, cursor) ? cursor->bytes[cursor->offset++] : 0;
}

static uint64_t read_integer(struct capture *capture, struct saleae_cursor *cursor, unsigned bytes)
{
    uint64_t value = 0;

    for (unsigned i = 0; i < bytes; i++)
        value |= (uint64_t)read_byte(capture, cursor) << 8 * i;
    return value;
}

static uint64_t get_position(const struct saleae_cursor *cursor)
{
    return cursor->member.position - (cursor->size - cursor->offset);
}

static uint64_t get_remaining_size(const struct saleae_cursor *cursor)
{
    return cursor->member.size - get_position(cursor);
}

static void skip_bytes(struct capture *capture, struct saleae_cursor *cursor, uint64_t bytes)
{
    while (bytes > cursor->size - cursor->offset) {
        bytes -= cursor->size - cursor->offset;
        if (!refill_cursor(capture, cursor))
            return;
    }
    cursor->offset += (size_t)bytes;
}

/*
 * Returns a run length, or 0 if it is malformed. The length minus 1 is a big-endian varint: 6 bits in the first byte,
 * with continuation bit 0x40, and 7 bits in the others, with 0x80.
 */
static inline uint64_t read_run_length(struct capture *capture, struct saleae_cursor *cursor)
{
    unsigned byte = read_byte(capture, cursor);
    uint64_t value = byte & 0x3F;

    if (byte & 0x80)
        return 0;
    for (unsigned bits = 6, has_continuation = byte & 0x40; has_continuation;
         bits += 7, has_continuation = byte & 0x80) {
        if (bits == SAMPLE_BITS)
            return 0;
        byte = read_byte(capture, cursor);
        value = value << 7 | (byte & 0x7F);
    }
    return cursor->has_overrun ? 0 : value + 1;
}

static bool reject_channel(struct capture *capture, const struct saleae_channel *channel, const char *cause)
{
    return reader_is_active(capture) && saleae_reject_member(capture, channel->validator.member.name, cause);
}

static bool read_trim_field(struct capture *capture, struct saleae_cursor *cursor, int64_t *sample)
{
    const unsigned flag = read_byte(capture, cursor);
    const uint64_t value = flag ? read_integer(capture, cursor, 8) : 0;

    if (flag)
        *sample = (int64_t)(value % MAX_SAMPLE);
    return flag <= 1 && value < MAX_SAMPLE;
}

bool saleae_open_channel(struct capture *capture, struct saleae_channel *channel, const struct member_stream *member)
{
    struct saleae_cursor *cursor = &channel->validator;
    double rate_hz = 0;

    *channel = (struct saleae_channel){.validator.member = *member, .decoder.member = *member, .end = INT64_MAX};
    if (read_integer(capture, cursor, 8) != MAGIC)
        return reject_channel(capture, channel, "does not begin with <SALEAE>");
    channel->version = read_integer(capture, cursor, 4);
    if (channel->version < 1 || channel->version > MAX_VERSION)
        return reject_channel(capture, channel, "is not of version 1, 2 or 3");
    const bool digital = read_integer(capture, cursor, 4) == DIGITAL_TYPE && read_integer(capture, cursor, 1) == 1;

    memcpy(&rate_hz, &(uint64_t){read_integer(capture, cursor, 8)}, sizeof rate_hz);
    skip_bytes(capture, cursor, DATE_BYTES);
    const bool valid = digital && rate_hz >= 1 && rate_hz < (double)MAX_SAMPLE &&
                       read_trim_field(capture, cursor, &channel->begin) &&
                       read_trim_field(capture, cursor, &channel->end) && channel->begin < channel->end;

    channel->remaining_chunk_count = read_integer(capture, cursor, 8);
    if (!valid || cursor->has_overrun || (!channel->remaining_chunk_count && get_remaining_size(cursor)))
        return reject_channel(capture, channel, "has an unknown header");
    channel->rate_hz = (int64_t)(2 * rate_hz + 1) / 2;
    return true;
}

void saleae_close_channel(struct saleae_channel *channel)
{
    member_stream_close(&channel->validator.member);
    member_stream_close(&channel->decoder.member);
}

static bool read_chunk_header(struct capture *capture, struct saleae_channel *channel, struct saleae_chunk *chunk)
{
    struct saleae_cursor *cursor = &channel->validator;
    bool valid = true;

    chunk->first_sample = read_integer(capture, cursor, 8);
    chunk->end_sample = read_integer(capture, cursor, 8);
    if (channel->version == 1) {
        valid = read_integer(capture, cursor, 8) == chunk->end_sample - chunk->first_sample;
        skip_bytes(capture, cursor, 8);
        valid &= read_integer(capture, cursor, 8) == 1;
    } else {
        chunk->level = read_integer(capture, cursor, 2);
    }
    chunk->run_bytes = read_integer(capture, cursor, 8);
    chunk->runs_offset = get_position(cursor);
    /* Only the last chunk may be empty; otherwise a member of zeros would take minutes to read. */
    valid &= chunk->first_sample < chunk->end_sample ||
             (chunk->first_sample == chunk->end_sample && channel->remaining_chunk_count == 1);
    return valid && !cursor->has_overrun && chunk->end_sample < MAX_SAMPLE &&
           chunk->run_bytes <= get_remaining_size(cursor) && chunk->level <= 1;
}

static bool validate_run_lengths(struct capture *capture, struct saleae_cursor *cursor,
                                 const struct saleae_chunk *chunk)
{
    const uint64_t runs_end = chunk->runs_offset + chunk->run_bytes;
    uint64_t remaining_count = chunk->end_sample - chunk->first_sample;

    while (get_position(cursor) < runs_end) {
        const uint64_t length = read_run_length(capture, cursor);

        if (!length || length > remaining_count)
            return false;
        remaining_count -= length;
    }
    return !remaining_count && get_position(cursor) == runs_end;
}

static bool read_chunk_index(struct capture *capture, struct saleae_cursor *cursor, struct saleae_chunk *chunk)
{
    const uint64_t entries = read_integer(capture, cursor, 8);

    if (!entries || entries > get_remaining_size(cursor) / ENTRY_BYTES)
        return false;
    skip_bytes(capture, cursor, ENTRY_BYTES - 4);
    chunk->level = read_integer(capture, cursor, 4);
    skip_bytes(capture, cursor, (entries - 1) * ENTRY_BYTES);
    return !cursor->has_overrun && chunk->level <= 1;
}

static bool begin_chunk(struct capture *capture, struct saleae_channel *channel, struct level_run *run)
{
    struct saleae_cursor *validator = &channel->validator;
    struct saleae_chunk chunk = {};

    if (!read_chunk_header(capture, channel, &chunk))
        return reject_channel(capture, channel, "has an unknown kind of chunk");
    if (channel->has_started && (int64_t)chunk.first_sample != channel->chunk_end)
        return reject_channel(capture, channel, "has chunks that are not contiguous");
    if (!validate_run_lengths(capture, validator, &chunk))
        return reject_channel(capture, channel, "has run lengths that do not sum to the chunk length");
    if (channel->version == 1 && !read_chunk_index(capture, validator, &chunk))
        return reject_channel(capture, channel, "has an unknown kind of index");
    /* The read that reaches the end also checks the CRC. */
    if (!--channel->remaining_chunk_count &&
        (get_remaining_size(validator) || refill_cursor(capture, validator) || !reader_is_active(capture)))
        return reject_channel(capture, channel, "has data after its last chunk");

    if (!channel->has_started && channel->begin < (int64_t)chunk.first_sample)
        channel->begin = (int64_t)chunk.first_sample;
    channel->has_started = true;
    channel->chunk_end = (int64_t)chunk.end_sample;
    channel->next_level = chunk.level;
    run->end = (int64_t)chunk.first_sample;
    skip_bytes(capture, &channel->decoder, chunk.runs_offset - get_position(&channel->decoder));
    return true;
}

bool saleae_read_run(struct capture *capture, struct saleae_channel *channel, struct level_run *run)
{
    while (run->end == channel->chunk_end)
        if (!channel->remaining_chunk_count || !begin_chunk(capture, channel, run))
            return false;
    const uint64_t length = read_run_length(capture, &channel->decoder);

    if (!length || length > (uint64_t)(channel->chunk_end - run->end))
        return reject_channel(capture, channel, "changed during reading");
    run->end += (int64_t)length;
    run->level = channel->next_level;
    channel->next_level = !run->level;
    return true;
}
