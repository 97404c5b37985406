/* Messages for findings about wiring, strobes and initialization. */
#include "diagnosis/messages/messages.h"

#include "core/expanders/boards.h"

#include <stdlib.h>

static const char *const access_names[] = {"a command", "a data write", "a status read", "a data read"};

/* Appends a list such as "DB4, DB5 and DB7". */
static void append_pin_list(struct lcdemu_text *text, uint32_t pins)
{
    for (unsigned bit = 0; pins; bit++) {
        if (!(pins >> bit & 1))
            continue;
        pins &= pins - 1;
        lcdemu_append(text, "%s", lcdemu_get_pin_name(bit));
        if (pins)
            lcdemu_append(text, pins & (pins - 1) ? ", " : " and ");
    }
}

static void format_bus_contention(struct lcdemu_text *text, const struct lcdemu *lcd,
                                  const struct lcdemu_finding *finding)
{
    if (finding->details.variant == LCDEMU_BOTH_ENABLES) {
        lcdemu_append(text, "both controllers drove the data lines in one read. Raise only one "
                            "enable while R/W is high.");
    } else if (finding->details.variant == LCDEMU_BOTH_STROBES) {
        lcdemu_append(text, "/WR and /RD were low together. Keep one high while the other is low.");
    } else if (finding->details.variant == LCDEMU_RW_LEFT_HIGH) {
        lcdemu_append(text, "R/W was still high for a write, so the display treated it as a read and drove "
                            "the data lines against the host. Lower R/W again after each read.");
    } else {
        lcdemu_append(text, "the host drove ");
        append_pin_list(text, finding->details.pins);
        lcdemu_append(text, " in a read, while the display did too. %s before the strobe starts.",
                      lcd->expander_chip && lcd->expander_chip->is_quasi_bidirectional
                          ? "Write ones to all four data bits of the expander"
                          : "Make every data pin an input");
    }
}

static void format_nibble_sync(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;

    (void)lcd;
    switch (details->variant) {
    case LCDEMU_WAKE_UP:
        lcdemu_append(text,
                      "the nibble 0x%X is an extra one in the initialization sequence, so each "
                      "later byte is made of the wrong two nibbles. Send 3, 3, 3 and 2 as single "
                      "nibbles, and every later byte as two.",
                      details->byte >> 4U);
        break;
    case LCDEMU_ONE_NIBBLE_READ:
        lcdemu_append(text, "a read had only one E pulse, so each later byte is made of the wrong "
                            "two nibbles. In 4-bit mode every read needs two E pulses, although "
                            "the busy flag is in the first nibble.");
        break;
    case LCDEMU_CONCURRENT_WRITE:
        lcdemu_append(text, "other bytes were sent between the two nibbles of this one. A second task or an "
                            "interrupt probably writes to the display too. Write from only one task, or use "
                            "a lock.");
        break;
    case LCDEMU_UNPAIRED_STROBE:
        lcdemu_append(text,
                      "the nibble 0x%X of %s is unpaired, so each later byte is made of the wrong "
                      "two nibbles. Send two nibbles for every byte, and check for a restart of "
                      "the host or a missed E pulse at this time.",
                      details->byte >> 4U, access_names[details->access & 3]);
        break;
    default:
        lcdemu_append(text,
                      "a byte began as %s and ended as %s, so host and display disagree on which "
                      "nibble comes next. Transfer two nibbles for every byte, reads included, and "
                      "check for a lost or stray E pulse before this one.",
                      access_names[details->prior_access & 3], access_names[details->access & 3]);
        break;
    }
}

static void format_read_mismatch(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    if (finding->details.variant == LCDEMU_STUCK_BUSY)
        lcdemu_append(text, "the recorded busy flag stayed set longer than any instruction takes. "
                            "Check that R/W and DB7 are connected to the display, and that it has power.");
    else
        lcdemu_append(text,
                      "the recording shows %s 0x%02X where the %s returns 0x%02X. Check that "
                      "the host makes every data pin an input for a read, that no write before "
                      "it was lost, and that the wiring and the controller are correct.",
                      finding->details.access == LCDEMU_READ_DATA ? "data" : "address", finding->details.byte,
                      lcd->chip->part_number, finding->details.expected);
}

static void format_stuck_line(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const bool is_high = finding->details.variant == LCDEMU_STUCK_HIGH;
    const uint32_t pins = finding->details.pins;

    (void)lcd;
    if (pins == LCDEMU_RW) {
        lcdemu_append(text, "R/W is high during every E pulse, so the display treats each write as a "
                            "read. Connect R/W to ground, or make its pin an output and drive it low.");
        return;
    }
    if (finding->details.variant == LCDEMU_STUCK_MIXED) {
        append_pin_list(text, finding->details.byte);
        lcdemu_append(text, " stays high and ");
        append_pin_list(text, pins & ~(uint32_t)finding->details.byte);
        lcdemu_append(text, " stays low from this time on");
    } else {
        append_pin_list(text, pins);
        lcdemu_append(text, " %s %s from this time on", pins & (pins - 1) ? "stay" : "stays", is_high ? "high" : "low");
    }
    if (pins == LCDEMU_RS)
        lcdemu_append(text, is_high ? ", so commands are printed as text" : ", so text is executed as commands");
    lcdemu_append(text, ". Check for a loose wire or a short circuit, that the pin is an output, "
                        "and that no UART, SPI or timer controls it.");
}

static void format_crossed_lines(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    const uint32_t pins = finding->details.pins;
    const uint32_t other_pins = pins & (pins - 1);

    (void)lcd;
    lcdemu_append(text, "the traffic is invalid as wired, but valid with ");
    if (finding->details.variant == LCDEMU_REVERSED) {
        lcdemu_append(text, "the data lines reversed");
    } else {
        append_pin_list(text, pins);
        lcdemu_append(text, other_pins & (other_pins - 1) ? " in another order" : " swapped");
    }
    lcdemu_append(text, ". Check those wires, the firmware's pin list and the analyser's labels.");
}

static void format_wiring(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    switch (finding->details.variant) {
    case LCDEMU_STUCK_HIGH:
    case LCDEMU_STUCK_LOW:
    case LCDEMU_STUCK_MIXED:
        format_stuck_line(text, lcd, finding);
        break;
    case LCDEMU_BRIDGED:
        append_pin_list(text, finding->details.pins);
        lcdemu_append(text, " always have the same level. Check for a solder bridge or a short circuit "
                            "between them, or for a pin that is assigned twice in the firmware.");
        break;
    case LCDEMU_INVERTED:
        lcdemu_append(text, "the traffic is invalid as wired, but valid with ");
        append_pin_list(text, finding->details.pins);
        lcdemu_append(text, " inverted%s. Check the levels in the driver, and for an inverting buffer.",
                      finding->details.pins == LCDEMU_RS ? ": it must be low for a command, and high for data" : "");
        break;
    case LCDEMU_OFFSET:
        append_pin_list(text, finding->details.pins);
        lcdemu_append(text,
                      " never change%s, and the other data lines carry the bits of %s lines. The data wires are "
                      "probably offset by %d on the host's port. Check the wires, and the shift in the driver.",
                      finding->details.pins & (finding->details.pins - 1) ? "" : "s",
                      finding->details.quantity < 0 ? "higher" : "lower", abs((int)finding->details.quantity));
        break;
    case LCDEMU_NIBBLES_SWAPPED:
        lcdemu_append(text, "the traffic is invalid as sent, but valid with the nibbles of each byte swapped. Send the "
                            "high nibble first.");
        break;
    case LCDEMU_NIBBLE_REPEATED:
        lcdemu_append(text, "both nibbles of each character are equal, so the driver sends one nibble twice. Send the "
                            "high nibble and then the low one: check the shift and the mask.");
        break;
    case LCDEMU_NIBBLE_MISSING:
        lcdemu_append(text, "only the high nibble of each character is sent. On four data lines, send the low nibble "
                            "too, with a second E pulse.");
        break;
    case LCDEMU_LATE_DATA:
        lcdemu_append(text, "the traffic is invalid as latched, but valid with the data one strobe earlier, so each E "
                            "pulse latches the previous value. Set the data lines first, and then pulse E.");
        break;
    case LCDEMU_UNEXPLAINED:
        lcdemu_append(text,
                      "the commands and text are implausible, and no single fault clearly explains them, so there is "
                      "no repaired screen. Check each wire against the firmware's pin list, and read --log.");
        break;
    case LCDEMU_OTHER_BOARD:
        lcdemu_append(text,
                      "the driver uses the pin map of the %s backpack, and this one is wired as "
                      "%s. Configure the driver with this board's pin map, or use a library that detects it.",
                      finding->details.text, lcd->config.backpack);
        break;
    default:
        format_crossed_lines(text, lcd, finding);
        break;
    }
}

static void format_no_strobe(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    static const char *const bus_messages[] = {
        [LCDEMU_BUS_6800] = "E never rose. Check that its pin is an output, and is the one mapped.",
        [LCDEMU_BUS_8080] = "/WR and /RD never fell. Check that their pins are outputs.",
        [LCDEMU_BUS_SERIAL] = "no complete frame was clocked in while /CS was low. Check both pins.",
        [LCDEMU_BUS_PCF8574] = "the expander never raised E. Check its address and wiring.",
        [LCDEMU_BUS_74HC595] = "the shift register never raised E. Check its latch pin and its wiring."};

    const bool address_is_known = !lcd->config.sample_period_ns && !(lcd->config.recorded & LCDEMU_SDA);

    if (finding->details.variant == LCDEMU_UNUSED_ENABLE) {
        lcdemu_append(text,
                      "%s was never pulsed, so rows %s stay blank. This display has two "
                      "controllers: initialize both, with a driver that supports two enable lines.",
                      finding->details.pins == LCDEMU_E2 ? "E2" : "E",
                      finding->details.pins == LCDEMU_E2 ? "2 and 3" : "0 and 1");
        return;
    }
    lcdemu_append(text, "nothing reached the controller: ");
    if (finding->details.variant == LCDEMU_STUCK_HIGH)
        lcdemu_append(text, "E stayed high and never fell. Check its wire, and that its pin is the "
                            "one that the firmware pulses.");
    else if (finding->details.variant != LCDEMU_OTHER_ADDRESS)
        lcdemu_append(text, "%s", bus_messages[lcd->config.bus]);
    else if (finding->details.address >> 3 != 0x20 >> 3 && finding->details.address >> 3 != 0x38 >> 3)
        lcdemu_append(text,
                      "the display was never addressed. The backpack is %sat 0x%02X, and the host used I2C address "
                      "0x%02X, which is not an expander's. Check that the firmware reaches its display code.",
                      address_is_known ? "" : "assumed to be ", lcd->config.i2c_address, finding->details.address);
    else
        lcdemu_append(text,
                      "the host used I2C address 0x%02X, and the backpack is %sat 0x%02X. Use the "
                      "same address for both.",
                      finding->details.address, address_is_known ? "" : "assumed to be ", lcd->config.i2c_address);
}

static void format_not_initialised(struct lcdemu_text *text, const struct lcdemu *lcd,
                                   const struct lcdemu_finding *finding)
{
    (void)lcd;
    if (finding->severity == LCDEMU_SEVERITY_NOTE)
        lcdemu_append(text, "the capture contains no complete initialization sequence. If it does begin at "
                            "boot, the firmware never initialized the display, which then shows no text. ");
    else if (finding->details.variant == LCDEMU_FOUR_DATA_LINES)
        lcdemu_append(text, "text was sent on DB4-DB7 alone to a controller in 8-bit mode, "
                            "which treats each nibble as a character. ");
    else
        lcdemu_append(text, "text was sent before any Function Set, to a controller in its reset "
                            "state: 8-bit, one line, display off. ");
    lcdemu_append(text, "Send the initialization sequence first.");
}

static void format_supply_range(struct lcdemu_text *text, const struct lcdemu *lcd,
                                const struct lcdemu_finding *finding)
{
    (void)finding;
    if (!lcd->module)
        return;
    lcdemu_append(text,
                  "the %s is rated for %s to %s, and is run at %s. Use a module made for that "
                  "supply.",
                  lcd->config.module, lcdemu_format_voltage(lcd->module->min_vdd_mv).text,
                  lcdemu_format_voltage(lcd->module->max_vdd_mv).text, lcdemu_format_voltage(lcd->config.vdd_mv).text);
}

static bool is_backpack_address(unsigned address)
{
    return address >> 3 == 0x20 >> 3 || address >> 3 == 0x38 >> 3;
}

static void format_no_ack(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    const unsigned address = finding->details.address;
    const unsigned backpack_address = finding->details.expected;
    const bool is_shifted_right = backpack_address ? backpack_address > address
                                                   : !is_backpack_address(address) && is_backpack_address(address << 1);
    const bool is_shifted_left = backpack_address ? backpack_address < address
                                                  : !is_backpack_address(address) && is_backpack_address(address >> 1);

    (void)lcd;
    lcdemu_append(text, "nothing acknowledged I2C address 0x%02X, so the transfer was lost. ", address);
    if (finding->details.variant == LCDEMU_LOST_NIBBLE)
        lcdemu_append(text, "It carried a nibble, so each later byte is made of the wrong two nibbles. Check the "
                            "result of each transfer and repeat a failed one, and check the pull-ups and the supply.");
    else if (is_shifted_right)
        lcdemu_append(text,
                      "That is 0x%02X shifted right by one bit. This I2C function expects the "
                      "address shifted left: pass 0x%02X << 1.",
                      backpack_address ? backpack_address : address << 1 | 1,
                      backpack_address ? backpack_address : address << 1 | 1);
    else if (is_shifted_left)
        lcdemu_append(text,
                      "That is 0x%02X shifted left by one bit. This I2C function expects the 7-bit "
                      "address: pass 0x%02X.",
                      address >> 1, address >> 1);
    else
        lcdemu_append(text, "Check the backpack's power and address: 0x20-0x27, or 0x38-0x3F for a PCF8574A.");
}

static void format_stray_strobe(struct lcdemu_text *text, const struct lcdemu *lcd,
                                const struct lcdemu_finding *finding)
{
    const char *enable = finding->controller ? "E2" : "E";
    const char *strobe = lcd->config.bus == LCDEMU_BUS_8080 ? "/WR" : enable;

    if (finding->details.variant == LCDEMU_BURST) {
        lcdemu_append(text,
                      "%s carries bursts of pulses that do not come from the driver, and the "
                      "display treats them as transfers. Its pin is probably shared with another "
                      "bus, such as the SPI clock. Use a dedicated pin for %s.",
                      strobe, strobe);
        return;
    }
    lcdemu_append(text, "an isolated %s pulse", strobe);
    if (finding->details.quantity)
        lcdemu_append(text, ", %s long,", lcdemu_format_time(finding->details.quantity).text);
    lcdemu_append(text,
                  " belongs to no transfer, but the display treated it as one. Check for noise from a relay "
                  "or a motor, or for other code that toggles this pin. A short wire and 100 "
                  "pF from %s to ground often help.",
                  strobe);
}

static void format_bus_width(struct lcdemu_text *text, const struct lcdemu *lcd, const struct lcdemu_finding *finding)
{
    (void)lcd;
    if (finding->details.variant == LCDEMU_FOUR_DATA_LINES)
        lcdemu_append(text, "Function Set left the display in 8-bit mode, but the host sends nibbles. Send "
                            "the single nibbles 3, 3, 3 and 2, and then Function Set 0x28, not 0x38.");
    else
        lcdemu_append(text, "Function Set selected 4-bit mode, but the host sends 8-bit bytes, so the display "
                            "combines the high nibbles of two bytes. Set the DL bit: send 0x38, not 0x28.");
}

static void format_floating_line(struct lcdemu_text *text, const struct lcdemu *lcd,
                                 const struct lcdemu_finding *finding)
{
    (void)lcd;
    if (!finding->details.pins) {
        lcdemu_append(text, "nothing drove the data lines. Check their wires.");
        return;
    }
    lcdemu_append(text, "nothing drove ");
    append_pin_list(text, finding->details.pins);
    lcdemu_append(text, " in a write, so the display latched an undefined level. Make every data "
                        "pin an output before a write, also after a read, and check the wires.");
}

static void format_repeated_start_up(struct lcdemu_text *text, const struct lcdemu *lcd,
                                     const struct lcdemu_finding *finding)
{
    (void)finding;
    if (lcd->chip->is_oled)
        lcdemu_append(text, "the initialization sequence of an LCD was repeated on the running OLED. A real one "
                            "then often shows garbage or swapped rows, which is not modelled. "
                            "Initialize it only once, or send five 0 nibbles before the sequence.");
    else
        lcdemu_append(text, "the initialization sequence was repeated, and the custom glyphs were "
                            "not reloaded. The fault that made the restart necessary may have "
                            "corrupted them too. Define them after each initialization.");
}

const struct lcdemu_message_descriptor lcdemu_wiring_messages[LCDEMU_RULE_COUNT] = {
    [LCDEMU_RULE_BUS_CONTENTION] = {.format = format_bus_contention},
    [LCDEMU_RULE_NIBBLE_SYNC] = {.format = format_nibble_sync},
    [LCDEMU_RULE_READ_MISMATCH] = {.format = format_read_mismatch},
    [LCDEMU_RULE_WIRING] = {.format = format_wiring},
    [LCDEMU_RULE_NO_STROBE] = {.format = format_no_strobe},
    [LCDEMU_RULE_NOT_INITIALISED] = {.format = format_not_initialised},
    [LCDEMU_RULE_SUPPLY_RANGE] = {.format = format_supply_range},
    [LCDEMU_RULE_NO_ACK] = {.format = format_no_ack},
    [LCDEMU_RULE_STRAY_STROBE] = {.format = format_stray_strobe},
    [LCDEMU_RULE_BUS_WIDTH] = {.format = format_bus_width},
    [LCDEMU_RULE_FLOATING_LINE] = {.format = format_floating_line},
    [LCDEMU_RULE_REPEATED_START_UP] = {.format = format_repeated_start_up},
    [LCDEMU_RULE_LATE_FUNCTION_SET] =
        {.constant_text = "the line count or font changed after text was written, which the datasheet does "
                          "not allow. Set them once, during initialization."},
    [LCDEMU_RULE_SERIAL_FRAMING] = {.constant_text = "data followed a command in one frame, which not "
                                                     "every WS0010 accepts. Raise /CS between them."},
    [LCDEMU_RULE_TRUNCATED] = {.constant_text = "the file is truncated. Export or copy it again."},
    [LCDEMU_RULE_UNANSWERED_DEVICE] = {.constant_text = "no chip acknowledged an I2C address that the firmware uses."},
    [LCDEMU_RULE_NOT_SIMULATED] = {.constant_text = "the firmware uses a part of its microcontroller that is "
                                                    "not simulated, so a real board may behave differently."},
};
