/* A timer's counter and compare units, in timer ticks (datasheets, "Modes of Operation"). */
#ifndef LCDEMU_FIRMWARE_AVR_COUNTER_H
#define LCDEMU_FIRMWARE_AVR_COUNTER_H

#include <stdint.h>

constexpr unsigned MAX_COMPARATORS = 3;

enum waveform { WAVE_NORMAL, WAVE_CTC, WAVE_FAST_PWM, WAVE_PHASE_CORRECT, WAVE_FREQUENCY_CORRECT };
enum top_source { TOP_FIXED, TOP_OCRA, TOP_ICR };
enum output_mode { OUTPUT_OFF, OUTPUT_TOGGLE, OUTPUT_CLEAR, OUTPUT_SET };

/* Bit numbers in a flag mask: one for each comparator, then these. */
enum { FLAG_OVERFLOW = MAX_COMPARATORS, FLAG_CAPTURE, COUNTER_FLAG_COUNT };

struct timer_counter {
    enum waveform waveform;
    enum top_source top_source;
    unsigned max_count;
    unsigned top; /* unused with TOP_OCRA */
    unsigned comparator_count;
    struct {
        unsigned value;
        unsigned buffered_value; /* OCRnx is double-buffered in the PWM modes */
        enum output_mode mode;
    } comparators[MAX_COMPARATORS];
    unsigned output_levels; /* one bit for each comparator */
    unsigned count;
    bool is_counting_down;
    bool is_match_blocked; /* a write to TCNTn blocks compare matches on the next tick */
};

/* Returns the flags set during `ticks`. The cost does not grow with the number of periods. */
unsigned counter_advance_ticks(struct timer_counter *counter, uint64_t ticks);

/* Returns the ticks until one of `flags` is set or an output changes, or 0 for never. */
uint64_t counter_get_ticks_to_event(struct timer_counter counter, unsigned flags);

/* Applies the compare match action of `comparator` to its output. */
void counter_apply_match_action(struct timer_counter *counter, unsigned comparator);

#endif
