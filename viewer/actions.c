/* The action table, and the handlers for playback and window actions. */
#include "actions.h"

#include "prompt.h"
#include "render_actions.h"

#include "core/tables.h"

#include <string.h>

constexpr unsigned ALL_HIDDEN = (1U << HIDEABLE_PANE_COUNT) - 1;
constexpr int MIN_SIZE_STEP = -4;
constexpr int MAX_SIZE_STEP = 8;

static void toggle_playback(struct view *view, int)
{
    struct transport *transport = &view->transport;
    const bool is_growing = !view->document.current->is_done;

    if (transport->state == PLAY_STATE_PLAYING || (transport->state == PLAY_STATE_AT_END && is_growing)) {
        transport->state = PLAY_STATE_PAUSED;
        return;
    }
    if (transport->player.now_ns >= view_get_recording(view)->end_ns && !is_growing)
        transport_seek(transport, view_find_traffic_start(view).start_ns);
    transport->state = PLAY_STATE_PLAYING;
}

static void change_speed(struct view *view, int steps)
{
    transport_change_speed(&view->transport, steps ? steps : -view->transport.speed_step);
}

static void seek_to_boundary(struct view *view, int forward)
{
    if (forward)
        transport_seek_to_end(&view->transport);
    else
        transport_seek(&view->transport, 0);
}

static void zoom_about_playhead(struct view *view, int direction)
{
    view->pins_offset_ns = 0;
    zoom_pins(view, 2 * direction, (int64_t)view_get_playhead_ns(view));
}

static void set_cursor(struct view *view, int index)
{
    view->cursors_ns[index] = view_get_playhead_ns(view);
}

static void clear_cursors(struct view *view, int)
{
    view->cursors_ns[0] = view->cursors_ns[1] = NO_TIME;
}

static void reset_layout(struct view *view, int)
{
    memset(view->pane_sizes, 0, sizeof view->pane_sizes);
    view->is_layout_valid = false;
}

static void toggle_pane(struct view *view, int pane)
{
    const unsigned bit = 1U << pane;

    if (pane == PANE_SERIAL && !view_get_firmware(view)) {
        view_show_notice(view, COLOUR_TEXT, "Only firmware that runs with --view has serial output.");
        return;
    }
    view->requested_pane = view->pane_rects[pane].width ? 0 : bit;
    view->hidden_panes = (view->hidden_panes | bit) & ~view->requested_pane;
    view->is_layout_valid = false;
}

static void toggle_all_panes(struct view *view, int)
{
    view->hidden_panes = view->hidden_panes == ALL_HIDDEN ? 0 : ALL_HIDDEN;
    view->is_layout_valid = false;
}

static void change_font_size(struct view *view, int steps)
{
    view->font_size_step = LCDEMU_CLAMP(view->font_size_step + steps, MIN_SIZE_STEP, MAX_SIZE_STEP);
    view->is_layout_valid = false;
}

static void reload_file(struct view *view, int)
{
    if (!document_reload(&view->document, document_get_options(&view->document)))
        view_show_notice(view, COLOUR_TEXT, "A pipe or a firmware run cannot be reloaded.");
}

static void toggle_help(struct view *view, int)
{
    view->is_help_visible = !view->is_help_visible;
}

static void request_quit(struct view *view, int)
{
    view->should_quit = true;
}

static void dismiss_or_quit(struct view *view, int)
{
    view->should_quit = !view->is_help_visible && !view->document.error.failed;
    view->is_help_visible = view->document.error.failed = false;
}

const struct action_descriptor action_descriptors[ACTION_COUNT] = {
    [ACTION_PLAY] = {"Space", "Pause", "play or pause", toggle_playback, 0, false},
    [ACTION_SLOWER] = {"Down", nullptr, "slower, to 1000x", change_speed, -1, true},
    [ACTION_FASTER] = {"Up", nullptr, "faster, to 100x", change_speed, 1, true},
    [ACTION_REAL_TIME] = {"0", nullptr, "real time", change_speed, 0, true},
    [ACTION_START] = {"Home", nullptr, "go to the start", seek_to_boundary, false, false},
    [ACTION_END] = {"End", nullptr, "go to the end", seek_to_boundary, true, false},
    [ACTION_PREVIOUS_INSTRUCTION] = {"Left", nullptr, "previous instruction", step_to_instruction, false, false},
    [ACTION_NEXT_INSTRUCTION] = {"Right", nullptr, "next instruction", step_to_instruction, true, false},
    [ACTION_PREVIOUS_EDGE] = {"Shift+Left", ",", "previous edge", step_to_edge, false, false},
    [ACTION_NEXT_EDGE] = {"Shift+Right", ".", "next edge", step_to_edge, true, false},
    [ACTION_PREVIOUS_SCREEN] = {"Shift+V", "Ctrl+Left", "previous screen", step_to_screen, false, false},
    [ACTION_NEXT_SCREEN] = {"V", "Ctrl+Right", "next screen", step_to_screen, true, false},
    [ACTION_NEXT_FINDING] = {"N", "PageDown", "next finding", step_to_finding, true, false},
    [ACTION_PREVIOUS_FINDING] = {"Shift+N", "PageUp", "previous finding", step_to_finding, false, false},
    [ACTION_NEXT_CAUSE] = {"E", nullptr, "go to the cause", step_to_cause, true, false},
    [ACTION_PREVIOUS_CAUSE] = {"Shift+E", nullptr, "previous cause", step_to_cause, false, false},
    [ACTION_SEARCH] = {"/", "Ctrl+F", "search", prompt_open, PROMPT_SEARCH, false},
    [ACTION_NEXT_MATCH] = {"Return", "F3", "next match", step_to_match, true, false},
    [ACTION_PREVIOUS_MATCH] = {"Shift+Return", "Shift+F3", "previous match", step_to_match, false, false},
    [ACTION_FILTER] = {"L", nullptr, "filter the log", prompt_open, PROMPT_FILTER, false},
    [ACTION_GO_TO_TIME] = {"J", "Ctrl+G", "go to a time", prompt_open, PROMPT_TIME, false},
    [ACTION_CURSOR_X] = {"X", nullptr, "set cursor X", set_cursor, 0, false},
    [ACTION_CURSOR_Y] = {"Y", nullptr, "set cursor Y", set_cursor, 1, false},
    [ACTION_CLEAR_CURSORS] = {"Shift+X", "Shift+Y", "clear the cursors", clear_cursors, 0, false},
    [ACTION_REPAIRED_SCREEN] = {"W", nullptr, "repaired screen", toggle_repaired_screen, 0, false},
    [ACTION_MORE_CONTRAST] = {"C", "]", "contrast up", adjust_contrast, 1, false},
    [ACTION_LESS_CONTRAST] = {"Shift+C", "[", "contrast down", adjust_contrast, -1, false},
    [ACTION_BACKLIGHT] = {"B", nullptr, "backlight", toggle_backlight, 0, false},
    [ACTION_NEXT_MODULE] = {"M", nullptr, "next module", cycle_module, 1, false},
    [ACTION_PREVIOUS_MODULE] = {"Shift+M", nullptr, "previous module", cycle_module, -1, false},
    [ACTION_SIZE] = {"Z", nullptr, "change the size", prompt_open, PROMPT_SIZE, false},
    [ACTION_CONTROLLER] = {"K", nullptr, "change controller", prompt_open, PROMPT_CONTROLLER, false},
    [ACTION_PIN_MAP] = {"I", nullptr, "change the pin map", prompt_open, PROMPT_MAP, false},
    [ACTION_NEXT_PROFILE] = {"P", nullptr, "next profile", cycle_profile, 1, false},
    [ACTION_PREVIOUS_PROFILE] = {"Shift+P", nullptr, "previous profile", cycle_profile, -1, false},
    [ACTION_FADING] = {"F", nullptr, "fading on or off", toggle_fading, 0, false},
    [ACTION_RESET_SETTINGS] = {"U", nullptr, "reset C, B, P and F", reset_render_settings, 0, false},
    [ACTION_SAVE_MODULE] = {"S", nullptr, "screenshot", request_screenshot, false, false},
    [ACTION_SAVE_WINDOW] = {"Shift+S", nullptr, "window screenshot", request_screenshot, true, false},
    [ACTION_PINS] = {"1", nullptr, "pins on or off", toggle_pane, PANE_PINS, false},
    [ACTION_LOG] = {"2", nullptr, "log on or off", toggle_pane, PANE_LOG, false},
    [ACTION_MEMORY] = {"3", nullptr, "memory on or off", toggle_pane, PANE_MEMORY, false},
    [ACTION_FINDINGS] = {"4", nullptr, "findings on or off", toggle_pane, PANE_FINDINGS, false},
    [ACTION_SERIAL] = {"5", nullptr, "serial on or off", toggle_pane, PANE_SERIAL, false},
    [ACTION_ALL_PANES] = {"G", nullptr, "all panes on or off", toggle_all_panes, 0, true},
    [ACTION_RESET_LAYOUT] = {"Shift+G", nullptr, "reset pane sizes", reset_layout, 0, true},
    [ACTION_ZOOM_IN] = {"+", "=", "zoom the pins in", zoom_about_playhead, 1, false},
    [ACTION_ZOOM_OUT] = {"-", nullptr, "zoom the pins out", zoom_about_playhead, -1, false},
    [ACTION_INCREASE_FONT] = {"T", nullptr, "larger text", change_font_size, 1, true},
    [ACTION_DECREASE_FONT] = {"Shift+T", nullptr, "smaller text", change_font_size, -1, true},
    [ACTION_RELOAD] = {"R", "F5", "reload the file", reload_file, 0, false},
    [ACTION_HELP] = {"?", "F1", "help", toggle_help, 0, true},
    [ACTION_DISMISS] = {"Escape", nullptr, "close, or quit", dismiss_or_quit, 0, true},
    [ACTION_QUIT] = {"Q", "Ctrl+Q", "quit", request_quit, 0, true},
};

enum action find_key_action(const char *key)
{
    for (enum action action = ACTION_NONE + 1; action < ACTION_COUNT; action++) {
        const struct action_descriptor *descriptor = &action_descriptors[action];

        if (lcdemu_equals_ignore_case(descriptor->key, key) ||
            (descriptor->alternate_key && lcdemu_equals_ignore_case(descriptor->alternate_key, key)))
            return action;
    }
    return ACTION_NONE;
}

void perform_action(struct view *view, enum action action)
{
    const struct action_descriptor *descriptor = &action_descriptors[action];

    if (descriptor->handler && (view->is_started || descriptor->is_always_enabled))
        descriptor->handler(view, descriptor->argument);
}
