/* Output files: each is written completely or not at all, and never over an input. */
#ifndef LCDEMU_PLATFORM_OUTPUT_H
#define LCDEMU_PLATFORM_OUTPUT_H

#include "platform/error.h"

#include <stdio.h>

struct output {
    FILE *file; /* nullptr when closed */
    const char *path;
    char *target_path;
    char *temporary_path;   /* nullptr unless output_commit() renames a temporary file */
    bool overwrites_target; /* `file` is unlinked, and output_commit() copies it over the target */
};

/* Call first in main(), so that no file gets the descriptor of a closed standard stream. */
void reserve_standard_streams();

/* If `path` is "-", reserves standard output for it, and redirects the report to standard error. */
void output_claim_stdout(const char *path);

/* Makes output_open() reject this file under any name. "-" is standard input. */
void output_protect_input(const char *input_path);

/* Returns whether two paths resolve to the same directory entry, which need not exist yet. */
bool output_is_same_path(const char *path, const char *other);

/* `path` must outlive the output. A fatal signal removes the temporary file. */
[[nodiscard]] bool output_open(struct output *output, const char *path, struct error *error);

/* Replaces the target if every write succeeded. Closes the output in either case. */
[[nodiscard]] bool output_commit(struct output *output, struct error *error);

/* Closes the output and leaves the target unchanged. Accepts a closed or zeroed output. */
void output_discard(struct output *output);

#endif
