/* Aligns the instructions of two runs, and finds where they and their waits differ. Memory use is constant. */
#ifndef LCDEMU_ENGINE_DIFF_H
#define LCDEMU_ENGINE_DIFF_H

#include "engine/engine.h"

constexpr unsigned DIFF_RUN_COUNT = 2;
constexpr unsigned DIFF_WAIT_CLASS_COUNT = 11; /* the byte 0, 8 opcodes, data writes and data reads */

/* The waits after one type of instruction that changed in one direction. */
struct wait_change {
    uint64_t count;
    /* The first such wait in each run, and the instruction before it. */
    struct lcdemu_instruction instructions[DIFF_RUN_COUNT];
    int64_t waits_ns[DIFF_RUN_COUNT];
};

struct diff_run {
    struct source *source;
    struct engine engine;
    uint64_t instruction_count; /* without status reads, whose number depends on the timing */
    uint64_t unmatched_count;   /* instructions without an equal one in the other run */

    /* At the first difference. */
    bool has_instruction; /* false if this run had ended */
    struct lcdemu_instruction instruction;
    struct lcdemu lcd; /* after `instruction` */

    /* Private. */
    struct lcdemu_instruction *queue;
    size_t queue_start, queue_end, queue_capacity;
    bool is_finished;
    struct lcdemu batch_start_lcd;
    const struct lcdemu_edge *batch;
    size_t batch_count;
    struct lcdemu_instruction previous;
};

struct diff {
    struct diff_run runs[DIFF_RUN_COUNT];
    bool do_instructions_differ;
    bool do_final_screens_differ;
    uint64_t common_prefix_count;                               /* instructions before the first difference */
    struct wait_change wait_changes[2 * DIFF_WAIT_CLASS_COUNT]; /* in the order of their first occurrence */
    size_t wait_change_count;
};

/* Compares the first two operands of `options`, which must outlive the result. Returns nullptr on failure. */
struct diff *diff_compare_files(const struct options *options, struct error *error);
void diff_free(struct diff *diff);

static inline bool diff_is_equal(const struct diff *diff)
{
    return !diff->do_instructions_differ && !diff->do_final_screens_differ;
}

#endif
