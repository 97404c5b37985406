/* Maps a capture's signals to pin roles, from --map and from conventional names. */
#ifndef LCDEMU_WIRING_PIN_MAP_H
#define LCDEMU_WIRING_PIN_MAP_H

#include "capture/capture.h"
#include "util/minmax.h"
#include "util/text.h"

/* A role's value is its bit index in lcdemu_pins. */
enum pin_role {
    ROLE_D0,
    ROLE_D4 = 4,
    ROLE_D7 = 7,
    ROLE_RS,
    ROLE_RW,
    ROLE_E,
    ROLE_E2,
    ROLE_WR,
    ROLE_RD,
    ROLE_CS,
    ROLE_SCL,
    ROLE_SDI,
    ROLE_SDO,
    ROLE_SDA,
    ROLE_COUNT,
    ROLE_DATA = ROLE_COUNT /* "d": the data lines as one vector */
};

/* The spellings in --map, terminated by nullptr. */
extern const char *const role_names[];

static inline lcdemu_pins get_role_pin(unsigned role)
{
    return (lcdemu_pins)1 << role;
}

/* One bit of a signal. */
struct signal_bit {
    size_t signal;
    unsigned bit;
};

struct pin_map {
    lcdemu_pins mapped;
    lcdemu_pins absent;         /* mapped to "none", and excluded from detection */
    lcdemu_pins from_decoder;   /* from a protocol decoder saved with the capture */
    lcdemu_pins low_confidence; /* by a low-confidence name, such as A0 for RS */
    struct signal_bit channels[ROLE_COUNT];
};

constexpr size_t MAP_NAME_SIZE = 1024;

/* Parses the next ROLE=NAME of the non-empty `*map`, and advances it. NAME may contain commas. */
[[nodiscard]] bool parse_map_entry(const char **map, enum pin_role *role, char name[MAP_NAME_SIZE],
                                   struct error *error);

[[nodiscard]] bool pin_map_parse(struct pin_map *map, const char *text, const struct capture_info *info,
                                 const char *file, struct error *error);

/* For each of `roles`, two signals whose names match it equally well. */
struct name_conflict {
    lcdemu_pins roles;
    size_t signals[ROLE_COUNT][2];
};

/* Maps the remaining roles from a saved protocol decoder, or else by conventional names. */
void pin_map_add_names(struct pin_map *map, const struct capture_info *info, struct name_conflict *conflict);

/* Appends the shortest name that --map accepts for `signal`, or else its position, as in @3. */
void append_signal_name(struct lcdemu_text *text, const struct capture_info *info, size_t signal);

/* Appends the --map value for those of `roles` that are mapped. */
void append_map(struct lcdemu_text *text, const struct pin_map *map, lcdemu_pins roles,
                const struct capture_info *info);

/* Appends a sentence that lists the capture's signals, truncated if there are many. */
void append_signal_list(struct lcdemu_text *text, const struct capture_info *info);

#endif
