/*
 * Generic I2C devices, such as a real-time clock: 256 registers and an auto-incrementing register pointer, which the
 * first byte of a write sets. Only the firmware and the scenario change the registers.
 */
#ifndef LCDEMU_FIRMWARE_I2C_DEVICES_H
#define LCDEMU_FIRMWARE_I2C_DEVICES_H

#include "core/units.h"

#include <stddef.h>
#include <stdint.h>

struct i2c_device {
    bool is_present;
    uint8_t register_pointer;
    uint8_t registers[UINT8_MAX + 1];
};

/* What the master has sent in one transfer, whether or not a device answered. */
struct i2c_transfer_summary {
    unsigned address;
    bool is_read;
    unsigned byte_count; /* after the address */
    uint8_t first_byte;
};

/* The protocol state that the devices on one bus share. Zero-initialize it. */
struct i2c_device_bus {
    bool is_scl_low, is_sda_low;
    enum { I2C_DEVICE_IDLE, I2C_DEVICE_ADDRESS, I2C_DEVICE_POINTER, I2C_DEVICE_WRITE, I2C_DEVICE_READ } phase;
    unsigned clock_count; /* within the current byte */
    uint8_t shift_register;
    uint8_t read_byte;
    struct i2c_device *addressed_device;
    bool is_pulling_sda_low;
    struct i2c_transfer_summary transfer, previous_transfer;
    bool is_in_transfer; /* between an address and the next START or STOP */
};

/*
 * Advances the state machine. `scl` and `sda` are the levels that the master drives. Returns true if that completes a
 * byte of `bus->transfer`, or its address.
 */
bool i2c_device_bus_update(struct i2c_device_bus *bus, struct i2c_device devices[LCDEMU_I2C_ADDRESS_COUNT], bool scl,
                           bool sda);

#endif
