/*
 * Detects a backpack's expander chip and wiring. The core's model of each chip converts the host's traffic to port
 * values, which are then searched like the channels of a 4-bit bus.
 */
#include "wiring/detection/search.h"

#include "core/expanders/boards.h"

constexpr size_t MAX_PORT_VALUES = 4096;
constexpr int MAX_WRITES_IN_PULSE = 2; /* a driver may raise E first, and then set the data */
constexpr int MIN_PULSES = 8;
constexpr int MIN_DATA_LINES = 3;
constexpr int MIN_ON_DEFAULT_BOARD = 2; /* of pulses, and of changing data lines */
constexpr int RARE_BOARD_COST = 6 * GAIN_BIT;
constexpr int CUSTOM_WIRING_COST = 14 * GAIN_BIT; /* an 8-bit port has about 2^14 wirings */
constexpr int MIN_COMMAND_MARGIN = 4 * GAIN_BIT;
constexpr int MIN_TEXT_MARGIN = 24 * GAIN_BIT;

struct port_trace {
    uint8_t chip;
    struct sample_window window;
    uint64_t bits;
    uint64_t pulsed_bits;   /* nearly always high for only one or two writes */
    uint64_t isolated_bits; /* nearly always fall while the other bits are stable */
    struct sample samples[MAX_PORT_VALUES];
};

static bool is_on_i2c(const struct port_trace *port)
{
    return lcdemu_expanders[port->chip]->bus == LCDEMU_BUS_PCF8574;
}

static void trace_port(struct port_trace *port, struct sample_window window, const struct wiring *host,
                       struct lcdemu_config config)
{
    struct pin_lookup_table table;
    struct lcdemu lcd;
    size_t count = 0;

    config.backpack = lcdemu_expanders[port->chip]->name;
    config.start = LCDEMU_START_WARM_4BIT;
    config.unknown_history = true;
    config.sample_period_ns = (uint64_t)window.period_ns;
    lcdemu_init(&lcd, &config);
    build_pin_table(&table, host);

    lcdemu_pins pins = 0;
    uint64_t value = lcdemu_get_port_latch(&lcd);
    for (size_t i = 0; i < window.count && count < MAX_PORT_VALUES; i++) {
        const lcdemu_pins before = pins;

        pins = translate_sample(&table, window.samples[i].levels);
        if (pins == before)
            continue;
        lcdemu_drive(&lcd, get_elapsed_ns(window, 0, i), pins);
        if (lcdemu_get_port_latch(&lcd) != value) {
            value = lcdemu_get_port_latch(&lcd);
            port->samples[count++] = (struct sample){window.samples[i].time_ns, value};
        }
    }
    port->window = (struct sample_window){.samples = port->samples, .count = count};
    port->bits = (UINT64_C(1) << 8 * lcdemu_expanders[port->chip]->port_count) - 1;
}

/* A second enable may rise and fall together with the first. */
static void classify_bit(struct port_trace *port, uint64_t bit)
{
    unsigned falls = 0;
    unsigned short_pulses = 0;
    unsigned isolated_falls = 0;
    uint64_t rose_with = 0;

    for (size_t i = 1, rise = 0; i < port->window.count; i++) {
        const uint64_t word = port->samples[i].levels;
        const uint64_t changed = word ^ port->samples[i - 1].levels;
        const uint64_t others = changed & ~bit;

        if (changed & word & bit) {
            rise = i;
            rose_with = others & word;
        } else if (changed & bit) {
            falls++;
            short_pulses += i - rise <= MAX_WRITES_IN_PULSE;
            isolated_falls += !(others & ~rose_with) && !(others & (others - 1));
        }
    }
    port->pulsed_bits |= falls && 8 * short_pulses >= 7 * falls ? bit : 0;
    port->isolated_bits |= falls && 8 * isolated_falls >= 7 * falls ? bit : 0;
}

static struct wiring get_board_wiring(const struct lcdemu_board *board)
{
    struct wiring wiring = make_empty_wiring();

    wiring.bits[ROLE_RS] = get_lowest_bit(board->rs);
    wiring.bits[ROLE_RW] = get_lowest_bit(board->rw);
    wiring.bits[ROLE_E] = get_lowest_bit(board->e);
    for (unsigned i = 0; i < LCDEMU_COUNT(board->data); i++)
        wiring.bits[ROLE_D4 + i] = get_lowest_bit(board->data[i]);
    return wiring;
}

/* The traffic does not identify the backlight bit, so the board has none. */
static struct lcdemu_board make_custom_board(uint8_t chip, const struct wiring *wiring)
{
    struct lcdemu_board board = {.chip = chip,
                                 .rs = (uint16_t)to_mask(wiring->bits[ROLE_RS]),
                                 .rw = (uint16_t)to_mask(wiring->bits[ROLE_RW]),
                                 .e = (uint16_t)to_mask(wiring->bits[ROLE_E]),
                                 .e2 = (uint16_t)to_mask(wiring->bits[ROLE_E2])};

    for (unsigned i = 0; i < LCDEMU_COUNT(board.data); i++)
        board.data[i] = (uint16_t)to_mask(wiring->bits[ROLE_D4 + i]);
    return board;
}

static bool ends_with_backlight_on(const struct port_trace *port, const struct lcdemu_board *board)
{
    const uint64_t last = port->samples[port->window.count - 1].levels;

    return (board->is_backlight_active_low ? ~last : last) &
           (board->backlight[0] | board->backlight[1] | board->backlight[2]);
}

/* Ignores the strobes' content: the firmware may be faulty, or the capture too short. */
static bool has_display_strobes(const struct port_trace *port, const struct lcdemu_board *board,
                                const struct strobes *strobes, bool is_default)
{
    const uint64_t data = board->data[0] | board->data[1] | board->data[2] | board->data[3];
    size_t single = 0; /* high for one write; Gray code pulses last two */

    for (size_t i = 0; i < strobes->count; i++)
        single += strobes->samples[i] < 2 || !(port->samples[strobes->samples[i] - 2].levels & board->e);
    return (board->e & port->isolated_bits) && 8 * single >= 7 * strobes->count &&
           strobes->count >= (is_default ? MIN_ON_DEFAULT_BOARD : MIN_PULSES) &&
           __builtin_popcountll(find_varying_bits(strobes) & data) >=
               (is_default ? MIN_ON_DEFAULT_BOARD : MIN_DATA_LINES);
}

/*
 * Boards that differ only in the backlight bit score equally. The default board then wins, so that a backlight left off
 * is still reported. Among the others, one with the backlight on wins.
 */
static struct board_result try_named_boards(const struct port_trace *port, bool likely_address,
                                            struct model_fit *best_fit)
{
    struct board_result best = {.gain = NO_GAIN};
    struct strobes strobes;
    struct framing framing;

    for (const struct lcdemu_backpack_descriptor *descriptor = lcdemu_backpacks; descriptor->name; descriptor++) {
        const struct wiring wiring = get_board_wiring(&descriptor->board);
        const bool is_default = descriptor == lcdemu_backpacks;

        if (descriptor->board.chip != port->chip || !(descriptor->board.e & (port->pulsed_bits | port->isolated_bits)))
            continue;
        collect_strobes(&strobes, port->window, wiring.bits[ROLE_E]);

        const struct model_fit fit = fit_wiring(&framing, &strobes, &wiring, false);
        struct board_result result = {.name = descriptor->name,
                                      .board = descriptor->board,
                                      .gain = fit.gain - (is_default ? 0 : RARE_BOARD_COST),
                                      .strobe_count = strobes.count};
        /* A shift register has no address as evidence, so its bytes must be plausible. */
        if (is_display_evident(&strobes, &wiring, false, !(descriptor->board.e & port->isolated_bits)))
            result.proof = PROOF_BY_CONTENT;
        else if (likely_address && (is_on_i2c(port) || (fit.gain > 0 && !fit.anomalous_count)) &&
                 has_display_strobes(port, &descriptor->board, &strobes, is_default))
            result.proof = PROOF_BY_STROBES;

        const bool wins_by_backlight = best.name != lcdemu_backpacks->name &&
                                       !ends_with_backlight_on(port, &best.board) &&
                                       ends_with_backlight_on(port, &descriptor->board);
        if (result.proof > best.proof ||
            (result.proof && result.proof == best.proof &&
             (result.gain > best.gain || (result.gain == best.gain && wins_by_backlight)))) {
            best = result;
            *best_fit = fit;
        }
    }
    return best;
}

/* Unusual text may be in any writing system, and a fault must not be detected as a wiring. */
static bool outscores_named_board(const struct scored_wiring *custom, const struct lcdemu_board *board,
                                  struct model_fit named)
{
    const struct wiring wiring = get_board_wiring(board);
    const int margin = custom->fit.gain - named.gain - CUSTOM_WIRING_COST;
    const int rw_bit = custom->wiring.bits[ROLE_RW];
    bool differs = false;

    for (unsigned role = ROLE_D4; role <= ROLE_E; role++)
        differs |= role != ROLE_RW && custom->wiring.bits[role] != wiring.bits[role];
    /* Writes of 0xFF, which fill the screen with blocks, look like reads if RS is taken for R/W. */
    if (custom->wiring.bits[ROLE_E2] != NO_BIT ||
        (rw_bit != NO_BIT && rw_bit != wiring.bits[ROLE_RW] && rw_bit != wiring.bits[ROLE_RS] && margin > 0))
        return true;
    if (!differs || custom->fit.anomalous_count)
        return false;
    if (custom->fit.command_gain - named.command_gain >= MIN_COMMAND_MARGIN)
        return margin > 0;
    return custom->fit.command_count && custom->fit.has_readable_text && margin > MIN_TEXT_MARGIN &&
           custom->fit.command_gain >= named.command_gain;
}

static struct board_result try_port(struct port_trace *port, bool likely_address)
{
    struct model_fit named_fit = {};

    port->pulsed_bits = port->isolated_bits = 0;
    for (uint64_t bit = 1; bit & port->bits; bit <<= 1)
        classify_bit(port, bit);

    /* Many channel triples are tried as a shift register, so its enable must pass both tests. */
    const uint64_t enables =
        is_on_i2c(port) ? port->pulsed_bits | port->isolated_bits : port->pulsed_bits & port->isolated_bits;
    if (!enables)
        return (struct board_result){.gain = NO_GAIN};

    const struct board_result named = try_named_boards(port, likely_address, &named_fit);
    const struct parallel_result custom = search_parallel(&(struct pin_search){
        .window = port->window, .channels = port->bits, .known = make_empty_wiring(), .port_enables = enables});
    if (!custom.is_found || (named.proof && !outscores_named_board(&custom.best, &named.board, named_fit)))
        return named;
    return (struct board_result){.proof = PROOF_BY_CONTENT,
                                 .board = make_custom_board(port->chip, &custom.best.wiring),
                                 .runner_up = make_custom_board(port->chip, &custom.runner_up.wiring),
                                 .is_ambiguous = custom.is_ambiguous,
                                 .gain = custom.best.fit.gain - CUSTOM_WIRING_COST,
                                 .strobe_count = custom.strobe_count};
}

/*
 * A chip without registers outputs a register address as a port value, and may produce the same strobes as one with
 * registers. The reverse happens only by chance, and for few strobes.
 */
static bool is_better_chip(const struct board_result *result, const struct board_result *best)
{
    const bool has_registers = lcdemu_expanders[result->board.chip]->get_register_address;

    if (result->proof != best->proof)
        return result->proof > best->proof;
    return result->proof && has_registers && !lcdemu_expanders[best->board.chip]->get_register_address
               ? 2 * result->strobe_count > best->strobe_count
               : result->gain > best->gain;
}

struct board_result search_boards(struct sample_window window, const struct wiring *host,
                                  const struct lcdemu_config *config)
{
    const bool likely_address = config->bus != LCDEMU_BUS_PCF8574 || is_expander_address(config->i2c_address);
    struct board_result best = {.gain = NO_GAIN};
    struct port_trace port;

    for (unsigned chip = 0; chip < LCDEMU_EXPANDER_COUNT; chip++) {
        if (lcdemu_expanders[chip]->bus != config->bus)
            continue;
        port.chip = (uint8_t)chip;
        report_search_progress(window);
        trace_port(&port, window, host, *config);

        const struct board_result result = try_port(&port, likely_address);
        if (is_better_chip(&result, &best))
            best = result;
    }
    return best;
}
