/* The independent watchdog, at the LSI's typical frequency, and the window watchdog. */
#include "firmware/arm/stm32/mcu.h"

enum { KR, PR, RLR, SR, WINR };
enum { KEY_UNLOCK = 0x5555, KEY_RELOAD = 0xAAAA, KEY_START = 0xCCCC };
enum { WWDG_CR, WWDG_CFR, WWDG_SR };
enum : uint32_t { COUNTER = 0x7F, T6 = 0x40, WDGA = 0x80, EWI = 1U << 9, EWIF = 1 };
constexpr uint32_t MAX_RELOAD = 0xFFF;
/* A skipped idle loop omits its reloads, so it is resumed after this fraction of the timeout. */
constexpr unsigned IDLE_DIVISOR = 32;

struct independent_watchdog {
    struct stm32_peripheral base;
    bool is_running;
    bool is_unlocked;
    uint32_t reload_value; /* at the last reload */
    uint64_t reload_ns;
};

static uint64_t get_tick_ns(const struct stm32_peripheral *peripheral)
{
    return (UINT64_C(4) * LCDEMU_NS_PER_S << LCDEMU_MIN(peripheral->registers[PR] & 7, 6U)) /
           peripheral->mcu->family->lsi_hz;
}

static uint64_t get_timeout_ns(const struct independent_watchdog *watchdog)
{
    return (watchdog->reload_value + 1) * get_tick_ns(&watchdog->base);
}

static void schedule_timeout(struct stm32_peripheral *peripheral)
{
    const struct independent_watchdog *watchdog = (struct independent_watchdog *)peripheral;

    if (watchdog->is_running)
        stm32_schedule_event_at_time(peripheral, watchdog->reload_ns + get_timeout_ns(watchdog));
}

static void expire_iwdg(struct stm32_peripheral *peripheral)
{
    arm_request_reset(peripheral->mcu->processor, ARM_RESET_INDEPENDENT_WATCHDOG);
}

static void reload_counter(struct independent_watchdog *watchdog, uint32_t value)
{
    watchdog->reload_value = value & MAX_RELOAD;
    watchdog->reload_ns = arm_get_time_ns(watchdog->base.mcu->processor);
}

static void write_key(struct independent_watchdog *watchdog, uint32_t key)
{
    struct stm32_peripheral *peripheral = &watchdog->base;
    struct arm_processor *processor = peripheral->mcu->processor;
    const uint64_t tick_count = (arm_get_time_ns(processor) - watchdog->reload_ns) / get_tick_ns(peripheral);

    watchdog->is_unlocked = key == KEY_UNLOCK;
    if (key == KEY_START && !watchdog->is_running) {
        watchdog->is_running = true;
        reload_counter(watchdog, watchdog->reload_value);
    } else if (key == KEY_RELOAD) {
        if (watchdog->is_running && watchdog->reload_value > peripheral->registers[WINR] + tick_count)
            expire_iwdg(peripheral);
        reload_counter(watchdog, peripheral->registers[RLR]);
        if (peripheral->registers[WINR] == MAX_RELOAD) {
            arm_mark_write_idempotent(processor);
            arm_limit_idle(processor, arm_convert_time_to_cycle(
                                          processor, watchdog->reload_ns + get_timeout_ns(watchdog) / IDLE_DIVISOR));
        }
    }
}

static void write_iwdg(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct independent_watchdog *watchdog = (struct independent_watchdog *)peripheral;

    if (write.index == KR)
        write_key(watchdog, write.bits & 0xFFFF);
    if (write.index == KR || write.index == SR || !watchdog->is_unlocked)
        peripheral->registers[write.index] = write.old_value;
    else if (write.index == WINR)
        reload_counter(watchdog, peripheral->registers[RLR]);
    schedule_timeout(peripheral);
}

static void reset_iwdg(struct stm32_peripheral *peripheral)
{
    peripheral->registers[RLR] = peripheral->registers[WINR] = MAX_RELOAD;
    ((struct independent_watchdog *)peripheral)->reload_value = MAX_RELOAD;
}

const struct stm32_model stm32_iwdg_model = {.size = sizeof(struct independent_watchdog),
                                             .ranges = {{0, 0x14}},
                                             .reset = reset_iwdg,
                                             .write = write_iwdg,
                                             .on_event = expire_iwdg,
                                             .on_clock_change = schedule_timeout};

static void schedule_wwdg_tick(struct stm32_peripheral *wwdg)
{
    const uint32_t cfr = wwdg->registers[WWDG_CFR];
    const uint32_t shift = stm32_is_series(wwdg, SERIES_G0) ? get_bits(cfr, 11, 3) : get_bits(cfr, 7, 2);

    stm32_schedule_event(wwdg, stm32_convert_kernel_cycles(wwdg, 4096U << shift));
}

static void check_wwdg(struct stm32_peripheral *wwdg)
{
    if ((wwdg->registers[WWDG_CR] & (WDGA | T6)) == WDGA)
        arm_request_reset(wwdg->mcu->processor, ARM_RESET_WINDOW_WATCHDOG);
    stm32_set_irq(wwdg, 0, wwdg->registers[WWDG_SR] & EWIF && wwdg->registers[WWDG_CFR] & EWI);
}

static void count_wwdg(struct stm32_peripheral *wwdg)
{
    if ((--wwdg->registers[WWDG_CR] & COUNTER) == T6)
        wwdg->registers[WWDG_SR] = EWIF;
    check_wwdg(wwdg);
    schedule_wwdg_tick(wwdg);
}

static void write_wwdg(struct stm32_peripheral *wwdg, struct stm32_write write)
{
    if (write.index == WWDG_SR)
        wwdg->registers[WWDG_SR] = write.old_value & write.value;
    if (write.index == WWDG_CR && write.old_value & WDGA) {
        wwdg->registers[WWDG_CR] |= WDGA;
        if ((write.old_value & COUNTER) > (wwdg->registers[WWDG_CFR] & COUNTER))
            arm_request_reset(wwdg->mcu->processor, ARM_RESET_WINDOW_WATCHDOG);
    } else if (write.index == WWDG_CR && write.value & WDGA) {
        schedule_wwdg_tick(wwdg);
    }
    check_wwdg(wwdg);
}

static void reset_wwdg(struct stm32_peripheral *wwdg)
{
    wwdg->registers[WWDG_CR] = wwdg->registers[WWDG_CFR] = COUNTER;
}

const struct stm32_model stm32_wwdg_model = {
    .ranges = {{0, 0x0C}}, .reset = reset_wwdg, .write = write_wwdg, .on_event = count_wwdg};
