/* Sleeping, times since boot, alarms and repeating timers. */
#ifndef LCDEMU_PICO_TIME_H
#define LCDEMU_PICO_TIME_H

#include "hardware/timer.h"

#ifdef __cplusplus
extern "C" {
#endif

void sleep_until(absolute_time_t time);
void sleep_us(uint64_t us);
void sleep_ms(uint32_t ms);

#define nil_time ((absolute_time_t)0)
#define at_the_end_of_time ((absolute_time_t)INT64_MAX)
#define get_absolute_time() time_us_64()
#define to_us_since_boot(time) ((uint64_t)(time))
#define from_us_since_boot(us) ((absolute_time_t)(us))
#define to_ms_since_boot(time) ((uint32_t)((time) / 1000))
#define us_to_ms(us) ((uint32_t)((us) / 1000))
#define delayed_by_us(time, us) ((time) + (uint64_t)(us))
#define delayed_by_ms(time, ms) ((time) + 1000 * (uint64_t)(ms))
#define make_timeout_time_us(us) delayed_by_us(time_us_64(), us)
#define make_timeout_time_ms(ms) delayed_by_ms(time_us_64(), ms)
#define absolute_time_diff_us(from, to) ((int64_t)((to) - (from)))

typedef int32_t alarm_id_t;
typedef int64_t (*alarm_callback_t)(alarm_id_t id, void *user_data);
typedef struct repeating_timer repeating_timer_t;
typedef bool (*repeating_timer_callback_t)(repeating_timer_t *timer);

struct repeating_timer {
    int64_t delay_us;
    alarm_id_t alarm_id;
    repeating_timer_callback_t callback;
    void *user_data;
};

alarm_id_t add_alarm_in_us(uint64_t us, alarm_callback_t callback, void *user_data, bool fire_if_past);
alarm_id_t add_alarm_in_ms(uint32_t ms, alarm_callback_t callback, void *user_data, bool fire_if_past);
bool cancel_alarm(alarm_id_t id);
bool add_repeating_timer_us(int64_t delay_us, repeating_timer_callback_t callback, void *user_data,
                            repeating_timer_t *timer);
bool add_repeating_timer_ms(int32_t delay_ms, repeating_timer_callback_t callback, void *user_data,
                            repeating_timer_t *timer);
bool cancel_repeating_timer(repeating_timer_t *timer);

#ifdef __cplusplus
}
#endif

#endif
