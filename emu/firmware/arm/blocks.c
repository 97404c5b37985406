/* A table of the blocks that Unicorn has executed, each with its decoded instructions and its cycle count. */
#include "firmware/arm/machine.h"
#include "platform/memory.h"

#include <stdlib.h>

const struct block no_block = {};

static unsigned read_halfword(const struct arm_processor *processor, uint32_t address)
{
    const uint8_t *bytes = bus_find_memory(processor, address, 2, false);

    return bytes ? bytes[0] + 256U * bytes[1] : 0xDE00; /* UDF */
}

struct instruction fetch_instruction(const struct arm_processor *processor, uint32_t address, unsigned *it_state)
{
    const unsigned first = read_halfword(processor, address);

    return decode_instruction(address, first, first >= 0xE800 ? read_halfword(processor, address + 2) : 0, it_state);
}

static uint32_t find_function_address(const struct arm_processor *processor, uint32_t address)
{
    const struct function_symbol *functions = nullptr;
    const size_t count =
        processor->image->symbols ? symbol_table_get_functions(processor->image->symbols, &functions) : 0;

    for (size_t i = 0; i < count; i++)
        if (address - functions[i].address < functions[i].size)
            return (uint32_t)functions[i].address;
    return 0;
}

static void compute_costs(const struct arm_processor *processor, struct block *block)
{
    const struct instruction *last = &block->instructions[block->instruction_count - 1].decoded;

    block->cycle_count = 0;
    block->flow &= FLOW_JUMP;
    for (unsigned i = 0; i < block->instruction_count; i++) {
        block->cycle_count += timing_get_cycle_count(processor, &block->instructions[i].decoded);
        block->instructions[i].end_offset = block->cycle_count;
        block->flow |= block->instructions[i].decoded.flow;
    }
    block->branch_cycle_count = (uint16_t)timing_get_branch_cycle_count(processor, last);
    if (is_fpu_enabled(processor))
        block->flow &= (uint8_t)~FLOW_USES_FPU;
    if (!processor->board->call_log)
        block->flow &= (uint8_t)~(FLOW_CALL | FLOW_RETURN | FLOW_JUMP);
}

static struct block *decode_block(struct arm_processor *processor, uint32_t address, uint32_t size)
{
    struct block *block = allocate(1, sizeof *block + (size / 2 + 1) * sizeof *block->instructions);
    struct instruction instruction;
    unsigned it_state = 0;

    block->address = address;
    block->end_address = address + size;
    block->function_address = find_function_address(processor, address);
    if (bus_find_memory(processor, address, 2, true))
        ram_add_code(processor, address, address + size);
    do {
        instruction = fetch_instruction(processor, address, &it_state);
        block->instructions[block->instruction_count++].decoded = instruction;
        address += instruction.size;
    } while (address - block->address < size);
    if (instruction.operation == OPERATION_BRANCH && !instruction.flow) {
        if (find_function_address(processor, instruction.immediate) != block->function_address)
            block->flow = FLOW_JUMP;
        else
            block->is_loop_end = instruction.immediate <= instruction.address;
    }
    compute_costs(processor, block);
    return block;
}

const struct block *blocks_find(struct arm_processor *processor, uint32_t address, uint32_t size)
{
    struct block **slot = &processor->block_table[address / 2 % BLOCK_TABLE_SIZE];
    struct block **link = slot;

    while (*link && ((*link)->address != address || (*link)->end_address != address + size))
        link = &(*link)->next;

    struct block *block = *link;
    if (block)
        *link = block->next;
    else
        block = decode_block(processor, address, size);
    block->next = *slot;
    *slot = block;
    return block;
}

void blocks_refresh(struct arm_processor *processor)
{
    for (size_t i = 0; i < BLOCK_TABLE_SIZE; i++)
        for (struct block *block = processor->block_table[i]; block; block = block->next)
            compute_costs(processor, block);
}

void blocks_free(struct arm_processor *processor)
{
    for (size_t i = 0; i < BLOCK_TABLE_SIZE; i++)
        for (struct block *block = processor->block_table[i], *next = nullptr; block; block = next) {
            next = block->next;
            free(block);
        }
}
