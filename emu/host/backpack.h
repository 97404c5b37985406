/* The reference driver's access to a backpack with any expander chip. */
#ifndef LCDEMU_HOST_BACKPACK_H
#define LCDEMU_HOST_BACKPACK_H

#include "host/pins.h"

/* Sends raw `bytes`: as one I2C write, or each shifted into a 74HC595 and latched. */
void lcdemu_host_write_backpack(struct lcdemu_host *host, const uint8_t *bytes, size_t count);

/* Drives the enables low, and makes every line an output. */
void lcdemu_host_idle_backpack(struct lcdemu_host *host);
void lcdemu_host_set_backpack_light(struct lcdemu_host *host, bool on);

/* Pulses `enables` once, with RS, R/W and DB7..DB4 from `pins`. Returns the data of a read. */
uint8_t lcdemu_host_strobe_backpack(struct lcdemu_host *host, lcdemu_pins pins, lcdemu_pins enables);

#endif
