/* The F1's real-time clock: a 32-bit counter with a prescaler and an alarm. Writes complete at once. */
#include "firmware/arm/stm32/mcu.h"

enum { CRH, CRL, PRLH, PRLL, DIVH, DIVL, CNTH, CNTL, ALRH, ALRL };
enum : uint32_t { SECF = 1, ALRF = 2, OWF = 4, RSF = 8, CNF = 0x10, RTOFF = 0x20 };
constexpr unsigned ALARM_EXTI_LINE = 17;

struct rtc_counter {
    struct stm32_peripheral base;
    uint32_t clock_hz;
    uint64_t tick_ns; /* the time of the last increment */
};

static uint32_t get_pair(const struct stm32_peripheral *peripheral, unsigned high_index)
{
    return peripheral->registers[high_index] << 16 | (peripheral->registers[high_index + 1] & 0xFFFF);
}

static uint64_t get_period_ns(const struct rtc_counter *rtc)
{
    return (uint64_t)(get_bits(get_pair(&rtc->base, PRLH), 0, 20) + 1) * LCDEMU_NS_PER_S / rtc->clock_hz;
}

static void update_state(struct stm32_peripheral *peripheral)
{
    struct rtc_counter *rtc = (struct rtc_counter *)peripheral;

    if (!rtc->clock_hz)
        rtc->tick_ns = arm_get_time_ns(peripheral->mcu->processor);
    rtc->clock_hz = stm32_get_rtc_hz(peripheral->mcu);
    stm32_schedule_event_at_time(peripheral, rtc->clock_hz ? rtc->tick_ns + get_period_ns(rtc) : ARM_NEVER);
    stm32_set_irq(peripheral, 0, peripheral->registers[CRL] & peripheral->registers[CRH] & (SECF | ALRF | OWF));
}

static void count_tick(struct stm32_peripheral *peripheral)
{
    struct rtc_counter *rtc = (struct rtc_counter *)peripheral;
    const uint32_t count = get_pair(peripheral, CNTH) + 1;

    rtc->tick_ns += get_period_ns(rtc);
    peripheral->registers[CNTH] = count >> 16;
    peripheral->registers[CNTL] = count & 0xFFFF;
    peripheral->registers[CRL] |= count ? SECF : SECF | OWF;
    /* The flag is set in the last clock cycle in which the counter equals the alarm. */
    if (count - 1 == get_pair(peripheral, ALRH)) {
        peripheral->registers[CRL] |= ALRF;
        stm32_signal_exti_edge(peripheral->mcu, ALARM_EXTI_LINE, true);
    }
    update_state(peripheral);
}

static uint32_t read_rtc(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    const struct rtc_counter *rtc = (struct rtc_counter *)peripheral;
    struct arm_processor *processor = peripheral->mcu->processor;

    if (index == CRL)
        return peripheral->registers[CRL] | RTOFF | (rtc->clock_hz ? RSF : 0);
    if (index != DIVH && index != DIVL)
        return peripheral->registers[index];

    const uint64_t elapsed_count = (arm_get_time_ns(processor) - rtc->tick_ns) * rtc->clock_hz / LCDEMU_NS_PER_S;
    const uint32_t reload_value = get_pair(peripheral, PRLH);
    arm_limit_idle(processor, arm_get_cycle(processor) + 1);
    return get_bits(reload_value - (uint32_t)LCDEMU_MIN(elapsed_count, reload_value), index == DIVH ? 16 : 0, 16);
}

static void write_rtc(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    if (stm32_reject_backup_write(peripheral, write))
        return;
    if (write.index == CRL)
        peripheral->registers[CRL] = (write.old_value & write.value & (SECF | ALRF | OWF)) | (write.value & CNF);
    else if (write.index != CRH)
        peripheral->registers[write.index] = peripheral->registers[CRL] & CNF ? write.value & 0xFFFF : write.old_value;
    if (write.index >= PRLH && write.index <= CNTL)
        ((struct rtc_counter *)peripheral)->tick_ns = arm_get_time_ns(peripheral->mcu->processor);
    update_state(peripheral);
}

static void reset_rtc(struct stm32_peripheral *peripheral)
{
    peripheral->registers[PRLL] = 0x8000;
    peripheral->registers[ALRH] = peripheral->registers[ALRL] = 0xFFFF;
}

const struct stm32_model stm32_rtc_counter_model = {.size = sizeof(struct rtc_counter),
                                                    .ranges = {{0, 0x28}},
                                                    .is_backup_domain = true,
                                                    .reset = reset_rtc,
                                                    .read = read_rtc,
                                                    .write = write_rtc,
                                                    .on_event = count_tick,
                                                    .on_clock_change = update_state};
