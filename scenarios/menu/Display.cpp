#include "Display.h"

#ifndef CLEAR_US
#define CLEAR_US 2500 /* with 500, lcdemu-avr reports write-while-busy and its source line */
#endif

Display::Display(uint8_t rs, uint8_t e, uint8_t d4, uint8_t d5, uint8_t d6, uint8_t d7)
    : rs(rs), e(e), data{d4, d5, d6, d7}
{
}

void Display::sendNibble(uint8_t nibble)
{
    for (uint8_t i = 0; i < 4; i++)
        digitalWrite(data[i], nibble >> i & 1);
    digitalWrite(e, HIGH);
    delayMicroseconds(1);
    digitalWrite(e, LOW);
    delayMicroseconds(100);
}

void Display::send(uint8_t level, uint8_t byte)
{
    digitalWrite(rs, level);
    sendNibble(byte >> 4);
    sendNibble(byte);
}

void Display::begin()
{
    pinMode(rs, OUTPUT);
    pinMode(e, OUTPUT);
    for (uint8_t pin : data)
        pinMode(pin, OUTPUT);
    delay(50);
    for (uint8_t i = 0; i < 3; i++) {
        sendNibble(0x3);
        delay(5);
    }
    sendNibble(0x2);
    send(LOW, 0x28);
    send(LOW, 0x0C);
    clear();
    send(LOW, 0x06);
}

void Display::clear()
{
    send(LOW, 0x01);
    delayMicroseconds(CLEAR_US);
}

void Display::setCursor(uint8_t column, uint8_t row)
{
    send(LOW, 0x80 + 0x40 * row + column);
}

size_t Display::write(uint8_t code)
{
    send(HIGH, code);
    return 1;
}
