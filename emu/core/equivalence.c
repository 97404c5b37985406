/*
 * State equivalence, for corner runs. Two displays that differ only in supply, oscillator or start state soon converge.
 * From then on, driving the stricter and slower one covers both, until it violates a rule or is accessed while busy.
 */
#include "core/inspect.h"

static bool are_limits_as_strict(const struct lcdemu_limits *limits, const struct lcdemu_limits *other)
{
    for (unsigned i = 0; i < LCDEMU_COUNT(limits->min_ns); i++)
        if (limits->min_ns[i] < other->min_ns[i])
            return false;
    return limits->power_on_wait_ns >= other->power_on_wait_ns;
}

static bool is_oscillator_as_slow(const struct lcdemu *lcd, const struct lcdemu *other)
{
    for (unsigned i = 0; lcd->config.osc_hz != other->config.osc_hz && i < LCDEMU_COUNT(lcd->durations); i++)
        if (lcd->durations[i].min_ns < other->durations[i].max_ns)
            return false;
    return true;
}

/* Copies `controller`, and clears the members whose stale values are never read again. */
static void copy_comparable_state(struct lcdemu_controller *state, const struct lcdemu_controller *controller)
{
    *state = *controller;
    state->checker.instruction_count = 0;
    if (!state->has_pending_nibble) {
        state->checker.high_nibble_ns = 0;
        state->high_nibble = state->checker.high_nibble_access = 0;
        state->is_high_nibble_lost = false;
    }
    if (!state->checker.wake_up_count)
        state->checker.wake_up_ns[0] = state->checker.wake_up_ns[1] = 0;
    if (!state->checker.has_lost_nibble)
        state->checker.lost_nibble = 0;
}

/* Different padding bytes give a false negative, which only costs time. */
static bool are_bytes_equal(const void *a, const void *b, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (((const uint8_t *)a)[i] != ((const uint8_t *)b)[i])
            return false;
    return true;
}

bool lcdemu_subsumes_display(const struct lcdemu *lcd, const struct lcdemu *other)
{
    struct lcdemu_controller states[2];

    if (lcd->chip != other->chip || !is_oscillator_as_slow(lcd, other) || lcd->pins != other->pins ||
        !are_limits_as_strict(lcd->limits, other->limits))
        return false;
    for (unsigned i = 0; i < lcd->controller_count; i++) {
        copy_comparable_state(&states[0], &lcd->controllers[i]);
        copy_comparable_state(&states[1], &other->controllers[i]);
        if (!are_bytes_equal(&states[0], &states[1], sizeof states[0]))
            return false;
    }
    return are_bytes_equal(&lcd->serial, &other->serial, sizeof lcd->serial) &&
           are_bytes_equal(&lcd->expander, &other->expander, sizeof lcd->expander);
}

bool lcdemu_consume_speed_dependence(struct lcdemu *lcd)
{
    const bool was_speed_dependent = lcd->is_speed_dependent;

    lcd->is_speed_dependent = false;
    return was_speed_dependent;
}

void lcdemu_copy_state(struct lcdemu *lcd, const struct lcdemu *source)
{
    lcd->now_ns = source->now_ns;
    lcd->pins = source->pins;
    lcd->fast_path_end_ns = 0;
    lcd->is_powered = source->is_powered;
    lcd->power_on_ns = source->power_on_ns;
    lcd->reset_start_ns = source->reset_start_ns;
    lcd->parallel = source->parallel;
    lcd->serial = source->serial;
    lcd->expander = source->expander;
    lcd->controllers[0] = source->controllers[0];
    lcd->controllers[1] = source->controllers[1];
}
