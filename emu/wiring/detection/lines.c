/*
 * A two-pass search for the control and data lines. Each choice of RS and R/W is scored on a few transfers, and the
 * best choices on all transfers. For each choice, hill climbing finds the data lines by replacing one channel at a
 * time.
 */
#include "wiring/detection/lines.h"

#include "wiring/detection/timing_heuristics.h"

constexpr int SPARE_DATA_LINES = 4;
constexpr size_t FIRST_PASS_TRANSFERS = 48;
constexpr size_t CHOICES_WITHOUT_RW = 16; /* for each enable */
constexpr size_t CHOICES_WITH_RW = 6;
constexpr size_t CHOICES_8BIT = 4;
constexpr size_t FULL_PASS_CHOICES = 10;
constexpr int AMBIGUITY_MARGIN = 4 * GAIN_BIT;        /* odds of less than 16 to 1 */
constexpr int MIN_FRAMING_GAIN = -160 * GAIN_BIT;     /* about twenty misframed bytes */
constexpr int INIT_SEQUENCE_BONUS = 4096 * GAIN_BIT;  /* more than corrupt text can lose */
constexpr int MAX_FIRST_PASS_DEFICIT = 48 * GAIN_BIT; /* behind the best, to enter the full pass */
constexpr size_t UNLIKELY_ENABLE_CHOICES = 2;
/* With this many overactive lines the whole bus is shared, as by the two controllers of a 40x4. */
constexpr int MAX_OVERACTIVE = 4;
constexpr int IDLE_POLL_GAIN = 8 * GAIN_BIT;
constexpr int OVERACTIVE_COST = 16 * GAIN_BIT;

/* A choice of the control lines. */
struct control_choice {
    struct wiring wiring;
    struct framing_options options;
    int gain;
    int framing_gain; /* over MAX_TRANSFERS */
};

struct ranked_choices {
    struct control_choice choices[CHOICES_WITHOUT_RW];
    size_t count;
    size_t capacity;
};

struct line_searcher {
    const struct line_search *request;
    const struct pin_search *search;
    uint64_t candidates;      /* the channels to try for these strobes */
    uint64_t stable_channels; /* the subset that could be RS or R/W */
    struct framing framing;
    struct scored_wiring local_best; /* the best for this framing */
    struct scored_wiring best, runner_up;
};

static void insert_ranked(struct ranked_choices *list, const struct control_choice *choice)
{
    size_t index = list->count < list->capacity ? list->count++ : list->capacity;

    for (; index > 0 && list->choices[index - 1].gain < choice->gain; index--)
        if (index < list->capacity)
            list->choices[index] = list->choices[index - 1];
    if (index < list->capacity)
        list->choices[index] = *choice;
}

/* Constant channels are interchangeable, so only one of each level is a candidate. */
static void choose_candidates(struct line_searcher *searcher)
{
    const struct pin_search *search = searcher->search;
    const struct line_search *request = searcher->request;
    const uint64_t levels = request->strobes->words[1];
    const uint64_t unused = search->channels & ~to_mask(request->enable) & ~get_used_bits(&search->known);
    const uint64_t varying = find_varying_bits(request->strobes) & unused;

    searcher->candidates = varying | to_mask(get_lowest_bit(unused & ~varying & levels)) |
                           to_mask(get_lowest_bit(unused & ~varying & ~levels));
    searcher->stable_channels =
        searcher->candidates & ~find_unstable_channels(search->window, request->strobes, request->enable);
}

/* Returns the gain from evidence other than the transferred bytes. */
static int get_extra_gain(const struct line_searcher *searcher, const struct scored_wiring *candidate)
{
    const struct line_search *request = searcher->request;
    int gain = 0;

    /* A bus may be shared with a keypad, but overactive lines are usually not the display's. */
    if (request->overactive) {
        const int busy = __builtin_popcountll(request->overactive & get_used_bits(&candidate->wiring));

        gain -= OVERACTIVE_COST * LCDEMU_MIN(busy, MAX_OVERACTIVE);
    }
    /* A port shows what the host wrote, which is all ones for a read. */
    if (searcher->search->port_enables)
        gain += IDLE_POLL_GAIN * (int)candidate->fit.idle_poll_count;
    /* A stuck line could also be RS, but is less likely if another changes at byte boundaries. */
    if (request->uses_init_only &&
        match_init_sequence(request->strobes, &candidate->wiring, request->is_8bit) == INIT_MATCH_FULL)
        gain += searcher->framing.gain > 0 ? 2 * INIT_SEQUENCE_BONUS : INIT_SEQUENCE_BONUS;
    return gain;
}

static void try_wiring(struct line_searcher *searcher, const struct wiring *wiring)
{
    for (unsigned role = ROLE_D0; role <= ROLE_D7; role++)
        if (searcher->search->known.bits[role] != NO_BIT && searcher->search->known.bits[role] != wiring->bits[role])
            return;

    struct scored_wiring candidate = {*wiring, fit_data(&searcher->framing, wiring)};

    candidate.fit.gain += get_extra_gain(searcher, &candidate);
    const bool differs = candidate.fit.write_hash != searcher->best.fit.write_hash;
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

static void try_permutations(struct line_searcher *searcher, struct wiring wiring)
{
    const struct wiring members = wiring;

    for (unsigned order = 0; order < 256; order++) {
        unsigned used = 0;

        for (unsigned i = 0; i < 4; i++) {
            used |= 1U << (order >> 2 * i & 3);
            wiring.bits[ROLE_D4 + i] = members.bits[ROLE_D4 + (order >> 2 * i & 3)];
        }
        if (used == 0xF)
            try_wiring(searcher, &wiring);
    }
}

/* A data line changes both within and between bytes; a counter or register bit does only one. */
static unsigned score_activity(const struct framing *framing, int bit)
{
    unsigned inside = 0;
    unsigned between = 0;

    for (size_t i = 1; i < framing->count; i++) {
        inside += (framing->transfers[i].first_word ^ framing->transfers[i].second_word) >> bit & 1;
        between += (framing->transfers[i].second_word ^ framing->transfers[i - 1].second_word) >> bit & 1;
    }
    return LCDEMU_MIN(inside, between);
}

static int pop_most_active(const unsigned scores[64], uint64_t *channels)
{
    int best = get_lowest_bit(*channels);

    for (uint64_t remaining = *channels; remaining; remaining &= remaining - 1)
        if (scores[get_lowest_bit(remaining)] > scores[best])
            best = get_lowest_bit(remaining);
    *channels &= ~to_mask(best);
    return best;
}

static void find_four_lines(struct line_searcher *searcher, struct wiring wiring)
{
    uint64_t unused = searcher->candidates & ~get_used_bits(&wiring);
    uint64_t tried = 0;
    unsigned scores[64] = {};

    for (uint64_t remaining = unused; remaining; remaining &= remaining - 1)
        scores[get_lowest_bit(remaining)] =
            score_activity(&searcher->framing, get_lowest_bit(remaining)) +
            (searcher->request->overactive & remaining & -remaining ? 0 : (unsigned)MAX_TRANSFERS / 32);
    for (unsigned role = ROLE_D4; role <= ROLE_D7; role++) {
        if (wiring.bits[role] == NO_BIT)
            wiring.bits[role] = pop_most_active(scores, &unused);
        if (wiring.bits[role] == NO_BIT)
            return;
        tried |= to_mask(wiring.bits[role]);
    }
    for (int spare = 0; spare < SPARE_DATA_LINES; spare++)
        tried |= to_mask(pop_most_active(scores, &unused));
    for (unsigned role = ROLE_D0; role < ROLE_D4; role++)
        wiring.bits[role] = NO_BIT;
    try_permutations(searcher, wiring);

    for (int reached = NO_GAIN; searcher->local_best.fit.gain > reached;) {
        const struct wiring current = searcher->local_best.wiring;

        reached = searcher->local_best.fit.gain;
        for (uint64_t remaining = tried & ~get_used_bits(&current); remaining; remaining &= remaining - 1) {
            for (unsigned role = ROLE_D4; role <= ROLE_D7; role++) {
                wiring = current;
                wiring.bits[role] = get_lowest_bit(remaining);
                try_permutations(searcher, wiring);
            }
        }
    }
}

static void find_eight_lines(struct line_searcher *searcher, struct wiring wiring, uint64_t channels)
{
    for (unsigned role = ROLE_D0; role <= ROLE_D7; role++)
        wiring.bits[role] = NO_BIT;
    channels &= ~get_used_bits(&wiring);
    for (; __builtin_popcountll(channels) >= 8; channels &= channels - 1) {
        struct wiring reversed = wiring;
        uint64_t remaining = channels;

        for (unsigned i = 0; i < 8; i++, remaining &= remaining - 1)
            wiring.bits[i] = reversed.bits[ROLE_D7 - i] = get_lowest_bit(remaining);
        try_wiring(searcher, &wiring);
        try_wiring(searcher, &reversed);
    }
}

/* Returns `wiring` with `bit` as `role`. A data line that had `bit` gets the role's old channel. */
static struct wiring move_data_line(struct wiring wiring, unsigned role, int bit)
{
    for (unsigned other = ROLE_D0; other <= ROLE_D7; other++)
        if (wiring.bits[other] == bit)
            wiring.bits[other] = wiring.bits[role];
    wiring.bits[role] = bit;
    return wiring;
}

/* Improves the best wiring by exchanging one data line at a time, until no exchange has a higher gain. */
static void climb_eight_lines(struct line_searcher *searcher, uint64_t channels)
{
    for (int reached = NO_GAIN; searcher->local_best.fit.gain > reached;) {
        const struct wiring current = searcher->local_best.wiring;

        reached = searcher->local_best.fit.gain;
        for (unsigned role = ROLE_D0; role <= ROLE_D7; role++) {
            for (uint64_t remaining = channels; remaining; remaining &= remaining - 1) {
                const struct wiring wiring = move_data_line(current, role, get_lowest_bit(remaining));

                try_wiring(searcher, &wiring);
            }
        }
    }
}

/* Tries a first guess, from how often each channel is set in commands and in text. */
static void seed_eight_lines(struct line_searcher *searcher, struct wiring wiring, uint64_t channels)
{
    const struct framing *framing = &searcher->framing;
    uint64_t function_set = 0;
    unsigned text_counts[64] = {};
    unsigned command_counts[64] = {};

    for (const struct framed_transfer *transfer = framing->transfers; transfer < framing->transfers + framing->count;
         transfer++) {
        const uint64_t word = transfer->first_word & channels;

        if (transfer->access == LCDEMU_WRITE_COMMAND && !function_set && __builtin_popcountll(word) >= 2 &&
            word != channels)
            function_set = word;
        for (uint64_t remaining = word; remaining && transfer->access < LCDEMU_READ_STATUS; remaining &= remaining - 1)
            (transfer->access == LCDEMU_WRITE_DATA ? text_counts : command_counts)[get_lowest_bit(remaining)]++;
    }

    /* DB5 and DB4 are set in every Function Set, and DB5 and DB6 in most text. */
    uint64_t candidates = function_set;
    for (unsigned role = ROLE_D4 + 1; role >= ROLE_D4; role--) {
        wiring.bits[role] = pop_most_active(role == ROLE_D4 ? command_counts : text_counts, &candidates);
        channels &= ~to_mask(wiring.bits[role]);
    }
    for (unsigned step = 0; step < 6; step++) {
        static const unsigned roles[] = {ROLE_D4 + 2, ROLE_D0, ROLE_D0 + 2, ROLE_D0 + 3, ROLE_D0 + 1, ROLE_D7};

        wiring.bits[roles[step]] = pop_most_active(text_counts, &channels);
    }
    if ((get_wired_roles(&wiring) & LCDEMU_DATA) == LCDEMU_DATA)
        try_wiring(searcher, &wiring);
}

/* Climbs from the best run of adjacent channels, and from a guess by the lines' statistics. */
static void find_scattered_lines(struct line_searcher *searcher, const struct wiring *controls)
{
    const uint64_t channels = searcher->candidates & ~get_used_bits(controls);

    if (__builtin_popcountll(channels) < 8)
        return;
    climb_eight_lines(searcher, channels);

    const struct scored_wiring from_adjacent = searcher->local_best;
    searcher->local_best.fit.gain = NO_GAIN;
    seed_eight_lines(searcher, *controls, channels);
    climb_eight_lines(searcher, channels);
    if (from_adjacent.fit.gain >= searcher->local_best.fit.gain)
        searcher->local_best = from_adjacent;
}

static int find_data_lines(struct line_searcher *searcher, const struct control_choice *choice)
{
    report_search_progress(searcher->search->window);
    searcher->local_best.fit.gain = NO_GAIN;
    frame_strobes(&searcher->framing, searcher->request->strobes, &choice->wiring, choice->options);
    if (choice->options.is_8bit)
        find_eight_lines(searcher, choice->wiring, searcher->search->channels);
    else
        find_four_lines(searcher, choice->wiring);
    if (choice->options.is_8bit && searcher->search->allows_any_order && searcher->request->is_exhaustive)
        find_scattered_lines(searcher, &choice->wiring);
    return searcher->local_best.fit.gain;
}

/* On a 4-bit bus the framing gain eliminates most choices; on an 8-bit bus it has no information. */
static void try_controls(struct line_searcher *searcher, const struct wiring *wiring, bool is_8bit,
                         struct ranked_choices *list)
{
    struct control_choice choice = {.wiring = *wiring,
                                    .options = {.is_8bit = is_8bit, .max_transfers = FIRST_PASS_TRANSFERS}};

    if (is_8bit) {
        choice.gain = find_data_lines(searcher, &choice);
        insert_ranked(list, &choice);
        return;
    }
    choice.options.max_transfers = MAX_TRANSFERS;
    frame_strobes(&searcher->framing, searcher->request->strobes, wiring, choice.options);
    choice.gain = searcher->framing.control_gain;
    choice.framing_gain = searcher->framing.gain;
    if (choice.framing_gain + searcher->framing.timing_penalty < MIN_FRAMING_GAIN)
        return;
    insert_ranked(list, &choice);
    choice.options.inverts_phase = true;
    if (searcher->framing.is_phase_unknown)
        insert_ranked(list, &choice);
}

static uint64_t get_role_candidates(const struct line_searcher *searcher, enum pin_role role)
{
    const struct pin_search *search = searcher->search;

    if (search->known.bits[role] != NO_BIT)
        return to_mask(search->known.bits[role]);
    return search->absent & get_role_pin(role) ? 0 : searcher->stable_channels;
}

static void run_first_pass(struct line_searcher *searcher, struct ranked_choices *list,
                           struct ranked_choices *best_choices)
{
    for (struct control_choice *entry = list->choices; entry < list->choices + list->count; entry++) {
        if (!entry->options.is_8bit) {
            entry->options.max_transfers = FIRST_PASS_TRANSFERS;
            const int gain = find_data_lines(searcher, entry);

            entry->gain = gain - searcher->framing.gain + entry->framing_gain;
        }
        insert_ranked(best_choices, entry);
    }
}

/* R/W is searched only in combination with the best choices of RS. */
static void try_enable(struct line_searcher *searcher, int enable, bool is_8bit, struct ranked_choices *best_choices)
{
    struct ranked_choices without_rw = {.capacity = is_8bit ? CHOICES_8BIT : CHOICES_WITHOUT_RW};
    struct ranked_choices with_rw = {.capacity = CHOICES_WITH_RW};
    struct wiring wiring = searcher->search->known;
    uint64_t selects = 0;

    wiring.bits[ROLE_E] = enable;
    for (uint64_t rs = get_role_candidates(searcher, ROLE_RS); rs; rs &= rs - 1) {
        wiring.bits[ROLE_RS] = get_lowest_bit(rs);
        try_controls(searcher, &wiring, is_8bit, &without_rw);
    }
    for (size_t i = 0; wiring.bits[ROLE_RW] == NO_BIT && i < without_rw.count; i++)
        selects |= to_mask(without_rw.choices[i].wiring.bits[ROLE_RS]);
    for (; selects; selects &= selects - 1) {
        wiring.bits[ROLE_RS] = get_lowest_bit(selects);
        for (uint64_t rw = get_role_candidates(searcher, ROLE_RW) & ~to_mask(get_lowest_bit(selects)); rw;
             rw &= rw - 1) {
            wiring.bits[ROLE_RW] = get_lowest_bit(rw);
            try_controls(searcher, &wiring, is_8bit, &with_rw);
        }
    }
    run_first_pass(searcher, &without_rw, best_choices);
    run_first_pass(searcher, &with_rw, best_choices);
}

struct parallel_result find_lines(const struct line_search *request)
{
    const struct scored_wiring no_match = {.wiring = make_empty_wiring(), .fit = {.gain = NO_GAIN}};
    struct line_searcher searcher = {.request = request, .search = request->search};
    struct ranked_choices best_choices = {.capacity =
                                              request->is_exhaustive ? FULL_PASS_CHOICES : UNLIKELY_ENABLE_CHOICES};

    choose_candidates(&searcher);
    try_enable(&searcher, request->enable, request->is_8bit, &best_choices);
    searcher.best = searcher.runner_up = no_match;
    for (size_t i = 0; i < best_choices.count; i++) {
        if (best_choices.choices[i].gain < best_choices.choices[0].gain - MAX_FIRST_PASS_DEFICIT)
            break;
        best_choices.choices[i].options.max_transfers = MAX_TRANSFERS;
        find_data_lines(&searcher, &best_choices.choices[i]);
    }
    return (struct parallel_result){.best = searcher.best,
                                    .runner_up = searcher.runner_up,
                                    .is_ambiguous =
                                        !request->uses_init_only &&
                                        searcher.best.fit.gain - searcher.runner_up.fit.gain < AMBIGUITY_MARGIN,
                                    .strobe_count = request->strobes->count};
}
