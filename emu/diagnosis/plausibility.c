/* The cost model of commands, glyph rows and text. */
#include "diagnosis/plausibility.h"

#include "core/commands.h"
#include "util/minmax.h"

#include <limits.h>

#define ANOMALOUS_COMMAND_COST 125
#define RARE_COMMAND_COST 85
#define EXPECTED_COMMAND_COST 18
#define MODEL_SWITCH_COST 100
#define WAKE_UP_WRITE_COUNT 3

enum text_model {
    MODEL_WORDS,
    MODEL_ALPHANUMERIC,
    MODEL_UPPERCASE,
    MODEL_PRINTABLE,
    MODEL_NUMBERS,
    MODEL_BAR_GRAPHS,
    MODEL_NATIVE_SCRIPT, /* katakana or Cyrillic, in the upper half of the ROM */
    MODEL_CODE_TABLE,    /* consecutive codes, as in a test pattern */
    MODEL_ANY_BYTES
};

_Static_assert(MODEL_ANY_BYTES + 1 == LCDEMU_TEXT_MODEL_COUNT, "each model has a cost");

static const uint8_t initial_model_costs[LCDEMU_TEXT_MODEL_COUNT] = {
    [MODEL_UPPERCASE] = 20,     [MODEL_NUMBERS] = 40,    [MODEL_BAR_GRAPHS] = 40,
    [MODEL_NATIVE_SCRIPT] = 80, [MODEL_CODE_TABLE] = 80, [MODEL_ANY_BYTES] = 40};

void lcdemu_init_plausibility(struct lcdemu_plausibility *model)
{
    *model = (struct lcdemu_plausibility){0};
    for (unsigned i = 0; i < LCDEMU_TEXT_MODEL_COUNT; i++)
        model->text_costs[i] = initial_model_costs[i];
}

static int get_command_cost(uint8_t byte, uint8_t previous)
{
    static const uint8_t costs[256] = {[0x00] = 90, [0x01] = 35, [0x02] = 50, [0x04] = 85, [0x05] = 90, [0x06] = 45,
                                       [0x07] = 80, [0x08] = 60, [0x0C] = 40, [0x0D] = 75, [0x0E] = 60, [0x0F] = 60,
                                       [0x10] = 80, [0x13] = 95, [0x14] = 80, [0x17] = 85, [0x18] = 60, [0x1C] = 60,
                                       [0x20] = 70, [0x22] = 85, [0x24] = 90, [0x28] = 40, [0x29] = 90, [0x2A] = 90,
                                       [0x2B] = 90, [0x2C] = 80, [0x30] = 55, [0x32] = 50, [0x33] = 50, [0x38] = 50,
                                       [0x39] = 90, [0x3A] = 90, [0x3B] = 90, [0x3C] = 85, [0x40] = 60, [0x80] = 30,
                                       [0x90] = 65, [0x94] = 50, [0xC0] = 30, [0xD0] = 65, [0xD4] = 50};

    if ((previous == 0x33 && byte == 0x32) || (previous == 0x32 && byte == 0x28))
        return 10;
    if (costs[byte])
        return costs[byte];
    if (byte >= LCDEMU_SET_DDRAM && (byte & 0x3F) < 40)
        return (byte & 0x3F) < 20 ? 78 : 95;
    return byte >= LCDEMU_SET_CGRAM && byte < LCDEMU_SET_DDRAM && byte % 8 == 0 ? 75 : ANOMALOUS_COMMAND_COST;
}

bool lcdemu_is_anomalous_command(uint8_t byte)
{
    return get_command_cost(byte, 0) == ANOMALOUS_COMMAND_COST;
}

bool lcdemu_sets_address(uint8_t command)
{
    return command >= LCDEMU_SET_CGRAM || (command && command < LCDEMU_ENTRY_MODE);
}

static bool was_command_sent(const struct lcdemu_plausibility *model, uint8_t byte)
{
    return model->sent_commands[byte / 8] >> byte % 8 & 1;
}

bool lcdemu_continues_init(const struct lcdemu_plausibility *model, uint8_t byte)
{
    if (byte == 0x38)
        return model->is_initializing && model->write_count <= WAKE_UP_WRITE_COUNT;
    return model->is_initializing && !was_command_sent(model, byte) &&
           (byte == 0x01 || byte == 0x06 || byte == 0x08 || byte == 0x0C);
}

void lcdemu_skip_command(struct lcdemu_plausibility *model, uint8_t byte)
{
    if (lcdemu_sets_address(byte))
        model->is_in_cgram = lcdemu_get_opcode(byte) == LCDEMU_SET_CGRAM;
    model->has_context = true;
    model->is_after_data = false;
    model->last_command = byte;
    model->last_glyph_row = 0;
}

/* Each field of a screen may have another kind of text. */
static void allow_model_switch(struct lcdemu_plausibility *model)
{
    const int limit = lcdemu_get_text_cost(model) + MODEL_SWITCH_COST;

    for (unsigned i = 0; i < MODEL_ANY_BYTES; i++)
        model->text_costs[i] = LCDEMU_MIN(model->text_costs[i], limit + initial_model_costs[i]);
}

void lcdemu_score_command(struct lcdemu_plausibility *model, const uint8_t *bytes, unsigned count, bool is_8bit)
{
    uint8_t byte = 0;
    int cost = INT_MAX;

    for (unsigned i = 0; i < count; i++) {
        const int candidate_cost = lcdemu_continues_init(model, bytes[i])
                                       ? EXPECTED_COMMAND_COST
                                       : get_command_cost(bytes[i], model->last_command);

        if (candidate_cost < cost) {
            cost = candidate_cost;
            byte = bytes[i];
        }
    }
    model->is_initializing = cost == EXPECTED_COMMAND_COST || byte == (is_8bit ? 0x38 : 0x28);
    model->cost += cost;
    if (!was_command_sent(model, byte)) {
        model->command_gain += LCDEMU_RANDOM_COST - cost;
        model->command_count++;
        model->anomalous_count += cost == ANOMALOUS_COMMAND_COST;
        model->rare_count += cost >= RARE_COMMAND_COST;
    } else if (model->is_after_data && lcdemu_get_opcode(byte) == LCDEMU_FUNCTION_SET) {
        model->cost += 40; /* the bus width is set during initialization, not repeatedly between text */
    }
    if (model->is_after_data)
        allow_model_switch(model);
    model->sent_commands[byte / 8] |= (uint8_t)(1U << byte % 8);
    model->write_count++;
    lcdemu_skip_command(model, byte);
}

/* The letter frequencies are roughly those that the languages in Latin script have in common. */
static int get_word_cost(uint8_t byte, bool is_alphabetic)
{
    static const uint8_t a_to_z[] = {48, 69, 58, 58, 41, 69, 66, 58, 48, 92, 72, 50, 58,
                                     48, 48, 58, 92, 48, 48, 46, 58, 70, 67, 85, 68, 92};
    static const bool is_common_symbol[256] = {['.'] = true, [':'] = true, [','] = true, ['-'] = true,  ['%'] = true,
                                               ['/'] = true, ['!'] = true, ['='] = true, [0xDF] = true, [0xFF] = true};

    if (is_alphabetic)
        return a_to_z[(byte | 0x20) - 'a'] + (byte < 'a' ? 23 : 0);
    if (byte == ' ')
        return 25;
    if (byte >= '0' && byte <= '9')
        return byte == '0' ? 54 : 62;
    if (byte < LCDEMU_GLYPH_COUNT || is_common_symbol[byte])
        return byte < LCDEMU_GLYPH_COUNT ? 80 : 78;
    return byte > ' ' && byte <= '~' ? 107 : 150;
}

static void get_character_costs(int costs[LCDEMU_TEXT_MODEL_COUNT], uint8_t byte, uint8_t previous)
{
    const bool is_alphabetic = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
    const bool is_alphanumeric = is_alphabetic || byte == ' ' || (byte >= '0' && byte <= '9');
    const bool is_printable = byte >= ' ' && byte <= '~';
    const bool is_custom = byte < LCDEMU_GLYPH_COUNT;
    const int symbol_cost = is_printable || is_custom ? 100 : 150;
    const int unprintable_cost = is_custom ? 100 : 140;
    const int hex_digit_cost = is_alphabetic ? 50 : 40;
    const int word_cost = get_word_cost(byte, is_alphabetic);

    costs[MODEL_WORDS] = word_cost;
    costs[MODEL_ALPHANUMERIC] = is_alphanumeric ? 61 : symbol_cost;
    costs[MODEL_PRINTABLE] = is_printable ? 66 : unprintable_cost;
    costs[MODEL_UPPERCASE] = is_alphanumeric && byte < 'a' ? 53 : 20 + word_cost;
    costs[MODEL_NUMBERS] = (is_alphanumeric && byte <= 'F') || byte == '.' ? hex_digit_cost : 10 + word_cost;
    costs[MODEL_BAR_GRAPHS] = is_custom || byte == 0xFF || byte == ' ' ? 42 : 10 + word_cost;
    costs[MODEL_NATIVE_SCRIPT] = byte >= 0xA0 && byte <= 0xE6 ? 85 : 12 + word_cost;
    if (byte > 0xA0 && byte < 0xE0)
        costs[MODEL_NATIVE_SCRIPT] = 63;
    costs[MODEL_CODE_TABLE] = byte == previous + 1 ? 35 : 10 + costs[MODEL_PRINTABLE];
    costs[MODEL_ANY_BYTES] = LCDEMU_RANDOM_COST;
}

/* Some drivers set the three unused bits, to the same value in each row. */
static int get_glyph_row_cost(const struct lcdemu_plausibility *model, uint8_t byte)
{
    if (byte < ' ')
        return byte ? 50 : 28;
    return (byte ^ model->last_glyph_row) < ' ' ? 50 : 105;
}

void lcdemu_score_data(struct lcdemu_plausibility *model, const uint8_t *bytes, unsigned count)
{
    int costs[LCDEMU_TEXT_MODEL_COUNT];

    model->is_initializing = false;
    model->is_after_data = true;
    model->has_context |= bytes[0] >= ' ';
    model->write_count++;
    if (model->is_in_cgram || !model->has_context) {
        int cost = INT_MAX;

        for (unsigned i = 0; i < count; i++)
            cost = LCDEMU_MIN(cost, get_glyph_row_cost(model, bytes[i]));
        model->cost += cost;
        model->last_glyph_row = bytes[0];
        return;
    }
    get_character_costs(costs, bytes[0], model->last_character);
    for (unsigned i = 1; i < count; i++) {
        int other_costs[LCDEMU_TEXT_MODEL_COUNT];

        get_character_costs(other_costs, bytes[i], model->last_character);
        for (unsigned j = 0; j < LCDEMU_TEXT_MODEL_COUNT; j++)
            costs[j] = LCDEMU_MIN(costs[j], other_costs[j]);
    }
    for (unsigned i = 0; i < LCDEMU_TEXT_MODEL_COUNT; i++)
        model->text_costs[i] += costs[i];
    model->text_count++;
    model->last_character = bytes[0];
}

int lcdemu_get_text_cost(const struct lcdemu_plausibility *model)
{
    int cost = model->text_costs[0];

    for (unsigned i = 1; i < LCDEMU_TEXT_MODEL_COUNT; i++)
        cost = LCDEMU_MIN(cost, model->text_costs[i]);
    return cost;
}

bool lcdemu_has_readable_text(const struct lcdemu_plausibility *model)
{
    return model->text_count && lcdemu_get_text_cost(model) < model->text_costs[MODEL_ANY_BYTES];
}
