/* The log pane: the instructions as the controller decoded them, optionally filtered. */
#include "panes/lanes.h"
#include "panes/panes.h"

constexpr int MAX_ROWS = 256;
constexpr int ROWS_PER_NOTCH = 3;
constexpr int CONTEXT_ROWS = 3;

static uint64_t get_row_count(const struct view *view)
{
    return (uint64_t)LCDEMU_MIN(pane_get_body(view, PANE_LOG).height / view->style.line_height, MAX_ROWS);
}

/* Returns the number of entries that pass the filter. */
static uint64_t get_entry_count(const struct view *view)
{
    return view->filter.query[0] ? view->filter.match_count : view_get_recording(view)->totals.log.entry_count;
}

/* Gets the entry at `index` among those that pass the filter. `from_ns` is just after the preceding transfer. */
static bool get_entry(const struct view *view, uint64_t index, struct history_entry *entry, uint64_t *from_ns)
{
    struct history_entry entries[2];

    if (index >= get_entry_count(view))
        return false;
    if (view->filter.query[0])
        index = view->filter.entry_indices[index];

    const size_t above = index > 0;
    history_get_entries(view_get_recording(view), index - above, entries, above + 1);
    *entry = entries[above];
    *from_ns = above ? entries[0].end_ns + 1 : 0;
    return true;
}

static void scroll_to_entry(struct view *view, int64_t first)
{
    const int64_t last = (int64_t)get_entry_count(view) - (int64_t)get_row_count(view);

    view->log_top_index = (uint64_t)LCDEMU_CLAMP(first, 0, last);
}

/* Scrolls minimally to show the playhead, and only after it moves, to preserve manual scrolling. */
static void scroll_to_playhead(struct view *view, uint64_t entry_number)
{
    const int64_t rows = (int64_t)get_row_count(view);
    const int64_t context = rows > 2 * CONTEXT_ROWS ? CONTEXT_ROWS : 0;
    const int64_t row = (int64_t)entry_number - 1 - (int64_t)view->log_top_index;
    int64_t target_row = row;

    if (view->log_playhead_ns != view_get_playhead_ns(view)) {
        if (row < -1 || row > rows)
            target_row = view->transport.state == PLAY_STATE_PAUSED ? rows / 2 : rows - 1 - context;
        else if (row < context)
            target_row = context;
        else if (row >= rows - context)
            target_row = rows - 1 - context;
    }
    view->log_playhead_ns = view_get_playhead_ns(view);
    scroll_to_entry(view, (int64_t)view->log_top_index + row - target_row);
}

static void draw_entry(const struct view *view, struct canvas canvas, struct rect row,
                       const struct history_entry *entry, int time_width)
{
    const struct typeface *font = view->style.text_font;
    const struct lcdemu_instruction *instruction = &entry->instruction;
    struct rect time = rect_cut_left(&row, time_width);
    char repeats[32];

    draw_text_right(canvas, font, &time, COLOUR_DIM, format_time_us(view_get_file_time(view, entry->time_ns)).text);
    if (lcdemu_get_controller_count(&view_get_recording(view)->playback.lcd) > 1)
        draw_text(canvas, font, &row, COLOUR_DIM, " E%d", instruction->controller + 1);
    if (instruction->half)
        draw_text(canvas, font, &row, COLOUR_FAINT, " %X_ ", instruction->byte >> 4U);
    else
        draw_text(canvas, font, &row, COLOUR_FAINT, " %02X ", instruction->byte);
    snprintf(repeats, sizeof repeats, " x%llu", (unsigned long long)entry->repeat_count);
    if (entry->repeat_count > 1)
        draw_text_right(canvas, font, &row, COLOUR_DIM, repeats);
    draw_text(canvas, font, &row, get_instruction_colour(instruction), "%s", entry->text);
}

static void draw_rows(const struct view *view, struct canvas canvas, struct rect body, uint64_t entry_number)
{
    const struct style *style = &view->style;
    const struct recording *recording = view_get_recording(view);
    struct history_entry entries[MAX_ROWS];
    uint64_t from_ns[MAX_ROWS];
    size_t count = 0;
    int time_width = 0;

    for (;
         count < get_row_count(view) && get_entry(view, view->log_top_index + count, &entries[count], &from_ns[count]);
         count++) {
        const int width = typeface_measure_text(style->text_font,
                                                format_time_us(view_get_file_time(view, entries[count].time_ns)).text);

        time_width = LCDEMU_MAX(time_width, width);
    }
    for (size_t i = 0; i < count; i++) {
        const uint64_t number = view->log_top_index + i + 1;
        const int severity = findings_get_max_severity(&recording->findings, from_ns[i], entries[i].end_ns);
        const bool is_match = search_count_matches(&view->search, entries[i].time_ns) !=
                              search_count_matches(&view->search, entries[i].time_ns - 1);
        struct rect row = rect_cut_top(&body, style->line_height);

        if (number == entry_number || rect_contains_point(row, view->pointer.x, view->pointer.y))
            canvas_fill_rect(canvas, row, number == entry_number ? COLOUR_SELECTED : COLOUR_RAISED);
        draw_entry(view, canvas, rect_inset(row, style->padding, 0), &entries[i], time_width);
        if (is_match)
            canvas_fill_rect(
                canvas,
                rect_inset((struct rect){row.x + scale_points(style, 5), row.y, scale_points(style, 3), row.height}, 0,
                           style->stroke_width),
                COLOUR_ACCENT);
        if (severity >= 0)
            canvas_fill_rect(canvas, rect_inset(rect_cut_left(&row, scale_points(style, 3)), 0, style->stroke_width),
                             get_severity_colour((enum lcdemu_severity)severity));
    }
}

static void draw_query_button(struct view *view, struct canvas canvas, struct rect *title, enum action action,
                              const char *label, bool is_active)
{
    const struct style *style = &view->style;
    const struct rect rect =
        rect_inset(rect_cut_right(title, typeface_measure_text(style->text_font, label) + style->padding), 0,
                   scale_points(style, 4));

    draw_text_centred(canvas, style->text_font, rect, pane_draw_button(view, canvas, rect, action, is_active), label);
    rect_cut_right(title, scale_points(style, 4));
}

static void draw_pane(struct view *view, struct canvas canvas)
{
    const uint64_t now_ns = view_get_playhead_ns(view);
    const uint64_t entry_number = view->filter.query[0] ? search_count_matches(&view->filter, now_ns)
                                                        : history_count_entries(view_get_recording(view), now_ns);
    const struct rect body = pane_get_body(view, PANE_LOG);
    struct rect title = pane_draw_title(view, canvas, PANE_LOG);

    scroll_to_playhead(view, entry_number);
    draw_query_button(view, canvas, &title, ACTION_FILTER, "Filter", view->filter.query[0]);
    draw_query_button(view, canvas, &title, ACTION_SEARCH, "Search", view->search.query[0]);
    draw_text(canvas, view->style.text_font, &title, COLOUR_DIM, "%llu of %llu%s", (unsigned long long)entry_number,
              (unsigned long long)get_entry_count(view), search_is_complete(&view->filter) ? "" : "+");
    if (view->filter.query[0])
        draw_text(canvas, view->style.text_font, &title, COLOUR_WARNING, "  %s", view->filter.query);
    draw_rows(view, canvas, body, entry_number);
    pane_draw_scroll_bar(view, canvas, body, (double)view->log_top_index, (double)get_row_count(view),
                         (double)get_entry_count(view));
}

/* Seeks without scrolling, so that the row stays under the pointer. */
static void on_press(struct view *view)
{
    const int depth = view->pointer.y - pane_get_body(view, PANE_LOG).y;
    const uint64_t row = (uint64_t)(depth / view->style.line_height);
    struct history_entry entry;
    uint64_t from_ns = 0;

    if (depth < 0 || row >= get_row_count(view) || !get_entry(view, view->log_top_index + row, &entry, &from_ns))
        return;
    transport_seek(&view->transport, entry.time_ns);
    view->log_playhead_ns = entry.time_ns;
}

static void on_wheel(struct view *view, int wheel_delta)
{
    scroll_to_entry(view, (int64_t)view->log_top_index - wheel_delta * ROWS_PER_NOTCH);
}

const struct pane_descriptor log_pane = {.title = "Log", .draw = draw_pane, .on_press = on_press, .on_wheel = on_wheel};
