/* The datasheets' names for instructions, pins and bus timing parameters. */
#ifndef LCDEMU_DIAGNOSIS_NAMES_H
#define LCDEMU_DIAGNOSIS_NAMES_H

#include "core/tables.h"
#include "util/text.h"

/* Appends a transfer without its arguments: "Clear Display", "data 'A'", "a status read". */
void lcdemu_append_transfer(struct lcdemu_text *text, const struct lcdemu *lcd, enum lcdemu_access access,
                            uint8_t byte);

/* Returns "E pulse width", or on the 8080 bus "/WR pulse width". */
const char *lcdemu_get_parameter_name(const struct lcdemu *lcd, enum lcdemu_parameter parameter);

/* Returns the symbol in the datasheet for the controller and bus of `lcd`, such as "tPW". */
const char *lcdemu_get_parameter_symbol(const struct lcdemu *lcd, enum lcdemu_parameter parameter);

/* Returns the symbol of the time for which read data stays valid after the strobe. */
const char *lcdemu_get_output_hold_symbol(const struct lcdemu *lcd);

/* Appends the name and the symbol: "E pulse width (tPW)". */
void lcdemu_append_parameter(struct lcdemu_text *text, const struct lcdemu *lcd, enum lcdemu_parameter parameter);

/* Returns a name such as "RS" or "DB4" for a bit index in lcdemu_pins, up to that of SDA. */
const char *lcdemu_get_pin_name(unsigned bit);

#endif
