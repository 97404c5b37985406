/* Delta-encodes edges into blocks, and decodes them through a cursor. */
#include "model/recording.h"

#include "core/expanders/boards.h"
#include "platform/memory.h"
#include "render/pixel_response.h"

#include <stdlib.h>

/*
 * A block with at least TARGET_BLOCK_EDGES edges ends at the next pixel response tick. However dense the traffic, a
 * seek then replays at most that many edges for each tick of the settling time.
 */
constexpr size_t TARGET_BLOCK_EDGES = 1024;
constexpr size_t MAX_BLOCK_EDGES = 4096;
constexpr size_t MAX_EDGE_BYTES = 20; /* two varints: the time delta and the changed lines */

/* Eight clock cycles: a backpack's outputs are stable for at least this many edges. */
constexpr size_t EDGES_PER_BYTE = 16;
constexpr size_t MIN_CHECKPOINT_BLOCKS = 16;
constexpr size_t REPLAY_BATCH_EDGES = 256;

/* These rules are suppressed at first, because firmware may still be booting. */
constexpr uint64_t BOOT_NS = 2'000'000'000;
constexpr uint64_t BOOT_RULES = LCDEMU_RULE_BIT(LCDEMU_RULE_NO_STROBE) | LCDEMU_RULE_BIT(LCDEMU_RULE_DISPLAY_OFF);

lcdemu_pins get_displayed_levels(const struct lcdemu *lcd)
{
    const lcdemu_pins levels = lcdemu_get_host_pins(lcd) & LCDEMU_LEVEL_BITS;

    if (!lcdemu_is_backpack_bus(lcdemu_get_config(lcd)->bus))
        return levels;
    return (levels & ~BACKPACK_LINES) | (lcdemu_get_controller_pins(lcd) & BACKPACK_LINES) |
           (lcdemu_is_backlight_on(lcd) ? 0 : LCDEMU_BACKLIGHT_OFF);
}

enum entry_role count_log_entry(struct entry_counter *counter, const struct lcdemu_instruction *instruction)
{
    struct lcdemu_instruction *lost = &counter->lost_write;

    if (instruction->half && lost->half && lost->access == instruction->access &&
        lost->controller == instruction->controller) {
        lost->byte = (uint8_t)((lost->byte & 0xF0) | instruction->byte >> 4);
        lost->start_ns = lost->time_ns;
        lost->time_ns = instruction->time_ns;
        lost->half = false;
        return ENTRY_COMPLETES_BYTE;
    }
    if (instruction->half)
        *lost = *instruction;
    else
        lost->half = false;
    return log_count_instruction(&counter->log, instruction) ? ENTRY_BEGINS : ENTRY_REPEATS;
}

static void on_finding(void *context, const struct lcdemu_finding *finding)
{
    struct recording *recording = context;

    findings_record_time(&recording->findings, finding);
    recording->memory_bytes += sizeof finding->time_ns;
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct recording *recording = context;

    count_log_entry(&recording->totals, instruction);
    recording->has_reads |= instruction->access >= LCDEMU_READ_STATUS;
}

/* When the array is full, discards every second checkpoint and doubles the interval. */
static void add_checkpoint(struct recording *recording)
{
    struct lcdemu_diagnosis **checkpoints = recording->checkpoints;

    if (recording->block_count == MAX_CHECKPOINTS * recording->checkpoint_interval) {
        for (size_t i = 1; i < MAX_CHECKPOINTS; i++) {
            if (i % 2)
                free(checkpoints[i]);
            else
                checkpoints[i / 2] = checkpoints[i];
            checkpoints[i] = nullptr;
        }
        recording->checkpoint_interval *= 2;
    }

    struct lcdemu_diagnosis *checkpoint = allocate(1, sizeof *checkpoint);
    *checkpoint = recording->playback.diagnosis;
    checkpoints[recording->block_count / recording->checkpoint_interval] = checkpoint;
}

static struct edge_block *start_block(struct recording *recording)
{
    if (recording->block_count) {
        struct edge_block **full = &recording->blocks[recording->block_count - 1];

        *full = reallocate(*full, 1, sizeof **full + (*full)->byte_count);
        recording->memory_bytes += sizeof **full + (*full)->byte_count;
    }
    recording->blocks = grow_array(recording->blocks, &recording->block_capacity, recording->block_count + 1,
                                   sizeof(struct edge_block *));

    struct edge_block *block = reallocate(nullptr, 1, sizeof *block + MAX_BLOCK_EDGES * MAX_EDGE_BYTES);
    *block = (struct edge_block){.initial_counter = recording->totals,
                                 .initial_decoder = recording->decoder,
                                 .previous_edge = recording->last_edge};
    lcdemu_copy_display(&block->initial_lcd, &recording->playback.lcd);
    if (recording->block_count % recording->checkpoint_interval == 0)
        add_checkpoint(recording);
    recording->blocks[recording->block_count++] = block;
    return block;
}

bool recording_init(struct recording *recording, const struct source_info *info, const struct options *options,
                    struct error *error)
{
    *recording =
        (struct recording){.source_info = *info,
                           .options = {.allowed_rules = options->allowed_rules,
                                       .render = {.has_v0 = options->render.has_v0, .v0_mv = options->render.v0_mv}},
                           .checkpoint_interval = MIN_CHECKPOINT_BLOCKS};
    if (!engine_start(&recording->playback, &recording->source_info, &recording->options, error))
        return false;
    engine_replace_observers(&recording->playback, &(struct lcdemu_observer){on_finding, on_instruction, recording});
    recording->decoder = bus_decoder_make(&recording->playback.lcd);
    start_block(recording);
    return true;
}

void recording_free(struct recording *recording)
{
    for (size_t i = 0; i < recording->block_count; i++)
        free(recording->blocks[i]);
    free(recording->blocks);
    for (size_t i = 0; i < MAX_CHECKPOINTS; i++)
        free(recording->checkpoints[i]);
    findings_free(&recording->findings);
    engine_close(&recording->playback);
}

static void write_varint(struct edge_block *block, uint64_t value)
{
    for (; value > 0x7F; value >>= 7)
        block->bytes[block->byte_count++] = (uint8_t)(value | 0x80);
    block->bytes[block->byte_count++] = (uint8_t)value;
}

static uint64_t read_varint(const struct edge_block *block, uint32_t *offset)
{
    uint64_t value = 0;

    for (unsigned shift = 0;; shift += 7) {
        const uint8_t byte = block->bytes[(*offset)++];

        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return value;
    }
}

static bool is_block_full(const struct edge_block *block, uint64_t next_ns)
{
    return block->edge_count >= MAX_BLOCK_EDGES ||
           (block->edge_count >= TARGET_BLOCK_EDGES && round_up_to_tick(block->last_ns) < next_ns);
}

/* Encodes up to EDGES_PER_BYTE edges, or fewer if `block` fills. Returns their number. */
static size_t encode_edges(struct recording *recording, struct edge_block *block, const struct lcdemu_edge *edges,
                           size_t count)
{
    size_t encoded_count = 0;

    for (; encoded_count < count && encoded_count < EDGES_PER_BYTE; encoded_count++) {
        const struct lcdemu_edge edge = edges[encoded_count];
        const lcdemu_pins changed = edge.pins ^ recording->last_edge.pins;

        if (is_block_full(block, edge.time_ns))
            break;
        if (!block->edge_count++)
            block->first_ns = edge.time_ns;
        block->last_ns = edge.time_ns;
        block->changed_lines |= changed & LCDEMU_LEVEL_BITS;
        write_varint(block, edge.time_ns - recording->last_edge.time_ns);
        write_varint(block, changed);
        if (recording->decoder.protocol != PROTOCOL_NONE)
            bus_decoder_feed(&recording->decoder, edge.time_ns, edge.pins, &(struct bus_word){});
        recording->last_edge = edge;
    }
    return encoded_count;
}

void recording_add_edges(struct recording *recording, const struct lcdemu_edge *edges, size_t count)
{
    struct edge_block *block = recording->blocks[recording->block_count - 1];
    lcdemu_pins levels = get_displayed_levels(&recording->playback.lcd);

    for (size_t offset = 0, chunk_count = 0; offset < count; offset += chunk_count) {
        const lcdemu_pins before = levels;

        if (is_block_full(block, edges[offset].time_ns))
            block = start_block(recording);
        chunk_count = encode_edges(recording, block, edges + offset, count - offset);
        engine_feed_edges(&recording->playback, edges + offset, chunk_count);
        levels = get_displayed_levels(&recording->playback.lcd);
        block->changed_lines |= before ^ levels;
        recording->changed_lines |= block->changed_lines;
    }
    recording->edge_count += count;
    recording_extend(recording, recording->last_edge.time_ns);
}

void recording_add_finding(struct recording *recording, const struct lcdemu_finding *finding)
{
    engine_add_finding(&recording->playback, finding);
    on_finding(recording, finding);
}

void recording_extend(struct recording *recording, uint64_t end_ns)
{
    recording->end_ns = LCDEMU_MAX(recording->end_ns, end_ns);
}

/* Advances a copy of the display, because the next edge may precede `end_ns`. */
void recording_update_result(struct recording *recording)
{
    struct lcdemu lcd;
    struct lcdemu_result result;

    lcdemu_copy_display(&lcd, &recording->playback.lcd);
    lcdemu_advance(&lcd, recording->end_ns);
    engine_get_result(&recording->playback, &lcd, RESULT_EXACT, &result, nullptr);
    if (recording->end_ns < BOOT_NS)
        lcdemu_remove_findings(&result, BOOT_RULES, nullptr);
    findings_set_result(&recording->findings, &result, &lcd);
}

void recording_finish(struct recording *recording, struct source *source)
{
    struct engine *playback = &recording->playback;

    if (source)
        recording_extend(recording, source_get_info(source)->end_ns);
    recording->source_info.end_ns = recording->end_ns;
    engine_finish(playback, source);
    findings_set_result(&recording->findings, &playback->result, &playback->lcd);
}

size_t recording_find_block(const struct recording *recording, uint64_t time_ns)
{
    size_t low = 0;

    for (size_t high = recording->block_count - 1; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (recording->blocks[middle]->last_ns <= time_ns)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

uint64_t recording_find_edge(const struct recording *recording, uint64_t time_ns, bool forward)
{
    struct recording_cursor cursor;

    if (!forward && (!recording->edge_count || time_ns <= recording->blocks[0]->first_ns))
        return NO_TIME;
    cursor_init(&cursor, recording, 0);
    cursor_seek(&cursor, forward ? time_ns : time_ns - 1);
    return forward ? cursor_peek_time_ns(&cursor) : cursor.last_edge.time_ns;
}

void cursor_init(struct recording_cursor *cursor, const struct recording *recording, size_t block)
{
    cursor->recording = recording;
    cursor->block_index = block;
    cursor->offset = 0;
    cursor->last_edge = recording->blocks[block]->previous_edge;
    cursor->lcd = recording->blocks[block]->initial_lcd;
}

uint64_t cursor_peek_time_ns(const struct recording_cursor *cursor)
{
    const struct recording *recording = cursor->recording;
    const struct edge_block *block = recording->blocks[cursor->block_index];
    uint32_t offset = cursor->offset;

    if (offset < block->byte_count)
        return cursor->last_edge.time_ns + read_varint(block, &offset);
    if (cursor->block_index + 1 < recording->block_count)
        return recording->blocks[cursor->block_index + 1]->first_ns;
    return NO_TIME;
}

/* Returns the block that has the next edge, or nullptr at the end. */
static const struct edge_block *enter_next_block(struct recording_cursor *cursor)
{
    if (cursor->offset == cursor->recording->blocks[cursor->block_index]->byte_count) {
        if (cursor->block_index + 1 == cursor->recording->block_count)
            return nullptr;
        cursor->block_index++;
        cursor->offset = 0;
    }
    return cursor->recording->blocks[cursor->block_index];
}

bool cursor_replay_edge(struct recording_cursor *cursor)
{
    const struct edge_block *block = enter_next_block(cursor);

    if (!block)
        return false;
    cursor->last_edge.time_ns += read_varint(block, &cursor->offset);
    cursor->last_edge.pins ^= read_varint(block, &cursor->offset);
    lcdemu_drive(&cursor->lcd, cursor->last_edge.time_ns, cursor->last_edge.pins);
    return true;
}

bool cursor_replay_block(struct recording_cursor *cursor, uint64_t until_ns)
{
    const struct edge_block *block = enter_next_block(cursor);
    struct lcdemu_edge edges[REPLAY_BATCH_EDGES];
    struct lcdemu_edge edge = cursor->last_edge;
    uint32_t offset = cursor->offset;

    for (size_t count = REPLAY_BATCH_EDGES; block && count == REPLAY_BATCH_EDGES;) {
        for (count = 0; count < REPLAY_BATCH_EDGES && offset < block->byte_count; count++) {
            uint32_t next = offset;
            const uint64_t time_ns = edge.time_ns + read_varint(block, &next);

            if (time_ns > until_ns)
                break;
            edges[count] = edge = (struct lcdemu_edge){time_ns, edge.pins ^ read_varint(block, &next)};
            offset = next;
        }
        lcdemu_drive_edges(&cursor->lcd, edges, count);
    }
    cursor->last_edge = edge;
    cursor->offset = offset;
    return block != nullptr;
}

void cursor_seek(struct recording_cursor *cursor, uint64_t time_ns)
{
    const size_t block = recording_find_block(cursor->recording, time_ns);

    if (block != cursor->block_index || cursor->last_edge.time_ns > time_ns)
        cursor_init(cursor, cursor->recording, block);
    while (cursor_peek_time_ns(cursor) <= time_ns)
        cursor_replay_edge(cursor);
}
