/* The top bar: the file name, the display configuration, and a toggle button for each pane. */
#include "panes/panes.h"

#include "core/expanders/boards.h"
#include "platform/terminal.h"

#include <stdlib.h>

constexpr int HEIGHT = 36;
constexpr int MIN_WIDTH_FOR_NAMES = 900;

static int get_pane_height(const struct view *view, int)
{
    return scale_points(&view->style, HEIGHT);
}

static void draw_tab(struct view *view, struct canvas canvas, struct rect *row, enum action action, const char *name,
                     bool is_selected)
{
    const struct style *style = &view->style;
    const char *key = action_descriptors[action].key;
    const bool has_name = canvas.width >= scale_points(style, MIN_WIDTH_FOR_NAMES);
    const int width =
        typeface_measure_text(style->text_font, key) +
        (has_name ? typeface_get_advance(style->text_font) + typeface_measure_text(style->text_font, name) : 0);
    struct rect rect = rect_inset(rect_cut_right(row, width + scale_points(style, 16)), 0, scale_points(style, 6));
    const uint32_t colour = pane_draw_button(view, canvas, rect, action, is_selected);

    rect_cut_right(row, scale_points(style, 4));
    rect_cut_left(&rect, scale_points(style, 9));
    draw_text(canvas, style->text_font, &rect, is_selected ? COLOUR_ACCENT : COLOUR_FAINT, "%s", key);
    if (has_name)
        draw_text(canvas, style->text_font, &rect, colour, " %s", name);
}

/* Draws `text` at the left of `row`, as a button that opens the prompt for a setting. */
static void draw_setting(struct view *view, struct canvas canvas, struct rect *row, enum action action,
                         const char *text)
{
    const struct style *style = &view->style;
    const int width = typeface_measure_text(style->text_font, text) + scale_points(style, 12);
    const struct rect rect =
        width > row->width ? (struct rect){} : rect_inset(rect_cut_left(row, width), 0, scale_points(style, 6));

    pane_draw_button(view, canvas, rect, action, true);
    draw_text_centred(canvas, style->text_font, rect, COLOUR_TEXT, text);
    rect_cut_left(row, scale_points(style, 4));
}

static void draw_display_summary(struct view *view, struct canvas canvas, struct rect row)
{
    const struct lcdemu_config *config = lcdemu_get_config(&view_get_recording(view)->playback.lcd);
    const bool backpack = lcdemu_is_backpack_bus(config->bus);
    char size[32];

    snprintf(size, sizeof size, "%ux%u", config->columns, config->rows);
    rect_cut_left(&row, view->style.padding);
    draw_setting(view, canvas, &row, ACTION_SIZE, size);
    draw_setting(view, canvas, &row, ACTION_CONTROLLER, lcdemu_get_chip_descriptor(config->chip)->part_number);
    if (view->document.current->map[0])
        draw_setting(view, canvas, &row, ACTION_PIN_MAP, "Pin map");
    draw_text(canvas, view->style.text_font, &row, COLOUR_DIM, " %s %s, %s%s%s",
              backpack ? lcdemu_expanders[config->board.chip]->part_number : lcdemu_bus_names[config->bus],
              backpack ? "backpack" : "bus", lcdemu_format_voltage(config->vdd_mv).text, config->module ? ", " : "",
              config->module ? config->module : "");
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    const struct style *style = &view->style;
    struct rect bar = view->pane_rects[PANE_HEADER];
    struct rect row = rect_inset(bar, style->padding, 0);
    char *name = escape_text(view_get_file_name(view), false);

    canvas_fill_rect(canvas, bar, COLOUR_BAR);
    draw_tab(view, canvas, &row, ACTION_HELP, "Help", view->is_help_visible);
    for (int pane = HIDEABLE_PANE_COUNT - 1; view->is_started && pane >= 0; pane--)
        if (pane != PANE_SERIAL || view_get_firmware(view))
            draw_tab(view, canvas, &row, (enum action)(ACTION_PINS + pane), pane_descriptors[pane]->title,
                     view->pane_rects[pane].width > 0);
    if (view->is_started)
        draw_tab(view, canvas, &row, ACTION_FADING, "Fade", !view->is_fading_disabled);
    view->button_rects[ACTION_REPAIRED_SCREEN] = (struct rect){};
    if (view->is_started && view_get_findings(view)->result.repaired_rules)
        draw_tab(view, canvas, &row, ACTION_REPAIRED_SCREEN, "Repaired", view->is_repaired_visible);
    draw_text(canvas, style->text_font, &row, COLOUR_TEXT, "%s", name);
    if (view->is_started)
        draw_display_summary(view, canvas, row);
    free(name);

    bar.width = bar.width * view->load_status.percent / 100;
    if (view->is_started && view->load_status.is_loading)
        canvas_fill_rect(canvas, rect_cut_bottom(&bar, 2 * style->stroke_width), COLOUR_ACCENT);
}

const struct pane_descriptor header_pane = {.draw = draw_pane, .get_height = get_pane_height};
