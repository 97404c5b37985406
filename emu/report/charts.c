/* Renders the character chart of a ROM, and the gallery of all modules. */
#include "report/charts.h"

#include "core/inspect.h"
#include "core/rom.h"
#include "host/pins.h"
#include "platform/memory.h"
#include "render/font.h"
#include "report/png_writer.h"

#include <math.h>
#include <stdlib.h>

/* Dot pitches in pixels without --width. */
constexpr int CHART_PITCH = 6;
constexpr int GALLERY_PITCH = 4;

constexpr uint32_t LABEL_COLOUR = 0xC9D1DB;
constexpr uint32_t CAPTION_COLOUR = 0x8590A0;
constexpr float LABEL_MM = 2.15F;
constexpr float CAPTION_HEIGHT_MM = 9.0F;
constexpr float GALLERY_MARGIN_MM = 3.0F;
constexpr float GALLERY_WIDTH_MM = 410;
constexpr float DEFAULT_PITCH_MM = 0.6F;

/* Centres `text` on (x, y). Omits it if the smallest font is too large for the image. */
static void draw_label(struct module_image *image, const struct font *font, int x, int y, uint32_t colour,
                       const char *text)
{
    if ((float)font_get_height(font) < 1.3F * LABEL_MM * image->pixels_per_mm)
        font_draw_text(font, image->canvas, x - font_measure_text(font, text) / 2, y - font_get_height(font) / 2,
                       colour, text);
}

static uint8_t get_glyph_row(const struct lcdemu_rom *rom, int code, int y)
{
    return lcdemu_get_rom_glyph(rom, (uint8_t)code)->rows[y];
}

/* One column for each high nibble, as in the datasheets. Returns the cell height in dots. */
static int fill_chart_frame(const struct lcdemu_rom *rom, const struct glass_profile *profile,
                            struct glass_frame *frame)
{
    int cell_height = 8;

    for (int code = 0; code < GLASS_MAX_CELLS; code++) {
        uint16_t *levels = frame->levels[code % 16 * 16 + code / 16];

        for (int y = 0; y < LCDEMU_MAX_CELL_HEIGHT; y++) {
            if (y >= cell_height && get_glyph_row(rom, code, y))
                cell_height = LCDEMU_MAX_CELL_HEIGHT;
            for (int x = 0; x < LCDEMU_CELL_WIDTH; x++)
                *levels++ = get_nominal_dot_level(profile, get_glyph_row(rom, code, y) << x & 0x10);
        }
    }
    return cell_height;
}

static int get_cell_centre(const struct glass_axis *axis, int cell)
{
    return axis->start + cell * axis->cell_pitch + axis->dots_per_cell * axis->dot_pitch / 2;
}

static void draw_chart_labels(struct module_image *image, const struct glass_layout *layout, const char *name)
{
    struct font *font = font_create((int)(LABEL_MM * image->pixels_per_mm));
    const int half_bezel = (layout->view_rect.x - layout->bezel_rect.x) / 2;

    for (int nibble = 0; nibble < 16; nibble++) {
        const char digit = "0123456789ABCDEF"[nibble];

        draw_label(image, font, get_cell_centre(&layout->x_axis, nibble), layout->view_rect.y - half_bezel,
                   LABEL_COLOUR, (char[]){digit, '_', '\0'});
        draw_label(image, font, layout->view_rect.x - half_bezel, get_cell_centre(&layout->y_axis, nibble),
                   LABEL_COLOUR, (char[]){'_', digit, '\0'});
    }
    draw_label(image, font, image->canvas.width / 2, layout->view_rect.y + layout->view_rect.height + half_bezel,
               LABEL_COLOUR, name);
    font_free(font);
}

bool save_rom_chart(const struct render_options *options, const char *rom, const char *path, struct error *error)
{
    const struct lcdemu_rom *table = lcdemu_find_rom(rom);
    struct lcdemu lcd;
    struct module_image image;

    if (!table)
        return error_set(error, "%s", lcdemu_error_text(LCDEMU_ERROR_ROM));
    /* The chart uses the default profile of a module with this ROM. */
    if (lcdemu_init(&lcd, &(struct lcdemu_config){.chip = LCDEMU_WS0010, .rom = rom}) &&
        lcdemu_init(&lcd, &(struct lcdemu_config){.chip = LCDEMU_US2066, .rom = rom}))
        lcdemu_init(&lcd, nullptr);

    struct png_writer *writer = png_writer_create(options, &lcd, error);
    if (!writer)
        return false;

    struct pixel_response *response = &writer->response;
    response->geometry = glass_make_chart_geometry(fill_chart_frame(table, response->settings.profile, &writer->frame));
    writer->frame.is_backlight_on = !options->has_backlight || options->is_backlight_on;

    bool is_saved = create_module_image(&image, glass_get_extent(&response->geometry, GLASS_FULL_BOARD),
                                        response->geometry.dot_pitch.x, CHART_PITCH, options->width, error);
    if (is_saved) {
        const struct glass_layout layout =
            draw_module(&image, response, &writer->frame, GLASS_BEZEL_ONLY, image.canvas.clip);

        draw_chart_labels(&image, &layout, table->name);
        is_saved = save_module_image(&image, path, error);
    }
    png_writer_free(writer);
    return is_saved;
}

/* Initializes `lcd` as `module`, and writes sample text through its pins. */
static void write_sample_text(struct lcdemu *lcd, const struct lcdemu_module_descriptor *module)
{
    struct lcdemu_host *host = allocate(1, sizeof *host);
    const int columns = module->columns;
    const bool is_narrow = columns < 16;
    char rows[LCDEMU_MAX_ROWS][LCDEMU_ROW_SIZE];

    lcdemu_host_init_without_diagnosis(host, &(struct lcdemu_config){.module = module->name});
    lcdemu_copy_display(lcd, &host->lcd);
    snprintf(rows[0], sizeof rows[0], "%s", is_narrow ? "Hello!" : "Hello, world!");
    snprintf(rows[1], sizeof rows[1], "%s", is_narrow ? "21.5°C →" : "21.5°C 47µF 10kΩ → π");
    snprintf(rows[2], sizeof rows[2], "%dx%d %s", columns, module->rows, lcdemu_get_chip(lcd)->part_number);
    snprintf(rows[3], sizeof rows[3], "ABCD abcd 0123 ｱｲｳｴｵ");
    lcdemu_host_begin(host, 8);
    for (unsigned row = 0; row < module->rows; row++) {
        const char *text = rows[row];

        lcdemu_host_move_to(host, row, 0);
        for (int column = 0; column < columns && *text; column++) {
            const int code = lcdemu_encode(lcdemu_get_config(lcd)->rom, (uint32_t)lcdemu_decode_utf8(&text));

            lcdemu_host_data(host, code < 0 ? 'u' : (uint8_t)code); /* some ROMs lack the micro sign */
        }
    }
    lcdemu_copy_display(lcd, &host->lcd);
    free(host);
}

static struct size_mm get_module_extent(const struct lcdemu_module_descriptor *module)
{
    struct lcdemu lcd;

    lcdemu_init(&lcd, &(struct lcdemu_config){.module = module->name});

    const struct glass_geometry geometry = glass_get_geometry(&lcd);
    const struct size_mm extent = glass_get_extent(&geometry, GLASS_FULL_BOARD);
    /* Every module is drawn with the same dot pitch, so one with small dots is enlarged. */
    const float scale = fmaxf(DEFAULT_PITCH_MM / geometry.dot_pitch.x, 1);

    return (struct size_mm){scale * extent.x + GALLERY_MARGIN_MM, scale * extent.y + CAPTION_HEIGHT_MM};
}

static void draw_captioned_module(struct module_image *image, const struct render_settings *controls,
                                  const struct lcdemu_module_descriptor *module, struct rect box)
{
    struct png_writer *writer = allocate(1, sizeof *writer);
    struct font *font = font_create((int)(LABEL_MM * image->pixels_per_mm));
    const int caption_height = (int)(CAPTION_HEIGHT_MM * image->pixels_per_mm);
    const int centre = box.x + box.width / 2;
    struct lcdemu lcd;

    write_sample_text(&lcd, module);
    pixel_response_init(&writer->response, &lcd, controls);
    pixel_response_get_settled_frame(&writer->response, &lcd, &writer->frame);
    box.height -= caption_height;

    const struct rect board = draw_module(image, &writer->response, &writer->frame, GLASS_FULL_BOARD, box).board_rect;
    const bool has_module_geometry = writer->response.geometry.module_name;
    char size[16];

    snprintf(size, sizeof size, "%dx%d", module->columns, module->rows);
    draw_label(image, font, centre, board.y + board.height + caption_height / 2, LABEL_COLOUR,
               has_module_geometry ? module->name : size);
    draw_label(image, font, centre, board.y + board.height + caption_height * 7 / 8, CAPTION_COLOUR,
               has_module_geometry ? module->appearance : writer->response.settings.profile->name);
    font_free(font);
    png_writer_free(writer);
}

/* Consecutive modules that fit into GALLERY_WIDTH_MM. */
struct gallery_row {
    int first_index, end_index;
    struct size_mm extent;
};

static struct gallery_row lay_out_gallery_row(int first_index)
{
    struct gallery_row row = {first_index, first_index, {0, 0}};

    for (; lcdemu_modules[row.end_index].name; row.end_index++) {
        const struct size_mm extent = get_module_extent(&lcdemu_modules[row.end_index]);

        if (row.extent.x + extent.x > GALLERY_WIDTH_MM)
            break;
        row.extent = (struct size_mm){row.extent.x + extent.x, fmaxf(row.extent.y, extent.y)};
    }
    return row;
}

static void draw_gallery_row(struct module_image *image, const struct render_settings *controls, struct gallery_row row,
                             float top_mm)
{
    const float scale = image->pixels_per_mm;
    float left_mm = -row.extent.x / 2;

    for (int i = row.first_index; i < row.end_index; i++) {
        const float width_mm = get_module_extent(&lcdemu_modules[i]).x;

        draw_captioned_module(image, controls, &lcdemu_modules[i],
                              (struct rect){image->canvas.width / 2 + (int)(left_mm * scale),
                                            image->canvas.height / 2 + (int)(top_mm * scale), (int)(width_mm * scale),
                                            (int)(row.extent.y * scale)});
        left_mm += width_mm;
    }
}

bool save_module_gallery(const struct render_options *options, const char *path, struct error *error)
{
    struct size_mm extent = {GALLERY_WIDTH_MM + 2 * GALLERY_MARGIN_MM, 2 * GALLERY_MARGIN_MM};
    struct render_settings controls;
    struct module_image image;

    for (auto row = lay_out_gallery_row(0); row.extent.x > 0; row = lay_out_gallery_row(row.end_index))
        extent.y += row.extent.y;
    if (!get_render_controls(options, &controls, error) ||
        !create_module_image(&image, extent, DEFAULT_PITCH_MM, GALLERY_PITCH, options->width, error))
        return false;

    float top_mm = GALLERY_MARGIN_MM - extent.y / 2;
    for (auto row = lay_out_gallery_row(0); row.extent.x > 0; row = lay_out_gallery_row(row.end_index)) {
        draw_gallery_row(&image, &controls, row, top_mm);
        top_mm += row.extent.y;
    }
    return save_module_image(&image, path, error);
}
