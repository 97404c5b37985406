/* Arduino's String class. */
#include "adapter.h"

#include <algorithm>

String::String(unsigned long long value, int base)
{
    const unsigned radix = base >= 2 && base <= 36 ? static_cast<unsigned>(base) : 10;

    do
        text.insert(text.begin(), "0123456789abcdefghijklmnopqrstuvwxyz"[value % radix]);
    while (value /= radix);
}

/* Unless `base` is 10, a negative `value` is formatted as the 32 bits of an Arduino's long. */
String::String(long long value, int base)
{
    const auto bits = static_cast<unsigned long long>(value);

    if (base == 10)
        text = std::to_string(value);
    else
        *this = String(value < 0 && value >= INT32_MIN ? bits & UINT32_MAX : bits, base);
}

String::String(int value, int base)
{
    const bool is_16_bit = base != 10 && value < 0 && value >= INT16_MIN && lcdemu_arduino::get_model().is_8_bit;

    *this = String(static_cast<long long>(is_16_bit ? value & UINT16_MAX : value), base);
}

/* The minimum width is `decimals` + 2. A tie rounds away from zero, whereas printf() rounds it to even. */
String::String(double value, int decimals)
{
    const int digit_count = constrain(decimals, 0, 255);
    char digits[640];

    if (std::isnan(value))
        value = NAN;
    snprintf(digits, sizeof digits, "%*.*F", digit_count + 2, digit_count,
             std::isfinite(value) && value != 0 ? nextafter(value, 2 * value) : value);
    text = digits;
}

String &String::operator=(const StringSumHelper &other)
{
    text = other.text;
    return *this;
}

int String::indexOf(const String &needle, unsigned from) const
{
    return from < length() ? static_cast<int>(text.find(needle.text, from)) : -1;
}

int String::lastIndexOf(const String &needle, unsigned from) const
{
    return needle.isEmpty() ? -1 : static_cast<int>(text.rfind(needle.text, from));
}

/* avr-libc's atof() has no hexadecimal format, so it stops at the x of "0x". */
double String::toDouble() const
{
    return strtod(text.substr(0, text.find_first_of("xX")).c_str(), nullptr);
}

bool String::startsWith(const String &prefix, unsigned index) const
{
    return index <= length() && text.compare(index, prefix.length(), prefix.text) == 0;
}

bool String::endsWith(const String &suffix) const
{
    return suffix.length() <= length() && startsWith(suffix, length() - suffix.length());
}

char &String::operator[](unsigned index)
{
    static char out_of_range;

    out_of_range = '\0';
    return index < length() ? text[index] : out_of_range;
}

void String::toCharArray(char *buffer, unsigned size, unsigned from) const
{
    if (buffer && size)
        buffer[from < length() ? text.copy(buffer, size - 1, from) : 0] = '\0';
}

String String::substring(unsigned from, unsigned to) const
{
    String result;

    if (from > to)
        std::swap(from, to);
    if (from < length())
        result.text = text.substr(from, to - from);
    return result;
}

void String::replace(const String &pattern, const String &replacement)
{
    for (size_t index = 0; !pattern.isEmpty() && (index = text.find(pattern.text, index)) != std::string::npos;
         index += replacement.length())
        text.replace(index, pattern.length(), replacement.text);
}

void String::remove(unsigned from, unsigned count)
{
    if (from < length())
        text.erase(from, count);
}

void String::toLowerCase()
{
    for (char &c : text)
        c = static_cast<char>(tolower(static_cast<unsigned char>(c)));
}

void String::toUpperCase()
{
    for (char &c : text)
        c = static_cast<char>(toupper(static_cast<unsigned char>(c)));
}

void String::trim()
{
    const char *const spaces = " \t\n\v\f\r";

    text.erase(text.find_last_not_of(spaces) + 1);
    text.erase(0, text.find_first_not_of(spaces));
}
