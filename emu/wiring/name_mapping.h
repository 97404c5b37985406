/* The bus and pins that follow from --map and the signal names, without any traffic. */
#ifndef LCDEMU_WIRING_NAME_MAPPING_H
#define LCDEMU_WIRING_NAME_MAPPING_H

#include "core/inspect.h"
#include "util/settings.h"
#include "wiring/pin_map.h"

struct name_mapping {
    struct pin_map explicit_map; /* from --map */
    struct pin_map named_map;    /* `explicit_map` plus the pins with a conventional name */
    enum lcdemu_bus bus;         /* the most likely one */
    unsigned possible_buses;     /* bit mask of the buses that the options allow */
    bool is_forced;              /* an option states that there is a display */
    bool implies_display;        /* `is_forced`, or names that only a display's pins have */
    bool is_complete;            /* every required pin of `bus` has a signal */
    bool is_data_ambiguous;      /* D4 and so on may be the analyzer's channel names */
};

[[nodiscard]] bool map_pins_by_name(struct name_mapping *mapping, const char *map,
                                    const struct lcdemu_settings *settings, const struct capture_info *info,
                                    const char *file, struct error *error);

static inline lcdemu_pins get_required_roles(enum lcdemu_bus bus)
{
    return lcdemu_get_bus_lines(bus)->required;
}

/* Returns the required and the optional roles. */
lcdemu_pins get_bus_roles(enum lcdemu_bus bus);
/* Returns the required roles that have no signal, or only an ambiguous one. */
lcdemu_pins get_missing_roles(const struct name_mapping *mapping);

/* Appends a --map value that reproduces `map` exactly, with ROLE=none for misleading names. */
void append_complete_map(struct lcdemu_text *text, const struct pin_map *map, enum lcdemu_bus bus,
                         const struct capture_info *info);

/* Appends "--map VALUE", with shell quoting if necessary. */
void append_map_option(struct lcdemu_text *text, const char *value);

#endif
