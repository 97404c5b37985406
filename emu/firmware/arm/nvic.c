/* The NVIC: exception states, priorities and their registers (ARMv7-M Architecture Reference Manual, B1.5 and B3.4). */
#include "firmware/arm/machine.h"

enum nvic_register {
    NVIC_ISER = 0x100,
    NVIC_ICER = 0x180,
    NVIC_ISPR = 0x200,
    NVIC_ICPR = 0x280,
    NVIC_IABR = 0x300,
    NVIC_IABR_END = 0x380,
    NVIC_IPR = 0x400,
    NVIC_IPR_END = 0x600,
    SCB_SHPR1 = 0xD18,
    SCB_SHPR_END = 0xD24,
    NVIC_STIR = 0xF00,
};

constexpr uint32_t BIT_ARRAY_SIZE = 0x80;
constexpr int THREAD_PRIORITY = 256;
constexpr uint32_t CONTROL_NPRIV = 1;

static unsigned get_exception_count(const struct arm_processor *processor)
{
    return EXCEPTION_FIRST_IRQ + processor->part->irq_count;
}

static int get_priority(const struct nvic *nvic, unsigned exception)
{
    return exception == EXCEPTION_NMI ? -2 : nvic->exceptions[exception].priority;
}

static int get_group_priority(const struct nvic *nvic, int priority)
{
    return priority < 0 ? priority : priority - priority % (2 << nvic->priority_group);
}

/* Of equal priorities, the lowest exception number wins. */
static void select_pending_exception(struct arm_processor *processor)
{
    struct nvic *nvic = &processor->nvic;
    const unsigned exception_count = get_exception_count(processor);
    unsigned best = 0;

    for (unsigned exception = EXCEPTION_NMI; exception < exception_count; exception++)
        if (nvic->exceptions[exception].is_pending && nvic->exceptions[exception].is_enabled &&
            (!best || get_priority(nvic, exception) < get_priority(nvic, best)))
            best = exception;
    nvic->pending_exception = best;
    if (best)
        processor->deadline_cycle = 0;
}

void nvic_reset(struct arm_processor *processor)
{
    processor->nvic = (struct nvic){};
    for (unsigned exception = 0; exception < EXCEPTION_FIRST_IRQ; exception++)
        processor->nvic.exceptions[exception].is_enabled = true;
}

void nvic_set_pending(struct arm_processor *processor, unsigned exception, bool is_pending)
{
    struct exception_state *state = &processor->nvic.exceptions[exception];

    if (state->is_pending == is_pending)
        return;
    if (is_pending && (processor->system.scr & SCR_SEVONPEND))
        processor->has_event = true;
    state->is_pending = is_pending;
    processor->idle_limit_cycle = 0;
    if (state->is_enabled)
        select_pending_exception(processor);
}

void arm_set_irq_level(struct arm_processor *processor, unsigned irq, bool is_high)
{
    if (irq >= processor->part->irq_count)
        return;

    struct exception_state *state = &processor->nvic.exceptions[EXCEPTION_FIRST_IRQ + irq];
    if (is_high && !state->is_line_high)
        nvic_set_pending(processor, EXCEPTION_FIRST_IRQ + irq, true);
    state->is_line_high = is_high;
}

/* Unicorn reads the mask registers as unprivileged code would, as 0, unless it is in handler mode. */
static int get_mask_priority(struct arm_processor *processor, bool ignores_primask)
{
    const bool is_unprivileged =
        !processor->nvic.active_count && (cpu_read_register(processor, UC_ARM_REG_CONTROL) & CONTROL_NPRIV);
    int priority = THREAD_PRIORITY;

    if (is_unprivileged)
        cpu_write_register(processor, UC_ARM_REG_IPSR, EXCEPTION_NMI);
    if (is_armv7(processor)) {
        const unsigned base_priority =
            cpu_read_register(processor, UC_ARM_REG_BASEPRI) & (0xFF00U >> processor->part->priority_bits);

        if (base_priority)
            priority = get_group_priority(&processor->nvic, (int)base_priority);
    }
    if (!ignores_primask && cpu_read_register(processor, UC_ARM_REG_PRIMASK))
        priority = 0;
    if (is_armv7(processor) && cpu_read_register(processor, UC_ARM_REG_FAULTMASK))
        priority = -1;
    if (is_unprivileged)
        cpu_write_register(processor, UC_ARM_REG_IPSR, 0);
    return priority;
}

unsigned nvic_find_preempting_exception(struct arm_processor *processor, bool ignores_primask)
{
    const struct nvic *nvic = &processor->nvic;

    if (!nvic->pending_exception)
        return 0;

    const int priority = get_group_priority(nvic, get_priority(nvic, nvic->pending_exception));
    for (unsigned i = 0; i < nvic->active_count; i++)
        if (get_group_priority(nvic, get_priority(nvic, nvic->active_exceptions[i])) <= priority)
            return 0;
    return priority < get_mask_priority(processor, ignores_primask) ? nvic->pending_exception : 0;
}

void nvic_activate(struct arm_processor *processor, unsigned exception)
{
    struct nvic *nvic = &processor->nvic;

    nvic->exceptions[exception].is_active = true;
    nvic->active_exceptions[nvic->active_count++] = exception;
    nvic_set_pending(processor, exception, false);
}

void nvic_deactivate(struct arm_processor *processor)
{
    struct nvic *nvic = &processor->nvic;
    const unsigned exception = nvic->active_exceptions[--nvic->active_count];

    nvic->exceptions[exception].is_active = false;
    if (nvic->exceptions[exception].is_line_high)
        nvic_set_pending(processor, exception, true);
}

unsigned nvic_get_current_exception(const struct arm_processor *processor)
{
    return processor->nvic.active_count ? processor->nvic.active_exceptions[processor->nvic.active_count - 1] : 0;
}

/* Returns the exception of the first priority byte at `offset`, or 0 if that is another register. */
static unsigned find_priority_register(uint32_t offset)
{
    if (offset >= NVIC_IPR && offset < NVIC_IPR_END)
        return EXCEPTION_FIRST_IRQ + offset - NVIC_IPR;
    return offset >= SCB_SHPR1 && offset < SCB_SHPR_END ? 4 + offset - SCB_SHPR1 : 0;
}

static unsigned get_first_bit_exception(uint32_t offset)
{
    return EXCEPTION_FIRST_IRQ + 8 * (offset % BIT_ARRAY_SIZE);
}

bool nvic_read(struct arm_processor *processor, uint32_t offset, uint32_t *value)
{
    const struct exception_state *states = processor->nvic.exceptions;
    const unsigned exception_count = get_exception_count(processor);
    unsigned first = find_priority_register(offset);

    *value = 0;
    if (first) {
        for (unsigned i = 0; i < 4 && first + i < exception_count; i++)
            *value |= (uint32_t)states[first + i].priority << 8 * i;
        return true;
    }
    if (offset < NVIC_ISER || offset >= NVIC_IABR_END)
        return false;
    first = get_first_bit_exception(offset);
    for (unsigned i = 0; i < 32 && first + i < exception_count; i++) {
        const struct exception_state *state = &states[first + i];
        const bool bits[] = {state->is_enabled, state->is_pending, state->is_active};

        *value |= (uint32_t)bits[(offset - NVIC_ISER) / (2 * BIT_ARRAY_SIZE)] << i;
    }
    return true;
}

static void write_irq_bit(struct arm_processor *processor, uint32_t array_offset, unsigned exception)
{
    struct exception_state *state = &processor->nvic.exceptions[exception];

    if (array_offset == NVIC_ISER || array_offset == NVIC_ICER)
        state->is_enabled = array_offset == NVIC_ISER;
    else if (array_offset == NVIC_ISPR || array_offset == NVIC_ICPR)
        nvic_set_pending(processor, exception, array_offset == NVIC_ISPR || (state->is_line_high && !state->is_active));
}

bool nvic_write(struct arm_processor *processor, uint32_t offset, uint32_t value, uint32_t mask)
{
    const unsigned exception_count = get_exception_count(processor);
    unsigned first = find_priority_register(offset);

    if (first) {
        for (unsigned i = 0; i < 4 && first + i < exception_count; i++)
            if (get_bit(mask, 8 * i))
                processor->nvic.exceptions[first + i].priority =
                    (uint8_t)(value >> 8 * i & 0xFF00U >> processor->part->priority_bits);
    } else if (offset >= NVIC_ISER && offset < NVIC_IABR_END) {
        first = get_first_bit_exception(offset);
        for (unsigned i = 0; i < 32 && first + i < exception_count; i++)
            if (get_bit(value, i))
                write_irq_bit(processor, offset - offset % BIT_ARRAY_SIZE, first + i);
    } else if (offset == NVIC_STIR && is_armv7(processor)) {
        if (value < processor->part->irq_count)
            nvic_set_pending(processor, EXCEPTION_FIRST_IRQ + value, true);
    } else {
        return false;
    }
    select_pending_exception(processor);
    return true;
}
