/*
 * The bit level of an I2C master, which both versions of the peripheral share. No emulated device stretches the clock
 * or takes part in arbitration.
 */
#ifndef LCDEMU_FIRMWARE_ARM_STM32_I2C_MASTER_H
#define LCDEMU_FIRMWARE_ARM_STM32_I2C_MASTER_H

#include "firmware/arm/stm32/mcu.h"

enum i2c_action : uint8_t { I2C_NONE, I2C_START, I2C_STOP, I2C_ADDRESS, I2C_SEND, I2C_RECEIVE };

/* The steps of a bit. START and STOP are one bit in which SDA changes while SCL is high. */
enum i2c_step : uint8_t { I2C_SET_DATA, I2C_RAISE_CLOCK, I2C_CHANGE_DATA, I2C_LOWER_CLOCK };

struct i2c_master {
    struct stm32_peripheral base;
    enum i2c_action action; /* in progress */
    enum i2c_step step;     /* the next one */
    unsigned bit_index;
    uint8_t byte;         /* to send, or received */
    bool is_acknowledged; /* the result of a byte, in either direction */
    uint64_t low_cycles, high_cycles;
    call_stack_id call_stack;
    /* Returns whether to acknowledge the byte that is being received. */
    bool (*should_acknowledge)(struct i2c_master *master);
};

/* Releases both lines, and abandons any action. */
void i2c_master_release(struct i2c_master *master);
/* `byte` is for I2C_ADDRESS and I2C_SEND. */
void i2c_master_begin(struct i2c_master *master, enum i2c_action action, uint8_t byte);
/* Performs the step that is due. Returns the action that it completed, or I2C_NONE. */
enum i2c_action i2c_master_step(struct i2c_master *master);

#endif
