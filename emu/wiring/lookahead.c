/* Fills and compacts the lookahead buffer. */
#include "wiring/lookahead.h"

#include "platform/memory.h"
#include "platform/monotonic.h"

constexpr int LIVE_TIMEOUT_MS = 250;
constexpr size_t LIVE_MIN_SAMPLES = 16;
constexpr int BUSY_CHANNEL_DIVISOR = 16;

/* Compacts the samples from `start` to `end`, removing those in which no retained bit changes. */
static void compact_samples(struct lookahead *lookahead, size_t start, size_t end)
{
    lookahead->count = start;
    for (size_t i = start; i < end; i++) {
        const struct sample sample = {lookahead->samples[i].time_ns,
                                      lookahead->samples[i].levels & ~lookahead->dropped_bits};

        if (!lookahead->count || (sample.levels & SAMPLE_NO_EDGES) ||
            sample.levels != (lookahead->samples[lookahead->count - 1].levels & ~SAMPLE_NO_EDGES))
            lookahead->samples[lookahead->count++] = sample;
    }
}

bool fill_lookahead(struct lookahead *lookahead, size_t count, struct error *error)
{
    const bool has_timeout = lookahead->is_live && capture_get_progress(lookahead->capture) < 0;
    const int64_t deadline_ms = get_monotonic_ms() + LIVE_TIMEOUT_MS;

    if (!lookahead->samples)
        lookahead->samples = reallocate(nullptr, LONG_LOOKAHEAD, sizeof *lookahead->samples);
    while (lookahead->count < count && !lookahead->is_at_end) {
        const size_t read =
            capture_read(lookahead->capture, lookahead->samples + lookahead->count, count - lookahead->count, error);

        lookahead->is_at_end = read == 0;
        compact_samples(lookahead, lookahead->count, lookahead->count + read);
        if (has_timeout && lookahead->count >= LIVE_MIN_SAMPLES &&
            (get_monotonic_ms() > deadline_ms || capture_is_stalled(lookahead->capture, LIVE_TIMEOUT_MS)))
            break;
    }
    return !error->failed;
}

bool compact_lookahead(struct lookahead *lookahead)
{
    compact_samples(lookahead, 0, lookahead->count);
    return lookahead->count < LONG_LOOKAHEAD - LONG_LOOKAHEAD / 4;
}

int find_busiest_channel(const struct lookahead *lookahead, uint64_t channels)
{
    size_t changes[64] = {};
    int busiest = 0;

    for (size_t i = 1; i < lookahead->count; i++) {
        uint64_t changed = (lookahead->samples[i].levels ^ lookahead->samples[i - 1].levels) & channels;

        for (; changed; changed &= changed - 1)
            changes[__builtin_ctzll(changed)]++;
    }
    for (int bit = 1; bit < 64; bit++)
        if (changes[bit] > changes[busiest])
            busiest = bit;
    return changes[busiest] < lookahead->count / BUSY_CHANNEL_DIVISOR ? NO_BIT : busiest;
}
