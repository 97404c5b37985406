/* Arduino's Print: formats text and numbers for any class that implements write(). */
#include <Arduino.h>

#ifndef Print_h
#define Print_h

#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16

class Print;

class Printable
{
  public:
    virtual size_t printTo(Print &out) const = 0;
};

class Print
{
  public:
    /* clang-format off */
    virtual size_t write(uint8_t code) = 0;
    virtual size_t write(const uint8_t *bytes, size_t count);
    size_t write(const char *bytes, size_t count) { return write(reinterpret_cast<const uint8_t *>(bytes), count); }
    size_t write(const char *text) { return text ? write(text, strlen(text)) : 0; }
    virtual int availableForWrite() { return 0; }
    virtual void flush() {}
    int getWriteError() const { return write_error; }
    void clearWriteError() { write_error = 0; }

    size_t print(const char *text);
    size_t print(const __FlashStringHelper *text);
    size_t print(const String &text);
    size_t print(const Printable &printable);
    size_t print(char c);
    size_t print(unsigned char value, int base = DEC);
    size_t print(int value, int base = DEC);
    size_t print(unsigned value, int base = DEC);
    size_t print(long value, int base = DEC);
    size_t print(unsigned long value, int base = DEC);
    size_t print(long long value, int base = DEC);
    size_t print(unsigned long long value, int base = DEC);
    size_t print(float value, int decimals = 2);
    size_t print(double value, int decimals = 2);
    size_t printf(const char *format, ...);

    size_t println();
    size_t println(const char *text);
    size_t println(const __FlashStringHelper *text);
    size_t println(const String &text);
    size_t println(const Printable &printable);
    size_t println(char c);
    size_t println(unsigned char value, int base = DEC);
    size_t println(int value, int base = DEC);
    size_t println(unsigned value, int base = DEC);
    size_t println(long value, int base = DEC);
    size_t println(unsigned long value, int base = DEC);
    size_t println(long long value, int base = DEC);
    size_t println(unsigned long long value, int base = DEC);
    size_t println(float value, int decimals = 2);
    size_t println(double value, int decimals = 2);

  protected:
    void setWriteError(int error = 1) { write_error = error; }
    /* clang-format on */

  private:
    size_t append_newline(size_t count);

    int write_error = 0;
};

#endif
