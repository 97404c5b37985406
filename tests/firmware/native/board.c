/* The firmware's own code takes virtual time on the unit-test board too. */
#include "test.h"

#include <lcdemu/board.h>
#include <pico/stdlib.h>

static volatile bool has_alarm_fired;

static int64_t on_alarm(alarm_id_t, void *)
{
    has_alarm_fired = true;
    return 0;
}

static unsigned count_iterations_until_alarm()
{
    unsigned count = 0;

    assert_non_null(lcdemu_board_begin("--bus pcf8574"));
    has_alarm_fired = false;
    add_alarm_in_ms(1, on_alarm, nullptr, true);
    while (!has_alarm_fired)
        count++;
    return count;
}

TEST(test_alarm_ends_a_loop_without_sdk_calls)
{
    count_iterations_until_alarm();
    assert_in_range(time_us_64(), 1000, 1005);
}

TEST(test_iteration_count_is_the_same_on_each_board)
{
    const unsigned count = count_iterations_until_alarm();

    /* 1 ms has 125000 cycles, and an iteration has one or two blocks of 5 cycles. */
    assert_in_range(count, 12'000, 25'100);
    assert_int_equal(count_iterations_until_alarm(), count);
}
