/* Stores the timestamps of violations, and searches them for timeline markers. */
#include "model/findings.h"

#include "diagnosis/report.h"
#include "platform/memory.h"
#include "platform/terminal.h"
#include "util/sorted.h"

#include <stdlib.h>
#include <string.h>

void findings_free(struct finding_index *findings)
{
    for (unsigned i = 0; i < LCDEMU_MAX_GROUPS; i++)
        free(findings->messages[i]);
    for (unsigned rule = 0; rule < LCDEMU_RULE_COUNT; rule++)
        for (unsigned severity = 0; severity < LCDEMU_SEVERITY_COUNT; severity++)
            free(findings->violation_times[rule][severity].times_ns);
}

/* A lost byte is reported after its first nibble, so timestamps may arrive out of order. */
void findings_record_time(struct finding_index *findings, const struct lcdemu_finding *finding)
{
    struct timestamp_array *times = &findings->violation_times[finding->rule][finding->severity];
    const uint64_t time_ns = finding->time_ns;
    const bool is_latest = !times->count || times->times_ns[times->count - 1] < time_ns;
    const size_t index = is_latest ? times->count : lcdemu_find_lower_bound(times->times_ns, times->count, time_ns);

    if (!is_latest && times->times_ns[index] == time_ns)
        return;
    times->times_ns = grow_array(times->times_ns, &times->capacity, times->count + 1, sizeof time_ns);
    memmove(&times->times_ns[index + 1], &times->times_ns[index], (times->count++ - index) * sizeof time_ns);
    times->times_ns[index] = time_ns;
}

void findings_set_result(struct finding_index *findings, const struct lcdemu_result *result, const struct lcdemu *lcd)
{
    findings->result = *result;
    for (unsigned i = 0; i < result->findings.count; i++) {
        char message[2 * LCDEMU_MESSAGE_SIZE];
        struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

        lcdemu_append_group_message(&text, lcd, &result->findings.groups[i]);
        free(findings->messages[i]);
        findings->messages[i] = escape_text(message, false);
    }
}

/*
 * A group owns the violations of its rule and severity from `first_ns` on. It also owns those of a higher `severity`,
 * which were downgraded, until that severity's own group starts. Returns the end of that range, or NO_TIME.
 */
static uint64_t get_ownership_end_ns(const struct lcdemu_findings *list, const struct lcdemu_group *group,
                                     unsigned severity)
{
    for (unsigned i = 0; severity != group->worst.severity && i < list->count; i++)
        if (list->groups[i].worst.rule == group->worst.rule && list->groups[i].worst.severity == severity)
            return list->groups[i].first_ns;
    return NO_TIME;
}

uint64_t select_nearer_time(uint64_t a_ns, uint64_t b_ns, bool forward)
{
    return a_ns == NO_TIME || (b_ns != NO_TIME && (b_ns < a_ns) == forward) ? b_ns : a_ns;
}

/* Returns the group's first marker at or after `time_ns`, or its last one before; else NO_TIME. */
static uint64_t find_group_marker(const struct finding_index *findings, const struct lcdemu_group *group,
                                  uint64_t time_ns, bool forward)
{
    if (time_ns <= group->first_ns)
        return forward ? group->first_ns : NO_TIME;

    uint64_t nearest_ns = forward ? NO_TIME : group->first_ns;
    for (unsigned severity = group->worst.severity; group->count > 1 && severity < LCDEMU_SEVERITY_COUNT; severity++) {
        const struct timestamp_array *times = &findings->violation_times[group->worst.rule][severity];
        const uint64_t end_ns = get_ownership_end_ns(&findings->result.findings, group, severity);
        const size_t index =
            lcdemu_find_lower_bound(times->times_ns, times->count, forward || time_ns < end_ns ? time_ns : end_ns) -
            !forward;

        if (index < times->count && times->times_ns[index] < end_ns)
            nearest_ns = select_nearer_time(nearest_ns, times->times_ns[index], forward);
    }
    return nearest_ns;
}

uint64_t findings_find_marker(const struct finding_index *findings, uint64_t time_ns, bool forward,
                              enum lcdemu_severity min_severity)
{
    const struct lcdemu_findings *list = &findings->result.findings;
    uint64_t nearest_ns = NO_TIME;

    for (unsigned i = 0; i < list->count; i++)
        if (list->groups[i].worst.severity >= min_severity)
            nearest_ns = select_nearer_time(
                nearest_ns, find_group_marker(findings, &list->groups[i], time_ns + forward, forward), forward);
    return nearest_ns;
}

uint64_t findings_find_rule_marker(const struct finding_index *findings, enum lcdemu_rule rule, uint64_t time_ns,
                                   bool forward)
{
    const struct lcdemu_findings *list = &findings->result.findings;
    uint64_t nearest_ns = NO_TIME;

    for (unsigned i = 0; i < list->count; i++)
        if (list->groups[i].worst.rule == rule)
            nearest_ns = select_nearer_time(
                nearest_ns, find_group_marker(findings, &list->groups[i], time_ns + forward, forward), forward);
    return nearest_ns;
}

int findings_get_max_severity(const struct finding_index *findings, uint64_t from_ns, uint64_t to_ns)
{
    for (int severity = LCDEMU_SEVERITY_COUNT - 1; severity >= 0; severity--) {
        const uint64_t marker_ns = findings_find_marker(findings, from_ns - 1, true, (enum lcdemu_severity)severity);

        if (marker_ns != NO_TIME && marker_ns <= to_ns)
            return severity;
    }
    return -1;
}

int findings_find_group(const struct finding_index *findings, uint64_t time_ns)
{
    const struct lcdemu_findings *list = &findings->result.findings;

    for (unsigned i = 0; i < list->count; i++)
        if (find_group_marker(findings, &list->groups[i], time_ns, true) == time_ns)
            return (int)i;
    return -1;
}
