/* The system clock, which scales the cost of each call. */
#ifndef LCDEMU_HARDWARE_CLOCKS_H
#define LCDEMU_HARDWARE_CLOCKS_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum clock_index { clk_sys, clk_peri } clock_handle_t;

uint32_t clock_get_hz(clock_handle_t clock);
bool set_sys_clock_khz(uint32_t khz, bool required);

#ifdef __cplusplus
}
#endif

#endif
