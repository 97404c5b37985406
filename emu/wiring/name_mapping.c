/* Combines the options, --map and the signal names into a bus and a pin map. */
#include "wiring/name_mapping.h"

#include "wiring/detection/strobes.h"

#include <string.h>

lcdemu_pins get_bus_roles(enum lcdemu_bus bus)
{
    return lcdemu_get_bus_lines(bus)->required | lcdemu_get_bus_lines(bus)->optional;
}

lcdemu_pins get_missing_roles(const struct name_mapping *mapping)
{
    const lcdemu_pins certain = mapping->named_map.mapped & ~(mapping->is_data_ambiguous ? LCDEMU_DATA : 0);

    return get_required_roles(mapping->bus) & ~(certain | mapping->explicit_map.mapped);
}

/* The search for the wiring treats every I2C bus as a backpack's. */
static enum lcdemu_bus select_search_bus(const struct lcdemu_settings *settings, lcdemu_pins lines)
{
    const enum lcdemu_bus bus = lcdemu_select_bus(settings, lines);

    return bus == LCDEMU_BUS_I2C ? LCDEMU_BUS_PCF8574 : bus;
}

/* Sets `bus` and `possible_buses` if an option selects the bus, and otherwise returns false. */
static bool select_bus_by_options(struct name_mapping *mapping, const struct lcdemu_settings *settings)
{
    const lcdemu_pins mapped = mapping->explicit_map.mapped;
    const bool is_set = lcdemu_is_set(settings, LCDEMU_SETTING_BUS) || lcdemu_is_set(settings, LCDEMU_SETTING_BACKPACK);
    const enum lcdemu_bus bus = select_search_bus(settings, mapped);

    if (!is_set && !(mapped & lcdemu_get_bus_lines(bus)->distinguishing))
        return false;
    mapping->bus = bus;
    mapping->possible_buses = 1U << bus;
    if (!is_set && bus == LCDEMU_BUS_SERIAL && !(mapped & LCDEMU_SDO))
        mapping->possible_buses |= 1U << LCDEMU_BUS_74HC595;
    return true;
}

/* Only a bus whose control lines all have names counts. --i2c-address leaves I2C and 6800. */
static void select_bus_by_names(struct name_mapping *mapping, const struct lcdemu_settings *settings)
{
    const lcdemu_pins serial = LCDEMU_SCL | LCDEMU_CS;
    const lcdemu_pins named = mapping->named_map.mapped;
    const bool has_address = lcdemu_is_set(settings, LCDEMU_SETTING_I2C_ADDRESS);
    lcdemu_pins distinguishing = 0;

    for (enum lcdemu_bus bus = 0; lcdemu_bus_names[bus]; bus++) {
        if (has_address && bus != LCDEMU_BUS_PCF8574 && bus != LCDEMU_BUS_6800)
            continue;
        if (!(get_required_roles(bus) & ~LCDEMU_DATA & ~named))
            distinguishing |= lcdemu_get_bus_lines(bus)->distinguishing;
        if (!(mapping->explicit_map.mapped & ~get_bus_roles(bus)))
            mapping->possible_buses |= 1U << bus;
    }
    mapping->bus = select_search_bus(settings, distinguishing);
    if (!has_address && mapping->bus == LCDEMU_BUS_PCF8574 && (named & serial) == serial &&
        (lcdemu_is_oled(&settings->config) || (named & LCDEMU_SDI)))
        mapping->bus = LCDEMU_BUS_SERIAL;
}

/* Serial OLED modules often label their data input SDA. */
static void remap_sda_to_sdi(struct pin_map *map)
{
    if ((map->mapped & (LCDEMU_SDA | LCDEMU_SDI)) != LCDEMU_SDA)
        return;
    map->channels[ROLE_SDI] = map->channels[ROLE_SDA];
    map->mapped ^= LCDEMU_SDA | LCDEMU_SDI;
}

static bool has_default_data_names(const struct name_mapping *mapping, const struct capture_info *info)
{
    const lcdemu_pins lines = mapping->named_map.mapped & LCDEMU_DATA;
    const lcdemu_pins controls = get_required_roles(mapping->bus) & ~LCDEMU_DATA;
    const lcdemu_pins by_name =
        mapping->named_map.mapped & ~mapping->explicit_map.mapped & ~mapping->named_map.from_decoder;
    bool has_bare_name = false;

    for (unsigned role = ROLE_D0; role <= ROLE_D7; role++) {
        if (!(by_name & get_role_pin(role)))
            continue;
        const struct signal *signal = &info->signals[mapping->named_map.channels[role].signal];
        if (signal->has_range || strlen(signal->name) != 2)
            return false;
        has_bare_name = true;
    }
    /* If only the control lines were renamed, D0 to D7 are the analyzer's default names. */
    return has_bare_name && ((lines != LCDEMU_DATA && lines != LCDEMU_DATA_HIGH) || (by_name & controls) != controls);
}

static bool report_name_conflict(const struct name_conflict *conflict, unsigned role, const struct capture_info *info,
                                 const char *file, struct error *error)
{
    char names[2][256];

    for (unsigned i = 0; i < 2; i++) {
        struct lcdemu_text text = lcdemu_make_text(names[i], sizeof names[i]);

        append_signal_name(&text, info, conflict->signals[role][i]);
    }
    return error_at(error, file, 0, "the signals %s and %s both match the pin %s; select one, as in --map %s=%s",
                    names[0], names[1], role_names[role],
                    info->signals[conflict->signals[role][0]].width > 1 ? "d" : role_names[role], names[0]);
}

/* Few controllers have the serial, 8080 or I2C bus, so an option that names one confirms those pin names. */
static void set_display_flags(struct name_mapping *mapping, const struct lcdemu_settings *settings, bool has_option)
{
    const lcdemu_pins certain = mapping->named_map.mapped & ~mapping->named_map.low_confidence;
    const enum lcdemu_bus bus = mapping->bus == LCDEMU_BUS_PCF8574 ? LCDEMU_BUS_I2C : mapping->bus;

    mapping->is_forced =
        has_option || lcdemu_is_set(settings, LCDEMU_SETTING_I2C_ADDRESS) ||
        (bus != LCDEMU_BUS_6800 && (lcdemu_get_supported_buses(&settings->config) & LCDEMU_BUS_BIT(bus)));
    mapping->implies_display = mapping->is_forced || ((certain & LCDEMU_RS) && (mapping->named_map.mapped & LCDEMU_E));
}

bool map_pins_by_name(struct name_mapping *mapping, const char *map, const struct lcdemu_settings *settings,
                      const struct capture_info *info, const char *file, struct error *error)
{
    struct name_conflict conflict;

    *mapping = (struct name_mapping){};
    if (!pin_map_parse(&mapping->explicit_map, map, info, file, error))
        return false;
    mapping->named_map = mapping->explicit_map;
    pin_map_add_names(&mapping->named_map, info, &conflict);

    const bool is_bus_fixed = select_bus_by_options(mapping, settings);
    if (!is_bus_fixed)
        select_bus_by_names(mapping, settings);

    const lcdemu_pins roles = get_bus_roles(mapping->bus);
    if (roles & LCDEMU_SDI) {
        remap_sda_to_sdi(&mapping->explicit_map);
        remap_sda_to_sdi(&mapping->named_map);
    }

    const lcdemu_pins extra_roles = mapping->explicit_map.mapped & ~roles;
    if (extra_roles && is_bus_fixed)
        return error_set(error, "--map: the %s bus has no pin %s; remove it, or set --bus",
                         lcdemu_bus_names[mapping->bus], role_names[get_lowest_bit(extra_roles)]);
    mapping->named_map.mapped &= roles;
    mapping->is_data_ambiguous = has_default_data_names(mapping, info);
    if ((mapping->named_map.mapped & LCDEMU_DATA_LOW) != LCDEMU_DATA_LOW &&
        (mapping->named_map.mapped & LCDEMU_DATA_HIGH) == LCDEMU_DATA_HIGH)
        mapping->named_map.mapped &= ~LCDEMU_DATA_LOW | mapping->explicit_map.mapped;
    set_display_flags(mapping, settings, is_bus_fixed || *map != '\0');

    /* If the conflicting names may belong to other chips, the traffic decides instead. */
    conflict.roles &= mapping->named_map.mapped;
    if (conflict.roles && mapping->implies_display)
        return report_name_conflict(&conflict, (unsigned)get_lowest_bit(conflict.roles), info, file, error);
    mapping->named_map.mapped &= ~(conflict.roles & LCDEMU_DATA ? conflict.roles | LCDEMU_DATA : conflict.roles);
    mapping->is_complete = !(get_required_roles(mapping->bus) & ~mapping->named_map.mapped);
    return true;
}

void append_map_option(struct lcdemu_text *text, const char *value)
{
    static const char unquoted_characters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_=,.:/+-";

    if (!value[strspn(value, unquoted_characters)]) {
        lcdemu_append(text, "--map %s", value);
        return;
    }
    lcdemu_append(text, "--map '");
    while (*value) {
        const size_t length = strcspn(value, "'");

        lcdemu_append(text, "%.*s%s", (int)length, value, value[length] ? "'\\''" : "");
        value += length + (value[length] != '\0');
    }
    lcdemu_append(text, "'");
}

void append_complete_map(struct lcdemu_text *text, const struct pin_map *map, enum lcdemu_bus bus,
                         const struct capture_info *info)
{
    struct pin_map reparsed = *map;
    struct name_conflict conflict;

    append_map(text, map, map->mapped, info);
    pin_map_add_names(&reparsed, info, &conflict);
    for (unsigned role = ROLE_RS; role < ROLE_COUNT; role++)
        if (reparsed.mapped & ~map->mapped & get_bus_roles(bus) & get_role_pin(role))
            lcdemu_append(text, ",%s=none", role_names[role]);
}
