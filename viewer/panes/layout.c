/* Lays out the panes, and resizes them with splitters. */
#include "panes/panes.h"

#include <math.h>
#include <string.h>

/* In points. */
constexpr int MIN_WIDTH_FOR_SIDE = 840;
constexpr int MIN_SIDE_WIDTH = 380;
constexpr int MAX_SIDE_WIDTH = 620;
constexpr int MIN_DRAGGED_WIDTH = 240;
constexpr int MIN_DRAGGED_HEIGHT = 46;
constexpr int SPLITTER_REACH = 3;
/* A larger window than this gets larger text, if the screen's scale does not already give it that. */
constexpr int MAX_UNSCALED_WIDTH = 1600;
constexpr int MAX_UNSCALED_HEIGHT = 960;
constexpr int MIN_GLASS_HEIGHT = 130;
constexpr int MIN_GLASS_WITH_MEMORY = 150;

constexpr float SIZE_STEP = 0.1F;
constexpr float MIN_SCALE = 0.7F;

static bool is_pane_enabled(const struct view *view, enum pane pane)
{
    return view->is_started && !(view->hidden_panes >> pane & 1) &&
           (view_get_firmware(view) || (pane != PANE_SERIAL && pane != PANE_KEYPAD));
}

static int measure_pane(const struct view *view, enum pane pane, int width)
{
    return pane_descriptors[pane]->get_height(view, width);
}

/* Leaves a one-stroke gap, where the canvas background shows as a separator. */
static void dock_pane_at_bottom(struct view *view, enum pane pane, struct rect *remaining, int height)
{
    view->pane_rects[pane] = rect_cut_bottom(remaining, height);
    rect_cut_bottom(remaining, view->style.stroke_width);
}

/* Returns the size in pixels that the user dragged `splitter` to, within the limits; else `automatic_size`. */
static int get_pane_size(const struct view *view, enum splitter splitter, int automatic_size, int min_size,
                         int max_size)
{
    const int size = scale_points(&view->style, view->pane_sizes[splitter]);

    return size ? LCDEMU_CLAMP(size, min_size, max_size) : automatic_size;
}

/* Stacks the panes from the top. The last enabled pane gets the remaining height. */
static void lay_out_side_panes(struct view *view, struct rect *remaining)
{
    static const enum pane panes[] = {PANE_FINDINGS, PANE_SERIAL, PANE_LOG};
    const struct style *style = &view->style;
    int enabled_count = 0;

    for (size_t i = 0; i < LCDEMU_COUNT(panes); i++)
        enabled_count += is_pane_enabled(view, panes[i]);
    if (!enabled_count || remaining->width < scale_points(style, MIN_WIDTH_FOR_SIDE))
        return;

    const int width = LCDEMU_CLAMP(remaining->width * 35 / 100, scale_points(style, MIN_SIDE_WIDTH),
                                   scale_points(style, MAX_SIDE_WIDTH));
    const int min_height = scale_points(style, MIN_DRAGGED_HEIGHT);
    struct rect side =
        rect_cut_right(remaining, get_pane_size(view, SPLITTER_SIDE, width, scale_points(style, MIN_DRAGGED_WIDTH),
                                                remaining->width - scale_points(style, MIN_SIDE_WIDTH)));
    rect_cut_right(remaining, style->stroke_width);
    for (size_t i = 0; i < LCDEMU_COUNT(panes); i++) {
        if (!is_pane_enabled(view, panes[i]))
            continue;

        int height = side.height;
        if (--enabled_count)
            height = LCDEMU_MIN(measure_pane(view, panes[i], side.width), side.height / 2);
        if (enabled_count && panes[i] == PANE_FINDINGS)
            height =
                get_pane_size(view, SPLITTER_FINDINGS, height, min_height, side.height - enabled_count * min_height);
        view->pane_rects[panes[i]] = rect_cut_top(&side, height);
        rect_cut_top(&side, style->stroke_width);
    }
}

/* Can increase while a recording grows, since that may add a lane. */
static int get_min_pins_height(const struct view *view)
{
    return is_pane_enabled(view, PANE_PINS) ? pins_pane_get_min_height(view) : 0;
}

/* If height is short, drops the memory pane, unless it was just requested, then the pins pane. */
static void lay_out_lower_panes(struct view *view, struct rect *remaining)
{
    const int keypad = is_pane_enabled(view, PANE_KEYPAD) ? measure_pane(view, PANE_KEYPAD, remaining->width) : 0;
    const int free_height = remaining->height - scale_points(&view->style, MIN_GLASS_HEIGHT) - keypad;
    int memory = is_pane_enabled(view, PANE_MEMORY) ? measure_pane(view, PANE_MEMORY, remaining->width) : 0;
    int min_pins = get_min_pins_height(view);
    const bool is_requested = view->requested_pane >> PANE_MEMORY & 1;
    const int extra_height = is_requested ? 0 : scale_points(&view->style, MIN_GLASS_WITH_MEMORY - MIN_GLASS_HEIGHT);

    if (is_requested && memory + min_pins > free_height && memory <= free_height) {
        view->hidden_panes |= 1U << PANE_PINS;
        min_pins = 0;
    }
    if (min_pins && min_pins <= free_height && !is_requested)
        min_pins = get_pane_size(view, SPLITTER_PINS, min_pins, min_pins, free_height);
    if (memory + min_pins + extra_height > free_height)
        memory = 0;
    if (min_pins && min_pins <= free_height) {
        const int max_height = LCDEMU_MAX((remaining->height - memory - keypad) * 48 / 100, min_pins);
        const int height = view->pane_sizes[SPLITTER_PINS] ? min_pins : measure_pane(view, PANE_PINS, remaining->width);

        dock_pane_at_bottom(view, PANE_PINS, remaining, LCDEMU_MIN(height, max_height));
    }
    if (memory)
        dock_pane_at_bottom(view, PANE_MEMORY, remaining, memory);
    if (keypad)
        view->pane_rects[PANE_KEYPAD] = rect_cut_bottom(remaining, keypad);
}

static unsigned get_group_count(const struct view *view)
{
    return view->is_started ? view_get_findings(view)->result.findings.count : 0;
}

void view_update_layout(struct view *view)
{
    const float window_scale =
        fminf((float)view->canvas.width / MAX_UNSCALED_WIDTH, (float)view->canvas.height / MAX_UNSCALED_HEIGHT);
    const float scale =
        fmaxf(fmaxf(view->screen_scale, floorf(4 * window_scale) / 4) * (1 + SIZE_STEP * (float)view->font_size_step),
              MIN_SCALE);
    struct rect remaining = view->canvas.clip;

    if (scale != view->style.scale)
        style_set_scale(&view->style, scale);
    memset(view->pane_rects, 0, sizeof view->pane_rects);
    memset(view->button_rects, 0, sizeof view->button_rects);
    view->pane_rects[PANE_HEADER] = rect_cut_top(&remaining, measure_pane(view, PANE_HEADER, remaining.width));
    rect_cut_top(&remaining, view->style.stroke_width);
    dock_pane_at_bottom(view, PANE_TIMELINE, &remaining, measure_pane(view, PANE_TIMELINE, remaining.width));
    dock_pane_at_bottom(view, PANE_STATUS, &remaining, measure_pane(view, PANE_STATUS, remaining.width));
    lay_out_side_panes(view, &remaining);
    lay_out_lower_panes(view, &remaining);
    view->pane_rects[PANE_GLASS] = remaining;
    if (view->requested_pane && !view->pane_rects[__builtin_ctz(view->requested_pane)].width)
        view_show_notice(view, COLOUR_TEXT, "The window is too small for that pane.");
    view->requested_pane = 0;

    canvas_fill_rect(view->canvas, view->canvas.clip, COLOUR_SEPARATOR);
    view->glass_layout = (struct glass_layout){};
    view->is_layout_valid = true;
    view->layout_pins_height = get_min_pins_height(view);
    view->layout_group_count = get_group_count(view);
    view->log_playhead_ns = NO_TIME;
    view->dirty_panes = ALL_PANES;
}

void view_refresh_layout(struct view *view)
{
    if (!view->is_layout_valid || view->layout_group_count != get_group_count(view) ||
        view->layout_pins_height != get_min_pins_height(view))
        view_update_layout(view);
}

/* Returns the rectangle whose edge `splitter` moves. */
static struct rect get_resized_rect(const struct view *view, enum splitter splitter)
{
    struct rect side = view->pane_rects[PANE_STATUS];

    if (splitter != SPLITTER_SIDE)
        return view->pane_rects[splitter == SPLITTER_PINS ? PANE_PINS : PANE_FINDINGS];
    rect_cut_left(&side, view->pane_rects[PANE_GLASS].width + view->style.stroke_width);
    return (struct rect){side.x, view->pane_rects[PANE_GLASS].y, side.width, side.y - view->pane_rects[PANE_GLASS].y};
}

static bool is_near_row(const struct view *view, struct rect pane, int y, struct point position)
{
    const int reach = scale_points(&view->style, SPLITTER_REACH);

    return rect_contains_point((struct rect){pane.x, y - reach, pane.width, 2 * reach}, position.x, position.y);
}

enum splitter find_splitter(const struct view *view, struct point position)
{
    const int reach = scale_points(&view->style, SPLITTER_REACH);
    const struct rect side = get_resized_rect(view, SPLITTER_SIDE);
    const struct rect pins = view->pane_rects[PANE_PINS];
    const struct rect memory = view->pane_rects[PANE_MEMORY];
    const struct rect findings = view->pane_rects[PANE_FINDINGS];

    if (view->is_help_visible)
        return SPLITTER_COUNT;
    if (side.width &&
        rect_contains_point((struct rect){side.x - reach, side.y, 2 * reach, side.height}, position.x, position.y))
        return SPLITTER_SIDE;
    /* The memory pane has a fixed height, so both of its edges resize the pins pane. */
    if (pins.width && (is_near_row(view, pins, pins.y, position) || is_near_row(view, memory, memory.y, position)))
        return SPLITTER_PINS;
    if ((view->pane_rects[PANE_LOG].width || view->pane_rects[PANE_SERIAL].width) &&
        is_near_row(view, findings, findings.y + findings.height, position))
        return SPLITTER_FINDINGS;
    return SPLITTER_COUNT;
}

void grab_splitter(struct view *view, enum splitter splitter)
{
    const struct rect rect = get_resized_rect(view, splitter);

    view->dragged_splitter = splitter;
    view->press_pane_size = splitter == SPLITTER_SIDE ? rect.width : rect.height;
}

void drag_splitter(struct view *view)
{
    const int growth[SPLITTER_COUNT] = {view->press_position.x - view->pointer.x,
                                        view->press_position.y - view->pointer.y,
                                        view->pointer.y - view->press_position.y};
    const float points = (float)(view->press_pane_size + growth[view->dragged_splitter]) / view->style.scale;

    view->pane_sizes[view->dragged_splitter] = (int)lroundf(fmaxf(points, 1));
    view->is_layout_valid = false;
}
