/* The microcontroller model of a native build. A process has one instance. */
#ifndef LCDEMU_FIRMWARE_NATIVE_MACHINE_H
#define LCDEMU_FIRMWARE_NATIVE_MACHINE_H

#include "firmware/firmware.h"
#include "firmware/native/block_clock.h"
#include "util/minmax.h"

#include <lcdemu/pc.h>
#include <time.h>

constexpr uint32_t LIBC_CALL_COST_NS = 200; /* a guess */

/* The values of --mcu, --clock and --call-cost. */
struct machine_config {
    const struct lcdemu_pc_board *board_descriptor;
    uint32_t clock_hz;     /* 0 if not set */
    uint64_t call_cost_ns; /* 0 if not set */
};

/* The last result of lcdemu_pc_read_pins() for a port, which makes a polling loop fast. */
struct cached_pin_read {
    uint64_t pin_generation; /* the entry is valid while this equals the machine's */
    unsigned first_pin;
    uint32_t mask;
    uint32_t levels;
};

constexpr unsigned PINS_PER_CACHED_READ = 16;

struct machine {
    const struct lcdemu_pc_sdk *sdk;
    struct machine_config config;
    struct mcu_board *board;
    uint64_t until_ns; /* `yield_control` is due at this time, or when the board stops */
    /* Lets the scenario and the display advance to the current time, and sets `until_ns`. */
    void (*yield_control)(void);
    bool is_unit_test;

    uint32_t clock_hz;
    uint64_t cost_scale;       /* fixed point, with 16 fraction bits */
    uint64_t cycle_period_ns;  /* at the nominal clock; fixed point, with 32 fraction bits */
    uint64_t alarm_ns;         /* on the board's clock */
    uint64_t last_activity_ns; /* the end of the last call that was not a poll */
    uint64_t next_event_ns;    /* no event is due before this time */
    bool is_dispatch_blocked;  /* set while a handler runs, or when none may run */
    uint64_t dispatch_count;   /* calls of dispatch_interrupts() that ran a handler */
    uint64_t rx_idle_ns;       /* the earliest start of the next received frame */
    call_stack_id script_call_stack;
    uint64_t pin_generation; /* incremented when any pin's level may have changed */
    struct cached_pin_read cached_reads[MAX_PINS / PINS_PER_CACHED_READ + 1];
    uint32_t block_cycles;
    struct block_clock block_clock;
};

extern struct machine machine;

/* imports.c */
void imports_restore_bindings();
/* Returns whether the executable calls the hook of block_hook.c. */
bool imports_have_block_hook();

/* setup.c */
[[nodiscard]] bool machine_configure(struct machine_config *config, struct mcu_pinout *pinout,
                                     const struct options *options, struct error *error);

/* machine.c */
void machine_reset(struct machine_config config, struct mcu_board *board, void (*yield_control)(void));
void machine_flush_registers();
/* Returns whether the caller is compiled firmware, on the thread that owns the board. */
bool machine_is_firmware_thread();
/* Advances time to the next alarm or scenario step, but by at most `timeout_ns`. */
void machine_wait_for_event(uint64_t timeout_ns);
/* Returns the firmware's current call stack. */
call_stack_id machine_get_call_stack();

/* posix_time.c */
bool is_valid_timespec(const struct timespec *duration);
int64_t convert_timespec_to_ns(struct timespec duration);

/* posix_io.c */
void console_redirect_streams(bool is_silent);

/* signals.c */
void signals_install_handlers();

/* stack.c */
call_stack_id stack_capture_calls(struct call_log *log);
/* Appends the frames for `address`, an entry of the call log, to `backtrace`. */
void stack_describe_address(const struct firmware *firmware, uint64_t address, struct backtrace *backtrace);
/* Returns whether backtraces are available. Call it before the first fork(). */
bool stack_load_symbols();

/* process.c: the callbacks of struct firmware. process_start() returns only in the parent. */
void *process_start(struct machine_config config, struct mcu_board *board, void (*enter_firmware)(void),
                    struct error *error);
[[nodiscard]] bool process_run_until(void *context, const char *name, uint64_t until_ns, struct error *error);
[[nodiscard]] bool process_finish(void *context, const char *name, struct error *error);
call_stack_id process_get_call_stack(void *process);
void process_stop(void *context);
/* Stores `cause` and the call stack for the parent, and flushes the firmware's files. */
void process_record_crash(const char *cause);

/* unit_test.c: creates a board without a display, for SDK calls before the first test. */
void unit_test_create_default_board();

#endif
