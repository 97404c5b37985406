/* Splits strobes into runs of equal RS and R/W, and pairs them. The costs are estimates. */
#include "wiring/detection/framing.h"

constexpr int UNPAIRED_COMMAND_COST = FROM_TENTHS(40); /* wake-up nibbles are unpaired */
constexpr int UNPAIRED_STROBE_COST = FROM_TENTHS(80);
constexpr int RW_LINE_COST = FROM_TENTHS(120);       /* most drivers never read */
constexpr int MAX_ALIGNMENT_GAIN = FROM_TENTHS(160); /* two bits of a counter also earn it */
constexpr int MIN_IDLE_NS = 3'000'000;
constexpr int TOO_FAST_NS = 1000; /* between writes: typical of logic, not of a driver */
constexpr int TOO_FAST_COST = FROM_TENTHS(20);

static int compute_log2(size_t number)
{
    const int exponent = 63 - __builtin_clzll(number);
    uint64_t mantissa = (uint64_t)number << 30 >> exponent;
    int result = exponent * GAIN_BIT;

    for (int step = GAIN_BIT / 2; step; step /= 2) {
        mantissa = mantissa * mantissa >> 30;
        if (mantissa >> 31) {
            mantissa >>= 1;
            result += step;
        }
    }
    return result;
}

int compute_entropy(size_t count, size_t change_count)
{
    if (2 * change_count >= count)
        return (int)count * GAIN_BIT;
    if (change_count == 0)
        return 0;
    return (int)count * compute_log2(count) - (int)change_count * compute_log2(change_count) -
           (int)(count - change_count) * compute_log2(count - change_count);
}

static int get_alignment_gain(size_t strobes, size_t changes)
{
    const int gain = compute_entropy(strobes, changes) - compute_entropy(strobes / 2, changes);

    return LCDEMU_MIN(gain, MAX_ALIGNMENT_GAIN);
}

static unsigned get_level(uint64_t word, int bit)
{
    return bit == NO_BIT ? 0 : word >> bit & 1;
}

static enum lcdemu_access decode_access(uint64_t word, const struct wiring *wiring)
{
    return (enum lcdemu_access)(get_level(word, wiring->bits[ROLE_RS]) | get_level(word, wiring->bits[ROLE_RW]) << 1);
}

static bool is_idle_before(const struct strobes *strobes, size_t index)
{
    return index == strobes->count || strobes->interval_ns[index] >= MIN_IDLE_NS;
}

/* Collapses repeats, which fit any wiring, and stores only the first and last read of a poll. */
static size_t add_run(struct framing *framing, const struct strobes *strobes, size_t start, size_t end,
                      enum lcdemu_access access, size_t max_count)
{
    const size_t step = framing->is_8bit ? 1 : 2;
    size_t i = start;

    for (; i + step <= end && framing->count < max_count; i += step) {
        const struct framed_transfer transfer = {strobes->words[i], strobes->words[i + step - 1], access,
                                                 is_idle_before(strobes, i) && is_idle_before(strobes, i + step), 0};
        struct framed_transfer *next = &framing->transfers[framing->count];

        if (access < LCDEMU_READ_STATUS && framing->count && next[-1].access < LCDEMU_READ_STATUS &&
            strobes->interval_ns[i] < TOO_FAST_NS)
            framing->timing_penalty += TOO_FAST_COST;
        if (i > start && !is_idle_before(strobes, i) && next[-1].first_word == transfer.first_word &&
            next[-1].second_word == transfer.second_word)
            next[-1].repeat_count++;
        else if (access != LCDEMU_READ_STATUS || i == start || i + 2 * step > end)
            framing->transfers[framing->count++] = transfer;
    }
    return i;
}

/*
 * Returns true if the first strobe of a run is unpaired. A capture may begin mid-byte, and single wake-up nibbles
 * precede the commands; in any other odd run the last strobe is unpaired.
 */
static bool is_first_unpaired(struct framing *framing, size_t start, size_t end, bool last, enum lcdemu_access access,
                              bool inverts_phase)
{
    const bool odd = (end - start) % 2;
    bool skips = odd && access == LCDEMU_WRITE_COMMAND && !last;

    if (start == 0) {
        framing->is_phase_unknown = last;
        framing->begins_mid_byte = skips = odd != (inverts_phase && last);
    } else if (odd && !last) {
        framing->gain -= skips ? UNPAIRED_COMMAND_COST : UNPAIRED_STROBE_COST;
    }
    return skips;
}

/* A driver's delay between two nibbles is not much longer than its delay after the byte. */
static int get_pairing_cost(const struct strobes *strobes, size_t first, size_t end)
{
    int cost = 0;

    for (size_t i = first; i + 2 < end; i += 2)
        cost += strobes->interval_ns[i + 1] / 2 > strobes->interval_ns[i + 2] ? FROM_TENTHS(30) : 0;
    return cost;
}

void frame_strobes(struct framing *framing, const struct strobes *strobes, const struct wiring *wiring,
                   struct framing_options options)
{
    size_t changes[2] = {};
    size_t used = 0;
    enum lcdemu_access before = LCDEMU_WRITE_COMMAND;

    framing->is_8bit = options.is_8bit;
    framing->begins_mid_byte = framing->is_phase_unknown = false;
    framing->gain = wiring->bits[ROLE_RW] == NO_BIT ? 0 : -RW_LINE_COST;
    framing->count = 0;
    framing->timing_penalty = 0;
    for (size_t start = 0, end = 0; start < strobes->count && framing->count < options.max_transfers; start = end) {
        const enum lcdemu_access access = decode_access(strobes->words[start], wiring);

        while (end < strobes->count && decode_access(strobes->words[end], wiring) == access)
            end++;
        const bool skips = !options.is_8bit &&
                           is_first_unpaired(framing, start, end, end == strobes->count, access, options.inverts_phase);
        used = add_run(framing, strobes, start + skips, end, access, options.max_transfers);
        for (unsigned line = 0; start && line < 2; line++)
            changes[line] += (access ^ before) >> line & 1;
        before = access;
    }
    if (framing->is_phase_unknown)
        framing->gain -= get_pairing_cost(strobes, framing->begins_mid_byte, used);
    if (options.is_8bit)
        used = 0;
    framing->gain += get_alignment_gain(used, changes[0]) - framing->timing_penalty;
    framing->control_gain = framing->gain + get_alignment_gain(used, changes[1]);
}

uint8_t decode_byte(const struct framing *framing, size_t index, const struct wiring *wiring)
{
    const struct framed_transfer *transfer = &framing->transfers[index];
    const int *low = &wiring->bits[framing->is_8bit ? ROLE_D0 : ROLE_D4];
    unsigned byte = 0;

    for (unsigned i = 0; i < 4; i++)
        byte |= (unsigned)((transfer->first_word >> wiring->bits[ROLE_D4 + i] & 1) << 4 |
                           (transfer->second_word >> low[i] & 1))
                << i;
    return (uint8_t)byte;
}
