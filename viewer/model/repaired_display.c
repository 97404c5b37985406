/* Replays the diagnosis from the nearest checkpoint to get its repaired display. */
#include "model/repaired_display.h"

static void start_from_checkpoint(struct repaired_display *repaired, const struct recording *recording,
                                  uint64_t time_ns)
{
    const size_t index = recording_find_block(recording, time_ns) / recording->checkpoint_interval;
    const size_t block = index * recording->checkpoint_interval;
    struct recording_cursor *cursor = &repaired->cursor;

    if (cursor->recording && cursor->block_index >= block && lcdemu_now_ns(&cursor->lcd) <= time_ns)
        return;
    cursor_init(cursor, recording, block);
    repaired->diagnosis = *recording->checkpoints[index];
    lcdemu_diagnosis_attach(&repaired->diagnosis, &cursor->lcd, nullptr);
}

static bool is_before_cause(const struct lcdemu_result *result, uint64_t time_ns)
{
    for (unsigned i = 0; i < result->findings.count; i++) {
        const struct lcdemu_group *group = &result->findings.groups[i];

        if (result->repaired_rules >> group->worst.rule & 1 && group->first_ns <= time_ns)
            return false;
    }
    return true;
}

void repaired_display_seek(struct repaired_display *repaired, const struct recording *recording, uint64_t time_ns)
{
    const struct lcdemu_result *final_result = &recording->findings.result;
    struct lcdemu_result current_result;

    repaired->lcd = final_result->repaired_lcd;
    repaired->is_final_screen = true;
    if (time_ns >= recording->end_ns)
        return;
    start_from_checkpoint(repaired, recording, time_ns);
    while (cursor_peek_time_ns(&repaired->cursor) <= time_ns)
        cursor_replay_edge(&repaired->cursor);
    lcdemu_advance(&repaired->cursor.lcd, time_ns);
    /* Only the repaired screen is used. The findings shown all come from engine_get_result(). */
    lcdemu_compute_result(&repaired->diagnosis, &repaired->cursor.lcd, &current_result);
    if (current_result.repaired_rules & final_result->repaired_rules)
        repaired->lcd = current_result.repaired_lcd;
    else if (is_before_cause(final_result, time_ns))
        lcdemu_copy_display(&repaired->lcd, &repaired->cursor.lcd);
    else
        return;
    repaired->is_final_screen = false;
}
