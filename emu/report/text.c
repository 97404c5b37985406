/* The text report. */
#include "report/text.h"

#include "diagnosis/report.h"
#include "platform/terminal.h"
#include "wiring/name_mapping.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

constexpr int MAX_SERIAL_LINES = 200;
constexpr int MAX_SERIAL_BYTES = 16384;

static bool should_use_colour()
{
    const char *terminal = getenv("TERM");

    return isatty(STDOUT_FILENO) && !getenv("NO_COLOR") && terminal && strcmp(terminal, "dumb") != 0;
}

/* Uses the compiler format FILE:LINE, which editors can parse. */
static void print_backtrace(FILE *file, const struct backtrace *backtrace, bool is_first_finding)
{
    bool has_lines = false;

    for (const struct backtrace_frame *frame = backtrace->frames; frame < backtrace->frames + backtrace->frame_count;
         frame++) {
        fputs("  ", file);
        if (frame->file) {
            has_lines = true;
            print_escaped(file, frame->file, false);
            fprintf(file, ":%u: ", frame->line);
        }
        if (frame == backtrace->frames)
            fputs("in ", file);
        else
            fputs(frame->is_interrupted ? "which interrupted " : "called from ", file);
        print_escaped(file, frame->function, false);
        fputc('\n', file);
    }
    if (!has_lines && is_first_finding)
        fputs("  (To see files and lines, build with -g, or for an AVR with -gdwarf-2.)\n", file);
}

void print_root_cause(FILE *file, const struct report *report, unsigned index, bool colour)
{
    const struct engine *engine = report->engine;
    const struct firmware_report *firmware = report->firmware;
    static const char *const colours[] = {"1;36", "1;35", "1;31"};
    const struct lcdemu_finding *worst = &engine->result.findings.groups[index].worst;
    char lines[LCDEMU_CAUSE_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(lines, sizeof lines);

    lcdemu_append_cause(&text, &engine->lcd, &engine->result, index, engine->info->origin_ns);

    char *line_end = strchr(lines, '\n');
    const int severity_length = (int)strcspn(lines, " ");
    if (!line_end)
        return;
    *line_end = '\0';
    if (colour)
        fprintf(file, "\033[%sm%.*s\033[0m", colours[worst->severity], severity_length, lines);
    print_escaped(file, lines + (colour ? severity_length : 0), true);
    if (report->finding_steps[index]) {
        fputs(" (", file);
        print_escaped(file, report->finding_steps[index]->file, false);
        fprintf(file, ":%u)", report->finding_steps[index]->line);
    }
    fputc('\n', file);
    if (firmware && firmware->backtraces[worst->rule][worst->severity].frame_count)
        print_backtrace(file, &firmware->backtraces[worst->rule][worst->severity], index == 0);
    print_escaped(file, line_end + 1, true);
}

/* Returns the start of the last MAX_SERIAL_LINES lines, limited to MAX_SERIAL_BYTES. */
static const char *find_serial_tail(const char *start, const char *end)
{
    const char *tail = end;

    for (unsigned lines = 0; tail > start && end - tail < MAX_SERIAL_BYTES; tail--)
        if (tail < end && tail[-1] == '\n' && ++lines == MAX_SERIAL_LINES)
            break;
    return tail;
}

void print_serial_output(FILE *file, const struct firmware_report *firmware)
{
    if (!firmware || !firmware->serial_size)
        return;

    const char *end = firmware->serial + firmware->serial_size;
    const char *next = find_serial_tail(firmware->serial, end);
    fputs(next == firmware->serial ? "The firmware printed:\n"
                                   : "The firmware printed (last lines only; --json has all output):\n",
          file);
    while (next < end) {
        fputs("  | ", file);
        while (next < end && *next != '\n') {
            const char *start = next;
            const int32_t character = *next ? lcdemu_decode_utf8(&next) : *next++;

            if (character == '\t' || !is_control_character(character))
                fwrite(start, 1, (size_t)(next - start), file);
            else if (character != '\r' || *next != '\n')
                while (start < next)
                    fprintf(file, "\\x%02X", (unsigned char)*start++);
        }
        fputc('\n', file);
        next += next < end;
    }
}

static void print_assumptions(const struct source_info *info)
{
    if (info->inferred_map) {
        char option[2 * LIST_OPTION_SIZE];
        struct lcdemu_text text = lcdemu_make_text(option, sizeof option);

        append_map_option(&text, info->inferred_map);
        fputs("found from the traffic: ", stdout);
        print_escaped(stdout, option, false);
        putchar('\n');
    }
    for (const char *const *assumption = info->assumptions; *assumption; assumption++) {

        print_escaped(stdout, *assumption, false);
        putchar('\n');
    }
}

static void print_sampling_hint(const struct engine *engine)
{
    const int64_t step_ns = engine->info->possible_period_ns;

    for (unsigned i = 0; step_ns && i < engine->result.findings.count; i++) {
        const struct lcdemu_finding *worst = &engine->result.findings.groups[i].worst;

        if (worst->severity != LCDEMU_SEVERITY_ERROR || !worst->timed || worst->measured_ns + step_ns < worst->limit_ns)
            continue;
        printf("Assuming exact times, although all are multiples of %s. If a logic analyser "
               "sampled them, specify its --sample-rate.\n",
               lcdemu_format_time(step_ns).text);
        return;
    }
}

static void print_findings(const struct report *report)
{
    const struct engine *engine = report->engine;
    const struct lcdemu_findings *allowed = &engine->allowed_findings;

    for (unsigned i = 0; i < engine->result.findings.count; i++)
        print_root_cause(stdout, report, i, should_use_colour());
    print_sampling_hint(engine);
    for (unsigned i = 0; i < allowed->count; i++)
        printf("%s%s (%llu)%s", i ? ", " : "allowed: ", lcdemu_rule_name(allowed->groups[i].worst.rule),
               (unsigned long long)allowed->groups[i].count, i + 1 == allowed->count ? "\n" : "");
}

static void print_oscillator(const struct engine *engine)
{
    const struct oscillator_bounds bounds = margins_get_oscillator_bounds(&engine->margins);
    const int64_t values_hz[] = {estimate_oscillator_hz(bounds), bounds.min_hz, bounds.max_hz};
    long long khz[LCDEMU_COUNT(values_hz)];

    if (!bounds.polled_wait_count || !engine->info->has_read_data)
        return;
    for (size_t i = 0; i < LCDEMU_COUNT(values_hz); i++)
        khz[i] = (values_hz[i] + 500) / 1000;
    printf("Oscillator frequency, estimated from the busy polls: %lld kHz (%lld to %lld).\n", khz[0], khz[1], khz[2]);
}

static void print_margins(const struct engine *engine)
{
    const uint64_t period_ns = lcdemu_get_config(&engine->lcd)->sample_period_ns;
    struct margin list[MAX_MARGINS];
    const size_t count = margins_get_list(&engine->margins, &engine->lcd, list);

    printf("\nMargins of the %s at %s\n  %-26s %12s %12s %12s\n", lcdemu_get_chip(&engine->lcd)->part_number,
           lcdemu_format_voltage(lcdemu_get_config(&engine->lcd)->vdd_mv).text, "parameter", "tightest", "limit",
           "slack");
    for (const struct margin *margin = list; margin < list + count; margin++)
        printf("  %-26s %12s %12s %12s\n", margin->name,
               margin->is_measured ? lcdemu_format_time(margin->tightest_ns).text : "-",
               lcdemu_format_time(margin->limit_ns).text,
               margin->is_measured ? lcdemu_format_time(margin->tightest_ns - margin->limit_ns).text : "-");
    printf("Waits are those without a poll, checked against the slowest chip (%s).\n",
           lcdemu_format_frequency(lcdemu_get_chip(&engine->lcd)->slow_hz).text);
    if (period_ns)
        printf("Each value may be wrong by up to the sample period, %s.\n",
               lcdemu_format_time((int64_t)period_ns).text);
    printf("Time spent waiting longer than the slowest chip needs: %s.\n",
           lcdemu_format_time(engine->margins.excess_wait_ns).text);
    print_oscillator(engine);
}

static void print_corner_group(const struct corner_group *group)
{
    const struct corner *cold = &group->starts[0];
    const struct corner *warm = corners_find_warm_failure(group);

    printf("  %-9s %-7s %-7s %-8s  %-17s %s", lcdemu_get_chip(&cold->lcd)->part_number,
           lcdemu_format_voltage(lcdemu_get_config(&cold->lcd)->vdd_mv).text, group->speed_name,
           lcdemu_format_frequency(lcdemu_get_config(&cold->lcd)->osc_hz).text,
           cold->has_failed ? cold->failed_rule : "pass", warm ? warm->failed_rule : "pass");
    if (warm && !cold->has_failed)
        printf(" (from %s)", lcdemu_start_names[lcdemu_get_config(&warm->lcd)->start]);
    putchar('\n');
}

static void print_corners(const struct engine *engine)
{
    const struct corners *corners = engine->corners;
    const struct corner *failure = corners_find_cold_failure(corners);
    const struct lcdemu_short_text supply = lcdemu_format_voltage(lcdemu_get_config(&engine->lcd)->vdd_mv);
    char message[LCDEMU_MESSAGE_SIZE];

    printf("\nCorners\n  %-9s %-7s %-16s  %-17s %s\n", "chip", "supply", "oscillator", "cold start", "warm start");
    for (size_t index = 0; index < corners->group_count; index++)
        print_corner_group(&corners->groups[index]);
    if (lcdemu_get_config(&engine->lcd)->start > LCDEMU_START_RESET)
        puts("The display was already running, so the cold start is this run, unchanged.");
    if (!failure) {
        printf("Every cold start at %s works.\n", supply.text);
        return;
    }
    printf("A cold start at %s fails. On the %s at %s, at %s: %s\n", supply.text,
           lcdemu_get_chip(&failure->lcd)->part_number,
           lcdemu_format_frequency(lcdemu_get_config(&failure->lcd)->osc_hz).text,
           lcdemu_format_timestamp((int64_t)failure->failure_ns + engine->info->origin_ns).text,
           lcdemu_finding_message(&failure->lcd, &failure->finding, message));
}

static bool has_visible_text(const struct lcdemu *lcd)
{
    struct lcdemu_screen screen;

    lcdemu_get_screen(lcd, &screen);
    for (unsigned row = 0; screen.display_on && screen.backlight && row < screen.rows; row++)
        for (unsigned column = 0; column < screen.columns; column++)
            if (!screen.cells[row][column].unseen && screen.cells[row][column].character != ' ')
                return true;
    return false;
}

/* A capture is often made because the display is blank, so this also suggests what to check next. */
static void print_no_violations(const struct engine *engine)
{
    const struct lcdemu_findings *findings = &engine->result.findings;
    const uint64_t blank_screen_rules = LCDEMU_RULE_BIT(LCDEMU_RULE_WIRING) | LCDEMU_RULE_BIT(LCDEMU_RULE_CONTRAST) |
                                        LCDEMU_RULE_BIT(LCDEMU_RULE_BACKLIGHT_OFF) |
                                        LCDEMU_RULE_BIT(LCDEMU_RULE_DISPLAY_OFF) |
                                        LCDEMU_RULE_BIT(LCDEMU_RULE_NOT_INITIALISED);

    if (engine->result.repaired_rules & ~LCDEMU_RULE_BIT(LCDEMU_RULE_OFF_GLASS))
        return;
    puts("No rule was broken.");
    for (unsigned i = 0; i < findings->count; i++)
        if (blank_screen_rules & LCDEMU_RULE_BIT(findings->groups[i].worst.rule))
            return;
    if (engine->options->command == COMMAND_REPLAY && has_visible_text(&engine->lcd))
        printf("The signals are %s. If the real display is blank, check its %ssupply.\n",
               engine->info->config.start == LCDEMU_START_POWER_ON ? "good" : "valid as far as they were captured",
               lcdemu_get_chip(&engine->lcd)->is_oled || lcdemu_get_chip(&engine->lcd)->port
                   ? ""
                   : "contrast (V0) and its ");
}

/* A screen is omitted if the next one to be printed is the same. */
void print_step_failures(FILE *file, const struct report *report)
{
    const struct test_result *result = report->test_result;
    char final_screen[LCDEMU_SCREEN_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(final_screen, sizeof final_screen);

    lcdemu_append_screen(&text, &report->engine->lcd);
    for (size_t i = 0; i < result->failure_count; i++) {
        const struct step_failure *failure = &result->failures[i];
        const bool is_last = i + 1 == result->failure_count;

        print_escaped(file, failure->file, false);
        fprintf(file, ":%u: at %s, %s\n", failure->line, lcdemu_format_timestamp(failure->time_ns).text,
                failure->message);
        if (strcmp(failure->screen_text, is_last ? final_screen : failure[1].screen_text) != 0)
            fprintf(file, "%s%s", failure->screen_text, is_last ? "At the end:\n" : "");
    }
}

static void print_test_summary(const struct report *report)
{
    const struct test_result *result = report->test_result;
    const uint64_t checked_count = result->met_count + result->failed_count;
    const bool has_failed = test_result_get_status(result, report->engine);

    print_escaped(stdout, result->scenario_name, false);
    printf(": %s", has_failed ? "FAILED" : "passed");
    if (checked_count)
        printf(", %" PRIu64 " of %" PRIu64 " expectation%s met", result->met_count, checked_count,
               checked_count == 1 ? "" : "s");
    if (result->error_message)
        printf(", ended by an error");
    else if (checked_count && !result->failed_count && has_failed)
        printf(", but a rule was broken");
    if (result->unchecked_count)
        printf(", %" PRIu64 " not checked", result->unchecked_count);
    if (result->updated_snapshot_count)
        printf(", %" PRIu64 " snapshot%s updated", result->updated_snapshot_count,
               result->updated_snapshot_count == 1 ? "" : "s");
    if (report->engine->is_stopped)
        printf(", stopped by --at");
    for (enum lcdemu_rule rule = 0; lcdemu_rule_name(rule); rule++) {
        if (result->expected_rules >> rule & 1)
            printf("; %s was expected", lcdemu_rule_name(rule));
        else if (result->exceeded_rules >> rule & 1)
            printf("; %s occurred again after it was expected", lcdemu_rule_name(rule));
    }
    puts(".");
}

static bool has_only_notes(const struct lcdemu_findings *findings)
{
    for (unsigned i = 0; i < findings->count; i++)
        if (findings->groups[i].worst.severity != LCDEMU_SEVERITY_NOTE)
            return false;
    return true;
}

/* Each character shows two dot rows. */
static void print_graphics_ram(const struct lcdemu *lcd)
{
    static const char *const blocks[] = {" ", "▀", "▄", "█"};
    struct lcdemu_state state;

    for (unsigned i = 0; lcdemu_get_state(lcd, i, &state); i++) {
        if (state.ram != LCDEMU_GRAPHICS_RAM)
            continue;
        printf("Graphics RAM, %d by 16 dots:\n", LCDEMU_GRAPHICS_COLUMNS);
        for (unsigned y = 0; y < 16; y += 2) {
            const uint8_t *page = lcdemu_get_graphics_ram(lcd, i) + y / 8 * LCDEMU_GRAPHICS_COLUMNS;

            fputs("│", stdout);
            for (unsigned x = 0; x < LCDEMU_GRAPHICS_COLUMNS; x++)
                fputs(blocks[page[x] >> y % 8 & 3], stdout);
            puts("│");
        }
    }
}

void print_text_report(const struct report *report)
{
    const struct engine *engine = report->engine;
    const struct lcdemu_findings *findings = &engine->result.findings;
    char screen[LCDEMU_SCREEN_TEXT_SIZE];
    struct lcdemu_text text = lcdemu_make_text(screen, sizeof screen);

    print_step_failures(stdout, report);
    lcdemu_append_screen(&text, &engine->lcd);
    fputs(screen, stdout);
    print_graphics_ram(&engine->lcd);
    print_serial_output(stdout, report->firmware);
    print_assumptions(engine->info);
    print_findings(report);
    if (!report->test_result->error_message && !engine->allowed_findings.count && has_only_notes(findings))
        print_no_violations(engine);
    if (engine->options->show_margins)
        print_margins(engine);
    if (engine->corners)
        print_corners(engine);
    if (report->test_result->scenario_name)
        print_test_summary(report);
}
