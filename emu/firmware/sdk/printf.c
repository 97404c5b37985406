/*
 * The firmware's printf() family. On the chip, int32_t is a long, so firmware prints it with `%ld`. On a 64-bit PC it
 * is an int, and `%ld` would print -5 as 4294967291. The SDKs' link flags redirect the firmware's calls here with
 * --wrap, and these functions remove the `l` from each conversion whose argument is a 32-bit value.
 */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): for vasprintf() */
#include "printf.h"

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* An int in a 64-bit argument slot is zero-extended or sign-extended. Any other value is a long. */
static bool is_32_bit_value(long long value)
{
    return value >= INT32_MIN && value <= UINT32_MAX;
}

/* Consumes the arguments of the conversion that follows a `%`, and returns its last character. */
static char *narrow_conversion(char *specification, va_list *arguments)
{
    char *modifier = specification + strspn(specification, "-+ #'0123456789.*");
    char *conversion = modifier + strspn(modifier, "hlLjzt");

    for (const char *c = specification; c < modifier; c++)
        if (*c == '*')
            (void)va_arg(*arguments, int);
    if (!*conversion || strchr("%m", *conversion))
        return conversion;
    /* NOLINTBEGIN(bugprone-branch-clone): the argument types differ */
    if (strchr("aAeEfFgG", *conversion) && *modifier == 'L')
        (void)va_arg(*arguments, long double);
    else if (strchr("aAeEfFgG", *conversion))
        (void)va_arg(*arguments, double);
    else if (strchr("spn", *conversion))
        (void)va_arg(*arguments, void *);
    else if (modifier == conversion || *modifier == 'h' || *conversion == 'c')
        (void)va_arg(*arguments, int);
    else if (is_32_bit_value(va_arg(*arguments, long)) && *modifier == 'l' && conversion == modifier + 1)
        conversion = memmove(modifier, conversion, strlen(conversion) + 1);
    /* NOLINTEND(bugprone-branch-clone) */
    return conversion;
}

/* Returns a copy of `format` for the C library. The caller frees it. */
static char *narrow_format(const char *format, va_list arguments)
{
    char *copy = strdup(format);
    va_list remaining;

    if (!copy)
        abort();
    if (sizeof(long) == sizeof(int32_t) || !strchr(format, 'l'))
        return copy;
    va_copy(remaining, arguments);
    /* A conversion with a numbered argument, such as `%2$d`, does not consume the arguments in order. */
    for (char *c = strchr(copy, '%'); c && c[1 + strspn(c + 1, "0123456789")] != '$';) {
        c = narrow_conversion(c + 1, &remaining);
        c = *c ? strchr(c + 1, '%') : nullptr;
    }
    va_end(remaining);
    return copy;
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage) */
#pragma GCC diagnostic ignored "-Wformat-nonliteral"
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

/* With _FORTIFY_SOURCE, the firmware calls these instead. `flag` and `capacity` select and bound the checks. */
int __vprintf_chk(int flag, const char *format, va_list arguments);
int __vfprintf_chk(FILE *file, int flag, const char *format, va_list arguments);
int __vsprintf_chk(char *text, int flag, size_t capacity, const char *format, va_list arguments);
int __vsnprintf_chk(char *text, size_t size, int flag, size_t capacity, const char *format, va_list arguments);
int __vasprintf_chk(char **text, int flag, const char *format, va_list arguments);

#define UNPARENTHESIZE(...) __VA_ARGS__

/* Wraps `function` and its va_list form. `parameters` precede the format, and `names` are their names. */
#define WRAP(function, list_function, parameters, names)                                                               \
    int __wrap_##list_function(UNPARENTHESIZE parameters const char *format, va_list arguments)                        \
    {                                                                                                                  \
        char *narrowed = narrow_format(format, arguments);                                                             \
        const int length = list_function(UNPARENTHESIZE names narrowed, arguments);                                    \
                                                                                                                       \
        free(narrowed);                                                                                                \
        return length;                                                                                                 \
    }                                                                                                                  \
                                                                                                                       \
    int __wrap_##function(UNPARENTHESIZE parameters const char *format, ...)                                           \
    {                                                                                                                  \
        va_list arguments;                                                                                             \
                                                                                                                       \
        va_start(arguments, format);                                                                                   \
        const int length = __wrap_##list_function(UNPARENTHESIZE names format, arguments);                             \
        va_end(arguments);                                                                                             \
        return length;                                                                                                 \
    }

/* clang-format off */
WRAP(printf, vprintf, (), ())
WRAP(fprintf, vfprintf, (FILE *file,), (file,))
WRAP(sprintf, vsprintf, (char *text,), (text,))
WRAP(snprintf, vsnprintf, (char *text, size_t size,), (text, size,))
WRAP(asprintf, vasprintf, (char **text,), (text,))
WRAP(__printf_chk, __vprintf_chk, (int flag,), (flag,))
WRAP(__fprintf_chk, __vfprintf_chk, (FILE *file, int flag,), (file, flag,))
WRAP(__sprintf_chk, __vsprintf_chk, (char *text, int flag, size_t capacity,), (text, flag, capacity,))
WRAP(__snprintf_chk, __vsnprintf_chk, (char *text, size_t size, int flag, size_t capacity,), (text, size, flag, capacity,))
WRAP(__asprintf_chk, __vasprintf_chk, (char **text, int flag,), (text, flag,))
/* clang-format on */

int format_firmware_text(char *text, size_t size, const char *format, va_list arguments)
{
    return __wrap_vsnprintf(text, size, format, arguments);
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,misc-use-internal-linkage) */
