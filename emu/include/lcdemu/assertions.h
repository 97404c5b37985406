/*
 * The checks of host.h as assertions of a test framework. Include cmocka.h, gtest.h or unity.h instead of this file:
 * each defines LCDEMU_FAIL_TEST(message), which ends the test and puts `message` into the framework's report.
 */
#ifndef LCDEMU_ASSERTIONS_H
#define LCDEMU_ASSERTIONS_H

#include "host.h"

/* Private. `check` uses lcdemu_checked_host, so that `host` is evaluated once. */
#define LCDEMU_ASSERT_CHECK(host, check)                                                                               \
    do {                                                                                                               \
        struct lcdemu_host *const lcdemu_checked_host = (host);                                                        \
        if (!(check))                                                                                                  \
            LCDEMU_FAIL_TEST(lcdemu_host_get_failure_message(lcdemu_checked_host));                                    \
    } while (0)

#define lcdemu_assert_row(host, row, text) LCDEMU_ASSERT_CHECK(host, lcdemu_expect_row(lcdemu_checked_host, row, text))
#define lcdemu_assert_screen(host, text) LCDEMU_ASSERT_CHECK(host, lcdemu_expect_screen(lcdemu_checked_host, text))
#define lcdemu_assert_dots(host, row, column, art)                                                                     \
    LCDEMU_ASSERT_CHECK(host, lcdemu_expect_dots(lcdemu_checked_host, row, column, art))
#define lcdemu_assert_address(host, address)                                                                           \
    LCDEMU_ASSERT_CHECK(host, lcdemu_expect_address(lcdemu_checked_host, address))
#define lcdemu_assert_cursor(host, on) LCDEMU_ASSERT_CHECK(host, lcdemu_expect_cursor(lcdemu_checked_host, on))
#define lcdemu_assert_blink(host, on) LCDEMU_ASSERT_CHECK(host, lcdemu_expect_blink(lcdemu_checked_host, on))
#define lcdemu_assert_cursor_position(host, row, column)                                                               \
    LCDEMU_ASSERT_CHECK(host, lcdemu_expect_cursor_position(lcdemu_checked_host, row, column))
#define lcdemu_assert_finding(host, rule) LCDEMU_ASSERT_CHECK(host, lcdemu_expect_finding(lcdemu_checked_host, rule))
#define lcdemu_assert_no_findings(host) LCDEMU_ASSERT_CHECK(host, lcdemu_expect_no_findings(lcdemu_checked_host))

#endif
