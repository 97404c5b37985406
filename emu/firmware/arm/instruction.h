/*
 * A decoded Thumb instruction (ARMv7-M Architecture Reference Manual, chapter A5). Unicorn executes the code. This form
 * gives its cycle count, its memory address and its control flow, and the meaning of the operations that delay loops
 * use.
 */
#ifndef LCDEMU_FIRMWARE_ARM_INSTRUCTION_H
#define LCDEMU_FIRMWARE_ARM_INSTRUCTION_H

#include <stdint.h>

constexpr unsigned REGISTER_SP = 13;
constexpr unsigned REGISTER_LR = 14;
constexpr unsigned REGISTER_PC = 15;
constexpr unsigned NO_REGISTER = 16;
constexpr unsigned CONDITION_ALWAYS = 14;

enum operation : uint8_t {
    OPERATION_OTHER, /* only `timing` and `flow` are decoded */
    OPERATION_NOP,
    /* rd = rn OP operand. The operand is the shifted rm, or else `immediate`. An absent rn is 0. */
    OPERATION_AND,
    OPERATION_BIC,
    OPERATION_ORR,
    OPERATION_ORN,
    OPERATION_EOR,
    OPERATION_ADD,
    OPERATION_ADC,
    OPERATION_SUB,
    OPERATION_SBC,
    OPERATION_RSB,
    OPERATION_MUL,
    OPERATION_UDIV,
    OPERATION_MOVT,
    OPERATION_EXTEND, /* from `byte_count` bytes */
    /* `byte_count` bytes at rn + operand, to or from rd or `register_list`. Both are absent for other registers. */
    OPERATION_LOAD,
    OPERATION_STORE,
    OPERATION_BRANCH, /* to the operand */
    OPERATION_CBZ,
    OPERATION_CBNZ,
};

enum shift_type : uint8_t { SHIFT_LSL, SHIFT_LSR, SHIFT_ASR, SHIFT_ROR };

enum timing_class : uint8_t {
    TIMING_SIMPLE,
    TIMING_TRANSFER, /* plus a cycle for each word */
    TIMING_POP_PC,   /* likewise */
    TIMING_BRANCH_LINK,
    TIMING_TABLE_BRANCH,
    TIMING_MULTIPLY_ACCUMULATE,
    TIMING_LONG_MULTIPLY,
    TIMING_DIVIDE,
    TIMING_SYSTEM, /* MRS, MSR and the barriers */
    TIMING_FLOAT_ACCUMULATE,
    TIMING_FLOAT_DIVIDE,
    TIMING_CLASS_COUNT
};

/* Effects that need handling at the end of a block. A direct branch has none. */
enum flow_flag : uint8_t {
    FLOW_CALL = 1,
    FLOW_RETURN = 2,
    FLOW_JUMP = 4, /* possibly a tail call */
    FLOW_MASK_CHANGE = 8,
    FLOW_WFI = 16,
    FLOW_WFE = 32,
    FLOW_SEV = 64,
    FLOW_USES_FPU = 128,
};

struct instruction {
    uint32_t address;
    uint32_t immediate; /* PC-relative operands are resolved, and then have no rn */
    uint16_t register_list;
    int16_t writeback; /* added to rn by a load or store */
    uint16_t byte_count;
    uint8_t size;
    uint8_t condition;
    uint8_t rd, rn, rm;
    uint8_t shift_amount; /* 0 to 31 */
    uint8_t flow;         /* enum flow_flag bits */
    enum shift_type shift_type;
    enum operation operation;
    enum timing_class timing;
    bool sets_flags;
    bool is_signed;
    bool is_immediate_rotated; /* a logical operation takes its carry from bit 31 */
};

/* `it_state` is the processor's ITSTATE, which this advances. `second` is ignored for a 16-bit instruction. */
struct instruction decode_instruction(uint32_t address, unsigned first, unsigned second, unsigned *it_state);

/* For decode_instruction(). */

void decode_wide_instruction(struct instruction *instruction, unsigned first, unsigned second);
void decode_hint(struct instruction *instruction, unsigned hint);
void set_operation(struct instruction *instruction, enum operation operation, unsigned rd, unsigned rn, unsigned rm,
                   uint32_t immediate);
void set_shift(struct instruction *instruction, unsigned type, unsigned amount);
void set_transfer(struct instruction *instruction, bool is_load, unsigned byte_count, unsigned rd, unsigned rn,
                  unsigned rm, uint32_t offset);
void set_multiple_transfer(struct instruction *instruction, bool is_load, unsigned rn, unsigned register_list,
                           bool is_decrement, bool has_writeback);

static inline unsigned get_bits(uint32_t value, unsigned high_bit, unsigned low_bit)
{
    return value >> low_bit & UINT32_MAX >> (31 - high_bit + low_bit);
}

static inline bool get_bit(uint32_t value, unsigned bit)
{
    return value >> bit & 1;
}

static inline uint32_t sign_extend(uint32_t value, unsigned bit_count)
{
    return (value ^ 1U << (bit_count - 1)) - (1U << (bit_count - 1));
}

#endif
