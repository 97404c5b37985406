/* Detects undefined custom glyphs, and text that was written to CGRAM. */
#include "diagnosis/detectors/runs.h"

#include "core/memory.h"
#include "core/rom.h"

#include <string.h>

#define MAX_CODES_AFTER_GLYPH 3
#define GLYPH_ROW_TIMEOUT_NS                                                                                           \
    (50 * LCDEMU_NS_PER_MS) /* the longest expected delay between two glyph rows                                       \
                             */

unsigned lcdemu_count_undefined_rows(const struct lcdemu *lcd, unsigned controller, uint8_t code)
{
    const struct lcdemu_controller *selected = &lcd->controllers[controller];
    const unsigned first = LCDEMU_CGRAM_CELL_OFFSET + lcdemu_get_glyph_address(selected, code);
    /* The tall font is nominally 5x10, and most drivers do not write its cursor row. */
    const unsigned rows = selected->is_tall_font ? LCDEMU_MAX_CELL_HEIGHT - 1 : LCDEMU_GLYPH_ROWS;
    unsigned undefined = 0;

    for (unsigned row = 0;
         row < rows && !lcd->config.unknown_history && lcdemu_is_custom_code(selected, code % LCDEMU_FIRST_ROM_CODE);
         row++)
        undefined += !lcdemu_is_cell_known(selected, first + row);
    return undefined;
}

static bool is_undefined_glyph(const struct lcdemu *lcd, unsigned controller, uint8_t code)
{
    return code < LCDEMU_FIRST_ROM_CODE && lcdemu_count_undefined_rows(lcd, controller, code);
}

/* Leaves `details.rows` nonzero while DDRAM contains an undefined glyph, visible or not. */
bool lcdemu_shows_undefined_glyph(const struct lcdemu *lcd, struct lcdemu_finding *finding)
{
    struct lcdemu_screen screen;
    bool shown = false;

    finding->details.rows = 0;
    for (unsigned i = 0; i < lcd->controller_count; i++)
        for (unsigned cell = 0; cell < 2U * lcd->line_length; cell++)
            finding->details.rows |= is_undefined_glyph(lcd, i, lcd->controllers[i].ddram[cell]);
    if (!finding->details.rows)
        return false;
    lcdemu_get_screen(lcd, &screen);
    for (unsigned i = 0; screen.display_on && i < screen.rows * screen.columns; i++) {
        const struct lcdemu_cell *cell = &screen.cells[i / screen.columns][i % screen.columns];
        const struct lcdemu_controller *controller = &lcd->controllers[cell->controller];
        const bool is_being_defined =
            controller->is_cgram_selected && lcd->now_ns - controller->busy_start_ns < GLYPH_ROW_TIMEOUT_NS;

        if (!cell->mapped || is_being_defined || !is_undefined_glyph(lcd, cell->controller, cell->code) ||
            (shown && cell->code != finding->details.byte))
            continue;
        if (!shown)
            finding->details.row = (uint8_t)(i / screen.columns);
        if (!shown && !memchr(controller->ddram, finding->details.byte, sizeof controller->ddram))
            finding->details.byte = cell->code;
        finding->details.rows = (uint8_t)lcdemu_count_undefined_rows(lcd, cell->controller, finding->details.byte);
        shown = true;
    }
    return shown;
}

/*
 * Returns the length of the ASCII text at the end of a CGRAM run, or 0. Glyph rows with unused bits set also look like
 * ASCII, but form complete glyphs and not words with spaces.
 */
static unsigned count_trailing_text(const struct lcdemu_write_run *run)
{
    unsigned length = 0;
    unsigned non_space_count = 0;
    unsigned symbol_count = 0;
    unsigned unused_bits = 0; /* a bit for each value of bits 5 to 7 */

    for (; length < run->buffered_count && lcdemu_is_printable_ascii(run->bytes[run->buffered_count - 1 - length]);
         length++) {
        const uint8_t byte = run->bytes[run->buffered_count - 1 - length];

        if (byte == ' ')
            continue;
        non_space_count++;
        unused_bits |= 1U << (byte >> 5);
        symbol_count += !lcdemu_is_alphabetic(byte) && !lcdemu_is_digit_code(byte) && !strchr(".,:!%-", byte);
    }

    const bool has_equal_unused_bits = !(unused_bits & (unused_bits - 1));
    const unsigned last_rows = (run->address + run->length) % LCDEMU_GLYPH_ROWS;
    const bool is_complete = last_rows == 0 || (last_rows == LCDEMU_GLYPH_ROWS - 1 && has_equal_unused_bits &&
                                                length >= last_rows && symbol_count);

    if (non_space_count < 2 || symbol_count > non_space_count / 2)
        return 0;
    return !is_complete || (length >= LCDEMU_GLYPH_ROWS && unused_bits >> 2 && !symbol_count &&
                            memchr(run->bytes + run->buffered_count - length, ' ', length))
               ? length
               : 0;
}

/*
 * Returns the number of bytes after the last complete glyph, if they are few and each is the code of a defined glyph;
 * else 0.
 */
static unsigned count_trailing_glyph_codes(const struct lcdemu_detector *detector, bool is_end_of_run)
{
    const struct lcdemu *lcd = detector->lcd;
    const struct lcdemu_write_run *run = &detector->state->run;
    const unsigned count = run->length % LCDEMU_GLYPH_ROWS;
    const bool may_be_truncated = is_end_of_run && detector->state->has_multi_glyph_runs && !run->has_delay &&
                                  lcd->now_ns - run->last_write_ns < 4 * run->gap_ns;
    /* A loop that sends one extra row is followed by the next glyph's address. */
    const bool has_next_glyph = !is_end_of_run && detector->state->last_command == LCDEMU_SET_CGRAM && !run->has_delay;

    if (run->address % LCDEMU_GLYPH_ROWS || run->length < LCDEMU_GLYPH_ROWS || count > MAX_CODES_AFTER_GLYPH ||
        may_be_truncated || has_next_glyph)
        return 0;
    for (unsigned i = run->buffered_count - count; i < run->buffered_count; i++)
        if (run->bytes[i] >= LCDEMU_FIRST_ROM_CODE ||
            lcdemu_count_undefined_rows(lcd, run->controller_index, run->bytes[i]))
            return 0;
    return count;
}

void lcdemu_check_glyph_run(const struct lcdemu_detector *detector, bool is_end_of_run)
{
    const struct lcdemu_write_run *run = &detector->state->run;
    const struct lcdemu_controller *controller = &detector->lcd->controllers[run->controller_index];

    if (run->is_reported || controller->is_tall_font || !controller->is_incrementing)
        return;

    const unsigned text = count_trailing_text(run);
    const unsigned count = text ? text : count_trailing_glyph_codes(detector, is_end_of_run);
    detector->state->has_multi_glyph_runs |= run->length >= 2 * LCDEMU_GLYPH_ROWS;
    if (count)
        lcdemu_report_detection(detector, text ? run->special_byte_ns : run->glyph_start_ns, LCDEMU_RULE_TEXT_IN_CGRAM,
                                (struct lcdemu_details){.variant = text ? LCDEMU_DEFAULT_VARIANT : LCDEMU_GLYPH_CODE,
                                                        .byte = run->bytes[run->buffered_count - count],
                                                        .address = (uint8_t)((run->address + run->length - count) %
                                                                             sizeof controller->cgram)});
}
