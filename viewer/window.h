/* The window. Only window.c depends on SDL. */
#ifndef LCDEMU_VIEWER_WINDOW_H
#define LCDEMU_VIEWER_WINDOW_H

#include "view.h"

/* Returns false if there is no display server, with an `error` that suggests --png. */
[[nodiscard]] bool window_connect_display(struct error *error);
/* Call it only at program exit. It also closes the window. */
void window_disconnect_display();

/* Runs the event loop until the user quits. Sets `error` if no window can be created. */
void window_run_view(struct view *view, struct error *error);

#endif
