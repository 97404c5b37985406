/* Rasterizes ROM glyphs as antialiased strokes, and caches the alpha masks. */
#include "render/font.h"

#include "core/rom.h"
#include "core/units.h"
#include "platform/memory.h"
#include "util/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

constexpr int CAP_HEIGHT_DOTS = 7;
constexpr uint32_t FIRST_CACHED = ' ';
constexpr uint32_t CACHED_COUNT = 95; /* printable ASCII; other characters are rasterized on demand */
#define DEFAULT_ROM "st7066u-0a"

struct font {
    int height, advance;
    float stroke_width;
    float dot_x[LCDEMU_CELL_WIDTH], dot_y[LCDEMU_MAX_CELL_HEIGHT];
    struct rect mask_bounds; /* relative to the top left of a capital letter */
    size_t mask_size;
    uint8_t *masks; /* the cached masks, then one scratch mask */
};

/* Replacements for ROM glyphs that are hard to read as strokes, mostly for lack of a descender. */
static const struct lcdemu_glyph glyph_overrides[] = {
    {'A', {0x0E, 0x11, 0x11, 0x11, 0x1F, 0x11, 0x11}},
    {'D', {0x1E, 0x11, 0x11, 0x11, 0x11, 0x11, 0x1E}},
    {'g', {0x00, 0x00, 0x0F, 0x11, 0x11, 0x11, 0x0F, 0x01, 0x0E}},
    {'j', {0x02, 0x00, 0x06, 0x02, 0x02, 0x02, 0x02, 0x12, 0x0C}},
    {'p', {0x00, 0x00, 0x1E, 0x11, 0x11, 0x11, 0x1E, 0x10, 0x10}},
    {'q', {0x00, 0x00, 0x0F, 0x11, 0x11, 0x11, 0x0F, 0x01, 0x01}},
    {'y', {0x00, 0x00, 0x11, 0x11, 0x11, 0x11, 0x0F, 0x01, 0x0E}},
    {'b', {0x10, 0x10, 0x1E, 0x11, 0x11, 0x11, 0x1E}},
    {'d', {0x01, 0x01, 0x0F, 0x11, 0x11, 0x11, 0x0F}},
    {'h', {0x10, 0x10, 0x1E, 0x11, 0x11, 0x11, 0x11}},
    {'m', {0x00, 0x00, 0x1E, 0x15, 0x15, 0x15, 0x15}},
    {'n', {0x00, 0x00, 0x1E, 0x11, 0x11, 0x11, 0x11}},
    {'s', {0x00, 0x00, 0x0F, 0x10, 0x0E, 0x01, 0x1E}},
    {'u', {0x00, 0x00, 0x11, 0x11, 0x11, 0x11, 0x0F}},
    {'\'', {0x04, 0x04, 0x04}},
    {',', {0x00, 0x00, 0x00, 0x00, 0x00, 0x04, 0x04, 0x08}},
    {';', {0x00, 0x00, 0x04, 0x00, 0x00, 0x04, 0x04, 0x08}},
    {'.', {0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x04}},
    {':', {0x00, 0x00, 0x04, 0x00, 0x00, 0x00, 0x04}},
    {'(', {0x02, 0x04, 0x04, 0x04, 0x04, 0x04, 0x04, 0x02}},
    {')', {0x08, 0x04, 0x04, 0x04, 0x04, 0x04, 0x04, 0x08}},
    {U'█', {0x1F, 0x1F, 0x1F, 0x1F, 0x1F, 0x1F, 0x1F}},
    {'_', {0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x1F}},
};

static const uint8_t *find_rom_glyph(const char *rom, uint32_t character)
{
    const int code = lcdemu_encode(rom, character);

    if (code < LCDEMU_FIRST_ROM_CODE)
        return nullptr;
    return lcdemu_find_rom(rom)->glyphs[code - LCDEMU_FIRST_ROM_CODE].rows;
}

static const uint8_t *find_glyph(uint32_t character)
{
    for (size_t i = 0; i < LCDEMU_COUNT(glyph_overrides); i++)
        if (glyph_overrides[i].character == character)
            return glyph_overrides[i].rows;

    const uint8_t *rows = find_rom_glyph(DEFAULT_ROM, character);
    for (const struct lcdemu_rom *rom = lcdemu_roms; !rows && rom->name; rom++)
        rows = find_rom_glyph(rom->name, character);
    return rows ? rows : find_rom_glyph(DEFAULT_ROM, '?');
}

static bool has_dot(const uint8_t *rows, int x, int y)
{
    return x >= 0 && x < LCDEMU_CELL_WIDTH && y >= 0 && y < LCDEMU_MAX_CELL_HEIGHT && (rows[y] << x & 0x10);
}

struct stroke {
    float x, y, dx, dy, width;
};

static float get_stroke_distance(struct stroke stroke, float x, float y)
{
    const float length = stroke.dx * stroke.dx + stroke.dy * stroke.dy;
    const float dot_product = (x - stroke.x) * stroke.dx + (y - stroke.y) * stroke.dy;
    const float fraction = length > 0 ? fminf(fmaxf(dot_product / length, 0), 1) : 0;
    const float offset_x = x - stroke.x - fraction * stroke.dx;
    const float offset_y = y - stroke.y - fraction * stroke.dy;

    return sqrtf(offset_x * offset_x + offset_y * offset_y);
}

static void draw_stroke(const struct font *font, uint8_t *mask, struct stroke stroke)
{
    const int margin = (int)(stroke.width + fabsf(stroke.dx) + stroke.dy) + 1;
    const struct rect bounds = {(int)stroke.x - margin, (int)stroke.y - margin, 2 * margin, 2 * margin};
    const struct rect rect = rect_intersect(bounds, font->mask_bounds);

    for (int y = rect.y; y < rect.y + rect.height; y++) {
        for (int x = rect.x; x < rect.x + rect.width; x++) {
            const float distance = get_stroke_distance(stroke, (float)x + 0.5F, (float)y + 0.5F);
            const float coverage = fminf(fmaxf((stroke.width + 1) / 2 - distance, 0), 1);
            /* The exponent 1.5 offsets linear blending, which makes light text look too bold. */
            const int alpha = (int)(coverage * sqrtf(coverage) * 255);
            uint8_t *opacity = &mask[(y - font->mask_bounds.y) * font->mask_bounds.width + x - font->mask_bounds.x];

            *opacity = (uint8_t)LCDEMU_MAX(*opacity, alpha);
        }
    }
}

/* Draws a diagonal only where no orthogonal path joins the two dots, or to fill a solid block. */
static void draw_dot_strokes(const struct font *font, uint8_t *mask, const uint8_t *rows, int x, int y)
{
    bool is_isolated = true;

    for (int neighbour = 0; neighbour < 9; neighbour++) {
        const int to_x = x + neighbour % 3 - 1;
        const int to_y = y + neighbour / 3 - 1;

        if (neighbour == 4 || !has_dot(rows, to_x, to_y))
            continue;
        is_isolated = false;
        if (neighbour > 4 && has_dot(rows, to_x, y) == has_dot(rows, x, to_y))
            draw_stroke(font, mask,
                        (struct stroke){font->dot_x[x], font->dot_y[y], font->dot_x[to_x] - font->dot_x[x],
                                        font->dot_y[to_y] - font->dot_y[y], font->stroke_width});
    }
    if (is_isolated)
        draw_stroke(font, mask, (struct stroke){font->dot_x[x], font->dot_y[y], 0, 0, font->stroke_width * 1.7F});
}

static void draw_mask(const struct font *font, uint8_t *mask, uint32_t character)
{
    const uint8_t *rows = find_glyph(character);

    memset(mask, 0, font->mask_size);
    for (int y = 0; y < LCDEMU_MAX_CELL_HEIGHT; y++)
        for (int x = 0; x < LCDEMU_CELL_WIDTH; x++)
            if (has_dot(rows, x, y))
                draw_dot_strokes(font, mask, rows, x, y);
}

/* Aligns strokes to the pixel grid, which keeps stems sharp at any size. */
static void compute_metrics(struct font *font)
{
    const int stroke_width = LCDEMU_MAX(1, (font->height + 3) / 8);
    const int half_width = LCDEMU_MAX(2, ((font->height - stroke_width) * 29 + 50) / 100);

    font->stroke_width = (float)stroke_width;
    for (int x = 0; x < LCDEMU_CELL_WIDTH; x++)
        font->dot_x[x] = font->stroke_width / 2 + (float)half_width + roundf((float)((x - 2) * half_width) / 2);
    for (int y = 0; y < LCDEMU_MAX_CELL_HEIGHT; y++)
        font->dot_y[y] =
            font->stroke_width / 2 + roundf((float)(y * (font->height - stroke_width)) / (CAP_HEIGHT_DOTS - 1));
    font->advance = 2 * half_width + stroke_width + LCDEMU_MAX(1, (font->height + 2) / 5);
    font->mask_bounds = (struct rect){-stroke_width, -stroke_width, font->advance + stroke_width,
                                      (int)font->dot_y[LCDEMU_MAX_CELL_HEIGHT - 1] + 2 * stroke_width + 1};
}

struct font *font_create(int height)
{
    struct font *font = allocate(1, sizeof *font);

    font->height = LCDEMU_MAX(height, CAP_HEIGHT_DOTS);
    compute_metrics(font);
    font->mask_size = (size_t)font->mask_bounds.width * (size_t)font->mask_bounds.height;
    font->masks = allocate(CACHED_COUNT + 1, font->mask_size);
    for (uint32_t i = 0; i < CACHED_COUNT; i++)
        draw_mask(font, font->masks + i * font->mask_size, FIRST_CACHED + i);
    return font;
}

void font_free(struct font *font)
{
    if (font)
        free(font->masks);
    free(font);
}

int font_get_height(const struct font *font)
{
    return font->height;
}

int font_get_advance(const struct font *font)
{
    return font->advance;
}

int font_measure_text(const struct font *font, const char *text)
{
    int width = 0;

    for (; *text; lcdemu_decode_utf8(&text))
        width += font->advance;
    return width;
}

int font_draw_text(const struct font *font, struct canvas canvas, int x, int y, uint32_t colour, const char *text)
{
    for (; *text; x += font->advance) {
        const uint32_t character = (uint32_t)lcdemu_decode_utf8(&text);
        const uint32_t index = LCDEMU_MIN(character - FIRST_CACHED, CACHED_COUNT);
        const struct rect rect = {x + font->mask_bounds.x, y + font->mask_bounds.y, font->mask_bounds.width,
                                  font->mask_bounds.height};
        uint8_t *mask = font->masks + index * font->mask_size;

        if (index == CACHED_COUNT)
            draw_mask(font, mask, character);
        canvas_blend_mask(canvas, rect, mask, colour);
    }
    return x;
}
