/*
 * The CPU loop: executes instructions, dispatches interrupts, sleeps, and skips loops that provably have no effect. The
 * environment variable LCDEMU_AVR_NO_SKIP disables skipping; the tests use it to show that skipping changes no result.
 *
 * Not modelled: the oscillator start-up time after a deep sleep, which the fuses select.
 */
#include "firmware/avr/guard.h"
#include "firmware/avr/mcu.h"
#include "platform/memory.h"
#include "util/minmax.h"

#include <avr_watchdog.h>
#include <sim_core.h>
#include <stdlib.h>
#include <string.h>

constexpr unsigned MAX_PROBE_STEPS = 2048;
constexpr uint64_t MIN_PROBE_CYCLES = 128;
constexpr uint64_t MAX_PROBE_CYCLES = 65536;
constexpr unsigned RJMP = 0xC; /* the top four bits of its opcode */
constexpr int RESET_FLAGS = 0x1F;

enum instruction_kind : uint8_t {
    KIND_NORMAL,
    KIND_SKIP,
    KIND_CALL,
    KIND_RETURN,
    KIND_JUMP,
    KIND_SHORT_LOOP,
    KIND_ARDUINO_DELAY,
    KIND_SLEEP,
    KIND_WATCHDOG_RESET,
    KIND_STORE_PROGRAM,
    KIND_ERASED
};

/* Instructions that need handling in addition to libsimavr's. The last matching entry wins. */
static const struct {
    uint16_t mask, opcode;
    enum instruction_kind kind;
} opcode_patterns[] = {
    {.mask = 0xFC00, .opcode = 0x1000, .kind = KIND_SKIP},          /* CPSE */
    {.mask = 0xFC08, .opcode = 0xFC00, .kind = KIND_SKIP},          /* SBRC, SBRS */
    {.mask = 0xFD00, .opcode = 0x9900, .kind = KIND_SKIP},          /* SBIC, SBIS */
    {.mask = 0xFE0E, .opcode = 0x940E, .kind = KIND_CALL},          /* CALL */
    {.mask = 0xF000, .opcode = 0xD000, .kind = KIND_CALL},          /* RCALL */
    {.mask = 0xFFFF, .opcode = 0xD000, .kind = KIND_NORMAL},        /* RCALL .+0 only reserves stack */
    {.mask = 0xFFEF, .opcode = 0x9509, .kind = KIND_CALL},          /* ICALL, EICALL */
    {.mask = 0xFFEF, .opcode = 0x9508, .kind = KIND_RETURN},        /* RET, RETI */
    {.mask = 0xFE0E, .opcode = 0x940C, .kind = KIND_JUMP},          /* JMP */
    {.mask = 0xF000, .opcode = 0xC000, .kind = KIND_JUMP},          /* RJMP */
    {.mask = 0xFFEF, .opcode = 0x9409, .kind = KIND_JUMP},          /* IJMP, EIJMP */
    {.mask = 0xFFC7, .opcode = 0xF7C1, .kind = KIND_SHORT_LOOP},    /* BRNE, up to 7 words back */
    {.mask = 0xFE07, .opcode = 0xF200, .kind = KIND_ARDUINO_DELAY}, /* BRCS, backwards */
    {.mask = 0xFFFF, .opcode = 0x9588, .kind = KIND_SLEEP},
    {.mask = 0xFFFF, .opcode = 0x95A8, .kind = KIND_WATCHDOG_RESET},
    {.mask = 0xFFFF, .opcode = 0x95E8, .kind = KIND_STORE_PROGRAM},
    {.mask = 0xFFFF, .opcode = 0xFFFF, .kind = KIND_ERASED},
};

/* libsimavr's logger takes no context. */
static struct avr_mcu *running_mcu;

/* An AVR has no memory protection, so the read gives some byte and the firmware continues. */
static void report_read_beyond_ram(struct avr_mcu *mcu)
{
    char message[LCDEMU_MESSAGE_SIZE];

    snprintf(message, sizeof message,
             "The firmware reads beyond the RAM, which ends at 0x%X; a real %s gives an unspecified value. Check the "
             "pointer or the array index.",
             mcu->avr->ramend, mcu->avr->mmcu);
    mcu->has_read_beyond_ram = true;
    mcu_board_add_finding(mcu->board, LCDEMU_RULE_NOT_SIMULATED, mcu_get_time_ns(mcu, mcu->avr->cycle),
                          shadow_stack_get_call_stack(mcu), message);
}

static void on_simavr_log(avr_t *avr, int, const char *format, va_list)
{
    if (!avr || !running_mcu)
        return;
    if (strstr(format, "Invalid Opcode"))
        error_set(&running_mcu->crash_error, "0x%04X is not an instruction",
                  mcu_read_flash_word(running_mcu, running_mcu->pc));
    else if (strstr(format, "Invalid read address") || strstr(format, "Wrapping read"))
        report_read_beyond_ram(running_mcu);
    else if (strstr(format, "out of ram") || strstr(format, "CORE: *** Wrapping"))
        error_set(&running_mcu->crash_error, "data access beyond the RAM, which ends at 0x%X", avr->ramend);
    else if (strstr(format, "low registers"))
        error_set(&running_mcu->crash_error, "stack overflow into the registers");
    running_mcu->deadline_cycle = 0;
}

static void reset_peripherals(struct avr_mcu *mcu)
{
    mcu->sleep_mode = AWAKE;
    mcu->needs_interrupt_check = true;
    shadow_stack_reset(mcu);
    for (struct peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next)
        if (peripheral->ops->reset)
            peripheral->ops->reset(peripheral);
}

/* libsimavr 1.6 decodes some ADIW and SBIW as two-word instructions, and skips too far. */
static void execute_skip(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;

    avr->pc = avr_run_one(avr);
    if (avr->pc == mcu->pc + 6) {
        avr->pc -= 2;
        avr->cycle--;
    }
}

/* Returns false if the instruction at `pc` can take the fast path despite its `kind`. */
static bool needs_slow_path(const struct avr_mcu *mcu, uint32_t pc, enum instruction_kind kind)
{
    const unsigned opcode = mcu_read_flash_word(mcu, pc);

    if (kind == KIND_SKIP)
        return (mcu_read_flash_word(mcu, pc + 2) & 0xFE00) == 0x9600;
    if (kind == KIND_SHORT_LOOP)
        return mcu->is_skipping_enabled && is_delay_loop_branch(mcu, pc);
    if (kind == KIND_ARDUINO_DELAY)
        return mcu->is_skipping_enabled && is_arduino_delay_branch(mcu, pc);
    if (kind == KIND_JUMP && opcode >> 12 == RJMP)
        return shadow_stack_is_function_entry(mcu, (pc + 2 + 2 * ((opcode & 0x7FF) - (opcode & 0x800))) &
                                                       mcu->avr->flashend);
    return mcu->shadow_stack || (kind != KIND_CALL && kind != KIND_RETURN && kind != KIND_JUMP);
}

static enum instruction_kind classify_instruction(const struct avr_mcu *mcu, uint32_t pc)
{
    const unsigned opcode = mcu_read_flash_word(mcu, pc);

    for (size_t i = LCDEMU_COUNT(opcode_patterns); i-- > 0;)
        if ((opcode & opcode_patterns[i].mask) == opcode_patterns[i].opcode)
            return needs_slow_path(mcu, pc, opcode_patterns[i].kind) ? opcode_patterns[i].kind : KIND_NORMAL;
    return KIND_NORMAL;
}

void cpu_connect(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;

    mcu->is_skipping_enabled = !getenv("LCDEMU_AVR_NO_SKIP");
    mcu->instruction_kinds = allocate(avr->flashend / 2 + 1, sizeof *mcu->instruction_kinds);
    for (uint32_t pc = 0; pc < avr->flashend; pc += 2)
        mcu->instruction_kinds[pc / 2] = classify_instruction(mcu, pc);
    mcu->ram_snapshot = allocate(avr->ramend + 1U, 1);
    mcu->idle_probe_cycle = mcu->is_skipping_enabled ? 0 : UINT64_MAX;
    mcu->idle_probe_interval = MIN_PROBE_CYCLES;
    mcu->watchdog = simavr_find_peripheral(avr, "watchdog", nullptr);
    if (mcu->watchdog) {
        mcu_add_vector(mcu, &mcu->watchdog->watchdog);
        /* A watchdog without an interrupt has no IRQ pool, which crashes libsimavr 1.8 on reset. */
        mcu->watchdog->watchdog.irq[0].pool = &avr->irq_pool;
        mcu->watchdog_flag = convert_regbit(mcu->watchdog->wdrf);
        if (mcu->family->is_legacy)
            mcu->watchdog->wdrf = (avr_regbit_t){}; /* on these parts, WDRF does not force WDE */
    }
    avr_reset(avr);
    if (avr->reset_flags.porf.reg)
        avr_regbit_set(avr, avr->reset_flags.porf);
    reset_peripherals(mcu);
}

static void execute_sleep(struct avr_mcu *mcu)
{
    static const enum sleep_mode modes[] = {SLEEP_IDLE, SLEEP_ADC, SLEEP_POWER_DOWN, SLEEP_POWER_SAVE};
    const unsigned address = mcu->family->sleep.address;
    const unsigned control = mcu->data[address];

    mcu->avr->pc += 2;
    mcu->avr->cycle++;
    if (!address || (control & mcu->family->sleep.enable_mask))
        mcu_set_sleep_mode(mcu, modes[(control & mcu->family->sleep.low_mode_mask ? 1 : 0) +
                                      (control & mcu->family->sleep.high_mode_mask ? 2 : 0)]);
}

static void execute_slow_path(struct avr_mcu *mcu, enum instruction_kind kind)
{
    avr_t *avr = mcu->avr;

    switch (kind) {
    case KIND_SKIP:
        execute_skip(mcu);
        return;
    case KIND_SLEEP:
        execute_sleep(mcu);
        return;
    case KIND_ERASED:
        error_set(&mcu->crash_error, "execution reached erased flash");
        mcu->deadline_cycle = 0;
        return;
    case KIND_STORE_PROGRAM:
        mcu_report_not_simulated(mcu, "SPM to write its own flash");
        mcu->deadline_cycle = 0;
        break;
    case KIND_WATCHDOG_RESET:
        mcu->deadline_cycle = 0;
        break;
    case KIND_SHORT_LOOP:
        skip_delay_loop(mcu);
        break;
    case KIND_ARDUINO_DELAY:
        skip_arduino_delay(mcu);
        break;
    case KIND_RETURN:
        shadow_stack_pop_call(mcu);
        break;
    default:
        break;
    }
    avr->pc = avr_run_one(avr);
    if (kind == KIND_CALL)
        shadow_stack_push_call(mcu, mcu->pc, 0);
    else if (kind == KIND_JUMP)
        shadow_stack_record_jump(mcu);
}

/* libsimavr sets `interrupt_state` if the instruction sets the I flag. */
static inline void execute_instruction(struct avr_mcu *mcu, avr_t *avr)
{
    const uint32_t pc = avr->pc & avr->flashend; /* small parts rely on PC wraparound */
    const enum instruction_kind kind = mcu->instruction_kinds[pc / 2];

    mcu->pc = avr->pc = pc;
    if (kind == KIND_NORMAL)
        avr->pc = avr_run_one(avr);
    else
        execute_slow_path(mcu, kind);
    if (avr->interrupt_state) {
        avr->interrupt_state = 0;
        mcu->interrupt_enable_cycle = avr->cycle;
        if (mcu->pending_interrupt)
            mcu->deadline_cycle = 0;
    }
}

void cpu_execute_instruction(struct avr_mcu *mcu)
{
    execute_instruction(mcu, mcu->avr);
}

/*
 * If the firmware returns to an identical state (PC, SREG and RAM) without side effects, it repeats that loop until the
 * next event, so the iterations are skipped. Examples are polling a pin, a flag or millis().
 */
static void skip_idle_loop(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;
    const uint32_t pc = avr->pc;
    const uint64_t start = avr->cycle;
    const size_t size = avr->ramend + 1U;
    uint8_t flags[sizeof avr->sreg] = {};

    if (mcu->next_event_cycle > start + MIN_PROBE_CYCLES / 2) {
        memcpy(mcu->ram_snapshot, mcu->data, size);
        memcpy(flags, avr->sreg, sizeof flags);
        mcu->deadline_cycle = mcu->next_event_cycle;
    }
    for (unsigned steps = 0; steps < MAX_PROBE_STEPS && avr->cycle < mcu->deadline_cycle; steps++) {
        execute_instruction(mcu, avr);
        if (avr->pc == pc && avr->cycle < mcu->deadline_cycle && memcmp(flags, avr->sreg, sizeof flags) == 0 &&
            memcmp(mcu->ram_snapshot, mcu->data, size) == 0) {
            const uint64_t period = avr->cycle - start;

            avr->cycle += (mcu->next_event_cycle - avr->cycle - 1) / period * period;
            mcu->idle_probe_interval = MIN_PROBE_CYCLES;
            mcu->idle_probe_cycle = mcu->next_event_cycle + MIN_PROBE_CYCLES;
            return;
        }
    }
    if (mcu->idle_probe_interval < MAX_PROBE_CYCLES)
        mcu->idle_probe_interval *= 2;
    mcu->idle_probe_cycle = avr->cycle + mcu->idle_probe_interval;
}

/* The lowest vector number has the highest priority. */
static const struct interrupt_source *find_pending_interrupt(const struct avr_mcu *mcu)
{
    const struct interrupt_source *first = nullptr;

    for (const struct interrupt_source *interrupt = mcu->interrupts; interrupt < mcu->interrupts + mcu->interrupt_count;
         interrupt++)
        if (mcu_read_bits(mcu, interrupt->enable_bit) &&
            (interrupt->is_level_pending || mcu_read_bits(mcu, interrupt->flag_bit)) &&
            (!first || interrupt->vector < first->vector))
            first = interrupt;
    return first;
}

static void dispatch_interrupt(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;
    const struct interrupt_source *interrupt = mcu->pending_interrupt;
    const avr_watchdog_t *watchdog = mcu->watchdog;
    /* The datasheets' "Interrupt Response Time": 4 cycles, or 5 with a 3-byte program counter. */
    const unsigned response_cycles = 2U + avr->address_size;

    if (mcu->sleep_mode) {
        mcu_set_sleep_mode(mcu, AWAKE);
        avr->cycle += response_cycles;
    }
    avr->cycle += response_cycles;
    _avr_push_addr(avr, avr->pc);
    shadow_stack_push_call(mcu, avr->pc, interrupt->vector);
    avr->sreg[S_I] = 0;
    avr->pc = interrupt->vector * avr->vector_size;
    mcu_acknowledge_interrupt(mcu, interrupt);
    /* In interrupt and reset mode, the watchdog's next timeout causes a reset. */
    if (watchdog && interrupt->vector == watchdog->watchdog.vector && avr_regbit_get(avr, watchdog->wde))
        avr_regbit_clear(avr, watchdog->watchdog.enable);
    mcu->pending_interrupt = find_pending_interrupt(mcu);
}

/* Preserves the reset flags, which libsimavr clears, and the cycle count, which 1.8 clears. */
static void reset_by_watchdog(struct avr_mcu *mcu, avr_run_t original_run)
{
    avr_t *avr = mcu->avr;
    const uint64_t cycle = avr->cycle;
    const struct register_bits flag = mcu->watchdog_flag;
    const uint8_t flags = mcu->data[flag.address] & RESET_FLAGS;

    mcu->watchdog->reset_context.wdrf = !mcu->family->is_legacy;
    avr_reset(avr);
    avr->run = original_run;
    avr->cycle = cycle;
    mcu->data[flag.address] = flags | flag.mask;
    reset_peripherals(mcu);
}

static void run_events(struct avr_mcu *mcu)
{
    avr_t *avr = mcu->avr;
    const avr_run_t original_run = avr->run;

    avr_cycle_timer_process(avr);
    avr->interrupt_state = 0;
    if (mcu->watchdog && mcu->watchdog->watchdog.pending) {
        mcu->watchdog->watchdog.pending = 0;
        mcu->needs_interrupt_check = true;
    }
    if (mcu->watchdog && avr->run != original_run) /* libsimavr requests a reset by replacing `run` */
        reset_by_watchdog(mcu, original_run);
}

static uint64_t get_next_event_cycle(const avr_t *avr)
{
    return avr->cycle_timers.timer ? avr->cycle_timers.timer->when : UINT64_MAX;
}

/* Runs due events and dispatches a pending interrupt between two instructions. */
static void service_events(struct avr_mcu *mcu, uint64_t until_cycle)
{
    avr_t *avr = mcu->avr;

    if (get_next_event_cycle(avr) <= avr->cycle)
        run_events(mcu);
    if (mcu->needs_interrupt_check)
        mcu->pending_interrupt = find_pending_interrupt(mcu);
    /* One more instruction executes after the I flag is set. */
    if (mcu->pending_interrupt && avr->sreg[S_I] && avr->cycle > mcu->interrupt_enable_cycle)
        dispatch_interrupt(mcu);
    mcu->needs_interrupt_check = false;
    mcu->next_event_cycle = LCDEMU_MIN(get_next_event_cycle(avr), until_cycle);
    if (mcu->pending_interrupt && avr->sreg[S_I])
        mcu->next_event_cycle = avr->cycle + 1;
    if (mcu->has_read_beyond_ram)
        avr->state = cpu_Running; /* libsimavr 1.6 halts at such a read */
    mcu->has_read_beyond_ram = false;
    if (avr->state == cpu_Crashed)
        error_set(&mcu->crash_error, "libsimavr halted the CPU");
}

struct cpu_loop_context {
    struct avr_mcu *mcu;
    uint64_t until_cycle;
};

static void run_cpu_loop(void *context)
{
    const struct cpu_loop_context *loop = context;
    struct avr_mcu *mcu = loop->mcu;
    avr_t *avr = mcu->avr;

    while (!mcu->crash_error.failed) {
        service_events(mcu, loop->until_cycle);
        if (avr->cycle >= loop->until_cycle || mcu->board->should_stop || mcu->crash_error.failed)
            return;
        mcu->deadline_cycle = LCDEMU_MIN(mcu->next_event_cycle, mcu->idle_probe_cycle);
        if (mcu->sleep_mode)
            avr->cycle = mcu->next_event_cycle;
        else if (avr->cycle >= mcu->idle_probe_cycle)
            skip_idle_loop(mcu);
        else
            while (avr->cycle < mcu->deadline_cycle)
                execute_instruction(mcu, avr);
    }
}

bool cpu_run_until(struct avr_mcu *mcu, uint64_t until_cycle)
{
    for (struct peripheral *peripheral = mcu->peripherals; peripheral && mcu->board->has_input_changed;
         peripheral = peripheral->next)
        if (peripheral->ops->on_input_change)
            peripheral->ops->on_input_change(peripheral);
    mcu->board->has_input_changed = false;
    avr_global_logger_set(on_simavr_log);
    running_mcu = mcu;
    if (!call_with_fault_guard(run_cpu_loop, &(struct cpu_loop_context){mcu, until_cycle}))
        error_set(&mcu->crash_error, "libsimavr cannot simulate this operation");
    running_mcu = nullptr;
    return !mcu->crash_error.failed;
}
