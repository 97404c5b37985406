/* The snapshot files of `expect snapshot`: a screen as reviewable text. docs/scenarios.md defines the format. */
#ifndef LCDEMU_SCENARIO_SNAPSHOT_H
#define LCDEMU_SCENARIO_SNAPSHOT_H

#include "scenario/files.h"
#include "util/text.h"

constexpr size_t SNAPSHOT_MAX_BYTES = 65536;

struct snapshot {
    char *path;
    char *text;            /* with normalized white space and without comments; nullptr if there is no file */
    bool is_final;         /* --update-snapshots has confirmed or written it, so it must not change again */
    bool is_update_unseen; /* it was written, and the test result has not counted that yet */
    char *write_error;     /* why it could not be written, or nullptr */
};

/* Reads the file `path`, which need not exist. Returns nullptr if it cannot be read or is not a snapshot. */
struct snapshot *snapshot_load(const char *path, scenario_file_reader *read_file, struct error *error);
void snapshot_free(struct snapshot *snapshot);

/* On a mismatch, appends the lines that differ to `message`, which may be nullptr. */
bool snapshot_matches(const struct snapshot *snapshot, const struct lcdemu *lcd, struct lcdemu_text *message);

/* Like snapshot_matches(), but first replaces the file with the screen of `lcd` unless `is_final` is set. */
bool snapshot_update(struct snapshot *snapshot, const struct lcdemu *lcd, struct lcdemu_text *message);

#endif
