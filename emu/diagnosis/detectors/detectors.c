/* Tracks the executed instructions, splits them into write runs, and runs the detectors. */
#include "diagnosis/detectors/detectors.h"

#include "core/expanders/boards.h"
#include "core/memory.h"
#include "diagnosis/detectors/runs.h"
#include "util/minmax.h"

#include <string.h>

#define MIN_VISIBLE_NS (200 * LCDEMU_NS_PER_MS) /* the liquid crystal's response time is 150 ms */
/* The longest Clear Display period that is seen as flicker, with changing and with equal text. */
#define FLICKER_PERIOD_NS (125 * LCDEMU_NS_PER_MS)
#define SAME_TEXT_FLICKER_PERIOD_NS (260 * LCDEMU_NS_PER_MS)
#define MIN_FLICKER_CLEAR_COUNT 5
#define MIN_FLICKER_DURATION_NS (100 * LCDEMU_NS_PER_MS)

void lcdemu_init_detector_state(struct lcdemu_detector_state *state, const struct lcdemu *lcd)
{
    *state = (struct lcdemu_detector_state){.is_initialized = lcd->config.unknown_history,
                                            .executed_counts = {lcd->controllers[0].checker.instruction_count,
                                                                lcd->controllers[1].checker.instruction_count}};
}

static struct lcdemu_finding make_detector_finding(const struct lcdemu_detector *detector, int64_t time_ns,
                                                   enum lcdemu_rule rule, struct lcdemu_details details)
{
    struct lcdemu_finding finding = lcdemu_make_finding((uint64_t)time_ns, rule, details);

    if (details.variant == LCDEMU_SINGLE_BYTE ||
        (rule == LCDEMU_RULE_REPEATED_START_UP && !detector->lcd->chip->is_oled))
        finding.severity = LCDEMU_SEVERITY_NOTE;
    return finding;
}

void lcdemu_report_detection(const struct lcdemu_detector *detector, int64_t time_ns, enum lcdemu_rule rule,
                             struct lcdemu_details details)
{
    const struct lcdemu_finding finding = make_detector_finding(detector, time_ns, rule, details);

    detector->on_finding(detector->context, &finding);
}

void lcdemu_add_pending_finding(const struct lcdemu_detector *detector, enum lcdemu_pending_kind kind, int64_t time_ns,
                                enum lcdemu_rule rule, struct lcdemu_details details)
{
    struct lcdemu_detector_state *state = detector->state;
    struct lcdemu_pending_finding *pending = &state->pending[kind];

    if (pending->due_ns)
        return;
    *pending = (struct lcdemu_pending_finding){make_detector_finding(detector, time_ns, rule, details),
                                               time_ns + MIN_VISIBLE_NS};
    if (!state->due_ns || pending->due_ns < state->due_ns)
        state->due_ns = pending->due_ns;
}

/*
 * Reports the pending findings that are due. An undefined glyph that is not visible stays pending, because a shift or
 * Display Control may still reveal it.
 */
static void report_due_findings(const struct lcdemu_detector *detector, bool is_end_of_run)
{
    struct lcdemu_detector_state *state = detector->state;
    const struct lcdemu *lcd = detector->lcd;

    state->due_ns = 0;
    for (unsigned kind = 0; kind < LCDEMU_COUNT(state->pending); kind++) {
        struct lcdemu_pending_finding *pending = &state->pending[kind];

        if (pending->due_ns && (is_end_of_run || pending->due_ns <= lcd->now_ns)) {
            const bool is_visible =
                kind != LCDEMU_PENDING_GLYPH || lcdemu_shows_undefined_glyph(lcd, &pending->finding);

            if (is_visible)
                detector->on_finding(detector->context, &pending->finding);
            pending->due_ns = is_visible || !pending->finding.details.rows ? 0 : lcd->now_ns + MIN_VISIBLE_NS;
        }
        if (pending->due_ns && (!state->due_ns || pending->due_ns < state->due_ns))
            state->due_ns = pending->due_ns;
    }
}

static void end_write_run(const struct lcdemu_detector *detector, bool is_end_of_run)
{
    struct lcdemu_detector_state *state = detector->state;
    struct lcdemu_write_run *run = &state->run;

    if (!run->length)
        return;
    if (run->is_in_cgram) {
        lcdemu_check_glyph_run(detector, is_end_of_run);
    } else {
        if (run->has_special_byte)
            lcdemu_check_encoding(detector);
        lcdemu_check_placement(detector);
    }
    run->length = 0;
}

/* Returns the end time of the first strobe of the latest instruction. */
static int64_t get_instruction_start_ns(const struct lcdemu_controller *controller)
{
    const bool is_paired = !controller->is_8bit && controller->checker.high_nibble_ns > 0;

    return is_paired ? controller->checker.high_nibble_ns : controller->busy_start_ns;
}

static void check_address_after_clear(const struct lcdemu_detector *detector,
                                      const struct lcdemu_controller *controller)
{
    struct lcdemu_detector_state *state = detector->state;
    const struct lcdemu_details details = {.address = controller->previous_address};

    state->needs_address = false;
    if (!controller->checker.is_address_known || (!controller->previous_address && !controller->is_cgram_selected))
        return;
    /* The first occurrence is reported only if it stays visible; a repeat always is. */
    if (state->has_misplaced_text)
        lcdemu_report_detection(detector, get_instruction_start_ns(controller), LCDEMU_RULE_CLEAR_KEEPS_ADDRESS,
                                details);
    else
        lcdemu_add_pending_finding(detector, LCDEMU_PENDING_MISPLACED_TEXT, get_instruction_start_ns(controller),
                                   LCDEMU_RULE_CLEAR_KEEPS_ADDRESS, details);
    state->has_misplaced_text = state->has_anomaly = true;
}

static void begin_write_run(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller)
{
    struct lcdemu_detector_state *state = detector->state;
    struct lcdemu_write_run *run = &state->run;

    end_write_run(detector, false);
    run->start_ns = run->last_write_ns = get_instruction_start_ns(controller);
    run->controller_index = controller->index;
    run->address = controller->previous_address;
    run->is_in_cgram = controller->is_cgram_selected;
    run->is_first_unchanged = state->overwritten_code == controller->checker.last_byte;
    run->buffered_count = 0;
    run->has_special_byte = run->is_reported = false;
    state->is_initialized = true;
    state->was_backlight_on = state->was_backlight_on || lcdemu_is_backlight_on(detector->lcd);
    state->has_text |= !run->is_in_cgram;
    state->has_glyphs |= run->is_in_cgram;
    state->has_stale_glyphs &= !run->is_in_cgram;
    state->is_resynchronized = false;
    state->function_set_count = 0;
    if (state->needs_address)
        check_address_after_clear(detector, controller);
}

static void mark_special_byte(struct lcdemu_write_run *run, const struct lcdemu_controller *controller)
{
    if (!run->has_special_byte)
        run->special_byte_ns = get_instruction_start_ns(controller);
    run->has_special_byte = true;
}

static void handle_glyph_row(struct lcdemu_write_run *run, const struct lcdemu_controller *controller)
{
    if (lcdemu_is_printable_ascii(controller->checker.last_byte) &&
        !(run->buffered_count && lcdemu_is_printable_ascii(run->bytes[run->buffered_count - 1])))
        run->special_byte_ns = get_instruction_start_ns(controller);
    if (controller->previous_address % LCDEMU_GLYPH_ROWS == 0) {
        run->glyph_start_ns = get_instruction_start_ns(controller);
        run->has_delay = run->length && controller->busy_start_ns - run->last_write_ns > 2 * run->gap_ns;
    }
    run->gap_ns = controller->busy_start_ns - run->last_write_ns;
    run->last_write_ns = controller->busy_start_ns;
}

static void handle_special_code(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller)
{
    struct lcdemu_detector_state *state = detector->state;
    const uint8_t code = controller->checker.last_byte;
    const bool after_ascii = state->run.buffered_count && state->run.bytes[state->run.buffered_count - 1] < 0x80;

    if (code >= 2 * LCDEMU_GLYPH_COUNT) {
        mark_special_byte(&state->run, controller);
        state->has_anomaly |= after_ascii && (code == 0xC0 || code == 0xD4 || (code & 0xE0) == 0x80 ||
                                              state->run.length > LCDEMU_MAX_COLUMNS);
    } else if (lcdemu_count_undefined_rows(detector->lcd, controller->index, code)) {
        lcdemu_add_pending_finding(detector, LCDEMU_PENDING_GLYPH, get_instruction_start_ns(controller),
                                   LCDEMU_RULE_UNDEFINED_GLYPH, (struct lcdemu_details){.byte = code});
        state->has_anomaly = true;
    }
}

/* Discards the older half of `run->bytes`, up to a UTF-8 character boundary. */
static void discard_older_bytes(const struct lcdemu_detector *detector)
{
    struct lcdemu_write_run *run = &detector->state->run;
    unsigned first = sizeof run->bytes / 2;

    if (run->has_special_byte && !run->is_in_cgram)
        lcdemu_check_encoding(detector);
    while (!run->is_in_cgram && first < run->buffered_count - 4U && (run->bytes[first] & 0xC0) == 0x80)
        first++;
    run->buffered_count = (uint8_t)(run->buffered_count - first);
    memmove(run->bytes, run->bytes + first, run->buffered_count);
}

static inline void append_run_bytes(const struct lcdemu_detector *detector, const uint8_t *bytes, unsigned count)
{
    struct lcdemu_write_run *run = &detector->state->run;
    uint32_t hash = detector->state->text_hash;
    unsigned buffered_count = run->buffered_count;

    for (unsigned i = 0; i < count; i++) {
        if (buffered_count == sizeof run->bytes) {
            run->buffered_count = (uint8_t)buffered_count;
            discard_older_bytes(detector);
            buffered_count = run->buffered_count;
        }
        hash = hash * 31 + bytes[i];
        run->bytes[buffered_count++] = bytes[i];
    }
    run->buffered_count = (uint8_t)buffered_count;
    run->length = (uint16_t)LCDEMU_MIN(run->length + count, UINT16_MAX);
    detector->state->text_hash = hash;
}

/* Appends the `count` characters before the latest, which took the fast path. They are all in one DDRAM line. */
static void append_skipped_text(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller,
                                unsigned count)
{
    const unsigned last = lcdemu_get_cell_index(detector->lcd, controller, controller->previous_address);

    if (last >= count)
        append_run_bytes(detector, &controller->ddram[last - count], count);
}

static void handle_data_write(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller)
{
    struct lcdemu_detector_state *state = detector->state;
    struct lcdemu_write_run *run = &state->run;
    const uint8_t byte = controller->checker.last_byte;

    if (!run->length || run->controller_index != controller->index)
        begin_write_run(detector, controller);
    if (run->is_in_cgram)
        handle_glyph_row(run, controller);
    else if (!lcdemu_is_ordinary_text(byte))
        handle_special_code(detector, controller);
    append_run_bytes(detector, &byte, 1);
    run->is_last_unchanged = state->overwritten_code == byte;
}

static void handle_clear(const struct lcdemu_detector *detector, int64_t time_ns)
{
    struct lcdemu_detector_state *state = detector->state;
    const int64_t period_ns = time_ns - state->last_clear_ns;
    const int64_t flicker_ns =
        state->text_hash == state->previous_text_hash ? SAME_TEXT_FLICKER_PERIOD_NS : FLICKER_PERIOD_NS;

    state->needs_address = detector->lcd->chip->clear_keeps_address;
    state->pending[LCDEMU_PENDING_MISPLACED_TEXT].due_ns = state->pending[LCDEMU_PENDING_LEFTOVER].due_ns = 0;
    memset(state->fields, 0, sizeof state->fields);
    if (!state->text_hash)
        return;
    if (!state->clear_count || period_ns > flicker_ns) {
        state->flicker_start_ns = time_ns;
        state->clear_count = 0;
    }
    if (state->clear_count < MIN_FLICKER_CLEAR_COUNT)
        state->clear_count++;
    if (state->clear_count == MIN_FLICKER_CLEAR_COUNT && time_ns - state->flicker_start_ns >= MIN_FLICKER_DURATION_NS)
        lcdemu_report_detection(detector, state->flicker_start_ns, LCDEMU_RULE_FLICKER,
                                (struct lcdemu_details){.quantity = (int32_t)period_ns});
    state->last_clear_ns = time_ns;
    state->previous_text_hash = state->text_hash;
    state->text_hash = 0;
}

/* Two or more 8-bit Function Sets begin an initialization sequence. In 4-bit mode the first two arrive as one byte. */
static void handle_function_set(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller)
{
    struct lcdemu_detector_state *state = detector->state;
    const bool is_8_bit = controller->checker.last_byte & LCDEMU_EIGHT_BIT;

    state->is_initialized = false;
    if (is_8_bit && !state->function_set_count)
        state->reinit_ns = controller->busy_start_ns;
    if (is_8_bit && state->function_set_count < 2)
        state->function_set_count++;
    if (state->function_set_count < 2 || !state->has_text)
        return;
    state->has_stale_glyphs = state->has_glyphs;
    if (detector->lcd->chip->is_oled && !controller->is_8bit && !state->is_resynchronized) {
        lcdemu_report_detection(detector, state->reinit_ns, LCDEMU_RULE_REPEATED_START_UP, (struct lcdemu_details){0});
        state->function_set_count = 0;
    }
}

static void handle_command_write(const struct lcdemu_detector *detector, const struct lcdemu_controller *controller)
{
    struct lcdemu_detector_state *state = detector->state;
    const unsigned command = lcdemu_get_opcode(controller->checker.last_byte);
    const unsigned previous_command = state->last_command;

    state->has_anomaly |=
        !command || (command == LCDEMU_SET_CGRAM && previous_command == LCDEMU_SET_CGRAM && !state->run.length);
    state->last_command = (uint8_t)command;
    end_write_run(detector, false);
    if (command == LCDEMU_SET_CGRAM && previous_command != LCDEMU_SET_CGRAM)
        state->ddram_address = controller->previous_address;
    if (command >= LCDEMU_SET_CGRAM || command == LCDEMU_HOME)
        state->needs_address = false;
    else if (command == LCDEMU_CLEAR)
        handle_clear(detector, get_instruction_start_ns(controller));
    else if (command == LCDEMU_FUNCTION_SET)
        handle_function_set(detector, controller);
    state->is_resynchronized |= !command;
    state->was_shifted |= controller->display_shift || controller->has_entry_shift;
}

static inline void handle_last_instruction(const struct lcdemu_detector *detector)
{
    struct lcdemu_detector_state *state = detector->state;
    const struct lcdemu_controller *controller = &detector->lcd->controllers[state->controller_index];
    const uint8_t count = (uint8_t)(controller->checker.instruction_count - state->executed_counts[controller->index]);

    if (!count)
        return;
    if (count > 1 && controller->last_access == LCDEMU_WRITE_DATA && lcdemu_can_defer_detection(state))
        append_skipped_text(detector, controller, count - 1U);
    state->executed_counts[controller->index] = controller->checker.instruction_count;
    if (controller->last_access == LCDEMU_WRITE_DATA && !controller->is_graphics_mode)
        handle_data_write(detector, controller);
    else if (controller->last_access == LCDEMU_WRITE_COMMAND)
        handle_command_write(detector, controller);
    else
        end_write_run(detector, false);
}

void lcdemu_detect_on_strobe(const struct lcdemu_detector *detector, unsigned controller, lcdemu_pins levels)
{
    struct lcdemu_detector_state *state = detector->state;
    const struct lcdemu *lcd = detector->lcd;
    const struct lcdemu_controller *next = &lcd->controllers[controller];

    handle_last_instruction(detector);
    /* Check the run while its text is still in DDRAM: this command may be Clear Display. */
    if (!(levels & (LCDEMU_RS | LCDEMU_RW)) && !state->run.is_in_cgram)
        end_write_run(detector, false);
    if (state->due_ns && state->due_ns <= lcd->now_ns)
        report_due_findings(detector, false);
    state->controller_index = (uint8_t)controller;
    state->overwritten_code = next->ddram[lcdemu_get_cell_index(lcd, next, next->address) % sizeof next->ddram];
}

void lcdemu_finish_detection(const struct lcdemu_detector *detector)
{
    handle_last_instruction(detector);
    end_write_run(detector, true);
    report_due_findings(detector, true);
    if (detector->state->has_stale_glyphs && detector->state->is_initialized && !detector->lcd->chip->is_oled)
        lcdemu_report_detection(detector, detector->state->reinit_ns, LCDEMU_RULE_REPEATED_START_UP,
                                (struct lcdemu_details){0});
}

void lcdemu_detect_on_power(const struct lcdemu_detector *detector, bool on)
{
    const struct lcdemu_controller *controllers = detector->lcd->controllers;

    if (!on)
        lcdemu_finish_detection(detector);
    *detector->state =
        (struct lcdemu_detector_state){.executed_counts = {on ? 0 : controllers[0].checker.instruction_count,
                                                           on ? 0 : controllers[1].checker.instruction_count}};
}
