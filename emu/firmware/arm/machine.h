/* The state of a Cortex-M processor, and the functions that its source files share. */
#ifndef LCDEMU_FIRMWARE_ARM_MACHINE_H
#define LCDEMU_FIRMWARE_ARM_MACHINE_H

#include "firmware/arm/instruction.h"
#include "firmware/arm/part.h"

#include <unicorn/unicorn.h>

/* Unicorn takes its callbacks as `void *`, a conversion that ISO C lacks. */
#define UNICORN_CALLBACK(function) (__extension__(void *)(function))

constexpr unsigned BLOCK_TABLE_SIZE = 65536;
constexpr unsigned REGISTER_CACHE_SIZE = 509;
constexpr unsigned MAX_CALL_DEPTH = 96;
constexpr unsigned MAX_TASKS = 64;
constexpr unsigned MAX_UNDO_LOG_ENTRIES = 96;

enum exception_number {
    EXCEPTION_NMI = 2,
    EXCEPTION_SVCALL = 11,
    EXCEPTION_PENDSV = 14,
    EXCEPTION_SYSTICK = 15,
    EXCEPTION_FIRST_IRQ = 16,
    EXCEPTION_COUNT = EXCEPTION_FIRST_IRQ + MAX_ARM_IRQS
};

constexpr uint32_t XPSR_THUMB = 1U << 24;
constexpr uint32_t XPSR_IT_STATE = 0x0600FC00;

enum system_control_bit { SCR_SLEEPONEXIT = 2, SCR_SLEEPDEEP = 4, SCR_SEVONPEND = 16 };

/* A straight run of instructions, as Unicorn translated it. */
struct block {
    uint32_t address, end_address;
    uint32_t cycle_count;
    uint16_t branch_cycle_count; /* added if execution does not continue at `end_address` */
    uint8_t flow;                /* the enum flow_flag bits that need handling */
    bool is_loop_end;            /* it ends with a backward branch within a function */
    uint32_t function_address;   /* 0 if unknown */
    struct block *next;          /* in the same slot of the table */
    unsigned instruction_count;
    struct block_instruction {
        struct instruction decoded;
        uint32_t end_offset; /* cycles from the start of the block to the end of this instruction */
    } instructions[];
};

struct memory_region {
    uint32_t address, size;
    uint8_t *bytes;
    bool is_writable;
};

/* The words of RAM that have been stored to, with their earlier values. */
struct undo_log {
    bool is_recording; /* cleared when `entries` overflows */
    unsigned entry_count;
    struct {
        const uint8_t *word;
        uint32_t old_value;
    } entries[MAX_UNDO_LOG_ENTRIES];
};

struct nvic {
    struct exception_state {
        bool is_enabled, is_pending, is_active;
        bool is_line_high;
        uint8_t priority;
    } exceptions[EXCEPTION_COUNT];
    unsigned pending_exception;                  /* the enabled one with the highest priority, or 0 */
    unsigned active_exceptions[EXCEPTION_COUNT]; /* outermost first */
    unsigned active_count;
    unsigned priority_group; /* AIRCR.PRIGROUP */
};

struct systick {
    uint32_t control, reload;
    uint32_t start_value; /* the count at the last start, or the current one if it is stopped */
    struct arm_event zero_event;
};

/* The system control block's and the debug units' registers. */
struct system_registers {
    uint32_t vtor, scr, ccr, shcsr, cpacr, fpccr, demcr;
    uint32_t dwt_control;
    uint32_t cycle_counter; /* DWT_CYCCNT, minus the current cycle while it runs */
    uint32_t itm_control, itm_enable;
};

struct shadow_stack {
    unsigned depth; /* may exceed MAX_CALL_DEPTH */
    struct activation {
        uint32_t address;
        uint32_t function_address;
        enum { ACTIVATION_CALL, ACTIVATION_TAIL_CALL, ACTIVATION_EXCEPTION } kind;
    } activations[MAX_CALL_DEPTH];
};

struct idle_detector;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): grouped by purpose, and there is one for each run */
struct arm_processor {
    /* Used for each block. */
    const struct block *block; /* the executing block, or `no_block` */
    uint64_t cycle;            /* at the end of `block` */
    uint64_t deadline_cycle;   /* the first block from this cycle on checks for events and exceptions */

    uc_engine *unicorn;
    const char *file_name; /* for messages */
    const struct arm_part *part;
    const struct arm_image *image;
    struct mcu_board *board;
    void *peripherals;
    uint32_t pc; /* of the current access, or of the next instruction between blocks */
    uint64_t until_cycle;
    enum { AWAKE, WAITING_FOR_INTERRUPT, WAITING_FOR_EVENT } sleep_state;
    bool has_event;  /* the event register of WFE and SEV */
    int trap_number; /* the QEMU exception that stopped Unicorn, or 0 */
    bool is_reset_requested;
    enum arm_reset_cause reset_cause;
    struct error fault;
    uint32_t fault_pc;
    call_stack_id fault_call_stack;

    /* Time. */
    uint64_t current_cycle; /* of the current access or event */
    uint64_t until_ns;
    uint64_t clock_change_cycle, clock_change_ns;
    uint32_t clock_hz;
    struct arm_event *events; /* sorted by cycle */
    unsigned flash_wait_state_count;
    bool has_prefetch, has_cache;

    /* Memory and registers. */
    struct memory_region regions[MAX_ARM_RAM_REGIONS + 2];
    unsigned region_count;
    uint32_t ram_code_start, ram_code_end; /* encloses all code that has run from RAM */
    struct arm_register_block *register_blocks;
    size_t register_block_count;
    uint16_t register_cache[REGISTER_CACHE_SIZE]; /* indices into `register_blocks` */
    uint64_t access_block_cycle;                  /* identifies the block execution of the last access */
    unsigned access_index;                        /* its first instruction that may make another access */
    unsigned wait_cycle_count;
    bool is_write_idempotent;

    /* Idle detection. */
    struct idle_detector *idle_detector;
    struct undo_log undo_log;
    struct arm_counter counter; /* the last one read; a write, an event or an input clears its `end_cycle` */
    uint32_t counter_address;
    unsigned counter_wait_cycle_count;
    bool has_read_counter; /* in the current access */
    uint64_t probe_cycle;
    uint64_t idle_limit_cycle; /* the values read stay valid before this cycle; 0 after a side effect */

    struct nvic nvic;
    struct systick systick;
    struct system_registers system;

    struct shadow_stack stack;
    uint32_t thread_frame_address; /* of the exception frame that interrupted thread mode */
    struct suspended_task {
        uint32_t frame_address;
        struct shadow_stack stack;
    } tasks[MAX_TASKS];
    unsigned next_task_index;

    struct block *block_table[BLOCK_TABLE_SIZE];
};

/* cpu.c */

struct arm_processor *cpu_create(const struct arm_part *part, const struct arm_image *image, struct mcu_board *board,
                                 struct error *error);
void cpu_destroy(struct arm_processor *processor);
/* Returns false after a fault. */
bool cpu_run_until(struct arm_processor *processor, uint64_t until_ns);
/* Ends the run. `format` gives the cause, and `processor->pc` the location. */
LCDEMU_PRINTF(2, 3) void cpu_raise_fault(struct arm_processor *processor, const char *format, ...);

/* `id` is a UC_ARM_REG_ constant. */
uint32_t cpu_read_register(const struct arm_processor *processor, int id);
void cpu_write_register(struct arm_processor *processor, int id, uint32_t value);
/* Returns the UC_ARM_REG_ constant of R0 to R14. */
int cpu_get_register_id(unsigned number);

static inline bool is_armv7(const struct arm_processor *processor)
{
    return processor->part->core == ARM_CORE_M3 || processor->part->core == ARM_CORE_M4F;
}

static inline bool is_fpu_enabled(const struct arm_processor *processor)
{
    return processor->system.cpacr & 0x00F00000;
}

static inline uint32_t merge_bits(uint32_t old_value, uint32_t value, uint32_t mask)
{
    return (old_value & ~mask) | (value & mask);
}

/* events.c */

/* Runs the events that are due, and then makes `cycle` the current one. */
void events_run_until(struct arm_processor *processor, uint64_t cycle);
/* Returns the cycle of the next event or of the end of the batch. */
uint64_t events_get_next_cycle(const struct arm_processor *processor);

/* blocks.c */

extern const struct block no_block;

/* Decodes the block if it is new, and moves it to the front of its slot. */
const struct block *blocks_find(struct arm_processor *processor, uint32_t address, uint32_t size);
/* Call this after a change to the flash timing or to CPACR. */
void blocks_refresh(struct arm_processor *processor);
void blocks_free(struct arm_processor *processor);
/* An `address` outside the memories gives OPERATION_OTHER. */
struct instruction fetch_instruction(const struct arm_processor *processor, uint32_t address, unsigned *it_state);

/* timing.c */

unsigned timing_get_cycle_count(const struct arm_processor *processor, const struct instruction *instruction);
/* Returns the additional cycles if `instruction` branches. */
unsigned timing_get_branch_cycle_count(const struct arm_processor *processor, const struct instruction *instruction);
unsigned timing_get_exception_cycle_count(const struct arm_processor *processor, bool is_entry);

/* bus.c */

[[nodiscard]] bool bus_map_memory(struct arm_processor *processor, struct error *error);
void bus_free(struct arm_processor *processor);
/* Returns nullptr unless the `size` bytes at `address` are within one memory, which is RAM if `is_write`. */
uint8_t *bus_find_memory(const struct arm_processor *processor, uint32_t address, uint32_t size, bool is_write);

/* ram.c */

/* Call this before adding another hook for UC_HOOK_MEM_WRITE_PROT. */
uc_err ram_hook_stores(struct arm_processor *processor);
void ram_add_code(struct arm_processor *processor, uint32_t address, uint32_t end_address);
void ram_start_undo_log(struct arm_processor *processor);
/* Returns whether the processor's stores have left the RAM as it was when the undo log started. */
bool ram_is_unchanged(const struct arm_processor *processor);

/* access.c */

/* Finds the instruction of the current block that makes this access. Sets `processor->pc`, and returns its cycle. */
uint64_t locate_access(struct arm_processor *processor, uint32_t address, bool is_write, uint32_t value);

/* nvic.c */

void nvic_reset(struct arm_processor *processor);
void nvic_set_pending(struct arm_processor *processor, unsigned exception, bool is_pending);
/* Returns the pending exception if its priority is above the execution priority, or else 0. */
unsigned nvic_find_preempting_exception(struct arm_processor *processor, bool ignores_primask);
void nvic_activate(struct arm_processor *processor, unsigned exception);
void nvic_deactivate(struct arm_processor *processor);
/* Returns 0 in thread mode. */
unsigned nvic_get_current_exception(const struct arm_processor *processor);
/* These take an offset in the system control space, and return false if it is not one of the NVIC's registers. */
bool nvic_read(struct arm_processor *processor, uint32_t offset, uint32_t *value);
bool nvic_write(struct arm_processor *processor, uint32_t offset, uint32_t value, uint32_t mask);

/* exceptions.c */

void exception_enter_reset(struct arm_processor *processor);
void exception_enter(struct arm_processor *processor, unsigned exception);
void exception_return(struct arm_processor *processor, uint32_t exc_return);

/* systick.c */

void systick_reset(struct arm_processor *processor);
uint32_t systick_read(struct arm_processor *processor, uint32_t offset);
void systick_write(struct arm_processor *processor, uint32_t offset, uint32_t value, uint32_t mask);

/* system.c */

void system_map_registers(struct arm_processor *processor);
void system_reset(struct arm_processor *processor);

/* stack.c */

/* Call this when `source` has branched to `target`. */
void shadow_stack_follow_branch(struct arm_processor *processor, const struct block *source,
                                const struct block *target);
void shadow_stack_enter_exception(struct arm_processor *processor, uint32_t frame_address);
void shadow_stack_leave_exception(struct arm_processor *processor, uint32_t frame_address);

/* idle.c */

void idle_detector_create(struct arm_processor *processor);
/* Call this before each block from `probe_cycle` on. It may advance `processor->cycle`. */
void idle_detector_step(struct arm_processor *processor, const struct block *previous, const struct block *next);

/* counting_loops.c */

/* Skips iterations of the loop that starts at `processor->pc`. Returns the cycles of one, or 0 if it skipped none. */
uint32_t skip_counting_loop(struct arm_processor *processor);

#endif
