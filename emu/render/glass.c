/*
 * Lays out and shades the viewing area. The lighting model has two terms, summed in linear RGB. Ambient light passes
 * through the liquid crystal twice, via the reflector, so dots cast a shadow. The backlight passes through it once.
 */
#include "render/glass.h"

#include "platform/memory.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

constexpr float MARGIN_MM = 2.5F;
constexpr float CORNER_RADIUS_MM = 0.7F;
constexpr uint32_t BEZEL_EDGE_COLOUR = 0x050506;
constexpr int CHANNEL_COUNT = 3;
constexpr float RGB_AMBIENT_FACTOR = 0.25F; /* a guess at visual adaptation to an RGB backlight */

/* In dot pitches: the shadow's offset and blur radius, and the glow's blur radius. */
constexpr float SHADOW_OFFSET_X = 0.22F;
constexpr float SHADOW_OFFSET_Y = 0.36F;
constexpr float SHADOW_RADIUS = 0.3F;
constexpr float GLOW_RADIUS = 1.9F;

struct size_mm glass_get_extent(const struct glass_geometry *geometry, enum glass_framing framing)
{
    const bool has_board = framing == GLASS_FULL_BOARD;
    const struct size_mm size = has_board ? geometry->board_size : geometry->bezel_size;
    const float margins = has_board ? 2 * MARGIN_MM : 1;

    return (struct size_mm){size.x + margins, size.y + margins};
}

int glass_get_max_dot_pitch(const struct glass_geometry *geometry, enum glass_framing framing, int width, int height)
{
    const struct size_mm extent = glass_get_extent(geometry, framing);
    const float scale = fminf((float)width / extent.x, (float)height / extent.y);

    return LCDEMU_MAX((int)(scale * geometry->dot_pitch.x + 0.001F), 0);
}

static struct rect centre_rect(struct rect rect, struct size_mm size, float scale)
{
    const int width = (int)lroundf(size.x * scale);
    const int height = (int)lroundf(size.y * scale);

    return (struct rect){rect.x + (rect.width - width) / 2, rect.y + (rect.height - height) / 2, width, height};
}

static int get_axis_length(const struct glass_axis *axis)
{
    return (axis->cell_count - 1) * axis->cell_pitch + (axis->dots_per_cell - 1) * axis->dot_pitch +
           (int)ceilf(axis->dot_size);
}

static struct glass_axis compute_axis_layout(int cells, int dots, float dot, float dot_pitch, float cell_pitch)
{
    struct glass_axis axis = {cells, dots, .dot_pitch = (int)lroundf(dot_pitch)};
    const float gap = dot_pitch - dot;

    axis.cell_pitch = (int)fmaxf(roundf(cell_pitch), (float)(dots * axis.dot_pitch + 1));
    axis.dot_size = (float)axis.dot_pitch - (gap < 1 ? gap : roundf(gap));
    return axis;
}

struct glass_layout glass_compute_layout(const struct glass_geometry *geometry, enum glass_framing framing,
                                         int dot_pitch, struct rect rect)
{
    const float scale = (float)dot_pitch / geometry->dot_pitch.x;
    struct glass_layout layout = {
        .geometry = *geometry,
        .framing = framing,
        .scale = scale,
        .board_rect = centre_rect(rect, geometry->board_size, scale),
        .bezel_rect = centre_rect(rect, geometry->bezel_size, scale),
        .view_rect = centre_rect(rect, geometry->view_size, scale),
        .x_axis = compute_axis_layout(geometry->column_count, LCDEMU_CELL_WIDTH, geometry->dot_size.x * scale,
                                      geometry->dot_pitch.x * scale, geometry->cell_pitch.x * scale),
        .y_axis = compute_axis_layout(geometry->row_count, geometry->cell_height, geometry->dot_size.y * scale,
                                      geometry->dot_pitch.y * scale, geometry->cell_pitch.y * scale),
    };

    layout.x_axis.start = layout.view_rect.x + (layout.view_rect.width - get_axis_length(&layout.x_axis)) / 2;
    layout.y_axis.start = layout.view_rect.y + (layout.view_rect.height - get_axis_length(&layout.y_axis)) / 2;
    return layout;
}

static int get_dot_start(const struct glass_axis *axis, int dot)
{
    return axis->start + dot / axis->dots_per_cell * axis->cell_pitch + dot % axis->dots_per_cell * axis->dot_pitch;
}

static float get_dot_coverage(const struct glass_axis *axis, int offset)
{
    return offset < 0 ? 0 : fminf(fmaxf(axis->dot_size - (float)offset, 0), 1);
}

/* The blur kernel of a dot's shadow or glow along one axis. */
struct blur_kernel {
    float offset, radius;
    int margin; /* in pixels, beyond either end of the dot */
};

static struct blur_kernel make_blur_kernel(const struct glass_profile *profile, const struct glass_axis *axis,
                                           float shadow_shift)
{
    const bool glows = profile->glow_strength > 0;
    const float shift = glows ? 0 : shadow_shift * (float)axis->dot_pitch;
    const float spread = (glows ? GLOW_RADIUS : SHADOW_RADIUS) * (float)axis->dot_pitch;

    return (struct blur_kernel){shift, spread, (int)(shift + spread) + 1};
}

static float compute_smoothstep(float value)
{
    const float fraction = fminf(fmaxf((value + 1) / 2, 0), 1);

    return fraction * fraction * (3 - 2 * fraction);
}

static float get_blur_weight(const struct glass_axis *axis, struct blur_kernel halo, int offset)
{
    const float position = (float)offset + 0.5F - halo.offset;

    return compute_smoothstep(position / halo.radius) - compute_smoothstep((position - axis->dot_size) / halo.radius);
}

/* The backlight is brightest near a side LED, or else in the centre. `position` is 0 to 1. */
static float get_backlight_gain(const struct glass_profile *profile, float position, bool is_horizontal)
{
    const float off_centre = (2 * position - 1) * (2 * position - 1);

    if (profile->light_source == GLASS_EMISSIVE)
        return 1;
    if (profile->light_source == GLASS_SIDE_LED && is_horizontal)
        return 0.84F + 0.16F * position * (2 - position) - 0.06F * off_centre * off_centre * (1 - position);
    return 1 - (is_horizontal ? 0.13F : 0.11F) * off_centre * (0.4F + 0.6F * off_centre);
}

static float get_ambient_gain(float from_edge_mm, float shade_mm)
{
    return 0.45F + 0.55F * compute_smoothstep(2 * from_edge_mm / shade_mm - 1);
}

/* Shadow and glow are separable blurs, so each dot row is first blurred into one scanline. */
struct scanline_buffers {
    int width, margin;                    /* each scanline has `margin` values before and after `width` */
    float *sharp_levels, *blurred_levels; /* one scanline for each dot row */
    float *backlight_gain, *ambient_gain;
    float *halo; /* the shadow or glow in the current pixel row */
    float *coverage;
    int16_t *intensities[CHANNEL_COUNT];
};

static float *get_scanline(const struct scanline_buffers *scanlines, float *first, int index)
{
    return first + (ptrdiff_t)index * (scanlines->width + 2 * scanlines->margin);
}

static void blur_dot_rows(const struct glass_layout *layout, const struct glass_profile *profile,
                          const struct glass_frame *frame, const struct scanline_buffers *scanlines)
{
    const struct glass_axis *x_axis = &layout->x_axis;
    const struct blur_kernel halo = make_blur_kernel(profile, x_axis, SHADOW_OFFSET_X);
    const int halo_width = x_axis->dot_pitch + 2 * halo.margin;
    const int cell_height = layout->y_axis.dots_per_cell;

    for (int i = 0; i < halo_width; i++) {
        scanlines->halo[i] = get_blur_weight(x_axis, halo, i - halo.margin);
        scanlines->coverage[i] = get_dot_coverage(x_axis, i);
    }
    for (int y = 0; y < layout->y_axis.cell_count * cell_height; y++) {
        for (int x = 0; x < x_axis->cell_count * LCDEMU_CELL_WIDTH; x++) {
            const uint16_t *cell = frame->levels[y / cell_height * x_axis->cell_count + x / LCDEMU_CELL_WIDTH];
            const float level =
                (float)cell[y % cell_height * LCDEMU_CELL_WIDTH + x % LCDEMU_CELL_WIDTH] / GLASS_MAX_LEVEL;
            const int left = get_dot_start(x_axis, x) - layout->view_rect.x;
            float *sharp = get_scanline(scanlines, scanlines->sharp_levels, y) + left;
            float *blurred = get_scanline(scanlines, scanlines->blurred_levels, y) + left - halo.margin;

            for (int i = 0; i < x_axis->dot_pitch; i++)
                sharp[i] = level * scanlines->coverage[i];
            for (int i = 0; i < halo_width; i++)
                blurred[i] += level * scanlines->halo[i];
        }
    }
}

/* The values that are constant along one pixel row. */
struct pixel_row {
    const float *sharp_levels;
    float coverage;
    float backlight_gain, ambient_gain;
};

/* Also sums into `scanlines->halo` the blur of every dot row that reaches pixel row `y`. */
static struct pixel_row prepare_pixel_row(const struct glass_layout *layout, const struct glass_profile *profile,
                                          const struct scanline_buffers *scanlines, int y)
{
    const struct glass_axis *y_axis = &layout->y_axis;
    const struct blur_kernel halo = make_blur_kernel(profile, y_axis, SHADOW_OFFSET_Y);
    const float depth = (float)(y - layout->view_rect.y) + 0.5F;
    const float position = depth / (float)layout->view_rect.height;
    struct pixel_row row = {scanlines->sharp_levels, 0, get_backlight_gain(profile, position, false),
                            get_ambient_gain(depth / layout->scale, 1.3F) * (1 - 0.1F * position)};

    memset(scanlines->halo, 0, (size_t)scanlines->width * sizeof(float));
    for (int dot = 0; dot < y_axis->cell_count * y_axis->dots_per_cell; dot++) {
        const int offset = y - get_dot_start(y_axis, dot);

        if (offset < -halo.margin || offset >= y_axis->dot_pitch + halo.margin)
            continue;
        const float *blurred = get_scanline(scanlines, scanlines->blurred_levels, dot);
        const float weight = get_blur_weight(y_axis, halo, offset);
        for (int x = 0; x < scanlines->width; x++)
            scanlines->halo[x] += weight * blurred[x];
        if (get_dot_coverage(y_axis, offset) > 0) {
            row.sharp_levels = get_scanline(scanlines, scanlines->sharp_levels, dot);
            row.coverage = get_dot_coverage(y_axis, offset);
        }
    }
    return row;
}

/* The lighting coefficients of one colour channel, scaled to LINEAR_MAX. */
struct channel_lighting {
    float ambient_background, ambient_dot; /* the dot's term is added to the background's */
    float lit_background, lit_dot;         /* likewise, for the backlight */
    float glow;
};

static float get_luminance(uint32_t colour)
{
    return 0.2126F * get_linear_channel(colour, 0) + 0.7152F * get_linear_channel(colour, 1) +
           0.0722F * get_linear_channel(colour, 2);
}

/* An RGB backlight keeps the luminance of the profile's backlight, and replaces its colour. */
static struct channel_lighting compute_channel_lighting(const struct glass_profile *profile,
                                                        const struct glass_frame *frame, int channel)
{
    const bool emissive = profile->light_source == GLASS_EMISSIVE;
    const bool coloured = frame->backlight_rgb && !emissive;
    const float ambient_factor = coloured ? RGB_AMBIENT_FACTOR : 1;
    const float background = ambient_factor * get_linear_channel(profile->unlit_colours.background, channel);
    const float dot = ambient_factor * get_linear_channel(profile->unlit_colours.dot, channel);
    float lit_background = 0;
    float lit_dot = 0;

    if (coloured) {
        lit_background =
            get_luminance(profile->lit_colours.background) * get_linear_channel(frame->backlight_rgb, channel);
        lit_dot = get_luminance(profile->lit_colours.dot) * get_linear_channel(frame->backlight_rgb, channel);
    } else if (frame->is_backlight_on || emissive) {
        lit_background = get_linear_channel(profile->lit_colours.background, channel) - background;
        lit_dot = get_linear_channel(profile->lit_colours.dot, channel) - dot;
    }
    return (struct channel_lighting){LINEAR_MAX * background, LINEAR_MAX * (dot - background),
                                     LINEAR_MAX * lit_background, LINEAR_MAX * (lit_dot - lit_background),
                                     LINEAR_MAX * profile->glow_strength * lit_dot};
}

static inline int16_t compute_intensity(struct channel_lighting lighting, float level, float ambient, float backlight,
                                        float halo)
{
    return (int16_t)((lighting.ambient_background + lighting.ambient_dot * level) * ambient +
                     (lighting.lit_background + lighting.lit_dot * level) * backlight + lighting.glow * halo);
}

static inline int16_t clamp_intensity(int16_t intensity)
{
    const int16_t non_negative = (int16_t)LCDEMU_MAX(intensity, 0);

    return (int16_t)LCDEMU_MIN(non_negative, LINEAR_MAX);
}

/* Intensities are 16-bit, because every SIMD instruction set can clamp that type. */
static void shade_pixel_row(const struct channel_lighting lighting[CHANNEL_COUNT], float shadow,
                            const struct scanline_buffers *scanlines, struct pixel_row row)
{
    const struct channel_lighting red = lighting[0];
    const struct channel_lighting green = lighting[1];
    const struct channel_lighting blue = lighting[2];
    const struct scanline_buffers buffers = *scanlines;

    for (int x = 0; x < buffers.width; x++) {
        const float level = row.sharp_levels[x] * row.coverage;
        const float ambient = buffers.ambient_gain[x] * row.ambient_gain * (1 - shadow * buffers.halo[x]);
        const float backlight = buffers.backlight_gain[x] * row.backlight_gain;
        const float halo = buffers.halo[x] * (1 - level);

        buffers.intensities[0][x] = clamp_intensity(compute_intensity(red, level, ambient, backlight, halo));
        buffers.intensities[1][x] = clamp_intensity(compute_intensity(green, level, ambient, backlight, halo));
        buffers.intensities[2][x] = clamp_intensity(compute_intensity(blue, level, ambient, backlight, halo));
    }
}

static void draw_rounded_corners(const struct glass_layout *layout, struct canvas canvas)
{
    const struct rect view = layout->view_rect;
    const float radius = CORNER_RADIUS_MM * layout->scale;

    for (int y = 0; y < (int)radius; y++) {
        for (int x = 0; x < (int)radius; x++) {
            const float dx = radius - (float)x - 0.5F;
            const float dy = radius - (float)y - 0.5F;
            const float opacity = fminf(sqrtf(dx * dx + dy * dy) - radius + 0.5F, 1);

            for (int corner = 0; opacity > 0 && corner < 4; corner++)
                canvas_blend_rect(canvas,
                                  (struct rect){view.x + (corner & 1 ? view.width - 1 - x : x),
                                                view.y + (corner & 2 ? view.height - 1 - y : y), 1, 1},
                                  BEZEL_EDGE_COLOUR, opacity);
        }
    }
}

static void draw_rows(const struct glass_layout *layout, const struct glass_profile *profile,
                      const struct glass_frame *frame, const struct scanline_buffers *scanlines, struct canvas canvas)
{
    const struct rect rect = rect_intersect(layout->view_rect, canvas.clip);
    const int skipped = rect.x - layout->view_rect.x;
    const uint8_t *srgb = get_srgb_table();
    const struct channel_lighting lighting[CHANNEL_COUNT] = {compute_channel_lighting(profile, frame, 0),
                                                             compute_channel_lighting(profile, frame, 1),
                                                             compute_channel_lighting(profile, frame, 2)};

    for (int x = 0; x < scanlines->width; x++) {
        scanlines->backlight_gain[x] = get_backlight_gain(profile, ((float)x + 0.5F) / (float)scanlines->width, true);
        scanlines->ambient_gain[x] = get_ambient_gain(((float)x + 0.5F) / layout->scale, 0.9F);
    }
    for (int y = rect.y; y < rect.y + rect.height; y++) {
        const struct pixel_row row = prepare_pixel_row(layout, profile, scanlines, y);
        const int16_t *red = scanlines->intensities[0] + skipped;
        const int16_t *green = scanlines->intensities[1] + skipped;
        const int16_t *blue = scanlines->intensities[2] + skipped;
        struct pixel *pixels = canvas_get_pixel(canvas, rect.x, y);

        shade_pixel_row(lighting, profile->shadow_strength, scanlines, row);
        for (int x = 0; x < rect.width; x++)
            pixels[x] = (struct pixel){srgb[red[x]], srgb[green[x]], srgb[blue[x]], 0xFF};
    }
}

void glass_draw_dots(const struct glass_layout *layout, const struct glass_profile *profile,
                     const struct glass_frame *frame, struct canvas canvas)
{
    const int dot_rows = layout->y_axis.cell_count * layout->y_axis.dots_per_cell;
    const int overhang = LCDEMU_MAX(layout->view_rect.x - layout->x_axis.start, 0);
    struct scanline_buffers scanlines = {.width = layout->view_rect.width,
                                         .margin = overhang + 3 * layout->x_axis.dot_pitch + 2};
    const size_t line_size = (size_t)scanlines.width + 2 * (size_t)scanlines.margin;
    float *floats = allocate((size_t)(2 * dot_rows + 4) * line_size, sizeof *floats);
    int16_t *intensities = allocate(CHANNEL_COUNT * line_size, sizeof *intensities);

    scanlines.sharp_levels = floats + scanlines.margin;
    scanlines.blurred_levels = get_scanline(&scanlines, scanlines.sharp_levels, dot_rows);
    scanlines.backlight_gain = get_scanline(&scanlines, scanlines.blurred_levels, dot_rows);
    scanlines.ambient_gain = get_scanline(&scanlines, scanlines.backlight_gain, 1);
    scanlines.halo = get_scanline(&scanlines, scanlines.backlight_gain, 2);
    scanlines.coverage = get_scanline(&scanlines, scanlines.backlight_gain, 3);
    for (size_t channel = 0; channel < CHANNEL_COUNT; channel++)
        scanlines.intensities[channel] = intensities + channel * line_size;
    blur_dot_rows(layout, profile, frame, &scanlines);
    draw_rows(layout, profile, frame, &scanlines, canvas);
    draw_rounded_corners(layout, canvas);
    free(floats);
    free(intensities);
}
