/* The registry behind test.h, and the main() of every cmocka test program. */
#include "test.h"

#include <assert.h>

constexpr size_t MAX_CASES = 1024;

static struct CMUnitTest registered_cases[MAX_CASES];
static int registered_lines[MAX_CASES];
static size_t registered_count;

/* Constructors run in an unspecified order, so the registry is kept sorted by line. */
void register_test_cases(int line, const struct CMUnitTest *cases, size_t case_count)
{
    assert(registered_count + case_count <= MAX_CASES);
    for (size_t i = 0; i < case_count; i++) {
        size_t index = registered_count++;

        for (; index > 0 && registered_lines[index - 1] > line; index--) {
            registered_cases[index] = registered_cases[index - 1];
            registered_lines[index] = registered_lines[index - 1];
        }
        registered_cases[index] = cases[i];
        registered_lines[index] = line;
    }
}

int main()
{
    assert(registered_count > 0);
    return _cmocka_run_group_tests("tests", registered_cases, registered_count, nullptr, nullptr) != 0;
}
