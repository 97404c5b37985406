/* The window's monospace typeface, which FreeType rasterizes from a font that the build embeds. */
#ifndef LCDEMU_VIEWER_TYPEFACE_H
#define LCDEMU_VIEWER_TYPEFACE_H

#include "render/canvas.h"

struct typeface;

/* `em_size` is in pixels. */
struct typeface *typeface_create(int em_size);
/* Accepts nullptr. */
void typeface_free(struct typeface *typeface);

/* Returns the height of a capital letter. */
int typeface_get_height(const struct typeface *typeface);
/* Returns the width of every character, including spacing. */
int typeface_get_advance(const struct typeface *typeface);
int typeface_measure_text(const struct typeface *typeface, const char *text);

/* Draws UTF-8 `text` with its cap line at `y`. Returns the x coordinate after the text. */
int typeface_draw_text(const struct typeface *typeface, struct canvas canvas, int x, int y, uint32_t colour,
                       const char *text);

#endif
