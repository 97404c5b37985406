/* A menu for an Arduino Uno, with two buttons, a rotary encoder, a sensor and a real-time clock. */
#include "Display.h"

#include <Wire.h>

const uint8_t DOWN = 6, ENTER = 7, KNOB_A = 8, KNOB_B = 9; /* each switches to ground */
const uint8_t CLOCK_ADDRESS = 0x68;

enum Item { VOLUME, SENSOR, CLOCK, ITEMS };
const char *const names[ITEMS] = {"Volume", "Sensor", "Clock"};

Display lcd(12, 11, 5, 4, 3, 2);
uint8_t item = VOLUME;
bool isItemOpen = false;
int volume = 5;

/* Returns true once for each falling edge on `pin`. */
bool detectPress(uint8_t pin)
{
    static uint16_t low;
    const bool before = bitRead(low, pin);

    bitWrite(low, pin, digitalRead(pin) == LOW);
    return bitRead(low, pin) && !before;
}

void printTime()
{
    Wire.beginTransmission(CLOCK_ADDRESS);
    Wire.write(1);
    if (Wire.endTransmission() != 0 || Wire.requestFrom(CLOCK_ADDRESS, uint8_t(2)) != 2) {
        lcd.print("not found");
        return;
    }

    const uint8_t minutes = Wire.read();
    lcd.print(Wire.read(), HEX);
    lcd.print(minutes < 0x10 ? ":0" : ":");
    lcd.print(minutes, HEX);
}

void drawScreen()
{
    lcd.clear();
    lcd.print(isItemOpen ? names[item] : "Main menu");
    lcd.setCursor(0, 1);
    if (!isItemOpen) {
        lcd.print("> ");
        lcd.print(names[item]);
    } else if (item == VOLUME) {
        lcd.print(volume);
    } else if (item == SENSOR) {
        lcd.print(analogRead(A0) * 5.0 / 1024);
        lcd.print(" V");
    } else {
        printTime();
    }
}

void setup()
{
    for (uint8_t pin = DOWN; pin <= KNOB_B; pin++)
        pinMode(pin, INPUT_PULLUP);
    Serial.begin(9600);
    Wire.begin();
    lcd.begin();
    drawScreen();
    Serial.println("Ready");
}

void loop()
{
    const bool next = Serial.available() && Serial.readStringUntil('\n') == "next";

    if ((detectPress(DOWN) || next) && !isItemOpen) {
        item = (item + 1) % ITEMS;
        drawScreen();
        Serial.println(names[item]);
    }
    if (detectPress(ENTER)) {
        isItemOpen = !isItemOpen;
        drawScreen();
    }
    if (detectPress(KNOB_A) && isItemOpen && item == VOLUME) {
        volume += digitalRead(KNOB_B) == HIGH ? 1 : -1;
        drawScreen();
    }
}
