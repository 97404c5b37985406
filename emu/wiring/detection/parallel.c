/* Detects the enable of a parallel bus: tries each channel, and selects the best evidence. */
#include "wiring/detection/lines.h"
#include "wiring/detection/timing_heuristics.h"

constexpr size_t MIN_STROBES = 6;
constexpr int EIGHT_BIT_LINES = 10;
constexpr int MIN_CHANGING_CHANNELS = 3;
constexpr int VALID_INIT_GAIN = 20 * GAIN_BIT; /* reached by any correct initialization */
constexpr size_t INIT_STROBE_COUNT = 6;
constexpr int MIN_INIT_DELAY_NS = 1'500'000;

struct enable_searcher {
    const struct pin_search *search;
    bool uses_init_only;    /* as in struct line_search */
    struct strobes strobes; /* of the current candidate */
};

static uint64_t get_possible_enables(const struct pin_search *search)
{
    return search->port_enables ? search->port_enables : search->channels & ~search->excluded;
}

/* An expander's port carries no other bus, and its timing is that of the host's bus. */
static uint64_t get_overactive_channels(const struct pin_search *search, const struct strobes *strobes)
{
    return search->port_enables ? 0 : find_overactive_channels(search->window, strobes);
}

static bool is_likely_enable(const struct pin_search *search, const struct strobes *strobes, int enable)
{
    return search->port_enables || has_enable_pulses(search->window, strobes, enable);
}

static uint64_t filter_likely_enables(struct enable_searcher *searcher, uint64_t channels)
{
    const struct sample_window window = searcher->search->window;
    uint64_t likely = 0;

    for (; channels; channels &= channels - 1) {
        collect_strobes(&searcher->strobes, window, get_lowest_bit(channels));
        if (searcher->strobes.count >= MIN_STROBES &&
            is_likely_enable(searcher->search, &searcher->strobes, get_lowest_bit(channels)))
            likely |= to_mask(get_lowest_bit(channels));
    }
    return likely;
}

/* Counts the line behaviours of `wiring` that are rare in drivers, at the strobes of `enable`. */
static unsigned count_anomalies(const struct enable_searcher *searcher, const struct wiring *wiring, int enable)
{
    const struct sample_window window = searcher->search->window;
    const struct strobes *strobes = &searcher->strobes;
    const uint64_t lines = get_used_bits(wiring) & ~to_mask(wiring->bits[ROLE_E]) & ~to_mask(enable);
    const bool is_8bit = wiring->bits[ROLE_D0] != NO_BIT;

    return (unsigned)((get_overactive_channels(searcher->search, strobes) & lines) != 0) +
           ((find_hold_violations(window, strobes) & lines) != 0) +
           !is_likely_enable(searcher->search, strobes, enable) +
           (!is_8bit && !searcher->uses_init_only && find_faulty_lines(strobes, wiring, false));
}

static int score_wiring_evidence(const struct enable_searcher *searcher, const struct wiring *wiring, int enable)
{
    const unsigned anomaly_count = count_anomalies(searcher, wiring, enable);

    if (searcher->uses_init_only)
        return !anomaly_count && match_init_sequence(&searcher->strobes, wiring, wiring->bits[ROLE_D0] != NO_BIT) ==
                                     INIT_MATCH_FULL
                   ? MIN_EVIDENCE
                   : NO_GAIN;
    return score_display_evidence(&searcher->strobes, wiring, wiring->bits[ROLE_D0] != NO_BIT, anomaly_count);
}

/*
 * Any channel that falls while the data is held samples some of E's bytes. A real second enable has different bytes, or
 * is strobed together with E for complete runs.
 */
static bool has_separate_strobes(const struct strobes *second, const struct strobes *first, uint64_t lines)
{
    size_t simultaneous = 0; /* consecutive strobes together with E */
    size_t separate = 0;
    size_t distinct = 0;

    for (size_t i = 1, next = 0; i < second->count; i++) {
        const uint64_t word = second->words[i];

        while (next < first->count && first->samples[next] < second->samples[i])
            next++;
        if (next == MAX_STROBES)
            break;
        if (next < first->count && first->samples[next] == second->samples[i]) {
            simultaneous += next && first->samples[next - 1] == second->samples[i - 1];
        } else if ((word ^ second->words[i - 1]) & lines) {
            separate++;
            distinct += (next == 0 || ((word ^ first->words[next - 1]) & lines)) &&
                        (next == first->count || ((word ^ first->words[next]) & lines));
        }
    }
    return separate ? 4 * distinct > separate
                    : 4 * simultaneous > 3 * second->count && second->count + MIN_STROBES <= first->count;
}

/* Both enables may be strobed together during initialization, so the first separate strobe counts. */
static bool is_strobed_first(const struct strobes *strobes, const struct strobes *other, bool if_tied)
{
    size_t i = strobes->is_first_partial;
    size_t j = other->is_first_partial;

    for (; i < strobes->count && j < other->count; i++, j++)
        if (strobes->samples[i] != other->samples[j])
            return strobes->samples[i] < other->samples[j];
    return i < strobes->count || (j == other->count && if_tied);
}

/* Assumes that the enable strobed first is the upper controller's; the traffic does not show it. */
static void find_second_enable(struct enable_searcher *searcher, struct wiring *wiring)
{
    const struct pin_search *search = searcher->search;
    const struct strobes *second = &searcher->strobes;
    const int enable = wiring->bits[ROLE_E];
    const uint64_t lines = get_used_bits(wiring) & ~to_mask(enable);
    uint64_t unused = get_possible_enables(search) & ~get_used_bits(wiring);
    struct strobes first;
    struct framing framing;
    int max_gain = NO_GAIN;
    int found = NO_BIT;

    if (wiring->bits[ROLE_E2] != NO_BIT || (search->absent & LCDEMU_E2))
        return;
    collect_strobes(&first, search->window, enable);
    for (; unused; unused &= unused - 1) {
        collect_strobes(&searcher->strobes, search->window, get_lowest_bit(unused));
        if (second->count < MIN_STROBES || !has_separate_strobes(second, &first, lines))
            continue;

        const struct model_fit fit = fit_wiring(&framing, second, wiring, wiring->bits[ROLE_D0] != NO_BIT);
        if (fit.command_gain > 0 && fit.gain > max_gain &&
            score_wiring_evidence(searcher, wiring, get_lowest_bit(unused)) >= MIN_EVIDENCE) {
            max_gain = fit.gain;
            found = get_lowest_bit(unused);
        }
    }
    wiring->bits[ROLE_E2] = found;
    if (found == NO_BIT || search->known.bits[ROLE_E] != NO_BIT)
        return;
    collect_strobes(&searcher->strobes, search->window, found);
    if (is_strobed_first(second, &first, found < enable)) {
        wiring->bits[ROLE_E] = found;
        wiring->bits[ROLE_E2] = enable;
    }
}

static uint64_t get_enable_candidates(const struct pin_search *search)
{
    const uint64_t unused = get_possible_enables(search) & ~get_used_bits(&search->known);

    if (search->known.bits[ROLE_E] != NO_BIT)
        return to_mask(search->known.bits[ROLE_E]);
    return find_changing_channels(search->window, unused, 2 * MIN_STROBES - 1);
}

static struct parallel_result search_width(struct enable_searcher *searcher, int enable, bool is_8bit)
{
    const struct pin_search *search = searcher->search;
    struct parallel_result result = find_lines(&(struct line_search){
        .search = search,
        .strobes = &searcher->strobes,
        .enable = enable,
        .overactive = get_overactive_channels(search, &searcher->strobes),
        .is_8bit = is_8bit,
        .is_exhaustive = search->is_display_known || is_likely_enable(search, &searcher->strobes, enable),
        .uses_init_only = searcher->uses_init_only});
    const struct model_fit fit = result.best.fit;

    result.evidence = fit.gain > NO_GAIN ? score_wiring_evidence(searcher, &result.best.wiring, enable) : NO_GAIN;
    /* A wiring that is accepted only because a display is known ranks below all others. */
    if (result.evidence < MIN_EVIDENCE && search->is_display_known && !searcher->uses_init_only && is_significant(fit))
        result.evidence = MIN_EVIDENCE + (fit.gain + fit.timing_penalty) / GAIN_BIT;
    result.is_found = result.evidence >= MIN_EVIDENCE;
    return result;
}

/* Eight channels resemble text more easily than four, so the command gain selects the width. */
static struct parallel_result search_enable(struct enable_searcher *searcher, int enable)
{
    const struct pin_search *search = searcher->search;
    const struct parallel_result result_4bit = search_width(searcher, enable, false);

    if (__builtin_popcountll(search->channels) < EIGHT_BIT_LINES || search->port_enables)
        return result_4bit;

    const struct parallel_result result_8bit = search_width(searcher, enable, true);
    const int min_gain = result_4bit.is_found ? result_4bit.best.fit.command_gain : 0;
    return result_8bit.is_found && (searcher->uses_init_only || result_8bit.best.fit.command_gain > min_gain)
               ? result_8bit
               : result_4bit;
}

/* Every initialization sequence has a delay, after a wake-up command or Clear Display. */
static bool has_init_delay(const struct strobes *strobes)
{
    uint32_t shortest = UINT32_MAX;

    for (size_t i = 1; i < strobes->count; i++)
        shortest = LCDEMU_MIN(strobes->interval_ns[i], shortest);
    for (size_t i = 1; i <= INIT_STROBE_COUNT && i < strobes->count; i++)
        if (strobes->interval_ns[i] >= MIN_INIT_DELAY_NS && strobes->interval_ns[i] / 2 > shortest)
            return true;
    return false;
}

static void search_enables(struct enable_searcher *searcher, uint64_t enables, struct parallel_result *best)
{
    for (; enables; enables &= enables - 1) {
        collect_strobes(&searcher->strobes, searcher->search->window, get_lowest_bit(enables));
        if (searcher->strobes.count < MIN_STROBES ||
            __builtin_popcountll(find_varying_bits(&searcher->strobes) & searcher->search->channels) <
                MIN_CHANGING_CHANNELS ||
            (searcher->uses_init_only && !has_init_delay(&searcher->strobes)))
            continue;

        const struct parallel_result result = search_enable(searcher, get_lowest_bit(enables));
        if (result.is_found && result.evidence > best->evidence)
            *best = result;
    }
}

/*
 * Any busy channel samples held data well enough to resemble E, so the likely enables are tried first. The others are
 * slow to search, and are not retried in a busy capture.
 */
struct parallel_result search_parallel(const struct pin_search *search)
{
    struct enable_searcher searcher = {.search = search};
    struct parallel_result result = {.best = {.wiring = make_empty_wiring(), .fit = {.gain = NO_GAIN}}};
    const uint64_t enables = get_enable_candidates(search);
    const uint64_t likely = filter_likely_enables(&searcher, enables);

    search_enables(&searcher, likely, &result);
    if (result.evidence < 2 * MIN_EVIDENCE && (search->is_display_known || !search->excluded))
        search_enables(&searcher, enables & ~likely, &result);
    if (result.is_found)
        find_second_enable(&searcher, &result.best.wiring);
    if (search->port_enables || result.best.wiring.bits[ROLE_E2] != NO_BIT ||
        (result.is_found && result.best.fit.command_gain >= VALID_INIT_GAIN))
        return result;

    struct parallel_result init_result = {};
    struct framing framing;
    searcher.uses_init_only = true;
    search_enables(&searcher, result.is_found ? to_mask(result.best.wiring.bits[ROLE_E]) : likely, &init_result);
    if (!init_result.is_found)
        return result;
    collect_strobes(&searcher.strobes, search->window, init_result.best.wiring.bits[ROLE_E]);
    init_result.best.fit = fit_wiring(&framing, &searcher.strobes, &init_result.best.wiring,
                                      init_result.best.wiring.bits[ROLE_D0] != NO_BIT);
    return init_result;
}
