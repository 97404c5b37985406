/*
 * DDRAM, CGRAM, the WS0010's graphics RAM, and the address counter.
 *
 * Not modelled: how a real chip treats an address with no cell, which no datasheet specifies. The address ranges are
 * from the DDRAM section of the HD44780U datasheet. It specifies few of the wraparounds: the others, and the aliases of
 * invalid addresses, follow MAME.
 */
#include "core/memory.h"

unsigned lcdemu_get_extended_cell_index(const struct lcdemu_extension *extension, unsigned address)
{
    const unsigned line = address >> extension->line_address_shift;
    const unsigned position = address - (line << extension->line_address_shift);

    return line < extension->line_count && position < extension->line_length ? line * extension->line_length + position
                                                                             : LCDEMU_NO_CELL;
}

uint8_t lcdemu_get_extended_cell_address(const struct lcdemu_extension *extension, unsigned cell)
{
    return (uint8_t)((cell / extension->line_length << extension->line_address_shift | cell % extension->line_length) &
                     0x7F);
}

uint8_t lcdemu_normalize_address(const struct lcdemu *lcd, const struct lcdemu_controller *controller, unsigned address)
{
    const unsigned cell = lcdemu_get_cell_index(lcd, controller, address);

    return lcdemu_get_cell_address(lcd, controller, cell % lcdemu_get_ddram_cell_count(lcd, controller));
}

void lcdemu_clear_ddram(struct lcdemu_controller *controller, bool is_known)
{
    for (unsigned cell = 0; cell < sizeof controller->ddram; cell++)
        controller->ddram[cell] = ' ';
    for (unsigned i = 0; i < LCDEMU_CGRAM_CELL_OFFSET / 8; i++)
        controller->checker.known_cells[i] = is_known ? 0xFF : 0;
}

static unsigned step_with_wraparound(unsigned value, unsigned count, bool increment)
{
    if (increment)
        return value + 1 == count ? 0 : value + 1;
    return (value ? value : count) - 1;
}

/* Drivers rely on the column always incrementing, and on page 0 continuing into page 1. */
static void advance_graphics_column(struct lcdemu_controller *controller)
{
    controller->graphics_column = (controller->graphics_column + 1) & 0x7F;
    if (controller->graphics_column == LCDEMU_GRAPHICS_COLUMNS) {
        controller->graphics_column = 0;
        controller->graphics_page ^= 1;
    }
}

void lcdemu_advance_address(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool increment)
{
    if (controller->is_graphics_mode) {
        advance_graphics_column(controller);
    } else if (controller->is_cgram_selected) {
        controller->address = (uint8_t)step_with_wraparound(controller->address, sizeof controller->cgram, increment);
    } else {
        const unsigned cell = lcdemu_get_cell_index(lcd, controller, controller->address);

        if (cell == LCDEMU_NO_CELL && controller->extension.line_count)
            controller->address = (uint8_t)step_with_wraparound(controller->address, LCDEMU_SET_DDRAM, increment);
        else
            controller->address = lcdemu_get_cell_address(
                lcd, controller, step_with_wraparound(cell, lcdemu_get_ddram_cell_count(lcd, controller), increment));
    }
}

void lcdemu_shift_display(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool left)
{
    controller->display_shift =
        (uint8_t)step_with_wraparound(controller->display_shift, lcdemu_get_line_length(lcd, controller), left);
}

static uint8_t *get_graphics_byte(struct lcdemu_controller *controller)
{
    if (controller->graphics_column >= LCDEMU_GRAPHICS_COLUMNS)
        return NULL;
    return &controller->graphics_ram[controller->graphics_page * LCDEMU_GRAPHICS_COLUMNS + controller->graphics_column];
}

/* Returns the text-mode byte at the address counter, and sets `cell` to its `known_cells` index. */
static uint8_t *get_text_byte(const struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned *cell)
{
    if (controller->is_cgram_selected) {
        *cell = LCDEMU_CGRAM_CELL_OFFSET + controller->address;
        return &controller->cgram[controller->address];
    }
    *cell = lcdemu_get_cell_index(lcd, controller, controller->address);
    return &controller->ddram[*cell];
}

void lcdemu_prefetch_data(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    unsigned cell = 0;
    const uint8_t *byte =
        controller->is_graphics_mode ? get_graphics_byte(controller) : get_text_byte(lcd, controller, &cell);

    controller->data_register = byte ? *byte : 0;
    controller->checker.is_prefetched = true;
    controller->checker.is_prefetch_known =
        !controller->is_graphics_mode && controller->checker.is_address_known && lcdemu_is_cell_known(controller, cell);
}

void lcdemu_store_byte(const struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    if (controller->is_graphics_mode) {
        uint8_t *column = get_graphics_byte(controller);

        if (column)
            *column = byte;
        return;
    }

    unsigned cell;
    *get_text_byte(lcd, controller, &cell) = byte;
    lcdemu_mark_cell_known(controller, cell);
}
