/* The repairs that replace complete bytes, and the selection of one for a text fault. */
#include "diagnosis/repair/strobe_history.h"

#include "core/controller.h"
#include "core/rom.h"
#include "diagnosis/detectors/runs.h"

#include <limits.h>

#define FIRST_SYMBOL_CODE 0xDF              /* from the degree sign on, a character is likelier than an address */
#define MIN_CLEAR_DELAY_NS LCDEMU_NS_PER_MS /* longer than the delay after a character */

/* Executes an instruction that a repair inserts. Its execution time is zero. */
static void execute_immediately(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller,
                                enum lcdemu_access access, unsigned byte)
{
    struct lcdemu *lcd = &eval->display.lcd;
    const struct lcdemu_detector detector = {&eval->display.detectors, lcd, lcd->observer.finding, eval};

    lcdemu_detect_on_strobe(&detector, controller->index, access * LCDEMU_RS);
    controller->has_pending_nibble = false;
    lcdemu_execute_instruction(lcd, controller, access, (uint8_t)byte);
    controller->operation = LCDEMU_OPERATION_NONE;
    controller->checker.worst_case_ready_ns = lcd->now_ns;
}

static const char *get_active_rom_name(const struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller)
{
    return eval->display.lcd.roms[controller->font_table]->name;
}

/* Buffers a UTF-8 sequence until it is complete. An invalid sequence is written unchanged. */
static bool rewrite_utf8(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller, uint8_t byte)
{
    struct lcdemu_repaired_display *display = &eval->display;

    if (display->utf8_byte_count && (byte & 0xC0) != 0x80) {
        for (unsigned i = 0; i < display->utf8_byte_count; i++)
            execute_immediately(eval, controller, LCDEMU_WRITE_DATA, display->utf8_bytes[i]);
        display->utf8_byte_count = 0;
        if (!lcdemu_get_utf8_length(byte)) {
            execute_immediately(eval, controller, LCDEMU_WRITE_DATA, byte);
            return true;
        }
    }
    if (!display->utf8_byte_count && !lcdemu_get_utf8_length(byte))
        return false;
    controller->has_pending_nibble = false;
    display->utf8_bytes[display->utf8_byte_count++] = byte;
    if (display->utf8_byte_count == lcdemu_get_utf8_length(display->utf8_bytes[0])) {
        const int code =
            lcdemu_encode(get_active_rom_name(eval, controller),
                          (uint32_t)lcdemu_decode_utf8_sequence(display->utf8_bytes, display->utf8_byte_count));

        display->utf8_byte_count = 0;
        display->is_unrepairable |= code < 0;
        execute_immediately(eval, controller, LCDEMU_WRITE_DATA, code < 0 ? '?' : (unsigned)code);
    }
    return true;
}

static bool is_line_end(uint8_t byte)
{
    return byte == '\r' || byte == '\n' || byte == '\0';
}

static bool is_recoded(const struct lcdemu_strobe_history *history, uint8_t byte)
{
    return history->recoded_bytes[byte / 8] >> byte % 8 & 1;
}

static bool rewrite_text(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller, uint16_t repairs,
                         uint8_t byte)
{
    const struct lcdemu_detector_state *state = &eval->display.detectors;

    if ((repairs & LCDEMU_REPAIR_SELECT_DDRAM) && controller->is_cgram_selected) {
        /* With no glyph row before it, the command was intended as the second line's address. */
        const unsigned address = state->run.length ? state->ddram_address : LCDEMU_SECOND_LINE | controller->address;

        execute_immediately(eval, controller, LCDEMU_WRITE_COMMAND, LCDEMU_SET_DDRAM | address);
        execute_immediately(eval, controller, LCDEMU_WRITE_DATA, byte);
        return true;
    }
    if (controller->is_cgram_selected)
        return false;
    if ((repairs & LCDEMU_REPAIR_DROP_LINE_ENDS) && is_line_end(byte) &&
        lcdemu_count_undefined_rows(&eval->display.lcd, controller->index, byte)) {
        controller->has_pending_nibble = false;
        return true;
    }
    if ((repairs & LCDEMU_REPAIR_RECODE) && is_recoded(eval->history, byte) && !eval->display.utf8_byte_count) {
        execute_immediately(eval, controller, LCDEMU_WRITE_DATA,
                            (uint8_t)lcdemu_encode(get_active_rom_name(eval, controller), byte));
        return true;
    }
    return (repairs & LCDEMU_REPAIR_DECODE_UTF8) && rewrite_utf8(eval, controller, byte);
}

/*
 * Whether data `byte` is probably a command. Sets `*is_certain` for an address that text follows, for Clear Display
 * with its delay, and for a command before the display is turned on.
 */
static bool is_printed_command(const struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller,
                               uint8_t byte, bool *is_certain)
{
    const struct lcdemu_strobe_history *history = eval->history;
    const unsigned next = eval->next_index + 1;
    const unsigned after_next = next + (controller->is_8bit ? 1 : 2);
    const bool before_text =
        next < history->count && lcdemu_is_printable_ascii(history->strobes[next].levels & LCDEMU_DATA_HIGH);
    const bool has_delay =
        after_next < history->count &&
        lcdemu_get_strobe_gap_ns(history, next) - lcdemu_get_strobe_gap_ns(history, after_next) >= MIN_CLEAR_DELAY_NS;
    const bool after_text = controller->last_access != LCDEMU_WRITE_DATA ||
                            controller->checker.last_byte < LCDEMU_SET_DDRAM ||
                            controller->checker.last_byte >= FIRST_SYMBOL_CODE;

    if (controller->is_cgram_selected)
        return byte >= LCDEMU_SET_DDRAM;
    if (byte >= LCDEMU_SET_DDRAM) {
        *is_certain = before_text && (byte < 0xA0 || byte >= 0xC0);
        return (byte & 0x3F) < eval->display.lcd.line_length && byte < FIRST_SYMBOL_CODE && after_text;
    }
    *is_certain =
        !controller->checker.was_display_on ||
        (byte == LCDEMU_CLEAR && has_delay && lcdemu_count_undefined_rows(&eval->display.lcd, controller->index, byte));
    if (byte < LCDEMU_FIRST_ROM_CODE && !lcdemu_count_undefined_rows(&eval->display.lcd, controller->index, byte))
        return byte == LCDEMU_CLEAR && has_delay;
    return byte < ' ' || (byte < LCDEMU_SET_CGRAM && !controller->checker.was_display_on);
}

/* With RS stuck, treats `byte` as a command or as data, whichever is more plausible. */
static bool guess_rs(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller, enum lcdemu_access access,
                     uint8_t byte)
{
    bool is_certain = lcdemu_is_alphabetic(byte) && byte % LCDEMU_GLYPH_ROWS;
    const bool should_invert_rs = access == LCDEMU_WRITE_DATA
                                      ? is_printed_command(eval, controller, byte, &is_certain)
                                      : lcdemu_is_printable_ascii(byte) && controller->checker.was_display_on;

    if (!should_invert_rs)
        return false;
    eval->score.rs_guess_count += is_certain;
    if (!eval->score.first_rs_guess_ns)
        eval->score.first_rs_guess_ns =
            controller->has_pending_nibble ? controller->checker.high_nibble_ns : eval->display.lcd.now_ns;
    execute_immediately(eval, controller, access == LCDEMU_WRITE_DATA ? LCDEMU_WRITE_COMMAND : LCDEMU_WRITE_DATA, byte);
    return true;
}

bool lcdemu_rewrite_byte(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller, uint16_t repairs,
                         enum lcdemu_access access, uint8_t byte)
{
    if ((repairs & LCDEMU_REPAIR_GUESS_RS) && guess_rs(eval, controller, access, byte))
        return true;
    if (access == LCDEMU_WRITE_DATA)
        return rewrite_text(eval, controller, repairs, byte);
    const int command = lcdemu_transform_command(eval, controller, byte);
    if (command != byte) {
        controller->has_pending_nibble = false;
        if (command >= 0)
            execute_immediately(eval, controller, access, (unsigned)command);
        return true;
    }
    if ((repairs & LCDEMU_REPAIR_ADD_HOME) && byte == LCDEMU_CLEAR) {
        execute_immediately(eval, controller, access, LCDEMU_CLEAR);
        execute_immediately(eval, controller, access, LCDEMU_HOME);
        return true;
    }
    if (!(repairs & (LCDEMU_REPAIR_KEEP_4_BITS | LCDEMU_REPAIR_KEEP_8_BITS)) ||
        lcdemu_get_opcode(byte) != LCDEMU_FUNCTION_SET)
        return false;
    execute_immediately(eval, controller, access,
                        (byte & ~(unsigned)LCDEMU_EIGHT_BIT) | (controller->is_8bit ? LCDEMU_EIGHT_BIT : 0U));
    return true;
}

static uint16_t select_text_repair(const struct lcdemu_evaluation *eval, const struct lcdemu_finding *finding)
{
    const struct lcdemu_details *details = &finding->details;

    switch (finding->rule) {
    case LCDEMU_RULE_TEXT_ENCODING:
        if (details->variant != LCDEMU_SINGLE_BYTE)
            return LCDEMU_REPAIR_DECODE_UTF8;
        return lcdemu_encode(details->text, details->byte) < 0 || is_recoded(eval->history, details->byte)
                   ? 0
                   : LCDEMU_REPAIR_RECODE;
    case LCDEMU_RULE_CLEAR_KEEPS_ADDRESS:
        return LCDEMU_REPAIR_ADD_HOME;
    case LCDEMU_RULE_TEXT_IN_CGRAM:
        return LCDEMU_REPAIR_SELECT_DDRAM;
    case LCDEMU_RULE_UNDEFINED_GLYPH:
        return is_line_end(details->byte) && details->byte ? LCDEMU_REPAIR_DROP_LINE_ENDS : 0;
    default:
        return 0;
    }
}

struct lcdemu_candidate lcdemu_make_text_repair(const struct lcdemu_evaluation *eval,
                                                const struct lcdemu_finding *finding)
{
    const struct lcdemu_strobe_history *history = eval->history;
    const struct lcdemu_write_run *run = &eval->display.detectors.run;
    struct lcdemu_candidate candidate = {.repairs = select_text_repair(eval, finding), .end_index = UINT_MAX};
    /*
     * The core detects text in CGRAM only at a letter, which may not be the first byte after the
     * glyph.
     */
    const bool in_this_glyph = candidate.repairs == LCDEMU_REPAIR_SELECT_DDRAM &&
                               (int64_t)finding->time_ns == eval->display.lcd.now_ns && run->length % LCDEMU_GLYPH_ROWS;
    const int64_t glyph_start_ns = run->length < LCDEMU_GLYPH_ROWS ? run->start_ns : run->glyph_start_ns;
    const int64_t time_ns = in_this_glyph ? glyph_start_ns : (int64_t)finding->time_ns;

    if (!candidate.repairs || !history->count || time_ns < history->strobes[0].time_ns)
        return (struct lcdemu_candidate){0};
    while (candidate.start_index + 1 < history->count && history->strobes[candidate.start_index].time_ns < time_ns)
        candidate.start_index++;
    if (candidate.repairs != LCDEMU_REPAIR_RECODE &&
        (history->strobes[candidate.start_index].repairs & candidate.repairs))
        return (struct lcdemu_candidate){0};
    if (candidate.repairs == LCDEMU_REPAIR_SELECT_DDRAM)
        candidate.end_index = candidate.start_index + 2;
    if (candidate.repairs == LCDEMU_REPAIR_ADD_HOME)
        candidate.start_index = 0;
    return candidate;
}
