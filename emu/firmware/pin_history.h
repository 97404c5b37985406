/* The record of what firmware does to its board while the display's wiring is unknown. */
#ifndef LCDEMU_FIRMWARE_PIN_HISTORY_H
#define LCDEMU_FIRMWARE_PIN_HISTORY_H

#include "firmware/call_log.h"
#include "firmware/pinout.h"

/* The history is full at this count. Its capacity is larger, since a run does not stop at once. */
constexpr size_t MAX_HISTORY_EVENTS = 1'048'576;

enum history_event_kind : uint8_t {
    HISTORY_DRIVE,   /* mcu_board_drive_pin(); it has no time */
    HISTORY_COMMIT,  /* mcu_board_commit_pins() */
    HISTORY_SAMPLE,  /* mcu_board_sample_pins() */
    HISTORY_SERIAL,  /* mcu_board_write_serial() */
    HISTORY_FINDING, /* the first mcu_board_add_finding() for a rule */
    HISTORY_POWER_ON /* mcu_board_power_on_display() */
};

struct history_event {
    uint64_t time_ns;
    call_stack_id call_stack;
    enum history_event_kind kind;
    uint8_t pin;                   /* for a sample, the pin of bit 0 */
    uint8_t drive, previous_drive; /* enum pin_drive */
    uint32_t mask;                 /* of a sample */
    uint32_t value;                /* the sampled levels, or the serial byte */
};

/* In shared memory. */
struct pin_history {
    bool is_dropped[MAX_PINS]; /* the pin's changes are not recorded */
    size_t event_count;
    struct history_event events[2 * MAX_HISTORY_EVENTS];
};

struct pin_history *pin_history_create();
void pin_history_free(struct pin_history *history);

/* Omits an event that adds nothing: a commit without a change, or a repeated sample. */
void pin_history_append(struct pin_history *history, struct history_event event);

/* Returns the pin with the most changes, such as a PWM output, or NO_PIN if it has under a quarter of them. */
unsigned pin_history_find_busiest_pin(const struct pin_history *history);
/* Deletes the changes of `pin`, and ignores its later ones. */
void pin_history_drop_pin(struct pin_history *history, unsigned pin);

/* Returns the latest change of a pin's drive, or nullptr if there is none among the recent events. */
const struct history_event *pin_history_get_last_change(const struct pin_history *history);

/*
 * If the history ends with an I2C START and the address byte on `sda_pin`, before or during the acknowledge clock,
 * returns that byte and sets `scl_pin`. Otherwise returns -1.
 */
int pin_history_find_i2c_address_byte(const struct pin_history *history, unsigned sda_pin, unsigned *scl_pin);

#endif
