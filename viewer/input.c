/* Dispatches keyboard and mouse events to actions and panes. */
#include "input.h"

#include "panes/panes.h"
#include "prompt.h"
#include "render_actions.h"

#include <stdlib.h>
#include <string.h>

constexpr int DRAG_THRESHOLD_POINTS = 3; /* a press that moves less is a click */

static void begin_event(struct view *view)
{
    loader_lock(view->document.current);
    if (!view->is_layout_valid)
        view_update_layout(view);
}

static void end_event(struct view *view, unsigned dirty_panes)
{
    view->dirty_panes |= dirty_panes;
    if (view->is_screenshot_pending)
        save_window_screenshot(view, view_paint_panes(view));
    loader_unlock(view->document.current);
}

static enum pane find_pane(const struct view *view, struct point position)
{
    enum pane pane = 0;

    while (pane < PANE_COUNT && !rect_contains_point(view->pane_rects[pane], position.x, position.y))
        pane++;
    return pane;
}

/* Returns nullptr if `pane` cannot receive mouse events now. */
static const struct pane_descriptor *get_input_pane(const struct view *view, enum pane pane)
{
    return pane < PANE_COUNT && view->is_started && !view->is_help_visible && view->pane_rects[pane].width
               ? pane_descriptors[pane]
               : nullptr;
}

bool view_handle_key(struct view *view, const char *key)
{
    const enum action action = find_key_action(key);
    const bool is_for_prompt = view->prompt.kind != PROMPT_NONE && strcmp(key, "Ctrl+Q") != 0;
    bool is_handled = true;

    if (action == ACTION_NONE && !is_for_prompt)
        return false;
    begin_event(view);
    if (is_for_prompt)
        is_handled = prompt_handle_key(view, key);
    else
        perform_action(view, action);
    end_event(view, is_handled ? ALL_PANES : 0);
    return is_handled;
}

bool view_handle_text(struct view *view, const char *text)
{
    if (view->prompt.kind == PROMPT_NONE)
        return false;
    text_field_insert(&view->prompt.field, text);
    view->dirty_panes |= 1U << PANE_STATUS;
    return true;
}

bool view_forward_key(struct view *view, const char *key, bool down)
{
    begin_event(view);

    struct firmware_connection *firmware = view_get_firmware(view);
    const bool accepts_press = view_is_live(view) && view->prompt.kind == PROMPT_NONE;
    const uint32_t bindings = firmware && (!down || accepts_press) ? firmware_find_bindings(firmware, key) : 0;
    if (bindings)
        firmware_set_keys(firmware, bindings, down);
    end_event(view, bindings ? 1U << PANE_KEYPAD : 0);
    return bindings;
}

void view_handle_mouse_move(struct view *view, struct point position)
{
    begin_event(view);

    const struct pane_descriptor *pressed_pane = get_input_pane(view, view->pressed_pane);
    const int distance = abs(position.x - view->press_position.x) + abs(position.y - view->press_position.y);
    unsigned dirty_panes =
        (1U << find_pane(view, view->pointer) | 1U << find_pane(view, position)) & ALL_PANES & ~(1U << PANE_GLASS);

    if (find_button(view, position) != find_button(view, view->pointer))
        dirty_panes |= 1U << PANE_STATUS;
    view->pointer = position;
    view->is_dragging |= distance > scale_points(&view->style, DRAG_THRESHOLD_POINTS);
    if (view->dragged_splitter != SPLITTER_COUNT)
        drag_splitter(view);
    if (pressed_pane && pressed_pane->on_drag && view->is_dragging) {
        pressed_pane->on_drag(view);
        dirty_panes = ALL_PANES;
    }
    end_event(view, dirty_panes);
}

void view_handle_mouse_down(struct view *view, struct point position)
{
    begin_event(view);

    const enum action action = view->is_help_visible ? ACTION_HELP : find_button(view, position);
    const enum splitter splitter = find_splitter(view, position);
    const enum pane pane = action == ACTION_NONE && splitter == SPLITTER_COUNT ? find_pane(view, position) : PANE_COUNT;
    const struct pane_descriptor *descriptor = get_input_pane(view, pane);

    view->pointer = view->press_position = position;
    view->press_playhead_ns = view_get_playhead_ns(view);
    view->is_dragging = false;
    view->pressed_pane = pane;
    if (pane != PANE_STATUS)
        view->prompt.kind = PROMPT_NONE;
    if (action == ACTION_NONE)
        grab_splitter(view, splitter);
    perform_action(view, action);
    if (descriptor && descriptor->on_press)
        descriptor->on_press(view);
    end_event(view, ALL_PANES);
}

void view_handle_mouse_up(struct view *view)
{
    begin_event(view);

    const struct pane_descriptor *pressed_pane = get_input_pane(view, view->pressed_pane);
    if (view->pressed_pane < PANE_COUNT && view->pane_rects[view->pressed_pane].width &&
        pane_descriptors[view->pressed_pane]->on_release)
        pane_descriptors[view->pressed_pane]->on_release(view);
    if (pressed_pane && pressed_pane->on_click && !view->is_dragging)
        pressed_pane->on_click(view);
    view->pressed_pane = PANE_COUNT;
    view->dragged_splitter = SPLITTER_COUNT;
    end_event(view, ALL_PANES);
}

void view_handle_wheel(struct view *view, int wheel_delta)
{
    begin_event(view);

    const struct pane_descriptor *descriptor = get_input_pane(view, find_pane(view, view->pointer));
    if (descriptor && descriptor->on_wheel)
        descriptor->on_wheel(view, wheel_delta);
    end_event(view, ALL_PANES);
}
