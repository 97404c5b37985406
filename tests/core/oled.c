/* Where the WS0010 differs from the LCD controllers. */
#include "fixture.h"

TEST_ON(OLED_BUSES, test_clear_keeps_address_and_shift)
{
    write_text("abc");
    write_command(0x18);
    write_command(0x01);
    write_data('x');
    assert_row(0, "  x");
}

TEST_ON(OLED_BUSES, test_clear_keeps_address_in_cgram)
{
    write_command(0x45);
    write_command(0x01);
    assert_int_equal(get_state().ram, LCDEMU_CGRAM);
    assert_int_equal(read_status(), 5);
}

TEST_ON(OLED_BUSES, test_every_address_has_distinct_cell)
{
    for (unsigned address = 0; address < 128; address++)
        write_data((uint8_t)(address ^ 0x55));
    assert_int_equal(read_status(), 0);
    for (unsigned address = 0; address < 128; address++) {
        write_command((uint8_t)(0x80 | address));
        assert_int_equal(read_data(), address ^ 0x55);
    }
}

TEST_ON(OLED_BUSES, test_address_counts_down_modulo_128)
{
    write_command(0x10);
    assert_int_equal(read_status(), 0x7F);
    write_command(0xC0);
    write_command(0x10);
    assert_int_equal(read_status(), 0x3F);
}

TEST_ON(OLED_BUSES, test_lines_rotate_through_64_cells_or_one_through_128)
{
    write_command(0x1C);
    assert_int_equal(get_screen()->cells[0][0].address, 0x3F);
    assert_int_equal(get_screen()->cells[1][0].address, 0x7F);
    write_command(0x30);
    write_command(0x02);
    write_command(0x1C);
    assert_int_equal(get_screen()->cells[0][0].address, 0x7F);
}

TEST_ON(OLED_BUSES, test_eighty_characters_end_16_cells_into_row_1)
{
    BOOT(.columns = 20, .rows = 4);
    for (unsigned i = 0; i < 80; i++)
        write_data('x');
    assert_row(1, "xxxxxxxxxxxxxxxx");
    assert_row(2, "xxxxxxxxxxxxxxxxxxxx");
    assert_row(3, "");
}

TEST_ON(OLED_BUSES, test_font_table_switches_what_is_already_shown)
{
    static const char *const roms[] = {"ws0010-ft00", "ws0010-ft01", "ws0010-ft10", "ws0010-ft11"};

    write_data(0xB1);
    assert_row(0, "ｱ");
    for (unsigned table = 4; table--;) {
        write_command((uint8_t)(0x38 | table));
        assert_string_equal(get_state().rom, roms[table]);
        assert_int_equal(get_screen()->cells[0][0].character, lcdemu_decode(roms[table], 0xB1));
    }
}

TEST_ON(OLED_BUSES, test_warm_start_has_configured_font_table)
{
    START(.start = LCDEMU_START_WARM_8BIT, .rom = "ws0010-ft10");
    assert_string_equal(get_state().rom, "ws0010-ft10");
    START(.rom = "ws0010-ft10");
    assert_string_equal(get_state().rom, "ws0010-ft00");
}

TEST_ON(OLED_BUSES, test_late_change_of_lines_is_accepted)
{
    write_data('a');
    write_command(0x34);
    assert_true(get_state().tall_font);
}

TEST_ON(OLED_BUSES, test_only_clear_is_ever_busy)
{
    send_byte(LCDEMU_WRITE_COMMAND, 0x02);
    assert_int_equal(read_status(), 0);
    send_byte(LCDEMU_WRITE_DATA, 'a');
    assert_int_equal(read_status(), 1);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    assert_int_equal(read_status(), 0x81);
}

static void send_byte_pair(uint8_t first, int64_t ns, enum lcdemu_access access, uint8_t second)
{
    schedule_strobe_end((fixture.now_ns / SECOND + 1) * SECOND);
    send_byte(LCDEMU_WRITE_COMMAND, first);
    schedule_strobe_end(fixture.now_ns + ns);
    send_byte(access, second);
}

TEST_ON(OLED_PARALLEL_BUSES, test_clear_takes_2_ms)
{
    send_byte_pair(0x01, 2 * MS - 1, LCDEMU_WRITE_DATA, 'a');
    assert_timed_finding("write-while-busy", ERROR, 2 * MS - 1, 2 * MS);
    assert_row(0, "");
    send_byte_pair(0x01, 2 * MS, LCDEMU_WRITE_DATA, 'b');
    assert_row(0, "b");
}

TEST_ON(OLED_PARALLEL_BUSES, test_wait_below_600_us_is_margin_warning)
{
    send_byte_pair(0x80, 600 * US - 1, LCDEMU_WRITE_DATA, 'a');
    assert_timed_finding("busy-margin", WARNING, 600 * US - 1, 600 * US);
    send_byte_pair(0x81, 600 * US, LCDEMU_WRITE_DATA, 'b');
    assert_row(0, "ab");
}

TEST_ON(OLED_PARALLEL_BUSES, test_worst_case_chip_is_busy_for_600_us)
{
    BOOT(.timing = LCDEMU_TIMING_WORST);
    send_byte_pair(0x02, 600 * US - 1, LCDEMU_WRITE_DATA, 'a');
    assert_timed_finding("write-while-busy", ERROR, 600 * US - 1, 600 * US);
    send_byte_pair(0x80, 600 * US, LCDEMU_WRITE_DATA, 'b');
    assert_true(read_status() & 0x80);
    assert_row(0, "b");
}

TEST_ON(OLED_BUSES, test_home_executes_during_clear)
{
    write_text("abc");
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    send_byte(LCDEMU_WRITE_COMMAND, 0x02);
    assert_int_equal(assert_finding("busy-margin", WARNING).limit_ns, 2 * MS);
    assert_int_equal(read_status(), 0x80);
}

TEST_ON(OLED_PARALLEL_BUSES, test_worst_case_chip_loses_home_during_clear)
{
    BOOT(.timing = LCDEMU_TIMING_WORST);
    write_text("abc");
    send_byte_pair(0x01, MS, LCDEMU_WRITE_COMMAND, 0x02);
    assert_timed_finding("write-while-busy", ERROR, MS, 2 * MS);
    assert_int_equal(get_state().address, 3);
}

TEST_ON(OLED_PARALLEL_BUSES, test_byte_started_during_clear_is_lost)
{
    initialize_display(true);
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    send_strobe(LCDEMU_WRITE_DATA, 0x40);
    wait_ns(3 * MS);
    send_strobe(LCDEMU_WRITE_DATA, 0x10);
    assert_timed_finding("write-while-busy", ERROR, STROBE_NS, 2 * MS);
    write_text("b");
    assert_row(0, "b");
}

TEST_ON(OLED_BUSES, test_panel_power_off_blanks_screen_and_keeps_ram_writable)
{
    write_command(0x0D);
    write_command(0x13);
    write_text("on");
    assert_false(get_screen()->display_on || get_state().panel_on);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
    assert_row(0, "");
    write_command(0x17);
    assert_row(0, "on");
}

TEST_ON(OLED_BUSES, test_low_bits_01_and_10_are_shifts)
{
    write_command(0x15);
    write_command(0x16);
    assert_int_equal(read_status(), 2);
}

TEST_ON(OLED_BUSES, test_graphics_bytes_are_columns_with_bit_0_on_top)
{
    write_command(0x0F);
    write_command(0x1F);
    write_command(0x80 + 4);
    write_command(0x41);
    write_text("\x81\x03");
    assert_dots(1, 0, "....# ..... ..... ..... ..... ..... ..... ....#");
    assert_dots(1, 1, "#.... #.... ..... ..... ..... ..... ..... .....");
    assert_dots(0, 0, "..... ..... ..... ..... ..... ..... ..... .....");
    assert_int_equal(get_state().ram, LCDEMU_GRAPHICS_RAM);
    assert_int_equal(read_status(), 6);
    assert_int_equal(lcdemu_next_blink_ns(&fixture.lcd), UINT64_MAX);
}

TEST_ON(OLED_BUSES, test_graphics_page_0_wraps_to_page_1_and_rows_2_and_3_stay_blank)
{
    BOOT(.columns = 20, .rows = 4);
    write_command(0x1F);
    for (unsigned i = 0; i < 200; i++)
        write_data(i < 100 ? 0x01 : 0x02);
    for (unsigned column = 0; column < 20; column++) {
        assert_dots(0, column, "##### ..... ..... ..... ..... ..... ..... .....");
        assert_dots(1, column, "..... ##### ..... ..... ..... ..... ..... .....");
        assert_dots(2, column, "..... ..... ..... ..... ..... ..... ..... .....");
    }
}

TEST_ON(OLED_BUSES, test_graphics_columns_past_99_are_discarded)
{
    write_command(0x1F);
    write_command(0x80 + 100);
    write_data(0xFF);
    write_command(0x80 + 100);
    assert_int_equal(read_data(), 0);
    write_command(0x80);
    write_command(0x41);
    assert_int_equal(read_data(), 0);
}

TEST_ON(OLED_BUSES, test_graphics_and_text_have_separate_memories_and_clears)
{
    write_text("text");
    write_command(0x1F);
    write_data(0x5A);
    write_command(0x80);
    assert_int_equal(read_data(), 0x5A);
    write_command(0x01);
    write_command(0x80);
    assert_int_equal(read_data(), 0);
    write_command(0x17);
    assert_row(0, "text");
}

TEST_ON(OLED_BUSES, test_one_line_graphics_show_page_0_alone)
{
    write_command(0x30);
    write_command(0x1F);
    write_command(0x41);
    write_data(0xFF);
    assert_dots(1, 0, "..... ..... ..... ..... ..... ..... ..... .....");
}
