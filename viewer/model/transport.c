/* Moves the playhead, and finds where playback starts. */
#include "model/transport.h"

#include "model/history.h"
#include "util/sorted.h"

constexpr size_t SAMPLE_ENTRIES = 48;
constexpr size_t BURST_ENTRIES = 4; /* this many within BURST_NS are traffic, not boot glitches */
constexpr uint64_t BURST_NS = 500'000'000;
constexpr uint64_t LEAD_IN_NS = 150'000'000;

constexpr int MIN_SPEED_STEP = -6;
constexpr int MAX_SPEED_STEP = 4;

static const struct speed_descriptor {
    unsigned numerator, denominator;
    const char *label;
} speeds[MAX_SPEED_STEP - MIN_SPEED_STEP + 1] = {
    {1, 1000, "1000x slower"}, {1, 300, "300x slower"}, {1, 100, "100x slower"}, {1, 30, "30x slower"},
    {1, 10, "10x slower"},     {1, 3, "3x slower"},     {1, 1, "real time"},     {3, 1, "3x faster"},
    {10, 1, "10x faster"},     {30, 1, "30x faster"},   {100, 1, "100x faster"},
};

void transport_seek(struct transport *transport, uint64_t time_ns)
{
    transport->state = PLAY_STATE_PAUSED;
    player_seek(&transport->player, time_ns);
}

bool transport_step_to(struct transport *transport, uint64_t time_ns)
{
    if (time_ns != NO_TIME)
        transport_seek(transport, time_ns);
    else if (transport->state == PLAY_STATE_PLAYING)
        transport->state = PLAY_STATE_PAUSED;
    return time_ns != NO_TIME;
}

void transport_seek_to_end(struct transport *transport)
{
    transport->state = PLAY_STATE_AT_END;
    player_advance_at_end(&transport->player, PIXEL_SETTLING_NS);
}

uint64_t transport_scale_duration(const struct transport *transport, uint64_t wall_ns)
{
    const struct speed_descriptor *speed = &speeds[transport->speed_step - MIN_SPEED_STEP];

    return wall_ns * speed->numerator / speed->denominator;
}

void transport_advance(struct transport *transport, uint64_t wall_ns, bool is_growing)
{
    struct recording_player *player = &transport->player;
    const uint64_t end_ns = player->cursor.recording->end_ns;
    const uint64_t next_ns = player->now_ns + transport_scale_duration(transport, wall_ns);

    if (transport->state == PLAY_STATE_AT_END)
        player_advance_at_end(player, wall_ns);
    if (transport->state != PLAY_STATE_PLAYING)
        return;
    player_seek(player, LCDEMU_MIN(next_ns, end_ns));
    if (next_ns >= end_ns && !is_growing)
        transport->state = PLAY_STATE_AT_END;
}

void transport_change_speed(struct transport *transport, int steps)
{
    transport->speed_step = LCDEMU_CLAMP(transport->speed_step + steps, MIN_SPEED_STEP, MAX_SPEED_STEP);
}

const char *transport_get_speed_label(const struct transport *transport)
{
    return speeds[transport->speed_step - MIN_SPEED_STEP].label;
}

static uint64_t compute_median_gap_ns(const struct history_entry *entries, size_t count)
{
    uint64_t gaps_ns[SAMPLE_ENTRIES] = {};

    for (size_t i = 1; i < count; i++)
        gaps_ns[i - 1] = entries[i].time_ns - entries[i - 1].time_ns;
    lcdemu_sort_uint64(gaps_ns, count ? count - 1 : 0);
    return gaps_ns[count ? (count - 1) / 2 : 0];
}

bool find_traffic_start(const struct recording *recording, struct traffic_start *start)
{
    struct history_entry entries[SAMPLE_ENTRIES];
    const size_t count = history_get_entries(recording, 0, entries, SAMPLE_ENTRIES);
    uint64_t first_ns = count ? entries[0].time_ns : recording_find_edge(recording, 0, true);

    for (size_t i = 0; i + BURST_ENTRIES <= count; i++) {
        if (entries[i + BURST_ENTRIES - 1].time_ns - entries[i].time_ns < BURST_NS) {
            first_ns = entries[i].time_ns;
            break;
        }
    }
    start->start_ns = first_ns > LEAD_IN_NS && first_ns != NO_TIME ? first_ns - LEAD_IN_NS : 0;
    start->median_gap_ns = compute_median_gap_ns(entries, count);
    return count == SAMPLE_ENTRIES;
}
