/* Steady-state luminance. The first cell contains BLOCK, and the others are blank. */
#include "fixture.h"

#include "core/inspect.h"

#include <lcdemu/host.h>

constexpr int PITCH = 8;
#define FSTN "NHD-0420DZ-FSW-FBW"
#define OLED "NHD-0420DZW-AB5"

static const struct {
    const char *module;
    double min_contrast;
    int v0_mv;
} lcds[] = {
    {FSTN, 6, 500},
    {"NHD-0220GZ-FSW-GBW-L", 2, 500},
    {"NHD-0416BZ-FL-YBW", 2, 500},
    {"NHD-0208AZ-FL-YBW", 5, 600},
};

static void render_module(struct render_fixture *fixture, const char *module, struct render_settings settings)
{
    initialize_display(fixture, (struct lcdemu_config){.module = module}, &settings);
    render_frame(fixture, PITCH, true);
}

static double measure_on_dot(const struct render_fixture *fixture)
{
    return get_dot_luminance(fixture, 2, 4);
}

static double measure_off_dot(const struct render_fixture *fixture)
{
    return get_dot_luminance(fixture, 12, 4);
}

/* Samples the gap between the third and fourth cells. */
static double measure_background(const struct render_fixture *fixture)
{
    const struct glass_layout *layout = &fixture->layout;

    return get_pixel_luminance(fixture, layout->x_axis.start + 3 * layout->x_axis.cell_pitch - 1,
                               layout->y_axis.start + 4 * PITCH);
}

RENDER_TEST(test_contrast_meets_datasheet_with_backlight_on_or_off)
{
    struct render_fixture *fixture = *state;

    for (size_t i = 0; i < 4; i++) {
        for (int lit = 0; lit < 2; lit++) {
            render_module(fixture, lcds[i].module,
                          (struct render_settings){.is_backlight_set = true, .is_backlight_on = lit});
            assert_between(measure_off_dot(fixture) / measure_on_dot(fixture), lcds[i].min_contrast, 100);
            assert_between(measure_off_dot(fixture) / measure_on_dot(fixture), 4.5,
                           100); /* the WCAG minimum for text */
        }
    }
}

RENDER_TEST(test_nominal_v0_matches_datasheet)
{
    struct render_fixture *fixture = *state;

    for (size_t i = 0; i < 4; i++) {
        render_module(fixture, lcds[i].module, (struct render_settings){});
        assert_int_equal(pixel_response_get_v0_mv(&fixture->response, &fixture->lcd), lcds[i].v0_mv);
    }
}

RENDER_TEST(test_off_dots_are_faintly_visible)
{
    struct render_fixture *fixture = *state;

    for (size_t i = 0; i < 4; i++) {
        render_module(fixture, lcds[i].module, (struct render_settings){});
        assert_between(measure_off_dot(fixture) / measure_background(fixture), 0.8, 0.95);
    }
}

RENDER_TEST(test_raising_v0_fades_on_dots)
{
    struct render_fixture *fixture = *state;
    double before = 0;

    for (int v0_mv = 500; v0_mv <= 1700; v0_mv += 300) {
        render_module(fixture, FSTN, (struct render_settings){.is_v0_set = true, .v0_mv = v0_mv});
        assert_true(measure_on_dot(fixture) > before);
        before = measure_on_dot(fixture);
    }
    assert_between(measure_on_dot(fixture) / measure_background(fixture), 0.9, 1);
}

RENDER_TEST(test_lowering_v0_darkens_off_dots)
{
    struct render_fixture *fixture = *state;

    render_module(fixture, FSTN, (struct render_settings){.is_v0_set = true, .v0_mv = -800});
    assert_between(measure_off_dot(fixture) / measure_background(fixture), 0, 0.1);
}

RENDER_TEST(test_v0_pin_applies_unless_overridden)
{
    struct render_fixture *fixture = *state;

    for (int is_set = 0; is_set < 2; is_set++) {
        render_module(fixture, FSTN, (struct render_settings){.is_v0_set = is_set, .v0_mv = 500});
        fixture->constant_pins = lcdemu_encode_v0(3000);
        advance_time(fixture, MS);
        render_frame(fixture, PITCH, true);
        assert_int_equal(measure_on_dot(fixture) < measure_background(fixture) / 2, is_set);
    }
}

RENDER_TEST(test_level_depends_only_on_vdd_minus_v0)
{
    struct render_fixture *fixture = *state;
    struct render_settings settings = {.is_v0_set = true, .v0_mv = 1000};

    render_module(fixture, nullptr, settings);

    const double at_5v = measure_on_dot(fixture);
    settings.v0_mv -= 1700;
    initialize_display(fixture, (struct lcdemu_config){.vdd_mv = 3300}, &settings);
    render_frame(fixture, PITCH, true);
    assert_between(measure_on_dot(fixture), at_5v, at_5v);
}

RENDER_TEST(test_uninitialized_module_shows_blocks_on_first_line)
{
    struct render_fixture *fixture = *state;

    power_on_display(fixture, (struct lcdemu_config){.module = FSTN}, nullptr);
    render_frame(fixture, PITCH, true);
    for (int x = 0; x < 100; x++) {
        for (int y = 0; y < 32; y++) {
            const double luminance = get_dot_luminance(fixture, x, y) / measure_background(fixture);

            if (y / 8 % 2 == 0)
                assert_between(luminance, 0.15, 0.5);
            else
                assert_between(luminance, 0.9, 1.25);
        }
    }
}

/* RMS is 0.283 VLCD at 1/8 duty, and 0.245 (off) or 0.316 (on) at 1/16. Equal RMS, equal level. */
RENDER_TEST(test_power_on_block_level_follows_rms_voltage)
{
    struct render_fixture *fixture = *state;

    power_on_display(fixture, (struct lcdemu_config){.module = FSTN}, nullptr);
    render_frame(fixture, PITCH, true);

    const double block = fixture->frame.levels[0][0];
    render_module(fixture, FSTN, (struct render_settings){.is_v0_set = true, .v0_mv = 5000 - 4500 * 283 / 245});
    assert_between(fixture->frame.levels[1][0] / block, 0.98, 1.02);
    render_module(fixture, FSTN, (struct render_settings){.is_v0_set = true, .v0_mv = 5000 - 4500 * 283 / 316});
    assert_between(fixture->frame.levels[0][0] / block, 0.98, 1.02);
}

RENDER_TEST(test_one_line_panel_has_full_contrast_in_both_fonts)
{
    struct render_fixture *fixture = *state;

    for (int tall = 0; tall < 2; tall++) {
        initialize_display(fixture, (struct lcdemu_config){.columns = 8, .rows = 1}, nullptr);
        write_command(fixture, tall ? 0x34 : 0x30);
        render_frame(fixture, PITCH, true);
        assert_between(measure_off_dot(fixture) / measure_on_dot(fixture), 5, 100);
        assert_between(measure_off_dot(fixture) / measure_background(fixture), 0.8, 1);
    }
}

RENDER_TEST(test_unpowered_panel_is_blank_and_unlit)
{
    struct render_fixture *fixture = *state;

    render_module(fixture, FSTN, (struct render_settings){.is_backlight_set = true});

    const double unlit = measure_background(fixture);
    render_module(fixture, FSTN, (struct render_settings){});
    fixture->constant_pins = LCDEMU_POWER_OFF;
    advance_time(fixture, MS);
    render_frame(fixture, PITCH, true);
    assert_between(measure_on_dot(fixture) / unlit, 0.97, 1.05);
}

RENDER_TEST(test_backlight_adds_led_colour)
{
    struct render_fixture *fixture = *state;

    render_module(fixture, "NHD-0416BZ-FL-YBW", (struct render_settings){});

    const double lit = measure_background(fixture);
    const struct pixel glow = get_dot_pixel(fixture, 12, 4);
    fixture->constant_pins = LCDEMU_BACKLIGHT_OFF;
    advance_time(fixture, MS);
    render_frame(fixture, PITCH, true);
    assert_between(measure_background(fixture) / lit, 0.25, 0.6);
    assert_true(glow.green > glow.red && glow.red > 2 * glow.blue);
}

static void write_port(struct render_fixture *fixture, uint8_t port)
{
    /* The I2C address and the port byte, each followed by an acknowledge bit. */
    const uint32_t bits = 0x27U << 11 | 1U << 9 | (unsigned)port << 1 | 1;
    uint64_t now_ns = lcdemu_now_ns(&fixture->lcd);

    lcdemu_drive(&fixture->lcd, now_ns += 5000, LCDEMU_SCL | LCDEMU_SDA);
    lcdemu_drive(&fixture->lcd, now_ns += 5000, LCDEMU_SCL);
    for (int bit = 17; bit >= 0; bit--) {
        const lcdemu_pins sda = bits >> bit & 1 ? LCDEMU_SDA : 0;

        lcdemu_drive(&fixture->lcd, now_ns += 5000, sda);
        lcdemu_drive(&fixture->lcd, now_ns += 5000, sda | LCDEMU_SCL);
    }
}

RENDER_TEST(test_backpack_port_bit_drives_backlight)
{
    struct render_fixture *fixture = *state;

    power_on_display(fixture, (struct lcdemu_config){.bus = LCDEMU_BUS_PCF8574}, nullptr);
    write_port(fixture, 0x08);
    render_frame(fixture, PITCH, true);

    const double lit = measure_background(fixture);
    write_port(fixture, 0x00);
    render_frame(fixture, PITCH, true);
    assert_between(measure_background(fixture) / lit, 0.25, 0.6);
}

/* Compares the pixel right of the block's last column with the one left of its first. */
static double measure_shadow(const struct render_fixture *fixture)
{
    const int x = fixture->layout.x_axis.start;
    const int y = fixture->layout.y_axis.start + 4 * PITCH + PITCH / 2;

    return 1 - get_pixel_luminance(fixture, x + 5 * PITCH, y) / get_pixel_luminance(fixture, x - 2, y);
}

RENDER_TEST(test_rgb_backlight_sets_panel_colour)
{
    static struct lcdemu_host host;
    struct render_fixture *fixture = *state;

    lcdemu_host_init(&host, &(struct lcdemu_config){.bus = LCDEMU_BUS_PCF8574, .backpack = "adafruit-rgb"});
    lcdemu_host_begin(&host, 4);
    lcdemu_host_data(&host, BLOCK);
    /* Red, green and blue are on while GPA6, GPA7 and GPB0 are low. 0x12 is GPIOA. */
    for (unsigned lit = 1; lit < 8; lit++) {
        const uint8_t bytes[] = {0x12, (uint8_t)(~lit << 6), !(lit & 4)};

        assert_true(lcdemu_host_i2c_write(&host, 0x20, bytes, sizeof bytes));
        fixture->lcd = host.lcd;
        pixel_response_init(&fixture->response, &fixture->lcd, &(struct render_settings){});
        render_frame(fixture, PITCH, true);

        const struct pixel pixel = get_dot_pixel(fixture, 12, 4);
        const uint8_t channels[] = {pixel.red, pixel.green, pixel.blue};
        for (unsigned i = 0; i < 3; i++)
            assert_in_range(channels[i], lit >> i & 1 ? 200 : 0, lit >> i & 1 ? 255 : 100);
        assert_between(measure_off_dot(fixture) / measure_on_dot(fixture), 4.5, 100);
    }
}

RENDER_TEST(test_backlight_reduces_dot_shadow)
{
    struct render_fixture *fixture = *state;

    render_module(fixture, FSTN, (struct render_settings){.is_backlight_set = true});

    const double ambient_shadow = measure_shadow(fixture);
    assert_between(ambient_shadow, 0.1, 0.35);
    render_module(fixture, FSTN, (struct render_settings){});
    assert_between(measure_shadow(fixture), 0.01, 0.6 * ambient_shadow);
}

RENDER_TEST(test_negative_lcd_is_white_on_blue)
{
    struct render_fixture *fixture = *state;

    render_module(fixture, nullptr, (struct render_settings){.profile = glass_find_profile("White-On-Blue")});

    const struct pixel on = get_dot_pixel(fixture, 2, 4);
    const struct pixel off = get_dot_pixel(fixture, 12, 4);
    assert_true(on.red > 200 && on.green > 200 && on.blue > 200);
    assert_true(off.blue > 2 * off.red && off.blue > 2 * off.green);
    assert_between(measure_on_dot(fixture) / measure_off_dot(fixture), 4.5, 100);
}

RENDER_TEST(test_oled_colours_ignore_v0_and_backlight)
{
    static const struct {
        const char *profile;
        struct pixel colour;
    } oleds[] = {{"oled-blue", {0x00, 0xC2, 0xFF, 0xFF}},
                 {"oled-yellow", {0xFF, 0xCD, 0x00, 0xFF}},
                 {"oled-green", {0x00, 0xFF, 0x00, 0xFF}}};
    struct render_fixture *fixture = *state;

    for (size_t i = 0; i < 3; i++) {
        render_module(fixture, OLED,
                      (struct render_settings){glass_find_profile(oleds[i].profile), true, false, true, 5000});

        const struct pixel on = get_dot_pixel(fixture, 2, 4);
        assert_memory_equal(&on, &oleds[i].colour, sizeof on);
        assert_between(measure_off_dot(fixture), 0, measure_on_dot(fixture) / 2000);
    }
}

RENDER_TEST(test_oled_dots_have_faint_glow)
{
    struct render_fixture *fixture = *state;

    render_module(fixture, OLED, (struct render_settings){});
    assert_between(
        get_pixel_luminance(fixture, fixture->layout.x_axis.start - 2, fixture->layout.y_axis.start + 4 * PITCH) /
            measure_on_dot(fixture),
        0.005, 0.05);
}
