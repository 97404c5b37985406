/*
 * Instruction execution. An instruction takes effect immediately; transfer.c models the busy time, and hides the
 * address increment from status reads until it is due.
 *
 * Not modelled: Sitronix's unexplained shift fault after a CGRAM read, and the swapped lines that some WS0010 units
 * show after a warm restart. Sources: HD44780U table 6 and the descriptions after it; the NHD-0420DZW-AB5 instruction
 * table.
 */
#include "core/controller.h"
#include "core/findings.h"
#include "core/memory.h"

#define MIN_CGRAM_TEXT_RUN 4 /* this many letters in CGRAM are unlikely to be glyph rows */

/* Text written before a recording's first address has only a guessed position, so it is dropped. */
static void load_address_counter(struct lcdemu_controller *controller, uint8_t address, bool in_cgram)
{
    if (!controller->checker.is_address_known)
        lcdemu_clear_ddram(controller, false);
    controller->checker.is_address_known = true;
    controller->address = address;
    controller->is_cgram_selected = in_cgram;
}

static void execute_return_home(struct lcdemu_controller *controller)
{
    load_address_counter(controller, 0, false);
    controller->display_shift = 0;
    controller->graphics_column = 0;
    controller->graphics_page = 0;
    controller->checker.is_prefetched = false;
}

static void execute_clear_display(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    controller->is_incrementing = true;
    if (controller->is_graphics_mode) {
        for (unsigned i = 0; i < sizeof controller->graphics_ram; i++)
            controller->graphics_ram[i] = 0;
        return;
    }
    if (!lcd->chip->clear_keeps_address)
        execute_return_home(controller);
    lcdemu_clear_ddram(controller, true);
    controller->data_register = ' ';
    controller->checker.is_prefetched = controller->checker.is_prefetch_known = !controller->is_cgram_selected;
    controller->checker.has_text_since_init = false;
}

static void execute_shift_or_mode(const struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const bool right = byte & LCDEMU_SHIFT_RIGHT;

    if (lcd->chip->has_mode_instruction && (byte & LCDEMU_MODE_AND_POWER) == LCDEMU_MODE_AND_POWER) {
        controller->is_graphics_mode = byte & LCDEMU_MODE_GRAPHICS;
        controller->is_panel_on = byte & LCDEMU_MODE_POWER;
    } else if (byte & LCDEMU_SHIFT_DISPLAY) {
        lcdemu_shift_display(lcd, controller, !right);
    } else {
        lcdemu_advance_address(lcd, controller, right);
        if (controller->is_cgram_selected)
            controller->checker.is_prefetched = false;
        else
            lcdemu_prefetch_data(lcd, controller);
    }
}

/* Three consecutive 8-bit Function Sets are the wake-up, whose two pauses have minimums. */
static void record_wake_up(struct lcdemu *lcd, struct lcdemu_controller *controller, int64_t time_ns)
{
    if (controller->checker.wake_up_count < 2)
        controller->checker.wake_up_ns[controller->checker.wake_up_count] = time_ns;
    for (unsigned i = 0; controller->checker.wake_up_count == 2 && i < 2; i++) {
        const int64_t end_ns = i ? time_ns : controller->checker.wake_up_ns[1];
        const int64_t wait_ns = end_ns - controller->checker.wake_up_ns[i];
        struct lcdemu_finding finding =
            lcdemu_make_timed_finding(lcd, LCDEMU_RULE_INIT_WAIT, i ? LCDEMU_SECOND_WAKE_UP : LCDEMU_WAKE_UP, wait_ns,
                                      lcd->chip->wake_up_wait_ns[i]);

        finding.time_ns = (uint64_t)end_ns;
        finding.controller = controller->index;
        if (wait_ns + (int64_t)lcd->config.sample_period_ns < finding.limit_ns)
            lcdemu_report_finding(lcd, &finding);
    }
    if (controller->checker.wake_up_count <= 2)
        controller->checker.wake_up_count++;
}

static bool check_wake_up(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const unsigned low_nibble = byte & 0x0FU;
    const bool has_eight_data_lines = controller->is_8bit && low_nibble != 0 && low_nibble != 0x0F;
    /* The first wake-up nibble may complete a byte that the host began before its reset. */
    const bool completes_byte = !controller->is_8bit && low_nibble == LCDEMU_WAKE_UP_NIBBLE &&
                                lcd->now_ns - controller->checker.high_nibble_ns >= LCDEMU_RESTART_PAUSE_NS;

    if (completes_byte && byte >> 4 != LCDEMU_WAKE_UP_NIBBLE && !lcd->are_checks_disabled) {
        controller->checker.wake_up_count = 0;
        record_wake_up(lcd, controller, lcd->now_ns);
        return true;
    }
    if (byte >> 4 != LCDEMU_WAKE_UP_NIBBLE || lcd->are_checks_disabled ||
        (has_eight_data_lines && lcd->chip->needs_wake_up_only_for_4bit))
        return false;
    /* A chip left in 4-bit mode receives two wake-up nibbles as one byte. */
    if (!controller->is_8bit && low_nibble == LCDEMU_WAKE_UP_NIBBLE &&
        controller->checker.high_nibble_access == LCDEMU_WRITE_COMMAND)
        record_wake_up(lcd, controller, controller->checker.high_nibble_ns);
    record_wake_up(lcd, controller, lcd->now_ns);
    return true;
}

static void execute_function_set(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const bool eight_bit = (byte & LCDEMU_EIGHT_BIT) || lcdemu_is_byte_bus(lcd->config.bus);
    const bool two_lines = byte & LCDEMU_TWO_LINES;
    const bool tall_font = !two_lines && (byte & LCDEMU_TALL_FONT);
    const bool is_init_sequence = eight_bit != controller->is_8bit || byte == 0x30 || byte == 0x3F;

    if (is_init_sequence)
        controller->checker.has_text_since_init = false;
    if (lcd->chip->has_fixed_line_mode && controller->checker.has_text_since_init &&
        (two_lines != controller->is_two_line || tall_font != controller->is_tall_font))
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_LATE_FUNCTION_SET, (struct lcdemu_details){.byte = byte});

    controller->checker.is_4bit_after_one_wake_up =
        controller->checker.wake_up_count == 1 && controller->is_8bit && !eight_bit;
    controller->checker.is_nibble_synchronized = !controller->is_8bit && !eight_bit;
    controller->is_8bit = eight_bit;
    controller->is_two_line = two_lines;
    controller->is_tall_font = tall_font;
    controller->checker.has_function_set = true;
    if (lcd->chip->has_font_tables)
        controller->font_table = byte & LCDEMU_FONT_TABLE;
    if (!controller->is_cgram_selected)
        controller->address = lcdemu_normalize_address(lcd, controller, controller->address);
    controller->display_shift = (uint8_t)(controller->display_shift % lcdemu_get_line_length(lcd, controller));
}

static void execute_set_cgram_address(const struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t address)
{
    if (controller->is_graphics_mode)
        controller->graphics_page = address & 1;
    else
        load_address_counter(controller, address, true);
    controller->checker.glyph_row_count = controller->checker.cgram_write_count = 0;
    controller->checker.text_run_length = 0;
    lcdemu_prefetch_data(lcd, controller);
}

static void execute_set_ddram_address(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t address)
{
    const uint8_t column = address % LCDEMU_SECOND_LINE;

    if (controller->is_graphics_mode) {
        controller->graphics_column = address;
    } else {
        load_address_counter(controller, lcdemu_normalize_address(lcd, controller, address), false);
        if ((column == 16 || column == 20) && column > lcd->inferred_row_length)
            lcd->inferred_row_length = column;
        if (controller->address != address)
            lcdemu_report_rule(
                lcd, controller, LCDEMU_RULE_INVALID_ADDRESS,
                (struct lcdemu_details){.variant = controller->is_two_line ? LCDEMU_DEFAULT_VARIANT : LCDEMU_ONE_LINE,
                                        .address = address,
                                        .expected = controller->address});
    }
    lcdemu_prefetch_data(lcd, controller);
}

void lcdemu_execute_command(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const bool is_wake_up = check_wake_up(lcd, controller, byte);

    switch (lcdemu_get_opcode(byte)) {
    case LCDEMU_SET_DDRAM:
        execute_set_ddram_address(lcd, controller, byte & 0x7F);
        break;
    case LCDEMU_SET_CGRAM:
        execute_set_cgram_address(lcd, controller, byte & 0x3F);
        break;
    case LCDEMU_FUNCTION_SET:
        execute_function_set(lcd, controller, byte);
        break;
    case LCDEMU_SHIFT:
        execute_shift_or_mode(lcd, controller, byte);
        break;
    case LCDEMU_DISPLAY_CONTROL:
        controller->is_display_on = byte & LCDEMU_DISPLAY_ON;
        controller->is_cursor_on = byte & LCDEMU_CURSOR_ON;
        controller->is_blink_on = byte & LCDEMU_BLINK_ON;
        controller->checker.was_display_on |= controller->is_display_on;
        break;
    case LCDEMU_ENTRY_MODE:
        controller->is_incrementing = byte & LCDEMU_ENTRY_INCREMENT;
        controller->has_entry_shift = byte & LCDEMU_ENTRY_SHIFT;
        break;
    case LCDEMU_HOME:
        execute_return_home(controller);
        break;
    case LCDEMU_CLEAR:
        execute_clear_display(lcd, controller);
        break;
    default:
        break;
    }
    if (!is_wake_up)
        controller->checker.wake_up_count = 0;
}

/*
 * Glyph rows use five bits, and the other three are arbitrary: BASCOM writes an empty row as a space, and other drivers
 * leave any value there. So only two clear cases are reported here: a printable byte after eight rows of at most 0x20,
 * or a capitalised word. The diagnosis detects the others.
 */
static void check_for_text_in_cgram(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const bool continues_word =
        controller->checker.text_run_length == controller->checker.cgram_write_count &&
        (controller->checker.text_run_length ? byte >= 'a' && byte <= 'z' : byte >= 'A' && byte <= 'Z');

    if (controller->checker.cgram_write_count < LCDEMU_GLYPH_ROWS) {
        controller->checker.cgram_write_count++;
        if (byte <= ' ')
            controller->checker.glyph_row_count++;
        controller->checker.text_run_length += continues_word;
    }
    if (byte > ' ' && byte <= '~' &&
        (controller->checker.glyph_row_count == LCDEMU_GLYPH_ROWS ||
         controller->checker.text_run_length >= MIN_CGRAM_TEXT_RUN))
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_TEXT_IN_CGRAM,
                           (struct lcdemu_details){.byte = byte, .address = controller->address});
}

/* The reset state needs no Function Set only with eight data lines and a one-line display. */
static void check_first_text(struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    const bool is_reset_state_usable =
        lcd->config.linear && controller->is_display_on && lcd->config.low_pins == LCDEMU_LOW_PINS_WIRED;

    controller->checker.has_text_since_init = !lcd->are_checks_disabled;
    if (!controller->checker.has_function_set && !is_reset_state_usable)
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_NOT_INITIALISED, (struct lcdemu_details){0});
}

/* Enables the fast path in drive.c for the rest of the line, except its last cell. */
static void fill_fast_path_cache(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    const unsigned cell = lcdemu_get_cell_index(lcd, controller, controller->address);

    controller->cache.next_cell = (uint8_t)cell;
    controller->cache.end_cell = (uint8_t)((cell < lcd->line_length ? 1U : 2U) * lcd->line_length - 1);
}

void lcdemu_execute_data_write(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const enum lcdemu_ram ram = lcdemu_get_selected_ram(controller);
    const bool has_wrong_width =
        controller->is_8bit && controller->checker.has_function_set && lcdemu_has_four_data_lines(lcd);

    if (has_wrong_width)
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_NOT_INITIALISED,
                           (struct lcdemu_details){.variant = LCDEMU_FOUR_DATA_LINES});
    if (ram == LCDEMU_CGRAM)
        check_for_text_in_cgram(lcd, controller, byte);
    else if (!controller->checker.has_text_since_init)
        check_first_text(lcd, controller);

    controller->data_register = byte;
    controller->checker.is_prefetched = false;
    controller->checker.wake_up_count = 0;
    lcdemu_store_byte(lcd, controller, byte);
    lcdemu_advance_address(lcd, controller, controller->is_incrementing);
    if (ram == LCDEMU_DDRAM && controller->has_entry_shift)
        lcdemu_shift_display(lcd, controller, controller->is_incrementing);
    else if (ram == LCDEMU_DDRAM && controller->is_incrementing && controller->checker.has_text_since_init &&
             !has_wrong_width)
        fill_fast_path_cache(lcd, controller);
}

void lcdemu_execute_data_read(struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    if (controller->extension.needs_dummy_read) {
        controller->extension.needs_dummy_read = false;
        lcdemu_prefetch_data(lcd, controller);
        return;
    }
    if (!controller->checker.is_prefetched)
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_STALE_READ,
                           (struct lcdemu_details){.byte = controller->data_register});
    lcdemu_advance_address(lcd, controller, controller->is_incrementing);
    lcdemu_prefetch_data(lcd, controller);
}
