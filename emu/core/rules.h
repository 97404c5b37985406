/* Descriptors of the rules and bus timing parameters. diagnosis/messages/ has the messages. */
#ifndef LCDEMU_CORE_RULES_H
#define LCDEMU_CORE_RULES_H

#include "core/tables.h"

#define LCDEMU_RULE_COUNT (LCDEMU_RULE_RESET_WIDTH + 1)
#define LCDEMU_SEVERITY_COUNT (LCDEMU_SEVERITY_ERROR + 1)

/* A set of rules is a uint64_t with these bits. */
#define LCDEMU_RULE_BIT(rule) (UINT64_C(1) << (rule))
#define LCDEMU_RULE(name) LCDEMU_RULE_BIT(LCDEMU_RULE_##name)
_Static_assert(LCDEMU_RULE_COUNT <= 64, "a set of rules has a bit for each");

/* The sub-case of a rule that a finding reports. */
enum lcdemu_variant {
    LCDEMU_DEFAULT_VARIANT,
    LCDEMU_CUSTOM_MESSAGE, /* the source supplies the message in `details.text` */

    /* Reasons why a bus timing violation is not an error. */
    LCDEMU_MODULE_LIMIT,
    LCDEMU_THROUGH_BACKPACK,
    LCDEMU_WHILE_BOOTING,

    LCDEMU_BUSY_TIME,
    LCDEMU_POWER_ON,
    LCDEMU_WAKE_UP,
    LCDEMU_SECOND_WAKE_UP,
    LCDEMU_BOTH_ENABLES,
    LCDEMU_BOTH_STROBES,
    LCDEMU_READ_WHILE_BUSY,
    LCDEMU_STUCK_BUSY,
    LCDEMU_NEVER_ON,
    LCDEMU_PANEL_OFF,
    LCDEMU_OTHER_ADDRESS,
    LCDEMU_FOUR_DATA_LINES,
    LCDEMU_ONE_LINE,
    LCDEMU_REVERSED,
    LCDEMU_BENIGN,
    LCDEMU_STUCK_HIGH,
    LCDEMU_STUCK_LOW,
    LCDEMU_BRIDGED,
    LCDEMU_OTHER_BOARD,
    LCDEMU_RW_LEFT_HIGH,
    LCDEMU_UNUSED_ENABLE,
    LCDEMU_EXPLICIT_SIZE,
    LCDEMU_UNPAIRED_STROBE,
    LCDEMU_ONE_NIBBLE_READ,
    LCDEMU_CONCURRENT_WRITE,
    LCDEMU_BURST,
    LCDEMU_GLYPH_CODE,
    LCDEMU_SINGLE_BYTE,
    LCDEMU_OTHER_LINE,

    /* Controllers with their own I2C port. */
    LCDEMU_I2C_INTERVAL, /* `details.expected` is an enum lcdemu_i2c_parameter */
    LCDEMU_TEXT_AS_COMMANDS,
    LCDEMU_CONTROL_BYTE_IN_STREAM,
    LCDEMU_SHORT_FRAME,
    LCDEMU_NO_START_BYTE,
    LCDEMU_NONZERO_PADDING,
    LCDEMU_ADDRESS_GAP,
    LCDEMU_MISSING_ARGUMENT,
    LCDEMU_CGRAM_IN_OTHER_TABLE,
    LCDEMU_SHIFT_IN_OTHER_TABLE,
    LCDEMU_CGRAM_DISABLED,
    LCDEMU_FORBIDDEN_HEIGHT,
    LCDEMU_SIX_DOT_CELLS,
    LCDEMU_SEGMENT_WIRING,
    LCDEMU_BOOSTER_SUPPLY,
    LCDEMU_REGULATOR_SUPPLY,
    LCDEMU_CONTRAST_REGISTERS,
};

/* Which part of a lost write `details.byte` holds. */
enum lcdemu_byte_part { LCDEMU_FULL_BYTE, LCDEMU_FIRST_NIBBLE, LCDEMU_SECOND_NIBBLE };

struct lcdemu_parameter_descriptor {
    enum lcdemu_rule rule;
    const char *json_key; /* in JSON */
};

extern const struct lcdemu_parameter_descriptor lcdemu_parameters[LCDEMU_PARAMETER_COUNT];

enum lcdemu_severity lcdemu_get_rule_severity(enum lcdemu_rule rule);

/* Returns a finding with the default severity of `rule`. */
static inline struct lcdemu_finding lcdemu_make_finding(uint64_t time_ns, enum lcdemu_rule rule,
                                                        struct lcdemu_details details)
{
    return (struct lcdemu_finding){
        .rule = rule, .severity = lcdemu_get_rule_severity(rule), .time_ns = time_ns, .details = details};
}

#endif
