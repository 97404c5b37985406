/* Adds findings to groups, and keeps the worst of each. */
#include "diagnosis/groups.h"

#include "core/rules.h"

/* A flag in `parameters`, whose lower bits are the bus parameters that the group has violated. */
#define WORST_IS_LATEST (UINT32_C(1) << 31)

_Static_assert(LCDEMU_MAX_GROUPS > LCDEMU_RULE_COUNT * LCDEMU_SEVERITY_COUNT, "no group is ever dropped");

struct lcdemu_group *lcdemu_get_or_add_group(struct lcdemu_findings *findings, enum lcdemu_rule rule,
                                             enum lcdemu_severity severity)
{
    struct lcdemu_group *group = findings->groups;

    for (; group < findings->groups + findings->count; group++)
        if (group->worst.rule == rule && group->worst.severity == severity)
            return group;
    findings->count++;
    *group = (struct lcdemu_group){.worst = {.rule = rule, .severity = severity}};
    return group;
}

/* Every limit is a minimum, except that of read-too-late. */
static int64_t get_violation_ns(const struct lcdemu_finding *finding)
{
    const int64_t shortfall_ns = finding->timed ? finding->limit_ns - finding->measured_ns : 0;

    return finding->rule == LCDEMU_RULE_READ_TOO_LATE ? -shortfall_ns : shortfall_ns;
}

void lcdemu_group_add_finding(struct lcdemu_group *group, const struct lcdemu_finding *finding)
{
    if (!group->count)
        *group = (struct lcdemu_group){.worst = *finding, .first_ns = finding->time_ns};

    /* The byte of a lost high nibble is known only if its low nibble is lost too. */
    if ((group->parameters & WORST_IS_LATEST) && finding->details.byte_part == LCDEMU_SECOND_NIBBLE &&
        group->worst.details.byte_part == LCDEMU_FIRST_NIBBLE) {
        group->worst.details.byte = finding->details.byte;
        group->worst.details.byte_part = LCDEMU_FULL_BYTE;
    }
    group->parameters &= ~WORST_IS_LATEST;
    if (group->count++ == 0 || get_violation_ns(finding) > get_violation_ns(&group->worst)) {
        group->worst = *finding;
        group->parameters |= WORST_IS_LATEST;
    }
    if (finding->rule == LCDEMU_RULE_SERIAL_TIMING)
        group->parameters |= UINT32_C(1) << finding->details.parameter % LCDEMU_PARAMETER_COUNT;
}

void lcdemu_findings_add(struct lcdemu_findings *findings, const struct lcdemu_finding *finding)
{
    if (findings && finding && findings->count < LCDEMU_MAX_GROUPS)
        lcdemu_group_add_finding(lcdemu_get_or_add_group(findings, finding->rule, finding->severity), finding);
}
