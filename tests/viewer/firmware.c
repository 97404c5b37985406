/* Live firmware without a window: the test acts as the program at the other end of the socket. */
#include "input_simulator.h"

#include <sched.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

constexpr int MAX_POLLS = 20000; /* each waits 1 ms */

static int socket_fd;
static struct ipc_run_command command;

static void send_message(enum ipc_message_type type, uint64_t time_ns, const char *text)
{
    const struct ipc_message_header header = {type, (uint32_t)strlen(text), time_ns};

    assert_true(ipc_write_all(socket_fd, &header, sizeof header));
    assert_true(ipc_write_all(socket_fd, text, header.size));
}

/* Executes the viewer's run commands for `span_ms`. Returns the time for which keys were pressed. */
static uint64_t run_firmware(struct view *view, uint64_t span_ms)
{
    uint64_t pressed_ns = 0;

    for (uint64_t elapsed_ms = 0; elapsed_ms < span_ms; elapsed_ms += 10) {
        struct ipc_run_command next;

        view_update(view, view->clock_ms + 10);
        for (; recv(socket_fd, &next, sizeof next, MSG_DONTWAIT) > 0; command = next)
            pressed_ns += next.pressed_keys ? next.until_ns - command.until_ns : 0;
        send_message(IPC_TIME, command.until_ns, "");
        for (bool arrived = false; !arrived; sched_yield()) {
            loader_lock(view->document.current);
            arrived = view_get_recording(view)->end_ns == command.until_ns;
            loader_unlock(view->document.current);
        }
    }
    view_render_frame(view);
    return pressed_ns;
}

static int connect_firmware(void **state)
{
    static const struct ipc_handshake handshake = {.source_info.lines = LCDEMU_DATA | LCDEMU_RS | LCDEMU_E,
                                                   .key_bindings = {{"UP", "2"}, {"select", "3"}},
                                                   .key_count = 2};
    struct error error = {};
    int fds[2];

    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, fds), 0);
    socket_fd = fds[0];
    command = (struct ipc_run_command){};
    assert_true(ipc_write_all(socket_fd, &handshake, sizeof handshake));

    struct view *view = view_create("menu", firmware_connect(fds[1], &error), &(struct options){}, &error);
    view_resize(view, 1360, 880, 1);
    for (int i = 0; !view->is_started; i++) {
        assert_true(i < MAX_POLLS);
        loader_wait_until_done(view->document.current, 1);
        view_update(view, 0);
    }
    run_firmware(view, 10);
    *state = view;
    return 0;
}

static int disconnect_firmware(void **state)
{
    struct view *view = *state;

    close(socket_fd);
    wait_until_loaded(view);
    view_free(view);
    return 0;
}

TEST_WITH_FIXTURE(test_firmware_runs_at_playback_speed, connect_firmware, disconnect_firmware)
{
    struct view *view = *state;

    run_firmware(view, 1000);
    assert_in_range(command.until_ns, 1000 * MS, 1100 * MS);
    press_keys(view, "Up Up");
    run_firmware(view, 1000);
    assert_in_range(command.until_ns, 10900 * MS, 11600 * MS);

    const uint64_t paused_ns = command.until_ns;
    press_keys(view, "0 Space");
    run_firmware(view, 1000);
    press_keys(view, "Home Space");
    run_firmware(view, 1000);
    assert_int_equal(command.until_ns, paused_ns);
    press_keys(view, "End");
    run_firmware(view, 100);
    assert_in_range(command.until_ns - paused_ns, 50 * MS, 200 * MS);
}

TEST_WITH_FIXTURE(test_key_press_lasts_until_release_or_minimum_time, connect_firmware, disconnect_firmware)
{
    struct view *view = *state;

    assert_true(view_forward_key(view, "Up", true) && view_forward_key(view, "Up", false));
    assert_int_equal(run_firmware(view, 500), MIN_KEY_STATE_NS);
    assert_false(view_forward_key(view, "Down", true));
    assert_true(view_forward_key(view, "Return", true));
    assert_int_equal(run_firmware(view, 500), 500 * MS);
    assert_int_equal(command.pressed_keys, 2);

    /* A key that is released during a pause does not stay pressed. */
    press_keys(view, "Space");
    view_forward_key(view, "Return", false);
    assert_false(view_forward_key(view, "Up", true));
    press_keys(view, "Space");
    assert_int_equal(run_firmware(view, 500), 0);
}

TEST_WITH_FIXTURE(test_keypad_click_returns_to_live, connect_firmware, disconnect_firmware)
{
    struct view *view = *state;
    struct point position = get_rect_centre(view->pane_rects[PANE_KEYPAD]);

    run_firmware(view, 1000);
    press_keys(view, "Home");
    position.x += 50;
    view_handle_mouse_down(view, position);
    run_firmware(view, 50);
    assert_true(view_is_live(view));
    assert_int_equal(command.pressed_keys, 2);
    view_handle_mouse_up(view);
    run_firmware(view, 200);
    assert_int_equal(command.pressed_keys, 0);
}

TEST_WITH_FIXTURE(test_serial_output_is_shown_up_to_playhead, connect_firmware, disconnect_firmware)
{
    struct view *view = *state;
    const struct firmware_connection *firmware = view_get_firmware(view);
    char long_line[SERIAL_LINE_SIZE + 1] = {};

    send_message(IPC_SERIAL, 5 * MS, "one\r\n\nt");
    send_message(IPC_SERIAL, 6 * MS, "wo\x1B\xFF\n");
    send_message(IPC_SERIAL, 7 * MS, memset(long_line, 'x', SERIAL_LINE_SIZE));
    run_firmware(view, 100);
    assert_int_equal(firmware_count_lines(firmware, 6 * MS), 3);
    assert_string_equal(firmware->serial_lines[0].text, "one");
    assert_string_equal(firmware->serial_lines[2].text, "two\x1B\xFF");
    assert_string_equal(firmware->serial_lines[4].text, "x");

    const int text_pixels = count_pane_pixels(view, PANE_SERIAL, COLOUR_TEXT);
    press_keys(view, "Home");
    assert_true(count_pane_pixels(view, PANE_SERIAL, COLOUR_TEXT) < text_pixels / 2);
}

TEST_WITH_FIXTURE(test_findings_update_live_and_crash_stays_displayed, connect_firmware, disconnect_firmware)
{
    struct view *view = *state;
    const struct lcdemu_findings *list = &view_get_findings(view)->result.findings;

    run_firmware(view, 1000);
    assert_int_equal(list->count, 0);
    run_firmware(view, 1500);
    assert_int_equal(list->count, 1);
    assert_int_equal(list->groups[0].worst.rule, LCDEMU_RULE_NO_STROBE);
    send_message(IPC_ERROR, 0, "it crashed");
    wait_until_loaded(view);
    assert_string_equal(view->document.error.text, "it crashed");
    assert_false(view->should_quit);
}
