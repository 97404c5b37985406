/* The help overlay, generated from the action table. */
#include "panes/panes.h"

#include "core/tables.h"

constexpr int DESCRIPTION_CHARS = 22;
constexpr int MIN_SCALE_TENTHS = 7;

static const struct help_section {
    const char *title;
    enum action first_action, end_action;
    int key_column_chars;
} sections[] = {
    {"Playback", ACTION_PLAY, ACTION_SEARCH, 13},
    {"Analysis", ACTION_SEARCH, ACTION_REPAIRED_SCREEN, 14},
    {"Display", ACTION_REPAIRED_SCREEN, ACTION_PINS, 9},
    {"Window", ACTION_PINS, ACTION_COUNT, 9},
};

static const char mouse_help[] =
    "Drag the timeline or the pins to seek, the pins' ruler to measure, and a pane's edge to resize it. "
    "Click a log entry, a finding or an edge to go there, and a cell to go to its write. "
    "The wheel zooms the pins, or adjusts the contrast over the display. Drop a file to open it.";

static int get_section_width(const struct style *style, const struct help_section *section)
{
    return (section->key_column_chars + DESCRIPTION_CHARS) * typeface_get_advance(style->text_font);
}

static struct rect get_overlay_rect(const struct style *style, struct rect window)
{
    int width = 4 * style->padding;
    int rows = 0;

    for (size_t i = 0; i < LCDEMU_COUNT(sections); i++) {
        width += get_section_width(style, &sections[i]);
        rows = LCDEMU_MAX(rows, (int)(sections[i].end_action - sections[i].first_action));
    }

    const int height = (rows + 6) * style->line_height + 3 * style->padding;
    return (struct rect){(window.width - width) / 2, (window.height - height) / 2, width, height};
}

static void draw_section(const struct style *style, struct canvas canvas, struct rect rect,
                         const struct help_section *section)
{
    struct rect row = rect_cut_top(&rect, style->line_height * 3 / 2);

    draw_text(canvas, style->text_font, &row, COLOUR_TEXT, "%s", section->title);
    for (enum action action = section->first_action; action < section->end_action; action++) {
        row = rect_cut_top(&rect, style->line_height);
        draw_text(canvas, style->text_font, &row, COLOUR_ACCENT, "%-*s", section->key_column_chars,
                  action_descriptors[action].key);
        draw_text(canvas, style->text_font, &row, COLOUR_DIM, "%s", action_descriptors[action].description);
    }
}

static void draw_overlay(const struct style *style, struct canvas canvas)
{
    const struct rect overlay = get_overlay_rect(style, canvas.clip);
    struct rect body = rect_inset(overlay, 2 * style->padding, style->padding);

    canvas_blend_rect(canvas, canvas.clip, 0, 0.85F);
    draw_rounded_rect(canvas, rect_inset(overlay, -style->stroke_width, -style->stroke_width), scale_points(style, 9),
                      COLOUR_FAINT);
    draw_rounded_rect(canvas, overlay, scale_points(style, 8), COLOUR_PANE);
    draw_text_wrapped(canvas, style, rect_cut_bottom(&body, style->line_height * 7 / 2), 0, COLOUR_TEXT, mouse_help);
    for (size_t i = 0; i < LCDEMU_COUNT(sections); i++)
        draw_section(style, canvas, rect_cut_left(&body, get_section_width(style, &sections[i])), &sections[i]);
}

/* Reduces the font size until the overlay fits the window. */
void draw_help_overlay(const struct view *view, struct canvas canvas)
{
    struct style style = {};

    for (int tenths = LCDEMU_MAX((int)(view->style.scale * 10), MIN_SCALE_TENTHS);; tenths--) {
        style_set_scale(&style, (float)tenths / 10);

        const struct rect overlay = get_overlay_rect(&style, canvas.clip);
        if ((overlay.x >= 0 && overlay.y >= 0) || tenths == MIN_SCALE_TENTHS) {
            draw_overlay(&style, canvas);
            break;
        }
    }
    style_free(&style);
}
