/* The physical dimensions of a module. */
#ifndef LCDEMU_RENDER_GEOMETRY_H
#define LCDEMU_RENDER_GEOMETRY_H

#include "render/profile.h"

#include <lcdemu/core.h>

struct size_mm {
    float x, y;
};

/* The active area, viewing area, bezel and board are concentric. */
struct glass_geometry {
    const char *module_name; /* nullptr for a generic module */
    const char *profile_name;
    int column_count, row_count;
    int cell_height; /* in dots */
    struct size_mm dot_size;
    struct size_mm dot_pitch, cell_pitch;
    struct size_mm view_size, bezel_size, board_size;
    int vlcd_mv; /* VDD - V0 for the best contrast */
};

struct glass_geometry glass_get_geometry(const struct lcdemu *lcd);

/* Returns a generic panel of 16 by 16 cells, with a bezel wide enough for labels. */
struct glass_geometry glass_make_chart_geometry(int cell_height);

#endif
