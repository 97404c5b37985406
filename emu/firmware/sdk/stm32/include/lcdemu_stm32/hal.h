/*
 * The subset of the STM32 HAL that display firmware uses. All families share these headers, so each structure has the
 * members of every family. Constants have the HAL's names but mostly not its values.
 */
#ifndef LCDEMU_STM32_HAL_H
#define LCDEMU_STM32_HAL_H

#include <stddef.h>
#include <stdint.h>

/* A family's header defines this before it includes this file. */
#ifndef LCDEMU_STM32_FAMILY
#define LCDEMU_STM32_FAMILY "f1"
#endif

#ifdef __cplusplus
extern "C" {
#endif

#include "lcdemu_stm32/core.h"

#include "lcdemu_stm32/adc.h"
#include "lcdemu_stm32/clocks.h"
#include "lcdemu_stm32/gpio.h"
#include "lcdemu_stm32/i2c.h"
#include "lcdemu_stm32/spi.h"
#include "lcdemu_stm32/timers.h"
#include "lcdemu_stm32/uart.h"

#ifdef __cplusplus
}
#endif

#endif
