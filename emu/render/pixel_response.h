/*
 * The optical level of each dot, from the RMS voltage across it and the liquid crystal's response time. Not modelled:
 * temperature, viewing angle and crosstalk.
 */
#ifndef LCDEMU_RENDER_PIXEL_RESPONSE_H
#define LCDEMU_RENDER_PIXEL_RESPONSE_H

#include "render/geometry.h"

constexpr int GLASS_MAX_CELLS = 256;
constexpr int GLASS_CELL_DOTS = LCDEMU_CELL_WIDTH * LCDEMU_MAX_CELL_HEIGHT + 1; /* padded for SIMD */
constexpr int GLASS_MAX_LEVEL = UINT16_MAX;

/*
 * The model samples the dot matrix at fixed ticks, as a real panel drives each dot row once per scan. Its state is
 * therefore independent of the caller's time steps, and its cost of the number of edges.
 */
constexpr uint64_t PIXEL_RESPONSE_TICK_NS = 2'000'000;
/* Every profile settles within this time. */
constexpr uint64_t PIXEL_SETTLING_NS = 800'000'000;

/* Returns the first tick at or after `time_ns`. A tick includes the edges at its own timestamp. */
static inline uint64_t round_up_to_tick(uint64_t time_ns)
{
    return (time_ns + PIXEL_RESPONSE_TICK_NS - 1) / PIXEL_RESPONSE_TICK_NS * PIXEL_RESPONSE_TICK_NS;
}

/* Cells and their dots are in row-major order. Levels are from 0 to GLASS_MAX_LEVEL. */
struct glass_frame {
    uint16_t levels[GLASS_MAX_CELLS][GLASS_CELL_DOTS];
    bool is_backlight_on;
    uint32_t backlight_rgb; /* as in struct lcdemu_screen */
};

/* The user's settings, which override the pins. All zero selects the module's defaults. */
struct render_settings {
    const struct glass_profile *profile;
    bool is_backlight_set;
    bool is_backlight_on;
    bool is_v0_set;
    int v0_mv;
};

struct pixel_response {
    struct glass_geometry geometry;
    struct render_settings settings; /* `profile` is never nullptr */
    bool is_started, is_fading;
    uint64_t now_ns, next_tick_ns;
    struct glass_frame tick_frame, target_frame; /* the levels at the last tick, and their target since then */
};

void pixel_response_init(struct pixel_response *response, const struct lcdemu *lcd,
                         const struct render_settings *settings);

/* If neither the settings nor the pins set V0, assumes the optimal value for the supply. */
int pixel_response_get_v0_mv(const struct pixel_response *response, const struct lcdemu *lcd);

/* Sets the steady state for the screen at `now_ns`, which must not precede the time of `lcd`. */
void pixel_response_settle(struct pixel_response *response, const struct lcdemu *lcd, uint64_t now_ns);

/* Advances to `until_ns`, assuming that only the blink changes `lcd`. The first call settles. */
void pixel_response_advance(struct pixel_response *response, const struct lcdemu *lcd, uint64_t until_ns);

/* Gets the frame at the time of the last advance. The backlight and OLED dots come from `lcd`. */
void pixel_response_get_frame(const struct pixel_response *response, const struct lcdemu *lcd,
                              struct glass_frame *frame);

/* Gets the steady-state frame for the current screen of `lcd`. */
void pixel_response_get_settled_frame(const struct pixel_response *response, const struct lcdemu *lcd,
                                      struct glass_frame *frame);

/* Returns the level of an on or off dot at the nominal drive voltage. */
uint16_t get_nominal_dot_level(const struct glass_profile *profile, bool on);

#endif
