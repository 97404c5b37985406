/* Draws the circuit board and bezel. Holes, pads and silkscreen are typical, not from drawings. */
#include "render/font.h"
#include "render/glass.h"

#include <math.h>

constexpr float PIN_PITCH_MM = 2.54F;
constexpr int PIN_COUNT = 16;
constexpr float HOLE_INSET_MM = 2.5F;
constexpr float SILKSCREEN_HEIGHT_MM = 1.3F;
constexpr int MIN_SILKSCREEN_HEIGHT = 7; /* pixels */
constexpr uint32_t SOLDER_MASK_COLOUR = 0x145C38;
constexpr uint32_t SILKSCREEN_COLOUR = 0xD5E2DA;

static const struct paint pad_paint = {0xEBD28A, 0xB8923F, 1};

/* A coordinate system in millimetres, with its origin at the top left of `rect`. */
struct board_area {
    struct canvas canvas;
    struct rect rect;
    float scale;
    struct size_mm size;
};

static struct board_area make_area(const struct glass_layout *layout, struct canvas canvas, struct rect rect)
{
    const float scale = layout->scale;

    return (struct board_area){canvas, rect, scale, {(float)rect.width / scale, (float)rect.height / scale}};
}

static void fill_shape(const struct board_area *area, struct rounded_rect mm, struct paint paint)
{
    const float scale = area->scale;

    canvas_fill_rounded_rect(area->canvas,
                             (struct rounded_rect){(float)area->rect.x + mm.x * scale,
                                                   (float)area->rect.y + mm.y * scale, mm.width * scale,
                                                   mm.height * scale, mm.corner_radius * scale, mm.blur_width * scale},
                             paint);
}

static struct rounded_rect make_oval(float x, float y, float width, float height)
{
    return (struct rounded_rect){x - width / 2, y - height / 2, width, height, width + height, 0};
}

/* Returns the area's rectangle, shrunk by `inset` on each side and moved down by `offset_y`. */
static struct rounded_rect make_outline(const struct board_area *area, float inset, float offset_y, float radius)
{
    return (struct rounded_rect){inset, inset + offset_y, area->size.x - 2 * inset, area->size.y - 2 * inset, radius,
                                 0};
}

static void draw_shadow(const struct board_area *area, float offset_y, float blur, float opacity)
{
    struct rounded_rect shadow = make_outline(area, 0, offset_y, 1.5F);

    shadow.blur_width = blur;
    fill_shape(area, shadow, make_solid_paint(0, opacity));
}

static void draw_plated_hole(const struct board_area *area, struct rounded_rect pad, float hole)
{
    const float x = pad.x + pad.width / 2;
    const float y = pad.y + pad.height / 2;

    fill_shape(area, pad, pad_paint);
    fill_shape(area, make_oval(x, y, hole + 0.22F, hole + 0.22F), (struct paint){0x6B5220, 0xF6E6B0, 1});
    fill_shape(area, make_oval(x, y, hole, hole), make_solid_paint(GLASS_BACKGROUND_COLOUR, 1));
}

static void draw_silkscreen_text(const struct board_area *area, const struct font *font, float centre_x, float centre_y,
                                 const char *text)
{
    if (font)
        font_draw_text(
            font, area->canvas, area->rect.x + (int)(centre_x * area->scale) - font_measure_text(font, text) / 2,
            area->rect.y + (int)(centre_y * area->scale) - font_get_height(font) / 2, SILKSCREEN_COLOUR, text);
}

/* Draws one row of pins at the left, or two centred rows if the board is too narrow for one. */
static void draw_pin_header(const struct board_area *area, const struct font *font, float free_height)
{
    const int rows = area->size.x < 56 ? 2 : 1;
    const int columns = PIN_COUNT / rows;
    const float length = (float)(columns - 1) * PIN_PITCH_MM;
    const float left = rows == 1 ? 8 : (area->size.x - length) / 2;
    const float top = rows == 1 ? 2.5F : 1.9F;

    for (int column = 0; column < columns; column++) {
        const float x = left + (float)column * PIN_PITCH_MM;

        fill_shape(area, (struct rounded_rect){x - 0.16F, top, 0.32F, free_height, 0, 0},
                   make_solid_paint(0x9FE0C0, 0.045F));
        for (int row = 0; row < rows; row++) {
            struct rounded_rect pad = make_oval(x, top + (float)row * PIN_PITCH_MM, 1.8F, rows == 1 ? 2.6F : 1.8F);

            if (column == 0 && row == 0)
                pad.corner_radius = 0.15F;
            draw_plated_hole(area, pad, 1);
        }
    }
    if (rows == 1 && free_height > 7) {
        draw_silkscreen_text(area, font, left, 5.4F, "1");
        draw_silkscreen_text(area, font, left + length, 5.4F, "16");
    } else {
        draw_silkscreen_text(area, font, left - 2, top, "1");
        draw_silkscreen_text(area, font, left + length + 2.7F, top + (float)(rows - 1) * PIN_PITCH_MM, "16");
    }
}

static void draw_circuit_board(const struct glass_layout *layout, struct canvas canvas)
{
    const struct board_area area = make_area(layout, canvas, layout->board_rect);
    const float free_height = (layout->geometry.board_size.y - layout->geometry.bezel_size.y) / 2;
    const int text_height = (int)lroundf(SILKSCREEN_HEIGHT_MM * layout->scale);
    struct font *font = text_height >= MIN_SILKSCREEN_HEIGHT ? font_create(text_height) : nullptr;

    draw_shadow(&area, 0.7F, 3, 0.75F);
    fill_shape(&area, make_outline(&area, 0, 0, 0.8F), make_solid_paint(SOLDER_MASK_COLOUR, 1));
    /* The copper pour under the solder mask ends before the board's edge. */
    fill_shape(&area, make_outline(&area, 0.7F, 0, 0.5F), (struct paint){0x7FD8B0, 0x104838, 0.04F});
    for (int corner = 0; corner < 4; corner++)
        draw_plated_hole(&area,
                         make_oval(corner & 1 ? area.size.x - HOLE_INSET_MM : HOLE_INSET_MM,
                                   corner & 2 ? area.size.y - HOLE_INSET_MM : HOLE_INSET_MM, 4.1F, 4.1F),
                         2.5F);
    draw_pin_header(&area, font, free_height);
    if (layout->geometry.module_name)
        draw_silkscreen_text(&area, font, area.size.x / 2, area.size.y - fminf(free_height / 2 - 0.2F, 4),
                             layout->geometry.module_name);
    font_free(font);
}

/* The end of the light guide, which holds the LED, is visible to the right of the bezel. */
static void draw_light_guide(const struct glass_layout *layout, const struct board_area *bezel)
{
    const float margin = (layout->geometry.board_size.x - layout->geometry.bezel_size.x) / 2;
    const float length = fminf(margin - 1.2F, 4);
    const float height = layout->geometry.view_size.y * 0.8F;
    struct rounded_rect guide = {bezel->size.x - 2, (bezel->size.y - height) / 2 + 0.4F, length + 2, height, 1.2F, 1};

    if (length < 1)
        return;
    fill_shape(bezel, guide, make_solid_paint(0, 0.6F));
    guide.y -= 0.4F;
    guide.blur_width = 0;
    fill_shape(bezel, guide, (struct paint){0xEDEFEA, 0xBFC4BE, 1});
}

static void draw_bezel(const struct glass_layout *layout, const struct board_area *bezel)
{
    const struct board_area view = make_area(layout, bezel->canvas, layout->view_rect);
    const float rim = (bezel->size.y - view.size.y) / 2;

    draw_shadow(bezel, 0.6F, 2, 0.8F);
    fill_shape(bezel, make_outline(bezel, 0, 0, 1), (struct paint){0x5A5E66, 0x17181B, 1});
    fill_shape(bezel, make_outline(bezel, 0.2F, 0.04F, 0.85F), (struct paint){0x2A2C31, 0x17181B, 1});
    /* The ribs that press the glass onto its contacts. A ROM chart has labels there instead. */
    for (int side = 0; layout->y_axis.cell_count <= LCDEMU_MAX_ROWS && side < 2; side++) {
        const float y = side ? bezel->size.y - rim / 2 + 0.2F : rim / 2 - 0.2F;

        fill_shape(bezel, make_oval(bezel->size.x / 2, y + 0.12F, view.size.x - 4, 0.8F),
                   make_solid_paint(0x3E4148, 1));
        fill_shape(bezel, make_oval(bezel->size.x / 2, y, view.size.x - 4, 0.8F),
                   (struct paint){0x08080A, 0x17181B, 1});
    }
    fill_shape(&view, make_outline(&view, -0.5F, 0, 1.2F), (struct paint){0x0E0F11, 0x474A52, 1});
    fill_shape(&view, make_outline(&view, -0.3F, 0, 1), make_solid_paint(0x050506, 1));
}

void glass_draw_board(const struct glass_layout *layout, const struct glass_profile *profile, struct canvas canvas)
{
    const struct board_area bezel = make_area(layout, canvas, layout->bezel_rect);

    if (layout->framing == GLASS_FULL_BOARD && layout->geometry.board_size.x > layout->geometry.bezel_size.x) {
        draw_circuit_board(layout, canvas);
        if (profile->light_source == GLASS_SIDE_LED)
            draw_light_guide(layout, &bezel);
    }
    draw_bezel(layout, &bezel);
}
