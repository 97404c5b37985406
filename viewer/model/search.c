/* Parses a query, and tests each instruction of a recording against it. */
#include "model/search.h"

#include "core/commands.h"
#include "diagnosis/report.h"
#include "platform/memory.h"
#include "util/sorted.h"

#include <stdlib.h>
#include <string.h>

constexpr size_t BLOCKS_PER_SCAN = 1024;
constexpr unsigned ADDRESS_COUNT = 128;
constexpr unsigned CODE_COUNT = 256;

/* A cache entry has these bits, and above them the members of the instruction that are not in its index. */
constexpr unsigned CACHE_MATCH = 1;
constexpr unsigned CACHE_VALID = 2;

struct search_scanner {
    struct log_search *search;
    size_t time_capacity, index_capacity;
    struct recording_cursor cursor;
    struct entry_counter counter;

    bool is_inverted, is_text_only;
    int rule;
    char pattern[QUERY_SIZE]; /* in lower case */
    uint32_t characters[QUERY_SIZE];
    unsigned character_count;

    uint64_t marker_ns;   /* of the next violation of `rule` */
    uint64_t previous_ns; /* of the last instruction, or NO_TIME */
    unsigned group_count; /* of the findings when the scan started */

    /* A copy of DDRAM, since an observer sees only the state after a write. */
    uint8_t codes[2][ADDRESS_COUNT];
    unsigned split_column; /* where a one-row display continues on the second line; else 0 */
    const char *rom;
    uint32_t code_characters[CODE_COUNT]; /* in lower case */
    bool is_code_in_pattern[CODE_COUNT];

    /* Formatting an instruction is ten times slower than replaying it. Indexed by access, address and byte. */
    uint16_t description_cache[4][ADDRESS_COUNT][CODE_COUNT];
};

static uint32_t fold_case(uint32_t character)
{
    return character >= 'A' && character <= 'Z' ? character - 'A' + 'a' : character;
}

static void fold_string(char *text)
{
    for (; *text; text++)
        *text = (char)fold_case((uint8_t)*text);
}

static void parse_query(struct search_scanner *scanner, const char *query)
{
    scanner->is_inverted = query[0] == '!' && query[1];
    query += scanner->is_inverted;

    const size_t length = strlen(query);
    scanner->is_text_only = length > 2 && query[0] == '"' && query[length - 1] == '"';
    memcpy(scanner->pattern, query + scanner->is_text_only, scanner->is_text_only ? length - 2 : length);
    fold_string(scanner->pattern);
    scanner->rule = scanner->is_text_only ? -1 : lcdemu_find_rule(scanner->pattern);
    for (const char *next = scanner->pattern; *next;)
        scanner->characters[scanner->character_count++] = (uint32_t)lcdemu_decode_utf8(&next);
}

static void select_rom(struct search_scanner *scanner, const char *rom)
{
    if (rom == scanner->rom)
        return;
    scanner->rom = rom;
    memset(scanner->description_cache, 0, sizeof scanner->description_cache);
    for (unsigned code = 0; code < CODE_COUNT; code++) {
        scanner->code_characters[code] = fold_case(lcdemu_decode(rom, (uint8_t)code));
        scanner->is_code_in_pattern[code] = false;
        for (unsigned i = 0; i < scanner->character_count; i++)
            scanner->is_code_in_pattern[code] |= scanner->characters[i] == scanner->code_characters[code];
    }
}

static void copy_ddram(struct search_scanner *scanner)
{
    struct lcdemu_state state;

    for (unsigned i = 0; lcdemu_get_state(&scanner->cursor.lcd, i, &state); i++) {
        memcpy(scanner->codes[i], state.ddram, ADDRESS_COUNT);
        if (i == 0)
            select_rom(scanner, state.rom);
    }
}

/* Swaps two address ranges, so that the halves of a split row are adjacent. It is its own inverse. */
static unsigned linearize_address(const struct search_scanner *scanner, unsigned address)
{
    const unsigned split = scanner->split_column;

    if (address - split < split)
        return address - split + LCDEMU_SECOND_LINE;
    return address - LCDEMU_SECOND_LINE < split ? address - LCDEMU_SECOND_LINE + split : address;
}

static bool has_pattern_at(const struct search_scanner *scanner, const uint8_t *codes, unsigned first)
{
    for (unsigned i = 0; i < scanner->character_count; i++)
        if (first + i >= ADDRESS_COUNT ||
            scanner->code_characters[codes[linearize_address(scanner, first + i)]] != scanner->characters[i])
            return false;
    return true;
}

/* Updates the copy of DDRAM. Returns whether `instruction` completes the pattern there. */
static bool apply_instruction(struct search_scanner *scanner, const struct lcdemu_instruction *instruction)
{
    const uint8_t byte = instruction->byte;
    uint8_t *codes = scanner->codes[instruction->controller];
    const unsigned address = instruction->address % ADDRESS_COUNT;

    if (instruction->access == LCDEMU_WRITE_COMMAND &&
        (byte == LCDEMU_CLEAR || lcdemu_get_opcode(byte) == LCDEMU_FUNCTION_SET))
        copy_ddram(scanner);
    if (!is_ram_write(instruction, LCDEMU_DDRAM) || codes[address] == byte)
        return false;
    codes[address] = byte;

    const unsigned position = linearize_address(scanner, address);
    for (unsigned i = 0; scanner->is_code_in_pattern[byte] && i < scanner->character_count && i <= position; i++)
        if (scanner->characters[i] == scanner->code_characters[byte] && has_pattern_at(scanner, codes, position - i))
            return true;
    return false;
}

static bool matches_description(struct search_scanner *scanner, const struct lcdemu_instruction *instruction)
{
    static const char *const types[] = {"command", "data", "status", "read"};
    uint16_t *cached =
        &scanner->description_cache[instruction->access][instruction->address % ADDRESS_COUNT][instruction->byte];
    const unsigned tag = CACHE_VALID | (unsigned)instruction->lost << 2 | (unsigned)instruction->half << 3 |
                         instruction->ram << 4 | (unsigned)instruction->extended_command << 8;

    if ((*cached & ~CACHE_MATCH) != tag) {
        char description[LCDEMU_MESSAGE_SIZE];
        char text[LCDEMU_MESSAGE_SIZE + 16];

        snprintf(text, sizeof text, "%s 0x%02X %s", types[instruction->access], instruction->byte,
                 lcdemu_instruction_text(&scanner->cursor.lcd, instruction, description));
        fold_string(text);
        *cached = (uint16_t)(tag | (strstr(text, scanner->pattern) != nullptr));
    }
    return *cached & CACHE_MATCH;
}

static void find_next_marker(struct search_scanner *scanner)
{
    scanner->marker_ns = findings_find_rule_marker(&scanner->cursor.recording->findings,
                                                   (enum lcdemu_rule)scanner->rule, scanner->previous_ns, true);
}

static bool matches_query(struct search_scanner *scanner, const struct lcdemu_instruction *instruction)
{
    if (scanner->rule < 0)
        return apply_instruction(scanner, instruction) ||
               (!scanner->is_text_only && matches_description(scanner, instruction));
    scanner->previous_ns = lcdemu_now_ns(&scanner->cursor.lcd);
    if (scanner->previous_ns < scanner->marker_ns)
        return false;
    find_next_marker(scanner);
    return true;
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct search_scanner *scanner = context;
    struct log_search *search = scanner->search;
    const enum entry_role role = count_log_entry(&scanner->counter, instruction);
    const uint64_t index = scanner->counter.log.entry_count - 1;
    const bool is_listed = search->match_count && search->entry_indices[search->match_count - 1] == index;
    const bool completes_byte = role == ENTRY_COMPLETES_BYTE;
    const bool is_match = matches_query(scanner, completes_byte ? &scanner->counter.lost_write : instruction);

    if (is_match && scanner->is_inverted)
        search->match_count -= is_listed;
    if (is_match == scanner->is_inverted || is_listed || (scanner->is_inverted && role != ENTRY_BEGINS))
        return;
    search->times_ns =
        grow_array(search->times_ns, &scanner->time_capacity, search->match_count + 1, sizeof *search->times_ns);
    search->entry_indices = grow_array(search->entry_indices, &scanner->index_capacity, search->match_count + 1,
                                       sizeof *search->entry_indices);
    search->times_ns[search->match_count] =
        completes_byte ? scanner->counter.lost_write.start_ns : lcdemu_now_ns(&scanner->cursor.lcd);
    search->entry_indices[search->match_count++] = index;
}

void search_free(struct log_search *search)
{
    free(search->times_ns);
    free(search->entry_indices);
    free(search->scanner);
    *search = (struct log_search){.rule = -1};
}

void search_start(struct log_search *search, const struct recording *recording, const char *query)
{
    char copy[QUERY_SIZE];
    struct lcdemu_text text = lcdemu_make_text(copy, sizeof copy);

    lcdemu_append(&text, "%s", query);
    search_free(search);
    if (!text.length)
        return;

    struct search_scanner *scanner = search->scanner = allocate(1, sizeof *scanner);
    const struct lcdemu_config *config = lcdemu_get_config(&recording->playback.lcd);

    memcpy(search->query, copy, text.length);
    parse_query(scanner, copy);
    search->rule = scanner->is_inverted ? -1 : scanner->rule;
    scanner->search = search;
    scanner->previous_ns = NO_TIME;
    scanner->group_count = recording->findings.result.findings.count;
    scanner->split_column = config->rows == 1 && !config->linear ? config->columns / 2 : 0;
    cursor_init(&scanner->cursor, recording, 0);
    lcdemu_observe(&scanner->cursor.lcd, &(struct lcdemu_observer){nullptr, on_instruction, scanner});
    copy_ddram(scanner);
}

/* While a recording grows, a rule's markers appear only once the result has a group for them. */
static bool has_outdated_markers(const struct search_scanner *scanner)
{
    return scanner->rule >= 0 && scanner->group_count != scanner->cursor.recording->findings.result.findings.count;
}

bool search_is_complete(const struct log_search *search)
{
    return !search->scanner ||
           (cursor_peek_time_ns(&search->scanner->cursor) == NO_TIME && !has_outdated_markers(search->scanner));
}

bool search_scan_edges(struct log_search *search)
{
    struct search_scanner *scanner = search->scanner;

    if (search_is_complete(search))
        return false;
    if (has_outdated_markers(scanner)) {
        search_start(search, scanner->cursor.recording, search->query);
        return true;
    }
    if (scanner->rule >= 0)
        find_next_marker(scanner);
    for (size_t i = 0; i < BLOCKS_PER_SCAN && cursor_replay_block(&scanner->cursor, NO_TIME); i++)
        continue;
    return true;
}

size_t search_count_matches(const struct log_search *search, uint64_t time_ns)
{
    return lcdemu_find_lower_bound(search->times_ns, search->match_count, time_ns + 1);
}

uint64_t search_find_match(struct log_search *search, uint64_t time_ns, bool forward)
{
    if (search->rule >= 0)
        return findings_find_rule_marker(&search->scanner->cursor.recording->findings, (enum lcdemu_rule)search->rule,
                                         time_ns, forward);

    const bool is_from_start = forward && time_ns == NO_TIME;
    while ((!search->match_count || (!is_from_start && search->times_ns[search->match_count - 1] <= time_ns)) &&
           search_scan_edges(search))
        continue;

    const size_t index = forward ? search_count_matches(search, time_ns)
                                 : lcdemu_find_lower_bound(search->times_ns, search->match_count, time_ns) - 1;
    return index < search->match_count ? search->times_ns[index] : NO_TIME;
}
