/* Messages for findings about the screen contents. */
#include "diagnosis/messages/messages.h"

#include "core/commands.h"
#include "core/rom.h"
#include "core/screen.h"

static void append_row_address(struct lcdemu_text *text, const struct lcdemu *lcd, unsigned row)
{
    const struct lcdemu_cell_location cell = lcdemu_locate_cell(lcd, row, 0);
    const unsigned address = lcdemu_get_location_address(lcd, cell);

    lcdemu_append(text, "row %u begins at address 0x%02X (command 0x%02X).", row, address, LCDEMU_SET_DDRAM | address);
}

static void format_invalid_address(struct lcdemu_text *text, const struct lcdemu *lcd,
                                   const struct lcdemu_finding *finding)
{
    const unsigned last = lcd->line_length - 1U;

    lcdemu_append(text, "DDRAM address 0x%02X does not exist, and is treated as 0x%02X. ", finding->details.address,
                  finding->details.expected);
    if (finding->details.variant != LCDEMU_ONE_LINE)
        lcdemu_append(text, "In two-line mode use 0x00-0x%02X and 0x40-0x%02X.", last, LCDEMU_SECOND_LINE + last);
    else
        lcdemu_append(text, "In one-line mode use 0x00-0x%02X, or select two-line mode.", 2 * last + 1);
}

static void format_stale_read(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    (void)lcd;
    if (finding->details.variant == LCDEMU_READ_WHILE_BUSY)
        lcdemu_append(text, "data was read while the controller was busy, so the byte is stale and the "
                            "address counter did not change. Wait or poll the busy flag first.");
    else
        lcdemu_append(text,
                      "a data read returned the stale byte 0x%02X, not the cell at the address "
                      "counter. Set the address just before reading.",
                      finding->details.byte);
}

static void format_text_in_cgram(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    lcdemu_append_transfer(text, lcd, LCDEMU_WRITE_DATA, finding->details.byte);
    lcdemu_append(text,
                  " was written to CGRAM address 0x%02X, where it changes a custom glyph and is not "
                  "displayed. Set a DDRAM address (the cursor position) after defining a glyph.",
                  finding->details.address);
}

static void format_display_off(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    (void)lcd;
    if (finding->details.variant == LCDEMU_PANEL_OFF)
        lcdemu_append(text, "the OLED's internal supply is left off. Command 0x17 turns it on.");
    else
        lcdemu_append(text, "the display %s. Command 0x0C turns it on.",
                      finding->details.variant == LCDEMU_NEVER_ON ? "was never turned on" : "is left turned off");
}

static void format_off_glass(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    if (finding->details.variant == LCDEMU_ONE_LINE) {
        lcdemu_append(text, "some text is hidden because the controller is in one-line mode, and "
                            "this display is wired as two lines. Set the N bit (0x08) of Function Set.");
        return;
    }
    if (finding->details.variant == LCDEMU_WRONG_ENTRY_MODE) {
        lcdemu_append(text,
                      "Entry Mode Set 0x%02X %s after each character, so the text leaves the screen. Send 0x06 for "
                      "text that runs from left to right.",
                      finding->details.byte,
                      finding->details.byte & LCDEMU_ENTRY_SHIFT ? "shifts the display" : "moves the cursor left");
        return;
    }
    if (finding->details.variant == LCDEMU_STRAY_SHIFT) {
        lcdemu_append(
            text,
            "command 0x10 moves the cursor left, from the first cell to the last one of DDRAM, so the first character "
            "is misplaced. Some datasheets' example code has it: remove it, or send Clear Display after it.");
        return;
    }
    if (finding->details.variant != LCDEMU_EXPLICIT_SIZE) {
        lcdemu_append(text,
                      "some text is outside the default %ux%u screen, and a display does not wrap "
                      "lines. If yours is larger, specify its size, as in --size %ux%u.",
                      lcd->config.columns, lcd->config.rows, finding->details.columns, finding->details.rows);
        return;
    }

    lcdemu_append(text,
                  "the text from address 0x%02X is outside the %ux%u screen. The display does not "
                  "wrap lines: shorten the text",
                  finding->details.address, lcd->config.columns, lcd->config.rows);
    if (lcd->config.rows == 2 && finding->details.address < LCDEMU_SECOND_LINE) {
        lcdemu_append(text, ", or set the cursor to the next row: ");
        append_row_address(text, lcd, 1);
    } else if (lcd->config.rows == 1 && !lcd->config.linear) {
        lcdemu_append(text, ", or continue at address 0x40 (command 0xC0), where the right half of "
                            "this screen begins.");
    } else {
        lcdemu_append(text, ", or set the cursor for each row.");
    }
}

static void format_undefined_glyph(struct lcdemu_text *text, const struct lcdemu *lcd,
                                   const struct lcdemu_finding *finding)
{
    static const char *const control_names[LCDEMU_FIRST_ROM_CODE] = {
        ['\r'] = "CR (carriage return)", ['\n'] = "LF (line feed)", ['\t'] = "TAB"};
    const unsigned code = finding->details.byte % LCDEMU_FIRST_ROM_CODE;

    (void)lcd;
    if (control_names[code])
        lcdemu_append(text,
                      "%s was printed. The display has no control codes, and shows it as custom "
                      "glyph %u, which was never defined. Use print() and not println(), remove "
                      "\\r and \\n from the text, and set the cursor instead.",
                      control_names[code], code % LCDEMU_GLYPH_COUNT);
    else if (finding->details.rows < LCDEMU_GLYPH_ROWS)
        lcdemu_append(text,
                      "the screen shows custom glyph %u, and %u of its rows %s never defined, so it "
                      "has random dots. Write all 8 rows.",
                      code % LCDEMU_GLYPH_COUNT, finding->details.rows, finding->details.rows == 1 ? "was" : "were");
    else
        lcdemu_append(text, "the screen shows custom glyph %u, which was never defined, so it has random dots. %s",
                      code % LCDEMU_GLYPH_COUNT,
                      code ? "Define it first. To print a number, send its digits as text."
                           : "Define it first, or if this is the NUL at the end of a string, stop before it.");
}

static void append_quoted_character(struct lcdemu_text *text, uint32_t character)
{
    const bool is_printable =
        character >= ' ' && (character < 0x7F || character >= 0xA0) && (character < 0x2028 || character > 0x206F);

    if (!is_printable) {
        lcdemu_append(text, "U+%04lX", (unsigned long)character);
        return;
    }
    lcdemu_append(text, "'");
    lcdemu_append_character(text, character);
    lcdemu_append(text, "'");
}

static void format_text_encoding(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;
    const char *rom = details->text ? details->text : lcd->config.rom;
    const int code = lcdemu_encode(rom, details->character);
    char utf8[5] = {0};

    if (details->variant == LCDEMU_SINGLE_BYTE) {
        lcdemu_append(text, "code 0x%02X is %s", details->byte, details->byte == '\\' ? "a backslash" : "");
        if (details->byte != '\\')
            append_quoted_character(text, details->character);
        lcdemu_append(text, " in %s, but this ROM shows it as ", details->byte < 0x80 ? "ASCII" : "Latin-1");
        append_quoted_character(text, lcdemu_decode(rom, details->byte));
    } else {
        lcdemu_write_utf8(utf8, details->character);
        lcdemu_append(text, "text was sent as UTF-8, and the display shows each byte as a character: ");
        append_quoted_character(text, details->character);
        lcdemu_append(text, " was sent as");
        for (const char *byte = utf8; *byte; byte++)
            lcdemu_append(text, " 0x%02X", (unsigned char)*byte);
    }
    if (code >= 0)
        lcdemu_append(text, ". Send the ROM's code 0x%02X instead; `lcdemu rom %s` lists them all.", (unsigned)code,
                      rom);
    else
        lcdemu_append(text, ". The ROM %s has no such character: define it as a custom glyph.", rom);
}

static void format_clear_keeps_address(struct lcdemu_text *text, const struct lcdemu *lcd,
                                       const struct lcdemu_finding *finding)
{
    lcdemu_append(text,
                  "Clear Display on the %s does not move the cursor, so the text after it began at "
                  "address 0x%02X. Send Return Home (0x02) after each Clear Display.",
                  lcd->chip->part_number, finding->details.address);
}

static void format_row_overrun(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const unsigned row = finding->details.row;

    lcdemu_append(text,
                  "text ran past the end of row %u%s and continued in row %u. The display does not "
                  "wrap lines",
                  row,
                  finding->details.variant == LCDEMU_OTHER_LINE && lcd->config.rows == 2 ? ", through off-screen cells,"
                                                                                         : "",
                  finding->details.rows);
    if (row + 1 >= lcd->config.rows) {
        lcdemu_append(text, ": shorten the text.");
        return;
    }
    lcdemu_append(text, ", so set the cursor for each row: ");
    append_row_address(text, lcd, row + 1);
}

static void format_leftover_text(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    (void)lcd;
    lcdemu_append(text,
                  "a shorter text was written over a longer one, and %u character%s of "
                  "the old one remained on the screen, from address 0x%02X. Pad the new text with "
                  "spaces to the same length.",
                  finding->details.columns, finding->details.columns == 1 ? "" : "s", finding->details.address);
}

static void format_contrast(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const int vlcd_mv = (int)lcd->config.vdd_mv - finding->details.quantity;
    const int best_mv = (int)lcd->config.vdd_mv - LCDEMU_NOMINAL_VLCD_MV;

    lcdemu_append(text,
                  "with a supply of %s and V0 at %s, the LCD drive voltage (VDD - V0) is %s and should be "
                  "about %s, so %s. Set V0 "
                  "near %s",
                  lcdemu_format_voltage(lcd->config.vdd_mv).text,
                  finding->details.quantity ? lcdemu_format_voltage(finding->details.quantity).text : "0 V",
                  lcdemu_format_voltage(vlcd_mv).text, lcdemu_format_voltage(LCDEMU_NOMINAL_VLCD_MV).text,
                  vlcd_mv < LCDEMU_NOMINAL_VLCD_MV ? "the text is faint" : "the cells are filled",
                  lcdemu_format_voltage(best_mv).text);
    lcdemu_append(text, best_mv < 0 ? ", which needs a negative supply, or run the module at 5 V." : ".");
}

static void format_flicker(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    (void)lcd;
    lcdemu_append(text,
                  "the screen is cleared and redrawn every %s, which flickers. Clear it once, and "
                  "then overwrite the old text.",
                  lcdemu_format_time(finding->details.quantity).text);
}

static void format_backlight_off(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    (void)finding;
    lcdemu_append(text, "the backlight was never on, and a white-on-blue display shows nothing without it. %s",
                  lcd->expander_chip ? "Call the driver's backlight function, or check which level turns "
                                       "this board's backlight on."
                                     : "Turn it on.");
}

const struct lcdemu_message_descriptor lcdemu_screen_messages[LCDEMU_RULE_COUNT] = {
    [LCDEMU_RULE_INVALID_ADDRESS] = {.format = format_invalid_address},
    [LCDEMU_RULE_STALE_READ] = {.format = format_stale_read},
    [LCDEMU_RULE_TEXT_IN_CGRAM] = {.format = format_text_in_cgram},
    [LCDEMU_RULE_DISPLAY_OFF] = {.format = format_display_off},
    [LCDEMU_RULE_OFF_GLASS] = {.format = format_off_glass},
    [LCDEMU_RULE_UNDEFINED_GLYPH] = {.format = format_undefined_glyph},
    [LCDEMU_RULE_TEXT_ENCODING] = {.format = format_text_encoding},
    [LCDEMU_RULE_CLEAR_KEEPS_ADDRESS] = {.format = format_clear_keeps_address},
    [LCDEMU_RULE_ROW_OVERRUN] = {.format = format_row_overrun},
    [LCDEMU_RULE_LEFTOVER_TEXT] = {.format = format_leftover_text},
    [LCDEMU_RULE_CONTRAST] = {.format = format_contrast},
    [LCDEMU_RULE_FLICKER] = {.format = format_flicker},
    [LCDEMU_RULE_BACKLIGHT_OFF] = {.format = format_backlight_off},
};
