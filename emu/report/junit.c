/* Formats test results as JUnit XML. */
#include "report/junit.h"

#include "diagnosis/report.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "report/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct {
    const char *path; /* nullptr once a report is written */
    const char *test_name;
    pid_t pid; /* a forked firmware process inherits the exit handler */
} required_report;

bool junit_open(struct junit_writer *junit, const char *path, struct error *error)
{
    *junit = (struct junit_writer){};
    if (path && output_open(&junit->output, path, error))
        junit->case_stream = check_allocation(open_memstream(&junit->case_text, &junit->case_text_size));
    return !path || junit->case_stream;
}

static void print_escaped_xml(FILE *file, const char *text, bool keep_newlines)
{
    static const char special[] = "&<>\"";
    static const char *const entities[] = {"&amp;", "&lt;", "&gt;", "&quot;"};
    char *escaped = escape_text(text, keep_newlines);

    for (const char *next = escaped; *next; next++) {
        const char *found = strchr(special, *next);

        if (found)
            fputs(entities[found - special], file);
        else
            fputc(*next, file);
    }
    free(escaped);
}

/* Prints the root causes that fail the run, directly or by a consequence; or else the other ones. */
static void print_findings(FILE *file, const struct report *report, bool select_failures)
{
    const struct lcdemu_findings *findings = &report->engine->result.findings;

    for (unsigned i = 0; i < findings->count; i++) {
        bool is_failure = test_result_is_failure(report->test_result, report->engine, &findings->groups[i]);

        for (unsigned next = i + 1; next < findings->count && findings->groups[next].follows; next++)
            is_failure |= test_result_is_failure(report->test_result, report->engine, &findings->groups[next]);
        if (is_failure == select_failures)
            print_root_cause(file, report, i, false);
    }
}

/* The first line of this output becomes the `message` attribute. */
static void print_failure_reasons(FILE *file, const struct report *report)
{
    const struct corners *corners = report->engine->corners;
    const struct corner *corner = corners ? corners_find_cold_failure(corners) : nullptr;

    print_findings(file, report, true);
    if (corner)
        fprintf(file, "a corner fails: %s on the %s at %s\n", corner->failed_rule,
                lcdemu_get_chip(&corner->lcd)->part_number,
                lcdemu_format_frequency(lcdemu_get_config(&corner->lcd)->osc_hz).text);
    print_step_failures(file, report);
}

/* The caller frees the result. */
static char *format_test_output(const struct report *report)
{
    char screen[LCDEMU_SCREEN_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(screen, sizeof screen);
    char *description = nullptr;
    size_t size = 0;
    FILE *file = check_allocation(open_memstream(&description, &size));

    if (report->test_result->error_message)
        fprintf(file, "%s\n", report->test_result->error_message);
    print_failure_reasons(file, report);
    lcdemu_append_screen(&text, &report->engine->lcd);
    fputs(screen, file);
    print_serial_output(file, report->firmware);
    print_findings(file, report, false);
    fclose(file);
    return description;
}

/* For a failure or an error, the first line of `description` becomes the `message` attribute. */
static void add_test_case(struct junit_writer *junit, const char *name, enum exit_status status,
                          const char *description)
{
    static const char *const elements[] = {
        [EXIT_OK] = "system-out", [EXIT_FINDINGS] = "failure", [EXIT_ERROR] = "error"};
    FILE *file = junit->case_stream;

    junit->test_count++;
    junit->failure_count += status == EXIT_FINDINGS;
    junit->error_count += status == EXIT_ERROR;
    fputs("    <testcase classname=\"lcdemu\" time=\"0\" name=\"", file);
    print_escaped_xml(file, name, false);
    fprintf(file, "\">\n      <%s", elements[status]);
    if (status != EXIT_OK) {
        char *message = check_allocation(strndup(description, strcspn(description, "\n")));

        fputs(" message=\"", file);
        print_escaped_xml(file, message, false);
        fputc('"', file);
        free(message);
    }
    fputc('>', file);
    print_escaped_xml(file, description, true);
    fprintf(file, "</%s>\n    </testcase>\n", elements[status]);
}

void junit_add_test_case(struct junit_writer *junit, const struct report *report)
{
    if (!junit->case_stream)
        return;

    char *description = format_test_output(report);
    add_test_case(junit, report->engine->info->name, test_result_get_status(report->test_result, report->engine),
                  description);
    free(description);
}

static bool write_report(struct junit_writer *junit, struct error *error)
{
    char totals[96];

    required_report.path = nullptr;
    if (fflush(junit->case_stream) != 0 || ferror(junit->case_stream))
        check_allocation(nullptr);
    snprintf(totals, sizeof totals, "tests=\"%u\" failures=\"%u\" errors=\"%u\"", junit->test_count,
             junit->failure_count, junit->error_count);
    fprintf(junit->output.file,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
            "<testsuites %s>\n"
            "  <testsuite name=\"lcdemu\" %s skipped=\"0\" time=\"0\">\n%s  </testsuite>\n</testsuites>\n",
            totals, totals, junit->case_text);
    return output_commit(&junit->output, error);
}

/* Returns whether `path` is a regular file that begins as a JUnit report does. */
static bool is_junit_file(const char *path)
{
    char start[512] = {};
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : nullptr;

    if (!file)
        return false;

    const bool is_report = fread(start, 1, sizeof start - 1, file) && start[0] == '<' && strstr(start, "<testsuite");
    fclose(file);
    return is_report;
}

bool junit_commit(struct junit_writer *junit, struct error *error)
{
    const char *path = required_report.path;

    /* A write error on standard output ends the run early. flush_stdout() reports it. */
    if (!junit->case_stream || fflush(stdout) != 0 || ferror(stdout) || write_report(junit, error))
        return true;
    required_report.path = path;
    return false;
}

static void write_error_report()
{
    const char *path = required_report.path;
    const char *messages = get_printed_errors();
    struct junit_writer junit;
    struct error error = {};
    struct stat status;

    if (!path || required_report.pid != getpid())
        return;

    /* After an invalid command line, `path` may be an input that was meant as an operand. */
    const bool has_old_report = is_junit_file(path);
    if (!has_old_report && stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size)
        return;
    if (junit_open(&junit, path, &error) && junit.case_stream) {
        add_test_case(&junit, required_report.test_name, EXIT_ERROR,
                      *messages ? messages : "the run ended without a result; see its standard error");
        write_report(&junit, &error);
    }
    junit_close(&junit);
    /* On a full disk, for example, the old report can only be deleted. */
    if (error.failed && has_old_report && access(path, W_OK) == 0)
        unlink(path);
}

void junit_require_report(const struct options *options)
{
    if (!options->junit_path || !*options->junit_path || strcmp(options->junit_path, "-") == 0 || options->show_help ||
        options->show_version)
        return;
    required_report.path = options->junit_path;
    required_report.test_name = options->operand_count == 1 ? options->operands[0] : "lcdemu";
    required_report.pid = getpid();
    atexit(write_error_report);
}

void junit_close(struct junit_writer *junit)
{
    if (junit->case_stream)
        fclose(junit->case_stream);
    free(junit->case_text);
    output_discard(&junit->output);
    *junit = (struct junit_writer){};
}
