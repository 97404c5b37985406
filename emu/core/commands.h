/* The instruction set: HD44780U table 6, and for the WS0010 its instruction table. */
#ifndef LCDEMU_CORE_COMMANDS_H
#define LCDEMU_CORE_COMMANDS_H

#include "core/tables.h"

/* The opcodes: the highest set bit of a command byte. */
#define LCDEMU_CLEAR 0x01
#define LCDEMU_HOME 0x02
#define LCDEMU_ENTRY_MODE 0x04
#define LCDEMU_DISPLAY_CONTROL 0x08
#define LCDEMU_SHIFT 0x10
#define LCDEMU_FUNCTION_SET 0x20
#define LCDEMU_SET_CGRAM 0x40
#define LCDEMU_SET_DDRAM 0x80

/* The operand bits, and the busy flag of a status read. */
#define LCDEMU_ENTRY_INCREMENT 0x02
#define LCDEMU_ENTRY_SHIFT 0x01
#define LCDEMU_DISPLAY_ON 0x04
#define LCDEMU_CURSOR_ON 0x02
#define LCDEMU_BLINK_ON 0x01
#define LCDEMU_SHIFT_DISPLAY 0x08
#define LCDEMU_SHIFT_RIGHT 0x04
#define LCDEMU_MODE_AND_POWER 0x03 /* on the WS0010, turns a shift into Mode and Power */
#define LCDEMU_MODE_GRAPHICS 0x08
#define LCDEMU_MODE_POWER 0x04
#define LCDEMU_EIGHT_BIT 0x10
#define LCDEMU_TWO_LINES 0x08
#define LCDEMU_TALL_FONT 0x04
#define LCDEMU_FONT_TABLE 0x03
#define LCDEMU_BUSY_FLAG 0x80

#define LCDEMU_GLYPH_COUNT 8
#define LCDEMU_GLYPH_ROWS 8
#define LCDEMU_RESYNC_NIBBLE_COUNT 5 /* nibbles, on the WS0010 */
#define LCDEMU_WAKE_UP_NIBBLE 3
#define LCDEMU_SECOND_LINE 0x40 /* its DDRAM address */

/* Returns the opcode of a command byte (its highest set bit), or 0 for the byte 0. */
static inline unsigned lcdemu_get_opcode(unsigned byte)
{
    byte |= byte >> 1;
    byte |= byte >> 2;
    byte |= byte >> 4;
    return byte - (byte >> 1);
}

static inline enum lcdemu_operation lcdemu_classify_operation(enum lcdemu_access access, uint8_t byte)
{
    if (access == LCDEMU_READ_STATUS || (access == LCDEMU_WRITE_COMMAND && byte == 0))
        return LCDEMU_OPERATION_NONE;
    if (access != LCDEMU_WRITE_COMMAND || byte >= LCDEMU_ENTRY_MODE)
        return LCDEMU_OPERATION_SHORT;
    return byte == LCDEMU_CLEAR ? LCDEMU_OPERATION_CLEAR : LCDEMU_OPERATION_HOME;
}

#endif
