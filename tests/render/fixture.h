/* A display that is driven through its pins, and luminance measurements of its image. */
#ifndef TESTS_RENDER_FIXTURE_H
#define TESTS_RENDER_FIXTURE_H

#include "core/units.h"
#include "render/glass.h"

#include "test.h"

constexpr uint64_t MS = LCDEMU_NS_PER_MS;
constexpr int BLOCK = 0xFF; /* the character with every dot on */

struct render_fixture {
    struct lcdemu lcd;
    struct pixel_response response;
    struct glass_frame frame;
    struct glass_layout layout;
    struct canvas canvas;
    lcdemu_pins constant_pins; /* ORed into every edge: V0, backlight, supply */
};

int create_fixture(void **state);
int destroy_fixture(void **state);

/* Defines a test whose `*state` is a zeroed `struct render_fixture`. */
#define RENDER_TEST(function) TEST_WITH_FIXTURE(function, create_fixture, destroy_fixture)

/* Powers on without sending anything. `settings` may be nullptr. */
void power_on_display(struct render_fixture *fixture, struct lcdemu_config config,
                      const struct render_settings *settings);
/* Also initializes the display, and writes BLOCK to its first cell. */
void initialize_display(struct render_fixture *fixture, struct lcdemu_config config,
                        const struct render_settings *settings);

/* Each write takes 3 ms. All three advance the pixel response. */
void write_command(struct render_fixture *fixture, uint8_t byte);
void write_data(struct render_fixture *fixture, uint8_t byte);
void advance_time(struct render_fixture *fixture, uint64_t span_ns);

/* Renders the current frame, or with `settled` the steady-state frame. */
void render_frame(struct render_fixture *fixture, int dot_pitch, bool settled);

/* Relative luminance of a pixel or a dot's centre. Dot coordinates span the complete panel. */
double get_pixel_luminance(const struct render_fixture *fixture, int x, int y);
double get_dot_luminance(const struct render_fixture *fixture, int dot_x, int dot_y);
struct pixel get_dot_pixel(const struct render_fixture *fixture, int dot_x, int dot_y);

#define assert_between(value, low, high)                                                                               \
    do {                                                                                                               \
        const double actual = (value);                                                                                 \
        if (!(actual >= (low) && actual <= (high)))                                                                    \
            fail_msg("%s is %g; expected %g to %g", #value, actual, (double)(low), (double)(high));                    \
    } while (0)

#endif
