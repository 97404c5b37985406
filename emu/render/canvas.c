/* Rasterizes rectangles, rounded rectangles and alpha masks, blending in linear RGB. */
#include "render/canvas.h"

#include "platform/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct gamma_tables {
    bool is_initialized;
    float to_linear[256];
    uint8_t to_srgb[LINEAR_MAX + 1];
} tables;

static double decode_srgb(double value)
{
    return value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4);
}

static void init_gamma_tables()
{
    int step = 0;

    if (tables.is_initialized)
        return;
    for (int value = 0; value < 256; value++) {
        const double upper_bound = decode_srgb((value + 0.5) / 255) * LINEAR_MAX;

        tables.to_linear[value] = (float)decode_srgb(value / 255.0);
        for (; step <= LINEAR_MAX && step < upper_bound; step++)
            tables.to_srgb[step] = (uint8_t)value;
    }
    tables.is_initialized = true;
}

const uint8_t *get_srgb_table()
{
    init_gamma_tables();
    return tables.to_srgb;
}

float get_linear_channel(uint32_t colour, int channel)
{
    init_gamma_tables();
    return tables.to_linear[colour >> (16 - 8 * channel) & 0xFF];
}

static struct pixel unpack_colour(uint32_t colour)
{
    return (struct pixel){(uint8_t)(colour >> 16), (uint8_t)(colour >> 8), (uint8_t)colour, 0xFF};
}

static uint8_t blend_channel(uint8_t background, uint8_t foreground, float opacity)
{
    const float linear =
        tables.to_linear[background] + (tables.to_linear[foreground] - tables.to_linear[background]) * opacity;

    return tables.to_srgb[lrintf(linear * LINEAR_MAX)];
}

static struct pixel blend_pixels(struct pixel background, struct pixel foreground, float opacity)
{
    return (struct pixel){blend_channel(background.red, foreground.red, opacity),
                          blend_channel(background.green, foreground.green, opacity),
                          blend_channel(background.blue, foreground.blue, opacity), 0xFF};
}

struct rect rect_intersect(struct rect a, struct rect b)
{
    const int x = LCDEMU_MAX(a.x, b.x);
    const int y = LCDEMU_MAX(a.y, b.y);
    const int width = LCDEMU_MIN(a.x + a.width, b.x + b.width) - x;
    const int height = LCDEMU_MIN(a.y + a.height, b.y + b.height) - y;

    return width > 0 && height > 0 ? (struct rect){x, y, width, height} : (struct rect){};
}

struct canvas canvas_create(int width, int height, uint32_t colour)
{
    const struct canvas canvas = {
        allocate((size_t)width * (size_t)height, sizeof(struct pixel)), width, height, {0, 0, width, height}};

    init_gamma_tables();
    canvas_fill_rect(canvas, canvas.clip, colour);
    return canvas;
}

void canvas_free(struct canvas canvas)
{
    free(canvas.pixels);
}

struct canvas canvas_clip_to_rect(struct canvas canvas, struct rect rect)
{
    canvas.clip = rect_intersect(canvas.clip, rect);
    return canvas;
}

/* Most spans cover one colour, so the blend is recomputed only where the background changes. */
static void blend_span(struct pixel *span, int count, struct pixel foreground, float opacity)
{
    struct pixel background = foreground;
    struct pixel blended = foreground;

    if (opacity >= 1) {
        for (int i = 0; i < count; i++)
            span[i] = foreground;
        return;
    }
    for (int i = 0; i < count; i++) {
        if (memcmp(&span[i], &background, sizeof background) != 0) {
            background = span[i];
            blended = blend_pixels(background, foreground, opacity);
        }
        span[i] = blended;
    }
}

void canvas_blend_rect(struct canvas canvas, struct rect rect, uint32_t colour, float opacity)
{
    rect = rect_intersect(rect, canvas.clip);
    for (int y = rect.y; y < rect.y + rect.height; y++)
        blend_span(canvas_get_pixel(canvas, rect.x, y), rect.width, unpack_colour(colour), opacity);
}

void canvas_fill_rect(struct canvas canvas, struct rect rect, uint32_t colour)
{
    canvas_blend_rect(canvas, rect, colour, 1);
}

/* Returns the fraction of a pixel that `shape` covers, from the signed distance to its outline. */
static float compute_coverage(const struct rounded_rect *shape, int x, int y)
{
    const float half_width = shape->width / 2;
    const float half_height = shape->height / 2;
    const float dx = fabsf((float)x + 0.5F - shape->x - half_width) - half_width + shape->corner_radius;
    const float dy = fabsf((float)y + 0.5F - shape->y - half_height) - half_height + shape->corner_radius;
    const float distance = dx > 0 && dy > 0 ? sqrtf(dx * dx + dy * dy) : fmaxf(dx, dy);
    const float fraction = LCDEMU_CLAMP(0.5F - (distance - shape->corner_radius) / shape->blur_width, 0, 1);

    return shape->blur_width > 1 ? fraction * fraction * (3 - 2 * fraction) : fraction;
}

void canvas_fill_rounded_rect(struct canvas canvas, struct rounded_rect shape, struct paint paint)
{
    shape.blur_width = fmaxf(shape.blur_width, 1);
    shape.corner_radius = fminf(shape.corner_radius, fminf(shape.width, shape.height) / 2);

    const int margin = (int)(shape.blur_width / 2) + 2;
    const struct rect bounds = {(int)shape.x - margin, (int)shape.y - margin, (int)shape.width + 2 * margin + 1,
                                (int)shape.height + 2 * margin + 1};
    const struct rect rect = rect_intersect(bounds, canvas.clip);
    const int end_width = (int)shape.corner_radius + 2 * margin + 1;
    const int straight_end = LCDEMU_MIN(bounds.x + bounds.width - end_width, rect.x + rect.width);

    for (int y = rect.y; y < rect.y + rect.height; y++) {
        const float gradient_position = LCDEMU_CLAMP(((float)y - shape.y) / LCDEMU_MAX(shape.height, 1), 0, 1);
        const struct pixel foreground =
            blend_pixels(unpack_colour(paint.top_colour), unpack_colour(paint.bottom_colour), gradient_position);

        for (int x = rect.x, count = 1; x < rect.x + rect.width; x += count) {
            const float opacity = compute_coverage(&shape, x, y) * paint.opacity;

            count = x >= bounds.x + end_width && x < straight_end ? straight_end - x : 1;
            if (opacity > 0)
                blend_span(canvas_get_pixel(canvas, x, y), count, foreground, opacity);
        }
    }
}

void canvas_copy_pixels(struct canvas canvas, int x, int y, struct canvas source)
{
    const struct rect rect = rect_intersect((struct rect){x, y, source.width, source.height}, canvas.clip);

    for (int row = rect.y; row < rect.y + rect.height; row++)
        memcpy(canvas_get_pixel(canvas, rect.x, row), canvas_get_pixel(source, rect.x - x, row - y),
               (size_t)rect.width * sizeof(struct pixel));
}

void canvas_blend_mask(struct canvas canvas, struct rect rect, const uint8_t *mask, uint32_t colour)
{
    const struct rect visible = rect_intersect(rect, canvas.clip);
    const struct pixel foreground = unpack_colour(colour);

    for (int y = visible.y; y < visible.y + visible.height; y++) {
        const uint8_t *opacities = mask + (y - rect.y) * rect.width + (visible.x - rect.x);
        struct pixel *span = canvas_get_pixel(canvas, visible.x, y);

        for (int i = 0; i < visible.width; i++)
            if (opacities[i])
                span[i] = blend_pixels(span[i], foreground, (float)opacities[i] / 255);
    }
}
