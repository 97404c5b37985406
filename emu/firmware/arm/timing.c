/*
 * The cycle model. The counts are from the "Instruction set summary" of each core's Technical Reference Manual. Where a
 * count depends on operands or on neighbouring instructions, this takes the slow end, so that an interval that is too
 * short here is too short on the chip. The cost of flash wait states is an estimate.
 */
#include "firmware/arm/machine.h"

static const struct core_timing {
    uint8_t cycle_counts[TIMING_CLASS_COUNT]; /* in the order of enum timing_class */
    uint8_t direct_refill, indirect_refill;   /* the pipeline refill after a branch */
    uint8_t exception_entry, exception_return;
    uint8_t flash_line_bytes;
} core_timings[] = {
    [ARM_CORE_M0] = {{1, 1, 2, 2, 1, 1, 1, 1, 4, 1, 1}, 2, 2, 16, 16, 4},
    [ARM_CORE_M0_PLUS] = {{1, 1, 2, 2, 1, 1, 1, 1, 3, 1, 1}, 1, 1, 15, 15, 8},
    [ARM_CORE_M3] = {{1, 1, 1, 2, 2, 2, 7, 12, 2, 1, 1}, 1, 2, 12, 12, 8},
    [ARM_CORE_M4F] = {{1, 1, 1, 2, 2, 2, 1, 12, 2, 3, 14}, 1, 2, 12, 12, 16},
};

/* Returns the wait states of a read at `address` that the prefetcher could not predict. */
static unsigned get_wait_state_count(const struct arm_processor *processor, uint32_t address)
{
    const struct arm_region *flash = &processor->part->flash;
    const bool is_flash = address - flash->address < flash->size || address < flash->size;

    return is_flash && !processor->has_cache ? processor->flash_wait_state_count : 0;
}

unsigned timing_get_cycle_count(const struct arm_processor *processor, const struct instruction *instruction)
{
    const struct core_timing *core = &core_timings[processor->part->core];
    const unsigned line_offset = instruction->address & (core->flash_line_bytes - 1U);
    unsigned cycle_count = core->cycle_counts[instruction->timing];

    if (instruction->timing == TIMING_TRANSFER || instruction->timing == TIMING_POP_PC)
        cycle_count += (instruction->byte_count + 3U) / 4;
    if (instruction->operation == OPERATION_LOAD && instruction->rn == NO_REGISTER)
        cycle_count += get_wait_state_count(processor, instruction->address);
    if (!processor->has_prefetch && line_offset + instruction->size >= core->flash_line_bytes)
        cycle_count += get_wait_state_count(processor, instruction->address);
    return cycle_count;
}

unsigned timing_get_branch_cycle_count(const struct arm_processor *processor, const struct instruction *instruction)
{
    const struct core_timing *core = &core_timings[processor->part->core];
    const bool is_direct = instruction->operation >= OPERATION_BRANCH && instruction->rm == NO_REGISTER;
    const unsigned wait_state_count = get_wait_state_count(processor, instruction->address);

    /* With several wait states, a prefetch that is under way delays the fetch of the target. */
    return (is_direct ? core->direct_refill : core->indirect_refill) + wait_state_count +
           (processor->has_prefetch ? wait_state_count / 2 : 0);
}

unsigned timing_get_exception_cycle_count(const struct arm_processor *processor, bool is_entry)
{
    const struct core_timing *core = &core_timings[processor->part->core];

    return (is_entry ? core->exception_entry : core->exception_return) +
           get_wait_state_count(processor, processor->part->flash.address);
}

void arm_set_flash_timing(struct arm_processor *processor, unsigned wait_state_count, bool has_prefetch, bool has_cache)
{
    if (wait_state_count == processor->flash_wait_state_count && has_prefetch == processor->has_prefetch &&
        has_cache == processor->has_cache)
        return;
    processor->flash_wait_state_count = wait_state_count;
    processor->has_prefetch = has_prefetch;
    processor->has_cache = has_cache;
    blocks_refresh(processor);
}
