/* The checks of lcdemu/host.h as cmocka assertions. Includes cmocka and its prerequisites. */
#ifndef LCDEMU_CMOCKA_H
#define LCDEMU_CMOCKA_H

#include "assertions.h"
#include "lcdemu.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#include <cmocka.h>
#ifdef __cplusplus
}

/* As a macro, cmocka's fail() would replace std::ios::fail() in every header that follows. */
#undef fail
inline void fail(const char *file = __builtin_FILE(), int line = __builtin_LINE())
{
    _fail(file, line);
}
#endif

/* Private. cmocka copies the "expression" into its XML as CDATA, which "]]>" would end. */
static inline void lcdemu_fail_cmocka_test(const char *message, const char *file, int line)
{
    char text[LCDEMU_FAILURE_MESSAGE_SIZE];
    size_t length = 0;

    for (; *message && length + 2 < sizeof text; message++) {
        if (*message == '>' && length >= 2 && text[length - 1] == ']' && text[length - 2] == ']')
            text[length++] = ' ';
        text[length++] = *message;
    }
    text[length] = '\0';
    _assert_true(0, text, file, line);
}

#define LCDEMU_FAIL_TEST(message) lcdemu_fail_cmocka_test(message, __FILE__, __LINE__)

#endif
