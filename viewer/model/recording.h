/*
 * A complete run, stored for fast seeking: delta-encoded edges in blocks that each start with a snapshot of the
 * display. Instructions and findings are recomputed by replay; only the timestamps of findings are stored.
 */
#ifndef LCDEMU_VIEWER_RECORDING_H
#define LCDEMU_VIEWER_RECORDING_H

#include "model/bus_decoder.h"
#include "model/findings.h"

#include "engine/engine.h"
#include "report/log.h"
#include "util/minmax.h"

constexpr size_t MAX_CHECKPOINTS = 256;
/* The controller pins that a backpack can drive. */
constexpr lcdemu_pins BACKPACK_LINES = LCDEMU_DATA_HIGH | LCDEMU_RS | LCDEMU_RW | LCDEMU_E | LCDEMU_E2;

/* Numbers the entries as --log does, except that the two nibbles of a lost byte are one entry. */
struct entry_counter {
    struct log_counter log;
    struct lcdemu_instruction lost_write; /* the last entry if it is a lost nibble, or the byte that completed it */
};

enum entry_role { ENTRY_BEGINS, ENTRY_REPEATS, ENTRY_COMPLETES_BYTE };

enum entry_role count_log_entry(struct entry_counter *counter, const struct lcdemu_instruction *instruction);

struct edge_block {
    struct lcdemu initial_lcd;
    struct entry_counter initial_counter;
    struct bus_decoder initial_decoder;
    struct lcdemu_edge previous_edge;
    uint64_t first_ns, last_ns;
    lcdemu_pins changed_lines; /* bits of get_displayed_levels() */
    uint32_t edge_count, byte_count;
    uint8_t bytes[];
};

/* Contains pointers to itself, so it must not be moved. */
struct recording {
    struct engine playback;         /* the state after the last edge */
    struct source_info source_info; /* its strings are valid only while the source is open */
    struct options options;
    struct edge_block **blocks;
    size_t block_count, block_capacity;
    struct lcdemu_edge last_edge;
    uint64_t edge_count, end_ns;
    size_t memory_bytes; /* of the full blocks, markers and serial lines */
    struct entry_counter totals;
    struct bus_decoder decoder; /* sees only the host's levels, which determine the framing */
    lcdemu_pins changed_lines;
    bool has_reads;
    struct finding_index findings;

    /* A diagnosis is large, so one is saved only before every `checkpoint_interval` blocks. */
    struct lcdemu_diagnosis *checkpoints[MAX_CHECKPOINTS];
    size_t checkpoint_interval;
};

/* Copies the `options` that affect findings. Call recording_free() even after a failure. */
[[nodiscard]] bool recording_init(struct recording *recording, const struct source_info *info,
                                  const struct options *options, struct error *error);
void recording_free(struct recording *recording);
void recording_add_edges(struct recording *recording, const struct lcdemu_edge *edges, size_t count);

/* Adds a finding that the firmware program reported. */
void recording_add_finding(struct recording *recording, const struct lcdemu_finding *finding);

/* Extends the recording to `end_ns` without an edge. */
void recording_extend(struct recording *recording, uint64_t end_ns);

/* Update `findings` while loading, and once at the end. `source` may be nullptr. */
void recording_update_result(struct recording *recording);
void recording_finish(struct recording *recording, struct source *source);

/* Returns the index of the first block with an edge after `time_ns`, or else of the last block. */
size_t recording_find_block(const struct recording *recording, uint64_t time_ns);

/* Returns the time of the nearest edge strictly after or before `time_ns`; else NO_TIME. */
uint64_t recording_find_edge(const struct recording *recording, uint64_t time_ns, bool forward);

/* Returns the host's line levels; with a backpack, also the controller's pins and the backlight. */
lcdemu_pins get_displayed_levels(const struct lcdemu *lcd);

/* A position between two edges, with the display state there. Adding edges keeps it valid. */
struct recording_cursor {
    const struct recording *recording;
    size_t block_index;
    uint32_t offset;
    struct lcdemu_edge last_edge;
    struct lcdemu lcd;
};

/* Positions `cursor` before the first edge of `block`. Its display has no observer. */
void cursor_init(struct recording_cursor *cursor, const struct recording *recording, size_t block);

/* Returns NO_TIME at the end. */
uint64_t cursor_peek_time_ns(const struct recording_cursor *cursor);

/* Drives the display with the next edge. Returns false at the end. */
bool cursor_replay_edge(struct recording_cursor *cursor);

/* Replays the edges up to `until_ns` of the block that has the next edge. Returns false at the end. */
bool cursor_replay_block(struct recording_cursor *cursor, uint64_t until_ns);

/* Moves past the last edge at or before `time_ns`, starting from a snapshot if that is faster. */
void cursor_seek(struct recording_cursor *cursor, uint64_t time_ns);

#endif
