/* Generates the edges of SCL and SDA. */
#include "firmware/arm/stm32/i2c_master.h"

enum { SIGNAL_SCL, SIGNAL_SDA };
constexpr unsigned ACKNOWLEDGE_BIT = 8;

/* A released line is pulled up even if its pin is configured as push-pull, so that devices can acknowledge. */
static void set_line(struct i2c_master *master, unsigned signal, bool is_high)
{
    stm32_drive_signal(&master->base, signal, is_high ? DRIVE_PULL_UP : DRIVE_LOW);
    stm32_commit_pins(master->base.mcu, master->call_stack);
}

void i2c_master_release(struct i2c_master *master)
{
    master->action = I2C_NONE;
    stm32_schedule_event(&master->base, ARM_NEVER);
    stm32_drive_signal(&master->base, SIGNAL_SCL, DRIVE_HIGH_Z);
    stm32_drive_signal(&master->base, SIGNAL_SDA, DRIVE_HIGH_Z);
    stm32_commit_pins(master->base.mcu, master->call_stack);
}

static void connect_bus(struct i2c_master *master)
{
    struct stm32_mcu *mcu = master->base.mcu;
    const unsigned scl_pin = stm32_get_signal_pin(&master->base, SIGNAL_SCL);
    const unsigned sda_pin = stm32_get_signal_pin(&master->base, SIGNAL_SDA);

    if (scl_pin == NO_PIN || sda_pin == NO_PIN || mcu->pins[scl_pin].mode != PIN_MODE_ALTERNATE ||
        mcu->pins[sda_pin].mode != PIN_MODE_ALTERNATE)
        mcu_board_add_assumption(
            mcu->board, "%s started a transfer, but SCL and SDA are not both on pins in its alternate function.",
            master->base.instance->name);
    else
        mcu_board_add_i2c_bus(mcu->board, scl_pin, sda_pin);
}

/* SDA changes in the first quarter of SCL's low time. */
static uint64_t get_hold_cycles(const struct i2c_master *master)
{
    return master->low_cycles / 4 + 1;
}

void i2c_master_begin(struct i2c_master *master, enum i2c_action action, uint8_t byte)
{
    master->action = action;
    master->byte = byte;
    master->bit_index = 0;
    master->step = I2C_SET_DATA;
    if (action == I2C_START)
        connect_bus(master);
    stm32_schedule_event(&master->base, get_hold_cycles(master));
}

static bool get_output_level(struct i2c_master *master)
{
    if (master->action == I2C_START || master->action == I2C_STOP)
        return master->action == I2C_START;
    if (master->action != I2C_RECEIVE)
        return master->bit_index == ACKNOWLEDGE_BIT || (master->byte << master->bit_index & 0x80);
    if (master->bit_index < ACKNOWLEDGE_BIT)
        return true;
    master->is_acknowledged = master->should_acknowledge(master);
    return !master->is_acknowledged;
}

static void sample_data(struct i2c_master *master)
{
    if ((master->action == I2C_RECEIVE) == (master->bit_index == ACKNOWLEDGE_BIT))
        return;

    const bool is_high = stm32_sample_signal(&master->base, SIGNAL_SDA, master->call_stack);
    if (master->action == I2C_RECEIVE)
        master->byte = (uint8_t)(master->byte << 1 | is_high);
    else
        master->is_acknowledged = !is_high;
}

static void schedule_step(struct i2c_master *master, enum i2c_step step, uint64_t cycle_count)
{
    master->step = step;
    stm32_schedule_event(&master->base, LCDEMU_MAX(cycle_count, 1U));
}

enum i2c_action i2c_master_step(struct i2c_master *master)
{
    const enum i2c_action action = master->action;
    const bool is_condition = action == I2C_START || action == I2C_STOP;

    switch (master->step) {
    case I2C_SET_DATA:
        set_line(master, SIGNAL_SDA, get_output_level(master));
        schedule_step(master, I2C_RAISE_CLOCK, LCDEMU_MAX(master->low_cycles, 2U) - get_hold_cycles(master));
        return I2C_NONE;
    case I2C_RAISE_CLOCK:
        set_line(master, SIGNAL_SCL, true);
        schedule_step(master, is_condition ? I2C_CHANGE_DATA : I2C_LOWER_CLOCK, master->high_cycles);
        return I2C_NONE;
    case I2C_CHANGE_DATA:
        set_line(master, SIGNAL_SDA, action == I2C_STOP);
        if (action == I2C_STOP)
            break;
        schedule_step(master, I2C_LOWER_CLOCK, master->high_cycles);
        return I2C_NONE;
    case I2C_LOWER_CLOCK:
        if (!is_condition)
            sample_data(master);
        set_line(master, SIGNAL_SCL, false);
        if (is_condition || master->bit_index++ == ACKNOWLEDGE_BIT)
            break;
        schedule_step(master, I2C_SET_DATA, get_hold_cycles(master));
        return I2C_NONE;
    }
    master->action = I2C_NONE;
    return action;
}
