/* One passing and one failing test, for the framework that -DUSE_CMOCKA, -DUSE_GTEST or -DUSE_UNITY selects. */
#ifdef USE_GTEST
#include <lcdemu/gtest.h>
#elif defined USE_UNITY
#include <lcdemu/unity.h>
#else
#include <lcdemu/cmocka.h>
#endif

static void check_screen(const char *expected)
{
    static struct lcdemu_host host;

    lcdemu_host_init(&host, NULL);
    lcdemu_host_report_to(&host, NULL);
    lcdemu_host_begin(&host, 4);
    lcdemu_host_print(&host, "100%s ]]> <&");
    lcdemu_assert_screen(&host, expected);
}

#define CORRECT_TEXT "100%s ]]> <&"

#ifdef USE_GTEST
TEST(Screen, Correct)
{
    check_screen(CORRECT_TEXT);
}

TEST(Screen, Wrong)
{
    check_screen("Goodbye");
}
#elif defined USE_UNITY
int main(void)
{
    check_screen(CORRECT_TEXT);
    check_screen("Goodbye");
}
#else
static void test_screen(void **expected)
{
    check_screen((const char *)*expected);
}

int main(void)
{
    static char texts[][16] = {CORRECT_TEXT, "Goodbye"};
    const struct CMUnitTest tests[] = {cmocka_unit_test_prestate(test_screen, texts[0]),
                                       cmocka_unit_test_prestate(test_screen, texts[1])};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
#endif
