/* What the extended instruction sets share: the dispatch of a write, the DDRAM layouts, and the contrast. */
#include "core/extensions/extension.h"

#include "core/config.h"
#include "core/controller.h"
#include "core/findings.h"
#include "core/memory.h"

/* The RMS voltage at 1/8 duty in percent of that at 1/16 duty. */
#define ONE_LINE_DRIVE_PERCENT 123

unsigned lcdemu_decode_extended_command(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                        enum lcdemu_access access, uint8_t byte)
{
    const struct lcdemu_instruction_set *instruction_set = lcd->chip->instruction_set;

    if (!instruction_set || access > LCDEMU_WRITE_DATA)
        return LCDEMU_STANDARD_COMMAND;
    return instruction_set->decode_write(&controller->extension, access == LCDEMU_WRITE_DATA, byte);
}

static void change_operation(const struct lcdemu *lcd, struct lcdemu_controller *controller,
                             enum lcdemu_operation operation)
{
    controller->operation = (uint8_t)operation;
    controller->checker.worst_case_ready_ns = lcd->now_ns + lcd->durations[operation].worst_case_ns;
}

void lcdemu_execute_extended_write(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                   uint8_t byte)
{
    const unsigned command = lcdemu_decode_extended_command(lcd, controller, access, byte);

    if (access == LCDEMU_WRITE_DATA && lcd->durations[LCDEMU_OPERATION_RAM_WRITE].max_ns)
        change_operation(lcd, controller, LCDEMU_OPERATION_RAM_WRITE);
    if (command != LCDEMU_STANDARD_COMMAND) {
        change_operation(lcd, controller, LCDEMU_OPERATION_SHORT);
        /* The diagnosis interprets each counted instruction as the HD44780's. */
        controller->checker.instruction_count--;
    }
    if (lcdemu_is_byte_bus(lcd->config.bus))
        controller->checker.wake_up_count = 0;
    controller->extension.is_part_id_next = controller->extension.needs_dummy_read = false;
    if (lcd->chip->instruction_set)
        lcd->chip->instruction_set->execute_write(lcd, controller, command, byte);
    else
        lcdemu_execute_standard_write(lcd, controller, byte);
    controller->extension.last_command = (uint8_t)command;
}

/* No datasheet specifies an address between two lines. Here the address counter holds it, and writes are discarded. */
static void set_address_in_gap(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t address)
{
    const struct lcdemu_extension *extension = &controller->extension;

    lcdemu_execute_command(lcd, controller, LCDEMU_SET_DDRAM);
    controller->address = address;
    lcdemu_report_rule(lcd, controller, LCDEMU_RULE_INVALID_ADDRESS,
                       (struct lcdemu_details){.variant = LCDEMU_ADDRESS_GAP,
                                               .address = address,
                                               .expected = (uint8_t)lcdemu_get_line_address(controller, 1),
                                               .columns = extension->line_length,
                                               .rows = extension->line_count});
}

/* Cancels the change of `display_shift` since `previous_shift` on the lines that do not shift. */
static void hold_unshifted_lines(const struct lcdemu *lcd, struct lcdemu_controller *controller,
                                 unsigned previous_shift)
{
    struct lcdemu_extension *extension = &controller->extension;
    const unsigned length = lcdemu_get_line_length(lcd, controller);

    for (unsigned line = 0; line < LCDEMU_MAX_ROWS; line++)
        if (extension->unshifted_lines >> line & 1)
            extension->shift_offsets[line] =
                (uint8_t)((extension->shift_offsets[line] + previous_shift + length - controller->display_shift) %
                          length);
}

void lcdemu_execute_standard_write(struct lcdemu *lcd, struct lcdemu_controller *controller, uint8_t byte)
{
    struct lcdemu_extension *extension = &controller->extension;
    const bool is_data = controller->last_access == LCDEMU_WRITE_DATA;
    const unsigned opcode = is_data ? 0 : lcdemu_get_opcode(byte);
    const unsigned previous_shift = controller->display_shift;

    if (is_data)
        lcdemu_execute_data_write(lcd, controller, byte);
    else if (opcode == LCDEMU_SET_DDRAM && extension->line_count &&
             lcdemu_get_cell_index(lcd, controller, byte & 0x7FU) == LCDEMU_NO_CELL)
        set_address_in_gap(lcd, controller, byte & 0x7F);
    else
        lcdemu_execute_command(lcd, controller, byte);

    const bool returns_home = opcode == LCDEMU_CLEAR || opcode == LCDEMU_HOME;
    hold_unshifted_lines(lcd, controller, previous_shift);
    for (unsigned line = 0; returns_home && line < LCDEMU_MAX_ROWS; line++)
        extension->shift_offsets[line] = 0;
    if (returns_home || opcode >= LCDEMU_SET_CGRAM)
        extension->is_icon_selected = false;
}

void lcdemu_set_line_layout(const struct lcdemu *lcd, struct lcdemu_controller *controller, unsigned line_count,
                            unsigned line_length, unsigned address_shift)
{
    struct lcdemu_extension *extension = &controller->extension;

    extension->line_count = (uint8_t)line_count;
    extension->line_length = (uint8_t)line_length;
    extension->line_address_shift = (uint8_t)address_shift;
    if (!controller->is_cgram_selected)
        controller->address = lcdemu_normalize_address(lcd, controller, controller->address);
    controller->display_shift = (uint8_t)(controller->display_shift % lcdemu_get_line_length(lcd, controller));
}

void lcdemu_report_table_fault(struct lcdemu *lcd, const struct lcdemu_controller *controller, unsigned variant,
                               uint8_t byte)
{
    lcdemu_report_rule(lcd, controller, LCDEMU_RULE_INSTRUCTION_TABLE,
                       (struct lcdemu_details){.variant = (uint8_t)variant,
                                               .byte = byte,
                                               .expected = controller->extension.table,
                                               .prior_extended_command = controller->extension.awaited_command});
}

bool lcdemu_get_contrast(const struct lcdemu *lcd, unsigned *percent)
{
    const struct lcdemu_controller *controller = &lcd->controllers[0];

    if (lcd->chip->instruction_set) {
        *percent = lcd->chip->instruction_set->get_contrast_percent(lcd, &controller->extension);
        return true;
    }
    if (!lcd->module || !lcd->module->has_fixed_contrast || lcd->config.vdd_mv >= LCDEMU_5V_LIMITS_FROM_MV ||
        controller->extension.unknown_drive_registers)
        return false;
    *percent = lcd->config.vdd_mv * (controller->is_two_line ? 100 : ONE_LINE_DRIVE_PERCENT) / LCDEMU_DEFAULT_VDD_MV;
    return true;
}

bool lcdemu_is_contrast_blank(const struct lcdemu *lcd, unsigned percent)
{
    return lcd->chip->is_oled ? percent == 0 : percent < LCDEMU_BLANK_BELOW_PERCENT;
}

void lcdemu_force_nominal_contrast(struct lcdemu *lcd)
{
    lcd->controllers[0].extension.unknown_drive_registers = UINT8_MAX;
    lcd->controllers[0].extension.fade_setting = 0;
}
