/* The open file. It stays displayed until its replacement has loaded without an error. */
#ifndef LCDEMU_VIEWER_DOCUMENT_H
#define LCDEMU_VIEWER_DOCUMENT_H

#include "model/loader.h"

#include <sys/stat.h>

/* The interval at which to call document_poll_events() while nothing is loading. */
constexpr int DOCUMENT_POLL_MS = 250;

enum document_event { DOCUMENT_UNCHANGED, DOCUMENT_OPENED, DOCUMENT_RELOADED, DOCUMENT_REJECTED };

struct document {
    struct loader *current;
    struct loader *pending;                             /* nullptr if none */
    bool is_new_file;                                   /* `pending` is not a reload */
    struct error error;                                 /* of the last pending loader */
    struct stat loaded_stat, polled_stat, pending_stat; /* of the current version, the last poll, and `pending` */
    uint64_t last_poll_ms;
    int unstable_poll_count;
};

/* The parameters are those of loader_start(). */
void document_init(struct document *document, const char *path, struct firmware_connection *firmware,
                   const struct options *options);
void document_free(struct document *document);

void document_open(struct document *document, const char *path);

/* Returns false for a pipe or firmware, which can be read only once. */
bool document_reload(struct document *document, const struct options *options);

/* Returns the options of the pending loader, if any, or else of the current one. */
const struct options *document_get_options(const struct document *document);

/* May replace `current`, so the caller must not hold its lock. */
enum document_event document_poll_events(struct document *document, uint64_t now_ms);

#endif
