/*
 * The plausibility of a stream of writes, for both the repair search and the wiring detection.
 *
 * A cost is -log2 of an estimated, unmeasured frequency, in tenths of a bit. A random byte costs LCDEMU_RANDOM_COST.
 * Text is scored by several models at once (words, upper case, numbers, the ROM's native script, bar graphs, code
 * tables), and the cheapest counts, so no language is assumed.
 */
#ifndef LCDEMU_DIAGNOSIS_PLAUSIBILITY_H
#define LCDEMU_DIAGNOSIS_PLAUSIBILITY_H

#include <stdbool.h>
#include <stdint.h>

#define LCDEMU_RANDOM_COST 80
#define LCDEMU_TEXT_MODEL_COUNT 9

struct lcdemu_plausibility {
    int cost; /* of the commands and the glyph rows */
    int text_costs[LCDEMU_TEXT_MODEL_COUNT];
    int command_gain;                     /* the cost that the distinct commands save, compared with random bytes */
    unsigned command_count;               /* distinct commands */
    unsigned anomalous_count, rare_count; /* subsets; rare includes anomalous */
    unsigned text_count;                  /* characters */
    unsigned write_count;
    uint8_t sent_commands[32]; /* a bit for each value */
    uint8_t last_command;
    uint8_t last_glyph_row;
    uint8_t last_character;
    bool is_in_cgram;
    bool has_context; /* before any command or text, data may be glyph rows */
    bool is_initializing;
    bool is_after_data;
};

void lcdemu_init_plausibility(struct lcdemu_plausibility *model);

/*
 * Each scores one write. If a fault has destroyed some of its bits, `bytes` has the `count` values that it may have
 * had, and the likeliest counts. `count` is at least 1.
 */
void lcdemu_score_command(struct lcdemu_plausibility *model, const uint8_t *bytes, unsigned count, bool is_8bit);
void lcdemu_score_data(struct lcdemu_plausibility *model, const uint8_t *bytes, unsigned count);

/* Updates the state for a command that is not scored, because it is a repeat. */
void lcdemu_skip_command(struct lcdemu_plausibility *model, uint8_t byte);

int lcdemu_get_text_cost(const struct lcdemu_plausibility *model);

static inline int lcdemu_get_total_cost(const struct lcdemu_plausibility *model)
{
    return model->cost + lcdemu_get_text_cost(model);
}

/* Whether there is text, and it is likelier than random bytes. */
bool lcdemu_has_readable_text(const struct lcdemu_plausibility *model);

/* Whether `byte` is one of the commands that usually follow the initial Function Set, in any order. */
bool lcdemu_continues_init(const struct lcdemu_plausibility *model, uint8_t byte);

/* Whether almost no driver sends the command `byte`. */
bool lcdemu_is_anomalous_command(uint8_t byte);

/* Also true for Clear Display and Return Home. */
bool lcdemu_sets_address(uint8_t command);

#endif
