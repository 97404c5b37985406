/* Opens views in a temporary directory, and feeds them input events. */
#include "input_simulator.h"

#include "host/characters.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

constexpr int TIMEOUT_MS = 100000;

static char directory[16];
static struct view *current_view;

int enter_temporary_directory(void **)
{
    snprintf(directory, sizeof directory, "view-XXXXXX");
    return mkdtemp(directory) ? chdir(directory) : -1;
}

int remove_temporary_directory(void **)
{
    DIR *files = opendir(".");

    if (current_view)
        view_free(current_view);
    current_view = nullptr;
    if (!files)
        return -1;
    for (const struct dirent *file = nullptr; (file = readdir(files));)
        unlink(file->d_name);
    closedir(files);
    return chdir("..") || rmdir(directory);
}

void write_file(const char *name, const char *text)
{
    FILE *file = fopen(name, "w");

    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

void wait_until_loaded(struct view *view)
{
    struct document *document = &view->document;

    do {
        assert_true(loader_wait_until_done(document->pending ? document->pending : document->current, TIMEOUT_MS));
        view_update(view, view->clock_ms);
    } while (document->pending);
    view_render_frame(view);
}

struct view *open_view(const char *name, const char *option)
{
    static char arguments[2][128];
    char *argv[] = {arguments[0], arguments[1], nullptr};
    struct error error = {};
    struct options options;

    if (current_view)
        view_free(current_view);
    snprintf(arguments[1], sizeof arguments[1], "%s", option ? option : "--");
    assert_true(options_parse(&options, COMMAND_VIEW, 2, argv, &error));
    current_view = view_create(name, nullptr, &options, &error);
    assert_non_null(current_view);
    view_resize(current_view, 1360, 880, 1);
    if (!current_view->document.current->is_live)
        wait_until_loaded(current_view);
    return current_view;
}

struct view *open_scenario(const char *text, const char *option)
{
    write_file("a.lcd", text);

    struct view *view = open_view("a.lcd", option);
    assert_true(view->is_started);
    return view;
}

int advance_clock_ms(struct view *view, uint64_t span_ms)
{
    const uint64_t end_ms = view->clock_ms + span_ms;
    int frame_count = 0;

    for (uint64_t now_ms = view->clock_ms;;) {
        const uint64_t wait_ms = (uint64_t)view_update(view, now_ms);

        frame_count += view_render_frame(view) != nullptr;
        if (now_ms == end_ms)
            return frame_count;
        now_ms = LCDEMU_MIN(now_ms + wait_ms, end_ms);
    }
}

void press_keys(struct view *view, const char *keys)
{
    for (size_t length = 0; *keys; keys += length + (keys[length] == ' ')) {
        char key[32];

        length = strcspn(keys, " ");
        snprintf(key, sizeof key, "%.*s", (int)length, keys);
        assert_true(view_handle_key(view, key));
    }
    view_render_frame(view);
}

void click_mouse(struct view *view, struct point position)
{
    view_handle_mouse_move(view, position);
    view_handle_mouse_down(view, position);
    view_handle_mouse_up(view);
    view_render_frame(view);
}

struct point get_rect_centre(struct rect rect)
{
    assert_true(rect.width > 0);
    return (struct point){rect.x + rect.width / 2, rect.y + rect.height / 2};
}

int count_pane_pixels(struct view *view, enum pane pane, uint32_t colour)
{
    int count = 0;

    view_render_frame(view);

    const struct rect rect = view->pane_rects[pane];
    for (int i = 0; i < rect.width * rect.height; i++) {
        const struct pixel *pixel = canvas_get_pixel(view->canvas, rect.x + i % rect.width, rect.y + i / rect.width);

        count += (uint32_t)(pixel->red << 16 | pixel->green << 8 | pixel->blue) == colour;
    }
    return count;
}

const char *get_row_text(const struct view *view, unsigned row)
{
    static char text[LCDEMU_ROW_SIZE];
    struct lcdemu_screen screen;

    lcdemu_get_screen(&view->transport.player.lcd, &screen);
    return lcdemu_format_trimmed_row(&screen, row, text);
}
