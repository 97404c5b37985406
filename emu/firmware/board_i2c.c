/* The board's I2C buses: their devices, and the transfers that no chip answers. */
#include "firmware/board.h"

#include "core/expanders/boards.h"
#include "core/ports/ports.h"
#include "wiring/detection/i2c.h"

#include <string.h>

/* A scan begins at or below this address, and those above the last one are reserved (UM10204, table 4). */
constexpr unsigned FIRST_DEVICE_ADDRESS = 0x08;
constexpr unsigned LAST_DEVICE_ADDRESS = 0x77;
constexpr unsigned MAX_CHECKED_WRITES = 4; /* for each address */

/* Returns nullptr if the pins are used otherwise. */
static struct mcu_board_i2c_bus *monitor_bus(struct mcu_board *board, unsigned scl_pin, unsigned sda_pin)
{
    if (scl_pin >= MAX_PINS || sda_pin >= MAX_PINS || (board->pins[scl_pin].display_line & ~LCDEMU_SCL) ||
        (board->pins[sda_pin].display_line & ~LCDEMU_SDA))
        return nullptr;
    for (struct mcu_board_i2c_bus *bus = board->i2c_buses; bus < board->i2c_buses + board->i2c_bus_count; bus++)
        if (bus->scl_pin == scl_pin && bus->sda_pin == sda_pin)
            return bus;
    if (board->i2c_bus_count == MAX_BOARD_I2C_BUSES)
        return nullptr;
    board->pins[scl_pin].is_on_i2c_bus = board->pins[sda_pin].is_on_i2c_bus = true;
    board->i2c_buses[board->i2c_bus_count] =
        (struct mcu_board_i2c_bus){.scl_pin = scl_pin,
                                   .sda_pin = sda_pin,
                                   .state = {.is_scl_low = board->pins[scl_pin].drive == DRIVE_LOW,
                                             .is_sda_low = board->pins[sda_pin].drive == DRIVE_LOW}};
    return &board->i2c_buses[board->i2c_bus_count++];
}

void mcu_board_add_i2c_bus(struct mcu_board *board, unsigned scl_pin, unsigned sda_pin)
{
    if (monitor_bus(board, scl_pin, sda_pin) &&
        !(board->pins[scl_pin].has_i2c_device && board->pins[sda_pin].has_i2c_device))
        board->pins[scl_pin].has_i2c_device = board->pins[sda_pin].has_i2c_device = board->has_input_changed = true;
}

void mcu_board_monitor_i2c_buses(struct mcu_board *board)
{
    const struct pin_assignment *assignment = board->assignment;

    if (assignment->connected_lines & LCDEMU_SDA)
        mcu_board_add_i2c_bus(board, assignment->role_pins[ROLE_SCL], assignment->role_pins[ROLE_SDA]);
    monitor_bus(board, assignment->pinout->scl_pin, assignment->pinout->sda_pin);
}

void mcu_board_set_i2c_device(struct mcu_board *board, unsigned address, const uint8_t *registers, size_t count)
{
    mcu_board_add_i2c_bus(board, board->assignment->pinout->scl_pin, board->assignment->pinout->sda_pin);
    board->i2c_devices[address].is_present = true;
    memcpy(board->i2c_devices[address].registers, registers, count);
}

/* The display has its own findings for a wrong backpack address. */
static bool is_unanswered_device(const struct mcu_board *board, unsigned address)
{
    const struct lcdemu *lcd = &board->host.lcd;
    const bool is_display_on_i2c = board->assignment->connected_lines & LCDEMU_SDA;

    if (address <= FIRST_DEVICE_ADDRESS || address > LAST_DEVICE_ADDRESS || board->i2c_devices[address].is_present ||
        (is_display_on_i2c && address == lcdemu_get_config(lcd)->i2c_address))
        return false;
    if (is_display_on_i2c && lcdemu_find_led_driver(lcd, (uint8_t)(address << 1)))
        return false;
    if (board->provisional && !board->provisional->is_proven && is_expander_address(address))
        return false;
    return !is_display_on_i2c || lcdemu_was_backpack_addressed(lcd) ||
           !(is_expander_address(address) || is_backpack_factory_address(address / 2) ||
             is_backpack_factory_address(2 * address + 1));
}

void mcu_board_report_unanswered_device(struct mcu_board *board, unsigned address, uint64_t time_ns,
                                        call_stack_id call_stack)
{
    char message[LCDEMU_MESSAGE_SIZE];

    if (!is_unanswered_device(board, address))
        return;
    snprintf(message, sizeof message,
             "No chip acknowledged the I2C address 0x%02X; to add one, put `device 0x%02X` and its register values in "
             "a --scenario.",
             address, address);
    board->unanswered_write_counts[address] = MAX_CHECKED_WRITES;
    mcu_board_add_finding(board, LCDEMU_RULE_UNANSWERED_DEVICE, time_ns, call_stack, message);
}

static void check_unanswered_transfer(struct mcu_board *board, struct mcu_board_i2c_bus *bus, uint64_t time_ns,
                                      call_stack_id call_stack)
{
    const struct i2c_transfer_summary *transfer = &bus->state.transfer;
    const unsigned address = transfer->address;
    unsigned *write_count = &board->unanswered_write_counts[address];
    const bool is_scan =
        address == bus->state.previous_transfer.address + 1 && !bus->state.previous_transfer.byte_count;

    if (bus->has_forced_ack && transfer->byte_count) {
        board->has_data_after_forced_ack = board->should_stop = true;
        return;
    }
    bus->has_forced_ack = false;
    if (!is_unanswered_device(board, address) || (is_scan && !transfer->byte_count))
        return;
    if (transfer->is_read || transfer->byte_count) {
        mcu_board_report_unanswered_device(board, address, time_ns, call_stack);
    } else if (*write_count < MAX_CHECKED_WRITES) {
        board->unanswered_write = (struct unanswered_write){
            .address = address, .attempt_number = ++*write_count, .time_ns = time_ns, .call_stack = call_stack};
        board->should_stop = true;
        if (address == board->forced_ack_write.address && *write_count == board->forced_ack_write.attempt_number)
            bus->has_forced_ack = bus->state.is_pulling_sda_low = board->pins[bus->sda_pin].has_i2c_device = true;
    }
}

void mcu_board_update_i2c_bus(struct mcu_board *board, struct mcu_board_i2c_bus *bus, uint64_t time_ns,
                              call_stack_id call_stack)
{
    if (i2c_device_bus_update(&bus->state, board->i2c_devices, board->pins[bus->scl_pin].drive != DRIVE_LOW,
                              board->pins[bus->sda_pin].drive != DRIVE_LOW))
        check_unanswered_transfer(board, bus, time_ns, call_stack);
}
