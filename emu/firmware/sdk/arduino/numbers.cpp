/* random(), map(), and avr-libc's number-to-string conversions. */
#include "adapter.h"

namespace
{

uint32_t random_state;

char *copy_string(char *destination, const String &text)
{
    return static_cast<char *>(memcpy(destination, text.c_str(), text.length() + 1));
}

} // namespace

void lcdemu_arduino::reset_random()
{
    random_state = 1;
}

void randomSeed(unsigned long seed)
{
    if (seed % INT32_MAX)
        random_state = static_cast<uint32_t>(seed % INT32_MAX);
}

/* Park and Miller's minimal standard generator, which produces the same sequence as an Uno. */
long random(long end)
{
    if (!end)
        return 0;
    random_state = static_cast<uint32_t>(UINT64_C(16807) * random_state % INT32_MAX);
    return static_cast<long>(random_state) % end;
}

long random(long first, long end)
{
    return first < end ? first + random(end - first) : first;
}

long map(long value, long from_low, long from_high, long to_low, long to_high)
{
    const long product = (value - from_low) * (to_high - to_low);

    /* The AVR's division routine returns -1 for a divisor of 0, and negates that for a negative dividend. */
    if (from_high == from_low)
        return to_low + (product < 0 ? 1 : -1);
    return to_low + product / (from_high - from_low);
}

char *itoa(int value, char *text, int base)
{
    return copy_string(text, String(value, base));
}

char *utoa(unsigned value, char *text, int base)
{
    return copy_string(text, String(value, base));
}

char *ltoa(long value, char *text, int base)
{
    return copy_string(text, String(value, base));
}

char *ultoa(unsigned long value, char *text, int base)
{
    return copy_string(text, String(value, base));
}

char *dtostrf(double value, signed char width, unsigned char decimals, char *text)
{
    String number(value, decimals);

    number.trim();
    while (static_cast<int>(number.length()) < abs(width))
        number = width < 0 ? number + ' ' : ' ' + number;
    return copy_string(text, number);
}
