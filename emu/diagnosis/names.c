/* Formats instructions, and names pins and bus timing parameters. */
#include "diagnosis/names.h"

#include "core/commands.h"
#include "core/rom.h"
#include "core/rules.h"
#include "diagnosis/extended_names.h"

#include <lcdemu/findings.h>

const char *lcdemu_get_pin_name(unsigned bit)
{
    static const char *const names[] = {"DB0", "DB1", "DB2", "DB3", "DB4", "DB5", "DB6", "DB7", "RS", "R/W",
                                        "E",   "E2",  "/WR", "/RD", "/CS", "SCL", "SDI", "SDO", "SDA"};

    return bit < LCDEMU_COUNT(names) ? names[bit] : "?";
}

/*
 * The source of a timing symbol: the datasheets of the NHD-0420DZ-FSW-FBW (ST7066U), the NHD-0220GZ-FSW-GBW-L
 * (SPLC780D) and the NHD-0420DZW-AB5 (WS0010). The HD44780U uses the ST7066U's symbols. A serial parameter has only the
 * first symbol, which is the WS0010's.
 */
enum symbol_set { SYMBOLS_DEFAULT, SYMBOLS_SPLC780D, SYMBOLS_WS0010_6800, SYMBOLS_WS0010_8080, SYMBOL_SET_COUNT };

static const struct {
    const char *name;
    const char *symbols[SYMBOL_SET_COUNT];
} parameter_labels[LCDEMU_PARAMETER_COUNT] = {
    [LCDEMU_E_CYCLE] = {"E cycle time", {"tC", "tC", "tCY68", "tCY80"}},
    [LCDEMU_E_HIGH_WRITE] = {"E pulse width", {"tPW", "tPW", "tPW68", "tPW80"}},
    [LCDEMU_E_HIGH_READ] = {"E pulse width in a read", {"tPW", "tW", "tPW68", "tPW80"}},
    [LCDEMU_ADDRESS_SETUP] = {"RS and R/W setup time", {"tAS", "tSP1", "tAS68", "tAS80"}},
    [LCDEMU_ADDRESS_HOLD] = {"RS and R/W hold time", {"tAH", "tHD1", "tAH68", "tAH80"}},
    [LCDEMU_DATA_SETUP] = {"data setup time", {"tDSW", "tSP2", "tDS68", "tDS80"}},
    [LCDEMU_DATA_HOLD] = {"data hold time", {"tH", "tHD2", "tDH68", "tDH80"}},
    [LCDEMU_READ_ACCESS] = {"read delay", {"tDDR", "tD", "tACC68", "tACC80"}},
    [LCDEMU_SCL_CYCLE] = {"SCL cycle time", {"tCYS"}},
    [LCDEMU_SCL_HIGH] = {"SCL high time", {"tWHS"}},
    [LCDEMU_SCL_LOW] = {"SCL low time", {"tWLS"}},
    [LCDEMU_CS_SETUP] = {"/CS setup time", {"tCSS"}},
    [LCDEMU_CS_HOLD] = {"/CS hold time", {"tCHS"}},
    [LCDEMU_SDI_SETUP] = {"SDI setup time", {"tDSS"}},
    [LCDEMU_SDI_HOLD] = {"SDI hold time", {"tDHS"}},
    [LCDEMU_SDO_ACCESS] = {"SDO read delay", {"tACCS"}},
};

static enum symbol_set get_symbol_set(const struct lcdemu *lcd)
{
    if (lcd->config.chip == LCDEMU_WS0010)
        return lcd->config.bus == LCDEMU_BUS_8080 ? SYMBOLS_WS0010_8080 : SYMBOLS_WS0010_6800;
    return lcd->config.chip == LCDEMU_SPLC780D ? SYMBOLS_SPLC780D : SYMBOLS_DEFAULT;
}

const char *lcdemu_get_parameter_name(const struct lcdemu *lcd, enum lcdemu_parameter parameter)
{
    static const char *const names_on_8080[LCDEMU_PARAMETER_COUNT] = {[LCDEMU_E_CYCLE] = "strobe cycle time",
                                                                      [LCDEMU_E_HIGH_WRITE] = "/WR pulse width",
                                                                      [LCDEMU_E_HIGH_READ] = "/RD pulse width",
                                                                      [LCDEMU_ADDRESS_SETUP] = "RS setup time",
                                                                      [LCDEMU_ADDRESS_HOLD] = "RS hold time"};

    if (lcd->config.bus == LCDEMU_BUS_8080 && names_on_8080[parameter])
        return names_on_8080[parameter];
    return parameter_labels[parameter].name;
}

const char *lcdemu_get_parameter_symbol(const struct lcdemu *lcd, enum lcdemu_parameter parameter)
{
    const char *symbol = parameter_labels[parameter].symbols[get_symbol_set(lcd)];

    return symbol ? symbol : parameter_labels[parameter].symbols[SYMBOLS_DEFAULT];
}

const char *lcdemu_get_output_hold_symbol(const struct lcdemu *lcd)
{
    static const char *const symbols[SYMBOL_SET_COUNT] = {"tH", "tHD2", "tOD68", "tOD80"};

    return symbols[get_symbol_set(lcd)];
}

void lcdemu_append_parameter(struct lcdemu_text *text, const struct lcdemu *lcd, enum lcdemu_parameter parameter)
{
    lcdemu_append(text, "%s", lcdemu_get_parameter_name(lcd, parameter));
    if (!lcd->chip->port) /* the symbols are from the other chips' datasheets */
        lcdemu_append(text, " (%s)", lcdemu_get_parameter_symbol(lcd, parameter));
}

static bool is_mode_instruction(const struct lcdemu *lcd, uint8_t byte)
{
    return lcd->chip->has_mode_instruction && (byte & LCDEMU_MODE_AND_POWER) == LCDEMU_MODE_AND_POWER;
}

static const char *get_command_name(const struct lcdemu *lcd, uint8_t byte)
{
    switch (lcdemu_get_opcode(byte)) {
    case LCDEMU_CLEAR:
        return "Clear Display";
    case LCDEMU_HOME:
        return "Return Home";
    case LCDEMU_ENTRY_MODE:
        return "Entry Mode Set";
    case LCDEMU_DISPLAY_CONTROL:
        return "Display Control";
    case LCDEMU_SHIFT:
        if (is_mode_instruction(lcd, byte))
            return "Mode and Power";
        return byte & LCDEMU_SHIFT_DISPLAY ? "Display Shift" : "Cursor Shift";
    case LCDEMU_FUNCTION_SET:
        return "Function Set";
    case LCDEMU_SET_CGRAM:
        return "Set CGRAM Address";
    case LCDEMU_SET_DDRAM:
        return "Set DDRAM Address";
    default:
        return "the empty command 0x00";
    }
}

static void append_character_code(struct lcdemu_text *text, const struct lcdemu *lcd, uint8_t code)
{
    const uint32_t character = lcdemu_decode_rom_code(lcd->roms[lcd->controllers[0].font_table], code, ' ');
    const bool has_name =
        code >= LCDEMU_FIRST_ROM_CODE && character != LCDEMU_UNNAMED_CHARACTER && (character != ' ' || code == ' ');

    if (character != code || !has_name)
        lcdemu_append(text, has_name ? "0x%02X " : "0x%02X", code);
    if (has_name) {
        lcdemu_append(text, "'");
        lcdemu_append_character(text, character);
        lcdemu_append(text, "'");
    }
}

void lcdemu_append_transfer(struct lcdemu_text *text, const struct lcdemu *lcd, enum lcdemu_access access, uint8_t byte)
{
    if (access == LCDEMU_WRITE_COMMAND) {
        lcdemu_append(text, "%s", get_command_name(lcd, byte));
    } else if (access == LCDEMU_WRITE_DATA) {
        lcdemu_append(text, "data ");
        append_character_code(text, lcd, byte);
    } else {
        lcdemu_append(text, access == LCDEMU_READ_DATA ? "a data read" : "a status read");
    }
}

static const char *format_on_off(unsigned bit)
{
    return bit ? "on" : "off";
}

static void append_function_set(struct lcdemu_text *text, const struct lcdemu *lcd, uint8_t byte)
{
    const bool two_lines = byte & LCDEMU_TWO_LINES;

    lcdemu_append(text, ": %s, %s, %s", byte & LCDEMU_EIGHT_BIT ? "8-bit" : "4-bit", two_lines ? "2 lines" : "1 line",
                  !two_lines && (byte & LCDEMU_TALL_FONT) ? "5x10" : "5x8");
    if (lcd->chip->has_font_tables)
        lcdemu_append(text, ", %s", lcd->roms[byte & LCDEMU_FONT_TABLE]->name);
}

static void append_command_arguments(struct lcdemu_text *text, const struct lcdemu *lcd, uint8_t byte)
{
    switch (lcdemu_get_opcode(byte)) {
    case LCDEMU_ENTRY_MODE:
        lcdemu_append(text, ": %s%s", byte & LCDEMU_ENTRY_INCREMENT ? "increment" : "decrement",
                      byte & LCDEMU_ENTRY_SHIFT ? ", shift the display" : "");
        break;
    case LCDEMU_DISPLAY_CONTROL:
        lcdemu_append(text, ": display %s, cursor %s, blink %s", format_on_off(byte & LCDEMU_DISPLAY_ON),
                      format_on_off(byte & LCDEMU_CURSOR_ON), format_on_off(byte & LCDEMU_BLINK_ON));
        break;
    case LCDEMU_SHIFT:
        if (is_mode_instruction(lcd, byte))
            lcdemu_append(text, ": %s, power %s", byte & LCDEMU_MODE_GRAPHICS ? "graphics" : "characters",
                          format_on_off(byte & LCDEMU_MODE_POWER));
        else
            lcdemu_append(text, byte & LCDEMU_SHIFT_RIGHT ? " right" : " left");
        break;
    case LCDEMU_FUNCTION_SET:
        append_function_set(text, lcd, byte);
        break;
    case LCDEMU_SET_CGRAM:
        lcdemu_append(text, " 0x%02X", byte & 0x3FU);
        break;
    case LCDEMU_SET_DDRAM:
        lcdemu_append(text, " 0x%02X", byte & 0x7FU);
        break;
    default:
        break;
    }
}

static void append_ram_access(struct lcdemu_text *text, const struct lcdemu *lcd,
                              const struct lcdemu_instruction *instruction)
{
    const bool is_read = instruction->access == LCDEMU_READ_DATA;
    const char *ram = instruction->ram == LCDEMU_CGRAM ? "CGRAM" : "graphics column";

    lcdemu_append(text, is_read ? "read " : "data ");
    if (instruction->ram == LCDEMU_DDRAM)
        append_character_code(text, lcd, instruction->byte);
    else
        lcdemu_append(text, "0x%02X", instruction->byte);
    if (!instruction->lost)
        lcdemu_append(text, " %s %s 0x%02X", is_read ? "from" : "to", instruction->ram == LCDEMU_DDRAM ? "DDRAM" : ram,
                      instruction->address);
}

char *lcdemu_instruction_text(const struct lcdemu *lcd, const struct lcdemu_instruction *instruction,
                              char text[LCDEMU_MESSAGE_SIZE])
{
    if (!text)
        return NULL;
    struct lcdemu_text out = lcdemu_make_text(text, LCDEMU_MESSAGE_SIZE);
    if (!lcd || !instruction)
        return text;

    const uint8_t byte = instruction->byte;
    if (instruction->half) {
        lcdemu_append(&out, "%s nibble 0x%X", instruction->access == LCDEMU_WRITE_DATA ? "data" : "command",
                      byte >> 4U);
    } else if (instruction->extended_command) {
        lcdemu_append_extended_instruction(&out, lcd, instruction);
    } else if (instruction->access == LCDEMU_WRITE_COMMAND && instruction->ram == LCDEMU_GRAPHICS_RAM &&
               byte >= LCDEMU_SET_CGRAM) {
        if (byte & LCDEMU_SET_DDRAM)
            lcdemu_append(&out, "Set Graphics X Address: column 0x%02X", byte & 0x7FU);
        else
            lcdemu_append(&out, "Set Graphics Y Address: page %u", byte & 1U);
    } else if (instruction->access == LCDEMU_WRITE_COMMAND) {
        lcdemu_append(&out, "%s", byte ? get_command_name(lcd, byte) : "no instruction");
        append_command_arguments(&out, lcd, byte);
    } else if (instruction->access == LCDEMU_READ_STATUS) {
        lcdemu_append(&out, "read status: %s, address 0x%02X", byte & LCDEMU_BUSY_FLAG ? "busy" : "ready",
                      byte & 0x7FU);
    } else {
        append_ram_access(&out, lcd, instruction);
    }
    if (instruction->lost)
        lcdemu_append(&out, " (lost: busy)");
    return text;
}
