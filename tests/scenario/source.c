/* Scenarios and recordings as the viewer opens them. The tests run in scenarios/. */
#include "engine/sources/source.h"

#include "test.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const struct options default_options;

static void drive_from_source(const char *path, struct lcdemu *lcd)
{
    struct error error = {};
    struct source *source = source_open(path, &default_options, nullptr, &error);
    const struct lcdemu_edge *edges = nullptr;

    assert_string_equal(error.text, "");
    assert_int_equal(lcdemu_init(lcd, &source_get_info(source)->config), LCDEMU_OK);
    for (size_t count; (count = source_read(source, &edges, &error));)
        for (size_t i = 0; i < count; i++)
            lcdemu_drive(lcd, edges[i].time_ns, edges[i].pins);
    assert_false(error.failed);
    lcdemu_advance(lcd, source_get_info(source)->end_ns);
    assert_int_equal(lcdemu_get_error(lcd), LCDEMU_OK);
    assert_true(source_get_progress(source) == 1);
    source_close(source);
}

static void assert_first_row(const struct lcdemu *lcd, const char *expected)
{
    struct lcdemu_screen screen;
    char text[LCDEMU_ROW_SIZE];

    lcdemu_get_screen(lcd, &screen);
    assert_string_equal(lcdemu_row_text(&screen, 0, text), expected);
}

TEST(test_scenario_settings_configure_display)
{
    struct lcdemu lcd;

    drive_from_source("hello.lcd", &lcd);
    assert_first_row(&lcd, "21.5°C  ");
}

TEST(test_long_scenario_is_read_in_batches)
{
    struct lcdemu lcd;

    drive_from_source("backpack.lcd", &lcd);
    assert_first_row(&lcd, "I2C! in the dark    ");
}

static void redirect_stdin(const char *text)
{
    int ends[2];

    assert_int_equal(pipe(ends), 0);
    assert_int_equal(write(ends[1], text, strlen(text)), strlen(text));
    assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    close(ends[0]);
    close(ends[1]);
}

TEST(test_piped_scenario_is_detected_by_first_keyword)
{
    struct lcdemu lcd;

    redirect_stdin("# a comment\n\nSIZE 8x1\ninit\ndata 72, 105\ndata 33, 33\nexpect row 0 \"no matter\"");
    drive_from_source("-", &lcd);
    assert_first_row(&lcd, "Hi!!    ");
}

TEST(test_syntax_error_fails_open)
{
    struct error error = {};

    redirect_stdin("init\nclaer\n");
    assert_null(source_open("-", &default_options, nullptr, &error));
    assert_string_equal(error.text, "standard input:2: unknown keyword 'claer'; did you mean clear?");
}

TEST(test_host_recording_replays_identically)
{
    static struct lcdemu_host host;
    const struct lcdemu_config config = {.columns = 8, .bus = LCDEMU_BUS_PCF8574};
    char path[] = "/tmp/lcdemu-test-XXXXXX";
    struct lcdemu lcd;

    close(mkstemp(path));
    lcdemu_host_init(&host, &config);
    assert_true(lcdemu_host_record(&host, path));
    lcdemu_host_begin(&host, 4);
    assert_true(lcdemu_host_poll(&host));
    lcdemu_host_print(&host, "9°C");
    assert_true(lcdemu_host_stop_recording(&host));
    drive_from_source(path, &lcd);
    unlink(path);
    assert_first_row(&lcd, "9°C     ");
}
