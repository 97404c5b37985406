/* Loads a source, or the messages of live firmware, into a recording on a background thread. */
#ifndef LCDEMU_VIEWER_LOADER_H
#define LCDEMU_VIEWER_LOADER_H

#include "model/channels.h"
#include "model/expectations.h"
#include "model/firmware.h"

#include <pthread.h>

constexpr size_t NOTES_SIZE = 8192;

struct loader {
    char *path;                           /* empty for no file */
    struct firmware_connection *firmware; /* or nullptr */
    bool is_live;                         /* a pipe or firmware: readable only once, and may never end */
    struct options options;
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t done_condition;

    /* The members below are guarded by `mutex`. */
    bool is_open, has_final_result;
    bool is_done, is_cancelled;
    double progress; /* from 0 to 1; negative if unknown */
    struct error error;
    struct recording recording;
    char notes[NOTES_SIZE];         /* the detected --map and assumptions, one per line; unescaped */
    char map[LIST_OPTION_SIZE];     /* the complete --map of a capture; else empty */
    struct channel_set channels;    /* empty until `is_done` */
    struct test_result test_result; /* likewise */
};

/*
 * If `firmware` is not nullptr, takes ownership of it and uses `path` only as a name. Copies the other arguments. A
 * failure is reported in `error` once `is_done` is set.
 */
struct loader *loader_start(const char *path, struct firmware_connection *firmware, const struct options *options);

/* Cancels and frees `loader` without waiting for an idle pipe. Accepts nullptr. */
void loader_stop(struct loader *loader);

/* Blocks until `is_done` is set. Returns false if `timeout_ms` expires first. */
bool loader_wait_until_done(struct loader *loader, int timeout_ms);

void loader_lock(struct loader *loader);
void loader_unlock(struct loader *loader);

#endif
