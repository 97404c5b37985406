/* The named pins of an Uno or a Nano, or with -DARDUINO_AVR_MEGA2560 those of a Mega. */
#ifndef Pins_Arduino_h
#define Pins_Arduino_h

#include <stdint.h>

#define LED_BUILTIN 13

#if defined(ESP32)
#define LCDEMU_INTERRUPT_OF_PIN(pin) (pin)
#elif defined(ARDUINO_AVR_MEGA2560)
#define LCDEMU_INTERRUPT_OF_PIN(pin)                                                                                   \
    ((pin) == 2 || (pin) == 3 ? (pin) - 2 : (pin) >= 18 && (pin) <= 21 ? 23 - (pin) : -1)
#else
#define LCDEMU_INTERRUPT_OF_PIN(pin) ((pin) == 2 || (pin) == 3 ? (pin) - 2 : -1)
#endif

#ifdef ARDUINO_AVR_MEGA2560
#define NUM_DIGITAL_PINS 70
#define NUM_ANALOG_INPUTS 16
static const uint8_t SS = 53, MOSI = 51, MISO = 50, SCK = 52, SDA = 20, SCL = 21;
static const uint8_t A0 = 54, A1 = 55, A2 = 56, A3 = 57, A4 = 58, A5 = 59, A6 = 60, A7 = 61, A8 = 62, A9 = 63, A10 = 64,
                     A11 = 65, A12 = 66, A13 = 67, A14 = 68, A15 = 69;
/* The library selects the Mega's pins if this symbol is defined. */
extern char lcdemu_arduino_mega;
__attribute__((weak, used, visibility("default"))) char lcdemu_arduino_mega = 1;
#else
#define NUM_DIGITAL_PINS 20
#define NUM_ANALOG_INPUTS 6
static const uint8_t SS = 10, MOSI = 11, MISO = 12, SCK = 13, SDA = 18, SCL = 19;
static const uint8_t A0 = 14, A1 = 15, A2 = 16, A3 = 17, A4 = 18, A5 = 19, A6 = 20, A7 = 21;
#endif

#endif
