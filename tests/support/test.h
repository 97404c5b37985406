/* Self-registering cmocka tests. test.c has the main() that runs them in source order. */
#ifndef LCDEMU_TESTS_SUPPORT_TEST_H
#define LCDEMU_TESTS_SUPPORT_TEST_H

#include <lcdemu/cmocka.h>

#ifdef __cplusplus
extern "C"
#endif
    void register_test_cases(int line, const struct CMUnitTest *cases, size_t case_count);

/* Begins the definition of `function`, which runs once for each `struct CMUnitTest` that follows. */
#define TEST_CASES(function, ...)                                                                                      \
    static void function(void **);                                                                                     \
    static const struct CMUnitTest function##_cases[] = {__VA_ARGS__};                                                 \
    [[gnu::constructor]] static void register_##function()                                                             \
    {                                                                                                                  \
        register_test_cases(__LINE__, function##_cases, sizeof function##_cases / sizeof *function##_cases);           \
    }                                                                                                                  \
    static void function([[maybe_unused]] void **state)

#define TEST(function) TEST_CASES(function, cmocka_unit_test(function))

/* `set_up` or `tear_down` may be nullptr. */
#define TEST_WITH_FIXTURE(function, set_up, tear_down)                                                                 \
    TEST_CASES(function, cmocka_unit_test_setup_teardown(function, set_up, tear_down))

#endif
