/* The character ROMs: their dots, and Unicode in both directions. */
#include "fixture.h"

#include <string.h>

/*
 * CRC-32 of each ROM as 4096 bytes, 16 for each code. MAME lists the first four; the others were computed from the
 * datasheet charts before their conversion to dot art.
 */
static const struct {
    const char *name;
    uint32_t crc;
} roms[] = {
    {"st7066u-0a", 0xE459877C},  {"splc780d-001", 0xE459877C}, {"hd44780-a00", 0x8494CB6B},
    {"hd44780-a02", 0x6D522B42}, {"splc780d-002", 0x87191FE0}, {"splc780d-003", 0x9673C29A},
    {"st7066-0b", 0x9673C29A},   {"ws0010-ft00", 0xAB08ED72},  {"ws0010-ft01", 0x657ED22B},
    {"ws0010-ft10", 0xA58A271C}, {"ws0010-ft11", 0x9673C29A},
};

static uint32_t update_crc(uint32_t crc, uint8_t byte)
{
    crc ^= byte;
    for (unsigned bit = 0; bit < 8; bit++)
        crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320U : 0);
    return crc;
}

static uint32_t compute_displayed_crc(const char *rom)
{
    const bool oled = strncmp(rom, "ws0010-ft", 9) == 0;
    uint32_t crc = UINT32_MAX;

    BOOT(.chip = oled ? LCDEMU_WS0010 : LCDEMU_ST7066U, .rom = rom, .columns = 8, .rows = 1);
    write_command((uint8_t)(0x34 | (oled ? (rom[9] - '0') * 2 + rom[10] - '0' : 0)));
    for (unsigned code = 0; code < 256; code++) {
        write_command(0x80);
        write_data(code < 0x10 ? ' ' : (uint8_t)code);

        const uint8_t *dots = get_screen()->cells[0][0].dots;
        for (unsigned row = 0; row < 16; row++)
            crc = update_crc(crc, row < LCDEMU_MAX_CELL_HEIGHT ? dots[row] : 0);
    }
    return ~crc;
}

TEST_ON(ST7066U, test_every_rom_has_checksum_of_its_chart)
{
    for (unsigned i = 0; i < COUNT(roms); i++)
        assert_int_equal(compute_displayed_crc(roms[i].name), roms[i].crc);
}

TEST_ON(ALL_CHIPS, test_each_chip_defaults_to_its_english_japanese_rom)
{
    static const char *const names[] = {[LCDEMU_ST7066U] = "st7066u-0a",
                                        [LCDEMU_SPLC780D] = "splc780d-001",
                                        [LCDEMU_HD44780] = "hd44780-a00",
                                        [LCDEMU_WS0010] = "ws0010-ft00"};

    assert_string_equal(get_state().rom, names[fixture.base_config.chip]);
}

TEST_ON(ST7066U, test_alphanumerics_have_ascii_codes_in_every_rom)
{
    static const char ascii[] = " !%.:019AKOXZaekopxz";

    for (unsigned i = 0; i < COUNT(roms); i++) {
        for (const char *character = ascii; *character; character++) {
            assert_int_equal(lcdemu_encode(roms[i].name, (uint32_t)*character), *character);
            assert_int_equal(lcdemu_decode(roms[i].name, (uint8_t)*character), *character);
        }
    }
}

TEST_ON(ST7066U, test_decode_and_encode_round_trip)
{
    for (unsigned i = 0; i < COUNT(roms); i++) {
        for (unsigned code = 0; code < 256; code++) {
            const uint32_t decoded = lcdemu_decode(roms[i].name, (uint8_t)code);
            const int encoded = lcdemu_encode(roms[i].name, decoded);

            if (decoded == U'▒')
                continue;
            assert_in_range(encoded, 0, 255);
            assert_int_equal(lcdemu_decode(roms[i].name, (uint8_t)encoded), decoded);
        }
    }
}

TEST_ON(ST7066U, test_common_symbols_encode_to_expected_codes)
{
    static const struct {
        uint32_t character;
        int code;
    } signs[] = {{U'°', 0xDF}, {0x00B5, 0xE4}, {0x03BC, 0xE4}, {0x03A9, 0xF4}, {0x2126, 0xF4}, {U'ä', 0xE1},
                 {U'ß', 0xE2}, {U'→', 0x7E},   {U'¥', 0x5C},   {U'ア', 0xB1},  {U'█', 0xFF},   {U'₇', 7}};

    for (unsigned i = 0; i < COUNT(signs); i++)
        assert_int_equal(lcdemu_encode("st7066u-0a", signs[i].character), signs[i].code);
    assert_int_equal(lcdemu_encode("HD44780-A02", U'°'), 0xB0);
    assert_int_equal(lcdemu_encode("ws0010-ft10", 0x0410), 'A'); /* Cyrillic */
}

TEST_ON(ST7066U, test_character_that_rom_lacks_has_no_code)
{
    assert_int_equal(lcdemu_encode("st7066u-0a", '\\'), -1);
    assert_int_equal(lcdemu_encode("st7066u-0a", U'é'), -1);
    assert_int_equal(lcdemu_encode("st7066u-0a", 0), -1);
    assert_int_equal(lcdemu_encode("st7066u-0a", UINT32_MAX), -1);
    assert_int_equal(lcdemu_encode("none", 'A'), -1);
    assert_int_equal(lcdemu_encode(nullptr, 'A'), -1);
    assert_int_equal(lcdemu_decode(nullptr, 'A'), U'▒');
}

TEST_ON(ST7066U, test_blank_code_reads_as_space)
{
    assert_int_equal(lcdemu_decode("st7066u-0a", 0x80), ' ');
}

TEST_ON(ALL_CHIPS, test_handakuten_decodes_as_degree_sign_unless_after_kana)
{
    write_text("9\xDF\xC9\xDF\xCA\xDF\xCE\xDF\xCF\xDF\xE4");
    assert_row(0, "9°ﾉ°ﾊﾟﾎﾟﾏ°\u00B5");
}
