/* The pane interface, the layout, and helpers that panes share. */
#ifndef LCDEMU_VIEWER_PANES_H
#define LCDEMU_VIEWER_PANES_H

#include "actions.h"

/* For window.c. `width` and `height` are in pixels; `scale` is 2 on a typical high-DPI screen. */
void view_resize(struct view *view, int width, int height, float scale);

/* Acquires the loader's lock. Returns nullptr if the image is unchanged since the last call. */
const struct canvas *view_render_frame(struct view *view);

/* The remaining functions require the lock to be held. */

void view_update_layout(struct view *view);
struct canvas view_paint_panes(struct view *view);

/* Lays out the panes again if their content needs it. */
void view_refresh_layout(struct view *view);

/* Returns the splitter near `position`; else SPLITTER_COUNT. It needs no lock. */
enum splitter find_splitter(const struct view *view, struct point position);
/* Starts a drag of `splitter`, which may be SPLITTER_COUNT for none, and continues it to the pointer. */
void grab_splitter(struct view *view, enum splitter splitter);
void drag_splitter(struct view *view);

/* Any member may be nullptr. A pane receives mouse events only once a recording exists. */
struct pane_descriptor {
    const char *title;
    /* `canvas` is clipped to the pane. */
    void (*draw)(struct view *view, struct canvas canvas);
    /* Returns the height that shows all of the content at `width`. */
    int (*get_height)(const struct view *view, int width);
    void (*on_press)(struct view *view);
    void (*on_drag)(struct view *view);
    void (*on_release)(struct view *view);
    void (*on_click)(struct view *view); /* a press and release without a drag */
    void (*on_wheel)(struct view *view, int wheel_delta);
};

extern const struct pane_descriptor pins_pane, log_pane, memory_pane, findings_pane, serial_pane, glass_pane,
    keypad_pane, header_pane, status_pane, timeline_pane;
extern const struct pane_descriptor *const pane_descriptors[PANE_COUNT];

/* For a pane that has a title. */
int pane_get_title_height(const struct view *view);
struct rect pane_get_body(const struct view *view, enum pane pane);

/* Clears the pane and draws its title. Returns the rest of the title row. */
struct rect pane_draw_title(const struct view *view, struct canvas canvas, enum pane pane);

/* Shows `visible` of `total` units from `first` on. Draws nothing if all are visible. */
void pane_draw_scroll_bar(const struct view *view, struct canvas canvas, struct rect body, double first, double visible,
                          double total);

/* Registers `rect` for hit testing, and draws its background. Returns the colour for its label. */
uint32_t pane_draw_button(struct view *view, struct canvas canvas, struct rect rect, enum action action,
                          bool is_selected);
enum action find_button(const struct view *view, struct point position);

/* Returns the smallest height at which no lanes overlap. */
int pins_pane_get_min_height(const struct view *view);

/* Computes the next frame, and marks the pane dirty if it differs. */
void glass_pane_update_frame(struct view *view);

void draw_help_overlay(const struct view *view, struct canvas canvas);

#endif
