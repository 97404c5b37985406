/*
 * Decides when to look for a loop that can be skipped, and skips idle loops: if the firmware returns to an identical
 * state without a side effect, it repeats that until the next event. The environment variable LCDEMU_ARM_NO_SKIP
 * disables skipping; the tests use it to show that skipping changes no result.
 */
#include "firmware/arm/machine.h"
#include "platform/memory.h"
#include "util/minmax.h"

#include <stdlib.h>

constexpr uint64_t MIN_PROBE_INTERVAL = 64;
constexpr uint64_t MAX_PROBE_INTERVAL = 262'144;
constexpr uint64_t MIN_USEFUL_SKIP_CYCLES = 256;
constexpr unsigned MAX_AVOIDING_BLOCKS = 128;
constexpr unsigned MAX_PROBE_BLOCKS = 2048;
constexpr unsigned MAX_HEAD_VISITS = 32;
constexpr unsigned CORE_REGISTER_COUNT = 16; /* R0 to R14 and xPSR */
constexpr unsigned FPU_REGISTER_COUNT = 32;

static const int special_registers[] = {UC_ARM_REG_PRIMASK, UC_ARM_REG_BASEPRI, UC_ARM_REG_FAULTMASK,
                                        UC_ARM_REG_CONTROL, UC_ARM_REG_MSP,     UC_ARM_REG_PSP,
                                        UC_ARM_REG_FPSCR};

constexpr unsigned ALL_REGISTER_COUNT = CORE_REGISTER_COUNT + FPU_REGISTER_COUNT + LCDEMU_COUNT(special_registers);

struct idle_detector {
    enum { PROBE_FINDING_HEAD, PROBE_COMPARING_REGISTERS, PROBE_COMPARING_STATE } phase;
    uint64_t interval;
    unsigned block_count, visit_count;
    uint32_t head_address; /* the start of the loop; between probes, that of the last one that failed */
    uint64_t head_cycle;
    uint32_t registers[ALL_REGISTER_COUNT];
};

void idle_detector_create(struct arm_processor *processor)
{
    processor->idle_detector = allocate(1, sizeof *processor->idle_detector);
    processor->idle_detector->interval = MIN_PROBE_INTERVAL;
    processor->probe_cycle = getenv("LCDEMU_ARM_NO_SKIP") ? ARM_NEVER : 0;
}

static uint32_t read_state_register(const struct arm_processor *processor, unsigned index)
{
    if (index < CORE_REGISTER_COUNT)
        return cpu_read_register(processor, index == REGISTER_PC ? UC_ARM_REG_XPSR : cpu_get_register_id(index));
    index -= CORE_REGISTER_COUNT;
    return cpu_read_register(processor, index < FPU_REGISTER_COUNT ? UC_ARM_REG_S0 + (int)index
                                                                   : special_registers[index - FPU_REGISTER_COUNT]);
}

static void save_registers(const struct arm_processor *processor, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        processor->idle_detector->registers[i] = read_state_register(processor, i);
}

static bool are_registers_unchanged(const struct arm_processor *processor, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        if (processor->idle_detector->registers[i] != read_state_register(processor, i))
            return false;
    return true;
}

/* Probes become rarer while they gain little. `period` is that of the skipped loop, or 0. */
static void end_probe(struct arm_processor *processor, uint64_t skipped_cycle_count, uint64_t period)
{
    struct idle_detector *detector = processor->idle_detector;

    if (skipped_cycle_count >= MIN_USEFUL_SKIP_CYCLES) {
        detector->interval = MIN_PROBE_INTERVAL;
        detector->head_address = 0;
        processor->probe_cycle = processor->cycle + 2 * period;
    } else {
        processor->probe_cycle = processor->cycle + detector->interval;
        detector->interval = LCDEMU_MIN(2 * detector->interval, MAX_PROBE_INTERVAL);
    }
    processor->undo_log.is_recording = false;
    detector->phase = PROBE_FINDING_HEAD;
    detector->block_count = detector->visit_count = 0;
}

static void start_probe(struct arm_processor *processor)
{
    struct idle_detector *detector = processor->idle_detector;
    const uint64_t start_cycle = processor->cycle;
    const uint32_t period = skip_counting_loop(processor);

    detector->head_address = processor->pc;
    if (period) {
        end_probe(processor, processor->cycle - start_cycle, period);
        return;
    }
    save_registers(processor, CORE_REGISTER_COUNT);
    detector->phase = PROBE_COMPARING_REGISTERS;
    processor->idle_limit_cycle = ARM_NEVER;
}

static void skip_idle_loop(struct arm_processor *processor)
{
    const uint64_t period = processor->cycle - processor->idle_detector->head_cycle;
    const uint64_t next_event_cycle = events_get_next_cycle(processor);
    const uint64_t limit_cycle = LCDEMU_MIN(next_event_cycle, processor->idle_limit_cycle);
    const uint64_t skipped_cycle_count = (limit_cycle - processor->cycle - 1) / period * period;

    processor->cycle += skipped_cycle_count;
    end_probe(processor, skipped_cycle_count, period);
}

/* The RAM is compared only over a second iteration, once the cheaper comparison of the registers has succeeded. */
static void visit_head(struct arm_processor *processor)
{
    struct idle_detector *detector = processor->idle_detector;

    if (detector->phase == PROBE_COMPARING_REGISTERS && are_registers_unchanged(processor, CORE_REGISTER_COUNT)) {
        save_registers(processor, ALL_REGISTER_COUNT);
        ram_start_undo_log(processor);
        detector->head_cycle = processor->cycle;
        detector->phase = PROBE_COMPARING_STATE;
        detector->visit_count = 0;
    } else if (detector->phase == PROBE_COMPARING_STATE && are_registers_unchanged(processor, ALL_REGISTER_COUNT)) {
        if (ram_is_unchanged(processor))
            skip_idle_loop(processor);
        else
            end_probe(processor, 0, 0);
    } else if (++detector->visit_count == MAX_HEAD_VISITS) {
        end_probe(processor, 0, 0);
    } else if (detector->visit_count == 1 && detector->phase == PROBE_COMPARING_REGISTERS) {
        /* The first iteration may have started with values from before the last event. */
        save_registers(processor, CORE_REGISTER_COUNT);
    }
}

void idle_detector_step(struct arm_processor *processor, const struct block *previous, const struct block *next)
{
    struct idle_detector *detector = processor->idle_detector;
    const bool is_probing = detector->phase != PROBE_FINDING_HEAD;

    if (++detector->block_count == MAX_PROBE_BLOCKS ||
        (is_probing && processor->idle_limit_cycle <= processor->cycle)) {
        end_probe(processor, 0, 0);
    } else if (is_probing) {
        if (next->address == detector->head_address)
            visit_head(processor);
    } else if (previous->is_loop_end && next->address != previous->end_address) {
        /* After a failure, an enclosing loop is preferred. */
        if (next->address != detector->head_address || detector->block_count > MAX_AVOIDING_BLOCKS ||
            detector->interval <= 4 * MIN_PROBE_INTERVAL)
            start_probe(processor);
    }
}
