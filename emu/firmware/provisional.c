/* Answers the I2C transfers and busy flag polls of firmware whose wiring is not known yet. */
#include "firmware/provisional.h"

#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "firmware/board.h"
#include "wiring/detection/i2c.h"

constexpr unsigned MAX_ADDRESS_MOVES = 256; /* each replays the history */
/* Longer than Clear Display on the slowest HD44780 (2.16 ms), and on a WS0010 (6.2 ms). */
constexpr uint64_t LCD_BUSY_NS = 2'500'000;
constexpr uint64_t OLED_BUSY_NS = 7'000'000;
constexpr unsigned MIN_POLL_STROBES = 16; /* before a pin that was never an output counts as a data line */

enum { FIRST_MCP_ADDRESS = 0x20, DEFAULT_BACKPACK_ADDRESS = 0x27, PCF8574A_BACKPACK_ADDRESS = 0x3F };
/* Register addresses from Microchip's datasheets, with IOCON.BANK = 0. */
enum { MCP23017_IODIRB = 0x01, MCP23008_LAST_REGISTER = 0x0A, MCP23017_LAST_REGISTER = 0x15 };

void provisional_connect(struct mcu_board *board, const struct inferred_wiring *wiring)
{
    struct provisional_display *display = board->provisional;
    struct pin_assignment assignment;
    struct error ignored = {};

    if (!pin_assignment_init_inferred(&assignment, display->options, board->assignment->pinout, wiring, &ignored))
        return;
    display->wiring = *wiring;
    display->assignment = assignment;
    mcu_board_reconnect_display(board);
}

bool is_backpack_factory_address(unsigned address)
{
    return address == DEFAULT_BACKPACK_ADDRESS || address == PCF8574A_BACKPACK_ADDRESS;
}

/* A bus scan finds one backpack. Other chips use expander addresses too, but rarely the factory ones. */
static bool should_move_to_address(const struct mcu_board *board, unsigned address)
{
    const struct provisional_display *display = board->provisional;
    const unsigned fixed_address = display->options->display.config.i2c_address;
    const unsigned current_address = display->wiring.i2c_address;

    if (address == current_address || board->i2c_devices[address].is_present ||
        display->move_count == MAX_ADDRESS_MOVES)
        return false;
    if (fixed_address)
        return address == fixed_address;
    if (lcdemu_select_bus(&display->options->display, LCDEMU_SDA) == LCDEMU_BUS_I2C) {
        const struct lcdemu_port_descriptor *port = lcdemu_get_configured_chip(&display->options->display.config)->port;

        return address >= port->first_i2c_address && address <= port->last_i2c_address &&
               address != display->previous_address + 1;
    }
    if (address == display->previous_address + 1)
        return !current_address && address == DEFAULT_BACKPACK_ADDRESS;
    return is_expander_address(address) &&
           (is_backpack_factory_address(address) || !is_backpack_factory_address(current_address));
}

/*
 * A driver for an MCP230xx reads registers in order to modify them, so it needs the right chip before there is any
 * display traffic. It writes the register's address alone before each read.
 */
static void select_expander_chip(struct mcu_board *board, const struct i2c_transfer_summary *previous, bool is_read)
{
    struct provisional_display *display = board->provisional;
    struct inferred_wiring wiring = display->wiring;

    if (previous->address != wiring.i2c_address || wiring.i2c_address < FIRST_MCP_ADDRESS ||
        wiring.i2c_address >= DEFAULT_BACKPACK_ADDRESS || previous->is_read || !previous->byte_count ||
        previous->first_byte > MCP23017_LAST_REGISTER)
        return;
    display->uses_second_port |=
        previous->first_byte == MCP23017_IODIRB || previous->first_byte > MCP23008_LAST_REGISTER;
    wiring.board_name = lcdemu_expanders[display->uses_second_port ? LCDEMU_MCP23017 : LCDEMU_MCP23008]->name;
    if (is_read && previous->byte_count == 1 && wiring.board_name != display->wiring.board_name)
        provisional_connect(board, &wiring);
}

static void answer_address_byte(struct mcu_board *board, unsigned scl_pin, unsigned sda_pin, uint8_t byte)
{
    struct provisional_display *display = board->provisional;
    const struct wiring_constraints *constraints = &display->constraints;
    const unsigned address = byte >> 1;

    if (constraints->lines &&
        (constraints->role_pins[ROLE_SCL] != scl_pin || constraints->role_pins[ROLE_SDA] != sda_pin))
        return;
    if (should_move_to_address(board, address)) {
        /* A driver for an AiP31068 writes to its backlight before the search has found either. */
        const bool may_have_led_driver =
            address == lcdemu_get_chip_descriptor(LCDEMU_AIP31068)->port->first_i2c_address &&
            lcdemu_may_use_i2c_port(&display->options->display);

        display->move_count++;
        provisional_connect(board, &(struct inferred_wiring){
                                       .bus = LCDEMU_BUS_PCF8574,
                                       .lines = LCDEMU_SCL | LCDEMU_SDA,
                                       .role_pins = {[ROLE_SCL] = scl_pin, [ROLE_SDA] = sda_pin},
                                       .i2c_address = address,
                                       .controller.chip = may_have_led_driver ? LCDEMU_AIP31068 : LCDEMU_CHIP_DEFAULT});
    }
    display->previous_address = address;
    for (unsigned i = 0; i < board->i2c_bus_count && address == display->wiring.i2c_address; i++)
        if (board->i2c_buses[i].sda_pin == sda_pin)
            select_expander_chip(board, &board->i2c_buses[i].state.previous_transfer, byte & 1);
}

void provisional_answer_i2c(struct mcu_board *board, unsigned first_pin, uint32_t mask)
{
    struct provisional_display *display = board->provisional;

    if (display->is_proven || !allows_bus(&display->constraints, LCDEMU_BUS_PCF8574))
        return;
    for (unsigned bit = 0; bit < 32 && mask >> bit; bit++) {
        const unsigned pin = first_pin + bit;
        unsigned scl_pin = NO_PIN;

        if (!(mask >> bit & 1) || !board->pins[pin].was_output || board->pins[pin].drive >= DRIVE_LOW ||
            display->checked_event_count == display->history->event_count)
            continue;

        const int byte = pin_history_find_i2c_address_byte(display->history, pin, &scl_pin);
        if (byte >= 0) {
            display->checked_event_count = display->history->event_count;
            answer_address_byte(board, scl_pin, pin, (uint8_t)byte);
        }
    }
}

/* Keeps the candidates for R/W that are high in a read or low in a write. A read restarts an empty set. */
static void update_rw_candidates(struct mcu_board *board, bool is_read)
{
    struct provisional_display *display = board->provisional;
    unsigned count = 0;

    for (unsigned pin = 0; pin < MAX_PINS; pin++) {
        display->may_be_rw[pin] &= (board->pins[pin].drive == DRIVE_HIGH) == is_read;
        count += display->may_be_rw[pin];
    }
    if (!count || !is_read)
        display->rw_pin = NO_PIN;
    for (unsigned pin = 0; pin < MAX_PINS; pin++) {
        if (is_read && !count)
            display->may_be_rw[pin] = board->pins[pin].drive == DRIVE_HIGH && pin != display->poll.enable_pin;
        else if (!is_read && count == 1 && display->may_be_rw[pin])
            display->rw_pin = pin;
    }
}

void provisional_track_drive(struct mcu_board *board, unsigned pin)
{
    auto poll = &board->provisional->poll;

    if (!poll->is_active || pin != poll->enable_pin || board->pins[pin].drive != DRIVE_LOW)
        return;
    poll->strobe_count++;
    /* A write strobe starts the next instruction. */
    poll->is_active = poll->data_pin == NO_PIN || board->pins[poll->data_pin].drive < DRIVE_LOW;
    if (!poll->is_active)
        update_rw_candidates(board, false);
}

/* Returns the pin that has just risen while another is high, as E does with R/W in a read; or NO_PIN. */
static unsigned find_read_enable(const struct mcu_board *board)
{
    const struct history_event *change = pin_history_get_last_change(board->provisional->history);

    for (unsigned pin = 0;
         change && change->drive == DRIVE_HIGH && change->previous_drive == DRIVE_LOW && pin < MAX_PINS; pin++)
        if (pin != change->pin && board->pins[pin].drive == DRIVE_HIGH)
            return change->pin;
    return NO_PIN;
}

/* Returns the bits of `mask` whose pins could be data lines that the firmware has released for a read. */
static uint32_t find_released_pins(const struct mcu_board *board, unsigned first_pin, uint32_t mask,
                                   bool includes_inputs)
{
    uint32_t released = 0;

    for (unsigned bit = 0; bit < 32 && mask >> bit; bit++) {
        const struct mcu_board_pin *pin = &board->pins[first_pin + bit];

        if ((mask >> bit & 1) && pin->drive < DRIVE_LOW && pin->external_mv == EXTERNAL_FLOATING &&
            !pin->has_i2c_device && (pin->was_output || includes_inputs))
            released |= 1U << bit;
    }
    return released;
}

/* Which pin is DB7 is unknown, so all data lines are high until the slowest instruction would have ended. */
uint32_t provisional_answer_poll(struct mcu_board *board, unsigned first_pin, uint32_t mask, uint32_t levels,
                                 uint64_t time_ns)
{
    struct provisional_display *display = board->provisional;
    const uint32_t data_pins = find_released_pins(board, first_pin, mask, false);
    auto poll = &display->poll;

    if (!allows_bus(&display->constraints, LCDEMU_BUS_6800) || (display->wiring.lines & (LCDEMU_RW | LCDEMU_SCL)) ||
        (!data_pins && !display->is_restartable))
        return levels;
    if (!poll->is_active || (data_pins && poll->data_pin == NO_PIN) ||
        board->pins[poll->enable_pin].drive != DRIVE_HIGH) {
        const unsigned enable_pin = find_read_enable(board);

        if (enable_pin == NO_PIN)
            return levels;
        *poll = (typeof(*poll)){.is_active = true,
                                .start_ns = time_ns,
                                .enable_pin = enable_pin,
                                .data_pin = data_pins ? first_pin + (unsigned)__builtin_ctz(data_pins) : NO_PIN};
        if (data_pins)
            update_rw_candidates(board, true);
    }

    const bool is_busy =
        time_ns - poll->start_ns < (lcdemu_get_chip(&board->host.lcd)->is_oled ? OLED_BUSY_NS : LCD_BUSY_NS);
    if (is_busy)
        return levels | data_pins;
    return levels & ~find_released_pins(board, first_pin, mask,
                                        poll->data_pin == NO_PIN && poll->strobe_count >= MIN_POLL_STROBES);
}
