/*
 * Reset, exception entry and exception return (ARMv7-M Architecture Reference Manual, B1.5.5 to B1.5.8), which Unicorn
 * leaves to its caller. The FPU's registers are stacked at once, which firmware cannot tell from lazy stacking.
 */
#include "firmware/arm/machine.h"

#include <string.h>

enum control_bit : uint32_t { CONTROL_NPRIV = 1, CONTROL_SPSEL = 2, CONTROL_FPCA = 4 };
enum exc_return_bit : uint32_t { RETURN_TO_PROCESS_STACK = 4, RETURN_TO_THREAD = 8, RETURN_BASIC_FRAME = 16 };

constexpr uint32_t EXC_RETURN_BASE = 0xFFFFFFE1;
constexpr uint32_t XPSR_EXCEPTION = 0x1FF;
constexpr uint32_t XPSR_STACK_PADDED = 1U << 9;
constexpr uint32_t FPCCR_ASPEN = 1U << 31;
constexpr unsigned FRAME_PC = 6;
constexpr unsigned FRAME_XPSR = 7;
constexpr unsigned BASIC_FRAME_WORDS = 8;
constexpr unsigned FRAME_FPSCR = 24;
constexpr unsigned EXTENDED_FRAME_WORDS = 26;
constexpr unsigned MAX_DEFAULT_HANDLER_INSTRUCTIONS = 8;

static const int frame_registers[] = {UC_ARM_REG_R0, UC_ARM_REG_R1,  UC_ARM_REG_R2,
                                      UC_ARM_REG_R3, UC_ARM_REG_R12, UC_ARM_REG_LR};

/* Unicorn applies the rules of MSR to its caller: only privileged thread mode can write all of CONTROL. */
static void set_mode(struct arm_processor *processor, unsigned exception, uint32_t control)
{
    cpu_write_register(processor, UC_ARM_REG_IPSR, EXCEPTION_NMI);
    cpu_write_register(processor, UC_ARM_REG_CONTROL, 0);
    cpu_write_register(processor, UC_ARM_REG_IPSR, 0);
    cpu_write_register(processor, UC_ARM_REG_CONTROL, control);
    cpu_write_register(processor, UC_ARM_REG_IPSR, exception);
    /* Of the registers that Unicorn can write, only this one makes it recompute its cached mode. */
    cpu_write_register(processor, UC_ARM_REG_APSR_NZCV, cpu_read_register(processor, UC_ARM_REG_APSR_NZCV));
    processor->idle_limit_cycle = 0;
}

static uint32_t read_vector(const struct arm_processor *processor, unsigned exception)
{
    const uint8_t *bytes = bus_find_memory(processor, processor->system.vtor + 4 * exception, 4, false);
    uint32_t vector = 0;

    if (bytes)
        memcpy(&vector, bytes, sizeof vector);
    return vector;
}

void exception_enter_reset(struct arm_processor *processor)
{
    set_mode(processor, 0, 0);
    cpu_write_register(processor, UC_ARM_REG_PRIMASK, 0);
    cpu_write_register(processor, UC_ARM_REG_BASEPRI, 0);
    cpu_write_register(processor, UC_ARM_REG_FAULTMASK, 0);
    cpu_write_register(processor, UC_ARM_REG_XPSR_NZCVQG, XPSR_THUMB);
    cpu_write_register(processor, UC_ARM_REG_SP, read_vector(processor, 0) & ~3U);
    cpu_write_register(processor, UC_ARM_REG_LR, UINT32_MAX);
    processor->pc = read_vector(processor, 1) & ~1U;
}

/* Returns whether the code at `address` is an empty endless loop, as the default handler of a start-up file is. */
static bool is_default_handler(const struct arm_processor *processor, uint32_t address)
{
    unsigned it_state = 0;

    for (unsigned i = 0; i < MAX_DEFAULT_HANDLER_INSTRUCTIONS; i++) {
        const struct instruction instruction = fetch_instruction(processor, address, &it_state);

        if (instruction.operation == OPERATION_BRANCH && !instruction.flow &&
            instruction.condition == CONDITION_ALWAYS) {
            if (address - instruction.immediate <= (i ? 2 : 0)) /* to itself, or to a NOP before it */
                return true;
            address = instruction.immediate;
        } else if (instruction.operation == OPERATION_NOP ||
                   (instruction.rn == REGISTER_SP && instruction.operation != OPERATION_LOAD)) {
            address += instruction.size;
        } else {
            return false;
        }
    }
    return false;
}

static void raise_handler_fault(struct arm_processor *processor, unsigned exception, const char *cause)
{
    static const char *const system_names[] = {[EXCEPTION_NMI] = "NMI",
                                               [EXCEPTION_SVCALL] = "SVCall",
                                               [EXCEPTION_PENDSV] = "PendSV",
                                               [EXCEPTION_SYSTICK] = "SysTick"};
    const char *const *irq_names = processor->part->irq_names;
    const unsigned irq = exception - EXCEPTION_FIRST_IRQ;

    if (exception < EXCEPTION_FIRST_IRQ)
        cpu_raise_fault(processor, "the %s exception occurred, but %s; define its handler", system_names[exception],
                        cause);
    else if (irq_names && irq_names[irq])
        cpu_raise_fault(processor, "IRQ %u (%s) occurred, but %s; define its handler", irq, irq_names[irq], cause);
    else
        cpu_raise_fault(processor, "IRQ %u occurred, but %s; define its handler", irq, cause);
}

/* Returns the address of the frame. */
static uint32_t push_frame(struct arm_processor *processor, unsigned word_count)
{
    const uint32_t stack_pointer = cpu_read_register(processor, UC_ARM_REG_SP);
    const uint32_t address = (stack_pointer - 4 * word_count) & ~7U;
    uint8_t *bytes = bus_find_memory(processor, address, 4 * word_count, true);
    uint32_t frame[EXTENDED_FRAME_WORDS] = {};

    if (!bytes) {
        cpu_raise_fault(processor, "bus fault: exception entry with the stack pointer at 0x%08X, outside the RAM",
                        stack_pointer);
        return 0;
    }
    for (size_t i = 0; i < LCDEMU_COUNT(frame_registers); i++)
        frame[i] = cpu_read_register(processor, frame_registers[i]);
    frame[FRAME_PC] = processor->pc;
    frame[FRAME_XPSR] =
        cpu_read_register(processor, UC_ARM_REG_XPSR) | XPSR_THUMB | (stack_pointer & 4 ? XPSR_STACK_PADDED : 0);
    if (word_count == EXTENDED_FRAME_WORDS) {
        for (unsigned i = BASIC_FRAME_WORDS; i < FRAME_FPSCR; i++)
            frame[i] = cpu_read_register(processor, UC_ARM_REG_S0 + (int)(i - BASIC_FRAME_WORDS));
        frame[FRAME_FPSCR] = cpu_read_register(processor, UC_ARM_REG_FPSCR);
    }
    memcpy(bytes, frame, word_count * sizeof *frame);
    cpu_write_register(processor, UC_ARM_REG_SP, address);
    return address;
}

void exception_enter(struct arm_processor *processor, unsigned exception)
{
    const uint32_t vector = read_vector(processor, exception);
    const uint32_t control = cpu_read_register(processor, UC_ARM_REG_CONTROL);
    const bool is_extended = (control & CONTROL_FPCA) && (processor->system.fpccr & FPCCR_ASPEN);
    uint32_t exc_return = EXC_RETURN_BASE | (is_extended ? 0 : RETURN_BASIC_FRAME);

    if (!(vector & 1) || !bus_find_memory(processor, vector - 1, 2, false)) {
        raise_handler_fault(processor, exception, "its vector is not the address of Thumb code");
        return;
    }
    if (is_default_handler(processor, vector - 1)) {
        raise_handler_fault(processor, exception, "its vector leads to an endless loop, such as Default_Handler");
        return;
    }
    if (!processor->nvic.active_count)
        exc_return |= RETURN_TO_THREAD | (control & CONTROL_SPSEL ? RETURN_TO_PROCESS_STACK : 0);
    shadow_stack_enter_exception(processor,
                                 push_frame(processor, is_extended ? EXTENDED_FRAME_WORDS : BASIC_FRAME_WORDS));
    nvic_activate(processor, exception);
    cpu_write_register(processor, UC_ARM_REG_EPSR, XPSR_THUMB);
    set_mode(processor, exception, control & CONTROL_NPRIV);
    cpu_write_register(processor, UC_ARM_REG_LR, exc_return);
    processor->pc = vector - 1;
    processor->cycle += timing_get_exception_cycle_count(processor, true);
    processor->has_event = true;
}

static bool is_valid_return(const struct arm_processor *processor, uint32_t exc_return)
{
    const uint32_t mode = exc_return & 0xF;

    if ((exc_return & EXC_RETURN_BASE) != EXC_RETURN_BASE ||
        (!(exc_return & RETURN_BASIC_FRAME) && processor->part->core != ARM_CORE_M4F))
        return false;
    return processor->nvic.active_count == 1 ? mode == 0x9 || mode == 0xD : processor->nvic.active_count && mode == 0x1;
}

void exception_return(struct arm_processor *processor, uint32_t exc_return)
{
    const bool is_extended = !(exc_return & RETURN_BASIC_FRAME);
    const uint32_t size = 4 * (is_extended ? EXTENDED_FRAME_WORDS : BASIC_FRAME_WORDS);
    const bool uses_process_stack = exc_return & RETURN_TO_PROCESS_STACK;
    const uint32_t address = cpu_read_register(processor, uses_process_stack ? UC_ARM_REG_PSP : UC_ARM_REG_MSP);
    const uint8_t *bytes = bus_find_memory(processor, address, size, false);
    uint32_t frame[EXTENDED_FRAME_WORDS] = {};

    if (!is_valid_return(processor, exc_return)) {
        cpu_raise_fault(processor, "usage fault: exception return with the invalid EXC_RETURN value 0x%08X",
                        exc_return);
        return;
    }
    if (bytes)
        memcpy(frame, bytes, size);
    if (!(frame[FRAME_XPSR] & XPSR_THUMB)) {
        cpu_raise_fault(processor, "usage fault: exception return to an invalid stack frame at 0x%08X", address);
        return;
    }
    if (nvic_get_current_exception(processor) != EXCEPTION_NMI)
        cpu_write_register(processor, UC_ARM_REG_FAULTMASK, 0);
    nvic_deactivate(processor);
    shadow_stack_leave_exception(processor, address);

    const unsigned exception = nvic_get_current_exception(processor);
    cpu_write_register(processor, UC_ARM_REG_XPSR_NZCVQG,
                       (frame[FRAME_XPSR] & ~(XPSR_EXCEPTION | XPSR_STACK_PADDED)) | exception);
    set_mode(processor, exception,
             (cpu_read_register(processor, UC_ARM_REG_CONTROL) & CONTROL_NPRIV) |
                 (uses_process_stack ? CONTROL_SPSEL : 0) | (is_extended ? CONTROL_FPCA : 0));
    for (size_t i = 0; i < LCDEMU_COUNT(frame_registers); i++)
        cpu_write_register(processor, frame_registers[i], frame[i]);
    if (is_extended) {
        for (unsigned i = BASIC_FRAME_WORDS; i < FRAME_FPSCR; i++)
            cpu_write_register(processor, UC_ARM_REG_S0 + (int)(i - BASIC_FRAME_WORDS), frame[i]);
        cpu_write_register(processor, UC_ARM_REG_FPSCR, frame[FRAME_FPSCR]);
    }
    cpu_write_register(processor, UC_ARM_REG_SP, address + size + (frame[FRAME_XPSR] & XPSR_STACK_PADDED ? 4 : 0));
    processor->pc = frame[FRAME_PC] & ~1U;
    processor->cycle += timing_get_exception_cycle_count(processor, false);
    processor->has_event = true;
    if (!exception && (processor->system.scr & SCR_SLEEPONEXIT))
        processor->sleep_state = WAITING_FOR_INTERRUPT;
}
