/* Assigns a capture's channels to the bits of the sample word. */
#ifndef LCDEMU_WIRING_ROUTING_H
#define LCDEMU_WIRING_ROUTING_H

#include "wiring/detection/strobes.h"

/* When named, these have a second bit, DEFINED_HIGH(), which is 0 while x or z reads as high. */
constexpr lcdemu_pins FLOATING_ROLES = LCDEMU_DATA | LCDEMU_RS | LCDEMU_RW;
#define DEFINED_HIGH(roles) ((uint64_t)(roles) << 40)

struct routing {
    uint64_t bits; /* the bits that carry a channel */
    struct signal_bit channels[64];
};

/* Routes each mapped role to its bit of lcdemu_pins. */
void route_roles(struct routing *routing, struct capture *capture, const struct pin_map *map);

/* Routes the mapped channels and as many others as fit, in the capture's order. */
void route_all_channels(struct routing *routing, struct capture *capture, const struct pin_map *map);

/* Returns the number of unmapped channels that route_all_channels() would route. */
unsigned count_other_channels(const struct capture_info *info, const struct pin_map *map);

/* Returns the mask of `bit`, and of its DEFINED_HIGH() bit if it has one. */
uint64_t get_channel_bits(const struct routing *routing, const struct pin_map *map, int bit);

struct wiring convert_map_to_wiring(const struct routing *routing, const struct pin_map *map);
struct pin_map convert_wiring_to_map(const struct routing *routing, const struct wiring *wiring);

/* The same for only the signals whose names extend that of a mapped one, such as "rs_q" beside "rs". */
bool has_similar_channels(const struct capture_info *info, const struct pin_map *map);
void route_similar_channels(struct routing *routing, struct capture *capture, const struct pin_map *map);

#endif
