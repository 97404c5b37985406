/* Declarations shared by the Pico adapter's source files. */
#ifndef LCDEMU_FIRMWARE_SDK_PICO_CHIP_H
#define LCDEMU_FIRMWARE_SDK_PICO_CHIP_H

#include "core/units.h"
#include "util/minmax.h"

#include <lcdemu/pc.h>
#include <pico/stdlib.h>

/* Firmware may define any name that the SDK does not. */
#pragma GCC visibility push(hidden)

constexpr int SUPPLY_MV = 3300;

/*
 * Call costs on a Raspberry Pi Pico, in cycles. All are guesses. The SDK inlines its pin functions as one store, so
 * INLINE_CYCLES is mostly the surrounding firmware code.
 */
enum : uint32_t { INLINE_CYCLES = 8, CALL_CYCLES = 30, SLEEP_CYCLES = 100, INIT_CYCLES = 300 };

uint32_t core_get_clock_hz();
uint32_t core_get_peripheral_hz();
bool core_is_in_callback();
bool core_are_interrupts_masked();

/* Each `*_dispatch_callbacks` runs the callbacks that are due, and returns whether any ran. */
void pins_reset();
bool pins_dispatch_callbacks();
/*
 * Returns a pin that is set to `function` and whose number modulo `period` is `remainder`, preferring a display pin.
 * Returns LCDEMU_PC_NO_PIN if there is none.
 */
unsigned pins_find_by_function(gpio_function_t function, unsigned period, unsigned remainder);

void alarms_reset();
bool alarms_dispatch_callbacks();

void buses_reset();

void serial_reset();
void serial_write_stdout(const uint8_t *bytes, size_t count);

#pragma GCC visibility pop

#endif
