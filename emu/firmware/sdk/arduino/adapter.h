/* Declarations shared by the Arduino adapter's source files. */
#ifndef LCDEMU_FIRMWARE_SDK_ARDUINO_ADAPTER_H
#define LCDEMU_FIRMWARE_SDK_ARDUINO_ADAPTER_H

#include "core/units.h"

#include <Arduino.h>
#include <lcdemu/pc.h>

#pragma GCC visibility push(hidden)
namespace lcdemu_arduino
{

struct CallCosts {
    uint32_t pin_mode_ns;
    uint32_t write_ns;
    uint32_t read_ns;
    uint32_t analog_read_ns;
    uint32_t millis_ns;
    uint32_t micros_ns;
    uint32_t serial_byte_ns;
    uint32_t i2c_transfer_ns;
    uint32_t default_ns; /* any other call, and one iteration of loop() */
};

struct BoardModel {
    CallCosts costs;
    bool has_avr_core;         /* the functions behave as in the AVR core, not as in the ESP32's */
    bool is_8_bit;             /* an int has 16 bits, and a double 32 */
    unsigned first_analog_pin; /* analogRead() also accepts channel numbers from this pin */
    int adc_step_count;
    unsigned miso_pin;
    unsigned ss_pin;
    unsigned eeprom_size;
    const uint8_t *interrupt_pins; /* by interrupt number; nullptr if that equals the pin number */
    int interrupt_count;
};

const BoardModel &get_model();
const CallCosts &get_costs();

bool uses_default_main();

/* If `is_initialized` is false, the timer is stopped and interrupts are disabled until init(). */
void reset_clock(bool is_initialized);
bool are_interrupts_masked();
void set_interrupt_mask(bool is_masked);
/* Returns whether the interrupts that millis() and Wire depend on are disabled. */
bool is_core_blocked();
/* Call this when the sketch accesses a pin or Serial, which may end a loop that polls millis(). */
void reset_tick_poll();

void reset_pins();
void reset_serial();
void reset_buses();
void reset_eeprom();
void reset_random();
/* The interrupts whose numbers are in `mask` stay pending until the next call. */
void set_deferred_interrupts(uint64_t mask);
bool dispatch_interrupts();

} // namespace lcdemu_arduino
#pragma GCC visibility pop

#endif
