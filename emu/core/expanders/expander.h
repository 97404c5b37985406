/* Code shared by the expanders: the port wired to the 6800 bus, and the two host buses. */
#ifndef LCDEMU_CORE_EXPANDERS_EXPANDER_H
#define LCDEMU_CORE_EXPANDERS_EXPANDER_H

#include "core/expanders/boards.h"

extern const struct lcdemu_expander_descriptor lcdemu_pcf8574, lcdemu_mcp23008, lcdemu_mcp23017, lcdemu_hc595;

static inline unsigned lcdemu_get_backlight_mask(const struct lcdemu_board *board)
{
    return (unsigned)board->backlight[0] | board->backlight[1] | board->backlight[2];
}

void lcdemu_init_expander(struct lcdemu *lcd, bool is_warm_start);

/* Apply `latch`, `outputs` and `pull_ups` to the controller's pins, with edges and without. */
void lcdemu_update_port(struct lcdemu *lcd);
void lcdemu_resume_port(struct lcdemu *lcd);

/* Returns the pin levels of the 8-bit port with index `port`. */
uint8_t lcdemu_read_port(struct lcdemu *lcd, unsigned port);

/* Records that the host received `byte`: the modelled value, or the one in a recording. */
void lcdemu_record_port_read(struct lcdemu *lcd, uint8_t received);

/* Checks `byte_ns`, the duration of eight host clock periods, against the rated clock. */
void lcdemu_check_byte_duration(struct lcdemu *lcd, int64_t byte_ns);
uint32_t lcdemu_get_rated_hz(const struct lcdemu *lcd);

void lcdemu_resume_i2c_bus(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_i2c_bus(struct lcdemu *lcd, lcdemu_pins pins);
bool lcdemu_is_i2c_bus_free(const struct lcdemu *lcd);
lcdemu_pins lcdemu_get_i2c_output(const struct lcdemu *lcd);

void lcdemu_resume_hc595_bus(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_hc595_bus(struct lcdemu *lcd, lcdemu_pins pins);

#endif
