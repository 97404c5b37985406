/* Spelling suggestions for mistyped names. */
#include "util/text.h"

#include "util/minmax.h"

#include <string.h>

#define SUGGEST_MAX_LENGTH 40

static bool is_same_character_ignoring_case(char a, char b)
{
    return a == b || ((a ^ b) == 0x20 && (a | 0x20) >= 'a' && (a | 0x20) <= 'z');
}

/* The optimal string alignment distance: insertions, deletions, substitutions, transpositions. */
static unsigned compute_edit_distance(const char *a, const char *b)
{
    const unsigned a_length = LCDEMU_MIN((unsigned)strlen(a), SUGGEST_MAX_LENGTH);
    const unsigned b_length = LCDEMU_MIN((unsigned)strlen(b), SUGGEST_MAX_LENGTH);
    uint8_t cost[SUGGEST_MAX_LENGTH + 1][SUGGEST_MAX_LENGTH + 1];

    for (unsigned i = 0; i <= a_length; i++) {
        for (unsigned j = 0; j <= b_length; j++) {
            unsigned best = i + j;

            if (i && j) {
                best = cost[i - 1][j - 1] + (is_same_character_ignoring_case(a[i - 1], b[j - 1]) ? 0U : 1U);
                best = LCDEMU_MIN(best, cost[i - 1][j] + 1U);
                best = LCDEMU_MIN(best, cost[i][j - 1] + 1U);
            }
            if (i > 1 && j > 1 && is_same_character_ignoring_case(a[i - 1], b[j - 2]) &&
                is_same_character_ignoring_case(a[i - 2], b[j - 1]))
                best = LCDEMU_MIN(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_length][b_length];
}

static bool has_prefix_ignoring_case(const char *text, const char *start)
{
    while (*start && is_same_character_ignoring_case(*text, *start)) {
        text++;
        start++;
    }
    return !*start;
}

const char *lcdemu_find_closest_name(const char *name, const char *const *candidates)
{
    const unsigned length = LCDEMU_MIN((unsigned)strlen(name), SUGGEST_MAX_LENGTH);
    unsigned min_distance = length / 3 + 2;
    const char *nearest = NULL;

    for (; *candidates; candidates++) {
        unsigned distance = compute_edit_distance(name, *candidates);

        if (length >= 3 && has_prefix_ignoring_case(*candidates, name))
            distance = LCDEMU_MIN(distance, 2);
        if (distance < min_distance && distance < length) {
            min_distance = distance;
            nearest = *candidates;
        }
    }
    return nearest;
}

void lcdemu_append_choices(struct lcdemu_text *text, const char *const *choices, const char *input)
{
    const char *nearest = input ? lcdemu_find_closest_name(input, choices) : NULL;

    for (; *choices; choices++) {
        lcdemu_append(text, "%s", *choices);
        if (choices[1])
            lcdemu_append(text, "%s", choices[2] ? ", " : " or ");
    }
    if (nearest)
        lcdemu_append(text, "; did you mean %s?", nearest);
}
