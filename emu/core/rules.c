/* The name and default severity of each rule, and the rule of each bus timing parameter. */
#include "core/rules.h"

static const struct {
    const char *name;
    enum lcdemu_severity severity;
} rule_descriptors[] = {
    [LCDEMU_RULE_POWER_ON_WAIT] = {.name = "power-on-wait", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_WRITE_WHILE_BUSY] = {.name = "write-while-busy", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_ENABLE_WIDTH] = {.name = "enable-width", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_ENABLE_CYCLE] = {.name = "enable-cycle", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_ADDRESS_SETUP] = {.name = "address-setup", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_ADDRESS_HOLD] = {.name = "address-hold", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_DATA_SETUP] = {.name = "data-setup", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_DATA_HOLD] = {.name = "data-hold", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_SERIAL_TIMING] = {.name = "serial-timing", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_BUS_CONTENTION] = {.name = "bus-contention", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_READ_TOO_EARLY] = {.name = "read-too-early", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_INIT_WAIT] = {.name = "init-wait", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_BUSY_MARGIN] = {.name = "busy-margin", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_NIBBLE_SYNC] = {.name = "nibble-sync", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_INVALID_ADDRESS] = {.name = "invalid-address", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_STALE_READ] = {.name = "stale-read", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_TEXT_IN_CGRAM] = {.name = "text-in-cgram", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_READ_MISMATCH] = {.name = "read-mismatch", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_WIRING] = {.name = "wiring", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_NO_STROBE] = {.name = "no-strobe", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_NOT_INITIALISED] = {.name = "not-initialised", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_LATE_FUNCTION_SET] = {.name = "late-function-set", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_SERIAL_FRAMING] = {.name = "serial-framing", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_SUPPLY_RANGE] = {.name = "supply-range", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_NO_ACK] = {.name = "no-ack", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_TRUNCATED] = {.name = "truncated", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_UNJUDGED] = {.name = "unjudged", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_DISPLAY_OFF] = {.name = "display-off", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_OFF_GLASS] = {.name = "off-glass", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_FLOATING_LINE] = {.name = "floating-line", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_NOT_SIMULATED] = {.name = "not-simulated", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_UNDEFINED_GLYPH] = {.name = "undefined-glyph", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_TEXT_ENCODING] = {.name = "text-encoding", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_STRAY_STROBE] = {.name = "stray-strobe", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_BUS_WIDTH] = {.name = "bus-width", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_READ_TOO_LATE] = {.name = "read-too-late", .severity = LCDEMU_SEVERITY_ERROR},
    [LCDEMU_RULE_CLEAR_KEEPS_ADDRESS] = {.name = "clear-keeps-address", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_REPEATED_START_UP] = {.name = "repeated-start-up", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_ROW_OVERRUN] = {.name = "row-overrun", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_LEFTOVER_TEXT] = {.name = "leftover-text", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_CONTRAST] = {.name = "contrast", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_FLICKER] = {.name = "flicker", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_BACKLIGHT_OFF] = {.name = "backlight-off", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_BACKPACK_TIMING] = {.name = "backpack-timing", .severity = LCDEMU_SEVERITY_NOTE},
    [LCDEMU_RULE_UNANSWERED_DEVICE] = {.name = "unanswered-device", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_CONTROL_BYTE] = {.name = "control-byte", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_UNSUPPORTED_READ] = {.name = "unsupported-read", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_INSTRUCTION_TABLE] = {.name = "instruction-table", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_PANEL_SETTING] = {.name = "panel-setting", .severity = LCDEMU_SEVERITY_WARNING},
    [LCDEMU_RULE_RESET_WIDTH] = {.name = "reset-width", .severity = LCDEMU_SEVERITY_ERROR},
};

_Static_assert(LCDEMU_COUNT(rule_descriptors) == LCDEMU_RULE_COUNT, "every rule has a descriptor");

const struct lcdemu_parameter_descriptor lcdemu_parameters[LCDEMU_PARAMETER_COUNT] = {
    [LCDEMU_E_CYCLE] = {.rule = LCDEMU_RULE_ENABLE_CYCLE, .json_key = "enable-cycle"},
    [LCDEMU_E_HIGH_WRITE] = {.rule = LCDEMU_RULE_ENABLE_WIDTH, .json_key = "enable-width"},
    [LCDEMU_E_HIGH_READ] = {.rule = LCDEMU_RULE_ENABLE_WIDTH, .json_key = "enable-width-read"},
    [LCDEMU_ADDRESS_SETUP] = {.rule = LCDEMU_RULE_ADDRESS_SETUP, .json_key = "address-setup"},
    [LCDEMU_ADDRESS_HOLD] = {.rule = LCDEMU_RULE_ADDRESS_HOLD, .json_key = "address-hold"},
    [LCDEMU_DATA_SETUP] = {.rule = LCDEMU_RULE_DATA_SETUP, .json_key = "data-setup"},
    [LCDEMU_DATA_HOLD] = {.rule = LCDEMU_RULE_DATA_HOLD, .json_key = "data-hold"},
    [LCDEMU_READ_ACCESS] = {.rule = LCDEMU_RULE_READ_TOO_EARLY, .json_key = "read-access"},
    [LCDEMU_SCL_CYCLE] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "scl-cycle"},
    [LCDEMU_SCL_HIGH] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "scl-high"},
    [LCDEMU_SCL_LOW] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "scl-low"},
    [LCDEMU_CS_SETUP] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "cs-setup"},
    [LCDEMU_CS_HOLD] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "cs-hold"},
    [LCDEMU_SDI_SETUP] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "sdi-setup"},
    [LCDEMU_SDI_HOLD] = {.rule = LCDEMU_RULE_SERIAL_TIMING, .json_key = "sdi-hold"},
    [LCDEMU_SDO_ACCESS] = {.rule = LCDEMU_RULE_READ_TOO_EARLY, .json_key = "sdo-access"},
};

const char *lcdemu_rule_name(enum lcdemu_rule rule)
{
    return (unsigned)rule < LCDEMU_COUNT(rule_descriptors) ? rule_descriptors[rule].name : NULL;
}

enum lcdemu_severity lcdemu_get_rule_severity(enum lcdemu_rule rule)
{
    return rule_descriptors[rule].severity;
}
