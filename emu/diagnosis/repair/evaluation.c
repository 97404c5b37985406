/* Replays the strobe history with repairs on a copy of the display, and scores the result. */
#include "diagnosis/repair/strobe_history.h"

#include "core/clock.h"
#include "core/controller.h"
#include "core/rom.h"
#include "diagnosis/detectors/runs.h"

#include <limits.h>

#define MIN_IDLE_NS (5 * LCDEMU_NS_PER_MS) /* after which an unpaired nibble is a fault */
#define MIN_PAIR_VOTES 3
#define BUS_RULES (LCDEMU_RULE_BIT(LCDEMU_RULE_READ_TOO_EARLY + 1) - 1 - LCDEMU_LOST_WRITE_RULES)
#define FAULT_RULES (LCDEMU_LOST_WRITE_RULES | LCDEMU_RULE(NIBBLE_SYNC) | LCDEMU_RULE(NOT_INITIALISED))
#define ANOMALY_RULES                                                                                                  \
    (LCDEMU_RULE(INVALID_ADDRESS) | LCDEMU_RULE(STALE_READ) | LCDEMU_RULE(TEXT_IN_CGRAM) |                             \
     LCDEMU_RULE(LATE_FUNCTION_SET))

#define WAIT_RULES (LCDEMU_RULE(INIT_WAIT) | LCDEMU_RULE(BUSY_MARGIN))
#define PULSE_RULES (LCDEMU_RULE(ENABLE_WIDTH) | LCDEMU_RULE(ENABLE_CYCLE))

/* In the unit of plausibility.h. */
#define TYPICAL_WRITE_COST 55
#define ANOMALY_COST 75
#define UNPAIRED_NIBBLE_COST 30

int lcdemu_get_excess_cost(const struct lcdemu_score *score)
{
    return lcdemu_get_total_cost(&score->model) + score->anomaly_cost -
           TYPICAL_WRITE_COST * (int)score->model.write_count;
}

static void add_fault(struct lcdemu_score *score, unsigned index, enum lcdemu_rule rule)
{
    if (index < score->start_index || (score->ignored_rules & LCDEMU_RULE_BIT(rule)))
        return;
    if (!(LCDEMU_RULE_BIT(rule) & LCDEMU_LOST_WRITE_RULES) && index < score->first_desync_index)
        score->first_desync_index = index;
    score->fault_count++;
    score->symptom_rules |= LCDEMU_RULE_BIT(rule);
    if (index < score->first_fault_index)
        score->first_fault_index = index;
}

uint16_t lcdemu_get_strobe_repairs(const struct lcdemu_strobe_history *history,
                                   const struct lcdemu_candidate *candidate, unsigned index)
{
    const struct lcdemu_strobe *strobe = &history->strobes[index];

    if ((index < candidate->start_index || index >= candidate->end_index) &&
        !(index && index == candidate->partner_index))
        return strobe->repairs;
    /*
     * A later initialization sequence may depend on its lost writes, so it is evaluated separately.
     */
    if (candidate->repairs == LCDEMU_REPAIR_EXECUTE_LOST && (strobe->levels & LCDEMU_STROBE_INIT) &&
        (strobe->violations & LCDEMU_LOST_WRITE_RULES))
        for (unsigned i = index; i-- > candidate->start_index;)
            if (history->strobes[i].levels & LCDEMU_RS)
                return strobe->repairs;
    return strobe->repairs | candidate->repairs;
}

static void score_finding(void *context, const struct lcdemu_finding *finding)
{
    struct lcdemu_evaluation *eval = context;
    struct lcdemu_score *score = &eval->score;
    const uint64_t rule = LCDEMU_RULE_BIT(finding->rule);

    if ((rule & LCDEMU_LOST_WRITE_RULES) &&
        (eval->history->strobes[eval->next_index].repairs & LCDEMU_REPAIR_IGNORE_LOSS))
        return;
    if ((rule & WAIT_RULES) && (eval->transform.flags & LCDEMU_IGNORE_TIMING))
        return;
    eval->display.violated_rules |= rule;
    eval->display.is_desynchronized |= (rule & FAULT_RULES & ~LCDEMU_LOST_WRITE_RULES) != 0;
    eval->display.detectors.run.is_reported |= finding->rule == LCDEMU_RULE_TEXT_IN_CGRAM;
    score->anomaly_cost += rule & ANOMALY_RULES ? ANOMALY_COST : 0;
    if ((rule & FAULT_RULES) && eval->next_index >= score->start_index) {
        if (!score->fault_count)
            score->first_fault = *finding;
        score->lost_write_count += (rule & LCDEMU_LOST_WRITE_RULES) != 0;
        add_fault(score, eval->next_index, finding->rule);
    }
    if (!score->text_repair.repairs) {
        score->text_repair = lcdemu_make_text_repair(eval, finding);
        score->text_fault = *finding;
    }
}

/*
 * Scores the delay between two nibbles. It is nearly constant for a host, and usually shorter than the delay between
 * bytes.
 */
static void score_nibble_delay(struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller)
{
    struct lcdemu_score *score = &eval->score;
    const int64_t pair_ns = eval->display.lcd.now_ns - controller->checker.high_nibble_ns;
    const int64_t slack_ns = (int64_t)eval->display.lcd.config.sample_period_ns;
    const bool is_typical = 4 * (pair_ns - slack_ns) <= 5 * score->typical_pair_ns &&
                            4 * score->typical_pair_ns <= 5 * (pair_ns + slack_ns);
    const unsigned next = eval->next_index + 1;
    const bool exceeds_next_gap =
        next < eval->history->count && 2 * pair_ns > 3 * lcdemu_get_strobe_gap_ns(eval->history, next);
    const bool is_text = controller->last_access == LCDEMU_WRITE_DATA;

    if (pair_ns > score->longest_pair_ns)
        score->longest_pair_ns = pair_ns;
    if (score->typical_pair_votes >= MIN_PAIR_VOTES ? !is_typical && (is_text || exceeds_next_gap) : exceeds_next_gap)
        score->timing_cost += ANOMALY_COST;
    /* The typical delay is found by majority vote over the text before the candidate repair. */
    if (!is_text || (eval->candidate.repairs && eval->next_index >= eval->candidate.start_index))
        return;
    if (!score->typical_pair_votes)
        score->typical_pair_ns = pair_ns;
    if (is_typical || !score->typical_pair_votes)
        score->typical_pair_votes++;
    else if (score->typical_pair_votes < MIN_PAIR_VOTES || next % MIN_PAIR_VOTES == 0)
        score->typical_pair_votes--;
}

static void score_write(struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller)
{
    const struct lcdemu *lcd = &eval->display.lcd;
    struct lcdemu_score *score = &eval->score;
    const uint8_t byte = controller->checker.last_byte;
    const unsigned command = lcdemu_get_opcode(byte);

    score->model.is_in_cgram = controller->is_cgram_selected;
    if (controller->last_access == LCDEMU_WRITE_COMMAND) {
        /* In a wake-up nibble, the four open lines read as ones. */
        const uint8_t sent = command == LCDEMU_FUNCTION_SET && (byte & 0x0F) == 0x0F ? byte & 0xF0 : byte;

        lcdemu_score_command(&score->model, &sent, 1, controller->is_8bit);
        score->mode_command_count += command == LCDEMU_FUNCTION_SET || command == LCDEMU_DISPLAY_CONTROL;
        score->anomaly_cost += !command && !lcd->chip->has_zero_resync ? ANOMALY_COST : 0;
        score->has_second_line_address |= byte >= (LCDEMU_SET_DDRAM | LCDEMU_SECOND_LINE) && !controller->is_two_line;
        eval->display.is_desynchronized &= command != LCDEMU_CLEAR;
        return;
    }
    lcdemu_score_data(&score->model, &byte, 1);
    if (!controller->is_cgram_selected && byte < LCDEMU_FIRST_ROM_CODE &&
        lcdemu_count_undefined_rows(lcd, controller->index, byte))
        score->anomaly_cost += ANOMALY_COST;
    if (!score->first_text_end)
        score->first_text_end = eval->next_index + 1;
    if (controller->is_8bit && !controller->is_cgram_selected) {
        if (!score->first_8_bit_text_end)
            score->first_8_bit_text_end = eval->next_index + 1;
        score->high_nibbles |= (uint16_t)(1U << (byte >> 4));
        score->low_nibbles |= (uint16_t)(1U << (byte & 0x0F));
    }
}

static void clear_busy_state(const struct lcdemu *lcd, struct lcdemu_controller *controller)
{
    if (lcd->now_ns < controller->checker.worst_case_ready_ns && lcdemu_is_busy(lcd, controller, lcd->now_ns)) {
        controller->operation = LCDEMU_OPERATION_NONE;
        controller->checker.worst_case_ready_ns = lcd->now_ns;
    }
}

/* Returns false for the 3 that follows the switch to 4-bit mode, if the wake-up was sent as the byte 0x32. */
static bool swap_nibble_order(struct lcdemu_controller *controller, unsigned *levels)
{
    const uint8_t nibble = *levels & LCDEMU_DATA_HIGH;

    if (!controller->has_pending_nibble)
        return controller->checker.is_nibble_synchronized || nibble != LCDEMU_WAKE_UP_NIBBLE << 4 ||
               (*levels & LCDEMU_RS);
    *levels = (*levels & ~(unsigned)LCDEMU_DATA_HIGH) | controller->high_nibble;
    controller->high_nibble = nibble;
    return true;
}

static void replay_write(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller, uint16_t repairs,
                         unsigned levels)
{
    struct lcdemu *lcd = &eval->display.lcd;
    const enum lcdemu_access access = levels & LCDEMU_RS ? LCDEMU_WRITE_DATA : LCDEMU_WRITE_COMMAND;
    const bool is_lost = eval->history->strobes[eval->next_index].violations & LCDEMU_LOST_WRITE_RULES;
    const uint8_t executed = controller->checker.instruction_count;

    /*
     * Sitronix's initialization sequence relies on losing the nibble after the switch to 4-bit
     * mode. The core reports no finding for that loss.
     */
    if (((repairs & (LCDEMU_REPAIR_EXECUTE_LOST | LCDEMU_REPAIR_DROP_POLLS)) ||
         (eval->transform.flags & LCDEMU_IGNORE_TIMING)) &&
        (is_lost || !controller->checker.is_4bit_after_one_wake_up || eval->display.was_strobe_dropped))
        clear_busy_state(lcd, controller);
    if (repairs & (LCDEMU_REPAIR_KEEP_4_BITS | LCDEMU_REPAIR_KEEP_8_BITS)) {
        controller->is_8bit = repairs & LCDEMU_REPAIR_KEEP_8_BITS;
        controller->has_pending_nibble &= !controller->is_8bit;
    }

    if (lcdemu_swaps_nibbles(&eval->transform, levels) && !controller->is_8bit &&
        !swap_nibble_order(controller, &levels))
        return;

    const bool is_paired = controller->has_pending_nibble;
    const uint8_t byte = (uint8_t)(is_paired ? controller->high_nibble | (levels & 0xF0) >> 4 : levels);
    if (!((is_paired || controller->is_8bit) && lcdemu_rewrite_byte(eval, controller, repairs, access, byte)))
        lcdemu_end_write(lcd, controller, access, (uint8_t)levels);
    if (controller->checker.instruction_count == executed || lcd->are_checks_disabled)
        return;
    score_write(eval, controller);
    if (is_paired && controller->checker.high_nibble_ns > 0)
        score_nibble_delay(eval, controller);
}

static unsigned get_repaired_levels(const struct lcdemu_evaluation *eval, const struct lcdemu_strobe *strobe,
                                    uint16_t repairs)
{
    const bool lowers_rw = (repairs & LCDEMU_REPAIR_GROUND_RW) ||
                           ((repairs & LCDEMU_REPAIR_LOWER_RW) && (strobe->levels & LCDEMU_STROBE_DRIVEN));
    const struct lcdemu_strobe_history *history = eval->history;
    const unsigned next_levels = eval->next_index + 1 < history->count ? strobe[1].levels : history->final_levels;
    const unsigned levels = lcdemu_transform_levels(&eval->transform, strobe->levels, next_levels);

    return lowers_rw && !(strobe->levels & LCDEMU_STROBE_PARTIAL) ? levels & ~(unsigned)LCDEMU_RW : levels;
}

static struct lcdemu_detector make_detector(struct lcdemu_evaluation *eval)
{
    return (struct lcdemu_detector){&eval->display.detectors, &eval->display.lcd, score_finding, eval};
}

static void replay_power_change(struct lcdemu_evaluation *eval, bool on)
{
    struct lcdemu *lcd = &eval->display.lcd;
    const struct lcdemu_detector detector = make_detector(eval);

    lcdemu_detect_on_power(&detector, on);
    lcd->is_powered = on;
    lcd->power_on_ns = on ? lcd->now_ns : lcd->power_on_ns;
    for (unsigned i = 0; on && i < LCDEMU_COUNT(lcd->controllers); i++)
        lcdemu_init_controller(lcd, i, LCDEMU_START_POWER_ON);
}

/* The copy has no bus timing model, so each strobe that it keeps inherits the real violations. */
static void inherit_bus_violations(struct lcdemu_evaluation *eval, const struct lcdemu_strobe *strobe, unsigned levels)
{
    const struct lcdemu_transform *transform = &eval->transform;
    const bool moves_control_line =
        lcdemu_changes_line(transform, LCDEMU_RS_BIT) || lcdemu_changes_line(transform, LCDEMU_RW_BIT);
    uint64_t violations = strobe->violations & (moves_control_line ? PULSE_RULES : BUS_RULES);

    if (transform->flags & LCDEMU_IGNORE_TIMING)
        violations &= LCDEMU_RULE(BUS_CONTENTION);

    if (eval->display.was_strobe_dropped)
        violations &= ~LCDEMU_RULE(ENABLE_CYCLE);
    if (!(levels & LCDEMU_RW))
        violations &= ~LCDEMU_RULE(BUS_CONTENTION);
    if (violations & LCDEMU_RULE(BUS_CONTENTION))
        add_fault(&eval->score, eval->next_index, LCDEMU_RULE_BUS_CONTENTION);
    eval->display.violated_rules |=
        violations | (strobe->violations & LCDEMU_FLOATING_LINE_VIOLATION ? LCDEMU_RULE(FLOATING_LINE) : 0);
}

/* Whatever data a fault has destroyed, the pulses and the shortest execution time still apply. */
static void replay_unknown_strobe(struct lcdemu_evaluation *eval, const struct lcdemu_strobe *strobe)
{
    struct lcdemu_repaired_display *display = &eval->display;
    const int64_t byte_ns = strobe->time_ns - display->write_ns[lcdemu_has_four_data_lines(&display->lcd)];

    display->violated_rules |= strobe->violations & LCDEMU_RULE(POWER_ON_WAIT);
    if (!lcdemu_is_write_strobe(strobe) || (strobe->levels & LCDEMU_STROBE_ON_E2))
        return;
    if (byte_ns < lcdemu_get_duration_ns(&display->lcd, LCDEMU_OPERATION_SHORT))
        display->violated_rules |= LCDEMU_RULE(WRITE_WHILE_BUSY);
    display->write_ns[1] = display->write_ns[0];
    display->write_ns[0] = strobe->time_ns;
}

static void replay_strobe(struct lcdemu_evaluation *eval)
{
    const struct lcdemu_strobe_history *history = eval->history;
    const struct lcdemu_strobe *strobe = &history->strobes[eval->next_index];
    const uint16_t repairs = lcdemu_get_strobe_repairs(history, &eval->candidate, eval->next_index);
    const unsigned levels = get_repaired_levels(eval, strobe, repairs);
    const bool is_poll = (levels & (LCDEMU_RS | LCDEMU_RW)) == LCDEMU_RW;
    const struct lcdemu_detector detector = make_detector(eval);
    struct lcdemu *lcd = &eval->display.lcd;
    struct lcdemu_controller *controller = &lcd->controllers[(strobe->levels & LCDEMU_STROBE_ON_E2) != 0];

    lcd->now_ns = strobe->time_ns;
    if (strobe->levels & LCDEMU_STROBE_POWER) {
        replay_power_change(eval, strobe->levels & LCDEMU_D0);
        return;
    }
    if (lcdemu_is_strobe_dropped(history, eval->next_index, repairs)) {
        eval->display.was_strobe_dropped = true;
        return;
    }
    inherit_bus_violations(eval, strobe, levels);
    if (history->has_data_loss && strobe->time_ns >= history->data_loss_ns) {
        replay_unknown_strobe(eval, strobe);
        return;
    }
    lcdemu_detect_on_strobe(&detector, controller->index, levels);
    lcd->are_checks_disabled = strobe->levels & LCDEMU_STROBE_PARTIAL;
    lcd->was_strobed |= !lcd->are_checks_disabled;
    if (!(levels & LCDEMU_RW))
        replay_write(eval, controller, repairs, levels);
    else if (!is_poll || !(repairs & LCDEMU_REPAIR_DROP_POLLS))
        lcdemu_end_read(lcd, controller, is_poll ? LCDEMU_READ_STATUS : LCDEMU_READ_DATA,
                        (struct lcdemu_recorded_read){.is_uncertain = true});
    /* A host that polls would also have waited for the repaired display. */
    if ((is_poll && (strobe->levels & LCDEMU_STROBE_READY)) ||
        (lcd->are_checks_disabled && controller->operation != LCDEMU_OPERATION_RESET)) {
        clear_busy_state(lcd, controller);
        controller->checker.worst_case_ready_ns = lcd->now_ns;
    }
    lcd->are_checks_disabled = eval->display.was_strobe_dropped = false;
}

void lcdemu_start_evaluation(struct lcdemu_evaluation *eval, const struct lcdemu_strobe_history *history,
                             unsigned score_from)
{
    eval->history = history;
    eval->candidate = (struct lcdemu_candidate){0};
    eval->next_index = 0;
    eval->score =
        (struct lcdemu_score){.start_index = score_from, .first_fault_index = UINT_MAX, .first_desync_index = UINT_MAX};
    lcdemu_init_plausibility(&eval->score.model);
    eval->score.model.has_context = true;
    eval->transform = history->transform;
    eval->display = history->repaired;
}

void lcdemu_advance_evaluation(struct lcdemu_evaluation *eval, unsigned end_index)
{
    lcdemu_observe(&eval->display.lcd, &(struct lcdemu_observer){score_finding, NULL, eval});
    for (; eval->next_index < end_index; eval->next_index++)
        replay_strobe(eval);
}

void lcdemu_finish_evaluation(struct lcdemu_evaluation *eval, unsigned end_index, int64_t end_ns)
{
    struct lcdemu *lcd = &eval->display.lcd;
    struct lcdemu_score *score = &eval->score;
    const struct lcdemu_detector detector = make_detector(eval);
    const bool has_ended = end_ns && !eval->history->has_data_loss && end_index == eval->history->count;

    lcdemu_advance_evaluation(eval, end_index);

    const int64_t idle_ns = end_ns - lcd->now_ns;
    for (unsigned i = 0; has_ended && end_index && lcd->is_powered && i < lcd->controller_count; i++) {
        if (!lcd->controllers[i].has_pending_nibble || lcd->controllers[i].checker.high_nibble_ns < 0)
            continue;
        score->timing_cost += UNPAIRED_NIBBLE_COST;
        if (idle_ns >= MIN_IDLE_NS && idle_ns > 4 * score->longest_pair_ns)
            add_fault(score, end_index - 1, LCDEMU_RULE_NIBBLE_SYNC);
    }
    if (score->first_text_end && !lcd->controllers[0].checker.was_display_on &&
        !lcd->controllers[1].checker.was_display_on)
        add_fault(score, score->first_text_end - 1, LCDEMU_RULE_DISPLAY_OFF);
    /* 8-bit text with a constant low nibble is really a sequence of nibbles. */
    if (lcdemu_count_bits(score->low_nibbles) == 1 && lcdemu_count_bits(score->high_nibbles) >= 4)
        add_fault(score, score->first_8_bit_text_end - 1, LCDEMU_RULE_NOT_INITIALISED);
    if (has_ended)
        lcd->now_ns = end_ns;
    lcdemu_finish_detection(&detector);
}
