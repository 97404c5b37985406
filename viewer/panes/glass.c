/* The glass pane: the rendered module, or a placeholder until a recording exists. */
#include "panes/panes.h"

#include <string.h>

/* In points. The board is omitted if it would make the dot pitch smaller than this. */
constexpr int MIN_PITCH_WITH_BOARD = 5;
constexpr int PROGRESS_WIDTH = 320;
constexpr int LABEL_HEIGHT = 26;

static void draw_placeholder(const struct view *view, struct canvas canvas)
{
    const struct style *style = &view->style;
    const struct rect rect = view->pane_rects[PANE_GLASS];
    const int width = LCDEMU_MIN(scale_points(style, PROGRESS_WIDTH), rect.width);
    struct rect row = {rect.x, rect.y + rect.height / 2 - style->line_height, rect.width, style->line_height};
    struct rect bar = {rect.x + (rect.width - width) / 2, row.y + 2 * style->line_height, width,
                       scale_points(style, 4)};

    canvas_fill_rect(canvas, rect, GLASS_BACKGROUND_COLOUR);
    if (view_is_empty(view) && !view->load_status.is_loading) {
        draw_outline(canvas, rect_inset(rect, 2 * style->padding, 2 * style->padding), style->stroke_width,
                     COLOUR_FAINT);
        draw_text_centred(canvas, style->text_font, row, COLOUR_TEXT, "Drop a capture or a scenario here");
        row.y += style->line_height * 3 / 2;
        draw_text_centred(canvas, style->text_font, row, COLOUR_DIM, ".sr  .sal  .dsl  .vcd  .csv  .lcd");
        return;
    }
    draw_text_centred(canvas, style->text_font, row, COLOUR_TEXT,
                      view->document.current->is_live ? "Waiting for traffic on the pipe" : "Loading");
    if (view->load_status.percent < 0)
        return;
    draw_rounded_rect(canvas, bar, bar.height, COLOUR_SEPARATOR);
    bar.width = bar.width * view->load_status.percent / 100;
    draw_rounded_rect(canvas, bar, bar.height, COLOUR_ACCENT);
}

static const char *get_banner_text(const struct view *view)
{
    if (!view->is_repaired_visible)
        return nullptr;
    return view->repaired.is_final_screen ? "REPAIRED SCREEN at the end of the run" : "REPAIRED SCREEN at the playhead";
}

/* Draws the parts that change only with the layout. */
static void draw_board(struct view *view)
{
    const struct pixel_response *response = view_get_response(view);
    struct rect rect = view->pane_rects[PANE_GLASS];
    const struct canvas canvas = canvas_clip_to_rect(view->canvas, rect);

    canvas_fill_rect(canvas, rect, GLASS_BACKGROUND_COLOUR);
    view->glass_label = get_banner_text(view);

    const struct rect label = rect_cut_top(&rect, view->glass_label ? scale_points(&view->style, LABEL_HEIGHT) : 0);
    const struct rect inner_rect = rect_inset(rect, scale_points(&view->style, 4), scale_points(&view->style, 4));
    const int board_pitch = glass_get_max_dot_pitch(&response->geometry, GLASS_FULL_BOARD, rect.width, rect.height);
    const int bezel_pitch =
        glass_get_max_dot_pitch(&response->geometry, GLASS_BEZEL_ONLY, inner_rect.width, inner_rect.height);
    const bool with_board =
        board_pitch >= scale_points(&view->style, MIN_PITCH_WITH_BOARD) || board_pitch >= LCDEMU_MAX(bezel_pitch, 1);

    view->glass_layout = glass_compute_layout(&response->geometry, with_board ? GLASS_FULL_BOARD : GLASS_BEZEL_ONLY,
                                              LCDEMU_MAX(with_board ? board_pitch : bezel_pitch, 1), rect);
    glass_draw_board(&view->glass_layout, response->settings.profile, canvas);
    canvas_fill_rect(canvas, label, COLOUR_REPAIRED);
    if (view->glass_label && !draw_text_centred(canvas, view->style.text_font, label, COLOUR_TEXT, view->glass_label))
        draw_text_centred(canvas, view->style.text_font, label, COLOUR_TEXT, "REPAIRED");
}

void glass_pane_update_frame(struct view *view)
{
    const struct glass_frame *next = &view->next_frame;

    view_get_frame(view, &view->next_frame);

    const struct glass_geometry *geometry = &view_get_response(view)->geometry;
    if (view->glass_label != get_banner_text(view) ||
        geometry->column_count != view->glass_layout.geometry.column_count ||
        geometry->row_count != view->glass_layout.geometry.row_count) {
        draw_board(view);
        view->dirty_panes = ALL_PANES;
    }
    if (view->frame.is_backlight_on != next->is_backlight_on || view->frame.backlight_rgb != next->backlight_rgb ||
        memcmp(view->frame.levels, next->levels, sizeof next->levels) != 0)
        view->dirty_panes |= 1U << PANE_GLASS;
    view->frame = *next;
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    if (!view->is_started)
        draw_placeholder(view, canvas);
    else
        glass_draw_dots(&view->glass_layout, view_get_response(view)->settings.profile, &view->frame, canvas);
}

static void on_wheel(struct view *view, int wheel_delta)
{
    perform_action(view, wheel_delta > 0 ? ACTION_MORE_CONTRAST : ACTION_LESS_CONTRAST);
}

/* Returns the index of the cell at `position` on `axis`; else -1. */
static int find_cell_index(const struct glass_axis *axis, int position)
{
    const int index = (position - axis->start) / axis->cell_pitch;

    return position >= axis->start && index < axis->cell_count ? index : -1;
}

static void on_click(struct view *view)
{
    const struct lcdemu *lcd = &view->transport.player.lcd;
    struct lcdemu_screen screen;
    struct lcdemu_state state;

    if (view->is_repaired_visible)
        view_show_notice(view, COLOUR_TEXT, "No write produced the repaired screen; W shows the actual one.");
    if (view->is_repaired_visible || !view->glass_layout.x_axis.cell_pitch)
        return;

    const int column = find_cell_index(&view->glass_layout.x_axis, view->pointer.x);
    const int row = find_cell_index(&view->glass_layout.y_axis, view->pointer.y);
    if (column < 0 || row < 0)
        return;
    lcdemu_get_screen(lcd, &screen);

    const struct lcdemu_cell *cell = &screen.cells[row][column];
    lcdemu_get_state(lcd, cell->controller, &state);
    if (cell->mapped)
        seek_to_write(view, (struct memory_range){LCDEMU_DDRAM, cell->controller, cell->address, 1});
    else if (state.ram == LCDEMU_GRAPHICS_RAM)
        view_show_notice(view, COLOUR_TEXT, "In graphics mode, click a column in the memory pane.");
    else
        view_show_notice(view, COLOUR_TEXT, "That cell shows no DDRAM address: its line is not in use.");
}

const struct pane_descriptor glass_pane = {.draw = draw_pane, .on_click = on_click, .on_wheel = on_wheel};
