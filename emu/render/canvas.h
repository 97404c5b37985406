/* RGBA images and clipped drawing operations that blend in linear RGB. Not thread-safe. */
#ifndef LCDEMU_RENDER_CANVAS_H
#define LCDEMU_RENDER_CANVAS_H

#include "util/minmax.h"

#include <stddef.h>
#include <stdint.h>

/* An sRGB pixel. A `colour` parameter is sRGB packed as 0xRRGGBB. */
struct pixel {
    uint8_t red, green, blue, alpha;
};

struct rect {
    int x, y, width, height;
};

/* Passed by value. `pixels` points to (0, 0). Drawing never writes outside `clip`. */
struct canvas {
    struct pixel *pixels;
    int width, height;
    struct rect clip;
};

/* The edge fades over `blur` pixels, at least 1. */
struct rounded_rect {
    float x, y, width, height, corner_radius, blur_width;
};

/* A vertical colour gradient. */
struct paint {
    uint32_t top_colour, bottom_colour;
    float opacity;
};

static inline bool rect_contains_point(struct rect rect, int x, int y)
{
    return x >= rect.x && y >= rect.y && x < rect.x + rect.width && y < rect.y + rect.height;
}

static inline struct pixel *canvas_get_pixel(struct canvas canvas, int x, int y)
{
    return canvas.pixels + (ptrdiff_t)y * canvas.width + x;
}

static inline struct paint make_solid_paint(uint32_t colour, float opacity)
{
    return (struct paint){colour, colour, opacity};
}

struct rect rect_intersect(struct rect a, struct rect b);

struct canvas canvas_create(int width, int height, uint32_t colour);
void canvas_free(struct canvas canvas);

/* Returns a canvas with the same pixels and coordinates, whose clip is intersected with `rect`. */
struct canvas canvas_clip_to_rect(struct canvas canvas, struct rect rect);

void canvas_fill_rect(struct canvas canvas, struct rect rect, uint32_t colour);
void canvas_blend_rect(struct canvas canvas, struct rect rect, uint32_t colour, float opacity);
void canvas_fill_rounded_rect(struct canvas canvas, struct rounded_rect shape, struct paint paint);
void canvas_copy_pixels(struct canvas canvas, int x, int y, struct canvas source);

/* `mask` has one opacity byte for each pixel of `rect`, in row-major order. */
void canvas_blend_mask(struct canvas canvas, struct rect rect, const uint8_t *mask, uint32_t colour);

/* Returns one channel of `colour` (0 is red) as a linear intensity from 0 to 1. */
float get_linear_channel(uint32_t colour, int channel);

/* The table maps each linear intensity from 0 to LINEAR_MAX, inclusive, to its sRGB value. */
constexpr int LINEAR_MAX = 16384;
const uint8_t *get_srgb_table();

#endif
