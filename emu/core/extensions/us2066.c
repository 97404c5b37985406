/*
 * The extended instructions of the US2066 and SSD1311. The bits RE, IS and SD select among four tables.
 *
 * Not modelled: the oscillator trim, VCOMH and the GPIO pin, whose arguments are accepted and ignored; the 100 ms
 * that the panel takes to light. Guesses: the brightness curve, the 16 fade steps, the blink period, and that an
 * undefined instruction does nothing. Sources: the US2066 and SSD1311 (revision 1.0) datasheets.
 */
#include "core/clock.h"
#include "core/config.h"
#include "core/controller.h"
#include "core/extensions/extension.h"
#include "core/findings.h"
#include "core/memory.h"

#define US2066_SELECTS_RE 0x02
#define US2066_MAX_SCROLL_DOTS 48
#define US2066_BLINK_CLOCKS 202000 /* 400 ms */
#define US2066_MIN_BRIGHTNESS_PERCENT 25
#define US2066_FADE_STEPS 16
#define US2066_FADE_ON 0x20
#define US2066_FADE_REPEATS 0x10
#define US2066_REGULATOR_ON 0x5C
#define US2066_MIN_REGULATED_MV 4400
#define US2066_LINE_MASK 0x0F

static void update_us2066_layout(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    static const uint8_t doubled_lines[] = {0x4, 0x2, 0x3, 0x1}; /* by UD2 and UD1 */
    struct lcdemu_extension *extension = &controller->extension;
    const unsigned line_count = 1U + extension->has_n_bit + 2U * extension->has_extra_lines;

    extension->scanned_row_count = (uint8_t)line_count;
    extension->doubled_lines = extension->is_double_height ? doubled_lines[extension->height_mode] : 0;
    controller->is_two_line = line_count > 1;
    lcdemu_set_line_layout(lcd, controller, line_count > 2 ? line_count : 0, 20, 5);
}

static uint8_t get_glass_segment_config(const struct lcdemu *lcd)
{
    return lcd->module ? lcd->module->segment_config : LCDEMU_SEGMENTS_ODD_EVEN;
}

static void init_us2066_registers(const struct lcdemu *lcd, struct lcdemu_controller *controller, bool is_warm_start)
{
    struct lcdemu_extension *extension = &controller->extension;

    controller->is_8bit = !lcdemu_has_four_data_lines(lcd);
    /* Only a reset restores the nibble phase, so no driver could handle that start. */
    controller->has_pending_nibble &= !controller->is_8bit && lcd->config.unknown_history;
    controller->checker.has_function_set = controller->checker.is_nibble_synchronized = true;
    controller->font_table = lcdemu_get_configured_font_table(lcd);
    extension->has_n_bit = true;
    extension->has_extra_lines = !is_warm_start || lcd->config.rows > 2;
    extension->height_mode = 3;
    extension->cgram_mode = is_warm_start ? LCDEMU_CGRAM_MIRRORED : LCDEMU_CGRAM_NO_GLYPHS;
    extension->segment_config = is_warm_start ? get_glass_segment_config(lcd) : LCDEMU_SEGMENTS_ODD_EVEN;
    extension->contrast = 0x7F;
    extension->clock_setting = 0x70;
    extension->phase_setting = 0x78;
    update_us2066_layout(lcd, controller);
}

static unsigned decode_oled_table(uint8_t byte)
{
    /* In the order of enum lcdemu_extended_command. */
    static const uint8_t opcodes[] = {0x81, 0xD5, 0xD9, 0xDA, 0xDB, 0xDC, 0x23};

    for (unsigned i = 0; i < LCDEMU_COUNT(opcodes); i++)
        if (byte == opcodes[i])
            return LCDEMU_US2066_CONTRAST + i;
    return byte >> 1 == 0x78 >> 1 ? LCDEMU_US2066_OLED_TABLE : LCDEMU_UNDEFINED_COMMAND;
}

static unsigned decode_extended_table(const struct lcdemu_extension *extension, uint8_t byte)
{
    switch (lcdemu_get_opcode(byte)) {
    case LCDEMU_HOME:
        return LCDEMU_UNDEFINED_COMMAND;
    case LCDEMU_ENTRY_MODE:
        return LCDEMU_US2066_SCAN_DIRECTION;
    case LCDEMU_DISPLAY_CONTROL:
        return LCDEMU_US2066_EXTENDED_FUNCTION_SET;
    case LCDEMU_SHIFT:
        return extension->table & LCDEMU_TABLE_IS ? LCDEMU_US2066_LINE_MASK : LCDEMU_US2066_HEIGHT_MODE;
    case LCDEMU_SET_CGRAM:
        if (byte == 0x71 || byte == 0x72)
            return byte == 0x71 ? LCDEMU_US2066_REGULATOR : LCDEMU_US2066_ROM;
        return decode_oled_table(byte);
    case LCDEMU_SET_DDRAM:
        return LCDEMU_US2066_SCROLL;
    default:
        return LCDEMU_STANDARD_COMMAND;
    }
}

static bool is_argument_data(unsigned command)
{
    return command <= LCDEMU_US2066_ROM;
}

static unsigned decode_us2066_write(const struct lcdemu_extension *extension, bool is_data, uint8_t byte)
{
    const unsigned opcode = lcdemu_get_opcode(byte);

    if (extension->awaited_command && is_data == is_argument_data(extension->awaited_command))
        return extension->awaited_command | (unsigned)LCDEMU_COMMAND_ARGUMENT;
    if (is_data)
        return LCDEMU_STANDARD_COMMAND;
    if (extension->table & LCDEMU_TABLE_SD)
        return decode_oled_table(byte);
    if (opcode == LCDEMU_FUNCTION_SET)
        return LCDEMU_US2066_FUNCTION_SET;
    if (extension->table & LCDEMU_TABLE_RE)
        return decode_extended_table(extension, byte);
    if (extension->table && (opcode == LCDEMU_SHIFT || opcode == LCDEMU_SET_CGRAM))
        return LCDEMU_UNDEFINED_COMMAND;
    return LCDEMU_STANDARD_COMMAND;
}

static void execute_us2066_function_set(struct lcdemu_extension *extension, uint8_t byte)
{
    extension->has_n_bit = byte & LCDEMU_TWO_LINES;
    if (byte & US2066_SELECTS_RE) {
        extension->table |= LCDEMU_TABLE_RE;
        extension->is_cgram_blinking = byte & 4;
        extension->is_inverted = byte & 1;
    } else {
        extension->table = byte & LCDEMU_TABLE_IS;
        extension->is_double_height = byte & 4;
    }
}

/* No datasheet gives the effect of the wrong setting, and many drivers use one for both supplies. */
static void check_regulator(struct lcdemu *lcd, uint8_t argument)
{
    struct lcdemu_finding finding = lcdemu_make_finding(
        (uint64_t)lcd->now_ns, LCDEMU_RULE_SUPPLY_RANGE,
        (struct lcdemu_details){.variant = LCDEMU_REGULATOR_SUPPLY,
                                .byte = argument,
                                .expected = lcd->config.vdd_mv >= US2066_MIN_REGULATED_MV ? US2066_REGULATOR_ON : 0});

    finding.severity = LCDEMU_SEVERITY_NOTE;
    if (!lcd->config.is_vdd_assumed && argument != finding.details.expected)
        lcdemu_report_finding(lcd, &finding);
}

static void select_us2066_rom(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t argument)
{
    const unsigned rom = argument >> 2 & 3U;

    controller->extension.cgram_mode = argument & 3;
    if (rom == 3)
        lcdemu_report_table_fault(lcd, controller, LCDEMU_DEFAULT_VARIANT, argument);
    else /* the chip's descriptor lists ROM C first, as the default */
        controller->font_table = (uint8_t)((rom + 1) % 3);
}

static void execute_us2066_argument(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t argument)
{
    struct lcdemu_extension *extension = &controller->extension;

    switch (extension->awaited_command) {
    case LCDEMU_US2066_REGULATOR:
        check_regulator(lcd, argument);
        break;
    case LCDEMU_US2066_ROM:
        select_us2066_rom(lcd, controller, argument);
        break;
    case LCDEMU_US2066_CONTRAST:
        extension->contrast = argument;
        break;
    case LCDEMU_US2066_CLOCK:
        extension->clock_setting = argument;
        break;
    case LCDEMU_US2066_PHASE:
        extension->phase_setting = argument;
        break;
    case LCDEMU_US2066_SEGMENTS:
        extension->segment_config = argument & (LCDEMU_SEGMENTS_ODD_EVEN | LCDEMU_SEGMENTS_SWAPPED);
        break;
    case LCDEMU_US2066_FADE:
        extension->fade_setting = argument;
        extension->fade_start_ns = lcd->now_ns;
        break;
    default:
        break;
    }
    extension->awaited_command = 0;
}

static void execute_us2066_standard_write(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    const uint8_t previous_data = controller->data_register;
    const bool is_data = controller->last_access == LCDEMU_WRITE_DATA;

    if (is_data && !controller->is_cgram_selected && byte < LCDEMU_GLYPH_COUNT &&
        !lcdemu_is_custom_code(controller, byte) &&
        lcdemu_is_cell_known(controller, LCDEMU_CGRAM_CELL_OFFSET + lcdemu_get_glyph_address(controller, byte)))
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_PANEL_SETTING,
                           (struct lcdemu_details){.variant = LCDEMU_CGRAM_DISABLED, .byte = byte});
    lcdemu_execute_standard_write(lcd, controller, byte);
    if (!is_data && byte >= LCDEMU_SET_CGRAM) {
        controller->extension.needs_dummy_read = true;
        controller->checker.is_prefetched = false;
        controller->data_register = previous_data;
    }
}

static void execute_us2066_setting(struct lcdemu_extension *extension, unsigned command, uint8_t byte)
{
    switch (command) {
    case LCDEMU_US2066_FUNCTION_SET:
        execute_us2066_function_set(extension, byte);
        break;
    case LCDEMU_US2066_SCAN_DIRECTION:
        extension->are_rows_mirrored = !(byte & 2);
        extension->are_columns_mirrored = byte & 1;
        break;
    case LCDEMU_US2066_EXTENDED_FUNCTION_SET:
        extension->has_six_dot_cells = byte & 4;
        extension->is_cursor_inverting = byte & 2;
        extension->has_extra_lines = byte & 1;
        break;
    case LCDEMU_US2066_HEIGHT_MODE:
        extension->height_mode = byte >> 2 & 3;
        extension->is_shift_mask_selected = byte & 1;
        break;
    case LCDEMU_US2066_LINE_MASK:
        *(extension->is_shift_mask_selected ? &extension->unshifted_lines : &extension->unscrolled_lines) =
            ~byte & US2066_LINE_MASK;
        break;
    case LCDEMU_US2066_SCROLL:
        extension->scroll_dots = (byte & 0x3F) < US2066_MAX_SCROLL_DOTS ? byte & 0x3F : US2066_MAX_SCROLL_DOTS;
        break;
    case LCDEMU_US2066_OLED_TABLE:
        extension->table = (uint8_t)((extension->table & ~LCDEMU_TABLE_SD) | (byte & 1 ? LCDEMU_TABLE_SD : 0));
        break;
    default:
        extension->awaited_command = (uint8_t)command;
        break;
    }
}

/* Drivers repeat 0x2A before 0x79 or 0x78 while SD is set, which changes nothing. */
static bool is_redundant_table_selection(const struct lcdemu_extension *extension, uint8_t byte)
{
    return (extension->table & LCDEMU_TABLE_SD) && lcdemu_get_opcode(byte) == LCDEMU_FUNCTION_SET &&
           (byte & US2066_SELECTS_RE);
}

static void execute_us2066_write(struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned command,
                                 uint8_t byte)
{
    struct lcdemu_extension *extension = &controller->extension;

    if (command & LCDEMU_COMMAND_ARGUMENT) {
        execute_us2066_argument(lcd, controller, byte);
        return;
    }

    const bool replaces_argument = extension->awaited_command;
    if (replaces_argument)
        lcdemu_report_table_fault(lcd, controller, LCDEMU_MISSING_ARGUMENT, byte);
    extension->awaited_command = 0;
    if (command == LCDEMU_STANDARD_COMMAND) {
        execute_us2066_standard_write(lcd, controller, byte);
    } else if (command != LCDEMU_UNDEFINED_COMMAND) {
        execute_us2066_setting(extension, command, byte);
        update_us2066_layout(lcd, controller);
    } else if (!replaces_argument && !is_redundant_table_selection(extension, byte)) {
        lcdemu_report_table_fault(lcd, controller, LCDEMU_DEFAULT_VARIANT, byte);
    }
}

/* A frame is D * (phase 1 + phase 2 + 126) clocks for each dot row, and a step is 8 * (n + 1) frames. */
static int64_t get_fade_step_clocks(const struct lcdemu_extension *extension)
{
    const int64_t divider = (extension->clock_setting & 0x0F) + 1;
    const int64_t row_clocks = 2 * (extension->phase_setting & 0x0F) + 2 + (extension->phase_setting >> 4) + 126;

    return divider * row_clocks * LCDEMU_GLYPH_ROWS * extension->scanned_row_count * 8 *
           ((extension->fade_setting & 0x0F) + 1);
}

static int64_t count_fade_steps(const struct lcdemu *lcd, const struct lcdemu_extension *extension)
{
    return lcdemu_count_periods(lcd, extension->fade_start_ns, get_fade_step_clocks(extension));
}

int64_t lcdemu_get_next_fade_step_ns(const struct lcdemu *lcd)
{
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;

    if (!(extension->fade_setting & US2066_FADE_ON) ||
        (!(extension->fade_setting & US2066_FADE_REPEATS) && count_fade_steps(lcd, extension) >= US2066_FADE_STEPS))
        return INT64_MAX;
    return lcdemu_get_period_end_ns(lcd, extension->fade_start_ns, get_fade_step_clocks(extension));
}

/* Repeated fading stops at 1 %, so that the text of the screen does not depend on the time. */
static unsigned get_us2066_contrast_percent(const struct lcdemu *lcd, const struct lcdemu_extension *extension)
{
    const unsigned percent =
        US2066_MIN_BRIGHTNESS_PERCENT + (100U - US2066_MIN_BRIGHTNESS_PERCENT) * extension->contrast / UINT8_MAX;

    if (!(extension->fade_setting & US2066_FADE_ON))
        return percent;

    const int64_t steps = count_fade_steps(lcd, extension);
    if (!(extension->fade_setting & US2066_FADE_REPEATS))
        return steps < US2066_FADE_STEPS ? percent * (unsigned)(US2066_FADE_STEPS - steps) / US2066_FADE_STEPS : 0;

    const int level = (int)(steps % (INT64_C(2) * US2066_FADE_STEPS)) - US2066_FADE_STEPS;
    return level ? percent * (unsigned)(level < 0 ? -level : level) / US2066_FADE_STEPS : 1;
}

static int64_t get_us2066_blink_clocks(const struct lcdemu *lcd)
{
    (void)lcd;
    return US2066_BLINK_CLOCKS;
}

static bool is_us2066_height_forbidden(const struct lcdemu *lcd)
{
    static const uint8_t allowed_modes[LCDEMU_MAX_ROWS] = {0x0, 0xE, 0xA, 0xF}; /* a bit for each UD, by line count */
    const struct lcdemu_extension *extension = &lcd->controllers[0].extension;

    return extension->is_double_height &&
           !(allowed_modes[extension->scanned_row_count - 1] >> extension->height_mode & 1);
}

static unsigned get_us2066_setup_writes(const struct lcdemu *lcd, bool is_8bit,
                                        uint16_t writes[LCDEMU_MAX_SETUP_WRITES])
{
    const uint16_t function_set = lcd->config.rows % 2 ? LCDEMU_FUNCTION_SET : LCDEMU_FUNCTION_SET | LCDEMU_TWO_LINES;
    const uint16_t set_re = function_set | US2066_SELECTS_RE;
    const uint16_t regulator = lcd->config.vdd_mv >= US2066_MIN_REGULATED_MV ? US2066_REGULATOR_ON : 0;
    const uint16_t rom = (uint16_t)((lcdemu_get_configured_font_table(lcd) + 2) % 3 << 2);
    /* clang-format off */
    const uint16_t sequence[] = {
        set_re, 0x78, function_set, set_re, 0x71, LCDEMU_RS | regulator, 0x72, LCDEMU_RS | rom,
        lcd->config.rows > 2 ? 0x09 : 0x08, 0x06, 0x80,
        0x79, 0xDA, get_glass_segment_config(lcd), 0x81, 0x7F, 0x23, 0x00, 0x78,
        /* Every line shifts and scrolls. */
        0x1D, function_set | LCDEMU_TABLE_IS, set_re, 0x1F, function_set, set_re,
        0x1C, function_set | LCDEMU_TABLE_IS, set_re, 0x1F, function_set};
    /* clang-format on */

    (void)is_8bit;
    for (unsigned i = 0; i < LCDEMU_COUNT(sequence); i++)
        writes[i] = sequence[i];
    return LCDEMU_COUNT(sequence);
}

const struct lcdemu_instruction_set lcdemu_us2066_instructions = {
    .init_registers = init_us2066_registers,
    .decode_write = decode_us2066_write,
    .execute_write = execute_us2066_write,
    .get_contrast_percent = get_us2066_contrast_percent,
    .get_blink_clocks = get_us2066_blink_clocks,
    .is_height_forbidden = is_us2066_height_forbidden,
    .get_setup_writes = get_us2066_setup_writes,
    .keeps_ddram_in_reset = true,
};
