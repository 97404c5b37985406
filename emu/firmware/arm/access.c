/*
 * Finds the instruction that makes a register access, which gives the access its cycle and its source line. Unicorn
 * updates the PC only between blocks, but the other registers are current during an access, so the instruction is the
 * next one in the block whose operands give that address and value.
 */
#include "firmware/arm/machine.h"

#include <string.h>

static uint32_t read_operand(const struct arm_processor *processor, unsigned number)
{
    return number == NO_REGISTER ? 0 : cpu_read_register(processor, cpu_get_register_id(number));
}

static uint32_t compute_address(const struct arm_processor *processor, const struct instruction *instruction)
{
    return read_operand(processor, instruction->rn) + instruction->immediate +
           (read_operand(processor, instruction->rm) << instruction->shift_amount);
}

/*
 * Unoptimised code reuses one register for each address, as in `ldr r3, [r7]; ldr r3, [r3]; ldr r3, [r3]`. Returns
 * whether the base register no longer holds what was last loaded into it before instruction `index`.
 */
static bool is_base_overwritten(const struct arm_processor *processor, unsigned index)
{
    const struct block_instruction *instructions = processor->block->instructions;
    const unsigned base = instructions[index].decoded.rn;
    unsigned written_mask = 0;

    while (index--) {
        const struct instruction *source = &instructions[index].decoded;

        if (source->operation == OPERATION_OTHER || source->register_list || source->writeback)
            return false;
        if (source->operation != OPERATION_STORE && source->rd != NO_REGISTER)
            written_mask |= 1U << source->rd;
        if (!get_bit(written_mask, base))
            continue;
        if (source->operation != OPERATION_LOAD || source->byte_count != 4 || source->rm != NO_REGISTER ||
            source->condition != CONDITION_ALWAYS || get_bit(written_mask, source->rn))
            return false;

        const uint8_t *bytes = bus_find_memory(processor, compute_address(processor, source), 4, false);
        const uint32_t value = read_operand(processor, base);
        return bytes && memcmp(bytes, &value, sizeof value) != 0;
    }
    return false;
}

static bool matches_access(const struct arm_processor *processor, const struct instruction *instruction,
                           uint32_t address, bool is_write, uint32_t value)
{
    if (instruction->operation != (is_write ? OPERATION_STORE : OPERATION_LOAD) || instruction->rn == NO_REGISTER ||
        address - compute_address(processor, instruction) >= instruction->byte_count)
        return false;
    return !is_write || instruction->rd == NO_REGISTER ||
           (read_operand(processor, instruction->rd) ^ value) << (32 - 8 * instruction->byte_count) == 0;
}

uint64_t locate_access(struct arm_processor *processor, uint32_t address, bool is_write, uint32_t value)
{
    const struct block *block = processor->block;
    const struct block_instruction *match = nullptr;

    if (processor->access_block_cycle != processor->cycle)
        processor->access_index = 0;
    processor->access_block_cycle = processor->cycle;
    for (unsigned i = processor->access_index; i < block->instruction_count; i++)
        if (matches_access(processor, &block->instructions[i].decoded, address, is_write, value)) {
            match = &block->instructions[i];
            if (!is_base_overwritten(processor, i))
                break;
        }
    if (!match) {
        /* An unaligned access, which Unicorn splits. */
        processor->pc = block->address;
        return processor->current_cycle;
    }

    const struct instruction *instruction = &match->decoded;
    const unsigned remaining_word_count =
        instruction->byte_count > 4
            ? (compute_address(processor, instruction) + instruction->byte_count - 1 - address) / 4
            : 0;
    processor->pc = instruction->address;
    processor->access_index = (unsigned)(match - block->instructions) + !remaining_word_count;
    return processor->cycle - block->cycle_count + match->end_offset - remaining_word_count;
}
