/*
 * A run's result, with a marker at the time of each violation. The result is authoritative: it omits allowed rules,
 * adds findings that no observer receives, and may downgrade a severity.
 */
#ifndef LCDEMU_VIEWER_MODEL_FINDINGS_H
#define LCDEMU_VIEWER_MODEL_FINDINGS_H

#include "diagnosis/diagnosis.h"

constexpr uint64_t NO_TIME = UINT64_MAX;

/* Sorted in ascending order, without duplicates. */
struct timestamp_array {
    uint64_t *times_ns;
    size_t count, capacity;
};

/* Zero-initialize before use. */
struct finding_index {
    struct lcdemu_result result;
    char *messages[LCDEMU_MAX_GROUPS]; /* copied for each group, to outlive the source */
    struct timestamp_array violation_times[LCDEMU_RULE_COUNT][LCDEMU_SEVERITY_COUNT];
};

void findings_free(struct finding_index *findings);

/* Records the time of `finding`. It becomes a marker once the result has a group for it. */
void findings_record_time(struct finding_index *findings, const struct lcdemu_finding *finding);

/* `lcd` is the display from which `result` was computed. */
void findings_set_result(struct finding_index *findings, const struct lcdemu_result *result, const struct lcdemu *lcd);

/*
 * Returns the nearest marker strictly after (`forward`) or before `time_ns`; else NO_TIME. If `time_ns` is NO_TIME,
 * returns the first or last marker.
 */
uint64_t findings_find_marker(const struct finding_index *findings, uint64_t time_ns, bool forward,
                              enum lcdemu_severity min_severity);

/* The same for the markers of `rule`. */
uint64_t findings_find_rule_marker(const struct finding_index *findings, enum lcdemu_rule rule, uint64_t time_ns,
                                   bool forward);

/* Returns the earlier of two times if `forward`, else the later. Either may be NO_TIME for none. */
uint64_t select_nearer_time(uint64_t a_ns, uint64_t b_ns, bool forward);

/* Returns the highest severity of a marker from `from_ns` to `to_ns`, inclusive; else -1. */
int findings_get_max_severity(const struct finding_index *findings, uint64_t from_ns, uint64_t to_ns);

/* Returns the index of the first group with a marker at exactly `time_ns`; else -1. */
int findings_find_group(const struct finding_index *findings, uint64_t time_ns);

#endif
