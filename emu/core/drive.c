/*
 * lcdemu_drive(), and its fast path for most edges of real traffic: DDRAM writes on the 6800 bus that violate no limit
 * and set no new minimum interval. The fast path calls only the monitor, and falls back before it changes any state.
 * tests/core/properties.c compares it with the slow path.
 */
#include "core/buses.h"
#include "core/controller.h"
#include "core/findings.h"
#include "core/memory.h"
#include "core/monitor.h"

#ifdef __GNUC__
#define NOT_INLINED __attribute__((noinline))
#else
#define NOT_INLINED
#endif

#define POWER_OR_RESUME_FLAGS (LCDEMU_POWER_OFF | LCDEMU_NO_EDGES)

/* Handles a change of the data lines, a rising edge of E, or both. */
static inline bool try_fast_strobe_start(struct lcdemu *lcd, int64_t now_ns, lcdemu_pins changed)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;
    struct lcdemu_controller *controller = &lcd->controllers[0];

    if (lcdemu_is_below_threshold(lcd, LCDEMU_DATA_HOLD, now_ns - bus->data_hold_start_ns) &&
        (changed & bus->held_lines))
        return false;
    if (changed & LCDEMU_E) {
        if (lcdemu_is_below_threshold(lcd, LCDEMU_E_CYCLE, now_ns - controller->checker.enable_rise_ns) ||
            lcdemu_is_below_threshold(lcd, LCDEMU_ADDRESS_SETUP, now_ns - bus->address_changed_ns))
            return false;
        controller->checker.enable_rise_ns = now_ns;
    }
    lcdemu_record_data_change(bus, now_ns, changed);
    return true;
}

/* Writes a character that follows another one, and only moves the cursor right in its line. */
static inline void write_character_fast(const struct lcdemu *lcd, struct lcdemu_controller *controller, int64_t now_ns,
                                        uint8_t code)
{
    const unsigned cell = controller->cache.next_cell++;

    controller->busy_start_ns = now_ns;
    controller->checker.worst_case_ready_ns = now_ns + lcd->durations[LCDEMU_OPERATION_SHORT].worst_case_ns;
    controller->checker.last_byte = code;
    controller->checker.instruction_count++;
    controller->previous_address = controller->address++;
    controller->data_register = controller->ddram[cell] = code;
    controller->has_pending_nibble = false;
    lcdemu_mark_cell_known(controller, cell);
}

/* Handles a falling edge of E with RS high and no other change. */
static inline bool try_fast_strobe_end(struct lcdemu *lcd, int64_t now_ns, const struct lcdemu_monitor *monitor)
{
    struct lcdemu_parallel_bus *bus = &lcd->parallel;
    struct lcdemu_controller *controller = &lcd->controllers[0];
    const lcdemu_pins lines = lcdemu_get_data_lines(controller);
    const bool completes_byte = controller->has_pending_nibble || controller->is_8bit;
    const uint8_t levels = (uint8_t)bus->levels;
    const uint8_t code = controller->has_pending_nibble ? controller->high_nibble | levels >> 4 : levels;

    if (controller->cache.next_cell >= controller->cache.end_cell || now_ns < controller->checker.worst_case_ready_ns ||
        lcdemu_is_below_threshold(lcd, LCDEMU_E_HIGH_WRITE, now_ns - controller->checker.enable_rise_ns) ||
        lcdemu_is_below_threshold(lcd, LCDEMU_DATA_SETUP, now_ns - lcdemu_get_data_change_ns(bus, lines)) ||
        (controller->has_pending_nibble && controller->checker.high_nibble_access != LCDEMU_WRITE_DATA) ||
        (completes_byte && lcd->observer.instruction))
        return false;
    if (monitor) {
        lcd->now_ns = now_ns;
        monitor->on_text(lcd->observer.context, lcd, completes_byte ? code : ' ');
    }
    if (completes_byte)
        write_character_fast(lcd, controller, now_ns, code);
    else
        lcdemu_store_high_nibble(controller, now_ns, LCDEMU_WRITE_DATA, levels, false);
    bus->address_hold_start_ns = bus->data_hold_start_ns = now_ns;
    bus->held_lines = lines;
    return true;
}

static inline lcdemu_pins get_changed_lines(const struct lcdemu *lcd, lcdemu_pins pins)
{
    return (pins ^ lcd->pins) & (lcd->parallel.input_mask | POWER_OR_RESUME_FLAGS);
}

static inline lcdemu_pins commit_levels(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins, lcdemu_pins changed)
{
    lcd->parallel.levels ^= changed;
    lcd->now_ns = (int64_t)now_ns;
    lcd->pins = pins;
    return pins & LCDEMU_LEVEL_BITS;
}

static inline lcdemu_pins drive_falling_edge(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins,
                                             const struct lcdemu_monitor *monitor)
{
    return (lcd->parallel.levels & LCDEMU_RS) && try_fast_strobe_end(lcd, (int64_t)now_ns, monitor)
               ? commit_levels(lcd, now_ns, pins, LCDEMU_E)
               : lcdemu_drive_slow_path(lcd, now_ns, pins);
}

/* These two are not inlined, so that other edges need not save the registers that they use. */
static NOT_INLINED lcdemu_pins drive_falling_edge_monitored(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins)
{
    return drive_falling_edge(lcd, now_ns, pins, lcd->monitor);
}

static NOT_INLINED lcdemu_pins drive_falling_edge_unmonitored(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins)
{
    return drive_falling_edge(lcd, now_ns, pins, NULL);
}

static inline lcdemu_pins drive_display_pins(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins)
{
    if (now_ns >= lcd->fast_path_end_ns || now_ns < (uint64_t)lcd->now_ns)
        return lcdemu_drive_slow_path(lcd, now_ns, pins);

    const lcdemu_pins changed = get_changed_lines(lcd, pins);
    if (changed & ~pins & LCDEMU_E) {
        if (changed != LCDEMU_E)
            return lcdemu_drive_slow_path(lcd, now_ns, pins);
        return lcd->monitor ? drive_falling_edge_monitored(lcd, now_ns, pins)
                            : drive_falling_edge_unmonitored(lcd, now_ns, pins);
    }
    return !(changed & (LCDEMU_RS | LCDEMU_RW | LCDEMU_E2 | POWER_OR_RESUME_FLAGS)) &&
                   try_fast_strobe_start(lcd, (int64_t)now_ns, changed)
               ? commit_levels(lcd, now_ns, pins, changed)
               : lcdemu_drive_slow_path(lcd, now_ns, pins);
}

lcdemu_pins lcdemu_drive(struct lcdemu *lcd, uint64_t now_ns, lcdemu_pins pins)
{
    return lcd ? drive_display_pins(lcd, now_ns, pins) : lcdemu_drive_slow_path(lcd, now_ns, pins);
}

void lcdemu_drive_edges(struct lcdemu *lcd, const struct lcdemu_edge *edges, size_t count)
{
    for (size_t i = 0; i < count; i++)
        drive_display_pins(lcd, edges[i].time_ns, edges[i].pins);
}

lcdemu_pins lcdemu_advance(struct lcdemu *lcd, uint64_t now_ns)
{
    return lcd ? lcdemu_drive(lcd, now_ns, lcd->pins) : 0;
}
