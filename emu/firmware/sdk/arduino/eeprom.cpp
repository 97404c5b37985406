/* Arduino's EEPROM object, with the write time of an ATmega328P. */
#include "adapter.h"

#include <EEPROM.h>

using namespace lcdemu_arduino;

EEPROMClass EEPROM;

namespace
{

constexpr uint64_t WRITE_NS = 3'400'000; /* ATmega328P datasheet, "EEPROM Mode Bits" */

uint8_t cells[4096];
uint64_t ready_ns;

/* Blocks until the previous write has completed. */
uint8_t &access_cell(int address)
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    if (ready_ns > lcdemu_pc_get_time_ns())
        lcdemu_pc_advance_time(ready_ns - lcdemu_pc_get_time_ns());
    return cells[static_cast<unsigned>(address) % get_model().eeprom_size];
}

} // namespace

void lcdemu_arduino::reset_eeprom()
{
    memset(cells, 0xFF, sizeof cells);
    ready_ns = 0;
}

uint16_t EEPROMClass::length()
{
    return static_cast<uint16_t>(get_model().eeprom_size);
}

EERef::operator uint8_t() const
{
    return access_cell(index);
}

EERef &EERef::operator=(uint8_t value)
{
    access_cell(index) = value;
    ready_ns = lcdemu_pc_get_time_ns() + WRITE_NS;
    return *this;
}
