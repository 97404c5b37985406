/* Measures dot sizes and pitches in the image of a screen that is filled with BLOCK. */
#include "fixture.h"

#include <math.h>

constexpr int MAX_RUNS = 200;

static const struct module_drawing {
    const char *module;
    struct size_mm dot_size, dot_pitch, cell_pitch, active_size, view_size;
} drawings[] = {
    // clang-format off
    {"NHD-0208AZ-FL-YBW", {.55F, .55F}, {.6F, .6F}, {3.35F, 5.15F}, {26.4F, 9.9F}, {30.4F, 13.9F}},
    {"NHD-0420DZ-FSW-FBW", {.55F, .55F}, {.6F, .6F}, {3.55F, 5.35F}, {70.4F, 20.8F}, {76, 25.2F}},
    {"NHD-0416BZ-FL-YBW", {.55F, .55F}, {.6F, .6F}, {3.55F, 5.35F}, {56.2F, 20.8F}, {62, 26}},
    {"NHD-0220GZ-FSW-GBW-L", {.6F, .65F}, {.65F, .7F}, {3.7F, 5.95F}, {73.5F, 11.5F}, {85, 18.6F}},
    {"NHD-0420DZW-AB5", {.54F, .55F}, {.59F, .6F}, {3.54F, 5.4F}, {70.16F, 20.95F}, {77, 25.2F}},
    // clang-format on
};

/* The runs of bright pixels along one row or column. */
struct pixel_runs {
    int count, starts[MAX_RUNS], lengths[MAX_RUNS];
};

/* Uses an OLED profile, whose dots are easiest to detect; the profile does not affect geometry. */
static void fill_with_blocks(struct render_fixture *fixture, struct lcdemu_config config)
{
    initialize_display(fixture, config, &(struct render_settings){.profile = glass_find_profile("oled-green")});
    for (int i = 0; i < 128; i++)
        write_data(fixture, BLOCK);
}

static struct pixel_runs measure_runs(const struct render_fixture *fixture, bool is_horizontal)
{
    const int length = is_horizontal ? fixture->canvas.width : fixture->canvas.height;
    const double threshold = 0.97 * get_dot_luminance(fixture, 0, 0);
    struct pixel_runs runs = {};
    bool inside = false;

    for (int i = 0; i < length; i++) {
        const bool bright = (is_horizontal ? get_pixel_luminance(fixture, i, fixture->layout.y_axis.start)
                                           : get_pixel_luminance(fixture, fixture->layout.x_axis.start, i)) > threshold;

        if (bright && !inside) {
            assert_true(runs.count < MAX_RUNS);
            runs.starts[runs.count++] = i;
        }
        if (bright)
            runs.lengths[runs.count - 1]++;
        inside = bright;
    }
    return runs;
}

static void assert_millimetres(const struct render_fixture *fixture, int pixels, double mm, double tolerance_pixels)
{
    const double scale = fixture->layout.scale;

    assert_between(pixels / scale, mm - tolerance_pixels / scale, mm + tolerance_pixels / scale);
}

RENDER_TEST(test_dot_and_cell_dimensions_match_each_drawing)
{
    struct render_fixture *fixture = *state;

    for (const struct module_drawing *drawing = drawings; drawing < drawings + 5; drawing++) {
        fill_with_blocks(fixture, (struct lcdemu_config){.module = drawing->module});
        /* At 20 pixels per millimetre, the drawings' dimensions are integers. */
        render_frame(fixture, (int)lroundf(20 * drawing->dot_pitch.x), true);

        const struct pixel_runs x = measure_runs(fixture, true);
        const struct pixel_runs y = measure_runs(fixture, false);
        assert_millimetres(fixture, x.lengths[0], drawing->dot_size.x, 0.5);
        assert_millimetres(fixture, y.lengths[0], drawing->dot_size.y, 0.5);
        assert_millimetres(fixture, x.starts[1] - x.starts[0], drawing->dot_pitch.x, 0.5);
        assert_millimetres(fixture, y.starts[1] - y.starts[0], drawing->dot_pitch.y, 0.5);
        assert_millimetres(fixture, x.starts[5] - x.starts[0], drawing->cell_pitch.x, 0.5);
        assert_millimetres(fixture, y.starts[8] - y.starts[0], drawing->cell_pitch.y, 0.5);
        assert_millimetres(fixture, x.starts[x.count - 1] + x.lengths[0] - x.starts[0], drawing->active_size.x, 2);
        assert_millimetres(fixture, y.starts[y.count - 1] + y.lengths[0] - y.starts[0], drawing->active_size.y, 2);
        assert_millimetres(fixture, fixture->layout.view_rect.width, drawing->view_size.x, 0.5);
        assert_millimetres(fixture, fixture->layout.view_rect.height, drawing->view_size.y, 0.5);
    }
}

RENDER_TEST(test_oled_bezel_and_board_match_drawing)
{
    struct render_fixture *fixture = *state;

    initialize_display(fixture, (struct lcdemu_config){.module = "NHD-0420DZW-AB5"}, nullptr);
    render_frame(fixture, 12, true);

    const struct glass_layout *layout = &fixture->layout;
    assert_millimetres(fixture, layout->board_rect.width, 98, 1);
    assert_millimetres(fixture, layout->board_rect.height, 60, 1);
    assert_millimetres(fixture, layout->bezel_rect.x - layout->board_rect.x, 2, 1);
    assert_millimetres(fixture, layout->bezel_rect.y - layout->board_rect.y, 14, 1);
    assert_millimetres(fixture, layout->view_rect.x - layout->board_rect.x, 10.5, 1);
    assert_millimetres(fixture, layout->view_rect.y - layout->board_rect.y, 17.4, 1);
}

static void assert_uniform_runs(const struct pixel_runs *runs, int cells, int dots)
{
    assert_int_equal(runs->count, cells * dots);
    for (int i = 1; i < runs->count; i++) {
        assert_int_equal(runs->lengths[i], runs->lengths[0]);
        if (i % dots)
            assert_int_equal(runs->starts[i] - runs->starts[i - 1], runs->starts[1] - runs->starts[0]);
        else
            assert_int_equal(runs->starts[i] - runs->starts[i - dots], runs->starts[dots] - runs->starts[0]);
    }
}

RENDER_TEST(test_dots_have_equal_size_at_every_scale)
{
    struct render_fixture *fixture = *state;

    fill_with_blocks(fixture, (struct lcdemu_config){.module = "NHD-0220GZ-FSW-GBW-L"});
    for (int pitch = 2; pitch <= 20; pitch++) {
        render_frame(fixture, pitch, true);

        const struct pixel_runs x = measure_runs(fixture, true);
        const struct pixel_runs y = measure_runs(fixture, false);
        assert_uniform_runs(&x, 20, 5);
        assert_uniform_runs(&y, 2, 8);
    }
}

RENDER_TEST(test_dot_edge_is_one_pixel_wide)
{
    struct render_fixture *fixture = *state;

    initialize_display(fixture, (struct lcdemu_config){.module = "NHD-0420DZ-FSW-FBW"}, nullptr);
    for (int pitch = 2; pitch <= 13; pitch++) {
        render_frame(fixture, pitch, true);

        const int x = fixture->layout.x_axis.start;
        const int y = fixture->layout.y_axis.start;
        assert_between(get_pixel_luminance(fixture, x, y) / get_dot_luminance(fixture, 2, 2), 0.8, 1.25);
        assert_between(get_pixel_luminance(fixture, x - 1, y) / get_pixel_luminance(fixture, x - pitch - 1, y), 0.95,
                       1.05);
    }
}

RENDER_TEST(test_subpixel_gap_is_blended_in_linear_rgb)
{
    struct render_fixture *fixture = *state;

    fill_with_blocks(fixture, (struct lcdemu_config){.module = "NHD-0420DZ-FSW-FBW"});
    render_frame(fixture, 6, true); /* the gap is half a pixel */
    assert_between(get_pixel_luminance(fixture, fixture->layout.x_axis.start + 5, fixture->layout.y_axis.start) /
                       get_dot_luminance(fixture, 0, 0),
                   0.49, 0.53);
}

RENDER_TEST(test_dots_fit_viewing_area_at_every_size)
{
    struct render_fixture *fixture = *state;

    for (unsigned rows = 1; rows <= 4; rows++) {
        for (unsigned columns = 8; columns <= 40; columns++) {
            fill_with_blocks(fixture, (struct lcdemu_config){.columns = columns, .rows = rows});
            render_frame(fixture, 2, true);

            const struct pixel_runs x = measure_runs(fixture, true);
            const struct pixel_runs y = measure_runs(fixture, false);
            assert_int_equal(x.count, 5 * columns);
            assert_int_equal(y.count, 8 * rows);
            assert_true(rect_contains_point(fixture->layout.view_rect, x.starts[0] - 1, y.starts[0] - 1));
            assert_true(
                rect_contains_point(fixture->layout.view_rect, x.starts[x.count - 1] + 2, y.starts[y.count - 1] + 2));
        }
    }
}

RENDER_TEST(test_one_line_panel_shows_5x10_font)
{
    struct render_fixture *fixture = *state;

    fill_with_blocks(fixture, (struct lcdemu_config){.columns = 20, .rows = 1});
    write_command(fixture, 0x34);
    write_command(fixture, 0x80);
    write_command(fixture, 0x0E); /* the cursor is the eleventh row */
    render_frame(fixture, 4, true);
    assert_int_equal(measure_runs(fixture, false).count, 11);
}

RENDER_TEST(test_max_dot_pitch_is_largest_that_fits)
{
    struct render_fixture *fixture = *state;

    power_on_display(fixture, (struct lcdemu_config){}, nullptr);
    for (int width = 100; width < 3000; width += 7) {
        const struct glass_geometry *geometry = &fixture->response.geometry;
        const int pitch = glass_get_max_dot_pitch(geometry, GLASS_FULL_BOARD, width, 5000);

        /* A board of 80 mm and two margins of 2.5 mm, at a dot pitch of 0.6 mm. */
        assert_between(width, pitch * 85 / 0.6 - 0.2, (pitch + 1) * 85 / 0.6);
    }
}

RENDER_TEST(test_clipped_render_matches_full_render)
{
    struct render_fixture *fixture = *state;
    const struct rect fraction = {100, 50, 60, 40};

    initialize_display(fixture, (struct lcdemu_config){}, nullptr);
    render_frame(fixture, 6, true);

    const struct canvas clipped = canvas_create(fixture->canvas.width, fixture->canvas.height, 0);
    glass_draw_dots(&fixture->layout, fixture->response.settings.profile, &fixture->frame,
                    canvas_clip_to_rect(clipped, fraction));
    for (int y = 0; y < clipped.height; y++)
        for (int x = 0; x < clipped.width; x++)
            assert_int_equal(canvas_get_pixel(clipped, x, y)->green,
                             rect_contains_point(fraction, x, y) ? canvas_get_pixel(fixture->canvas, x, y)->green : 0);
    canvas_free(clipped);
}
