/*
 * Detects the settled screens of a run: those that a person could read, without the states between two writes.
 *
 * A screen is settled if no write follows for SCREEN_SETTLE_NS. If the firmware never pauses that long, a screen is
 * also sampled about every SCREEN_REDRAW_NS, just before the firmware begins to redraw it.
 */
#ifndef LCDEMU_ENGINE_SCREEN_TRACKER_H
#define LCDEMU_ENGINE_SCREEN_TRACKER_H

#include "engine/engine.h"

constexpr uint64_t SCREEN_SETTLE_NS = 20'000'000;
constexpr uint64_t SCREEN_REDRAW_NS = 100'000'000;

/* `time_ns` is the display time of the last change. Consecutive screens may be equal; the receiver compares them. */
typedef void screen_callback(void *context, const struct lcdemu *lcd, uint64_t time_ns);

/* The members are private. There is nothing to free. */
struct screen_tracker {
    const struct engine *engine;
    screen_callback *on_screen;
    void *context;
    bool is_dirty; /* the display has changed since the last screen */
    bool has_screen;
    uint64_t first_change_ns, last_change_ns, last_clear_ns;
    uint64_t supply_state;
    bool was_command_sent[UINT8_MAX + 1]; /* since the last screen */
    bool has_previous_lcd;
    struct lcdemu previous_lcd; /* the state after the previous write, once SCREEN_REDRAW_NS have passed */
};

/* Adds `tracker`, which must not move, to `engine` as an observer. */
void screen_tracker_attach(struct screen_tracker *tracker, struct engine *engine, screen_callback *on_screen,
                           void *context);

/* Reports the final screen, however short. Call it after engine_finish(). */
void screen_tracker_finish(struct screen_tracker *tracker);

#endif
