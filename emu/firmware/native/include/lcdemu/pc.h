/*
 * The native runtime's interface to the SDK adapters: pins, buses and a virtual clock. This header is for the adapters
 * that come with lcdemu, and may change. Tests use <lcdemu/board.h>.
 *
 * A process has one board, which only one thread may use. A function advances virtual time only if its comment says so.
 * Such a function never returns if the run ends during the call.
 */
#ifndef LCDEMU_PC_H
#define LCDEMU_PC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Pin indices are below 128. A pin that the board does not have ignores writes, and reads low. */
#define LCDEMU_PC_NO_PIN 255U

/* `pin_count` pins from the index `first_pin`, named `prefix` and a number from `first_number`. */
struct lcdemu_pc_pin_range {
    const char *prefix; /* "PB", "GP" or ""; NULL terminates the list */
    unsigned first_number;
    unsigned first_pin;
    unsigned pin_count;
    bool is_analog;
};

struct lcdemu_pc_board {
    const char *name;                             /* for --mcu and messages: "uno"; NULL terminates the list */
    const char *mcu_name;                         /* an alias for --mcu, or NULL */
    const struct lcdemu_pc_pin_range *pin_ranges; /* messages use a pin's first name */
    const char *pin_examples;                     /* for error messages: "a pin such as PB5" */
    unsigned scl_pin;                             /* the default I2C and SPI pins */
    unsigned sda_pin;
    unsigned sck_pin;
    unsigned mosi_pin;
    int supply_mv;
    uint32_t clock_hz;           /* the frequency at which call costs are specified; not 0 */
    uint64_t boot_ns;            /* from power-on to the firmware's first instruction */
    const char *boot_assumption; /* the report's assumption about `boot_ns` */
    const void *adapter_data;    /* such as a table of call costs */
    const char *rejection;       /* if not NULL, only a unit test can select the board; this is the error message */
};

struct lcdemu_pc_sdk {
    const struct lcdemu_pc_board *boards; /* the first is the default */

    /* The remaining members are optional. */

    /* Resets the adapter's state. Called for each new board. */
    void (*reset_adapter)(void);
    /* Receives the firmware's stdout. The default is lcdemu_pc_write_serial(). */
    void (*write_stdout)(const uint8_t *bytes, size_t count);
    /*
     * Runs the pending interrupt handlers, and returns whether there were any. Called while time
     * advances, when an external input has changed or the alarm is due. It is never reentered.
     */
    bool (*dispatch_interrupts)(void);
    /* For a script: stdout is not redirected, and lcdemu_pc_set_call_stack() replaces unwinding. */
    bool is_interpreted;
    /*
     * Applies pending register stores. Called before cycles are consumed, before the C library's
     * time functions, at exit, and from the firmware's basic blocks.
     */
    void (*flush_registers)(void);
};

/*
 * Call this before any firmware code. `sdk` and `argv` must stay valid for the whole run.
 *
 * It parses the options, and forks once for each run: the reported run, and dry runs for --corners or to find a
 * backpack's address. It RETURNS ONLY IN THE CHILD, which then runs the firmware. The parent prints the report and
 * exits. The child's file descriptor 1 is redirected to standard error, and in a dry run both are redirected to
 * /dev/null. If the child exits with status 0, time advances with the pins unchanged.
 *
 * In a program that includes <lcdemu/board.h>, or if `argv` is NULL (for pytest), it only stores `sdk` and returns. For
 * a script, `argv[0]` is the script's name.
 */
void lcdemu_pc_start_runtime(const struct lcdemu_pc_sdk *sdk, int argc, char **argv);

/* Use once per adapter. A shared library's constructors run before the firmware's. */
#define LCDEMU_PC_REGISTER_ADAPTER(sdk)                                                                                \
    __attribute__((constructor)) static void start_adapter(int argc, char **argv)                                      \
    {                                                                                                                  \
        lcdemu_pc_start_runtime(&(sdk), argc, argv);                                                                   \
    }

const struct lcdemu_pc_board *lcdemu_pc_get_board(void);
/* Returns the value of --clock if that is set; else the board's current clock frequency. */
uint32_t lcdemu_pc_get_clock_hz(void);
/* Scales later call costs to the clock that the firmware has configured, unless --clock is set. */
void lcdemu_pc_set_clock_hz(uint32_t hz);

/* Time. */

/* Returns the virtual time since the firmware's first instruction. */
uint64_t lcdemu_pc_get_time_ns(void);
/* Returns the time of the next alarm or scenario step, before which no input changes. It is never in the past. */
uint64_t lcdemu_pc_get_next_event_ns(void);
/* Returns the time that lcdemu_pc_consume_call_time() takes for `cost_ns`. */
uint64_t lcdemu_pc_get_call_time_ns(uint32_t cost_ns);
/*
 * Advances time by the cost of one SDK call: `cost_ns` scaled by the clock, or else --call-cost; at least 1 ns. Every
 * SDK function must consume time, especially one that firmware may poll.
 */
void lcdemu_pc_consume_call_time(uint32_t cost_ns);
/* The same, for a call that only reads the time or a pin, so that no store to a register follows it. */
void lcdemu_pc_consume_poll_time(uint32_t cost_ns);
/* The same two functions for a cost in CPU cycles. They call flush_registers() first. */
void lcdemu_pc_consume_cycles(uint32_t cycle_count);
void lcdemu_pc_consume_poll_cycles(uint32_t cycle_count);
/* Advances time by `duration_ns`, or until an interrupt handler that is running then returns. */
void lcdemu_pc_advance_time(uint64_t duration_ns);
/* Sets the cost of one basic block of the firmware. A reset restores the default of 5 cycles. */
void lcdemu_pc_set_block_cycles(uint32_t cycle_count);
/* Schedules one dispatch_interrupts() at `time_ns`, in place of the last. UINT64_MAX cancels. */
void lcdemu_pc_set_alarm(uint64_t time_ns);

/* Pins. All are high-impedance after a reset. */

enum lcdemu_pc_drive { LCDEMU_PC_HIGH_Z, LCDEMU_PC_PULL_UP, LCDEMU_PC_LOW, LCDEMU_PC_HIGH, LCDEMU_PC_PULL_DOWN };

/* Set any number of pins, then commit them with one timestamp. */
void lcdemu_pc_set_pin_drive(unsigned pin, enum lcdemu_pc_drive drive);
void lcdemu_pc_commit_pins(void);
/* Returns the levels of the pins in `mask`, whose bit 0 is `first_pin`. Outputs read back. */
uint32_t lcdemu_pc_read_pins(unsigned first_pin, uint32_t mask);
/* Returns a number that changes whenever an earlier result of lcdemu_pc_read_pins() may be out of date. */
uint64_t lcdemu_pc_get_pin_generation(void);
/* Returns a negative value for a floating pin. */
int lcdemu_pc_get_voltage_mv(unsigned pin);

/* Buses. A transfer drives the pins bit by bit, and advances time by its duration. */

/*
 * If --map omits the display's bus pins, or these pins are LCDEMU_PC_NO_PIN, the transfer uses the display's pins. The
 * same applies to SPI.
 */
struct lcdemu_pc_i2c {
    unsigned scl_pin, sda_pin;
    uint32_t clock_hz;
};

/*
 * Sends START (or a repeated START) and the 7-bit `address`, transfers the bytes, and sends STOP if `send_stop` or
 * after a NACK. Both return the number of bytes acknowledged or read, or -1 if the address is not acknowledged.
 */
int lcdemu_pc_i2c_write(const struct lcdemu_pc_i2c *bus, unsigned address, const uint8_t *bytes, size_t count,
                        bool send_stop);
int lcdemu_pc_i2c_read(const struct lcdemu_pc_i2c *bus, unsigned address, uint8_t *bytes, size_t count, bool send_stop);

struct lcdemu_pc_spi {
    unsigned sck_pin;
    unsigned mosi_pin;
    unsigned miso_pin;
    uint32_t clock_hz;
    unsigned mode; /* 0 to 3: CPOL is bit 1, and CPHA bit 0 */
    bool is_lsb_first;
};

/* Exchanges a word of up to 32 bits. If `bit_count` is 0, only sets SCK to its idle level. */
uint32_t lcdemu_pc_spi_transfer(const struct lcdemu_pc_spi *bus, uint32_t word, unsigned bit_count);

/* Appends to the report's `serial`, and takes no time. */
void lcdemu_pc_write_serial(const uint8_t *bytes, size_t count);
/* Returns the next byte of the scenario's `serial` input if it has arrived at `baud`; else -1. */
int lcdemu_pc_read_serial(uint32_t baud);

/* A UART's transmit queue. Only its timing is modelled: a queued byte is reported immediately. */
struct lcdemu_pc_uart {
    uint32_t baud;
    uint64_t idle_ns; /* the end of the last queued frame */
};

/* Returns the duration of an 8N1 frame, or 0 if `baud` is 0. */
uint64_t lcdemu_pc_uart_get_frame_ns(uint32_t baud);
/* Returns the time until the transmitter is idle. */
uint64_t lcdemu_pc_uart_get_backlog_ns(const struct lcdemu_pc_uart *uart);
/* Advances time until the backlog is at most `capacity` frames, and then queues `byte`. */
void lcdemu_pc_uart_write_byte(struct lcdemu_pc_uart *uart, uint8_t byte, unsigned capacity);

/* Reports. Each `message` is a complete sentence. It is copied, and duplicates are dropped. */

/* Adds a `not-simulated` warning: "tone() is not simulated, so its pin does not change." */
void lcdemu_pc_report_not_simulated(const char *message);
/* Adds a `wiring` finding, as for a write to a display pin that is not an output. */
void lcdemu_pc_report_wiring_error(const char *message);
void lcdemu_pc_add_assumption(const char *message);
/* Returns whether --map assigns a display line to `pin`. */
bool lcdemu_pc_is_display_pin(unsigned pin);

/* Ends the firmware with the normal report. A scenario or the viewer still runs to its end. */
void lcdemu_pc_end_run(void);
/* Ends the run with "lcdemu: NAME: MESSAGE" and exit status 2. Aborts in a unit test. */
void lcdemu_pc_fail_run(const char *message);
/*
 * For a wait that can never end. Advances time to the end of the run, which then fails with `message` and the caller's
 * source line. Never returns. Aborts in a unit test.
 */
void lcdemu_pc_hang(const char *message);
/* When the run is over, the function that is advancing time calls `callback`, to close files, and then exit(). */
void lcdemu_pc_set_shutdown_callback(void (*callback)(void));

/*
 * Backtraces for a script. lcdemu_pc_add_frame() returns the ID of a frame whose parent is `caller` (0 for the
 * outermost). It is slow, so cache the ID. lcdemu_pc_set_call_stack() sets the innermost frame for all later events.
 */
uint32_t lcdemu_pc_add_frame(uint32_t caller, const char *function, const char *file, unsigned line);
void lcdemu_pc_set_call_stack(uint32_t frame);

#ifdef __cplusplus
}
#endif

#endif
