/* The extended instructions of the ST7032, ST7036 and US2066. The expected values are from their datasheets. */
#include "port_fixture.h"

#define DOTS_OF_H "#...# #...# #...# ##### #...# #...# #...# ....."
#define BLANK_DOTS "..... ..... ..... ..... ..... ..... ..... ....."
#define SOLID_DOTS "##### ##### ##### ##### ##### ##### ##### #####"

static void boot_st703x(enum lcdemu_chip chip, unsigned rows)
{
    START_I2C(.chip = chip, .rows = rows, .vdd_mv = 3300);
    SEND_COMMANDS(0x39, 0x14, 0x55, 0x6D, 0x7C, 0x38, 0x0C);
}

static void boot_us2066(const char *module)
{
    START_I2C(.chip = LCDEMU_US2066, .module = module, .columns = module ? 0 : 20, .rows = module ? 0 : 4);
    SEND_COMMANDS(0x0C);
}

static void write_four_lines()
{
    for (uint8_t line = 0; line < 4; line++) {
        SEND_COMMANDS((uint8_t)(0x80 + 0x20 * line));
        SEND_DATA((uint8_t)('A' + line), (uint8_t)('a' + line));
    }
}

static uint32_t compute_rom_crc()
{
    uint32_t crc = UINT32_MAX;

    for (unsigned code = 0; code < 256; code++) {
        SEND_COMMANDS(0x80);
        SEND_DATA(code < 0x10 ? ' ' : (uint8_t)code);

        const uint8_t *dots = get_screen()->cells[0][0].dots;
        for (unsigned bit = 0; bit < 16 * 8; bit++) {
            crc ^= bit % 8 == 0 && bit / 8 < LCDEMU_MAX_CELL_HEIGHT ? dots[bit / 8] : 0U;
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320U : 0);
        }
    }
    return ~crc;
}

/* The checksums were computed from the datasheet charts, as in fonts.c. */
PORT_TEST(test_every_rom_has_checksum_of_its_chart)
{
    static const uint32_t us2066_crcs[] = {0x3F33A60E, 0x25B9EEFE, 0x6E11D35A};

    for (enum lcdemu_chip chip = LCDEMU_ST7032; chip <= LCDEMU_ST7036; chip++) {
        boot_st703x(chip, 2);
        assert_int_equal(compute_rom_crc(), 0xE99359A5);
    }
    boot_us2066(nullptr);
    assert_int_equal(compute_rom_crc(), us2066_crcs[2]);
    for (uint8_t rom = 0; rom < 3; rom++) {
        SEND_COMMANDS(0x2A, 0x72);
        SEND_DATA((uint8_t)(rom << 2));
        SEND_COMMANDS(0x28);
        assert_int_equal(compute_rom_crc(), us2066_crcs[rom]);
    }
}

PORT_TEST(test_opr_splits_low_codes_between_cgram_and_rom)
{
    static const char *const rows[] = {"₅₆₀", "₅₆←", "₅↓←", "↑↓←"};

    boot_us2066(nullptr);
    SEND_DATA(5, 6, 8);
    for (uint8_t opr = 0; opr < 4; opr++) {
        SEND_COMMANDS(0x2A, 0x72);
        SEND_DATA(0x08 | opr);
        assert_row(0, rows[opr]);
    }
    assert_dots(0, 2, "..... ..#.. .#... ##### .#... ..#.. ..... .....");
    SEND_COMMANDS(0x72);
    SEND_DATA(0x03);
    assert_row(0, "");
    SEND_COMMANDS(0x72);
    SEND_DATA(0x0F);
    assert_finding("instruction-table", WARNING);
    SEND_COMMANDS(0x28, 0x40);
    SEND_DATA(0x1F);
    SEND_COMMANDS(0x80);
    SEND_DATA(0);
    assert_variant("panel-setting", WARNING, LCDEMU_CGRAM_DISABLED);
}

PORT_TEST(test_follower_sets_the_contrast)
{
    START_I2C(.chip = LCDEMU_ST7036, .vdd_mv = 3300);
    SEND_COMMANDS(0x39, 0x0C);
    SEND_TEXT("H");
    assert_true(get_screen()->has_contrast);
    assert_int_equal(get_screen()->contrast_percent, 0);
    assert_dots(0, 0, BLANK_DOTS);
    /* EA's settings for the DOGM162 give 4.95 V at 3.3 V. */
    SEND_COMMANDS(0x39, 0x14, 0x55, 0x6D, 0x78);
    assert_in_range(get_screen()->contrast_percent, 99, 101);
    assert_int_equal(get_state().contrast, 24);
    assert_dots(0, 0, DOTS_OF_H);
    /* Without the booster, V0 is limited to 3.3 V. */
    SEND_COMMANDS(0x51);
    assert_int_equal(get_screen()->contrast_percent, 66);
    assert_row(0, "");
    SEND_COMMANDS(0x1C);
    assert_row(0, "H");
}

PORT_TEST(test_booster_implies_the_supply_if_none_is_configured)
{
    START_I2C(.chip = LCDEMU_ST7036);
    SEND_COMMANDS(0x39, 0x14, 0x55, 0x6D, 0x78);
    assert_in_range(get_screen()->contrast_percent, 99, 101);
    SEND_COMMANDS(0x1C, 0x52, 0x69, 0x74);
    assert_in_range(get_screen()->contrast_percent, 99, 101);
}

PORT_TEST(test_warm_start_has_nominal_contrast_until_all_of_it_is_set)
{
    START_I2C(.chip = LCDEMU_ST7032, .start = LCDEMU_START_WARM_8BIT);
    SEND_COMMANDS(0x39, 0x70, 0x50);
    assert_int_equal(get_screen()->contrast_percent, 100);
    SEND_COMMANDS(0x60);
    assert_int_equal(get_screen()->contrast_percent, 0);
}

PORT_TEST(test_five_volt_module_is_blank_at_3v3_except_in_one_line_mode)
{
    START_I2C(.module = "JHD1214", .vdd_mv = 3300);
    SEND_COMMANDS(0x30, 0x0C);
    SEND_TEXT("H");
    assert_row(0, "H");
    SEND_COMMANDS(0x38);
    assert_row(0, "");
    START_I2C(.module = "JHD1214");
    assert_false(get_screen()->has_contrast);
}

PORT_TEST(test_double_height_stretches_one_line_of_40_cells)
{
    boot_st703x(LCDEMU_ST7032, 2);
    SEND_COMMANDS(0x34, 0xA7);
    SEND_TEXT("xH");
    assert_dots(0, 0, "#...# #...# #...# #...# #...# #...# ##### #####");
    assert_dots(1, 0, "#...# #...# #...# #...# #...# #...# ..... .....");
    assert_true(get_state().double_height);
    SEND_COMMANDS(0x30);
    assert_row(1, "");
}

PORT_TEST(test_three_lines_are_contiguous_and_double_by_ud)
{
    boot_st703x(LCDEMU_ST7036, 3);
    SEND_COMMANDS(0x8F);
    SEND_TEXT("ab");
    SEND_COMMANDS(0xAF);
    SEND_TEXT("cd");
    assert_row(0, "d              a");
    assert_row(1, "b");
    assert_row(2, "               c");
    SEND_COMMANDS(0x18);
    assert_row(1, "               b");
    SEND_COMMANDS(0x02, 0x3E, 0x18);
    assert_row(1, "d              a");
    assert_row(2, "b");
    SEND_COMMANDS(0x10);
    assert_row(1, "b");
    SEND_COMMANDS(0x40, 0x38, 0xC0);
    assert_finding("instruction-table", WARNING);
    assert_variant("invalid-address", WARNING, LCDEMU_ADDRESS_GAP);
    SEND_TEXT("x");
    assert_int_equal(get_state().address, 0x41);
    assert_row(0, "d              a");
}

PORT_TEST(test_icon_ram_is_written_until_the_next_address)
{
    boot_st703x(LCDEMU_ST7032, 2);
    enable_instruction_log();
    SEND_COMMANDS(0x39, 0x5D, 0x4F);
    SEND_DATA(0xFF, 0x01);
    assert_int_equal(fixture.last_instruction.ram, LCDEMU_ICON_RAM);
    SEND_COMMANDS(0x04);
    SEND_DATA(0x02, 0x03);
    assert_memory_equal(get_state().icons, ((uint8_t[16]){3, 2, [15] = 0x1F}), 16);
    assert_true(get_state().icons_on && get_state().ram == LCDEMU_ICON_RAM);
    SEND_COMMANDS(0x80);
    SEND_TEXT("H");
    assert_row(0, "H");
}

PORT_TEST(test_standard_commands_in_table_1_are_reported)
{
    boot_st703x(LCDEMU_ST7032, 2);
    SEND_COMMANDS(0x39, 0x48);
    SEND_DATA(1, 2, 3, 4, 5, 6, 7, 8);
    SEND_COMMANDS(0x80);
    SEND_DATA('A', 9);
    assert_no_findings();
    SEND_DATA(1);
    assert_variant("instruction-table", WARNING, LCDEMU_CGRAM_IN_OTHER_TABLE);
    SEND_COMMANDS(0x70);
    SEND_DATA(1, 2, 3, 4, 5, 6, 7);
    assert_no_findings();
    SEND_DATA(8);
    assert_variant("instruction-table", WARNING, LCDEMU_CGRAM_IN_OTHER_TABLE);
    SEND_COMMANDS(0x18);
    assert_variant("instruction-table", WARNING, LCDEMU_SHIFT_IN_OTHER_TABLE);
    SEND_COMMANDS(0x39, 0x14, 0x80, 0x15);
}

PORT_TEST(test_blink_period_is_64_frames)
{
    boot_st703x(LCDEMU_ST7032, 2);
    SEND_COMMANDS(0x0D);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd) / MS, 64'000 / 183);
    wait_until((int64_t)lcdemu_next_blink_ns(&fixture.lcd));
    assert_dots(0, 0, SOLID_DOTS);
    boot_st703x(LCDEMU_ST7036, 2);
    SEND_COMMANDS(0x0F);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd) / MS, 64'000 / 159);
    assert_dots(0, 0, "..... ..... ..... ..... ..... ..... ..... #####");
}

PORT_TEST(test_us2066_address_wraps_at_the_end_of_each_layout)
{
    static const struct {
        uint8_t function_set, extended_function_set, first_end, second_start, last_end;
    } layouts[] = {{0x20, 0x08, 0x4F, 0x00, 0x4F},
                   {0x28, 0x08, 0x27, 0x40, 0x67},
                   {0x20, 0x09, 0x13, 0x20, 0x53},
                   {0x28, 0x09, 0x13, 0x20, 0x73}};

    boot_us2066(nullptr);
    for (unsigned i = 0; i < COUNT(layouts); i++) {
        SEND_COMMANDS(0x2A, layouts[i].extended_function_set, layouts[i].function_set, 0x80 | layouts[i].first_end,
                      0x14);
        assert_int_equal(get_state().line_count, i + 1);
        assert_int_equal(get_state().address, layouts[i].second_start);
        SEND_COMMANDS(0x80 | layouts[i].last_end, 0x14);
        assert_int_equal(get_state().address, 0);
    }
    SEND_COMMANDS(0x94);
    assert_variant("invalid-address", WARNING, LCDEMU_ADDRESS_GAP);
}

PORT_TEST(test_us2066_double_height_patterns)
{
    static const char *const patterns[] = {"ABCC", "ABBC", "AABB", "AABC"};

    boot_us2066(nullptr);
    write_four_lines();
    for (uint8_t ud = 0; ud < 4; ud++) {
        SEND_COMMANDS(0x2A, (uint8_t)(0x10 | ud << 2), 0x2C);
        for (unsigned row = 0; row < 4; row++)
            assert_int_equal(get_screen()->cells[row][0].character, patterns[ud][row]);
    }
}

PORT_TEST(test_us2066_shifts_and_scrolls_single_lines)
{
    boot_us2066(nullptr);
    write_four_lines();
    SEND_COMMANDS(0x2A, 0x1D, 0x29, 0x2A, 0x12, 0x28, 0x18);
    assert_row(0, "Aa");
    assert_row(1, "b                  B");
    SEND_COMMANDS(0x02, 0x2A, 0x1C, 0x29, 0x2A, 0x14, 0x85);
    assert_row(1, "Bb");
    assert_row(2, "c                  C");
    SEND_COMMANDS(0x1F, 0x81);
    assert_dots(0, 0, "###.. ...#. ...#. ...#. ##### ...## ...#. .....");
    SEND_COMMANDS(0xBF);
    assert_int_equal(get_screen()->cells[0][0].address, 48 / 5 + 1);
}

PORT_TEST(test_us2066_mirrors_and_inverts)
{
    boot_us2066(nullptr);
    SEND_TEXT("L");
    SEND_COMMANDS(0x2A, 0x05);
    assert_dots(3, 19, "..... ##### ....# ....# ....# ....# ....# ....#");
    SEND_COMMANDS(0x06, 0x2B);
    assert_dots(0, 0, ".#### .#### .#### .#### .#### .#### ..... #####");
    SEND_COMMANDS(0x2A, 0x0B);
    assert_dots(0, 1, SOLID_DOTS);
    SEND_COMMANDS(0x0D, 0x28, 0x80);
    SEND_TEXT("Hello");
    assert_dots(0, 0, ".#... .#... .#... .#### .#... .#... .#... .....");
    assert_row(0, "Hel lo");
}

PORT_TEST(test_us2066_blinks_cgram_rows)
{
    boot_us2066(nullptr);
    SEND_COMMANDS(0x2E, 0x72);
    SEND_DATA(0x00);
    SEND_COMMANDS(0x28, 0x40);
    SEND_DATA(0x9F, 0x5F, 0x1F, 0, 0, 0, 0, 0);
    SEND_COMMANDS(0x80);
    SEND_DATA(0);
    assert_dots(0, 0, "##### ##### ##### ..... ..... ..... ..... .....");
    wait_until((int64_t)lcdemu_next_blink_ns(&fixture.lcd));
    assert_dots(0, 0, "..... .#### ##### ..... ..... ..... ..... .....");
}

PORT_TEST(test_us2066_segments_must_match_a_named_glass)
{
    boot_us2066("NHD-0216AW");
    SEND_TEXT("H");
    assert_int_equal(get_screen()->cells[0][0].character, U'▒');
    SEND_COMMANDS(0x2A, 0x79, 0xDA, 0x00);
    assert_dots(0, 0, DOTS_OF_H);
    SEND_COMMANDS(0xDA, 0x20);
    assert_dots(0, 10, DOTS_OF_H);
    boot_us2066("NHD-0216CW");
    SEND_TEXT("H");
    assert_row(0, "H");
    SEND_COMMANDS(0x2A, 0x79, 0xDA, 0x00);
    assert_int_equal(get_screen()->cells[0][0].character, U'▒');
}

/* At power-on, a frame of four lines takes 4832 clocks at 505 kHz, and a step takes 8 frames. */
PORT_TEST(test_us2066_fades_in_16_steps)
{
    constexpr int64_t step_ns = 8 * 4832 * SECOND / 505'000;

    boot_us2066(nullptr);
    SEND_TEXT("H");
    SEND_COMMANDS(0x2A, 0x79, 0xD5, 0x70, 0xD9, 0x78, 0xDB, 0x40, 0x81, 0xFF, 0x23, 0x20);
    assert_int_equal(get_screen()->contrast_percent, 100);
    assert_in_range((int64_t)lcdemu_next_blink_ns(&fixture.lcd) - fixture.now_ns, step_ns - 4 * MS, step_ns);
    wait_ns(8 * step_ns);
    assert_int_equal(get_screen()->contrast_percent, 50);
    wait_ns(8 * step_ns);
    assert_row(0, "");
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
    SEND_COMMANDS(0x23, 0x30);
    assert_int_equal(get_screen()->contrast_percent, 100);
    wait_ns(16 * step_ns);
    assert_row(0, "H");
    wait_ns(8 * step_ns);
    assert_int_equal(get_screen()->contrast_percent, 50);
    assert_int_not_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
}

PORT_TEST(test_us2066_reports_commands_of_another_table)
{
    boot_us2066(nullptr);
    SEND_COMMANDS(0x2A, 0x72, 0x00);
    assert_variant("instruction-table", WARNING, LCDEMU_MISSING_ARGUMENT);
    assert_string_equal(get_state().rom, "us2066-c");
    SEND_COMMANDS(0x01, 0x02, 0x40, 0x79, 0x2A, 0x28, 0x0C, 0x78, 0x29, 0x40, 0x18, 0x80);
    for (unsigned i = 0; i < 6; i++)
        assert_variant("instruction-table", WARNING, LCDEMU_DEFAULT_VARIANT);
    SEND_COMMANDS(0x2A, 0x79, 0x81);
    SEND_DATA(0x41);
    assert_variant("instruction-table", WARNING, LCDEMU_MISSING_ARGUMENT);
    assert_int_equal(get_state().contrast, 0x7F);
}

PORT_TEST(test_us2066_regulator_is_checked_against_a_configured_supply)
{
    for (unsigned vdd_mv = 4399; vdd_mv <= 4400; vdd_mv++) {
        START_I2C(.chip = LCDEMU_US2066, .vdd_mv = vdd_mv);
        SEND_COMMANDS(0x2A, 0x71);
        SEND_DATA(vdd_mv == 4400 ? 0x5C : 0x00);
        SEND_COMMANDS(0x71);
        assert_no_findings();
        SEND_DATA(vdd_mv == 4400 ? 0x00 : 0x5C);
        assert_finding("supply-range", NOTE);
    }
}
