/* Infers the sample period from the intervals between a capture's timestamps. */
#include "wiring/sample_period.h"

#include "core/tables.h"

#include <string.h>

constexpr size_t MAX_INTERVALS = 4096;
constexpr size_t MIN_INTERVALS = 8;
constexpr int MIN_JITTER_STEPS = 8; /* shorter exact delays can also differ by one step */
constexpr int MAX_JITTER_STEPS = 16384;
constexpr int MIN_ADJACENT_LENGTHS = 2;

/* Analyzer sample rates whose period is not an integer number of nanoseconds, ascending. */
static const int64_t fractional_rates_khz[] = {1200,  1500,  2400,  3000,  4800,  6000,  12000, 15000, 16000, 24000,
                                               30000, 32000, 48000, 60000, 64000, 72000, 75000, 80000, 96000, 120000};

static int64_t get_period_ns(int64_t hz)
{
    return (LCDEMU_NS_PER_S + hz - 1) / hz;
}

/* Skips the first sample: its time is the start of the export, and may be off the sample grid. */
static int64_t get_interval_ns(struct sample_window window, size_t index)
{
    return (int64_t)(get_elapsed_ns(window, index + 1, index + 2) & INT64_MAX);
}

/* Timestamps are rounded, so an interval may be off by 1 ns. */
static bool fits_rate(struct sample_window window, size_t interval_count, int64_t hz)
{
    for (size_t i = 0; i < interval_count; i++) {
        const int64_t phase = get_interval_ns(window, i) % LCDEMU_NS_PER_S * hz % LCDEMU_NS_PER_S;

        if (phase > hz && LCDEMU_NS_PER_S - phase > hz)
            return false;
    }
    return true;
}

static int64_t compute_interval_gcd(struct sample_window window, size_t interval_count)
{
    int64_t divisor = 0;

    for (size_t i = 0; i < interval_count && divisor != 1; i++) {
        for (int64_t other = get_interval_ns(window, i); other;) {
            const int64_t remaining = divisor % other;

            divisor = other;
            other = remaining;
        }
    }
    return divisor;
}

/* An analyzer's clock is asynchronous to the host's, so equal delays vary by one sample. */
static bool has_jitter(struct sample_window window, size_t interval_count, int64_t step_ns)
{
    bool seen[MAX_JITTER_STEPS + 1] = {};
    unsigned adjacent_count = 0;

    for (size_t i = 0; i < interval_count; i++)
        if (get_interval_ns(window, i) / step_ns <= MAX_JITTER_STEPS)
            seen[get_interval_ns(window, i) / step_ns] = true;
    for (size_t steps = MIN_JITTER_STEPS; steps < MAX_JITTER_STEPS; steps++)
        adjacent_count += seen[steps] && seen[steps + 1];
    return adjacent_count >= MIN_ADJACENT_LENGTHS;
}

static int64_t find_grid_step_ns(struct sample_window window, size_t interval_count)
{
    const int64_t divisor = compute_interval_gcd(window, interval_count);

    for (size_t i = 0; divisor == 1 && i < LCDEMU_COUNT(fractional_rates_khz); i++)
        if (fits_rate(window, interval_count, fractional_rates_khz[i] * 1000))
            return get_period_ns(fractional_rates_khz[i] * 1000);
    return divisor > 1 ? divisor : 0;
}

/* In a VCD, round timestamps do not prove sampling: a test bench produces them too. */
static bool may_be_exact(const struct capture_info *info, struct sample_window window, size_t interval_count,
                         int64_t step_ns)
{
    return strcmp(info->format_name, "VCD") == 0 && strncmp(info->signals[0].name, "Channel", 7) != 0 &&
           compute_interval_gcd(window, interval_count) == step_ns && !has_jitter(window, interval_count, step_ns);
}

struct sample_period find_sample_period(const struct capture_info *info, struct sample_window window)
{
    /* The last sample may only mark the end of the capture. */
    const size_t available = window.count > 3 ? window.count - 3 : 0;
    const size_t interval_count = LCDEMU_MIN(available, MAX_INTERVALS);
    int64_t ns = 0;

    if (info->sample_rate_hz)
        ns = get_period_ns(info->sample_rate_hz);
    else if (!info->is_simulated && interval_count >= MIN_INTERVALS)
        ns = find_grid_step_ns(window, interval_count);
    if (ns <= info->resolution_ns)
        return (struct sample_period){info->resolution_ns, 0};
    if (!info->sample_rate_hz && may_be_exact(info, window, interval_count, ns))
        return (struct sample_period){info->resolution_ns, ns};
    return (struct sample_period){ns, 0};
}
