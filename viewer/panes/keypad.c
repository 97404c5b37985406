/* The keypad pane: one button for each --key of live firmware. */
#include "panes/panes.h"

#include "platform/terminal.h"

#include <stdlib.h>

/* In points. */
constexpr int BUTTON_WIDTH = 104;
constexpr int BUTTON_HEIGHT = 46;
constexpr int GAP = 4;

static int get_key_count(const struct view *view)
{
    return (int)view_get_firmware(view)->handshake.key_count;
}

static int get_keys_per_row(const struct view *view, int width)
{
    return LCDEMU_CLAMP(width / scale_points(&view->style, BUTTON_WIDTH), 1, get_key_count(view));
}

static int get_pane_height(const struct view *view, int width)
{
    const int per_row = get_keys_per_row(view, width);

    return (get_key_count(view) + per_row - 1) / per_row * scale_points(&view->style, BUTTON_HEIGHT);
}

static struct rect get_button_rect(const struct view *view, int index)
{
    const struct rect pane = view->pane_rects[PANE_KEYPAD];
    const int per_row = get_keys_per_row(view, pane.width);
    const int width = scale_points(&view->style, BUTTON_WIDTH);
    const int height = scale_points(&view->style, BUTTON_HEIGHT);
    const int left = pane.x + (pane.width - per_row * width) / 2;

    return rect_inset((struct rect){left + index % per_row * width, pane.y + index / per_row * height, width, height},
                      scale_points(&view->style, GAP), scale_points(&view->style, GAP));
}

static void draw_label(struct canvas canvas, const struct typeface *font, struct rect row, uint32_t colour,
                       const char *label)
{
    char *text = escape_text(label, false);

    if (!draw_text_centred(canvas, font, row, colour, text))
        draw_text(canvas, font, &row, colour, "%s", text);
    free(text);
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    const struct style *style = &view->style;
    const struct firmware_connection *firmware = view_get_firmware(view);

    canvas_fill_rect(canvas, canvas.clip, GLASS_BACKGROUND_COLOUR);
    for (int i = 0; i < get_key_count(view); i++) {
        const bool down = firmware->pressed_keys >> i & 1;
        struct rect rect = get_button_rect(view, i);
        const bool hovered = rect_contains_point(rect, view->pointer.x, view->pointer.y);
        const uint32_t background = hovered ? COLOUR_SELECTED : COLOUR_SEPARATOR;
        char pin[2 * IPC_LABEL_SIZE];

        snprintf(pin, sizeof pin, "pin %s", firmware->handshake.key_bindings[i].pin);
        draw_rounded_rect(canvas, rect, scale_points(style, 6), down ? COLOUR_BUSY : background);
        rect = rect_inset(rect, scale_points(style, 2), scale_points(style, 2));
        draw_label(canvas, style->text_font, rect_cut_top(&rect, style->line_height + 2 * style->stroke_width),
                   view_is_live(view) ? COLOUR_TEXT : COLOUR_FAINT, firmware->handshake.key_bindings[i].name);
        draw_label(canvas, style->small_font, rect, COLOUR_DIM, pin);
    }
}

static uint32_t get_pressed_binding(const struct view *view)
{
    for (int i = 0; i < get_key_count(view); i++)
        if (rect_contains_point(get_button_rect(view, i), view->press_position.x, view->press_position.y))
            return 1U << i;
    return 0;
}

/* A button acts at the firmware's current time, so the playhead moves there. */
static void on_press(struct view *view)
{
    if (!get_pressed_binding(view))
        return;
    if (!view_is_live(view))
        transport_seek_to_end(&view->transport);
    firmware_set_keys(view_get_firmware(view), get_pressed_binding(view), true);
}

static void on_release(struct view *view)
{
    firmware_set_keys(view_get_firmware(view), get_pressed_binding(view), false);
}

const struct pane_descriptor keypad_pane = {
    .draw = draw_pane, .get_height = get_pane_height, .on_press = on_press, .on_release = on_release};
