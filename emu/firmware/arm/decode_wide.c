/* Decodes the 32-bit Thumb instructions (ARMv7-M Architecture Reference Manual, A5.3 and A6.4). */
#include "firmware/arm/instruction.h"

/* A5.3.1 and A5.3.11, which share their opcodes. */
static void decode_data_processing(struct instruction *instruction, unsigned first, unsigned second, unsigned rm,
                                   uint32_t immediate)
{
    static const enum operation operations[16] = {
        [0] = OPERATION_AND, [1] = OPERATION_BIC,  [2] = OPERATION_ORR,  [3] = OPERATION_ORN,  [4] = OPERATION_EOR,
        [8] = OPERATION_ADD, [10] = OPERATION_ADC, [11] = OPERATION_SBC, [13] = OPERATION_SUB, [14] = OPERATION_RSB};
    const unsigned rd = get_bits(second, 11, 8);
    const unsigned rn = get_bits(first, 3, 0);

    /* The PC as rd encodes a comparison, and as rn a move. */
    set_operation(instruction, operations[get_bits(first, 8, 5)], rd == REGISTER_PC ? NO_REGISTER : rd,
                  rn == REGISTER_PC ? NO_REGISTER : rn, rm, immediate);
    instruction->sets_flags = get_bit(first, 4);
}

static unsigned get_immediate_12(unsigned first, unsigned second)
{
    return get_bits(first, 10, 10) << 11 | get_bits(second, 14, 12) << 8 | (second & 0xFF);
}

/* A5.3.2. */
static void decode_modified_immediate(struct instruction *instruction, unsigned first, unsigned second)
{
    static const uint32_t patterns[] = {0x00000001, 0x00010001, 0x01000100, 0x01010101};
    const unsigned code = get_immediate_12(first, second);

    instruction->is_immediate_rotated = code >= 0x400;
    decode_data_processing(instruction, first, second, NO_REGISTER,
                           code >= 0x400 ? (0x80 | (code & 0x7F)) << (32 - (code >> 7))
                                         : (code & 0xFF) * patterns[code >> 8]);
}

/* A5.3.3. */
static void decode_plain_immediate(struct instruction *instruction, unsigned first, unsigned second)
{
    const unsigned opcode = get_bits(first, 8, 4);
    const unsigned rd = get_bits(second, 11, 8);
    const unsigned rn = get_bits(first, 3, 0);
    const unsigned immediate = get_immediate_12(first, second);

    if (opcode == 0x00 || opcode == 0x0A)
        set_operation(instruction, opcode ? OPERATION_SUB : OPERATION_ADD, rd, rn, NO_REGISTER, immediate);
    else if (opcode == 0x04)
        set_operation(instruction, OPERATION_ORR, rd, NO_REGISTER, NO_REGISTER, rn << 12 | immediate);
    else if (opcode == 0x0C)
        set_operation(instruction, OPERATION_MOVT, rd, rd, NO_REGISTER, rn << 12 | immediate);
}

/* A5.3.4. */
static void decode_branch_or_control(struct instruction *instruction, unsigned first, unsigned second)
{
    const unsigned sign = get_bits(first, 10, 10);
    const unsigned j1 = get_bits(second, 13, 13);
    const unsigned j2 = get_bits(second, 11, 11);
    uint32_t offset = second & 0x7FF;

    if (get_bit(second, 12)) {
        offset = sign_extend(
            sign << 23 | (1 ^ j1 ^ sign) << 22 | (1 ^ j2 ^ sign) << 21 | (first & 0x3FF) << 11 | offset, 24);
        if (get_bit(second, 14)) {
            instruction->flow = FLOW_CALL;
            instruction->timing = TIMING_BRANCH_LINK;
        }
    } else if (get_bits(first, 9, 6) < CONDITION_ALWAYS) {
        offset = sign_extend(sign << 19 | j2 << 18 | j1 << 17 | (first & 0x3F) << 11 | offset, 20);
        instruction->condition = (uint8_t)get_bits(first, 9, 6);
    } else if (first == 0xF3AF) {
        decode_hint(instruction, second & 0xFF);
        return;
    } else {
        instruction->timing = TIMING_SYSTEM;
        if ((first & 0xFFE0) == 0xF380)
            instruction->flow = FLOW_MASK_CHANGE;
        return;
    }
    set_operation(instruction, OPERATION_BRANCH, NO_REGISTER, NO_REGISTER, NO_REGISTER,
                  instruction->address + 4 + 2 * offset);
}

/* The addressing of LDRD, STRD and the FPU's transfers. Leaves the transferred registers undecoded. */
static void decode_word_offset_transfer(struct instruction *instruction, unsigned first, unsigned second,
                                        unsigned byte_count)
{
    const uint32_t offset = get_bit(first, 7) ? 4 * (second & 0xFF) : -(4 * (second & 0xFF));

    set_transfer(instruction, get_bit(first, 4), byte_count, NO_REGISTER, get_bits(first, 3, 0), NO_REGISTER,
                 get_bit(first, 8) ? offset : 0);
    if (get_bit(first, 5))
        instruction->writeback = (int16_t)offset;
}

/* A5.3.6. */
static void decode_dual_or_exclusive(struct instruction *instruction, unsigned first, unsigned second)
{
    const unsigned rn = get_bits(first, 3, 0);
    const unsigned low_register = get_bits(second, 15, 12);
    const unsigned high_register = get_bits(second, 11, 8);

    if (get_bit(first, 8) || get_bit(first, 5)) {
        decode_word_offset_transfer(instruction, first, second, 8);
        if (low_register < high_register)
            instruction->register_list = (uint16_t)(1U << low_register | 1U << high_register);
    } else if (!get_bit(first, 7)) {
        set_transfer(instruction, get_bit(first, 4), 4, NO_REGISTER, rn, NO_REGISTER, 4 * (second & 0xFF));
    } else if (get_bit(second, 6)) {
        set_transfer(instruction, get_bit(first, 4), 1 + get_bits(second, 4, 4), NO_REGISTER, rn, NO_REGISTER, 0);
    } else {
        instruction->timing = TIMING_TABLE_BRANCH;
    }
}

/* A5.3.7 to A5.3.10. */
static void decode_single_transfer(struct instruction *instruction, unsigned first, unsigned second)
{
    const unsigned rn = get_bits(first, 3, 0);
    const unsigned rd = get_bits(second, 15, 12);
    const unsigned byte_count = 1U << get_bits(first, 6, 5);
    unsigned rm = NO_REGISTER;
    uint32_t offset = 0;

    if (byte_count > 4 || (rd == REGISTER_PC && byte_count < 4)) /* a preload hint */
        return;
    if (get_bit(first, 7) || rn == REGISTER_PC) {
        offset = get_bit(first, 7) ? second & 0xFFF : -(second & 0xFFF);
    } else if (get_bit(second, 11)) {
        offset = get_bit(second, 9) ? second & 0xFF : -(second & 0xFF);
        instruction->writeback = (int16_t)(get_bit(second, 8) ? offset : 0);
        offset = get_bit(second, 10) ? offset : 0;
    } else {
        rm = get_bits(second, 3, 0);
        set_shift(instruction, SHIFT_LSL, get_bits(second, 5, 4));
    }
    set_transfer(instruction, get_bit(first, 4), byte_count, rd, rn, rm, offset);
    instruction->is_signed = get_bit(first, 8);
    if (rd == REGISTER_PC)
        instruction->flow = rn == REGISTER_SP ? FLOW_RETURN : FLOW_JUMP;
}

/* A5.3.12, A5.3.16 and A5.3.17. */
static void decode_register_operation(struct instruction *instruction, unsigned first, unsigned second)
{
    const unsigned rd = get_bits(second, 11, 8);
    const unsigned rn = get_bits(first, 3, 0);
    const unsigned rm = get_bits(second, 3, 0);

    if ((first & 0xFFAF) == 0xFA0F && (second & 0xF0F0) == 0xF080) {
        set_operation(instruction, OPERATION_EXTEND, rd, NO_REGISTER, rm, 0);
        instruction->byte_count = get_bit(first, 6) ? 1 : 2;
        instruction->is_signed = !get_bit(first, 4);
    } else if ((first & 0xFFF0) == 0xFB00 && (second & 0xF0F0) == 0xF000) {
        set_operation(instruction, OPERATION_MUL, rd, rn, rm, 0);
    } else if ((first & 0xFFD0) == 0xFB90) {
        set_operation(instruction, get_bit(first, 5) ? OPERATION_UDIV : OPERATION_OTHER, rd, rn, rm, 0);
        instruction->timing = TIMING_DIVIDE;
    } else if (first >= 0xFB00) {
        instruction->timing = get_bit(first, 7) ? TIMING_LONG_MULTIPLY : TIMING_MULTIPLY_ACCUMULATE;
    }
}

/* A6.4 to A6.6. */
static void decode_floating_point(struct instruction *instruction, unsigned first, unsigned second)
{
    const unsigned opcode = first & 0xFFB0;

    instruction->flow = FLOW_USES_FPU;
    if ((first & 0xFF20) == 0xED00)
        decode_word_offset_transfer(instruction, first, second, get_bit(second, 8) ? 8 : 4);
    else if (first < 0xEE00 && (first & 0x1A0))
        decode_word_offset_transfer(instruction, first, second, 4 * (second & 0xFF));
    else if (first < 0xEE00 || get_bit(second, 4))
        instruction->timing = TIMING_SIMPLE;
    else if (opcode == 0xEE80 || ((first & 0xFFBF) == 0xEEB1 && (second & 0xC0) == 0xC0))
        instruction->timing = TIMING_FLOAT_DIVIDE;
    else if (opcode == 0xEE00 || opcode == 0xEE10 || opcode == 0xEE90 || opcode == 0xEEA0)
        instruction->timing = TIMING_FLOAT_ACCUMULATE;
}

void decode_wide_instruction(struct instruction *instruction, unsigned first, unsigned second)
{
    if ((first & 0xFE40) == 0xE800) {
        set_multiple_transfer(instruction, get_bit(first, 4), get_bits(first, 3, 0), second, get_bit(first, 8),
                              get_bit(first, 5));
    } else if (first < 0xEA00) {
        decode_dual_or_exclusive(instruction, first, second);
    } else if (first < 0xEC00) {
        decode_data_processing(instruction, first, second, get_bits(second, 3, 0), 0);
        set_shift(instruction, get_bits(second, 5, 4), get_bits(second, 14, 12) << 2 | get_bits(second, 7, 6));
    } else if (first < 0xF000) {
        decode_floating_point(instruction, first, second);
    } else if (first < 0xF800 && get_bit(second, 15)) {
        decode_branch_or_control(instruction, first, second);
    } else if (first < 0xF800) {
        (get_bit(first, 9) ? decode_plain_immediate : decode_modified_immediate)(instruction, first, second);
    } else if (first < 0xFA00) {
        decode_single_transfer(instruction, first, second);
    } else if (first < 0xFC00) {
        decode_register_operation(instruction, first, second);
    }
}
