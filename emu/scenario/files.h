/* Reads the files that a scenario refers to: included scenarios and snapshots. */
#ifndef LCDEMU_SCENARIO_FILES_H
#define LCDEMU_SCENARIO_FILES_H

#include "platform/error.h"

#include <stddef.h>

struct scenario_file_content {
    char *text; /* nullptr if the file does not exist; the caller frees it */
    size_t size;
};

/* Fails if the file exists, but cannot be read or has more than `max_size` bytes. */
typedef bool scenario_file_reader(const char *path, size_t max_size, struct scenario_file_content *content,
                                  struct error *error);

/* The reader for the file system. It accepts only regular files, so it never blocks. */
scenario_file_reader scenario_read_file;

/* Returns `name` relative to the directory of `base_path`, unless it is absolute. The caller frees the result. */
char *scenario_resolve_path(const char *base_path, const char *name);

/* Returns whether two paths name the same file. */
bool scenario_is_same_file(const char *path, const char *other);

#endif
