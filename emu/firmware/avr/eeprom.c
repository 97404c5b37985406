/* The EEPROM, with the typical programming times of the datasheets. */
#include "firmware/avr/peripherals.h"

#include <avr_eeprom.h>
#include <string.h>

enum { EERE = 0x01, EEPE = 0x02, EEMPE = 0x04, ERASE_ONLY = 0x10, WRITE_ONLY = 0x20 };
constexpr uint64_t WRITE_US = 3300;
constexpr uint64_t SPLIT_WRITE_US = 1800;
constexpr uint64_t LEGACY_WRITE_US = 8500;
constexpr uint64_t ENABLE_CYCLES = 4;
/* The CPU is halted for this many cycles by a read or a write. */
constexpr uint64_t READ_CYCLES = 4;
constexpr uint64_t WRITE_CYCLES = 2;

struct eeprom_peripheral {
    struct peripheral peripheral;
    const avr_eeprom_t *simavr_io;
    struct interrupt_source *ready_interrupt;
    uint8_t bytes[MAX_EEPROM_BYTES];
};

static uint8_t *get_control_register(const struct eeprom_peripheral *eeprom)
{
    return &eeprom->peripheral.mcu->data[eeprom->simavr_io->r_eecr];
}

static void set_busy(struct eeprom_peripheral *eeprom, bool busy)
{
    *get_control_register(eeprom) =
        (uint8_t)(busy ? *get_control_register(eeprom) | EEPE : *get_control_register(eeprom) & ~EEPE);
    eeprom->ready_interrupt->is_level_pending = !busy;
    eeprom->peripheral.mcu->needs_interrupt_check = true;
}

static avr_cycle_count_t finish_write(avr_t *, avr_cycle_count_t, void *context)
{
    set_busy(context, false);
    return 0;
}

static avr_cycle_count_t clear_master_enable(avr_t *, avr_cycle_count_t, void *context)
{
    *get_control_register(context) &= (uint8_t)~EEMPE;
    return 0;
}

static void program_byte(struct eeprom_peripheral *eeprom, uint8_t *byte, unsigned mode)
{
    struct avr_mcu *mcu = eeprom->peripheral.mcu;
    const uint8_t value = mcu->data[eeprom->simavr_io->r_eedr];
    const uint64_t duration_us = mode ? SPLIT_WRITE_US : WRITE_US;

    if (mode == ERASE_ONLY)
        *byte = 0xFF;
    else
        *byte = mode == WRITE_ONLY ? *byte & value : value;
    set_busy(eeprom, true);
    avr_cycle_timer_register(mcu->avr,
                             (mcu->family->is_legacy ? LEGACY_WRITE_US : duration_us) * mcu->avr->frequency / 1'000'000,
                             finish_write, eeprom);
    mcu->avr->cycle += WRITE_CYCLES;
}

static void write_control(struct peripheral *peripheral, struct register_write write)
{
    struct eeprom_peripheral *eeprom = (struct eeprom_peripheral *)peripheral;
    struct avr_mcu *mcu = peripheral->mcu;
    const avr_eeprom_t *io = eeprom->simavr_io;
    const unsigned address = mcu->data[io->r_eearl] + (io->r_eearh ? 256U * mcu->data[io->r_eearh] : 0);
    uint8_t *byte = &eeprom->bytes[address & mcu->avr->e2end & (MAX_EEPROM_BYTES - 1)];

    if (write.value & ~write.old_value & EEMPE)
        avr_cycle_timer_register(mcu->avr, mcu_get_write_cycle(mcu) - mcu->avr->cycle + ENABLE_CYCLES,
                                 clear_master_enable, eeprom);
    if (write.old_value & EEPE)
        return;
    if ((write.value & EEPE) && (write.old_value & EEMPE)) {
        program_byte(eeprom, byte, mcu->family->is_legacy ? 0 : write.value & (ERASE_ONLY | WRITE_ONLY));
    } else if (write.value & EERE) {
        mcu->data[io->r_eedr] = *byte;
        mcu->avr->cycle += READ_CYCLES;
    }
}

static void reset_eeprom(struct peripheral *peripheral)
{
    set_busy((struct eeprom_peripheral *)peripheral, false);
}

void eeprom_connect(struct avr_mcu *mcu)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct eeprom_peripheral), .reset = reset_eeprom};
    const avr_eeprom_t *io = simavr_find_peripheral(mcu->avr, "eeprom", nullptr);

    if (!io)
        return;

    struct eeprom_peripheral *eeprom = mcu_add_peripheral(mcu, &ops);
    eeprom->simavr_io = io;
    eeprom->ready_interrupt = mcu_add_interrupt(
        mcu, (struct interrupt_source){.vector = io->ready.vector, .enable_bit = convert_regbit(io->ready.enable)});
    memcpy(eeprom->bytes, mcu->image->eeprom, sizeof eeprom->bytes);
    mcu_set_read_only_bits(mcu, io->r_eecr, EERE | EEPE);
    mcu_add_write_hook(&eeprom->peripheral, io->r_eecr, write_control);
}
