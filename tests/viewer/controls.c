/* Keyboard and mouse input, without a window. */
#include "input_simulator.h"

#include "panes/lanes.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define HELLO "init 4-bit\nprint \"Hello\"\n"
#define LONG_WAIT HELLO "wait 1000s\n"
/* One warning, then two lost writes. */
#define FAULTY                                                                                                         \
    "init 8-bit\nwait 1s\ncmd 0xB0\nwait 1s\n"                                                                         \
    "repeat 2\nbyte cmd 0x01 wait 160us\nbyte data \"x\" wait 1s\nend\n"

VIEWER_TEST(test_playback_starts_just_before_traffic)
{
    struct view *view = open_scenario("wait 60s\n" HELLO "wait 1s\n", nullptr);

    assert_int_equal(view->transport.state, PLAY_STATE_PLAYING);
    assert_in_range(view_get_playhead_ns(view), 59500 * MS, 60000 * MS);
    assert_string_equal(get_row_text(view, 0), "");
    advance_clock_ms(view, 500);
    assert_string_equal(get_row_text(view, 0), "Hello");
}

VIEWER_TEST(test_at_option_starts_paused_at_that_time)
{
    struct view *view = open_scenario(LONG_WAIT, "--at=71.2ms");

    advance_clock_ms(view, 500);
    assert_int_equal(view_get_playhead_ns(view), 71'200'000);
}

VIEWER_TEST(test_speed_ranges_from_1000x_slower_to_100x_faster)
{
    struct view *view = open_scenario(LONG_WAIT, "--at=0");

    press_keys(view, "G Space Down Down Down Down Down Down Down Down");
    advance_clock_ms(view, 100);
    assert_int_equal(view_get_playhead_ns(view), 100000);
    press_keys(view, "Home 0 Space");
    advance_clock_ms(view, 100);
    assert_int_equal(view_get_playhead_ns(view), 100 * MS);
    press_keys(view, "Home Up Up Up Up Up Up Space");
    advance_clock_ms(view, 100);
    assert_int_equal(view_get_playhead_ns(view), 10000 * MS);
    press_keys(view, "Space");
    advance_clock_ms(view, 100);
    assert_int_equal(view_get_playhead_ns(view), 10000 * MS);
}

VIEWER_TEST(test_redrawing_stops_once_pixels_settle)
{
    struct view *view = open_scenario(HELLO, nullptr);

    assert_true(advance_clock_ms(view, 1200) > 10);
    player_get_frame(&view->transport.player, true, &view->next_frame);
    assert_memory_equal(view->frame.levels, view->next_frame.levels, sizeof view->frame.levels);
    assert_int_equal(advance_clock_ms(view, 60000), 0);
    assert_int_equal(view_update(view, view->clock_ms), DOCUMENT_POLL_MS);

    press_keys(view, "Space");
    assert_string_equal(get_row_text(view, 0), "");
    advance_clock_ms(view, 20);
    press_keys(view, "Space");
    assert_int_equal(advance_clock_ms(view, 60000), 0);
}

/* Each phase of a blink lasts about 0.4 s. */
VIEWER_TEST(test_blinking_oled_is_redrawn_only_on_blink)
{
    struct view *view = open_scenario(HELLO "cmd 0x0F\n", "--module=NHD-0420DZW-AB5");

    press_keys(view, "End");
    assert_in_range(advance_clock_ms(view, 4000), 8, 12);
}

VIEWER_TEST(test_arrow_keys_step_by_instruction_and_edge)
{
    struct view *view = open_scenario(HELLO, nullptr);

    press_keys(view, "End Left");
    assert_string_equal(get_row_text(view, 0), "Hello");
    press_keys(view, "Left Left");
    assert_string_equal(get_row_text(view, 0), "Hel");
    press_keys(view, "Right");
    assert_string_equal(get_row_text(view, 0), "Hell");
    assert_true(count_pane_pixels(view, PANE_PINS, COLOUR_BUSY) > 0);

    const uint64_t time_ns = view_get_playhead_ns(view);
    press_keys(view, "Shift+Left");
    assert_string_equal(get_row_text(view, 0), "Hel");
    assert_true(lcdemu_get_host_pins(&view->transport.player.lcd) & LCDEMU_E);
    press_keys(view, "Shift+Right");
    assert_int_equal(view_get_playhead_ns(view), time_ns);
    press_keys(view, "Right Right Right");
    assert_string_equal(get_row_text(view, 0), "Hello");
    press_keys(view, "Home Left Shift+Left");
    assert_int_equal(view_get_playhead_ns(view), 0);
}

static void assert_at_finding(const struct view *view, enum lcdemu_rule rule, uint64_t second)
{
    assert_int_equal(view_get_playhead_ns(view) / (1000 * MS), second);
    assert_true(view->pins_waveform.has_finding);
    assert_int_equal(view->pins_waveform.finding.rule, rule);
    assert_int_equal(view->pins_waveform.finding.time_ns, view_get_playhead_ns(view));
}

VIEWER_TEST(test_keys_cycle_through_findings_and_zoom_to_limit)
{
    struct view *view = open_scenario(FAULTY, nullptr);

    assert_int_equal(count_pane_pixels(view, PANE_PINS, COLOUR_ERROR), 0);
    press_keys(view, "N");
    assert_at_finding(view, LCDEMU_RULE_INVALID_ADDRESS, 1);
    press_keys(view, "N");
    assert_at_finding(view, LCDEMU_RULE_WRITE_WHILE_BUSY, 2);
    assert_in_range(view->span_ns, 2 * 1'520'000, 5 * 1'520'000);
    for (enum pane pane = 0; pane < PANE_COUNT; pane++)
        assert_int_equal(count_pane_pixels(view, pane, COLOUR_ERROR) > 0,
                         view->pane_rects[pane].width && pane != PANE_GLASS && pane != PANE_MEMORY &&
                             pane != PANE_HEADER);
    press_keys(view, "E");
    assert_at_finding(view, LCDEMU_RULE_INVALID_ADDRESS, 1);
    press_keys(view, "E");
    assert_at_finding(view, LCDEMU_RULE_WRITE_WHILE_BUSY, 2);
    press_keys(view, "Shift+N");
    assert_at_finding(view, LCDEMU_RULE_INVALID_ADDRESS, 1);
    press_keys(view, "Shift+N");
    assert_at_finding(view, LCDEMU_RULE_WRITE_WHILE_BUSY, 3);

    view = open_scenario(FAULTY, "--allow=write-while-busy");
    assert_int_equal(count_pane_pixels(view, PANE_TIMELINE, COLOUR_WARNING) > 0, true);
    press_keys(view, "N N");
    assert_at_finding(view, LCDEMU_RULE_INVALID_ADDRESS, 1);
}

VIEWER_TEST(test_lost_nibble_is_reported_as_its_character)
{
    struct view *view = open_scenario(HELLO "byte cmd 0x01 wait 160us\nbyte data \"xy\"\n", nullptr);
    struct lcdemu_finding finding;
    char message[LCDEMU_MESSAGE_SIZE];

    press_keys(view, "E");
    assert_true(history_find_finding(view_get_recording(view), view_get_playhead_ns(view), &finding, message));
    assert_non_null(strstr(message, "'x'"));
}

VIEWER_TEST(test_click_on_finding_or_marker_seeks_to_it)
{
    struct view *view = open_scenario(FAULTY, nullptr);
    const struct rect findings = pane_get_body(view, PANE_FINDINGS);
    struct point position = {0, view->pane_rects[PANE_TIMELINE].y + 10};

    click_mouse(view, (struct point){findings.x + 50, findings.y + 5});
    assert_at_finding(view, LCDEMU_RULE_WRITE_WHILE_BUSY, 2);
    for (; canvas_get_pixel(view->canvas, position.x, position.y)->green != (COLOUR_WARNING >> 8 & 0xFF); position.x++)
        assert_true(position.x + 1 < view->canvas.width);
    click_mouse(view, position);
    assert_at_finding(view, LCDEMU_RULE_INVALID_ADDRESS, 1);
}

VIEWER_TEST(test_timeline_drag_seeks)
{
    struct view *view = open_scenario(LONG_WAIT, nullptr);
    const int y = view->pane_rects[PANE_TIMELINE].y + 15;

    view_handle_mouse_down(view, (struct point){680, y});
    assert_in_range(view_get_playhead_ns(view), 499000 * MS, 501000 * MS);
    view_handle_mouse_move(view, (struct point){1014, 10});
    assert_in_range(view_get_playhead_ns(view), 749000 * MS, 751000 * MS);
    view_handle_mouse_move(view, (struct point){-500, y});
    assert_int_equal(view_get_playhead_ns(view), 0);
    view_handle_mouse_up(view);
    view_handle_mouse_move(view, (struct point){680, y});
    advance_clock_ms(view, 100);
    assert_int_equal(view_get_playhead_ns(view), 0);
}

VIEWER_TEST(test_log_click_seeks_without_scrolling)
{
    struct view *view = open_scenario("init 8-bit\nrepeat 100\nprint \"ab\"\nend\n", "--at=0");
    const struct rect body = pane_get_body(view, PANE_LOG);
    const struct point second_row = {body.x + 100, body.y + view->style.line_height * 3 / 2};

    view_handle_mouse_move(view, second_row);
    view_handle_wheel(view, -10);
    assert_int_equal(view_get_playhead_ns(view), 0);
    click_mouse(view, second_row);
    assert_int_equal(history_count_entries(view_get_recording(view), view_get_playhead_ns(view)), 32);
    assert_int_equal(history_count_entries(view_get_recording(view), view_get_playhead_ns(view) - 1), 31);
    assert_int_equal(view->log_top_index, 30);
    press_keys(view, "Home");
    assert_int_equal(view->log_top_index, 0);
}

VIEWER_TEST(test_pins_pane_zooms_pans_and_snaps_to_edge)
{
    struct view *view = open_scenario(HELLO "wait 1s\n", nullptr);
    const struct point middle = get_rect_centre(view->pane_rects[PANE_PINS]);

    press_keys(view, "End Left Left");

    const int64_t span_ns = view->span_ns;
    const uint64_t time_ns = view_get_playhead_ns(view);
    view_handle_mouse_move(view, middle);
    view_handle_wheel(view, 2);
    assert_int_equal(view->span_ns, span_ns / 2);
    view_handle_mouse_down(view, middle);
    view_handle_mouse_move(view, (struct point){middle.x + view->pins_waveform.width / 2, middle.y});
    view_handle_mouse_up(view);
    assert_in_range(time_ns - view_get_playhead_ns(view), span_ns * 24 / 100, span_ns * 26 / 100);

    int edges_hit = 0;
    for (int x = middle.x; x < middle.x + 200; x += 10) {
        transport_seek(&view->transport, time_ns);
        set_pins_centre(view, (int64_t)time_ns);
        click_mouse(view, (struct point){x, middle.y});
        edges_hit += recording_find_edge(view_get_recording(view), view_get_playhead_ns(view) - 1, true) ==
                     view_get_playhead_ns(view);
    }
    assert_in_range(edges_hit, 2, 10);
}

VIEWER_TEST(test_hiding_panes_enlarges_glass_pane)
{
    struct view *view = open_scenario(HELLO, nullptr);
    const int pitch = view->glass_layout.x_axis.dot_pitch;

    for (enum pane pane = 0; pane <= PANE_FINDINGS; pane++) {
        click_mouse(view, get_rect_centre(view->button_rects[ACTION_PINS + pane]));
        assert_int_equal(view->pane_rects[pane].width, 0);
        press_keys(view, (char[]){(char)('1' + pane), '\0'});
        assert_true(view->pane_rects[pane].width > 0);
    }
    press_keys(view, "G");
    assert_true(view->glass_layout.x_axis.dot_pitch > pitch);
    assert_int_equal(view->pane_rects[PANE_GLASS].width, view->canvas.width);
}

/* 1297x706 is the window size on a 1366x768 screen. */
VIEWER_TEST(test_every_signal_has_a_lane_on_small_screen)
{
    static const struct {
        const char *scenario, *names;
    } cases[] = {
        {"bus pcf8574\nbackpack mjkdz\n" HELLO "poll\n", " busy LED I2C SCL SDA E RS R/W DB7-4 reply "},
        {"bus pcf8574\nbackpack adafruit\n" HELLO, " busy LED I2C SCL SDA E RS DB7-4 "},
        {"bus pcf8574\nbackpack adafruit-rgb\n" HELLO, " busy LED I2C SCL SDA E RS R/W DB7-4 "},
        {"bus 74hc595\nbackpack shiftedlcd\n" HELLO, " busy SPI RCLK SRCLK SER E RS DB7-4 "},
        {"size 40x4\n" HELLO "poll\n", " busy 1 busy 2 E E2 RS R/W DB7-0 reply "},
        {"bus pcf8574\nbackpack pcf8574:rs=0,e2=1,e=2,d4=4,d5=5,d6=6,d7=7\nsize 40x4\n" HELLO,
         " busy 1 busy 2 I2C SCL SDA E E2 RS DB7-4 "},
    };

    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        struct view *view = open_scenario(cases[i].scenario, nullptr);
        struct lane lanes[MAX_LANES];
        const int count = select_lanes(view_get_recording(view), false, lanes);
        char names[128];
        struct lcdemu_text text = lcdemu_make_text(names, sizeof names);

        for (int lane = 0; lane < count; lane++) {
            lcdemu_append(&text, "%s ", lanes[lane].name);
            if (lanes[lane].lines & (LCDEMU_E | LCDEMU_E2 | LCDEMU_SCL))
                assert_true(view_get_recording(view)->changed_lines & lanes[lane].lines);
        }
        assert_string_equal(names, cases[i].names);
        view_resize(view, 1297, 706, 1);
        view_render_frame(view);
        /* The ruler and the limit row use 42 pixels. */
        assert_true((pane_get_body(view, PANE_PINS).height - 42) / count >=
                    typeface_get_height(view->style.text_font) * 3 / 2);
    }
}

VIEWER_TEST(test_high_dpi_scales_layout)
{
    struct view *view = open_scenario(HELLO, nullptr);
    const int advance = typeface_get_advance(view->style.text_font);
    const int pitch = view->glass_layout.x_axis.dot_pitch;

    view_resize(view, 2720, 1760, 2);
    view_render_frame(view);
    assert_int_equal(typeface_get_advance(view->style.text_font), 2 * advance);
    assert_in_range(view->glass_layout.x_axis.dot_pitch, 2 * pitch, 2 * pitch + 1);
}

VIEWER_TEST(test_memory_pane_marks_visible_cells_and_cursor)
{
    struct view *view = open_scenario("init 8-bit\n", "--size=8x2");

    press_keys(view, "End");

    const int narrow = count_pane_pixels(view, PANE_MEMORY, COLOUR_SELECTED);
    assert_true(count_pane_pixels(view, PANE_MEMORY, COLOUR_WARNING) > 0);
    view = open_scenario("init 8-bit\n", "--size=20x4");
    press_keys(view, "End");
    assert_in_range(count_pane_pixels(view, PANE_MEMORY, COLOUR_SELECTED), narrow * 49 / 10, narrow * 51 / 10);
}

/* The top left dot of the H is on, and the one beside it is off. */
VIEWER_TEST(test_keys_adjust_and_reset_contrast_and_backlight)
{
    struct view *view = open_scenario(HELLO, nullptr);
    const uint16_t *dots = view->frame.levels[0];

    press_keys(view, "End");

    const uint16_t on = dots[0];
    const uint16_t off = dots[1];
    press_keys(view, "C C C C C C C C B");
    assert_true(dots[1] > GLASS_MAX_LEVEL / 2);
    assert_false(view->frame.is_backlight_on);
    press_keys(view, "U [ [ [ [ [ [ [ [ [ [");
    assert_true(dots[0] < GLASS_MAX_LEVEL / 4);
    assert_true(view->frame.is_backlight_on);
    press_keys(view, "U");
    assert_int_equal(dots[0], on);
    assert_int_equal(dots[1], off);
    press_keys(view, "Left");
    assert_int_equal(dots[0], on); /* paused, so settled */
    press_keys(view, "Space");
    assert_true(dots[0] < on);
    press_keys(view, "F");
    assert_int_equal(dots[0], on);
}

VIEWER_TEST(test_m_key_cycles_modules_and_wraps_to_original)
{
    static const unsigned columns[] = {20, 20, 16, 8, 20, 24};
    struct view *view = open_scenario(HELLO "wait 1s\n", "--size=24x2");

    press_keys(view, "End Left Left");
    for (size_t i = 0; i < LCDEMU_COUNT(columns); i++) {
        press_keys(view, "End M");
        wait_until_loaded(view);
        assert_int_equal(view->glass_layout.geometry.column_count, columns[i]);
        assert_string_equal(get_row_text(view, 0), "Hello");
    }
    press_keys(view, "P");
    assert_string_equal(view->transport.player.response.settings.profile->name, "white-on-blue");
}

VIEWER_TEST(test_screenshot_never_overwrites_file)
{
    struct view *view = open_scenario(HELLO, nullptr);
    struct stat file;

    write_file("a-1.png", "mine");
    press_keys(view, "S Shift+S");
    assert_int_equal(stat("a-1.png", &file), 0);
    assert_int_equal(file.st_size, 4);
    assert_int_equal(access("a-2.png", R_OK) | access("a-3.png", R_OK), 0);
}

VIEWER_TEST(test_escape_closes_help_before_window)
{
    struct view *view = open_scenario(HELLO, nullptr);

    assert_true(view_handle_key(view, "?"));
    assert_ptr_equal(view_render_frame(view), &view->help_canvas);
    assert_true(view_handle_key(view, "Escape"));
    assert_ptr_equal(view_render_frame(view), &view->canvas);
    assert_false(view->should_quit);
    press_keys(view, "Escape");
    assert_true(view->should_quit);
}

VIEWER_TEST(test_action_keys_are_unique)
{
    for (enum action action = ACTION_NONE + 1; action < ACTION_COUNT; action++) {
        assert_int_equal(find_key_action(action_descriptors[action].key), action);
        if (action_descriptors[action].alternate_key)
            assert_int_equal(find_key_action(action_descriptors[action].alternate_key), action);
    }
}

static int get_random_below(int limit)
{
    static uint32_t seed = 1;

    seed = seed * 1'664'525 + 1'013'904'223;
    return (int)(seed >> 8) % limit;
}

static void send_random_event(struct view *view)
{
    const struct point position = {get_random_below(view->canvas.width + 20) - 10,
                                   get_random_below(view->canvas.height + 20) - 10};
    const enum action action = (enum action)(1 + get_random_below(ACTION_COUNT - 1));
    const int choice = get_random_below(12);

    view_handle_mouse_move(view, position);
    if (choice == 0)
        view_resize(view, 1 + get_random_below(get_random_below(4) ? 1100 : 40),
                    1 + get_random_below(get_random_below(4) ? 800 : 40), get_random_below(4) ? 1 : 1.5F);
    else if (choice < 3)
        view_handle_mouse_down(view, position);
    else if (choice < 5)
        view_handle_mouse_up(view);
    else if (choice < 6)
        view_handle_wheel(view, get_random_below(41) - 20);
    else if (action != ACTION_SAVE_MODULE && action != ACTION_SAVE_WINDOW)
        view_handle_key(view, action_descriptors[action].key);
    wait_until_loaded(view);
    advance_clock_ms(view, 5);
}

/* Redrawing only the dirty panes must give the same image as a full redraw. */
VIEWER_TEST(test_random_input_leaves_no_stale_pixels)
{
    static const char *const scenarios[] = {
        FAULTY "power off\nwait 1ms\npower on\n", "wait 0\n", "size 40x4\n" HELLO "poll\n",
        "module NHD-0420DZW-AB5\nbus serial\ninit\nprint \"µ\"\nread status\nwait 200000000s\n",
        "size 16x1-linear\nbus pcf8574\n" HELLO "cmd 0x24 0x40\n"};

    for (int i = 0; i < 5 * 60; i++) {
        static struct view *view;

        if (i % 60 == 0)
            view = open_scenario(scenarios[i / 60], nullptr);
        send_random_event(view);

        const struct canvas before = canvas_create(view->canvas.width, view->canvas.height, 0);
        canvas_copy_pixels(before, 0, 0, view->canvas);
        view->dirty_panes = ALL_PANES;
        view_render_frame(view);
        assert_int_equal(memcmp(before.pixels, view->canvas.pixels,
                                (size_t)before.width * (size_t)before.height * sizeof(struct pixel)),
                         0);
        canvas_free(before);
    }
}
