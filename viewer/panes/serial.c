/* The serial pane: the output of live firmware up to the playhead. */
#include "panes/panes.h"

#include "platform/terminal.h"

#include <stdlib.h>

constexpr int LINES_PER_NOTCH = 3;
constexpr int MAX_ROWS = 12;

static int get_pane_height(const struct view *view, int)
{
    return pane_get_title_height(view) + (view_get_firmware(view)->line_count ? MAX_ROWS * view->style.line_height : 0);
}

static size_t count_lines_at_playhead(const struct view *view)
{
    return firmware_count_lines(view_get_firmware(view), view_get_playhead_ns(view));
}

/* Returns the height used. */
static int draw_line(const struct view *view, struct canvas canvas, struct rect rect, size_t index)
{
    char *text = escape_text(view_get_firmware(view)->serial_lines[index].text, false);
    const int height = draw_text_wrapped(canvas, &view->style, rect, 0, COLOUR_TEXT, text);

    free(text);
    return LCDEMU_MAX(height, view->style.line_height);
}

static void on_wheel(struct view *view, int wheel_delta)
{
    const int max_scroll = (int)count_lines_at_playhead(view) - 1;

    view->serial_scroll = LCDEMU_CLAMP(view->serial_scroll + wheel_delta * LINES_PER_NOTCH, 0, max_scroll);
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    struct rect title = pane_draw_title(view, canvas, PANE_SERIAL);
    struct rect body = rect_inset(pane_get_body(view, PANE_SERIAL), view->style.padding, 0);
    int free_space = body.height;

    on_wheel(view, 0);
    if (!count_lines_at_playhead(view))
        draw_text(canvas, view->style.text_font, &title, COLOUR_DIM, "no output yet");
    if (view->serial_scroll)
        draw_text(canvas, view->style.text_font, &title, COLOUR_DIM, "%d more below", view->serial_scroll);

    const size_t end = count_lines_at_playhead(view) - (size_t)view->serial_scroll;
    size_t first = end;
    while (first && (free_space -= draw_line(view, (struct canvas){}, body, first - 1)) >= 0)
        first--;
    for (size_t i = first - (end && first == end); i < end; i++)
        body.y += draw_line(view, canvas, body, i);
}

const struct pane_descriptor serial_pane = {
    .title = "Serial", .draw = draw_pane, .get_height = get_pane_height, .on_wheel = on_wheel};
