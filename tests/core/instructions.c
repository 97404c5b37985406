/* The instruction set, the address counter and RAM. */
#include "fixture.h"

static uint8_t get_address_after_write(uint8_t address)
{
    write_command(0x80 | address);
    write_data('x');
    return read_status();
}

TEST_ON(ALL_BUSES, test_text_appears_and_moves_address)
{
    write_text("Hello");
    assert_row(0, "Hello");
    assert_int_equal(read_status(), 5);
}

TEST_ON(ALL_BUSES, test_clear_fills_ddram_with_spaces_and_keeps_cgram)
{
    write_command(0x40);
    write_data(0x15);
    write_command(0xE7);
    write_text("ab");
    write_command(0x01);
    for (unsigned address = 0; address < 128; address++)
        assert_int_equal(get_state().ddram[address], ' ');
    assert_int_equal(get_state().cgram[0], 0x15);
}

TEST_ON(ALL_BUSES, test_clear_sets_increment_and_keeps_entry_shift)
{
    write_command(0x05);
    write_command(0x01);
    assert_true(get_state().increment);
    assert_true(get_state().entry_shift);
}

TEST_ON(LCDS, test_clear_returns_to_ddram_address_0_unshifted)
{
    write_command(0x18);
    write_command(0x45);
    write_command(0x01);
    assert_int_equal(get_state().ram, LCDEMU_DDRAM);
    assert_int_equal(get_state().address, 0);
    assert_int_equal(get_state().shift, 0);
}

TEST_ON(ALL_BUSES, test_home_undoes_shift_and_keeps_ram_and_direction)
{
    write_text("abc");
    write_command(0x18);
    write_command(0x04);
    write_command(0x45);
    write_command(0x03);
    assert_row(0, "abc");
    assert_int_equal(get_state().ram, LCDEMU_DDRAM);
    assert_int_equal(get_state().address, 0);
    assert_false(get_state().increment);
}

TEST_ON(ALL_BUSES, test_command_0_is_no_op_without_busy_time)
{
    write_text("a");
    send_byte(LCDEMU_WRITE_COMMAND, 0);
    assert_int_equal(read_status(), 1);
    write_data('b');
    assert_row(0, "ab");
}

TEST_ON(ALL_BUSES, test_decrement_writes_leftwards)
{
    write_command(0x04);
    write_command(0x84);
    write_text("abc");
    assert_row(0, "  cba");
}

TEST_ON(ALL_BUSES, test_display_control_sets_its_three_bits)
{
    for (unsigned bits = 0; bits < 8; bits++) {
        write_command((uint8_t)(0x08 | bits));
        assert_int_equal(get_state().display_on, bits >> 2);
        assert_int_equal(get_state().cursor_on, bits >> 1 & 1);
        assert_int_equal(get_state().blink_on, bits & 1);
    }
}

TEST_ON(ALL_BUSES, test_display_off_blanks_screen_and_keeps_ram)
{
    write_text("kept");
    write_command(0x0B);
    assert_row(0, "");
    assert_false(get_screen()->display_on);
    assert_int_equal(get_screen()->cells[0][0].code, 'k');
    write_command(0x0C);
    assert_row(0, "kept");
}

TEST_ON(ALL_BUSES, test_cursor_shift_ignores_entry_direction)
{
    write_command(0x04);
    write_command(0x14);
    write_command(0x14);
    assert_int_equal(read_status(), 2);
    write_command(0x10);
    assert_int_equal(read_status(), 1);
}

TEST_ON(ALL_BUSES, test_display_shift_moves_both_lines_and_not_address)
{
    write_text("top");
    write_command(0xC0);
    write_text("low");
    write_command(0x1C);
    assert_row(0, " top");
    assert_row(1, " low");
    write_command(0x18);
    write_command(0x18);
    assert_row(0, "op");
    assert_row(1, "ow");
    assert_int_equal(read_status(), 0x43);
}

TEST_ON(LCDS, test_low_bits_of_shift_are_ignored)
{
    write_text("a");
    write_command(0x1F);
    assert_row(0, " a");
}

TEST_ON(LCDS, test_two_lines_rotate_through_40_cells_each)
{
    write_command(0xA7);
    write_text("ab");
    write_command(0x1C);
    assert_row(0, "a");
    assert_row(1, " b");
    assert_int_equal(get_state().shift, 39);
}

TEST_ON(LCDS, test_one_line_rotates_through_80_cells)
{
    write_command(0x30);
    write_command(0xCF);
    write_data('z');
    write_command(0x1C);
    assert_row(0, "z");
    assert_int_equal(get_state().shift, 79);
    write_command(0x18);
    assert_int_equal(get_state().shift, 0);
}

TEST_ON(ALL_BUSES, test_entry_shift_is_left_when_incrementing)
{
    write_command(0x07);
    write_command(0x85);
    write_text("abc");
    assert_row(0, "  abc");
    assert_true(get_screen()->cells[0][5].cursor);
}

TEST_ON(ALL_BUSES, test_entry_shift_is_right_when_decrementing)
{
    write_command(0x05);
    write_command(0x84);
    write_text("abc");
    assert_row(0, "     cba");
    assert_true(get_screen()->cells[0][4].cursor);
}

TEST_ON(ALL_BUSES, test_entry_shift_ignores_reads_and_cgram)
{
    write_command(0x07);
    write_command(0x80);
    read_data();
    write_command(0x40);
    write_data(1);
    assert_int_equal(get_state().shift, 0);
}

TEST_ON(LCDS, test_two_line_addresses_wrap_both_ways)
{
    assert_int_equal(get_address_after_write(0x27), 0x40);
    assert_int_equal(get_address_after_write(0x67), 0x00);
    write_command(0x04);
    assert_int_equal(get_address_after_write(0x40), 0x27);
    assert_int_equal(get_address_after_write(0x00), 0x67);
}

TEST_ON(LCDS, test_one_line_addresses_wrap_both_ways)
{
    write_command(0x30);
    assert_int_equal(get_address_after_write(0x27), 0x28);
    assert_int_equal(get_address_after_write(0x4F), 0x00);
    write_command(0x04);
    assert_int_equal(get_address_after_write(0x00), 0x4F);
}

TEST_ON(LCDS, test_cursor_shifts_wrap_like_writes)
{
    write_command(0x10);
    assert_int_equal(read_status(), 0x67);
    write_command(0xA7);
    write_command(0x14);
    assert_int_equal(read_status(), 0x40);
}

TEST_ON(ALL_BUSES, test_cgram_addresses_wrap_within_cgram)
{
    write_command(0x7F);
    write_data(1);
    assert_int_equal(read_status(), 0x00);
    write_command(0x04);
    write_data(2);
    assert_int_equal(read_status(), 0x3F);
    assert_int_equal(get_state().ram, LCDEMU_CGRAM);
}

static void assert_address_aliases(unsigned first, unsigned last, unsigned first_alias)
{
    for (unsigned address = first; address <= last; address++) {
        write_command((uint8_t)(0x80 | address));
        assert_int_equal(read_status(), first_alias + address - first);
        if (first_alias != first)
            assert_int_equal(assert_finding("invalid-address", WARNING).details.address, address);
        assert_no_findings();
    }
}

TEST_ON(LCDS, test_invalid_two_line_addresses_alias_other_cells)
{
    assert_address_aliases(0x00, 0x27, 0x00);
    assert_address_aliases(0x28, 0x3F, 0x40);
    assert_address_aliases(0x40, 0x67, 0x40);
    assert_address_aliases(0x68, 0x7F, 0x00);
}

TEST_ON(LCDS, test_invalid_one_line_addresses_alias_other_cells)
{
    write_command(0x30);
    assert_address_aliases(0x00, 0x4F, 0x00);
    assert_address_aliases(0x50, 0x7F, 0x00);
}

TEST_ON(ALL_BUSES, test_cgram_stores_all_eight_bits)
{
    write_command(0x49);
    write_data(0xE5);
    write_command(0x49);
    assert_int_equal(read_data(), 0xE5);
}

TEST_ON(ALL_BUSES, test_reads_are_sequential_after_set_address)
{
    write_text("abc");
    write_command(0x80);
    assert_int_equal(read_data(), 'a');
    assert_int_equal(read_data(), 'b');
    write_command(0x04);
    assert_int_equal(read_data(), 'c');
    assert_int_equal(read_data(), 'b');
    assert_int_equal(read_status(), 0);
}

TEST_ON(ALL_BUSES, test_read_after_write_is_stale_and_skips_cell)
{
    write_text("abc");
    write_command(0x80);
    write_data('X');
    assert_int_equal(read_data(), 'X');
    assert_finding("stale-read", WARNING);
    assert_int_equal(read_data(), 'c');
}

TEST_ON(ALL_BUSES, test_cursor_shift_prefetches_in_ddram)
{
    write_text("ab");
    write_command(0x10);
    assert_int_equal(read_data(), 'b');
}

TEST_ON(ALL_BUSES, test_cursor_shift_does_not_prefetch_in_cgram)
{
    write_command(0x40);
    write_data(1);
    write_data(2);
    write_command(0x40);
    write_command(0x14);
    assert_int_equal(read_status(), 1);
    assert_int_equal(read_data(), 1);
    assert_finding("stale-read", WARNING);
}

TEST_ON(ALL_BUSES, test_home_and_display_shift_leave_data_register)
{
    write_text("ab");
    write_command(0x81);
    write_command(0x18);
    write_command(0x02);
    assert_int_equal(read_data(), 'b');
    assert_finding("stale-read", WARNING);
}

TEST_ON(ALL_BUSES, test_clear_leaves_space_in_data_register)
{
    write_text("ab");
    write_command(0x01);
    assert_int_equal(read_data(), ' ');
}

TEST_ON(LCDS, test_late_line_mode_change_keeps_ram_and_is_reported)
{
    write_command(0xC0);
    write_text("low");
    write_command(0x34);
    assert_finding("late-function-set", WARNING);
    assert_int_equal(get_state().ddram[40], 'l');
    assert_true(get_state().tall_font);
}

TEST_ON(LCDS, test_late_change_of_font_is_reported)
{
    write_command(0x30);
    write_text("a");
    write_command(0x34);
    assert_finding("late-function-set", WARNING);
}

TEST_ON(LCDS, test_line_mode_change_normalizes_address_and_shift)
{
    write_command(0x30);
    write_command(0xB0);
    write_command(0x1C);
    write_command(0x38);
    assert_int_equal(read_status(), 0x48);
    assert_int_equal(get_state().shift, 39);
}

TEST_ON(LCDS, test_line_mode_change_keeps_cgram_address)
{
    write_command(0x70);
    write_command(0x38);
    assert_int_equal(read_status(), 0x30);
}

TEST_ON(ALL_CHIPS, test_reinitialization_is_not_late_function_set)
{
    write_text("a");
    write_command(0x38);
    write_text("b");
    initialize_display(false);
    write_text("c");
    initialize_display(true);
    write_text("d");
    assert_row(0, "d");
}

static void define_glyph(const char *rows)
{
    write_command(0x40);
    write_text(rows);
}

TEST_ON(ALL_BUSES, test_text_in_cgram_after_glyph_is_reported)
{
    define_glyph("\1\2\3\4\5\6\7\10");
    assert_no_findings();
    write_data('A');
    assert_int_equal(assert_finding("text-in-cgram", WARNING).details.byte, 'A');
    assert_row(0, "");
}

TEST_ON(ALL_BUSES, test_word_in_cgram_is_reported)
{
    define_glyph("Hel");
    assert_no_findings();
    write_text("l");
    assert_finding("text-in-cgram", WARNING);
}

TEST_ON(ALL_BUSES, test_glyph_rows_with_spare_bits_set_are_not_text)
{
    define_glyph("   \x04\x0E     \x1F\xFF\xEE   ");
    define_glyph("\x64\x6E\x7F\x64\x64\x64\x64\x60\x42\x62\x52\x4A\x46\x42\x42\x40");
    define_glyph("\x3F\x3F\x01\x3F\x3F\x01");
    assert_memory_equal(get_state().cgram, "\x3F\x3F\x01", 3);
}
