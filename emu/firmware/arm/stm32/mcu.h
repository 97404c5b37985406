/* What the models of the STM32 peripherals share: registers, clocks, interrupts, DMA requests and pins. */
#ifndef LCDEMU_FIRMWARE_ARM_STM32_MCU_H
#define LCDEMU_FIRMWARE_ARM_STM32_MCU_H

#include "firmware/arm/stm32/family.h"
#include "util/minmax.h"

constexpr unsigned PINS_PER_PORT = 16;
constexpr unsigned MAX_PORTS = MAX_PINS / PINS_PER_PORT;
constexpr unsigned MAX_SIGNALS = 8;
constexpr unsigned BLOCK_SIZE = 1024; /* of a peripheral's address range */
constexpr uint32_t FLASH_ADDRESS = 0x08000000;
constexpr uint32_t RAM_ADDRESS = 0x20000000;
constexpr int SUPPLY_MV = 3300;
constexpr uint32_t LSE_HZ = 32'768;

/* The DMA requests of a serial peripheral. */
enum { REQUEST_TX, REQUEST_RX };

struct stm32_peripheral;

struct stm32_write {
    unsigned index; /* the register's offset / 4 */
    uint32_t old_value;
    uint32_t value; /* already stored; the bytes that were not written are those of `old_value` */
    uint32_t bits;  /* as written, and 0 in the other bytes */
    uint32_t mask;  /* the bytes that were written */
};

/* Each callback may be nullptr. Without `read` and `write`, the registers only store their values. */
struct stm32_model {
    size_t size; /* of a struct whose first member is a struct stm32_peripheral; 0 if there is no other state */
    struct {
        uint16_t begin, end;
    } ranges[4];           /* the offsets that are simulated */
    bool is_backup_domain; /* a system reset does not clear it */
    /* The registers and the model's own members are already zero, and `event` is cancelled. */
    void (*reset)(struct stm32_peripheral *peripheral);
    uint32_t (*read)(struct stm32_peripheral *peripheral, unsigned index, uint32_t mask);
    void (*write)(struct stm32_peripheral *peripheral, struct stm32_write write);
    void (*on_event)(struct stm32_peripheral *peripheral);
    /* A frequency or a clock enable bit has changed, or the system was reset. */
    void (*on_clock_change)(struct stm32_peripheral *peripheral);
    /* The serial input or an external voltage may have changed. */
    void (*on_input_change)(struct stm32_peripheral *peripheral);
    /* The level of a signal in `input_signal_mask` has changed. */
    void (*on_signal_change)(struct stm32_peripheral *peripheral, unsigned signal, bool is_high);
    /* Brings outputs up to date that the model computes on demand. */
    void (*synchronize)(struct stm32_peripheral *peripheral);
    /* The event `trigger` of the timer whose `listener` this peripheral is has occurred. */
    void (*on_trigger)(struct stm32_peripheral *peripheral);
};

/* A pin that a peripheral's signal can use. */
struct stm32_route {
    struct stm32_peripheral *peripheral;
    uint8_t pin, signal, selector;
    bool is_connected;
    struct stm32_route *next_of_pin;
};

struct stm32_peripheral {
    struct stm32_mcu *mcu;
    const struct stm32_instance *instance;
    struct stm32_peripheral *next, *next_in_block;
    struct stm32_route *routes;
    size_t route_count;
    struct arm_event event;
    uint32_t irq_levels;       /* one bit for each interrupt output */
    uint8_t dma_request_mask;  /* requests that are active */
    uint8_t dma_pulse_mask;    /* those of them that one transfer clears */
    uint8_t input_signal_mask; /* signals for on_signal_change() */
    enum pin_drive outputs[MAX_SIGNALS];
    struct stm32_peripheral *trigger_source; /* the timer whose `listener` this is, or nullptr */
    struct stm32_peripheral *listener;       /* of a timer: the ADC or timer that it triggers, or nullptr */
    enum stm32_trigger trigger;
    uint32_t registers[BLOCK_SIZE / 4]; /* a reset zeroes from here to the end of the model's struct */
};

enum stm32_pin_mode : uint8_t { PIN_MODE_INPUT, PIN_MODE_OUTPUT, PIN_MODE_ALTERNATE, PIN_MODE_ANALOG };
enum stm32_pin_pull : uint8_t { PULL_NONE, PULL_UP, PULL_DOWN };

struct stm32_pin {
    enum stm32_pin_mode mode;
    enum stm32_pin_pull pull;
    uint8_t alternate_function;
    bool is_open_drain;
    bool latch;
    bool is_debug_pin; /* the F1's debug port overrides the configuration */
    bool last_level;   /* as edge detectors last saw it */
    struct stm32_route *routes;
};

struct stm32_clocks {
    uint32_t crystal_hz;
    uint32_t system_hz;
    uint32_t bus_dividers[BUS_COUNT]; /* core cycles in a cycle of each bus */
    /* For the inference of `crystal_hz`. */
    bool is_crystal_known;
    uint32_t previous_systick_period;
};

struct stm32_mcu {
    struct arm_processor *processor;
    struct mcu_board *board;
    const struct stm32_line *line;
    const struct stm32_family *family;
    struct stm32_peripheral *peripherals; /* a list */
    struct stm32_peripheral *rcc, *pwr, *exti, *dmamux;
    struct stm32_peripheral *syscfg; /* AFIO on the F1 */
    struct stm32_peripheral *dma_controllers[2];
    struct stm32_clocks clocks;
    uint8_t irq_source_counts[MAX_ARM_IRQS];
    struct stm32_pin pins[MAX_PINS];
    uint16_t watched_masks[MAX_PORTS]; /* pins that have an edge detector */
    bool has_watched_pins;
    bool has_observed_change; /* since the last commit */
};

static inline uint32_t get_bits(uint32_t value, unsigned shift, unsigned width)
{
    return value >> shift & ((1U << width) - 1);
}

static inline uint32_t get_field(uint32_t value, struct stm32_field field)
{
    return get_bits(value, field.shift, field.width);
}

/* Returns `value` with the bits of `mask` set or cleared. */
static inline uint32_t assign_bits(uint32_t value, uint32_t mask, bool is_set)
{
    return is_set ? value | mask : value & ~mask;
}

static inline enum pin_drive get_level_drive(bool is_high)
{
    return is_high ? DRIVE_HIGH : DRIVE_LOW;
}

static inline bool stm32_is_series(const struct stm32_peripheral *peripheral, enum stm32_series series)
{
    return peripheral->mcu->family->series == series;
}

static inline uint64_t stm32_get_cycle(const struct stm32_peripheral *peripheral)
{
    return arm_get_cycle(peripheral->mcu->processor);
}

/* mcu.c */

void *stm32_create_mcu(const struct arm_part *part, struct arm_processor *processor, struct mcu_board *board);
void stm32_reset_mcu(void *context, enum arm_reset_cause cause);
void stm32_update_inputs(void *context);
void stm32_destroy_mcu(void *context);

/* Returns nullptr if the family has no simulated peripheral of that name. */
struct stm32_peripheral *stm32_find_peripheral(const struct stm32_mcu *mcu, const char *name);
void stm32_reset_peripheral(struct stm32_peripheral *peripheral);
void stm32_set_irq(struct stm32_peripheral *peripheral, unsigned output, bool is_high);
/* Schedules on_event() after `cycle_count` core cycles. ARM_NEVER cancels it. */
void stm32_schedule_event(struct stm32_peripheral *peripheral, uint64_t cycle_count);
void stm32_schedule_event_at_time(struct stm32_peripheral *peripheral, uint64_t time_ns);
/* Makes `listener` receive on_trigger() for `trigger`. A null or unknown `timer_name` only disconnects it. */
void stm32_connect_trigger(struct stm32_peripheral *listener, const char *timer_name, enum stm32_trigger trigger);
/* Reports `feature` of `peripheral` as not simulated if `is_used`. */
void stm32_reject_feature(const struct stm32_peripheral *peripheral, bool is_used, const char *feature);

/* rcc.c, clock_tree.c and crystal.c */

bool stm32_is_clock_enabled(const struct stm32_peripheral *peripheral);
/* Appends how to enable the clock of `peripheral`: "set bit 3 of RCC_APB2ENR". */
void stm32_append_clock_fix(struct lcdemu_text *text, const struct stm32_peripheral *peripheral);
void stm32_record_reset_cause(struct stm32_mcu *mcu, enum arm_reset_cause cause);
/* Recomputes the frequencies from the RCC's registers, and notifies the peripherals. */
void stm32_update_clocks(struct stm32_mcu *mcu);
/* Returns the oscillator that drives the PLL, or SOURCE_NONE. */
enum stm32_clock stm32_get_pll_source(const struct stm32_mcu *mcu);
enum stm32_clock stm32_get_system_clock_source(const struct stm32_mcu *mcu);
/* Returns the frequency that `source` has when it is enabled. */
uint32_t stm32_get_source_hz(const struct stm32_mcu *mcu, enum stm32_clock source);
/* Returns 0 if the RTC has no running clock. */
uint32_t stm32_get_rtc_hz(const struct stm32_mcu *mcu);
/* Converts cycles of the peripheral's kernel clock to core cycles, rounding up. */
uint64_t stm32_convert_kernel_cycles(const struct stm32_peripheral *peripheral, uint64_t cycle_count);
/* Call before the system clock switches to `source`. */
void stm32_guess_crystal(struct stm32_mcu *mcu, enum stm32_clock source);
/* The RCC's on_event(). */
void stm32_confirm_crystal(struct stm32_peripheral *rcc);

/* flash.c */

bool stm32_program_flash(void *context, uint32_t address, unsigned size, uint32_t value);

/* system.c */

/* If the backup domain is write-protected, undoes `write`, reports that, and returns true. */
bool stm32_reject_backup_write(struct stm32_peripheral *peripheral, struct stm32_write write);

/* pins.c */

void stm32_create_routes(struct stm32_peripheral *peripheral);
/* Call after a change to the configuration of `pin`, and then stm32_update_watched_pins(). */
void stm32_connect_pin(struct stm32_mcu *mcu, unsigned pin);
void stm32_update_watched_pins(struct stm32_mcu *mcu);
/* Recomputes how `pin` is driven. The change takes effect at stm32_commit_pins(). */
void stm32_update_pin(struct stm32_mcu *mcu, unsigned pin);
void stm32_commit_pins(struct stm32_mcu *mcu, call_stack_id call_stack);
void stm32_detect_edges(struct stm32_mcu *mcu);
bool stm32_get_pin_level(const struct stm32_mcu *mcu, unsigned pin);
/* DRIVE_HIGH_Z disables the output. The change takes effect at stm32_commit_pins(). */
void stm32_drive_signal(struct stm32_peripheral *peripheral, unsigned signal, enum pin_drive drive);
/* Returns NO_PIN if `signal` is not connected. */
unsigned stm32_get_signal_pin(const struct stm32_peripheral *peripheral, unsigned signal);
/* Includes the display's outputs. An unconnected signal is high. */
bool stm32_sample_signal(const struct stm32_peripheral *peripheral, unsigned signal, call_stack_id call_stack);

/* gpio.c */

/* Call for a write to a port whose clock is disabled. */
void stm32_check_unclocked_port(struct stm32_peripheral *peripheral, unsigned index, uint32_t bits);

/* exti.c */

/* Returns the pin whose edges EXTI line `line`, below 16, detects, or NO_PIN. */
unsigned stm32_get_exti_pin(const struct stm32_mcu *mcu, unsigned line);
void stm32_signal_exti_edge(struct stm32_mcu *mcu, unsigned line, bool is_rising);

/* dma.c */

void stm32_set_dma_request(struct stm32_peripheral *peripheral, unsigned request, bool is_active);
/* Requests one transfer. */
void stm32_pulse_dma_request(struct stm32_peripheral *peripheral, unsigned request);
/* Returns the transfers that remain in the enabled channel that serves `request`, or 0 if there is none. */
uint32_t stm32_get_dma_remaining_count(const struct stm32_peripheral *peripheral, unsigned request);

#endif
