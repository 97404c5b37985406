/* Extracts strobes from samples, directly or through the core's bus models. */
#include "wiring/detection/strobes.h"

#include "core/inspect.h"

uint64_t find_changing_channels(struct sample_window window, uint64_t channels, unsigned min_edges)
{
    unsigned edges[64] = {};
    uint64_t changing = 0;

    for (size_t i = 1; i < window.count && changing != channels; i++) {
        uint64_t changed = window.samples[i].levels ^ window.samples[i - 1].levels;

        for (changed &= channels & ~changing; changed; changed &= changed - 1)
            if (++edges[get_lowest_bit(changed)] == min_edges)
                changing |= changed & -changed;
    }
    return changing;
}

struct wiring make_empty_wiring()
{
    return make_identity_wiring(0);
}

struct wiring make_identity_wiring(lcdemu_pins roles)
{
    struct wiring wiring;

    for (int role = 0; role < ROLE_COUNT; role++)
        wiring.bits[role] = roles >> role & 1 ? role : NO_BIT;
    return wiring;
}

lcdemu_pins get_wired_roles(const struct wiring *wiring)
{
    lcdemu_pins roles = 0;

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        roles |= wiring->bits[role] == NO_BIT ? 0 : get_role_pin(role);
    return roles;
}

uint64_t get_used_bits(const struct wiring *wiring)
{
    uint64_t bits = 0;

    for (unsigned role = 0; role < ROLE_COUNT; role++)
        bits |= to_mask(wiring->bits[role]);
    return bits;
}

static void connect_bit(struct pin_lookup_table *table, int bit, lcdemu_pins pin)
{
    for (unsigned value = 0; value < 256; value++)
        if (value >> bit % 8 & 1)
            table->pins[bit / 8][value] |= pin;
}

void build_pin_table(struct pin_lookup_table *table, const struct wiring *wiring)
{
    *table = (struct pin_lookup_table){};
    connect_bit(table, __builtin_ctzll(SAMPLE_NO_EDGES), LCDEMU_NO_EDGES);
    for (unsigned role = 0; role < ROLE_COUNT; role++)
        if (wiring->bits[role] != NO_BIT)
            connect_bit(table, wiring->bits[role], get_role_pin(role));
}

static void add_strobe(struct strobes *strobes, struct sample_window window, uint64_t word, size_t sample)
{
    const size_t count = strobes->count;
    const uint64_t interval_ns =
        count && window.samples ? get_elapsed_ns(window, strobes->samples[count - 1], sample) : UINT32_MAX;

    strobes->interval_ns[count] = (uint32_t)LCDEMU_MIN(interval_ns, UINT32_MAX);
    strobes->words[strobes->count] = word;
    strobes->samples[strobes->count++] = (uint32_t)sample;
}

uint64_t find_varying_bits(const struct strobes *strobes)
{
    uint64_t varying = 0;

    for (size_t i = strobes->is_first_partial; i + 1 < strobes->count; i++)
        varying |= strobes->words[i] ^ strobes->words[i + 1];
    return varying;
}

void collect_strobes(struct strobes *strobes, struct sample_window window, int bit)
{
    strobes->count = 0;
    strobes->is_first_partial = window.count && (window.samples[0].levels >> bit & 1);
    for (size_t i = 1; i < window.count && strobes->count < MAX_STROBES; i++) {
        const uint64_t before = window.samples[i - 1].levels;
        const uint64_t after = window.samples[i].levels;

        if (((before & ~after) >> bit & 1) && !(after & SAMPLE_NO_EDGES))
            add_strobe(strobes, window, before, i);
    }
}

static void add_frame(void *context, const struct lcdemu_instruction *instruction)
{
    add_strobe(context, (struct sample_window){}, instruction->access * LCDEMU_RS | instruction->byte, 0);
}

void collect_controller_strobes(struct strobes *strobes, struct sample_window window, const struct wiring *wiring,
                                const struct lcdemu_config *config)
{
    const lcdemu_pins idle_high = LCDEMU_RD & ~get_wired_roles(wiring);
    struct pin_lookup_table table;
    struct lcdemu_config model_config = *config;
    struct lcdemu lcd;

    build_pin_table(&table, wiring);
    model_config.recorded = 0;
    model_config.sample_period_ns = (uint64_t)window.period_ns;
    lcdemu_init(&lcd, &model_config);
    if (config->bus == LCDEMU_BUS_SERIAL)
        lcdemu_observe(&lcd, &(struct lcdemu_observer){.instruction = add_frame, .context = strobes});
    strobes->count = 0;
    strobes->is_first_partial = false;

    for (size_t i = 0; i < window.count && strobes->count < MAX_STROBES; i++) {
        const lcdemu_pins before = lcdemu_get_controller_pins(&lcd);
        const lcdemu_pins pins = translate_sample(&table, window.samples[i].levels) | idle_high;

        lcdemu_drive(&lcd, get_elapsed_ns(window, 0, i), pins);
        if (!(before & ~lcdemu_get_controller_pins(&lcd) & (LCDEMU_E | LCDEMU_E2)) || (pins & LCDEMU_NO_EDGES))
            continue;
        strobes->is_first_partial |= !lcdemu_was_strobed(&lcd);
        add_strobe(strobes, window, before, i);
    }
}
