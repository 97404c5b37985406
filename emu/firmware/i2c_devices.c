/* The I2C target state machine of the register-based devices. */
#include "firmware/i2c_devices.h"

constexpr unsigned ACK_CLOCK = 9; /* the ninth clock of each byte */

/* Handles the byte in the shift register. Returns true if a device acknowledges it. */
static bool handle_byte(struct i2c_device_bus *bus, struct i2c_device devices[LCDEMU_I2C_ADDRESS_COUNT])
{
    if (bus->phase == I2C_DEVICE_ADDRESS) {
        bus->addressed_device = &devices[bus->shift_register >> 1];
        bus->phase = bus->shift_register & 1 ? I2C_DEVICE_READ : I2C_DEVICE_POINTER;
        if (!bus->addressed_device->is_present)
            bus->phase = I2C_DEVICE_IDLE;
    } else if (bus->phase == I2C_DEVICE_POINTER) {
        bus->addressed_device->register_pointer = bus->shift_register;
        bus->phase = I2C_DEVICE_WRITE;
    } else if (bus->phase == I2C_DEVICE_WRITE) {
        bus->addressed_device->registers[bus->addressed_device->register_pointer++] = bus->shift_register;
    } else {
        return false;
    }
    return bus->phase != I2C_DEVICE_IDLE;
}

static void on_scl_rising_edge(struct i2c_device_bus *bus, bool sda)
{
    bus->clock_count = bus->clock_count % ACK_CLOCK + 1;
    if (bus->clock_count < ACK_CLOCK)
        bus->shift_register = (uint8_t)(bus->shift_register << 1 | sda);
    else if (bus->phase == I2C_DEVICE_READ && sda && !bus->is_pulling_sda_low)
        bus->phase = I2C_DEVICE_IDLE;
    else if (bus->phase == I2C_DEVICE_READ)
        bus->read_byte = bus->addressed_device->registers[bus->addressed_device->register_pointer++];
}

/* Returns false if the bus is free. */
static bool summarize_byte(struct i2c_device_bus *bus)
{
    if (bus->phase == I2C_DEVICE_ADDRESS) {
        bus->previous_transfer = bus->transfer;
        bus->transfer =
            (struct i2c_transfer_summary){.address = bus->shift_register >> 1, .is_read = bus->shift_register & 1};
        bus->is_in_transfer = true;
    } else if (bus->is_in_transfer && bus->transfer.byte_count++ == 0) {
        bus->transfer.first_byte = bus->shift_register;
    }
    return bus->is_in_transfer;
}

bool i2c_device_bus_update(struct i2c_device_bus *bus, struct i2c_device devices[LCDEMU_I2C_ADDRESS_COUNT], bool scl,
                           bool sda)
{
    bool has_byte = false;

    if (scl && !bus->is_scl_low && sda == bus->is_sda_low) {
        bus->phase = sda ? I2C_DEVICE_IDLE : I2C_DEVICE_ADDRESS;
        bus->clock_count = 0;
        bus->is_pulling_sda_low = bus->is_in_transfer = false;
    } else if (scl && bus->is_scl_low) {
        on_scl_rising_edge(bus, sda);
    } else if (!scl && !bus->is_scl_low) {
        has_byte = bus->clock_count == ACK_CLOCK - 1 && summarize_byte(bus);
        bus->is_pulling_sda_low =
            bus->clock_count == ACK_CLOCK - 1
                ? handle_byte(bus, devices)
                : bus->phase == I2C_DEVICE_READ && !(bus->read_byte << bus->clock_count % ACK_CLOCK & 0x80);
    }
    bus->is_scl_low = !scl;
    bus->is_sda_low = !sda;
    return has_byte;
}
