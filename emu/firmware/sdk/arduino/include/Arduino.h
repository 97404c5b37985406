/*
 * The Arduino language, for sketches that run on the PC with lcdemu. It follows the Arduino Language Reference. There
 * are no registers, so code that uses PORTB or TCCR1A does not compile.
 */
#ifndef Arduino_h
#define Arduino_h

/* avr-libc does not declare these names, so sketches use them for variables. */
#define gamma lcdemu_hidden_gamma
#define index lcdemu_hidden_index
#define select lcdemu_hidden_select
#define y0 lcdemu_hidden_y0
#define y1 lcdemu_hidden_y1

#include <avr/pgmspace.h>
#include <binary.h>
#include <ctype.h>
#include <math.h>
#include <pins_arduino.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#undef gamma
#undef index
#undef select
#undef y0
#undef y1

#ifndef F_CPU
#define F_CPU 16000000L
#endif

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define INPUT_PULLUP 2
#define INPUT_PULLDOWN 9 /* the ESP32's value; the AVR core has no such mode */
#define LSBFIRST 0
#define MSBFIRST 1
#define CHANGE 1
#define FALLING 2
#define RISING 3
#define EXTERNAL 0
#define DEFAULT 1
#define INTERNAL 3
#define NOT_AN_INTERRUPT (-1)

#define PI 3.14159265358979323846
#define EULER 2.71828182845904523536
#define HALF_PI (PI / 2)
#define TWO_PI (PI * 2)
#define DEG_TO_RAD (PI / 180)
#define RAD_TO_DEG (180 / PI)
#define radians(angle) ((angle) * DEG_TO_RAD)
#define degrees(angle) ((angle) * RAD_TO_DEG)
#define sq(x) ((x) * (x))
#define constrain(x, least, most) ((x) < (least) ? (least) : (x) > (most) ? (most) : (x))

#define _BV(n) (1 << (n))
#define bit(n) (1UL << (n))
#define bitRead(x, n) ((x) >> (n) & 1)
#define bitSet(x, n) ((x) |= 1UL << (n))
#define bitClear(x, n) ((x) &= ~(1UL << (n)))
#define bitToggle(x, n) ((x) ^= 1UL << (n))
#define bitWrite(x, n, on) ((on) ? bitSet(x, n) : bitClear(x, n))
#define lowByte(x) ((uint8_t)(x))
#define highByte(x) ((uint8_t)((x) >> 8))
#define clockCyclesPerMicrosecond() (F_CPU / 1000000L)
#define clockCyclesToMicroseconds(cycles) ((cycles) / clockCyclesPerMicrosecond())
#define microsecondsToClockCycles(us) ((us) * clockCyclesPerMicrosecond())
#define IRAM_ATTR /* for an ESP32's interrupt handlers */
#define cli() noInterrupts()
#define sei() interrupts()

typedef uint8_t byte;
typedef uint16_t word;
typedef bool boolean;

#ifdef __cplusplus
extern "C" {
#endif

__attribute__((visibility("default"))) void setup(void);
__attribute__((visibility("default"))) void loop(void);
void init(void);
void yield(void);

void pinMode(uint8_t pin, uint8_t mode);
void digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);
int analogRead(uint8_t pin);
void analogReference(uint8_t source);
void analogWrite(uint8_t pin, int duty);
void shiftOut(uint8_t data, uint8_t clock, uint8_t order, uint8_t value);
uint8_t shiftIn(uint8_t data, uint8_t clock, uint8_t order);

unsigned long millis(void);
unsigned long micros(void);
void delay(unsigned long ms);
void delayMicroseconds(unsigned int us);

int lcdemu_arduino_find_interrupt(int pin);
void attachInterrupt(int number, void (*handler)(void), int mode);
void detachInterrupt(int number);
void interrupts(void);
void noInterrupts(void);

/* From avr-libc. */
char *itoa(int value, char *text, int base);
char *utoa(unsigned value, char *text, int base);
char *ltoa(long value, char *text, int base);
char *ultoa(unsigned long value, char *text, int base);
char *dtostrf(double value, signed char width, unsigned char decimals, char *text);

#ifndef __cplusplus
#define min(a, b) ((a) < (b) ? (a) : (b))
#define max(a, b) ((a) > (b) ? (a) : (b))
#define abs(x) ((x) > 0 ? (x) : -(x))
#ifndef ESP32
#define round(x) lround(x)
#endif
#define digitalPinToInterrupt(pin) lcdemu_arduino_find_interrupt(pin)
#else
}

#include <type_traits>

/* As macros, min, max and abs would break the C++ standard library, and therefore GoogleTest. */
template <class A, class B> constexpr typename std::common_type<A, B>::type min(A a, B b)
{
    return a < b ? a : b;
}

template <class A, class B> constexpr typename std::common_type<A, B>::type max(A a, B b)
{
    return a > b ? a : b;
}

template <class T> constexpr typename std::enable_if<std::is_unsigned<T>::value, T>::type abs(T value)
{
    return value;
}

/* The AVR core's round() returns a long. The ESP32's is the C library's. */
#ifndef ESP32
template <class T> constexpr long lcdemu_round(T value)
{
    return static_cast<long>(value >= 0 ? value + 0.5 : value - 0.5);
}

namespace std /* NOLINT(bugprone-std-namespace-modification,cert-dcl58-cpp): for std::round() */
{
using ::lcdemu_round;
}
#define round lcdemu_round
#endif

/* --mcu selects the board at run time, but a constant expression needs the interrupt number when it is compiled. */
constexpr int digitalPinToInterrupt(int pin)
{
    return __builtin_is_constant_evaluated() && LCDEMU_INTERRUPT_OF_PIN(pin) != NOT_AN_INTERRUPT
               ? LCDEMU_INTERRUPT_OF_PIN(pin)
               : lcdemu_arduino_find_interrupt(pin);
}

void tone(uint8_t pin, unsigned hz, unsigned long ms = 0);
void noTone(uint8_t pin);
unsigned long pulseIn(uint8_t pin, uint8_t level, unsigned long timeout_us = 1000000);
unsigned long pulseInLong(uint8_t pin, uint8_t level, unsigned long timeout_us = 1000000);

long map(long value, long from_low, long from_high, long to_low, long to_high);
long random(long end);
long random(long first, long end);
void randomSeed(unsigned long seed);

/* clang-format off */
inline word makeWord(unsigned value) { return static_cast<word>(value); }
inline word makeWord(byte high, byte low) { return static_cast<word>(high << 8 | low); }
#define word(...) makeWord(__VA_ARGS__)

inline bool isAlpha(int c) { return isalpha(c) != 0; }
inline bool isAlphaNumeric(int c) { return isalnum(c) != 0; }
inline bool isAscii(int c) { return c >= 0 && c < 0x80; }
inline bool isControl(int c) { return iscntrl(c) != 0; }
inline bool isDigit(int c) { return isdigit(c) != 0; }
inline bool isGraph(int c) { return isgraph(c) != 0; }
inline bool isHexadecimalDigit(int c) { return isxdigit(c) != 0; }
inline bool isLowerCase(int c) { return islower(c) != 0; }
inline bool isPrintable(int c) { return isprint(c) != 0; }
inline bool isPunct(int c) { return ispunct(c) != 0; }
inline bool isSpace(int c) { return isspace(c) != 0; }
inline bool isUpperCase(int c) { return isupper(c) != 0; }
inline bool isWhitespace(int c) { return c == ' ' || c == '\t'; }
inline int toAscii(int c) { return c & 0x7F; }
inline int toLowerCase(int c) { return tolower(c); }
inline int toUpperCase(int c) { return toupper(c); }
/* clang-format on */

/* Each of these includes this file first, because a sketch may include any one of them alone. */
#include <WString.h>

#include <Print.h>

#include <Stream.h>

#include <HardwareSerial.h>
#endif

#endif
