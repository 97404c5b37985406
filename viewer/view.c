/* Updates the view for loader progress and elapsed time, and marks the affected panes dirty. */
#include "view.h"

#include "platform/memory.h"
#include "platform/terminal.h"
#include "report/png_writer.h"

#include <stdlib.h>
#include <string.h>

constexpr int NOTICE_MS = 5000;
constexpr int LOADING_FRAME_MS = 40;
constexpr int MAX_STEP_MS = 250;      /* so that playback does not skip after a system suspend */
constexpr int RESULT_UPDATE_MS = 200; /* while the recording grows */
constexpr int FIRMWARE_LEAD_MS = 2 * FRAME_MS;
constexpr int DEFAULT_SPAN_NS = 2'000'000;
constexpr int GAPS_PER_SPAN = 12;
constexpr unsigned PLAYHEAD_PANES =
    1U << PANE_PINS | 1U << PANE_LOG | 1U << PANE_MEMORY | 1U << PANE_SERIAL | 1U << PANE_TIMELINE;

struct view *view_create(const char *path, struct firmware_connection *firmware, const struct options *options,
                         struct error *error)
{
    struct render_settings settings;

    if (!get_render_controls(&options->render, &settings, error))
        return nullptr;

    struct view *view = allocate(1, sizeof *view);
    view->settings = view->initial_settings = settings;
    view->initial_display = options->display;
    view->pressed_pane = PANE_COUNT;
    view->dragged_splitter = SPLITTER_COUNT;
    view->pointer = (struct point){-1, -1};
    document_init(&view->document, path, firmware, options);
    return view;
}

void view_free(struct view *view)
{
    document_free(&view->document);
    search_free(&view->search);
    search_free(&view->filter);
    waveform_free(&view->pins_waveform);
    waveform_free(&view->timeline_waveform);
    style_free(&view->style);
    canvas_free(view->canvas);
    canvas_free(view->help_canvas);
    free(view);
}

const char *view_get_file_name(const struct view *view)
{
    const char *path = view->document.current->path;
    const char *slash = strrchr(path, '/');

    if (view_is_empty(view))
        return "No file";
    if (strcmp(path, "-") == 0)
        return "standard input";
    return slash ? slash + 1 : path;
}

bool view_is_live(const struct view *view)
{
    const struct transport *transport = &view->transport;
    const uint64_t lead_ns = transport_scale_duration(transport, (MAX_STEP_MS + FIRMWARE_LEAD_MS) * LCDEMU_NS_PER_MS);

    if (!view->is_started || !view->document.current->is_live || view->document.current->is_done)
        return false;
    return transport->state == PLAY_STATE_AT_END ||
           (transport->state == PLAY_STATE_PLAYING && view_get_firmware(view) &&
            view_get_playhead_ns(view) + lead_ns >= view_get_recording(view)->end_ns);
}

const struct pixel_response *view_get_response(const struct view *view)
{
    return view->is_repaired_visible ? &view->repaired_response : &view->transport.player.response;
}

void view_get_frame(struct view *view, struct glass_frame *frame)
{
    view->is_repaired_visible &= view_get_findings(view)->result.repaired_rules != 0;
    if (!view->is_repaired_visible) {
        player_get_frame(&view->transport.player,
                         view->is_fading_disabled || view->transport.state == PLAY_STATE_PAUSED, frame);
        return;
    }
    repaired_display_seek(&view->repaired, view_get_recording(view), view_get_playhead_ns(view));
    pixel_response_init(&view->repaired_response, &view->repaired.lcd, &view->transport.player.response.settings);
    pixel_response_get_settled_frame(&view->repaired_response, &view->repaired.lcd, frame);
}

struct traffic_start view_find_traffic_start(const struct view *view)
{
    struct traffic_start start;

    find_traffic_start(view_get_recording(view), &start);
    return start;
}

void view_seek(struct view *view, int64_t time_ns)
{
    const int64_t end_ns = (int64_t)view_get_recording(view)->end_ns;

    transport_seek(&view->transport, (uint64_t)LCDEMU_CLAMP(time_ns, 0, end_ns));
}

void view_show_notice(struct view *view, uint32_t colour, const char *format, ...)
{
    struct lcdemu_text text = lcdemu_make_text(view->notice, sizeof view->notice);
    va_list arguments;

    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    view->notice_colour = colour;
    view->notice_expiry_ms = view->clock_ms + NOTICE_MS;
    view->dirty_panes |= 1U << PANE_STATUS;
}

static void attach_recording(struct view *view, uint64_t time_ns)
{
    player_init(&view->transport.player, view_get_recording(view), &view->settings, time_ns);
    view->repaired = (struct repaired_display){};
    search_start(&view->search, view_get_recording(view), view->search.query);
    search_start(&view->filter, view_get_recording(view), view->filter.query);
    view->is_started = true;
    view->is_layout_valid = false;
    view->timeline_waveform.width = 0;
    view->log_playhead_ns = NO_TIME;
}

/* Does nothing until enough is loaded to determine the start time. */
static void start_playback(struct view *view)
{
    const struct loader *loader = view->document.current;
    const struct optional_time at = loader->options.stop_time;
    struct traffic_start start;

    if (!loader->is_open)
        return;

    const int64_t at_ns = at.is_set ? at.ns - loader->recording.source_info.origin_ns : 0;
    const bool is_start_known = find_traffic_start(&loader->recording, &start) || loader->is_live;
    if (!loader->is_done && (at.is_set ? (int64_t)loader->recording.end_ns <= at_ns : !is_start_known))
        return;
    if (loader->firmware)
        start.start_ns = 0;
    attach_recording(view, at.is_set ? (uint64_t)at_ns : start.start_ns);
    view->transport.state = loader->is_live && !loader->firmware ? PLAY_STATE_AT_END : PLAY_STATE_PLAYING;
    if (at.is_set)
        view->transport.state = PLAY_STATE_PAUSED;
    view->span_ns = start.median_gap_ns && start.median_gap_ns < DEFAULT_SPAN_NS
                        ? (int64_t)start.median_gap_ns * GAPS_PER_SPAN
                        : DEFAULT_SPAN_NS;
    view->log_top_index = 0;
    view->findings_scroll = 0;
    view->pins_offset_ns = 0;
    view->cursors_ns[0] = view->cursors_ns[1] = NO_TIME;
}

static void resume_after_reload(struct view *view)
{
    attach_recording(view, LCDEMU_MIN(view_get_playhead_ns(view), view_get_recording(view)->end_ns));
    if (view->transport.state == PLAY_STATE_AT_END)
        transport_seek_to_end(&view->transport);
    if (!view->notice[0])
        view_show_notice(view, COLOUR_TEXT, "The file was reloaded.");
}

static void handle_document_event(struct view *view, enum document_event event)
{
    if (event == DOCUMENT_REJECTED) {
        error_print(&view->document.error);
        view->notice[0] = '\0';
    } else if (event == DOCUMENT_OPENED) {
        view->is_started = view->is_layout_valid = view->is_repaired_visible = false;
        view->prompt.kind = PROMPT_NONE;
        view->notice[0] = '\0';
    } else if (event == DOCUMENT_RELOADED && view->is_started) {
        resume_after_reload(view);
    }
    if (event != DOCUMENT_UNCHANGED)
        view->dirty_panes = ALL_PANES;
}

static struct load_status get_load_status(const struct view *view)
{
    struct loader *current = view->document.current;
    struct loader *pending = view->document.pending;
    double progress = current->progress;

    if (pending) {
        loader_lock(pending);
        progress = pending->progress;
        loader_unlock(pending);
    }
    return (struct load_status){current->recording.edge_count, current->firmware && current->firmware->line_count,
                                progress < 0 ? -1 : (int)(progress * 100), pending || !current->is_done};
}

/* Data read from a pipe cannot be read again, so it stays displayed after an error. */
static void update_load_status(struct view *view)
{
    const struct loader *loader = view->document.current;
    const struct load_status load_status = get_load_status(view);

    if (load_status.is_loading != view->load_status.is_loading ||
        load_status.has_serial_output != view->load_status.has_serial_output)
        view->is_layout_valid = false;
    if (load_status.edge_count != view->load_status.edge_count || load_status.percent != view->load_status.percent)
        view->dirty_panes = ALL_PANES;
    view->load_status = load_status;
    if (loader->error.failed && !view->has_failed) {
        if (!loader->firmware) /* a firmware program prints its own error */
            error_print(&loader->error);
        view->has_failed = true;
        view->should_quit = !loader->is_live || (!loader->firmware && !loader->recording.edge_count);
        view->document.error = loader->error;
    }
}

static void update_partial_result(struct view *view)
{
    struct loader *loader = view->document.current;

    if (!loader->is_open || loader->has_final_result || view->result_end_ns == loader->recording.end_ns ||
        view->clock_ms < view->result_clock_ms + RESULT_UPDATE_MS)
        return;
    recording_update_result(&loader->recording);
    view->result_clock_ms = view->clock_ms;
    view->result_end_ns = loader->recording.end_ns;
    view->dirty_panes = ALL_PANES;
}

/* Once a window exists, lets the firmware run slightly ahead of the playhead. */
static void throttle_firmware(struct view *view, uint64_t elapsed_ms)
{
    struct transport *transport = &view->transport;

    if (!view_get_firmware(view) || view->document.current->is_done || !view->canvas.pixels)
        return;
    if (transport->state == PLAY_STATE_AT_END) {
        transport->state = PLAY_STATE_PLAYING;
        player_seek(&transport->player, view_get_playhead_ns(view));
    }
    if (transport->state == PLAY_STATE_PLAYING)
        firmware_run_until(view_get_firmware(view),
                           view_get_playhead_ns(view) +
                               transport_scale_duration(transport, (elapsed_ms + FIRMWARE_LEAD_MS) * LCDEMU_NS_PER_MS));
}

static bool is_animating(const struct view *view)
{
    const struct recording_player *player = &view->transport.player;

    if (!view->is_started || view->transport.state != PLAY_STATE_AT_END)
        return view->is_started && view->transport.state == PLAY_STATE_PLAYING;
    return player->response.now_ns - player->now_ns <= PIXEL_SETTLING_NS ||
           lcdemu_next_blink_ns(&player->lcd) != UINT64_MAX;
}

static void advance_playback(struct view *view, uint64_t elapsed_ms)
{
    struct transport *transport = &view->transport;
    const enum play_state state = transport->state;
    const uint64_t before_ns = view_get_playhead_ns(view);

    transport_advance(transport, elapsed_ms * LCDEMU_NS_PER_MS, !view->document.current->is_done);
    throttle_firmware(view, elapsed_ms);
    if (view_get_playhead_ns(view) != before_ns)
        view->dirty_panes |= PLAYHEAD_PANES;
    if (transport->state != state)
        view->dirty_panes = ALL_PANES;
}

/* Returns whether either has more to scan. */
static bool continue_searches(struct view *view)
{
    if (search_scan_edges(&view->filter) || search_scan_edges(&view->search)) {
        view->dirty_panes |= 1U << PANE_LOG | 1U << PANE_TIMELINE;
        view->log_playhead_ns = NO_TIME;
    }
    return !search_is_complete(&view->filter) || !search_is_complete(&view->search);
}

int view_update(struct view *view, uint64_t clock_ms)
{
    const uint64_t elapsed_ms = clock_ms - view->clock_ms;
    const enum document_event event = document_poll_events(&view->document, clock_ms);

    loader_lock(view->document.current);
    view->clock_ms = clock_ms;
    if (view->notice[0] && clock_ms >= view->notice_expiry_ms) {
        view->notice[0] = '\0';
        view->dirty_panes |= 1U << PANE_STATUS;
    }
    handle_document_event(view, event);
    update_load_status(view);
    update_partial_result(view);
    if (view->is_started)
        advance_playback(view, LCDEMU_MIN(elapsed_ms, MAX_STEP_MS));
    else
        start_playback(view);

    const bool is_scanning = view->is_started && continue_searches(view);
    const int idle_ms = view->load_status.is_loading ? LOADING_FRAME_MS : DOCUMENT_POLL_MS;
    /* Drawing blocks the loader, so the frame rate is reduced while a file loads. */
    const bool loading = view->load_status.is_loading && !view->document.current->is_live;
    const int wait_ms = (is_animating(view) || is_scanning) && !loading ? FRAME_MS : idle_ms;
    loader_unlock(view->document.current);
    return wait_ms;
}

static void append_state(struct lcdemu_text *text, const struct view *view)
{
    const struct loader *loader = view->document.current;

    if (!view->is_started || (view->load_status.is_loading && !loader->is_live))
        lcdemu_append(text, loader->is_live ? "waiting" : "loading");
    else if (view_is_live(view))
        lcdemu_append(text, "live");
    else if (view->transport.state == PLAY_STATE_PLAYING)
        lcdemu_append(text, "playing, %s", transport_get_speed_label(&view->transport));
    else
        lcdemu_append(text, "%s at %s", view->transport.state == PLAY_STATE_PAUSED ? "paused" : "ended",
                      format_time_ns(view_get_file_time(view, view_get_playhead_ns(view))).text);
}

void view_format_title(struct view *view, char *title, size_t size)
{
    struct lcdemu_text text = lcdemu_make_text(title, size);
    char *name = escape_text(view_get_file_name(view), false);

    loader_lock(view->document.current);
    lcdemu_append(&text, "%s", name);
    if (!view_is_empty(view)) {
        lcdemu_append(&text, " (");
        append_state(&text, view);
        lcdemu_append(&text, ")");
    }
    lcdemu_append(&text, " - lcdemu");
    loader_unlock(view->document.current);
    free(name);
}
