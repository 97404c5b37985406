/* Rasterizes glyphs with FreeType, and caches the alpha masks of printable ASCII. */
#include "typeface.h"

#include "platform/memory.h"
#include "platform/terminal.h"
#include "render/font.h"
#include "util/text.h"

#include <ft2build.h>
#include FT_FREETYPE_H

#include <math.h>
#include <stdlib.h>

constexpr uint32_t FIRST_CACHED = ' ';
constexpr uint32_t CACHED_COUNT = 95;

static const unsigned char font_file[] = {
#embed LCDEMU_FONT_PATH
};

struct glyph_mask {
    struct rect rect; /* relative to the pen position on the baseline */
    uint8_t *opacities;
};

struct typeface {
    FT_Library library;
    FT_Face face;
    struct font *rom_font; /* for characters that the face lacks, such as the katakana of a ROM */
    int height, advance;
    struct glyph_mask masks[CACHED_COUNT];
};

/* The caller frees `opacities`. The mask is empty if FreeType fails. */
static struct glyph_mask rasterize_glyph(FT_Face face, uint32_t character)
{
    if (FT_Load_Char(face, character, FT_LOAD_RENDER | FT_LOAD_NO_BITMAP | FT_LOAD_FORCE_AUTOHINT))
        return (struct glyph_mask){};

    const FT_Bitmap *bitmap = &face->glyph->bitmap;
    const struct glyph_mask mask = {
        {face->glyph->bitmap_left, -face->glyph->bitmap_top, (int)bitmap->width, (int)bitmap->rows},
        allocate((size_t)bitmap->width * bitmap->rows + 1, 1)};

    for (int y = 0; y < mask.rect.height; y++) {
        for (int x = 0; x < mask.rect.width; x++) {
            const float coverage = (float)bitmap->buffer[y * bitmap->pitch + x] / UINT8_MAX;

            /* The exponent 1.5 offsets linear blending, which makes light text look too bold. */
            mask.opacities[y * mask.rect.width + x] = (uint8_t)lroundf(coverage * sqrtf(coverage) * UINT8_MAX);
        }
    }
    return mask;
}

struct typeface *typeface_create(int em_size)
{
    struct typeface *typeface = allocate(1, sizeof *typeface);
    struct error error = {};

    if (FT_Init_FreeType(&typeface->library) ||
        FT_New_Memory_Face(typeface->library, font_file, sizeof font_file, 0, &typeface->face) ||
        FT_Set_Pixel_Sizes(typeface->face, 0, (FT_UInt)em_size)) {
        error_set(&error, "FreeType cannot load the embedded font; rebuild with a TrueType file as -Dviewer_font");
        exit(error_print(&error));
    }
    for (uint32_t i = 0; i < CACHED_COUNT; i++)
        typeface->masks[i] = rasterize_glyph(typeface->face, FIRST_CACHED + i);
    typeface->advance = LCDEMU_MAX((int)(typeface->face->glyph->advance.x + 32) / 64, 1); /* 26.6 fixed point */
    typeface->height = -typeface->masks['H' - FIRST_CACHED].rect.y;
    typeface->rom_font = font_create(typeface->height);
    return typeface;
}

void typeface_free(struct typeface *typeface)
{
    if (!typeface)
        return;
    for (uint32_t i = 0; i < CACHED_COUNT; i++)
        free(typeface->masks[i].opacities);
    font_free(typeface->rom_font);
    FT_Done_FreeType(typeface->library);
    free(typeface);
}

int typeface_get_height(const struct typeface *typeface)
{
    return typeface->height;
}

int typeface_get_advance(const struct typeface *typeface)
{
    return typeface->advance;
}

int typeface_measure_text(const struct typeface *typeface, const char *text)
{
    int width = 0;

    for (; *text; lcdemu_decode_utf8(&text))
        width += typeface->advance;
    return width;
}

static void draw_mask(struct canvas canvas, struct glyph_mask mask, int x, int baseline, uint32_t colour)
{
    mask.rect.x += x;
    mask.rect.y += baseline;
    canvas_blend_mask(canvas, mask.rect, mask.opacities, colour);
}

int typeface_draw_text(const struct typeface *typeface, struct canvas canvas, int x, int y, uint32_t colour,
                       const char *text)
{
    for (; *text; x += typeface->advance) {
        const char *start = text;
        const uint32_t character = (uint32_t)lcdemu_decode_utf8(&text);

        if (character - FIRST_CACHED < CACHED_COUNT) {
            draw_mask(canvas, typeface->masks[character - FIRST_CACHED], x, y + typeface->height, colour);
        } else if (FT_Get_Char_Index(typeface->face, character)) {
            const struct glyph_mask mask = rasterize_glyph(typeface->face, character);

            draw_mask(canvas, mask, x, y + typeface->height, colour);
            free(mask.opacities);
        } else {
            char utf8[8];

            snprintf(utf8, sizeof utf8, "%.*s", (int)(text - start), start);
            font_draw_text(typeface->rom_font, canvas, x, y, colour, utf8);
        }
    }
    return x;
}
