/* The INI metadata of sigrok sessions, and of DSView, which is derived from sigrok. */
#ifndef LCDEMU_CAPTURE_ZIP_INI_H
#define LCDEMU_CAPTURE_ZIP_INI_H

#include "capture/bounds.h"
#include "util/span.h"

/* Returns the lines of the first section called `name`, which is in lower case: "[header]". */
struct lcdemu_span ini_find_section(struct lcdemu_span text, const char *name);

/* Returns the value of `key`; its `start` is nullptr if the key is absent. */
struct lcdemu_span ini_find_value(struct lcdemu_span section, const char *key);

/* The values of probe0, probe1 and so on, indexed by number. */
struct probe_names {
    struct lcdemu_span names[MAX_CHANNEL_NUMBER + 1];
};

void ini_read_probes(struct lcdemu_span section, struct probe_names *probes);

#endif
