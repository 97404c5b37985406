/* The JSON report. Its keys are a public interface: never rename or remove one. */
#include "report/json.h"

#include "diagnosis/report.h"
#include "platform/memory.h"
#include "platform/terminal.h"

#include <stdlib.h>
#include <string.h>

constexpr size_t COPY_BUFFER_SIZE = 65536;

char *write_json_string(char *end, const char *text)
{
    *end++ = '"';
    for (; *text; text++) {
        if (*text == '"' || *text == '\\')
            *end++ = '\\';
        *end++ = *text;
    }
    *end++ = '"';
    return end;
}

void print_json_spool(FILE *spool)
{
    char block[COPY_BUFFER_SIZE];

    for (size_t size = 0; (size = fread(block, 1, sizeof block, spool)) > 0;)
        fwrite(block, 1, size, stdout);
    fputs("\n  ", stdout);
}

json_t *build_string_json(const char *text)
{
    json_t *string = json_string(text);

    if (!string) {
        char *escaped = escape_text(text, true);

        string = json_string(escaped);
        free(escaped);
    }
    return string;
}

static json_t *build_optional_integer(bool is_set, int64_t value)
{
    return is_set ? json_integer(value) : json_null();
}

json_t *build_dot_row_json(const uint8_t *patterns, unsigned count)
{
    char dots[LCDEMU_MAX_COLUMNS * LCDEMU_CELL_WIDTH + 1] = {};

    for (unsigned x = 0; x < count * LCDEMU_CELL_WIDTH; x++)
        dots[x] = patterns[x / LCDEMU_CELL_WIDTH] << x % LCDEMU_CELL_WIDTH & 0x10 ? '#' : '.';
    return json_string(dots);
}

static json_t *build_screen_dots_json(const struct lcdemu_screen *screen)
{
    json_t *rows = json_array();

    for (unsigned y = 0; y < screen->rows * screen->cell_height; y++) {
        uint8_t patterns[LCDEMU_MAX_COLUMNS];

        for (unsigned column = 0; column < screen->columns; column++)
            patterns[column] = screen->cells[y / screen->cell_height][column].dots[y % screen->cell_height];
        json_array_append_new(rows, build_dot_row_json(patterns, screen->columns));
    }
    return rows;
}

static void add_screen_json(json_t *object, const struct lcdemu *lcd)
{
    json_t *rows = json_array();
    json_t *codes = json_array();
    json_t *seen = json_array();
    struct lcdemu_screen screen;
    struct lcdemu_state state;
    char text[LCDEMU_ROW_SIZE];

    lcdemu_get_screen(lcd, &screen);
    lcdemu_get_state(lcd, 0, &state);
    for (unsigned row = 0; row < screen.rows; row++) {
        json_t *row_codes = json_array();
        json_t *row_seen = json_array();

        for (unsigned column = 0; column < screen.columns; column++) {
            json_array_append_new(row_codes, json_integer(screen.cells[row][column].code));
            json_array_append_new(row_seen, json_boolean(!screen.cells[row][column].unseen));
        }
        json_array_append_new(rows, json_string(lcdemu_row_text(&screen, row, text)));
        json_array_append_new(codes, row_codes);
        json_array_append_new(seen, row_seen);
    }
    json_object_update_new(object, json_pack("{sb sb si so so so so}", "display_on", screen.display_on, "backlight",
                                             screen.backlight, "address", state.address, "rows", rows, "codes", codes,
                                             "seen", seen, "dots", build_screen_dots_json(&screen)));
}

json_t *build_rows_json(const struct lcdemu *lcd)
{
    struct lcdemu_screen screen;
    char text[LCDEMU_ROW_SIZE];

    json_t *rows = json_array();
    lcdemu_get_screen(lcd, &screen);
    for (unsigned row = 0; row < screen.rows; row++)
        json_array_append_new(rows, json_string(lcdemu_row_text(&screen, row, text)));
    return rows;
}

static json_t *build_backtrace_json(const struct backtrace *backtrace)
{
    json_t *list = json_array();

    for (size_t i = 0; i < backtrace->frame_count; i++) {
        const struct backtrace_frame *frame = &backtrace->frames[i];

        json_array_append_new(list, json_pack("{so so so}", "function", build_string_json(frame->function), "file",
                                              frame->file ? build_string_json(frame->file) : json_null(), "line",
                                              build_optional_integer(frame->file, frame->line)));
    }
    return list;
}

/* A byte that is not UTF-8 is written as \xNN, as in all other text. */
static json_t *build_serial_json(const struct firmware_report *firmware)
{
    char *text = allocate(firmware->serial_size + 1, sizeof "\\xNN");
    size_t length = 0;

    for (const char *next = firmware->serial; next < firmware->serial + firmware->serial_size;) {
        const char *start = next;
        const int32_t character = *next ? lcdemu_decode_utf8(&next) : *next++;

        if (character < 0)
            length += (size_t)sprintf(text + length, "\\x%02X", (unsigned char)*start);
        else
            while (start < next)
                text[length++] = *start++;
    }

    json_t *string = json_stringn(text, length);
    free(text);
    return string;
}

static json_t *build_findings_json(const struct engine *engine, const struct firmware_report *firmware,
                                   const struct lcdemu_findings *findings)
{
    json_t *list = json_array();

    for (const struct lcdemu_group *group = findings->groups; group < findings->groups + findings->count; group++) {
        const struct lcdemu_finding *worst = &group->worst;
        char message[2 * LCDEMU_MESSAGE_SIZE];
        struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

        lcdemu_append_group_message(&text, &engine->lcd, group);
        json_array_append_new(list, json_pack("{ss ss sI sI so so so ss?}", "rule", lcdemu_rule_name(worst->rule),
                                              "severity", lcdemu_get_severity_name(worst->severity), "time_ns",
                                              (json_int_t)group->first_ns + engine->info->origin_ns, "count",
                                              (json_int_t)group->count, "measured_ns",
                                              build_optional_integer(worst->timed, worst->measured_ns), "limit_ns",
                                              build_optional_integer(worst->timed, worst->limit_ns), "message",
                                              build_string_json(message), "follows", group->follows));
        if (firmware)
            json_object_set_new(json_array_get(list, json_array_size(list) - 1), "where",
                                build_backtrace_json(&firmware->backtraces[worst->rule][worst->severity]));
    }
    return list;
}

static json_t *build_margins_json(const struct engine *engine)
{
    const struct oscillator_bounds bounds = margins_get_oscillator_bounds(&engine->margins);
    const bool has_estimate = bounds.polled_wait_count && engine->info->has_read_data;
    struct margin list[MAX_MARGINS];
    const size_t count = margins_get_list(&engine->margins, &engine->lcd, list);
    json_t *parameters = json_array();

    for (const struct margin *margin = list; margin < list + count; margin++)
        json_array_append_new(
            parameters, json_pack("{ss so sI so}", "parameter", margin->key, "tightest_ns",
                                  build_optional_integer(margin->is_measured, margin->tightest_ns), "limit_ns",
                                  (json_int_t)margin->limit_ns, "slack_ns",
                                  build_optional_integer(margin->is_measured, margin->tightest_ns - margin->limit_ns)));
    return json_pack("{so sI so so so}", "parameters", parameters, "excess_wait_ns",
                     (json_int_t)engine->margins.excess_wait_ns, "oscillator_hz",
                     build_optional_integer(has_estimate, estimate_oscillator_hz(bounds)), "oscillator_min_hz",
                     build_optional_integer(has_estimate, bounds.min_hz), "oscillator_max_hz",
                     build_optional_integer(has_estimate, bounds.max_hz));
}

static json_t *build_corners_json(const struct engine *engine)
{
    const struct corners *corners = engine->corners;
    json_t *list = json_array();

    for (size_t i = 0; i < 2 * corners->group_count; i++) {
        const struct corner_group *group = &corners->groups[i / 2];
        const struct lcdemu *lcd = &group->starts[0].lcd;
        const struct corner *corner = i % 2 ? corners_find_warm_failure(group) : &group->starts[0];
        const bool failed = corner && corner->has_failed;

        json_array_append_new(
            list, json_pack("{ss si ss sI ss sb ss? so}", "controller", lcdemu_get_chip(lcd)->name, "vdd_mv",
                            (int)lcdemu_get_config(lcd)->vdd_mv, "oscillator", group->speed_name, "osc_hz",
                            (json_int_t)lcdemu_get_config(lcd)->osc_hz, "start", i % 2 ? "warm" : "cold", "pass",
                            !failed, "rule", failed ? corner->failed_rule : nullptr, "time_ns",
                            build_optional_integer(
                                failed, failed ? (int64_t)corner->failure_ns + engine->info->origin_ns : 0)));
    }
    return list;
}

static json_t *build_display_json(const struct engine *engine)
{
    const struct lcdemu_config *config = lcdemu_get_config(&engine->lcd);
    const struct source_info *info = engine->info;
    json_t *assumptions = json_array();

    for (const char *const *assumption = info->assumptions; *assumption; assumption++)
        json_array_append_new(assumptions, build_string_json(*assumption));
    return json_pack("{si so ss? ss so ss so so sI}", "format", JSON_FORMAT, "file", build_string_json(info->name),
                     "module", config->module, "controller", lcdemu_get_chip(&engine->lcd)->name, "size",
                     json_sprintf("%ux%u", config->columns, config->rows), "bus", lcdemu_bus_names[config->bus], "map",
                     info->inferred_map ? build_string_json(info->inferred_map) : json_null(), "assumptions",
                     assumptions, "time_ns", (json_int_t)lcdemu_now_ns(&engine->lcd) + info->origin_ns);
}

static json_t *build_test_result_json(const struct report *report)
{
    const struct test_result *result = report->test_result;
    json_t *failures = json_array();
    json_t *files = json_array();
    json_t *rules = json_array();
    json_t *lines = json_array();

    for (const struct step_failure *failure = result->failures; failure < result->failures + result->failure_count;
         failure++)
        json_array_append_new(failures, json_pack("{so sI sI ss}", "file", build_string_json(failure->file), "line",
                                                  (json_int_t)failure->line, "time_ns", (json_int_t)failure->time_ns,
                                                  "message", failure->message));
    for (enum lcdemu_rule rule = 0; lcdemu_rule_name(rule); rule++)
        if (result->expected_rules >> rule & 1)
            json_array_append_new(rules, json_string(lcdemu_rule_name(rule)));
    for (unsigned i = 0; i < report->engine->result.findings.count; i++) {
        const struct scenario_step *step = report->finding_steps[i];

        json_array_append_new(files, step ? build_string_json(step->file) : json_null());
        json_array_append_new(lines, step ? json_integer(step->line) : json_null());
    }
    return json_pack("{so so sb s{sI sI sI} so so sI}", "finding_files", files, "finding_lines", lines, "passed",
                     !test_result_get_status(result, report->engine), "expectations", "met",
                     (json_int_t)result->met_count, "failed", (json_int_t)result->failed_count, "unchecked",
                     (json_int_t)result->unchecked_count, "expected_rules", rules, "failures", failures,
                     "updated_snapshots", (json_int_t)result->updated_snapshot_count);
}

/* Jansson does not escape DEL, C1 controls or bidirectional overrides, which terminals act on. */
void print_json(json_t *object, enum json_part part)
{
    char *dump = check_allocation(json_dumps(object, JSON_INDENT(2)));
    const char *split = strrchr(dump, ']');
    const char *end = part == JSON_PART_HEAD ? split : dump + strlen(dump);

    for (const char *next = part == JSON_PART_TAIL ? split : dump; next < end;) {
        const char *start = next;
        const int32_t character = lcdemu_decode_utf8(&next);

        if (character != '\n' && is_control_character(character))
            printf("\\u%04X", (unsigned)character);
        else
            fwrite(start, 1, (size_t)(next - start), stdout);
    }
    free(dump);
    json_decref(object);
}

void print_json_report(const struct report *report)
{
    const struct engine *engine = report->engine;
    const struct firmware_report *firmware = report->firmware;
    json_t *object = build_display_json(engine);

    add_screen_json(object, &engine->lcd);
    json_object_set_new(object, "meant",
                        engine->result.repaired_rules ? build_rows_json(&engine->result.repaired_lcd) : json_null());
    json_object_set_new(object, "findings", build_findings_json(engine, firmware, &engine->result.findings));
    json_object_set_new(object, "allowed", build_findings_json(engine, firmware, &engine->allowed_findings));
    if (firmware)
        json_object_set_new(object, "serial", build_serial_json(firmware));
    if (report->test_result->error_message)
        json_object_set_new(object, "error", build_string_json(report->test_result->error_message));
    if (engine->options->show_margins)
        json_object_set_new(object, "margins", build_margins_json(engine));
    if (engine->corners)
        json_object_set_new(object, "corners", build_corners_json(engine));
    if (report->test_result->scenario_name)
        json_object_update_new(object, build_test_result_json(report));
    if (!report->screens.spool && !report->log.spool) {
        print_json(object, JSON_PART_ALL);
        return;
    }
    json_object_set_new(object, report->screens.spool ? "screens" : "log", json_array());
    print_json(json_incref(object), JSON_PART_HEAD);
    if (report->screens.spool)
        print_json_spool(report->screens.spool);
    if (report->screens.spool && report->log.spool)
        fputs("],\n  \"log\": [", stdout);
    if (report->log.spool)
        print_json_spool(report->log.spool);
    print_json(object, JSON_PART_TAIL);
}
