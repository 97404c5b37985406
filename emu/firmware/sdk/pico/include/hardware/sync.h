/* Masking interrupts, and waiting for an interrupt. */
#ifndef LCDEMU_HARDWARE_SYNC_H
#define LCDEMU_HARDWARE_SYNC_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

uint32_t save_and_disable_interrupts(void);
void restore_interrupts(uint32_t status);
void __wfi(void); /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#ifdef __cplusplus
}
#endif

#endif
