/* Arduino's SPI, as the controller of the bus. */
#ifndef _SPI_H_INCLUDED
#define _SPI_H_INCLUDED

#include <Arduino.h>

#define SPI_HAS_TRANSACTION 1
#define SPI_HAS_NOTUSINGINTERRUPT 1
#define SPI_MODE0 0x00
#define SPI_MODE1 0x04
#define SPI_MODE2 0x08
#define SPI_MODE3 0x0C
#define SPI_CLOCK_DIV2 0x04
#define SPI_CLOCK_DIV4 0x00
#define SPI_CLOCK_DIV8 0x05
#define SPI_CLOCK_DIV16 0x01
#define SPI_CLOCK_DIV32 0x06
#define SPI_CLOCK_DIV64 0x02
#define SPI_CLOCK_DIV128 0x03

typedef uint8_t BitOrder;

class SPISettings
{
  public:
    SPISettings(uint32_t max_hz = 4000000, uint8_t bit_order = MSBFIRST, uint8_t data_mode = SPI_MODE0)
        : clock_hz(max_hz), order(bit_order), mode(data_mode)
    {
    }

  private:
    friend class SPIClass;
    uint32_t clock_hz;
    uint8_t order, mode;
};

class SPIClass
{
  public:
    static void begin();
    static void end();
    static void usingInterrupt(uint8_t number);
    static void notUsingInterrupt(uint8_t number);
    static void beginTransaction(SPISettings settings);
    static void endTransaction();
    static uint8_t transfer(uint8_t value);
    static uint16_t transfer16(uint16_t value);
    static void transfer(void *bytes, size_t count);
    static void setBitOrder(uint8_t order);
    static void setDataMode(uint8_t mode);
    static void setClockDivider(uint8_t setting);
};

extern SPIClass SPI;

#endif
