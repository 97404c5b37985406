/* The prompt in the status bar, which reads a query, a time or a setting. */
#ifndef LCDEMU_VIEWER_PROMPT_H
#define LCDEMU_VIEWER_PROMPT_H

#include "view.h"

/* An action handler. `kind` is an enum prompt_kind. */
void prompt_open(struct view *view, int kind);

/* These require an open prompt. prompt_handle_key() returns false if `key` has no function in it. */
bool prompt_handle_key(struct view *view, const char *key);
const char *prompt_get_label(const struct view *view);
void prompt_append_hint(const struct view *view, struct lcdemu_text *text);

#endif
