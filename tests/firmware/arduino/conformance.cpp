/* Compares the Arduino adapter with the Arduino AVR core 1.8.7. Expected values are from that core's source. */
#include <Arduino.h>

#include "test.h"
#include <EEPROM.h>
#include <SPI.h>
#include <Wire.h>
#include <chrono>
#include <lcdemu/board.h>
#include <lcdemu/pc.h>

#define BOARD "--bus pcf8574 --i2c-address 0x27"

namespace
{

class TextBuffer : public Print
{
  public:
    size_t write(uint8_t code) override
    {
        text += static_cast<char>(code);
        return 1;
    }

    String text;
};

template <class... Arguments> String print_to_string(Arguments... arguments)
{
    TextBuffer buffer;

    buffer.print(arguments...);
    return buffer.text;
}

#define assert_text(string, expected) assert_string_equal((string).c_str(), expected)

unsigned long handler_us;

} // namespace

TEST(test_math_functions_return_the_types_of_the_core_macros)
{
    const unsigned long small = 3;

    lcdemu_board_begin(BOARD);
    assert_text(print_to_string(round(21.6)), "22");
    assert_int_equal(round(-27.5) % 10, -8);
    assert_text(print_to_string(min('a', 'b')), "a");
    assert_text(print_to_string(max('0', '5')), "5");
    assert_int_equal(abs(small + 4 - small), 4);
    assert_text(print_to_string(abs(-2.5)), "2.50");
    assert_int_equal(std::chrono::round<std::chrono::seconds>(std::chrono::milliseconds(1600)).count(), 2);
    assert_int_equal(toAscii(0xC1) + toUpperCase('a') + toLowerCase('A'), 'A' + 'A' + 'a');
}

TEST(test_print_rounds_in_the_precision_of_its_argument)
{
    lcdemu_board_begin(BOARD);
    assert_text(print_to_string(-0.0), "0.00");
    assert_text(print_to_string(-0.001), "-0.00");
    assert_text(print_to_string(2.675F), "2.68");
    assert_text(print_to_string(1.999, 2), "2.00");
    assert_text(print_to_string(16777217.0, 0), "16777217");
}

TEST(test_strings_pad_floats_and_capitalize_special_values)
{
    char buffer[16];

    lcdemu_board_begin(BOARD);
    assert_text(String(5.0, 0), " 5");
    assert_text(String(NAN), " NAN");
    assert_text(String(-INFINITY), "-INF");
    assert_string_equal(dtostrf(NAN, 5, 1, buffer), "  NAN");
    assert_string_equal(dtostrf(5, 1, 0, buffer), "5");
    assert_string_equal(dtostrf(2.5, -3, 0, buffer), "3  ");
}

TEST(test_negative_int_has_the_width_of_the_board)
{
    char buffer[16];

    lcdemu_board_begin(BOARD);
    assert_text(String(-1, HEX), "ffffffff");
    assert_string_equal(itoa(-1, buffer, HEX), "ffffffff");
    lcdemu_board_begin(BOARD " --mcu uno");
    assert_text(String(-1, HEX), "ffff");
    assert_string_equal(itoa(-1, buffer, HEX), "ffff");
    assert_text(print_to_string(-1, HEX), "FFFFFFFF");
}

TEST(test_string_search_rejects_an_index_past_the_end)
{
    const String text = "abc";

    assert_int_equal(text.lastIndexOf('c', 3), -1);
    assert_int_equal(text.lastIndexOf('c', 2), 2);
    assert_int_equal(text.lastIndexOf("c", 5), 2);
    assert_int_equal(text.lastIndexOf(""), -1);
    assert_int_equal(text.indexOf("", 3), -1);
    assert_true(String("0x1F").toFloat() == 0);
    assert_int_equal(String('\0').length(), 0);
}

TEST(test_string_is_assignable_from_numbers_and_characters)
{
    String text;

    assert_text(text = 42, "42");
    assert_text(text = 'x', "x");
    assert_text(text = static_cast<byte>(65), "65");
    assert_text(text = 1.5F, "1.50");
    assert_text(text = 4'000'000'000UL, "4000000000");
    assert_text(text = F("flash"), "flash");
    assert_text(text = "a", "a");

    const StringSumHelper sum = text + "b";
    assert_text(text = sum + 1, "ab1");
}

TEST(test_map_with_equal_bounds_does_not_trap)
{
    assert_int_equal(map(5, 5, 5, 0, 255), -1);
    assert_int_equal(map(4, 5, 5, 10, 255), 11);
}

TEST(test_printf_accepts_32_bit_and_long_arguments)
{
    const int32_t negative = -5;
    TextBuffer buffer;

    buffer.printf("%ld %lu %ld", negative, UINT32_MAX, -7L);
    assert_text(buffer.text, "-5 4294967295 -7");
}

TEST(test_millis_loses_the_time_with_interrupts_disabled)
{
    lcdemu_board_begin(BOARD);
    delay(10);
    noInterrupts();
    delayMicroseconds(100'000);
    assert_int_equal(millis(), 10);
    interrupts();
    assert_in_range(millis(), 10, 11);
    delay(20);
    assert_in_range(millis(), 30, 31);

    lcdemu_board_begin(BOARD " --mcu esp32");
    noInterrupts();
    delayMicroseconds(100'000);
    assert_int_equal(millis(), 100);
}

TEST(test_short_critical_sections_lose_no_time)
{
    lcdemu_board_begin(BOARD);
    for (int i = 0; i < 100; i++) {
        noInterrupts();
        delayMicroseconds(1000);
        interrupts();
    }
    assert_int_equal(millis(), 100);
}

TEST(test_delay_in_a_handler_returns_within_two_overflows)
{
    lcdemu_board_begin(BOARD);
    pinMode(2, INPUT_PULLUP);
    attachInterrupt(
        0,
        [] {
            const uint64_t start_ns = lcdemu_pc_get_time_ns();

            delay(50);
            handler_us = (lcdemu_pc_get_time_ns() - start_ns) / 1000;
        },
        FALLING);
    lcdemu_board_set_pin("2", 0);
    assert_in_range(handler_us, 1024, 2060);
}

static int read_expander()
{
    Wire.requestFrom(0x27, 1);
    return Wire.read();
}

TEST(test_wire_drops_bytes_outside_a_transmission)
{
    const uint8_t bytes[40] = {};

    lcdemu_board_begin(BOARD);
    Wire.begin();
    Wire.beginTransmission(0x27);
    Wire.write(0xF0);
    Wire.endTransmission();
    assert_int_equal(Wire.write(0x30), 1);
    Wire.endTransmission();
    assert_int_equal(read_expander(), 0xF0);
    Wire.beginTransmission(0x27);
    assert_int_equal(Wire.write(bytes, sizeof bytes), 40);
    assert_int_equal(Wire.getWriteError(), 1);
}

TEST(test_wire_sends_a_register_address_before_a_read)
{
    const uint8_t registers[] = {7, 8, 9};

    lcdemu_board_begin(BOARD);
    lcdemu_board_set_device(0x68, registers, sizeof registers);
    Wire.begin();
    assert_int_equal(Wire.requestFrom(0x68, 1, 2, 1, true), 1);
    assert_int_equal(Wire.read(), 9);
}

TEST(test_short_wire_timeout_expires_with_interrupts_disabled)
{
    lcdemu_board_begin(BOARD);
    Wire.begin();
    Wire.setWireTimeout(500);
    noInterrupts();
    Wire.beginTransmission(0x27);
    assert_int_equal(Wire.endTransmission(), 5);
    assert_true(Wire.getWireTimeoutFlag());
}

TEST(test_spi_constants_are_register_values)
{
    static_assert(SPI_MODE3 == 12 && SPI_CLOCK_DIV2 == 4 && SPI_CLOCK_DIV4 == 0);
    lcdemu_board_begin(BOARD);
    SPI.begin();
    SPI.setDataMode(SPI_MODE2);
    assert_int_equal(digitalRead(SCK), HIGH);
    SPI.setDataMode(SPI_MODE1);
    assert_int_equal(digitalRead(SCK), LOW);
    SPI.setClockDivider(SPI_CLOCK_DIV128);

    const unsigned long start_us = micros();
    SPI.transfer(0);
    assert_in_range(micros() - start_us, 64, 69);
}

TEST(test_spi_transaction_defers_a_registered_interrupt)
{
    static int count;

    static_assert(digitalPinToInterrupt(3) == 1);
    lcdemu_board_begin(BOARD);
    pinMode(3, INPUT_PULLUP);
    attachInterrupt(1, [] { count++; }, FALLING);
    SPI.begin();
    SPI.usingInterrupt(1);
    SPI.beginTransaction(SPISettings());
    lcdemu_board_set_pin("3", 0);
    assert_int_equal(count, 0);
    SPI.endTransaction();
    assert_int_equal(count, 1);
}

TEST(test_unknown_pin_mode_is_output)
{
    lcdemu_board_begin(BOARD);
    pinMode(8, 3);
    digitalWrite(8, HIGH);
    digitalWrite(8, LOW);
    assert_int_equal(digitalRead(8), LOW);
    assert_int_equal(pulseInLong(8, HIGH, 100), 0);
}

TEST(test_serial_format_sets_the_frame_duration)
{
    lcdemu_board_begin(BOARD);
    Serial.begin(12000, SERIAL_8E2); /* 12 bits, so 1 ms per byte */
    Serial.print("0123456789");
    Serial.flush();
    assert_int_equal(millis(), 10);
}

TEST(test_eeprom_has_references_and_iterators)
{
    unsigned erased_count = 0;

    lcdemu_board_begin(BOARD);
    EEPROM[0] = 1;
    EEPROM[0] <<= 2;
    EEPROM[1] = EEPROM[0];
    assert_int_equal(EEPROM[1]++, 4);
    assert_int_equal(EEPROM.read(1), 5);
    for (const uint8_t value : EEPROM)
        erased_count += value == 0xFF;
    assert_int_equal(erased_count, 1022);
}
