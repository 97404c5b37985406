/* Sketches that hang on a board, and similar ones that do not. The environment variable SKETCH selects one. */
#include <Wire.h>

static bool is_selected(const char *name)
{
    return strcmp(getenv("SKETCH"), name) == 0;
}

static struct Display {
    Display()
    {
        delayMicroseconds(5000);
        if (is_selected("constructor-delay"))
            delay(50);
    }
} display;

static void on_edge()
{
    if (is_selected("nested-wire"))
        interrupts();
    Wire.beginTransmission(0x27);
    Wire.endTransmission();
}

void setup()
{
    Serial.begin(115200);
    Serial.print(millis());
    Wire.begin();
    if (is_selected("handler-wire") || is_selected("nested-wire")) {
        pinMode(2, OUTPUT);
        attachInterrupt(0, on_edge, RISING);
        digitalWrite(2, HIGH);
        delay(1);
    }
    if (is_selected("masked-millis")) {
        noInterrupts();
        for (const unsigned long start_ms = millis(); millis() - start_ms < 5;) {
        }
    }
    Serial.print(" done");
}

void loop()
{
}
