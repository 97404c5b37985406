/*
 * A shadow call stack that tracks calls and returns. Each call is indexed by the RAM address of its return address, so
 * the calls of each task are found again after a context switch.
 */
#include "firmware/avr/mcu.h"
#include "platform/memory.h"

#include <stdlib.h>
#include <string.h>

constexpr unsigned MAX_TAIL_CALLS = 4;
constexpr unsigned MAX_DEPTH = 128;

struct activation {
    bool is_active;
    uint8_t vector; /* 0 for a call instruction */
    uint8_t tail_call_count;
    uint16_t caller_index; /* the caller's index in `activations`, or 0 */
    uint32_t call_site;
    uint32_t tail_calls[MAX_TAIL_CALLS]; /* the addresses of the jumps */
};

struct shadow_stack {
    unsigned top_index;
    struct activation activations[UINT16_MAX + 1]; /* indexed by SP after the call */
    uint32_t function_starts[MAX_FLASH_BYTES / 2]; /* by word address: the function's address + 1, or 0 */
};

/* These libgcc helpers are entered and left by jumps, which are not tail calls. */
static bool is_libgcc_helper(const char *name)
{
    return strstr(name, "__prologue_saves") || strstr(name, "__epilogue_restores") || strstr(name, "__tablejump");
}

struct shadow_stack *shadow_stack_create(const struct avr_mcu *mcu)
{
    struct shadow_stack *stack = allocate(1, sizeof *stack);
    const struct function_symbol *functions = nullptr;
    const size_t count = symbol_table_get_functions(mcu->image->symbols, &functions);

    /* Each word is assigned once, so the overlapping symbols of a corrupt file take linear time. */
    for (const struct function_symbol *function = functions; function < functions + count; function++)
        for (uint64_t address = function->address;
             address - function->address < function->size && address < MAX_FLASH_BYTES &&
             !stack->function_starts[address / 2] && !is_libgcc_helper(function->name);
             address += 2)
            stack->function_starts[address / 2] = (uint32_t)function->address + 1;
    return stack;
}

void shadow_stack_free(struct shadow_stack *stack)
{
    free(stack);
}

void shadow_stack_reset(struct avr_mcu *mcu)
{
    if (mcu->shadow_stack)
        mcu->shadow_stack->top_index = 0;
}

static unsigned get_stack_pointer(const struct avr_mcu *mcu)
{
    return mcu->data[R_SPL] + 256U * mcu->data[R_SPH];
}

static uint32_t get_function_start(const struct shadow_stack *stack, uint32_t address)
{
    return address < MAX_FLASH_BYTES ? stack->function_starts[address / 2] : 0;
}

/* Drops the calls below `stack_pointer`, which ended without a return, as with longjmp(). */
static void unwind_calls(struct shadow_stack *stack, unsigned stack_pointer)
{
    while (stack->top_index && stack->top_index < stack_pointer) {
        const unsigned caller_index = stack->activations[stack->top_index].caller_index;

        stack->top_index = caller_index > stack->top_index ? caller_index : 0;
    }
}

void shadow_stack_push_call(struct avr_mcu *mcu, uint32_t call_site, unsigned vector)
{
    struct shadow_stack *stack = mcu->shadow_stack;
    const unsigned stack_pointer = get_stack_pointer(mcu);

    if (!stack)
        return;
    unwind_calls(stack, stack_pointer + 1);
    stack->activations[stack_pointer] = (struct activation){.is_active = true,
                                                            .vector = (uint8_t)vector,
                                                            .caller_index = (uint16_t)stack->top_index,
                                                            .call_site = call_site};
    stack->top_index = stack_pointer;
}

void shadow_stack_pop_call(struct avr_mcu *mcu)
{
    struct shadow_stack *stack = mcu->shadow_stack;
    const unsigned stack_pointer = get_stack_pointer(mcu);

    if (!stack)
        return;
    /* A return without a matching call starts a task, unless a libgcc helper uses it as a jump. */
    if (stack->activations[stack_pointer].is_active)
        stack->top_index = stack->activations[stack_pointer].caller_index;
    else if (get_function_start(stack, mcu->pc))
        stack->top_index = 0;
    stack->activations[stack_pointer].is_active = false;
}

bool shadow_stack_is_function_entry(const struct avr_mcu *mcu, uint32_t address)
{
    return mcu->shadow_stack && get_function_start(mcu->shadow_stack, address) == address + 1;
}

void shadow_stack_record_jump(struct avr_mcu *mcu)
{
    struct shadow_stack *stack = mcu->shadow_stack;
    const uint32_t target = mcu->avr->pc;

    if (!shadow_stack_is_function_entry(mcu, target))
        return;

    const uint32_t source = get_function_start(stack, mcu->pc);
    struct activation *call = &stack->activations[stack->top_index];
    if (source && source != target + 1 && stack->top_index == get_stack_pointer(mcu) &&
        call->tail_call_count < MAX_TAIL_CALLS)
        call->tail_calls[call->tail_call_count++] = mcu->pc;
}

call_stack_id shadow_stack_get_call_stack(struct avr_mcu *mcu)
{
    const struct shadow_stack *stack = mcu->shadow_stack;
    struct call_log *log = mcu->board->call_log;
    const struct activation *chain[MAX_DEPTH];
    unsigned depth = 0;
    call_stack_id id = 0;

    if (!stack)
        return 0;
    for (unsigned index = stack->top_index, steps = 0; index && steps < MAX_DEPTH;
         index = stack->activations[index].caller_index, steps++)
        if (index >= get_stack_pointer(mcu))
            chain[depth++] = &stack->activations[index];
    while (depth--) {
        const struct activation *call = chain[depth];

        id = call_log_intern_frame(
            log, (struct call_frame){.address = call->call_site, .caller = id, .is_interrupted = call->vector != 0});
        for (unsigned i = 0; i < call->tail_call_count; i++)
            id = call_log_intern_frame(log, (struct call_frame){.address = call->tail_calls[i], .caller = id});
    }
    return call_log_intern_frame(log, (struct call_frame){.address = mcu->pc, .caller = id});
}

bool shadow_stack_is_in_handler(const struct avr_mcu *mcu, unsigned vector)
{
    const struct shadow_stack *stack = mcu->shadow_stack;

    for (unsigned index = stack ? stack->top_index : 0, steps = 0; index && steps < MAX_DEPTH;
         index = stack->activations[index].caller_index, steps++)
        if (stack->activations[index].vector == vector)
            return true;
    return false;
}
