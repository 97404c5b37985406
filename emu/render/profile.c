/*
 * The profile table. Response times are from the module datasheets. The yellow and green OLED colours are from
 * Winstar's CIE figures. All other colours are estimates, chosen to exceed each datasheet's contrast ratio.
 */
#include "render/profile.h"

#include "core/tables.h"

// clang-format off
static const struct glass_profile profiles[] = {
    {"fstn-white", GLASS_SIDE_LED,
     {0x99A196, 0x14171A}, {0xE4EDF4, 0x171B29}, 0.085F, 0.34F, 0, 150, 150},
    {"stn-grey", GLASS_SIDE_LED,
     {0x87958B, 0x171F3D}, {0xB9CDD2, 0x1A2670}, 0.095F, 0.34F, 0, 120, 120},
    {"stn-yellow-green", GLASS_LED_ARRAY,
     {0x7F9133, 0x0F1D1A}, {0xAFD435, 0x12291C}, 0.11F, 0.34F, 0, 150, 200},
    /* Transmissive: it has no reflector, so it is almost unreadable without the backlight. */
    {"white-on-blue", GLASS_SIDE_LED,
     {0x0A1038, 0x242C4E}, {0x1238E0, 0xE4F0FF}, 0.018F, 0, 0.05F, 150, 200},
    {"oled-blue", GLASS_EMISSIVE, {0, 0}, {0, 0x00C2FF}, 0, 0, 0.07F, 0, 0},
    {"oled-yellow", GLASS_EMISSIVE, {0, 0}, {0, 0xFFCD00}, 0, 0, 0.06F, 0, 0},
    {"oled-green", GLASS_EMISSIVE, {0, 0}, {0, 0x00FF00}, 0, 0, 0.05F, 0, 0},
};
// clang-format on

const struct glass_profile *glass_find_profile(const char *name)
{
    for (size_t i = 0; i < LCDEMU_COUNT(profiles); i++)
        if (lcdemu_equals_ignore_case(profiles[i].name, name))
            return &profiles[i];
    return nullptr;
}

const char *const *glass_get_profile_names()
{
    static const char *names[LCDEMU_COUNT(profiles) + 1];

    for (size_t i = 0; i < LCDEMU_COUNT(profiles); i++)
        names[i] = profiles[i].name;
    return names;
}
