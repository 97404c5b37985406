/* Injects each fault into `firmware`. */
#include "faults.h"

#include "core/rules.h"

struct generated_firmware firmware;
struct lcdemu_host reference_host;

/*
 * Returns the index of a random step after initialization that sends `byte` (any if negative), and is not among the
 * last eight.
 */
static unsigned pick_step(enum lcdemu_access access, int byte)
{
    const unsigned index_count = firmware.step_count - firmware.init_step_count - 8;

    for (unsigned attempt = 0; attempt < 10000; attempt++) {
        const unsigned index = firmware.init_step_count + get_random_below(&firmware.seed, index_count);
        const struct firmware_step *step = &firmware.steps[index];

        if (step->kind == STEP_BYTE && step->access == access && (byte < 0 || step->byte == byte))
            return index;
    }
    return firmware.init_step_count - 1 - (firmware.config.chip == LCDEMU_WS0010);
}

static unsigned pick_data_step()
{
    return pick_step(LCDEMU_WRITE_DATA, -1);
}

static void insert_fault(unsigned index, struct firmware_step step)
{
    step.is_faulty = true;
    step.wait_ns = step.wait_ns ? step.wait_ns : firmware.byte_wait_ns;
    insert_step(&firmware, index, step);
}

static void omit_wait_after_clear()
{
    const unsigned index = pick_step(LCDEMU_WRITE_COMMAND, 0x01);

    firmware.is_preempted = false;
    firmware.steps[index].wait_ns = 100 * US;
    firmware.steps[index].skips_poll = true;
    firmware.steps[index + 1].is_faulty = true;
}

static void start_during_reset()
{
    firmware.config.chip = LCDEMU_ST7066U;
    firmware.polls_busy_flag = firmware.is_preempted = false;
    firmware.steps[0].wait_ns = (1 + get_random_below(&firmware.seed, 20)) * MS;
    firmware.steps[1].is_faulty = true;
}

static void add_pulses(unsigned count)
{
    const unsigned index = pick_data_step();

    firmware.polls_busy_flag = false;
    insert_fault(index, (struct firmware_step){.kind = STEP_PULSES, .byte = (uint8_t)count, .wait_ns = 3 * MS});
}

static void add_noise()
{
    add_pulses(1);
}

static void share_e_with_spi()
{
    add_pulses(8 * (1 + get_random_below(&firmware.seed, 8)));
}

static void add_nibble()
{
    firmware.polls_busy_flag = false;
    insert_fault(pick_data_step(),
                 (struct firmware_step){.kind = STEP_NIBBLE,
                                        .access = LCDEMU_WRITE_DATA,
                                        .byte = (uint8_t)(get_random_below(&firmware.seed, 16) << 4)});
}

static void add_one_nibble_poll()
{
    firmware.polls_busy_flag = false;
    insert_fault(pick_data_step(), (struct firmware_step){.kind = STEP_ONE_NIBBLE_POLL});
}

static void add_second_task()
{
    const unsigned index = pick_data_step();
    struct firmware_step nibble = firmware.steps[index];

    firmware.polls_busy_flag = false;
    nibble.kind = STEP_NIBBLE;
    firmware.steps[index] = nibble;
    firmware.steps[index].byte = (uint8_t)(nibble.byte << 4);
    for (const char *text = "00:21"; *text; text++)
        insert_step(&firmware, index, make_byte_step(&firmware, LCDEMU_WRITE_DATA, (uint8_t)*text));
    insert_step(&firmware, index, make_byte_step(&firmware, LCDEMU_WRITE_COMMAND, 0xCB));
    insert_fault(index, nibble);
}

static void add_late_poll()
{
    insert_fault(pick_data_step(), (struct firmware_step){.kind = STEP_LATE_POLL});
}

static void leave_data_pins_as_inputs()
{
    const unsigned index = pick_data_step();

    firmware.steps[index].is_floating = firmware.steps[index].is_faulty = true;
}

static void leave_rw_high()
{
    const unsigned index = pick_data_step();

    firmware.polls_busy_flag = true;
    firmware.steps[index].is_rw_high = firmware.steps[index].is_faulty = true;
}

static void force_pins(unsigned index, lcdemu_pins high, lcdemu_pins low)
{
    firmware.polls_busy_flag = false;
    firmware.stuck_high_pins = high;
    firmware.stuck_low_pins = low;
    firmware.steps[index].is_faulty = true;
}

static void force_rw_high()
{
    force_pins(1, LCDEMU_RW, 0);
}

static void force_rs_high()
{
    unsigned index = pick_data_step();

    while (firmware.steps[index].kind != STEP_BYTE || firmware.steps[index].access != LCDEMU_WRITE_COMMAND)
        index--;
    force_pins(index < firmware.init_step_count ? 1 : index, LCDEMU_RS, 0);
}

static void force_data_line()
{
    const lcdemu_pins line = LCDEMU_D7 >> get_random_below(&firmware.seed, firmware.is_4_bit ? 4 : 8);
    const bool high = get_random_below(&firmware.seed, 2);

    force_pins(1, high ? line : 0, high ? 0 : line);
}

static void short_two_lines()
{
    force_pins(1, 0, 0);
    firmware.shorted_pins = (LCDEMU_D7 | LCDEMU_D6) >> get_random_below(&firmware.seed, firmware.is_4_bit ? 3 : 7);
}

static void select_wrong_bus_width()
{
    struct firmware_step *function_set = &firmware.steps[firmware.is_4_bit ? 5 : 4];

    firmware.polls_busy_flag = false;
    function_set->byte ^= 0x10;
    function_set->is_faulty = true;
}

static void use_other_backpack_driver()
{
    static const char *const boards[] = {"ywrobot", "mjkdz", "lcdxio"};
    const unsigned driver = get_random_below(&firmware.seed, 3);

    firmware.polls_busy_flag = false;
    firmware.driver_backpack = boards[driver];
    firmware.config.backpack = boards[(driver + 1 + get_random_below(&firmware.seed, 2)) % 3];
    firmware.steps[1].is_faulty = true;
}

/* Appends text to both firmwares, because wrong text is reported only if it stays on the screen. */
static void append_final_text(const char *correct_text, const char *faulty_text, unsigned first_faulty_index)
{
    for (unsigned pass = 0; pass < 2; pass++) {
        const unsigned count = firmware.step_count;
        const char *text = pass ? faulty_text : correct_text;

        insert_step(&firmware, count, make_byte_step(&firmware, LCDEMU_WRITE_COMMAND, 0xC0));
        for (; *text; text++)
            insert_step(&firmware, firmware.step_count, make_byte_step(&firmware, LCDEMU_WRITE_DATA, (uint8_t)*text));
        firmware.steps[count + 1 + first_faulty_index].is_faulty = pass;
        if (pass)
            return;
        run_firmware(&firmware, &reference_host);
        firmware.step_count = count;
    }
}

static void send_utf8()
{
    static const char *const texts[][2] = {{"21\xDF"
                                            "C",
                                            "21°C"},
                                           {"Gr\xF5n", "Grün"},
                                           {"47\xE4"
                                            "F",
                                            "47µF"},
                                           {"1k\xF4", "1kΩ"},
                                           {"Se\xEEor", "Señor"}};
    const unsigned index = get_random_below(&firmware.seed, 5);

    append_final_text(texts[index][0], texts[index][1], 2);
}

static void print_line_end()
{
    append_final_text("Done", "Done\r\n", 4);
}

static void omit_address_after_glyph()
{
    unsigned index = pick_step(LCDEMU_WRITE_DATA, 'e');

    firmware.steps[index].is_faulty = true;
    insert_step(&firmware, index++, make_byte_step(&firmware, LCDEMU_WRITE_COMMAND, 0x40));
    for (unsigned row = 0; row < 8; row++)
        insert_step(&firmware, index++,
                    make_byte_step(&firmware, LCDEMU_WRITE_DATA, (uint8_t)get_random_below(&firmware.seed, 32)));
}

static void clear_without_return_home()
{
    const unsigned count = firmware.step_count;

    for (unsigned pass = 0; pass < 2; pass++) {
        firmware.step_count = count;
        insert_step(&firmware, firmware.step_count, make_byte_step(&firmware, LCDEMU_WRITE_COMMAND, 0x01));
        if (!pass)
            insert_step(&firmware, firmware.step_count, make_byte_step(&firmware, LCDEMU_WRITE_COMMAND, 0x02));
        insert_fault(firmware.step_count, make_byte_step(&firmware, LCDEMU_WRITE_DATA, 'O'));
        insert_step(&firmware, firmware.step_count, make_byte_step(&firmware, LCDEMU_WRITE_DATA, 'K'));
        if (!pass)
            run_firmware(&firmware, &reference_host);
    }
}

static lcdemu_pins pick_data_line()
{
    return LCDEMU_D7 >> get_random_below(&firmware.seed, firmware.is_4_bit ? 4 : 8);
}

static void swap_two_lines()
{
    force_pins(1, 0, 0);
    firmware.swapped_pins = get_random_below(&firmware.seed, 4) ? pick_data_line() : LCDEMU_RS;
    while (__builtin_popcountll(firmware.swapped_pins) < 2)
        firmware.swapped_pins |= pick_data_line();
}

static void swap_rs_and_e()
{
    force_pins(1, 0, 0);
    firmware.swaps_rs_and_e = true;
}

static void reverse_data_lines()
{
    force_pins(1, 0, 0);
    firmware.reverses_data = true;
}

static void invert_line()
{
    force_pins(1, 0, 0);
    firmware.inverted_pins = get_random_below(&firmware.seed, 2) ? pick_data_line() : LCDEMU_RS;
}

static void offset_data_lines()
{
    static const int offsets[] = {-2, -1, 1, 2};

    force_pins(1, 0, 0);
    firmware.data_offset = offsets[get_random_below(&firmware.seed, LCDEMU_COUNT(offsets))];
}

static void swap_nibbles()
{
    force_pins(1, 0, 0);
    firmware.swaps_nibbles = true;
}

static void repeat_nibble()
{
    force_pins(1, 0, 0);
    firmware.repeats_nibble = true;
}

static void omit_low_nibble()
{
    force_pins(1, 0, 0);
    firmware.omits_low_nibble = true;
}

static void set_data_late()
{
    force_pins(1, 0, 0);
    firmware.sets_data_late = true;
}

static void speed_up_clock()
{
    force_pins(1, 0, 0);
    firmware.is_preempted = false;
    firmware.clock_factor = get_random_below(&firmware.seed, 2) ? 1000 : 50'000;
}

static void clear_line_count_bit()
{
    struct firmware_step *function_set = &firmware.steps[firmware.is_4_bit ? 5 : 4];

    function_set->byte ^= 0x08;
    function_set->is_faulty = true;
}

/* Replaces all screens with one text, after `command`, because Clear Display would undo that command. */
static void print_after_command(uint8_t command)
{
    const unsigned index = firmware.step_count = firmware.init_step_count;

    for (const char *text = get_random_below(&firmware.seed, 2) ? "Druck 4 bar" : "1234"; *text; text++)
        insert_step(&firmware, firmware.step_count, make_byte_step(&firmware, LCDEMU_WRITE_DATA, (uint8_t)*text));
    run_firmware(&firmware, &reference_host);
    insert_fault(index, make_byte_step(&firmware, LCDEMU_WRITE_COMMAND, command));
}

static void select_wrong_entry_mode()
{
    print_after_command(0x04);
}

static void shift_cursor_before_text()
{
    print_after_command(0x10);
}

static void print_utf8_through_crossed_lines()
{
    send_utf8();
    swap_two_lines();
}

static void omit_wait_and_print_line_end()
{
    print_line_end();
    omit_wait_after_clear();
}

static void add_noise_in_one_line_mode()
{
    add_noise();
    clear_line_count_bit();
}

const struct fault_descriptor faults[] = {
    {"no wait after Clear Display", omit_wait_after_clear, ANY_PINS, LCDEMU_RULE_WRITE_WHILE_BUSY, true,
     .min_percent = 99},
    {"writes during the power-on reset", start_during_reset, ANY_PINS, LCDEMU_RULE_POWER_ON_WAIT, true,
     .min_percent = 99},
    {"one noise pulse on E", add_noise, ANY_PINS, LCDEMU_RULE_STRAY_STROBE, true, .min_percent = 99},
    {"E shared with a clock", share_e_with_spi, ANY_PINS, LCDEMU_RULE_STRAY_STROBE, true, .min_percent = 99},
    {"one extra nibble", add_nibble, PINS_4_BIT, LCDEMU_RULE_NIBBLE_SYNC, true, .min_percent = 91},
    {"a poll with one E pulse", add_one_nibble_poll, PINS_4_BIT, LCDEMU_RULE_NIBBLE_SYNC, true, .min_percent = 99},
    {"a second task", add_second_task, PINS_4_BIT, LCDEMU_RULE_NIBBLE_SYNC, false, .min_percent = 93},
    {"busy flag read after the E pulse", add_late_poll, ANY_PINS, LCDEMU_RULE_READ_TOO_LATE, true, .min_percent = 99},
    {"data pins left as inputs", leave_data_pins_as_inputs, ANY_PINS, LCDEMU_RULE_FLOATING_LINE, false,
     .min_percent = 99},
    {"R/W left high after a poll", leave_rw_high, ANY_PINS, LCDEMU_RULE_BUS_CONTENTION, true, .min_percent = 99},
    {"R/W not grounded", force_rw_high, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 99},
    {"RS stuck high", force_rs_high, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 97},
    {"a data line stuck", force_data_line, ANY_PINS, LCDEMU_RULE_WIRING, false, .min_percent = 99},
    {"two data lines shorted", short_two_lines, ANY_PINS, LCDEMU_RULE_WIRING, false, .min_percent = 99},
    {"the wrong bus width", select_wrong_bus_width, ANY_PINS, LCDEMU_RULE_BUS_WIDTH, true, .min_percent = 99},
    {"another backpack's driver", use_other_backpack_driver, DEFAULT_BACKPACK, LCDEMU_RULE_WIRING, true,
     .min_percent = 99},
    {"text in UTF-8", send_utf8, ANY_BUS, LCDEMU_RULE_TEXT_ENCODING, true, .min_percent = 99},
    {"println()", print_line_end, ANY_BUS, LCDEMU_RULE_UNDEFINED_GLYPH, true, .min_percent = 99},
    {"no address after a glyph", omit_address_after_glyph, ANY_BUS, LCDEMU_RULE_TEXT_IN_CGRAM, true, .min_percent = 99},
    {"no Return Home on the OLED", clear_without_return_home, OLED_PINS, LCDEMU_RULE_CLEAR_KEEPS_ADDRESS, true,
     .min_percent = 99},
    {"two lines crossed", swap_two_lines, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 98},
    {"RS and E crossed", swap_rs_and_e, ANY_PINS, LCDEMU_RULE_WIRING, false, .min_percent = 87, .is_found_late = true},
    {"data lines reversed", reverse_data_lines, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 99},
    {"a line inverted", invert_line, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 99},
    {"data lines offset", offset_data_lines, ANY_PINS, LCDEMU_RULE_WIRING, false, .min_percent = 99},
    {"low nibble first", swap_nibbles, PINS_4_BIT, LCDEMU_RULE_WIRING, true, .min_percent = 99},
    {"high nibble sent twice", repeat_nibble, PINS_4_BIT, LCDEMU_RULE_WIRING, false, .min_percent = 99},
    {"low nibble missing", omit_low_nibble, PINS_4_BIT, LCDEMU_RULE_WIRING, false, .min_percent = 98},
    {"data one strobe late", set_data_late, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 99},
    {"a sped-up clock", speed_up_clock, ANY_PINS, LCDEMU_RULE_POWER_ON_WAIT, true, .min_percent = 99},
    {"N bit clear", clear_line_count_bit, ANY_PINS, LCDEMU_RULE_OFF_GLASS, true, .min_percent = 99},
    {"Entry Mode Set 0x04", select_wrong_entry_mode, ANY_BUS, LCDEMU_RULE_OFF_GLASS, true, .min_percent = 99},
    {"a stray cursor shift", shift_cursor_before_text, ANY_BUS, LCDEMU_RULE_OFF_GLASS, true, .min_percent = 99},
    {"mid-stream: a data line stuck", force_data_line, ANY_PINS, LCDEMU_RULE_WIRING, false, .min_percent = 99,
     .is_mid_stream = true},
    {"mid-stream: two lines crossed", swap_two_lines, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 89,
     .is_mid_stream = true},
    {"mid-stream: a line inverted", invert_line, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 99,
     .is_mid_stream = true},
    {"mid-stream: low nibble first", swap_nibbles, PINS_4_BIT, LCDEMU_RULE_WIRING, true, .min_percent = 99,
     .is_mid_stream = true},
    {"crossed lines and UTF-8", print_utf8_through_crossed_lines, ANY_PINS, LCDEMU_RULE_WIRING, true, .min_percent = 99,
     .second_rules = LCDEMU_RULE(TEXT_ENCODING)},
    {"no wait and println()", omit_wait_and_print_line_end, ANY_PINS, LCDEMU_RULE_WRITE_WHILE_BUSY, true,
     .min_percent = 95, .second_rules = LCDEMU_RULE(UNDEFINED_GLYPH)},
    {"N bit clear and noise", add_noise_in_one_line_mode, ANY_PINS, LCDEMU_RULE_OFF_GLASS, true, .min_percent = 99,
     .second_rules = LCDEMU_RULE(STRAY_STROBE)},
    {},
};
