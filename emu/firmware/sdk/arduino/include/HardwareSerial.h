/* Arduino's Serial. It prints to the report's `serial`, and reads a scenario's `serial` lines. */
#include <Arduino.h>

#ifndef HardwareSerial_h
#define HardwareSerial_h

#define SERIAL_5N1 0x00
#define SERIAL_6N1 0x02
#define SERIAL_7N1 0x04
#define SERIAL_8N1 0x06
#define SERIAL_5N2 0x08
#define SERIAL_6N2 0x0A
#define SERIAL_7N2 0x0C
#define SERIAL_8N2 0x0E
#define SERIAL_5E1 0x20
#define SERIAL_6E1 0x22
#define SERIAL_7E1 0x24
#define SERIAL_8E1 0x26
#define SERIAL_5E2 0x28
#define SERIAL_6E2 0x2A
#define SERIAL_7E2 0x2C
#define SERIAL_8E2 0x2E
#define SERIAL_5O1 0x30
#define SERIAL_6O1 0x32
#define SERIAL_7O1 0x34
#define SERIAL_8O1 0x36
#define SERIAL_5O2 0x38
#define SERIAL_6O2 0x3A
#define SERIAL_7O2 0x3C
#define SERIAL_8O2 0x3E

class HardwareSerial : public Stream
{
  public:
    void begin(unsigned long baud, uint8_t format = SERIAL_8N1);
    void end();
    int available() override;
    int peek() override;
    int read() override;
    int availableForWrite() override;
    void flush() override;
    size_t write(uint8_t code) override;
    using Print::write;
    /* clang-format off */
    size_t write(int code) { return write(static_cast<uint8_t>(code)); }
    size_t write(unsigned code) { return write(static_cast<uint8_t>(code)); }
    size_t write(long code) { return write(static_cast<uint8_t>(code)); }
    size_t write(unsigned long code) { return write(static_cast<uint8_t>(code)); }
    operator bool() const { return true; }
    /* clang-format on */
};

extern HardwareSerial Serial;

/* If the sketch defines this, it is called after loop() whenever input is available. */
void serialEvent();

#endif
