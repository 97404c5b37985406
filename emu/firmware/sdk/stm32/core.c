/* The STM32's board descriptor and interrupt dispatch. Priorities decide only whether the tick count advances in a
 * handler. */
#include "chip.h"

#include <string.h>

constexpr unsigned BOARD_HZ = 72'000'000U;
#define PIN(port, number) (PINS_PER_PORT * ((port) - 'A') + (number))
#define SOURCE_MASK(first, last) ((UINT64_C(2) << (last)) - (UINT64_C(1) << (first)))
constexpr unsigned PRIORITY_BITS = 4;
constexpr int NO_SOURCE = -1;

/* The firmware may define any of these. */
#define WEAK_HANDLER(name, kind, first, last) __attribute__((weak)) void name##_IRQHandler();
LCDEMU_STM32_INTERRUPTS(WEAK_HANDLER) /* NOLINT(readability-redundant-declaration) */
#pragma weak SysTick_Handler
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__attribute__((weak)) int _write(int file, char *bytes, int count);
__attribute__((weak)) int __io_putchar(int character);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define VECTOR(name, kind, first, last)                                                                                \
    {name##_IRQHandler, SOURCE_MASK(SOURCE_##kind + (first), SOURCE_##kind + (last))},
static const struct {
    void (*handler)(void);
    uint64_t source_mask;
} vectors[] = {LCDEMU_STM32_INTERRUPTS(VECTOR)};

static struct {
    uint64_t pending_mask; /* one bit per source */
    uint64_t disabled_mask;
    bool are_interrupts_masked;
    uint64_t alarm_ns;
    uint64_t dispatch_count;
    int active_source;                   /* whose handler is running, or NO_SOURCE */
    unsigned preemption_bits;            /* the priority group */
    uint8_t priorities[SOURCE_TICK + 1]; /* a lower value preempts a higher one */
} core;

uint64_t get_dispatch_count()
{
    return core.dispatch_count;
}

bool are_interrupts_masked()
{
    return core.are_interrupts_masked;
}

static unsigned get_preemption_priority(int source)
{
    return (unsigned)core.priorities[source] >> (PRIORITY_BITS - core.preemption_bits);
}

bool is_tick_blocked()
{
    return core.are_interrupts_masked ||
           (core.active_source != NO_SOURCE &&
            get_preemption_priority(core.active_source) <= get_preemption_priority(SOURCE_TICK));
}

static void set_active_source(int source)
{
    core.active_source = source;
    systick_update_blocking();
}

unsigned find_instance_index(const void *instance, const void *instances, size_t size, size_t count)
{
    const uintptr_t index = ((uintptr_t)instance - (uintptr_t)instances) / size;

    if (index < count)
        return (unsigned)index;
    lcdemu_pc_fail_run("a HAL function received an invalid GPIO port, or a handle whose Instance is not set");
    return 0;
}

void schedule_alarm(uint64_t time_ns)
{
    if (time_ns < core.alarm_ns) {
        core.alarm_ns = time_ns;
        lcdemu_pc_set_alarm(time_ns);
    }
}

static void flush_registers()
{
    gpio_flush_registers();
    timers_flush_registers();
}

void raise_interrupt(unsigned source)
{
    core.pending_mask |= UINT64_C(1) << source;
    schedule_alarm(lcdemu_pc_get_time_ns());
}

static void call_handler(unsigned source)
{
    for (size_t i = 0; i < LCDEMU_COUNT(vectors); i++)
        if (vectors[i].handler && (vectors[i].source_mask >> source & 1)) {
            vectors[i].handler();
            return;
        }
    if (source == SOURCE_TICK)
        (SysTick_Handler ? SysTick_Handler : HAL_SYSTICK_IRQHandler)();
    else if (source >= SOURCE_UART)
        uart_handle_interrupt(source - SOURCE_UART);
    else if (source >= SOURCE_TIMER)
        timers_handle_interrupt(source - SOURCE_TIMER);
    else
        HAL_GPIO_EXTI_IRQHandler((uint16_t)(1U << source));
}

static void poll_interrupts()
{
    flush_registers();
    gpio_poll_interrupts();
    timers_poll_interrupts();
    uart_poll_interrupts();
    systick_poll_interrupt();
}

static bool dispatch_interrupts()
{
    const uint64_t dispatch_count = core.dispatch_count;

    /* An alarm time of 0 stops schedule_alarm() from setting alarms during the dispatch. */
    core.alarm_ns = 0;
    poll_interrupts();
    for (unsigned source = 0; !core.are_interrupts_masked && source <= SOURCE_TICK; source++)
        if ((core.pending_mask & ~core.disabled_mask) >> source & 1) {
            core.pending_mask &= ~(UINT64_C(1) << source);
            core.dispatch_count++;
            set_active_source((int)source);
            call_handler(source);
            set_active_source(NO_SOURCE);
        }
    core.alarm_ns = NEVER_NS;
    lcdemu_pc_set_alarm(NEVER_NS);
    poll_interrupts();
    if (!core.are_interrupts_masked && (core.pending_mask & ~core.disabled_mask))
        schedule_alarm(lcdemu_pc_get_time_ns());
    return core.dispatch_count != dispatch_count;
}

static void reset_adapter()
{
    memset(&core, 0, sizeof core);
    core.alarm_ns = NEVER_NS;
    core.active_source = NO_SOURCE;
    core.preemption_bits = PRIORITY_BITS;
    /* Only EXTI starts disabled: the other interrupts are enabled in the optional MSP file. */
    core.disabled_mask = SOURCE_MASK(SOURCE_LINE, SOURCE_TIMER - 1);
    systick_reset();
    timers_reset();
    clocks_reset();
    gpio_reset();
    uart_reset();
    adc_reset();
}

/* If the firmware retargets printf() to a UART through one of these, output takes that UART's time. */
static void write_stdout(const uint8_t *bytes, size_t count)
{
    if (_write)
        _write(1, (char *)bytes, (int)count);
    else if (__io_putchar)
        for (size_t i = 0; i < count; i++)
            __io_putchar(bytes[i]);
    else
        lcdemu_pc_write_serial(bytes, count);
}

static const struct lcdemu_pc_pin_range pin_ranges[] = {
    {"PA", 0, PIN('A', 0), 8, true},   {"PA", 8, PIN('A', 8), 8, false},  {"PB", 0, PIN('B', 0), 2, true},
    {"PB", 2, PIN('B', 2), 14, false}, {"PC", 0, PIN('C', 0), 6, true},   {"PC", 6, PIN('C', 6), 10, false},
    {"PD", 0, PIN('D', 0), 16, false}, {"PE", 0, PIN('E', 0), 16, false}, {"PF", 0, PIN('F', 0), 16, false},
    {"PG", 0, PIN('G', 0), 16, false}, {"PH", 0, PIN('H', 0), 16, false}, {},
};

static const struct lcdemu_pc_board boards[] = {
    {
        .name = "stm32",
        .mcu_name = "stm32f103",
        .pin_ranges = pin_ranges,
        .pin_examples = "a pin such as PB5",
        .scl_pin = PIN('B', 6),
        .sda_pin = PIN('B', 7),
        .sck_pin = PIN('A', 5),
        .mosi_pin = PIN('A', 7),
        .supply_mv = SUPPLY_MV,
        .clock_hz = BOARD_HZ,
        .boot_ns = 2'500'000,
        .boot_assumption = "Assuming that the firmware starts 2.5 ms after power-on (the typical "
                           "reset time of an STM32F103); override with --power-on.",
    },
    {},
};

static const struct lcdemu_pc_sdk sdk = {.boards = boards,
                                         .reset_adapter = reset_adapter,
                                         .write_stdout = write_stdout,
                                         .dispatch_interrupts = dispatch_interrupts,
                                         .flush_registers = flush_registers};
LCDEMU_PC_REGISTER_ADAPTER(sdk)

unsigned lcdemu_stm32_access_register()
{
    lcdemu_pc_consume_cycles(REGISTER_CYCLES);
    gpio_enable_register_access();
    return 0;
}

HAL_StatusTypeDef lcdemu_stm32_run_stub(uint32_t)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return HAL_OK;
}

void lcdemu_stm32_execute_nop()
{
    lcdemu_pc_consume_cycles(1);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

void __set_PRIMASK(uint32_t mask)
{
    core.are_interrupts_masked = mask & 1;
    systick_update_blocking();
    if (!core.are_interrupts_masked && core.pending_mask)
        schedule_alarm(lcdemu_pc_get_time_ns());
    lcdemu_pc_consume_cycles(1);
}

uint32_t __get_PRIMASK()
{
    lcdemu_pc_consume_cycles(1);
    return core.are_interrupts_masked;
}

void __disable_irq()
{
    __set_PRIMASK(1);
}

void __enable_irq()
{
    __set_PRIMASK(0);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static uint64_t get_source_mask(IRQn_Type interrupt)
{
    return (size_t)interrupt < LCDEMU_COUNT(vectors) ? vectors[interrupt].source_mask : 0;
}

void HAL_NVIC_SetPriorityGrouping(uint32_t group)
{
    core.preemption_bits = clocks_get_family()->is_cortex_m0 ? 2 : LCDEMU_MIN(group, PRIORITY_BITS);
}

/* The subpriority is ignored, because it does not affect preemption. */
void HAL_NVIC_SetPriority(IRQn_Type interrupt, uint32_t preemption_priority, uint32_t)
{
    const uint64_t source_mask = interrupt == SysTick_IRQn ? UINT64_C(1) << SOURCE_TICK : get_source_mask(interrupt);

    for (unsigned source = 0; source <= SOURCE_TICK; source++)
        if (source_mask >> source & 1)
            core.priorities[source] =
                (uint8_t)((preemption_priority << (PRIORITY_BITS - core.preemption_bits)) % (1U << PRIORITY_BITS));
    systick_update_blocking();
}

void HAL_NVIC_EnableIRQ(IRQn_Type interrupt)
{
    core.disabled_mask &= ~get_source_mask(interrupt);
    schedule_alarm(lcdemu_pc_get_time_ns());
    lcdemu_pc_consume_cycles(CALL_CYCLES);
}

void HAL_NVIC_DisableIRQ(IRQn_Type interrupt)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    core.disabled_mask |= get_source_mask(interrupt);
}
