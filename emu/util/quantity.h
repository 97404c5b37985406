/* Exact, locale-independent parsers for quantities. Each must match the entire string. */
#ifndef LCDEMU_UTIL_QUANTITY_H
#define LCDEMU_UTIL_QUANTITY_H

#include <lcdemu/core.h>

/* "40us", "1.5 ms", "-2s", "0". The magnitude is at most LCDEMU_MAX_TIME_NS. */
bool lcdemu_parse_time(const char *text, int64_t *ns);

/* "270kHz", "270k", "2.4 MHz", "4e+06Hz", "16000000". The value must be positive. */
bool lcdemu_parse_frequency(const char *text, int64_t *hz);

/* "3.3", "3.3V", "500mV", "-1V". */
bool lcdemu_parse_voltage(const char *text, int64_t *mv);

/* "40", "0x28", "0b101000". The value is at most `max`. */
bool lcdemu_parse_integer(const char *text, uint64_t max, uint64_t *value);

#endif
