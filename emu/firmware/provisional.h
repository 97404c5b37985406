/*
 * The provisional display, which answers the firmware while the wiring is being inferred. It acknowledges the I2C
 * address that the firmware calls, and ends busy flag polls.
 */
#ifndef LCDEMU_FIRMWARE_PROVISIONAL_H
#define LCDEMU_FIRMWARE_PROVISIONAL_H

#include "firmware/pin_assignment.h"
#include "firmware/pin_history.h"

struct mcu_board;

/* In shared memory. */
struct provisional_display {
    const struct options *options;
    struct pin_history *history;
    struct wiring_constraints constraints;
    bool is_restartable; /* a wrong answer to the firmware has no lasting effect */

    struct inferred_wiring wiring;    /* no lines while nothing is connected */
    struct pin_assignment assignment; /* the board's */
    bool is_proven;                   /* the traffic shows a display with `wiring` */
    unsigned rw_pin;                  /* high at every busy flag poll and low at the writes between them, or NO_PIN */

    /* The remaining members are private. */
    unsigned move_count;       /* to another I2C address */
    unsigned previous_address; /* the last I2C address that the firmware called */
    bool may_be_rw[MAX_PINS];
    size_t checked_event_count;
    bool uses_second_port; /* the firmware has accessed a register that only an MCP23017 has */
    struct {
        bool is_active;
        uint64_t start_ns;
        unsigned enable_pin, data_pin;
        unsigned strobe_count;
    } poll;
};

/* Returns whether `address` is the factory address of most backpacks. */
bool is_backpack_factory_address(unsigned address);

/* Connects the display as `wiring` says, and feeds it the history. Does nothing if the options contradict `wiring`. */
void provisional_connect(struct mcu_board *board, const struct inferred_wiring *wiring);

/* The board calls these after a pin's drive has changed, and before and after it samples pins. */
void provisional_track_drive(struct mcu_board *board, unsigned pin);
void provisional_answer_i2c(struct mcu_board *board, unsigned first_pin, uint32_t mask);
/* Returns `levels` with the answer to a busy flag poll applied. */
uint32_t provisional_answer_poll(struct mcu_board *board, unsigned first_pin, uint32_t mask, uint32_t levels,
                                 uint64_t time_ns);

#endif
