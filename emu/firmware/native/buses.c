/* The I2C and SPI controllers of a native build. They drive the board's pins bit by bit. */
#include "firmware/native/machine.h"

constexpr uint32_t DEFAULT_HZ = 100'000;
/* With this low phase, SCL meets UM10204's table 10 at 100 kHz, 400 kHz and 1 MHz. */
constexpr unsigned SCL_LOW_PERCENT = 55;

/* A transfer in progress. All of its edges have the call stack of one SDK call. */
struct bus_transfer {
    unsigned clock_pin;
    unsigned output_pin;
    unsigned input_pin;
    uint64_t low_ns, high_ns;
    call_stack_id call_stack;
};

static call_stack_id get_transfer_call_stack(void *transfer)
{
    return ((const struct bus_transfer *)transfer)->call_stack;
}

static uint64_t get_period_ns(uint32_t hz)
{
    return (uint64_t)(LCDEMU_NS_PER_S - 1) / (hz ? hz : DEFAULT_HZ) + 1;
}

static void drive_pin(const struct bus_transfer *transfer, unsigned pin, enum pin_drive drive, uint64_t hold_ns)
{
    if (pin < MAX_PINS && machine.board->pins[pin].drive != drive) {
        machine.pin_generation++;
        mcu_board_drive_pin(machine.board, pin, drive);
        mcu_board_commit_pins(machine.board, machine.board->now_ns, transfer->call_stack);
    }
    lcdemu_pc_advance_time(hold_ns);
}

static bool sample_input(struct bus_transfer *transfer)
{
    return transfer->input_pin < MAX_PINS &&
           mcu_board_sample_pins(machine.board, transfer->input_pin, 1, machine.board->now_ns, get_transfer_call_stack,
                                 transfer);
}

/* Returns the display's pin for `role` if --map omits it or `pin` is invalid; else `pin`. */
static unsigned route_pin(unsigned pin, enum pin_role role)
{
    const struct pin_assignment *assignment = machine.board->assignment;

    return (assignment->connected_lines & get_role_pin(role)) && (assignment->are_bus_pins_assumed || pin >= MAX_PINS)
               ? assignment->role_pins[role]
               : pin;
}

static struct bus_transfer begin_i2c_transfer(const struct lcdemu_pc_i2c *bus)
{
    const struct pin_assignment *assignment = machine.board->assignment;
    const struct mcu_pinout *pinout = assignment->pinout;
    const uint64_t period_ns = get_period_ns(bus->clock_hz);
    struct bus_transfer transfer = {.clock_pin = bus->scl_pin,
                                    .output_pin = bus->sda_pin,
                                    .low_ns = period_ns * SCL_LOW_PERCENT / 100,
                                    .call_stack = machine_get_call_stack()};

    if (assignment->connected_lines & LCDEMU_SDA) {
        transfer.clock_pin = route_pin(bus->scl_pin, ROLE_SCL);
        transfer.output_pin = route_pin(bus->sda_pin, ROLE_SDA);
    } else if (machine.board->provisional && bus->scl_pin < MAX_PINS && bus->sda_pin < MAX_PINS) {
        mcu_board_add_i2c_bus(machine.board, bus->scl_pin, bus->sda_pin); /* so that the inferred pins are these */
    } else if (!lcdemu_pc_is_display_pin(pinout->scl_pin) && !lcdemu_pc_is_display_pin(pinout->sda_pin) &&
               !lcdemu_pc_is_display_pin(bus->scl_pin) && !lcdemu_pc_is_display_pin(bus->sda_pin)) {
        transfer.clock_pin = pinout->scl_pin; /* the bus of a scenario's devices */
        transfer.output_pin = pinout->sda_pin;
    }
    transfer.input_pin = transfer.output_pin;
    transfer.high_ns = period_ns - transfer.low_ns;
    return transfer;
}

static enum pin_drive get_open_drain_state(bool high)
{
    return high ? DRIVE_PULL_UP : DRIVE_LOW;
}

/* Sets SDA while SCL is low, releases SCL, and then waits for `hold_ns`. */
static void i2c_raise_clock(const struct bus_transfer *transfer, bool sda, uint64_t hold_ns)
{
    drive_pin(transfer, transfer->output_pin, get_open_drain_state(sda), transfer->low_ns - transfer->low_ns / 4);
    drive_pin(transfer, transfer->clock_pin, DRIVE_PULL_UP, hold_ns);
}

static void i2c_lower_clock(const struct bus_transfer *transfer)
{
    drive_pin(transfer, transfer->clock_pin, DRIVE_LOW, transfer->low_ns / 4);
}

static bool i2c_transfer_bit(struct bus_transfer *transfer, bool bit, bool should_sample)
{
    i2c_raise_clock(transfer, bit, transfer->high_ns);
    if (should_sample)
        bit = transfer->input_pin >= MAX_PINS || sample_input(transfer);
    i2c_lower_clock(transfer);
    return bit;
}

/* Returns true if `byte` is acknowledged. */
static bool i2c_send_byte(struct bus_transfer *transfer, unsigned byte)
{
    for (unsigned bit = 8; bit--;)
        i2c_transfer_bit(transfer, byte >> bit & 1, false);
    return !i2c_transfer_bit(transfer, true, true);
}

static bool i2c_send_start(struct bus_transfer *transfer, unsigned address, bool is_read)
{
    if (transfer->clock_pin < MAX_PINS && machine.board->pins[transfer->clock_pin].drive == DRIVE_LOW)
        i2c_raise_clock(transfer, true, transfer->low_ns);
    drive_pin(transfer, transfer->clock_pin, DRIVE_PULL_UP, 0);
    drive_pin(transfer, transfer->output_pin, DRIVE_LOW, transfer->high_ns);
    i2c_lower_clock(transfer);
    return i2c_send_byte(transfer, address << 1 | is_read);
}

static void i2c_send_stop(const struct bus_transfer *transfer)
{
    i2c_raise_clock(transfer, false, transfer->high_ns);
    drive_pin(transfer, transfer->output_pin, DRIVE_PULL_UP, transfer->low_ns);
}

int lcdemu_pc_i2c_write(const struct lcdemu_pc_i2c *bus, unsigned address, const uint8_t *bytes, size_t count,
                        bool send_stop)
{
    struct bus_transfer transfer = begin_i2c_transfer(bus);
    const bool is_acknowledged = i2c_send_start(&transfer, address, false);
    size_t sent_count = 0;

    if (!is_acknowledged && count)
        mcu_board_report_unanswered_device(machine.board, address, machine.board->now_ns, transfer.call_stack);
    while (is_acknowledged && sent_count < count && i2c_send_byte(&transfer, bytes[sent_count]))
        sent_count++;
    if (send_stop || !is_acknowledged || sent_count < count)
        i2c_send_stop(&transfer);
    return is_acknowledged ? (int)sent_count : -1;
}

int lcdemu_pc_i2c_read(const struct lcdemu_pc_i2c *bus, unsigned address, uint8_t *bytes, size_t count, bool send_stop)
{
    struct bus_transfer transfer = begin_i2c_transfer(bus);
    const bool is_acknowledged = i2c_send_start(&transfer, address, true);

    /* A target releases SDA only after a NACK, so at least one byte is read. */
    for (size_t i = 0; is_acknowledged && (i < count || i == 0); i++) {
        unsigned byte = 0;

        for (unsigned bit = 0; bit < 8; bit++)
            byte = byte << 1 | i2c_transfer_bit(&transfer, true, true);
        i2c_transfer_bit(&transfer, i + 1 >= count, false);
        if (count)
            bytes[i] = (uint8_t)byte;
    }
    if (send_stop || !is_acknowledged)
        i2c_send_stop(&transfer);
    return is_acknowledged ? (int)count : -1;
}

static enum pin_drive get_push_pull_state(bool high)
{
    return high ? DRIVE_HIGH : DRIVE_LOW;
}

uint32_t lcdemu_pc_spi_transfer(const struct lcdemu_pc_spi *bus, uint32_t word, unsigned bit_count)
{
    const bool has_serial_input = machine.board->assignment->connected_lines & LCDEMU_SDI;
    const bool idle_level = bus->mode & 2;
    const bool is_second_edge = bus->mode & 1;
    const uint64_t half_period_ns = (get_period_ns(bus->clock_hz) + 1) / 2;
    struct bus_transfer transfer = {.clock_pin = has_serial_input ? route_pin(bus->sck_pin, ROLE_SCL) : bus->sck_pin,
                                    .output_pin = route_pin(bus->mosi_pin, ROLE_SDI),
                                    .input_pin = route_pin(bus->miso_pin, ROLE_SDO),
                                    .call_stack = machine_get_call_stack()};
    uint32_t received = 0;

    if (machine.board->provisional && transfer.clock_pin >= MAX_PINS && transfer.output_pin >= MAX_PINS) {
        transfer.clock_pin = machine.board->assignment->pinout->sck_pin;
        transfer.output_pin = machine.board->assignment->pinout->mosi_pin;
    }

    drive_pin(&transfer, transfer.clock_pin, get_push_pull_state(idle_level), 0);
    for (unsigned i = 0; i < bit_count && bit_count <= 32; i++) {
        const unsigned bit = bus->is_lsb_first ? i : bit_count - 1 - i;

        drive_pin(&transfer, transfer.clock_pin, get_push_pull_state(idle_level != is_second_edge), 0);
        drive_pin(&transfer, transfer.output_pin, get_push_pull_state(word >> bit & 1), half_period_ns);
        received |= (uint32_t)sample_input(&transfer) << bit;
        drive_pin(&transfer, transfer.clock_pin, get_push_pull_state(idle_level == is_second_edge), half_period_ns);
    }
    drive_pin(&transfer, transfer.clock_pin, get_push_pull_state(idle_level), 0);
    return received;
}
