/* Includes the SDK's most common headers. */
#ifndef LCDEMU_PICO_STDLIB_H
#define LCDEMU_PICO_STDLIB_H

#include "hardware/clocks.h"
#include "hardware/gpio.h"
#include "hardware/uart.h"
#include "pico/stdio.h"
#include "pico/time.h"

#endif
