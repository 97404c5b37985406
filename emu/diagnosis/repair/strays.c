/* Distinguishes noise, and another bus on the same pin, from the driver's E pulses. */
#include "diagnosis/repair/strobe_history.h"

#include "util/minmax.h"

#define MIN_BURST_PULSES 8
#define MAX_DENSE_GAP_NS 10000 /* much shorter than any execution time */
#define MAX_BURST_GAP_NS 200000
#define MIN_ISOLATION_NS LCDEMU_NS_PER_MS

static unsigned get_changed_levels(const struct lcdemu_strobe_history *history, unsigned index)
{
    if (index == 0 || index >= history->count)
        return LCDEMU_STROBE_LINES;
    return (history->strobes[index].levels ^ history->strobes[index - 1].levels) & LCDEMU_STROBE_LINES;
}

/* Requires two changed lines, because another bus may share one data line too. */
static bool has_new_levels(const struct lcdemu_strobe_history *history, unsigned index)
{
    const unsigned changed = get_changed_levels(history, index);

    return changed & (changed - 1);
}

/* Finds the driver's shortest pulse among those for which it clearly set the lines. */
void lcdemu_measure_typical_width(struct lcdemu_strobe_history *history)
{
    unsigned shortest_ns = UINT16_MAX;
    unsigned count = 0;

    for (unsigned i = 1; i + 1 < history->count; i++) {
        if (!lcdemu_is_write_strobe(&history->strobes[i]) || !has_new_levels(history, i) ||
            !has_new_levels(history, i + 1))
            continue;
        count++;
        if (history->strobes[i].width_ns < shortest_ns)
            shortest_ns = history->strobes[i].width_ns;
    }
    if (count >= 2 && !(history->persistent_repairs & LCDEMU_REPAIR_DROP_STRAYS))
        history->typical_width_ns = (uint16_t)shortest_ns;
}

static bool has_atypical_width(const struct lcdemu_strobe_history *history, unsigned index)
{
    const int64_t period_ns = (int64_t)history->repaired.lcd.config.sample_period_ns;
    const int64_t width_ns = history->strobes[index].width_ns;
    const int64_t typical_ns = history->typical_width_ns;

    return 5 * (width_ns + period_ns) < 4 * typical_ns || 4 * (width_ns - period_ns) > 5 * (typical_ns + period_ns);
}

static bool continues_burst(const struct lcdemu_strobe_history *history, unsigned index)
{
    return index > 0 && index < history->count && lcdemu_get_strobe_gap_ns(history, index) < MAX_BURST_GAP_NS &&
           !has_new_levels(history, index) && has_atypical_width(history, index) &&
           has_atypical_width(history, index - 1);
}

static bool is_in_burst(const struct lcdemu_strobe_history *history, unsigned index)
{
    unsigned first = index;
    unsigned last = index;

    while (last - first + 1 < MIN_BURST_PULSES && continues_burst(history, first))
        first--;
    while (last - first + 1 < MIN_BURST_PULSES && continues_burst(history, last + 1))
        last++;
    /* A driver can repeat a byte too, but not faster than the display executes it. */
    bool is_dense = true;
    bool has_lost_pulse = false;
    for (unsigned i = first + 1; i <= last; i++) {
        is_dense &= lcdemu_get_strobe_gap_ns(history, i) < MAX_DENSE_GAP_NS;
        has_lost_pulse |= (history->strobes[i].violations & LCDEMU_LOST_WRITE_RULES) != 0;
    }
    /* The history may begin or end within a burst. */
    return (last - first + 1 >= MIN_BURST_PULSES && (is_dense || has_lost_pulse)) ||
           (last > first && (is_dense || has_lost_pulse) && (history->persistent_repairs & LCDEMU_REPAIR_DROP_STRAYS));
}

static bool is_isolated_pulse(const struct lcdemu_strobe_history *history, unsigned index, int64_t end_ns,
                              int64_t min_ns)
{
    const int64_t after_ns = index + 1 < history->count ? lcdemu_get_strobe_gap_ns(history, index + 1)
                                                        : end_ns - history->strobes[index].time_ns;

    return lcdemu_get_strobe_gap_ns(history, index) >= min_ns && after_ns >= min_ns;
}

bool lcdemu_is_stray_pulse(const struct lcdemu_strobe_history *history, unsigned index)
{
    const struct lcdemu *lcd = &history->repaired.lcd;
    const struct lcdemu_strobe *strobe = &history->strobes[index];
    const int64_t width_ns = strobe->width_ns + (int64_t)lcd->config.sample_period_ns;

    if (!history->typical_width_ns || lcdemu_changes_line(&history->transform, LCDEMU_RW_BIT) ||
        !lcdemu_is_write_strobe(strobe) || lcdemu_is_byte_bus(lcd->config.bus))
        return false;
    if (is_in_burst(history, index))
        return true;
    /*
     * The initial Function Sets repeat their levels, and often come from a separate routine. So may
     * the first text.
     */
    if ((strobe->levels & LCDEMU_STROBE_INIT) &&
        (index + 1 == history->count || (strobe->levels & (LCDEMU_D7 | LCDEMU_D6 | LCDEMU_D5)) == LCDEMU_D5))
        return false;
    if (2 * width_ns > history->typical_width_ns ||
        (get_changed_levels(history, index) && get_changed_levels(history, index + 1)))
        return false;
    return width_ns < lcd->limits->min_ns[LCDEMU_E_HIGH_WRITE] ||
           (!get_changed_levels(history, index) && is_isolated_pulse(history, index, INT64_MAX / 2, MIN_ISOLATION_NS));
}

unsigned lcdemu_get_noise_score(const struct lcdemu_strobe_history *history, unsigned index, int64_t end_ns)
{
    const struct lcdemu_strobe *strobe = &history->strobes[index];
    const int64_t width_ns = strobe->width_ns + (int64_t)history->repaired.lcd.config.sample_period_ns;

    if (index < 2)
        return 0;

    const bool is_narrow = 2 * width_ns <= strobe[-1].width_ns && 2 * width_ns <= strobe[-2].width_ns &&
                           (index + 1 == history->count || 2 * width_ns <= strobe[1].width_ns);
    const int64_t pair_ns = lcdemu_get_strobe_gap_ns(history, index - 1);
    const bool is_isolated = !get_changed_levels(history, index) &&
                             is_isolated_pulse(history, index, end_ns, LCDEMU_MAX(4 * pair_ns, MIN_ISOLATION_NS));
    return 2U * is_narrow + is_isolated;
}

struct lcdemu_finding lcdemu_make_stray_finding(const struct lcdemu_strobe_history *history, unsigned index)
{
    const struct lcdemu_strobe *strobe = &history->strobes[index];

    struct lcdemu_finding finding = lcdemu_make_finding(
        (uint64_t)strobe->time_ns, LCDEMU_RULE_STRAY_STROBE,
        (struct lcdemu_details){.variant = is_in_burst(history, index) ? LCDEMU_BURST : LCDEMU_DEFAULT_VARIANT,
                                .quantity = strobe->width_ns < UINT16_MAX ? strobe->width_ns : 0});

    finding.controller = (strobe->levels & LCDEMU_STROBE_ON_E2) != 0;
    return finding;
}
