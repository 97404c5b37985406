/* Arduino's Print class. */
#include "adapter.h"
#include "firmware/sdk/printf.h"

#include <cstdarg>
#include <vector>

namespace
{

/* If `base` is 0, `value` is written as one byte. */
template <class T> size_t print_number(Print &out, T value, int base)
{
    /* The core prints an int as a long, which has 32 bits. */
    String digits(std::is_same_v<T, int> ? String(static_cast<long>(value), base) : String(value, base));

    digits.toUpperCase();
    return base ? out.print(digits) : out.write(static_cast<uint8_t>(value));
}

/* Adds half of the last digit and then truncates, as the core does. Its rounding errors depend on `T`. */
template <class T> size_t print_fraction(Print &out, T value, int decimals)
{
    constexpr T MAX_VALUE = 4'294'967'040.0; /* Arduino prints the integer part as an unsigned long */
    const auto digit_count = static_cast<uint8_t>(decimals);
    T half_digit = 0.5;

    if (std::isnan(value))
        return out.print("nan");
    if (std::abs(value) > MAX_VALUE)
        return out.print(std::isinf(value) ? "inf" : "ovf");
    for (unsigned i = 0; i < digit_count; i++)
        half_digit /= 10;

    T integer_part = 0;
    T fraction = std::modf(std::abs(value) + half_digit, &integer_part);
    String text = String(value < 0 ? "-" : "") + static_cast<unsigned long>(integer_part) + (digit_count ? "." : "");
    for (unsigned i = 0; i < digit_count; i++) {
        fraction = std::modf(fraction * 10, &integer_part);
        text += static_cast<int>(integer_part);
    }
    return out.print(text);
}

} // namespace

size_t Print::write(const uint8_t *bytes, size_t count)
{
    size_t written_count = 0;

    while (written_count < count && write(bytes[written_count]))
        written_count++;
    return written_count;
}

size_t Print::print(float value, int decimals)
{
    if (lcdemu_arduino::get_model().has_avr_core)
        return print_fraction(*this, value, decimals);
    return print_fraction<double>(*this, value, decimals);
}

size_t Print::print(double value, int decimals)
{
    if (lcdemu_arduino::get_model().is_8_bit)
        return print_fraction(*this, static_cast<float>(value), decimals);
    return print_fraction(*this, value, decimals);
}

size_t Print::printf(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    std::vector<char> text(static_cast<size_t>(max(0, format_firmware_text(nullptr, 0, format, arguments))) + 1);
    va_end(arguments);
    va_start(arguments, format);
    format_firmware_text(text.data(), text.size(), format, arguments);
    va_end(arguments);
    return write(text.data(), text.size() - 1);
}

/* These are not inline, so that a backtrace starts in the sketch or its driver. */
/* clang-format off */
size_t Print::print(const char *text) { return write(text); }
size_t Print::print(const __FlashStringHelper *text) { return write(reinterpret_cast<const char *>(text)); }
size_t Print::print(const String &text) { return write(text.c_str(), text.length()); }
size_t Print::print(const Printable &printable) { return printable.printTo(*this); }
size_t Print::print(char c) { return write(static_cast<uint8_t>(c)); }
size_t Print::print(unsigned char value, int base) { return print_number(*this, value, base); }
size_t Print::print(int value, int base) { return print_number(*this, value, base); }
size_t Print::print(unsigned value, int base) { return print_number(*this, value, base); }
size_t Print::print(long value, int base) { return print_number(*this, value, base); }
size_t Print::print(unsigned long value, int base) { return print_number(*this, value, base); }
size_t Print::print(long long value, int base) { return print_number(*this, value, base); }
size_t Print::print(unsigned long long value, int base) { return print_number(*this, value, base); }

size_t Print::append_newline(size_t count) { return count + println(); }
size_t Print::println() { return write("\r\n"); }
size_t Print::println(const char *text) { return append_newline(print(text)); }
size_t Print::println(const __FlashStringHelper *text) { return append_newline(print(text)); }
size_t Print::println(const String &text) { return append_newline(print(text)); }
size_t Print::println(const Printable &printable) { return append_newline(print(printable)); }
size_t Print::println(char c) { return append_newline(print(c)); }
size_t Print::println(unsigned char value, int base) { return append_newline(print(value, base)); }
size_t Print::println(int value, int base) { return append_newline(print(value, base)); }
size_t Print::println(unsigned value, int base) { return append_newline(print(value, base)); }
size_t Print::println(long value, int base) { return append_newline(print(value, base)); }
size_t Print::println(unsigned long value, int base) { return append_newline(print(value, base)); }
size_t Print::println(long long value, int base) { return append_newline(print(value, base)); }
size_t Print::println(unsigned long long value, int base) { return append_newline(print(value, base)); }
size_t Print::println(float value, int decimals) { return append_newline(print(value, decimals)); }
size_t Print::println(double value, int decimals) { return append_newline(print(value, decimals)); }
/* clang-format on */
