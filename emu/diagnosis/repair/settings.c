/* Repairs of one wrong command that hides text. A repair is accepted if it brings that text onto the screen. */
#include "diagnosis/repair/search.h"

#include "core/commands.h"

static bool is_before_text(const struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller)
{
    return !eval->display.detectors.has_text && !controller->is_cgram_selected &&
           !eval->display.lcd.config.unknown_history;
}

int lcdemu_transform_command(struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller, uint8_t byte)
{
    const unsigned flags = eval->transform.flags;
    const unsigned opcode = lcdemu_get_opcode(byte);
    int result = byte;

    if ((flags & LCDEMU_SET_TWO_LINES) && opcode == LCDEMU_FUNCTION_SET && !(byte & LCDEMU_TWO_LINES))
        result = byte | LCDEMU_TWO_LINES;
    else if ((flags & LCDEMU_SET_INCREMENT) && opcode == LCDEMU_ENTRY_MODE)
        result = LCDEMU_ENTRY_MODE | LCDEMU_ENTRY_INCREMENT;
    else if ((flags & LCDEMU_DROP_CURSOR_SHIFT) && byte == LCDEMU_SHIFT && !controller->address &&
             is_before_text(eval, controller))
        result = -1;
    if (result != byte && is_before_text(eval, controller))
        eval->score.changed_command.time_ns = 0; /* the last such command before the text is the one in effect */
    if (result != byte && !eval->score.changed_command.time_ns) {
        eval->score.changed_command.time_ns = (uint64_t)eval->display.lcd.now_ns;
        eval->score.changed_command.details.byte = byte;
    }
    return result;
}

struct text_visibility {
    unsigned visible_count, hidden_count; /* characters other than spaces */
};

static struct text_visibility measure_visibility(const struct lcdemu *lcd)
{
    struct text_visibility visibility = {0};
    struct lcdemu_screen screen;

    lcdemu_get_screen(lcd, &screen);
    for (unsigned row = 0; row < screen.rows; row++)
        for (unsigned column = 0; column < screen.columns; column++)
            visibility.visible_count += screen.cells[row][column].mapped && screen.cells[row][column].code != ' ';
    for (unsigned i = 0; i < lcd->controller_count; i++)
        for (unsigned cell = 0; cell < 2U * lcd->line_length; cell++)
            visibility.hidden_count += lcd->controllers[i].ddram[cell] != ' ';
    visibility.hidden_count -= visibility.visible_count;
    return visibility;
}

/* Each is_*() returns whether the final state of the display suggests its repair. */
static bool is_one_line_mode_wrong(const struct lcdemu *lcd)
{
    return !lcd->controllers[0].is_two_line && !lcd->config.linear && !lcd->controllers[0].display_shift;
}

static bool is_entry_mode_unusual(const struct lcdemu *lcd)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];

    /* Text that scrolls as it is written is intentional, unless none of it is visible. */
    return controller->has_entry_shift ? !measure_visibility(lcd).visible_count : !controller->is_incrementing;
}

static bool is_last_cell_written(const struct lcdemu *lcd)
{
    return lcd->controllers[0].ddram[2 * lcd->line_length - 1] != ' ';
}

static const struct {
    bool (*is_suggested)(const struct lcdemu *lcd);
    uint16_t flag;
    uint8_t variant;
} setting_repairs[] = {
    {is_one_line_mode_wrong, LCDEMU_SET_TWO_LINES, LCDEMU_ONE_LINE},
    {is_entry_mode_unusual, LCDEMU_SET_INCREMENT, LCDEMU_WRONG_ENTRY_MODE},
    {is_last_cell_written, LCDEMU_DROP_CURSOR_SHIFT, LCDEMU_STRAY_SHIFT},
};

void lcdemu_try_settings(struct lcdemu_search *search)
{
    const struct lcdemu *lcd = &search->baseline.display.lcd;

    for (size_t i = 0; i < LCDEMU_COUNT(setting_repairs) && !search->history->has_data_loss; i++) {
        struct lcdemu_evaluation eval;

        if ((search->history->transform.flags & setting_repairs[i].flag) || search->history->is_unexplained ||
            search->baseline.display.is_desynchronized || !setting_repairs[i].is_suggested(lcd))
            continue;
        lcdemu_evaluate_transform(search, setting_repairs[i].flag, &eval);

        const struct text_visibility before = measure_visibility(lcd);
        const struct text_visibility after = measure_visibility(&eval.display.lcd);
        const struct lcdemu_finding *command = &eval.score.changed_command;
        const struct lcdemu_finding cause = lcdemu_make_finding(
            command->time_ns, LCDEMU_RULE_OFF_GLASS,
            (struct lcdemu_details){.variant = setting_repairs[i].variant, .byte = command->details.byte});
        const bool shows_more = after.visible_count > before.visible_count && after.hidden_count < before.hidden_count;
        /* With four rows, text that wraps backwards is visible, in the wrong corner. */
        const bool unwraps = is_last_cell_written(lcd) && !is_last_cell_written(&eval.display.lcd);
        /* Function Set is about to leave the history, so any use of the second line counts. */
        const bool will_show_more = !search->end_ns && search->baseline.score.has_second_line_address;
        if (command->time_ns &&
            (shows_more || (setting_repairs[i].flag == LCDEMU_SET_TWO_LINES ? will_show_more : unwraps)))
            lcdemu_accept_transform(search, &eval.transform, &cause);
    }
}
