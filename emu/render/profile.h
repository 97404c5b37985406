/* Panel types: their colours and response times. */
#ifndef LCDEMU_RENDER_PROFILE_H
#define LCDEMU_RENDER_PROFILE_H

#include <stdint.h>

/* The colours, as 0xRRGGBB, of the undriven background and of a fully driven dot. */
struct glass_colours {
    uint32_t background, dot;
};

enum glass_light_source { GLASS_SIDE_LED, GLASS_LED_ARRAY, GLASS_EMISSIVE };

struct glass_profile {
    const char *name;
    enum glass_light_source light_source;
    struct glass_colours unlit_colours; /* in ambient light only */
    struct glass_colours lit_colours;   /* with the backlight, or an OLED's emission */
    float off_level;                    /* the level of an off dot at the nominal V0 */
    float shadow_strength;              /* the fraction of ambient light that a dot blocks */
    float glow_strength;                /* the fraction of a dot's light that spreads around it */
    unsigned rise_ms, fall_ms;          /* from 10 % to 90 %; 0 for instantaneous */
};

/* Case-insensitive. Returns nullptr if no profile has that `name`. */
const struct glass_profile *glass_find_profile(const char *name);

/* Returns a nullptr-terminated array. */
const char *const *glass_get_profile_names();

#endif
