/* Renders a display module to an image, and writes the image with libpng. */
#include "report/png_writer.h"

#include "platform/memory.h"
#include "platform/output.h"
#include "report/dot_matrix_image.h"

#include <math.h>
#include <png.h>
#include <stdlib.h>
#include <unistd.h>

static_assert(PNG_HISTORY_NS >= PIXEL_SETTLING_NS, "the history covers the slowest profile");

constexpr int MODULE_PITCH = 8; /* dot pitch in pixels without --width */

bool get_render_controls(const struct render_options *options, struct render_settings *controls, struct error *error)
{
    *controls =
        (struct render_settings){options->profile ? glass_find_profile(options->profile) : nullptr,
                                 options->has_backlight, options->is_backlight_on, options->has_v0, options->v0_mv};
    if (!options->profile || controls->profile)
        return true;

    char buffer[256];
    struct lcdemu_text choices = lcdemu_make_text(buffer, sizeof buffer);
    lcdemu_append_choices(&choices, glass_get_profile_names(), options->profile);
    return error_set(error, "--profile: invalid value '%.200s'; expected %s", options->profile, buffer);
}

struct png_writer *png_writer_create(const struct render_options *options, const struct lcdemu *lcd,
                                     struct error *error)
{
    struct render_settings controls;

    if (!get_render_controls(options, &controls, error))
        return nullptr;

    struct png_writer *writer = allocate(1, sizeof *writer);
    writer->width = options->width;
    writer->is_bare = options->is_bare;
    pixel_response_init(&writer->response, lcd, &controls);
    return writer;
}

void png_writer_free(struct png_writer *writer)
{
    free(writer);
}

void png_writer_advance(struct png_writer *writer, const struct lcdemu *lcd, uint64_t until_ns)
{
    pixel_response_advance(&writer->response, lcd, until_ns);
}

bool png_save_canvas(struct canvas canvas, const char *path, struct error *error)
{
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = (png_uint_32)canvas.width,
                       .height = (png_uint_32)canvas.height,
                       .format = PNG_FORMAT_RGBA};
    struct output output = {};

    if (!output_open(&output, path, error))
        return false;
    if (isatty(fileno(output.file))) {
        output_discard(&output);
        return error_set(error, "cannot write a PNG image to a terminal; specify a file name with --png");
    }
    /* output_commit() reports a write error. */
    if (png_image_write_to_stdio(&image, output.file, 0, canvas.pixels, 0, nullptr) || ferror(output.file))
        return output_commit(&output, error);
    output_discard(&output);
    return error_at(error, path, 0, "cannot encode the PNG image: %s", image.message);
}

bool create_module_image(struct module_image *image, struct size_mm extent, float pitch_mm, int pitch, unsigned width,
                         struct error *error)
{
    const float width_per_pitch = extent.x / pitch_mm;

    if (width)
        pitch = (int)((float)width / width_per_pitch);
    else
        width = (unsigned)ceilf(width_per_pitch * (float)pitch);
    *image = (struct module_image){.dot_pitch = pitch, .pixels_per_mm = (float)pitch / pitch_mm};
    if (!pitch)
        return error_set(error, "--width %u is less than 1 pixel per dot; the minimum is %d", width,
                         (int)width_per_pitch + 1);

    const int height = (int)width - (int)((extent.x - extent.y) * image->pixels_per_mm);
    if ((int64_t)width * height > MAX_IMAGE_PIXELS)
        return error_set(error, "an image of %ux%d pixels exceeds the limit of %d million; use a smaller --width",
                         width, height, MAX_IMAGE_PIXELS / 1'000'000);
    image->canvas = canvas_create((int)width, height, GLASS_BACKGROUND_COLOUR);
    return true;
}

bool save_module_image(struct module_image *image, const char *path, struct error *error)
{
    const bool is_saved = png_save_canvas(image->canvas, path, error);

    canvas_free(image->canvas);
    return is_saved;
}

struct glass_layout draw_module(struct module_image *image, const struct pixel_response *response,
                                const struct glass_frame *frame, enum glass_framing framing, struct rect box)
{
    const struct glass_layout layout = glass_compute_layout(&response->geometry, framing, image->dot_pitch, box);

    glass_draw_board(&layout, response->settings.profile, image->canvas);
    glass_draw_dots(&layout, response->settings.profile, frame, image->canvas);
    return layout;
}

static bool render_frame(const struct pixel_response *response, const struct glass_frame *frame, unsigned width,
                         struct canvas *canvas, struct error *error)
{
    struct module_image image;

    if (!create_module_image(&image, glass_get_extent(&response->geometry, GLASS_FULL_BOARD),
                             response->geometry.dot_pitch.x, MODULE_PITCH, width, error))
        return false;
    draw_module(&image, response, frame, GLASS_FULL_BOARD, image.canvas.clip);
    *canvas = image.canvas;
    return true;
}

bool png_save_frame(const struct pixel_response *response, const struct glass_frame *frame, unsigned width,
                    const char *path, struct error *error)
{
    struct module_image image = {};

    return render_frame(response, frame, width, &image.canvas, error) && save_module_image(&image, path, error);
}

bool png_writer_render(struct png_writer *writer, const struct lcdemu *lcd, bool is_settled, struct canvas *canvas,
                       struct error *error)
{
    if (writer->is_bare)
        return render_dot_matrix(lcd, writer->width, canvas, error);
    if (is_settled)
        pixel_response_get_settled_frame(&writer->response, lcd, &writer->frame);
    else
        pixel_response_get_frame(&writer->response, lcd, &writer->frame);
    return render_frame(&writer->response, &writer->frame, writer->width, canvas, error);
}

bool png_writer_save(struct png_writer *writer, const struct lcdemu *lcd, bool is_settled, const char *path,
                     struct error *error)
{
    struct module_image image = {};

    return png_writer_render(writer, lcd, is_settled, &image.canvas, error) && save_module_image(&image, path, error);
}

bool png_save_screenshot(const struct scenario_cursor *cursor, const struct scenario_step *step,
                         const struct render_options *options, const struct lcdemu *lcd, struct error *error)
{
    struct error cause = {};
    struct png_writer *writer = png_writer_create(options, lcd, &cause);
    char path[SCENARIO_PATH_SIZE];
    const bool is_saved =
        writer && png_writer_save(writer, lcd, true, scenario_get_screenshot_path(cursor, step, path), &cause);

    png_writer_free(writer);
    return is_saved || error_at(error, step->file, step->line, "%s", cause.text);
}
