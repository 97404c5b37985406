/* Validation of a configuration, and its defaults. */
#ifndef LCDEMU_CORE_CONFIG_H
#define LCDEMU_CORE_CONFIG_H

#include <lcdemu/core.h>

#define LCDEMU_MIN_COLUMNS 8
#define LCDEMU_MIN_VDD_MV 2700
#define LCDEMU_MAX_VDD_MV 5500
#define LCDEMU_DEFAULT_VDD_MV 5000
#define LCDEMU_5V_LIMITS_FROM_MV 4500
#define LCDEMU_MIN_OSC_HZ 10000
#define LCDEMU_MAX_OSC_HZ 2000000
#define LCDEMU_ONE_CONTROLLER_CELLS 80

static inline bool lcdemu_needs_two_controllers(const struct lcdemu_config *config)
{
    return config->rows > 2 && LCDEMU_MAX_ROWS * config->columns > LCDEMU_ONE_CONTROLLER_CELLS;
}

/* Resolves `lcd->config` in place, and sets the descriptor pointers of `lcd`. */
enum lcdemu_error lcdemu_resolve_config(struct lcdemu *lcd);

/* Returns the FT bits that select the configured ROM; 0 on a chip with one ROM. */
uint8_t lcdemu_get_configured_font_table(const struct lcdemu *lcd);

#endif
