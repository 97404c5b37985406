/* Samples the screen at fixed intervals, and bisects the interval in which it changed. */
#include "model/screens.h"

constexpr uint64_t SAMPLE_INTERVAL_NS = 2'500'000;
constexpr uint64_t MIN_SCREEN_NS = 20'000'000;

static uint64_t mix_hash(uint64_t hash, uint32_t value)
{
    return (hash ^ value) * 0x100000001B3; /* the FNV prime */
}

/* The hash does not depend on the phase of a blinking cursor. */
static uint64_t hash_screen(struct recording_cursor *cursor, uint64_t time_ns)
{
    struct lcdemu_screen screen;

    cursor_seek(cursor, time_ns);
    lcdemu_get_screen(&cursor->lcd, &screen);

    const bool is_blinking = lcdemu_next_blink_ns(&cursor->lcd) != UINT64_MAX;
    uint64_t hash = mix_hash(1 + screen.backlight, screen.backlight_rgb);
    for (unsigned i = 0; i < screen.rows * screen.columns; i++) {
        const struct lcdemu_cell *cell = &screen.cells[i / screen.columns][i % screen.columns];

        hash = mix_hash(hash, cell->character);
        for (unsigned y = 0; y < screen.cell_height && !(is_blinking && cell->cursor); y++)
            hash = mix_hash(hash, cell->dots[y]);
    }
    return hash;
}

/* Returns whether the screen `hash` lasts from `time_ns` for MIN_SCREEN_NS. */
static bool is_settled(const struct recording_cursor *start, uint64_t time_ns, uint64_t hash)
{
    struct recording_cursor cursor = *start;

    for (uint64_t offset_ns = 0; offset_ns <= MIN_SCREEN_NS; offset_ns += SAMPLE_INTERVAL_NS)
        if (hash_screen(&cursor, time_ns + offset_ns) != hash)
            return false;
    return true;
}

/* The screen is `hash` at `to_ns`, but not at `from_ns`. Returns the time at which it changes to `hash`. */
static uint64_t bisect_change(struct recording_cursor *cursor, uint64_t from_ns, uint64_t to_ns, uint64_t hash)
{
    while (to_ns - from_ns > 1) {
        const uint64_t middle_ns = from_ns + (to_ns - from_ns) / 2;

        if (hash_screen(cursor, middle_ns) == hash)
            to_ns = middle_ns;
        else
            from_ns = middle_ns;
    }
    return to_ns;
}

static uint64_t find_next_screen(struct recording_cursor *cursor, uint64_t time_ns)
{
    const uint64_t initial_hash = hash_screen(cursor, time_ns);
    uint64_t previous_hash = initial_hash;

    for (uint64_t edge_ns = 0; (edge_ns = cursor_peek_time_ns(cursor)) != NO_TIME;) {
        const uint64_t sample_ns = LCDEMU_MAX(edge_ns, time_ns + SAMPLE_INTERVAL_NS);
        const uint64_t hash = hash_screen(cursor, sample_ns);

        if (hash != initial_hash && hash != previous_hash && is_settled(cursor, sample_ns, hash))
            return bisect_change(cursor, time_ns, sample_ns, hash);
        previous_hash = hash;
        time_ns = sample_ns;
    }
    return NO_TIME;
}

/* Returns an earlier time at which a different screen is settled; else NO_TIME. */
static uint64_t find_earlier_sample(struct recording_cursor *cursor, uint64_t time_ns)
{
    const uint64_t initial_hash = hash_screen(cursor, time_ns);

    while (time_ns) {
        const uint64_t unchanged_from_ns = cursor->last_edge.time_ns;

        /* An idle interval is sampled at its start, where is_settled() sees all of it. */
        if (time_ns - unchanged_from_ns >= SAMPLE_INTERVAL_NS)
            time_ns = unchanged_from_ns;
        else
            time_ns -= LCDEMU_MIN(time_ns, SAMPLE_INTERVAL_NS);

        const uint64_t hash = hash_screen(cursor, time_ns);
        if (hash != initial_hash && is_settled(cursor, time_ns, hash))
            return time_ns;
    }
    return NO_TIME;
}

uint64_t find_adjacent_screen(const struct recording *recording, uint64_t time_ns, bool forward)
{
    struct recording_cursor cursor;

    cursor_init(&cursor, recording, 0);
    if (forward)
        return find_next_screen(&cursor, time_ns);

    const uint64_t sample_ns = find_earlier_sample(&cursor, time_ns);
    if (sample_ns == NO_TIME)
        return NO_TIME;

    /* Both directions stop at the same times, since this searches forward from the screen before. */
    const uint64_t before_ns = find_earlier_sample(&cursor, sample_ns);
    if (before_ns == NO_TIME && hash_screen(&cursor, 0) == hash_screen(&cursor, sample_ns))
        return 0;

    const uint64_t start_ns = find_next_screen(&cursor, before_ns == NO_TIME ? 0 : before_ns);
    return LCDEMU_MIN(start_ns, sample_ns);
}
