/*
 * The window's state, independent of SDL. Each layer uses only the ones before it: model/, this file, the actions,
 * panes/, input.c, window.c.
 */
#ifndef LCDEMU_VIEWER_VIEW_H
#define LCDEMU_VIEWER_VIEW_H

#include "model/document.h"
#include "model/repaired_display.h"
#include "model/search.h"
#include "model/text_field.h"
#include "model/transport.h"
#include "model/waveform.h"
#include "style.h"

#include "render/glass.h"

constexpr int FRAME_MS = 16;
constexpr size_t NOTICE_SIZE = 1024;

enum pane {
    PANE_PINS,
    PANE_LOG,
    PANE_MEMORY,
    PANE_FINDINGS,
    PANE_SERIAL,
    PANE_GLASS,
    PANE_KEYPAD,
    PANE_HEADER,
    PANE_STATUS,
    PANE_TIMELINE,
    PANE_COUNT
};
constexpr int HIDEABLE_PANE_COUNT = PANE_GLASS;
constexpr unsigned ALL_PANES = (1U << PANE_COUNT) - 1;

enum action {
    ACTION_NONE,
    ACTION_PLAY,
    ACTION_SLOWER,
    ACTION_FASTER,
    ACTION_REAL_TIME,
    ACTION_START,
    ACTION_END,
    ACTION_PREVIOUS_INSTRUCTION,
    ACTION_NEXT_INSTRUCTION,
    ACTION_PREVIOUS_EDGE,
    ACTION_NEXT_EDGE,
    ACTION_PREVIOUS_SCREEN,
    ACTION_NEXT_SCREEN,
    ACTION_NEXT_FINDING,
    ACTION_PREVIOUS_FINDING,
    ACTION_NEXT_CAUSE,
    ACTION_PREVIOUS_CAUSE,
    ACTION_SEARCH,
    ACTION_NEXT_MATCH,
    ACTION_PREVIOUS_MATCH,
    ACTION_FILTER,
    ACTION_GO_TO_TIME,
    ACTION_CURSOR_X,
    ACTION_CURSOR_Y,
    ACTION_CLEAR_CURSORS,
    ACTION_ZOOM_IN,
    ACTION_ZOOM_OUT,
    ACTION_REPAIRED_SCREEN,
    ACTION_MORE_CONTRAST,
    ACTION_LESS_CONTRAST,
    ACTION_BACKLIGHT,
    ACTION_NEXT_MODULE,
    ACTION_PREVIOUS_MODULE,
    ACTION_SIZE,
    ACTION_CONTROLLER,
    ACTION_PIN_MAP,
    ACTION_NEXT_PROFILE,
    ACTION_PREVIOUS_PROFILE,
    ACTION_FADING,
    ACTION_RESET_SETTINGS,
    ACTION_SAVE_MODULE,
    ACTION_SAVE_WINDOW,
    ACTION_PINS, /* these five are in the order of enum pane */
    ACTION_LOG,
    ACTION_MEMORY,
    ACTION_FINDINGS,
    ACTION_SERIAL,
    ACTION_ALL_PANES,
    ACTION_RESET_LAYOUT,
    ACTION_INCREASE_FONT,
    ACTION_DECREASE_FONT,
    ACTION_RELOAD,
    ACTION_HELP,
    ACTION_DISMISS,
    ACTION_QUIT,
    ACTION_COUNT
};

/* The settings come last. */
enum prompt_kind { PROMPT_NONE, PROMPT_SEARCH, PROMPT_FILTER, PROMPT_TIME, PROMPT_SIZE, PROMPT_CONTROLLER, PROMPT_MAP };

struct prompt {
    enum prompt_kind kind;
    struct text_field field;
    struct error error; /* of the last submitted text */
};

/* A draggable boundary. It sets the width of the side panes, or the height of the pane that it is named for. */
enum splitter { SPLITTER_SIDE, SPLITTER_PINS, SPLITTER_FINDINGS, SPLITTER_COUNT };

struct point {
    int x, y;
};

struct load_status {
    uint64_t edge_count;
    bool has_serial_output; /* from live firmware */
    int percent;            /* negative if unknown */
    bool is_loading;
};

/* Must not be moved. There is one instance, so members are grouped by purpose, not by size. */
struct view { // NOLINT(clang-analyzer-optin.performance.Padding)
    struct document document;
    struct load_status load_status;
    bool is_started; /* the transport has a recording */
    struct transport transport;
    uint64_t clock_ms;
    uint64_t result_clock_ms, result_end_ns; /* when the partial result was last computed */
    bool should_quit, has_failed;

    struct render_settings settings, initial_settings;
    struct lcdemu_settings initial_display;
    const struct lcdemu_module_descriptor *selected_module; /* selected with the M key; else nullptr */
    bool is_fading_disabled, is_help_visible;
    bool is_repaired_visible;
    struct repaired_display repaired;
    struct pixel_response repaired_response;
    unsigned hidden_panes;      /* one bit for each pane */
    unsigned requested_pane;    /* the bit of a pane that was just enabled, until the next layout */
    bool is_screenshot_pending; /* of the window, after the next paint */
    int font_size_step;
    char notice[NOTICE_SIZE];
    uint32_t notice_colour;
    uint64_t notice_expiry_ms;
    struct prompt prompt;
    struct log_search search, filter;

    int64_t span_ns;             /* the time range of the pins pane */
    int64_t pins_offset_ns;      /* of the pins pane's centre from the playhead */
    uint64_t offset_playhead_ns; /* the playhead's time for which `pins_offset_ns` is valid */
    uint64_t cursors_ns[2];      /* the measurement cursors X and Y; NO_TIME if unset */
    int dragged_cursor;          /* an index of `cursors_ns`; else -1 */
    uint64_t log_top_index;      /* of the top row, among the entries that pass the filter */
    uint64_t log_playhead_ns;    /* the playhead's time when the log last scrolled to it */
    int findings_scroll;         /* in pixels */
    int serial_scroll;           /* in lines, back from the playhead */
    struct waveform pins_waveform, timeline_waveform;
    uint64_t timeline_clock_ms;

    struct point pointer, press_position;
    enum pane pressed_pane; /* PANE_COUNT unless a mouse button is down */
    bool is_dragging;
    uint64_t press_playhead_ns;
    enum splitter dragged_splitter; /* SPLITTER_COUNT if none */
    int press_pane_size;            /* in pixels, when its drag began */

    float screen_scale;
    struct style style;
    bool is_layout_valid;
    int pane_sizes[SPLITTER_COUNT];         /* in points; 0 for automatic */
    int layout_pins_height;                 /* the pins pane's minimum height at the last layout */
    unsigned layout_group_count;            /* the number of finding groups at the last layout */
    struct rect pane_rects[PANE_COUNT];     /* empty for a hidden pane */
    struct rect button_rects[ACTION_COUNT]; /* as last drawn */
    struct glass_layout glass_layout;       /* zero until the board is drawn */
    const char *glass_label;                /* the banner as last drawn; or nullptr */
    struct glass_frame frame, next_frame;   /* the one on the canvas, and a scratch buffer */
    unsigned dirty_panes;                   /* one bit for each pane to redraw */
    bool needs_present;                     /* painted since view_render_frame() last returned */
    struct canvas canvas, help_canvas;
};

/* For window.c. Each acquires the loader's lock as needed. */

/*
 * The parameters are those of loader_start(). Returns nullptr and sets `error` if the render options are invalid. An
 * invalid file is reported later, through `has_failed`.
 */
struct view *view_create(const char *path, struct firmware_connection *firmware, const struct options *options,
                         struct error *error);
void view_free(struct view *view);

/* Advances to the wall-clock time `clock_ms`. Returns the milliseconds until the next call. */
int view_update(struct view *view, uint64_t clock_ms);

void view_format_title(struct view *view, char *title, size_t size);

/* For the panes and actions, which run with the lock held. */

static inline const struct recording *view_get_recording(const struct view *view)
{
    return &view->document.current->recording;
}

static inline const struct finding_index *view_get_findings(const struct view *view)
{
    return &view_get_recording(view)->findings;
}

static inline const struct test_result *view_get_test_result(const struct view *view)
{
    return &view->document.current->test_result;
}

/* Returns nullptr unless the source is live firmware. */
static inline struct firmware_connection *view_get_firmware(const struct view *view)
{
    return view->document.current->firmware;
}

static inline uint64_t view_get_playhead_ns(const struct view *view)
{
    return view->transport.player.now_ns;
}

/* Converts `time_ns` from the display's clock to the file's. */
static inline int64_t view_get_file_time(const struct view *view, uint64_t time_ns)
{
    return (int64_t)time_ns + view_get_recording(view)->source_info.origin_ns;
}

/* True if the viewer was started without a file, and none has been opened since. */
static inline bool view_is_empty(const struct view *view)
{
    return !view->document.current->path[0];
}

/* True if the playhead is following a pipe or firmware. */
bool view_is_live(const struct view *view);

/* Get the pixel response and frame of the displayed screen, actual or repaired. */
const struct pixel_response *view_get_response(const struct view *view);
void view_get_frame(struct view *view, struct glass_frame *frame);

/* Returns the base name, unescaped. */
const char *view_get_file_name(const struct view *view);

struct traffic_start view_find_traffic_start(const struct view *view);

/* Pauses at `time_ns`, clamped to the recording. */
void view_seek(struct view *view, int64_t time_ns);

/* Shows a message in the status bar for a few seconds. */
LCDEMU_PRINTF(3, 4)
void view_show_notice(struct view *view, uint32_t colour, const char *format, ...);

#endif
