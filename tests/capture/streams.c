/* Tests of live pipes, the read-ahead thread, cancellation and errors on opening. */
#include "expect.h"

#include <stdio.h>
#include <unistd.h>

#define VALID_PREFIX "$timescale 1ns $end $var wire 1 ! e $end $enddefinitions $end\n#0\n0!\n#10\n1!\n"

constexpr int LONG_SAMPLES = 300000;

struct stream_fixture {
    int write_descriptor;
    struct input *input;
    struct capture *capture;
    struct error error;
    double max_progress;          /* if not 0, reading is canceled above this */
    int remaining_callback_count; /* reading is canceled when this reaches 0 */
};

static bool should_continue(void *context)
{
    struct stream_fixture *fixture = context;

    if (fixture->max_progress > 0 && capture_get_progress(fixture->capture) > fixture->max_progress)
        return false;
    return --fixture->remaining_callback_count != 0;
}

static void send_text(const struct stream_fixture *fixture, const char *text)
{
    assert_int_equal(write(fixture->write_descriptor, text, strlen(text)), strlen(text));
}

static void open_standard_input(struct stream_fixture *fixture)
{
    fixture->input = input_open("-", &fixture->error);
    fixture->capture = capture_open(fixture->input, 0, should_continue, fixture, &fixture->error);
    assert_non_null(fixture->capture);
    capture_route_signal(fixture->capture, 0, 0, 1, false);
}

static void open_pipe_fixture(struct stream_fixture *fixture, const char *text)
{
    int ends[2];

    assert_int_equal(pipe(ends), 0);
    assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    close(ends[0]);
    *fixture = (struct stream_fixture){.write_descriptor = ends[1]};
    send_text(fixture, text);
    open_standard_input(fixture);
}

static void close_fixture(struct stream_fixture *fixture)
{
    if (fixture->write_descriptor >= 0)
        close(fixture->write_descriptor);
    capture_close(fixture->capture);
    input_close(fixture->input);
}

static void assert_next_sample(struct stream_fixture *fixture, int64_t time_ns, uint64_t levels)
{
    struct sample sample;

    assert_int_equal(capture_read(fixture->capture, &sample, 1, &fixture->error), 1);
    assert_int_equal(sample.time_ns, time_ns);
    assert_int_equal(sample.levels, levels);
}

TEST(test_last_change_is_emitted_when_the_pipe_stalls)
{
    static const char *const texts[][2] = {
        {VALID_PREFIX, "#20\n0!\n"},
        {"Time [s],E,a channel with a name long enough\n0.000000000,0,0\n0.000000010,1,0\n", "0.000000020,0,0\n"}};
    struct stream_fixture fixture;
    for (size_t i = 0; i < LCDEMU_COUNT(texts); i++) {
        open_pipe_fixture(&fixture, texts[i][0]);
        assert_next_sample(&fixture, 0, SAMPLE_NO_EDGES);
        assert_next_sample(&fixture, 10, 1);
        assert_true(capture_is_stalled(fixture.capture, 1));
        assert_true(capture_get_progress(fixture.capture) < 0);
        send_text(&fixture, texts[i][1]);
        assert_false(capture_is_stalled(fixture.capture, 1));
        assert_next_sample(&fixture, 20, 0);
        close_fixture(&fixture);
    }
}

TEST(test_partial_token_is_buffered_until_it_is_complete)
{
    struct stream_fixture fixture;
    open_pipe_fixture(&fixture, VALID_PREFIX "#20\n0!\n#3");
    assert_next_sample(&fixture, 0, SAMPLE_NO_EDGES);
    assert_next_sample(&fixture, 10, 1);
    assert_true(capture_is_stalled(fixture.capture, 1));
    send_text(&fixture, "00\n1!\n#400\n");
    assert_next_sample(&fixture, 20, 0);
    assert_next_sample(&fixture, 300, 1);
    close_fixture(&fixture);
}

TEST(test_read_from_a_stalled_pipe_can_be_canceled)
{
    struct stream_fixture fixture;
    struct sample sample;
    open_pipe_fixture(&fixture, VALID_PREFIX "#20");
    assert_next_sample(&fixture, 0, SAMPLE_NO_EDGES);
    fixture.remaining_callback_count = 2;
    assert_int_equal(capture_read(fixture.capture, &sample, 1, &fixture.error), 0);
    assert_int_equal(fixture.remaining_callback_count, 0);
    assert_false(fixture.error.failed);
    close_fixture(&fixture);
}

/* Long enough to start the worker thread, and to fill its ring buffer several times. */
static struct byte_buffer make_long_vcd(const char *end)
{
    struct byte_buffer file = {};

    bytes_append_format(&file, VALID_PREFIX);
    for (int i = 2; i < LONG_SAMPLES; i++)
        bytes_append_format(&file, "#%d\n%d!\n", 10 * i, i & 1);
    bytes_append_format(&file, "%s", end);
    return file;
}

TEST(test_worker_thread_gives_the_same_samples_and_errors)
{
    static const char *const ends[] = {"#9000000\n", "#90", "#5\n"};
    for (size_t i = 0; i < LCDEMU_COUNT(ends); i++) {
        struct byte_buffer file = make_long_vcd(ends[i]);
        struct read_result ahead = read_capture(file.data, file.size, (struct read_options){});
        struct read_result plain =
            read_capture(file.data, file.size, (struct read_options){.scan_mode = SCAN_MODE_SCALAR});

        assert_int_equal(ahead.sample_count, LONG_SAMPLES);
        assert_int_equal(ahead.info.truncated_line, i == 1 ? 2 * LONG_SAMPLES + 2 : 0);
        assert_int_equal(ahead.error.failed, i == 2);
        assert_true(are_results_equal(&ahead, &plain));
        read_result_free(&ahead);
        read_result_free(&plain);
        bytes_free(&file);
    }
}

TEST(test_read_of_a_long_file_can_be_canceled_or_closed_early)
{
    struct byte_buffer text = make_long_vcd("#5\n");
    FILE *file = tmpfile();
    struct sample samples[500];
    assert_int_equal(write(fileno(file), text.data, text.size), text.size);
    assert_int_equal(dup2(fileno(file), STDIN_FILENO), STDIN_FILENO);
    for (size_t max = LONG_SAMPLES / 10; max <= LONG_SAMPLES; max *= 10) {
        struct stream_fixture fixture = {.write_descriptor = -1, .max_progress = 0.5};
        size_t count = 0;

        lseek(STDIN_FILENO, 0, SEEK_SET);
        open_standard_input(&fixture);
        for (size_t read_size = 1; read_size && count < max; count += read_size)
            read_size = capture_read(fixture.capture, samples, LCDEMU_COUNT(samples), &fixture.error);
        assert_in_range(count, LONG_SAMPLES / 10, LONG_SAMPLES * 2 / 3);
        assert_false(fixture.error.failed);
        close_fixture(&fixture);
    }
    fclose(file);
    bytes_free(&text);
}

TEST(test_scan_of_a_bus_column_can_be_canceled)
{
    struct stream_fixture fixture = {.remaining_callback_count = 1};
    FILE *file = tmpfile();
    fputs("Time [s],E,Bus\n0.0,0,5\n0.1,1,6\n", file);
    assert_int_equal(fseek(file, 0, SEEK_SET), 0);
    assert_int_equal(dup2(fileno(file), STDIN_FILENO), STDIN_FILENO);
    fixture.input = input_open("-", &fixture.error);
    assert_null(capture_open(fixture.input, 0, should_continue, &fixture, &fixture.error));
    assert_string_equal(fixture.error.text, "standard input: the read was canceled");
    input_close(fixture.input);
    fclose(file);
}

TEST(test_missing_file_and_directory_are_rejected)
{
    struct error missing = {};
    struct error directory = {};
    assert_null(input_open("no such.vcd", &missing));
    assert_string_equal(missing.text, "cannot open no such.vcd: No such file or directory");
    assert_null(input_open(".", &directory));
    assert_string_equal(directory.text, ".: the path is a directory; specify a file");
}

TEST(test_scenario_is_not_recognized_as_a_capture)
{
    static const char scenario[] = "# Time [s], 1, 0\nmodule X\ninit 4-bit\ndata 1, 0, 1\nwait 2 ms\n";
    assert_false(capture_is_recognized(scenario, sizeof scenario - 1));
    assert_true(capture_is_recognized(VALID_PREFIX, sizeof VALID_PREFIX - 1));
    assert_true(capture_is_recognized("0.5,1,0\n", 8));
    assert_true(capture_is_recognized("PK\3\4", 4));
}
