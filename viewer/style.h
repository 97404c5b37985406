/* The window's colours, metrics and fonts. */
#ifndef LCDEMU_VIEWER_STYLE_H
#define LCDEMU_VIEWER_STYLE_H

#include "typeface.h"

#include "util/text.h"

enum colour {
    COLOUR_BAR = 0x0E1014,
    COLOUR_PANE = 0x191D24,
    COLOUR_RAISED = 0x262C37,
    COLOUR_SEPARATOR = 0x2C333F,
    COLOUR_UNWRITTEN = 0x47505F,
    COLOUR_FAINT = 0x6C788A,
    COLOUR_DIM = 0xA0ACBC,
    COLOUR_TEXT = 0xDCE3EC,
    COLOUR_ACCENT = 0x62B4FF,
    COLOUR_SELECTED = 0x1F3854,
    COLOUR_SIGNAL = 0x6ADB9A,
    COLOUR_READ = 0xC4A2FF,
    COLOUR_BUSY = 0x4C6FA5,
    COLOUR_REPAIRED = 0x6B3FA8,
    COLOUR_WARNING = 0xF4BC52,
    COLOUR_ERROR = 0xFF7070
};

struct style {
    float scale; /* pixels per point */
    struct typeface *text_font, *small_font;
    int line_height;
    int padding;      /* between a pane's edge and its content */
    int stroke_width; /* the width of a thin line */
};

/* `style` must be zero-initialized or already set. */
void style_set_scale(struct style *style, float scale);
void style_free(struct style *style);

int scale_points(const struct style *style, int count);

uint32_t get_severity_colour(enum lcdemu_severity severity);

/* Remove a strip from one side of `rect`, limited to the size of `rect`, and return the strip. */
struct rect rect_cut_top(struct rect *rect, int height);
struct rect rect_cut_bottom(struct rect *rect, int height);
struct rect rect_cut_left(struct rect *rect, int width);
struct rect rect_cut_right(struct rect *rect, int width);
struct rect rect_inset(struct rect rect, int margin_x, int margin_y);

void draw_rounded_rect(struct canvas canvas, struct rect rect, int radius, uint32_t colour);
void draw_outline(struct canvas canvas, struct rect rect, int stroke_width, uint32_t colour);

/* The triangle fills the height of `rect`. */
void draw_triangle(struct canvas canvas, struct rect rect, bool points_right, uint32_t colour);

/* Draws at the left of `row`, and removes that width from `row`. Truncated text ends in "..". */
LCDEMU_PRINTF(5, 6)
void draw_text(struct canvas canvas, const struct typeface *font, struct rect *row, uint32_t colour, const char *format,
               ...);
/* The same, right-aligned. */
void draw_text_right(struct canvas canvas, const struct typeface *font, struct rect *row, uint32_t colour,
                     const char *text);
/* Draws nothing and returns false if `text` does not fit. */
bool draw_text_centred(struct canvas canvas, const struct typeface *font, struct rect rect, uint32_t colour,
                       const char *text);

/*
 * Wraps `text` at spaces and newlines, indenting the first row by `indent` pixels. Ignores the height of `rect`.
 * Returns the height used, so an empty `canvas` measures the text.
 */
int draw_text_wrapped(struct canvas canvas, const struct style *style, struct rect rect, int indent, uint32_t colour,
                      const char *text);

/* Formats with nanosecond precision, as --at accepts it: "71.204125 ms". */
struct lcdemu_short_text format_time_ns(int64_t ns);

/* Formats with microsecond precision and trailing zeros, so that a column aligns: "71.200 ms". */
struct lcdemu_short_text format_time_us(int64_t ns);

#endif
