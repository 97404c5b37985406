/* `lcdemu replay`: emulates a capture and prints the report. */
#include "cli/commands.h"
#include "engine/expect.h"
#include "platform/terminal.h"
#include "report/junit.h"

static bool on_progress(void *, double progress)
{
    show_progress(progress);
    return true;
}

int execute_replay(const struct options *parsed_options)
{
    const struct source_progress_callback callback = {on_progress, nullptr};
    struct options options = *parsed_options;
    struct error error = {};
    struct engine engine = {};
    struct test_result test_result = {};
    struct report report = {};
    struct junit_writer junit = {};
    struct source *source = nullptr;
    int status = EXIT_ERROR;

    output_protect_input(options.operands[0]);
    struct expect_checker *checker = expect_open(&options, &test_result, &error);
    if (checker && junit_open(&junit, options.junit_path, &error))
        source = source_open_capture(options.operands[0], &options, &callback, &error);
    if (source && engine_start(&engine, source_get_info(source), &options, &error) &&
        report_open(&report, &engine, &test_result, nullptr, &error) && expect_attach(checker, &engine, &error) &&
        engine_read_source(&engine, source, &error)) {
        engine_finish(&engine, source);
        expect_finish(checker);
        if (report_write_files(&report, &error))
            status = (int)report_print_final(&report, &junit, &error);
    }
    report_close(&report);
    engine_close(&engine);
    source_close(source);
    junit_close(&junit);
    expect_close(checker);
    test_result_free(&test_result);
    return error.failed ? error_print(&error) : status;
}
