/* Messages for findings that only a controller with its own I2C port has, or where the remedy differs on one. */
#include "diagnosis/messages/messages.h"

#include "core/clock.h"
#include "core/extensions/extension.h"
#include "core/memory.h"
#include "core/ports/ports.h"
#include "diagnosis/extended_names.h"

static void append_port_transfer(struct lcdemu_text *text, const struct lcdemu *lcd, unsigned command, unsigned access,
                                 uint8_t byte)
{
    if (command)
        lcdemu_append_extended_name(text, command);
    else
        lcdemu_append_transfer(text, lcd, (enum lcdemu_access)access, byte);
}

/* Handles both a lost write, and one that only a slow chip would lose. */
static bool format_port_busy_time(struct lcdemu_text *text, const struct lcdemu *lcd,
                                  const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;
    const bool is_lost = finding->rule == LCDEMU_RULE_WRITE_WHILE_BUSY;
    const bool is_i2c = lcd->config.bus == LCDEMU_BUS_I2C;
    /* Rounded up to 1 us, so that a wait of the printed length is sufficient. */
    const int64_t limit_ns = (finding->limit_ns + LCDEMU_NS_PER_US - 1) / LCDEMU_NS_PER_US * LCDEMU_NS_PER_US;

    if (!lcdemu_is_byte_bus(lcd->config.bus) && !details->extended_command && !details->prior_extended_command)
        return false;
    if (is_lost)
        append_port_transfer(text, lcd, details->extended_command, details->access, details->byte);
    lcdemu_append(text, "%s came %s after ", is_lost ? "" : "a write", lcdemu_format_time(finding->measured_ns).text);
    append_port_transfer(text, lcd, details->prior_extended_command, details->prior_access, details->prior_byte);
    if (is_lost)
        lcdemu_append(text, ", which takes %s, and was %s. ", lcdemu_format_time(limit_ns).text,
                      is_i2c ? "acknowledged but lost" : "lost");
    else
        lcdemu_append(text, ". That worked here, but a %s chip needs %s. ",
                      lcdemu_format_frequency(lcd->chip->slow_hz).text, lcdemu_format_time(limit_ns).text);
    if (is_lost && finding->severity == LCDEMU_SEVERITY_WARNING)
        lcdemu_append(text, "The initialization sequence still ends in the correct state. ");
    if (!is_i2c)
        lcdemu_append(text, "Wait that long after each byte.");
    else if (limit_ns < LCDEMU_NS_PER_MS / 10)
        lcdemu_append(text, "Reduce the I2C clock to 100 kHz, or send each byte in its own transfer.");
    else
        lcdemu_append(text, "End the I2C transfer after that instruction, and then wait that long.");
    return true;
}

static bool format_port_timing(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    static const char *const names[LCDEMU_I2C_PARAMETER_COUNT] = {"clock period",    "clock low time",
                                                                  "clock high time", "data setup time",
                                                                  "START hold time", "repeated START setup time",
                                                                  "STOP setup time", "bus free time"};

    if (finding->details.variant != LCDEMU_I2C_INTERVAL)
        return false;
    lcdemu_append(text,
                  "the I2C %s was %s; the minimum is %s for the %s at %s. Reduce the clock to 100 kHz, or add delays.",
                  names[finding->details.expected % LCDEMU_I2C_PARAMETER_COUNT],
                  lcdemu_format_time(finding->measured_ns).text, lcdemu_format_time(finding->limit_ns).text,
                  lcd->chip->part_number, lcdemu_format_voltage(lcd->config.vdd_mv).text);
    return true;
}

static bool format_spi_rs_timing(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    const bool is_setup = finding->rule == LCDEMU_RULE_ADDRESS_SETUP;

    if (lcd->config.bus != LCDEMU_BUS_SERIAL)
        return false;
    lcdemu_append(text,
                  "RS changed %s %s the eighth clock of a byte, which samples it; the minimum is %s for the %s. "
                  "Change RS only between two SPI transfers, after the last one has ended.",
                  lcdemu_format_time(finding->measured_ns).text, is_setup ? "before" : "after",
                  lcdemu_format_time(finding->limit_ns).text, lcd->chip->part_number);
    return true;
}

static bool format_spi_framing(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    if (finding->details.variant == LCDEMU_SHORT_FRAME)
        lcdemu_append(text, "/CS rose after %u bits of a word, which was discarded. ", finding->details.byte);
    else if (finding->details.variant == LCDEMU_NO_START_BYTE)
        lcdemu_append(text, "a frame began with 0x%02X, which is not a start byte. ", finding->details.byte);
    else
        lcdemu_append(text, "the four bits after a nibble were not 0. ");
    if (lcd->chip->port->spi_framing->is_lsb_first)
        lcdemu_append(text, "In MSB-first order, send 0xF8 before a command or 0xFA before data. Then send each "
                            "nibble reversed and followed by 0000, low nibble first: 0x01 is F8 80 00.");
    else if (lcd->chip->port->spi_framing->extra_lines & LCDEMU_RS)
        lcdemu_append(text, "Keep /CS low for all 8 clocks.");
    else
        lcdemu_append(text, "Send 9 bits for each byte: RS, and then D7 to D0.");
    return true;
}

static bool format_control_byte(struct lcdemu_text *text, const struct lcdemu *lcd,
                                const struct lcdemu_finding *finding)
{
    (void)lcd;
    if (finding->details.variant == LCDEMU_TEXT_AS_COMMANDS)
        lcdemu_append(text, "text and commands were sent after the same control byte, which applies to both. Send "
                            "the control byte 0x40 before text, and 0x00 or 0x80 only before commands.");
    else if (finding->details.variant == LCDEMU_CONTROL_BYTE_IN_STREAM)
        lcdemu_append(text, "0x40 was sent after the control byte 0x00, which makes every byte up to the STOP a "
                            "command. Start a new transfer for the data, or send 0x80 before each command.");
    else
        lcdemu_append(text,
                      "0x%02X is not a control byte. After the address send 0x00 for commands or 0x40 for "
                      "data; 0x80 and 0xC0 apply to one byte only. A driver for a PCF8574 backpack does not work here.",
                      finding->details.byte);
    return true;
}

static bool format_unsupported_read(struct lcdemu_text *text, const struct lcdemu *lcd,
                                    const struct lcdemu_finding *finding)
{
    static const char *const effects[] = {
        [LCDEMU_READ_NACKED] = "is write-only there, and does not acknowledge",
        [LCDEMU_READ_ALL_ONES] = "is write-only, and may then block the bus until its power is removed",
        [LCDEMU_READ_AS_PARALLEL] = "has no documented read there, so the modelled value is a guess"};

    (void)finding;
    lcdemu_append(text, "the host read from the display over I2C. The %s %s. Use fixed delays, and do not poll.",
                  lcd->chip->part_number, effects[lcd->chip->port ? lcd->chip->port->i2c_read : LCDEMU_READ_NACKED]);
    return true;
}

static bool format_instruction_table(struct lcdemu_text *text, const struct lcdemu *lcd,
                                     const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;
    const unsigned table = details->expected;
    const unsigned awaited_command = details->prior_extended_command;

    if (details->variant == LCDEMU_MISSING_ARGUMENT) {
        const bool is_data = awaited_command <= LCDEMU_US2066_ROM;

        lcdemu_append_extended_name(text, awaited_command);
        lcdemu_append(text,
                      " takes its argument as %s, but 0x%02X followed as %s, so the setting did not change. "
                      "Send the argument with RS = %d (I2C control byte %s).",
                      is_data ? "data" : "a command", details->byte, is_data ? "a command" : "data", is_data,
                      is_data ? "0x40" : "0x00");
    } else if (awaited_command) {
        lcdemu_append(text, "the argument 0x%02X selects no ROM. Use 0x00 for ROM A, 0x04 for B or 0x08 for C.",
                      details->byte);
    } else if (details->variant == LCDEMU_CGRAM_IN_OTHER_TABLE || details->variant == LCDEMU_SHIFT_IN_OTHER_TABLE) {
        const bool is_shift = details->variant == LCDEMU_SHIFT_IN_OTHER_TABLE;

        lcdemu_append(text,
                      "command 0x%02X was sent in an extended instruction table, where it is not %s. Select "
                      "table 0 first, with a Function Set such as 0x38.",
                      details->byte,
                      is_shift ? "a shift, and sets the bias" : "Set CGRAM Address, so the glyph was not defined");
    } else if (!lcd->chip->is_oled) {
        lcdemu_append(text,
                      "command 0x%02X does not exist in instruction table %u, and was ignored. Select table 0 "
                      "first, with a Function Set such as 0x38.",
                      details->byte, table);
    } else {
        lcdemu_append(text,
                      "command 0x%02X does not exist while RE = %d, IS = %d and SD = %d, and was ignored. Send "
                      "%s to return to the standard instructions.",
                      details->byte, !!(table & LCDEMU_TABLE_RE), !!(table & LCDEMU_TABLE_IS),
                      !!(table & LCDEMU_TABLE_SD), table & LCDEMU_TABLE_SD ? "0x78 and then 0x28" : "0x28");
    }
    return true;
}

static bool format_panel_setting(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;

    switch (details->variant) {
    case LCDEMU_CGRAM_DISABLED:
        lcdemu_append(text,
                      "custom glyph %u was defined, but its code shows a ROM character. Enable CGRAM: send "
                      "0x2A and 0x72, then the data byte 0x08 (ROM C with 8 custom glyphs), then 0x28.",
                      details->byte);
        break;
    case LCDEMU_SIX_DOT_CELLS:
        lcdemu_append(
            text, "FW selects 6-dot cells, so the text does not fit the 5-dot cells of the glass. Send 0x2A, "
                  "then 0x08 (0x09 for 3 or 4 lines), then 0x28. While RE = 1, 0x0C sets FW and is not Display On.");
        break;
    case LCDEMU_SEGMENT_WIRING:
        lcdemu_append(text,
                      "the segment configuration is 0x%02X, and the glass of the %s needs 0x%02X, so the "
                      "characters are split or misplaced. Send that as the argument of 0xDA.",
                      details->byte, lcd->config.module, details->expected);
        break;
    case LCDEMU_BOOSTER_SUPPLY:
        lcdemu_append(text,
                      "the booster is on at %s, and is rated for a supply of at most %s. Clear the Bon bit "
                      "(0x04) of Power Control, or use a 3.3 V supply.",
                      lcdemu_format_voltage(lcd->config.vdd_mv).text,
                      lcdemu_format_voltage(LCDEMU_MAX_BOOSTER_SUPPLY_MV).text);
        break;
    default:
        lcdemu_append(text,
                      "double height (DH, bit 0x04 of Function Set) is on with a line mode that the datasheet "
                      "forbids. The %s has no 5x10 font: clear that bit, or %s.",
                      lcd->chip->part_number,
                      lcd->chip->is_oled ? "select another UD pattern or 4 lines" : "clear N (0x08) for one tall line");
        break;
    }
    return true;
}

static bool format_reset_width(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    lcdemu_append(text, "the reset pin was low for %s; the minimum is %s for the %s. Add a delay before raising it.",
                  lcdemu_format_time(finding->measured_ns).text, lcdemu_format_time(finding->limit_ns).text,
                  lcd->chip->part_number);
    return true;
}

static void append_drive_commands(struct lcdemu_text *text, const struct lcdemu *lcd, unsigned supply_mv)
{
    uint8_t commands[4] = {0};

    lcdemu_find_best_drive_commands(lcd, supply_mv, commands);
    lcdemu_append(text, "%02X %02X %02X %02X at %s", commands[0], commands[1], commands[2], commands[3],
                  lcdemu_format_voltage(supply_mv).text);
}

static void format_follower_contrast(struct lcdemu_text *text, const struct lcdemu *lcd, const char *effect,
                                     int percent)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;
    const unsigned supply_mv = lcdemu_get_follower_supply_mv(lcd, extension);

    if (!extension->is_follower_on)
        lcdemu_append(text, "the voltage follower is off, so nothing is visible. HD44780 code does not turn it on.");
    else
        lcdemu_append(text,
                      "contrast %u and follower ratio %u, with the booster %s and %s supply of %s, drive the "
                      "LCD at %s, which is %d %% of its best voltage, so %s.",
                      extension->contrast, extension->follower_ratio, extension->is_booster_on ? "on" : "off",
                      lcd->config.is_vdd_assumed ? "an assumed" : "a", lcdemu_format_voltage(supply_mv).text,
                      lcdemu_format_voltage(lcdemu_get_follower_output_mv(lcd, extension)).text, percent, effect);
    lcdemu_append(text, " After Function Set 0x%02X, send the commands ", lcd->config.linear ? 0x31U : 0x39U);
    if (lcd->config.is_vdd_assumed) {
        append_drive_commands(text, lcd, 3300);
        lcdemu_append(text, ", or ");
    }
    append_drive_commands(text, lcd, lcd->config.vdd_mv);
    lcdemu_append(text, ".");
}

static bool format_register_contrast(struct lcdemu_text *text, const struct lcdemu *lcd,
                                     const struct lcdemu_finding *finding)
{
    const int percent = finding->details.quantity;
    const char *effect = percent > LCDEMU_SOLID_ABOVE_PERCENT ? "every cell is filled" : "the unlit dots are dark";

    if (finding->details.variant != LCDEMU_CONTRAST_REGISTERS)
        return false;
    if (percent < 100)
        effect = percent < LCDEMU_BLANK_BELOW_PERCENT ? "nothing is visible" : "the text is faint";
    if (lcd->chip->is_oled)
        lcdemu_append(text, "the display has faded out. Send 0x2A, 0x79, 0x23, 0x00, 0x78 and 0x28 to end the fade.");
    else if (lcd->chip->instruction_set)
        format_follower_contrast(text, lcd, effect, percent);
    else
        lcdemu_append(text, "resistors set the contrast of the %s for 5 V, so at %s %s. Supply it with 5 V.",
                      lcd->config.module, lcdemu_format_voltage(lcd->config.vdd_mv).text, effect);
    return true;
}

static bool format_regulator_supply(struct lcdemu_text *text, const struct lcdemu *lcd,
                                    const struct lcdemu_finding *finding)
{
    if (finding->details.variant != LCDEMU_REGULATOR_SUPPLY)
        return false;
    lcdemu_append(text,
                  "the argument of 0x71, which switches the internal regulator, was 0x%02X. At %s the datasheet "
                  "requires 0x%02X.",
                  finding->details.byte, lcdemu_format_voltage(lcd->config.vdd_mv).text, finding->details.expected);
    return true;
}

static void append_line_addresses(struct lcdemu_text *text, unsigned line_count, unsigned line_length, unsigned stride)
{
    lcdemu_append(text, "In %u-line mode the lines are", line_count);
    for (unsigned line = 0; line < line_count; line++)
        lcdemu_append(text, "%s 0x%02X-0x%02X", line ? "," : "", line * stride, line * stride + line_length - 1);
    lcdemu_append(text, ", not as on an HD44780.");
}

static bool format_address_gap(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;

    (void)lcd;
    if (details->variant != LCDEMU_ADDRESS_GAP)
        return false;
    lcdemu_append(text, "DDRAM address 0x%02X does not exist, so text that is written there is lost. ",
                  details->address);
    append_line_addresses(text, details->rows, details->columns, details->expected);
    return true;
}

static bool format_hidden_line(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];
    const struct lcdemu_extension *extension = &controller->extension;

    if (finding->details.variant != LCDEMU_EXPLICIT_SIZE || extension->line_count < 3)
        return false;
    lcdemu_append(text, "the text from address 0x%02X is outside the %ux%u screen. ", finding->details.address,
                  lcd->config.columns, lcd->config.rows);
    append_line_addresses(text, extension->line_count, extension->line_length, lcdemu_get_line_address(controller, 1));
    return true;
}

static bool format_port_address(struct lcdemu_text *text, const struct lcdemu *lcd,
                                const struct lcdemu_finding *finding)
{
    const struct lcdemu_port_descriptor *port = lcd->chip->port;
    const unsigned address = finding->details.address;
    const unsigned own_address = lcd->config.i2c_address;

    if (lcd->config.bus != LCDEMU_BUS_I2C)
        return false;
    if (!address) {
        lcdemu_append(text, "nothing reached the controller: no command or data was sent to I2C address 0x%02X.",
                      own_address);
        return true;
    }
    lcdemu_append(text, "nothing acknowledged I2C address 0x%02X, so the transfer was lost. ", address);
    if (address == own_address)
        lcdemu_append(text,
                      "Check the supply, the reset pin and the address. The %s pulls SDA low only weakly, so "
                      "try pull-up resistors of 10 kOhm.",
                      lcd->chip->part_number);
    else if (address == (own_address << 1 & 0x7F))
        lcdemu_append(
            text, "That is 0x%02X shifted left by one bit. This I2C function expects the 7-bit address: pass 0x%02X.",
            own_address, own_address);
    else if (address == own_address >> 1)
        lcdemu_append(text,
                      "That is 0x%02X shifted right by one bit. This I2C function expects the address shifted "
                      "left: pass 0x%02X << 1.",
                      own_address, own_address);
    else if (address >= port->first_i2c_address && address <= port->last_i2c_address)
        lcdemu_append(text, "The display is at 0x%02X. If its address pins select the other, use --i2c-address 0x%02X.",
                      own_address, address);
    else
        lcdemu_append(text,
                      "The %s is at 0x%02X, and has no backpack: use that address, and a driver for this controller.",
                      lcd->chip->part_number, own_address);
    return true;
}

static bool format_led_driver_off(struct lcdemu_text *text, const struct lcdemu *lcd,
                                  const struct lcdemu_finding *finding)
{
    const enum lcdemu_led_driver driver = (enum lcdemu_led_driver)lcd->expander.backlight.driver;
    const struct lcdemu_led_writes writes = lcdemu_get_led_writes(driver, true);

    (void)finding;
    if (!driver || lcdemu_get_led_driver_rgb(lcd))
        return false;
    lcdemu_append(text,
                  "the backlight was never on. It has its own chip at I2C address 0x%02X: call the driver's "
                  "colour function, or write these registers:",
                  writes.address);
    for (unsigned i = 0; i < writes.count; i++)
        lcdemu_append(text, " %u = 0x%02X%s", writes.pairs[i][0], writes.pairs[i][1], i + 1 < writes.count ? "," : ".");
    return true;
}

bool lcdemu_format_controller_message(struct lcdemu_text *text, const struct lcdemu *lcd,
                                      const struct lcdemu_finding *finding)
{
    /* Each returns false, and appends nothing, where the rule's general message applies. */
    static const struct {
        bool (*format)(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding);
        bool is_only_message; /* of its rule */
    } formatters[LCDEMU_RULE_COUNT] = {
        [LCDEMU_RULE_CONTROL_BYTE] = {format_control_byte, true},
        [LCDEMU_RULE_UNSUPPORTED_READ] = {format_unsupported_read, true},
        [LCDEMU_RULE_INSTRUCTION_TABLE] = {format_instruction_table, true},
        [LCDEMU_RULE_PANEL_SETTING] = {format_panel_setting, true},
        [LCDEMU_RULE_RESET_WIDTH] = {format_reset_width, true},
        [LCDEMU_RULE_WRITE_WHILE_BUSY] = {format_port_busy_time, false},
        [LCDEMU_RULE_BUSY_MARGIN] = {format_port_busy_time, false},
        [LCDEMU_RULE_SERIAL_TIMING] = {format_port_timing, false},
        [LCDEMU_RULE_ADDRESS_SETUP] = {format_spi_rs_timing, false},
        [LCDEMU_RULE_ADDRESS_HOLD] = {format_spi_rs_timing, false},
        [LCDEMU_RULE_SERIAL_FRAMING] = {format_spi_framing, false},
        [LCDEMU_RULE_CONTRAST] = {format_register_contrast, false},
        [LCDEMU_RULE_SUPPLY_RANGE] = {format_regulator_supply, false},
        [LCDEMU_RULE_INVALID_ADDRESS] = {format_address_gap, false},
        [LCDEMU_RULE_OFF_GLASS] = {format_hidden_line, false},
        [LCDEMU_RULE_NO_ACK] = {format_port_address, false},
        [LCDEMU_RULE_NO_STROBE] = {format_port_address, false},
        [LCDEMU_RULE_BACKLIGHT_OFF] = {format_led_driver_off, false},
    };

    return formatters[finding->rule].format && (lcd->chip->port || formatters[finding->rule].is_only_message) &&
           formatters[finding->rule].format(text, lcd, finding);
}
