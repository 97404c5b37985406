/* Sets up libsimavr silently and safely for any firmware. Its CPU, watchdog and USB are used. */
#ifndef LCDEMU_FIRMWARE_AVR_SIMAVR_H
#define LCDEMU_FIRMWARE_AVR_SIMAVR_H

#include "firmware/avr/image.h"

#include <sim_avr.h>

/*
 * Creates the part `name`, or the image's target part if `name` is nullptr, and loads the flash. Returns nullptr and
 * sets `error` on failure.
 */
avr_t *simavr_create_part(const char *name, const struct avr_image *image, struct error *error);
void simavr_destroy_part(avr_t *avr);

/* Returns libsimavr's next peripheral of `kind`, such as "timer". `previous` may be nullptr. */
void *simavr_find_peripheral(const avr_t *avr, const char *kind, const void *previous);

#endif
