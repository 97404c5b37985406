/* The 4-bit interface: the nibble phase, and initialization from each state. */
#include "fixture.h"

static void write_nibbles(const char *digits)
{
    for (; *digits; digits++)
        write_nibble((unsigned)(*digits - '0'));
}

static bool is_synchronized()
{
    return !get_state().eight_bit && !get_state().mid_byte && get_state().two_lines;
}

TEST_ON(PARALLEL_BUSES, test_byte_executes_after_second_nibble)
{
    initialize_display(true);
    send_strobe(LCDEMU_WRITE_DATA, 0x40);
    assert_true(get_state().mid_byte);
    assert_false(get_state().busy);
    assert_row(0, "");
    send_strobe(LCDEMU_WRITE_DATA, 0x1F);
    assert_row(0, "A");
}

TEST_ON(LCDS, test_status_read_is_two_nibbles_even_while_busy)
{
    initialize_display(true);
    send_byte(LCDEMU_WRITE_COMMAND, 0xD3);
    assert_int_equal(send_strobe(LCDEMU_READ_STATUS, 0), 0xD0);
    assert_int_equal(send_strobe(LCDEMU_READ_STATUS, 0), 0x30);
    assert_false(get_state().mid_byte);
}

TEST_ON(LCDS, test_each_status_nibble_is_sampled_separately)
{
    initialize_display(true);
    write_command(0x8F);
    send_byte(LCDEMU_WRITE_DATA, 'a');
    assert_int_equal(send_strobe(LCDEMU_READ_STATUS, 0), 0x80);
    wait_ns(MS);
    assert_int_equal(send_strobe(LCDEMU_READ_STATUS, 0), 0x00);
    assert_int_equal(read_status(), 0x10);
}

TEST_ON(PARALLEL_BUSES, test_data_read_increments_after_second_nibble)
{
    initialize_display(true);
    write_text("Kx");
    write_command(0x80);
    assert_int_equal(send_strobe(LCDEMU_READ_DATA, 0), 0x40);
    assert_int_equal(get_state().address, 0);
    assert_int_equal(send_strobe(LCDEMU_READ_DATA, 0), 0xB0);
    assert_int_equal(get_state().address, 1);
}

TEST_ON(ALL_CHIPS, test_only_high_lines_are_driven)
{
    initialize_display(true);
    drive_after_delay(STEP_NS, LCDEMU_RW);
    drive_after_delay(STEP_NS, LCDEMU_RW | LCDEMU_E);
    assert_int_equal(wait_ns(STEP_NS) >> 32, LCDEMU_DATA_HIGH);
}

TEST_ON(PARALLEL_BUSES, test_single_status_strobe_loses_nibble_sync)
{
    initialize_display(true);
    send_strobe(LCDEMU_READ_STATUS, 0);
    send_strobe(LCDEMU_WRITE_DATA, 0x40);
    assert_finding("nibble-sync", WARNING);
    wait_ns(MS);
    send_strobe(LCDEMU_WRITE_DATA, 0x10);
    assert_true(get_state().mid_byte);
    assert_int_equal(get_state().ddram[0], 0x04);
}

TEST_ON(PARALLEL_BUSES, test_second_nibble_sets_access_type)
{
    initialize_display(true);
    write_text("ab");
    send_strobe(LCDEMU_WRITE_COMMAND, 0x40);
    send_strobe(LCDEMU_WRITE_DATA, 0x10);
    assert_finding("nibble-sync", WARNING);
    wait_ns(MS);
    send_strobe(LCDEMU_WRITE_DATA, 0xC0);
    send_strobe(LCDEMU_WRITE_COMMAND, 0x30);
    assert_finding("nibble-sync", WARNING);
    assert_row(0, "abA");
    assert_int_equal(get_state().address, 0x43);
}

TEST_ON(LCDS, test_both_nibbles_sent_while_busy_are_lost)
{
    initialize_display(true);
    enable_instruction_log();
    send_byte(LCDEMU_WRITE_COMMAND, 0x01);
    send_byte(LCDEMU_WRITE_DATA, 'N');
    assert_timed_finding("write-while-busy", ERROR, STROBE_NS, 1'518'519);
    assert_int_equal(assert_finding("write-while-busy", ERROR).details.byte, 'N');
    assert_true(fixture.last_instruction.lost && fixture.last_instruction.half);
    wait_ns(3 * MS);
    write_text("ew");
    assert_row(0, "ew");
}

TEST_ON(LCDS, test_phase_is_lost_when_flag_falls_between_nibbles)
{
    initialize_display(true);
    send_byte(LCDEMU_WRITE_DATA, 'a');
    send_strobe(LCDEMU_WRITE_DATA, 0x40);
    assert_finding("write-while-busy", ERROR);
    wait_ns(MS);
    send_strobe(LCDEMU_WRITE_DATA, 0x50);
    send_strobe(LCDEMU_WRITE_DATA, 0x40);
    assert_row(0, "aT");
}

TEST_ON(PARALLEL_BUSES, test_three_wake_ups_recover_from_every_state)
{
    for (unsigned start_state = LCDEMU_START_POWER_ON; start_state <= LCDEMU_START_WARM_MID_BYTE; start_state++) {
        BOOT(.start = (enum lcdemu_start)start_state, .low_pins = LCDEMU_LOW_PINS_OPEN);
        write_text("ok");
        assert_row(0, "ok");
    }
}

TEST_ON(LCDS, test_initialization_recovers_from_any_pending_nibble)
{
    for (unsigned pending = 0; pending < 16; pending++) {
        BOOT(.low_pins = LCDEMU_LOW_PINS_GROUNDED);
        send_strobe(LCDEMU_WRITE_DATA, (uint8_t)(pending << 4));
        initialize_display(true);
        if (pending == 0xB || pending == 0xF) /* completed to address 0x33 or 0x73 */
            assert_finding("invalid-address", WARNING);
        write_text("ok");
        assert_row(0, "ok");
    }
}

TEST_ON(ALL_CHIPS, test_warm_start_has_display_on_with_old_text)
{
    START(.start = LCDEMU_START_WARM_8BIT);
    assert_true(get_state().eight_bit && get_state().two_lines && get_screen()->display_on);
    assert_int_not_equal(get_screen()->cells[1][15].character, ' ');
    START(.start = LCDEMU_START_WARM_MID_BYTE, .rows = 1, .linear = true);
    assert_true(get_state().mid_byte && !get_state().two_lines);
}

TEST_ON(LCDS, test_nibble_2_selects_two_lines_with_open_low_pins)
{
    START(.start = LCDEMU_START_RESET, .low_pins = LCDEMU_LOW_PINS_OPEN);
    write_nibble(2);
    assert_true(is_synchronized());
    assert_false(get_state().tall_font);
}

TEST_ON(ALL_CHIPS, test_nibble_2_selects_one_line_with_grounded_low_pins)
{
    START(.start = LCDEMU_START_RESET, .low_pins = LCDEMU_LOW_PINS_GROUNDED);
    send_strobe(LCDEMU_WRITE_COMMAND, 0x2F);
    assert_false(get_state().eight_bit || get_state().two_lines);
}

static void send_sitronix_init(uint8_t lost_nibble, enum lcdemu_access access)
{
    START(.low_pins = LCDEMU_LOW_PINS_OPEN);
    wait_ns(40 * MS);
    write_nibble(3);
    send_strobe(LCDEMU_WRITE_COMMAND, 0x20);
    send_strobe(access, lost_nibble);
    wait_ns(60 * US);
    fixture.is_4bit = true;
    write_command(0x28);
    assert_true(is_synchronized());
}

TEST_ON(ST7066U, test_sitronix_init_sequence_may_lose_one_nibble)
{
    send_sitronix_init(0x80, LCDEMU_WRITE_COMMAND);
    send_sitronix_init(0x20, LCDEMU_WRITE_COMMAND);
    assert_finding("write-while-busy", ERROR);
    send_sitronix_init(0x80, LCDEMU_WRITE_DATA);
    assert_finding("write-while-busy", ERROR);
}

TEST_ON(LCDS, test_lost_nibble_in_other_init_sequence_is_error)
{
    static const char *const wake_ups[] = {"", "33", "333"};

    for (unsigned i = 0; i < COUNT(wake_ups); i++) {
        START(.start = LCDEMU_START_RESET, .low_pins = LCDEMU_LOW_PINS_OPEN);
        write_nibbles(wake_ups[i]);
        send_strobe(LCDEMU_WRITE_COMMAND, 0x20);
        send_strobe(LCDEMU_WRITE_COMMAND, 0x80);
        assert_finding("write-while-busy", ERROR);
    }
}

TEST_ON(SPLC780D_AND_HD44780, test_sitronix_init_sequence_is_error_on_other_chips)
{
    send_sitronix_init(0x80, LCDEMU_WRITE_COMMAND);
    assert_finding("write-while-busy", ERROR);
}

TEST_ON(OLED_PARALLEL_BUSES, test_oled_open_low_lines_read_0)
{
    START(.start = LCDEMU_START_RESET, .low_pins = LCDEMU_LOW_PINS_OPEN);
    write_nibble(2);
    assert_false(get_state().two_lines);
    assert_string_equal(get_state().rom, "ws0010-ft00");
}

TEST_ON(OLED_PARALLEL_BUSES, test_oled_init_sequences_synchronize_as_expected)
{
    static const struct {
        const char *digits;
        bool works_cold, works_warm;
    } sequences[] = {{"228", true, false},  {"00000228", true, true}, {"333228", true, true},
                     {"38228", true, true}, {"3228", true, false},    {"28", false, true}};

    for (unsigned i = 0; i < COUNT(sequences); i++) {
        START(.start = LCDEMU_START_RESET);
        write_nibbles(sequences[i].digits);
        assert_int_equal(is_synchronized(), sequences[i].works_cold);
        START(.start = LCDEMU_START_WARM_4BIT);
        write_nibbles(sequences[i].digits);
        assert_int_equal(is_synchronized(), sequences[i].works_warm);
    }
}

TEST_ON(OLED_PARALLEL_BUSES, test_oled_five_zeros_realign_after_any_pending_nibble)
{
    for (unsigned pending = 0; pending < 16; pending++) {
        START(.start = LCDEMU_START_WARM_4BIT);
        send_strobe(LCDEMU_WRITE_DATA, (uint8_t)(pending << 4));
        wait_ns(50 * MS);
        write_nibbles("00000228");
        assert_true(is_synchronized());
    }
}

TEST_ON(OLED_PARALLEL_BUSES, test_oled_four_zeros_or_data_zeros_do_not_realign)
{
    START(.start = LCDEMU_START_WARM_4BIT);
    write_nibbles("0000");
    read_status();
    write_nibbles("00");
    assert_false(get_state().mid_byte);
    for (unsigned i = 0; i < 4; i++)
        write_data(0);
    assert_false(get_state().mid_byte);
}

TEST_ON(LCDS, test_five_zeros_do_not_realign_lcd)
{
    START(.start = LCDEMU_START_WARM_MID_BYTE);
    write_nibbles("00000");
    assert_false(get_state().mid_byte);
}
