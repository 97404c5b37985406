/*
 * The time functions. The AVR core counts the overflows of timer 0 in an interrupt handler, so while interrupts are
 * disabled, one overflow stays pending and all later ones are lost.
 */
#include "adapter.h"
#include "firmware/sdk/tick_poll.h"

#include <util/delay.h>

using namespace lcdemu_arduino;

namespace
{

constexpr uint64_t OVERFLOW_NS = 1024 * LCDEMU_NS_PER_US; /* 256 counts of 64 cycles at 16 MHz */

struct {
    bool is_stopped; /* before init() */
    bool are_interrupts_masked;
    uint64_t masked_at_ns; /* in the sketch's time */
    uint64_t lost_ns;      /* the virtual time minus the sketch's time */
    tick_poll poll;
} timer;

/* Returns the time that micros() reports. */
uint64_t get_sketch_time_ns()
{
    const uint64_t time_ns = lcdemu_pc_get_time_ns() - timer.lost_ns;
    const uint64_t pending_overflow = timer.masked_at_ns / OVERFLOW_NS + 1;

    if (timer.is_stopped)
        return 0;
    if (!is_core_blocked() || time_ns / OVERFLOW_NS <= pending_overflow)
        return time_ns;
    return pending_overflow * OVERFLOW_NS + time_ns % OVERFLOW_NS;
}

/* The core's delay() polls micros(), which steps back at each lost overflow. That ends the wait. */
uint32_t count_down_blocked_delay(uint32_t ms)
{
    for (unsigned long start_us = micros(); ms; ms--, start_us += 1000)
        for (unsigned long now_us = micros(); now_us - start_us < 1000 || now_us < start_us; now_us = micros())
            if (now_us < start_us)
                return ms;
    return 0;
}

} // namespace

void lcdemu_arduino::reset_clock(bool is_initialized)
{
    timer = {};
    timer.is_stopped = timer.are_interrupts_masked = !is_initialized;
}

bool lcdemu_arduino::are_interrupts_masked()
{
    return timer.are_interrupts_masked;
}

bool lcdemu_arduino::is_core_blocked()
{
    return timer.are_interrupts_masked && get_model().has_avr_core;
}

void lcdemu_arduino::set_interrupt_mask(bool is_masked)
{
    if (is_masked == timer.are_interrupts_masked)
        return;
    timer.masked_at_ns = get_sketch_time_ns();
    timer.lost_ns = lcdemu_pc_get_time_ns() - timer.masked_at_ns;
    timer.are_interrupts_masked = is_masked;
    reset_tick_poll();
}

void lcdemu_arduino::reset_tick_poll()
{
    timer.poll = {};
}

void init()
{
    set_interrupt_mask(false);
    if (timer.is_stopped)
        timer.lost_ns = lcdemu_pc_get_time_ns();
    timer.is_stopped = false;
}

void yield()
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
}

unsigned long millis()
{
    lcdemu_pc_consume_call_time(get_costs().millis_ns);
    if (!is_core_blocked())
        return get_sketch_time_ns() / LCDEMU_NS_PER_MS;
    if (tick_poll_detect_hang(&timer.poll))
        lcdemu_pc_hang("a loop waits for millis(), which does not advance in an interrupt handler, after "
                       "noInterrupts() or in a global constructor");
    return timer.masked_at_ns / LCDEMU_NS_PER_MS;
}

unsigned long micros()
{
    lcdemu_pc_consume_call_time(get_costs().micros_ns);
    if (timer.is_stopped && tick_poll_detect_hang(&timer.poll))
        lcdemu_pc_hang("a loop waits for micros(), which does not advance in a global constructor");
    return get_sketch_time_ns() / LCDEMU_NS_PER_US;
}

void delay(unsigned long ms)
{
    lcdemu_pc_consume_call_time(get_costs().micros_ns);
    if (!ms)
        return;
    if (timer.is_stopped)
        lcdemu_pc_hang("delay() never returns in a global constructor, because the timer starts just before "
                       "setup(); move the call to setup(), or use delayMicroseconds()");
    yield();
    if (!is_core_blocked())
        lcdemu_pc_advance_time(static_cast<uint32_t>(ms) * LCDEMU_NS_PER_MS);
    else if (count_down_blocked_delay(static_cast<uint32_t>(ms)))
        lcdemu_pc_add_assumption("delay() returned within about 2 ms because interrupts were disabled, as with the "
                                 "AVR core. Use delayMicroseconds() there.");
}

void delayMicroseconds(unsigned int us)
{
    if (us)
        lcdemu_pc_advance_time(us * LCDEMU_NS_PER_US);
    else
        lcdemu_pc_consume_call_time(get_costs().default_ns);
}

void _delay_us(double us)
{
    lcdemu_pc_advance_time(us > 0 ? static_cast<uint64_t>(ceil(us * LCDEMU_NS_PER_US)) : 0);
}

void _delay_ms(double ms)
{
    _delay_us(ms * 1000);
}
