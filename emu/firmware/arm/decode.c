/* Decodes the 16-bit Thumb instructions (ARMv7-M Architecture Reference Manual, A5.2), and IT blocks. */
#include "firmware/arm/instruction.h"

void set_operation(struct instruction *instruction, enum operation operation, unsigned rd, unsigned rn, unsigned rm,
                   uint32_t immediate)
{
    if (rn == REGISTER_PC && rm == NO_REGISTER) {
        const uint32_t base = (instruction->address + 4) & ~3U;

        immediate = operation == OPERATION_SUB ? base - immediate : base + immediate;
        operation = operation == OPERATION_SUB ? OPERATION_ADD : operation;
        rn = NO_REGISTER;
    }
    instruction->operation = operation;
    instruction->rd = (uint8_t)rd;
    instruction->rn = (uint8_t)rn;
    instruction->rm = (uint8_t)rm;
    instruction->immediate = immediate;
}

/* An amount of 0 encodes RRX or a right shift by 32, which are left undecoded. */
void set_shift(struct instruction *instruction, unsigned type, unsigned amount)
{
    instruction->shift_type = (enum shift_type)type;
    instruction->shift_amount = (uint8_t)amount;
    if (type != SHIFT_LSL && !amount)
        instruction->operation = OPERATION_OTHER;
}

void set_transfer(struct instruction *instruction, bool is_load, unsigned byte_count, unsigned rd, unsigned rn,
                  unsigned rm, uint32_t offset)
{
    set_operation(instruction, is_load ? OPERATION_LOAD : OPERATION_STORE, rd, rn, rm, offset);
    instruction->byte_count = (uint16_t)byte_count;
    instruction->timing = TIMING_TRANSFER;
}

void set_multiple_transfer(struct instruction *instruction, bool is_load, unsigned rn, unsigned register_list,
                           bool is_decrement, bool has_writeback)
{
    const unsigned byte_count = 4 * (unsigned)__builtin_popcount(register_list);

    set_transfer(instruction, is_load, byte_count, NO_REGISTER, rn, NO_REGISTER, is_decrement ? -byte_count : 0);
    instruction->register_list = (uint16_t)register_list;
    if (has_writeback)
        instruction->writeback = (int16_t)(is_decrement ? -byte_count : byte_count);
    if (is_load && get_bit(register_list, REGISTER_PC)) {
        instruction->flow = FLOW_RETURN;
        instruction->timing = TIMING_POP_PC;
    }
}

void decode_hint(struct instruction *instruction, unsigned hint)
{
    static const uint8_t flows[] = {0, 0, FLOW_WFE, FLOW_WFI, FLOW_SEV};

    if (!hint)
        instruction->operation = OPERATION_NOP;
    if (hint < sizeof flows)
        instruction->flow = flows[hint];
}

/* A5.2.1: shift by an immediate, add, subtract, move and compare. */
static void decode_basic_arithmetic(struct instruction *instruction, unsigned code)
{
    const unsigned rd = get_bits(code, 2, 0);
    const unsigned rn = get_bits(code, 5, 3);
    const unsigned rdn = get_bits(code, 10, 8);
    const unsigned operand = get_bits(code, 8, 6);

    switch (get_bits(code, 13, 11)) {
    case 3:
        set_operation(instruction, get_bit(code, 9) ? OPERATION_SUB : OPERATION_ADD, rd, rn,
                      get_bit(code, 10) ? NO_REGISTER : operand, operand);
        break;
    case 4:
        set_operation(instruction, OPERATION_ORR, rdn, NO_REGISTER, NO_REGISTER, code & 0xFF);
        break;
    case 5:
        set_operation(instruction, OPERATION_SUB, NO_REGISTER, rdn, NO_REGISTER, code & 0xFF);
        break;
    case 6:
    case 7:
        set_operation(instruction, get_bit(code, 11) ? OPERATION_SUB : OPERATION_ADD, rdn, rdn, NO_REGISTER,
                      code & 0xFF);
        break;
    default:
        set_operation(instruction, OPERATION_ORR, rd, NO_REGISTER, rn, 0);
        set_shift(instruction, get_bits(code, 12, 11), get_bits(code, 10, 6));
    }
}

/* A5.2.2. */
static void decode_data_processing(struct instruction *instruction, unsigned code)
{
    static const enum operation operations[] = {OPERATION_AND,   OPERATION_EOR, OPERATION_OTHER, OPERATION_OTHER,
                                                OPERATION_OTHER, OPERATION_ADC, OPERATION_SBC,   OPERATION_OTHER,
                                                OPERATION_AND,   OPERATION_RSB, OPERATION_SUB,   OPERATION_ADD,
                                                OPERATION_ORR,   OPERATION_MUL, OPERATION_BIC,   OPERATION_ORN};
    const unsigned opcode = get_bits(code, 9, 6);
    const unsigned rdn = get_bits(code, 2, 0);
    const unsigned rm = get_bits(code, 5, 3);
    const enum operation operation = operations[opcode];
    const bool is_comparison = opcode == 8 || opcode == 10 || opcode == 11;

    if (operation == OPERATION_RSB)
        set_operation(instruction, operation, rdn, rm, NO_REGISTER, 0);
    else
        set_operation(instruction, operation, is_comparison ? NO_REGISTER : rdn,
                      operation == OPERATION_ORN ? NO_REGISTER : rdn, rm, 0);
}

/* A5.2.3: ADD, CMP and MOV with high registers, BX and BLX. */
static void decode_special_data(struct instruction *instruction, unsigned code)
{
    const unsigned opcode = get_bits(code, 9, 8);
    const unsigned rdn = get_bits(code, 7, 7) << 3 | get_bits(code, 2, 0);
    const unsigned rm = get_bits(code, 6, 3);

    if (opcode == 3 || (opcode == 2 && rdn == REGISTER_PC)) {
        set_operation(instruction, OPERATION_BRANCH, NO_REGISTER, NO_REGISTER, rm, 0);
        if (opcode == 3)
            instruction->flow = get_bit(code, 7) ? FLOW_CALL : FLOW_RETURN;
        else
            instruction->flow = rm == REGISTER_LR ? FLOW_RETURN : FLOW_JUMP;
    } else if (rdn != REGISTER_PC) {
        set_operation(instruction, opcode == 1 ? OPERATION_SUB : OPERATION_ADD, opcode == 1 ? NO_REGISTER : rdn,
                      opcode == 2 ? NO_REGISTER : rdn, rm, 0);
        instruction->sets_flags = opcode == 1;
    }
}

/* A5.2.4, with a register offset. */
static void decode_register_transfer(struct instruction *instruction, unsigned code)
{
    static const uint8_t byte_counts[] = {4, 2, 1, 1, 4, 2, 1, 2};
    const unsigned opcode = get_bits(code, 11, 9);

    set_transfer(instruction, opcode >= 3, byte_counts[opcode], get_bits(code, 2, 0), get_bits(code, 5, 3),
                 get_bits(code, 8, 6), 0);
    instruction->is_signed = opcode % 4 == 3;
}

/* A5.2.5. */
static void decode_miscellaneous(struct instruction *instruction, unsigned code, unsigned *it_state)
{
    const bool is_pop = get_bit(code, 11);

    if ((code & 0xF00) == 0x000) {
        set_operation(instruction, get_bit(code, 7) ? OPERATION_SUB : OPERATION_ADD, REGISTER_SP, REGISTER_SP,
                      NO_REGISTER, 4 * get_bits(code, 6, 0));
    } else if ((code & 0x500) == 0x100) {
        set_operation(instruction, get_bit(code, 11) ? OPERATION_CBNZ : OPERATION_CBZ, NO_REGISTER,
                      get_bits(code, 2, 0), NO_REGISTER,
                      instruction->address + 4 + 64 * get_bits(code, 9, 9) + 2 * get_bits(code, 7, 3));
    } else if ((code & 0xF00) == 0x200) {
        set_operation(instruction, OPERATION_EXTEND, get_bits(code, 2, 0), NO_REGISTER, get_bits(code, 5, 3), 0);
        instruction->byte_count = get_bit(code, 6) ? 1 : 2;
        instruction->is_signed = !get_bit(code, 7);
    } else if ((code & 0x600) == 0x400) {
        const unsigned high_register = get_bits(code, 8, 8) << (is_pop ? REGISTER_PC : REGISTER_LR);

        set_multiple_transfer(instruction, is_pop, REGISTER_SP, (code & 0xFF) | high_register, !is_pop, true);
    } else if ((code & 0xFE0) == 0x660) {
        instruction->flow = FLOW_MASK_CHANGE;
    } else if ((code & 0xF0F) == 0xF00) {
        decode_hint(instruction, get_bits(code, 7, 4));
    } else if ((code & 0xF00) == 0xF00) {
        instruction->operation = OPERATION_NOP;
        *it_state = code & 0xFF;
    }
}

static void decode_narrow_instruction(struct instruction *instruction, unsigned code, unsigned *it_state)
{
    static const uint8_t byte_counts[] = {[0x6] = 4, [0x7] = 1, [0x8] = 2};
    const unsigned group = code >> 12;
    const unsigned rd = get_bits(code, 10, 8);
    const uint32_t word_offset = 4 * (code & 0xFF);
    const bool is_load = get_bit(code, 11);

    if (code < 0x4400) {
        (code < 0x4000 ? decode_basic_arithmetic : decode_data_processing)(instruction, code);
        instruction->sets_flags = instruction->condition == CONDITION_ALWAYS || instruction->rd == NO_REGISTER;
    } else if (code < 0x4800) {
        decode_special_data(instruction, code);
    } else if (group == 0x4 || group == 0x9) {
        set_transfer(instruction, is_load, 4, rd, group == 0x4 ? REGISTER_PC : REGISTER_SP, NO_REGISTER, word_offset);
    } else if (group == 0x5) {
        decode_register_transfer(instruction, code);
    } else if (group <= 0x8) {
        set_transfer(instruction, is_load, byte_counts[group], get_bits(code, 2, 0), get_bits(code, 5, 3), NO_REGISTER,
                     byte_counts[group] * get_bits(code, 10, 6));
    } else if (group == 0xA) {
        set_operation(instruction, OPERATION_ADD, rd, get_bit(code, 11) ? REGISTER_SP : REGISTER_PC, NO_REGISTER,
                      word_offset);
    } else if (group == 0xB) {
        decode_miscellaneous(instruction, code, it_state);
    } else if (group == 0xC) {
        set_multiple_transfer(instruction, is_load, rd, code & 0xFF, false, !is_load || !get_bit(code, rd));
    } else if (group == 0xE || get_bits(code, 11, 8) < CONDITION_ALWAYS) {
        const uint32_t offset = group == 0xE ? sign_extend(code & 0x7FF, 11) : sign_extend(code & 0xFF, 8);

        set_operation(instruction, OPERATION_BRANCH, NO_REGISTER, NO_REGISTER, NO_REGISTER,
                      instruction->address + 4 + 2 * offset);
        if (group == 0xD)
            instruction->condition = (uint8_t)get_bits(code, 11, 8);
    }
}

struct instruction decode_instruction(uint32_t address, unsigned first, unsigned second, unsigned *it_state)
{
    struct instruction instruction = {.address = address,
                                      .size = first >= 0xE800 ? 4 : 2,
                                      .condition = (uint8_t)(*it_state ? *it_state >> 4 : CONDITION_ALWAYS),
                                      .rd = NO_REGISTER,
                                      .rn = NO_REGISTER,
                                      .rm = NO_REGISTER};

    *it_state = *it_state & 7 ? (*it_state & 0xE0) | (*it_state << 1 & 0x1F) : 0;
    if (instruction.size == 4)
        decode_wide_instruction(&instruction, first, second);
    else
        decode_narrow_instruction(&instruction, first, it_state);
    /* Any other use of the PC as an operand is rare or unpredictable. */
    if (instruction.rn == REGISTER_PC || instruction.rm == REGISTER_PC ||
        (instruction.rd == REGISTER_PC && instruction.operation != OPERATION_LOAD))
        instruction.operation = OPERATION_OTHER;
    return instruction;
}
