/* From RAM to dots: address tables, custom glyphs, fonts, cursor and blink. */
#include "fixture.h"

#define BLANK "..... ..... ..... ..... ..... ..... ..... ....."
#define SOLID "##### ##### ##### ##### ##### ##### ##### #####"
#define GLYPH_H "#...# #...# #...# ##### #...# #...# #...# ....."
#define UNDERLINED_H "#...# #...# #...# ##### #...# #...# #...# #####"
constexpr int64_t BLINK_NS = 379'259'260; /* 102400 clocks at 270 kHz, rounded up */

/* Writes a distinct code at each address from `row_starts`, and checks its screen position. */
static void assert_address_table(unsigned columns, unsigned rows, const uint8_t *row_starts)
{
    assert_int_equal(get_screen()->columns, columns);
    assert_int_equal(get_screen()->rows, rows);
    for (unsigned i = 0; i < rows * columns; i++) {
        write_command((uint8_t)(0x80 + row_starts[i / columns] + i % columns));
        write_data((uint8_t)('!' + i));
    }

    const struct lcdemu_screen *snapshot = get_screen();
    for (unsigned i = 0; i < rows * columns; i++) {
        const struct lcdemu_cell *cell = &snapshot->cells[i / columns][i % columns];

        assert_int_equal(cell->code, '!' + i);
        assert_int_equal(cell->address, row_starts[i / columns] + i % columns);
    }
}

TEST_ON(ST7066U, test_modules_match_datasheet_chip_and_addresses)
{
    static const struct {
        const char *name;
        enum lcdemu_chip chip;
        unsigned columns, rows;
        uint8_t row_starts[4];
    } modules[] = {
        {"NHD-0420DZ-FSW-FBW", LCDEMU_ST7066U, 20, 4, {0x00, 0x40, 0x14, 0x54}},
        {"NHD-0220GZ-FSW-GBW-L", LCDEMU_SPLC780D, 20, 2, {0x00, 0x40}},
        {"NHD-0416BZ-FL-YBW", LCDEMU_ST7066U, 16, 4, {0x00, 0x40, 0x10, 0x50}},
        {"nhd-0208az-fl-ybw", LCDEMU_ST7066U, 8, 2, {0x00, 0x40}},
        {"NHD-0420DZW-AB5", LCDEMU_WS0010, 20, 4, {0x00, 0x40, 0x14, 0x54}},
    };

    for (unsigned i = 0; i < COUNT(modules); i++) {
        BOOT(.module = modules[i].name);
        assert_int_equal(lcdemu_get_config(&fixture.lcd)->chip, modules[i].chip);
        assert_address_table(modules[i].columns, modules[i].rows, modules[i].row_starts);
    }
}

TEST_ON(ALL_CHIPS, test_generic_module_rows_start_at_0x00_and_0x40)
{
    for (unsigned columns = 8; columns <= 40; columns += 4) {
        BOOT(.columns = columns, .rows = 2);
        assert_address_table(columns, 2, (const uint8_t[]){0x00, 0x40});
        BOOT(.columns = columns, .rows = 1, .linear = true);
        write_command(0x30);
        assert_address_table(columns, 1, (const uint8_t[]){0x00});
    }
}

TEST_ON(ALL_CHIPS, test_16x1_display_is_two_lines_of_8)
{
    BOOT(.columns = 16, .rows = 1);
    write_text("left....hidden");
    write_command(0xC0);
    write_text("right");
    assert_row(0, "left....right");
    write_command(0x30);
    assert_row(0, "left....");
    assert_false(get_screen()->cells[0][8].mapped);
}

TEST_ON(LCDS, test_sequential_writes_fill_20x4_rows_0_2_1_3)
{
    BOOT(.columns = 20, .rows = 4);
    for (unsigned i = 0; i < 80; i++)
        write_data((uint8_t)('0' + i / 20));
    assert_row(0, "00000000000000000000");
    assert_row(1, "22222222222222222222");
    assert_row(2, "11111111111111111111");
    assert_row(3, "33333333333333333333");
}

TEST_ON(ALL_CHIPS, test_left_shift_carries_row_2_into_row_0)
{
    BOOT(.columns = 20, .rows = 4);
    write_data('a');
    write_command(0x94);
    write_data('c');
    write_command(0x18);
    assert_row(0, "                   c");
    assert_row(2, fixture.base_config.chip == LCDEMU_WS0010 ? "" : "                   a");
}

static void boot_40x4()
{
    START(.columns = 40, .rows = 4);
    fixture.enable_lines = LCDEMU_E | LCDEMU_E2;
    initialize_display(false);
}

TEST_ON(ALL_CHIPS, test_40x4_has_two_controllers_that_can_be_written_together)
{
    boot_40x4();
    write_text("both ");
    fixture.enable_lines = LCDEMU_E;
    write_text("one");
    fixture.enable_lines = LCDEMU_E2;
    write_command(0xE7);
    write_text("z");
    assert_row(0, "both one");
    assert_row(2, "both");
    assert_row(3, "                                       z");
    assert_int_equal(get_screen()->cells[2][0].controller, 1);
}

TEST_ON(ALL_CHIPS, test_each_controller_of_40x4_has_its_own_flag_and_findings)
{
    boot_40x4();
    fixture.enable_lines = LCDEMU_E2;
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    assert_int_equal(read_status(), 0x80);
    write_data('x');
    assert_int_equal(assert_finding("write-while-busy", ERROR).controller, 1);
    fixture.enable_lines = LCDEMU_E;
    assert_int_equal(read_status(), 0x00);
    drive_after_delay(5 * MS, 0x80);
    drive_after_delay(US, 0x80 | LCDEMU_E2);
    drive_after_delay(10, 0x80);
    assert_int_equal(assert_finding("enable-width", ERROR).controller, 1);
    drive_after_delay(5 * MS, 0x80 | LCDEMU_E2);
    drive_after_delay(US, 0x80 | LCDEMU_E2 | LCDEMU_RS);
    assert_int_equal(assert_finding("address-setup", ERROR).controller, 1);
}

TEST_ON(ALL_CHIPS, test_reading_both_controllers_of_40x4_is_contention)
{
    boot_40x4();
    read_status();
    assert_finding("bus-contention", ERROR);
}

TEST_ON(ALL_CHIPS, test_single_controller_ignores_e2)
{
    fixture.enable_lines = LCDEMU_E2;
    write_text("a");
    assert_row(0, "");
}

TEST_ON(ALL_CHIPS, test_one_line_mode_scans_only_first_line)
{
    START(.columns = 20, .rows = 4);
    for (unsigned row = 0; row < 4; row++) {
        assert_int_equal(get_screen()->cells[row][0].duty, 8);
        assert_int_equal(get_screen()->cells[row][0].scanned, row % 2 ? 0 : 8);
    }
    initialize_display(false);
    assert_int_equal(get_screen()->cells[3][0].duty, 16);
    assert_int_equal(get_screen()->cells[3][0].scanned, 8);
}

TEST_ON(ALL_CHIPS, test_custom_glyph_shows_five_bits_of_eight_rows_under_two_codes)
{
    write_command(0x40 + 3 * 8);
    write_text("\x10\x08\x04\x02\x01\xE0\xFF\x15");
    write_command(0x80);
    write_text("\x03\x0B");
    for (unsigned column = 0; column < 2; column++)
        assert_dots(0, column, "#.... .#... ..#.. ...#. ....# ..... ##### #.#.#");
    assert_row(0, "₃₃");
}

TEST_ON(ALL_CHIPS, test_redefining_glyph_redraws_it_and_empty_one_reads_as_space)
{
    write_data(0);
    write_command(0x40);
    for (unsigned row = 0; row < 8; row++)
        write_data(0);
    assert_dots(0, 0, BLANK);
    assert_row(0, "");
}

TEST_ON(ALL_CHIPS, test_tall_font_has_four_custom_glyphs_of_eleven_rows)
{
    BOOT(.columns = 8, .rows = 1);
    write_command(0x34);
    write_command(0x40 + 16);
    write_text("\1\2\3\4\5\6\7\10\11\12\13\14");
    write_command(0x80);
    write_text("\x02\x03\x0A\x0B");
    for (unsigned column = 0; column < 4; column++)
        assert_dots(0, column, "....# ...#. ...## ..#.. ..#.# ..##. ..### .#... .#..# .#.#. .#.##");
    assert_int_equal(get_screen()->cells[0][0].duty, 11);
}

TEST_ON(ALL_CHIPS, test_tall_font_puts_cursor_in_row_11)
{
    BOOT(.columns = 8, .rows = 1);
    write_command(0x34);
    write_command(0x0E);
    assert_dots(0, 0, BLANK " ..... ..... #####");
}

TEST_ON(ALL_CHIPS, test_two_lines_ignore_tall_font)
{
    write_command(0x3C);
    write_command(0x0E);
    assert_false(get_state().tall_font);
    assert_int_equal(get_screen()->cells[0][0].dots[7], 0x1F);
}

TEST_ON(ALL_CHIPS, test_tall_font_descender_appears_in_second_row)
{
    write_command(0x34);
    write_command(0x0E);
    write_data(0xFF);
    assert_dots(0, 0, SOLID);
    assert_dots(1, 0, "##### ##### ..... ..... ..... ..... ..... .....");
    assert_dots(1, 1, "..... ..... ##### ..... ..... ..... ..... .....");
}

TEST_ON(ALL_CHIPS, test_cursor_underlines_its_cell_and_moves_with_shift)
{
    write_data('H');
    assert_dots(0, 0, GLYPH_H);
    write_command(0x80);
    write_command(0x0E);
    assert_dots(0, 0, UNDERLINED_H);
    write_command(0x1C);
    assert_dots(0, 0, BLANK);
    assert_dots(0, 1, UNDERLINED_H);
}

TEST_ON(ALL_CHIPS, test_cursor_shows_while_address_is_in_cgram)
{
    write_command(0x0E);
    write_command(0x43);
    assert_int_equal(get_screen()->cells[0][3].dots[7], 0x1F);
}

static void set_cursor_over_h(uint8_t control)
{
    write_data('H');
    write_command(0x80);
    write_command(control);
}

TEST_ON(LCDS, test_blink_lights_whole_cell_for_102400_clocks)
{
    set_cursor_over_h(0x0D);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), BLINK_NS);
    wait_until(BLINK_NS - 1);
    assert_dots(0, 0, GLYPH_H);
    wait_ns(1);
    assert_dots(0, 0, SOLID);
    assert_dots(0, 1, BLANK);
    assert_row(0, "H");
    wait_until(758'518'519);
    assert_dots(0, 0, GLYPH_H);
}

TEST_ON(LCDS, test_blink_has_not_drifted_after_hour)
{
    /* Phase 9493 begins at 9493 x 102400 / 270000 s. */
    const int64_t edge_ns = INT64_C(3'600'308'148'149);

    set_cursor_over_h(0x0D);
    wait_until(HOUR);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), edge_ns);
    wait_until(edge_ns - 1);
    assert_dots(0, 0, GLYPH_H);
    wait_ns(1);
    assert_dots(0, 0, SOLID);
}

TEST_ON(OLED, test_oled_blink_darkens_cell_and_underline_for_409_6_ms)
{
    set_cursor_over_h(0x0F);
    wait_until(409600 * US - 1);
    assert_dots(0, 0, UNDERLINED_H);
    wait_ns(1);
    assert_dots(0, 0, BLANK);
}

TEST_ON(ALL_CHIPS, test_blink_is_inactive_while_invisible)
{
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
    write_command(0x09);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
    write_command(0x0D);
    drive_after_delay(US, LCDEMU_POWER_OFF);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
}

TEST_CASES(test_backlight_follows_its_supply, ON_ST7066U(test_backlight_follows_its_supply),
           ON_BACKPACK(test_backlight_follows_its_supply))
{
    assert_true(get_screen()->backlight);
    drive_after_delay(US, fixture.pins | LCDEMU_BACKLIGHT_OFF);
    assert_false(get_screen()->backlight);
}
