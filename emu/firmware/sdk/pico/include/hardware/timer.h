/* The microsecond timer. */
#ifndef LCDEMU_HARDWARE_TIMER_H
#define LCDEMU_HARDWARE_TIMER_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

uint32_t time_us_32(void);
uint64_t time_us_64(void);
bool time_reached(absolute_time_t time);
void busy_wait_until(absolute_time_t time);
void busy_wait_us(uint64_t us);
void busy_wait_us_32(uint32_t us);
void busy_wait_ms(uint32_t ms);

#ifdef __cplusplus
}
#endif

#endif
