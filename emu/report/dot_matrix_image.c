/* Draws each dot of a screen as a square of pixels. */
#include "report/dot_matrix_image.h"

#include "render/geometry.h"
#include "report/png_writer.h"

constexpr int DEFAULT_DOT_PITCH = 4;
constexpr int CELL_PITCH = LCDEMU_CELL_WIDTH + 1;
constexpr uint32_t BACKGROUND_COLOUR = 0xFFFFFF;
constexpr uint32_t DOT_COLOUR = 0x000000;

bool render_dot_matrix(const struct lcdemu *lcd, unsigned width, struct canvas *canvas, struct error *error)
{
    const int row_pitch = glass_get_geometry(lcd).cell_height + 1;
    struct lcdemu_screen screen;
    struct module_image image;

    lcdemu_get_screen(lcd, &screen);

    const int width_dots = (int)screen.columns * CELL_PITCH + 1;
    const int height_dots = (int)screen.rows * row_pitch + 1;
    if (!create_module_image(&image, (struct size_mm){(float)width_dots, (float)height_dots}, 1, DEFAULT_DOT_PITCH,
                             width, error))
        return false;
    *canvas = image.canvas;
    canvas_fill_rect(*canvas, canvas->clip, BACKGROUND_COLOUR);

    const int pitch = image.dot_pitch;
    const int margin = (canvas->width - width_dots * pitch) / 2 + pitch;
    for (int line = 0; line < (int)(screen.rows * screen.cell_height); line++) {
        const unsigned row = (unsigned)line / screen.cell_height;
        const unsigned dot_row = (unsigned)line % screen.cell_height;
        const int y = (int)row * row_pitch + (int)dot_row;

        for (int x = 0; x < width_dots - 1; x++) {
            const unsigned dots = screen.cells[row][x / CELL_PITCH].dots[dot_row];

            if (dots << x % CELL_PITCH & 1U << (LCDEMU_CELL_WIDTH - 1))
                canvas_fill_rect(*canvas, (struct rect){margin + x * pitch, margin + y * pitch, pitch, pitch},
                                 DOT_COLOUR);
        }
    }
    return true;
}
