/* Per-address statistics of an I2C bus. The core models the devices themselves. */
#ifndef LCDEMU_WIRING_DETECTION_I2C_H
#define LCDEMU_WIRING_DETECTION_I2C_H

#include "wiring/detection/strobes.h"

struct i2c_target {
    unsigned read_count, write_count; /* transfers */
    unsigned byte_count;              /* in both directions, excluding the address */
    bool has_ack;
};

struct i2c_traffic {
    unsigned valid_count, malformed_count; /* transfers */
    struct i2c_target targets[LCDEMU_I2C_ADDRESS_COUNT];
};

/* Stops early if most transfers are malformed, since the lines are then not an I2C bus. */
void count_i2c_traffic(struct i2c_traffic *traffic, struct sample_window window, const struct wiring *wiring);

/* Returns true if `traffic` has more valid transfers than another bus produces by chance. */
bool is_valid_i2c(const struct i2c_traffic *traffic);

bool is_expander_address(unsigned address);

/*
 * Replaces the transfers of each device that is busy in `traffic` with an idle bus, except for the first transfers and
 * those to `retained_address`.
 */
void erase_busy_devices(struct sample *samples, size_t count, const struct wiring *wiring,
                        const struct i2c_traffic *traffic, unsigned retained_address);

#endif
