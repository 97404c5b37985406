/*
 * Assembles strobes into bytes: the busy flag, the nibble phase, and checks of recorded reads.
 *
 * No datasheet specifies the effect of a write while the chip is busy. Here it is ignored and does not advance the
 * nibble phase, which gives both symptoms that users report: a lost byte, or lost nibble synchronization.
 *
 * Not modelled: the 80 us that the ST7066U requires before the first poll. The nibble order is from "Interfacing to the
 * MPU" in the HD44780U datasheet, and the resynchronization from the WS0010's.
 */
#include "core/clock.h"
#include "core/controller.h"
#include "core/extensions/extension.h"
#include "core/findings.h"
#include "core/memory.h"

#define STUCK_BUSY_NS 10000000 /* longer than any instruction in any datasheet */

static bool is_data_access(unsigned access)
{
    return access & LCDEMU_WRITE_DATA;
}

static struct lcdemu_instruction make_instruction_record(const struct lcdemu *lcd,
                                                         const struct lcdemu_controller *controller,
                                                         enum lcdemu_access access, uint8_t byte)
{
    const bool has_two_nibbles = !controller->is_8bit && controller->checker.high_nibble_ns != LCDEMU_NEVER;
    const bool is_icon = controller->extension.is_icon_selected;

    return (struct lcdemu_instruction){
        .time_ns = (uint64_t)lcd->now_ns,
        .start_ns = (uint64_t)(has_two_nibbles ? controller->checker.high_nibble_ns : lcd->now_ns),
        .access = access,
        .ram = is_icon ? LCDEMU_ICON_RAM : lcdemu_get_selected_ram(controller),
        .address = is_icon ? controller->extension.icon_address : lcdemu_get_address_counter(controller),
        .extended_command = (uint8_t)lcdemu_decode_extended_command(lcd, controller, access, byte),
        .byte = byte,
        .controller = controller->index,
    };
}

static void notify_instruction(struct lcdemu *lcd, const struct lcdemu_controller *controller,
                               struct lcdemu_instruction *instruction)
{
    if (!lcd->observer.instruction)
        return;
    instruction->ready_ns = (uint64_t)lcdemu_compute_ready_ns(lcd, controller);
    lcd->observer.instruction(lcd->observer.context, instruction);
}

static void begin_operation(const struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                            uint8_t byte)
{
    const enum lcdemu_operation operation = lcdemu_classify_operation(access, byte);

    controller->operation = (uint8_t)operation;
    controller->busy_start_ns = lcd->now_ns;
    controller->checker.worst_case_ready_ns = lcd->now_ns + lcd->durations[operation].worst_case_ns;
    controller->last_access = (uint8_t)access;
    controller->checker.last_byte = byte;
    controller->checker.instruction_count++;
    controller->checker.has_lost_nibble = false;
    controller->previous_address = lcdemu_get_address_counter(controller);
    controller->checker.is_4bit_after_one_wake_up = false;
    controller->cache.end_cell = 0;
}

/* Adds the current operation to `finding`, which is about an early write, and reports it. */
static void report_early_write(struct lcdemu *lcd, const struct lcdemu_controller *controller,
                               struct lcdemu_finding *finding)
{
    if (controller->operation == LCDEMU_OPERATION_RESET)
        finding->details.variant = LCDEMU_POWER_ON;
    finding->controller = controller->index;
    finding->details.prior_access = controller->last_access;
    finding->details.prior_byte = controller->checker.last_byte;
    finding->details.prior_extended_command = controller->extension.last_command;
    lcdemu_report_finding(lcd, finding);
}

static void report_lost_write(struct lcdemu *lcd, const struct lcdemu_controller *controller, enum lcdemu_access access,
                              uint8_t byte, enum lcdemu_byte_part byte_part, int64_t strobe_ns)
{
    const enum lcdemu_operation operation = (enum lcdemu_operation)controller->operation;
    struct lcdemu_finding finding = lcdemu_make_timed_finding(
        lcd, operation == LCDEMU_OPERATION_RESET ? LCDEMU_RULE_POWER_ON_WAIT : LCDEMU_RULE_WRITE_WHILE_BUSY,
        LCDEMU_BUSY_TIME, strobe_ns - controller->busy_start_ns, lcdemu_get_duration_ns(lcd, operation));

    if (!controller->checker.is_nibble_synchronized && !controller->checker.has_text_since_init &&
        access == LCDEMU_WRITE_COMMAND && lcdemu_has_four_data_lines(lcd))
        finding.details.variant = LCDEMU_WAKE_UP;
    finding.time_ns = (uint64_t)strobe_ns;
    finding.details.access = (uint8_t)access;
    finding.details.byte = byte;
    finding.details.extended_command = lcdemu_decode_extended_command(lcd, controller, access, byte);
    finding.details.byte_part = (uint8_t)byte_part;
    report_early_write(lcd, controller, &finding);
}

static void notify_lost_write(struct lcdemu *lcd, const struct lcdemu_controller *controller, enum lcdemu_access access,
                              uint8_t byte, bool is_nibble)
{
    if (!lcd->observer.instruction)
        return;

    struct lcdemu_instruction instruction = make_instruction_record(lcd, controller, access, byte);
    instruction.start_ns = instruction.time_ns;
    instruction.lost = true;
    instruction.half = is_nibble;
    notify_instruction(lcd, controller, &instruction);
}

static void discard_busy_strobe(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                uint8_t levels)
{
    const uint8_t nibble = levels & 0xF0;
    /* Sitronix's sequence is one wake-up nibble, then a Function Set whose low nibble is early. */
    const bool is_datasheet_sequence = lcd->chip->init_sequence_loses_nibble &&
                                       controller->checker.is_4bit_after_one_wake_up &&
                                       access == LCDEMU_WRITE_COMMAND && (nibble & 0x30) == 0;

    controller->checker.is_4bit_after_one_wake_up = false;
    controller->cache.end_cell = 0;
    if (controller->is_8bit) {
        report_lost_write(lcd, controller, access, levels, LCDEMU_FULL_BYTE, lcd->now_ns);
        notify_lost_write(lcd, controller, access, levels, false);
        return;
    }
    if (controller->checker.has_lost_nibble)
        report_lost_write(lcd, controller, access, controller->checker.lost_nibble | nibble >> 4, LCDEMU_SECOND_NIBBLE,
                          lcd->now_ns);
    else if (!is_datasheet_sequence)
        report_lost_write(lcd, controller, access, nibble, LCDEMU_FIRST_NIBBLE, lcd->now_ns);
    controller->checker.has_lost_nibble = !controller->checker.has_lost_nibble;
    controller->checker.lost_nibble = nibble;
    notify_lost_write(lcd, controller, access, nibble, true);
}

static void check_busy_margin(struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    const enum lcdemu_operation operation = (enum lcdemu_operation)controller->operation;
    struct lcdemu_finding finding = lcdemu_make_timed_finding(
        lcd, operation == LCDEMU_OPERATION_RESET ? LCDEMU_RULE_INIT_WAIT : LCDEMU_RULE_BUSY_MARGIN, LCDEMU_BUSY_TIME,
        lcd->now_ns - controller->busy_start_ns, lcdemu_get_slowest_duration_ns(lcd, operation));

    if (finding.measured_ns + (int64_t)lcd->config.sample_period_ns < finding.limit_ns)
        report_early_write(lcd, controller, &finding);
}

/* Whether the controller is still busy with one sample period added. */
static bool is_provably_busy(struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    if (!lcdemu_is_busy(lcd, controller, lcd->now_ns))
        return false;
    lcd->is_speed_dependent = true;
    if (lcdemu_is_busy(lcd, controller, lcd->now_ns + (int64_t)lcd->config.sample_period_ns))
        return true;
    lcdemu_report_unjudged(lcd, (struct lcdemu_details){.variant = LCDEMU_BUSY_TIME},
                           lcd->now_ns - controller->busy_start_ns,
                           lcdemu_get_duration_ns(lcd, (enum lcdemu_operation)controller->operation));
    return false;
}

/* Vendors' WS0010 drivers rely on Return Home executing during Clear Display. */
static bool can_accept_home(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    return lcd->chip->accepts_home_during_clear && controller->operation == LCDEMU_OPERATION_CLEAR &&
           lcd->config.timing == LCDEMU_TIMING_TYPICAL;
}

static void handle_write_during_clear(struct lcdemu *lcd, struct lcdemu_controller *controller,
                                      enum lcdemu_access access, uint8_t byte)
{
    struct lcdemu_instruction instruction = make_instruction_record(lcd, controller, access, byte);

    if (lcdemu_classify_operation(access, byte) == LCDEMU_OPERATION_HOME) {
        check_busy_margin(lcd, controller);
        lcdemu_execute_command(lcd, controller, byte);
    } else {
        instruction.lost = true;
        report_lost_write(lcd, controller, access, byte, LCDEMU_FULL_BYTE, (int64_t)instruction.start_ns);
    }
    notify_instruction(lcd, controller, &instruction);
}

void lcdemu_execute_instruction(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                uint8_t byte)
{
    begin_operation(lcd, controller, access, byte);
    if (lcd->chip->port)
        lcdemu_execute_extended_write(lcd, controller, access, byte);
    else if (access == LCDEMU_WRITE_DATA)
        lcdemu_execute_data_write(lcd, controller, byte);
    else
        lcdemu_execute_command(lcd, controller, byte);
}

static void accept_write(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                         uint8_t byte)
{
    if (!lcd->observer.instruction) {
        lcdemu_execute_instruction(lcd, controller, access, byte);
        return;
    }

    struct lcdemu_instruction instruction = make_instruction_record(lcd, controller, access, byte);
    lcdemu_execute_instruction(lcd, controller, access, byte);
    notify_instruction(lcd, controller, &instruction);
}

/* The second strobe sets the access type. The wake-up of a restarted host is exempt. */
static void report_mixed_nibbles(struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                 enum lcdemu_access access, uint8_t levels)
{
    const unsigned nibble = levels >> 4;
    const bool is_wake_up = access == LCDEMU_WRITE_COMMAND &&
                            (nibble == LCDEMU_WAKE_UP_NIBBLE || (nibble == 0 && lcd->chip->has_zero_resync)) &&
                            lcd->now_ns - controller->checker.high_nibble_ns >= LCDEMU_RESTART_PAUSE_NS;

    if (!is_wake_up && !controller->checker.is_high_nibble_unknown)
        lcdemu_report_rule(
            lcd, controller, LCDEMU_RULE_NIBBLE_SYNC,
            (struct lcdemu_details){.prior_access = controller->checker.high_nibble_access, .access = (uint8_t)access});
}

/* Combines two nibbles in `levels`. False after the high one, or if a recording missed it. */
static inline bool assemble_byte(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                 uint8_t *levels, bool is_busy)
{
    if (controller->is_8bit)
        return true;
    if (!controller->has_pending_nibble) {
        lcdemu_store_high_nibble(controller, lcd->now_ns, access, *levels, is_busy);
        return false;
    }
    controller->has_pending_nibble = false;
    if (access != controller->checker.high_nibble_access)
        report_mixed_nibbles(lcd, controller, access, *levels);
    *levels = controller->high_nibble | *levels >> 4;
    return !controller->checker.is_high_nibble_unknown;
}

/* The WS0010 treats the fifth consecutive zero nibble as a high nibble, in either phase. */
static bool apply_zero_resync(const struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                              uint8_t levels, bool is_busy)
{
    if (access != LCDEMU_WRITE_COMMAND || levels >> 4) {
        controller->zero_nibble_count = 0;
        return false;
    }
    if (++controller->zero_nibble_count < LCDEMU_RESYNC_NIBBLE_COUNT)
        return false;
    controller->zero_nibble_count = 0;
    if (!controller->is_8bit)
        lcdemu_store_high_nibble(controller, lcd->now_ns, access, 0, is_busy);
    return !controller->is_8bit;
}

void lcdemu_end_write(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                      uint8_t levels)
{
    bool is_busy = false;

    if (lcd->now_ns < controller->checker.worst_case_ready_ns) {
        is_busy = is_provably_busy(lcd, controller);
        if (!is_busy) {
            check_busy_margin(lcd, controller);
            controller->checker.worst_case_ready_ns = lcd->now_ns;
        } else if (!can_accept_home(lcd, controller)) {
            discard_busy_strobe(lcd, controller, access, levels);
            return;
        }
    }
    if (lcd->chip->has_zero_resync && apply_zero_resync(lcd, controller, access, levels, is_busy))
        return;
    if (!assemble_byte(lcd, controller, access, &levels, is_busy))
        return;
    if (is_busy || controller->is_high_nibble_lost)
        handle_write_during_clear(lcd, controller, access, levels);
    else
        accept_write(lcd, controller, access, levels);
    controller->is_high_nibble_lost = false;
}

static uint8_t get_read_byte(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                             enum lcdemu_access access, int64_t time_ns)
{
    if (access == LCDEMU_READ_DATA)
        return controller->data_register;

    const bool is_busy = lcdemu_is_busy(lcd, controller, time_ns);
    if (controller->extension.is_part_id_next)
        return lcd->chip->part_id;

    const bool is_address_pending = is_data_access(controller->last_access) &&
                                    (is_busy || (lcd->chip->address_delay_half_clocks &&
                                                 time_ns < lcdemu_compute_address_update_ns(lcd, controller)));
    const uint8_t address = is_address_pending ? controller->previous_address : lcdemu_get_address_counter(controller);
    return is_busy ? address | LCDEMU_BUSY_FLAG : address;
}

static uint8_t select_output_nibble(const struct lcdemu_controller *controller, uint8_t byte)
{
    return controller->has_pending_nibble ? (uint8_t)(byte << 4) : byte;
}

uint8_t lcdemu_get_read_levels(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                               enum lcdemu_access access, int64_t time_ns)
{
    return select_output_nibble(controller, get_read_byte(lcd, controller, access, time_ns));
}

static void check_for_stuck_flag(struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    const int64_t busy_ns = lcd->now_ns - controller->busy_start_ns;
    const bool is_operation_active =
        controller->operation != LCDEMU_OPERATION_NONE && controller->operation != LCDEMU_OPERATION_RESET;

    if (is_operation_active && busy_ns > STUCK_BUSY_NS && busy_ns > lcd->durations[controller->operation].worst_case_ns)
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_READ_MISMATCH,
                           (struct lcdemu_details){.variant = LCDEMU_STUCK_BUSY});
}

/* A host that has read the busy flag as 0 needs no margin. A recorded flag overrides the model. */
static void record_ready_flag(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    if (lcdemu_is_busy(lcd, controller, lcd->now_ns)) {
        controller->operation = LCDEMU_OPERATION_NONE;
        controller->cache.end_cell = 0;
        controller->busy_start_ns = lcd->now_ns;
    }
    if (controller->checker.worst_case_ready_ns > lcd->now_ns)
        controller->checker.worst_case_ready_ns = lcd->now_ns;
    controller->checker.wake_up_count = 0;
}

/* A real chip increments the address at an unknown time, so each nibble may be old or new. */
static bool is_address_plausible(const struct lcdemu_controller *controller, uint8_t received)
{
    const unsigned current_difference = received ^ lcdemu_get_address_counter(controller);
    const unsigned previous_difference =
        is_data_access(controller->last_access) ? received ^ controller->previous_address : current_difference;

    return (!(current_difference & 0x70) || !(previous_difference & 0x70)) &&
           (!(current_difference & 0x0F) || !(previous_difference & 0x0F));
}

static void compare_with_recording(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                                   uint8_t received)
{
    struct lcdemu_finding finding =
        lcdemu_make_finding((uint64_t)lcd->now_ns, LCDEMU_RULE_READ_MISMATCH,
                            (struct lcdemu_details){.access = (uint8_t)access, .byte = received});

    finding.controller = controller->index;
    if (!controller->checker.is_address_known)
        return;
    if (access == LCDEMU_READ_STATUS) {
        finding.details.expected = lcdemu_get_address_counter(controller);
        if (!(received & LCDEMU_BUSY_FLAG) && !is_address_plausible(controller, received))
            lcdemu_report_finding(lcd, &finding);
    } else if (controller->checker.is_prefetched) {
        finding.details.expected = controller->data_register;
        if (!controller->checker.is_prefetch_known)
            lcdemu_store_byte(lcd, controller, received);
        else if (received != controller->data_register)
            lcdemu_report_finding(lcd, &finding);
    }
}

void lcdemu_end_read(struct lcdemu *lcd, struct lcdemu_controller *controller, enum lcdemu_access access,
                     struct lcdemu_recorded_read recorded_read)
{
    const uint8_t modelled = lcdemu_get_read_levels(lcd, controller, access, lcd->now_ns - 1);
    uint8_t levels = (uint8_t)((recorded_read.levels & recorded_read.lines) | (modelled & ~recorded_read.lines));

    lcd->is_speed_dependent = true;
    controller->zero_nibble_count = 0;
    if (access == LCDEMU_READ_STATUS && !controller->has_pending_nibble) {
        if (!(levels & LCDEMU_BUSY_FLAG))
            record_ready_flag(lcd, controller);
        else if (!recorded_read.is_uncertain)
            check_for_stuck_flag(lcd, controller);
    }

    const bool is_high_nibble_comparable = controller->is_8bit || (access == controller->checker.high_nibble_access &&
                                                                   !controller->checker.is_high_nibble_uncertain);
    controller->checker.is_high_nibble_uncertain = recorded_read.is_uncertain;
    if (!assemble_byte(lcd, controller, access, &levels, false))
        return;

    struct lcdemu_instruction instruction = make_instruction_record(lcd, controller, access, levels);
    instruction.lost = access == LCDEMU_READ_DATA && lcd->now_ns < controller->checker.worst_case_ready_ns &&
                       is_provably_busy(lcd, controller);
    controller->is_high_nibble_lost = false;
    if (instruction.lost) {
        lcdemu_report_rule(lcd, controller, LCDEMU_RULE_STALE_READ,
                           (struct lcdemu_details){.variant = LCDEMU_READ_WHILE_BUSY});
    } else {
        const bool is_part_id = access == LCDEMU_READ_STATUS && controller->extension.is_part_id_next;

        if (recorded_read.lines && !recorded_read.is_uncertain && is_high_nibble_comparable && !is_part_id)
            compare_with_recording(lcd, controller, access, levels);
        controller->extension.is_part_id_next = lcd->chip->part_id && access == LCDEMU_READ_STATUS && !is_part_id;
        if (access == LCDEMU_READ_DATA) {
            begin_operation(lcd, controller, access, levels);
            lcdemu_execute_data_read(lcd, controller);
        }
    }
    notify_instruction(lcd, controller, &instruction);
}
