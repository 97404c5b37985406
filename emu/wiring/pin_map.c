/* Parses and formats the value of --map. */
#include "wiring/pin_map.h"

#include "core/tables.h"
#include "util/settings.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

constexpr size_t MAX_LISTED_SIGNALS = 40;
constexpr size_t MAX_NAME_LENGTH = 200; /* so that a complete map fits in an option */
constexpr size_t NO_SIGNAL = SIZE_MAX;

const char *const role_names[] = {"d0", "d1", "d2", "d3", "d4",  "d5",  "d6",  "d7",  "rs", "rw",   "e",
                                  "e2", "wr", "rd", "cs", "scl", "sdi", "sdo", "sda", "d",  nullptr};

static void copy_trimmed(char *copy, size_t size, const char *start, const char *end)
{
    while (start < end && *start == ' ')
        start++;
    while (end > start && end[-1] == ' ')
        end--;
    snprintf(copy, size, "%.*s", (int)(end - start), start);
}

bool parse_map_entry(const char **map, enum pin_role *role, char name[MAP_NAME_SIZE], struct error *error)
{
    const char *equals = *map + strcspn(*map, "=,");
    char role_name[32];
    char help[256];
    struct lcdemu_text text = lcdemu_make_text(help, sizeof help);

    copy_trimmed(role_name, sizeof role_name, *map, equals);
    if (*equals != '=')
        return error_set(error, "--map: invalid entry '%s'; expected ROLE=NAME, as in rs=PB0,e=PB1", role_name);
    const int index = lcdemu_find_name_index(role_names, role_name);
    if (index < 0) {
        lcdemu_append_choices(&text, role_names, role_name);
        return error_set(error, "--map: there is no role '%s'; the roles are %s", role_name, help);
    }

    const char *end = equals + 1 + strcspn(equals + 1, "=");
    while (*end && *end != ',' && end > equals)
        end--;
    if (end == equals)
        end += strcspn(end, ",");
    *map = end + (*end == ',');
    copy_trimmed(name, MAP_NAME_SIZE, equals + 1, *end ? end : end - (end[-1] == ','));
    *role = (enum pin_role)index;
    return *name || error_set(error, "--map: %s= needs a signal name", role_name);
}

/* `name` may include any suffix of the signal's scope: "e", "dut.e", "tb.dut.e". */
static bool matches_name(const struct signal *signal, const char *name, bool is_full_path,
                         int (*compare)(const char *, const char *, size_t))
{
    const size_t length = strlen(name);
    const size_t name_length = strlen(signal->name);
    const size_t scope = strlen(signal->scope);

    if (length < name_length || compare(name + length - name_length, signal->name, name_length) != 0)
        return false;
    if (length == name_length)
        return !is_full_path || scope == 0;

    const size_t prefix_length = length - name_length - 1;
    if (name[prefix_length] != '.' || prefix_length > scope || (is_full_path && prefix_length < scope))
        return false;
    return compare(name, signal->scope + scope - prefix_length, prefix_length) == 0 &&
           (prefix_length == scope || signal->scope[scope - prefix_length - 1] == '.');
}

/* A signal name from --map, with its [index] or [left:right] split off. */
struct signal_reference {
    char name[MAP_NAME_SIZE];
    bool has_index;
    long left, right;
};

static bool contains_index(const struct signal *signal, long index)
{
    return (index >= signal->right_index && index <= signal->left_index) ||
           (index >= signal->left_index && index <= signal->right_index);
}

/* Returns 3 for "@3", and 0 for any other form of name. */
static size_t parse_position(const char *name)
{
    return name[0] == '@' && !name[1 + strspn(name + 1, "0123456789")] ? strtoul(name + 1, nullptr, 10) : 0;
}

/* Prefers exact case, then the full path. Sets `other` if a second net matches equally well. */
static size_t find_signal(const struct capture_info *info, const struct signal_reference *reference, size_t *other)
{
    const size_t position = parse_position(reference->name);
    size_t found = NO_SIGNAL;

    *other = NO_SIGNAL;
    for (int pass = 0; pass < 4 && found == NO_SIGNAL; pass++) {
        int (*compare)(const char *, const char *, size_t) = pass < 2 ? strncmp : strncasecmp;

        for (size_t i = 0; i < info->signal_count; i++) {
            const struct signal *signal = &info->signals[i];

            if (position ? i + 1 != position : !matches_name(signal, reference->name, pass % 2 == 0, compare))
                continue;
            if (reference->has_index &&
                !(contains_index(signal, reference->left) && contains_index(signal, reference->right)))
                continue;
            if (found == NO_SIGNAL)
                found = i;
            else if (signal->net != info->signals[found].net)
                *other = i;
        }
    }
    return found;
}

static bool split_index(struct signal_reference *reference)
{
    char *open = strrchr(reference->name, '[');
    char *end = nullptr;

    if (!open || !isdigit((unsigned char)open[1 + (open[1] == '-')]))
        return false;
    reference->left = reference->right = strtol(open + 1, &end, 10);
    if (*end == ':')
        reference->right = strtol(end + 1, &end, 10);
    if (strcmp(end, "]") != 0)
        return false;
    while (open > reference->name && open[-1] == ' ')
        open--;
    *open = '\0';
    reference->has_index = true;
    return true;
}

/* Reverses the \xNN escaping of control characters in terminal output. */
static void unescape_name(char *name)
{
    char *to = name;

    for (; *name; name++) {
        if (name[0] == '\\' && name[1] == 'x' && isxdigit((unsigned char)name[2]) && isxdigit((unsigned char)name[3])) {
            *to++ = (char)strtol((char[]){name[2], name[3], '\0'}, nullptr, 16);
            name += 3;
        } else {
            *to++ = *name;
        }
    }
    *to = '\0';
}

/* Tries the name literally first, and only then interprets escapes and brackets. */
static size_t resolve_reference(const struct capture_info *info, struct signal_reference *reference, size_t *other)
{
    size_t found = find_signal(info, reference, other);

    if (found == NO_SIGNAL && strchr(reference->name, '\\')) {
        unescape_name(reference->name);
        found = find_signal(info, reference, other);
    }
    return found == NO_SIGNAL && split_index(reference) ? find_signal(info, reference, other) : found;
}

/* Returns true if `name` is UTF-8, and contains nothing that --map parses as syntax. */
static bool is_valid_map_name(const char *name)
{
    const size_t length = strlen(name);

    if (!length || length > MAX_NAME_LENGTH || strchr(name, '=') || strchr(" @", name[0]) ||
        strchr(" ,", name[length - 1]))
        return false;
    while (*name)
        if (lcdemu_decode_utf8(&name) < 0)
            return false;
    return true;
}

/* Returns true if `name` resolves only to `signal`, when indexed as append_map() writes it. */
static bool resolves_to_signal(const struct capture_info *info, const char *name, size_t signal)
{
    const struct signal *target = &info->signals[signal];
    struct signal_reference reference = {};
    struct lcdemu_text text = lcdemu_make_text(reference.name, sizeof reference.name);
    size_t other = NO_SIGNAL;

    lcdemu_append(&text, "%s", name);
    if (target->has_range || target->width > 1)
        lcdemu_append(&text, "[%d]", target->right_index);

    const size_t found = resolve_reference(info, &reference, &other);
    return is_valid_map_name(name) && found != NO_SIGNAL && other == NO_SIGNAL &&
           info->signals[found].net == target->net;
}

void append_signal_name(struct lcdemu_text *text, const struct capture_info *info, size_t signal)
{
    const struct signal *target = &info->signals[signal];
    char path[MAP_NAME_SIZE];

    snprintf(path, sizeof path, "%s.%s", target->scope, target->name);
    if (resolves_to_signal(info, target->name, signal))
        lcdemu_append(text, "%s", target->name);
    else if (resolves_to_signal(info, path, signal))
        lcdemu_append(text, "%s", path);
    else
        lcdemu_append(text, "@%zu", signal + 1);
}

void append_map(struct lcdemu_text *text, const struct pin_map *map, lcdemu_pins roles, const struct capture_info *info)
{
    const char *separator = "";

    for (unsigned step = 0; step < ROLE_COUNT; step++) {
        const unsigned role = (ROLE_RS + step) % ROLE_COUNT;
        if (!(map->mapped & roles & get_role_pin(role)))
            continue;

        const struct signal *signal = &info->signals[map->channels[role].signal];
        const int bit = (int)map->channels[role].bit;
        lcdemu_append(text, "%s%s=", separator, role_names[role]);
        append_signal_name(text, info, map->channels[role].signal);
        if (signal->has_range || signal->width > 1)
            lcdemu_append(text, "[%d]", signal->right_index + (signal->left_index < signal->right_index ? -bit : bit));
        separator = ",";
    }
}

void append_signal_list(struct lcdemu_text *text, const struct capture_info *info)
{
    lcdemu_append(text, "The capture's signals are: %s", info->signal_count ? "" : "none");
    for (size_t i = 0; i < info->signal_count && i < MAX_LISTED_SIGNALS; i++) {
        const struct signal *signal = &info->signals[i];
        char name[64];
        struct lcdemu_text shortened = lcdemu_make_text(name, sizeof name);

        append_signal_name(&shortened, info, i);
        lcdemu_append(text, "%s%s", i ? ", " : "", name);
        if (signal->width > 1)
            lcdemu_append(text, "[%d:%d]", signal->left_index, signal->right_index);
        else if (signal->has_range)
            lcdemu_append(text, "[%d]", signal->left_index);
        if (name[0] == '@')
            lcdemu_append(text, " (%.40s)", signal->name);
    }
    if (info->signal_count > MAX_LISTED_SIGNALS)
        lcdemu_append(text, " and %zu more", info->signal_count - MAX_LISTED_SIGNALS);
}

struct map_parser {
    struct pin_map *map;
    const struct capture_info *info;
    const char *file;
    struct error *error;
};

static bool reject_entry(const struct map_parser *reader, enum pin_role role, const char *name, const char *reason)
{
    char list[sizeof reader->error->text];
    struct lcdemu_text text = lcdemu_make_text(list, sizeof list);

    append_signal_list(&text, reader->info);
    return error_at(reader->error, reader->file, 0, "--map %s=%.200s: %s.\n%s", role_names[role], name, reason, list);
}

/* Lower indices map to lower pins, for both ascending and descending ranges. */
static bool assign_signal(const struct map_parser *reader, enum pin_role role, const char *name, size_t found,
                          const struct signal_reference *reference)
{
    const struct signal *signal = &reader->info->signals[found];
    const long left = reference->has_index ? reference->left : signal->left_index;
    const long right = reference->has_index ? reference->right : signal->right_index;
    const long width = labs(left - right) + 1;
    struct pin_map *map = reader->map;

    if (role == ROLE_DATA && width != 4 && width != 8)
        return reject_entry(reader, role, name, "expected 4 or 8 bits; select them as in NAME[7:4]");
    if (role != ROLE_DATA && width != 1)
        return reject_entry(reader, role, name, "the signal is a vector; select one bit as in NAME[0]");

    for (long i = 0; i < width; i++) {
        const unsigned pin = role == ROLE_DATA ? (unsigned)(ROLE_D7 + 1 - width + i) : role;
        const unsigned bit = (unsigned)labs(LCDEMU_MIN(left, right) + i - signal->right_index);

        map->mapped &= ~get_role_pin(pin);
        for (unsigned other = 0; other < ROLE_COUNT; other++)
            if ((map->mapped & get_role_pin(other)) && map->channels[other].bit == bit &&
                reader->info->signals[map->channels[other].signal].net == signal->net)
                return reject_entry(reader, role, name, "the signal is already mapped to another role");
        map->mapped |= get_role_pin(pin);
        map->channels[pin] = (struct signal_bit){found, bit};
    }
    return true;
}

static bool apply_map_entry(const struct map_parser *reader, enum pin_role role, const char *name)
{
    static const char *const absent_names[] = {"none", "gnd", "ground", nullptr};
    struct signal_reference reference = {};
    size_t other = NO_SIGNAL;

    snprintf(reference.name, sizeof reference.name, "%s", name);
    const size_t found = resolve_reference(reader->info, &reference, &other);

    if (found == NO_SIGNAL && role != ROLE_DATA && lcdemu_find_name_index(absent_names, name) >= 0) {
        reader->map->mapped &= ~get_role_pin(role);
        reader->map->absent |= get_role_pin(role);
        return true;
    }
    if (found == NO_SIGNAL)
        return reject_entry(reader, role, name, "the capture has no such signal");
    if (other != NO_SIGNAL)
        return reject_entry(reader, role, name,
                            "several signals have that name; add a scope or index, or use a position such as @3");
    return assign_signal(reader, role, name, found, &reference);
}

bool pin_map_parse(struct pin_map *map, const char *text, const struct capture_info *info, const char *file,
                   struct error *error)
{
    const struct map_parser reader = {map, info, file, error};
    char name[MAP_NAME_SIZE];
    enum pin_role role = ROLE_D0;

    *map = (struct pin_map){};
    while (*text)
        if (!parse_map_entry(&text, &role, name, error) || !apply_map_entry(&reader, role, name))
            return false;
    return true;
}
