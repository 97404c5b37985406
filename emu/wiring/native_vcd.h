/* Reads the settings and auxiliary signals that host/vcd_writer.c records with the bus lines. */
#ifndef LCDEMU_WIRING_NATIVE_VCD_H
#define LCDEMU_WIRING_NATIVE_VCD_H

#include "capture/capture.h"
#include "util/settings.h"

/* These are recorded inverted: 1 is on. */
constexpr uint64_t NATIVE_INVERTED_PINS = LCDEMU_POWER_OFF | LCDEMU_BACKLIGHT_OFF | LCDEMU_IN_RESET;

[[nodiscard]] bool parse_native_settings(struct lcdemu_settings *settings, const struct capture_info *info,
                                         const char *file, struct error *error);

/* Routes power, backlight, V0 and the host's flags to lcdemu_pins. Returns the routed bits. */
lcdemu_pins route_auxiliary_pins(struct capture *capture, lcdemu_pins mapped_roles);

#endif
