/* Registers and finds pin names. */
#include "firmware/pinout.h"

#include "core/tables.h"

#include <stdio.h>
#include <string.h>

void pinout_add_pin_name(struct mcu_pinout *pinout, unsigned pin, const char *prefix, unsigned number)
{
    if (pin >= MAX_PINS || pinout->name_count == MAX_PIN_NAMES)
        return;

    char *name = pinout->pin_names[pinout->name_count].part_name;
    snprintf(name, PIN_NAME_SIZE, "%s%u", prefix, number);
    pinout->pin_names[pinout->name_count++].pin = pin;
    if (!pinout->pins[pin].primary_name[0])
        memcpy(pinout->pins[pin].primary_name, name, PIN_NAME_SIZE);
}

const char *pinout_get_map_example(const struct mcu_pinout *pinout)
{
    return pinout->map_example ? pinout->map_example : "--map rs=PB0,e=PB1,d4=PD4,d5=PD5,d6=PD6,d7=PD7";
}

unsigned pinout_find_pin(const struct mcu_pinout *pinout, const char *name)
{
    for (size_t i = 0; i < pinout->name_count; i++)
        if (lcdemu_equals_ignore_case(pinout->pin_names[i].part_name, name))
            return pinout->pin_names[i].pin;
    return NO_PIN;
}
