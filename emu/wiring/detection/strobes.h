/* The basic types of the detection: sample windows, wirings and strobe lists. */
#ifndef LCDEMU_WIRING_DETECTION_STROBES_H
#define LCDEMU_WIRING_DETECTION_STROBES_H

#include "wiring/pin_map.h"

constexpr size_t MAX_STROBES = 4096;
constexpr int NO_BIT = -1;

static inline uint64_t to_mask(int bit)
{
    return bit == NO_BIT ? 0 : UINT64_C(1) << bit;
}

static inline int get_lowest_bit(uint64_t bits)
{
    return bits ? __builtin_ctzll(bits) : NO_BIT;
}

/* A read-only view of the lookahead buffer. */
struct sample_window {
    const struct sample *samples;
    size_t count;
    int64_t period_ns; /* the analyzer's sample period; 0 for exact times */
    struct progress_callback tick;
};

/* Calls the progress callback during a long search. */
static inline void report_search_progress(struct sample_window window)
{
    if (window.tick.function)
        window.tick.function(window.tick.context);
}

/* Unsigned, since the difference of two timestamps may overflow int64_t. */
static inline uint64_t get_elapsed_ns(struct sample_window window, size_t earlier, size_t later)
{
    return (uint64_t)window.samples[later].time_ns - (uint64_t)window.samples[earlier].time_ns;
}

/* Returns those of `channels` that have at least `min_edges` edges. */
uint64_t find_changing_channels(struct sample_window window, uint64_t channels, unsigned min_edges);

/* The bit index in the sample word for each role, or NO_BIT. */
struct wiring {
    int bits[ROLE_COUNT];
};

struct wiring make_empty_wiring();
/* Returns the wiring in which each of `roles` is on its bit of lcdemu_pins. */
struct wiring make_identity_wiring(lcdemu_pins roles);
lcdemu_pins get_wired_roles(const struct wiring *wiring);
uint64_t get_used_bits(const struct wiring *wiring);

/* A wiring as one lookup table for each byte of the sample word. */
struct pin_lookup_table {
    lcdemu_pins pins[sizeof(uint64_t)][256];
};

void build_pin_table(struct pin_lookup_table *table, const struct wiring *wiring);

static inline lcdemu_pins translate_sample(const struct pin_lookup_table *table, uint64_t word)
{
    lcdemu_pins pins = 0;

    for (size_t byte = 0; word; byte++, word >>= 8)
        pins |= table->pins[byte][word & 0xFF];
    return pins;
}

struct strobes {
    size_t count;
    bool is_first_partial;             /* the first strobe began before the capture */
    uint64_t words[MAX_STROBES];       /* the sample word just before the falling edge */
    uint32_t samples[MAX_STROBES];     /* the sample of the falling edge */
    uint32_t interval_ns[MAX_STROBES]; /* since the previous strobe; saturates */
};

/* Returns the bits that differ between any two complete strobes. */
uint64_t find_varying_bits(const struct strobes *strobes);

/* Collects a strobe for each falling edge of `bit`. */
void collect_strobes(struct strobes *strobes, struct sample_window window, int bit);

/*
 * Collects the strobes that reach the controller over the bus of `config`, as 6800 pins: a backpack's outputs, or a
 * serial frame as one 8-bit strobe.
 */
void collect_controller_strobes(struct strobes *strobes, struct sample_window window, const struct wiring *wiring,
                                const struct lcdemu_config *config);

#endif
