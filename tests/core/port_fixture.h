/* Helpers for the controllers with their own I2C port, which these tests drive through that port. */
#ifndef LCDEMU_TESTS_CORE_PORT_FIXTURE_H
#define LCDEMU_TESTS_CORE_PORT_FIXTURE_H

#include "fixture.h"

#include "core/rules.h"

#define PORT_TEST(function) TEST_ON(ST7066U, function)

/* Starts a display after its power-on reset, with the lines of its bus idle. */
static inline void start_port(struct lcdemu_config config, lcdemu_pins idle_levels)
{
    config.start = config.start ? config.start : LCDEMU_START_RESET;
    start_display(config);
    drive_after_delay(0, idle_levels | LCDEMU_NO_EDGES);
}

#define START_I2C(...) start_port((struct lcdemu_config){.bus = LCDEMU_BUS_I2C, __VA_ARGS__}, LCDEMU_SCL | LCDEMU_SDA)

/* Sends each byte in its own transfer, and waits until any chip is ready. */
static inline void send_i2c_payload(uint8_t control_byte, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        I2C_WRITE(control_byte, bytes[i]);
        wait_ns(3 * MS);
    }
}

#define SEND_COMMANDS(...)                                                                                             \
    send_i2c_payload(0x00, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))
#define SEND_DATA(...) send_i2c_payload(0x40, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__}))
#define SEND_TEXT(text) send_i2c_payload(0x40, (const uint8_t *)(text), sizeof(text) - 1)

#define assert_variant(name, level, expected) assert_int_equal(assert_finding(name, level).details.variant, expected)

#endif
