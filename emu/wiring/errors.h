/* Errors for a capture that cannot be decoded. Each function sets `error` and returns false. */
#ifndef LCDEMU_WIRING_ERRORS_H
#define LCDEMU_WIRING_ERRORS_H

#include "wiring/detection/search.h"
#include "wiring/lookahead.h"
#include "wiring/name_mapping.h"

/* The traffic that the detection found instead of a character display. */
struct observed_buses {
    struct i2c_traffic i2c;
    bool has_spi, has_graphics;
};

bool report_no_display(const struct observed_buses *observed, const struct name_mapping *mapping,
                       const struct lookahead *lookahead, const char *file, struct error *error);

/* The message lists the signals, and a --map template for the `missing` roles. */
bool report_missing_roles(const struct name_mapping *mapping, lcdemu_pins missing, const struct capture_info *info,
                          const char *file, struct error *error);

bool report_ambiguous_maps(const struct pin_map maps[2], const struct capture_info *info, const char *file,
                           struct error *error);
bool report_ambiguous_boards(const struct board_result *result, const char *file, struct error *error);

#endif
