/* The host's monotonic clock, for timeouts and progress. Emulated time never depends on it. */
#ifndef LCDEMU_PLATFORM_MONOTONIC_H
#define LCDEMU_PLATFORM_MONOTONIC_H

#include "core/units.h"

#include <stdint.h>
#include <time.h>

static inline int64_t get_monotonic_ms()
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / LCDEMU_NS_PER_MS;
}

#endif
