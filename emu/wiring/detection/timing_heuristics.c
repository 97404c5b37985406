/* Edge counts and pulse width statistics over the first strobes. */
#include "wiring/detection/timing_heuristics.h"

#include "util/sorted.h"

constexpr size_t MAX_ANALYZED_STROBES = 512;
constexpr int TOLERATED_EDGES = 6;
constexpr int MAX_EDGES_PER_STROBE = 3;
constexpr size_t MIN_FREE_RUNNING = 16;
constexpr int PULSE_CLUSTER_COUNT = 2; /* writes and reads */

static size_t get_analyzed_count(const struct strobes *strobes)
{
    return LCDEMU_MIN(strobes->count, MAX_ANALYZED_STROBES);
}

uint64_t find_unstable_channels(struct sample_window window, const struct strobes *strobes, int enable)
{
    const size_t count = get_analyzed_count(strobes);
    unsigned edge_counts[64] = {};
    uint64_t unstable = 0;

    for (size_t strobe = 0; strobe < count; strobe++) {
        uint64_t changed = 0;

        for (size_t i = strobes->samples[strobe] - 1; i > 0 && (window.samples[i - 1].levels >> enable & 1); i--)
            changed |= window.samples[i].levels ^ window.samples[i - 1].levels;
        for (; changed; changed &= changed - 1)
            if (++edge_counts[__builtin_ctzll(changed)] > TOLERATED_EDGES + count / 4)
                unstable |= changed & -changed;
    }
    return unstable;
}

uint64_t find_hold_violations(struct sample_window window, const struct strobes *strobes)
{
    unsigned at_fall[64] = {};
    unsigned total[64] = {};
    uint64_t violations = 0;

    for (size_t i = 1; i < get_analyzed_count(strobes); i++) {
        const uint64_t changed = window.samples[strobes->samples[i]].levels ^ strobes->words[i];

        for (uint64_t remaining = changed; remaining; remaining &= remaining - 1)
            at_fall[get_lowest_bit(remaining)]++;
        for (uint64_t remaining = strobes->words[i] ^ strobes->words[i - 1]; remaining; remaining &= remaining - 1)
            total[get_lowest_bit(remaining)]++;
    }
    for (int bit = 0; bit < 64; bit++)
        violations |= 2 * at_fall[bit] > total[bit] ? to_mask(bit) : 0;
    return violations;
}

/* Returns the channels with more edges than a driver needs to idle, clear and set a line. */
static uint64_t find_busy_channels(struct sample_window window, size_t start, size_t end)
{
    uint64_t at_least[MAX_EDGES_PER_STROBE + 1] = {};

    for (size_t i = start; i < end; i++) {
        const uint64_t changed = window.samples[i].levels ^ window.samples[i + 1].levels;

        for (size_t times = MAX_EDGES_PER_STROBE; times > 0; times--)
            at_least[times] |= at_least[times - 1] & changed;
        at_least[0] |= changed;
    }
    return at_least[MAX_EDGES_PER_STROBE];
}

/* A channel must be overactive twice, since a host reset can cause it once. */
uint64_t find_overactive_channels(struct sample_window window, const struct strobes *strobes)
{
    uint64_t once = find_busy_channels(window, 0, strobes->samples[0]);
    uint64_t twice = 0;

    for (size_t strobe = 1; strobe < get_analyzed_count(strobes); strobe++) {
        const uint64_t busy = find_busy_channels(window, strobes->samples[strobe - 1], strobes->samples[strobe]);

        twice |= once & busy;
        once |= busy;
    }
    return twice;
}

static bool is_free_running(const struct strobes *strobes)
{
    for (size_t i = 2; i < strobes->count; i++)
        if (strobes->interval_ns[i] / 3 > strobes->interval_ns[1] / 2 ||
            strobes->interval_ns[1] / 3 > strobes->interval_ns[i] / 2)
            return false;
    return strobes->count >= MIN_FREE_RUNNING;
}

/* Removes the largest cluster of sorted `widths` within 50 % of each other. Returns its size. */
static size_t remove_largest_cluster(uint64_t *widths, size_t count)
{
    size_t best_start = 0;
    size_t best_size = 0;

    for (size_t start = 0, end = 0; start < count; start++) {
        while (end < count && widths[end] - widths[start] <= widths[start] / 2)
            end++;
        if (end - start > best_size) {
            best_start = start;
            best_size = end - start;
        }
    }
    for (size_t i = best_start; i + best_size < count; i++)
        widths[i] = widths[i + best_size];
    return best_size;
}

bool has_enable_pulses(struct sample_window window, const struct strobes *strobes, int enable)
{
    const size_t count = get_analyzed_count(strobes);
    uint64_t widths[MAX_ANALYZED_STROBES];
    size_t left = count;

    for (size_t strobe = 0; strobe < count; strobe++) {
        size_t rise = strobes->samples[strobe] - 1;

        while (rise > 0 && (window.samples[rise - 1].levels >> enable & 1))
            rise--;
        widths[strobe] = get_elapsed_ns(window, rise, strobes->samples[strobe]);
    }
    lcdemu_sort_uint64(widths, count);
    for (unsigned kind = 0; kind < PULSE_CLUSTER_COUNT; kind++)
        left -= remove_largest_cluster(widths, left);
    return left <= count / 10 && !is_free_running(strobes);
}
