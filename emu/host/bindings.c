/* The functions of lcdemu/bindings.h. */
#include "host/state.h"
#include "util/setting_list.h"

#include <lcdemu/bindings.h>

/* meson.build checks that this is the project's version. */
const char *lcdemu_get_version(void)
{
    return "1.0.0";
}

size_t lcdemu_get_display_size(void)
{
    return sizeof(struct lcdemu);
}

size_t lcdemu_get_display_alignment(void)
{
    return _Alignof(struct lcdemu);
}

size_t lcdemu_get_host_size(void)
{
    return sizeof(struct lcdemu_host);
}

size_t lcdemu_get_host_alignment(void)
{
    return _Alignof(struct lcdemu_host);
}

enum lcdemu_error lcdemu_host_init_from_settings(struct lcdemu_host *host, const char *settings)
{
    struct lcdemu_settings parsed = {0};
    char invalid_pair[LCDEMU_SETTING_PAIR_SIZE];
    const bool is_valid = lcdemu_parse_setting_list(&parsed, settings ? settings : "", invalid_pair);

    parsed.config.bus = lcdemu_select_bus(&parsed, 0);
    const enum lcdemu_error error = lcdemu_host_init(host, is_valid ? &parsed.config : NULL);
    if (is_valid || error)
        return error;
    lcdemu_host_set_error(host, LCDEMU_ERROR_ARGUMENT,
                          "invalid setting '%s'; expected NAME=VALUE with a display option, such as size=20x4",
                          invalid_pair);
    return LCDEMU_ERROR_ARGUMENT;
}

lcdemu_pins lcdemu_host_drive(struct lcdemu_host *host, uint64_t now_ns, lcdemu_pins pins)
{
    return lcdemu_host_validate(host) ? lcdemu_drive(&host->lcd, now_ns, pins) : pins;
}
