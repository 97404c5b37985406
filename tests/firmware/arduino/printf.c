/* Tests of the printf() family that all SDKs share. On the chip, int32_t is a long. */
#include "test.h"

#include <inttypes.h>
#include <lcdemu/board.h>
#include <stdio.h>

#pragma GCC diagnostic ignored "-Wformat"
#pragma GCC diagnostic ignored "-Wformat-nonliteral"

/* These are volatile, so that the compiler does not format them itself. */
static volatile int32_t negative = -5;
static volatile uint32_t large = 4'000'000'000;
static volatile long negative_long = -7;
static char text[128];

static const char *format_list(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    return text;
}

TEST(test_long_conversions_accept_32_bit_arguments)
{
    assert_non_null(lcdemu_board_begin("--bus pcf8574"));
    assert_int_equal(sprintf(text, "%ld C", negative), 4);
    assert_string_equal(text, "-5 C");
    snprintf(text, sizeof text, "%4li %lu %08lX", negative, large, negative);
    assert_string_equal(text, "  -5 4000000000 FFFFFFFB");
}

TEST(test_long_conversions_accept_long_arguments)
{
    assert_string_equal(format_list("%ld %lu", negative_long, 123UL), "-7 123");
    assert_string_equal(format_list("%" PRId64 " %" PRId64, INT64_C(5'000'000'000), INT64_C(-3'000'000'000)),
                        "5000000000 -3000000000");
    assert_string_equal(format_list("%lld", 3'000'000'000LL), "3000000000");
}

TEST(test_other_conversions_keep_their_arguments)
{
    assert_string_equal(format_list("%%ld %.1lf %*s %c %ld", 2.5, 2, "a", 'b', negative), "%ld 2.5  a b -5");
    assert_string_equal(format_list("%2$d %1$ld", negative_long, 3), "3 -7");
}

TEST(test_streams_accept_32_bit_arguments)
{
    FILE *file = fmemopen(text, sizeof text, "w");

    fprintf(file, "%ld", negative);
    fclose(file);
    assert_string_equal(text, "-5");
}
