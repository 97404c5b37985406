/* An Arduino sketch with its own small driver. docs/pc.md shows how to run it on the PC. */
#include <Arduino.h>

#ifndef CLEAR_US
#define CLEAR_US 2500 /* with 500, the report names the line that writes too early */
#endif

const uint8_t RS = 12, E = 11, DATA[] = {5, 4, 3, 2};

void sendNibble(uint8_t nibble)
{
    for (uint8_t i = 0; i < 4; i++)
        digitalWrite(DATA[i], bitRead(nibble, i));
    digitalWrite(E, HIGH);
    delayMicroseconds(1);
    digitalWrite(E, LOW);
    delayMicroseconds(60);
}

void sendByte(uint8_t rs, uint8_t code)
{
    digitalWrite(RS, rs);
    sendNibble(code >> 4);
    sendNibble(code);
}

void print(const String &text)
{
    for (const char c : text)
        sendByte(HIGH, c);
}

void drawTemperature(int degrees)
{
    sendByte(LOW, 0x01); /* Clear Display */
    delayMicroseconds(CLEAR_US);
    print("Temperature");
    sendByte(LOW, 0xC0); /* the second row */
    print(String(degrees) + "\337C");
}

void setup()
{
    pinMode(RS, OUTPUT);
    pinMode(E, OUTPUT);
    for (const uint8_t pin : DATA)
        pinMode(pin, OUTPUT);
    delay(50);
    for (uint8_t i = 0; i < 3; i++) {
        sendNibble(0x3);
        delay(5);
    }
    sendNibble(0x2);
    sendByte(LOW, 0x28); /* 4-bit mode, two lines */
    sendByte(LOW, 0x0C); /* display on */
    sendByte(LOW, 0x06); /* left to right */
}

void loop()
{
    static int displayed = -1;
    const int degrees = (analogRead(A0) * 500L + 512) / 1024; /* an LM35 gives 10 mV per degree */

    if (degrees != displayed)
        drawTemperature(displayed = degrees);
    delay(100);
}
