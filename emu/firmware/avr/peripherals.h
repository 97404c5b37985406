/* The AVR's peripherals. Each *_connect() function adds its peripheral if the part has it. */
#ifndef LCDEMU_FIRMWARE_AVR_PERIPHERALS_H
#define LCDEMU_FIRMWARE_AVR_PERIPHERALS_H

#include "firmware/avr/mcu.h"

void ports_connect(struct avr_mcu *mcu); /* must be first: the others use the ports */
void pin_interrupts_connect(struct avr_mcu *mcu);
void timers_connect(struct avr_mcu *mcu);
void uarts_connect(struct avr_mcu *mcu);
void twi_connect(struct avr_mcu *mcu);
void spi_connect(struct avr_mcu *mcu);
void adc_connect(struct avr_mcu *mcu);
void eeprom_connect(struct avr_mcu *mcu);
void unsupported_connect(struct avr_mcu *mcu); /* reports the use of any other peripheral */

/* How a peripheral overrides a port pin. */
enum pin_override {
    PIN_NO_OVERRIDE,
    PIN_LOW, /* PIN_LOW and PIN_HIGH apply only if DDRx makes the pin an output */
    PIN_HIGH,
    PIN_FORCED_LOW, /* this and the following values ignore DDRx */
    PIN_FORCED_HIGH,
    PIN_PULLED_UP, /* an input with a pull-up */
    PIN_INPUT
};

/* Text for the `wiring` warning that a peripheral overrides one of the display's pins. */
struct pin_owner {
    const char *usage_text; /* follows "which" */
    const char *fix_text;   /* follows "or" */
    bool is_bus;            /* a serial display or a backpack may use the peripheral's pins */
};

/* Overrides are buffered until ports_commit_pins() applies them at `cycle`. NO_PIN is ignored. */
void ports_override_pin(struct avr_mcu *mcu, unsigned pin, enum pin_override override, const struct pin_owner *owner);
void ports_commit_pins(struct avr_mcu *mcu, uint64_t cycle, call_stack_id call_stack);

/* Returns the level that a peripheral samples at `cycle`. A floating pin reads high. */
bool ports_sample_pin(struct avr_mcu *mcu, unsigned pin, uint64_t cycle, call_stack_id call_stack);

bool ports_get_level(const struct avr_mcu *mcu, unsigned pin);

/* Adds `delta` to the listener count of `pin`. on_pin_change() is called while it is nonzero. */
void ports_adjust_listeners(struct avr_mcu *mcu, unsigned pin, int delta);

#endif
