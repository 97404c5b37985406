/*
 * Snapshots of the dot matrix and of a controller's registers.
 *
 *     COM1..16, SEG1..40 -> the panel
 *
 * Not modelled: multiplexing, and the waveform on those pins.
 * The row addresses are from the modules' datasheets, and the CGRAM layout from HD44780U table 5.
 */
#include "core/screen.h"

#include "core/clock.h"
#include "core/expanders/boards.h"
#include "core/extensions/extension.h"
#include "core/memory.h"
#include "core/rom.h"

#define SHORT_FONT_ROWS 8
#define ROW_DOT_MASK 0x1F

struct lcdemu_cell_location lcdemu_locate_cell(const struct lcdemu *lcd, unsigned row, unsigned column)
{
    const unsigned columns = lcd->config.columns;

    if (lcd->chip->instruction_set)
        return (struct lcdemu_cell_location){0, row, column};
    if (lcd->config.rows == 1 && !lcd->config.linear)
        return (struct lcdemu_cell_location){0, column / (columns / 2), column % (columns / 2)};
    if (lcd->controller_count > 1)
        return (struct lcdemu_cell_location){row / 2, row % 2, column};
    return (struct lcdemu_cell_location){0, row % 2, row / 2 * columns + column};
}

unsigned lcdemu_get_location_address(const struct lcdemu *lcd, struct lcdemu_cell_location location)
{
    return (lcdemu_get_line_address(&lcd->controllers[location.controller], location.line) + location.position) %
           LCDEMU_SET_DDRAM;
}

static unsigned get_glyph_height(const struct lcdemu_controller *controller)
{
    return controller->is_tall_font ? LCDEMU_MAX_CELL_HEIGHT : SHORT_FONT_ROWS;
}

static bool is_controller_displaying(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    return lcd->is_powered && controller->is_display_on && controller->is_panel_on;
}

/* Draws all rows of the cell's glyph, with cursor and blink. */
static void draw_character_cell(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                struct lcdemu_cell *cell, uint32_t previous)
{
    const struct lcdemu_rom *rom = lcd->roms[controller->font_table];
    const bool is_custom = cell->code < LCDEMU_FIRST_ROM_CODE;
    const unsigned first_row = lcdemu_get_glyph_address(controller, cell->code);
    const uint8_t *rows =
        is_custom ? &controller->cgram[first_row] : rom->glyphs[cell->code - LCDEMU_FIRST_ROM_CODE].rows;
    const unsigned height = get_glyph_height(controller);
    unsigned any_dots = is_custom && !lcdemu_is_cell_known(controller, LCDEMU_CGRAM_CELL_OFFSET + first_row);

    for (unsigned y = 0; y < height; y++) {
        cell->dots[y] = rows[y] & ROW_DOT_MASK;
        any_dots |= cell->dots[y];
    }
    if (any_dots)
        cell->character = lcdemu_decode_rom_code(rom, cell->code, previous);
    if (cell->cursor && controller->is_cursor_on)
        cell->dots[height - 1] = ROW_DOT_MASK;
    if (cell->cursor && controller->is_blink_on && lcdemu_is_blink_active(lcd))
        for (unsigned y = 0; y < height; y++)
            cell->dots[y] = lcd->chip->has_dark_blink ? 0 : ROW_DOT_MASK;
}

static void draw_graphics_cell(const struct lcdemu_controller *controller, struct lcdemu_cell_location location,
                               struct lcdemu_cell *cell)
{
    const unsigned left = location.position * LCDEMU_CELL_WIDTH;
    const unsigned height = cell->scanned < SHORT_FONT_ROWS ? cell->scanned : SHORT_FONT_ROWS;

    for (unsigned x = left; x < left + LCDEMU_CELL_WIDTH && x < LCDEMU_GRAPHICS_COLUMNS; x++) {
        const uint8_t column = controller->graphics_ram[location.line * LCDEMU_GRAPHICS_COLUMNS + x];

        for (unsigned y = 0; y < height; y++)
            cell->dots[y] = (uint8_t)(cell->dots[y] << 1 | (column >> y & 1));
    }
}

static void map_cell_to_ddram(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                              struct lcdemu_cell_location location, struct lcdemu_cell *cell)
{
    const unsigned index = location.line * lcd->line_length +
                           (location.position + controller->display_shift) % lcdemu_get_line_length(lcd, controller);

    cell->mapped = true;
    cell->code = controller->ddram[index];
    cell->address = lcdemu_get_cell_address(lcd, controller, index);
    cell->unseen = !lcdemu_is_cell_known(controller, index);
    /* Hitachi draws the cursor even while the address is in CGRAM. */
    cell->cursor = cell->address == controller->address;
}

/* In one-line mode, the top commons of the second line show the descender rows of a tall font. */
static void draw_descender_rows(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                struct lcdemu_cell_location location, struct lcdemu_cell *cell)
{
    struct lcdemu_cell above = {0};

    location.line = 0;
    map_cell_to_ddram(lcd, controller, location, &above);
    draw_character_cell(lcd, controller, &above, ' ');
    for (unsigned y = 0; y < cell->scanned; y++)
        cell->dots[y] = above.dots[SHORT_FONT_ROWS + y];
}

static struct lcdemu_cell draw_screen_cell(const struct lcdemu *lcd, struct lcdemu_cell_location location,
                                           unsigned cell_height, uint32_t previous)
{
    const struct lcdemu_controller *controller = &lcd->controllers[location.controller];
    struct lcdemu_cell cell = {.character = ' ', .code = ' ', .controller = controller->index};

    if (!lcd->is_powered)
        return cell;
    cell.duty = (uint8_t)(controller->is_two_line ? 2 * SHORT_FONT_ROWS : get_glyph_height(controller));
    cell.scanned = (uint8_t)(location.line ? (unsigned)cell.duty - SHORT_FONT_ROWS : cell_height);
    if (!controller->is_graphics_mode && (controller->is_two_line || location.line == 0))
        map_cell_to_ddram(lcd, controller, location, &cell);
    if (!is_controller_displaying(lcd, controller))
        return cell;

    if (controller->is_graphics_mode)
        draw_graphics_cell(controller, location, &cell);
    else if (cell.mapped)
        draw_character_cell(lcd, controller, &cell, previous);
    else
        draw_descender_rows(lcd, controller, location, &cell);
    for (unsigned y = cell_height; y < LCDEMU_MAX_CELL_HEIGHT; y++)
        cell.dots[y] = 0;
    return cell;
}

static void erase_screen_dots(struct lcdemu_screen *screen)
{
    for (unsigned i = 0; i < screen->rows * screen->columns; i++) {
        struct lcdemu_cell *cell = &screen->cells[i / screen->columns][i % screen->columns];

        cell->character = ' ';
        for (unsigned y = 0; y < LCDEMU_MAX_CELL_HEIGHT; y++)
            cell->dots[y] = 0;
    }
}

void lcdemu_get_screen(const struct lcdemu *lcd, struct lcdemu_screen *screen)
{
    if (!screen)
        return;
    *screen = (struct lcdemu_screen){0};
    if (!lcd)
        return;

    screen->columns = lcd->config.columns;
    screen->rows = lcd->config.rows;
    screen->cell_height = lcd->config.linear ? get_glyph_height(&lcd->controllers[0]) : SHORT_FONT_ROWS;
    screen->backlight = lcdemu_is_backlight_on(lcd);
    screen->backlight_rgb = screen->backlight ? lcdemu_get_backlight_rgb(lcd) : 0;
    for (unsigned i = 0; i < lcd->controller_count; i++)
        screen->display_on |= is_controller_displaying(lcd, &lcd->controllers[i]);
    for (unsigned row = 0; row < screen->rows; row++) {
        struct lcdemu_cell *cells = screen->cells[row];

        if (lcd->is_powered && lcd->chip->instruction_set) {
            lcdemu_draw_extended_row(lcd, row, cells);
            continue;
        }
        for (unsigned column = 0; column < screen->columns; column++)
            cells[column] = draw_screen_cell(lcd, lcdemu_locate_cell(lcd, row, column), screen->cell_height,
                                             column ? cells[column - 1].character : ' ');
    }
    screen->has_contrast = lcd->is_powered && lcdemu_get_contrast(lcd, &screen->contrast_percent);
    if (screen->has_contrast && lcdemu_is_contrast_blank(lcd, screen->contrast_percent))
        erase_screen_dots(screen);
}

char *lcdemu_row_text(const struct lcdemu_screen *screen, unsigned row, char text[LCDEMU_ROW_SIZE])
{
    char *end = text;

    if (!text)
        return NULL;
    const bool has_row =
        screen && row < screen->rows && screen->rows <= LCDEMU_MAX_ROWS && screen->columns <= LCDEMU_MAX_COLUMNS;
    for (unsigned column = 0; has_row && column < screen->columns; column++)
        end = lcdemu_write_utf8(end, screen->cells[row][column].character);
    *end = '\0';
    return text;
}

bool lcdemu_get_state(const struct lcdemu *lcd, unsigned controller, struct lcdemu_state *state)
{
    if (!lcd || !state || controller >= lcd->controller_count)
        return false;

    const struct lcdemu_controller *source = &lcd->controllers[controller];
    const struct lcdemu_extension *extension = &source->extension;
    const int64_t ready_ns = lcdemu_compute_ready_ns(lcd, source);
    *state = (struct lcdemu_state){
        .powered = lcd->is_powered,
        .busy = lcd->is_powered && lcd->now_ns < ready_ns,
        .ready_ns = (uint64_t)ready_ns,
        .safe_ns = (uint64_t)source->checker.worst_case_ready_ns,
        .eight_bit = source->is_8bit,
        .mid_byte = source->has_pending_nibble,
        .two_lines = source->is_two_line,
        .tall_font = source->is_tall_font,
        .display_on = source->is_display_on,
        .cursor_on = source->is_cursor_on,
        .blink_on = source->is_blink_on,
        .increment = source->is_incrementing,
        .entry_shift = source->has_entry_shift,
        .panel_on = source->is_panel_on,
        .ram = extension->is_icon_selected ? LCDEMU_ICON_RAM : lcdemu_get_selected_ram(source),
        .address = extension->is_icon_selected ? extension->icon_address : lcdemu_get_address_counter(source),
        .shift = source->display_shift,
        .data_register = source->data_register,
        .rom = lcd->roms[source->font_table]->name,
        .line_count = extension->line_count ? extension->line_count : (uint8_t)(1 + source->is_two_line),
        .instruction_table = extension->table,
        .contrast = extension->contrast,
        .double_height = extension->is_double_height,
        .icons_on = extension->are_icons_on,
    };
    for (unsigned address = 0; address < sizeof state->icons; address++)
        state->icons[address] = extension->icons[address];
    for (unsigned address = 0; address < sizeof state->ddram; address++)
        state->ddram[address] = lcdemu_normalize_address(lcd, source, address) == address
                                    ? source->ddram[lcdemu_get_cell_index(lcd, source, address)]
                                    : ' ';
    for (unsigned address = 0; address < sizeof state->cgram; address++)
        state->cgram[address] = source->cgram[address];
    return true;
}
