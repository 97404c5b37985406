/* The memory pane: each controller's registers, CGRAM, and DDRAM or the graphics RAM. */
#include "panes/panes.h"

#include "core/commands.h"
#include "core/rom.h"
#include "core/tables.h"

/* In points. */
constexpr int REGISTERS_HEIGHT = 40;
constexpr int RULER_HEIGHT = 12;
constexpr int CELL_HEIGHT = 32;
constexpr int CODE_HEIGHT = 10;
constexpr int MAX_CELL_WIDTH = 32;
constexpr int CGRAM_GLYPH_WIDTH = 22;
constexpr int MARGIN = 6;

constexpr int GLYPH_ROWS = 8;
constexpr int RULER_STEP = 4;

/* The drawing context for one controller. */
struct controller_view {
    const struct view *view;
    struct canvas canvas;
    unsigned controller_index;
    struct lcdemu_state state;
    bool is_visible[128], is_unknown[128];
    struct rect *title_row; /* shows the details of the hovered cell */
    struct memory_range *hovered_range;
};

static int get_controller_height(const struct style *style)
{
    return scale_points(style, REGISTERS_HEIGHT) +
           2 * (scale_points(style, RULER_HEIGHT) + scale_points(style, CELL_HEIGHT)) + scale_points(style, MARGIN);
}

static int get_pane_height(const struct view *view, int)
{
    return pane_get_title_height(view) + (int)lcdemu_get_controller_count(&view_get_recording(view)->playback.lcd) *
                                             get_controller_height(&view->style);
}

static bool is_hovered(const struct controller_view *context, struct rect rect)
{
    return rect_contains_point(rect, context->view->pointer.x, context->view->pointer.y);
}

/* Draws the glyph centred, as large as fits. If `off_colour` is 0, off dots are not drawn. */
static void draw_dots(struct canvas canvas, struct rect rect, const uint8_t *rows, int count, uint32_t on_colour,
                      uint32_t off_colour)
{
    const int pitch = LCDEMU_CLAMP(rect.width / LCDEMU_CELL_WIDTH, 1, rect.height / count);
    const int size = off_colour && pitch > 2 ? pitch - LCDEMU_MAX(pitch / 4, 1) : pitch;
    const int left = rect.x + (rect.width - LCDEMU_CELL_WIDTH * pitch) / 2;
    const int top = rect.y + (rect.height - count * pitch) / 2;

    for (int y = 0; y < count; y++)
        for (int x = 0; x < LCDEMU_CELL_WIDTH; x++)
            if (off_colour || (rows[y] << x & 0x10))
                canvas_fill_rect(canvas, (struct rect){left + x * pitch, top + y * pitch, size, size},
                                 rows[y] << x & 0x10 ? on_colour : off_colour);
}

static const uint8_t *get_glyph(const struct controller_view *context, uint8_t code)
{
    const struct lcdemu_state *state = &context->state;

    if (!lcdemu_is_custom_glyph(&context->view->transport.player.lcd, code))
        return lcdemu_get_rom_glyph(lcdemu_find_rom(state->rom), code)->rows;
    return &state->cgram[state->tall_font ? (code >> 1 & 3) * 16 : (code & 7) * GLYPH_ROWS];
}

static void draw_cell(const struct controller_view *context, struct rect rect, int address)
{
    const struct style *style = &context->view->style;
    const uint8_t code = context->state.ddram[address];
    const bool is_visible = context->is_visible[address];
    const bool is_unknown = context->is_unknown[address];
    struct rect cell_rect = {rect.x, rect.y, rect.width - style->stroke_width, rect.height};
    char digits[3];

    canvas_fill_rect(context->canvas, cell_rect, is_visible ? COLOUR_SELECTED : COLOUR_BAR);
    if (context->state.ram == LCDEMU_DDRAM && context->state.address == address)
        draw_outline(context->canvas, cell_rect, style->stroke_width, COLOUR_WARNING);
    snprintf(digits, sizeof digits, is_unknown ? "??" : "%02X", code);

    const struct rect code_rect = rect_cut_bottom(&cell_rect, scale_points(style, CODE_HEIGHT));
    if ((code != ' ' || is_unknown) && code_rect.width > typeface_measure_text(style->small_font, digits))
        draw_text_centred(
            context->canvas, style->small_font,
            (struct rect){code_rect.x, code_rect.y - style->stroke_width, code_rect.width, code_rect.height},
            is_visible ? COLOUR_DIM : COLOUR_FAINT, digits);
    draw_dots(context->canvas, rect_inset(cell_rect, style->stroke_width, style->stroke_width),
              get_glyph(context, code), GLYPH_ROWS, is_visible ? COLOUR_TEXT : COLOUR_DIM, 0);
    if (is_hovered(context, rect))
        *context->hovered_range = (struct memory_range){LCDEMU_DDRAM, context->controller_index, (unsigned)address, 1};
    if (is_hovered(context, rect))
        draw_text(context->canvas, style->text_font, context->title_row, COLOUR_ACCENT, "DDRAM 0x%02X: 0x%s, %s",
                  (unsigned)address, digits, is_visible ? "visible" : "not visible");
}

/* The cells are drawn as two rows, whatever the number of lines. */
static void draw_ddram(const struct controller_view *context, struct rect rect)
{
    const struct style *style = &context->view->style;
    const struct lcdemu *lcd = &context->view->transport.player.lcd;
    const int length = lcdemu_get_chip(lcd)->line_length;
    const int width = LCDEMU_MIN(rect.width / length, scale_points(style, MAX_CELL_WIDTH));

    for (int line = 0; line < 2; line++) {
        struct rect ruler = rect_cut_top(&rect, scale_points(style, RULER_HEIGHT));
        struct rect cells = rect_cut_top(&rect, scale_points(style, CELL_HEIGHT));

        for (int i = 0; i < length; i++) {
            const int address = lcdemu_get_ddram_address(lcd, context->controller_index, (unsigned)(line * length + i));

            if (address < 0)
                return;
            if (i % RULER_STEP == 0) {
                struct rect label = rect_cut_left(&ruler, RULER_STEP * width);

                draw_text(context->canvas, style->small_font, &label, COLOUR_DIM, "%02X", (unsigned)address);
            }
            draw_cell(context, rect_cut_left(&cells, width), address);
        }
    }
}

static void draw_graphics_ram(const struct controller_view *context, struct rect rect)
{
    const struct style *style = &context->view->style;
    const struct lcdemu *lcd = &context->view->transport.player.lcd;
    const uint8_t *ram = lcdemu_get_graphics_ram(lcd, context->controller_index);
    const int selected_page = (int)lcdemu_get_graphics_page(lcd, context->controller_index);
    const struct rect ruler = rect_cut_top(&rect, scale_points(style, RULER_HEIGHT));
    const int pitch = LCDEMU_CLAMP(rect.width / LCDEMU_GRAPHICS_COLUMNS, 1, rect.height / (2 * GLYPH_ROWS));
    const int size = pitch - pitch / 4;

    for (int address = 0; address < 2 * LCDEMU_GRAPHICS_COLUMNS; address++) {
        const int page = address / LCDEMU_GRAPHICS_COLUMNS;
        const int x = address % LCDEMU_GRAPHICS_COLUMNS;
        const struct rect column = {rect.x + x * pitch, rect.y + page * GLYPH_ROWS * pitch, pitch, GLYPH_ROWS * pitch};
        struct rect label = {column.x, ruler.y, 16 * pitch, ruler.height};

        if (page == 0 && x % 16 == 0)
            draw_text(context->canvas, style->small_font, &label, COLOUR_DIM, "%02X", (unsigned)x);
        if (page == selected_page && x == context->state.address)
            canvas_fill_rect(context->canvas, column, COLOUR_WARNING);
        for (int y = 0; y < GLYPH_ROWS; y++)
            canvas_fill_rect(context->canvas, (struct rect){column.x, column.y + y * pitch, size, size},
                             ram[address] >> y & 1 ? COLOUR_TEXT : COLOUR_SEPARATOR);
        if (!is_hovered(context, column))
            continue;
        *context->hovered_range =
            (struct memory_range){LCDEMU_GRAPHICS_RAM, context->controller_index, (unsigned)address, 1};
        draw_text(context->canvas, style->text_font, context->title_row, COLOUR_ACCENT,
                  "page %d, column 0x%02X: 0x%02X", page, (unsigned)x, ram[address]);
    }
}

static void draw_cgram(const struct controller_view *context, struct rect *rect)
{
    const struct style *style = &context->view->style;
    const struct lcdemu_state *state = &context->state;
    const int stride = state->tall_font ? 2 * GLYPH_ROWS : GLYPH_ROWS;
    const int count = (int)sizeof state->cgram / stride;
    struct rect glyphs = rect_cut_right(rect, count * scale_points(style, CGRAM_GLYPH_WIDTH));

    for (int i = 0; i < count; i++) {
        const uint8_t *rows = &state->cgram[i * stride];
        struct rect glyph_rect = rect_cut_left(&glyphs, scale_points(style, CGRAM_GLYPH_WIDTH));

        char label[4] = {(char)('0' + i * stride / GLYPH_ROWS)};
        char bytes[32];
        struct lcdemu_text text = lcdemu_make_text(bytes, sizeof bytes);
        uint8_t written_rows[2 * GLYPH_ROWS] = {};

        for (int y = 0; y < stride; y++) {
            const bool is_written = lcdemu_is_cgram_written(&context->view->transport.player.lcd,
                                                            context->controller_index, (unsigned)(i * stride + y));

            written_rows[y] = is_written ? rows[y] : 0;
            if (y < GLYPH_ROWS)
                lcdemu_append(&text, is_written ? " %02X" : " ??", rows[y]);
            if (y < GLYPH_ROWS && !is_written)
                label[1] = '?';
        }
        if (is_hovered(context, glyph_rect)) {
            *context->hovered_range = (struct memory_range){LCDEMU_CGRAM, context->controller_index,
                                                            (unsigned)(i * stride), (unsigned)stride};
            draw_text(context->canvas, style->text_font, context->title_row, COLOUR_ACCENT, "CGRAM 0x%02X:%s",
                      (unsigned)(i * stride), bytes);
        }
        if (state->ram == LCDEMU_CGRAM && state->address / stride == i)
            draw_outline(context->canvas, glyph_rect, style->stroke_width, COLOUR_WARNING);
        draw_text_centred(context->canvas, style->small_font,
                          rect_cut_bottom(&glyph_rect, scale_points(style, RULER_HEIGHT)),
                          label[1] ? COLOUR_FAINT : COLOUR_DIM, label);

        const struct rect dots = rect_inset(glyph_rect, 2 * style->stroke_width, style->stroke_width);
        const int height = state->tall_font ? LCDEMU_MAX_CELL_HEIGHT : GLYPH_ROWS;
        draw_dots(context->canvas, dots, rows, height, COLOUR_UNWRITTEN, COLOUR_SEPARATOR);
        draw_dots(context->canvas, dots, written_rows, height, COLOUR_TEXT, 0);
    }
    draw_text_right(context->canvas, style->small_font, rect, COLOUR_DIM, " CGRAM ");
}

static void draw_flag(const struct controller_view *context, struct rect *row, const char *name, bool on)
{
    draw_text(context->canvas, context->view->style.text_font, row, on ? COLOUR_SIGNAL : COLOUR_FAINT, "%s %s", name,
              on ? "on" : "off");
    rect_cut_left(row, 2 * typeface_get_advance(context->view->style.text_font));
}

static void draw_registers(const struct controller_view *context, struct rect rect)
{
    static const char *const rams[] = {"DDRAM", "CGRAM", "graphics", "icons"};
    const struct view *view = context->view;
    const struct lcdemu_state *state = &context->state;
    const struct typeface *font = view->style.text_font;
    struct rect row = rect_cut_top(&rect, view->style.line_height);

    draw_text(context->canvas, font, &row, COLOUR_WARNING, "%s 0x%02X%s  ", rams[state->ram], state->address,
              state->increment ? "++" : "--");
    draw_text(context->canvas, font, &row, COLOUR_TEXT, "%s%s  %u line%s  %s  ", state->eight_bit ? "8-bit" : "4-bit",
              state->mid_byte ? ", mid-byte" : "", state->line_count, state->line_count > 1 ? "s" : "",
              state->tall_font ? "5x10" : "5x8");
    if (lcdemu_get_chip(&view->transport.player.lcd)->instruction_set)
        draw_text(context->canvas, font, &row, COLOUR_TEXT, "%stable %u  contrast %u  ",
                  state->double_height ? "double  " : "", state->instruction_table, state->contrast);
    if (state->busy)
        draw_text(context->canvas, font, &row, COLOUR_ACCENT, "busy %s  ",
                  lcdemu_format_time((int64_t)(state->ready_ns - view_get_playhead_ns(view))).text);
    else
        draw_text(context->canvas, font, &row, COLOUR_DIM, "%s  ", state->powered ? "ready" : "no power");
    draw_text(context->canvas, font, &row, COLOUR_DIM, "DR 0x%02X", state->data_register);

    row = rect_cut_top(&rect, view->style.line_height);
    draw_flag(context, &row, "display", state->display_on);
    if (!state->panel_on)
        draw_flag(context, &row, "panel", false);
    draw_flag(context, &row, "cursor", state->cursor_on);
    draw_flag(context, &row, "blink", state->blink_on);
    draw_text(context->canvas, font, &row, state->shift ? COLOUR_TEXT : COLOUR_FAINT, "shift %u  ", state->shift);
    draw_flag(context, &row, "autoscroll", state->entry_shift);
}

static void mark_visible_cells(struct controller_view *context, const struct lcdemu_screen *screen, unsigned controller)
{
    for (unsigned i = 0; i < screen->rows * screen->columns; i++) {
        const struct lcdemu_cell *cell = &screen->cells[i / screen->columns][i % screen->columns];

        if (cell->mapped && cell->controller == controller) {
            context->is_visible[cell->address] = true;
            context->is_unknown[cell->address] = cell->unseen;
        }
    }
}

/* Returns the range under the pointer; its length is 0 if there is none. */
static struct memory_range draw_memory(const struct view *view, struct canvas canvas)
{
    struct memory_range hovered_range = {};
    const struct style *style = &view->style;
    const struct lcdemu *lcd = &view->transport.player.lcd;
    struct rect title = pane_draw_title(view, canvas, PANE_MEMORY);
    const struct rect initial_title = title;
    struct rect body = rect_inset(pane_get_body(view, PANE_MEMORY), style->padding, 0);
    struct lcdemu_screen screen;

    lcdemu_get_screen(lcd, &screen);
    for (unsigned i = 0; i < lcdemu_get_controller_count(lcd); i++) {
        struct controller_view context = {.view = view,
                                          .canvas = canvas,
                                          .title_row = &title,
                                          .controller_index = i,
                                          .hovered_range = &hovered_range};
        struct rect rect = rect_cut_top(&body, get_controller_height(style));
        struct rect top = rect_cut_top(&rect, scale_points(style, REGISTERS_HEIGHT));

        lcdemu_get_state(lcd, i, &context.state);
        mark_visible_cells(&context, &screen, i);
        if (lcdemu_get_controller_count(lcd) > 1)
            draw_text(canvas, style->text_font, &top, COLOUR_TEXT, "E%u  ", i + 1);
        draw_cgram(&context, &top);
        draw_registers(&context, top);
        if (context.state.ram == LCDEMU_GRAPHICS_RAM)
            draw_graphics_ram(&context, rect);
        else
            draw_ddram(&context, rect);
    }
    if (title.x == initial_title.x)
        draw_text(canvas, style->text_font, &title, COLOUR_FAINT,
                  "blue is visible, yellow the cursor, ? unwritten; a click goes to the write");
    return hovered_range;
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    draw_memory(view, canvas);
}

static void on_click(struct view *view)
{
    const struct memory_range range = draw_memory(view, (struct canvas){});

    if (range.length)
        seek_to_write(view, range);
}

const struct pane_descriptor memory_pane = {
    .title = "Memory", .draw = draw_pane, .get_height = get_pane_height, .on_click = on_click};
