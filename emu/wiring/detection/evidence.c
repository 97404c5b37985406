/* Scores the evidence for a display: an initialization sequence, or plausible commands and text. */
#include "wiring/detection/evidence.h"

#include "core/commands.h"

constexpr int INIT_SEQUENCE_GAIN = 8 * GAIN_BIT;
constexpr int ANOMALY_COST = 16 * GAIN_BIT;
constexpr int MAX_ANOMALIES = 2;
constexpr int MIN_DISTINCT_BYTES = 4;
constexpr size_t MAX_INIT_WRITES = 12;
constexpr int MIN_INIT_COMMANDS = 3;
constexpr int COMMANDS_PER_ANOMALY = 8;
constexpr size_t LEADING_STROBES = 10;
constexpr size_t MIN_8BIT_STROBES = 5;
constexpr int MAX_FAULTY_LINES = 2; /* one bridge; an 8-bit bus may also have a constant line */
constexpr int MIN_PAIRS = 4;
constexpr int MIN_WRITE_INTERVAL_NS = 20000; /* half of a typical controller's write time */
constexpr int WAKE_UP_NS = 3'000'000;        /* the datasheets require 4.1 ms after the first nibble */

/*
 * Removes each transfer that has already occurred after the same predecessor. Also removes leading glyph rows: they are
 * arbitrary small numbers, written to an unknown address.
 */
static void drop_repeats(struct framing *framing, const struct wiring *wiring)
{
    uint32_t seen[MAX_TRANSFERS];
    uint32_t pair = 0;
    size_t retained = 0;

    for (size_t i = 0; i < framing->count; i++) {
        const enum lcdemu_access access = framing->transfers[i].access;
        size_t index = 0;

        /* The predecessor is the previous write; reads in between are ignored. */
        const uint32_t key = pair << 16 | (uint32_t)access << 8 | decode_byte(framing, i, wiring);
        pair = access < LCDEMU_READ_STATUS ? key : pair;
        while (index < retained && seen[index] != key)
            index++;
        if (index == retained && (retained || access != LCDEMU_WRITE_DATA || (key & 0xFF) >= ' ')) {
            seen[retained] = key;
            framing->transfers[retained++] = framing->transfers[i];
        }
    }
    framing->count = retained;
}

struct init_sequence {
    size_t end_index;     /* index of the following transfer; 0 if there is no sequence */
    unsigned stray_count; /* earlier writes that are not wake-up commands */
};

/*
 * Finds a Function Set for this bus width and two more setup commands before any text or address. The controller starts
 * in 8-bit mode, so on that bus the Function Set need not be the first.
 */
static struct init_sequence find_init_sequence(const struct framing *framing, const struct wiring *wiring)
{
    const unsigned function_set = LCDEMU_FUNCTION_SET | (framing->is_8bit ? LCDEMU_EIGHT_BIT : 0);
    struct init_sequence found = {};
    unsigned kinds = 0;

    for (size_t i = 0, writes = 0; i < framing->count && writes < MAX_INIT_WRITES; i++) {
        const uint8_t byte = decode_byte(framing, i, wiring);
        const unsigned command = lcdemu_get_opcode(byte);
        const enum lcdemu_access access = framing->transfers[i].access;
        const bool text = access == LCDEMU_WRITE_DATA || command == LCDEMU_SET_DDRAM;

        if (access >= LCDEMU_READ_STATUS)
            continue;
        writes++;
        if (found.end_index && (text || command > LCDEMU_FUNCTION_SET))
            break;
        if (text)
            kinds = 0;
        else if (!lcdemu_is_anomalous_command(byte) &&
                 ((byte & 0xF0) == function_set || ((kinds || framing->is_8bit) && command < LCDEMU_SHIFT)))
            kinds |= command;
        found.stray_count += !kinds && (text || command > LCDEMU_FUNCTION_SET);
        found.end_index = (kinds & LCDEMU_FUNCTION_SET) && __builtin_popcount(kinds) >= MIN_INIT_COMMANDS ? i + 1 : 0;
    }
    return found;
}

/* Returns true if most writes are less than MIN_WRITE_INTERVAL_NS apart. */
static bool is_too_fast(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit)
{
    size_t writes = 0;
    size_t too_fast = 0;

    for (size_t i = 2; i < strobes->count; i++) {
        if ((strobes->words[i] | strobes->words[i - 1] | strobes->words[i - 2]) & to_mask(wiring->bits[ROLE_RW]))
            continue;
        writes++;
        too_fast +=
            (uint64_t)strobes->interval_ns[i] + (is_8bit ? 0 : strobes->interval_ns[i - 1]) < MIN_WRITE_INTERVAL_NS;
    }
    return 2 * too_fast > writes;
}

/* Returns true if the intervals alternate between short and long, as within and between bytes. */
static bool has_paired_timing(const struct strobes *strobes)
{
    const uint32_t *intervals = strobes->interval_ns;
    size_t alternations = 0;

    for (size_t i = 3; i < strobes->count; i++)
        alternations += (intervals[i] > intervals[i - 1] && intervals[i - 1] < intervals[i - 2]) ||
                        (intervals[i] < intervals[i - 1] && intervals[i - 1] > intervals[i - 2]);
    return strobes->count >= 2 * MIN_PAIRS && 16 * alternations >= 15 * (strobes->count - 3);
}

static bool has_text(const struct framing *framing)
{
    for (size_t i = 0; i < framing->count; i++)
        if (framing->transfers[i].access == LCDEMU_WRITE_DATA)
            return true;
    return false;
}

/* Unrelated data also gains a little per byte, so an anomaly costs more in a long capture. */
static int score_evidence(const struct framing *framing, struct model_fit fit, unsigned anomaly_count)
{
    return fit.gain + fit.timing_penalty - (int)anomaly_count * (ANOMALY_COST + (int)framing->count * GAIN_BIT / 2);
}

/* A fault may corrupt all later traffic, so the initialization sequence is also scored alone. */
static int score_from_boot(struct framing *framing, const struct wiring *wiring, struct init_sequence sequence,
                           unsigned anomaly_count)
{
    const unsigned strays = sequence.stray_count > 0;
    const struct model_fit fit = fit_data(framing, wiring);
    int total = NO_GAIN;

    if (has_text(framing) && fit.anomalous_count <= 1 + fit.command_count / COMMANDS_PER_ANOMALY)
        total = score_evidence(framing, fit, anomaly_count) - (int)strays * ANOMALY_COST;
    framing->count = sequence.end_index;
    framing->gain = framing->timing_penalty = 0;

    const int init_only = anomaly_count ? NO_GAIN : score_evidence(framing, fit_data(framing, wiring), strays);
    return INIT_SEQUENCE_GAIN + LCDEMU_MAX(total, init_only);
}

/* Text without commands could be on any bus, and almost any eight lines carry some by chance. */
static int score_after_boot(const struct framing *framing, const struct wiring *wiring, unsigned anomaly_count,
                            bool paired)
{
    const struct model_fit fit = fit_data(framing, wiring);

    if (!has_text(framing) || fit.distinct_bytes < MIN_DISTINCT_BYTES || anomaly_count > 1 ||
        fit.anomalous_count > fit.command_count / COMMANDS_PER_ANOMALY ||
        (framing->is_8bit && (anomaly_count || !fit.command_count)))
        return NO_GAIN;
    anomaly_count += (unsigned)(!fit.command_count && (anomaly_count || !paired)) + !fit.has_readable_text;
    return anomaly_count > MAX_ANOMALIES ? NO_GAIN : score_evidence(framing, fit, anomaly_count);
}

int score_display_evidence(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit,
                           unsigned anomaly_count)
{
    const bool too_fast = is_too_fast(strobes, wiring, is_8bit);
    struct framing framing;

    fit_wiring(&framing, strobes, wiring, is_8bit);
    drop_repeats(&framing, wiring);

    const struct init_sequence sequence = find_init_sequence(&framing, wiring);
    if (sequence.end_index)
        return score_from_boot(&framing, wiring, sequence, anomaly_count + too_fast);
    return too_fast ? NO_GAIN : score_after_boot(&framing, wiring, anomaly_count, has_paired_timing(strobes));
}

lcdemu_pins find_faulty_lines(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit)
{
    const uint64_t varying = find_varying_bits(strobes);
    uint64_t data = 0;
    lcdemu_pins faulty = 0;

    for (unsigned role = is_8bit ? ROLE_D0 : ROLE_D4; role <= ROLE_D7; role++)
        data |= to_mask(wiring->bits[role]);
    for (unsigned role = is_8bit ? ROLE_D0 : ROLE_D4; role <= ROLE_D7; role++) {
        const uint64_t line = to_mask(wiring->bits[role]);
        uint64_t bridged = data & varying & ~line;

        for (size_t i = 0; i < strobes->count && bridged; i++)
            bridged &= strobes->words[i] & line ? strobes->words[i] : ~strobes->words[i];
        faulty |= bridged || !(varying & line) ? get_role_pin(role) : 0;
    }
    /* On an 8-bit bus, DB7 stays low until Set DDRAM Address. */
    if (is_8bit && strobes->count && !((varying | strobes->words[strobes->count - 1]) & to_mask(wiring->bits[ROLE_D7])))
        faulty &= ~LCDEMU_D7;
    return faulty;
}

/* The first complete strobes. Only `working_lines` are compared. */
struct leading_strobes {
    lcdemu_pins pins[LEADING_STROBES];
    lcdemu_pins working_lines;
};

static bool has_byte(const struct leading_strobes *leading, size_t index, unsigned byte)
{
    return index < LEADING_STROBES && !((leading->pins[index] ^ byte) & leading->working_lines);
}

static bool has_setting(const struct leading_strobes *leading, size_t index)
{
    static const uint8_t settings[] = {0x01, 0x02, 0x06, 0x08, 0x0C, 0x0E, 0x0F};
    bool found = false;

    for (size_t i = 0; i < LCDEMU_COUNT(settings); i++)
        found |= has_byte(leading, index, settings[i]);
    return found;
}

static enum init_match match_8bit_init(const struct leading_strobes *leading)
{
    size_t next = 0;

    while (has_byte(leading, next, 0x30) || has_byte(leading, next, 0x38))
        next++;
    return next && has_setting(leading, next) && has_setting(leading, next + 1) &&
                   !has_byte(leading, next + 1, (unsigned)leading->pins[next])
               ? INIT_MATCH_FULL
               : INIT_MATCH_NONE;
}

static enum init_match match_4bit_init(const struct leading_strobes *leading)
{
    if (!has_byte(leading, 0, 0x30) || !has_byte(leading, 1, 0x30))
        return INIT_MATCH_NONE;
    for (size_t next = 2; has_byte(leading, next - 1, 0x30); next++)
        if (has_byte(leading, next, 0x20) && has_byte(leading, next + 1, 0x20) && has_byte(leading, next + 2, 0x80))
            return INIT_MATCH_FULL;
    return has_byte(leading, 2, 0x30) || has_byte(leading, 2, 0x20) ? INIT_MATCH_WAKE_UP : INIT_MATCH_NONE;
}

enum init_match match_init_sequence(const struct strobes *strobes, const struct wiring *wiring, bool is_8bit)
{
    const size_t first = strobes->is_first_partial;
    const uint64_t varying = find_varying_bits(strobes);
    struct leading_strobes leading = {.working_lines = is_8bit ? LCDEMU_DATA : LCDEMU_DATA_HIGH};

    if (strobes->count < first + (is_8bit ? MIN_8BIT_STROBES : LEADING_STROBES))
        return INIT_MATCH_NONE;
    for (size_t i = 0; i < LEADING_STROBES; i++)
        for (unsigned role = 0; role <= ROLE_RW; role++)
            if (first + i >= strobes->count || (strobes->words[first + i] & to_mask(wiring->bits[role])))
                leading.pins[i] |= get_role_pin(role);

    const lcdemu_pins faulty = find_faulty_lines(strobes, wiring, is_8bit);
    leading.working_lines &= ~faulty;
    for (unsigned role = ROLE_RS; role <= ROLE_RW; role++)
        leading.working_lines |= varying & to_mask(wiring->bits[role]) ? get_role_pin(role) : 0;
    if (__builtin_popcountll(faulty) > (is_8bit ? MAX_FAULTY_LINES + 1 : MAX_FAULTY_LINES))
        return INIT_MATCH_NONE;
    if (is_8bit)
        return match_8bit_init(&leading);

    /* Three equal nibbles may be text, but not with the wake-up delay between them. */
    const uint32_t wait_ns = strobes->interval_ns[first + 1];
    const enum init_match match = match_4bit_init(&leading);
    return match == INIT_MATCH_FULL || (wait_ns >= WAKE_UP_NS && wait_ns / 2 > strobes->interval_ns[strobes->count - 1])
               ? match
               : INIT_MATCH_NONE;
}
