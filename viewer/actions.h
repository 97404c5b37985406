/* The actions that keys and buttons trigger. */
#ifndef LCDEMU_VIEWER_ACTIONS_H
#define LCDEMU_VIEWER_ACTIONS_H

#include "navigation.h"

struct action_descriptor {
    const char *key, *alternate_key; /* as for view_handle_key(); `alternate_key` may be nullptr */
    const char *description;
    void (*handler)(struct view *view, int argument);
    int argument;
    bool is_always_enabled;
};

extern const struct action_descriptor action_descriptors[ACTION_COUNT];

enum action find_key_action(const char *key);
void perform_action(struct view *view, enum action action);

#endif
