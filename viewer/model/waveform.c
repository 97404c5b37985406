/* Replays a time range of a recording, and downsamples it to pixel columns. */
#include "model/waveform.h"

#include "core/inspect.h"
#include "platform/memory.h"

#include <math.h>
#include <stdlib.h>

/* A full block that spans fewer columns than this is drawn as a solid band, without replay. */
constexpr int MIN_REPLAY_COLUMNS = 16;
constexpr int MAX_TRANSFER_EDGES = 256; /* of one byte through an I2C backpack */

struct waveform_builder {
    struct waveform *waveform;
    struct recording_cursor cursor;
    struct entry_counter counter;
    struct bus_decoder decoder;
    int column_index;       /* the one being filled; -1 before the first */
    int64_t next_column_ns; /* the start of the next column */
    lcdemu_pins levels;
    bool has_skipped_blocks;
};

int waveform_get_column(const struct waveform *waveform, int64_t time_ns)
{
    const double column = (double)(time_ns - waveform->from_ns) * waveform->width / (double)waveform->span_ns;

    return column < 0 ? -1 : (int)fmin(column, waveform->width);
}

int64_t waveform_get_time(const struct waveform *waveform, int column)
{
    return waveform->from_ns + (int64_t)ceil((double)waveform->span_ns * column / waveform->width);
}

static bool is_in_range(const struct waveform *waveform, uint64_t time_ns)
{
    const int64_t offset_ns = (int64_t)time_ns - waveform->from_ns;

    return offset_ns >= 0 && offset_ns < waveform->span_ns;
}

static void find_nearest_finding(struct waveform *waveform, const struct recording *recording)
{
    const int64_t middle_ns = waveform->from_ns + waveform->span_ns / 2;
    const uint64_t from_ns = (uint64_t)LCDEMU_MAX(middle_ns, 0);
    const struct finding_index *findings = &recording->findings;
    const uint64_t before_ns = findings_find_marker(findings, from_ns + 1, false, 0);
    const uint64_t after_ns = findings_find_marker(findings, from_ns, true, 0);
    const uint64_t marker_ns = before_ns != NO_TIME && from_ns - before_ns <= after_ns - from_ns ? before_ns : after_ns;
    char message[LCDEMU_MESSAGE_SIZE];

    waveform->has_finding = marker_ns != NO_TIME && is_in_range(waveform, marker_ns) &&
                            history_find_finding(recording, marker_ns, &waveform->finding, message);
}

static void collect_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct waveform_builder *builder = context;
    struct waveform *waveform = builder->waveform;

    const struct lcdemu *lcd = &builder->cursor.lcd;

    if (count_log_entry(&builder->counter, instruction) == ENTRY_COMPLETES_BYTE) {
        instruction = &builder->counter.lost_write;
        waveform->entry_count -= is_in_range(waveform, instruction->start_ns) && waveform->entry_count;
    }
    if ((is_in_range(waveform, instruction->start_ns) || is_in_range(waveform, instruction->time_ns)) &&
        waveform->entry_count++ < WAVEFORM_MAX_ENTRIES)
        history_format_entry(lcd, instruction, &waveform->entries[waveform->entry_count - 1]);
}

static void collect_word(struct waveform_builder *builder)
{
    struct waveform *waveform = builder->waveform;
    const struct lcdemu_edge edge = builder->cursor.last_edge;
    struct bus_word word;

    if (bus_decoder_feed(&builder->decoder, edge.time_ns, builder->levels | (edge.pins & LCDEMU_NO_EDGES), &word) &&
        (int64_t)word.end_ns >= waveform->from_ns && (int64_t)word.start_ns < waveform->from_ns + waveform->span_ns &&
        waveform->word_count++ < WAVEFORM_MAX_WORDS)
        waveform->words[waveform->word_count - 1] = word;
}

static void start_block(struct waveform_builder *builder, const struct recording *recording, size_t block)
{
    cursor_init(&builder->cursor, recording, block);
    builder->counter = recording->blocks[block]->initial_counter;
    builder->decoder = recording->blocks[block]->initial_decoder;
    lcdemu_observe(&builder->cursor.lcd, &(struct lcdemu_observer){nullptr, collect_instruction, builder});
}

/* Adds the display's read data to the levels: on SDO or SDA, or else at READ_DATA_SHIFT. */
static lcdemu_pins get_bus_levels(struct lcdemu *lcd)
{
    const lcdemu_pins levels = get_displayed_levels(lcd);

    if (!lcdemu_is_powered(lcd))
        return levels;
    if (lcdemu_get_config(lcd)->bus == LCDEMU_BUS_SERIAL) {
        const lcdemu_pins outputs = lcdemu_get_bus_output(lcd);

        return outputs && !(lcdemu_get_config(lcd)->recorded & LCDEMU_SDO)
                   ? (levels & ~LCDEMU_SDO) | (outputs & LCDEMU_SDO)
                   : levels;
    }

    const lcdemu_pins outputs = lcdemu_get_controller_output(lcd);
    const bool pulls_sda =
        (lcdemu_get_bus_output(lcd) & LCDEMU_DRIVEN(LCDEMU_SDA)) && !(lcdemu_get_config(lcd)->recorded & LCDEMU_SDA);
    return (pulls_sda ? levels & ~LCDEMU_SDA : levels) | (outputs & READ_DATA_DRIVEN) |
           (outputs & LCDEMU_DATA) << READ_DATA_SHIFT;
}

static void record_busy_state(const struct lcdemu *lcd, int64_t time_ns, struct waveform_column *column)
{
    const unsigned count = lcdemu_get_controller_count(lcd) > 1 ? 2 : 1;

    for (unsigned i = 0; lcdemu_is_powered(lcd) && time_ns >= 0 && i < count; i++) {
        if (time_ns < lcdemu_get_ready_ns(lcd, i))
            column->busy_states[i] = BUSY_THIS_CHIP;
        else if (time_ns < lcdemu_get_worst_case_ready_ns(lcd, i) && !column->busy_states[i])
            column->busy_states[i] = BUSY_SLOWEST_CHIP;
    }
}

/* Fills the columns up to `time_ns` with the current levels. */
static void fill_columns(struct waveform_builder *builder, int64_t time_ns, lcdemu_pins changing)
{
    struct waveform *waveform = builder->waveform;
    const struct lcdemu *lcd = &builder->cursor.lcd;

    if (builder->column_index >= 0 && builder->next_column_ns <= time_ns && builder->column_index < waveform->width)
        record_busy_state(lcd, (int64_t)lcdemu_now_ns(lcd), &waveform->columns[builder->column_index]);
    while (builder->next_column_ns <= time_ns && builder->column_index < waveform->width) {
        struct waveform_column *column = &waveform->columns[++builder->column_index];

        *column = (struct waveform_column){.levels = builder->levels, .changed_lines = changing};
        record_busy_state(lcd, builder->next_column_ns, column);
        builder->next_column_ns = waveform_get_time(waveform, builder->column_index + 1);
    }
}

static void record_levels(struct waveform_builder *builder, lcdemu_pins changing)
{
    const lcdemu_pins levels = get_bus_levels(&builder->cursor.lcd);

    if (builder->column_index >= 0) {
        struct waveform_column *column = &builder->waveform->columns[builder->column_index];

        column->changed_lines |= changing | (levels ^ builder->levels);
        column->levels = levels;
    }
    builder->levels = levels;
}

static bool try_skip_block(struct waveform_builder *builder)
{
    const struct recording *recording = builder->cursor.recording;
    const bool at_end = builder->cursor.offset == recording->blocks[builder->cursor.block_index]->byte_count;
    const size_t next = builder->cursor.block_index + at_end;

    if ((builder->cursor.offset && !at_end) || next + 1 >= recording->block_count)
        return false;

    const struct edge_block *block = recording->blocks[next];
    if ((double)(block->last_ns - block->first_ns) * builder->waveform->width >
        (double)builder->waveform->span_ns * MIN_REPLAY_COLUMNS)
        return false;
    fill_columns(builder, (int64_t)block->first_ns, 0);
    record_levels(builder, block->changed_lines);
    start_block(builder, recording, next + 1);
    fill_columns(builder, (int64_t)block->last_ns, block->changed_lines);
    record_levels(builder, 0);
    builder->has_skipped_blocks = true;
    return true;
}

/* Advances to the next edge, or to the next change of the display's outputs. */
static void replay_next_event(struct waveform_builder *builder)
{
    struct lcdemu *lcd = &builder->cursor.lcd;
    const uint64_t edge_ns = cursor_peek_time_ns(&builder->cursor);
    const uint64_t output_ns = builder->cursor.recording->has_reads ? lcdemu_next_output_ns(lcd) : NO_TIME;
    const uint64_t next_ns = LCDEMU_MIN(output_ns, edge_ns);

    fill_columns(builder, next_ns == NO_TIME ? INT64_MAX : (int64_t)next_ns, 0);
    if (output_ns < edge_ns)
        lcdemu_advance(lcd, output_ns);
    else
        cursor_replay_edge(&builder->cursor);
    record_levels(builder, 0);
    if (output_ns >= edge_ns && builder->decoder.protocol != PROTOCOL_NONE)
        collect_word(builder);
}

/* The transfer that crosses the right edge needs a few more edges for its label. */
static void complete_last_transfer(struct waveform_builder *builder)
{
    for (int i = 0; i < MAX_TRANSFER_EDGES && cursor_peek_time_ns(&builder->cursor) != NO_TIME; i++)
        replay_next_event(builder);
}

void waveform_build(struct waveform *waveform, const struct recording *recording, int64_t from_ns, int64_t span_ns,
                    int width)
{
    struct waveform_builder builder = {.waveform = waveform, .column_index = -1, .next_column_ns = from_ns};

    waveform->from_ns = from_ns;
    waveform->span_ns = span_ns;
    waveform->width = width;
    waveform->first_column = (int)fmax(waveform_get_column(waveform, 0), 0);
    waveform->end_column = (int)fmin(waveform_get_column(waveform, (int64_t)recording->end_ns) + 1, width);
    waveform->entry_count = waveform->word_count = 0;
    waveform->has_finding = false;
    /* One extra column receives the events after the last. */
    waveform->columns = reallocate(waveform->columns, (size_t)width + 1, sizeof(struct waveform_column));

    const size_t block = from_ns > 0 ? recording_find_block(recording, (uint64_t)from_ns - 1) : 0;
    /* A stored decoder lacks the display's bits of a partial word, so decoding starts one block earlier. */
    start_block(&builder, recording, block - (block && recording->decoder.protocol != PROTOCOL_NONE));
    record_levels(&builder, 0);
    while (builder.cursor.block_index < block && builder.cursor.offset < recording->blocks[block - 1]->byte_count)
        replay_next_event(&builder);
    while (builder.column_index < width)
        if (!try_skip_block(&builder))
            replay_next_event(&builder);
    complete_last_transfer(&builder);
    if (builder.has_skipped_blocks || waveform->word_count > WAVEFORM_MAX_WORDS)
        waveform->word_count = 0;
    if (builder.has_skipped_blocks || waveform->entry_count > WAVEFORM_MAX_ENTRIES)
        waveform->entry_count = 0;
    if (!builder.has_skipped_blocks)
        find_nearest_finding(waveform, recording);
}

static uint64_t find_block_change(const struct recording *recording, size_t block, lcdemu_pins lines, uint64_t time_ns,
                                  bool forward)
{
    struct recording_cursor cursor;
    uint64_t change_ns = NO_TIME;

    cursor_init(&cursor, recording, block);
    for (lcdemu_pins levels = get_bus_levels(&cursor.lcd); cursor.offset < recording->blocks[block]->byte_count;) {
        const lcdemu_pins before = levels;
        const uint64_t output_ns = lcdemu_next_output_ns(&cursor.lcd);

        if (output_ns < cursor_peek_time_ns(&cursor))
            lcdemu_advance(&cursor.lcd, output_ns);
        else
            cursor_replay_edge(&cursor);
        levels = get_bus_levels(&cursor.lcd);

        const uint64_t now_ns = lcdemu_now_ns(&cursor.lcd);
        if (((before ^ levels) & lines) && (now_ns > time_ns) == forward)
            change_ns = select_nearer_time(change_ns, now_ns, forward);
    }
    return change_ns;
}

uint64_t waveform_find_change(const struct recording *recording, lcdemu_pins lines, uint64_t time_ns, bool forward)
{
    /* The display's outputs are not in `changed_lines`, but they change only with these lines. */
    const lcdemu_pins causes = lines & (LCDEMU_SDO | LCDEMU_SDA) ? LCDEMU_SCL | LCDEMU_CS : 0;
    uint64_t change_ns = NO_TIME;

    for (size_t block = recording_find_block(recording, time_ns);
         block < recording->block_count && change_ns == NO_TIME; block = forward ? block + 1 : block - 1)
        if (recording->blocks[block]->changed_lines & (lines | causes))
            change_ns = find_block_change(recording, block, lines, time_ns, forward);
    return change_ns;
}

void waveform_free(struct waveform *waveform)
{
    free(waveform->columns);
}
