/* Pico firmware for test_runtime.py. The environment variable PROGRAM selects its behaviour. */
#include <pico/stdlib.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static volatile bool has_ticked;

static bool is_selected(const char *name)
{
    const char *program = getenv("PROGRAM");

    return program && strcmp(program, name) == 0;
}

static bool on_timer(repeating_timer_t *)
{
    has_ticked = true;
    return true;
}

int main()
{
    static repeating_timer_t timer;
    const uint64_t start_us = time_us_64();

    if (is_selected("counting-polls")) {
        for (int i = 0; i < 200'000; i++)
            tight_loop_contents();
        printf("%u", (unsigned)(time_us_64() - start_us));
    }
    add_repeating_timer_ms(-10, on_timer, nullptr, &timer);
    while (is_selected("flag")) {
        while (!has_ticked) {
        }
        has_ticked = false;
        printf("%u ", (unsigned)(time_us_64() - start_us));
    }
    return 0;
}
