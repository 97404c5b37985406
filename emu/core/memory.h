/* A controller's RAM, address counter and display shift. */
#ifndef LCDEMU_CORE_MEMORY_H
#define LCDEMU_CORE_MEMORY_H

#include "core/commands.h"
#include "core/inspect.h"

#define LCDEMU_CGRAM_CELL_OFFSET 128 /* index of CGRAM in `known_cells` */

#define LCDEMU_NO_CELL 127 /* the index of an address between two lines; it is never displayed */

/* Returns the number of cells that a display shift rotates. */
static inline unsigned lcdemu_get_line_length(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    if (controller->extension.line_count)
        return controller->extension.line_length;
    return controller->is_two_line ? lcd->line_length : 2U * lcd->line_length;
}

static inline unsigned lcdemu_get_ddram_cell_count(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    const struct lcdemu_extension *extension = &controller->extension;

    return extension->line_count ? (unsigned)extension->line_count * extension->line_length : 2U * lcd->line_length;
}

/* Returns the DDRAM address of the first cell of `line`. */
static inline unsigned lcdemu_get_line_address(const struct lcdemu_controller *controller, unsigned line)
{
    return controller->extension.line_count ? line << controller->extension.line_address_shift
                                            : line * LCDEMU_SECOND_LINE;
}

/* lcdemu_get_cell_index() and lcdemu_get_cell_address() where `extension->line_count` is not 0. */
unsigned lcdemu_get_extended_cell_index(const struct lcdemu_extension *extension, unsigned address);
uint8_t lcdemu_get_extended_cell_address(const struct lcdemu_extension *extension, unsigned cell);

/* Maps a DDRAM address to its index in `ddram`, where the lines are contiguous. */
static inline unsigned lcdemu_get_cell_index(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                             unsigned address)
{
    const bool is_second_line = controller->is_two_line && address >= LCDEMU_SECOND_LINE;

    if (controller->extension.line_count)
        return lcdemu_get_extended_cell_index(&controller->extension, address);
    return is_second_line ? address - LCDEMU_SECOND_LINE + lcd->line_length : address;
}

static inline uint8_t lcdemu_get_cell_address(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                              unsigned cell)
{
    const bool is_second_line = controller->is_two_line && cell >= lcd->line_length;

    if (controller->extension.line_count)
        return lcdemu_get_extended_cell_address(&controller->extension, cell);
    return (uint8_t)(is_second_line ? cell - lcd->line_length + LCDEMU_SECOND_LINE : cell);
}

static inline bool lcdemu_is_cell_known(const struct lcdemu_controller *controller, unsigned cell)
{
    return controller->checker.known_cells[cell / 8] >> cell % 8 & 1;
}

static inline void lcdemu_mark_cell_known(struct lcdemu_controller *controller, unsigned cell)
{
    controller->checker.known_cells[cell / 8] |= (uint8_t)(1U << cell % 8);
}

static inline enum lcdemu_ram lcdemu_get_selected_ram(const struct lcdemu_controller *controller)
{
    if (controller->is_graphics_mode)
        return LCDEMU_GRAPHICS_RAM;
    return controller->is_cgram_selected ? LCDEMU_CGRAM : LCDEMU_DDRAM;
}

static inline uint8_t lcdemu_get_address_counter(const struct lcdemu_controller *controller)
{
    return controller->is_graphics_mode ? controller->graphics_column : controller->address;
}

/* Which of the codes below 0x10 are custom glyphs. The values are the US2066's OPR bits. */
enum lcdemu_cgram_mode { LCDEMU_CGRAM_MIRRORED, LCDEMU_CGRAM_8_GLYPHS, LCDEMU_CGRAM_6_GLYPHS, LCDEMU_CGRAM_NO_GLYPHS };

static inline bool lcdemu_is_custom_code(const struct lcdemu_controller *controller, unsigned code)
{
    static const uint8_t first_rom_codes[] = {2 * LCDEMU_GLYPH_COUNT, LCDEMU_GLYPH_COUNT, 6, 0};

    return code < first_rom_codes[controller->extension.cgram_mode];
}

/* Returns the CGRAM address of the first row of the custom glyph `code`. */
static inline unsigned lcdemu_get_glyph_address(const struct lcdemu_controller *controller, uint8_t code)
{
    return controller->is_tall_font ? (code >> 1 & 3U) * 16 : (code & 7U) * 8;
}

/* Returns `address` if it has a DDRAM cell, else the valid address that it aliases. */
uint8_t lcdemu_normalize_address(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                 unsigned address);

void lcdemu_clear_ddram(struct lcdemu_controller *controller, bool is_known);
void lcdemu_advance_address(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool increment);
void lcdemu_shift_display(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool left);

/* Loads the data register from the cell at the address counter. */
void lcdemu_prefetch_data(const struct lcdemu *lcd, struct lcdemu_controller *controller);

/* Stores `byte` in the cell at the address counter. */
void lcdemu_store_byte(const struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte);

#endif
