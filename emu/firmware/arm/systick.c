/* The SysTick timer (ARMv7-M Architecture Reference Manual, B3.3). Its external clock is HCLK / 8, as on an STM32. */
#include "firmware/arm/machine.h"

enum systick_register { SYST_CSR = 0x10, SYST_RVR = 0x14, SYST_CVR = 0x18 };
enum systick_bit : uint32_t { CSR_ENABLE = 1, CSR_TICKINT = 2, CSR_CLKSOURCE = 4, CSR_COUNTFLAG = 1U << 16 };

constexpr uint32_t COUNTER_MASK = 0x00FFFFFF;
constexpr unsigned EXTERNAL_CLOCK_DIVIDER = 8;
constexpr uint32_t CALIBRATION = 9000; /* RM0008, "SysTick calibration value register" */

/* Returns the core cycles per count, or 0 if the timer is stopped. */
static unsigned get_divider(const struct arm_processor *processor)
{
    if (!processor->systick.zero_event.is_scheduled)
        return 0;
    return processor->systick.control & CSR_CLKSOURCE ? 1 : EXTERNAL_CLOCK_DIVIDER;
}

static uint32_t get_count(const struct arm_processor *processor)
{
    const struct systick *systick = &processor->systick;
    const unsigned divider = get_divider(processor);

    if (!divider)
        return systick->start_value;

    const uint64_t remaining_count = (systick->zero_event.cycle - processor->current_cycle + divider - 1) / divider;
    return remaining_count > systick->start_value ? 0 : (uint32_t)remaining_count;
}

/* A counter at 0 stays there for one count, and then takes the reload value. */
static void start_counter(struct arm_processor *processor, uint32_t value)
{
    struct systick *systick = &processor->systick;
    const uint64_t divider = systick->control & CSR_CLKSOURCE ? 1 : EXTERNAL_CLOCK_DIVIDER;
    const bool is_running = (systick->control & CSR_ENABLE) && (value || systick->reload);

    systick->start_value = is_running && !value ? systick->reload : value;
    arm_schedule_event(processor, &systick->zero_event,
                       is_running ? processor->current_cycle + divider * (systick->start_value + !value) : ARM_NEVER);
}

static void on_zero(void *context)
{
    struct arm_processor *processor = context;

    processor->systick.control |= CSR_COUNTFLAG;
    if (processor->systick.control & CSR_TICKINT)
        nvic_set_pending(processor, EXCEPTION_SYSTICK, true);
    start_counter(processor, 0);
}

void systick_reset(struct arm_processor *processor)
{
    processor->systick = (struct systick){.zero_event = {.callback = on_zero, .context = processor}};
}

uint32_t arm_get_systick_period(const struct arm_processor *processor)
{
    return get_divider(processor) * (processor->systick.reload + 1);
}

static uint32_t read_counter(struct arm_processor *processor)
{
    const uint32_t count = get_count(processor);
    const unsigned divider = get_divider(processor);
    const uint64_t zero_cycle = processor->systick.zero_event.cycle;

    if (divider && count)
        arm_describe_counter(processor, (struct arm_counter){.value = count,
                                                             .period = divider,
                                                             .step = -1,
                                                             .next_cycle = zero_cycle - (uint64_t)divider * (count - 1),
                                                             .end_cycle = zero_cycle});
    else if (divider)
        arm_limit_idle(processor, processor->current_cycle);
    return count;
}

uint32_t systick_read(struct arm_processor *processor, uint32_t offset)
{
    struct systick *systick = &processor->systick;
    const uint32_t control = systick->control;

    switch (offset) {
    case SYST_CSR:
        systick->control &= ~CSR_COUNTFLAG;
        return control;
    case SYST_RVR:
        return systick->reload;
    case SYST_CVR:
        return read_counter(processor);
    default:
        return CALIBRATION;
    }
}

void systick_write(struct arm_processor *processor, uint32_t offset, uint32_t value, uint32_t mask)
{
    struct systick *systick = &processor->systick;
    const uint32_t count = get_count(processor);
    const uint32_t old_control = systick->control;

    if (offset == SYST_CSR) {
        systick->control = merge_bits(old_control, value, mask & (CSR_ENABLE | CSR_TICKINT | CSR_CLKSOURCE));
        if ((systick->control ^ old_control) & (CSR_ENABLE | CSR_CLKSOURCE))
            start_counter(processor, count);
    } else if (offset == SYST_RVR) {
        systick->reload = merge_bits(systick->reload, value, mask & COUNTER_MASK);
        if (!count)
            start_counter(processor, 0);
    } else if (offset == SYST_CVR) {
        systick->control &= ~CSR_COUNTFLAG;
        start_counter(processor, 0);
    }
}
