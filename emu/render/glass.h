/*
 * Renders a module as an image. The scale makes the dot pitch an integer number of pixels, so that all dots are
 * identical and sharp.
 */
#ifndef LCDEMU_RENDER_GLASS_H
#define LCDEMU_RENDER_GLASS_H

#include "render/canvas.h"
#include "render/pixel_response.h"

/* The background colour behind a module. */
constexpr uint32_t GLASS_BACKGROUND_COLOUR = 0x14171C;

enum glass_framing { GLASS_FULL_BOARD, GLASS_BEZEL_ONLY };

/* The dot grid along one axis, in pixels. */
struct glass_axis {
    int cell_count, dots_per_cell;
    int start, cell_pitch, dot_pitch;
    float dot_size; /* a gap under 1 pixel is a fraction of the last pixel; others are rounded */
};

/* The position of each part on the canvas. */
struct glass_layout {
    struct glass_geometry geometry;
    enum glass_framing framing;
    float scale; /* pixels per millimetre */
    struct rect board_rect, bezel_rect, view_rect;
    struct glass_axis x_axis, y_axis;
};

/* Returns the size of the area that `framing` includes, with a margin. */
struct size_mm glass_get_extent(const struct glass_geometry *geometry, enum glass_framing framing);

/* Returns the largest dot pitch that fits into `width` by `height` pixels, or 0 if none does. */
int glass_get_max_dot_pitch(const struct glass_geometry *geometry, enum glass_framing framing, int width, int height);

/* Centres the module in `rect`. */
struct glass_layout glass_compute_layout(const struct glass_geometry *geometry, enum glass_framing framing,
                                         int dot_pitch, struct rect rect);

/* Draws the static parts: the circuit board and the bezel. */
void glass_draw_board(const struct glass_layout *layout, const struct glass_profile *profile, struct canvas canvas);

/* Draws the viewing area over the output of glass_draw_board(). */
void glass_draw_dots(const struct glass_layout *layout, const struct glass_profile *profile,
                     const struct glass_frame *frame, struct canvas canvas);

#endif
