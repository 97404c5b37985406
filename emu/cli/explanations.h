/* The table that explanations.py generates from docs/rules.md. */
#ifndef LCDEMU_CLI_EXPLANATIONS_H
#define LCDEMU_CLI_EXPLANATIONS_H

struct explanation {
    const char *rule;
    const char *summary;
    const char *text;
};

/* The last entry has a null `rule` and empty strings. */
extern const struct explanation explanations[];

#endif
