/* Decides when the screen has settled, from the instructions and the supply pins. */
#include "engine/screen_tracker.h"

#include "core/commands.h"
#include "core/expanders/boards.h"

#include <string.h>

constexpr uint64_t POLL_INTERVAL_NS = 1'000'000;
constexpr uint64_t MAX_UNSAMPLED_NS = 1'000'000'000; /* for traffic in which no redraw can be detected */

static void mark_changed(struct screen_tracker *tracker, uint64_t time_ns)
{
    if (!tracker->is_dirty)
        tracker->first_change_ns = time_ns;
    tracker->is_dirty = true;
    tracker->last_change_ns = time_ns;
}

static void emit_screen(struct screen_tracker *tracker, const struct lcdemu *lcd)
{
    tracker->on_screen(tracker->context, lcd, tracker->last_change_ns);
    tracker->has_screen = true;
    tracker->is_dirty = false;
    tracker->has_previous_lcd = false;
    memset(tracker->was_command_sent, 0, sizeof tracker->was_command_sent);
}

/* Power, contrast and backlight change the screen without an instruction. */
static uint64_t get_supply_state(const struct lcdemu *lcd)
{
    const uint64_t backlight = lcdemu_is_backlight_on(lcd) ? lcdemu_get_backlight_rgb(lcd) << 1 | 1 : 0;

    return (lcdemu_get_host_pins(lcd) & LCDEMU_V0_BITS) | backlight << 1 | lcdemu_is_powered(lcd);
}

static bool poll_display(void *context, uint64_t edge_ns)
{
    struct screen_tracker *tracker = context;
    const struct lcdemu *lcd = engine_get_display(tracker->engine);
    const uint64_t supply_state = get_supply_state(lcd);

    if (supply_state != tracker->supply_state && (tracker->is_dirty || tracker->has_screen))
        mark_changed(tracker, lcdemu_now_ns(lcd));
    tracker->supply_state = supply_state;
    if (tracker->is_dirty && edge_ns - tracker->last_change_ns >= SCREEN_SETTLE_NS)
        emit_screen(tracker, lcd);
    return true;
}

/* A redraw begins with Clear Display if the firmware uses it, and otherwise with a repeated address or shift. */
static bool is_redraw_start(const struct screen_tracker *tracker, const struct lcdemu_instruction *instruction)
{
    const unsigned opcode = lcdemu_get_opcode(instruction->byte);

    if (instruction->access != LCDEMU_WRITE_COMMAND || !tracker->was_command_sent[instruction->byte])
        return false;
    if (tracker->was_command_sent[LCDEMU_CLEAR])
        return opcode == LCDEMU_CLEAR;
    return opcode == LCDEMU_HOME || opcode == LCDEMU_SHIFT || opcode == LCDEMU_SET_DDRAM;
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct screen_tracker *tracker = context;

    if (instruction->access >= LCDEMU_READ_STATUS)
        return;
    if (tracker->has_previous_lcd) {
        if (is_redraw_start(tracker, instruction) ||
            instruction->time_ns - tracker->first_change_ns >= MAX_UNSAMPLED_NS)
            emit_screen(tracker, &tracker->previous_lcd);
        else if (tracker->was_command_sent[LCDEMU_CLEAR] &&
                 instruction->time_ns - tracker->last_clear_ns >= 2 * SCREEN_REDRAW_NS)
            tracker->was_command_sent[LCDEMU_CLEAR] = false; /* it was only part of the initialization */
    }
    mark_changed(tracker, instruction->time_ns);
    if (instruction->access == LCDEMU_WRITE_COMMAND) {
        tracker->was_command_sent[instruction->byte] = true;
        if (instruction->byte == LCDEMU_CLEAR)
            tracker->last_clear_ns = instruction->time_ns;
    }
    if (instruction->time_ns - tracker->first_change_ns >= SCREEN_REDRAW_NS) {
        lcdemu_copy_display(&tracker->previous_lcd, engine_get_display(tracker->engine));
        tracker->has_previous_lcd = true;
    }
}

void screen_tracker_attach(struct screen_tracker *tracker, struct engine *engine, screen_callback *on_screen,
                           void *context)
{
    *tracker = (struct screen_tracker){.engine = engine, .on_screen = on_screen, .context = context};
    engine_add_observer(engine, &(struct engine_observer){.events = {nullptr, on_instruction, tracker},
                                                          .before_edge = poll_display,
                                                          .interval_ns = POLL_INTERVAL_NS});
}

void screen_tracker_finish(struct screen_tracker *tracker)
{
    const struct lcdemu *lcd = engine_get_display(tracker->engine);

    poll_display(tracker, lcdemu_now_ns(lcd));
    if (tracker->is_dirty || !tracker->has_screen)
        emit_screen(tracker, lcd);
}
