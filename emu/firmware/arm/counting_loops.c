/*
 * Skips loops that count: delay loops, and polls of a hardware counter or of a variable. Two iterations are
 * evaluated to find how much each register and variable changes. A third evaluation, on values that are linear in the
 * iteration number, proves by induction how many iterations take the same path with the same changes.
 */
#include "firmware/arm/machine.h"
#include "util/minmax.h"

#include <string.h>

constexpr unsigned MAX_STEPS = 768; /* for one pass through the loop */
constexpr unsigned MAX_PASSES = 256;
constexpr unsigned MAX_VARIABLES = 24;
constexpr uint32_t SIGN_BIT = 1U << 31;

enum flag_bit { FLAG_V = 28, FLAG_C, FLAG_Z, FLAG_N };

/* The value in iteration n is base + n * stride, modulo 2^32. */
struct linear {
    uint32_t base, stride;
};

struct evaluator {
    const struct arm_processor *processor;
    struct linear registers[REGISTER_PC];
    uint32_t flags; /* as in the APSR; the same in every iteration */
    struct variable {
        uint32_t address, size;
        struct linear value;
    } variables[MAX_VARIABLES]; /* what the loop has written to RAM */
    unsigned variable_count;
    uint32_t pc;
    uint64_t cycle, limit_cycle;
    uint32_t period;          /* the assumed cycles per iteration; 0 in a concrete evaluation */
    uint64_t iteration_count; /* for which the evaluation holds */
    unsigned counter_divider; /* the cycles per count of a counter that the loop reads */
    bool has_failed;
};

static struct linear make_constant(uint32_t value)
{
    return (struct linear){value, 0};
}

static uint32_t require_constant(struct evaluator *evaluator, struct linear value)
{
    evaluator->has_failed |= value.stride != 0;
    return value.base;
}

/* Limits the iterations to those in which `value` stays from `min` to `max`. */
static void require_range(struct evaluator *evaluator, struct linear value, uint32_t min, uint32_t max)
{
    if (!value.stride)
        return;

    const uint64_t count =
        value.stride & SIGN_BIT ? (value.base - min) / -value.stride : (max - value.base) / value.stride;
    evaluator->iteration_count = LCDEMU_MIN(evaluator->iteration_count, count + 1);
}

static void require_same_sign(struct evaluator *evaluator, struct linear value)
{
    require_range(evaluator, value, value.base & SIGN_BIT, value.base | ~SIGN_BIT);
}

static struct linear extend_value(struct evaluator *evaluator, struct linear value, unsigned size, bool is_signed)
{
    if (size == 4)
        return value;

    const uint32_t mask = (1U << 8 * size) - 1;
    const uint32_t bias = is_signed ? mask / 2 + 1 : 0;
    value = (struct linear){(value.base + bias) & mask, sign_extend(value.stride & mask, 8 * size)};
    require_range(evaluator, value, 0, mask);
    return (struct linear){value.base - bias, value.stride};
}

static void set_flag(struct evaluator *evaluator, enum flag_bit flag, bool value)
{
    evaluator->flags = merge_bits(evaluator->flags, (uint32_t)value << flag, 1U << flag);
}

static void set_result_flags(struct evaluator *evaluator, struct linear result)
{
    require_same_sign(evaluator, result);
    require_range(evaluator, result, result.base != 0, result.base ? UINT32_MAX : 0);
    set_flag(evaluator, FLAG_N, result.base & SIGN_BIT);
    set_flag(evaluator, FLAG_Z, !result.base);
}

static bool passes_condition(uint32_t flags, unsigned condition)
{
    const bool is_zero = get_bit(flags, FLAG_Z);
    const bool is_not_less = get_bit(flags, FLAG_N) == get_bit(flags, FLAG_V);
    const bool results[] = {is_zero,
                            get_bit(flags, FLAG_C),
                            get_bit(flags, FLAG_N),
                            get_bit(flags, FLAG_V),
                            get_bit(flags, FLAG_C) && !is_zero,
                            is_not_less,
                            is_not_less && !is_zero};

    return condition >= CONDITION_ALWAYS || results[condition / 2] != condition % 2;
}

static struct linear read_register(const struct evaluator *evaluator, unsigned number)
{
    return number == NO_REGISTER ? make_constant(0) : evaluator->registers[number];
}

static void write_register(struct evaluator *evaluator, unsigned number, struct linear value)
{
    if (number == REGISTER_PC) {
        evaluator->has_failed |= !(value.base & 1);
        evaluator->pc = require_constant(evaluator, value) & ~1U;
    } else if (number != NO_REGISTER) {
        evaluator->registers[number] = value;
    }
}

static struct linear evaluate_operand(struct evaluator *evaluator, const struct instruction *instruction)
{
    const bool sets_carry = instruction->sets_flags && instruction->operation < OPERATION_ADD;
    const unsigned amount = instruction->shift_amount;

    if (instruction->rm == NO_REGISTER) {
        if (sets_carry && instruction->is_immediate_rotated)
            set_flag(evaluator, FLAG_C, instruction->immediate & SIGN_BIT);
        return make_constant(instruction->immediate);
    }

    const struct linear value = evaluator->registers[instruction->rm];
    const bool is_left = instruction->shift_type == SHIFT_LSL;
    if (amount && sets_carry)
        set_flag(evaluator, FLAG_C, get_bit(require_constant(evaluator, value), is_left ? 32 - amount : amount - 1));
    if (is_left || !amount)
        return (struct linear){value.base << amount, value.stride << amount};

    const uint32_t shifted = require_constant(evaluator, value) >> amount;
    if (instruction->shift_type == SHIFT_ROR)
        return make_constant(shifted | value.base << (32 - amount));
    return make_constant(instruction->shift_type == SHIFT_ASR ? sign_extend(shifted, 32 - amount) : shifted);
}

static struct linear invert_value(struct linear value)
{
    return (struct linear){~value.base, -value.stride};
}

/* The carry and overflow depend only on the signs of the operands and of the sum. */
static struct linear add_values(struct evaluator *evaluator, struct linear a, struct linear b, bool carry,
                                bool sets_flags)
{
    const struct linear sum = {a.base + b.base + carry, a.stride + b.stride};

    if (sets_flags) {
        require_same_sign(evaluator, a);
        require_same_sign(evaluator, b);
        set_flag(evaluator, FLAG_C, ((uint64_t)a.base + b.base + carry) >> 32);
        set_flag(evaluator, FLAG_V, (a.base ^ sum.base) & (b.base ^ sum.base) & SIGN_BIT);
    }
    return sum;
}

static struct linear evaluate_nonlinear(struct evaluator *evaluator, enum operation operation, struct linear first,
                                        struct linear second)
{
    const uint32_t a = require_constant(evaluator, first);
    const uint32_t b = require_constant(evaluator, second);

    switch (operation) {
    case OPERATION_AND:
        return make_constant(a & b);
    case OPERATION_BIC:
        return make_constant(a & ~b);
    case OPERATION_ORR:
        return make_constant(a | b);
    case OPERATION_ORN:
        return make_constant(a | ~b);
    case OPERATION_EOR:
        return make_constant(a ^ b);
    case OPERATION_UDIV:
        return make_constant(b ? a / b : 0);
    default:
        return make_constant((a & 0xFFFF) | b << 16); /* MOVT */
    }
}

static struct linear evaluate_arithmetic(struct evaluator *evaluator, const struct instruction *instruction)
{
    const enum operation operation = instruction->operation;
    const bool carry = get_bit(evaluator->flags, FLAG_C);
    const struct linear a = read_register(evaluator, instruction->rn);
    const struct linear b = evaluate_operand(evaluator, instruction);

    switch (operation) {
    case OPERATION_ADD:
    case OPERATION_ADC:
        return add_values(evaluator, a, b, operation == OPERATION_ADC && carry, instruction->sets_flags);
    case OPERATION_SUB:
    case OPERATION_SBC:
        return add_values(evaluator, a, invert_value(b), operation == OPERATION_SUB || carry, instruction->sets_flags);
    case OPERATION_RSB:
        return add_values(evaluator, invert_value(a), b, true, instruction->sets_flags);
    case OPERATION_MUL:
        evaluator->has_failed |= a.stride && b.stride;
        return (struct linear){a.base * b.base, a.base * b.stride + a.stride * b.base};
    case OPERATION_EXTEND:
        return extend_value(evaluator, b, instruction->byte_count, instruction->is_signed);
    default:
        if (operation == OPERATION_ORR && !a.base && !a.stride)
            return b;
        if (operation == OPERATION_ORR && !b.base && !b.stride)
            return a;
        return evaluate_nonlinear(evaluator, operation, a, b);
    }
}

static struct variable *find_variable(struct evaluator *evaluator, uint32_t address, uint32_t size)
{
    for (struct variable *variable = evaluator->variables; variable < evaluator->variables + evaluator->variable_count;
         variable++)
        if (address - variable->address < variable->size || variable->address - address < size) {
            evaluator->has_failed |= variable->address != address || variable->size != size;
            return variable;
        }
    return nullptr;
}

static struct linear load_counter(struct evaluator *evaluator, uint32_t address)
{
    const struct arm_processor *processor = evaluator->processor;
    const struct arm_counter *counter = &processor->counter;

    if (address != processor->counter_address || evaluator->cycle >= counter->end_cycle ||
        evaluator->period % counter->period) {
        evaluator->has_failed = true;
        return make_constant(0);
    }

    const uint32_t tick_count =
        (uint32_t)((evaluator->cycle + counter->period - counter->next_cycle) / counter->period);
    const uint32_t step = (uint32_t)counter->step;
    evaluator->counter_divider = counter->period;
    evaluator->limit_cycle = LCDEMU_MIN(evaluator->limit_cycle, counter->end_cycle);
    evaluator->cycle += processor->counter_wait_cycle_count;
    return (struct linear){counter->value + step * tick_count, step * (evaluator->period / counter->period)};
}

static struct linear load_value(struct evaluator *evaluator, uint32_t address, unsigned size, bool is_signed)
{
    const struct variable *variable = find_variable(evaluator, address, size);
    const uint8_t *bytes = bus_find_memory(evaluator->processor, address, size, false);
    struct linear value = {};

    if (variable)
        value = variable->value;
    else if (bytes)
        memcpy(&value.base, bytes, size);
    else
        value = load_counter(evaluator, address);
    return extend_value(evaluator, value, size, is_signed);
}

static void store_value(struct evaluator *evaluator, uint32_t address, unsigned size, struct linear value)
{
    struct variable *variable = find_variable(evaluator, address, size);

    if (!variable && evaluator->variable_count < MAX_VARIABLES &&
        bus_find_memory(evaluator->processor, address, size, true))
        variable = &evaluator->variables[evaluator->variable_count++];
    if (variable)
        *variable = (struct variable){address, size, value};
    else
        evaluator->has_failed = true;
}

static void evaluate_transfer(struct evaluator *evaluator, const struct instruction *instruction)
{
    const uint32_t base = require_constant(evaluator, read_register(evaluator, instruction->rn));
    const unsigned size = instruction->register_list ? 4 : instruction->byte_count;
    uint32_t address = base + require_constant(evaluator, evaluate_operand(evaluator, instruction));
    unsigned register_list = instruction->rd == NO_REGISTER ? instruction->register_list : 1U << instruction->rd;

    evaluator->has_failed |= !register_list || address % size ||
                             (instruction->operation == OPERATION_STORE && get_bit(register_list, REGISTER_PC));
    for (; register_list && !evaluator->has_failed; register_list &= register_list - 1, address += 4) {
        const unsigned number = (unsigned)__builtin_ctz(register_list);

        if (instruction->operation == OPERATION_LOAD)
            write_register(evaluator, number, load_value(evaluator, address, size, instruction->is_signed));
        else
            store_value(evaluator, address, size, evaluator->registers[number]);
    }
    if (instruction->writeback)
        write_register(evaluator, instruction->rn, make_constant((uint32_t)((int64_t)base + instruction->writeback)));
}

static void evaluate_instruction(struct evaluator *evaluator, const struct instruction *instruction)
{
    struct linear value;

    switch (instruction->operation) {
    case OPERATION_OTHER:
        evaluator->has_failed = true;
        break;
    case OPERATION_NOP:
        break;
    case OPERATION_LOAD:
    case OPERATION_STORE:
        evaluate_transfer(evaluator, instruction);
        break;
    case OPERATION_BRANCH:
        value = evaluate_operand(evaluator, instruction);
        if (instruction->flow & FLOW_CALL)
            evaluator->registers[REGISTER_LR] = make_constant(evaluator->pc | 1);
        value.base |= instruction->rm == NO_REGISTER;
        write_register(evaluator, REGISTER_PC, value);
        break;
    case OPERATION_CBZ:
    case OPERATION_CBNZ:
        value = evaluator->registers[instruction->rn];
        require_range(evaluator, value, value.base != 0, value.base ? UINT32_MAX : 0);
        if (!value.base == (instruction->operation == OPERATION_CBZ))
            evaluator->pc = instruction->immediate;
        break;
    default:
        value = evaluate_arithmetic(evaluator, instruction);
        if (instruction->sets_flags)
            set_result_flags(evaluator, value);
        write_register(evaluator, instruction->rd, value);
    }
}

/* Evaluates until the start of the loop is reached again at the same stack depth. */
static bool evaluate_pass(struct evaluator *evaluator)
{
    const struct arm_processor *processor = evaluator->processor;
    const uint32_t stack_pointer = evaluator->registers[REGISTER_SP].base;
    unsigned it_state = 0;
    int call_depth = 0;

    for (unsigned step = 0; step < MAX_STEPS && !evaluator->has_failed && call_depth >= 0; step++) {
        const struct instruction instruction = fetch_instruction(processor, evaluator->pc, &it_state);
        const uint32_t next_address = instruction.address + instruction.size;

        evaluator->pc = next_address;
        evaluator->cycle += timing_get_cycle_count(processor, &instruction);
        evaluator->has_failed |= instruction.operation == OPERATION_OTHER;
        if (passes_condition(evaluator->flags, instruction.condition))
            evaluate_instruction(evaluator, &instruction);
        if (evaluator->pc == next_address)
            continue;
        evaluator->cycle += timing_get_branch_cycle_count(processor, &instruction);
        call_depth += (instruction.flow == FLOW_CALL) - (instruction.flow == FLOW_RETURN);
        if (evaluator->pc == processor->pc && !call_depth && evaluator->registers[REGISTER_SP].base == stack_pointer)
            return !evaluator->has_failed && evaluator->cycle < evaluator->limit_cycle;
    }
    return false;
}

static bool evaluate_iteration(struct evaluator *evaluator, unsigned pass_count)
{
    for (unsigned i = 0; i < pass_count; i++)
        if (!evaluate_pass(evaluator))
            return false;
    return true;
}

/* Gives `state` the strides that lead to `next`, and returns whether they also lead to each later iteration. */
static bool prove_strides(struct evaluator *state, const struct evaluator *next, unsigned pass_count)
{
    if (next->variable_count != state->variable_count || next->flags != state->flags)
        return false;
    state->limit_cycle = next->limit_cycle;
    state->period = (uint32_t)(next->cycle - state->cycle);
    state->iteration_count = (state->limit_cycle - 1 - state->cycle) / state->period;
    for (size_t i = 0; i < LCDEMU_COUNT(state->registers); i++)
        state->registers[i].stride = next->registers[i].base - state->registers[i].base;
    for (unsigned i = 0; i < state->variable_count; i++)
        state->variables[i].value.stride = next->variables[i].value.base - state->variables[i].value.base;

    struct evaluator result = *state;
    bool is_proven = evaluate_iteration(&result, pass_count);
    for (size_t i = 0; i < LCDEMU_COUNT(state->registers); i++)
        is_proven &= result.registers[i].stride == state->registers[i].stride;
    for (unsigned i = 0; i < state->variable_count; i++)
        is_proven &= result.variables[i].value.stride == state->variables[i].value.stride;
    state->iteration_count = result.iteration_count;
    return is_proven;
}

static uint32_t get_final_value(const struct evaluator *evaluator, struct linear value)
{
    return value.base + (uint32_t)evaluator->iteration_count * value.stride;
}

static void apply_iterations(struct arm_processor *processor, const struct evaluator *state)
{
    for (unsigned i = 0; i < LCDEMU_COUNT(state->registers); i++)
        cpu_write_register(processor, cpu_get_register_id(i), get_final_value(state, state->registers[i]));
    cpu_write_register(processor, UC_ARM_REG_APSR, state->flags);
    for (const struct variable *variable = state->variables; variable < state->variables + state->variable_count;
         variable++) {
        const uint32_t value = get_final_value(state, variable->value);

        memcpy(bus_find_memory(processor, variable->address, variable->size, true), &value, variable->size);
    }
    processor->cycle = state->cycle + state->iteration_count * state->period;
}

uint32_t skip_counting_loop(struct arm_processor *processor)
{
    struct evaluator state = {.processor = processor,
                              .flags = cpu_read_register(processor, UC_ARM_REG_APSR),
                              .pc = processor->pc,
                              .cycle = processor->cycle,
                              .limit_cycle = events_get_next_cycle(processor),
                              .counter_divider = 1};

    for (unsigned i = 0; i < LCDEMU_COUNT(state.registers); i++)
        state.registers[i].base = cpu_read_register(processor, cpu_get_register_id(i));
    if (!evaluate_pass(&state))
        return 0;

    /* A counter with a prescaler is linear only over passes that take a whole number of its counts. */
    unsigned pass_count = 1;
    while (pass_count * (state.cycle - processor->cycle) % state.counter_divider && pass_count < MAX_PASSES)
        pass_count++;
    if (pass_count == MAX_PASSES || (pass_count > 1 && !evaluate_iteration(&state, pass_count)))
        return 0;

    struct evaluator next = state;
    if (!evaluate_iteration(&next, pass_count) || !prove_strides(&state, &next, pass_count))
        return 0;
    apply_iterations(processor, &state);
    return state.period;
}
