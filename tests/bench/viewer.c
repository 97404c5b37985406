/*
 * Prints the viewer's frame, seek and search CPU times and their baselines, as "name number" lines. The arguments are a
 * trace to seek in, and any options of `lcdemu view`.
 */
#include "panes/panes.h"

#include "platform/terminal.h"

#include <lcdemu/host.h>

#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

constexpr int FRAME_COUNT = 400;
constexpr int FRAMES_PER_FADE = 5;
constexpr int MIN_GLASS_WIDTH = 1280;
constexpr int SEEK_COUNT = 100;
constexpr int REPEAT_COUNT = 3; /* of each seek; the fastest counts */
constexpr int ZOOM_LEVELS = 30;

static unsigned get_address(const struct lcdemu *lcd)
{
    struct lcdemu_state state;

    lcdemu_get_state(lcd, 0, &state);
    return state.address;
}

static double get_time_ms(clockid_t clock)
{
    struct timespec now;

    clock_gettime(clock, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static double get_cpu_time_ms()
{
    return get_time_ms(CLOCK_THREAD_CPUTIME_ID);
}

static int compare_doubles(const void *a, const void *b)
{
    const double *first = a;
    const double *second = b;

    return (*first > *second) - (*first < *second);
}

static void print_statistics(const char *name, double *times_ms, size_t count)
{
    qsort(times_ms, count, sizeof *times_ms, compare_doubles);
    printf("%s_median_ms %.3f\n%s_worst_ms %.3f\n", name, times_ms[count / 2], name, times_ms[count - 1]);
}

/* Returns a layout whose viewing area is at least MIN_GLASS_WIDTH pixels wide. */
static struct glass_layout make_wide_layout(const struct glass_geometry *geometry)
{
    const struct rect rect = {0, 0, 2 * MIN_GLASS_WIDTH, MIN_GLASS_WIDTH};
    struct glass_layout layout = {};

    for (int pitch = 1; layout.view_rect.width < MIN_GLASS_WIDTH; pitch++)
        layout = glass_compute_layout(geometry, GLASS_BEZEL_ONLY, pitch, rect);
    return layout;
}

/* Every dot is on, and the display is toggled faster than the pixel response can settle. */
static bool measure_frames()
{
    static struct lcdemu_host host;
    static struct pixel_response response;
    static struct glass_frame frame;
    double draws_ms[FRAME_COUNT];
    double copies_ms[FRAME_COUNT];

    lcdemu_host_init(&host, &(struct lcdemu_config){.module = "NHD-0420DZ-FSW-FBW"});
    lcdemu_host_begin(&host, 8);
    for (int i = 0; i < 80; i++)
        lcdemu_host_data(&host, 0xFF);
    pixel_response_init(&response, &host.lcd, &(struct render_settings){});

    const struct glass_layout layout = make_wide_layout(&response.geometry);
    const struct canvas drawn = canvas_create(2 * MIN_GLASS_WIDTH, MIN_GLASS_WIDTH, 0);
    const struct canvas copied = canvas_create(layout.view_rect.width, layout.view_rect.height, 0);
    bool fading = true;
    for (int i = 0; fading && i < FRAME_COUNT; i++) {
        const uint16_t before = frame.levels[0][0];

        lcdemu_host_command(&host, i / FRAMES_PER_FADE % 2 ? 0x0C : 0x08);

        const double start_ms = get_cpu_time_ms();
        pixel_response_advance(&response, &host.lcd, lcdemu_now_ns(&host.lcd) + FRAME_MS * LCDEMU_NS_PER_MS);
        pixel_response_get_frame(&response, &host.lcd, &frame);
        glass_draw_dots(&layout, response.settings.profile, &frame, drawn);
        fading = i < FRAMES_PER_FADE + 1 || frame.levels[0][0] != before;
        draws_ms[i] = get_cpu_time_ms() - start_ms;
        canvas_copy_pixels(copied, -layout.view_rect.x, -layout.view_rect.y, drawn);
        copies_ms[i] = get_cpu_time_ms() - start_ms - draws_ms[i];
        lcdemu_host_delay_ms(&host, FRAME_MS);
    }
    if (fading) {
        printf("glass_width %d\n", layout.view_rect.width);
        print_statistics("frame", draws_ms, FRAME_COUNT);
        print_statistics("copy", copies_ms, FRAME_COUNT);
    }
    canvas_free(drawn);
    canvas_free(copied);
    return fading;
}

static double measure_seek(struct view *view, uint64_t time_ns, bool drawn)
{
    double min_ms = 0;

    for (int attempt = 0; attempt < REPEAT_COUNT; attempt++) {
        view_seek(view, time_ns < view_get_recording(view)->end_ns / 2 ? INT64_MAX : 0);

        const double start_ms = get_cpu_time_ms();
        view_seek(view, (int64_t)time_ns);
        view->dirty_panes = ALL_PANES;
        if (drawn)
            view_render_frame(view);

        const double elapsed_ms = get_cpu_time_ms() - start_ms;
        min_ms = attempt ? LCDEMU_MIN(min_ms, elapsed_ms) : elapsed_ms;
    }
    return min_ms;
}

/* Cycles through the zoom levels. Returns false if a seek and a linear replay disagree. */
static bool measure_seeks(struct view *view)
{
    const struct recording *recording = view_get_recording(view);
    double seeks_ms[SEEK_COUNT];
    double windows_ms[SEEK_COUNT];
    double replays_ms[SEEK_COUNT];
    double replayed_ms = 0;
    struct recording_cursor cursor;

    cursor_init(&cursor, recording, 0);
    for (int i = 0; i < SEEK_COUNT; i++) {
        const uint64_t time_ns = recording->end_ns / SEEK_COUNT * (uint64_t)(i + 1);
        const double start_ms = get_cpu_time_ms();

        while (cursor_peek_time_ns(&cursor) <= time_ns)
            cursor_replay_edge(&cursor);
        replays_ms[i] = replayed_ms += get_cpu_time_ms() - start_ms;
        view->span_ns = (int64_t)(2 * recording->end_ns >> i % ZOOM_LEVELS) + 100;
        seeks_ms[i] = measure_seek(view, time_ns, false);
        windows_ms[i] = measure_seek(view, time_ns, true);
        if (get_address(&view->transport.player.lcd) != get_address(&cursor.lcd))
            return false;
    }
    print_statistics("seek", seeks_ms, SEEK_COUNT);
    print_statistics("window", windows_ms, SEEK_COUNT);
    print_statistics("replay", replays_ms, SEEK_COUNT);
    return true;
}

/* The query has no match, so every instruction is tested as text and by its description. */
static bool measure_search(struct view *view)
{
    double min_ms = 0;
    bool is_correct = true;

    for (int attempt = 0; attempt < REPEAT_COUNT; attempt++) {
        const double start_ms = get_cpu_time_ms();

        search_start(&view->search, view_get_recording(view), "The quick brown lynx");
        is_correct &= search_find_match(&view->search, 0, true) == NO_TIME && search_is_complete(&view->search);

        const double elapsed_ms = get_cpu_time_ms() - start_ms;
        min_ms = attempt ? LCDEMU_MIN(min_ms, elapsed_ms) : elapsed_ms;
    }
    printf("search_ms %.1f\n", min_ms);
    return is_correct;
}

int main(int argc, char **argv)
{
    const double start_ms = get_time_ms(CLOCK_PROCESS_CPUTIME_ID);
    struct error error = {};
    struct options options;
    struct rusage usage;

    if (options_parse(&options, COMMAND_VIEW, argc, argv, &error) && options.operand_count != 1)
        error_set(&error, "expected exactly one trace file");

    struct view *view = error.failed ? nullptr : view_create(options.operands[0], nullptr, &options, &error);
    if (!view)
        return error_print(&error);
    view_resize(view, 1360, 880, 1);
    while (!loader_wait_until_done(view->document.current, 1000))
        continue;
    printf("load_ms %.0f\n", get_time_ms(CLOCK_PROCESS_CPUTIME_ID) - start_ms);
    view_update(view, 0);
    view_render_frame(view);

    const bool is_correct = !view->has_failed && measure_seeks(view) && measure_search(view);
    getrusage(RUSAGE_SELF, &usage);
    printf("memory_mb %.1f\n", (double)usage.ru_maxrss * 1024 / 1e6);
    view_free(view);
    return is_correct && measure_frames() ? EXIT_OK : EXIT_ERROR;
}
