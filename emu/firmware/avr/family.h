/*
 * The pins and family-specific register bits of each AVR family, from the datasheets. Register addresses and vectors
 * come from libsimavr, but many of its pin definitions are wrong or missing.
 */
#ifndef LCDEMU_FIRMWARE_AVR_FAMILY_H
#define LCDEMU_FIRMWARE_AVR_FAMILY_H

#include "firmware/pinout.h"

/* Ports A to L. PB3 is pin 8 * 1 + 3. The pseudo-port M holds the analog-only inputs. */
constexpr unsigned PORT_COUNT = 12;
constexpr unsigned MAX_TIMERS = 6;
constexpr unsigned MAX_UARTS = 4;
constexpr unsigned MAX_PIN_CHANGE_GROUPS = 4;
constexpr int SUPPLY_MV = 5000;

/* Bits of an I/O register. Address 0 means that the part lacks them. */
struct register_bits {
    uint16_t address;
    uint8_t mask;
};

/* A pin list has the form "D0 D1 B0-5 C7-0", where "-" is an entry without a pin. */
struct avr_family_descriptor {
    const char *part_names; /* libsimavr's names, each enclosed in spaces */
    const char *pins;
    const char *twi_pins;             /* SCL, SDA */
    const char *spi_pins;             /* SCK, MOSI, MISO */
    const char *uart_pins[MAX_UARTS]; /* RX, TX */
    const char *interrupt_pins;       /* INT0, INT1, ... */
    const char *jtag_pins;
    struct {
        const char *output_pins; /* one for each comparator */
        const char *input_pins;  /* external clock, input capture */
    } timers[MAX_TIMERS];
    struct {
        uint16_t enable_address; /* PCICR */
        uint16_t flag_address;   /* PCIFR */
        struct {
            const char *pins;
            uint16_t mask_address; /* PCMSK */
            uint8_t mask;          /* in PCICR and PCIFR */
            uint8_t vector;
        } groups[MAX_PIN_CHANGE_GROUPS];
    } pin_changes;
    struct {
        const char *pins;     /* indexed by channel */
        uint8_t channel_mask; /* in ADMUX */
        uint8_t bandgap_channel;
        uint8_t ground_channel;
        struct register_bits upper_channel_bit; /* MUX5: adds 8 to the channel number */
        struct register_bits left_adjust_bit;   /* ADLAR, if it is not in ADMUX */
        struct register_bits trigger_source_bits;
        int bandgap_mv;
        int references_mv[4]; /* indexed by REFS; 0 is the supply voltage */
    } adc;
    struct {
        uint16_t address;
        uint8_t enable_mask;    /* SE */
        uint8_t low_mode_mask;  /* SM0 */
        uint8_t high_mode_mask; /* SM1 and SM2 */
    } sleep;
    struct register_bits pull_up_disable_bit;
    bool is_legacy; /* PINx cannot toggle, SBI clears all flags, and the EEPROM is slow */
    struct {
        const char *pin_examples; /* for messages */
        const char *digital_pins;
        const char *analog_pins;
    } arduino;
};

/* Returns a zeroed descriptor if `part_name` is not in the table. */
const struct avr_family_descriptor *find_family(const char *part_name);

/* Returns true if `part_names`, such as " atmega8 atmega16 ", contains `part_name`. */
bool is_part_listed(const char *part_name, const char *part_names);

/* `list` may be nullptr. Returns NO_PIN if `index` is out of range or its entry is "-". */
unsigned pin_list_get_pin(const char *list, unsigned index);
unsigned pin_list_get_length(const char *list);

/* Bit n of `port_mask` is set if the part has port 'A' + n. */
void family_init_pinout(const struct avr_family_descriptor *family, unsigned port_mask, struct mcu_pinout *pinout);

#endif
