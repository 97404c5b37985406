/*
 * Internal accessors for the project's programs. `struct lcdemu` is opaque outside the library, so anything that they
 * need beyond the public API is a function here.
 */
#ifndef LCDEMU_CORE_INSPECT_H
#define LCDEMU_CORE_INSPECT_H

#include "core/tables.h"

/* Mask of the line levels in `lcdemu_pins`, without the flags. */
#define LCDEMU_LEVEL_BITS (LCDEMU_HOST_READS - 1)

/* The arguments of one lcdemu_drive(). */
struct lcdemu_edge {
    uint64_t time_ns;
    lcdemu_pins pins;
};

/* Like lcdemu_drive() for each of `edges`, but faster, and discards the output levels. */
void lcdemu_drive_edges(struct lcdemu *lcd, const struct lcdemu_edge *edges, size_t count);

/* lcdemu_drive() without its fast path. */
lcdemu_pins lcdemu_drive_slow_path(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins);

/*
 * V0 is encoded in the top bits of `lcdemu_pins`, so that it is recorded and replayed with the pins. Only the renderer
 * uses it. Zero means the module's nominal voltage.
 */
#define LCDEMU_V0_SHIFT 53
#define LCDEMU_V0_BITS (UINT64_MAX << LCDEMU_V0_SHIFT)
#define LCDEMU_V0_RANGE_MV 10000

static inline lcdemu_pins lcdemu_encode_v0(int v0_mv)
{
    return (lcdemu_pins)((v0_mv + LCDEMU_V0_RANGE_MV) / 10 + 1) << LCDEMU_V0_SHIFT;
}

static inline int lcdemu_decode_v0(lcdemu_pins pins)
{
    return ((int)(pins >> LCDEMU_V0_SHIFT) - 1) * 10 - LCDEMU_V0_RANGE_MV;
}

/* A backpack's buttons: LCDEMU_BUTTON(n) is set while port bit `n` is held low. */
#define LCDEMU_BUTTON_SHIFT 23
#define LCDEMU_BUTTON_COUNT 5
#define LCDEMU_BUTTON(n) (UINT64_C(1) << (LCDEMU_BUTTON_SHIFT + (n)))

/* Copies `lcd` without its observer, monitor and pin callback. */
void lcdemu_copy_display(struct lcdemu *copy, const struct lcdemu *lcd);

/*
 * Whether any further input that violates no limit of `lcd` has the same effect on `other`. If their oscillators
 * differ, this holds only until lcdemu_consume_speed_dependence() returns true.
 */
bool lcdemu_subsumes_display(const struct lcdemu *lcd, const struct lcdemu *other);

/* Whether `lcd` was read, or strobed while busy, since the last call. */
bool lcdemu_consume_speed_dependence(struct lcdemu *lcd);

/* Copies the dynamic state of `source`, which must subsume `lcd`. */
void lcdemu_copy_state(struct lcdemu *lcd, const struct lcdemu *source);

const struct lcdemu_chip_descriptor *lcdemu_get_chip(const struct lcdemu *lcd);
unsigned lcdemu_get_controller_count(const struct lcdemu *lcd);
const char *lcdemu_get_rom_name(const struct lcdemu *lcd, unsigned font_table);

/* Whether `code` is a custom glyph now, and not a ROM character. */
bool lcdemu_is_custom_glyph(const struct lcdemu *lcd, uint8_t code);

/* Returns the address of the DDRAM cell with index `cell` in the current line mode, or -1 past the last cell. */
int lcdemu_get_ddram_address(const struct lcdemu *lcd, unsigned controller, unsigned cell);

/* Whether the CGRAM byte at `address` was written since power-on, or since a recording began. */
bool lcdemu_is_cgram_written(const struct lcdemu *lcd, unsigned controller, unsigned address);

/* The WS0010's graphics RAM has two pages of this many columns. A column is one byte, with bit 0 at the top. */
#define LCDEMU_GRAPHICS_COLUMNS 100
const uint8_t *lcdemu_get_graphics_ram(const struct lcdemu *lcd, unsigned controller);
unsigned lcdemu_get_graphics_page(const struct lcdemu *lcd, unsigned controller);

/* The lines of one bus, as pin masks. */
struct lcdemu_bus_lines {
    lcdemu_pins required;       /* no transfer can be decoded without these */
    lcdemu_pins optional;       /* DB3..DB0, the read lines, a serial CS and RS, and E2 */
    lcdemu_pins distinguishing; /* the line that selects this bus when a pin map names it */
};

/* `bus` must be a valid enumerator. */
const struct lcdemu_bus_lines *lcdemu_get_bus_lines(enum lcdemu_bus bus);

/* The lines of the configured bus, and those of them that idle high. */
lcdemu_pins lcdemu_get_line_mask(const struct lcdemu *lcd);
lcdemu_pins lcdemu_get_idle_levels(const struct lcdemu *lcd);

/* The pins of the latest lcdemu_drive(). */
lcdemu_pins lcdemu_get_host_pins(const struct lcdemu *lcd);

/* The 6800 bus at the controller, behind any expander, and the controller's output on it. */
lcdemu_pins lcdemu_get_controller_pins(const struct lcdemu *lcd);
lcdemu_pins lcdemu_get_controller_output(const struct lcdemu *lcd);

/* The host bus lines that the display drives, as LCDEMU_DRIVEN flags with their levels. */
lcdemu_pins lcdemu_get_bus_output(const struct lcdemu *lcd);

/* Whether sampling `lines` now is part of a read from the display. */
bool lcdemu_is_read_active(const struct lcdemu *lcd, lcdemu_pins lines);

bool lcdemu_has_reset_pin(const struct lcdemu *lcd);
bool lcdemu_is_powered(const struct lcdemu *lcd);
int64_t lcdemu_get_power_on_ns(const struct lcdemu *lcd);
bool lcdemu_was_strobed(const struct lcdemu *lcd);

/* For an observer: whether the current strobe began before the recording or before power-on. */
bool lcdemu_is_strobe_partial(const struct lcdemu *lcd);

/* `ready_ns` and `safe_ns` of lcdemu_get_state(), without copying the rest of the state. */
int64_t lcdemu_get_ready_ns(const struct lcdemu *lcd, unsigned controller);
int64_t lcdemu_get_worst_case_ready_ns(const struct lcdemu *lcd, unsigned controller);

/* Returns the duration of `operation` on the slowest chip that the datasheet allows. */
int64_t lcdemu_get_slowest_duration_ns(const struct lcdemu *lcd, enum lcdemu_operation operation);

/* The module's limit for `parameter`, and its shortest measured interval (false if none). */
int64_t lcdemu_get_limit_ns(const struct lcdemu *lcd, enum lcdemu_parameter parameter);
bool lcdemu_get_min_interval_ns(const struct lcdemu *lcd, enum lcdemu_parameter parameter, int64_t *ns);

#endif
