/* The subset of cmocka that the example test uses, because Debian has no cmocka for MinGW. */
#ifndef LCDEMU_TESTS_PACKAGE_WINDOWS_CMOCKA_H
#define LCDEMU_TESTS_PACKAGE_WINDOWS_CMOCKA_H

#include <stdio.h>
#include <stdlib.h>

struct CMUnitTest {
    void (*run)(void **state);
};

/* clang-format off */
#define cmocka_unit_test(test) {test}
/* clang-format on */
#define _assert_true(condition, text, file, line)                                                                      \
    (fprintf(stderr, "%s:%d: %s", file, line, text), assert_true(condition))
#define assert_true(condition) ((condition) ? (void)0 : exit(EXIT_FAILURE))
#define cmocka_run_group_tests(tests, set_up, tear_down) run_tests(tests, sizeof(tests) / sizeof *(tests))

static inline int run_tests(const struct CMUnitTest *tests, size_t count)
{
    for (size_t i = 0; i < count; i++)
        tests[i].run(NULL);
    printf("%zu passed\n", count);
    return EXIT_SUCCESS;
}

#endif
