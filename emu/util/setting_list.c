/* The parser of setting_list.h. */
#include "util/setting_list.h"

#include <stdio.h>
#include <string.h>

#define SETTING_SEPARATORS " \t\r\n"

bool lcdemu_parse_setting_list(struct lcdemu_settings *settings, const char *text, char pair[LCDEMU_SETTING_PAIR_SIZE])
{
    while (*(text += strspn(text, SETTING_SEPARATORS))) {
        const size_t length = strcspn(text, SETTING_SEPARATORS);

        snprintf(pair, LCDEMU_SETTING_PAIR_SIZE, "%.*s", (int)length, text);
        char *equals = strchr(pair, '=');
        if (!equals)
            return false;
        *equals = '\0';
        const int setting = lcdemu_find_name_index(lcdemu_setting_names, pair);
        *equals = '=';
        if (setting < 0 || !lcdemu_parse_setting(settings, (enum lcdemu_setting)setting, equals + 1))
            return false;
        text += length;
    }
    return true;
}
