/* Scores a wiring: the plausibility of its writes, plus the evidence of its reads and of its lines' activity. */
#include "wiring/detection/likelihood.h"

#include "core/commands.h"

/* No working driver selects 4-bit mode and then uses eight lines. */
constexpr int WRONG_WIDTH_COST = FROM_TENTHS(10000);

constexpr int SIGNIFICANT_GAIN = FROM_TENTHS(180);
constexpr int MIN_DISTINCT_BYTES = 4;

/* A minimal controller model that tracks the target of each write, and the expected read data. */
struct shadow_controller {
    uint8_t address;
    uint8_t last_bytes[4]; /* by access type */
    struct lcdemu_plausibility writes;
    bool has_wrong_width;
    enum lcdemu_access last_access;
    uint8_t ddram[128];

    /* In tenths of a bit. */
    int cost;
    int status_gain;

    size_t scored_count; /* transfers */
    uint16_t transition_counts[8];
    uint8_t bus_byte;
};

static void score_command(struct shadow_controller *shadow, uint8_t byte, bool is_8bit)
{
    lcdemu_score_command(&shadow->writes, &byte, 1, is_8bit);
    if (lcdemu_sets_address(byte))
        shadow->address = (uint8_t)(byte < LCDEMU_ENTRY_MODE ? 0 : byte - lcdemu_get_opcode(byte));
    shadow->has_wrong_width |= is_8bit && (byte & 0xF0) == LCDEMU_FUNCTION_SET;
}

/* Status reads never lower the total gain: a host whose pins stay outputs reads garbage. */
static void score_status_read(struct shadow_controller *shadow, uint8_t byte)
{
    if (((shadow->address - byte) & 0x7F) <= 1) {
        shadow->status_gain += 40;
    } else if ((byte ^ shadow->last_bytes[LCDEMU_READ_STATUS]) & 0x7F) {
        shadow->status_gain -= 40;
        shadow->address = byte & 0x7F;
    }
}

static void score_data_access(struct shadow_controller *shadow, const struct framed_transfer *transfer, uint8_t byte,
                              bool repeated)
{
    const uint8_t address = shadow->address;

    shadow->writes.is_initializing = false;
    shadow->address = (address + 1 + transfer->repeat_count) & 0x7F;
    if (transfer->access == LCDEMU_WRITE_DATA && !shadow->writes.is_in_cgram)
        shadow->ddram[address] = byte;

    if (repeated)
        return;

    if (transfer->access == LCDEMU_READ_DATA)
        shadow->cost += byte && byte == shadow->ddram[address] ? 5 : 95;
    else
        lcdemu_score_data(&shadow->writes, &byte, 1);
}

/* Penalizes an isolated read, and an access while the busy flag is set. 0xFF is an undriven bus. */
static int get_order_cost(const struct shadow_controller *shadow, const struct framed_transfer *transfer)
{
    const uint8_t status = shadow->last_bytes[LCDEMU_READ_STATUS];

    if (transfer->access >= LCDEMU_READ_STATUS && transfer->is_isolated)
        return 60;
    if (shadow->last_access == LCDEMU_READ_STATUS && transfer->access != LCDEMU_READ_STATUS)
        return status & LCDEMU_BUSY_FLAG && status != 0xFF ? 60 : 0;
    return shadow->last_access == LCDEMU_WRITE_DATA && transfer->access == LCDEMU_READ_DATA ? 60 : 0;
}

/* Counts the transitions of each data line. */
static void count_transitions(struct shadow_controller *shadow, uint8_t byte, bool is_8bit)
{
    const unsigned before = shadow->scored_count++ ? shadow->bus_byte : byte >> 4 * !is_8bit;
    const unsigned changed = is_8bit ? before ^ byte : (((before << 4) ^ byte) & 0xF0) | ((byte >> 4 ^ byte) & 0x0F);

    for (unsigned line = 0; line < 8; line++)
        shadow->transition_counts[line] += changed >> line & 1;
    shadow->bus_byte = byte;
}

/* Text keeps the upper three of eight lines nearly constant, which must count in its favour. */
static int get_noise_cost(const struct shadow_controller *shadow, bool is_8bit)
{
    int cost = 0;

    for (unsigned line = 0; line < (is_8bit ? 8U : 4U); line++)
        cost += is_8bit ? compute_entropy(shadow->scored_count, 8 * (size_t)shadow->transition_counts[line])
                        : compute_entropy(2 * shadow->scored_count, (size_t)shadow->transition_counts[line] +
                                                                        shadow->transition_counts[line + 4]);
    return cost;
}

/* A repeated byte is not scored, since every wiring of a constant pattern has repeats. */
static void score_transfer(struct shadow_controller *shadow, const struct framed_transfer *transfer, uint8_t byte,
                           bool is_8bit)
{
    const enum lcdemu_access access = transfer->access;
    const bool command = access == LCDEMU_WRITE_COMMAND;
    const bool repeated =
        shadow->scored_count && byte == shadow->last_bytes[access] &&
        (!command || (shadow->last_access == access && !lcdemu_continues_init(&shadow->writes, byte)));

    shadow->cost += get_order_cost(shadow, transfer);
    if (access == LCDEMU_READ_STATUS)
        score_status_read(shadow, byte);
    else if (!command)
        score_data_access(shadow, transfer, byte, repeated);
    else if (!repeated)
        score_command(shadow, byte, is_8bit);
    if (access != LCDEMU_READ_STATUS && !repeated)
        count_transitions(shadow, byte, is_8bit);
    shadow->last_access = access;
    shadow->last_bytes[access] = byte;
}

struct model_fit fit_data(const struct framing *framing, const struct wiring *wiring)
{
    struct shadow_controller shadow = {};
    struct model_fit fit = {.gain = framing->gain, .timing_penalty = framing->timing_penalty};
    bool written[256] = {};
    lcdemu_init_plausibility(&shadow.writes);

    for (size_t i = 0; i < framing->count; i++) {
        const enum lcdemu_access access = framing->transfers[i].access;
        const uint8_t byte = decode_byte(framing, i, wiring);

        score_transfer(&shadow, &framing->transfers[i], byte, framing->is_8bit);
        fit.idle_poll_count += access == LCDEMU_READ_STATUS && byte == 0xFF;
        if (access >= LCDEMU_READ_STATUS)
            continue;
        fit.distinct_bytes += !written[byte];
        written[byte] = true;
        fit.write_hash = (fit.write_hash ^ (byte | (access + 1U) << 8)) * 16'777'619U;
    }
    fit.gain +=
        get_noise_cost(&shadow, framing->is_8bit) - FROM_TENTHS(shadow.cost + lcdemu_get_total_cost(&shadow.writes));
    fit.gain += shadow.status_gain > 0 ? FROM_TENTHS(shadow.status_gain) : 0;
    fit.width_penalty = shadow.has_wrong_width ? WRONG_WIDTH_COST : 0;
    fit.gain -= fit.width_penalty;
    fit.has_readable_text = lcdemu_has_readable_text(&shadow.writes);
    fit.command_count = shadow.writes.command_count;
    fit.anomalous_count = shadow.writes.anomalous_count;
    fit.rare_count = shadow.writes.rare_count;
    fit.command_gain = FROM_TENTHS(shadow.writes.command_gain);
    return fit;
}

static struct model_fit fit_with_options(struct framing *framing, const struct strobes *strobes,
                                         const struct wiring *wiring, struct framing_options options)
{
    frame_strobes(framing, strobes, wiring, options);
    return fit_data(framing, wiring);
}

struct model_fit fit_wiring(struct framing *framing, const struct strobes *strobes, const struct wiring *wiring,
                            bool is_8bit)
{
    const struct framing_options options = {is_8bit, false, MAX_TRANSFERS};
    const struct model_fit default_phase = fit_with_options(framing, strobes, wiring, options);

    if (!framing->is_phase_unknown)
        return default_phase;
    const struct model_fit other =
        fit_with_options(framing, strobes, wiring, (struct framing_options){is_8bit, true, MAX_TRANSFERS});
    if (other.gain > default_phase.gain)
        return other;
    frame_strobes(framing, strobes, wiring, options);
    return default_phase;
}

bool is_significant(struct model_fit fit)
{
    return fit.gain + fit.timing_penalty >= SIGNIFICANT_GAIN && fit.distinct_bytes >= MIN_DISTINCT_BYTES;
}
