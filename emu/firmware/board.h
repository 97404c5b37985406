/*
 * The circuit around a microcontroller: the display, external signals on its pins, other I2C devices and a serial line.
 * The microcontroller model drives it through one set of functions, and a scenario or the viewer's keys through
 * another.
 */
#ifndef LCDEMU_FIRMWARE_BOARD_H
#define LCDEMU_FIRMWARE_BOARD_H

#include "firmware/call_log.h"
#include "firmware/i2c_devices.h"
#include "firmware/pin_assignment.h"
#include "firmware/provisional.h"
#include "firmware/serial_buffer.h"
#include "scenario/expectations.h"

#include <lcdemu/host.h>

constexpr int MAX_BOARD_ASSUMPTIONS = 6;
constexpr unsigned MAX_BOARD_FINDINGS = 4;  /* one for each rule */
constexpr unsigned MAX_BOARD_I2C_BUSES = 6; /* those of the I2C peripherals, and the display's */

/* How the microcontroller drives a pin. From DRIVE_LOW on, the pin is an output. */
enum pin_drive { DRIVE_HIGH_Z, DRIVE_PULL_UP, DRIVE_PULL_DOWN, DRIVE_LOW, DRIVE_HIGH };

/* The external input to a pin is a voltage in mV, or one of these. */
enum { EXTERNAL_FLOATING = -1, EXTERNAL_PULL_UP = -2 };

/* Events after which a scenario's `until` step is evaluated again. */
enum mcu_board_event { BOARD_EVENT_DISPLAY = 1, BOARD_EVENT_SERIAL = 2 };

struct mcu_board {
    const struct pin_assignment *assignment;
    uint64_t start_ns, now_ns;               /* times of the first and the next instruction, on the display's clock */
    struct call_log *call_log;               /* nullptr if call stacks are not tracked */
    struct provisional_display *provisional; /* nullptr unless the wiring is being inferred */
    struct lcdemu_host host;
    struct mcu_board_pin {
        lcdemu_pins display_line; /* the display line on this pin, or 0 */
        enum pin_drive drive;
        int external_mv;
        bool last_level; /* a floating pin keeps its last level */
        bool was_output, was_driven_high;
        bool is_named_as_floating;
        bool is_on_i2c_bus;     /* its traffic is decoded */
        bool has_i2c_device;    /* an I2C device is connected, with its pull-up */
        unsigned connected_pin; /* by a pressed key of a matrix, or NO_PIN */
    } pins[MAX_PINS];
    bool has_input_changed; /* cleared by the microcontroller after it has read the inputs */

    struct i2c_device i2c_devices[LCDEMU_I2C_ADDRESS_COUNT];
    struct mcu_board_i2c_bus {
        unsigned scl_pin, sda_pin;
        struct i2c_device_bus state;
        bool has_forced_ack; /* the current transfer is `forced_ack_write` */
    } i2c_buses[MAX_BOARD_I2C_BUSES];
    unsigned i2c_bus_count;
    /* A write whose address no chip acknowledges ends there, so the pins do not show whether it was only a probe. */
    struct unanswered_write {
        unsigned address;        /* 0 for none */
        unsigned attempt_number; /* from 1, among the writes to `address` */
        uint64_t time_ns;
        call_stack_id call_stack;
    } unanswered_write; /* the simulation loop clears it */
    unsigned unanswered_write_counts[LCDEMU_I2C_ADDRESS_COUNT];
    /* In a dry run, one such write can be acknowledged, to see whether data follows. */
    struct unanswered_write forced_ack_write;
    bool has_data_after_forced_ack;

    struct serial_buffer serial_output; /* from the firmware */
    struct serial_buffer serial_input;  /* to the firmware */
    uint64_t serial_input_offset;       /* bytes of `serial_input` that the firmware has read */

    /* For the simulation loop, which also empties `edges` and clears `should_stop`. */
    unsigned stop_events;       /* the enum mcu_board_event bits that set `should_stop` */
    uint8_t awaited_serial[16]; /* BOARD_EVENT_SERIAL occurs when the output ends with these bytes */
    size_t awaited_serial_size;
    bool should_stop; /* such an event occurred, or the batch of edges is full */
    struct lcdemu_edge *edges;
    size_t edge_count;
    struct read_history reads;
    bool is_dry_run; /* the results of this run are not reported */
    bool has_crashed;
    bool has_exited;           /* the firmware is a Python script and has exited */
    bool has_read_display;     /* the firmware has read from the display */
    uint64_t max_edge_gap_ns;  /* the longest interval before an edge */
    uint64_t first_command_ns; /* when the display received its first command, or 0 */
    struct mcu_board_finding {
        struct lcdemu_finding finding;
        char message[LCDEMU_MESSAGE_SIZE];
    } findings[MAX_BOARD_FINDINGS];
    unsigned finding_count;
    char assumptions[MAX_BOARD_ASSUMPTIONS][LCDEMU_MESSAGE_SIZE];
};

/* `board` must not be moved afterwards, and `assignment` must outlive it. */
void mcu_board_init(struct mcu_board *board, const struct pin_assignment *assignment, uint64_t start_ns,
                    bool is_powered);
void mcu_board_free(struct mcu_board *board);

/*
 * Returns `board` to its initial state with another `assignment`, in order to replay a history. It keeps its buffers,
 * its I2C buses, its assumptions and the messages of its findings.
 */
void mcu_board_rewind(struct mcu_board *board, const struct pin_assignment *assignment, bool is_powered);

/* Replaces the provisional display with one that is wired as `board->assignment` now says, and feeds it the history. */
void mcu_board_reconnect_display(struct mcu_board *board);

/* Functions for the microcontroller model. */

/*
 * Returns whether each change of `pin` must be committed, and whether it must be read with mcu_board_sample_pins(). The
 * result changes only when `has_input_changed` is set.
 */
static inline bool mcu_board_is_pin_observed(const struct mcu_board *board, unsigned pin)
{
    const struct mcu_board_pin *state = &board->pins[pin];

    return board->provisional || state->display_line || state->is_on_i2c_bus || state->connected_pin != NO_PIN;
}

/* Pin changes are buffered until mcu_board_commit_pins() applies them together at `time_ns`. */
void mcu_board_drive_pin(struct mcu_board *board, unsigned pin, enum pin_drive drive);
void mcu_board_commit_pins(struct mcu_board *board, uint64_t time_ns, call_stack_id call_stack);

/* Returns the logic level of `pin`, ignoring the display's outputs. */
bool mcu_board_get_level(const struct mcu_board *board, unsigned pin);
/* Returns a negative value if `pin` is floating. */
int mcu_board_get_voltage_mv(const struct mcu_board *board, unsigned pin);

/*
 * Samples pin `first_pin` + n for each bit n of `mask`, including the display's outputs. `get_call_stack` is called
 * only if the read is recorded as an edge.
 */
uint32_t mcu_board_sample_pins(struct mcu_board *board, unsigned first_pin, uint32_t mask, uint64_t time_ns,
                               call_stack_id (*get_call_stack)(void *context), void *context);

/* Call this when the firmware tests the level of `pin` alone. If it floats, the report names it. */
void mcu_board_check_floating_input(struct mcu_board *board, unsigned pin);

/* Connects the I2C devices to these pins, with pull-ups, unless the display uses them otherwise. May be repeated. */
void mcu_board_add_i2c_bus(struct mcu_board *board, unsigned scl_pin, unsigned sda_pin);
/* Reports `unanswered-device`. For a model that knows that a write which was not acknowledged had data. */
void mcu_board_report_unanswered_device(struct mcu_board *board, unsigned address, uint64_t time_ns,
                                        call_stack_id call_stack);

void mcu_board_write_serial(struct mcu_board *board, uint8_t byte);
/* Returns the next byte for the firmware's serial port, or -1 if there is none. */
int mcu_board_read_serial(struct mcu_board *board);

/* These append a message to the finding for `rule`, or to the assumptions. They drop duplicates. */
void mcu_board_add_finding(struct mcu_board *board, enum lcdemu_rule rule, uint64_t time_ns, call_stack_id call_stack,
                           const char *message);
LCDEMU_PRINTF(2, 3) void mcu_board_add_assumption(struct mcu_board *board, const char *format, ...);

/* Functions for external stimuli. */

void mcu_board_power_on_display(struct mcu_board *board, uint64_t time_ns);
void mcu_board_set_external_input(struct mcu_board *board, unsigned pin, int external_mv);
/* Closes or opens a switch between two pins. */
void mcu_board_connect_pins(struct mcu_board *board, unsigned first_pin, unsigned second_pin, bool is_closed);
/* Adds an I2C device at `address` if there is none, and sets its first `count` registers. */
void mcu_board_set_i2c_device(struct mcu_board *board, unsigned address, const uint8_t *registers, size_t count);

/* For the board's own files. */

/* These append to the call log, and to the provisional display's history, if there is one. */
void mcu_board_record_call_stack(struct mcu_board *board, uint64_t time_ns, call_stack_id call_stack);
void mcu_board_record_event(struct mcu_board *board, struct history_event event);

/* Decodes the traffic of the default I2C pins and of the display's. */
void mcu_board_monitor_i2c_buses(struct mcu_board *board);
void mcu_board_update_i2c_bus(struct mcu_board *board, struct mcu_board_i2c_bus *bus, uint64_t time_ns,
                              call_stack_id call_stack);

#endif
