/* A display driver for the STM32 and Pico tests, which supply the function that writes the pins. */
#ifndef TESTS_SDK_DRIVER_H
#define TESTS_SDK_DRIVER_H

#include "test.h"
#include <lcdemu/board.h>
#include <lcdemu/pc.h>

constexpr uint64_t US = 1000;
constexpr uint64_t MS = 1'000'000;

/* Asserts that `statement` takes from `min_ns` to `max_ns` of virtual time. */
#define assert_duration(statement, min_ns, max_ns)                                                                     \
    do {                                                                                                               \
        const uint64_t start_ns = lcdemu_pc_get_time_ns();                                                             \
        statement;                                                                                                     \
        assert_in_range(lcdemu_pc_get_time_ns() - start_ns, min_ns, max_ns);                                           \
    } while (0)

/*
 * Initializes the display and prints "Hi". `write_lines` receives a PCF8574 backpack's port value: RS in bit 0, E in
 * bit 2, and DB4 to DB7 in bits 4 to 7.
 */
static inline void print_test_text(void (*write_lines)(uint8_t lines))
{
    static const uint8_t nibbles[] = {0x30, 0x30, 0x30, 0x20, 0x20, 0x80, 0x00, 0xC0,
                                      0x00, 0x10, 0x00, 0x60, 0x41, 0x81, 0x61, 0x91};

    lcdemu_pc_advance_time(50 * MS);
    for (size_t i = 0; i < sizeof nibbles; i++)
        for (unsigned step = 0; step < 3; step++) {
            write_lines(nibbles[i] | 8 | (step == 1 ? 4 : 0));
            lcdemu_pc_advance_time(2 * MS);
        }
}

/* A 74HC595 with the same pin assignment. */
#define SHIFT_REGISTER "--backpack 74hc595:rs=0,e=2,d4=4,d5=5,d6=6,d7=7"

static inline void assert_test_text(struct lcdemu_host *host)
{
    lcdemu_assert_row(host, 0, "Hi");
    lcdemu_assert_no_findings(host);
}

#endif
