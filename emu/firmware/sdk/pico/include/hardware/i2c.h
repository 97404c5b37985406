/* The blocking I2C master functions. */
#ifndef LCDEMU_HARDWARE_I2C_H
#define LCDEMU_HARDWARE_I2C_H

#include "pico/time.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Firmware may copy an instance, as with the real SDK. */
typedef struct i2c_inst {
    uint lcdemu_index;
} i2c_inst_t;

extern i2c_inst_t i2c0_inst, i2c1_inst;
#define i2c0 (&i2c0_inst)
#define i2c1 (&i2c1_inst)
#ifndef PICO_DEFAULT_I2C_INSTANCE
#define PICO_DEFAULT_I2C_INSTANCE() (PICO_DEFAULT_I2C ? i2c1 : i2c0)
#endif
#define i2c_default PICO_DEFAULT_I2C_INSTANCE()

uint i2c_init(i2c_inst_t *i2c, uint baudrate);
void i2c_deinit(i2c_inst_t *i2c);
uint i2c_set_baudrate(i2c_inst_t *i2c, uint baudrate);
int i2c_write_blocking(i2c_inst_t *i2c, uint8_t address, const uint8_t *data, size_t size, bool nostop);
int i2c_read_blocking(i2c_inst_t *i2c, uint8_t address, uint8_t *data, size_t size, bool nostop);
int i2c_write_timeout_us(i2c_inst_t *i2c, uint8_t address, const uint8_t *data, size_t size, bool nostop,
                         uint timeout_us);
int i2c_read_timeout_us(i2c_inst_t *i2c, uint8_t address, uint8_t *data, size_t size, bool nostop, uint timeout_us);

#ifdef __cplusplus
}
#endif

#endif
