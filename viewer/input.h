/* Keyboard and mouse event handlers. Each acquires the loader's lock. */
#ifndef LCDEMU_VIEWER_INPUT_H
#define LCDEMU_VIEWER_INPUT_H

#include "view.h"

/* `key` is a name such as "Space", "Shift+N" or "?". Returns false if it has no action. */
bool view_handle_key(struct view *view, const char *key);

/* Inserts typed or pasted `text` into the prompt. Returns false if no prompt is open. */
bool view_handle_text(struct view *view, const char *text);

/*
 * Forwards a press or release of `key`, named without modifiers, to live firmware. Presses are forwarded only while the
 * firmware runs. Returns true if the key was consumed; the caller must then not pass it to view_handle_key().
 */
bool view_forward_key(struct view *view, const char *key, bool down);

void view_handle_mouse_move(struct view *view, struct point position);
void view_handle_mouse_down(struct view *view, struct point position);
void view_handle_mouse_up(struct view *view);
void view_handle_wheel(struct view *view, int wheel_delta);

#endif
