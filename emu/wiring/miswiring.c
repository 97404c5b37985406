/* Compares the named wiring of a 6800 bus with permutations of its lines. */
#include "wiring/miswiring.h"

#include "platform/memory.h"
#include "wiring/detection/search.h"
#include "wiring/name_mapping.h"

#include <stdlib.h>

constexpr int MIN_COMMAND_MARGIN = 6 * GAIN_BIT;
/* The average per command; Set DDRAM Address gains almost nothing. */
constexpr int TYPICAL_COMMAND_GAIN = 3 * GAIN_BIT / 2;
constexpr size_t MIN_GRAPHICS_RUN = 60; /* bytes: 61 on a SED1520, and 64 on a KS0108 */
constexpr int MIN_ANOMALOUS_COMMANDS = 2;
constexpr int MIN_MISWIRING_GAIN = 28 * GAIN_BIT;
constexpr int MIN_INIT_GAIN = 20 * GAIN_BIT;
constexpr int MIN_GAIN_MARGIN = 20 * GAIN_BIT;

/*
 * Scores `wiring` in its better bus width. The width penalty is waived for the named wiring, since a wrong Function Set
 * is no evidence for another wiring.
 */
static struct model_fit fit_best_width(struct sample_window window, const struct wiring *wiring, bool is_named)
{
    struct strobes strobes;
    struct framing framing;

    collect_strobes(&strobes, window, wiring->bits[ROLE_E]);
    const struct model_fit fit_4bit = fit_wiring(&framing, &strobes, wiring, false);
    if ((get_wired_roles(wiring) & LCDEMU_DATA) != LCDEMU_DATA)
        return fit_4bit;
    struct model_fit fit_8bit = fit_wiring(&framing, &strobes, wiring, true);
    fit_8bit.gain += is_named ? fit_8bit.width_penalty : 0;
    return fit_8bit.gain > fit_4bit.gain ? fit_8bit : fit_4bit;
}

/* search_parallel() keeps eight data lines in order, so each swap of two lines is tried here. */
static void try_swaps(struct sample_window window, const struct wiring *named, struct scored_wiring *best)
{
    for (unsigned first = ROLE_D0; named->bits[ROLE_D0] != NO_BIT && first < ROLE_E; first++) {
        for (unsigned second = first + 1; second <= ROLE_E; second++) {
            struct wiring swapped = *named;

            swapped.bits[first] = named->bits[second];
            swapped.bits[second] = named->bits[first];
            if (swapped.bits[first] == NO_BIT || swapped.bits[second] == NO_BIT)
                continue;
            const struct model_fit fit = fit_best_width(window, &swapped, false);
            if (fit.gain > best->fit.gain)
                *best = (struct scored_wiring){swapped, fit};
        }
    }
}

static bool remaps_data_lines(const struct wiring *named, const struct wiring *other)
{
    for (unsigned role = ROLE_D0; role <= ROLE_D7; role++)
        if (other->bits[role] != NO_BIT && other->bits[role] != named->bits[role])
            return true;
    return false;
}

/* A stuck or bridged line also corrupts the traffic, and a permutation may then score higher. */
static bool has_faulty_line(struct sample_window window, const struct wiring *wiring)
{
    struct strobes strobes;

    collect_strobes(&strobes, window, wiring->bits[ROLE_E]);
    return find_faulty_lines(&strobes, wiring, wiring->bits[ROLE_D0] != NO_BIT);
}

static bool is_plausible_fit(struct model_fit fit)
{
    return is_significant(fit) && fit.has_readable_text && !fit.anomalous_count;
}

struct wiring find_better_channels(struct pin_search search, const struct wiring *named)
{
    const struct model_fit named_fit = fit_best_width(search.window, named, true);

    /* The inputs may carry the text too, but not the initialization sequence. */
    if (!(search.channels & ~get_used_bits(named)) ||
        (is_plausible_fit(named_fit) && named_fit.command_gain >= MIN_INIT_GAIN))
        return *named;

    const struct parallel_result result = search_parallel(&search);
    const struct scored_wiring *best = &result.best;
    return result.is_found && (get_used_bits(&best->wiring) & ~get_used_bits(named)) && is_plausible_fit(best->fit) &&
                   best->fit.gain - named_fit.gain >= MIN_GAIN_MARGIN &&
                   best->fit.command_gain - named_fit.command_gain >= MIN_COMMAND_MARGIN &&
                   !has_faulty_line(search.window, &best->wiring)
               ? best->wiring
               : *named;
}

/* Unusual text may be in any writing system, so the commands must score higher too. */
struct wiring find_likely_wiring(struct sample_window window, const struct wiring *named)
{
    const struct model_fit named_fit = fit_best_width(window, named, true);
    const bool plausible = is_plausible_fit(named_fit);
    struct pin_search search = {.window = window,
                                .channels = get_used_bits(named) & ~to_mask(named->bits[ROLE_E2]),
                                .known = make_empty_wiring(),
                                .absent = LCDEMU_E2,
                                .is_display_known = true};
    struct scored_wiring best = {.wiring = *named, .fit = named_fit};

    if (plausible && !named_fit.rare_count)
        return *named;
    if (!plausible)
        best = search_parallel(&search).best;
    try_swaps(window, named, &best);

    if (best.fit.gain + best.fit.timing_penalty < MIN_MISWIRING_GAIN || !best.fit.has_readable_text ||
        best.fit.write_hash == named_fit.write_hash ||
        best.fit.command_gain <= TYPICAL_COMMAND_GAIN * (int)best.fit.command_count ||
        best.fit.gain - named_fit.gain < MIN_GAIN_MARGIN)
        return *named;
    if (remaps_data_lines(named, &best.wiring) ? best.fit.command_gain - named_fit.command_gain < MIN_COMMAND_MARGIN
                                               : is_significant(named_fit) && named_fit.gain > best.fit.gain / 2)
        return *named;
    if (has_faulty_line(window, &best.wiring))
        return *named;
    best.wiring.bits[ROLE_E2] = named->bits[ROLE_E2];
    return best.wiring;
}

/* A graphic display has longer data runs than any text row, and different commands. */
bool is_graphics_bus(struct sample_window window, const struct wiring *wiring)
{
    struct strobes strobes;
    size_t longest = 0;

    if ((get_wired_roles(wiring) & LCDEMU_DATA) != LCDEMU_DATA)
        return false;
    collect_strobes(&strobes, window, wiring->bits[ROLE_E]);
    for (size_t i = 0, run = 0; i < strobes.count; i++) {
        if (!(strobes.words[i] & to_mask(wiring->bits[ROLE_RW])))
            run = strobes.words[i] & to_mask(wiring->bits[ROLE_RS]) ? run + 1 : 0;
        longest = LCDEMU_MAX(run, longest);
    }
    if (longest < MIN_GRAPHICS_RUN)
        return false;

    struct framing framing;
    const struct model_fit fit = fit_wiring(&framing, &strobes, wiring, true);
    return fit.anomalous_count >= MIN_ANOMALOUS_COMMANDS && !is_display_evident(&strobes, wiring, true, 0) &&
           !is_display_evident(&strobes, wiring, false, 0) &&
           match_init_sequence(&strobes, wiring, true) == INIT_MATCH_NONE;
}

bool describe_miswiring(const struct wiring *named, const struct wiring *likely, struct lcdemu_miswiring *miswiring)
{
    bool differs = false;

    for (unsigned role = 0; role <= ROLE_E; role++) {
        miswiring->source_lines[role] = (uint8_t)role;
        for (unsigned line = 0; line <= ROLE_E && likely->bits[role] != NO_BIT; line++)
            if (named->bits[line] == likely->bits[role])
                miswiring->source_lines[role] = (uint8_t)line;
        differs |= miswiring->source_lines[role] != role;
    }
    return differs;
}

bool find_miswiring(const struct lcdemu_edge *edges, size_t count, lcdemu_pins lines,
                    struct lcdemu_miswiring *miswiring)
{
    if ((lines & get_required_roles(LCDEMU_BUS_6800)) != get_required_roles(LCDEMU_BUS_6800))
        return false;

    const struct wiring named = make_identity_wiring(lines);
    struct sample *samples = allocate(count, sizeof *samples);

    miswiring->time_ns = 0;
    for (size_t i = 0; i < count; i++) {
        samples[i] = (struct sample){(int64_t)edges[i].time_ns, edges[i].pins & lines};
        if (!miswiring->time_ns && i && (edges[i - 1].pins & ~edges[i].pins & LCDEMU_E))
            miswiring->time_ns = edges[i].time_ns;
    }

    const struct wiring likely = find_likely_wiring((struct sample_window){.samples = samples, .count = count}, &named);
    free(samples);
    return describe_miswiring(&named, &likely, miswiring);
}
