/* Computes the effect of VCD value changes on the routed levels. */
#include "capture/vcd/vcd.h"

/* Includes the weak and unknown levels of VHDL's std_logic. */
const enum vcd_level vcd_levels[256] = {
    ['0'] = LOW,       ['1'] = HIGH,      ['x'] = UNDEFINED, ['X'] = UNDEFINED, ['z'] = UNDEFINED,
    ['Z'] = UNDEFINED, ['l'] = LOW,       ['L'] = LOW,       ['h'] = HIGH,      ['H'] = HIGH,
    ['u'] = UNDEFINED, ['U'] = UNDEFINED, ['w'] = UNDEFINED, ['W'] = UNDEFINED, ['-'] = UNDEFINED,
};

static bool is_identifier_character(char character)
{
    return (unsigned char)character > ' ';
}

static size_t get_short_key(struct lcdemu_span id)
{
    const unsigned second = lcdemu_span_get_size(id) == 2 ? (unsigned char)id.start[1] : 0;

    return (unsigned char)id.start[0] | second << 8;
}

void vcd_link_routes(struct capture *capture)
{
    struct vcd_parser *vcd = capture->state;

    for (size_t i = 0; i < capture->route_count; i++) {
        const struct signal_route *route = &capture->routes[i];
        struct vcd_net *net = &vcd->nets.entries[route->net];
        const struct route_link *next = &vcd->links[net->first_link];

        vcd->links[i + 1] = (struct route_link){*route, net->first_link, next->all_mask | route->mask,
                                                next->bit0_mask | (route->bit ? 0 : route->mask)};
        net->first_link = (uint8_t)(i + 1);
    }
    for (size_t i = 0; i < vcd->nets.count; i++) {
        const struct vcd_net *net = &vcd->nets.entries[i];
        const struct lcdemu_span id = {net->id, net->id + net->id_size};

        if (net->id_size <= 2 && is_identifier_character(id.end[-1]))
            vcd->short_ids[get_short_key(id)] = net->first_link + 1;
    }
}

/* A value with too few digits is left-extended with 0, or with its leading x or z. */
uint64_t vcd_get_level_mask(const struct vcd_parser *vcd, unsigned first_link, struct lcdemu_span value,
                            enum vcd_level level)
{
    const enum vcd_level extension_level = get_level(*value.start) == UNDEFINED ? UNDEFINED : LOW;
    uint64_t bits = 0;

    for (unsigned i = first_link; i; i = vcd->links[i].next_index) {
        const struct signal_route *route = &vcd->links[i].route;
        const bool is_written = route->bit < lcdemu_span_get_size(value);
        const enum vcd_level digit_level = get_level(*(value.end - 1 - (is_written ? route->bit : 0)));

        bits |= route->mask * ((is_written ? digit_level : extension_level) == level);
    }
    return bits;
}

/* Returns the net's first link, or -1 if the identifier is undeclared. */
static int consume_identifier(const struct vcd_parser *vcd, const char **text)
{
    struct lcdemu_span id = {*text, *text};

    while (is_identifier_character(*id.end))
        id.end++;
    *text = id.end;
    if (!lcdemu_is_space(*id.end) || !lcdemu_span_get_size(id))
        return -1;
    if (lcdemu_span_get_size(id) <= 2)
        return vcd->short_ids[get_short_key(id)] - 1;
    const struct vcd_net *net = net_table_find(&vcd->nets, id);

    return net ? net->first_link : -1;
}

static const char *skip_binary_digits(const char *text)
{
    for (;; text += 8) {
        const uint64_t others = load_digit_values(text) & ~EACH_BYTE(1);

        if (others)
            return text + find_nonzero_byte(others);
    }
}

static void add_change(struct change_effect *effect, uint64_t changed, uint64_t high)
{
    effect->keep_mask &= ~changed;
    effect->set_mask = (effect->set_mask & ~changed) | high;
}

/* Handles any change except a scalar 0 or 1. Returns its end, or nullptr. */
static const char *add_value(const struct capture *capture, const char *text, struct change_effect *effect)
{
    const struct vcd_parser *vcd = capture->state;
    const bool scalar = get_level(*text) != NO_LEVEL;
    const bool has_levels = scalar || *text == 'b';
    struct lcdemu_span value = {text + !scalar, scalar ? text + 1 : skip_binary_digits(text + 1)};
    const char *binary_end = scalar ? text : value.end;

    while (!scalar && (has_levels ? get_level(*value.end) != NO_LEVEL : is_identifier_character(*value.end)))
        value.end++;
    if (!scalar && (!lcdemu_span_get_size(value) || *value.end != ' ' || !(has_levels || *text == 'r')))
        return nullptr;
    text = value.end + !scalar;
    const int link = consume_identifier(vcd, &text);

    if (link > 0 && has_levels) {
        uint64_t high = vcd_get_level_mask(vcd, (unsigned)link, value, HIGH);

        if (value.end != binary_end)
            high |= vcd_get_level_mask(vcd, (unsigned)link, value, UNDEFINED) & capture->floating_levels;
        add_change(effect, vcd->links[link].all_mask, high);
    }
    return link < 0 ? nullptr : text;
}

bool vcd_compute_effect(const struct capture *capture, struct lcdemu_span text, struct change_effect *sum)
{
    const struct vcd_parser *vcd = capture->state;
    struct change_effect effect = {.keep_mask = UINT64_MAX};

    text.start += text.start[0] == '.' && text.start[1] == '0' ? 2 : 0; /* the fraction of #3.0 */
    if (!lcdemu_is_space(*text.start) || lcdemu_span_get_size(text) > MAX_LINE_BYTES)
        return false;
    for (const char *next = text.start + 1; next < text.end; next++) {
        const char character = *next;

        if ((character | 1) == '1') {
            next++;
            const int link = consume_identifier(vcd, &next);

            if (link < 0)
                return false;
            add_change(&effect, vcd->links[link].all_mask, vcd->links[link].bit0_mask * (character == '1'));
        } else if (!lcdemu_is_space(character)) {
            next = add_value(capture, next, &effect);
            if (!next)
                return false;
        }
    }
    *sum = effect;
    return true;
}
