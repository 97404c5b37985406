/* Declarations shared by the STM32 adapter's source files. */
#ifndef LCDEMU_FIRMWARE_SDK_STM32_CHIP_H
#define LCDEMU_FIRMWARE_SDK_STM32_CHIP_H

#include "core/units.h"
#include "util/minmax.h"

#include <lcdemu/pc.h>
#include <lcdemu_stm32/hal.h>

/* Firmware may define any name that the HAL does not. */
#pragma GCC visibility push(hidden)

constexpr uint64_t NEVER_NS = UINT64_MAX;
constexpr int SUPPLY_MV = 3300;
constexpr unsigned PINS_PER_PORT = 16U;

/*
 * Call costs on a Blue Pill's Cortex-M3, in cycles, with -O0 as in STM32CubeIDE's Debug configuration. CALL_CYCLES is
 * estimated from the 26 instructions that arm-none-eabi-gcc generates for a call that selects one of two stores, like
 * HAL_GPIO_WritePin(). The others are guesses.
 */
enum : uint32_t { REGISTER_CYCLES = 8, CALL_CYCLES = 40, INIT_CYCLES = 300, TRANSFER_CYCLES = 200 };

/* Interrupt sources, as the bit index of the first EXTI line, timer and UART, and of SysTick. */
enum { SOURCE_LINE = 0, SOURCE_TIMER = 16, SOURCE_UART = 40, SOURCE_TICK = 63 };

void raise_interrupt(unsigned source);
/* Schedules an interrupt dispatch no later than `time_ns`. */
void schedule_alarm(uint64_t time_ns);
uint64_t get_dispatch_count();
bool are_interrupts_masked();
/* Returns whether PRIMASK or the priority of the running handler blocks the SysTick interrupt. */
bool is_tick_blocked();
/* Returns the expiry time of a HAL timeout that starts now. */
uint64_t get_deadline_ns(uint32_t timeout_ms);
/* Returns the index of `handle->Instance` in the array `instances`, or fails the run. */
#define GET_INSTANCE_INDEX(handle, instances)                                                                          \
    find_instance_index((handle)->Instance, instances, sizeof(instances)[0], LCDEMU_COUNT(instances))
unsigned find_instance_index(const void *instance, const void *instances, size_t size, size_t count);

struct family_descriptor {
    const char *name;
    uint32_t hsi_hz;
    uint32_t reset_hz;
    uint32_t msi_hz; /* in range 0, if each range doubles the frequency; else 0 */
    enum { PLL_F0, PLL_F1, PLL_L0, PLL_OUT_P, PLL_OUT_R } pll_type;
    bool has_i2c_timing;     /* the I2C rate comes from Init.Timing, not Init.ClockSpeed */
    bool is_i2c1_on_hsi;     /* after a reset */
    bool is_cortex_m0;       /* priorities have two bits, and no groups */
    bool has_pull_in_latch;  /* an input's ODR bit selects its pull-up or pull-down */
    uint8_t wide_timer_mask; /* bit n is set if TIMn has 32 bits */
    bool has_other_adc_pins; /* the ADC's channel-to-pin map differs from an F1's */
};

const struct family_descriptor *clocks_get_family();
void clocks_set_family(const char *name);
void clocks_reset();
uint32_t clocks_get_core_hz();
uint32_t clocks_get_bus_hz(bool is_apb2);
uint32_t clocks_get_timer_hz(bool is_apb2);
uint32_t clocks_get_i2c_hz(unsigned index);

/*
 * Each `*_flush_registers` applies the firmware's pending register stores. Each `*_poll_interrupts` raises the
 * interrupts that are due. Each `*_handle_interrupt` calls the HAL's default handler.
 */
void gpio_reset();
void gpio_enable_register_access();
void gpio_flush_registers();
void gpio_poll_interrupts();

void systick_reset();
void systick_poll_interrupt();
/* Call this after each change of is_tick_blocked(). */
void systick_update_blocking();
/* Restores the priority that HAL_Init() set, as the HAL does after a clock change. */
void systick_restore_priority();
/* Call this when the firmware accesses a pin, which may end a loop that polls HAL_GetTick(). */
void systick_reset_poll();

void timers_reset();
void timers_flush_registers();
void timers_poll_interrupts();
void timers_handle_interrupt(unsigned index);
/* Advances all counters to the current time. Call it before a clock frequency changes. */
void timers_update_counters();

void uart_reset();
void uart_poll_interrupts();
void uart_handle_interrupt(unsigned index);

void adc_reset();

#pragma GCC visibility pop

#endif
