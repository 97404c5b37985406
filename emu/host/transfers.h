/* Single transfers on any bus. They meet the bus timing limits, but ignore the busy flag. */
#ifndef LCDEMU_HOST_TRANSFERS_H
#define LCDEMU_HOST_TRANSFERS_H

#include "host/pins.h"

/* Returns true if the display can be read, and otherwise appends the reason. */
bool lcdemu_check_readable(const struct lcdemu *lcd, struct lcdemu_text *reason);

bool lcdemu_can_send_8_bits(const struct lcdemu *lcd);

/* Ends a strobe left active by raw pin changes, or by a backpack's power-on state. */
void lcdemu_host_idle_bus(struct lcdemu_host *host);

/* One strobe with `nibble` on DB7..DB4, and DB3..DB0 released. Not for the serial and I2C buses. */
void lcdemu_host_send_nibble(struct lcdemu_host *host, enum lcdemu_access access, uint8_t nibble);

/* One strobe with `byte` on all connected data lines, regardless of the driver's bus width. */
void lcdemu_host_send_8bit(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte);

/* Transfer one byte in the driver's bus width. */
void lcdemu_host_send_byte(struct lcdemu_host *host, enum lcdemu_access access, uint8_t byte);
uint8_t lcdemu_host_receive_byte(struct lcdemu_host *host, enum lcdemu_access access);

/* Returns the index of the first selected controller. */
unsigned lcdemu_host_get_selected(const struct lcdemu_host *host);

#endif
