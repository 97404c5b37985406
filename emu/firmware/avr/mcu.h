/*
 * The AVR microcontroller: libsimavr's CPU with lcdemu's peripheral models. libsimavr's timers, UART, ADC and EEPROM
 * deviate from the datasheets in ways that affect ordinary firmware, and differently in each version, so only their
 * register addresses are used.
 */
#ifndef LCDEMU_FIRMWARE_AVR_MCU_H
#define LCDEMU_FIRMWARE_AVR_MCU_H

#include "firmware/avr/family.h"
#include "firmware/avr/simavr.h"
#include "firmware/board.h"

constexpr unsigned REGISTER_COUNT = 32 + MAX_IOs;
constexpr unsigned MAX_VECTORS = 80;
constexpr unsigned MAX_HOOKS = 6;

/*
 * The clocks that run in each sleep mode: all in SLEEP_IDLE, the ADC and the asynchronous timer in SLEEP_ADC, only that
 * timer in SLEEP_POWER_SAVE, and none in SLEEP_POWER_DOWN.
 */
enum sleep_mode { AWAKE, SLEEP_IDLE, SLEEP_ADC, SLEEP_POWER_SAVE, SLEEP_POWER_DOWN };

/* The first member of each peripheral's state struct. */
struct peripheral {
    struct avr_mcu *mcu;
    const struct peripheral_ops *ops;
    struct peripheral *next;
};

/* Each callback may be nullptr. */
struct peripheral_ops {
    size_t size;
    void (*reset)(struct peripheral *peripheral); /* the registers are zero, and no event is scheduled */
    void (*on_sleep_change)(struct peripheral *peripheral);
    void (*on_input_change)(struct peripheral *peripheral);
    void (*on_pin_change)(struct peripheral *peripheral, unsigned pin, bool high); /* see ports_adjust_listeners() */
};

/* A register write by the firmware. The register has already been updated. */
struct register_write {
    unsigned address;
    uint8_t old_value;
    uint8_t value;
};

struct io_register {
    uint8_t flag_mask; /* write-one-to-clear bits */
    uint8_t read_only_mask;
    bool affects_interrupts;
    bool is_idempotent; /* writing the current value has no effect */
    unsigned hook_count;
    struct {
        struct peripheral *peripheral;
        void (*callback)(struct peripheral *peripheral, struct register_write write);
    } hooks[MAX_HOOKS];
    struct peripheral *read_peripheral;
    uint8_t (*read_handler)(struct peripheral *peripheral, unsigned address);
    /* The handlers of a libsimavr peripheral that stays in use. */
    avr_io_write_t simavr_write;
    avr_io_read_t simavr_read;
    void *simavr_peripheral;
};

struct interrupt_source {
    unsigned vector;
    struct register_bits enable_bit;
    struct register_bits flag_bit;
    bool keeps_flag;       /* entering the handler does not clear the flag */
    bool is_level_pending; /* requested by a level, without a flag */
};

enum instruction_kind : uint8_t;

struct avr_mcu {
    avr_t *avr;
    uint8_t *data; /* the data space: registers and RAM */
    const struct avr_image *image;
    const struct avr_family_descriptor *family;
    struct mcu_board *board;
    struct peripheral *peripherals;
    struct gpio_peripheral *ports;
    struct shadow_stack *shadow_stack; /* nullptr if call stacks are not tracked */
    struct io_register registers[REGISTER_COUNT];
    struct interrupt_source interrupts[MAX_VECTORS];
    unsigned interrupt_count;

    uint32_t pc; /* of the current or last executed instruction */
    /*
     * Instructions execute without checks for events until this cycle. Any operation that has a
     * side effect outside the RAM, or that depends on the time, sets it to 0.
     */
    uint64_t deadline_cycle;
    bool needs_interrupt_check; /* an interrupt flag or enable bit may have changed */
    enum sleep_mode sleep_mode;
    bool is_speculating;               /* the CPU will go back in time, so a read of a timer must not advance it */
    bool has_speculated_count_wrapped; /* in such a read, the count had not simply risen */

    /* The remaining members are private to cpu.c. */
    const struct interrupt_source *pending_interrupt;
    uint64_t interrupt_enable_cycle; /* when the I flag was last set */
    uint64_t next_event_cycle;       /* no event is scheduled before this cycle */
    uint64_t idle_probe_cycle;       /* when to check for an idle loop next */
    uint64_t idle_probe_interval;
    bool is_skipping_enabled;
    bool has_read_beyond_ram;                 /* since the last check for events */
    enum instruction_kind *instruction_kinds; /* indexed by word address */
    uint8_t *ram_snapshot;
    struct avr_watchdog_t *watchdog;
    struct register_bits watchdog_flag; /* WDRF */
    struct error crash_error;
};

/* mcu.c */

/* Returns nullptr and sets `error` on failure. */
struct avr_mcu *mcu_create(const char *name, uint32_t clock_hz, const struct avr_image *image, struct mcu_board *board,
                           struct error *error);
void mcu_destroy(struct avr_mcu *mcu);

/* Returns `ops->size` zeroed bytes, which mcu_destroy() frees. */
void *mcu_add_peripheral(struct avr_mcu *mcu, const struct peripheral_ops *ops);

/* These ignore address 0. A register has at most one read handler and MAX_HOOKS write hooks. */
void mcu_add_write_hook(struct peripheral *peripheral, unsigned address,
                        void (*hook)(struct peripheral *, struct register_write));
void mcu_set_read_handler(struct peripheral *peripheral, unsigned address,
                          uint8_t (*handler)(struct peripheral *, unsigned address));
void mcu_set_read_only_bits(struct avr_mcu *mcu, unsigned address, uint8_t mask);

struct interrupt_source *mcu_add_interrupt(struct avr_mcu *mcu, struct interrupt_source interrupt);
struct interrupt_source *mcu_add_vector(struct avr_mcu *mcu, const avr_int_vector_t *vector);
void mcu_set_flag(struct avr_mcu *mcu, const struct interrupt_source *interrupt, bool is_set);
/* Clears the interrupt's flag, as the CPU does on entry to the handler. */
void mcu_acknowledge_interrupt(struct avr_mcu *mcu, const struct interrupt_source *interrupt);

void mcu_set_sleep_mode(struct avr_mcu *mcu, enum sleep_mode mode);

/* Convert between cycles and the display's clock. A time is rounded up to the start of a cycle. */
uint64_t mcu_get_time_ns(const struct avr_mcu *mcu, uint64_t cycle);
uint64_t mcu_get_cycle(const struct avr_mcu *mcu, uint64_t time_ns);

/* In a write hook, returns the cycle at which the write takes effect: its instruction's end. */
uint64_t mcu_get_write_cycle(const struct avr_mcu *mcu);

/* Reports a `not-simulated` finding. `format` names the feature: "the analog comparator". */
LCDEMU_PRINTF(2, 3) void mcu_report_not_simulated(struct avr_mcu *mcu, const char *format, ...);
void mcu_require_power(struct avr_mcu *mcu, avr_regbit_t disable_bit, const char *peripheral_name);

static inline unsigned mcu_read_flash_word(const struct avr_mcu *mcu, uint32_t address)
{
    return mcu->avr->flash[address] + 256U * mcu->avr->flash[address + 1];
}

/* The high opcode byte of the I/O bit instructions: 1001 10xx AAAA Abbb. */
enum { CBI = 0x98, SBIC = 0x99, SBI = 0x9A, SBIS = 0x9B };

static inline unsigned mcu_read_bits(const struct avr_mcu *mcu, struct register_bits bits)
{
    return mcu->data[bits.address] & bits.mask;
}

static inline struct register_bits convert_regbit(avr_regbit_t bits)
{
    return (struct register_bits){(uint16_t)bits.reg, bits.reg ? (uint8_t)(bits.mask << bits.bit) : 0};
}

/* cpu.c */

void cpu_connect(struct avr_mcu *mcu);

/*
 * Runs until `until_cycle`, overshooting by at most one instruction, or until `board->should_stop` is set. Returns
 * false if the firmware crashed, with the cause in `mcu->crash_error`.
 */
bool cpu_run_until(struct avr_mcu *mcu, uint64_t until_cycle);

/* Executes one instruction, without checking for events. */
void cpu_execute_instruction(struct avr_mcu *mcu);

/* arduino_delay.c */

/* The instruction at `pc` must be a BRCS that branches back. */
bool is_arduino_delay_branch(const struct avr_mcu *mcu, uint32_t pc);
/* Call this before that BRCS executes. It skips the iterations that fit before the next event. */
void skip_arduino_delay(struct avr_mcu *mcu);

/* delay_loops.c */

/* The instruction at `pc` must be a BRNE that branches at most 7 words back. */
bool is_delay_loop_branch(const struct avr_mcu *mcu, uint32_t pc);
/* Call this before that BRNE executes. It skips the iterations that fit before the next event. */
void skip_delay_loop(struct avr_mcu *mcu);

/* stack.c: the shadow call stack. These do nothing if `mcu->stack` is nullptr. */

struct shadow_stack *shadow_stack_create(const struct avr_mcu *mcu);
void shadow_stack_free(struct shadow_stack *stack);
void shadow_stack_reset(struct avr_mcu *mcu);

/* Call this after the return address is pushed. `vector` is 0 for a call instruction. */
void shadow_stack_push_call(struct avr_mcu *mcu, uint32_t call_site, unsigned vector);
/* Call this before the return address is popped. */
void shadow_stack_pop_call(struct avr_mcu *mcu);
/* Call this after a jump, which may be a tail call. */
void shadow_stack_record_jump(struct avr_mcu *mcu);

bool shadow_stack_is_function_entry(const struct avr_mcu *mcu, uint32_t address);
call_stack_id shadow_stack_get_call_stack(struct avr_mcu *mcu);
bool shadow_stack_is_in_handler(const struct avr_mcu *mcu, unsigned vector);

#endif
