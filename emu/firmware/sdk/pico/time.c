/* Sleeps and alarms. As on the chip, a wait ends when the timer reaches the target microsecond. */
#include "chip.h"

#include <string.h>

constexpr size_t MAX_ALARMS = 16;     /* as in the SDK's default pool */
constexpr uint64_t SLEEP_POLL_US = 6; /* PICO_TIME_SLEEP_OVERHEAD_ADJUST_US */
constexpr uint64_t MAX_US = UINT64_MAX / LCDEMU_NS_PER_US / 2;

static struct alarm {
    alarm_id_t id; /* 0 if the slot is free */
    uint64_t due_us;
    alarm_callback_t callback;
    void *user_data;
} alarms[MAX_ALARMS];
static alarm_id_t last_id;

static uint64_t get_time_us()
{
    return lcdemu_pc_get_time_ns() / LCDEMU_NS_PER_US;
}

static uint64_t convert_to_ns(uint64_t us)
{
    return LCDEMU_NS_PER_US * LCDEMU_MIN(us, MAX_US);
}

uint64_t time_us_64()
{
    lcdemu_pc_consume_poll_cycles(CALL_CYCLES);
    return get_time_us();
}

uint32_t time_us_32()
{
    lcdemu_pc_consume_poll_cycles(INLINE_CYCLES);
    return (uint32_t)get_time_us();
}

bool time_reached(absolute_time_t time)
{
    return time_us_64() >= time;
}

void busy_wait_until(absolute_time_t time)
{
    if (time > get_time_us())
        lcdemu_pc_advance_time(convert_to_ns(time) - lcdemu_pc_get_time_ns());
    lcdemu_pc_consume_cycles(CALL_CYCLES);
}

void busy_wait_us(uint64_t us)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    busy_wait_until(get_time_us() + LCDEMU_MIN(us, MAX_US));
}

void busy_wait_us_32(uint32_t us)
{
    busy_wait_us(us);
}

void busy_wait_ms(uint32_t ms)
{
    busy_wait_us(UINT64_C(1000) * ms);
}

/* The SDK waits for an alarm interrupt until shortly before `time`, and then polls the timer. */
void sleep_until(absolute_time_t time)
{
    lcdemu_pc_consume_cycles(SLEEP_CYCLES);

    const bool needs_alarm = time > get_time_us() + SLEEP_POLL_US;
    if (needs_alarm && core_is_in_callback())
        lcdemu_pc_hang("a sleep in a timer or GPIO callback waits for an alarm interrupt that cannot preempt the "
                       "callback; use busy_wait_us() or busy_wait_ms()");
    if (needs_alarm && core_are_interrupts_masked())
        lcdemu_pc_hang("a sleep waits for an alarm interrupt, but interrupts are disabled; use busy_wait_us() or "
                       "busy_wait_ms()");
    if (core_is_in_callback())
        lcdemu_pc_add_assumption("Assuming a Release build: in a Debug build, the SDK panics at a sleep in a "
                                 "callback. Use busy_wait_us() there.");
    busy_wait_until(time);
}

void sleep_us(uint64_t us)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    sleep_until(get_time_us() + LCDEMU_MIN(us, MAX_US));
}

void sleep_ms(uint32_t ms)
{
    sleep_us(UINT64_C(1000) * ms);
}

void alarms_reset()
{
    memset(alarms, 0, sizeof alarms);
    last_id = 0;
}

static void schedule_earliest_alarm()
{
    uint64_t earliest_ns = UINT64_MAX;

    for (const struct alarm *alarm = alarms; alarm < alarms + MAX_ALARMS; alarm++)
        if (alarm->id)
            earliest_ns = LCDEMU_MIN(earliest_ns, convert_to_ns(alarm->due_us));
    lcdemu_pc_set_alarm(earliest_ns);
}

/* A callback returns the delay to its next call. A negative delay counts from its due time. */
bool alarms_dispatch_callbacks()
{
    bool has_run_callback = false;

    for (struct alarm *alarm = alarms; alarm < alarms + MAX_ALARMS; alarm++) {
        const alarm_id_t id = alarm->id;

        if (!id || alarm->due_us > get_time_us())
            continue;
        has_run_callback = true;
        lcdemu_pc_consume_cycles(SLEEP_CYCLES);

        const int64_t delay_us = alarm->callback(id, alarm->user_data);
        if (alarm->id != id)
            continue;
        alarm->due_us = delay_us < 0 ? alarm->due_us - (uint64_t)delay_us : get_time_us() + (uint64_t)delay_us;
        if (!delay_us)
            alarm->id = 0;
    }
    schedule_earliest_alarm();
    return has_run_callback;
}

alarm_id_t add_alarm_in_us(uint64_t us, alarm_callback_t callback, void *user_data, bool fire_if_past)
{
    lcdemu_pc_consume_cycles(SLEEP_CYCLES);
    if (!us && !fire_if_past)
        return 0;
    for (struct alarm *alarm = alarms; alarm < alarms + MAX_ALARMS; alarm++)
        if (!alarm->id) {
            last_id = last_id % INT32_MAX + 1;
            *alarm = (struct alarm){last_id, get_time_us() + LCDEMU_MIN(us, MAX_US), callback, user_data};
            schedule_earliest_alarm();
            return last_id;
        }
    return PICO_ERROR_GENERIC;
}

alarm_id_t add_alarm_in_ms(uint32_t ms, alarm_callback_t callback, void *user_data, bool fire_if_past)
{
    return add_alarm_in_us(UINT64_C(1000) * ms, callback, user_data, fire_if_past);
}

bool cancel_alarm(alarm_id_t id)
{
    lcdemu_pc_consume_cycles(SLEEP_CYCLES);
    for (struct alarm *alarm = alarms; id && alarm < alarms + MAX_ALARMS; alarm++)
        if (alarm->id == id) {
            alarm->id = 0;
            return true;
        }
    return false;
}

static int64_t on_repeating_alarm(alarm_id_t, void *user_data)
{
    repeating_timer_t *timer = user_data;

    return timer->callback(timer) ? timer->delay_us : 0;
}

bool add_repeating_timer_us(int64_t delay_us, repeating_timer_callback_t callback, void *user_data,
                            repeating_timer_t *timer)
{
    const int64_t step_us = delay_us ? delay_us : 1;

    *timer = (repeating_timer_t){.delay_us = step_us, .callback = callback, .user_data = user_data};
    timer->alarm_id =
        add_alarm_in_us(step_us < 0 ? -(uint64_t)step_us : (uint64_t)step_us, on_repeating_alarm, timer, true);
    return timer->alarm_id > 0;
}

bool add_repeating_timer_ms(int32_t delay_ms, repeating_timer_callback_t callback, void *user_data,
                            repeating_timer_t *timer)
{
    return add_repeating_timer_us(INT64_C(1000) * delay_ms, callback, user_data, timer);
}

bool cancel_repeating_timer(repeating_timer_t *timer)
{
    return cancel_alarm(timer->alarm_id);
}
