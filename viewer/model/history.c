/* Replays blocks of a recording to recover log entries and individual findings. */
#include "model/history.h"

#include "core/commands.h"
#include "core/inspect.h"
#include "util/text.h"

void history_format_entry(const struct lcdemu *lcd, const struct lcdemu_instruction *instruction,
                          struct history_entry *entry)
{
    struct lcdemu_text text = lcdemu_make_text(entry->text, sizeof entry->text);
    char buffer[LCDEMU_MESSAGE_SIZE];

    entry->time_ns = entry->end_ns = lcdemu_now_ns(lcd);
    entry->instruction = *instruction;
    lcdemu_append(&text, "%s", lcdemu_instruction_text(lcd, instruction, buffer));

    const uint32_t character = lcdemu_decode(lcdemu_get_config(lcd)->rom, instruction->byte);
    text = lcdemu_make_text(entry->short_text, sizeof entry->short_text);
    if (instruction->half)
        lcdemu_append(&text, "0x%X_", instruction->byte >> 4U);
    else if (instruction->access == LCDEMU_WRITE_DATA && instruction->ram == LCDEMU_DDRAM &&
             character == instruction->byte && character >= ' ' && character <= '~')
        lcdemu_append(&text, "'%c'", (char)character);
    else
        lcdemu_append(&text, "0x%02X", instruction->byte);
}

void history_complete_entry(const struct lcdemu *lcd, const struct lcdemu_instruction *byte,
                            struct history_entry *entry)
{
    const uint64_t first_nibble_ns = entry->time_ns;

    history_format_entry(lcd, byte, entry);
    entry->time_ns = first_nibble_ns;
}

struct entry_collector {
    struct recording_cursor cursor;
    struct entry_counter counter;
    uint64_t first_index;
    struct history_entry *entries;
    size_t capacity, count;
    uint64_t next_transfer; /* the transfer number of the first entry past `capacity`; else 0 */
};

static void collect_entry(void *context, const struct lcdemu_instruction *instruction)
{
    struct entry_collector *collector = context;

    const enum entry_role role = count_log_entry(&collector->counter, instruction);

    if (role == ENTRY_COMPLETES_BYTE && collector->count && !collector->next_transfer)
        history_complete_entry(&collector->cursor.lcd, &collector->counter.lost_write,
                               &collector->entries[collector->count - 1]);
    if (role != ENTRY_BEGINS || collector->counter.log.entry_count <= collector->first_index)
        return;
    if (collector->count < collector->capacity) {
        struct history_entry *entry = &collector->entries[collector->count++];

        history_format_entry(&collector->cursor.lcd, instruction, entry);
        entry->transfer_number = collector->counter.log.transfer_count;
    } else if (!collector->next_transfer) {
        collector->next_transfer = collector->counter.log.transfer_count;
    }
}

static void collect_block_entries(struct entry_collector *collector, const struct recording *recording, size_t block,
                                  uint64_t until_ns)
{
    struct recording_cursor *cursor = &collector->cursor;

    cursor_init(cursor, recording, block);
    lcdemu_observe(&cursor->lcd, &(struct lcdemu_observer){nullptr, collect_entry, collector});
    collector->counter = recording->blocks[block]->initial_counter;
    while (cursor->offset < recording->blocks[block]->byte_count && !collector->next_transfer &&
           cursor_peek_time_ns(cursor) <= until_ns)
        cursor_replay_edge(cursor);
}

uint64_t history_count_entries(const struct recording *recording, uint64_t time_ns)
{
    struct entry_collector collector = {.first_index = UINT64_MAX};

    collect_block_entries(&collector, recording, recording_find_block(recording, time_ns), time_ns);
    return collector.counter.log.entry_count;
}

static size_t find_entry_block(const struct recording *recording, uint64_t entry)
{
    size_t low = 0;

    for (size_t high = recording->block_count - 1; low < high;) {
        const size_t middle = high - (high - low) / 2;

        if (recording->blocks[middle]->initial_counter.log.entry_count <= entry)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

size_t history_get_entries(const struct recording *recording, uint64_t first, struct history_entry *entries,
                           size_t capacity)
{
    struct entry_collector collector = {.first_index = first, .entries = entries, .capacity = capacity};

    /* Skips blocks that contain only repeated status reads. */
    while (!collector.next_transfer && first + collector.count < recording->totals.log.entry_count) {
        size_t block = find_entry_block(recording, first + collector.count);

        do
            collect_block_entries(&collector, recording, block, NO_TIME);
        while (!collector.next_transfer && collector.counter.lost_write.half && ++block < recording->block_count);
    }
    if (!collector.next_transfer)
        collector.next_transfer = recording->totals.log.transfer_count + 1;
    for (size_t i = 0; i < collector.count; i++)
        entries[i].repeat_count = (i + 1 < collector.count ? entries[i + 1].transfer_number : collector.next_transfer) -
                                  entries[i].transfer_number;
    return collector.count;
}

uint64_t history_find_entry_time(const struct recording *recording, uint64_t time_ns, bool forward)
{
    const uint64_t entry_count = forward || time_ns ? history_count_entries(recording, time_ns - !forward) : 0;
    struct history_entry entry;

    if ((!forward && !entry_count) || !history_get_entries(recording, entry_count - !forward, &entry, 1))
        return NO_TIME;
    return entry.time_ns;
}

struct write_search {
    struct recording_cursor cursor;
    struct memory_range range;
    uint64_t write_ns;
};

static void match_write(void *context, const struct lcdemu_instruction *instruction)
{
    struct write_search *search = context;
    const struct memory_range range = search->range;
    const bool is_graphics = instruction->ram == LCDEMU_GRAPHICS_RAM;
    const bool is_clear = instruction->access == LCDEMU_WRITE_COMMAND && instruction->byte == LCDEMU_CLEAR &&
                          !instruction->extended_command && !instruction->lost;
    unsigned address = instruction->address;

    if (instruction->controller != range.controller)
        return;
    if (is_graphics && address < LCDEMU_GRAPHICS_COLUMNS) {
        /* A write to the last column has already switched the page. */
        const unsigned page =
            lcdemu_get_graphics_page(&search->cursor.lcd, range.controller) ^ (address == LCDEMU_GRAPHICS_COLUMNS - 1);

        address += page * LCDEMU_GRAPHICS_COLUMNS;
    } else if (is_graphics) {
        address = UINT8_MAX; /* no such column */
    }
    if (is_clear ? range.ram == (is_graphics ? LCDEMU_GRAPHICS_RAM : LCDEMU_DDRAM)
                 : is_ram_write(instruction, range.ram) && address - range.address < range.length)
        search->write_ns = lcdemu_now_ns(&search->cursor.lcd);
}

uint64_t history_find_write(const struct recording *recording, struct memory_range range, uint64_t time_ns)
{
    struct write_search search = {.range = range, .write_ns = NO_TIME};

    for (size_t block = recording_find_block(recording, time_ns) + 1; block-- && search.write_ns == NO_TIME;) {
        cursor_init(&search.cursor, recording, block);
        lcdemu_observe(&search.cursor.lcd, &(struct lcdemu_observer){nullptr, match_write, &search});
        cursor_replay_block(&search.cursor, time_ns);
    }
    return search.write_ns;
}

struct finding_search {
    struct recording_cursor cursor;
    uint64_t time_ns;
    bool is_found, is_complete;
    struct lcdemu_finding *finding;
    char *message;
};

/* Grouping derives the lost byte from the finding for its second nibble, `next`. */
static void complete_finding(struct finding_search *search, const struct lcdemu_finding *next)
{
    struct lcdemu_findings merged = {};

    lcdemu_findings_add(&merged, search->finding);
    lcdemu_findings_add(&merged, next);
    if (merged.groups[0].worst.time_ns == search->time_ns)
        lcdemu_finding_message(&search->cursor.lcd, &merged.groups[0].worst, search->message);
    search->is_complete = true;
}

static void match_finding(void *context, const struct lcdemu_finding *finding)
{
    struct finding_search *search = context;

    if (search->is_found && !search->is_complete && finding->time_ns > search->time_ns &&
        finding->rule == LCDEMU_RULE_WRITE_WHILE_BUSY && search->finding->rule == finding->rule)
        complete_finding(search, finding);
    if (search->is_found || finding->time_ns != search->time_ns || finding->rule != search->finding->rule)
        return;
    search->is_found = true;
    *search->finding = *finding;
    lcdemu_finding_message(&search->cursor.lcd, finding, search->message);
}

/* A group stores only its most severe violation, so any other is found by replay. */
const struct lcdemu_group *history_find_finding(const struct recording *recording, uint64_t time_ns,
                                                struct lcdemu_finding *finding, char message[LCDEMU_MESSAGE_SIZE])
{
    const int index = findings_find_group(&recording->findings, time_ns);
    const size_t block = time_ns ? recording_find_block(recording, time_ns - 1) : 0;
    struct finding_search search = {.time_ns = time_ns, .finding = finding, .message = message};

    if (index < 0)
        return nullptr;

    const struct lcdemu_group *group = &recording->findings.result.findings.groups[index];
    struct lcdemu_text text = lcdemu_make_text(message, LCDEMU_MESSAGE_SIZE);
    lcdemu_append(&text, "%s", recording->findings.messages[index]);
    *finding = group->worst;
    if (finding->time_ns == time_ns)
        return group;
    finding->time_ns = time_ns;
    finding->timed = false;
    cursor_init(&search.cursor, recording, block);
    lcdemu_observe(&search.cursor.lcd, &(struct lcdemu_observer){match_finding, nullptr, &search});
    /* The second nibble of a lost byte may be in the next block. */
    while (search.cursor.block_index <= block + 1 && cursor_replay_edge(&search.cursor))
        continue;
    finding->severity = group->worst.severity;
    return group;
}
