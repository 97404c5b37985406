/* Classifies the first strobes of a capture as an initialization sequence or a running display. */
#include "wiring/initial_state.h"

#include "core/commands.h"
#include "core/expanders/boards.h"
#include "wiring/detection/evidence.h"

constexpr int MAX_PREAMBLE = 6; /* nibbles before a Function Set, as in the OLED's resync */
constexpr size_t INIT_STROBE_COUNT = 12;
constexpr int MIN_POLLS = 3;
constexpr int EIGHT_BIT_BONUS = 12 * GAIN_BIT;
constexpr int DRIVEN_LOW_NS = 500000; /* longer than a driver holds a nibble before its strobe */

/*
 * Decodes the leading commands as a controller does after reset. A 4-bit bus needs two Function Sets, since a nibble of
 * any byte can match the first. On an 8-bit bus, one Function Set followed only by an address is a running driver's
 * refresh. One with nothing after it is a stalled initialization.
 */
static bool begins_with_init(const struct strobes *strobes, bool is_8bit_bus, lcdemu_pins enable)
{
    bool is_8bit = true;
    bool has_settings = false;
    unsigned function_sets = 0;
    unsigned preamble = 0;
    unsigned writes = 0;
    int pending = -1;

    for (size_t i = 0; i < strobes->count && function_sets < 2; i++) {
        const uint64_t word = strobes->words[i];
        unsigned byte = word & LCDEMU_DATA;

        if ((word & LCDEMU_RW) || (enable && !(word & enable)) ||
            (i == 0 && strobes->is_first_partial &&
             ((word & LCDEMU_RS) || lcdemu_get_opcode(byte) != LCDEMU_FUNCTION_SET)))
            continue;
        writes++;
        if ((word & LCDEMU_RS) || (!function_sets && !is_8bit_bus && preamble++ > MAX_PREAMBLE))
            break;
        if (!is_8bit && pending < 0) {
            pending = (int)(byte & 0xF0);
            continue;
        }
        if (!is_8bit)
            byte = (unsigned)pending | byte >> 4;
        pending = -1;
        has_settings |= byte && byte < LCDEMU_SHIFT;
        if (lcdemu_get_opcode(byte) == LCDEMU_FUNCTION_SET) {
            is_8bit = byte & LCDEMU_EIGHT_BIT;
            function_sets++;
        }
    }
    return function_sets == 2 || (function_sets && (writes == 1 || (is_8bit_bus && has_settings)));
}

/* After a host reset the display's pull-ups hold all lines high, until the host drives them low. */
static bool has_host_reset(struct sample_window window, const struct wiring *wiring, size_t first_sample)
{
    uint64_t lines = 0;

    for (unsigned role = ROLE_D4; role <= ROLE_RS; role++) {
        if (wiring->bits[role] == NO_BIT)
            return false;
        lines |= UINT64_C(1) << wiring->bits[role];
    }
    if ((window.samples[0].levels & lines) != lines)
        return false;
    for (size_t i = 1, low_from = 0; i < first_sample; i++) {
        if (low_from && get_elapsed_ns(window, low_from, i) >= DRIVEN_LOW_NS)
            return true;
        if (window.samples[i].levels & lines)
            low_from = 0;
        else if (!low_from)
            low_from = i;
    }
    return false;
}

/* DB0-DB3 may change for unrelated reasons, for example when a whole port was recorded. */
static bool uses_eight_lines(const struct strobes *strobes, const struct wiring *pins)
{
    struct framing framing;

    if (!(find_varying_bits(strobes) & LCDEMU_DATA_LOW))
        return false;
    const struct model_fit fit_4bit = fit_wiring(&framing, strobes, pins, false);
    return fit_4bit.gain <= 0 || fit_4bit.gain < fit_wiring(&framing, strobes, pins, true).gain + EIGHT_BIT_BONUS;
}

static void scan_commands(struct initial_state *initial_state, const struct framing *framing, const struct wiring *pins)
{
    bool has_address = false;
    bool has_wake_up = false;

    for (size_t i = 0; i < framing->count; i++) {
        const uint8_t byte = decode_byte(framing, i, pins);

        initial_state->has_unaddressed_text |= !has_address && framing->transfers[i].access == LCDEMU_WRITE_DATA;
        if (framing->transfers[i].access != LCDEMU_WRITE_COMMAND)
            continue;
        has_address |= lcdemu_sets_address(byte);
        has_wake_up |= framing->is_8bit ? lcdemu_get_opcode(byte) == LCDEMU_FUNCTION_SET
                                        : byte >> 4 == LCDEMU_WAKE_UP_NIBBLE || byte == 0x22;
        initial_state->has_late_init |= has_wake_up && lcdemu_get_opcode(byte) == LCDEMU_DISPLAY_CONTROL;
    }
}

/*
 * Detects status reads that appear as commands because R/W was not recorded. The last status of a poll is the address
 * counter, which increments with each character. A driver may also set the address of each glyph row, but not directly
 * after a byte with the busy flag set.
 */
static bool detect_hidden_polls(const struct framing *framing, const struct wiring *pins)
{
    unsigned polls = 0;
    unsigned expected = 0;

    for (size_t i = 2; i < framing->count; i++) {
        const struct framed_transfer *transfer = &framing->transfers[i];
        const unsigned status = decode_byte(framing, i - 1, pins);

        if (transfer->access != LCDEMU_WRITE_DATA || transfer[-1].access != LCDEMU_WRITE_COMMAND ||
            (status & LCDEMU_BUSY_FLAG))
            continue;
        polls += status == expected &&
                 (status < LCDEMU_SET_CGRAM || (transfer[-2].access == LCDEMU_WRITE_COMMAND &&
                                                (decode_byte(framing, i - 2, pins) & LCDEMU_BUSY_FLAG)));
        expected = status + 1;
    }
    return polls >= MIN_POLLS;
}

/* A serial capture that begins with /CS low is inside a frame, unless /CS is tied low. */
static bool begins_inside_frame(struct sample_window window, const struct wiring *wiring)
{
    const int select = wiring->bits[ROLE_CS];

    for (size_t i = 0; select != NO_BIT && i < window.count; i++)
        if (window.samples[i].levels >> select & 1)
            return i > 0;
    return false;
}

/* Collects the strobes that an initialized display would receive. */
static void collect_warm_strobes(struct strobes *strobes, struct sample_window window, const struct wiring *wiring,
                                 const struct lcdemu_config *config)
{
    struct lcdemu_config running = *config;

    running.start = LCDEMU_START_WARM_4BIT;
    running.unknown_history = true;
    collect_controller_strobes(strobes, window, wiring, &running);
}

/*
 * Returns true if an expander with reset registers would miss most of the first `expected` strobes, so it was
 * configured before the capture.
 */
static bool was_expander_configured(struct sample_window window, const struct wiring *wiring,
                                    const struct lcdemu_config *config, const struct strobes *expected)
{
    const size_t count = LCDEMU_MIN(expected->count, INIT_STROBE_COUNT);
    struct lcdemu_config after_reset = *config;
    struct strobes strobes;
    size_t passed = 0;

    if (!lcdemu_is_backpack_bus(config->bus) || !lcdemu_expanders[config->board.chip]->get_register_address)
        return false;
    after_reset.start = LCDEMU_START_RESET;
    collect_controller_strobes(&strobes, window, wiring, &after_reset);
    for (size_t i = 0; i < strobes.count; i++)
        for (size_t j = 0; j < count; j++)
            passed += strobes.samples[i] == expected->samples[j] && strobes.words[i] == expected->words[j];
    return 2 * passed < count;
}

/* With two controllers the upper one decides: the firmware may not initialize the other. */
static bool has_init_sequence(const struct strobes *strobes, const struct wiring *pins, bool is_8bit)
{
    if (!(find_varying_bits(strobes) & LCDEMU_E2))
        return begins_with_init(strobes, is_8bit, 0) || match_init_sequence(strobes, pins, is_8bit) != INIT_MATCH_NONE;
    return begins_with_init(strobes, is_8bit, LCDEMU_E) &&
           ((strobes->words[strobes->is_first_partial] & LCDEMU_E) || begins_with_init(strobes, is_8bit, LCDEMU_E2));
}

struct initial_state infer_initial_state(struct sample_window window, const struct wiring *wiring,
                                         const struct lcdemu_config *config, bool was_undefined)
{
    const struct wiring pins = make_identity_wiring(LCDEMU_DATA | LCDEMU_RS | LCDEMU_RW);
    const bool serial = config->bus == LCDEMU_BUS_SERIAL;
    struct strobes strobes;
    struct framing framing;

    collect_warm_strobes(&strobes, window, wiring, config);
    const size_t first_complete = strobes.is_first_partial;
    if (strobes.count <= first_complete)
        return (struct initial_state){.is_from_boot = true, .warm_start = LCDEMU_START_WARM_4BIT};

    const bool is_8bit = serial || uses_eight_lines(&strobes, &pins);
    struct initial_state initial_state = {.is_from_boot =
                                              was_undefined || has_init_sequence(&strobes, &pins, is_8bit) ||
                                              has_host_reset(window, wiring, strobes.samples[first_complete]),
                                          .warm_start = is_8bit ? LCDEMU_START_WARM_8BIT : LCDEMU_START_WARM_4BIT,
                                          .first_sample = strobes.samples[0]};

    fit_wiring(&framing, &strobes, &pins, is_8bit);
    scan_commands(&initial_state, &framing, &pins);
    initial_state.has_hidden_polls =
        config->bus == LCDEMU_BUS_6800 && wiring->bits[ROLE_RW] == NO_BIT && detect_hidden_polls(&framing, &pins);
    if (serial ? begins_inside_frame(window, wiring) : framing.begins_mid_byte)
        initial_state.warm_start = LCDEMU_START_WARM_MID_BYTE;
    /* Only a warm start has a configured expander, and a display is in 8-bit mode after reset. */
    if (initial_state.is_from_boot && was_expander_configured(window, wiring, config, &strobes)) {
        initial_state.is_from_boot = false;
        initial_state.warm_start = LCDEMU_START_WARM_8BIT;
    }
    return initial_state;
}

/* A serial frame has RS and R/W before its bytes, a length that few other SPI devices use. */
static bool has_serial_frames(struct sample_window window, const struct wiring *wiring)
{
    const uint64_t select = to_mask(wiring->bits[ROLE_CS]);
    const uint64_t clock = to_mask(wiring->bits[ROLE_SCL]);
    size_t frames = 0;
    size_t matching = 0;
    size_t clocks = 0;

    for (size_t i = 1; i < window.count; i++) {
        const uint64_t risen = window.samples[i].levels & ~window.samples[i - 1].levels;

        clocks += (risen & clock) && !(window.samples[i - 1].levels & select);
        if ((risen & select) && clocks) {
            frames++;
            matching += (clocks > 8 && clocks % 8 == 2) || clocks % 10 == 0;
            clocks = 0;
        }
    }
    return frames > 1 && 4 * matching >= 3 * frames;
}

bool has_display_traffic(struct sample_window window, const struct wiring *wiring, const struct lcdemu_config *config)
{
    const struct wiring pins = make_identity_wiring(LCDEMU_DATA | LCDEMU_RS | LCDEMU_RW);
    const bool serial = config->bus == LCDEMU_BUS_SERIAL;
    struct strobes strobes;
    struct framing framing;

    collect_warm_strobes(&strobes, window, wiring, config);

    const bool is_8bit = serial || uses_eight_lines(&strobes, &pins);
    const struct model_fit fit = fit_wiring(&framing, &strobes, &pins, is_8bit);
    const bool framed = serial && has_serial_frames(window, wiring);
    return is_display_evident(&strobes, &pins, is_8bit, serial && !framed) ||
           (framed && fit.command_count && fit.has_readable_text && !fit.anomalous_count);
}
