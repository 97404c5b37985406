/* One controller: strobe decoding (transfer.c) and instruction execution (instructions.c). */
#ifndef LCDEMU_CORE_CONTROLLER_H
#define LCDEMU_CORE_CONTROLLER_H

#include "core/commands.h"

/* A pause this long between the nibbles of a byte suggests that the host has restarted. */
#define LCDEMU_RESTART_PAUSE_NS 1000000

static inline lcdemu_pins lcdemu_get_data_lines(const struct lcdemu_controller *controller)
{
    return controller->is_8bit ? LCDEMU_DATA : LCDEMU_DATA_HIGH;
}

static inline void lcdemu_store_high_nibble(struct lcdemu_controller *controller, int64_t now_ns,
                                            enum lcdemu_access access, uint8_t levels, bool is_busy)
{
    controller->has_pending_nibble = true;
    controller->high_nibble = levels & 0xF0;
    controller->checker.high_nibble_access = (uint8_t)access;
    controller->checker.high_nibble_ns = now_ns;
    controller->is_high_nibble_lost = is_busy;
    controller->checker.is_high_nibble_unknown = false;
}

static inline bool lcdemu_has_four_data_lines(const struct lcdemu *lcd)
{
    return lcd->config.low_pins != LCDEMU_LOW_PINS_WIRED && !lcdemu_is_byte_bus(lcd->config.bus);
}

/* The read data of a real display, as a recording shows it. */
struct lcdemu_recorded_read {
    uint8_t levels, lines;
    bool is_uncertain; /* sampled too early to be certain, so a mismatch is not reported */
};

void lcdemu_init_controller(struct lcdemu *lcd, unsigned index, enum lcdemu_start start);

/* Handles a call in which LCDEMU_IN_RESET is or was set, on a chip with a reset pin. */
void lcdemu_update_reset_pin(struct lcdemu *lcd, lcdemu_pins pins);

void lcdemu_execute_command(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte);
void lcdemu_execute_data_write(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte);
void lcdemu_execute_data_read(struct lcdemu *lcd, struct lcdemu_controller *controller);

/* Executes a complete byte write, and starts its busy time. */
void lcdemu_execute_instruction(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                uint8_t byte);

/* Handle the end of a strobe. In 4-bit mode only DB7..DB4 of `levels` are used. */
void lcdemu_end_write(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                      uint8_t levels);
void lcdemu_end_read(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                     struct lcdemu_recorded_read recorded_read);

/* Returns the levels that `controller` drives on the data lines in a read at `time_ns`. */
uint8_t lcdemu_get_read_levels(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                               enum lcdemu_access access, int64_t time_ns);

#endif
