/* --key: binds keys in the viewer to microcontroller pins. */
#ifndef LCDEMU_FIRMWARE_KEYS_H
#define LCDEMU_FIRMWARE_KEYS_H

#include "firmware/board.h"
#include "ipc/viewer_ipc.h"

struct key_bindings {
    size_t key_count;
    struct ipc_key_binding labels[IPC_MAX_KEYS];
    struct {
        unsigned pin;
        int pressed_mv; /* the pin's voltage while the key is pressed */
    } bindings[IPC_MAX_KEYS];
    uint32_t pressed_mask;
};

/* `text` is such as "up=2,enter=3", or "right=A0:0V,up=A0:0.7V" for a resistor ladder keypad. */
[[nodiscard]] bool key_bindings_parse(struct key_bindings *keys, const char *text,
                                      const struct pin_assignment *assignment, struct error *error);

/* Adds an external pull-up to the pin of each key. */
void key_bindings_add_pull_ups(const struct key_bindings *keys, struct mcu_board *board);

/* Bit n of `pressed_mask` is set while key n is pressed. */
void key_bindings_set_pressed(struct key_bindings *keys, struct mcu_board *board, uint32_t pressed_mask);

#endif
