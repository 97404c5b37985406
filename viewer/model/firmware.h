/* The viewer's end of the connection to a firmware program. See ipc/protocol.h. */
#ifndef LCDEMU_VIEWER_MODEL_FIRMWARE_H
#define LCDEMU_VIEWER_MODEL_FIRMWARE_H

#include "model/recording.h"

#include "ipc/protocol.h"

/*
 * The minimum time, on the firmware's clock, for which a key stays pressed or released. The firmware's debouncing would
 * discard a shorter press.
 */
constexpr uint64_t MIN_KEY_STATE_NS = 100'000'000;
constexpr size_t MAX_KEY_CHANGES = 64;
constexpr size_t SERIAL_LINE_SIZE = 248;

/* A longer line is split into several. */
struct serial_line {
    uint64_t time_ns; /* of its first byte */
    char text[SERIAL_LINE_SIZE];
};

struct firmware_connection {
    int socket;
    struct ipc_handshake handshake;                                /* with its pointers restored */
    struct ipc_message message;                                    /* the last one received */
    char *finding_texts[LCDEMU_RULE_COUNT][LCDEMU_SEVERITY_COUNT]; /* of each group's first finding */

    struct serial_line *serial_lines;
    size_t line_count, line_capacity;
    size_t line_length; /* of the last line, or 0 after its newline */

    uint32_t pressed_keys;               /* one bit for each key binding */
    uint32_t key_queue[MAX_KEY_CHANGES]; /* values of `pressed_keys` not yet sent */
    size_t key_queue_length;
    struct ipc_run_command command; /* the last one sent */
    uint64_t next_change_ns;
};

/* Reads the handshake. Returns nullptr and sets `error` on failure. */
struct firmware_connection *firmware_connect(int socket, struct error *error);
/* Accepts nullptr. */
void firmware_free(struct firmware_connection *firmware);

/* Blocks until a message arrives; needs no lock. Returns false at the end of the run. */
bool firmware_receive_message(struct firmware_connection *firmware);

/* Applies the last message received. A firmware crash sets `error`. */
void firmware_apply_message(struct firmware_connection *firmware, struct recording *recording, struct error *error);

/* Lets the firmware run until `time_ns`, unless an earlier command already does. */
void firmware_run_until(struct firmware_connection *firmware, uint64_t time_ns);

/* Returns one bit for each binding of `key`, which is a name such as "Up" or "Return". */
uint32_t firmware_find_bindings(const struct firmware_connection *firmware, const char *key);
void firmware_set_keys(struct firmware_connection *firmware, uint32_t bindings, bool down);

/* Returns the number of serial lines that start at or before `time_ns`. */
size_t firmware_count_lines(const struct firmware_connection *firmware, uint64_t time_ns);

#endif
