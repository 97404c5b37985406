/* Minimum, maximum and clamping for any arithmetic type. An argument may be evaluated twice. */
#ifndef LCDEMU_UTIL_MINMAX_H
#define LCDEMU_UTIL_MINMAX_H

#define LCDEMU_MIN(a, b) ((a) < (b) ? (a) : (b))
#define LCDEMU_MAX(a, b) ((a) > (b) ? (a) : (b))
#define LCDEMU_CLAMP(value, min, max) LCDEMU_MAX(min, LCDEMU_MIN(value, max))

#endif
