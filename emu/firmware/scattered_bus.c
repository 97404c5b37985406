/*
 * Hill climbing on the gain of the distinct transfers plus a prior. Many orders of eight lines give plausible text, but
 * a driver usually writes its lines from DB0 to DB7 or the reverse, or has them on adjacent port bits.
 */
#include "firmware/scattered_bus.h"

#include "core/commands.h"

constexpr int CHANNEL_COUNT = 64;
constexpr unsigned DATA_LINE_COUNT = 8;
constexpr size_t MAX_ORDER_STROBES = 512;
constexpr size_t MAX_DISTINCT_TRANSFERS = 64;
/* The gains and costs are estimates. The first four are for each pair of lines. */
constexpr int ORDERED_PAIR_GAIN = 3 * GAIN_BIT / 4;
constexpr int WRITE_ORDER_COST = 12 * GAIN_BIT;
constexpr int SETUP_ORDER_COST = 4 * GAIN_BIT;
constexpr int ADJACENT_PAIR_GAIN = 2 * GAIN_BIT;
constexpr int FUNCTION_SET_GAIN = 8 * GAIN_BIT;
constexpr int RW_LINE_COST = 12 * GAIN_BIT;
constexpr int AMBIGUITY_MARGIN = 4 * GAIN_BIT;  /* odds of less than 16 to 1 */
constexpr int MAX_SEED_DEFICIT = 48 * GAIN_BIT; /* behind the best wiring, to be climbed */

/* Element n has the channels that change after channel n, and never before it. */
struct change_order {
    uint64_t successors[CHANNEL_COUNT];
};

struct bus_searcher {
    const unsigned *channel_pins;
    struct strobes strobes;
    uint64_t channels, varying_channels;
    struct change_order write_order; /* between two strobes */
    struct change_order setup_order; /* before the first strobe, as the pins become outputs */
    struct framing framing;          /* for the current RS and R/W */
    struct scored_wiring local_best, best, runner_up;
};

static void add_successors(struct change_order *order, uint64_t channels, uint64_t successors)
{
    for (; channels; channels &= channels - 1)
        order->successors[get_lowest_bit(channels)] |= successors;
}

static bool is_before(const struct change_order *order, int channel, int other)
{
    return (order->successors[channel] >> other & 1) && !(order->successors[other] >> channel & 1);
}

static bool are_related(const struct change_order *order, int first, int second)
{
    return (order->successors[first] >> second & 1) || (order->successors[second] >> first & 1);
}

static void collect_setup_order(struct bus_searcher *searcher, const struct sample *samples)
{
    const struct strobes *strobes = &searcher->strobes;
    uint64_t predecessors = 0;

    for (size_t i = 1; i < strobes->samples[strobes->is_first_partial]; i++) {
        const uint64_t successors = (samples[i].levels ^ samples[i - 1].levels) & searcher->channels & ~predecessors;

        add_successors(&searcher->setup_order, predecessors, successors);
        predecessors |= successors;
    }
}

/*
 * Uses each channel's last change before a strobe. A driver may first clear or release all lines, so changes to
 * opposite levels count only for a pair that never changes to the same level.
 */
static void collect_write_order(struct bus_searcher *searcher, const struct sample *samples)
{
    const struct strobes *strobes = &searcher->strobes;
    struct change_order same_level = {};
    struct change_order any_level = {};

    for (size_t strobe = 1U + strobes->is_first_partial; strobe < LCDEMU_MIN(strobes->count, MAX_ORDER_STROBES);
         strobe++) {
        const uint64_t high = strobes->words[strobe];
        uint64_t later = 0;

        for (size_t i = strobes->samples[strobe] - 1; i > strobes->samples[strobe - 1]; i--) {
            const uint64_t changed = (samples[i].levels ^ samples[i - 1].levels) & searcher->channels & ~later;

            add_successors(&same_level, changed & high, later & high);
            add_successors(&same_level, changed & ~high, later & ~high);
            add_successors(&any_level, changed, later);
            later |= changed;
        }
    }
    for (int first = 0; first < CHANNEL_COUNT; first++)
        for (int second = 0; second < CHANNEL_COUNT; second++)
            searcher->write_order.successors[first] |=
                (are_related(&same_level, first, second) ? &same_level : &any_level)->successors[first] &
                to_mask(second);
}

static int score_ordered_pair(const struct bus_searcher *searcher, int first, int second)
{
    const struct change_order *writes = &searcher->write_order;

    if (are_related(writes, first, second))
        return is_before(writes, first, second) * ORDERED_PAIR_GAIN -
               is_before(writes, second, first) * WRITE_ORDER_COST;
    return is_before(&searcher->setup_order, first, second) * ORDERED_PAIR_GAIN -
           is_before(&searcher->setup_order, second, first) * SETUP_ORDER_COST;
}

/* Never negative, since a driver may write its lines in any order. */
static int compute_prior_gain(const struct bus_searcher *searcher, const struct wiring *wiring)
{
    const int *lines = &wiring->bits[ROLE_D0];
    int order_gains[2] = {};
    int adjacency_gains[2] = {};

    for (unsigned high = 1; high < DATA_LINE_COUNT; high++) {
        const int step = (int)searcher->channel_pins[lines[high]] - (int)searcher->channel_pins[lines[high - 1]];

        adjacency_gains[step < 0] += step == 1 || step == -1 ? ADJACENT_PAIR_GAIN : 0;
        for (unsigned low = 0; low < high; low++) {
            order_gains[0] += score_ordered_pair(searcher, lines[low], lines[high]);
            order_gains[1] += score_ordered_pair(searcher, lines[high], lines[low]);
        }
    }

    const int order_gain = LCDEMU_MAX(order_gains[0], order_gains[1]);
    return LCDEMU_MAX(order_gain, 0) + LCDEMU_MAX(adjacency_gains[0], adjacency_gains[1]);
}

static bool has_word(const struct framing *framing, uint64_t word)
{
    for (size_t i = 0; i < framing->count; i++)
        if (framing->transfers[i].first_word == word)
            return true;
    return false;
}

static void append_transfer(struct framing *framing, uint64_t word, enum lcdemu_access access)
{
    framing->transfers[framing->count++] =
        (struct framed_transfer){.first_word = word, .second_word = word, .access = access};
}

/* A command is repeated only before new data, since it may select CGRAM or DDRAM. */
static void frame_distinct_writes(struct bus_searcher *searcher, const struct wiring *controls)
{
    const struct strobes *strobes = &searcher->strobes;
    struct framing *framing = &searcher->framing;
    uint64_t last_command = 0;
    uint64_t framed_command = 0;

    *framing = (struct framing){.is_8bit = true, .gain = controls->bits[ROLE_RW] == NO_BIT ? 0 : -RW_LINE_COST};
    for (size_t i = strobes->is_first_partial; i < strobes->count && framing->count < MAX_DISTINCT_TRANSFERS; i++) {
        const uint64_t word = strobes->words[i] & searcher->channels;
        const bool is_data = word & to_mask(controls->bits[ROLE_RS]);

        if (word & to_mask(controls->bits[ROLE_RW]))
            continue;
        last_command = is_data ? last_command : word;
        if (has_word(framing, word))
            continue;
        if (!is_data || last_command != framed_command)
            append_transfer(framing, last_command, LCDEMU_WRITE_COMMAND);
        if (is_data)
            append_transfer(framing, word, LCDEMU_WRITE_DATA);
        framed_command = last_command;
    }
}

/* Unlike a capture, the history starts at reset, so it has a Function Set before the data. */
static bool has_function_set(const struct framing *framing, const struct wiring *wiring)
{
    for (size_t i = 0; i < framing->count && framing->transfers[i].access == LCDEMU_WRITE_COMMAND; i++)
        if ((decode_byte(framing, i, wiring) & 0xF0) == (LCDEMU_FUNCTION_SET | LCDEMU_EIGHT_BIT))
            return true;
    return false;
}

static void try_wiring(struct bus_searcher *searcher, const struct wiring *wiring)
{
    struct scored_wiring candidate = {*wiring, fit_data(&searcher->framing, wiring)};
    const bool differs = candidate.fit.write_hash != searcher->best.fit.write_hash;

    candidate.fit.gain += compute_prior_gain(searcher, wiring);
    candidate.fit.gain += has_function_set(&searcher->framing, wiring) ? FUNCTION_SET_GAIN : 0;
    if (candidate.fit.gain > searcher->local_best.fit.gain)
        searcher->local_best = candidate;
    if (candidate.fit.gain > searcher->best.fit.gain) {
        if (differs)
            searcher->runner_up = searcher->best;
        searcher->best = candidate;
    } else if (differs && candidate.fit.gain > searcher->runner_up.fit.gain) {
        searcher->runner_up = candidate;
    }
}

/* Returns `wiring` with `channel` as `role`. A data line that had `channel` gets the role's old one. */
static struct wiring exchange_line(struct wiring wiring, unsigned role, int channel)
{
    for (unsigned other = ROLE_D0; other <= ROLE_D7; other++)
        if (wiring.bits[other] == channel)
            wiring.bits[other] = wiring.bits[role];
    wiring.bits[role] = channel;
    return wiring;
}

static uint64_t get_control_channels(const struct wiring *wiring)
{
    return to_mask(wiring->bits[ROLE_RS]) | to_mask(wiring->bits[ROLE_RW]);
}

/* The moves are an exchange of two lines, and a rotation of consecutive ones. */
static void climb_data_lines(struct bus_searcher *searcher)
{
    for (int reached = NO_GAIN; searcher->local_best.fit.gain > reached;) {
        const struct wiring current = searcher->local_best.wiring;

        reached = searcher->local_best.fit.gain;
        for (unsigned role = ROLE_D0; role <= ROLE_D7; role++) {
            struct wiring wiring;

            for (uint64_t rest = searcher->channels & ~get_control_channels(&current); rest; rest &= rest - 1) {
                wiring = exchange_line(current, role, get_lowest_bit(rest));
                try_wiring(searcher, &wiring);
            }
            wiring = current;
            for (unsigned target = role + 1; target <= ROLE_D7; target++) {
                wiring = exchange_line(wiring, target, current.bits[role]);
                try_wiring(searcher, &wiring);
            }
            wiring = current;
            for (unsigned target = role; target-- > ROLE_D0;) {
                wiring = exchange_line(wiring, target, current.bits[role]);
                try_wiring(searcher, &wiring);
            }
        }
    }
}

/* Lists `channels` by `order`, and else by pin. Returns their count. */
static size_t sort_channels(int sorted[CHANNEL_COUNT], uint64_t channels, const struct change_order *order)
{
    size_t count = 0;

    for (; channels; channels &= ~to_mask(sorted[count++])) {
        int min_predecessor_count = INT_MAX;

        sorted[count] = NO_BIT;
        for (uint64_t rest = channels; rest; rest &= rest - 1) {
            int predecessor_count = 0;

            for (uint64_t others = channels; others; others &= others - 1)
                predecessor_count += is_before(order, get_lowest_bit(others), get_lowest_bit(rest));
            if (predecessor_count < min_predecessor_count) {
                min_predecessor_count = predecessor_count;
                sorted[count] = get_lowest_bit(rest);
            }
        }
    }
    return count;
}

/*
 * Tries each run of channels in `order`, or in its reverse. DB7 is constant until Set DDRAM Address, and so is DB6 if
 * the text is a number.
 */
static void try_ordered_runs(struct bus_searcher *searcher, struct wiring wiring, const struct change_order *order,
                             bool is_reversed)
{
    const uint64_t constants = searcher->channels & ~searcher->varying_channels & ~get_control_channels(&wiring) &
                               ~searcher->strobes.words[searcher->strobes.count - 1];
    const size_t constant_count = LCDEMU_MIN((size_t)__builtin_popcountll(constants), 2U);
    int sorted[CHANNEL_COUNT];
    const size_t count = sort_channels(sorted, searcher->varying_channels & ~get_control_channels(&wiring), order);

    for (size_t length = DATA_LINE_COUNT - constant_count; length <= DATA_LINE_COUNT; length++) {
        for (size_t start = 0; start + length <= count; start++) {
            wiring.bits[ROLE_D7] = get_lowest_bit(constants);
            wiring.bits[ROLE_D7 - 1] = get_lowest_bit(constants & (constants - 1));
            for (size_t i = 0; i < length; i++)
                wiring.bits[ROLE_D0 + i] = sorted[start + (is_reversed ? length - 1 - i : i)];
            try_wiring(searcher, &wiring);
        }
    }
}

static void climb_if_promising(struct bus_searcher *searcher, bool should_climb)
{
    if (should_climb && searcher->local_best.fit.gain >= searcher->best.fit.gain - MAX_SEED_DEFICIT)
        climb_data_lines(searcher);
    searcher->local_best.fit.gain = NO_GAIN;
}

static void try_each_rs(struct bus_searcher *searcher, const struct wiring *initial, bool should_climb)
{
    const struct change_order pin_order = {};
    const uint64_t candidates = searcher->varying_channels | to_mask(initial->bits[ROLE_RS]);

    for (uint64_t rest = candidates & ~to_mask(initial->bits[ROLE_RW]); rest; rest &= rest - 1) {
        const struct wiring wiring = exchange_line(*initial, ROLE_RS, get_lowest_bit(rest));

        frame_distinct_writes(searcher, &wiring);
        if (wiring.bits[ROLE_D0] != NO_BIT)
            try_wiring(searcher, &wiring);
        climb_if_promising(searcher, should_climb);
        /* Each direction is climbed, since the wrong one can have the better seed. */
        for (unsigned is_reversed = 0; is_reversed < 2; is_reversed++) {
            try_ordered_runs(searcher, wiring, &searcher->write_order, is_reversed);
            try_ordered_runs(searcher, wiring, &searcher->setup_order, is_reversed);
            try_ordered_runs(searcher, wiring, &pin_order, is_reversed);
            climb_if_promising(searcher, should_climb);
        }
    }
}

struct parallel_result search_scattered_bus(const struct pin_search *search, const unsigned channel_pins[64],
                                            const struct wiring *initial)
{
    const uint64_t enables = to_mask(initial->bits[ROLE_E]) | to_mask(initial->bits[ROLE_E2]);
    struct bus_searcher searcher = {.channel_pins = channel_pins,
                                    .channels = (search->channels | get_used_bits(initial)) & ~enables};
    struct wiring without_rw = *initial;

    searcher.local_best.fit.gain = searcher.best.fit.gain = searcher.runner_up.fit.gain = NO_GAIN;
    without_rw.bits[ROLE_RW] = NO_BIT;
    collect_strobes(&searcher.strobes, search->window, initial->bits[ROLE_E]);
    if (searcher.strobes.count <= searcher.strobes.is_first_partial)
        return (struct parallel_result){};
    searcher.varying_channels = find_varying_bits(&searcher.strobes) & searcher.channels;
    collect_setup_order(&searcher, search->window.samples);
    collect_write_order(&searcher, search->window.samples);
    /* The first pass only scores the seeds, so that the second can skip the poor ones. */
    for (unsigned pass = 0; pass < 2; pass++) {
        try_each_rs(&searcher, &without_rw, pass);
        if (initial->bits[ROLE_RW] != NO_BIT)
            try_each_rs(&searcher, initial, pass);
    }
    return (struct parallel_result){.best = searcher.best,
                                    .runner_up = searcher.runner_up,
                                    .is_found = searcher.best.fit.gain > NO_GAIN,
                                    .is_ambiguous =
                                        searcher.best.fit.gain - searcher.runner_up.fit.gain < AMBIGUITY_MARGIN,
                                    .strobe_count = searcher.strobes.count};
}
