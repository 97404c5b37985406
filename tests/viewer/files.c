/* Modified, dropped and invalid files, and pipes. */
#include "input_simulator.h"

#include <string.h>
#include <unistd.h>

constexpr int MAX_POLLS = 20000; /* each waits a few milliseconds */
#define PRINT_SCENARIO(text) "init 4-bit\nprint \"" text "\"\nwait 1s\n"
#define HEADER(enable)                                                                                                 \
    "$timescale 1us $end\n$var wire 1 e " enable " $end\n$var wire 1 r RS $end\n"                                      \
    "$var wire 8 d DB [7:0] $end\n$enddefinitions $end\n#0\n0e\n0r\nb0 d\n"

/* Builds a VCD of an 8-bit bus, with one byte every 5 ms. */
struct vcd_builder {
    struct lcdemu_text text;
    char buffer[4096];
    int now_us;
};

static void append_bytes(struct vcd_builder *capture, int rs, const char *bytes)
{
    for (; *bytes; bytes++) {
        lcdemu_append(&capture->text, "#%d\n%dr\nb", capture->now_us += 5000, rs);
        for (int bit = 7; bit >= 0; bit--)
            lcdemu_append(&capture->text, "%d", *bytes >> bit & 1);
        lcdemu_append(&capture->text, " d\n#%d\n1e\n#%d\n0e\n#%d\n", capture->now_us + 10, capture->now_us + 20,
                      capture->now_us + 30);
    }
}

static const char *build_capture(struct vcd_builder *capture, const char *header, const char *text)
{
    *capture = (struct vcd_builder){.now_us = 50000};
    capture->text = lcdemu_make_text(capture->buffer, sizeof capture->buffer);
    lcdemu_append(&capture->text, "%s", header);
    append_bytes(capture, 0, "\x38\x38\x38\x38\x0C\x01\x06");
    append_bytes(capture, 1, text);
    return capture->buffer;
}

static void wait_for_reload(struct view *view)
{
    advance_clock_ms(view, 3 * DOCUMENT_POLL_MS);
    wait_until_loaded(view);
}

VIEWER_TEST(test_modified_file_is_reloaded_at_same_playhead)
{
    struct view *view = open_scenario(PRINT_SCENARIO("one"), "--at=500ms");

    press_keys(view, "Left Left");

    const uint64_t time_ns = view_get_playhead_ns(view);
    write_file("a.lcd", PRINT_SCENARIO("three"));
    wait_for_reload(view);
    assert_int_equal(view_get_playhead_ns(view), time_ns);
    assert_string_equal(get_row_text(view, 0), "th");

    /* An atomic save: the file is briefly missing, then replaced by one of equal size. */
    press_keys(view, "End");
    write_file("new", PRINT_SCENARIO("seven"));
    assert_int_equal(unlink("a.lcd"), 0);
    wait_for_reload(view);
    assert_false(view->document.error.failed);
    assert_int_equal(rename("new", "a.lcd"), 0);
    wait_for_reload(view);
    assert_string_equal(get_row_text(view, 0), "seven");
}

VIEWER_TEST(test_failed_reload_keeps_last_valid_version)
{
    struct view *view = open_scenario(PRINT_SCENARIO("good"), nullptr);

    press_keys(view, "End");
    write_file("a.lcd", "init 4-bit\npirnt \"bad\"\n");
    wait_for_reload(view);
    assert_non_null(strstr(view->document.error.text, "a.lcd:2"));
    assert_true(count_pane_pixels(view, PANE_STATUS, COLOUR_ERROR) > 0);
    assert_string_equal(get_row_text(view, 0), "good");
    assert_false(view->should_quit);
    assert_int_equal(advance_clock_ms(view, 5000), 0);

    write_file("a.lcd", PRINT_SCENARIO("fixed"));
    wait_for_reload(view);
    assert_int_equal(count_pane_pixels(view, PANE_STATUS, COLOUR_ERROR), 0);
    assert_string_equal(get_row_text(view, 0), "fixed");
}

static void drop_file(struct view *view, const char *name, const char *text)
{
    write_file(name, text);
    document_open(&view->document, name);
    wait_until_loaded(view);
}

VIEWER_TEST(test_dropped_file_plays_from_start_and_is_polled)
{
    struct view *view = open_scenario(PRINT_SCENARIO("first"), "--at=900ms");

    drop_file(view, "b.lcd", PRINT_SCENARIO("second"));
    assert_string_equal(view_get_file_name(view), "b.lcd");
    assert_int_equal(view->transport.state, PLAY_STATE_PLAYING);
    assert_int_equal(view_get_playhead_ns(view), 0);
    drop_file(view, "junk", "\x01\x02");
    assert_true(view->document.error.failed);
    write_file("b.lcd", PRINT_SCENARIO("third"));
    wait_for_reload(view);
    assert_string_equal(get_row_text(view, 0), "third");
}

VIEWER_TEST(test_empty_view_accepts_dropped_file)
{
    struct view *view = open_view("", nullptr);

    press_keys(view, "Space E W R M S Shift+S 1 5 End");
    assert_int_equal(advance_clock_ms(view, 2000), 0);
    drop_file(view, "junk", "\x01\x02");
    assert_true(view->document.error.failed && view_is_empty(view) && !view->should_quit);
    drop_file(view, "b.lcd", PRINT_SCENARIO("dropped"));
    press_keys(view, "End");
    assert_string_equal(get_row_text(view, 0), "dropped");
}

VIEWER_TEST(test_map_option_is_reused_for_matching_dropped_file)
{
    struct vcd_builder capture;

    write_file("a.vcd", build_capture(&capture, HEADER("probe"), "one"));

    struct view *view = open_view("a.vcd", "--map=e=probe");
    drop_file(view, "b.vcd", build_capture(&capture, HEADER("probe"), "two"));
    assert_string_equal(view->document.current->options.map, "e=probe");
    drop_file(view, "c.vcd", build_capture(&capture, HEADER("E"), "three"));
    press_keys(view, "End");
    assert_string_equal(get_row_text(view, 0), "three");
}

VIEWER_TEST(test_assumptions_are_displayed)
{
    struct vcd_builder capture = {};

    capture.text = lcdemu_make_text(capture.buffer, sizeof capture.buffer);
    lcdemu_append(&capture.text, "%s", HEADER("E"));
    for (int i = 0; i < 3; i++) {
        append_bytes(&capture, 0, "\x80");
        append_bytes(&capture, 1, "No init seq");
    }
    write_file("a.vcd", capture.buffer);

    struct view *view = open_view("a.vcd", nullptr);
    assert_non_null(strstr(view->document.current->notes, "after initialization"));
    assert_true(count_pane_pixels(view, PANE_FINDINGS, COLOUR_ACCENT) > 0);
}

static void wait_for_row(struct view *view, const char *text)
{
    for (int i = 0; !view->is_started || strcmp(get_row_text(view, 0), text) != 0; i++) {
        assert_true(i < MAX_POLLS);
        loader_wait_until_done(view->document.current, 5);
        advance_clock_ms(view, 1);
    }
}

static void send_capture(int fd, struct vcd_builder *capture)
{
    assert_int_equal(write(fd, capture->buffer, capture->text.length), capture->text.length);
    capture->text = lcdemu_make_text(capture->buffer, sizeof capture->buffer);
}

VIEWER_TEST(test_pipe_is_streamed_and_stays_displayed_after_error)
{
    struct vcd_builder capture;
    int fds[2];

    assert_int_equal(pipe(fds), 0);
    assert_int_equal(dup2(fds[0], STDIN_FILENO), STDIN_FILENO);

    struct view *view = open_view("-", nullptr);
    assert_int_equal(advance_clock_ms(view, 1000), 1);
    press_keys(view, "Space Right N S M ? ?");
    build_capture(&capture, HEADER("E"), "Live");
    send_capture(fds[1], &capture);
    wait_for_row(view, "Live");
    append_bytes(&capture, 1, " now");
    send_capture(fds[1], &capture);
    wait_for_row(view, "Live now");
    advance_clock_ms(view, 1000);
    assert_int_equal(advance_clock_ms(view, 1000), 0);

    press_keys(view, "Space");
    append_bytes(&capture, 1, "!");
    lcdemu_append(&capture.text, "#5\n1e\n");
    send_capture(fds[1], &capture);
    close(fds[1]);
    wait_until_loaded(view);
    assert_string_equal(get_row_text(view, 0), "Live now");
    assert_true(view->has_failed && !view->should_quit);
    press_keys(view, "End");
    assert_string_equal(get_row_text(view, 0), "Live now!");
}

/* Eight million characters over I2C are about a billion edges. */
VIEWER_TEST(test_long_load_shows_progress_plays_and_can_be_cancelled)
{
    struct error error = {};
    char title[64];

    write_file("long.lcd", "bus pcf8574\ninit 4-bit\nrepeat 800000\nprint \"0123456789\"\nend\n");

    struct view *view = view_create("long.lcd", nullptr, &(struct options){}, &error);
    view_resize(view, 800, 600, 1);
    for (int i = 0; !view->is_started || view->load_status.percent < 0; i++) {
        assert_true(i < MAX_POLLS);
        assert_false(loader_wait_until_done(view->document.current, 2));
        advance_clock_ms(view, 0);
    }
    view_format_title(view, title, sizeof title);
    assert_string_equal(title, "long.lcd (loading) - lcdemu");
    assert_true(view->load_status.is_loading && view->load_status.percent < 100);
    view_free(view);
}
