/*
 * Callbacks for the diagnosis, in addition to the observer's. Each is called before the controller acts, so the screen
 * is still as it has been since the previous call.
 */
#ifndef LCDEMU_CORE_MONITOR_H
#define LCDEMU_CORE_MONITOR_H

#include <lcdemu/core.h>

struct lcdemu_monitor {
    /*
     * End of a strobe or serial byte. `levels` is the 6800 bus with the host's LCDEMU_DRIVEN flags.
     */
    void (*on_strobe)(void *context, const struct lcdemu *lcd, unsigned controller, lcdemu_pins levels);
    /*
     * Replaces `on_strobe` in the fast path: a DDRAM write to controller 0 within all limits.
     * `code` is the completed byte, or ' ' after the high nibble.
     */
    void (*on_text)(void *context, const struct lcdemu *lcd, uint8_t code);
    /* An expander's port has changed. */
    void (*on_port_change)(void *context, const struct lcdemu *lcd);
    /* The supply is switched on or off. */
    void (*on_power_change)(void *context, const struct lcdemu *lcd, bool on);
};

static inline void lcdemu_notify_strobe(const struct lcdemu *lcd, unsigned controller, lcdemu_pins levels)
{
    if (lcd->monitor)
        lcd->monitor->on_strobe(lcd->observer.context, lcd, controller, levels);
}

#endif
