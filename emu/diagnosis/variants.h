/* The sub-cases of rules that only the diagnosis reports. They continue enum lcdemu_variant. */
#ifndef LCDEMU_DIAGNOSIS_VARIANTS_H
#define LCDEMU_DIAGNOSIS_VARIANTS_H

enum lcdemu_diagnosed_variant {
    LCDEMU_INVERTED = 128,
    LCDEMU_OFFSET,
    LCDEMU_STUCK_MIXED, /* one line is stuck high, and another low */
    LCDEMU_NIBBLES_SWAPPED,
    LCDEMU_NIBBLE_REPEATED,
    LCDEMU_NIBBLE_MISSING,
    LCDEMU_LATE_DATA,
    LCDEMU_UNEXPLAINED, /* no hypothesis clearly wins */
    LCDEMU_WRONG_ENTRY_MODE,
    LCDEMU_STRAY_SHIFT,
    LCDEMU_FAST_CLOCK,
    LCDEMU_SETTLED_BEFORE_FALL, /* RS changed while E was high, but long before E fell */
    LCDEMU_LOST_NIBBLE
};

#endif
