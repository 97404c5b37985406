/* The datasheets' names for the extended instructions of the ST703x and the US2066. */
#ifndef LCDEMU_DIAGNOSIS_EXTENDED_NAMES_H
#define LCDEMU_DIAGNOSIS_EXTENDED_NAMES_H

#include "util/text.h"

/* `command` is an enum lcdemu_extended_command. Appends "Contrast Set", or "the argument of Set Contrast". */
void lcdemu_append_extended_name(struct lcdemu_text *text, unsigned command);

/* Appends the name and the operands of an instruction whose `extended_command` is not 0. */
void lcdemu_append_extended_instruction(struct lcdemu_text *text, const struct lcdemu *lcd,
                                        const struct lcdemu_instruction *instruction);

#endif
