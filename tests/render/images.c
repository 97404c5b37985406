/* The images that --png writes, read back with libpng. */
#include "fixture.h"

#include "core/rom.h"
#include "report/charts.h"
#include "report/png_writer.h"

#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char path[16];

static int create_image_file(void **state)
{
    snprintf(path, sizeof path, "image-XXXXXX");
    return close(mkstemp(path)) || create_fixture(state);
}

static int remove_image_file(void **state)
{
    unlink(path);
    return destroy_fixture(state);
}

#define IMAGE_TEST(function) TEST_WITH_FIXTURE(function, create_image_file, remove_image_file)

static void read_image(struct render_fixture *fixture)
{
    png_image image = {.version = PNG_IMAGE_VERSION};

    assert_true(png_image_begin_read_from_file(&image, path));
    image.format = PNG_FORMAT_RGBA;
    canvas_free(fixture->canvas);
    fixture->canvas = canvas_create((int)image.width, (int)image.height, 0);
    assert_true(png_image_finish_read(&image, nullptr, fixture->canvas.pixels, 0, nullptr));
}

static bool save_image(struct render_fixture *fixture, unsigned width, struct error *error)
{
    pixel_response_get_settled_frame(&fixture->response, &fixture->lcd, &fixture->frame);
    return png_save_frame(&fixture->response, &fixture->frame, width, path, error);
}

IMAGE_TEST(test_image_has_requested_width_or_error_gives_minimum)
{
    struct render_fixture *fixture = *state;
    struct error error = {};

    initialize_display(fixture, (struct lcdemu_config){.columns = 40, .rows = 4}, nullptr);
    assert_false(save_image(fixture, MIN_IMAGE_WIDTH, &error));

    const unsigned min_width = (unsigned)strtoul(strrchr(error.text, ' '), nullptr, 10);
    assert_false(save_image(fixture, min_width - 1, &error));
    for (unsigned width = min_width; width < 1400; width += 333) {
        assert_true(save_image(fixture, width, &error));
        read_image(fixture);
        assert_int_equal(fixture->canvas.width, width);
    }
}

IMAGE_TEST(test_image_over_pixel_limit_is_rejected)
{
    struct error error = {};

    assert_false(save_rom_chart(&(struct render_options){.width = MAX_IMAGE_WIDTH}, "hd44780-a00", path, &error));
    assert_non_null(strstr(error.text, "--width"));
}

/* The silkscreen is the only bright feature at the bottom centre of the board. */
IMAGE_TEST(test_part_number_is_drawn_only_with_default_profile)
{
    static const char *const profiles[] = {nullptr, "fstn-white", "white-on-blue"};
    struct render_fixture *fixture = *state;
    struct error error = {};

    for (size_t i = 0; i < 3; i++) {
        const struct render_settings settings = {.profile = profiles[i] ? glass_find_profile(profiles[i]) : nullptr};
        int luminance = 0;

        initialize_display(fixture, (struct lcdemu_config){.module = "NHD-0420DZ-FSW-FBW"}, &settings);
        assert_true(save_image(fixture, 0, &error));
        read_image(fixture);
        for (int y = fixture->canvas.height * 85 / 100; y < fixture->canvas.height; y++)
            for (int x = fixture->canvas.width / 4; x < fixture->canvas.width * 3 / 4; x++)
                luminance += get_pixel_luminance(fixture, x, y) > 0.5;
        assert_int_equal(luminance > 0, i < 2);
    }
}

/* The chart has one column for each high nibble. OLED ROMs are drawn light on dark. */
IMAGE_TEST(test_rom_chart_contains_every_dot)
{
    static const char *const names[] = {"st7066u-0a", "ws0010-ft10"};
    struct render_fixture *fixture = *state;
    struct error error = {};

    for (int oled = 0; oled < 2; oled++) {
        const struct lcdemu_rom *rom = lcdemu_find_rom(names[oled]);
        const int height = oled ? 8 : 11; /* only the first has tall glyphs */
        const struct glass_geometry chart = glass_make_chart_geometry(height);

        assert_true(save_rom_chart(&(struct render_options){.width = 600}, names[oled], path, &error));
        read_image(fixture);
        fixture->layout = glass_compute_layout(&chart, GLASS_BEZEL_ONLY, 3, fixture->canvas.clip);
        for (int code = LCDEMU_FIRST_ROM_CODE; code < 256; code++) {
            const uint8_t *rows = rom->glyphs[code - LCDEMU_FIRST_ROM_CODE].rows;

            for (int dot = 0; dot < LCDEMU_CELL_WIDTH * height; dot++) {
                const int x = dot % LCDEMU_CELL_WIDTH;
                const int y = dot / LCDEMU_CELL_WIDTH;
                const double luminance =
                    get_dot_luminance(fixture, code / 16 * LCDEMU_CELL_WIDTH + x, code % 16 * height + y);

                assert_int_equal((luminance > 0.2) == oled, (rows[y] << x & 0x10) != 0);
            }
        }
    }
}

static int count_yellow_green_pixels(const struct render_fixture *fixture)
{
    int count = 0;

    for (int i = 0; i < fixture->canvas.width * fixture->canvas.height; i++) {
        const struct pixel pixel = fixture->canvas.pixels[i];

        count += pixel.green > 190 && pixel.red < pixel.green && pixel.blue < 70;
    }
    return count;
}

IMAGE_TEST(test_module_gallery_applies_render_options)
{
    struct render_fixture *fixture = *state;
    struct error error = {};
    struct render_options options = {.width = 800};

    assert_true(save_module_gallery(&options, path, &error));
    read_image(fixture);
    assert_true(count_yellow_green_pixels(fixture) > 1000);
    options.has_backlight = true;
    assert_true(save_module_gallery(&options, path, &error));
    read_image(fixture);
    assert_int_equal(count_yellow_green_pixels(fixture), 0);
    options.profile = "oled-bleu";
    assert_false(save_module_gallery(&options, path, &error));
    assert_non_null(strstr(error.text, "did you mean oled-blue?"));
}
