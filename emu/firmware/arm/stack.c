/*
 * A shadow call stack that follows calls, tail calls, returns and exceptions. When an exception returns to another
 * task, the stack of the interrupted task is saved under the address of its exception frame.
 */
#include "firmware/arm/machine.h"
#include "util/minmax.h"

constexpr unsigned MAX_TAIL_CALLS = 4;

static void push_activation(struct shadow_stack *stack, struct activation activation)
{
    if (stack->depth < MAX_CALL_DEPTH)
        stack->activations[stack->depth] = activation;
    stack->depth++;
}

/* Tail calls can form a loop, so only the first few in a row are recorded. */
static bool accepts_tail_call(const struct shadow_stack *stack)
{
    unsigned count = 0;

    if (stack->depth >= MAX_CALL_DEPTH)
        return false;
    while (count < stack->depth && stack->activations[stack->depth - 1 - count].kind == ACTIVATION_TAIL_CALL)
        count++;
    return count < MAX_TAIL_CALLS;
}

/* Matches the function, not the address, since longjmp() and libgcc's switch helpers return elsewhere within it. */
static void return_to_function(struct shadow_stack *stack, uint32_t function_address)
{
    if (stack->depth > MAX_CALL_DEPTH) {
        stack->depth--;
        return;
    }
    for (unsigned depth = stack->depth; depth; depth--) {
        const struct activation *activation = &stack->activations[depth - 1];

        if (activation->kind == ACTIVATION_EXCEPTION)
            return;
        if (activation->kind == ACTIVATION_CALL && activation->function_address == function_address) {
            stack->depth = depth - 1;
            return;
        }
    }
}

void shadow_stack_follow_branch(struct arm_processor *processor, const struct block *source, const struct block *target)
{
    struct shadow_stack *stack = &processor->stack;
    const struct instruction *branch = &source->instructions[source->instruction_count - 1].decoded;
    const bool is_entry = target->address == target->function_address;
    const bool is_within_function = source->function_address && source->function_address == target->function_address;

    if (source->flow & FLOW_CALL) {
        if (is_entry || !is_within_function) /* ARMv6-M code also uses BL as a long jump */
            push_activation(stack, (struct activation){branch->address, source->function_address, ACTIVATION_CALL});
    } else if (is_entry) {
        if (!is_within_function && accepts_tail_call(stack))
            push_activation(stack,
                            (struct activation){branch->address, source->function_address, ACTIVATION_TAIL_CALL});
    } else if (source->flow & FLOW_RETURN) {
        return_to_function(stack, target->function_address);
    }
}

void shadow_stack_enter_exception(struct arm_processor *processor, uint32_t frame_address)
{
    if (!processor->nvic.active_count)
        processor->thread_frame_address = frame_address;
    push_activation(&processor->stack, (struct activation){.address = processor->pc, .kind = ACTIVATION_EXCEPTION});
}

static struct suspended_task *find_task(struct arm_processor *processor, uint32_t frame_address)
{
    for (struct suspended_task *task = processor->tasks; task < processor->tasks + MAX_TASKS; task++)
        if (task->frame_address == frame_address)
            return task;
    return nullptr;
}

static void switch_task(struct arm_processor *processor, uint32_t frame_address)
{
    struct suspended_task *slot = find_task(processor, frame_address);
    const struct suspended_task suspended = {processor->thread_frame_address, processor->stack};

    processor->stack.depth = 0;
    if (slot)
        processor->stack = slot->stack;
    else
        slot = &processor->tasks[processor->next_task_index++ % MAX_TASKS];
    *slot = suspended;
}

void shadow_stack_leave_exception(struct arm_processor *processor, uint32_t frame_address)
{
    struct shadow_stack *stack = &processor->stack;

    while (stack->depth) {
        stack->depth--;
        if (stack->depth >= MAX_CALL_DEPTH || stack->activations[stack->depth].kind == ACTIVATION_EXCEPTION)
            break;
    }
    if (!processor->nvic.active_count && frame_address != processor->thread_frame_address)
        switch_task(processor, frame_address);
}

call_stack_id arm_get_call_stack(void *context)
{
    const struct arm_processor *processor = context;
    const struct shadow_stack *stack = &processor->stack;
    struct call_log *log = processor->board->call_log;
    call_stack_id id = 0;

    if (!log || processor->fault.failed)
        return processor->fault_call_stack;
    for (unsigned i = 0; i < LCDEMU_MIN(stack->depth, MAX_CALL_DEPTH); i++)
        id = call_log_intern_frame(
            log, (struct call_frame){.address = stack->activations[i].address,
                                     .caller = id,
                                     .is_interrupted = stack->activations[i].kind == ACTIVATION_EXCEPTION});
    return call_log_intern_frame(log, (struct call_frame){.address = processor->pc, .caller = id});
}
