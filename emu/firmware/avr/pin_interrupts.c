/* The external interrupts (INTn) and the pin change interrupts (PCINTn). */
#include "firmware/avr/peripherals.h"

#include <avr_extint.h>
#include <avr_ioport.h>

enum sense_mode { SENSE_LOW, SENSE_CHANGE, SENSE_FALL, SENSE_RISE };

struct external_interrupt {
    struct peripheral peripheral;
    unsigned pin;
    struct register_bits sense_bits[2];
    struct interrupt_source *interrupt;
};

struct pin_change_group {
    struct peripheral peripheral;
    unsigned pins[8];
    unsigned mask_address; /* PCMSKn */
    const struct interrupt_source *interrupt;
};

/* An interrupt with only one ISC bit is always edge-triggered. */
static enum sense_mode get_sense_mode(const struct external_interrupt *external)
{
    const struct avr_mcu *mcu = external->peripheral.mcu;
    const bool is_edge = !external->sense_bits[1].address || mcu_read_bits(mcu, external->sense_bits[1]);

    return (enum sense_mode)(2 * is_edge + (mcu_read_bits(mcu, external->sense_bits[0]) != 0));
}

/* A low-level interrupt has no flag: it is requested while the pin is low. */
static void update_level_request(struct external_interrupt *external)
{
    struct avr_mcu *mcu = external->peripheral.mcu;
    const bool is_pending = get_sense_mode(external) == SENSE_LOW && !ports_get_level(mcu, external->pin);

    external->interrupt->is_level_pending = is_pending;
    mcu->needs_interrupt_check |= mcu_read_bits(mcu, external->interrupt->enable_bit) != 0;
}

static void on_external_pin_change(struct peripheral *peripheral, unsigned pin, bool high)
{
    struct external_interrupt *external = (struct external_interrupt *)peripheral;

    if (pin != external->pin)
        return;
    if (get_sense_mode(external) == SENSE_CHANGE || get_sense_mode(external) == (high ? SENSE_RISE : SENSE_FALL))
        mcu_set_flag(peripheral->mcu, external->interrupt, true);
    update_level_request(external);
}

static void write_sense(struct peripheral *peripheral, struct register_write)
{
    update_level_request((struct external_interrupt *)peripheral);
}

static void reset_external_interrupt(struct peripheral *peripheral)
{
    ports_adjust_listeners(peripheral->mcu, ((struct external_interrupt *)peripheral)->pin, 1);
    update_level_request((struct external_interrupt *)peripheral);
}

static void on_group_pin_change(struct peripheral *peripheral, unsigned pin, bool)
{
    const struct pin_change_group *group = (struct pin_change_group *)peripheral;

    for (unsigned bit = 0; bit < 8; bit++)
        if (group->pins[bit] == pin && (peripheral->mcu->data[group->mask_address] >> bit & 1))
            mcu_set_flag(peripheral->mcu, group->interrupt, true);
}

static void write_pin_mask(struct peripheral *peripheral, struct register_write write)
{
    for (unsigned bit = 0; bit < 8; bit++)
        ports_adjust_listeners(peripheral->mcu, ((struct pin_change_group *)peripheral)->pins[bit],
                               (write.value >> bit & 1) - (write.old_value >> bit & 1));
}

static void connect_external_interrupts(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct external_interrupt),
                                              .reset = reset_external_interrupt,
                                              .on_pin_change = on_external_pin_change};
    const avr_extint_t *io = simavr_find_peripheral(mcu->avr, "extint", nullptr);

    for (unsigned i = 0; io && i < EXTINT_COUNT; i++) {
        const unsigned family_pin = pin_list_get_pin(mcu->family->interrupt_pins, i);
        const unsigned pin =
            family_pin != NO_PIN ? family_pin : 8 * ((io->eint[i].port_ioctl & 0xFF) - 'A') + io->eint[i].port_pin;

        if (!io->eint[i].port_ioctl || pin >= 8 * PORT_COUNT)
            continue;

        struct external_interrupt *external = mcu_add_peripheral(mcu, &ops);
        external->pin = pin;
        external->sense_bits[0] = convert_regbit(io->eint[i].isc[0]);
        external->sense_bits[1] = convert_regbit(io->eint[i].isc[1]);
        external->interrupt = mcu_add_vector(mcu, &io->eint[i].vector);
        mcu_add_write_hook(&external->peripheral, external->sense_bits[0].address, write_sense);
    }
}

static void add_group(struct avr_mcu *mcu, const char *pins, unsigned mask_address,
                      const struct interrupt_source *interrupt)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct pin_change_group),
                                              .on_pin_change = on_group_pin_change};
    struct pin_change_group *group = mcu_add_peripheral(mcu, &ops);

    for (unsigned bit = 0; bit < 8; bit++)
        group->pins[bit] = pin_list_get_pin(pins, bit);
    group->mask_address = mask_address;
    group->interrupt = interrupt;
    mcu_add_write_hook(&group->peripheral, mask_address, write_pin_mask);
}

void pin_interrupts_connect(struct avr_mcu *mcu)
{
    const struct avr_family_descriptor *family = mcu->family;

    connect_external_interrupts(mcu);
    for (unsigned i = 0; i < MAX_PIN_CHANGE_GROUPS && family->pin_changes.groups[i].pins; i++) {
        const uint8_t mask = family->pin_changes.groups[i].mask;

        add_group(
            mcu, family->pin_changes.groups[i].pins, family->pin_changes.groups[i].mask_address,
            mcu_add_interrupt(mcu, (struct interrupt_source){.vector = family->pin_changes.groups[i].vector,
                                                             .enable_bit = {family->pin_changes.enable_address, mask},
                                                             .flag_bit = {family->pin_changes.flag_address, mask}}));
    }
    /* If the family table has no pin change groups, use libsimavr's definitions. */
    for (const avr_ioport_t *io = nullptr;
         !family->pin_changes.enable_address && (io = simavr_find_peripheral(mcu->avr, "port", io));)
        if (io->r_pcint)
            add_group(mcu, (char[]){io->name, '0', '-', '7', '\0'}, io->r_pcint, mcu_add_vector(mcu, &io->pcint));
}
