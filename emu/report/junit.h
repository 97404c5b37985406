/* --junit: a JUnit XML file with one test case for each run. */
#ifndef LCDEMU_REPORT_JUNIT_H
#define LCDEMU_REPORT_JUNIT_H

#include "report/report.h"

struct junit_writer {
    struct output output;
    FILE *case_stream; /* a memory stream, since the totals precede the test cases */
    char *case_text;
    size_t case_text_size;
    unsigned test_count;
    unsigned failure_count;
    unsigned error_count;
};

/*
 * Call this after options_parse(), even if that failed. If the process then exits without having written --junit, the
 * file gets an <error> with the printed error messages, so that an earlier run's report never stands for this one.
 */
void junit_require_report(const struct options *options);

/* If `path` is nullptr, the other functions do nothing. Call junit_close() even after a failure. */
[[nodiscard]] bool junit_open(struct junit_writer *junit, const char *path, struct error *error);
void junit_add_test_case(struct junit_writer *junit, const struct report *report);
[[nodiscard]] bool junit_commit(struct junit_writer *junit, struct error *error);
void junit_close(struct junit_writer *junit);

#endif
