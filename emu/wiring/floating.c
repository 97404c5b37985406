/* Scans the strobes of a capture for lines that are x or z. */
#include "wiring/floating.h"

static lcdemu_pins get_floating_lines(uint64_t word, const struct wiring *wiring, lcdemu_pins lines)
{
    lcdemu_pins floating = 0;

    for (lcdemu_pins remaining = lines; remaining; remaining &= remaining - 1)
        if ((word & to_mask(wiring->bits[get_lowest_bit(remaining)])) && !(word & DEFINED_HIGH(remaining & -remaining)))
            floating |= remaining & -remaining;
    return floating;
}

struct floating_lines find_floating_lines(struct sample_window window, const struct wiring *wiring, lcdemu_pins lines)
{
    const uint64_t enables = to_mask(wiring->bits[ROLE_E]) | to_mask(wiring->bits[ROLE_E2]);
    const uint64_t read_strobe = to_mask(wiring->bits[ROLE_RD]);
    const uint64_t active_low = read_strobe | to_mask(wiring->bits[ROLE_WR]);
    struct floating_lines result = {};
    uint64_t toggled = 0; /* ignores a strobe that was active when the capture began */
    bool has_read_data = false;

    for (size_t i = 1; i < window.count; i++) {
        const uint64_t word = window.samples[i - 1].levels;
        const uint64_t changed = (word ^ window.samples[i].levels) & (enables | active_low);
        const uint64_t ended = changed & (word ^ active_low) & toggled;

        toggled |= changed;
        if (!ended || (window.samples[i].levels & SAMPLE_NO_EDGES))
            continue;

        const lcdemu_pins floating = get_floating_lines(word, wiring, lines & FLOATING_ROLES);
        if ((ended & read_strobe) || ((word & to_mask(wiring->bits[ROLE_RW])) && !(floating & LCDEMU_RW))) {
            result.read_lines |= floating & LCDEMU_DATA;
            result.read_sample = result.read_sample ? result.read_sample : i;
            has_read_data |= !(floating & LCDEMU_D7);
        } else if (floating && !result.write_lines) {
            result.write_lines = floating;
            result.write_sample = i;
        }
    }
    result.has_no_read_data = result.read_sample && !has_read_data;
    return result;
}
