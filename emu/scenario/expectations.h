/* Compares the observed state of a run with an `expect` or `until` step. */
#ifndef LCDEMU_SCENARIO_EXPECTATIONS_H
#define LCDEMU_SCENARIO_EXPECTATIONS_H

#include "scenario/scenario.h"

constexpr int FAILURE_MESSAGE_SIZE = 8192; /* fits two full rows of dot patterns */

/* A ring buffer of the last bytes that the host has read. */
struct read_history {
    uint64_t count;
    uint8_t bytes[SCENARIO_MAX_READS];
};

static inline void read_history_add(struct read_history *reads, uint8_t byte)
{
    reads->bytes[reads->count++ % SCENARIO_MAX_READS] = byte;
}

struct expectation_context {
    const struct lcdemu *lcd;
    const struct read_history *reads;
    const char *serial_output; /* the firmware's output since the last `until serial` */
    size_t serial_output_size;
    const uint64_t *expected_counts;  /* for each rule, the number of violations already expected */
    struct lcdemu_findings *findings; /* including those of `allowed_rules` */
    bool has_findings;                /* `findings` has been filled in */
    uint64_t allowed_rules;           /* bit mask of the rules that `expect no finding` ignores */
};

/* On a mismatch, appends the expected and actual values to `message`, which may be nullptr. */
bool compare_expectation(const struct scenario *scenario, const struct scenario_step *step,
                         const struct expectation_context *context, struct lcdemu_text *message);

/* The parts of compare_expectation() for `expect screen` and `expect row N contains`. Omitted rows must be blank. */
bool compare_screen(const struct lcdemu *lcd, const lcdemu_symbol *symbols, uint32_t count,
                    struct lcdemu_text *message);
bool search_row(const struct lcdemu *lcd, unsigned row, const lcdemu_symbol *symbols, uint32_t count,
                struct lcdemu_text *message);

/* Returns the number of violations of `rule`, at any severity. */
uint64_t count_violations(const struct lcdemu_findings *findings, enum lcdemu_rule rule);

/* Returns the dot pattern of a `glyph` or `expect dots` step. */
struct lcdemu_dot_art scenario_get_dot_pattern(const struct scenario *scenario, const struct scenario_step *step);

#endif
