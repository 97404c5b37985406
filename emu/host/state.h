/* Validation, error state and results that all files of the host share. */
#ifndef LCDEMU_HOST_STATE_H
#define LCDEMU_HOST_STATE_H

#include "diagnosis/diagnosis.h"
#include "util/minmax.h"
#include "util/text.h"

/* Starts every public call: reattaches a copied host. False if `host` is NULL or uninitialized. */
bool lcdemu_host_validate(struct lcdemu_host *host);

/*
 * Like lcdemu_host_init(), for a host that only generates pin changes. It collects no findings and no instruction
 * history, and any observer of `host->lcd` is called directly.
 */
enum lcdemu_error lcdemu_host_init_without_diagnosis(struct lcdemu_host *host, const struct lcdemu_config *config);

/* Stores the error unless there is an earlier one. Returns false. */
LCDEMU_PRINTF(3, 4)
bool lcdemu_host_set_error(struct lcdemu_host *host, enum lcdemu_error error, const char *format, ...);

/*
 * Counts a read by the firmware, and returns `value`. After the polling timeout, which fails the test, it returns
 * pseudo-random bits instead, so that the polling loop ends whichever value it waits for.
 */
uint32_t lcdemu_host_filter_read(struct lcdemu_host *host, uint32_t value);

/* Computes the result as if the run ended now. */
void lcdemu_host_compute_result(const struct lcdemu_host *host, struct lcdemu_result *result);

#endif
