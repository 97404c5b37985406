/* Arduino's Wire, as the controller of the bus. */
#ifndef TwoWire_h
#define TwoWire_h

#include <Arduino.h>

#define BUFFER_LENGTH 32
#define WIRE_HAS_END 1
#define WIRE_HAS_TIMEOUT

class TwoWire : public Stream
{
  public:
    void begin();
    void begin(int sda, int scl);
    void end();
    void setClock(uint32_t hz);
    /* No emulated device stretches the clock, so a timeout occurs only while interrupts are disabled. */
    void setWireTimeout(uint32_t timeout_us = 25000, bool should_reset = false);
    bool getWireTimeoutFlag();
    void clearWireTimeoutFlag();
    void beginTransmission(int address);
    /* Returns 0 on success, 2 for a NACK of the address, 3 for a NACK of a data byte, and 5 for a timeout. */
    uint8_t endTransmission(bool stop = true);
    uint8_t requestFrom(int address, int count, int stop = 1);
    uint8_t requestFrom(int address, int count, uint32_t register_address, uint8_t register_size, int stop);
    int available() override;
    int peek() override;
    int read() override;
    size_t write(uint8_t code) override;
    size_t write(const uint8_t *bytes, size_t count) override;
    using Print::write;
    /* clang-format off */
    size_t write(int code) { return write(static_cast<uint8_t>(code)); }
    size_t write(unsigned code) { return write(static_cast<uint8_t>(code)); }
    size_t write(long code) { return write(static_cast<uint8_t>(code)); }
    size_t write(unsigned long code) { return write(static_cast<uint8_t>(code)); }
    /* clang-format on */
};

extern TwoWire Wire;

#endif
