/* Advances a timer's counter from event to event instead of tick by tick. */
#include "firmware/avr/counter.h"

#include "util/minmax.h"

constexpr unsigned FLAG_PASSED_BOTTOM = 1U << COUNTER_FLAG_COUNT;
/* After this many periods all compare buffers are loaded, and the waveform is periodic. */
constexpr unsigned SETTLED_PERIODS = 4;

static bool is_dual_slope(const struct timer_counter *counter)
{
    return counter->waveform >= WAVE_PHASE_CORRECT;
}

static unsigned get_top(const struct timer_counter *counter)
{
    return counter->top_source == TOP_OCRA ? counter->comparators[0].value : counter->top;
}

/* Returns the number of ticks that only change the count, before the next match, TOP or BOTTOM. */
static unsigned get_ticks_before_match(const struct timer_counter *counter)
{
    const unsigned count = counter->count;
    unsigned ticks = counter->is_counting_down ? count : counter->max_count - count;

    if (counter->is_match_blocked || (is_dual_slope(counter) && !count))
        return 0;
    for (unsigned i = 0; i <= counter->comparator_count; i++) {
        const unsigned match_value = i < counter->comparator_count ? counter->comparators[i].value : get_top(counter);
        const unsigned distance = counter->is_counting_down ? count - match_value : match_value - count;

        ticks = LCDEMU_MIN(ticks, distance);
    }
    return ticks;
}

static void load_compare_buffers(struct timer_counter *counter)
{
    for (unsigned i = 0; i < counter->comparator_count; i++)
        counter->comparators[i].value = counter->comparators[i].buffered_value;
}

static void set_output(struct timer_counter *counter, unsigned comparator, bool high)
{
    counter->output_levels = (counter->output_levels & ~(1U << comparator)) | (unsigned)high << comparator;
}

void counter_apply_match_action(struct timer_counter *counter, unsigned comparator)
{
    const enum output_mode mode = counter->comparators[comparator].mode;

    if (mode == OUTPUT_TOGGLE)
        counter->output_levels ^= 1U << comparator;
    else if (mode != OUTPUT_OFF)
        set_output(counter, comparator, (mode == OUTPUT_SET) != counter->is_counting_down);
}

static unsigned run_comparators(struct timer_counter *counter)
{
    unsigned flags = 0;

    for (unsigned i = 0; i < counter->comparator_count && !counter->is_match_blocked; i++) {
        if (counter->count == counter->comparators[i].value) {
            counter_apply_match_action(counter, i);
            flags |= 1U << i;
        }
    }
    counter->is_match_blocked = false;
    return flags;
}

static unsigned step_single_slope(struct timer_counter *counter)
{
    const bool is_at_top =
        counter->count == get_top(counter) && !(counter->is_match_blocked && counter->top_source != TOP_FIXED);
    const bool is_fast_pwm = counter->waveform == WAVE_FAST_PWM;
    unsigned flags = run_comparators(counter);

    if (is_at_top && counter->top_source == TOP_ICR)
        flags |= 1U << FLAG_CAPTURE;
    if (is_fast_pwm ? is_at_top : counter->count == counter->max_count)
        flags |= 1U << FLAG_OVERFLOW;
    counter->count = is_at_top ? 0 : (counter->count + 1) & counter->max_count;
    if (counter->count)
        return flags;
    load_compare_buffers(counter);
    for (unsigned i = 0; is_fast_pwm && i < counter->comparator_count; i++)
        if (counter->comparators[i].mode >= OUTPUT_CLEAR)
            set_output(counter, i, counter->comparators[i].mode == OUTPUT_CLEAR);
    return flags | FLAG_PASSED_BOTTOM;
}

static unsigned step_dual_slope(struct timer_counter *counter)
{
    const bool is_at_top = counter->count == get_top(counter);
    unsigned flags = 0;

    if (!counter->count) {
        flags = FLAG_PASSED_BOTTOM | (counter->is_counting_down || is_at_top ? 1U << FLAG_OVERFLOW : 0);
        counter->is_counting_down = false;
        if (counter->waveform == WAVE_FREQUENCY_CORRECT)
            load_compare_buffers(counter);
    } else if (is_at_top && !counter->is_counting_down) {
        flags = counter->top_source == TOP_ICR ? 1U << FLAG_CAPTURE : 0;
        counter->is_counting_down = true;
    }
    flags |= run_comparators(counter);
    if (is_at_top && counter->waveform == WAVE_PHASE_CORRECT)
        load_compare_buffers(counter);
    if (counter->is_counting_down)
        counter->count--;
    else if (get_top(counter))
        counter->count = (counter->count + 1) & counter->max_count;
    else
        counter->count = 0;
    return flags;
}

static unsigned step_counter(struct timer_counter *counter)
{
    return is_dual_slope(counter) ? step_dual_slope(counter) : step_single_slope(counter);
}

static void move_count(struct timer_counter *counter, unsigned ticks)
{
    counter->count = counter->is_counting_down ? counter->count - ticks : counter->count + ticks;
}

unsigned counter_advance_ticks(struct timer_counter *counter, uint64_t ticks)
{
    unsigned flags = 0;

    for (unsigned period_count = 0; ticks;) {
        const unsigned skippable_ticks = get_ticks_before_match(counter);

        move_count(counter, (unsigned)LCDEMU_MIN(skippable_ticks, ticks));
        if (skippable_ticks >= ticks)
            break;
        ticks -= skippable_ticks + 1;

        const unsigned tick_flags = step_counter(counter);
        const uint64_t top = get_top(counter);
        flags |= tick_flags;
        /* A toggling output repeats every two periods. */
        if ((tick_flags & FLAG_PASSED_BOTTOM) && ++period_count == SETTLED_PERIODS)
            ticks %= 2 * (is_dual_slope(counter) && top ? 2 * top : top + 1);
    }
    return flags & ~FLAG_PASSED_BOTTOM;
}

uint64_t counter_get_ticks_to_event(struct timer_counter counter, unsigned flags)
{
    const unsigned output_levels = counter.output_levels;
    uint64_t ticks = 0;

    for (unsigned period_count = 0; period_count < SETTLED_PERIODS;) {
        const unsigned skippable_ticks = get_ticks_before_match(&counter);

        move_count(&counter, skippable_ticks);
        ticks += skippable_ticks + 1;

        const unsigned tick_flags = step_counter(&counter);
        if ((tick_flags & flags) || counter.output_levels != output_levels)
            return ticks;
        period_count += (tick_flags & FLAG_PASSED_BOTTOM) != 0;
    }
    return 0;
}
