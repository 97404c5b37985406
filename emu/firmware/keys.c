/* Parses --key, and applies the pressed keys to the board's pins. */
#include "firmware/keys.h"

#include "util/quantity.h"
#include "util/span.h"

#include <string.h>

static bool copy_label(char label[IPC_LABEL_SIZE], struct lcdemu_span text)
{
    text = lcdemu_span_trim(text);
    snprintf(label, IPC_LABEL_SIZE, "%.*s", (int)lcdemu_span_get_size(text), text.start);
    return lcdemu_span_get_size(text) && lcdemu_span_get_size(text) < IPC_LABEL_SIZE;
}

[[nodiscard]] static bool parse_binding(struct key_bindings *keys, struct lcdemu_span entry,
                                        const struct pin_assignment *assignment, struct error *error)
{
    const struct lcdemu_excerpt entry_excerpt = lcdemu_make_excerpt(entry);
    struct ipc_key_binding *label = &keys->labels[keys->key_count];
    char reason_buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text reason = lcdemu_make_text(reason_buffer, sizeof reason_buffer);
    char name[IPC_LABEL_SIZE];
    int64_t mv = 0;

    if (!copy_label(label->name, lcdemu_span_split(&entry, "=")) || !copy_label(label->pin, entry) ||
        !copy_label(name, lcdemu_span_split(&entry, ":")))
        return error_set(error, "--key: invalid binding '%s'; expected KEY=PIN, as in --key up=2,enter=3",
                         entry_excerpt.text);

    const char *colon = strchr(label->pin, ':');
    if (colon && (!lcdemu_parse_voltage(colon + 1, &mv) || mv < 0 || mv > SCENARIO_MAX_ANALOG_MV))
        return error_set(error, "--key: invalid voltage in '%s'; expected 0V to 5.5V, as in up=A0:0.7V",
                         entry_excerpt.text);
    for (size_t i = 0; i < keys->key_count; i++)
        if (lcdemu_equals_ignore_case(keys->labels[i].name, label->name))
            return error_set(error, "--key: duplicate key '%s'", label->name);
    keys->bindings[keys->key_count].pin = pin_assignment_find_input(assignment, name, colon, &reason);
    keys->bindings[keys->key_count++].pressed_mv = (int)mv;
    return !reason.length || error_set(error, "--key %s: %s", entry_excerpt.text, reason_buffer);
}

bool key_bindings_parse(struct key_bindings *keys, const char *text, const struct pin_assignment *assignment,
                        struct error *error)
{
    *keys = (struct key_bindings){};
    for (struct lcdemu_span rest = lcdemu_make_span(text); lcdemu_span_get_size(rest);) {
        if (keys->key_count == IPC_MAX_KEYS)
            return error_set(error, "--key: too many keys; the maximum is %d", IPC_MAX_KEYS);
        if (!parse_binding(keys, lcdemu_span_split(&rest, ","), assignment, error))
            return false;
    }
    return true;
}

void key_bindings_add_pull_ups(const struct key_bindings *keys, struct mcu_board *board)
{
    for (size_t i = 0; i < keys->key_count; i++)
        mcu_board_set_external_input(board, keys->bindings[i].pin, EXTERNAL_PULL_UP);
}

/* If several pressed keys share `pin`, the lowest voltage wins, as on a resistor ladder keypad. */
static int get_external_mv(const struct key_bindings *keys, unsigned pin)
{
    int external_mv = EXTERNAL_PULL_UP;

    for (size_t i = 0; i < keys->key_count; i++)
        if (keys->bindings[i].pin == pin && (keys->pressed_mask >> i & 1) &&
            (external_mv < 0 || keys->bindings[i].pressed_mv < external_mv))
            external_mv = keys->bindings[i].pressed_mv;
    return external_mv;
}

void key_bindings_set_pressed(struct key_bindings *keys, struct mcu_board *board, uint32_t pressed_mask)
{
    const uint32_t changed_mask = keys->pressed_mask ^ pressed_mask;

    keys->pressed_mask = pressed_mask;
    for (size_t i = 0; i < keys->key_count; i++)
        if (changed_mask >> i & 1)
            mcu_board_set_external_input(board, keys->bindings[i].pin, get_external_mv(keys, keys->bindings[i].pin));
}
