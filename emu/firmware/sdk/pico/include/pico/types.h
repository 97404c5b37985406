/* The SDK's common types are declared in pico.h. */
#ifndef LCDEMU_PICO_TYPES_H
#define LCDEMU_PICO_TYPES_H

#include "pico.h"

#endif
