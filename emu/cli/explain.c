/* `lcdemu explain`: prints the rule descriptions that are compiled in from docs/rules.md. */
#include "cli/commands.h"
#include "cli/explanations.h"
#include "core/rules.h"
#include "diagnosis/report.h"
#include "platform/terminal.h"

#include <string.h>

static const struct explanation *find_explanation(enum lcdemu_rule rule)
{
    const struct explanation *entry = explanations;

    while (entry->rule && strcmp(entry->rule, lcdemu_rule_name(rule)) != 0)
        entry++;
    return entry;
}

static void list_rules(enum lcdemu_severity severity)
{
    for (enum lcdemu_rule rule = 0; lcdemu_rule_name(rule); rule++)
        if (lcdemu_get_rule_severity(rule) == severity)
            printf("%-20s %-8s %s\n", lcdemu_rule_name(rule), lcdemu_get_severity_name(severity),
                   find_explanation(rule)->summary);
}

int execute_explain(const struct options *options)
{
    struct error error = {};

    if (!options->operand_count) {
        for (int severity = LCDEMU_SEVERITY_ERROR; severity >= LCDEMU_SEVERITY_NOTE; severity--)
            list_rules((enum lcdemu_severity)severity);
        puts("\n`lcdemu explain RULE` describes a rule and its fix.");
        return EXIT_OK;
    }

    const int rule_index = options_find_rule(options->operands[0], &error);
    if (rule_index < 0)
        return error_print(&error);
    const enum lcdemu_rule rule = (enum lcdemu_rule)rule_index;
    printf("%s (%s): %s\n\n%s", lcdemu_rule_name(rule), lcdemu_get_severity_name(lcdemu_get_rule_severity(rule)),
           find_explanation(rule)->summary, find_explanation(rule)->text);
    return EXIT_OK;
}
