/* Collects the findings and the assumptions of a board and its microcontroller. */
#include "firmware/board.h"

#include "util/minmax.h"

#include <string.h>

void mcu_board_add_finding(struct mcu_board *board, enum lcdemu_rule rule, uint64_t time_ns, call_stack_id call_stack,
                           const char *message)
{
    struct mcu_board_finding *entry = board->findings;
    const uint64_t now_ns = lcdemu_now_ns(&board->host.lcd);

    /* After mcu_board_rewind(), entries beyond `finding_count` await their event in the history. */
    while (entry < board->findings + MAX_BOARD_FINDINGS && entry->message[0] && entry->finding.rule != rule)
        entry++;
    if (entry == board->findings + MAX_BOARD_FINDINGS || strstr(entry->message, message))
        return;

    const size_t length = strlen(entry->message);
    if (!length) {
        entry->finding =
            lcdemu_make_finding(LCDEMU_MAX(time_ns, now_ns), rule,
                                (struct lcdemu_details){.variant = LCDEMU_CUSTOM_MESSAGE, .text = entry->message});
        board->finding_count++;
        mcu_board_record_call_stack(board, entry->finding.time_ns, call_stack);
        mcu_board_record_event(board, (struct history_event){.kind = HISTORY_FINDING,
                                                             .time_ns = entry->finding.time_ns,
                                                             .call_stack = call_stack});
        board->should_stop = true;
    }
    if (!length || length + 1 + strlen(message) < sizeof entry->message)
        snprintf(entry->message + length, sizeof entry->message - length, "%s%s", length ? " " : "", message);
}

void mcu_board_add_assumption(struct mcu_board *board, const char *format, ...)
{
    char message[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);
    va_list arguments;

    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    for (size_t i = 0; i < MAX_BOARD_ASSUMPTIONS; i++) {
        if (!board->assumptions[i][0])
            memcpy(board->assumptions[i], message, text.length + 1);
        if (strcmp(board->assumptions[i], message) == 0)
            return;
    }
}

void mcu_board_check_floating_input(struct mcu_board *board, unsigned pin)
{
    struct mcu_board_pin *state = &board->pins[pin];
    const char *name = board->assignment->pinout->pins[pin].primary_name;

    if (state->display_line || state->was_output || state->is_named_as_floating ||
        mcu_board_get_voltage_mv(board, pin) >= 0)
        return;
    state->is_named_as_floating = true;
    mcu_board_add_assumption(board,
                             "Assuming that the floating input %s reads %d. If it has a pull-up resistor, add "
                             "`set %s z` to a --scenario.",
                             name, state->last_level, name);
}
