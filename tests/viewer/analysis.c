/* Search, navigation, measurements, decoding and settings, without a window. */
#include "input_simulator.h"

#include "panes/measurements.h"

#include <string.h>

#define MENU "init 4-bit\nrepeat 2\nclear\nprint \"Menu\"\nwait 1s\nclear\nprint \"Setup\"\nwait 1s\nend\n"
#define LOST "init 4-bit\nbyte cmd 0x01 wait 160us\nbyte data \"x\" wait 5ms\n"

static void submit_prompt(struct view *view, const char *key, const char *text)
{
    press_keys(view, key);
    assert_true(view_handle_text(view, text));
    press_keys(view, "Return");
    wait_until_loaded(view);
}

static void drag_mouse(struct view *view, struct point from, int x, int y)
{
    view_handle_mouse_down(view, from);
    view_handle_mouse_move(view, (struct point){from.x + x, from.y + y});
    view_handle_mouse_up(view);
    view_render_frame(view);
}

static void assert_screen_at(const struct view *view, const char *row, uint64_t second)
{
    assert_string_equal(get_row_text(view, 0), row);
    assert_int_equal(view_get_playhead_ns(view) / (1000 * MS), second);
}

VIEWER_TEST(test_search_finds_text_instruction_and_rule)
{
    struct view *view = open_scenario(MENU LOST, "--at=0");

    submit_prompt(view, "/", "SETUP");
    assert_screen_at(view, "Setup", 1);
    press_keys(view, "Return");
    assert_screen_at(view, "Setup", 3);
    press_keys(view, "Return Shift+Return");
    assert_screen_at(view, "Setup", 3);
    submit_prompt(view, "/", "\"clear\"");
    assert_int_equal(view->search.match_count, 0);
    submit_prompt(view, "/", "clear");
    assert_int_equal(view->search.match_count, 7);
    submit_prompt(view, "/", "write-while-busy");
    assert_int_equal(view->pins_waveform.finding.time_ns, view_get_playhead_ns(view));
}

VIEWER_TEST(test_filter_limits_steps_and_time_prompt_rejects_invalid_value)
{
    struct view *view = open_scenario(MENU, "--at=0");

    submit_prompt(view, "L", "!command");
    assert_int_equal(view->filter.match_count, 18);
    press_keys(view, "Right");
    assert_screen_at(view, "M", 0);
    submit_prompt(view, "J", "99s");
    assert_true(view->prompt.error.failed);
    submit_prompt(view, "Ctrl+A", "2.5 s");
    assert_int_equal(view_get_playhead_ns(view), 2500 * MS);
}

VIEWER_TEST(test_screen_steps_skip_partial_screens)
{
    struct view *view = open_scenario(MENU, "--at=0");

    press_keys(view, "End Shift+V");
    assert_screen_at(view, "Menu", 2);
    press_keys(view, "Shift+V");
    assert_screen_at(view, "Setup", 1);

    const uint64_t time_ns = view_get_playhead_ns(view);
    press_keys(view, "Shift+V V");
    assert_int_equal(view_get_playhead_ns(view), time_ns);
    press_keys(view, "Shift+Left");
    assert_screen_at(view, "Setu", 1);
}

VIEWER_TEST(test_cell_click_seeks_to_its_write)
{
    struct view *view = open_scenario(MENU, "--at=1.9s");
    const struct glass_layout *glass = &view->glass_layout;
    const struct rect memory = pane_get_body(view, PANE_MEMORY);

    click_mouse(view, (struct point){glass->x_axis.start + 2 * glass->x_axis.cell_pitch, glass->y_axis.start});
    assert_screen_at(view, "Set", 1);
    click_mouse(view, (struct point){memory.x + 15, memory.y + 65});
    assert_screen_at(view, "S", 1);
}

VIEWER_TEST(test_zoom_keeps_pointer_time_and_cursors_can_be_dragged)
{
    struct view *view = open_scenario(MENU, "--at=1s");
    const struct rect body = pane_get_body(view, PANE_PINS);
    const int64_t time_ns = waveform_get_time(&view->pins_waveform, 100);

    view_handle_mouse_move(view, (struct point){76 + 100, body.y + 60});
    view_handle_wheel(view, 4);
    view_render_frame(view);
    assert_in_range(waveform_get_column(&view->pins_waveform, time_ns), 99, 101);
    assert_int_equal(view_get_playhead_ns(view), 1000 * MS);
    drag_mouse(view, (struct point){200, body.y + 5}, view->pins_waveform.width / 2, 0);
    assert_in_range(view->cursors_ns[1] - view->cursors_ns[0], view->span_ns * 49 / 100, view->span_ns * 51 / 100);
}

VIEWER_TEST(test_protocol_lane_decodes_i2c_and_spi)
{
    static const char *const cases[][2] = {
        {"bus pcf8574\nwait 1s\nport 0x08 0xA9\nwait 1s\n", "START,0x27 write,0x08,0xA9,STOP,"},
        {"controller ws0010\nbus serial\nwait 1s\nbyte data 0x41\nwait 1s\n", "RS=1 R/W=0,0x41,"}};

    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        struct view *view = open_scenario(cases[i][0], "--at=1s");
        char labels[128];
        struct lcdemu_text text = lcdemu_make_text(labels, sizeof labels);

        for (size_t word = 0; word < view->pins_waveform.word_count; word++)
            lcdemu_append(&text, "%s,", format_bus_word(&view->pins_waveform.words[word], false).text);
        assert_string_equal(labels, cases[i][1]);
    }
}

VIEWER_TEST(test_lost_nibbles_are_one_byte_in_log_and_lane)
{
    struct view *view = open_scenario(LOST, nullptr);
    const struct recording *recording = view_get_recording(view);
    struct history_entry entries[2];

    history_get_entries(recording, recording->totals.log.entry_count - 2, entries, 2);
    assert_string_equal(entries[0].short_text, "0x01");
    assert_string_equal(entries[1].text, "data 'x' (lost: busy)");
    press_keys(view, "E");
    assert_string_equal(view->pins_waveform.entries[view->pins_waveform.entry_count - 1].short_text, "'x'");
}

VIEWER_TEST(test_unmapped_channel_pulse_widths_and_settings)
{
    write_file("a.vcd", "$timescale 1ms $end\n$var wire 1 e E $end\n$var wire 1 r RS $end\n$var wire 1 p probe $end\n"
                        "$var wire 8 d DB [7:0] $end\n$enddefinitions $end\n"
                        "#0\n0e\n0r\n0p\nb111000 d\n#50\n1e\n#52\n0e\n#60\n1p\n#67\n0p\n#80\n");

    struct view *view = open_view("a.vcd", "--bus=6800");
    const struct channel_set *set = &view->document.current->channels;
    const struct lane probe = {.kind = LANE_CHANNEL, .channel = &set->channels[0]};
    struct pulse pulse = find_pulse(view_get_recording(view), &probe, 61 * MS);

    assert_int_equal(set->count, 1);
    assert_int_equal(pulse.end_ns - pulse.start_ns, 7 * MS);
    pulse = find_pulse(view_get_recording(view), &(struct lane){.lines = LCDEMU_E, .kind = LANE_LINE}, 51 * MS);
    assert_int_equal(pulse.end_ns - pulse.start_ns, 2 * MS);
    submit_prompt(view, "I", "rs=probe");
    assert_string_equal(view->document.current->channels.channels[0].name, "RS");
    submit_prompt(view, "K", "hd44780");
    submit_prompt(view, "Z", "20x4");
    assert_int_equal(lcdemu_get_config(&view->transport.player.lcd)->chip, LCDEMU_HD44780);
    assert_int_equal(view->glass_layout.geometry.row_count, 4);
}

VIEWER_TEST(test_splitter_resizes_pins_pane_and_4k_window_scales_text)
{
    struct view *view = open_scenario(MENU, nullptr);
    const struct rect pins = view->pane_rects[PANE_PINS];

    drag_mouse(view, (struct point){300, pins.y}, 0, -50);
    assert_int_equal(view->pane_rects[PANE_PINS].height, pins.height + 50);
    view_resize(view, 3840, 2160, 1);
    view_render_frame(view);
    assert_true(view->style.scale >= 2);
}

VIEWER_TEST(test_failed_expectation_is_shown)
{
    struct view *view = open_scenario("init\nprint \"a\"\nwait 1s\nexpect row 0 \"b\"\nwait 1s\n", "--at=0");

    assert_true(count_pane_pixels(view, PANE_STATUS, COLOUR_ERROR) > 0);
    press_keys(view, "E");
    assert_screen_at(view, "a", 1);
}

VIEWER_TEST(test_memory_pane_marks_unwritten_cgram_and_shows_graphics_ram)
{
    struct view *view = open_scenario("init\nwait 1s\ncmd 0x40\nrepeat 64\ndata 0x15\nend\n", "--at=500ms");

    assert_true(count_pane_pixels(view, PANE_MEMORY, COLOUR_UNWRITTEN) > 500);
    press_keys(view, "End");
    assert_true(count_pane_pixels(view, PANE_MEMORY, COLOUR_UNWRITTEN) < 50);
    view = open_scenario("controller ws0010\ninit\ncmd 0x1F 0x01\nwait 2s\nrepeat 200\ndata 0xFF\nend\n", "--at=2s");

    const int empty_count = count_pane_pixels(view, PANE_MEMORY, COLOUR_TEXT);
    press_keys(view, "End");
    assert_true(count_pane_pixels(view, PANE_MEMORY, COLOUR_TEXT) > empty_count + 1600);
}
