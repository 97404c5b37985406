/*
 * What a Cortex-M processor offers to a vendor's peripherals. Time is a count of core clock (HCLK) cycles since
 * power-on. It never decreases, not even at a system reset, and it continues during sleep.
 */
#ifndef LCDEMU_FIRMWARE_ARM_PROCESSOR_H
#define LCDEMU_FIRMWARE_ARM_PROCESSOR_H

#include "firmware/board.h"
#include "firmware/symbols.h"

constexpr unsigned MAX_ARM_IRQS = 128;
constexpr uint64_t ARM_NEVER = UINT64_MAX;

struct arm_processor;

/* Registers. */

/*
 * The callbacks get the offset of an aligned 32-bit word, and in `mask` the byte lanes that are accessed. A written
 * `value` is already shifted into its lanes, and is 0 elsewhere. A bit-band write arrives as a read and a write. All
 * events up to the cycle of the access have run.
 */
struct arm_register_block {
    const char *name;       /* for messages: "TIM2"; must outlive the processor */
    uint32_t address, size; /* multiples of 1024, within 0x40000000 to 0x5FFFFFFF */
    void *context;
    uint32_t (*read)(void *context, uint32_t offset, uint32_t mask);
    void (*write)(void *context, uint32_t offset, uint32_t value, uint32_t mask);
};

/* Copies `block`. An access to an address that no block covers is reported as not simulated, and reads as 0. */
void arm_map_registers(struct arm_processor *processor, const struct arm_register_block *block);

/* For a register callback: the current access takes `cycle_count` more cycles, as behind a bus bridge. */
void arm_add_wait_cycles(struct arm_processor *processor, unsigned cycle_count);

/*
 * Idle detection. A loop that repeats with the same processor state is skipped until the next event. By default, a
 * write prevents that, and a read does not: the read is taken to return the same value until the next event, write or
 * input change. A read that changes state once, such as by clearing a flag, needs no call.
 */

/* For a read callback: the value may change at `cycle` without an event, as a counter's does. */
void arm_limit_idle(struct arm_processor *processor, uint64_t cycle);

/* A register that changes by `step` every `period` cycles, from `next_cycle` until before `end_cycle`. */
struct arm_counter {
    uint32_t value, period;
    int step;
    uint64_t next_cycle, end_cycle;
};

/* For the read callback of a counter whose reads have no effect, in place of arm_limit_idle(). */
void arm_describe_counter(struct arm_processor *processor, struct arm_counter counter);

/* For a write callback: repeating this write, or omitting its repetitions until the next event, changes nothing. */
void arm_mark_write_idempotent(struct arm_processor *processor);

/* Time. Within a callback, this is the cycle of the access or event. */

uint64_t arm_get_cycle(const struct arm_processor *processor);
/* On the board's clock, as mcu_board_commit_pins() takes it. */
uint64_t arm_get_time_ns(const struct arm_processor *processor);
/* Returns the first cycle at or after `time_ns` at the current clock frequency, and at least the current cycle. */
uint64_t arm_convert_time_to_cycle(const struct arm_processor *processor, uint64_t time_ns);

uint32_t arm_get_clock_hz(const struct arm_processor *processor);
/* Scheduled events keep their cycle, so the caller reschedules those that run on another clock. */
void arm_set_clock_hz(struct arm_processor *processor, uint32_t clock_hz);
/* `has_cache` is true if an instruction cache hides the wait states of loops. */
void arm_set_flash_timing(struct arm_processor *processor, unsigned wait_state_count, bool has_prefetch,
                          bool has_cache);

/* Events. The caller owns the struct, sets the first two members, zeroes the rest, and must not move it. */

struct arm_event {
    void (*callback)(void *context);
    void *context;

    /* Read-only. */
    bool is_scheduled;
    uint64_t cycle;
    struct arm_event *next;
};

/* Replaces any earlier schedule of `event`. ARM_NEVER cancels it. A past `cycle` means the current one. */
void arm_schedule_event(struct arm_processor *processor, struct arm_event *event, uint64_t cycle);

/* Interrupts and reset. */

/* IRQ lines are level-sensitive. For a pulse, set the line and clear it again. */
void arm_set_irq_level(struct arm_processor *processor, unsigned irq, bool is_high);
/* Wakes the processor from WFE, as an EXTI event does. */
void arm_signal_event(struct arm_processor *processor);

enum arm_reset_cause { ARM_RESET_SOFTWARE, ARM_RESET_INDEPENDENT_WATCHDOG, ARM_RESET_WINDOW_WATCHDOG };

/* The reset occurs after the current callback has returned. RAM keeps its contents. */
void arm_request_reset(struct arm_processor *processor, enum arm_reset_cause cause);

/* Memory and registers as another bus master sees them. `size` is 1, 2 or 4. These return false for a bus error. */

bool arm_read_bus(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t *value);
bool arm_write_bus(struct arm_processor *processor, uint32_t address, unsigned size, uint32_t value);

/* For erasing and programming data; code that has run is not translated again. Returns nullptr beyond the flash. */
uint8_t *arm_get_flash_bytes(struct arm_processor *processor, uint32_t address, uint32_t size);

/* Returns SysTick's period in core cycles, or 0 if it is disabled. It can reveal the crystal's frequency. */
uint32_t arm_get_systick_period(const struct arm_processor *processor);

/* Reports. */

/* `context` is a struct arm_processor, typed for mcu_board_sample_pins(). Returns 0 if stacks are not tracked. */
call_stack_id arm_get_call_stack(void *context);

/* Adds the finding "The firmware uses TEXT, which is not simulated." with the current source line. */
LCDEMU_PRINTF(2, 3) void arm_report_not_simulated(struct arm_processor *processor, const char *format, ...);

#endif
