/*
 * The table of faults that affect every transfer, and the selection of the one that makes the stream most plausible.
 * Each has a prior cost, so that the simplest explanation wins.
 */
#include "diagnosis/repair/search.h"
#include "diagnosis/repair/stream.h"

#include "util/minmax.h"

#include <limits.h>

/* In tenths of a bit. */
#define LATE_START_COST 120   /* for a fault that begins within the stream */
#define MIN_WINNING_MARGIN 30 /* over a hypothesis that gives other bytes */
#define MIN_COMMAND_MARGIN 60 /* needed if the stream is already plausible */
#define MAX_TYPICAL_TEXT_COST 68
#define MIN_GAIN_PER_WRITE 8

#define MIN_FAULTY_STROBES 8
#define MIN_UNEXPLAINED_COMMANDS 3
#define ROLE_LINE_COUNT 10 /* DB0..DB7, RS and R/W */
#define COMMANDS_PER_ANOMALOUS_COMMAND 6

static unsigned get_first_line(const struct lcdemu_hypothesis *hypothesis)
{
    return hypothesis->is_8bit ? 0 : 4;
}

static bool is_on_bus(const struct lcdemu_hypothesis *hypothesis, unsigned pins)
{
    return hypothesis->is_8bit || !(pins & LCDEMU_DATA_LOW);
}

/* Each make_*() fills in case `index` of its row, and returns false if that case does not exist on this bus. */
static bool make_stuck_lines(struct lcdemu_hypothesis *hypothesis, unsigned first, unsigned second, unsigned levels)
{
    hypothesis->pins = 1U << first | 1U << second;
    hypothesis->high_pins = (levels & 1) << first | (levels >> 1) << second;
    if (hypothesis->high_pins)
        hypothesis->variant =
            hypothesis->high_pins == hypothesis->pins ? (uint8_t)LCDEMU_STUCK_HIGH : (uint8_t)LCDEMU_STUCK_MIXED;
    return is_on_bus(hypothesis, hypothesis->pins);
}

static bool make_stuck_line(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    (void)stream;
    hypothesis->bonus = !hypothesis->is_8bit || index / 2 < 4 ? 6 : 0;
    /* Any script in the upper half of a ROM keeps DB7 high. */
    if (hypothesis->is_8bit && index == 2 * 7 + 1)
        hypothesis->bonus = -15;
    return make_stuck_lines(hypothesis, index / 2, index / 2, index % 2);
}

static bool make_stuck_pair(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    const unsigned first = index / 4 % 8;
    const unsigned second = index / 32;

    hypothesis->bonus = !hypothesis->is_8bit || second < 4 ? 10 : 0;
    return first < second && make_stuck_lines(hypothesis, first, second, index % 4) &&
           !(hypothesis->pins & stream->varying_lines);
}

static bool make_bridge(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    hypothesis->pins = 3U << index;
    hypothesis->bonus = !hypothesis->is_8bit || index < 4 ? 6 : 0;
    return is_on_bus(hypothesis, hypothesis->pins) && (hypothesis->pins & stream->varying_lines);
}

/* The lines that the offset leaves unconnected are constant. */
static bool make_offset(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    const unsigned lines = hypothesis->is_8bit ? LCDEMU_DATA : LCDEMU_DATA_HIGH;
    const unsigned distance = 1 + index / 4;

    hypothesis->shift = index & 2 ? (int)distance : -(int)distance;
    hypothesis->pins = lines & ~(index & 2 ? lines << distance : lines >> distance);
    hypothesis->high_pins = index & 1 ? hypothesis->pins : 0;
    hypothesis->bonus = hypothesis->is_8bit ? 0 : 1 + 5 * (int)distance;
    return !(hypothesis->pins & stream->varying_lines);
}

static bool make_repeated_nibble(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream,
                                 unsigned index)
{
    (void)stream;
    hypothesis->affects_commands = index & 1;
    hypothesis->shift = (int)(index / 2);
    hypothesis->bonus = 25;
    return !hypothesis->is_8bit;
}

static bool make_missing_nibble(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream,
                                unsigned index)
{
    (void)stream;
    (void)index;
    hypothesis->bonus = 35;
    return !hypothesis->is_8bit;
}

static bool make_inverted_lines(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream,
                                unsigned index)
{
    hypothesis->pins = index < ROLE_LINE_COUNT
                           ? 1U << index
                           : (unsigned)LCDEMU_DATA >> get_first_line(hypothesis) << get_first_line(hypothesis);
    hypothesis->transform.inverted_lines = (uint16_t)hypothesis->pins;
    return is_on_bus(hypothesis, hypothesis->pins) && (hypothesis->pins & stream->varying_lines);
}

/* Sets `pins` from `transform.source_lines`. Returns false unless that is a permutation that moves a line of this bus.
 */
static bool finish_permutation(struct lcdemu_hypothesis *hypothesis)
{
    const uint8_t *source_lines = hypothesis->transform.source_lines;
    unsigned used_lines = 0;

    hypothesis->transform.flags = LCDEMU_UNCROSS_LINES;
    for (unsigned pin = 0; pin < ROLE_LINE_COUNT; pin++) {
        used_lines |= 1U << source_lines[pin];
        hypothesis->pins |= source_lines[pin] == pin ? 0 : 1U << pin;
    }
    return used_lines == LCDEMU_STROBE_LINES && hypothesis->pins && is_on_bus(hypothesis, hypothesis->pins);
}

static bool make_swap(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    const unsigned first = index % ROLE_LINE_COUNT;
    const unsigned second = index / ROLE_LINE_COUNT;

    hypothesis->transform.source_lines[first] = (uint8_t)second;
    hypothesis->transform.source_lines[second] = (uint8_t)first;
    if (first >= second || !finish_permutation(hypothesis))
        return false;
    /* A crossed R/W carries the other line's changes. A data line then stays low, or polls could pass for commands. */
    return second != LCDEMU_RW_BIT ||
           ((stream->varying_lines & LCDEMU_RW) && !(stream->varying_lines & LCDEMU_DATA & hypothesis->pins));
}

static bool make_reversal(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    (void)stream;
    (void)index;
    for (unsigned pin = get_first_line(hypothesis); pin < 8; pin++)
        hypothesis->transform.source_lines[pin] = (uint8_t)(7 + get_first_line(hypothesis) - pin);
    return finish_permutation(hypothesis);
}

/* Any order of four lines, or a rotation of eight. */
static bool make_permutation(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    (void)stream;
    for (unsigned pin = get_first_line(hypothesis); pin < 8; pin++)
        hypothesis->transform.source_lines[pin] =
            (uint8_t)(hypothesis->is_8bit ? (pin + index) % 8 : 4 + (index >> 2 * (pin - 4) & 3));
    return (!hypothesis->is_8bit || index < 8) && finish_permutation(hypothesis) &&
           lcdemu_count_bits(hypothesis->pins) > 2;
}

static bool make_suggested_permutation(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream,
                                       unsigned index)
{
    (void)index;
    hypothesis->transform = stream->history->suggested_transform;
    return finish_permutation(hypothesis);
}

static bool make_swapped_nibbles(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream,
                                 unsigned index)
{
    (void)stream;
    hypothesis->transform.flags = LCDEMU_SWAP_NIBBLES | (index ? LCDEMU_SWAP_ONLY_DATA : 0);
    return !hypothesis->is_8bit;
}

static bool make_late_data(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index)
{
    (void)index;
    hypothesis->transform.flags = LCDEMU_ADVANCE_DATA;
    return stream->varying_lines & LCDEMU_RS;
}

static const struct hypothesis_descriptor {
    bool (*make)(struct lcdemu_hypothesis *hypothesis, const struct lcdemu_stream *stream, unsigned index);
    unsigned case_count;
    int prior_cost;
    uint8_t variant;
    bool is_lossy;
    bool may_start_late;
} hypothesis_descriptors[] = {
    {make_stuck_line, 16, 170, LCDEMU_STUCK_LOW, .is_lossy = true, .may_start_late = true},
    {make_bridge, 7, 180, LCDEMU_BRIDGED, .is_lossy = true, .may_start_late = true},
    {make_stuck_pair, 256, 280, LCDEMU_STUCK_LOW, .is_lossy = true},
    {make_offset, 12, 260, LCDEMU_OFFSET, .is_lossy = true},
    {make_repeated_nibble, 4, 220, LCDEMU_NIBBLE_REPEATED, .is_lossy = true},
    {make_missing_nibble, 1, 220, LCDEMU_NIBBLE_MISSING, .is_lossy = true},
    {make_inverted_lines, ROLE_LINE_COUNT + 1, 200, LCDEMU_INVERTED, .is_lossy = false},
    {make_reversal, 1, 170, LCDEMU_REVERSED, .is_lossy = false},
    {make_swap, ROLE_LINE_COUNT * ROLE_LINE_COUNT, 180, LCDEMU_DEFAULT_VARIANT, .is_lossy = false},
    {make_permutation, 256, 220, LCDEMU_DEFAULT_VARIANT, .is_lossy = false},
    {make_suggested_permutation, 1, 240, LCDEMU_DEFAULT_VARIANT, .is_lossy = false},
    {make_swapped_nibbles, 2, 170, LCDEMU_NIBBLES_SWAPPED, .is_lossy = false},
    {make_late_data, 1, 200, LCDEMU_LATE_DATA, .is_lossy = false},
};

struct hypothesis_ranking {
    const struct lcdemu_stream *stream;
    struct lcdemu_stream_fit as_wired;
    bool is_8bit;    /* the bus width of `as_wired` */
    bool is_typical; /* `as_wired` has nothing unusual */
    struct lcdemu_hypothesis best;
    uint32_t best_hash;
    int best_gain, runner_up_gain; /* over `as_wired`, less the prior cost */
};

static bool has_plausible_commands(const struct lcdemu_plausibility *model)
{
    return model->anomalous_count <= model->command_count / COMMANDS_PER_ANOMALOUS_COMMAND;
}

/* Unusual text may be in any writing system, so it alone is no evidence against plausible commands. */
static bool is_credible(const struct hypothesis_ranking *ranking, const struct lcdemu_hypothesis *hypothesis,
                        const struct lcdemu_stream_fit *fit)
{
    const struct lcdemu_plausibility *before = &ranking->as_wired.model;
    const int command_margin = fit->model.command_gain - before->command_gain;

    if (!has_plausible_commands(&fit->model) || fit->gain < MIN_GAIN_PER_WRITE * (int)fit->model.write_count)
        return false;
    /* Correct text keeps the upper of eight lines constant for long. */
    if (hypothesis->is_lossy)
        return hypothesis->bonus > 0 || !hypothesis->start || !ranking->is_typical;
    return command_margin >= MIN_COMMAND_MARGIN ||
           (command_margin > -MIN_COMMAND_MARGIN && fit->model.command_count &&
            (!before->text_count || lcdemu_get_text_cost(before) > MAX_TYPICAL_TEXT_COST * (int)before->text_count));
}

static void rank_hypothesis(struct hypothesis_ranking *ranking, const struct hypothesis_descriptor *descriptor,
                            struct lcdemu_hypothesis *hypothesis)
{
    if (hypothesis->is_lossy)
        hypothesis->start = lcdemu_find_matching_start(ranking->stream, hypothesis);
    if (hypothesis->start + MIN_FAULTY_STROBES > ranking->stream->count ||
        (hypothesis->start && !descriptor->may_start_late))
        return;

    const struct lcdemu_stream_fit fit = lcdemu_fit_stream(ranking->stream, hypothesis);
    const int gain =
        fit.gain - ranking->as_wired.gain - descriptor->prior_cost - (hypothesis->start ? LATE_START_COST : 0);
    if (!is_credible(ranking, hypothesis, &fit))
        return;
    if (fit.hash != ranking->best_hash)
        ranking->runner_up_gain = LCDEMU_MAX(ranking->runner_up_gain, LCDEMU_MIN(gain, ranking->best_gain));
    if (gain > ranking->best_gain) {
        ranking->best = *hypothesis;
        ranking->best_hash = fit.hash;
        ranking->best_gain = gain;
    }
}

static void rank_hypotheses(struct hypothesis_ranking *ranking, bool is_8bit)
{
    for (size_t row = 0; row < LCDEMU_COUNT(hypothesis_descriptors); row++) {
        const struct hypothesis_descriptor *descriptor = &hypothesis_descriptors[row];

        /* A stuck line can leave typical text, and few such hypotheses match, so those are always tried. */
        if (ranking->is_typical && (!descriptor->is_lossy || is_8bit != ranking->is_8bit))
            continue;
        for (unsigned i = 0; i < descriptor->case_count; i++) {
            struct lcdemu_hypothesis hypothesis = {.variant = descriptor->variant,
                                                   .is_8bit = is_8bit,
                                                   .is_lossy = descriptor->is_lossy,
                                                   .transform.source_lines = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9}};

            if (descriptor->make(&hypothesis, ranking->stream, i))
                rank_hypothesis(ranking, descriptor, &hypothesis);
        }
    }
}

static void fit_as_wired(struct hypothesis_ranking *ranking)
{
    const struct lcdemu_plausibility *model = &ranking->as_wired.model;

    ranking->as_wired = lcdemu_fit_stream(ranking->stream, &(struct lcdemu_hypothesis){.is_8bit = false});
    if (ranking->stream->varying_lines & LCDEMU_DATA_LOW) {
        const struct lcdemu_stream_fit fit =
            lcdemu_fit_stream(ranking->stream, &(struct lcdemu_hypothesis){.is_8bit = true});

        ranking->is_8bit = fit.gain > ranking->as_wired.gain;
        if (ranking->is_8bit)
            ranking->as_wired = fit;
    }
    ranking->is_typical = !model->rare_count && model->command_gain > 0 && model->text_count &&
                          lcdemu_get_text_cost(model) <= MAX_TYPICAL_TEXT_COST * (int)model->text_count &&
                          ranking->as_wired.gain >= 2 * MIN_GAIN_PER_WRITE * (int)model->write_count;
}

/* With every data line constant there are too few distinct bytes to score, so the display's faults are the evidence. */
static bool find_constant_bus(const struct lcdemu_search *search, const struct lcdemu_stream *stream,
                              struct lcdemu_finding *cause)
{
    const unsigned levels = stream->levels[0] & (LCDEMU_DATA_HIGH | LCDEMU_RW);
    const bool is_floating = (levels != 0) == (search->history->repaired.lcd.chip->floating_data_levels != 0);

    *cause = lcdemu_make_strobe_finding(search->history, stream->indices[0],
                                        is_floating ? LCDEMU_RULE_FLOATING_LINE : LCDEMU_RULE_WIRING,
                                        levels ? LCDEMU_STUCK_HIGH : LCDEMU_STUCK_LOW);
    cause->details.pins = LCDEMU_DATA_HIGH;
    return !(stream->varying_lines & LCDEMU_DATA) && (levels == 0 || levels == LCDEMU_DATA_HIGH) &&
           search->baseline.score.fault_count;
}

static int get_executed_gain(const struct lcdemu_score *score)
{
    return LCDEMU_RANDOM_COST * (int)score->model.write_count - lcdemu_get_total_cost(&score->model) -
           score->anomaly_cost;
}

/* The stream has one bus width, and the display may have changed it. So a display without faults is compared too. */
static bool improves_display(const struct lcdemu_search *search, const struct lcdemu_hypothesis *hypothesis)
{
    struct lcdemu_evaluation eval;

    if (hypothesis->is_lossy || search->baseline.score.fault_count)
        return true;
    lcdemu_start_evaluation(&eval, search->history, 0);
    eval.transform = hypothesis->transform;
    eval.transform.flags |= search->history->transform.flags;
    lcdemu_finish_evaluation(&eval, search->history->count, search->end_ns);
    return get_executed_gain(&eval.score) > get_executed_gain(&search->baseline.score);
}

/* Polls that a wrong R/W turned into writes resemble bursts of noise. */
static void discard_stray_pulses(struct lcdemu_search *search)
{
    struct lcdemu_strobe_history *history = search->history;

    history->persistent_repairs &= (uint16_t)~LCDEMU_REPAIR_DROP_STRAYS;
    for (unsigned i = 0; i < history->count; i++)
        history->strobes[i].repairs &= (uint16_t)~LCDEMU_REPAIR_DROP_STRAYS;
    if (history->cause_count && history->causes[history->cause_count - 1].finding.rule == LCDEMU_RULE_STRAY_STROBE)
        history->cause_count--;
    lcdemu_evaluate_baseline(search, 0);
}

static void accept_hypothesis(struct lcdemu_search *search, const struct hypothesis_ranking *ranking)
{
    const struct lcdemu_hypothesis *best = &ranking->best;
    const bool is_ambiguous = !best->is_lossy && ranking->best_gain - ranking->runner_up_gain < MIN_WINNING_MARGIN;
    struct lcdemu_finding cause =
        lcdemu_make_strobe_finding(search->history, ranking->stream->indices[best->start], LCDEMU_RULE_WIRING,
                                   is_ambiguous ? LCDEMU_UNEXPLAINED : best->variant);

    cause.details.pins = best->pins;
    cause.details.byte = (uint8_t)best->high_pins;
    cause.details.quantity = best->shift;
    if (best->pins & LCDEMU_RW)
        discard_stray_pulses(search);
    if (best->is_lossy || is_ambiguous)
        lcdemu_accept_data_loss(search, &cause);
    else
        lcdemu_accept_transform(search, &best->transform, &cause);
}

void lcdemu_try_hypotheses(struct lcdemu_search *search)
{
    const struct lcdemu_strobe_history *history = search->history;
    const struct lcdemu *lcd = &history->repaired.lcd;
    struct lcdemu_stream stream;
    struct hypothesis_ranking ranking = {.stream = &stream, .best_gain = INT_MIN / 2, .runner_up_gain = INT_MIN / 2};
    struct lcdemu_finding cause;

    if ((lcd->config.bus != LCDEMU_BUS_6800 && lcd->config.bus != LCDEMU_BUS_8080 && !lcd->expander_chip) ||
        history->has_data_loss || lcdemu_is_rewired(history) ||
        (history->persistent_repairs & (LCDEMU_REPAIR_GROUND_RW | LCDEMU_REPAIR_GUESS_RS)))
        return;
    lcdemu_collect_stream(&stream, history);
    if (stream.count < MIN_FAULTY_STROBES)
        return;
    if (find_constant_bus(search, &stream, &cause)) {
        lcdemu_accept_data_loss(search, &cause);
        return;
    }
    fit_as_wired(&ranking);
    rank_hypotheses(&ranking, false);
    if (stream.varying_lines & LCDEMU_DATA_LOW)
        rank_hypotheses(&ranking, true);
    if (ranking.best_gain > 0 && improves_display(search, &ranking.best))
        accept_hypothesis(search, &ranking);
    else
        search->is_unexplained = search->baseline.score.model.anomalous_count >= MIN_UNEXPLAINED_COMMANDS &&
                                 !has_plausible_commands(&search->baseline.score.model) &&
                                 get_executed_gain(&search->baseline.score) < 0;
}
