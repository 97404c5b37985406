/*
 * Draws the screen of a chip with extended instructions: double height, the shift and dot scroll of each line, 6-dot
 * cells, inversion, the scan direction, and segments that do not match the glass.
 *
 * Guesses: rows show successive DDRAM lines in double height, mirroring is about the centre of the glass, and the
 * order of mismatched segments. Not modelled: icons, which no listed module has on its glass.
 */
#include "core/clock.h"
#include "core/extensions/extension.h"
#include "core/memory.h"
#include "core/rom.h"

#define PANEL_SEGMENT_COUNT 100
#define PANEL_CENTRE_DOT 2
#define CGRAM_BLINK_ROW 0x80
#define CGRAM_BLINK_LEFT_DOT 0x40

/* The part of a DDRAM line that one row shows. */
struct panel_row {
    unsigned line;
    unsigned first_dot_row; /* 4 in the lower half of a doubled line */
    unsigned scale_shift;   /* 1 in a doubled line */
};

static struct panel_row map_panel_row(const struct lcdemu_extension *extension, unsigned row)
{
    unsigned line = 0;
    unsigned is_doubled = extension->doubled_lines & 1U;

    while (row > is_doubled) {
        row -= 1 + is_doubled;
        is_doubled = extension->doubled_lines >> ++line & 1U;
    }
    return (struct panel_row){line, row * LCDEMU_GLYPH_ROWS / 2, is_doubled};
}

static unsigned get_panel_cell_width(const struct lcdemu_extension *extension)
{
    return LCDEMU_CELL_WIDTH + (unsigned)extension->has_six_dot_cells;
}

static void draw_panel_glyph(const struct lcdemu *lcd, struct lcdemu_cell *cell, bool is_blink_active,
                             uint32_t previous)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const unsigned width = get_panel_cell_width(&controller->extension);
    const unsigned first_row = lcdemu_get_glyph_address(controller, cell->code);

    if (!lcdemu_is_custom_code(controller, cell->code)) {
        const struct lcdemu_glyph *glyph = lcdemu_get_rom_glyph(lcd->roms[controller->font_table], cell->code);

        for (unsigned y = 0; y < LCDEMU_GLYPH_ROWS; y++)
            cell->dots[y] = glyph->rows[y];
        cell->character = lcdemu_decode_glyph(glyph, previous);
        return;
    }

    unsigned any_dots = !lcdemu_is_cell_known(controller, LCDEMU_CGRAM_CELL_OFFSET + first_row);
    for (unsigned y = 0; y < LCDEMU_GLYPH_ROWS; y++) {
        const unsigned byte = controller->cgram[first_row + y];
        const unsigned blink_bits = controller->extension.is_cgram_blinking && is_blink_active ? byte : 0;

        any_dots |= byte & ((1U << width) - 1);
        if (!(blink_bits & CGRAM_BLINK_ROW))
            cell->dots[y] = (uint8_t)(byte & ((1U << (blink_bits & CGRAM_BLINK_LEFT_DOT ? width - 1 : width)) - 1));
    }
    if (any_dots)
        cell->character = LCDEMU_CUSTOM_CHARACTER + cell->code % LCDEMU_GLYPH_COUNT;
}

static void draw_panel_cursor(const struct lcdemu_controller *controller, struct lcdemu_cell *cell,
                              bool is_blink_active)
{
    const struct lcdemu_extension *extension = &controller->extension;
    const uint8_t all_dots = (uint8_t)((1U << get_panel_cell_width(extension)) - 1);

    for (unsigned y = 0; y < LCDEMU_GLYPH_ROWS; y++) {
        const bool is_lit =
            (controller->is_cursor_on && y == LCDEMU_GLYPH_ROWS - 1) || (controller->is_blink_on && is_blink_active);

        if (cell->cursor && extension->is_cursor_inverting)
            cell->dots[y] ^= all_dots;
        else if (cell->cursor && is_lit)
            cell->dots[y] = all_dots;
        if (extension->is_inverted)
            cell->dots[y] ^= all_dots;
    }
}

/* Draws the DDRAM cell at `position` of the shifted `line`, at its own width and height. */
static struct lcdemu_cell draw_line_cell(const struct lcdemu *lcd, unsigned line, unsigned position,
                                         bool is_blink_active, uint32_t previous)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const unsigned length = lcdemu_get_line_length(lcd, controller);
    const unsigned index =
        line * length + (position + controller->display_shift + controller->extension.shift_offsets[line]) % length;
    struct lcdemu_cell cell = {.character = ' ',
                               .code = controller->ddram[index],
                               .address = lcdemu_get_cell_address(lcd, controller, index),
                               .mapped = true,
                               .unseen = !lcdemu_is_cell_known(controller, index)};

    cell.cursor = cell.address == controller->address && !controller->extension.is_icon_selected;
    if (controller->is_display_on) {
        draw_panel_glyph(lcd, &cell, is_blink_active, previous);
        draw_panel_cursor(controller, &cell, is_blink_active);
    }
    return cell;
}

/* The wiring of a generic module is unknown, so it matches any setting. */
static unsigned get_segment_mismatch(const struct lcdemu *lcd)
{
    return lcd->module ? lcd->module->segment_config ^ lcd->controllers[0].extension.segment_config : 0;
}

/* Returns the dot column of the unscrolled line that the column `x` of the glass shows. */
static unsigned map_panel_column(const struct lcdemu *lcd, unsigned x)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;
    const unsigned mismatch = get_segment_mismatch(lcd);
    const unsigned half = PANEL_SEGMENT_COUNT / 2;

    if (extension->are_columns_mirrored)
        x = lcd->config.columns * LCDEMU_CELL_WIDTH - 1 - x;
    if (mismatch & LCDEMU_SEGMENTS_SWAPPED)
        x = (x + half) % PANEL_SEGMENT_COUNT;
    if (!(mismatch & LCDEMU_SEGMENTS_ODD_EVEN))
        return x;
    return extension->segment_config & LCDEMU_SEGMENTS_ODD_EVEN ? x % half * 2 + x / half : x / 2 + x % 2 * half;
}

/* Shifts the dot column `bit` of `source` into `dots`. */
static void append_dot_column(uint8_t *dots, const struct lcdemu_cell *source, unsigned bit, struct panel_row row,
                              bool is_mirrored)
{
    for (unsigned y = 0; y < LCDEMU_GLYPH_ROWS; y++) {
        const unsigned dot_row = row.first_dot_row + ((is_mirrored ? LCDEMU_GLYPH_ROWS - 1 - y : y) >> row.scale_shift);

        dots[y] = (uint8_t)(dots[y] << 1 | (source->dots[dot_row] >> bit & 1));
    }
}

/* A screen cell reports the DDRAM cell behind its centre dot. Its character is not repeated in the next cell. */
static void draw_scanned_row(const struct lcdemu *lcd, struct panel_row row, struct lcdemu_cell *cells)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;
    const unsigned width = get_panel_cell_width(extension);
    const unsigned scroll_dots = extension->unscrolled_lines >> row.line & 1 ? 0 : extension->scroll_dots;
    const bool is_blink_active = lcdemu_is_blink_active(lcd);
    struct lcdemu_cell source = {0};
    unsigned source_position = UINT16_MAX;
    unsigned reported_position = UINT16_MAX;

    for (unsigned column = 0; column < lcd->config.columns; column++) {
        uint8_t dots[LCDEMU_GLYPH_ROWS] = {0};
        unsigned any_dots = 0;

        for (unsigned dot = 0; dot < LCDEMU_CELL_WIDTH; dot++) {
            const unsigned x = map_panel_column(lcd, column * LCDEMU_CELL_WIDTH + dot) + scroll_dots;

            if (x / width != source_position)
                source = draw_line_cell(lcd, row.line, x / width, is_blink_active, source.character);
            source_position = x / width;
            append_dot_column(dots, &source, width - 1 - x % width, row, extension->are_rows_mirrored);
            if (dot != PANEL_CENTRE_DOT)
                continue;
            cells[column] = source;
            if (source_position == reported_position)
                cells[column].character = ' ';
            reported_position = source_position;
        }
        for (unsigned y = 0; y < LCDEMU_GLYPH_ROWS; y++) {
            cells[column].dots[y] = dots[y];
            any_dots |= dots[y];
        }
        if (get_segment_mismatch(lcd) & LCDEMU_SEGMENTS_ODD_EVEN)
            cells[column].character = any_dots ? LCDEMU_UNNAMED_CHARACTER : ' ';
    }
}

void lcdemu_draw_extended_row(const struct lcdemu *lcd, unsigned row, struct lcdemu_cell *cells)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;
    const unsigned scanned_row = extension->are_rows_mirrored ? lcd->config.rows - 1 - row : row;
    const bool is_scanned = scanned_row < extension->scanned_row_count;

    if (is_scanned)
        draw_scanned_row(lcd, map_panel_row(extension, scanned_row), cells);
    for (unsigned column = 0; column < lcd->config.columns; column++) {
        if (!is_scanned)
            cells[column] = (struct lcdemu_cell){.character = ' ', .code = ' '};
        cells[column].duty = (uint8_t)(extension->scanned_row_count * LCDEMU_GLYPH_ROWS);
        cells[column].scanned = is_scanned ? LCDEMU_GLYPH_ROWS : 0;
    }
}
