/* The VCD reader (IEEE 1364, section 18): state shared by the header and body parsers. */
#ifndef LCDEMU_CAPTURE_VCD_VCD_H
#define LCDEMU_CAPTURE_VCD_VCD_H

#include "capture/formats.h"

/* The net of one identifier code. */
struct vcd_net {
    uint64_t key; /* the identifier's bytes if they fit, otherwise their hash */
    const char *id;
    uint32_t id_size;
    uint8_t first_link; /* 0 for none */
};

struct net_table {
    struct vcd_net *entries;
    size_t count;
    uint32_t *slots; /* a hash table of 1-based indices in `entries` */
    size_t slot_count;
};

struct vcd_net *net_table_find(const struct net_table *nets, struct lcdemu_span id);
/* Finds or inserts `id`. The result is valid until the next call. Returns nullptr on failure. */
struct vcd_net *net_table_insert(struct net_table *nets, struct lcdemu_span id, struct capture *capture);
void net_table_free(struct net_table *nets);

/* A node in the linked list of a net's routes. Link 0 is the sentinel of every list. */
struct route_link {
    struct signal_route route;
    unsigned next_index;
    uint64_t all_mask, bit0_mask; /* of the routes from this node on: all, and those of bit 0 */
};

/* The effect of value changes: levels = (levels & keep_mask) | set_mask. */
struct change_effect {
    uint64_t keep_mask, set_mask;
};

constexpr int STEP_KEY_BYTES = 32;
constexpr int STEP_CACHE_BITS = 12;

struct step_cache_entry {
    char key[STEP_KEY_BYTES]; /* text that ends with a line feed, padded with zeros */
    struct change_effect effect;
};

struct step_scanner {
    const char *text;         /* in the window */
    size_t next_index, count; /* in `offsets`; set `count` to 0 when the window moves */
    uint16_t offsets[1 + SCAN_MAX_OFFSETS];
    struct step_cache_entry cache[1 << STEP_CACHE_BITS], uncached_step;
};

enum vcd_block { VCD_NO_BLOCK, VCD_VALUES, VCD_DUMP_OFF, VCD_COMMENT };

struct vcd_parser {
    struct net_table nets;
    struct route_link links[WORD_BITS + 1];
    uint8_t short_ids[1 << 16]; /* by a 1- or 2-byte identifier: the net's first link + 1, or 0 */
    struct step_scanner steps;

    /* A tick is `ns_per_tick` / `ticks_per_ns` ns, or without a timescale 1 / `tick_rate_hz` s. */
    int64_t ns_per_tick, ticks_per_ns, tick_rate_hz;
    int64_t ticks, max_ticks;
    int64_t time_factor; /* `ns_per_tick` if `ticks_per_ns` is 1, otherwise 1 */
    bool is_from_sigrok;

    bool has_timestamp;
    bool is_recording; /* a value has been read since the start or the last $dumpoff */
    enum vcd_block block;
};

bool vcd_read_header(struct capture *capture);

/* Returns the first token at or after `from`; it is empty at the end of the window. */
static inline struct lcdemu_span vcd_find_token(const struct input_window *window, const char *from)
{
    while (lcdemu_is_space(*from))
        from++;
    struct lcdemu_span token = {from, from};

    while ((unsigned char)*token.end > ' ' || (token.end < window->end && !lcdemu_is_space(*token.end)))
        token.end++;
    return token;
}

bool vcd_check_token_length(struct capture *capture, struct lcdemu_span token);

enum vcd_level : uint8_t { NO_LEVEL, LOW, HIGH, UNDEFINED };

extern const enum vcd_level vcd_levels[256];

static inline enum vcd_level get_level(char character)
{
    return vcd_levels[(unsigned char)character];
}

void vcd_link_routes(struct capture *capture);

/* Returns the mask of the routed bits to which `value` assigns `level`. */
uint64_t vcd_get_level_mask(const struct vcd_parser *vcd, unsigned first_link, struct lcdemu_span value,
                            enum vcd_level level);

/*
 * Computes the combined effect of `text`, which ends a line. Returns false, with `sum` unchanged, unless `text` starts
 * with white space (optionally after ".0") and has only valid value changes in their common forms.
 */
bool vcd_compute_effect(const struct capture *capture, struct lcdemu_span text, struct change_effect *sum);

/*
 * Reads consecutive timestamps and value changes, and leaves everything else, including errors, to the token parser.
 * The times of the samples are ticks * `time_factor`.
 */
size_t vcd_read_steps(struct capture *capture, struct sample *samples, size_t capacity);

#endif
