/* The host's I2C and SPI transfers, for the reference driver and for scenarios. */
#ifndef LCDEMU_HOST_PERIPHERALS_H
#define LCDEMU_HOST_PERIPHERALS_H

#include "host/pins.h"

/* Reads into `received`, or writes `sent` if `received` is NULL. Returns false on a NACK. */
bool lcdemu_host_transfer_i2c(struct lcdemu_host *host, unsigned address, const uint8_t *sent, uint8_t *received,
                              size_t count);

/* Exchanges one word while /CS is low, at a rate that every chip supports. */
uint32_t lcdemu_host_transfer_frame(struct lcdemu_host *host, uint32_t word, unsigned bits);

#endif
