/* Enumerates the corners: each chip, oscillator speed and initial state. */
#include "core/tables.h"
#include "host/pins.h"

#define CORNER_SPEED_COUNT 2 /* slow and fast bound the typical speed */
#define CORNER_START_COUNT (1 + LCDEMU_WARM_START_COUNT)

static const char *const corner_start_names[] = {
    [LCDEMU_START_POWER_ON] = "from power-on",
    [LCDEMU_START_WARM_8BIT] = "restarted in 8-bit mode",
    [LCDEMU_START_WARM_4BIT] = "restarted in 4-bit mode",
    [LCDEMU_START_WARM_MID_BYTE] = "restarted mid-byte",
};

bool lcdemu_host_init_corner(struct lcdemu_host *host, const struct lcdemu_config *config, unsigned index)
{
    struct lcdemu_config corner = config ? *config : (struct lcdemu_config){0};
    struct lcdemu base_display;

    /* An empty loop would pass, so an invalid `config` gets one corner in which checks fail. */
    if (!host || lcdemu_init(&base_display, &corner)) {
        if (index == 0)
            lcdemu_host_init(host, &corner);
        return index == 0;
    }

    const unsigned start = index % CORNER_START_COUNT;
    const unsigned variant_index = index / CORNER_START_COUNT;
    const enum lcdemu_speed speed = variant_index % CORNER_SPEED_COUNT ? LCDEMU_FAST : LCDEMU_SLOW;

    if (!lcdemu_select_chip_corner(&corner, base_display.chip, variant_index / CORNER_SPEED_COUNT, speed))
        return false;
    corner.start = start ? LCDEMU_WARM_START(start - 1) : LCDEMU_START_POWER_ON;
    lcdemu_host_init(host, &corner);

    struct lcdemu_text name = lcdemu_make_text(host->priv.corner_name, sizeof host->priv.corner_name);
    lcdemu_append(&name, "%s, %s, %s", host->lcd.chip->part_number, lcdemu_speed_names[speed],
                  corner_start_names[corner.start]);
    return true;
}

const char *lcdemu_host_corner(const struct lcdemu_host *host)
{
    return host ? host->priv.corner_name : "";
}
