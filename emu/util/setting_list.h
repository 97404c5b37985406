/* Parses display settings as NAME=VALUE pairs between white space, as in a recording's header. */
#ifndef LCDEMU_UTIL_SETTING_LIST_H
#define LCDEMU_UTIL_SETTING_LIST_H

#include "util/settings.h"

#define LCDEMU_SETTING_PAIR_SIZE 256

/* Returns false at the first invalid pair, which is then in `pair`. */
bool lcdemu_parse_setting_list(struct lcdemu_settings *settings, const char *text, char pair[LCDEMU_SETTING_PAIR_SIZE]);

#endif
