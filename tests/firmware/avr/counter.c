/* Property tests: advancing a timer's counter in bulk equals advancing it tick by tick. */
#include "firmware/avr/counter.h"

#include "test.h"

constexpr unsigned CASE_COUNT = 3000;
constexpr unsigned MAX_TICKS = 3000;
constexpr unsigned MAX_COUNT = 63;

static unsigned get_random_below(unsigned limit)
{
    static uint64_t seed = 1;

    seed = seed * UINT64_C(6'364'136'223'846'793'005) + 1;
    return (unsigned)(seed >> 33) % limit;
}

/* Biased towards 0 and MAX_COUNT, the edge cases. */
static unsigned get_random_value()
{
    return get_random_below(3) ? get_random_below(MAX_COUNT + 1) : get_random_below(2) * MAX_COUNT;
}

static struct timer_counter make_random_counter()
{
    struct timer_counter counter = {.waveform = (enum waveform)get_random_below(WAVE_FREQUENCY_CORRECT + 1),
                                    .max_count = MAX_COUNT,
                                    .top = MAX_COUNT,
                                    .comparator_count = MAX_COMPARATORS};

    counter.count = get_random_value();
    counter.is_match_blocked = get_random_below(2);
    if (counter.waveform != WAVE_NORMAL) {
        counter.top_source = (enum top_source)get_random_below(TOP_ICR + 1);
        counter.top = get_random_value();
    }
    for (unsigned i = 0; i < MAX_COMPARATORS; i++) {
        counter.comparators[i].value = counter.comparators[i].buffered_value = get_random_value();
        counter.comparators[i].mode = (enum output_mode)get_random_below(OUTPUT_SET + 1);
        if (counter.waveform >= WAVE_FAST_PWM)
            counter.comparators[i].buffered_value = get_random_value();
    }
    return counter;
}

TEST(test_bulk_advance_equals_single_ticks)
{
    for (unsigned i = 0; i < CASE_COUNT; i++) {
        struct timer_counter bulk = make_random_counter();
        struct timer_counter stepwise = bulk;
        const unsigned ticks = get_random_below(MAX_TICKS);
        unsigned flags = 0;

        for (unsigned tick = 0; tick < ticks; tick++)
            flags |= counter_advance_ticks(&stepwise, 1);
        assert_int_equal(counter_advance_ticks(&bulk, ticks), flags);
        assert_int_equal(bulk.count, stepwise.count);
        assert_int_equal(bulk.is_counting_down, stepwise.is_counting_down);
        assert_int_equal(bulk.output_levels, stepwise.output_levels);
    }
}

TEST(test_predicted_event_equals_the_simulated_event)
{
    for (unsigned i = 0; i < CASE_COUNT; i++) {
        const struct timer_counter start = make_random_counter();
        const unsigned flag_mask = 1U << get_random_below(COUNTER_FLAG_COUNT);
        struct timer_counter counter = start;
        unsigned ticks = 1;

        while (ticks < MAX_TICKS && !(counter_advance_ticks(&counter, 1) & flag_mask) &&
               counter.output_levels == start.output_levels)
            ticks++;
        assert_int_equal(counter_get_ticks_to_event(start, flag_mask), ticks % MAX_TICKS);
    }
}
