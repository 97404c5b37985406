/* Time units and other constants that all directories use. */
#ifndef LCDEMU_CORE_UNITS_H
#define LCDEMU_CORE_UNITS_H

#include <stdint.h>

#define LCDEMU_COUNT(array) (sizeof(array) / sizeof((array)[0]))

#define LCDEMU_I2C_ADDRESS_COUNT 128

#define LCDEMU_NS_PER_US INT64_C(1000)
#define LCDEMU_NS_PER_MS INT64_C(1000000)
#define LCDEMU_NS_PER_S INT64_C(1000000000)

#endif
