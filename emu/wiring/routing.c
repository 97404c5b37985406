/* Selects the channels to read, and converts between pin maps and wirings. */
#include "wiring/routing.h"

#include <stdlib.h>
#include <string.h>

constexpr int MAX_CHANNELS = 53; /* the unreserved bits of a sample word */
constexpr int MAX_VECTOR_WIDTH = 32;

/* The controllers pull up all inputs except the enables, and an I2C bus has pull-ups too. */
static bool has_pull_up(unsigned role)
{
    return role != ROLE_E && role != ROLE_E2;
}

static void route_channel(struct routing *routing, struct capture *capture, const struct pin_map *map,
                          struct signal_bit channel, unsigned bit)
{
    bool floating = true;

    for (unsigned role = 0; role < ROLE_COUNT; role++) {
        if (!(map->mapped & get_role_pin(role)) || map->channels[role].signal != channel.signal ||
            map->channels[role].bit != channel.bit)
            continue;
        floating = has_pull_up(role);
        if (FLOATING_ROLES & get_role_pin(role))
            capture_route_signal(capture, channel.signal, channel.bit, DEFINED_HIGH(get_role_pin(role)), false);
    }
    routing->bits |= UINT64_C(1) << bit;
    routing->channels[bit] = channel;
    capture_route_signal(capture, channel.signal, channel.bit, UINT64_C(1) << bit, floating);
}

void route_roles(struct routing *routing, struct capture *capture, const struct pin_map *map)
{
    *routing = (struct routing){};
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (map->mapped & get_role_pin(role))
            route_channel(routing, capture, map, map->channels[role], role);
}

struct channel_list {
    struct signal_bit channels[MAX_CHANNELS];
    unsigned count;
};

static void add_channel(struct channel_list *list, const struct capture_info *info, struct signal_bit channel)
{
    for (const struct signal_bit *entry = list->channels; entry < list->channels + list->count; entry++)
        if (info->signals[entry->signal].net == info->signals[channel.signal].net && entry->bit == channel.bit)
            return;
    if (list->count < MAX_CHANNELS)
        list->channels[list->count++] = channel;
}

/* Whether the name of `signal` has that of a mapped signal as its first or last word, as "rs_q" has "rs". */
static bool has_similar_name(const struct capture_info *info, const struct pin_map *map, const struct signal *signal)
{
    const size_t length = strlen(signal->name);

    for (unsigned role = 0; role < ROLE_COUNT; role++) {
        if (!(map->mapped & get_role_pin(role)))
            continue;

        const struct signal *mapped = &info->signals[map->channels[role].signal];
        const size_t mapped_length = strlen(mapped->name);
        if (mapped->width != signal->width || mapped_length >= length)
            continue;

        const char *suffix = signal->name + length - mapped_length;
        if ((strncmp(signal->name, mapped->name, mapped_length) == 0 && signal->name[mapped_length] == '_') ||
            (strcmp(suffix, mapped->name) == 0 && suffix[-1] == '_'))
            return true;
    }
    return false;
}

/* Scalar signals precede vectors, in case there are more than MAX_CHANNELS. */
static struct channel_list list_channels(const struct capture_info *info, const struct pin_map *map, bool only_similar)
{
    struct channel_list list = {};

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (map->mapped & get_role_pin(role))
            add_channel(&list, info, map->channels[role]);
    for (int ports = 0; ports < 2; ports++) {
        for (size_t i = 0; i < info->signal_count && list.count < MAX_CHANNELS; i++) {
            const unsigned width = info->signals[i].width;

            if (only_similar && !has_similar_name(info, map, &info->signals[i]))
                continue;
            for (unsigned bit = 0; (width > 1) == ports && width <= MAX_VECTOR_WIDTH && bit < width; bit++)
                add_channel(&list, info, (struct signal_bit){i, bit});
        }
    }
    return list;
}

unsigned count_other_channels(const struct capture_info *info, const struct pin_map *map)
{
    return list_channels(info, map, false).count - (unsigned)__builtin_popcountll(map->mapped);
}

bool has_similar_channels(const struct capture_info *info, const struct pin_map *map)
{
    return list_channels(info, map, true).count > (unsigned)__builtin_popcountll(map->mapped);
}

static int compare_channels(const void *a, const void *b)
{
    const struct signal_bit *first = a;
    const struct signal_bit *second = b;

    if (first->signal != second->signal)
        return first->signal < second->signal ? -1 : 1;
    return (int)first->bit - (int)second->bit;
}

static void route_other_channels(struct routing *routing, struct capture *capture, const struct pin_map *map,
                                 bool only_similar)
{
    struct channel_list list = list_channels(capture_get_info(capture), map, only_similar);

    *routing = (struct routing){};
    qsort(list.channels, list.count, sizeof list.channels[0], compare_channels);
    for (unsigned i = 0; i < list.count; i++)
        route_channel(routing, capture, map, list.channels[i],
                      (unsigned)__builtin_ctzll(~(routing->bits | SAMPLE_NO_EDGES | DEFINED_HIGH(FLOATING_ROLES))));

    const struct wiring named = convert_map_to_wiring(routing, map);
    capture_tolerate_invalid_values(capture, routing->bits & ~get_used_bits(&named));
}

void route_all_channels(struct routing *routing, struct capture *capture, const struct pin_map *map)
{
    route_other_channels(routing, capture, map, false);
}

void route_similar_channels(struct routing *routing, struct capture *capture, const struct pin_map *map)
{
    route_other_channels(routing, capture, map, true);
}

struct wiring convert_map_to_wiring(const struct routing *routing, const struct pin_map *map)
{
    struct wiring wiring = make_empty_wiring();

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        for (int bit = 0; (map->mapped & get_role_pin(role)) && bit < 64; bit++)
            if ((routing->bits >> bit & 1) && compare_channels(&routing->channels[bit], &map->channels[role]) == 0)
                wiring.bits[role] = bit;
    return wiring;
}

uint64_t get_channel_bits(const struct routing *routing, const struct pin_map *map, int bit)
{
    const struct wiring wiring = convert_map_to_wiring(routing, map);
    uint64_t bits = to_mask(bit);

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        bits |= wiring.bits[role] == bit ? DEFINED_HIGH(get_role_pin(role) & FLOATING_ROLES) : 0;
    return bits;
}

struct pin_map convert_wiring_to_map(const struct routing *routing, const struct wiring *wiring)
{
    struct pin_map map = {.mapped = get_wired_roles(wiring)};

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (wiring->bits[role] != NO_BIT)
            map.channels[role] = routing->channels[wiring->bits[role]];
    return map;
}
