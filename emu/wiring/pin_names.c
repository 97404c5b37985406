/* Recognizes pins by their conventional signal names. */
#include "wiring/pin_map.h"

#include "core/tables.h"
#include "platform/memory.h"
#include "util/settings.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

constexpr size_t MAX_NAME_SIZE = 48;
constexpr int DISPLAY_RANK = 8; /* "lcd_clk" outranks every name without a display prefix */
constexpr int CERTAIN_RANK = 3; /* the first tier */
constexpr size_t MAX_CANDIDATES = 4096;

/* Normalized names: lowercase and alphanumeric. An earlier tier has higher confidence. */
static const struct {
    enum pin_role role;
    const char *tiers[3];
} conventional_names[] = {
    {.role = ROLE_RS, .tiers = {"rs regsel registerselect", "dc cd", "a0"}},
    {.role = ROLE_RW, .tiers = {"rw rnw rwn readwrite rdwr"}},
    {.role = ROLE_E, .tiers = {"e e1 erd", "en en1", "ena enable enable1"}},
    {.role = ROLE_E2, .tiers = {"e2", "en2", "enable2"}},
    {.role = ROLE_WR, .tiers = {"wr nwr wrn wrb"}},
    {.role = ROLE_RD, .tiers = {"rd nrd rdn rdb"}},
    {.role = ROLE_CS, .tiers = {"cs ncs csn csb rclk rck stcp", "ss nss ssn ssel latch lat"}},
    {.role = ROLE_SCL, .tiers = {"scl sck sclk srclk srck shcp", "", "clk clock"}},
    {.role = ROLE_SDI, .tiers = {"sdi mosi copi ser", "si sdin din sid ds"}},
    {.role = ROLE_SDO, .tiers = {"miso cipo", "sdo so dout"}},
    {.role = ROLE_SDA, .tiers = {"sda"}},
    {.role = ROLE_DATA, .tiers = {"db", "d", "data dat databus bus dq"}},
};

static const char *const display_prefixes[] = {"lcd1602", "lcd2004", "charlcd", "clcd",   "lcd",    "oled",
                                               "display", "disp",    "hd44780", "st7066", "ws0010", nullptr};
/* Removed only where they are separate tokens. */
static const char *const ignored_tokens[] = {"o",   "i",   "io",   "out",  "pin",  "pad",  "spi", "i2c",
                                             "twi", "reg", "spi0", "spi1", "i2c0", "i2c1", "n",   nullptr};

struct name_candidate {
    size_t signal;
    const char *scope;
    enum pin_role role;
    int data_bit;              /* the number in a data line's name, or -1 */
    unsigned rank;             /* the confidence in the name */
    unsigned scope_role_count; /* the number of roles in its scope */
    unsigned depth;
    bool is_in_pin_scope; /* its scope has RS and E */
};

static bool contains_token(const char *list, const char *token)
{
    const size_t length = strlen(token);

    while (list && *list) {
        const size_t entry_length = strcspn(list, " ");

        if (entry_length == length && strncmp(list, token, length) == 0)
            return true;
        list += entry_length + (list[entry_length] == ' ');
    }
    return false;
}

static bool is_ascii_alphanumeric(char character)
{
    return (unsigned char)character < 0x80 && isalnum((unsigned char)character);
}

/* Converts "LCD_R/W_o (PB1)" to "lcdrw". Returns false if the result exceeds MAX_NAME_SIZE. */
static bool normalize_name(const char *name, char normalized[MAX_NAME_SIZE])
{
    size_t used = 0;

    while (*name && !(used && *name == '(' && !isdigit((unsigned char)name[1]))) {
        size_t length = 0;

        for (; is_ascii_alphanumeric(name[length]); length++) {
            if (used + length + 1 == MAX_NAME_SIZE)
                return false;
            normalized[used + length] = (char)tolower((unsigned char)name[length]);
        }
        normalized[used + length] = '\0';
        if (lcdemu_find_name_index(ignored_tokens, normalized + used) < 0)
            used += length;
        name += length ? length : 1;
    }
    normalized[used] = '\0';
    return true;
}

static char *skip_display_prefix(char *name)
{
    for (const char *const *prefix = display_prefixes; *prefix; prefix++)
        if (strncmp(name, *prefix, strlen(*prefix)) == 0)
            return name + strlen(*prefix);
    return name;
}

static bool find_role_by_name(const char *name, struct name_candidate *candidate)
{
    for (size_t row = 0; row < LCDEMU_COUNT(conventional_names); row++) {
        for (unsigned tier = 0; tier < LCDEMU_COUNT(conventional_names[row].tiers); tier++) {
            if (!contains_token(conventional_names[row].tiers[tier], name))
                continue;
            candidate->role = conventional_names[row].role;
            candidate->rank += (unsigned)LCDEMU_COUNT(conventional_names[row].tiers) - tier;
            return true;
        }
    }
    return false;
}

static bool recognize_signal(const struct signal *signal, struct name_candidate *candidate)
{
    char normalized[MAX_NAME_SIZE];

    if (!normalize_name(signal->name, normalized))
        return false;
    char *name = skip_display_prefix(normalized);
    const size_t length = strlen(name);
    candidate->rank = name == normalized ? 0 : DISPLAY_RANK;
    candidate->data_bit = -1;

    if (find_role_by_name(name, candidate)) {
        if (candidate->role != ROLE_DATA)
            return signal->width == 1;
        return signal->width == 4 || signal->width == 8 ||
               (signal->width == 1 && signal->has_range && signal->left_index >= 0 && signal->left_index <= ROLE_D7);
    }
    if (signal->width != 1 || length < 2 || name[length - 1] < '0' || name[length - 1] > '7')
        return false;
    candidate->data_bit = name[length - 1] - '0';
    name[length - 1] = '\0';
    return find_role_by_name(name, candidate) && candidate->role == ROLE_DATA;
}

static int compare_scopes(const void *a, const void *b)
{
    const struct name_candidate *first = a;
    const struct name_candidate *second = b;
    const int order = strcmp(first->scope, second->scope);

    return order ? order : (first->signal > second->signal) - (first->signal < second->signal);
}

static void annotate_scopes(struct name_candidate *candidates, size_t count)
{
    qsort(candidates, count, sizeof *candidates, compare_scopes);
    for (size_t start = 0, end = 0; start < count; start = end) {
        const char *scope = candidates[start].scope;
        lcdemu_pins roles = 0;
        lcdemu_pins certain = 0;
        unsigned depth = *scope != '\0';

        for (; end < count && strcmp(candidates[end].scope, scope) == 0; end++) {
            roles |= get_role_pin(candidates[end].role);
            certain |= candidates[end].rank >= CERTAIN_RANK ? get_role_pin(candidates[end].role) : 0;
        }
        for (; *scope; scope++)
            depth += *scope == '.';
        for (size_t i = start; i < end; i++) {
            candidates[i].scope_role_count = (unsigned)__builtin_popcountll(roles);
            candidates[i].depth = depth;
            candidates[i].is_in_pin_scope = (certain & LCDEMU_RS) && (roles & LCDEMU_E);
        }
    }
}

static bool has_net(const struct capture_info *info, const char *scope, size_t net)
{
    for (size_t i = 0; i < info->signal_count; i++)
        if (info->signals[i].net == net && strcmp(info->signals[i].scope, scope) == 0)
            return true;
    return false;
}

/*
 * The outermost scopes with RS and E contain the design's pins. Removes each deeper candidate, unless it is an alias of
 * one of their nets or has a display prefix. Returns the new count.
 */
static size_t prefer_outer_pins(struct name_candidate *candidates, size_t count, const struct capture_info *info)
{
    struct name_candidate outer = {};
    size_t retained = 0;

    for (const struct name_candidate *entry = candidates; entry < candidates + count; entry++)
        if (entry->is_in_pin_scope && (!outer.is_in_pin_scope || entry->depth < outer.depth))
            outer = *entry;
    for (struct name_candidate *entry = candidates; entry < candidates + count; entry++) {
        entry->is_in_pin_scope &= entry->depth == outer.depth;
        if (!outer.is_in_pin_scope || entry->depth <= outer.depth || entry->rank >= DISPLAY_RANK ||
            has_net(info, outer.scope, info->signals[entry->signal].net))
            candidates[retained++] = *entry;
    }
    return retained;
}

/* Orders by pin scope, then name rank, then the scope's role count, then the smaller depth. */
static long get_priority(const struct name_candidate *candidate)
{
    return ((long)candidate->is_in_pin_scope << 30) + ((long)candidate->rank << 24) +
           ((long)candidate->scope_role_count << 16) - (long)candidate->depth;
}

static bool is_net_mapped(const struct pin_map *map, const struct capture_info *info, size_t signal)
{
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if ((map->mapped & get_role_pin(role)) &&
            info->signals[map->channels[role].signal].net == info->signals[signal].net)
            return true;
    return false;
}

/* Names with a display prefix go first, since an HDL dump may exceed MAX_CANDIDATES. */
static size_t collect_candidates(const struct pin_map *map, const struct capture_info *info,
                                 struct name_candidate *candidates)
{
    size_t count = 0;

    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < info->signal_count && count < MAX_CANDIDATES; i++) {
            struct name_candidate candidate = {.signal = i, .scope = info->signals[i].scope};

            if (recognize_signal(&info->signals[i], &candidate) && (candidate.rank >= DISPLAY_RANK) == (pass == 0) &&
                !is_net_mapped(map, info, i))
                candidates[count++] = candidate;
        }
    }
    return count;
}

static void map_role(struct pin_map *named, struct name_conflict *conflict, const struct capture_info *info,
                     unsigned role, struct signal_bit channel)
{
    if (!(named->mapped & get_role_pin(role))) {
        named->mapped |= get_role_pin(role);
        named->channels[role] = channel;
    } else if (info->signals[named->channels[role].signal].net != info->signals[channel.signal].net) {
        conflict->roles |= get_role_pin(role);
        conflict->signals[role][0] = named->channels[role].signal;
        conflict->signals[role][1] = channel.signal;
    }
}

static void map_data_signal(struct pin_map *named, struct name_conflict *conflict, const struct capture_info *info,
                            const struct name_candidate *candidate)
{
    const struct signal *signal = &info->signals[candidate->signal];
    const bool ascending = signal->left_index < signal->right_index;
    int lowest = LCDEMU_MIN(signal->left_index, signal->right_index);

    if (candidate->data_bit >= 0)
        lowest = candidate->data_bit;
    else if (signal->width > 1 && !(signal->width == 4 && lowest == ROLE_D4))
        lowest = 0;
    for (unsigned i = 0; i < signal->width; i++)
        map_role(named, conflict, info, (unsigned)lowest + i,
                 (struct signal_bit){candidate->signal, ascending ? signal->width - 1 - i : i});
}

/* Four data lines are DB7..DB4, even if they are numbered from 0. */
static void move_to_high_nibble(struct pin_map *named, struct name_conflict *conflict)
{
    if ((named->mapped & LCDEMU_DATA) != LCDEMU_DATA_LOW)
        return;
    named->mapped ^= LCDEMU_DATA;
    conflict->roles = (conflict->roles & ~LCDEMU_DATA) | (conflict->roles & LCDEMU_DATA_LOW) << ROLE_D4;
    memcpy(&named->channels[ROLE_D4], named->channels, ROLE_D4 * sizeof named->channels[0]);
    memcpy(&conflict->signals[ROLE_D4], conflict->signals, ROLE_D4 * sizeof conflict->signals[0]);
}

/* If DB7..DB4 are mapped, a remaining "D0" is an analyzer channel and not a data line. */
static lcdemu_pins get_unmapped_roles(const struct pin_map *map)
{
    const bool data_mapped = (map->mapped & LCDEMU_DATA_HIGH) == LCDEMU_DATA_HIGH;

    return ~(map->mapped | map->absent | (data_mapped ? LCDEMU_DATA : 0));
}

/* Uses the first display decoder, or else the first decoder of any type. */
static void add_decoder_pins(struct pin_map *map, const struct capture_info *info)
{
    const lcdemu_pins unmapped = get_unmapped_roles(map);
    const struct decoder *chosen = nullptr;

    for (size_t i = 0; i < info->decoder_count; i++)
        if (!chosen || (info->decoders[i].is_display && !chosen->is_display))
            chosen = &info->decoders[i];
    for (size_t i = 0; chosen && i < chosen->pin_count; i++) {
        const int role = lcdemu_find_name_index(role_names, chosen->pins[i].role);

        if (role < 0 || !(unmapped >> role & 1) || is_net_mapped(map, info, chosen->pins[i].signal))
            continue;
        map->mapped |= get_role_pin((unsigned)role);
        map->from_decoder |= get_role_pin((unsigned)role);
        map->channels[role] = (struct signal_bit){.signal = chosen->pins[i].signal};
    }
}

void pin_map_add_names(struct pin_map *map, const struct capture_info *info, struct name_conflict *conflict)
{
    struct name_candidate *candidates = allocate(MAX_CANDIDATES, sizeof *candidates);
    long best[ROLE_COUNT + 1] = {};
    struct pin_map named = {};

    *conflict = (struct name_conflict){};
    add_decoder_pins(map, info);

    size_t count = collect_candidates(map, info, candidates);
    annotate_scopes(candidates, count);
    count = prefer_outer_pins(candidates, count, info);
    for (const struct name_candidate *entry = candidates; entry < candidates + count; entry++)
        if (get_priority(entry) > best[entry->role])
            best[entry->role] = get_priority(entry);
    for (const struct name_candidate *entry = candidates; entry < candidates + count; entry++) {
        if (get_priority(entry) < best[entry->role])
            continue;
        named.low_confidence |= entry->rank < CERTAIN_RANK ? get_role_pin(entry->role) : 0;
        if (entry->role == ROLE_DATA)
            map_data_signal(&named, conflict, info, entry);
        else
            map_role(&named, conflict, info, entry->role, (struct signal_bit){entry->signal, 0});
    }
    free(candidates);
    move_to_high_nibble(&named, conflict);

    const lcdemu_pins unmapped = get_unmapped_roles(map);
    conflict->roles &= unmapped;
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (named.mapped & unmapped & get_role_pin(role))
            map->channels[role] = named.channels[role];
    map->mapped |= named.mapped & unmapped;
    map->low_confidence = named.low_confidence & unmapped;
}
