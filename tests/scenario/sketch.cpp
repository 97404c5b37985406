/* A correct 4-bit driver with RS on pin 2, E on pin 3 and DB4-DB7 on pins 4-7. */
#include <Arduino.h>

constexpr uint8_t RS_PIN = 2;
constexpr uint8_t E_PIN = 3;
constexpr uint8_t DB4_PIN = 4;

static void write_nibble(int nibble)
{
    for (uint8_t bit = 0; bit < 4; bit++)
        digitalWrite(DB4_PIN + bit, nibble >> bit & 1);
    digitalWrite(E_PIN, HIGH);
    delayMicroseconds(1);
    digitalWrite(E_PIN, LOW);
    delay(5);
}

static void write_bytes(uint8_t rs_level, const char *bytes)
{
    digitalWrite(RS_PIN, rs_level);
    for (; *bytes; bytes++) {
        write_nibble(*bytes >> 4 & 0x0F);
        write_nibble(*bytes & 0x0F);
    }
}

void setup()
{
    for (uint8_t pin = RS_PIN; pin < DB4_PIN + 4; pin++)
        pinMode(pin, OUTPUT);
    delay(50);
    write_bytes(LOW, "\x33\x32\x28\x0C\x06\x01");
    write_bytes(HIGH, "Hello, world!");
    write_bytes(LOW, "\xC0");
    write_bytes(HIGH, "Temp 21.5 C");
}

void loop()
{
    delay(100);
}
