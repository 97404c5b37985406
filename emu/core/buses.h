/*
 * The interface of each bus. `update` processes the edges in new pin levels at `lcd->now_ns`. `resume` loads pin levels
 * without edges (LCDEMU_NO_EDGES). `get_output` returns the lines that the display drives, as LCDEMU_DRIVEN flags with
 * their levels.
 */
#ifndef LCDEMU_CORE_BUSES_H
#define LCDEMU_CORE_BUSES_H

#include "core/inspect.h"

void lcdemu_resume_parallel_bus(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_parallel_bus(struct lcdemu *lcd, lcdemu_pins pins);
lcdemu_pins lcdemu_get_parallel_output(const struct lcdemu *lcd);
/* Records that the host samples the data lines now. */
void lcdemu_sample_parallel_bus(struct lcdemu *lcd);
int64_t lcdemu_get_next_parallel_output_ns(const struct lcdemu *lcd);

static inline void lcdemu_record_data_change(struct lcdemu_parallel_bus *bus, int64_t now_ns, lcdemu_pins changed)
{
    /* Branchless: with text data this condition is random, and would be mispredicted. */
    bus->data_high_changed_ns += (now_ns - bus->data_high_changed_ns) * ((changed & LCDEMU_DATA_HIGH) != 0);
    if (changed & LCDEMU_DATA_LOW)
        bus->data_low_changed_ns = now_ns;
}

/* Returns when `lines` (LCDEMU_DATA or LCDEMU_DATA_HIGH) last changed. */
static inline int64_t lcdemu_get_data_change_ns(const struct lcdemu_parallel_bus *bus, lcdemu_pins lines)
{
    const bool low_is_later = lines == LCDEMU_DATA && bus->data_low_changed_ns > bus->data_high_changed_ns;

    return low_is_later ? bus->data_low_changed_ns : bus->data_high_changed_ns;
}

void lcdemu_resume_8080_bus(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_8080_bus(struct lcdemu *lcd, lcdemu_pins pins);

/* The 6800 or 8080 bus of a chip with a /CS pin. */
void lcdemu_resume_selected_bus(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_selected_bus(struct lcdemu *lcd, lcdemu_pins pins);

enum lcdemu_serial_phase {
    LCDEMU_SERIAL_HEADER,
    LCDEMU_SERIAL_WRITE,
    LCDEMU_SERIAL_DUMMY,
    LCDEMU_SERIAL_READ,
    LCDEMU_SERIAL_UNSYNCHRONIZED /* a recording began inside a frame */
};

void lcdemu_resume_serial_bus(struct lcdemu *lcd, lcdemu_pins pins);
void lcdemu_update_serial_bus(struct lcdemu *lcd, lcdemu_pins pins);
lcdemu_pins lcdemu_get_serial_output(const struct lcdemu *lcd);
int64_t lcdemu_get_next_serial_output_ns(const struct lcdemu *lcd);

/*
 * Calls `callback` whenever the line levels change. The levels include the display's output and the host's
 * LCDEMU_DRIVEN flags. The first call is immediate, with LCDEMU_NO_EDGES in `before`.
 */
void lcdemu_set_pin_callback(struct lcdemu *lcd, void (*callback)(void *, uint64_t, lcdemu_pins, lcdemu_pins),
                             void *context);

#endif
