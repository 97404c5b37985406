/*
 * The CPU loop. Unicorn executes the code, and calls a hook before each block. The hook counts cycles and runs events,
 * and stops Unicorn for what needs a new PC: an exception, a reset or the end of the batch.
 */
#include "firmware/arm/machine.h"
#include "platform/memory.h"
#include "util/minmax.h"

#include <stdarg.h>
#include <stdlib.h>

/* QEMU's exception numbers, from its target/arm/cpu.h. */
enum trap {
    TRAP_SVC = 2,
    TRAP_PREFETCH_ABORT = 3,
    TRAP_DATA_ABORT = 4,
    TRAP_BREAKPOINT = 7,
    TRAP_EXCEPTION_RETURN = 8
};

constexpr uint32_t SEMIHOSTING_BREAKPOINT = 0xBEAB;

uint32_t cpu_read_register(const struct arm_processor *processor, int id)
{
    uint32_t value = 0;

    uc_reg_read(processor->unicorn, id, &value);
    return value;
}

void cpu_write_register(struct arm_processor *processor, int id, uint32_t value)
{
    uc_reg_write(processor->unicorn, id, &value);
}

int cpu_get_register_id(unsigned number)
{
    if (number < REGISTER_SP)
        return UC_ARM_REG_R0 + (int)number;
    return number == REGISTER_SP ? UC_ARM_REG_SP : UC_ARM_REG_LR;
}

void cpu_raise_fault(struct arm_processor *processor, const char *format, ...)
{
    struct lcdemu_text text;
    va_list arguments;

    if (processor->fault.failed)
        return;
    processor->fault_pc = processor->pc;
    processor->fault_call_stack = arm_get_call_stack(processor);
    processor->fault.failed = true;
    processor->deadline_cycle = 0;
    text = lcdemu_make_text(processor->fault.text, sizeof processor->fault.text);
    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
}

void arm_report_not_simulated(struct arm_processor *processor, const char *format, ...)
{
    char message[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);
    va_list arguments;

    lcdemu_append(&text, "The firmware uses ");
    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    lcdemu_append(&text, ", which is not simulated.");
    mcu_board_add_finding(processor->board, LCDEMU_RULE_NOT_SIMULATED, arm_get_time_ns(processor),
                          arm_get_call_stack(processor), message);
}

void arm_request_reset(struct arm_processor *processor, enum arm_reset_cause cause)
{
    processor->is_reset_requested = true;
    processor->reset_cause = cause;
    processor->deadline_cycle = 0;
}

void arm_signal_event(struct arm_processor *processor)
{
    processor->has_event = true;
}

static bool is_in_it_block(const struct arm_processor *processor)
{
    return cpu_read_register(processor, UC_ARM_REG_XPSR) & XPSR_IT_STATE;
}

static bool has_batch_ended(const struct arm_processor *processor)
{
    return processor->cycle >= processor->until_cycle || processor->board->should_stop || processor->fault.failed;
}

static void handle_block_effects(struct arm_processor *processor, const struct block *block)
{
    if (block->flow & FLOW_SEV)
        processor->has_event = true;
    if ((block->flow & FLOW_MASK_CHANGE) && processor->nvic.pending_exception)
        processor->deadline_cycle = 0;
    for (unsigned i = 0; (block->flow & FLOW_USES_FPU) && i < block->instruction_count; i++)
        if (block->instructions[i].decoded.flow & FLOW_USES_FPU) {
            processor->pc = block->instructions[i].decoded.address;
            cpu_raise_fault(processor,
                            "usage fault: a floating-point instruction, but the FPU is disabled in SCB_CPACR");
        }
}

/* Runs between two blocks once the deadline has passed. Returns whether Unicorn has to stop. */
static bool service_deadline(struct arm_processor *processor, const struct block *previous, const struct block *next)
{
    processor->pc = next->address;
    events_run_until(processor, processor->cycle);
    if (has_batch_ended(processor) || processor->is_reset_requested ||
        nvic_find_preempting_exception(processor, false)) {
        processor->deadline_cycle = 0;
        return !is_in_it_block(processor);
    }
    if (processor->cycle >= processor->probe_cycle)
        idle_detector_step(processor, previous, next);

    const uint64_t next_event_cycle = events_get_next_cycle(processor);
    processor->deadline_cycle = LCDEMU_MIN(next_event_cycle, processor->probe_cycle);
    return false;
}

[[gnu::noinline]] static void enter_block_slowly(struct arm_processor *processor, uint32_t address, uint32_t size)
{
    const struct block *previous = processor->block;
    const struct block *block = processor->block_table[address / 2 % BLOCK_TABLE_SIZE];

    if (!block || block->address != address || block->end_address != address + size)
        block = blocks_find(processor, address, size);
    if (previous->flow & ~(FLOW_CALL | FLOW_RETURN | FLOW_JUMP))
        handle_block_effects(processor, previous);
    if (address != previous->end_address) {
        processor->cycle += previous->branch_cycle_count;
        if (previous->flow & (FLOW_CALL | FLOW_RETURN | FLOW_JUMP))
            shadow_stack_follow_branch(processor, previous, block);
    }
    if (processor->cycle >= processor->deadline_cycle && service_deadline(processor, previous, block)) {
        processor->block = &no_block;
        uc_emu_stop(processor->unicorn);
        return;
    }
    processor->block = block;
    processor->cycle += block->cycle_count;
}

static void on_block(uc_engine *, uint64_t address, uint32_t size, void *context)
{
    struct arm_processor *processor = context;
    const struct block *previous = processor->block;
    const struct block *block = processor->block_table[address / 2 % BLOCK_TABLE_SIZE];
    const uint64_t cycle = processor->cycle + (address != previous->end_address ? previous->branch_cycle_count : 0);

    if (!block || block->address != address || block->end_address != address + size || previous->flow ||
        cycle >= processor->deadline_cycle) {
        enter_block_slowly(processor, (uint32_t)address, size);
        return;
    }
    processor->block = block;
    processor->cycle = cycle + block->cycle_count;
}

static void on_trap(uc_engine *unicorn, uint32_t number, void *context)
{
    struct arm_processor *processor = context;

    processor->trap_number = (int)number;
    uc_emu_stop(unicorn);
}

static void enter_sleep(struct arm_processor *processor, unsigned flow)
{
    if ((flow & FLOW_WFE) && processor->has_event) {
        processor->has_event = false;
        return;
    }
    if (processor->system.scr & SCR_SLEEPDEEP)
        arm_report_not_simulated(processor, "Stop or Standby mode (SLEEPDEEP)");
    processor->sleep_state = flow & FLOW_WFE ? WAITING_FOR_EVENT : WAITING_FOR_INTERRUPT;
}

static void call_supervisor(struct arm_processor *processor, uint32_t return_address)
{
    nvic_set_pending(processor, EXCEPTION_SVCALL, true);
    if (!nvic_find_preempting_exception(processor, false))
        cpu_raise_fault(processor,
                        "hard fault: SVC while its exception is masked, or in a handler of equal or higher priority");
    processor->pc = return_address;
}

static void raise_instruction_fault(struct arm_processor *processor, uint32_t pc)
{
    uint32_t code = 0;

    processor->pc = pc;
    arm_read_bus(processor, pc, 2, &code);
    if (processor->trap_number == TRAP_DATA_ABORT)
        cpu_raise_fault(processor, "usage fault: an unaligned memory access");
    else if (code == SEMIHOSTING_BREAKPOINT)
        cpu_raise_fault(processor,
                        "hard fault: a semihosting call, which needs a debugger; link with --specs=nosys.specs");
    else if (processor->trap_number == TRAP_BREAKPOINT)
        cpu_raise_fault(processor, "hard fault: a BKPT instruction without a debugger");
    else if (code == UINT16_MAX)
        cpu_raise_fault(processor, "usage fault: execution reached erased flash");
    else
        cpu_raise_fault(processor, "usage fault: 0x%04X is not an instruction of the %s", code, processor->part->name);
}

/* Handles a stop within or at the end of `block`, which the hook did not request. */
static void handle_stop(struct arm_processor *processor, const struct block *block, uc_err status)
{
    const uint32_t pc = cpu_read_register(processor, UC_ARM_REG_PC);
    const bool is_thumb = cpu_read_register(processor, UC_ARM_REG_XPSR) & XPSR_THUMB;

    handle_block_effects(processor, block);
    if (block->instruction_count)
        processor->pc = block->instructions[block->instruction_count - 1].decoded.address;
    if (processor->trap_number == TRAP_EXCEPTION_RETURN) {
        exception_return(processor, pc | is_thumb);
    } else if (processor->trap_number == TRAP_SVC) {
        call_supervisor(processor, pc);
    } else if (status == UC_ERR_FETCH_UNMAPPED || status == UC_ERR_FETCH_PROT ||
               processor->trap_number == TRAP_PREFETCH_ABORT) {
        cpu_raise_fault(processor, "bus fault: a jump to 0x%08X, where there is no code", pc);
    } else if (!is_thumb) {
        cpu_raise_fault(processor, "usage fault: a jump to 0x%08X, which is not a Thumb address (a null pointer?)", pc);
    } else if (!processor->trap_number && pc == block->end_address) { /* WFI, WFE or YIELD */
        if (block->flow & (FLOW_WFI | FLOW_WFE))
            enter_sleep(processor, block->flow);
        processor->pc = pc;
    } else {
        raise_instruction_fault(processor, pc);
    }
}

static void execute_code(struct arm_processor *processor)
{
    processor->trap_number = 0;
    processor->deadline_cycle = 0;

    const uc_err status = uc_emu_start(processor->unicorn, processor->pc | 1, 0, 0, 0);
    const struct block *block = processor->block;
    processor->block = &no_block;
    if (!processor->fault.failed && (block != &no_block || status || processor->trap_number))
        handle_stop(processor, block, status);
}

static void reset_processor(struct arm_processor *processor)
{
    while (processor->events)
        arm_schedule_event(processor, processor->events, ARM_NEVER);
    processor->is_reset_requested = processor->has_event = false;
    processor->sleep_state = AWAKE;
    processor->stack.depth = 0;
    processor->counter.end_cycle = 0;
    processor->flash_wait_state_count = 0;
    arm_set_clock_hz(processor, processor->part->reset_clock_hz);
    nvic_reset(processor);
    systick_reset(processor);
    system_reset(processor);
    blocks_refresh(processor);
    exception_enter_reset(processor);
}

static bool try_to_wake(struct arm_processor *processor)
{
    if (processor->sleep_state == WAITING_FOR_EVENT && processor->has_event)
        processor->has_event = false;
    else if (!nvic_find_preempting_exception(processor, processor->sleep_state == WAITING_FOR_INTERRUPT))
        return false;
    processor->sleep_state = AWAKE;
    return true;
}

static void run_step(struct arm_processor *processor)
{
    if (processor->is_reset_requested) {
        reset_processor(processor);
        processor->part->reset_peripherals(processor->peripherals, processor->reset_cause);
    } else if (processor->sleep_state != AWAKE && !try_to_wake(processor)) {
        processor->cycle = events_get_next_cycle(processor);
    } else {
        const unsigned exception = nvic_find_preempting_exception(processor, false);

        if (exception && (exception == EXCEPTION_SVCALL || !is_in_it_block(processor)))
            exception_enter(processor, exception);
        else
            execute_code(processor);
    }
    if (!processor->fault.failed)
        events_run_until(processor, processor->cycle);
}

bool cpu_run_until(struct arm_processor *processor, uint64_t until_ns)
{
    processor->until_ns = until_ns;
    processor->until_cycle = arm_convert_time_to_cycle(processor, until_ns);
    processor->idle_limit_cycle = 0;
    processor->part->update_inputs(processor->peripherals);
    processor->board->has_input_changed = false;
    processor->counter.end_cycle = 0;
    events_run_until(processor, processor->cycle);
    while (!has_batch_ended(processor))
        run_step(processor);
    processor->board->now_ns = arm_get_time_ns(processor);
    return !processor->fault.failed;
}

[[nodiscard]] static bool open_unicorn(struct arm_processor *processor, struct error *error)
{
    static const int models[] = {[ARM_CORE_M0] = UC_CPU_ARM_CORTEX_M0,
                                 [ARM_CORE_M0_PLUS] = UC_CPU_ARM_CORTEX_M0,
                                 [ARM_CORE_M3] = UC_CPU_ARM_CORTEX_M3,
                                 [ARM_CORE_M4F] = UC_CPU_ARM_CORTEX_M4};
    uc_hook hook = 0;

    /* UC_MODE_MCLASS would override the model with a Cortex-M33. */
    uc_err status = uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &processor->unicorn);
    if (!status)
        status = uc_ctl_set_cpu_model(processor->unicorn, models[processor->part->core]);
    if (!status) /* with an empty list of exits, no address ends the emulation */
        status = uc_ctl_exits_enable(processor->unicorn);
    if (!status)
        status = uc_hook_add(processor->unicorn, &hook, UC_HOOK_BLOCK, UNICORN_CALLBACK(on_block), processor, 1, 0);
    if (!status)
        status = uc_hook_add(processor->unicorn, &hook, UC_HOOK_INTR, UNICORN_CALLBACK(on_trap), processor, 1, 0);
    return !status || error_set(error, "Unicorn cannot create the processor: %s", uc_strerror(status));
}

struct arm_processor *cpu_create(const struct arm_part *part, const struct arm_image *image, struct mcu_board *board,
                                 struct error *error)
{
    struct arm_processor *processor = allocate(1, sizeof *processor);

    processor->part = part;
    processor->image = image;
    processor->board = board;
    processor->block = &no_block;
    processor->clock_hz = part->reset_clock_hz;
    processor->clock_change_ns = board->start_ns;
    if (!open_unicorn(processor, error) || !bus_map_memory(processor, error)) {
        cpu_destroy(processor);
        return nullptr;
    }
    system_map_registers(processor);
    idle_detector_create(processor);
    reset_processor(processor);
    processor->peripherals = part->create_peripherals(part, processor, board);
    return processor;
}

void cpu_destroy(struct arm_processor *processor)
{
    if (processor->peripherals)
        processor->part->destroy_peripherals(processor->peripherals);
    if (processor->unicorn)
        uc_close(processor->unicorn);
    bus_free(processor);
    blocks_free(processor);
    free(processor->idle_detector);
    free(processor);
}
