/* --png and `screenshot`: saves an image of a display module as a PNG file. */
#ifndef LCDEMU_REPORT_PNG_WRITER_H
#define LCDEMU_REPORT_PNG_WRITER_H

#include "options/options.h"
#include "render/glass.h"
#include "scenario/scenario.h"

constexpr int MAX_IMAGE_PIXELS = 32'000'000;

/* In every profile, an edge that is older than this has no effect on the pixels. */
constexpr uint64_t PNG_HISTORY_NS = 2'000'000'000;

/* Converts `options` to `controls`. Fails if the profile name is unknown. */
[[nodiscard]] bool get_render_controls(const struct render_options *options, struct render_settings *controls,
                                       struct error *error);

struct png_writer {
    unsigned width;
    bool is_bare;
    struct pixel_response response;
    struct glass_frame frame;
};

/* The module of `lcd` selects the default profile. Returns nullptr if the profile is unknown. */
struct png_writer *png_writer_create(const struct render_options *options, const struct lcdemu *lcd,
                                     struct error *error);
void png_writer_free(struct png_writer *writer);

/*
 * Advances the pixel response to `until_ns`, while only the blink phase of `lcd` changes. Call it before each edge of
 * the last PNG_HISTORY_NS. The first call starts from settled pixels.
 */
void png_writer_advance(struct png_writer *writer, const struct lcdemu *lcd, uint64_t until_ns);

/* Draws the settled image of `lcd`, or else the pixels as png_writer_advance() left them. Free `canvas` on success. */
[[nodiscard]] bool png_writer_render(struct png_writer *writer, const struct lcdemu *lcd, bool is_settled,
                                     struct canvas *canvas, struct error *error);

/* Saves the image of png_writer_render(). */
[[nodiscard]] bool png_writer_save(struct png_writer *writer, const struct lcdemu *lcd, bool is_settled,
                                   const char *path, struct error *error);

/* Executes the `screenshot` step `step`. */
[[nodiscard]] bool png_save_screenshot(const struct scenario_cursor *cursor, const struct scenario_step *step,
                                       const struct render_options *options, const struct lcdemu *lcd,
                                       struct error *error);

/* `width` is in pixels; 0 selects the default. */
bool png_save_frame(const struct pixel_response *response, const struct glass_frame *frame, unsigned width,
                    const char *path, struct error *error);
bool png_save_canvas(struct canvas canvas, const char *path, struct error *error);

/* An image that modules are drawn on. */
struct module_image {
    struct canvas canvas;
    int dot_pitch; /* in pixels */
    float pixels_per_mm;
};

/* If `width` is 0, it follows from `pitch`. Otherwise the pitch is rounded down to fit `width`. */
[[nodiscard]] bool create_module_image(struct module_image *image, struct size_mm extent, float pitch_mm, int pitch,
                                       unsigned width, struct error *error);
struct glass_layout draw_module(struct module_image *image, const struct pixel_response *response,
                                const struct glass_frame *frame, enum glass_framing framing, struct rect box);
[[nodiscard]] bool save_module_image(struct module_image *image, const char *path, struct error *error);

#endif
