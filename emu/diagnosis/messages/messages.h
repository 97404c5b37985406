/* The message of a finding: what happened, by how much, and what to change. */
#ifndef LCDEMU_DIAGNOSIS_MESSAGES_MESSAGES_H
#define LCDEMU_DIAGNOSIS_MESSAGES_MESSAGES_H

#include "core/rules.h"
#include "diagnosis/names.h"
#include "diagnosis/variants.h"

struct lcdemu_message_descriptor {
    void (*format)(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding);
    const char *constant_text; /* used if `format` is NULL */
};

/* Appends the message and returns true if it is specific to a controller with its own I2C port. */
bool lcdemu_format_controller_message(struct lcdemu_text *text, const struct lcdemu *lcd,
                                      const struct lcdemu_finding *finding);

/* Each other rule has an entry in exactly one of these tables. */
extern const struct lcdemu_message_descriptor lcdemu_timing_messages[LCDEMU_RULE_COUNT];
extern const struct lcdemu_message_descriptor lcdemu_wiring_messages[LCDEMU_RULE_COUNT];
extern const struct lcdemu_message_descriptor lcdemu_screen_messages[LCDEMU_RULE_COUNT];

#endif
