/*
 * The outputs of one run: the text or JSON report, --log, --screens, --png, --gif and --vcd.
 *
 *     engine_start(); report_open(); feed edges; engine_finish();
 *     report_write_files(); report_print(); report_close()
 */
#ifndef LCDEMU_REPORT_REPORT_H
#define LCDEMU_REPORT_REPORT_H

#include "engine/screen_tracker.h"
#include "engine/test_result.h"
#include "platform/output.h"
#include "report/log.h"
#include "report/screen_list.h"

#include <lcdemu/vcd.h>

/* A stack frame of the firmware. Without debugging information, `file` is nullptr. */
struct backtrace_frame {
    char *function;
    char *file;
    unsigned line;
    bool is_interrupted; /* the previous frame is an interrupt handler, not a callee */
};

/* The call stack at a finding, innermost frame first. */
struct backtrace {
    struct backtrace_frame *frames;
    size_t frame_count;
};

/* The additional report data of a firmware run. */
struct firmware_report {
    struct backtrace backtraces[LCDEMU_RULE_COUNT][LCDEMU_SEVERITY_COUNT];
    const char *serial; /* arbitrary bytes, followed by a NUL */
    size_t serial_size;
};

struct report {
    const struct engine *engine;
    const struct test_result *test_result;
    const struct firmware_report *firmware; /* nullptr unless firmware is run */
    /* For each finding of a scenario, the step that was running; else nullptr. */
    const struct scenario_step *finding_steps[LCDEMU_MAX_GROUPS];
    struct instruction_log log;
    struct screen_tracker screen_tracker;
    struct screen_list screens;
    struct png_writer *png_writer;
    struct gif_writer *gif_writer;
    struct output vcd_output;
    struct lcdemu_vcd vcd_writer;
};

struct junit_writer;

/*
 * Attaches the outputs that the options request to `engine`, as observers. `test_result` may be nullptr if the report
 * is not printed. `report` must not move; close it even after a failure.
 */
[[nodiscard]] bool report_open(struct report *report, struct engine *engine, const struct test_result *test_result,
                               const struct firmware_report *firmware, struct error *error);

/* Completes --log, --screens, --png, --gif and --vcd. */
bool report_write_files(struct report *report, struct error *error);

/*
 * Prints the report as text, or as JSON without a final newline, and adds a test case to `junit`. Returns the exit
 * status.
 */
enum exit_status report_print(const struct report *report, struct junit_writer *junit);

/* Like report_print(), for a program's only run: it also ends the output and writes --junit. */
enum exit_status report_print_final(const struct report *report, struct junit_writer *junit, struct error *error);

/* Also accepts a zeroed `report`. */
void report_close(struct report *report);

#endif
