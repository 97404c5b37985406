/* The list of findings, their markers, and the repaired screen. */
#include "input_simulator.h"

#include "diagnosis/report.h"
#include "host/characters.h"

#include <string.h>

constexpr int BUSY_RULE = LCDEMU_RULE_WRITE_WHILE_BUSY;
constexpr int NOTE = LCDEMU_SEVERITY_NOTE;
constexpr int WARNING = LCDEMU_SEVERITY_WARNING;
constexpr int ERROR = LCDEMU_SEVERITY_ERROR;

static struct finding_index findings;
static struct lcdemu_result result;

static int reset_findings(void **)
{
    findings_free(&findings);
    memset(&findings, 0, sizeof findings);
    result.findings.count = 0;
    return 0;
}

static void record_violation(enum lcdemu_rule rule, enum lcdemu_severity severity, uint64_t time_ns)
{
    findings_record_time(&findings, &(struct lcdemu_finding){.rule = rule, .severity = severity, .time_ns = time_ns});
}

static void add_group(enum lcdemu_rule rule, enum lcdemu_severity severity, uint64_t first_ns, uint64_t count)
{
    struct lcdemu lcd;

    lcdemu_init(&lcd, nullptr);
    result.findings.groups[result.findings.count++] =
        (struct lcdemu_group){.worst = {.rule = rule, .severity = severity}, .first_ns = first_ns, .count = count};
    findings_set_result(&findings, &result, &lcd);
}

/* Returns text such as "10w 30e", and asserts that a backward search finds the same markers. */
static const char *format_markers()
{
    static char buffer[256];
    struct lcdemu_text text = lcdemu_make_text(buffer, sizeof buffer);

    for (uint64_t last_ns = NO_TIME, time_ns = 0;
         (time_ns = findings_find_marker(&findings, last_ns, true, NOTE)) != NO_TIME; last_ns = time_ns) {
        const int severity = findings_get_max_severity(&findings, time_ns, time_ns);

        assert_int_equal(findings_find_marker(&findings, time_ns, false, NOTE), last_ns);
        assert_int_equal(result.findings.groups[findings_find_group(&findings, time_ns)].worst.severity, severity);
        lcdemu_append(&text, "%s%d%c", text.length ? " " : "", (int)time_ns,
                      *lcdemu_get_severity_name((enum lcdemu_severity)severity));
    }
    return buffer;
}

TEST_WITH_FIXTURE(test_markers_use_severity_from_result, nullptr, reset_findings)
{
    for (uint64_t time_ns = 0; time_ns < 50; time_ns += 10)
        record_violation(BUSY_RULE, ERROR, time_ns);
    assert_string_equal(format_markers(), "");
    add_group(BUSY_RULE, WARNING, 0, 3);
    assert_string_equal(format_markers(), "0w 10w 20w 30w 40w");
    add_group(BUSY_RULE, ERROR, 30, 2);
    assert_string_equal(format_markers(), "0w 10w 20w 30e 40e");
    assert_int_equal(findings_get_max_severity(&findings, 11, 19), -1);
}

TEST_WITH_FIXTURE(test_backdated_finding_is_marked_at_its_cause, nullptr, reset_findings)
{
    record_violation(LCDEMU_RULE_NIBBLE_SYNC, WARNING, 90);
    add_group(LCDEMU_RULE_NIBBLE_SYNC, WARNING, 20, 1);
    add_group(LCDEMU_RULE_WIRING, ERROR, 5, 7);
    assert_string_equal(format_markers(), "5e 20w");
}

static void assert_matches_report(const char *name, const char *option, enum lcdemu_rule expected_rule)
{
    static struct engine playback;
    const struct view *view = open_view(name, option);
    const struct options *options = &view->document.current->options;
    const struct finding_index *displayed = view_get_findings(view);
    struct error error = {};
    struct source *source = source_open(name, options, nullptr, &error);
    bool is_found = false;

    assert_true(source && engine_start(&playback, source_get_info(source), options, &error) &&
                engine_read_source(&playback, source, &error));
    engine_finish(&playback, source);
    assert_int_equal(displayed->result.findings.count, playback.result.findings.count);
    for (unsigned i = 0; i < displayed->result.findings.count; i++) {
        const struct lcdemu_group *group = &playback.result.findings.groups[i];
        char message[2 * LCDEMU_MESSAGE_SIZE];
        struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

        lcdemu_append_group_message(&text, &playback.lcd, group);
        assert_string_equal(displayed->messages[i], message);
        assert_int_equal(displayed->result.findings.groups[i].count, group->count);
        assert_true(findings_get_max_severity(displayed, group->first_ns, group->first_ns) >=
                    (int)group->worst.severity);
        is_found |= group->worst.rule == expected_rule;
    }
    assert_true(is_found);
    engine_close(&playback);
    source_close(source);
}

VIEWER_TEST(test_findings_match_report)
{
    write_file("a.lcd", "init\ncmd 0xB0\nbyte cmd 0x01 wait 160us\nbyte data \"x\"\n");
    assert_matches_report("a.lcd", nullptr, BUSY_RULE);
    assert_matches_report("a.lcd", "--allow=write-while-busy", LCDEMU_RULE_INVALID_ADDRESS);
    write_file("a.lcd", "init\nprint \"Faint\"\nwait 1s\n");
    assert_matches_report("a.lcd", "--v0=2V", LCDEMU_RULE_CONTRAST);

    /* DB4 to DB7 are reversed, which only the miswiring search detects. */
    write_file("a.lcd", "low-pins open\nwait 50ms\n"
                        "nibble cmd 12 12 12 4 4 1 0 3 0 8 0 6 wait 5ms\n"
                        "nibble data 2 1 6 10 6 3 6 3 6 15 4 0 14 14 6 15 14 4 6 3 6 2 wait 1ms\n");
    assert_matches_report("a.lcd", nullptr, LCDEMU_RULE_WIRING);

    /* The source supplies the message of this finding. */
    write_file("a.vcd", "$timescale 1ms $end\n$var wire 1 e E $end\n$var wire 1 r RS $end\n"
                        "$var wire 8 d DB [7:0] $end\n$enddefinitions $end\n"
                        "#0\n0e\n0r\nb111000 d\n#50\n1e\n#51\n0e\n#60\nb110");
    assert_matches_report("a.vcd", "--bus=6800", LCDEMU_RULE_TRUNCATED);
}

/* A 60 ns pulse on E at 1.06 s breaks nibble synchronization. */
#define GLITCH                                                                                                         \
    "low-pins open\ninit 4-bit\ngoto 0 0\nprint \"One\"\nwait 1s\n"                                                    \
    "pins rs=0\nwait 1us\npins e=1\nwait 60ns\npins e=0\nwait 1s\n"                                                    \
    "nibble cmd 8 0 wait 100us\nnibble data 5 4 7 7 6 15 wait 100us\nwait 1s\n"                                        \
    "nibble cmd 8 0 wait 100us\nnibble data 5 3 6 9 7 8 wait 100us\nwait 1s\n"

static const char *get_repaired_row(struct view *view)
{
    static char text[LCDEMU_ROW_SIZE];
    struct lcdemu_screen screen;

    view_render_frame(view);
    assert_true(view->is_repaired_visible && count_pane_pixels(view, PANE_GLASS, COLOUR_REPAIRED) > 0);
    lcdemu_get_screen(&view->repaired.lcd, &screen);
    return lcdemu_format_trimmed_row(&screen, 0, text);
}

VIEWER_TEST(test_e_key_seeks_to_root_cause_only)
{
    struct view *view = open_scenario(GLITCH, "--at=3s");
    const struct lcdemu_findings *list = &view_get_findings(view)->result.findings;

    assert_true(list->count > 1 && list->groups[1].follows);
    for (int i = 0; i < 3; i++) {
        press_keys(view, i < 2 ? "E" : "Shift+E");
        assert_in_range(view_get_playhead_ns(view), 1000 * MS, 1100 * MS);
        assert_int_equal(view->pins_waveform.finding.rule, LCDEMU_RULE_STRAY_STROBE);
        assert_in_range(view->span_ns, 2 * 60, 20 * 60);
    }
}

VIEWER_TEST(test_w_key_shows_repaired_screen_at_playhead)
{
    struct view *view = open_scenario(GLITCH, "--at=2.9s");
    const struct glass_frame displayed = view->frame;

    press_keys(view, "W");
    assert_string_equal(get_repaired_row(view), "Two");
    assert_false(view->repaired.is_final_screen);
    assert_memory_not_equal(view->frame.levels, displayed.levels, sizeof displayed.levels);
    press_keys(view, "Space");
    advance_clock_ms(view, 500);
    assert_string_equal(get_repaired_row(view), "Six");
    view_seek(view, 500 * MS);
    assert_string_equal(get_repaired_row(view), "One");
    press_keys(view, "E");
    assert_string_equal(get_repaired_row(view), "Six");
    assert_true(view->repaired.is_final_screen);
    view_seek(view, 2900 * MS);
    assert_string_equal(get_repaired_row(view), "Two");
    press_keys(view, "W");
    assert_memory_equal(view->frame.levels, displayed.levels, sizeof displayed.levels);
    assert_int_equal(count_pane_pixels(view, PANE_GLASS, COLOUR_REPAIRED), 0);
}

VIEWER_TEST(test_repaired_screen_may_be_larger_and_clean_run_has_none)
{
    struct view *view = open_scenario("init\nprint \"Twenty letters long.\"\n", nullptr);

    press_keys(view, "End W");
    assert_string_equal(get_repaired_row(view), "Twenty letters long.");
    assert_int_equal(view->glass_layout.geometry.column_count, 20);
    press_keys(view, "W");
    assert_int_equal(view->glass_layout.geometry.column_count, 16);

    view = open_scenario("init\nprint \"Sound\"\n", nullptr);
    press_keys(view, "End W");
    assert_false(view->is_repaired_visible);
}

/* The run is long enough that checkpoints are discarded. */
VIEWER_TEST(test_repaired_screen_is_available_throughout_long_run)
{
    struct view *view = open_scenario("init 4-bit\nrepeat 60000\ngoto 0 0\n"
                                      "data \"21\" 0xC2 0xB0 \"C inside\"\nend\n",
                                      "--at=0");
    const struct recording *recording = view_get_recording(view);

    assert_true(recording->block_count > 16 * MAX_CHECKPOINTS);
    press_keys(view, "W");
    for (uint64_t tenth = 9; tenth > 0; tenth--) {
        view_seek(view, (int64_t)(recording->end_ns / 10 * tenth));
        assert_string_equal(get_repaired_row(view), "21°C inside");
        assert_false(view->repaired.is_final_screen);
    }
}
