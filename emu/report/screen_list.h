/* --screens: lists each distinct settled screen with its time, in constant memory. */
#ifndef LCDEMU_REPORT_SCREEN_LIST_H
#define LCDEMU_REPORT_SCREEN_LIST_H

#include "engine/engine.h"

#include <stdio.h>

struct screen_list {
    int64_t origin_ns;
    FILE *spool; /* temporary file that buffers JSON until the run has succeeded */
    bool has_entries;
    char rows[LCDEMU_MAX_ROWS][LCDEMU_ROW_SIZE]; /* of the last entry */
};

/* Without --json, entries are printed immediately, each on one line. */
[[nodiscard]] bool screen_list_open(struct screen_list *list, const struct engine *engine, struct error *error);

/* Adds the screen of `lcd`, unless its text equals that of the last entry. `time_ns` is display time. */
void screen_list_add(struct screen_list *list, const struct lcdemu *lcd, uint64_t time_ns);
[[nodiscard]] bool screen_list_finish(struct screen_list *list, struct error *error);

void screen_list_close(struct screen_list *list);

#endif
