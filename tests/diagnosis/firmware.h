/* Generates random working firmware as a list of steps, and runs it on a host. */
#ifndef LCDEMU_TESTS_DIAGNOSIS_FIRMWARE_H
#define LCDEMU_TESTS_DIAGNOSIS_FIRMWARE_H

#include <lcdemu/lcdemu.h>

constexpr unsigned MAX_STEPS = 6000;
constexpr int64_t US = 1000;
constexpr int64_t MS = 1'000'000;

enum firmware_step_kind {
    STEP_BYTE,
    STEP_NIBBLE, /* only the high nibble of `byte` */
    STEP_DELAY,
    /* The remaining kinds occur only in faulty firmware. */
    STEP_PULSES, /* `byte` short E pulses, with the other lines unchanged */
    STEP_ONE_NIBBLE_POLL,
    STEP_LATE_POLL
};

struct firmware_step {
    enum firmware_step_kind kind;
    enum lcdemu_access access;
    uint8_t byte;
    int64_t wait_ns; /* after the step */
    bool is_faulty;  /* run_firmware() returns the time of the first such step */
    bool skips_poll;
    bool is_floating;
    bool is_rw_high;
};

struct generated_firmware {
    struct lcdemu_config config;
    const char *driver_backpack; /* the backpack that the driver expects, if not that of `config` */
    bool is_4_bit;
    bool polls_busy_flag;
    bool is_preempted;
    int64_t pulse_width_ns;
    int64_t nibble_gap_ns;
    int64_t byte_wait_ns;
    lcdemu_pins stuck_high_pins, stuck_low_pins, shorted_pins; /* from the first faulty step on */
    /* These apply to all writes on the 6800 bus. */
    lcdemu_pins swapped_pins, inverted_pins;
    int data_offset; /* lines upward; the unconnected lines read high */
    bool swaps_rs_and_e, reverses_data, swaps_nibbles, repeats_nibble, omits_low_nibble, sets_data_late;
    unsigned clock_factor; /* divides every delay, unless it is 0 */
    uint32_t seed;
    unsigned init_step_count;
    unsigned step_count;
    struct firmware_step steps[MAX_STEPS];
};

uint32_t get_random_below(uint32_t *seed, uint32_t limit);

enum wiring_constraint { ANY_BUS, PINS_4_BIT, PINS_8_BIT, ANY_PINS, DEFAULT_BACKPACK, OLED_PINS };

/* Generates menus and sensor readings; with `all_screens` also marquees, animated glyphs, other languages and numbers.
 */
void generate_firmware(struct generated_firmware *firmware, uint32_t seed, enum wiring_constraint wiring,
                       bool all_screens);

/* Removes the initialization sequence, as in a capture of a running display. */
void start_mid_stream(struct generated_firmware *firmware);

struct firmware_step make_byte_step(const struct generated_firmware *firmware, enum lcdemu_access access, uint8_t byte);
void insert_step(struct generated_firmware *firmware, unsigned index, struct firmware_step step);

struct fault_interval {
    uint64_t start_ns, end_ns;
};

/* Returns the start and end time of the first faulty step. */
struct fault_interval run_firmware(const struct generated_firmware *firmware, struct lcdemu_host *host);

#endif
