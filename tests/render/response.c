/* The pixel response over emulated time. */
#include "fixture.h"

constexpr int PITCH = 2;
constexpr uint64_t SECOND = 1000 * MS;
constexpr int DISPLAY_OFF = 0x08;
constexpr int DISPLAY_ON = 0x0C;

static double measure_first_dot(struct render_fixture *fixture, bool settled)
{
    /* A corner that no shadow reaches. Only that pixel is rendered, for speed. */
    const int x = fixture->layout.x_axis.start;
    const int y = fixture->layout.y_axis.start;

    if (settled)
        pixel_response_get_settled_frame(&fixture->response, &fixture->lcd, &fixture->frame);
    else
        pixel_response_get_frame(&fixture->response, &fixture->lcd, &fixture->frame);
    glass_draw_dots(&fixture->layout, fixture->response.settings.profile, &fixture->frame,
                    canvas_clip_to_rect(fixture->canvas, (struct rect){x, y, 1, 1}));
    return get_pixel_luminance(fixture, x, y);
}

static void initialize_and_settle(struct render_fixture *fixture, const char *module)
{
    initialize_display(fixture, (struct lcdemu_config){.module = module}, nullptr);
    advance_time(fixture, SECOND);
    render_frame(fixture, PITCH, false);
}

/* Returns the time in which the luminance goes from 10 % to 90 % of its change after `command`. */
static int measure_response_ms(struct render_fixture *fixture, uint8_t command)
{
    const double from = measure_first_dot(fixture, false);
    int transition_ms = 0;

    write_command(fixture, command);

    const double to = measure_first_dot(fixture, true);
    for (int ms = 0; ms < 300; ms++) {
        const double fraction = (measure_first_dot(fixture, false) - from) / (to - from);

        transition_ms += fraction >= 0.1 && fraction < 0.9;
        advance_time(fixture, MS);
    }
    advance_time(fixture, SECOND);
    return transition_ms;
}

RENDER_TEST(test_rise_and_fall_times_match_datasheet)
{
    static const struct {
        const char *module;
        int rise_ms, fall_ms;
    } datasheets[] = {{"NHD-0420DZ-FSW-FBW", 150, 150},
                      {"NHD-0220GZ-FSW-GBW-L", 120, 120},
                      {"NHD-0416BZ-FL-YBW", 150, 200},
                      {"NHD-0208AZ-FL-YBW", 150, 200}};
    struct render_fixture *fixture = *state;

    for (size_t i = 0; i < 4; i++) {
        initialize_and_settle(fixture, datasheets[i].module);
        assert_between(measure_response_ms(fixture, DISPLAY_OFF), datasheets[i].fall_ms - 6, datasheets[i].fall_ms + 6);
        assert_between(measure_response_ms(fixture, DISPLAY_ON), datasheets[i].rise_ms - 6, datasheets[i].rise_ms + 6);
    }
}

RENDER_TEST(test_oled_is_dark_10_us_after_display_off)
{
    struct render_fixture *fixture = *state;

    initialize_and_settle(fixture, "NHD-0420DZW-AB5");
    assert_between(measure_first_dot(fixture, false), 0.4, 1);
    write_command(fixture, DISPLAY_OFF);
    advance_time(fixture, 10000);
    assert_between(measure_first_dot(fixture, false), 0, 0);
}

RENDER_TEST(test_fast_scrolling_causes_ghosting)
{
    struct render_fixture *fixture = *state;

    initialize_and_settle(fixture, nullptr);
    for (int i = 0; i < 4; i++) {
        write_command(fixture, 0x1C);
        advance_time(fixture, 50 * MS);
    }
    pixel_response_get_frame(&fixture->response, &fixture->lcd, &fixture->frame);
    for (int cell = 1; cell < 4; cell++) {
        assert_true(fixture->frame.levels[cell][0] > fixture->frame.levels[5][0] + GLASS_MAX_LEVEL / 20);
        assert_true(fixture->frame.levels[cell][0] < fixture->frame.levels[cell + 1][0]);
    }
    assert_between(fixture->frame.levels[4][0], 0.4 * GLASS_MAX_LEVEL, 0.7 * GLASS_MAX_LEVEL);
}

RENDER_TEST(test_clear_and_redraw_flickers_but_overwrite_does_not)
{
    struct render_fixture *fixture = *state;

    for (int clears = 0; clears < 2; clears++) {
        initialize_and_settle(fixture, nullptr);

        const double steady_state = measure_first_dot(fixture, false);
        write_command(fixture, clears ? 0x01 : 0x80);
        advance_time(fixture, 10 * MS);
        write_data(fixture, BLOCK);
        assert_between(measure_first_dot(fixture, false) / steady_state, clears ? 2 : 1, clears ? 6 : 1);
    }
}

RENDER_TEST(test_cursor_blinks_without_edges)
{
    struct render_fixture *fixture = *state;
    int toggle_count = 0;
    bool dark = false;

    initialize_and_settle(fixture, nullptr);
    write_command(fixture, 0x0D);
    for (uint64_t ms = 1100; ms < 4100; ms += 10) {
        pixel_response_advance(&fixture->response, &fixture->lcd, ms * MS);
        pixel_response_get_frame(&fixture->response, &fixture->lcd, &fixture->frame);
        toggle_count += dark != (fixture->frame.levels[1][0] > GLASS_MAX_LEVEL / 2);
        dark = fixture->frame.levels[1][0] > GLASS_MAX_LEVEL / 2;
    }
    assert_int_equal(toggle_count, 8); /* each phase is 102400 clocks: 379 ms */
}

RENDER_TEST(test_every_profile_settles_within_settling_time)
{
    struct render_fixture *fixture = *state;
    struct glass_frame settled;

    for (const char *const *name = glass_get_profile_names(); *name; name++) {
        initialize_display(fixture, (struct lcdemu_config){},
                           &(struct render_settings){.profile = glass_find_profile(*name)});
        advance_time(fixture, SECOND);
        fixture->constant_pins = LCDEMU_POWER_OFF;
        advance_time(fixture, 1);
        advance_time(fixture, PIXEL_SETTLING_NS);
        pixel_response_get_frame(&fixture->response, &fixture->lcd, &fixture->frame);
        pixel_response_get_settled_frame(&fixture->response, &fixture->lcd, &settled);
        assert_memory_equal(fixture->frame.levels, settled.levels, sizeof settled.levels);
    }
}

RENDER_TEST(test_levels_are_independent_of_time_step)
{
    static const uint64_t steps_ns[] = {77'777'000, 777770, 77777};
    struct render_fixture *fixture = *state;
    struct glass_frame first;

    for (size_t i = 0; i < 3; i++) {
        initialize_display(fixture, (struct lcdemu_config){}, nullptr);
        for (uint64_t done_ns = 0; done_ns < steps_ns[0]; done_ns += steps_ns[i])
            advance_time(fixture, steps_ns[i]);
        pixel_response_get_frame(&fixture->response, &fixture->lcd, i ? &fixture->frame : &first);
        if (i)
            assert_memory_equal(fixture->frame.levels, first.levels, sizeof first.levels);
    }
}

RENDER_TEST(test_advance_handles_idle_year_with_blinking_cursor)
{
    struct render_fixture *fixture = *state;

    initialize_and_settle(fixture, nullptr);

    const double steady_state = measure_first_dot(fixture, false);
    write_command(fixture, 0x0D);
    advance_time(fixture, SECOND * 3600 * 24 * 365);
    assert_between(measure_first_dot(fixture, false), steady_state, steady_state);
}
