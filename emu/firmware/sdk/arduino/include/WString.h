/* Arduino's String, and F(). */
#include <Arduino.h>

#ifndef String_class_h
#define String_class_h

#include <string>

class __FlashStringHelper;
#define F(text) (reinterpret_cast<const __FlashStringHelper *>(text))

class StringSumHelper;

class String
{
  public:
    /* clang-format off */
    String(const char *from = "") : text(from ? from : "") {}
    String(const __FlashStringHelper *from) : String(reinterpret_cast<const char *>(from)) {}
    explicit String(char c) : text(c ? 1 : 0, c) {}
    explicit String(unsigned char value, int base = 10) : String(0ULL + value, base) {}
    explicit String(int value, int base = 10);
    explicit String(unsigned value, int base = 10) : String(0ULL + value, base) {}
    explicit String(long value, int base = 10) : String(0LL + value, base) {}
    explicit String(unsigned long value, int base = 10) : String(0ULL + value, base) {}
    explicit String(long long value, int base = 10);
    explicit String(unsigned long long value, int base = 10);
    explicit String(double value, int decimals = 2);

    String &operator=(const char *from) { return *this = String(from); }
    String &operator=(const __FlashStringHelper *from) { return *this = String(from); }
    String &operator=(const StringSumHelper &other); /* for a number or a character */

    unsigned length() const { return static_cast<unsigned>(text.size()); }
    bool isEmpty() const { return text.empty(); }
    bool reserve(unsigned size) { text.reserve(size); return true; }
    const char *c_str() const { return text.c_str(); }
    char *begin() { return &text[0]; }
    char *end() { return begin() + length(); }
    const char *begin() const { return c_str(); }
    const char *end() const { return c_str() + length(); }
    explicit operator bool() const { return true; }

    bool concat(const String &suffix) { text += suffix.text; return true; }
    bool concat(char suffix) { text += suffix; return true; }
    template <class T> bool concat(const T &suffix) { return concat(String(suffix)); }
    template <class T> String &operator+=(const T &suffix) { concat(suffix); return *this; }

    int compareTo(const String &other) const { return strcmp(c_str(), other.c_str()); }
    bool equals(const String &other) const { return text == other.text; }
    bool equalsIgnoreCase(const String &other) const { return strcasecmp(c_str(), other.c_str()) == 0; }
    bool startsWith(const String &prefix, unsigned index = 0) const;
    bool endsWith(const String &suffix) const;

    char charAt(unsigned index) const { return index < length() ? text[index] : '\0'; }
    void setCharAt(unsigned index, char c) { (*this)[index] = c; }
    char operator[](unsigned index) const { return charAt(index); }
    char &operator[](unsigned index);
    void toCharArray(char *buffer, unsigned size, unsigned from = 0) const;
    void getBytes(unsigned char *buffer, unsigned size, unsigned from = 0) const { toCharArray(reinterpret_cast<char *>(buffer), size, from); }

    int indexOf(char c, unsigned from = 0) const { return static_cast<int>(text.find(c, from)); }
    int indexOf(const String &needle, unsigned from = 0) const;
    int lastIndexOf(char c) const { return static_cast<int>(text.rfind(c)); }
    int lastIndexOf(char c, unsigned from) const { return from < length() ? static_cast<int>(text.rfind(c, from)) : -1; }
    int lastIndexOf(const String &needle, unsigned from = ~0U) const;
    String substring(unsigned from, unsigned to = ~0U) const;

    void replace(char pattern, char replacement) { replace(String(pattern), String(replacement)); }
    void replace(const String &pattern, const String &replacement);
    void remove(unsigned from, unsigned count = ~0U);
    void toLowerCase();
    void toUpperCase();
    void trim();

    long toInt() const { return strtol(c_str(), nullptr, 10); }
    float toFloat() const { return static_cast<float>(toDouble()); }
    double toDouble() const;

    friend bool operator==(const String &a, const String &b) { return a.equals(b); }
    friend bool operator!=(const String &a, const String &b) { return !a.equals(b); }
    friend bool operator<(const String &a, const String &b) { return a.compareTo(b) < 0; }
    friend bool operator>(const String &a, const String &b) { return b < a; }
    friend bool operator<=(const String &a, const String &b) { return !(b < a); }
    friend bool operator>=(const String &a, const String &b) { return !(a < b); }

    friend String operator+(String a, const String &b) { return a += b; }
    friend String operator+(String a, char b) { return a += b; }
    friend String operator+(String a, int b) { return a += b; }
    friend String operator+(String a, unsigned b) { return a += b; }
    friend String operator+(String a, long b) { return a += b; }
    friend String operator+(String a, unsigned long b) { return a += b; }
    friend String operator+(String a, double b) { return a += b; }
    friend String operator+(char a, const String &b) { return String(a) += b; }
    friend String operator+(int a, const String &b) { return String(a) += b; }
    friend String operator+(unsigned a, const String &b) { return String(a) += b; }
    friend String operator+(long a, const String &b) { return String(a) += b; }
    friend String operator+(unsigned long a, const String &b) { return String(a) += b; }
    friend String operator+(double a, const String &b) { return String(a) += b; }
    /* clang-format on */

  private:
    std::string text;
};

/* In the core, this is the result of `+`. It converts implicitly from a number or a character. */
class StringSumHelper : public String
{
  public:
    /* clang-format off */
    StringSumHelper(const String &from) : String(from) {}
    StringSumHelper(const char *from) : String(from) {}
    StringSumHelper(char c) : String(c) {}
    StringSumHelper(int value) : String(value) {}
    StringSumHelper(unsigned value) : String(value) {}
    StringSumHelper(long value) : String(value) {}
    StringSumHelper(unsigned long value) : String(value) {}
    StringSumHelper(double value) : String(value) {}
    /* clang-format on */
};

#endif
