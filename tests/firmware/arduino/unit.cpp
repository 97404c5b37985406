/* Unit tests of the Arduino adapter. Expected values are from the Arduino Language Reference. */
#include "Display.h"

#include "test.h"
#include <EEPROM.h>
#include <SPI.h>
#include <Wire.h>
#include <lcdemu/board.h>
#include <thread>
#include <unistd.h>

#define WIRING "--map rs=12,e=11,d4=5,d5=4,d6=3,d7=2"

TEST(test_board_begin_resets_time_eeprom_and_display)
{
    for (const char *text : {"Hello", "Hi"}) {
        lcdemu_host *host = lcdemu_board_begin(WIRING);
        Display lcd(12, 11, 5, 4, 3, 2);

        assert_int_equal(millis(), 0);
        assert_int_equal(EEPROM.read(0), 0xFF);
        lcdemu_assert_row(host, 0, "");
        lcd.begin();
        lcd.print(text);
        EEPROM.write(0, 1);
        lcdemu_assert_row(host, 0, text);
        lcdemu_assert_no_findings(host);
    }
}

TEST(test_board_findings_are_forwarded_to_the_host)
{
    lcdemu_host *host = lcdemu_board_begin(WIRING);
    Display lcd(12, 11, 5, 4, 3, 2);

    lcd.begin();
    analogWrite(11, 100);
    assert_true(lcdemu_expect_finding(host, LCDEMU_RULE_NOT_SIMULATED));
}

TEST(test_invalid_options_and_pins_are_rejected)
{
    assert_null(lcdemu_board_begin("--map rs=99"));
    assert_null(lcdemu_board_begin(WIRING " --view"));
    assert_non_null(lcdemu_board_begin(WIRING));
    assert_false(lcdemu_board_set_pin("12", 0));
}

static unsigned long measure_writes_us(const char *options)
{
    lcdemu_board_begin(options);
    for (int i = 0; i < 1000; i++)
        digitalWrite(7, LOW);
    return micros();
}

TEST(test_clock_and_call_cost_options_scale_call_time)
{
    assert_in_range(measure_writes_us(WIRING), 4400, 4700);
    assert_in_range(measure_writes_us(WIRING " --clock 8MHz"), 8800, 9400);
    assert_int_equal(measure_writes_us(WIRING " --call-cost 100ns"), 100);
}

TEST(test_only_the_main_thread_sleeps_in_virtual_time)
{
    lcdemu_board_begin(WIRING);
    usleep(30000);
    std::thread(usleep, 2000).join();
    assert_int_equal(millis(), 30);
    assert_true(time(nullptr) > 1'000'000'000);
}

TEST(test_pins_read_external_levels_and_voltages)
{
    lcdemu_board_begin(WIRING);
    digitalWrite(7, HIGH); /* on an input, this enables the pull-up */
    assert_int_equal(digitalRead(7), HIGH);
    lcdemu_board_set_pin("7", 0);
    assert_int_equal(digitalRead(7), LOW);
    lcdemu_board_set_analog("A1", 2500);
    assert_int_equal(analogRead(A1), 512);
    assert_int_equal(analogRead(1), 512);
    analogReference(INTERNAL);
    assert_int_equal(analogRead(A1), 1023);
}

TEST(test_masked_interrupt_stays_pending)
{
    static int count;

    lcdemu_board_begin("--bus pcf8574");
    pinMode(3, INPUT_PULLUP);
    attachInterrupt(digitalPinToInterrupt(3), [] { count++; }, FALLING);
    noInterrupts();
    lcdemu_board_set_pin("3", 0);
    lcdemu_board_set_pin("3", 1);
    assert_int_equal(count, 0);
    interrupts();
    assert_int_equal(count, 1);
}

TEST(test_print_formats_numbers_as_arduino_does)
{
    lcdemu_board_begin(WIRING);
    Serial.begin(115200);
    Serial.println(78, BIN);
    Serial.println(78, HEX);
    Serial.println(-1, HEX);
    Serial.println(1.23456, 0);
    Serial.println(0.125);
    Serial.println(1e10);
    Serial.println('N');
    Serial.print(F("flash"));
    assert_string_equal(lcdemu_board_serial(), "1001110\r\n4E\r\nFFFFFFFF\r\n1\r\n0.13\r\novf\r\nN\r\nflash");
}

TEST(test_string_and_conversion_functions_match_arduino)
{
    static const char *const names[] PROGMEM = {"one", "two"};
    String text = String("  a") + 1 + '-' + 2.5 + String(255, HEX) + " ";
    char buffer[16];

    text.trim();
    assert_string_equal(text.c_str(), "a1-2.50ff");
    text.replace("f", "ff");
    assert_true(text.substring(7) == "ffff" && text.endsWith("0ffff") && !text.startsWith("1"));
    assert_int_equal(text.indexOf('x'), -1);
    assert_int_equal(text.substring(1).toInt(), 1);
    assert_string_equal(dtostrf(3.14159, 6, 2, buffer), "  3.14");
    assert_string_equal((const char *)pgm_read_word(&names[1]), "two");
    assert_int_equal(map(512, 0, 1023, 0, 255), 127);
    assert_int_equal(clockCyclesToMicroseconds(microsecondsToClockCycles(3) + 16), 4);
    assert_int_equal(B00010010 + B1, 19);
}

TEST(test_serial_timing_follows_the_baud_rate)
{
    lcdemu_board_begin(WIRING);
    Serial.begin(10000); /* 1 ms per byte */
    for (int i = 0; i < 64; i++)
        Serial.write('x');
    assert_int_equal(millis(), 0);
    Serial.flush();
    assert_int_equal(millis(), 64);
    lcdemu_board_send_serial("x=-12,3.5;rest");
    assert_int_equal(Serial.available(), 0);
    delayMicroseconds(2500);
    assert_int_equal(Serial.available(), 2);
    assert_int_equal(Serial.parseInt(), -12);
    assert_true(Serial.parseFloat() == 3.5F && Serial.find(";") && Serial.readString() == "rest");
}

TEST(test_baud_rate_change_applies_to_buffered_bytes)
{
    lcdemu_board_begin(WIRING " --call-cost 1ns");
    Serial.begin(10000);
    for (int i = 0; i < 60; i++)
        Serial.write('x');
    Serial.begin(100000);
    Serial.flush();
    assert_in_range(micros(), 5900, 6000);
}

TEST(test_only_attached_i2c_devices_acknowledge)
{
    const uint8_t registers[] = {0x30, 0x59, 0x23};

    lcdemu_board_begin("--bus pcf8574");
    lcdemu_board_set_device(0x68, registers, sizeof registers);
    Wire.begin();
    for (int address = 8; address < 0x78; address++) {
        Wire.beginTransmission(address);
        assert_int_equal(Wire.endTransmission(), address == 0x27 || address == 0x68 ? 0 : 2);
    }
    Wire.beginTransmission(0x68);
    Wire.write(1);
    Wire.endTransmission(false);
    assert_int_equal(Wire.requestFrom(0x68, 2), 2);
    assert_int_equal(Wire.read(), 0x59);
    assert_int_equal(Wire.read(), 0x23);
    assert_int_equal(Wire.read(), -1);
}

/* Adafruit's backpack has RS on Q1, E on Q2, DB7 to DB4 on Q3 to Q6, and the backlight on Q7. */
TEST(test_spi_drives_a_shift_register)
{
    lcdemu_host *host = lcdemu_board_begin("--bus 74hc595 --map cs=10");

    SPI.begin();
    for (const int n : {3, 3, 3, 2, 2, 8, 0, 12, 0, 1, 0, 6, 0x14, 0x11}) {
        const int data = (n & 1) << 6 | (n & 2) << 4 | (n & 4) << 2 | (n & 8) | (n & 16) >> 3;

        for (const int e : {0, 4, 0}) {
            digitalWrite(SS, LOW);
            SPI.transfer(static_cast<uint8_t>(0x80 | data | e));
            digitalWrite(SS, HIGH);
        }
        delay(5);
    }
    lcdemu_assert_row(host, 0, "A");
    lcdemu_assert_no_findings(host);
}
