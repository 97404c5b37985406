/* --corners: the same run on each chip, supply voltage, oscillator frequency and initial state. */
#ifndef LCDEMU_ENGINE_CORNERS_H
#define LCDEMU_ENGINE_CORNERS_H

#include "engine/sources/source.h"

constexpr int CORNER_START_COUNT = 1 + LCDEMU_WARM_START_COUNT; /* index 0 is the run's initial state */
constexpr int CORNER_BATCH_EDGES = 4096;

struct corner {
    struct lcdemu lcd;
    struct lcdemu_diagnosis diagnosis;
    uint64_t allowed_rules;
    bool has_init_loss;
    bool has_failed;
    const char *failed_rule; /* the first violated rule, or "wrong-screen" */
    uint64_t failure_ns;
    struct lcdemu_finding finding; /* unset for "wrong-screen" */
    bool was_powered;
    struct corner *leader; /* the corner that is emulated for this one, or nullptr */
    bool has_followers;
    bool has_batch_error; /* in the latest batch */
};

/* One chip at one oscillator frequency and supply voltage. */
struct corner_group {
    const char *speed_name;
    bool is_configured_supply;
    struct corner starts[CORNER_START_COUNT];
};

struct corners {
    struct lcdemu_edge batch[CORNER_BATCH_EDGES];
    size_t batch_count;
    bool is_frequency_dependent; /* if set, a leader and its followers need equal frequencies */
    size_t group_count;
    struct corner_group groups[];
};

/* Creates the corners for the configuration of `lcd`. Rules in the mask `allowed_rules` fail none. */
struct corners *corners_create(const struct lcdemu *lcd, uint64_t allowed_rules);
void corners_free(struct corners *corners);

/* Read data in `edge` overrides the model, so a polled wait passes at any oscillator frequency. */
void corners_add_edge(struct corners *corners, struct lcdemu_edge edge);

/* For firmware that is run again for each corner: resets `corner` and returns its configuration. */
struct lcdemu_config corner_restart(struct corner *corner);
void corner_drive(struct corner *corner, struct lcdemu_edge edge);

/* Flushes the batch, and fails each warm start whose final screen differs from the cold start's. */
void corners_finish(struct corners *corners);

/* Returns the first failed warm start of `group`, or nullptr. */
const struct corner *corners_find_warm_failure(const struct corner_group *group);

/* Returns the first failed cold start at the configured supply voltage, or nullptr. */
const struct corner *corners_find_cold_failure(const struct corners *corners);

#endif
