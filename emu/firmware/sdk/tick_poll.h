/* Detects a loop that waits for a tick count which cannot advance, because its interrupt is blocked. */
#ifndef LCDEMU_FIRMWARE_SDK_TICK_POLL_H
#define LCDEMU_FIRMWARE_SDK_TICK_POLL_H

#include "core/units.h"

#include <lcdemu/pc.h>

/* Zero it when the tick resumes, and when the firmware accesses a pin, which may end the loop. */
struct tick_poll {
    uint64_t first_ns;
    uint64_t last_ns;
};

/* Records one read of the blocked tick count. Returns true after 250 ms of nothing but such reads. */
static inline bool tick_poll_detect_hang(struct tick_poll *poll)
{
    constexpr uint64_t MAX_INTERVAL_NS = 50 * LCDEMU_NS_PER_US; /* less than any I2C transfer */
    constexpr uint64_t TIMEOUT_NS = 250 * LCDEMU_NS_PER_MS;
    const uint64_t now_ns = lcdemu_pc_get_time_ns();

    if (!poll->last_ns || now_ns - poll->last_ns > MAX_INTERVAL_NS)
        poll->first_ns = now_ns;
    poll->last_ns = now_ns;
    return now_ns - poll->first_ns >= TIMEOUT_NS;
}

#endif
