/* The action handlers that change the render settings or save a screenshot. */
#ifndef LCDEMU_VIEWER_RENDER_ACTIONS_H
#define LCDEMU_VIEWER_RENDER_ACTIONS_H

#include "view.h"

/* `direction` is 1 or -1. */
void adjust_contrast(struct view *view, int direction);
void cycle_module(struct view *view, int direction);
void cycle_profile(struct view *view, int direction);
void toggle_backlight(struct view *view, int unused);
void toggle_fading(struct view *view, int unused);
void toggle_repaired_screen(struct view *view, int unused);
void reset_render_settings(struct view *view, int unused);
void request_screenshot(struct view *view, int is_full_window);

/* Saves the painted `window`, and clears `view->is_screenshot_pending`. */
void save_window_screenshot(struct view *view, struct canvas window);

#endif
