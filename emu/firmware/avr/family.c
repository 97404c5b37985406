/* The table of AVR families, and the parser for its pin lists. */
#include "firmware/avr/family.h"

#include "core/tables.h"

#include <stdio.h>
#include <string.h>

/* clang-format off */
#define UNO_PINS {.pin_examples = "a port pin such as PB0, or an Arduino Uno's such as 12 or A0", \
             .digital_pins = "D0-7 B0-5 C0-5", .analog_pins = "C0-5 M6 M7"}
#define SMCR {.address = 0x53, .enable_mask = 0x01, .low_mode_mask = 0x02, .high_mode_mask = 0x0C}
#define TINY_SLEEP {.address = 0x55, .enable_mask = 0x20, .low_mode_mask = 0x08, .high_mode_mask = 0x10}
#define PUD {0x55, 0x10}
#define ADTS {0x7B, 0x07}

#define MEGA_16_32 \
    .pins = "A0-7 B0-7 C0-7 D0-7", .twi_pins = "C0 C1", .spi_pins = "B7 B5 B6", .uart_pins = {"D0 D1"}, \
    .interrupt_pins = "D2 D3 B2", .jtag_pins = "C2-5", .pull_up_disable_bit = {0x50, 0x04}, .is_legacy = true, \
    .timers = {{"B3", "B0"}, {"D5 D4", "B1 D6"}, {"D7", "-"}}, \
    .adc = {.pins = "A0-7", .channel_mask = 0x1F, .bandgap_channel = 30, .ground_channel = 31, .bandgap_mv = 1220, \
            .trigger_source_bits = {0x50, 0xE0}, .references_mv = {0, 0, 0, 2560}}

#define MEGA_1280_1281 \
    .twi_pins = "D0 D1", .spi_pins = "B1 B2 B3", .uart_pins = {"E0 E1", "D2 D3", "H0 H1", "J0 J1"}, \
    .interrupt_pins = "D0-3 E4-7", .sleep = SMCR, .pull_up_disable_bit = PUD, \
    .timers = {{"B7 G5", "D7"}, {"B5-7", "D6 D4"}, {"B4 H6", "-"}, {"E3-5", "E6 E7"}, \
               {"H3-5", "H7 L0"}, {"L3-5", "L2 L1"}}, \
    .pin_changes = {.enable_address = 0x68, .flag_address = 0x3B, .groups = { \
        {.pins = "B0-7", .mask_address = 0x6B, .mask = 0x01, .vector = 9}, \
        {.pins = "E0 J0-6", .mask_address = 0x6C, .mask = 0x02, .vector = 10}, \
        {.pins = "K0-7", .mask_address = 0x6D, .mask = 0x04, .vector = 11}}}, \
    .adc = {.pins = "F0-7 K0-7", .channel_mask = 0x1F, .bandgap_channel = 30, .ground_channel = 31, \
            .bandgap_mv = 1100, .upper_channel_bit = {0x7B, 0x08}, .trigger_source_bits = ADTS, \
            .references_mv = {0, 0, 1100, 2560}}

static const struct avr_family_descriptor families[] = {
    {.part_names = " atmega48 atmega88 atmega168 atmega328 atmega328pb ",
     .pins = "B0-7 C0-6 D0-7", .twi_pins = "C5 C4", .spi_pins = "B5 B3 B4", .uart_pins = {"D0 D1", "B4 B3"},
     .interrupt_pins = "D2 D3", .sleep = SMCR, .pull_up_disable_bit = PUD, .arduino = UNO_PINS,
     .timers = {{"D6 D5", "D4"}, {"B1 B2", "D5 B0"}, {"B3 D3", "-"}},
     .pin_changes = {.enable_address = 0x68, .flag_address = 0x3B, .groups = {
         {.pins = "B0-7", .mask_address = 0x6B, .mask = 0x01, .vector = 3},
         {.pins = "C0-6", .mask_address = 0x6C, .mask = 0x02, .vector = 4},
         {.pins = "D0-7", .mask_address = 0x6D, .mask = 0x04, .vector = 5}}},
     .adc = {.pins = "C0-5 M6 M7", .channel_mask = 0x0F, .bandgap_channel = 14, .ground_channel = 15,
             .bandgap_mv = 1100, .trigger_source_bits = ADTS, .references_mv = {0, 0, 0, 1100}}},

    {.part_names = " atmega8 ",
     .pins = "B0-7 C0-6 D0-7", .twi_pins = "C5 C4", .spi_pins = "B5 B3 B4", .uart_pins = {"D0 D1"},
     .interrupt_pins = "D2 D3", .pull_up_disable_bit = {0x50, 0x04}, .is_legacy = true, .arduino = UNO_PINS,
     .sleep = {.address = 0x55, .enable_mask = 0x80, .low_mode_mask = 0x10, .high_mode_mask = 0x60},
     .timers = {{"", "D4"}, {"B1 B2", "D5 B0"}, {"B3", "-"}},
     .adc = {.pins = "C0-5 M6 M7", .channel_mask = 0x0F, .bandgap_channel = 14, .ground_channel = 15,
             .bandgap_mv = 1300, .references_mv = {0, 0, 0, 2560}}},

    {.part_names = " atmega16 ", MEGA_16_32,
     .sleep = {.address = 0x55, .enable_mask = 0x40, .low_mode_mask = 0x10, .high_mode_mask = 0xA0}},

    {.part_names = " atmega32 ", MEGA_16_32,
     .sleep = {.address = 0x55, .enable_mask = 0x80, .low_mode_mask = 0x10, .high_mode_mask = 0x60}},

    {.part_names = " atmega164 atmega324 atmega324a atmega644 atmega1284 ",
     .pins = "A0-7 B0-7 C0-7 D0-7", .twi_pins = "C0 C1", .spi_pins = "B7 B5 B6", .uart_pins = {"D0 D1", "D2 D3"},
     .interrupt_pins = "D2 D3 B2", .jtag_pins = "C2-5", .sleep = SMCR, .pull_up_disable_bit = PUD,
     .timers = {{"B3 B4", "B0"}, {"D5 D4", "B1 D6"}, {"D7 D6", "-"}, {"B6 B7", "- B5"}},
     .pin_changes = {.enable_address = 0x68, .flag_address = 0x3B, .groups = {
         {.pins = "A0-7", .mask_address = 0x6B, .mask = 0x01, .vector = 4},
         {.pins = "B0-7", .mask_address = 0x6C, .mask = 0x02, .vector = 5},
         {.pins = "C0-7", .mask_address = 0x6D, .mask = 0x04, .vector = 6},
         {.pins = "D0-7", .mask_address = 0x73, .mask = 0x08, .vector = 7}}},
     .adc = {.pins = "A0-7", .channel_mask = 0x1F, .bandgap_channel = 30, .ground_channel = 31, .bandgap_mv = 1100,
             .trigger_source_bits = ADTS, .references_mv = {0, 0, 1100, 2560}}},

    {.part_names = " atmega128 ",
     .pins = "A0-7 B0-7 C0-7 D0-7 E0-7 F0-7 G0-4", .twi_pins = "D0 D1", .spi_pins = "B1 B2 B3",
     .uart_pins = {"E0 E1", "D2 D3"}, .interrupt_pins = "D0-3 E4-7", .jtag_pins = "F4-7",
     .pull_up_disable_bit = {0x40, 0x04}, .is_legacy = true,
     .sleep = {.address = 0x55, .enable_mask = 0x20, .low_mode_mask = 0x08, .high_mode_mask = 0x14},
     .timers = {{"B4", "-"}, {"B5-7", "D6 D4"}, {"B7", "D7"}, {"E3-5", "E6 E7"}},
     .adc = {.pins = "F0-7", .channel_mask = 0x1F, .bandgap_channel = 30, .ground_channel = 31, .bandgap_mv = 1230,
             .references_mv = {0, 0, 0, 2560}}},

    {.part_names = " atmega1280 atmega2560 ", MEGA_1280_1281,
     .pins = "A0-7 B0-7 C0-7 D0-7 E0-7 F0-7 G0-5 H0-7 J0-7 K0-7 L0-7",
     .arduino = {.pin_examples = "a port pin such as PB0, or an Arduino Mega's such as 12 or A0",
                 .digital_pins = "E0 E1 E4 E5 G5 E3 H3-6 B4-7 J1 J0 H1 H0 D3-0 A0-7 C7-0 D7 G2-0 L7-0 "
                            "B3-0 F0-7 K0-7",
                 .analog_pins = "F0-7 K0-7"}},

    {.part_names = " atmega1281 ", MEGA_1280_1281, .jtag_pins = "F4-7",
     .pins = "A0-7 B0-7 C0-7 D0-7 E0-7 F0-7 G0-5"},

    {.part_names = " atmega128rfa1 atmega128rfr2 ", .twi_pins = "D0 D1", .spi_pins = "B1 B2 B3",
     .uart_pins = {"E0 E1", "D2 D3"}, .interrupt_pins = "D0-3 E4-7", .sleep = SMCR, .pull_up_disable_bit = PUD},

    {.part_names = " atmega32u4 ",
     .pins = "B0-7 C6 C7 D0-7 E2 E6 F0 F1 F4-7", .twi_pins = "D0 D1", .spi_pins = "B1 B2 B3",
     .uart_pins = {nullptr, "D2 D3"}, .interrupt_pins = "D0-3 - - E6", .sleep = SMCR, .pull_up_disable_bit = PUD,
     .timers = {{"B7 D0", "D7"}, {"B5-7", "D6 D4"}, {nullptr, nullptr}, {"C6 - -", "- C7"}},
     .pin_changes = {.enable_address = 0x68, .flag_address = 0x3B, .groups = {
         {.pins = "B0-7", .mask_address = 0x6B, .mask = 0x01, .vector = 9}}},
     .adc = {.pins = "F0 F1 - - F4-7 D4 D6 D7 B4-6", .channel_mask = 0x1F, .bandgap_channel = 30,
             .ground_channel = 31, .bandgap_mv = 1100, .upper_channel_bit = {0x7B, 0x20}, .trigger_source_bits = {0x7B, 0x0F},
             .references_mv = {0, 0, 0, 2560}},
     .arduino = {.pin_examples = "a port pin such as PB0, or an Arduino Leonardo's such as 12 or A0",
                 .digital_pins = "D2 D3 D1 D0 D4 C6 D7 E6 B4-7 D6 C7 B3 B1 B2 B0 F7-4 F1 F0",
                 .analog_pins = "F7-4 F1 F0 D4 D7 B4-6 D6"}},

    {.part_names = " at90usb162 ",
     .pins = "B0-7 C0-2 C4-7 D0-7", .spi_pins = "B1 B2 B3", .uart_pins = {nullptr, "D2 D3"},
     .interrupt_pins = "D0-3 C7 D4 D6 D7", .sleep = SMCR, .pull_up_disable_bit = PUD,
     .timers = {{"B7 D0", "D7"}, {"C6 C5 B7", "B4 C7"}},
     .pin_changes = {.enable_address = 0x68, .flag_address = 0x3B, .groups = {
         {.pins = "B0-7", .mask_address = 0x6B, .mask = 0x01, .vector = 9},
         {.pins = "C6-4 C2 D5", .mask_address = 0x6C, .mask = 0x02, .vector = 10}}}},

    {.part_names = " attiny13 ",
     .pins = "B0-5", .interrupt_pins = "B1", .sleep = TINY_SLEEP, .pull_up_disable_bit = {0x55, 0x40},
     .timers = {{"B0 B1", "B2"}},
     .pin_changes = {.enable_address = 0x5B, .flag_address = 0x5A, .groups = {
         {.pins = "B0-5", .mask_address = 0x35, .mask = 0x20, .vector = 2}}},
     .adc = {.pins = "B5 B2 B4 B3", .channel_mask = 0x03, .trigger_source_bits = {0x23, 0x07},
             .references_mv = {0, 1100, 0, 1100}}},

    {.part_names = " attiny25 attiny45 attiny85 ",
     .pins = "B0-5", .interrupt_pins = "B2", .sleep = TINY_SLEEP, .pull_up_disable_bit = {0x55, 0x40},
     .timers = {{"B0 B1", "B2"}, {"B1 B4", "-"}},
     .pin_changes = {.enable_address = 0x5B, .flag_address = 0x5A, .groups = {
         {.pins = "B0-5", .mask_address = 0x35, .mask = 0x20, .vector = 2}}},
     .adc = {.pins = "B5 B2 B4 B3", .channel_mask = 0x1F, .bandgap_channel = 12, .ground_channel = 13,
             .bandgap_mv = 1100, .trigger_source_bits = {0x23, 0x07}, .references_mv = {0, 0, 1100, 0}}},

    {.part_names = " attiny24 attiny44 attiny84 ",
     .pins = "A0-7 B0-3", .interrupt_pins = "B2", .sleep = TINY_SLEEP, .pull_up_disable_bit = {0x55, 0x40},
     .timers = {{"B2 A7", "A3"}, {"A6 A5", "A4 A7"}},
     .pin_changes = {.enable_address = 0x5B, .flag_address = 0x5A, .groups = {
         {.pins = "A0-7", .mask_address = 0x32, .mask = 0x10, .vector = 2},
         {.pins = "B0-3", .mask_address = 0x40, .mask = 0x20, .vector = 3}}},
     .adc = {.pins = "A0-7", .channel_mask = 0x3F, .bandgap_channel = 33, .ground_channel = 32, .bandgap_mv = 1100,
             .left_adjust_bit = {0x23, 0x10}, .trigger_source_bits = {0x23, 0x07},
             .references_mv = {0, 0, 1100, 0}}},

    {.part_names = " attiny2313 attiny2313a attiny4313 ",
     .pins = "A0-2 B0-7 D0-6", .uart_pins = {"D0 D1"}, .interrupt_pins = "D2 D3",
     .pull_up_disable_bit = {0x55, 0x80},
     .sleep = {.address = 0x55, .enable_mask = 0x20, .low_mode_mask = 0x10, .high_mode_mask = 0x40},
     .timers = {{"B2 D5", "D4"}, {"B3 B4", "D5 D6"}},
     .pin_changes = {.enable_address = 0x5B, .flag_address = 0x5A, .groups = {
         {.pins = "B0-7", .mask_address = 0x40, .mask = 0x20, .vector = 11},
         {.pins = "A0-2", .mask_address = 0x24, .mask = 0x08, .vector = 19},
         {.pins = "D0-6", .mask_address = 0x25, .mask = 0x10, .vector = 20}}}},
};
/* clang-format on */

bool is_part_listed(const char *part_name, const char *part_names)
{
    char needle[40];

    snprintf(needle, sizeof needle, " %s ", part_name);
    return strstr(part_names, needle);
}

const struct avr_family_descriptor *find_family(const char *part_name)
{
    static const struct avr_family_descriptor unknown;

    for (size_t i = 0; i < LCDEMU_COUNT(families); i++)
        if (is_part_listed(part_name, families[i].part_names))
            return &families[i];
    return &unknown;
}

/* Returns the number of entries in `list`, and stores entry `index` in `pin` if it names a pin. */
static unsigned parse_pin_list(const char *list, unsigned index, unsigned *pin)
{
    unsigned count = 0;

    for (const char *token = list; token && *token; token += strspn(token, " ")) {
        const size_t length = strcspn(token, " ");
        const int first = token[length > 1] - '0';
        const int last = token[length - 1] - '0';

        for (int bit = first;; bit += first < last ? 1 : -1) {
            if (count++ == index && length > 1)
                *pin = (unsigned)(8 * (*token - 'A') + bit);
            if (bit == last)
                break;
        }
        token += length;
    }
    return count;
}

unsigned pin_list_get_pin(const char *list, unsigned index)
{
    unsigned pin = NO_PIN;

    parse_pin_list(list, index, &pin);
    return pin;
}

unsigned pin_list_get_length(const char *list)
{
    unsigned pin = NO_PIN;

    return parse_pin_list(list, 0, &pin);
}

void family_init_pinout(const struct avr_family_descriptor *family, unsigned port_mask, struct mcu_pinout *pinout)
{
    pinout->pin_examples = family->arduino.pin_examples ? family->arduino.pin_examples : "a port pin such as PB0";
    pinout->supply_mv = SUPPLY_MV;
    pinout->scl_pin = pin_list_get_pin(family->twi_pins, 0);
    pinout->sda_pin = pin_list_get_pin(family->twi_pins, 1);
    pinout->sck_pin = pin_list_get_pin(family->spi_pins, 0);
    pinout->mosi_pin = pin_list_get_pin(family->spi_pins, 1);
    for (unsigned pin = 0; pin < 8 * PORT_COUNT; pin++) {
        const char port_name = (char)('A' + pin / 8);

        if (!(port_mask >> pin / 8 & 1))
            continue;
        pinout_add_pin_name(pinout, pin, (char[]){'P', port_name, '\0'}, pin % 8);
        pinout_add_pin_name(pinout, pin, (char[]){'P', 'O', 'R', 'T', port_name, '\0'}, pin % 8);
        pinout->pins[pin].is_digital = !family->pins;
    }
    for (unsigned i = 0; i < pin_list_get_length(family->pins); i++)
        pinout->pins[pin_list_get_pin(family->pins, i)].is_digital = true;
    for (unsigned i = 0; i < pin_list_get_length(family->adc.pins); i++) {
        const unsigned pin = pin_list_get_pin(family->adc.pins, i);

        if (pin == NO_PIN || (pin < 8 * PORT_COUNT && !pinout->pins[pin].is_digital))
            continue;
        pinout_add_pin_name(pinout, pin, "ADC", i);
        pinout->pins[pin].is_analog = true;
    }
    for (unsigned i = 0; i < pin_list_get_length(family->arduino.digital_pins); i++) {
        pinout_add_pin_name(pinout, pin_list_get_pin(family->arduino.digital_pins, i), "", i);
        pinout_add_pin_name(pinout, pin_list_get_pin(family->arduino.digital_pins, i), "D", i);
    }
    for (unsigned i = 0; i < pin_list_get_length(family->arduino.analog_pins); i++)
        pinout_add_pin_name(pinout, pin_list_get_pin(family->arduino.analog_pins, i), "A", i);
}
