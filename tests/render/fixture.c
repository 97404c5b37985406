/* Drives a display through its pins, renders it, and samples the image. */
#include "fixture.h"

#include <math.h>
#include <stdlib.h>

int create_fixture(void **state)
{
    *state = calloc(1, sizeof(struct render_fixture));
    return *state ? 0 : -1;
}

int destroy_fixture(void **state)
{
    struct render_fixture *fixture = *state;

    canvas_free(fixture->canvas);
    free(fixture);
    return 0;
}

static void drive_pins(struct render_fixture *fixture, uint64_t after_ns, lcdemu_pins pins)
{
    const uint64_t now_ns = lcdemu_now_ns(&fixture->lcd) + after_ns;

    pixel_response_advance(&fixture->response, &fixture->lcd, now_ns);
    lcdemu_drive(&fixture->lcd, now_ns, pins | fixture->constant_pins);
}

void advance_time(struct render_fixture *fixture, uint64_t span_ns)
{
    drive_pins(fixture, span_ns, 0);
}

static void pulse_enable(struct render_fixture *fixture, lcdemu_pins pins)
{
    drive_pins(fixture, MS, pins);
    drive_pins(fixture, MS, pins | LCDEMU_E | LCDEMU_E2);
    drive_pins(fixture, MS, pins);
}

void write_command(struct render_fixture *fixture, uint8_t byte)
{
    pulse_enable(fixture, byte);
}

void write_data(struct render_fixture *fixture, uint8_t byte)
{
    pulse_enable(fixture, LCDEMU_RS | byte);
}

void power_on_display(struct render_fixture *fixture, struct lcdemu_config config,
                      const struct render_settings *settings)
{
    assert_int_equal(lcdemu_init(&fixture->lcd, &config), LCDEMU_OK);
    pixel_response_init(&fixture->response, &fixture->lcd, settings ? settings : &(struct render_settings){});
    fixture->constant_pins = 0;
    advance_time(fixture, 50 * MS);
}

void initialize_display(struct render_fixture *fixture, struct lcdemu_config config,
                        const struct render_settings *settings)
{
    power_on_display(fixture, config, settings);
    write_command(fixture, lcdemu_get_config(&fixture->lcd)->linear ? 0x30 : 0x38);
    write_command(fixture, 0x0C);
    write_command(fixture, 0x01);
    write_command(fixture, 0x06);
    write_data(fixture, BLOCK);
}

void render_frame(struct render_fixture *fixture, int dot_pitch, bool settled)
{
    const struct glass_geometry *geometry = &fixture->response.geometry;
    const struct size_mm extent = glass_get_extent(geometry, GLASS_BEZEL_ONLY);
    const float scale = (float)dot_pitch / geometry->dot_pitch.x;

    if (settled)
        pixel_response_get_settled_frame(&fixture->response, &fixture->lcd, &fixture->frame);
    else
        pixel_response_get_frame(&fixture->response, &fixture->lcd, &fixture->frame);
    canvas_free(fixture->canvas);
    fixture->canvas = canvas_create((int)(extent.x * scale), (int)(extent.y * scale), GLASS_BACKGROUND_COLOUR);
    fixture->layout = glass_compute_layout(geometry, GLASS_BEZEL_ONLY, dot_pitch, fixture->canvas.clip);
    glass_draw_dots(&fixture->layout, fixture->response.settings.profile, &fixture->frame, fixture->canvas);
}

/* IEC 61966-2-1, implemented independently of the renderer's tables. */
static double decode_srgb(uint8_t value)
{
    const double fraction = value / 255.0;

    return fraction <= 0.04045 ? fraction / 12.92 : pow((fraction + 0.055) / 1.055, 2.4);
}

static double compute_luminance(struct pixel pixel)
{
    return 0.2126 * decode_srgb(pixel.red) + 0.7152 * decode_srgb(pixel.green) + 0.0722 * decode_srgb(pixel.blue);
}

double get_pixel_luminance(const struct render_fixture *fixture, int x, int y)
{
    return compute_luminance(*canvas_get_pixel(fixture->canvas, x, y));
}

static int get_dot_centre(const struct glass_axis *axis, int dot)
{
    return axis->start + dot / axis->dots_per_cell * axis->cell_pitch + dot % axis->dots_per_cell * axis->dot_pitch +
           (int)(axis->dot_size / 2);
}

struct pixel get_dot_pixel(const struct render_fixture *fixture, int dot_x, int dot_y)
{
    return *canvas_get_pixel(fixture->canvas, get_dot_centre(&fixture->layout.x_axis, dot_x),
                             get_dot_centre(&fixture->layout.y_axis, dot_y));
}

double get_dot_luminance(const struct render_fixture *fixture, int dot_x, int dot_y)
{
    return compute_luminance(get_dot_pixel(fixture, dot_x, dot_y));
}
