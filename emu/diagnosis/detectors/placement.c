/* Detects text that overruns into another row, and old text that shorter text leaves visible. */
#include "diagnosis/detectors/runs.h"

#include "core/memory.h"

#define MAX_LEFTOVER_LENGTH 20

/* Returns the screen row that shows `cell`, or -1. */
static int get_visible_row(const struct lcdemu *lcd, unsigned cell)
{
    const unsigned row = cell / lcd->line_length + cell % lcd->line_length / lcd->config.columns * 2;
    const unsigned row_count = lcd->controller_count > 1 ? 2 : lcd->config.rows;

    return row < row_count ? (int)row : -1;
}

static void check_row_overrun(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller,
                              unsigned first)
{
    const struct lcdemu *lcd = detector->lcd;
    const struct lcdemu_write_run *run = &detector->state->run;
    const unsigned cells = 2U * lcd->line_length;
    const unsigned columns = lcd->config.columns;
    const unsigned upper_rows = 2U * controller->index;
    int row = get_visible_row(lcd, first);

    if (first % lcd->line_length % columns + run->length <= columns || lcd->config.rows == 1 || row < 0)
        return;
    for (unsigned cell = first, last = first; cell < first + run->length && cell < first + cells; cell++) {
        const int next = get_visible_row(lcd, cell % cells);

        if (next < 0 || controller->ddram[cell % cells] == ' ')
            continue;

        const bool skips_hidden_cells =
            cell / lcd->line_length != last / lcd->line_length && columns < lcd->line_length;
        if (next != row && (next != row + 1 || skips_hidden_cells)) {
            lcdemu_report_detection(
                detector, run->start_ns, LCDEMU_RULE_ROW_OVERRUN,
                (struct lcdemu_details){.variant = next == row + 2 ? LCDEMU_DEFAULT_VARIANT : LCDEMU_OTHER_LINE,
                                        .row = (uint8_t)(upper_rows + (unsigned)row),
                                        .rows = (uint8_t)(upper_rows + (unsigned)next)});
            return;
        }
        row = next;
        last = cell;
    }
}

static struct lcdemu_text_field *get_or_add_field(struct lcdemu_detector_state *state)
{
    const struct lcdemu_write_run *run = &state->run;

    for (unsigned i = 0; i < LCDEMU_COUNT(state->fields); i++)
        if (state->fields[i].address == run->address && state->fields[i].controller_index == run->controller_index &&
            state->fields[i].length)
            return &state->fields[i];

    struct lcdemu_text_field *field = &state->fields[state->next_field_index++ % LCDEMU_COUNT(state->fields)];
    *field = (struct lcdemu_text_field){.controller_index = run->controller_index, .address = run->address};
    return field;
}

/* Whether the leftover reads as part of the new text, unlike an intentional unit or label. */
static bool is_leftover_attached(uint8_t last, uint8_t next, uint8_t old_last)
{
    return old_last != ' ' &&
           (((lcdemu_is_digit_code(last) || lcdemu_is_alphabetic(last)) && lcdemu_is_digit_code(next)) ||
            (lcdemu_is_alphabetic(last) && lcdemu_is_alphabetic(next)) || last == old_last);
}

/*
 * A driver that sends only changed cells also writes shorter runs. It is exempt, because it never rewrites an unchanged
 * cell.
 */
static void check_leftover(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller,
                           unsigned first)
{
    struct lcdemu_detector_state *state = detector->state;
    const struct lcdemu_write_run *run = &state->run;
    struct lcdemu_pending_finding *pending = &state->pending[LCDEMU_PENDING_LEFTOVER];
    struct lcdemu_text_field *field = get_or_add_field(state);
    const unsigned end = first + run->length;
    const unsigned old_end = first + field->length;

    if (pending->due_ns && pending->finding.details.address - (unsigned)run->address < run->length)
        pending->due_ns = 0;
    field->is_fully_rewritten |= run->is_first_unchanged && run->bytes[0] != ' ' &&
                                 (run->length >= field->length ? field->length > 1 : !run->is_last_unchanged);
    state->rewrites_unchanged_cells |= field->is_fully_rewritten && run->length > 1;
    if ((field->is_fully_rewritten || (state->rewrites_unchanged_cells && run->length > 1)) && end < old_end &&
        old_end - end <= MAX_LEFTOVER_LENGTH && old_end <= 2U * detector->lcd->line_length &&
        is_leftover_attached(controller->ddram[end - 1], controller->ddram[end], controller->ddram[old_end - 1]))
        lcdemu_add_pending_finding(detector, LCDEMU_PENDING_LEFTOVER, run->start_ns, LCDEMU_RULE_LEFTOVER_TEXT,
                                   (struct lcdemu_details){.byte = controller->ddram[end],
                                                           .address = (uint8_t)(run->address + run->length),
                                                           .columns = (uint8_t)(old_end - end)});
    field->length = (uint8_t)(run->length < UINT8_MAX ? run->length : 0);
}

void lcdemu_check_placement(const struct lcdemu_detector *detector)
{
    const struct lcdemu_write_run *run = &detector->state->run;
    const struct lcdemu_controller *controller = &detector->lcd->controllers[run->controller_index];
    const unsigned first = lcdemu_get_cell_index(detector->lcd, controller, run->address);

    if (!controller->is_incrementing || !controller->checker.is_address_known || detector->state->was_shifted)
        return;
    /* With three or four DDRAM lines, text continues in the next row. */
    if (controller->is_two_line && !controller->extension.line_count)
        check_row_overrun(detector, controller, first);
    check_leftover(detector, controller, first);
}
