/* Pairs strobes into bytes, undoes or allows for a hypothetical fault, and scores the bytes. */
#include "diagnosis/repair/stream.h"

#include "core/commands.h"
#include "core/tables.h"

#define CONTROL_LINES (LCDEMU_RS | LCDEMU_RW)
#define UNPAIRED_RUN_COST 40
#define DATA_READ_COST 100 /* few drivers read data, so a hypothesis cannot discard text by calling it a read */
#define SEEN_PAIR_BITS 12

void lcdemu_collect_stream(struct lcdemu_stream *stream, const struct lcdemu_strobe_history *history)
{
    unsigned ones = 0;
    unsigned zeros = 0;

    stream->history = history;
    stream->count = 0;
    for (unsigned i = 0; i < history->count; i++) {
        const struct lcdemu_strobe *strobe = &history->strobes[i];
        const unsigned lines = strobe->levels & LCDEMU_RW ? LCDEMU_RW : LCDEMU_STROBE_LINES;

        if ((strobe->levels & (LCDEMU_STROBE_ON_E2 | LCDEMU_STROBE_PARTIAL | LCDEMU_STROBE_POWER)) ||
            lcdemu_is_strobe_dropped(history, i, strobe->repairs))
            continue;
        ones |= strobe->levels & lines;
        zeros |= ~(unsigned)strobe->levels & lines;
        stream->indices[stream->count] = (uint16_t)i;
        stream->levels[stream->count++] = strobe->levels & LCDEMU_STROBE_LINES;
    }
    stream->levels[stream->count] = history->final_levels;
    stream->varying_lines = ones & zeros;
}

static unsigned get_bus_mask(const struct lcdemu_hypothesis *hypothesis)
{
    return hypothesis->is_8bit ? LCDEMU_DATA : LCDEMU_DATA_HIGH;
}

static bool is_nibble_fault(const struct lcdemu_hypothesis *hypothesis)
{
    return hypothesis->variant == LCDEMU_NIBBLE_REPEATED || hypothesis->variant == LCDEMU_NIBBLE_MISSING;
}

/* Whether faulty lines turn `intended` into `latched`. Of two shorted lines, either may win. */
static bool can_latch(const struct lcdemu_hypothesis *hypothesis, unsigned intended, unsigned latched)
{
    const unsigned pins = hypothesis->pins;
    const unsigned moved = hypothesis->shift < 0 ? intended >> -hypothesis->shift : intended << hypothesis->shift;

    if ((moved ^ latched) & get_bus_mask(hypothesis) & ~pins)
        return false;
    if (hypothesis->variant == LCDEMU_BRIDGED)
        return ((intended ^ latched) & pins) != pins;
    return true;
}

/* Stores the levels that the host may have intended for one strobe, and returns their number. */
static unsigned list_intended_levels(const struct lcdemu_hypothesis *hypothesis, unsigned latched, uint8_t *levels)
{
    const unsigned unknown = hypothesis->shift ? get_bus_mask(hypothesis) : hypothesis->pins;
    unsigned count = 0;
    unsigned bits = 0;

    do {
        const unsigned intended = (latched & get_bus_mask(hypothesis) & ~unknown) | bits;

        if (can_latch(hypothesis, intended, latched))
            levels[count++] = (uint8_t)intended;
        bits = (bits - unknown) & unknown;
    } while (bits);
    return count;
}

/* Stores the bytes that the host may have intended, and returns their number. */
static unsigned list_intended_bytes(const struct lcdemu_hypothesis *hypothesis, uint8_t byte, uint8_t bytes[256])
{
    uint8_t high[16];
    uint8_t low[16];

    if (is_nibble_fault(hypothesis)) {
        for (unsigned i = 0; i < 16; i++)
            bytes[i] = (uint8_t)(hypothesis->shift ? i << 4 | (byte & 0x0FU) : (byte & 0xF0U) | i);
        return 16;
    }
    if (hypothesis->is_8bit)
        return list_intended_levels(hypothesis, byte, bytes);

    const unsigned high_count = list_intended_levels(hypothesis, byte, high);
    const unsigned low_count = list_intended_levels(hypothesis, (unsigned)byte << 4, low);
    for (unsigned i = 0; i < high_count * low_count; i++)
        bytes[i] = (uint8_t)(high[i / low_count] | low[i % low_count] >> 4);
    return high_count * low_count;
}

static bool is_affected(const struct lcdemu_hypothesis *hypothesis, unsigned levels)
{
    return hypothesis->is_lossy && !(levels & LCDEMU_RW) &&
           (!is_nibble_fault(hypothesis) || hypothesis->affects_commands || (levels & LCDEMU_RS));
}

unsigned lcdemu_find_matching_start(const struct lcdemu_stream *stream, const struct lcdemu_hypothesis *hypothesis)
{
    unsigned end = stream->count;

    for (; end > 0; end--) {
        const unsigned levels = stream->levels[end - 1];
        const unsigned faulty_levels = levels & hypothesis->pins;
        bool matches = faulty_levels == hypothesis->high_pins;

        if (!is_affected(hypothesis, levels))
            continue;
        if (hypothesis->variant == LCDEMU_BRIDGED)
            matches = faulty_levels == 0 || faulty_levels == hypothesis->pins;
        /* No printable character has the high nibble 0 or 1. */
        if (hypothesis->variant == LCDEMU_NIBBLE_MISSING)
            matches = !(levels & LCDEMU_RS) || (levels & LCDEMU_DATA) >= ' ';
        /* The single wake-up nibbles are not repeated. */
        if (hypothesis->variant == LCDEMU_NIBBLE_REPEATED)
            matches = end == 1 || end == stream->count || levels == stream->levels[end - 2] ||
                      levels == stream->levels[end] || (levels & ~LCDEMU_DATA_LOW) == LCDEMU_FUNCTION_SET;
        if (!matches)
            break;
    }
    return end;
}

struct stream_scorer {
    const struct lcdemu_hypothesis *hypothesis;
    struct lcdemu_stream_fit fit;
    bool begins_mid_byte; /* used if RS never changes */
    unsigned previous_transfer;
    uint8_t seen_pairs[(1 << SEEN_PAIR_BITS) / 8];
};

/* Firmware repeats its screens, and a repeat is no new evidence. Returns whether `transfer` is new after its
 * predecessor. */
static bool mark_pair_seen(struct stream_scorer *scorer, unsigned transfer)
{
    const uint32_t key =
        (uint32_t)((scorer->previous_transfer << 9 | transfer) * UINT32_C(2654435761)) >> (32 - SEEN_PAIR_BITS);
    const bool is_new = !(scorer->seen_pairs[key / 8] >> key % 8 & 1);

    scorer->seen_pairs[key / 8] |= (uint8_t)(1U << key % 8);
    scorer->previous_transfer = transfer;
    return is_new;
}

/* `transfer` is a byte and RS. `random_cost` is the cost of its strobes as random levels. */
static void score_transfer_in_stream(struct stream_scorer *scorer, unsigned transfer, bool is_corrupt, int random_cost)
{
    const struct lcdemu_hypothesis *hypothesis = scorer->hypothesis;
    struct lcdemu_stream_fit *fit = &scorer->fit;
    const bool is_new = mark_pair_seen(scorer, transfer);
    uint8_t bytes[256];
    unsigned count = 1;

    bytes[0] = (uint8_t)transfer;
    fit->hash = (fit->hash ^ transfer) * 16777619U;
    if (!is_new && (transfer & LCDEMU_RS))
        return;
    if (is_corrupt)
        count = list_intended_bytes(hypothesis, bytes[0], bytes);
    if (!is_new) {
        struct lcdemu_plausibility copy = fit->model;

        lcdemu_score_command(&copy, bytes, count, hypothesis->is_8bit);
        lcdemu_skip_command(&fit->model, copy.last_command);
        return;
    }
    fit->gain += random_cost + (is_corrupt ? hypothesis->bonus : 0);
    if (transfer & LCDEMU_RS)
        lcdemu_score_data(&fit->model, bytes, count);
    else
        lcdemu_score_command(&fit->model, bytes, count, hypothesis->is_8bit);
}

/* Scores the writes in [start, end), which have the same RS. */
static void score_run(struct stream_scorer *scorer, const struct lcdemu_stream *stream, const uint16_t *levels,
                      unsigned start, unsigned end)
{
    const struct lcdemu_hypothesis *hypothesis = scorer->hypothesis;
    const bool may_be_corrupt = is_affected(hypothesis, levels[start]);
    const bool is_single = may_be_corrupt && hypothesis->variant == LCDEMU_NIBBLE_MISSING;
    const unsigned step = hypothesis->is_8bit || is_single ? 1 : 2;

    if (start == 0 && end == stream->count) {
        start += step == 2 && scorer->begins_mid_byte;
    } else if ((end - start) % step && end < stream->count) {
        /* The history may begin within a byte, and single wake-up nibbles precede the commands. */
        scorer->fit.gain -= start ? UNPAIRED_RUN_COST : 0;
        if (start && (levels[start] & LCDEMU_RS))
            return;
        start++;
    }
    for (unsigned i = start; i + step <= end; i += step) {
        unsigned transfer = levels[i] & (LCDEMU_RS | get_bus_mask(hypothesis));

        if (step == 2)
            transfer |= levels[i + 1] >> 4 & 0x0FU;
        /* The wake-up nibbles 3 and 2 are single, so they keep their order. */
        if (lcdemu_swaps_nibbles(&hypothesis->transform, transfer) && transfer != 0x32)
            transfer = (transfer & LCDEMU_RS) | lcdemu_swap_nibbles((uint8_t)transfer);
        score_transfer_in_stream(scorer, transfer, may_be_corrupt && i >= hypothesis->start,
                                 is_single ? LCDEMU_RANDOM_COST / 2 : LCDEMU_RANDOM_COST);
    }
}

static struct lcdemu_stream_fit fit_in_phase(const struct lcdemu_stream *stream,
                                             const struct lcdemu_hypothesis *hypothesis, bool begins_mid_byte)
{
    struct stream_scorer scorer = {.hypothesis = hypothesis, .begins_mid_byte = begins_mid_byte};
    uint16_t levels[LCDEMU_PRIVATE_STROBES];

    lcdemu_init_plausibility(&scorer.fit.model);
    for (unsigned i = 0; i < stream->count; i++)
        levels[i] = (uint16_t)lcdemu_transform_levels(&hypothesis->transform, stream->levels[i], stream->levels[i + 1]);
    for (unsigned start = 0, end = 0; start < stream->count; start = end) {
        while (end < stream->count && !((levels[start] ^ levels[end]) & CONTROL_LINES))
            end++;
        if (!(levels[start] & LCDEMU_RW))
            score_run(&scorer, stream, levels, start, end);
        else if (levels[start] & LCDEMU_RS)
            scorer.fit.gain -= DATA_READ_COST;
    }
    scorer.fit.gain -= lcdemu_get_total_cost(&scorer.fit.model);
    return scorer.fit;
}

struct lcdemu_stream_fit lcdemu_fit_stream(const struct lcdemu_stream *stream,
                                           const struct lcdemu_hypothesis *hypothesis)
{
    const struct lcdemu_stream_fit fit = fit_in_phase(stream, hypothesis, false);

    if (hypothesis->is_8bit || (stream->varying_lines & CONTROL_LINES))
        return fit;

    const struct lcdemu_stream_fit other = fit_in_phase(stream, hypothesis, true);
    return other.gain > fit.gain ? other : fit;
}
