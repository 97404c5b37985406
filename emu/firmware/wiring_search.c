/* Converts the pin history to samples, and the wirings that are found in them to pins. */
#include "firmware/wiring_search.h"

#include "core/expanders/boards.h"
#include "firmware/scattered_bus.h"
#include "platform/memory.h"
#include "wiring/detection/search.h"
#include "wiring/detection/timing_heuristics.h"

#include <stdlib.h>
#include <string.h>

constexpr size_t MIN_ACTIVE_CHANGES = 6; /* pins with fewer get a channel only if there is room */
constexpr size_t MAX_CHANGES_PER_STROBE = 4;
constexpr unsigned MIN_ENABLE_EDGES = 12;
constexpr int MIN_8BIT_COMMAND_GAIN = 14 * GAIN_BIT; /* three commands of a typical initialization */

struct sampled_history {
    struct pin_search search;
    unsigned rw_pin; /* unless NO_PIN, the samples omit the reads */
    struct sample *samples;
    unsigned channel_pins[64];
    uint64_t pin_masks[MAX_PINS]; /* each pin's bit in a sample, or 0 */
};

static void add_channel(struct sampled_history *sampled, unsigned pin)
{
    const int bit = get_lowest_bit(~(sampled->search.channels | SAMPLE_NO_EDGES));

    if (bit == NO_BIT || sampled->pin_masks[pin])
        return;
    sampled->channel_pins[bit] = pin;
    sampled->pin_masks[pin] = to_mask(bit);
    sampled->search.channels |= to_mask(bit);
}

static void assign_channels(struct sampled_history *sampled, const struct mcu_board *board)
{
    const struct pin_history *history = board->provisional->history;
    const struct wiring_constraints *constraints = &board->provisional->constraints;
    size_t change_counts[MAX_PINS] = {};
    unsigned output_count = 0;

    sampled->search.known = make_empty_wiring();
    for (unsigned role = 0; role < ROLE_COUNT; role++) {
        if (constraints->lines & get_role_pin(role)) {
            add_channel(sampled, constraints->role_pins[role]);
            sampled->search.known.bits[role] = get_lowest_bit(sampled->pin_masks[constraints->role_pins[role]]);
        }
    }
    for (size_t i = 0; i < history->event_count; i++)
        change_counts[history->events[i].pin] += history->events[i].kind == HISTORY_DRIVE;
    for (unsigned pin = 0; pin < MAX_PINS; pin++)
        output_count += board->pins[pin].was_output;

    const size_t min_change_count = output_count < LCDEMU_COUNT(sampled->channel_pins) ? 1 : MIN_ACTIVE_CHANGES;
    for (unsigned pin = 0; pin < MAX_PINS && !constraints->lines; pin++)
        if (pin != sampled->rw_pin && board->pins[pin].was_output && change_counts[pin] >= min_change_count)
            add_channel(sampled, pin);
}

/* A released pin counts as high, since a display and an I2C bus have pull-ups. */
static void convert_history(struct sampled_history *sampled, const struct pin_history *history)
{
    struct sample *samples = sampled->samples = reallocate(nullptr, history->event_count + 1, sizeof *samples);
    uint64_t levels = sampled->search.channels;
    bool is_reading = false;
    size_t count = 0;

    samples[count++] = (struct sample){0, levels | SAMPLE_NO_EDGES};
    for (const struct history_event *event = history->events; event < history->events + history->event_count; event++) {
        const uint64_t mask = sampled->pin_masks[event->pin];

        if (event->kind == HISTORY_DRIVE) {
            levels = event->drive == DRIVE_LOW ? levels & ~mask : levels | mask;
            if (event->pin == sampled->rw_pin)
                is_reading = event->drive == DRIVE_HIGH;
        } else if (event->kind == HISTORY_COMMIT && !is_reading &&
                   levels != (samples[count - 1].levels & ~SAMPLE_NO_EDGES)) {
            samples[count] =
                (struct sample){LCDEMU_MAX((int64_t)event->time_ns, samples[count - 1].time_ns + 1), levels};
            count++;
        }
    }
    sampled->search.window = (struct sample_window){.samples = samples, .count = count};
}

static struct inferred_wiring convert_wiring(const struct sampled_history *sampled, enum lcdemu_bus bus,
                                             const struct wiring *wiring)
{
    struct inferred_wiring inferred = {.bus = bus, .lines = get_wired_roles(wiring)};

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (wiring->bits[role] != NO_BIT)
            inferred.role_pins[role] = sampled->channel_pins[wiring->bits[role]];
    if (sampled->rw_pin != NO_PIN) {
        inferred.lines |= LCDEMU_RW;
        inferred.role_pins[ROLE_RW] = sampled->rw_pin;
    }
    return inferred;
}

/* The history has no acknowledges, so PROOF_BY_NACK means nothing here. */
static struct wiring_search_result convert_backpack(const struct sampled_history *sampled, enum lcdemu_bus bus,
                                                    const struct backpack_result *found)
{
    struct wiring_search_result result = {.is_found = found->best.proof > PROOF_BY_NACK,
                                          .is_proven = found->best.proof == PROOF_BY_CONTENT,
                                          .wiring = convert_wiring(sampled, bus, &found->wiring),
                                          .is_ambiguous = found->best.is_ambiguous,
                                          .other_i2c_address = found->other_address};

    result.wiring.i2c_address = found->address;
    result.wiring.controller = found->controller;
    result.runner_up = result.wiring;
    result.runner_up.board = found->best.runner_up;
    result.wiring.board_name = found->best.name;
    result.wiring.board = found->best.board;
    return result;
}

/* Returns the channels that keep changing while the enables do not, as an LED or a PWM output does. */
static uint64_t find_independent_channels(struct sample_window window, uint64_t enables)
{
    uint64_t at_least[MAX_CHANGES_PER_STROBE + 1] = {}; /* element n: more than n changes since the last enable edge */
    uint64_t independent = 0;

    for (size_t i = 1; i < window.count; i++) {
        const uint64_t changed = (window.samples[i].levels ^ window.samples[i - 1].levels) & ~SAMPLE_NO_EDGES;

        if (changed & enables)
            memset(at_least, 0, sizeof at_least);
        for (size_t count = MAX_CHANGES_PER_STROBE; count > 0; count--)
            at_least[count] |= at_least[count - 1] & changed;
        at_least[0] |= changed;
        independent |= at_least[MAX_CHANGES_PER_STROBE];
    }
    return independent;
}

/* In a short text, other outputs can fit by chance. They may also be shared, so their omission must not lose commands.
 */
static struct parallel_result search_without_other_outputs(const struct pin_search *search)
{
    const struct parallel_result first = search_parallel(search);
    const struct wiring *wiring = &first.best.wiring;
    struct pin_search narrowed = *search;

    if (!first.is_found)
        return first;
    narrowed.channels &=
        ~find_independent_channels(search->window, to_mask(wiring->bits[ROLE_E]) | to_mask(wiring->bits[ROLE_E2]));
    if (narrowed.channels == search->channels)
        return first;

    const struct parallel_result second = search_parallel(&narrowed);
    return second.is_found && second.best.fit.command_gain >= first.best.fit.command_gain ? second : first;
}

static int get_command_gain(const struct strobes *strobes, const struct wiring *wiring)
{
    struct framing framing;

    return fit_wiring(&framing, strobes, wiring, wiring->bits[ROLE_D0] != NO_BIT).command_gain;
}

/*
 * Firmware that keeps rewriting a few cells outweighs its initialization, and a wrong wiring may fit those bytes
 * better. So the first strobes are also searched alone. The distinct commands of the
 * whole history then decide.
 */
static struct parallel_result search_with_initialization(const struct pin_search *search)
{
    static const size_t prefix_strobe_counts[] = {96, 48, 24};
    struct parallel_result best = search_without_other_outputs(search);
    const int enable = best.best.wiring.bits[ROLE_E];
    struct pin_search prefix = *search;
    struct strobes strobes;

    if (!best.is_found || best.best.wiring.bits[ROLE_E2] != NO_BIT)
        return best;
    collect_strobes(&strobes, search->window, enable);
    prefix.known.bits[ROLE_E] = enable;
    for (size_t i = 0; i < LCDEMU_COUNT(prefix_strobe_counts); i++) {
        if (prefix_strobe_counts[i] >= strobes.count ||
            (best.best.wiring.bits[ROLE_D0] != NO_BIT && !find_faulty_lines(&strobes, &best.best.wiring, true)))
            continue;
        prefix.window.count = strobes.samples[prefix_strobe_counts[i]];

        const struct parallel_result result = search_without_other_outputs(&prefix);
        if (result.is_found &&
            get_command_gain(&strobes, &result.best.wiring) > get_command_gain(&strobes, &best.best.wiring))
            best = result;
    }
    return best;
}

/* `initial` has at least the enable. */
static struct parallel_result search_8bit_bus(const struct sampled_history *sampled, const struct wiring *initial)
{
    struct pin_search narrowed = sampled->search;

    narrowed.channels &=
        ~find_independent_channels(narrowed.window, to_mask(initial->bits[ROLE_E]) | to_mask(initial->bits[ROLE_E2]));
    return search_scattered_bus(&narrowed, sampled->channel_pins, initial);
}

/* Returns the channels that pulse as an enable does. */
static uint64_t find_likely_enables(const struct pin_search *search)
{
    uint64_t enables = 0;
    struct strobes strobes;

    for (uint64_t rest = find_changing_channels(search->window, search->channels, MIN_ENABLE_EDGES); rest;
         rest &= rest - 1) {
        collect_strobes(&strobes, search->window, get_lowest_bit(rest));
        if (has_enable_pulses(search->window, &strobes, get_lowest_bit(rest)))
            enables |= to_mask(get_lowest_bit(rest));
    }
    return enables;
}

/* The search for captures can misorder scattered data lines, take four of them for a 4-bit bus, or miss the bus. */
static struct parallel_result refine_8bit_bus(const struct sampled_history *sampled, struct parallel_result found)
{
    if (found.is_found && found.best.wiring.bits[ROLE_D0] != NO_BIT)
        return search_8bit_bus(sampled, &found.best.wiring);

    struct wiring initial = make_empty_wiring();
    uint64_t enables = found.is_found ? to_mask(found.best.wiring.bits[ROLE_E]) : find_likely_enables(&sampled->search);

    initial.bits[ROLE_E2] = found.is_found ? found.best.wiring.bits[ROLE_E2] : NO_BIT;
    for (; enables; enables &= enables - 1) {
        initial.bits[ROLE_E] = get_lowest_bit(enables);

        const struct parallel_result result = search_8bit_bus(sampled, &initial);
        const struct model_fit fit = result.best.fit;
        if (result.is_found && fit.has_readable_text && !fit.anomalous_count && !fit.width_penalty &&
            fit.command_gain >= MIN_8BIT_COMMAND_GAIN &&
            (!found.is_found || fit.command_gain > found.best.fit.command_gain))
            found = result;
    }
    return found;
}

static struct wiring_search_result search_parallel_bus(const struct sampled_history *sampled)
{
    const struct parallel_result found = refine_8bit_bus(sampled, search_with_initialization(&sampled->search));
    const struct wiring *wiring = &found.best.wiring;
    struct strobes strobes;

    if (!found.is_found)
        return (struct wiring_search_result){};

    struct wiring_search_result result = {.is_found = true,
                                          .is_proven = true,
                                          .wiring = convert_wiring(sampled, LCDEMU_BUS_6800, wiring),
                                          .is_ambiguous = found.is_ambiguous};
    if (found.is_ambiguous)
        result.runner_up = convert_wiring(sampled, LCDEMU_BUS_6800, &found.runner_up.wiring);
    result.wiring.controller =
        detect_controller(sampled->search.window, wiring,
                          &(struct lcdemu_config){.low_pins = wiring->bits[ROLE_D0] == NO_BIT ? LCDEMU_LOW_PINS_OPEN
                                                                                              : LCDEMU_LOW_PINS_WIRED});
    collect_strobes(&strobes, sampled->search.window, wiring->bits[ROLE_E]);
    for (unsigned role = ROLE_D0; role <= ROLE_RS; role++)
        if (to_mask(wiring->bits[role]) & ~find_varying_bits(&strobes))
            result.constant_lines |= get_role_pin(role);
    return result;
}

static struct wiring_search_result search_bus(const struct sampled_history *sampled, enum lcdemu_bus bus,
                                              unsigned i2c_address)
{
    if (bus == LCDEMU_BUS_6800)
        return search_parallel_bus(sampled);

    const struct backpack_result found =
        bus == LCDEMU_BUS_PCF8574 ? search_i2c(&sampled->search, i2c_address) : search_shift_register(&sampled->search);
    return convert_backpack(sampled, bus, &found);
}

static struct wiring_search_result search_history(const struct mcu_board *board, unsigned rw_pin)
{
    static const enum lcdemu_bus buses[] = {LCDEMU_BUS_PCF8574, LCDEMU_BUS_74HC595, LCDEMU_BUS_6800};
    const struct provisional_display *display = board->provisional;
    struct sampled_history sampled = {.search = {.is_display_known = display->constraints.has_bus,
                                                 .absent = rw_pin == NO_PIN ? 0 : LCDEMU_RW,
                                                 .allows_any_order = true},
                                      .rw_pin = rw_pin};
    struct wiring_search_result best = {};

    if (lcdemu_may_use_i2c_port(&display->options->display))
        sampled.search.port_config = &display->options->display.config;
    assign_channels(&sampled, board);
    convert_history(&sampled, display->history);
    for (size_t i = 0; i < LCDEMU_COUNT(buses) && !best.is_proven; i++) {
        if (!allows_bus(&display->constraints, buses[i]) || (rw_pin != NO_PIN && buses[i] != LCDEMU_BUS_6800))
            continue;

        const struct wiring_search_result result =
            search_bus(&sampled, buses[i], display->options->display.config.i2c_address);
        if (result.is_proven || (result.is_found && !best.is_found))
            best = result;
    }
    best.changing_pin_count =
        (unsigned)__builtin_popcountll(find_changing_channels(sampled.search.window, sampled.search.channels, 2));
    free(sampled.samples);
    return best;
}

/* The history has no read data, and polls would outnumber the writes, so a known R/W is used to omit them. */
struct wiring_search_result search_wiring(const struct mcu_board *board)
{
    const unsigned rw_pin = board->provisional->rw_pin;
    const struct wiring_search_result result = search_history(board, rw_pin);

    return result.is_found || rw_pin == NO_PIN ? result : search_history(board, NO_PIN);
}
