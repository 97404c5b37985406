/* A scalable monospace font, made by joining the dots of character ROM glyphs with strokes. */
#ifndef LCDEMU_RENDER_FONT_H
#define LCDEMU_RENDER_FONT_H

#include "render/canvas.h"

struct font;

/* `height` is the cap height in pixels; it is raised to at least 7. */
struct font *font_create(int height);
void font_free(struct font *font);

int font_get_height(const struct font *font);
/* Returns the width of every character, including spacing. */
int font_get_advance(const struct font *font);
int font_measure_text(const struct font *font, const char *text);

/* Draws UTF-8 `text` with its cap line at `y`. Returns the x coordinate after the text. */
int font_draw_text(const struct font *font, struct canvas canvas, int x, int y, uint32_t colour, const char *text);

#endif
