/*
 * Makes the pixel response independent of the seek path. The frame at any time is defined by simulating from a steady
 * state at that time's anchor, which is at least the settling time earlier. Playback continues from the last frame
 * while the anchor is unchanged, and otherwise restarts from the new anchor, exactly as a seek does.
 */
#include "model/player.h"

constexpr uint64_t ANCHOR_STEP_NS = 200'000'000;

static uint64_t get_anchor_ns(uint64_t time_ns)
{
    const uint64_t step_ns = time_ns / ANCHOR_STEP_NS * ANCHOR_STEP_NS;

    return step_ns > PIXEL_SETTLING_NS ? step_ns - PIXEL_SETTLING_NS : 0;
}

static void update_display(struct recording_player *player, uint64_t now_ns)
{
    player->now_ns = now_ns;
    player->lcd = player->cursor.lcd;
    lcdemu_advance(&player->lcd, now_ns);
}

void player_init(struct recording_player *player, const struct recording *recording,
                 const struct render_settings *settings, uint64_t now_ns)
{
    cursor_init(&player->cursor, recording, 0);
    pixel_response_init(&player->response, &player->cursor.lcd, settings);
    player->anchor_ns = NO_TIME;
    player_seek(player, now_ns);
}

void player_seek(struct recording_player *player, uint64_t now_ns)
{
    struct pixel_response *response = &player->response;
    struct recording_cursor *cursor = &player->cursor;

    if (get_anchor_ns(now_ns) != player->anchor_ns || now_ns < player->now_ns) {
        player->anchor_ns = get_anchor_ns(now_ns);
        cursor_seek(cursor, player->anchor_ns);
        pixel_response_settle(response, &cursor->lcd, player->anchor_ns);
    }
    while (response->next_tick_ns < now_ns) {
        cursor_seek(cursor, response->next_tick_ns);

        const uint64_t edge_ns = cursor_peek_time_ns(cursor);
        pixel_response_advance(response, &cursor->lcd, LCDEMU_MIN(edge_ns, now_ns));
    }
    cursor_seek(cursor, now_ns);
    pixel_response_advance(response, &cursor->lcd, now_ns);
    update_display(player, now_ns);
}

void player_advance_at_end(struct recording_player *player, uint64_t span_ns)
{
    const uint64_t end_ns = player->cursor.recording->end_ns;

    /* The pixel response must not go back in time if a simulator is slower than the wall clock. */
    if (end_ns > player->response.now_ns)
        player_seek(player, end_ns);
    cursor_seek(&player->cursor, end_ns);
    pixel_response_advance(&player->response, &player->cursor.lcd, player->response.now_ns + span_ns);
    update_display(player, end_ns);
    player->anchor_ns = NO_TIME;
}

void player_get_frame(const struct recording_player *player, bool settled, struct glass_frame *frame)
{
    struct lcdemu lcd = player->lcd;

    lcdemu_advance(&lcd, player->response.now_ns);
    if (settled)
        pixel_response_get_settled_frame(&player->response, &lcd, frame);
    else
        pixel_response_get_frame(&player->response, &lcd, frame);
}
