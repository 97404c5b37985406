/* --log: writes the decoded instructions, in constant memory. */
#ifndef LCDEMU_REPORT_LOG_H
#define LCDEMU_REPORT_LOG_H

#include "engine/engine.h"

#include <stdio.h>

/* A log has one entry for each transfer, except that consecutive equal status reads share one. */
struct log_counter {
    uint64_t transfer_count;
    uint64_t entry_count;
    unsigned last_poll_key;
};

/* Counts `instruction`, and returns whether it begins a new entry. */
bool log_count_instruction(struct log_counter *count, const struct lcdemu_instruction *instruction);

struct instruction_log {
    const struct engine *engine;
    FILE *spool; /* temporary file that buffers JSON until the run has succeeded */
    struct log_counter counter;
    uint64_t written_count;
    struct lcdemu_instruction first_poll; /* the first of the consecutive equal status reads */
    uint64_t poll_count;
};

/* Attaches `log` to `engine` as an observer. Without --json, entries are printed immediately. */
[[nodiscard]] bool log_open(struct instruction_log *log, struct engine *engine, struct error *error);
[[nodiscard]] bool log_finish(struct instruction_log *log, struct error *error);

void log_close(struct instruction_log *log);

#endif
