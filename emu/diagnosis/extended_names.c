/* Formats the extended instructions, from a table of their bit fields. */
#include "diagnosis/extended_names.h"

#include "core/extensions/extension.h"

#define MAX_EXTENDED_FIELDS 4

static const struct extended_name {
    const char *name;
    struct {
        const char *label;
        uint8_t mask;
    } fields[MAX_EXTENDED_FIELDS]; /* of the argument, if the command has one */
} extended_names[LCDEMU_EXTENDED_COMMAND_COUNT] = {
    [LCDEMU_STANDARD_COMMAND] = {"a command", {{0}}},
    [LCDEMU_UNDEFINED_COMMAND] = {"an undefined instruction", {{0}}},
    [LCDEMU_ST703X_FUNCTION_SET] = {"Function Set", {{"DL", 0x10}, {"N", 0x08}, {"DH", 0x04}, {"table", 0x03}}},
    [LCDEMU_ST703X_BIAS] = {"Bias Set", {{"BS", 0x08}, {"F", 0x07}}},
    [LCDEMU_ST703X_ICON_ADDRESS] = {"Set Icon Address", {{"address", 0x0F}}},
    [LCDEMU_ST703X_ICON_DATA] = {"icon data", {{"bits", 0x1F}}},
    [LCDEMU_ST703X_POWER] = {"Power Control", {{"icons", 0x08}, {"booster", 0x04}, {"C5-4", 0x03}}},
    [LCDEMU_ST703X_FOLLOWER] = {"Follower Control", {{"follower", 0x08}, {"ratio", 0x07}}},
    [LCDEMU_ST703X_CONTRAST] = {"Contrast Set", {{"C3-0", 0x0F}}},
    [LCDEMU_ST703X_HEIGHT_POSITION] = {"Double Height Position", {{"UD", 0x08}}},
    [LCDEMU_US2066_FUNCTION_SET] = {"Function Set", {{"N", 0x08}, {"DH", 0x04}, {"RE", 0x02}, {"IS", 0x01}}},
    [LCDEMU_US2066_SCAN_DIRECTION] = {"Scan Direction", {{"BDC", 0x02}, {"BDS", 0x01}}},
    [LCDEMU_US2066_EXTENDED_FUNCTION_SET] = {"Extended Function Set", {{"FW", 0x04}, {"B/W", 0x02}, {"NW", 0x01}}},
    [LCDEMU_US2066_HEIGHT_MODE] = {"Double Height Mode", {{"UD", 0x0C}, {"DH'", 0x01}}},
    [LCDEMU_US2066_LINE_MASK] = {"Shift or Scroll Enable", {{"lines", 0x0F}}},
    [LCDEMU_US2066_SCROLL] = {"Set Scroll Quantity", {{"dots", 0x3F}}},
    [LCDEMU_US2066_OLED_TABLE] = {"OLED Characterization", {{"SD", 0x01}}},
    [LCDEMU_US2066_REGULATOR] = {"Function Selection A (0x71)", {{"regulator", 0x40}}},
    [LCDEMU_US2066_ROM] = {"Function Selection B (0x72)", {{"ROM", 0x0C}, {"OPR", 0x03}}},
    [LCDEMU_US2066_CONTRAST] = {"Set Contrast", {{"level", 0xFF}}},
    [LCDEMU_US2066_CLOCK] = {"Set Display Clock", {{"oscillator", 0xF0}, {"divider", 0x0F}}},
    [LCDEMU_US2066_PHASE] = {"Set Phase Length", {{"phase 2", 0xF0}, {"phase 1", 0x0F}}},
    [LCDEMU_US2066_SEGMENTS] = {"Set SEG Pins", {{"swap", 0x20}, {"odd/even", 0x10}}},
    [LCDEMU_US2066_VCOMH] = {"Set VCOMH", {{"level", 0x70}}},
    [LCDEMU_US2066_GPIO] = {"Function Selection C (0xDC)", {{"external VSL", 0x80}, {"GPIO", 0x03}}},
    [LCDEMU_US2066_FADE] = {"Set Fade", {{"mode", 0x30}, {"interval", 0x0F}}},
};

/* With RE set, a Function Set has two other bits. */
static const struct extended_name re_function_set_name = {"Function Set",
                                                          {{"N", 0x08}, {"BE", 0x04}, {"RE", 0x02}, {"REV", 0x01}}};

static const struct extended_name *get_extended_name(unsigned command)
{
    return &extended_names[(command & ~(unsigned)LCDEMU_COMMAND_ARGUMENT) % LCDEMU_EXTENDED_COMMAND_COUNT];
}

void lcdemu_append_extended_name(struct lcdemu_text *text, unsigned command)
{
    lcdemu_append(text, "%s%s", command & LCDEMU_COMMAND_ARGUMENT ? "the argument of " : "",
                  get_extended_name(command)->name);
}

void lcdemu_append_extended_instruction(struct lcdemu_text *text, const struct lcdemu *lcd,
                                        const struct lcdemu_instruction *instruction)
{
    const unsigned command = instruction->extended_command;
    const bool sets_re = command == LCDEMU_US2066_FUNCTION_SET && (instruction->byte & LCDEMU_TABLE_RE);
    const struct extended_name *name = sets_re ? &re_function_set_name : get_extended_name(command);
    const bool awaits_argument = command >= LCDEMU_US2066_REGULATOR && command < LCDEMU_COMMAND_ARGUMENT;
    /* Bit 1 is a test bit on the ST7032. */
    const unsigned ignored_bits = command == LCDEMU_ST703X_FUNCTION_SET && lcd->config.chip == LCDEMU_ST7032 ? 2 : 0;

    lcdemu_append_extended_name(text, command);
    for (unsigned i = 0; !awaits_argument && i < MAX_EXTENDED_FIELDS && name->fields[i].label; i++) {
        const unsigned mask = name->fields[i].mask;

        lcdemu_append(text, "%s %s = %u", i ? "," : ":", name->fields[i].label,
                      (instruction->byte & mask & ~ignored_bits) / (mask & (0U - mask)));
    }
}
