/* Emulates two sources in lockstep. After a difference, it realigns them within a window of instructions. */
#include "engine/diff.h"

#include "core/commands.h"
#include "platform/memory.h"
#include "platform/progress.h"
#include "util/minmax.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

constexpr size_t MAX_SKIPPED_INSTRUCTIONS = 64; /* in both runs together, for one realignment */
constexpr size_t ANCHOR_LENGTH = 3;             /* consecutive equal instructions that realign the runs */
constexpr size_t MAX_INSERTION_LENGTH = 4096;   /* for a block that only one run has */
constexpr size_t INSERTION_ANCHOR_LENGTH = 16;
constexpr int64_t MIN_WAIT_CHANGE_NS = 1000;
constexpr int64_t WAIT_TOLERANCE_DIVISOR = 10; /* of the longer wait */

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct diff_run *run = context;

    if (instruction->access == LCDEMU_READ_STATUS)
        return;
    if (run->queue_end == run->queue_capacity)
        run->queue = grow_array(run->queue, &run->queue_capacity, run->queue_end + 1, sizeof *run->queue);
    run->queue[run->queue_end++] = *instruction;
    run->instruction_count++;
}

static size_t get_queue_length(const struct diff_run *run)
{
    return run->queue_end - run->queue_start;
}

/* Emulates batches until `min_length` instructions are queued, or the source ends or fails. */
static void fill_queue(struct diff_run *run, size_t min_length, struct error *error)
{
    while (get_queue_length(run) < min_length && !run->is_finished) {
        if (run->queue_start > get_queue_length(run)) {
            memmove(run->queue, run->queue + run->queue_start, get_queue_length(run) * sizeof *run->queue);
            run->queue_end -= run->queue_start;
            run->queue_start = 0;
        }
        lcdemu_copy_display(&run->batch_start_lcd, &run->engine.lcd);
        run->batch_count = error->failed ? 0 : source_read(run->source, &run->batch, error);
        run->is_finished = !run->batch_count || !engine_feed_edges(&run->engine, run->batch, run->batch_count);
        if (run->is_finished && !error->failed)
            engine_finish(&run->engine, run->source);
    }
}

/* Returns nullptr past the end of the queue. */
static const struct lcdemu_instruction *peek_instruction(const struct diff_run *run, size_t offset)
{
    assert(run->queue);
    return offset < get_queue_length(run) ? &run->queue[run->queue_start + offset] : nullptr;
}

/* The ends of two runs are equal too. */
static bool are_instructions_equal(const struct lcdemu_instruction *a, const struct lcdemu_instruction *b)
{
    if (!a || !b)
        return a == b;
    return a->byte == b->byte && a->access == b->access && a->controller == b->controller && a->lost == b->lost &&
           a->half == b->half;
}

/* Until the first difference a queue is filled only when empty, so its head is in the latest batch. */
static void record_first_difference(struct diff_run *run)
{
    const struct lcdemu_instruction *instruction = peek_instruction(run, 0);
    size_t edge_count = 0;

    run->has_instruction = instruction;
    lcdemu_copy_display(&run->lcd, instruction ? &run->batch_start_lcd : &run->engine.lcd);
    if (!instruction)
        return;
    run->instruction = *instruction;
    while (edge_count < run->batch_count && run->batch[edge_count].time_ns <= instruction->time_ns)
        edge_count++;
    lcdemu_drive_edges(&run->lcd, run->batch, edge_count);
}

static bool have_same_wait_class(const struct lcdemu_instruction *a, const struct lcdemu_instruction *b)
{
    return a->access == b->access &&
           (a->access != LCDEMU_WRITE_COMMAND || lcdemu_get_opcode(a->byte) == lcdemu_get_opcode(b->byte));
}

/* Compares the waits between the previous instructions, which are equal, and the heads of the queues. */
static void compare_waits(struct diff *diff)
{
    int64_t waits_ns[DIFF_RUN_COUNT];
    int64_t tolerance_ns = 0;

    for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
        const struct diff_run *run = &diff->runs[i];

        waits_ns[i] = LCDEMU_MAX((int64_t)(run->queue[run->queue_start].start_ns - run->previous.time_ns), 0);
        tolerance_ns += (int64_t)run->engine.info->config.sample_period_ns;
    }
    tolerance_ns += LCDEMU_MAX(MIN_WAIT_CHANGE_NS, LCDEMU_MAX(waits_ns[0], waits_ns[1]) / WAIT_TOLERANCE_DIVISOR);
    if (llabs(waits_ns[0] - waits_ns[1]) <= tolerance_ns)
        return;

    struct wait_change *change = diff->wait_changes;
    while (change->count && !(have_same_wait_class(&change->instructions[0], &diff->runs[0].previous) &&
                              (change->waits_ns[0] < change->waits_ns[1]) == (waits_ns[0] < waits_ns[1])))
        change++;
    if (change->count++)
        return;
    diff->wait_change_count++;
    for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
        change->instructions[i] = diff->runs[i].previous;
        change->waits_ns[i] = waits_ns[i];
    }
}

static bool is_anchor(const struct diff *diff, size_t first_offset, size_t second_offset, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (!are_instructions_equal(peek_instruction(&diff->runs[0], first_offset + i),
                                    peek_instruction(&diff->runs[1], second_offset + i)))
            return false;
    return true;
}

static void skip_instructions(struct diff_run *run, size_t count)
{
    count = LCDEMU_MIN(count, get_queue_length(run));
    run->queue_start += count;
    run->unmatched_count += count;
}

/* Skips the instructions before the offsets if an anchor begins there. */
static bool skip_to_anchor(struct diff *diff, size_t first_offset, size_t second_offset, size_t length)
{
    if (!is_anchor(diff, first_offset, second_offset, length))
        return false;
    skip_instructions(&diff->runs[0], first_offset);
    skip_instructions(&diff->runs[1], second_offset);
    return true;
}

/* Skips the fewest instructions that lead to an anchor. Returns false if there is none. */
static bool find_alignment(struct diff *diff)
{
    for (size_t total = 1; total <= MAX_SKIPPED_INSTRUCTIONS; total++)
        for (size_t first = 0; first <= total; first++)
            if (skip_to_anchor(diff, first, total - first, ANCHOR_LENGTH))
                return true;
    for (size_t offset = MAX_SKIPPED_INSTRUCTIONS + 1; offset <= MAX_INSERTION_LENGTH; offset++)
        if (skip_to_anchor(diff, offset, 0, INSERTION_ANCHOR_LENGTH) ||
            skip_to_anchor(diff, 0, offset, INSERTION_ANCHOR_LENGTH))
            return true;
    return false;
}

/* Each failure doubles the distance to the next attempt, which bounds the cost for unrelated runs. */
static void realign_runs(struct diff *diff, struct error *error)
{
    for (size_t stride = MAX_SKIPPED_INSTRUCTIONS / 2;; stride = LCDEMU_MIN(2 * stride, MAX_INSERTION_LENGTH)) {
        for (unsigned i = 0; i < DIFF_RUN_COUNT; i++)
            fill_queue(&diff->runs[i], MAX_INSERTION_LENGTH + INSERTION_ANCHOR_LENGTH, error);
        if (find_alignment(diff))
            return;
        for (unsigned i = 0; i < DIFF_RUN_COUNT; i++)
            skip_instructions(&diff->runs[i], stride);
        if (is_anchor(diff, 0, 0, ANCHOR_LENGTH))
            return;
    }
}

static void compare_instructions(struct diff *diff, struct error *error)
{
    struct diff_run *runs = diff->runs;
    bool are_previous_equal = false;

    while (!error->failed) {
        for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
            if (!get_queue_length(&runs[i]) && !runs[i].is_finished) {
                show_progress(source_get_progress(runs[0].source));
                fill_queue(&runs[i], 1, error);
            }
        }

        const struct lcdemu_instruction *first = peek_instruction(&runs[0], 0);
        const struct lcdemu_instruction *second = peek_instruction(&runs[1], 0);
        if (error->failed || (!first && !second))
            break;
        if (are_previous_equal && first && second)
            compare_waits(diff);
        are_previous_equal = are_instructions_equal(first, second);
        if (are_previous_equal) {
            diff->common_prefix_count += !diff->do_instructions_differ;
            for (unsigned i = 0; i < DIFF_RUN_COUNT; i++)
                runs[i].previous = runs[i].queue[runs[i].queue_start++];
            continue;
        }
        for (unsigned i = 0; i < DIFF_RUN_COUNT && !diff->do_instructions_differ; i++)
            record_first_difference(&runs[i]);
        diff->do_instructions_differ = true;
        realign_runs(diff, error);
    }
    hide_progress();
}

/* Compares characters rather than dots, since the blink phase depends on when a run ends. */
static bool are_screens_equal(const struct lcdemu *first, const struct lcdemu *second)
{
    struct lcdemu_screen a;
    struct lcdemu_screen b;

    lcdemu_get_screen(first, &a);
    lcdemu_get_screen(second, &b);
    if (a.rows != b.rows || a.columns != b.columns || a.backlight != b.backlight)
        return false;
    for (unsigned row = 0; row < a.rows; row++)
        for (unsigned column = 0; column < a.columns; column++)
            if (a.cells[row][column].character != b.cells[row][column].character)
                return false;
    return true;
}

static bool open_run(struct diff_run *run, const char *path, const struct options *options, struct error *error)
{
    run->queue_capacity = MAX_INSERTION_LENGTH;
    run->queue = allocate(run->queue_capacity, sizeof *run->queue);
    run->source = source_open(path, options, nullptr, error);
    if (!run->source || !engine_start(&run->engine, source_get_info(run->source), options, error))
        return false;
    engine_add_observer(&run->engine, &(struct engine_observer){.events = {nullptr, on_instruction, run}});
    return true;
}

struct diff *diff_compare_files(const struct options *options, struct error *error)
{
    struct diff *diff = allocate(1, sizeof *diff);

    if (open_run(&diff->runs[0], options->operands[0], options, error) &&
        open_run(&diff->runs[1], options->operands[1], options, error))
        compare_instructions(diff, error);
    if (error->failed) {
        diff_free(diff);
        return nullptr;
    }
    diff->do_final_screens_differ = !are_screens_equal(&diff->runs[0].engine.lcd, &diff->runs[1].engine.lcd);
    return diff;
}

void diff_free(struct diff *diff)
{
    for (unsigned i = 0; i < DIFF_RUN_COUNT; i++) {
        engine_close(&diff->runs[i].engine);
        source_close(diff->runs[i].source);
        free(diff->runs[i].queue);
    }
    free(diff);
}
