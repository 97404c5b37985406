/* Decides which finding causes which, and ranks the findings. */
#include "diagnosis/causality.h"

#include "core/rules.h"
#include "diagnosis/variants.h"

#include <string.h>

/* The rules that can be violated as a result of wrong text, commands, polls, waits and strobes. */
#define TEXT_CONSEQUENCES                                                                                              \
    (LCDEMU_RULE(UNDEFINED_GLYPH) | LCDEMU_RULE(TEXT_ENCODING) | LCDEMU_RULE(OFF_GLASS) | LCDEMU_RULE(ROW_OVERRUN) |   \
     LCDEMU_RULE(LEFTOVER_TEXT))
#define COMMAND_CONSEQUENCES                                                                                           \
    (TEXT_CONSEQUENCES | LCDEMU_RULE(NIBBLE_SYNC) | LCDEMU_RULE(INVALID_ADDRESS) | LCDEMU_RULE(STALE_READ) |           \
     LCDEMU_RULE(TEXT_IN_CGRAM) | LCDEMU_RULE(READ_MISMATCH) | LCDEMU_RULE(NOT_INITIALISED) |                          \
     LCDEMU_RULE(LATE_FUNCTION_SET) | LCDEMU_RULE(DISPLAY_OFF) | LCDEMU_RULE(CLEAR_KEEPS_ADDRESS) |                    \
     LCDEMU_RULE(REPEATED_START_UP) | LCDEMU_RULE(FLICKER))
#define WAIT_CONSEQUENCES                                                                                              \
    (COMMAND_CONSEQUENCES | LCDEMU_RULE(WRITE_WHILE_BUSY) | LCDEMU_RULE(BUSY_MARGIN) | LCDEMU_RULE(INIT_WAIT))
#define STROBE_CONSEQUENCES                                                                                            \
    (WAIT_CONSEQUENCES | LCDEMU_RULE(POWER_ON_WAIT) | LCDEMU_RULE(ENABLE_WIDTH) | LCDEMU_RULE(ENABLE_CYCLE) |          \
     LCDEMU_RULE(ADDRESS_SETUP) | LCDEMU_RULE(ADDRESS_HOLD) | LCDEMU_RULE(DATA_SETUP) | LCDEMU_RULE(DATA_HOLD) |       \
     LCDEMU_RULE(SERIAL_TIMING) | LCDEMU_RULE(READ_TOO_EARLY) | LCDEMU_RULE(BUS_CONTENTION) |                          \
     LCDEMU_RULE(READ_TOO_LATE) | LCDEMU_RULE(FLOATING_LINE))

/* Repairs of these change only text, and cannot affect the bus. */
#define TEXT_CAUSES                                                                                                    \
    (LCDEMU_RULE(UNDEFINED_GLYPH) | LCDEMU_RULE(TEXT_ENCODING) | LCDEMU_RULE(TEXT_IN_CGRAM) |                          \
     LCDEMU_RULE(CLEAR_KEEPS_ADDRESS) | LCDEMU_RULE(OFF_GLASS))
/* The notes that describe a wrong screen. */
#define SCREEN_NOTES                                                                                                   \
    (LCDEMU_RULE(DISPLAY_OFF) | LCDEMU_RULE(OFF_GLASS) | LCDEMU_RULE(ROW_OVERRUN) | LCDEMU_RULE(LEFTOVER_TEXT) |       \
     LCDEMU_RULE(CONTRAST) | LCDEMU_RULE(FLICKER) | LCDEMU_RULE(BACKLIGHT_OFF) | LCDEMU_RULE(TEXT_ENCODING) |          \
     LCDEMU_RULE(WIRING))
#define MARGINAL_RULES                                                                                                 \
    (LCDEMU_RULE(BUSY_MARGIN) | LCDEMU_RULE(INIT_WAIT) | LCDEMU_RULE(WRITE_WHILE_BUSY) | LCDEMU_RULE(ENABLE_WIDTH) |   \
     LCDEMU_RULE(ENABLE_CYCLE) | LCDEMU_RULE(ADDRESS_SETUP) | LCDEMU_RULE(ADDRESS_HOLD) | LCDEMU_RULE(DATA_SETUP) |    \
     LCDEMU_RULE(DATA_HOLD) | LCDEMU_RULE(SUPPLY_RANGE))
/* The repaired display cannot show whether these findings would remain. */
#define UNVERIFIABLE_RULES (LCDEMU_RULE(READ_MISMATCH) | LCDEMU_RULE(READ_TOO_LATE) | LCDEMU_RULE(NOT_INITIALISED))

/*
 * The faults that prove that transfers never reached the display, or were undefined. There is nothing to replay, so
 * the later findings about the content of transfers follow from them.
 */
static const uint64_t data_loss_consequences[LCDEMU_RULE_COUNT] = {
    [LCDEMU_RULE_WIRING] = COMMAND_CONSEQUENCES | LCDEMU_RULE(NO_STROBE),
    [LCDEMU_RULE_NO_STROBE] = WAIT_CONSEQUENCES,
    [LCDEMU_RULE_NO_ACK] = COMMAND_CONSEQUENCES,
    [LCDEMU_RULE_FLOATING_LINE] = WAIT_CONSEQUENCES,
    [LCDEMU_RULE_READ_TOO_LATE] = COMMAND_CONSEQUENCES | LCDEMU_RULE(WRITE_WHILE_BUSY) | LCDEMU_RULE(BUSY_MARGIN),
    [LCDEMU_RULE_NOT_INITIALISED] = TEXT_CONSEQUENCES | LCDEMU_RULE(DISPLAY_OFF),
};

static bool is_note(const struct lcdemu_group *group)
{
    return group->worst.severity == LCDEMU_SEVERITY_NOTE;
}

static bool is_benign_loss(const struct lcdemu_group *group)
{
    return group->worst.rule == LCDEMU_RULE_WRITE_WHILE_BUSY && group->worst.severity == LCDEMU_SEVERITY_WARNING;
}

static bool is_cause_of_group(const struct lcdemu_causality *causality, unsigned cause_index, unsigned index)
{
    const struct lcdemu_group *cause = &causality->findings->groups[cause_index];
    const struct lcdemu_group *group = &causality->findings->groups[index];
    const uint64_t rule = LCDEMU_RULE_BIT(group->worst.rule);
    const uint64_t cause_rule = LCDEMU_RULE_BIT(cause->worst.rule);
    /* A wiring fault was there before the first strobe. */
    const bool is_earlier = cause->first_ns <= group->first_ns || cause_rule == LCDEMU_RULE(WIRING);
    const uint64_t replayed_rules = cause_rule & TEXT_CAUSES
                                        ? TEXT_CONSEQUENCES | LCDEMU_RULE(TEXT_IN_CGRAM) | LCDEMU_RULE(INVALID_ADDRESS)
                                        : STROBE_CONSEQUENCES | LCDEMU_RULE(NO_STROBE) | LCDEMU_RULE(BACKLIGHT_OFF);

    if (cause->worst.rule == group->worst.rule || group->worst.details.variant == LCDEMU_CUSTOM_MESSAGE)
        return false;
    /* A wait that is long enough for the lost write is long enough for the next. */
    if (is_benign_loss(cause))
        return rule == LCDEMU_RULE(BUSY_MARGIN) && !causality->has_own_busy_margin;
    if (causality->is_cause[cause_index])
        return (replayed_rules & rule & ~causality->remaining_rules) && !causality->is_cause[index] &&
               !is_benign_loss(group) && (is_earlier || !(rule & UNVERIFIABLE_RULES));
    return !is_note(cause) && cause->worst.details.variant != LCDEMU_UNUSED_ENABLE && is_earlier &&
           (data_loss_consequences[cause->worst.rule] & rule) &&
           (!causality->is_cause[index] || (cause_rule & (LCDEMU_RULE(FLOATING_LINE) | LCDEMU_RULE(READ_TOO_LATE))));
}

/*
 * Returns the index of the group whose repair removed group `index`, else of the latest earlier cause, else of the
 * earliest later one, else `index`.
 */
static unsigned find_cause_index(const struct lcdemu_causality *causality, unsigned index)
{
    const struct lcdemu_group *groups = causality->findings->groups;
    unsigned best_index = index;

    for (unsigned i = 0; i < causality->findings->count; i++) {
        const bool is_earlier = groups[i].first_ns <= groups[index].first_ns;
        const bool is_best_earlier = groups[best_index].first_ns <= groups[index].first_ns;

        if ((causality->removed_rules[i] & LCDEMU_RULE_BIT(groups[index].worst.rule)) &&
            is_cause_of_group(causality, i, index))
            return i;
        if (is_cause_of_group(causality, i, index) &&
            (best_index == index ||
             (is_earlier == is_best_earlier ? is_earlier == (groups[i].first_ns > groups[best_index].first_ns)
                                            : is_earlier)))
            best_index = i;
    }
    return best_index;
}

/* The report order, by the effect on the screen and not by severity. */
enum report_rank { RANK_WIRING, RANK_CAUSE, RANK_HARMFUL, RANK_SCREEN_NOTE, RANK_MARGINAL, RANK_NOTE };

static enum report_rank get_report_rank(const struct lcdemu_group *group, bool is_cause)
{
    const uint64_t rule = LCDEMU_RULE_BIT(group->worst.rule);
    /* Text outside a default screen size is more likely the size's fault than the firmware's. */
    const bool is_size_guess = rule == LCDEMU_RULE(OFF_GLASS) && group->worst.details.columns;

    if (is_cause && !(is_note(group) && rule == LCDEMU_RULE(TEXT_ENCODING)))
        return rule == LCDEMU_RULE(WIRING) ? RANK_WIRING : RANK_CAUSE;
    if (is_note(group))
        return (rule & SCREEN_NOTES) && !is_size_guess ? RANK_SCREEN_NOTE : RANK_NOTE;
    return group->worst.severity == LCDEMU_SEVERITY_WARNING && (rule & MARGINAL_RULES) ? RANK_MARGINAL : RANK_HARMFUL;
}

struct report_entry {
    struct lcdemu_group group;
    uint64_t cause_ns;
    enum report_rank rank; /* of its cause */
    unsigned cause_index;
};

static bool precedes_in_report(const struct report_entry *a, const struct report_entry *b)
{
    if (a->rank != b->rank)
        return a->rank < b->rank;
    if (a->cause_index != b->cause_index)
        return a->cause_ns != b->cause_ns ? a->cause_ns < b->cause_ns : a->cause_index < b->cause_index;
    if (!a->group.follows != !b->group.follows)
        return !a->group.follows;
    return a->group.first_ns < b->group.first_ns;
}

void lcdemu_link_causes(const struct lcdemu_causality *causality)
{
    struct lcdemu_group *groups = causality->findings->groups;
    const unsigned count = causality->findings->count;
    struct report_entry entries[LCDEMU_MAX_GROUPS];
    unsigned causes[LCDEMU_MAX_GROUPS];
    bool is_cause[LCDEMU_MAX_GROUPS];

    memcpy(is_cause, causality->is_cause, sizeof is_cause);
    for (unsigned i = 0; i < count; i++)
        causes[i] = i;
    /* Resolve each group to its root cause. Two groups that cause each other form no cycle. */
    for (unsigned i = 0; i < count; i++) {
        const unsigned cause = causes[find_cause_index(causality, i)];

        for (unsigned other = 0; other < count; other++)
            causes[other] = causes[other] == i ? cause : causes[other];
        is_cause[cause] |= cause != i && !is_benign_loss(&groups[cause]);
    }
    for (unsigned i = 0; i < count; i++) {
        const struct lcdemu_group *cause = &groups[causes[i]];
        struct report_entry entry = {.group = groups[i],
                                     .cause_ns = cause->first_ns,
                                     .rank = get_report_rank(cause, is_cause[causes[i]]),
                                     .cause_index = causes[i]};
        unsigned position = i;

        entry.group.follows = causes[i] == i ? NULL : lcdemu_rule_name(cause->worst.rule);
        for (; position > 0 && precedes_in_report(&entry, &entries[position - 1]); position--)
            entries[position] = entries[position - 1];
        entries[position] = entry;
    }
    for (unsigned i = 0; i < count; i++)
        groups[i] = entries[i].group;
}
