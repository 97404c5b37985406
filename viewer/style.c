/* Rectangle layout, and drawing primitives for shapes and text. */
#include "style.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

constexpr int ROW_SIZE = 1024;

int scale_points(const struct style *style, int count)
{
    return (int)lroundf((float)count * style->scale);
}

void style_set_scale(struct style *style, float scale)
{
    style_free(style);
    *style = (struct style){.scale = scale, .stroke_width = LCDEMU_MAX(1, (int)scale)};
    style->text_font = typeface_create(scale_points(style, 13));
    style->small_font = typeface_create(scale_points(style, 10));
    style->line_height = scale_points(style, 18);
    style->padding = scale_points(style, 12);
}

void style_free(struct style *style)
{
    typeface_free(style->text_font);
    typeface_free(style->small_font);
}

uint32_t get_severity_colour(enum lcdemu_severity severity)
{
    static const uint32_t colours[] = {COLOUR_DIM, COLOUR_WARNING, COLOUR_ERROR};

    return colours[severity];
}

struct rect rect_cut_top(struct rect *rect, int height)
{
    const struct rect strip = {rect->x, rect->y, rect->width, LCDEMU_CLAMP(height, 0, rect->height)};

    rect->y += strip.height;
    rect->height -= strip.height;
    return strip;
}

struct rect rect_cut_bottom(struct rect *rect, int height)
{
    const struct rect rest = rect_cut_top(rect, rect->height - height);
    const struct rect strip = *rect;

    *rect = rest;
    return strip;
}

struct rect rect_cut_left(struct rect *rect, int width)
{
    const struct rect strip = {rect->x, rect->y, LCDEMU_CLAMP(width, 0, rect->width), rect->height};

    rect->x += strip.width;
    rect->width -= strip.width;
    return strip;
}

struct rect rect_cut_right(struct rect *rect, int width)
{
    const struct rect rest = rect_cut_left(rect, rect->width - width);
    const struct rect strip = *rect;

    *rect = rest;
    return strip;
}

struct rect rect_inset(struct rect rect, int margin_x, int margin_y)
{
    return (struct rect){rect.x + margin_x, rect.y + margin_y, LCDEMU_MAX(rect.width - 2 * margin_x, 0),
                         LCDEMU_MAX(rect.height - 2 * margin_y, 0)};
}

void draw_rounded_rect(struct canvas canvas, struct rect rect, int radius, uint32_t colour)
{
    if (rect.width > 0 && rect.height > 0)
        canvas_fill_rounded_rect(canvas,
                                 (struct rounded_rect){(float)rect.x, (float)rect.y, (float)rect.width,
                                                       (float)rect.height, (float)radius, 0},
                                 make_solid_paint(colour, 1));
}

void draw_outline(struct canvas canvas, struct rect rect, int stroke_width, uint32_t colour)
{
    canvas_fill_rect(canvas, rect_cut_top(&rect, stroke_width), colour);
    canvas_fill_rect(canvas, rect_cut_bottom(&rect, stroke_width), colour);
    canvas_fill_rect(canvas, rect_cut_left(&rect, stroke_width), colour);
    canvas_fill_rect(canvas, rect_cut_right(&rect, stroke_width), colour);
}

void draw_triangle(struct canvas canvas, struct rect rect, bool points_right, uint32_t colour)
{
    for (int y = 0; y < rect.height; y++) {
        const float length = (float)rect.width * (1 - fabsf((float)(2 * y + 1) / (float)rect.height - 1));

        for (int x = 0; (float)x < length; x++)
            canvas_blend_rect(canvas, (struct rect){rect.x + (points_right ? x : rect.width - 1 - x), rect.y + y, 1, 1},
                              colour, length - (float)x);
    }
}

/* Returns the byte length of the first `char_count` characters, stopping at a newline. */
static size_t get_prefix_length(const char *text, int char_count)
{
    const char *end = text;

    for (; char_count > 0 && *end && *end != '\n'; char_count--)
        lcdemu_decode_utf8(&end);
    return (size_t)(end - text);
}

static int draw_text_row(struct canvas canvas, const struct typeface *font, struct rect row, uint32_t colour,
                         const char *text)
{
    return typeface_draw_text(font, canvas, row.x, row.y + (row.height - typeface_get_height(font)) / 2, colour, text);
}

void draw_text(struct canvas canvas, const struct typeface *font, struct rect *row, uint32_t colour, const char *format,
               ...)
{
    const int max_chars = row->width / typeface_get_advance(font);
    char buffer[ROW_SIZE];
    struct lcdemu_text text = lcdemu_make_text(buffer, sizeof buffer);
    va_list arguments;

    va_start(arguments, format);
    lcdemu_append_va_list(&text, format, arguments);
    va_end(arguments);
    if (buffer[get_prefix_length(buffer, max_chars)]) {
        text.length = get_prefix_length(buffer, max_chars - 2);
        buffer[text.length] = '\0';
        if (text.length)
            lcdemu_append(&text, "..");
    }
    rect_cut_left(row, draw_text_row(canvas, font, *row, colour, buffer) - row->x);
}

void draw_text_right(struct canvas canvas, const struct typeface *font, struct rect *row, uint32_t colour,
                     const char *text)
{
    struct rect rect = rect_cut_right(row, typeface_measure_text(font, text));

    draw_text(canvas, font, &rect, colour, "%s", text);
}

bool draw_text_centred(struct canvas canvas, const struct typeface *font, struct rect rect, uint32_t colour,
                       const char *text)
{
    const int free_space = rect.width - typeface_measure_text(font, text);

    rect.x += free_space / 2;
    if (free_space >= 0)
        draw_text_row(canvas, font, rect, colour, text);
    return free_space >= 0;
}

static size_t get_wrap_length(const char *text, int max_chars)
{
    const size_t max = get_prefix_length(text, max_chars);
    size_t length = max;

    while (length && text[length] && text[length] != ' ' && text[length] != '\n')
        length--;
    return length ? length : max;
}

int draw_text_wrapped(struct canvas canvas, const struct style *style, struct rect rect, int indent, uint32_t colour,
                      const char *text)
{
    int height = 0;

    for (; *text; height += style->line_height, indent = 0) {
        const struct rect row = {rect.x + indent, rect.y + height, rect.width - indent, style->line_height};
        const int max_chars = LCDEMU_CLAMP(row.width / typeface_get_advance(style->text_font), 1, ROW_SIZE / 5);
        const size_t length = get_wrap_length(text, max_chars);
        char buffer[ROW_SIZE];

        snprintf(buffer, sizeof buffer, "%.*s", (int)length, text);
        if (rect_intersect(row, canvas.clip).height)
            draw_text_row(canvas, style->text_font, row, colour, buffer);
        text += length + (text[length] == ' ' || text[length] == '\n');
    }
    return height;
}

static struct lcdemu_short_text format_time(int64_t ns, bool exact)
{
    const long long size = exact ? llabs(ns) : llabs(ns) / 1000;
    const long long per_ms = exact ? 1'000'000 : 1000;
    const bool seconds = size >= 1000 * per_ms;
    const long long unit = seconds ? 1000 * per_ms : per_ms;
    struct lcdemu_short_text time;
    struct lcdemu_text text = lcdemu_make_text(time.text, sizeof time.text);

    lcdemu_append(&text, "%s%lld.%0*lld %s", ns < 0 ? "-" : "", size / unit, 3 * (1 + seconds + exact), size % unit,
                  seconds ? "s" : "ms");
    return time;
}

struct lcdemu_short_text format_time_ns(int64_t ns)
{
    return format_time(ns, true);
}

struct lcdemu_short_text format_time_us(int64_t ns)
{
    return format_time(ns, false);
}
