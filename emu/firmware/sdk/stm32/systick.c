/*
 * SysTick and the HAL's tick count. The count is derived from the virtual clock. While the SysTick interrupt is
 * blocked, one tick stays pending and all later ones are lost.
 */
#include "chip.h"
#include "firmware/sdk/tick_poll.h"

#include <stdio.h>

#pragma weak SysTick_Handler
#pragma weak HAL_SYSTICK_Callback
#pragma weak HAL_MspInit

/* Defined by <lcdemu/board.h>. */
[[gnu::weak]] extern bool lcdemu_is_unit_test;

static struct systick {
    bool is_started;
    bool is_blocked;
    bool has_handler; /* the firmware defines a SysTick handler or callback */
    uint32_t priority;
    uint64_t period_ns;
    uint64_t next_interrupt_ns;
    uint64_t start_ns;           /* at the last configuration */
    uint64_t start_reload_count; /* at `start_ns` */
    uint64_t blocked_reload_count;
    uint64_t lost_count;
    struct tick_poll poll;
} systick;

void systick_reset()
{
    /* A unit test of a driver need not call HAL_Init(). */
    systick = (struct systick){.is_started = &lcdemu_is_unit_test, .period_ns = LCDEMU_NS_PER_MS};
}

static uint64_t get_reload_count()
{
    return systick.start_reload_count + (lcdemu_pc_get_time_ns() - systick.start_ns) / systick.period_ns;
}

/* Returns the time of the counter's next reload if `count` is 1, and so on. */
static uint64_t get_reload_time_ns(uint64_t count)
{
    return systick.start_ns + (get_reload_count() + count - systick.start_reload_count) * systick.period_ns;
}

static bool is_tick_count_frozen()
{
    return systick.is_blocked || !systick.is_started;
}

uint64_t get_deadline_ns(uint32_t timeout_ms)
{
    if (!timeout_ms)
        return lcdemu_pc_get_time_ns();
    return timeout_ms == HAL_MAX_DELAY || is_tick_count_frozen() ? NEVER_NS : get_reload_time_ns(timeout_ms + 1ULL);
}

void systick_update_blocking()
{
    if (systick.is_blocked == is_tick_blocked())
        return;
    if (systick.is_blocked && get_reload_count() > systick.blocked_reload_count)
        systick.lost_count += get_reload_count() - systick.blocked_reload_count - 1;
    systick.is_blocked = !systick.is_blocked;
    systick.blocked_reload_count = get_reload_count();
    systick_reset_poll();
}

void systick_reset_poll()
{
    systick.poll = (struct tick_poll){};
}

void systick_poll_interrupt()
{
    if (!systick.has_handler)
        return;
    if (lcdemu_pc_get_time_ns() >= systick.next_interrupt_ns) {
        systick.next_interrupt_ns = get_reload_time_ns(1);
        raise_interrupt(SOURCE_TICK);
    }
    schedule_alarm(systick.next_interrupt_ns);
}

void systick_restore_priority()
{
    HAL_NVIC_SetPriority(SysTick_IRQn, systick.priority, 0);
}

static void start_systick(uint64_t period_ns)
{
    systick.start_reload_count = systick.is_started ? get_reload_count() : 0;
    if (!systick.is_started)
        systick.blocked_reload_count = systick.lost_count = 0;
    systick.is_started = true;
    systick.start_ns = lcdemu_pc_get_time_ns();
    systick.period_ns = period_ns;
    systick.next_interrupt_ns = systick.start_ns + period_ns;
    systick.has_handler = SysTick_Handler || HAL_SYSTICK_Callback;
    systick_poll_interrupt();
}

HAL_StatusTypeDef lcdemu_stm32_init_hal(const char *family, uint32_t tick_priority)
{
    clocks_set_family(family);
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    HAL_NVIC_SetPriorityGrouping(NVIC_PRIORITYGROUP_4);
    systick.priority = tick_priority;
    systick_restore_priority();
    start_systick(LCDEMU_NS_PER_MS);
    if (HAL_MspInit)
        HAL_MspInit();
    return HAL_OK;
}

uint32_t HAL_SYSTICK_Config(uint32_t cycles)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (!cycles || cycles > 1U << 24)
        return 1;
    HAL_NVIC_SetPriority(SysTick_IRQn, UINT32_MAX, 0); /* as CMSIS's SysTick_Config() does */
    start_systick((uint64_t)cycles * LCDEMU_NS_PER_S / clocks_get_core_hz());
    return 0;
}

static void hang_without_tick(const char *subject)
{
    const char *cause = "that cannot preempt the running interrupt handler. Do not wait in a handler, or give the "
                        "handler a lower priority than SysTick with HAL_NVIC_SetPriority(). If stm32*_hal_conf.h sets "
                        "TICK_INT_PRIORITY, pass it with -D";
    char message[320];

    if (!systick.is_started)
        cause = "that is not enabled; call HAL_Init() first";
    else if (are_interrupts_masked())
        cause = "while interrupts are disabled; call __enable_irq() first";
    snprintf(message, sizeof message, "%s waits for a SysTick interrupt %s", subject, cause);
    lcdemu_pc_hang(message);
}

uint32_t HAL_GetTick()
{
    lcdemu_pc_consume_poll_cycles(CALL_CYCLES);
    if (is_tick_count_frozen() && tick_poll_detect_hang(&systick.poll))
        hang_without_tick("a loop that polls HAL_GetTick()");
    if (!systick.is_started)
        return 0;
    return (uint32_t)((systick.is_blocked ? systick.blocked_reload_count : get_reload_count()) - systick.lost_count);
}

/* The HAL adds one tick, so that the wait is never shorter than `delay`. */
void HAL_Delay(uint32_t delay)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (is_tick_count_frozen())
        hang_without_tick("HAL_Delay()");

    /* A handler that runs during the wait can lose ticks, which extends it. */
    const uint64_t end_count = get_reload_count() - systick.lost_count + delay + 1;
    while (get_reload_count() - systick.lost_count < end_count)
        lcdemu_pc_advance_time(get_reload_time_ns(end_count + systick.lost_count - get_reload_count()) -
                               lcdemu_pc_get_time_ns());
    lcdemu_pc_consume_cycles(CALL_CYCLES);
}

void HAL_IncTick()
{
}

void HAL_SYSTICK_IRQHandler()
{
    if (HAL_SYSTICK_Callback)
        HAL_SYSTICK_Callback();
}

SysTick_Type *lcdemu_stm32_get_systick()
{
    static union {
        SysTick_Type registers;
        uint32_t words[2];
    } snapshot;

    lcdemu_pc_consume_cycles(REGISTER_CYCLES);
    const uint64_t remaining_ns = get_reload_time_ns(1) - lcdemu_pc_get_time_ns();
    snapshot.words[0] =
        (uint32_t)((systick.period_ns * clocks_get_core_hz() + LCDEMU_NS_PER_S / 2) / LCDEMU_NS_PER_S - 1);
    snapshot.words[1] = (uint32_t)((remaining_ns - 1) * clocks_get_core_hz() / LCDEMU_NS_PER_S);
    return &snapshot.registers;
}

void __WFI() /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
{
    const uint64_t dispatch_count = get_dispatch_count();
    const uint64_t reload_count = get_reload_count();

    lcdemu_pc_consume_cycles(1);
    while (get_dispatch_count() == dispatch_count && get_reload_count() == reload_count)
        lcdemu_pc_advance_time(LCDEMU_NS_PER_MS / 100);
}
