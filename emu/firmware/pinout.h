/* A microcontroller's pins and their names. A pin is an index below MAX_PINS. */
#ifndef LCDEMU_FIRMWARE_PINOUT_H
#define LCDEMU_FIRMWARE_PINOUT_H

#include "util/text.h"

constexpr int MAX_PINS = 176; /* the ports A to K of an STM32 */
constexpr unsigned NO_PIN = 255U;
constexpr size_t MAX_PIN_NAMES = 704;
constexpr size_t PIN_NAME_SIZE = 16;

struct mcu_pinout {
    const char *part_name;
    const char *pin_examples; /* follows "expected" in messages: "a port pin such as PB0" */
    const char *map_example;  /* a complete --map option; nullptr selects the AVR example */
    int supply_mv;
    unsigned scl_pin, sda_pin;  /* of the I2C peripheral, or NO_PIN */
    unsigned sck_pin, mosi_pin; /* of the SPI peripheral, or NO_PIN */
    struct {
        char primary_name[PIN_NAME_SIZE]; /* used in messages */
        bool is_digital;
        bool is_analog;
    } pins[MAX_PINS];
    struct {
        char part_name[PIN_NAME_SIZE];
        unsigned pin;
    } pin_names[MAX_PIN_NAMES];
    size_t name_count;
};

/* Adds the name `prefix` + `number` to `pin`. The first name added is the primary name. */
void pinout_add_pin_name(struct mcu_pinout *pinout, unsigned pin, const char *prefix, unsigned number);

/* Returns a complete --map option for messages. */
const char *pinout_get_map_example(const struct mcu_pinout *pinout);

/* Ignores case. Returns NO_PIN if no pin has that name. */
unsigned pinout_find_pin(const struct mcu_pinout *pinout, const char *name);

#endif
