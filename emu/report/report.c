/* Connects the outputs of a run to the engine, and selects the report format. */
#include "report/report.h"

#include "report/gif_writer.h"
#include "report/json.h"
#include "report/junit.h"
#include "report/png_writer.h"
#include "report/text.h"
#include "util/minmax.h"

static bool animate_pixels(void *context, uint64_t time_ns)
{
    const struct report *report = context;

    png_writer_advance(report->png_writer, engine_get_display(report->engine), time_ns);
    return true;
}

static void start_vcd(void *context, struct lcdemu *lcd)
{
    struct report *report = context;

    lcdemu_vcd_start(&report->vcd_writer, lcd, report->vcd_output.file);
}

static void on_screen(void *context, const struct lcdemu *lcd, uint64_t time_ns)
{
    struct report *report = context;

    if (report->engine->options->show_screens)
        screen_list_add(&report->screens, lcd, time_ns);
    if (report->gif_writer)
        gif_writer_add_screen(report->gif_writer, lcd, time_ns);
}

bool report_open(struct report *report, struct engine *engine, const struct test_result *test_result,
                 const struct firmware_report *firmware, struct error *error)
{
    const struct options *options = engine->options;

    *report = (struct report){.engine = engine, .test_result = test_result, .firmware = firmware};
    if (options->show_log && !log_open(&report->log, engine, error))
        return false;
    if (options->show_screens && !screen_list_open(&report->screens, engine, error))
        return false;
    if (options->png_path || options->gif_path || options->render.profile) {
        report->png_writer = png_writer_create(&options->render, &engine->lcd, error);
        if (!report->png_writer)
            return false;
    }
    if (options->gif_path)
        report->gif_writer = gif_writer_create(report->png_writer, &engine->lcd);
    if (options->show_screens || options->gif_path)
        screen_tracker_attach(&report->screen_tracker, engine, on_screen, report);
    /* With --at, the image shows pixels in transition, so it depends on the last edges. */
    if (options->png_path && options->stop_time.is_set)
        engine_add_observer(
            engine, &(struct engine_observer){.events.context = report,
                                              .before_edge = animate_pixels,
                                              .from_ns = LCDEMU_MAX(engine->stop_ns, PNG_HISTORY_NS) - PNG_HISTORY_NS});
    if (options->vcd_path)
        engine_add_observer(engine, &(struct engine_observer){.events.context = report, .attach_tap = start_vcd});
    return !options->vcd_path || output_open(&report->vcd_output, options->vcd_path, error);
}

bool report_write_files(struct report *report, struct error *error)
{
    const struct options *options = report->engine->options;

    if (options->show_screens || options->gif_path)
        screen_tracker_finish(&report->screen_tracker);
    if ((options->show_log && !log_finish(&report->log, error)) || !screen_list_finish(&report->screens, error) ||
        (options->gif_path &&
         !gif_writer_save(report->gif_writer, lcdemu_now_ns(&report->engine->lcd), options->gif_path, error)) ||
        (options->png_path && !png_writer_save(report->png_writer, &report->engine->lcd, !options->stop_time.is_set,
                                               options->png_path, error)))
        return false;
    lcdemu_vcd_finish(&report->vcd_writer);
    return !options->vcd_path || output_commit(&report->vcd_output, error);
}

enum exit_status report_print(const struct report *report, struct junit_writer *junit)
{
    if (report->engine->options->use_json)
        print_json_report(report);
    else
        print_text_report(report);
    junit_add_test_case(junit, report);
    return test_result_get_status(report->test_result, report->engine);
}

enum exit_status report_print_final(const struct report *report, struct junit_writer *junit, struct error *error)
{
    const enum exit_status status = report_print(report, junit);

    if (report->engine->options->use_json)
        putchar('\n');
    return junit_commit(junit, error) ? status : EXIT_ERROR;
}

void report_close(struct report *report)
{
    log_close(&report->log);
    screen_list_close(&report->screens);
    gif_writer_free(report->gif_writer);
    png_writer_free(report->png_writer);
    output_discard(&report->vcd_output);
}
