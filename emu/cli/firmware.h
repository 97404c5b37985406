/* Declarations shared by the files of `lcdemu firmware`. */
#ifndef LCDEMU_CLI_FIRMWARE_H
#define LCDEMU_CLI_FIRMWARE_H

#include "platform/error.h"

#include <limits.h>
#include <stddef.h>

/* firmware_type.c */

enum firmware_type { FIRMWARE_AVR, FIRMWARE_ARM, FIRMWARE_SKETCH, FIRMWARE_PYTHON };

/* Identifies a binary by its contents, and source code by its extension. */
[[nodiscard]] bool detect_firmware_type(const char *path, enum firmware_type *type, struct error *error);

/* firmware_sketch.c */

struct path {
    char text[PATH_MAX];
};

/* If the result is too long, it is empty, so that every use of it fails. */
[[gnu::format(printf, 1, 2)]] struct path format_path(const char *format, ...);
/* Returns the part of `path` before its last slash. */
struct path get_parent_path(const char *path);
bool has_extension(const char *path, const char *extension);

/* The builder sees the user's files through symbolic links, in the directory layout that it requires. */
struct staged_sketch {
    struct path main_file; /* the absolute path of the user's file */
    struct path directory; /* contains STAGED_NAME/STAGED_NAME.ino and libraries/ */
    struct path_mapping {
        char *staged_path;
        char *original_path;
    } *mappings; /* a later one overrides an earlier one */
    size_t mapping_count;
};

#define STAGED_NAME "lcdemu_sketch"

/* Sets `sketch->main_file` from `path`, which is that file or its directory. */
[[nodiscard]] bool sketch_find_main_file(struct staged_sketch *sketch, const char *path, struct error *error);
/* Replaces the links in `sketch->directory`, which must exist. */
[[nodiscard]] bool sketch_create_links(struct staged_sketch *sketch, struct error *error);
void sketch_add_mapping(struct staged_sketch *sketch, const char *staged_path, const char *original_path);
void sketch_free(struct staged_sketch *sketch);

/* firmware_build.c */

struct arduino_board {
    const char *name;
    const char *mcu;
    const char *fqbn; /* Arduino's fully qualified board name */
};

/* Builds `sketch->main_file` in the user's cache directory. Prints the compiler's messages if that fails. */
[[nodiscard]] bool build_sketch(struct staged_sketch *sketch, const struct arduino_board *board, struct path *elf_path,
                                struct error *error);

#endif
