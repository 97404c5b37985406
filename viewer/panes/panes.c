/* Redraws the dirty panes, and draws the parts that panes share. */
#include "panes/panes.h"

#include <math.h>

/* In points. */
constexpr int TITLE_HEIGHT = 28;

const struct pane_descriptor *const pane_descriptors[PANE_COUNT] = {
    &pins_pane,  &log_pane,    &memory_pane, &findings_pane, &serial_pane,
    &glass_pane, &keypad_pane, &header_pane, &status_pane,   &timeline_pane};

void view_resize(struct view *view, int width, int height, float scale)
{
    canvas_free(view->canvas);
    canvas_free(view->help_canvas);
    view->canvas = canvas_create(LCDEMU_MAX(width, 1), LCDEMU_MAX(height, 1), COLOUR_SEPARATOR);
    view->help_canvas = (struct canvas){};
    view->screen_scale = scale;
    view->is_layout_valid = false;
}

static void paint_help_canvas(struct view *view)
{
    if (!view->help_canvas.pixels)
        view->help_canvas = canvas_create(view->canvas.width, view->canvas.height, COLOUR_SEPARATOR);
    canvas_copy_pixels(view->help_canvas, 0, 0, view->canvas);
    draw_help_overlay(view, view->help_canvas);
}

struct canvas view_paint_panes(struct view *view)
{
    view_refresh_layout(view);
    if (view->is_started)
        glass_pane_update_frame(view);
    for (enum pane pane = 0; pane < PANE_COUNT; pane++)
        if (view->dirty_panes >> pane & 1 && view->pane_rects[pane].width && view->pane_rects[pane].height)
            pane_descriptors[pane]->draw(view, canvas_clip_to_rect(view->canvas, view->pane_rects[pane]));
    if (view->dirty_panes && view->is_help_visible)
        paint_help_canvas(view);
    view->needs_present |= view->dirty_panes != 0;
    view->dirty_panes = 0;
    return view->is_help_visible ? view->help_canvas : view->canvas;
}

const struct canvas *view_render_frame(struct view *view)
{
    loader_lock(view->document.current);
    view_paint_panes(view);
    loader_unlock(view->document.current);
    if (!view->needs_present)
        return nullptr;
    view->needs_present = false;
    return view->is_help_visible ? &view->help_canvas : &view->canvas;
}

int pane_get_title_height(const struct view *view)
{
    return scale_points(&view->style, TITLE_HEIGHT);
}

struct rect pane_get_body(const struct view *view, enum pane pane)
{
    struct rect body = view->pane_rects[pane];

    rect_cut_top(&body, pane_get_title_height(view));
    return body;
}

struct rect pane_draw_title(const struct view *view, struct canvas canvas, enum pane pane)
{
    struct rect rect = view->pane_rects[pane];
    struct rect row = rect_inset(rect_cut_top(&rect, pane_get_title_height(view)), view->style.padding, 0);

    canvas_fill_rect(canvas, canvas.clip, COLOUR_PANE);
    draw_text(canvas, view->style.text_font, &row, COLOUR_TEXT, "%s  ", pane_descriptors[pane]->title);
    return row;
}

void pane_draw_scroll_bar(const struct view *view, struct canvas canvas, struct rect body, double first, double visible,
                          double total)
{
    struct rect bar = rect_inset(rect_cut_right(&body, scale_points(&view->style, 7)), 2 * view->style.stroke_width, 0);

    if (total <= visible)
        return;

    const int length = LCDEMU_MAX((int)(bar.height * visible / total), view->style.line_height);
    bar.y += (int)((bar.height - length) * fmin(first / (total - visible), 1));
    bar.height = length;
    draw_rounded_rect(canvas, bar, bar.width, COLOUR_FAINT);
}

uint32_t pane_draw_button(struct view *view, struct canvas canvas, struct rect rect, enum action action,
                          bool is_selected)
{
    const bool hovered = rect_contains_point(rect, view->pointer.x, view->pointer.y);

    view->button_rects[action] = rect;
    if (is_selected || hovered)
        draw_rounded_rect(canvas, rect, scale_points(&view->style, 4), hovered ? COLOUR_SELECTED : COLOUR_RAISED);
    return is_selected || hovered ? COLOUR_TEXT : COLOUR_DIM;
}

enum action find_button(const struct view *view, struct point position)
{
    for (enum action action = ACTION_NONE; action < ACTION_COUNT; action++)
        if (rect_contains_point(view->button_rects[action], position.x, position.y))
            return action;
    return ACTION_NONE;
}
