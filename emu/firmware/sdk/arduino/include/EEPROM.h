/* Arduino's EEPROM. It is erased at the start of each run. */
#ifndef EEPROM_h
#define EEPROM_h

#include <Arduino.h>

/* A reference to one byte of the EEPROM. */
struct EERef {
    /* clang-format off */
    EERef(int address) : index(address) {}
    EERef(const EERef &) = default;
    operator uint8_t() const;
    uint8_t operator*() const { return *this; }
    EERef &operator=(uint8_t value);
    EERef &operator=(const EERef &other) { return *this = *other; } /* NOLINT(cert-oop54-cpp) */
    EERef &update(uint8_t value) { return value == **this ? *this : *this = value; }

#define LCDEMU_ASSIGNMENT(op) EERef &operator op##=(uint8_t value) { return *this = static_cast<uint8_t>(**this op value); }
    LCDEMU_ASSIGNMENT(+) LCDEMU_ASSIGNMENT(-) LCDEMU_ASSIGNMENT(*) LCDEMU_ASSIGNMENT(/) LCDEMU_ASSIGNMENT(%)
    LCDEMU_ASSIGNMENT(&) LCDEMU_ASSIGNMENT(|) LCDEMU_ASSIGNMENT(^) LCDEMU_ASSIGNMENT(<<) LCDEMU_ASSIGNMENT(>>)
#undef LCDEMU_ASSIGNMENT
    EERef &operator++() { return *this += 1; }
    EERef &operator--() { return *this -= 1; }
    uint8_t operator++(int) { return static_cast<uint8_t>(++*this - 1); }
    uint8_t operator--(int) { return static_cast<uint8_t>(--*this + 1); }

    int index;
};

/* An iterator over the EEPROM. */
struct EEPtr {
    EEPtr(int address) : index(address) {}
    operator int() const { return index; }
    EERef operator*() const { return index; }
    EEPtr &operator++() { return *this = index + 1; }
    EEPtr &operator--() { return *this = index - 1; }
    EEPtr operator++(int) { return index++; }
    EEPtr operator--(int) { return index--; }

    int index;
};

class EEPROMClass
{
  public:
    static uint16_t length();
    static uint8_t read(int address) { return EERef(address); }
    static void write(int address, uint8_t value) { EERef{address} = value; }
    static void update(int address, uint8_t value) { EERef(address).update(value); }
    EERef operator[](int address) const { return address; }
    static EEPtr begin() { return 0; }
    static EEPtr end() { return length(); }
    /* clang-format on */

    template <class T> static T &get(int address, T &value)
    {
        for (size_t i = 0; i < sizeof value; i++)
            reinterpret_cast<uint8_t *>(&value)[i] = read(address++);
        return value;
    }

    template <class T> static const T &put(int address, const T &value)
    {
        for (size_t i = 0; i < sizeof value; i++)
            update(address++, reinterpret_cast<const uint8_t *>(&value)[i]);
        return value;
    }
};

extern EEPROMClass EEPROM;

#endif
