/* The instruction log and findings of any part of a recording, recomputed by replay. */
#ifndef LCDEMU_VIEWER_HISTORY_H
#define LCDEMU_VIEWER_HISTORY_H

#include "model/recording.h"

constexpr size_t ENTRY_TEXT_SIZE = 96;

struct history_entry {
    uint64_t time_ns; /* of the edge that completed it; for a lost byte, its first nibble */
    uint64_t end_ns;  /* the same, except for the second nibble of a lost byte */
    uint64_t transfer_number, repeat_count;
    struct lcdemu_instruction instruction;
    char text[ENTRY_TEXT_SIZE];
    char short_text[8]; /* such as 'A' for a character, or else 0x41 */
};

/* Returns the number of entries up to and including `time_ns`. */
uint64_t history_count_entries(const struct recording *recording, uint64_t time_ns);

/* Gets up to `capacity` entries from index `first` on. Returns their number. */
size_t history_get_entries(const struct recording *recording, uint64_t first, struct history_entry *entries,
                           size_t capacity);

/* Returns the time of the nearest entry strictly after or before `time_ns`; else NO_TIME. */
uint64_t history_find_entry_time(const struct recording *recording, uint64_t time_ns, bool forward);

/* Gets the finding and message of the marker at exactly `time_ns`. Returns its group or nullptr. */
const struct lcdemu_group *history_find_finding(const struct recording *recording, uint64_t time_ns,
                                                struct lcdemu_finding *finding, char message[LCDEMU_MESSAGE_SIZE]);

/* For an observer of `lcd`: sets `entry`, or updates the entry of a lost nibble with the complete `byte`. */
void history_format_entry(const struct lcdemu *lcd, const struct lcdemu_instruction *instruction,
                          struct history_entry *entry);
void history_complete_entry(const struct lcdemu *lcd, const struct lcdemu_instruction *byte,
                            struct history_entry *entry);

static inline bool is_ram_write(const struct lcdemu_instruction *instruction, enum lcdemu_ram ram)
{
    return instruction->access == LCDEMU_WRITE_DATA && instruction->ram == ram && !instruction->extended_command &&
           !instruction->lost;
}

/* In the graphics RAM, an address is the page times LCDEMU_GRAPHICS_COLUMNS, plus the column. */
struct memory_range {
    enum lcdemu_ram ram;
    unsigned controller, address, length;
};

/* Returns the time of the last data write or Clear Display up to `time_ns` that wrote to `range`; else NO_TIME. */
uint64_t history_find_write(const struct recording *recording, struct memory_range range, uint64_t time_ns);

#endif
