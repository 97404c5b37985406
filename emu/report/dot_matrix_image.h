/* --bare: draws only the dot matrix, black on white, with a gap of one dot around each cell. */
#ifndef LCDEMU_REPORT_DOT_MATRIX_IMAGE_H
#define LCDEMU_REPORT_DOT_MATRIX_IMAGE_H

#include "platform/error.h"
#include "render/canvas.h"

#include <lcdemu/core.h>

/* `width` is in pixels; 0 selects the default. On success, the caller frees `canvas`. */
[[nodiscard]] bool render_dot_matrix(const struct lcdemu *lcd, unsigned width, struct canvas *canvas,
                                     struct error *error);

#endif
