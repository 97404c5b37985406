/* The SDL window and event loop. */
#include "window.h"

#include "input.h"
#include "panes/panes.h"

#define SDL_MAIN_HANDLED
#include <SDL.h>

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* In points. */
constexpr int DEFAULT_WIDTH = 1360;
constexpr int DEFAULT_HEIGHT = 880;
constexpr int MIN_WIDTH = 660;
constexpr int MIN_HEIGHT = 320;

constexpr int BASE_DPI = 96;
constexpr int MIN_HIGH_DPI_HEIGHT = 1400; /* a high DPI is ignored on a smaller screen */
constexpr int MAX_SCALE = 4;
constexpr int END_OF_LATIN = 0x250; /* in Unicode */
constexpr size_t TITLE_SIZE = 512;

struct viewer_window {
    SDL_Window *handle;
    SDL_Renderer *renderer;
    SDL_Texture *texture;
    struct view *view;
    SDL_Cursor *resize_cursors[2]; /* vertical and horizontal */
    float unit_scale;              /* SDL screen coordinates per point */
    float pixels_per_unit;         /* not 1 if the window system scales windows */
    bool is_exposed;
    bool is_key_consumed; /* suppresses the text input event of the last key */
    char title[TITLE_SIZE];
};

static bool is_variable_set(const char *variable)
{
    const char *value = getenv(variable);

    return value && *value;
}

static bool is_video_driver(const char *name)
{
    return strcmp(SDL_GetCurrentVideoDriver(), name) == 0;
}

static bool report_no_display(struct error *error, const char *cause)
{
    return error_set(error, "cannot open a window: no display server (%s); add --png FILE to write an image instead",
                     cause);
}

bool window_connect_display(struct error *error)
{
    const bool is_selected = is_variable_set("SDL_VIDEODRIVER");

#ifdef __linux__
    if (!is_selected && !is_variable_set("DISPLAY") && !is_variable_set("WAYLAND_DISPLAY"))
        return report_no_display(error, "neither DISPLAY nor WAYLAND_DISPLAY is set");
    /* Otherwise SDL also tries Wayland, whose library prints to standard error. */
    if (!is_variable_set("WAYLAND_DISPLAY") && !is_selected)
        SDL_SetHint("SDL_VIDEODRIVER", "x11");
#endif
    SDL_SetMainReady();
    SDL_SetHint(SDL_HINT_VIDEO_ALLOW_SCREENSAVER, "1");
    SDL_SetHint(SDL_HINT_VIDEO_X11_NET_WM_BYPASS_COMPOSITOR, "0");
    SDL_SetHint(SDL_HINT_MOUSE_FOCUS_CLICKTHROUGH, "1");
    if (SDL_Init(SDL_INIT_VIDEO) != 0)
        return report_no_display(error, SDL_GetError());
    /* Without a display server, SDL falls back to drivers that show nothing. */
    if (!is_selected && (is_video_driver("offscreen") || is_video_driver("dummy")))
        return report_no_display(error, "SDL found no usable video driver");
    /* All rendering is in software, and X11 presents it faster without OpenGL. */
    if (is_video_driver("x11")) {
        SDL_SetHint(SDL_HINT_RENDER_DRIVER, "software");
        SDL_SetHint(SDL_HINT_FRAMEBUFFER_ACCELERATION, "0");
    }
    return true;
}

/*
 * On X11, the window is not destroyed before the process exits. SDL 2.26 wakes its event loop through a second
 * connection; if the window is destroyed before that message arrives, Xlib exits with an error.
 */
void window_disconnect_display()
{
    if (!SDL_GetCurrentVideoDriver() || !is_video_driver("x11"))
        SDL_Quit();
}

/* Returns the Xft.dpi resource, or 0. SDL has already loaded Xlib, so it is not linked. */
static float get_xft_dpi()
{
    void *xlib = SDL_LoadObject("libX11.so.6");
    union {
        void *address;
        void *(*open)(const char *name);
        const char *(*get)(void *display, const char *program, const char *option);
        int (*close)(void *display);
    } call = {xlib ? SDL_LoadFunction(xlib, "XOpenDisplay") : nullptr};
    void *display = call.address ? call.open(nullptr) : nullptr;
    float dpi = 0;

    if (display) {
        call.address = SDL_LoadFunction(xlib, "XGetDefault");

        const char *value = call.get(display, "Xft", "dpi");
        dpi = value ? strtof(value, nullptr) : 0;
        call.address = SDL_LoadFunction(xlib, "XCloseDisplay");
        call.close(display);
    }
    if (xlib)
        SDL_UnloadObject(xlib);
    return dpi;
}

/* On X11, each program must apply high-DPI scaling itself. */
static float get_unit_scale(const SDL_Rect *screen)
{
    const char *desktop_scale = getenv("GDK_SCALE");
    float dpi = 0;
    float scale = desktop_scale ? strtof(desktop_scale, nullptr) : 0;

    if (!is_video_driver("x11"))
        return 1;
    if (!(scale >= 1))
        scale = get_xft_dpi() / BASE_DPI;
    if (!(scale > 0) && screen->h >= MIN_HIGH_DPI_HEIGHT && SDL_GetDisplayDPI(0, nullptr, &dpi, nullptr) == 0)
        scale = floorf(dpi / BASE_DPI * 2 + 0.25F) / 2;
    return fminf(fmaxf(scale, 1), MAX_SCALE);
}

static bool open_window(struct viewer_window *window)
{
    SDL_Rect screen = {0, 0, DEFAULT_WIDTH, DEFAULT_HEIGHT};

    SDL_GetDisplayUsableBounds(0, &screen);
    window->unit_scale = get_unit_scale(&screen);

    const int height =
        LCDEMU_CLAMP((int)(DEFAULT_HEIGHT * window->unit_scale), screen.h * 80 / 100, screen.h * 92 / 100);
    const int width = LCDEMU_MAX((int)(DEFAULT_WIDTH * window->unit_scale), height * DEFAULT_WIDTH / DEFAULT_HEIGHT);
    window->handle = SDL_CreateWindow("lcdemu", SDL_WINDOWPOS_CENTERED, SDL_WINDOWPOS_CENTERED,
                                      LCDEMU_MIN(width, screen.w * 95 / 100), height,
                                      SDL_WINDOW_RESIZABLE | SDL_WINDOW_ALLOW_HIGHDPI);
    if (!window->handle)
        return false;
    SDL_SetWindowMinimumSize(window->handle, LCDEMU_MIN(MIN_WIDTH, screen.w), MIN_HEIGHT);
    window->resize_cursors[0] = SDL_CreateSystemCursor(SDL_SYSTEM_CURSOR_SIZENS);
    window->resize_cursors[1] = SDL_CreateSystemCursor(SDL_SYSTEM_CURSOR_SIZEWE);
    window->renderer = SDL_CreateRenderer(window->handle, -1, 0);
    return window->renderer != nullptr;
}

/* Keeps the canvas at the output's pixel size, so that it is never stretched. */
static bool resize_texture(struct viewer_window *window)
{
    const struct canvas *canvas = &window->view->canvas;
    int width = 0;
    int height = 0;
    int units = 0;

    SDL_GetRendererOutputSize(window->renderer, &width, &height);
    SDL_GetWindowSize(window->handle, &units, nullptr);
    if (window->texture && LCDEMU_MAX(width, 1) == canvas->width && LCDEMU_MAX(height, 1) == canvas->height)
        return true;
    window->pixels_per_unit = (float)LCDEMU_MAX(width, 1) / (float)LCDEMU_MAX(units, 1);
    view_resize(window->view, width, height, window->unit_scale * window->pixels_per_unit);
    if (window->texture)
        SDL_DestroyTexture(window->texture);
    window->texture = SDL_CreateTexture(window->renderer, SDL_PIXELFORMAT_RGBA32, SDL_TEXTUREACCESS_STREAMING,
                                        canvas->width, canvas->height);
    return window->texture && SDL_SetTextureBlendMode(window->texture, SDL_BLENDMODE_NONE) == 0;
}

static struct point convert_to_pixels(const struct viewer_window *window, int x, int y)
{
    return (struct point){(int)((float)x * window->pixels_per_unit), (int)((float)y * window->pixels_per_unit)};
}

/* The keys for digits and punctuation depend on the layout, so those are read as text input. */
static bool is_text_input(int character)
{
    return character > ' ' && character < 0x7F && !isalpha(character);
}

static bool is_latin_key(SDL_Keycode code)
{
    return code < END_OF_LATIN || (code & SDLK_SCANCODE_MASK);
}

/*
 * On a non-Latin layout, a letter key is identified by its scancode. That includes Q, which types punctuation in the
 * Greek and Hebrew layouts.
 */
static bool should_use_scancode(const SDL_Keysym *key)
{
    const bool is_alphabetic = key->scancode >= SDL_SCANCODE_A && key->scancode <= SDL_SCANCODE_Z;

    return !is_latin_key(key->sym) || (is_alphabetic && !is_latin_key(SDL_GetKeyFromScancode(SDL_SCANCODE_F)));
}

static void paste_clipboard(struct view *view)
{
    char *text = SDL_GetClipboardText();

    view_handle_text(view, text ? text : "");
    SDL_free(text);
}

static void handle_key_event(struct viewer_window *window, const SDL_KeyboardEvent *event)
{
    const SDL_Keysym *key = &event->keysym;
    const bool down = event->type == SDL_KEYDOWN;
    const bool use_scancode = should_use_scancode(key);
    const bool is_unmodified = !(key->mod & (KMOD_CTRL | KMOD_GUI | KMOD_SHIFT | KMOD_ALT));
    const char *key_name = use_scancode ? SDL_GetScancodeName(key->scancode) : SDL_GetKeyName(key->sym);
    char name[64];

    window->is_key_consumed = (is_unmodified || !down) && view_forward_key(window->view, key_name, down);
    if (!down || window->is_key_consumed || (!use_scancode && is_text_input(key->sym)) || (key->mod & KMOD_ALT))
        return;
    snprintf(name, sizeof name, "%s%s%s", key->mod & (KMOD_CTRL | KMOD_GUI) ? "Ctrl+" : "",
             key->mod & KMOD_SHIFT ? "Shift+" : "", key_name);
    window->is_key_consumed = view_handle_key(window->view, name);
    if (strcmp(name, "Ctrl+V") == 0)
        paste_clipboard(window->view);
}

static void handle_window_event(struct viewer_window *window, const SDL_WindowEvent *event)
{
    if (event->event == SDL_WINDOWEVENT_LEAVE && window->view->pressed_pane == PANE_COUNT)
        view_handle_mouse_move(window->view, (struct point){-1, -1});
    window->is_exposed |= event->event == SDL_WINDOWEVENT_EXPOSED;
}

/* Coalesces consecutive motion events, since each would cause a seek during a drag. */
static void handle_motion_event(struct viewer_window *window, const SDL_MouseMotionEvent *motion)
{
    SDL_Event next;

    if (SDL_PeepEvents(&next, 1, SDL_PEEKEVENT, SDL_FIRSTEVENT, SDL_LASTEVENT) != 1 || next.type != SDL_MOUSEMOTION)
        view_handle_mouse_move(window->view, convert_to_pixels(window, motion->x, motion->y));
}

static void handle_event(struct viewer_window *window, const SDL_Event *event)
{
    struct view *view = window->view;

    switch (event->type) {
    case SDL_QUIT:
        view->should_quit = true;
        break;
    case SDL_WINDOWEVENT:
        handle_window_event(window, &event->window);
        break;
    case SDL_RENDER_DEVICE_RESET:
        SDL_DestroyTexture(window->texture);
        window->texture = nullptr;
        break;
    case SDL_KEYDOWN:
    case SDL_KEYUP:
        handle_key_event(window, &event->key);
        break;
    case SDL_TEXTINPUT:
        if (!window->is_key_consumed && !view_handle_text(view, event->text.text) &&
            is_text_input((unsigned char)event->text.text[0]))
            view_handle_key(view, event->text.text);
        break;
    case SDL_MOUSEMOTION:
        handle_motion_event(window, &event->motion);
        break;
    case SDL_MOUSEBUTTONDOWN:
        if (event->button.button == SDL_BUTTON_LEFT)
            view_handle_mouse_down(view, convert_to_pixels(window, event->button.x, event->button.y));
        break;
    case SDL_MOUSEBUTTONUP:
        if (event->button.button == SDL_BUTTON_LEFT)
            view_handle_mouse_up(view);
        break;
    case SDL_MOUSEWHEEL:
        if (event->wheel.y)
            view_handle_wheel(view, event->wheel.y);
        break;
    case SDL_DROPFILE:
        document_open(&view->document, event->drop.file);
        SDL_free(event->drop.file);
        break;
    default:
        break;
    }
}

static void update_pointer_shape(const struct viewer_window *window)
{
    const struct view *view = window->view;
    const enum splitter splitter =
        view->dragged_splitter != SPLITTER_COUNT ? view->dragged_splitter : find_splitter(view, view->pointer);
    SDL_Cursor *cursor =
        splitter == SPLITTER_COUNT ? SDL_GetDefaultCursor() : window->resize_cursors[splitter == SPLITTER_SIDE];

    if (cursor != SDL_GetCursor())
        SDL_SetCursor(cursor);
}

static void present_frame(struct viewer_window *window)
{
    const struct canvas *canvas = view_render_frame(window->view);
    char title[TITLE_SIZE];

    if (canvas)
        SDL_UpdateTexture(window->texture, nullptr, canvas->pixels, canvas->width * (int)sizeof *canvas->pixels);
    if (canvas || window->is_exposed) {
        SDL_RenderCopy(window->renderer, window->texture, nullptr, nullptr);
        SDL_RenderPresent(window->renderer);
    }
    window->is_exposed = false;
    update_pointer_shape(window);
    view_format_title(window->view, title, sizeof title);
    if (strcmp(title, window->title) != 0) {
        memcpy(window->title, title, sizeof title);
        SDL_SetWindowTitle(window->handle, title);
    }
}

static uint64_t get_clock_ms()
{
    return SDL_GetPerformanceCounter() / (SDL_GetPerformanceFrequency() / 1000);
}

static bool run_event_loop(struct viewer_window *window)
{
    struct view *view = window->view;

    view->clock_ms = get_clock_ms();
    while (!view->should_quit && resize_texture(window)) {
        const uint64_t start_ms = get_clock_ms();
        const int wait_ms = view_update(view, start_ms);
        SDL_Event event;

        present_frame(window);
        const int timeout_ms = wait_ms - (int)(get_clock_ms() - start_ms);
        if (view->should_quit || !SDL_WaitEventTimeout(&event, LCDEMU_MAX(timeout_ms, 1)))
            continue;
        /* Apply the time spent waiting before the event changes the state. */
        view_update(view, get_clock_ms());
        do
            handle_event(window, &event);
        while (!view->should_quit && SDL_PollEvent(&event));
    }
    return view->should_quit;
}

void window_run_view(struct view *view, struct error *error)
{
    struct viewer_window window = {.view = view};
    if (!open_window(&window) || !run_event_loop(&window))
        report_no_display(error, SDL_GetError());
    if (window.renderer)
        SDL_DestroyRenderer(window.renderer);
}
