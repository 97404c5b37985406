/*
 * The strobe history, and the evaluation of repairs on it.
 *
 * A fault is often detected several strobes after it occurred, so a diagnosis keeps the latest strobes and a copy of
 * the display from before them. After an anomaly it evaluates repairs on that copy. The copy then continues with the
 * accepted repair, half a history behind the real display. Without an anomaly it is only a snapshot, which is renewed
 * at each slide.
 */
#ifndef LCDEMU_DIAGNOSIS_REPAIR_STROBE_HISTORY_H
#define LCDEMU_DIAGNOSIS_REPAIR_STROBE_HISTORY_H

#include "diagnosis/detectors/detectors.h"
#include "diagnosis/plausibility.h"
#include "diagnosis/variants.h"

#define LCDEMU_HALF_HISTORY (LCDEMU_PRIVATE_STROBES / 2)

/* Flags in a strobe's `levels`, above DB0..DB7, RS and R/W. */
enum lcdemu_strobe_flag {
    LCDEMU_STROBE_LINES = 0x3FF,
    LCDEMU_STROBE_ON_E2 = 1 << 10,
    LCDEMU_STROBE_PARTIAL = 1 << 11, /* it began before the capture or before power-on */
    LCDEMU_STROBE_DRIVEN = 1 << 12,  /* the host drove data lines */
    LCDEMU_STROBE_READY = 1 << 13,   /* a read that found the real display ready */
    LCDEMU_STROBE_INIT = 1 << 14,    /* a command of an initialization sequence */
    LCDEMU_STROBE_POWER = 1 << 15    /* not a strobe: power on (DB0 set) or off */
};

/* A strobe's `violations` has the bits of the rules up to read-too-early, and these bits. */
#define LCDEMU_NACK_VIOLATION (1U << 14) /* the next I2C transfer, or the previous one, was lost */
#define LCDEMU_FLOATING_LINE_VIOLATION (1U << 15)
#define LCDEMU_LOST_WRITE_RULES (LCDEMU_RULE(POWER_ON_WAIT) | LCDEMU_RULE(WRITE_WHILE_BUSY))

enum lcdemu_repair {
    LCDEMU_REPAIR_IGNORE_LOSS = 1 << 0, /* not a repair: this write is lost, which is benign */
    LCDEMU_REPAIR_EXECUTE_LOST = 1 << 1,
    LCDEMU_REPAIR_DROP_STROBE = 1 << 2,
    LCDEMU_REPAIR_DROP_STRAYS = 1 << 3, /* drop pulses that do not come from the driver */
    LCDEMU_REPAIR_DROP_POLLS = 1 << 4,
    LCDEMU_REPAIR_GROUND_RW = 1 << 5,
    LCDEMU_REPAIR_LOWER_RW = 1 << 6, /* only where the host drives the data lines */
    LCDEMU_REPAIR_KEEP_4_BITS = 1 << 7,
    LCDEMU_REPAIR_KEEP_8_BITS = 1 << 8,
    LCDEMU_REPAIR_GUESS_RS = 1 << 9,

    LCDEMU_REPAIR_DECODE_UTF8 = 1 << 11,
    LCDEMU_REPAIR_RECODE = 1 << 12,
    LCDEMU_REPAIR_ADD_HOME = 1 << 13,
    LCDEMU_REPAIR_SELECT_DDRAM = 1 << 14,
    LCDEMU_REPAIR_DROP_LINE_ENDS = 1 << 15
};

#define LCDEMU_RS_BIT 8
#define LCDEMU_RW_BIT 9

enum lcdemu_transform_flag {
    LCDEMU_UNCROSS_LINES = 1 << 0,
    LCDEMU_SWAP_NIBBLES = 1 << 1,
    LCDEMU_ADVANCE_DATA = 1 << 2, /* each strobe gets the data of the next */
    LCDEMU_STREAM_TRANSFORMS = (1 << 3) - 1,
    LCDEMU_IGNORE_TIMING = 1 << 3,
    LCDEMU_SET_TWO_LINES = 1 << 4,
    LCDEMU_SET_INCREMENT = 1 << 5,
    LCDEMU_DROP_CURSOR_SHIFT = 1 << 6, /* before any text */
    LCDEMU_SWAP_ONLY_DATA = 1 << 7     /* with LCDEMU_SWAP_NIBBLES */
};

/* Returns the lines of a strobe after `transform`. `next_levels` are those of the next strobe. */
static inline unsigned lcdemu_transform_levels(const struct lcdemu_transform *transform, unsigned levels,
                                               unsigned next_levels)
{
    unsigned result = levels & LCDEMU_STROBE_LINES;

    if (transform->flags & LCDEMU_UNCROSS_LINES) {
        result = 0;
        for (unsigned pin = 0; pin < sizeof transform->source_lines; pin++)
            result |= (levels >> transform->source_lines[pin] & 1) << pin;
    }
    if (transform->flags & LCDEMU_ADVANCE_DATA)
        result = (result & ~(unsigned)LCDEMU_DATA) | (next_levels & LCDEMU_DATA);
    return result ^ transform->inverted_lines;
}

/* Whether `transform` changes the level of the line with the bit index `pin`. */
static inline bool lcdemu_changes_line(const struct lcdemu_transform *transform, unsigned pin)
{
    return (transform->inverted_lines >> pin & 1) ||
           ((transform->flags & LCDEMU_UNCROSS_LINES) && transform->source_lines[pin] != pin);
}

static inline bool lcdemu_swaps_nibbles(const struct lcdemu_transform *transform, unsigned levels)
{
    return (transform->flags & LCDEMU_SWAP_NIBBLES) &&
           ((levels & LCDEMU_RS) || !(transform->flags & LCDEMU_SWAP_ONLY_DATA));
}

static inline uint8_t lcdemu_swap_nibbles(uint8_t byte)
{
    return (uint8_t)(byte << 4 | byte >> 4);
}

static inline unsigned lcdemu_count_bits(uint32_t bits)
{
    unsigned count = 0;

    for (; bits; bits &= bits - 1)
        count++;
    return count;
}

static inline bool lcdemu_is_write_strobe(const struct lcdemu_strobe *strobe)
{
    return !(strobe->levels & (LCDEMU_RW | LCDEMU_STROBE_PARTIAL | LCDEMU_STROBE_POWER));
}

/* Returns the time since the previous strobe, or 1 s for the first. */
static inline int64_t lcdemu_get_strobe_gap_ns(const struct lcdemu_strobe_history *history, unsigned index)
{
    return index ? history->strobes[index].time_ns - history->strobes[index - 1].time_ns : LCDEMU_NS_PER_S;
}

/* Repairs for the strobes in [start_index, end_index), and for `partner_index` unless it is 0. */
struct lcdemu_candidate {
    uint16_t repairs;
    unsigned start_index, end_index;
    unsigned partner_index;
};

/* How plausible the behaviour of a repaired display is. */
struct lcdemu_score {
    unsigned start_index;       /* faults before this strobe are ignored */
    unsigned fault_count;       /* findings that no working run has */
    unsigned lost_write_count;  /* the lost writes among them */
    unsigned first_fault_index; /* UINT_MAX for none */
    uint64_t symptom_rules;     /* the rules of those faults */
    struct lcdemu_finding first_fault;
    unsigned first_desync_index;              /* of the first fault that is not a lost write; UINT_MAX for none */
    uint64_t ignored_rules;                   /* faults that have no repair, and must not hide others */
    struct lcdemu_plausibility model;         /* of the executed writes */
    int anomaly_cost;                         /* of findings and undefined glyphs, in the unit of `model` */
    int timing_cost;                          /* the same for atypical delays between nibbles */
    unsigned mode_command_count;              /* Function Set and Display Control */
    bool has_second_line_address;             /* in one-line mode */
    unsigned rs_guess_count;                  /* bytes that LCDEMU_REPAIR_GUESS_RS changed with certainty */
    int64_t first_rs_guess_ns;                /* of the first byte that it changed */
    int64_t typical_pair_ns, longest_pair_ns; /* between the nibbles of a byte */
    unsigned typical_pair_votes;
    unsigned first_text_end, first_8_bit_text_end; /* the strobe index after the first text, in any
                                             and in 8-bit mode; 0 for none */
    uint16_t high_nibbles, low_nibbles;            /* a bit for each value in 8-bit mode text */
    struct lcdemu_candidate text_repair;           /* for `text_fault`, the first text fault without a repair */
    struct lcdemu_finding text_fault;
    struct lcdemu_finding changed_command; /* the time and byte of the first command that a transform changed */
};

struct lcdemu_evaluation {
    const struct lcdemu_strobe_history *history;
    struct lcdemu_candidate candidate; /* in addition to the strobes' accepted repairs */
    struct lcdemu_transform transform;
    unsigned next_index;
    struct lcdemu_score score;
    struct lcdemu_repaired_display display;
};

/* evaluation.c */
/* Returns the cost of the writes, less that of as many typical ones. */
int lcdemu_get_excess_cost(const struct lcdemu_score *score);
void lcdemu_start_evaluation(struct lcdemu_evaluation *eval, const struct lcdemu_strobe_history *history,
                             unsigned score_from);
void lcdemu_advance_evaluation(struct lcdemu_evaluation *eval, unsigned end_index);
/*
 * Like lcdemu_advance_evaluation(), and then scores the final state. `end_ns` is the end time of the run, or 0 if it
 * has not ended.
 */
void lcdemu_finish_evaluation(struct lcdemu_evaluation *eval, unsigned end_index, int64_t end_ns);
uint16_t lcdemu_get_strobe_repairs(const struct lcdemu_strobe_history *history,
                                   const struct lcdemu_candidate *candidate, unsigned index);

/* rewrite.c: applies the repairs that replace a byte. Returns false if none applies to `byte`. */
bool lcdemu_rewrite_byte(struct lcdemu_evaluation *eval, struct lcdemu_controller *controller, uint16_t repairs,
                         enum lcdemu_access access, uint8_t byte);
struct lcdemu_candidate lcdemu_make_text_repair(const struct lcdemu_evaluation *eval,
                                                const struct lcdemu_finding *finding);

/* settings.c: returns the command `byte` as the transform changes it, or -1 if it drops it. */
int lcdemu_transform_command(struct lcdemu_evaluation *eval, const struct lcdemu_controller *controller, uint8_t byte);

/* search.c: finds the causes in `history`, and sets the repairs of its strobes. `end_ns` is as above. */
void lcdemu_search_history(struct lcdemu_strobe_history *history, int64_t end_ns);

/* causes.c */
void lcdemu_add_cause(struct lcdemu_strobe_history *history, const struct lcdemu_finding *finding,
                      uint64_t removed_rules);
/* Marks the data of all writes from `time_ns` on as unknown. */
void lcdemu_set_data_loss(struct lcdemu_strobe_history *history, int64_t time_ns);

/* strays.c */
void lcdemu_measure_typical_width(struct lcdemu_strobe_history *history);
bool lcdemu_is_stray_pulse(const struct lcdemu_strobe_history *history, unsigned index);
static inline bool lcdemu_is_strobe_dropped(const struct lcdemu_strobe_history *history, unsigned index,
                                            unsigned repairs)
{
    return (repairs & LCDEMU_REPAIR_DROP_STROBE) ||
           ((repairs & LCDEMU_REPAIR_DROP_STRAYS) && lcdemu_is_stray_pulse(history, index));
}
/* Returns 0 to 3: how much a strobe resembles noise, compared with its neighbours. */
unsigned lcdemu_get_noise_score(const struct lcdemu_strobe_history *history, unsigned index, int64_t end_ns);
struct lcdemu_finding lcdemu_make_stray_finding(const struct lcdemu_strobe_history *history, unsigned index);

/*
 * boards.c: if the driver is written for another backpack, replaces the strobes with those that this backpack would
 * produce.
 */
void lcdemu_detect_driver_backpack(struct lcdemu_strobe_history *history);
/* Sets `strobe` from a change of the port on `board`. Returns whether E falls. */
bool lcdemu_decode_port_strobe(const struct lcdemu *lcd, const struct lcdemu_board *board, unsigned previous_port,
                               const struct lcdemu_strobe *port, struct lcdemu_strobe *strobe);

#endif
