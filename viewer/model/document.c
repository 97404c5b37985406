/* Opens files, polls them for changes, and swaps in each new version once it has loaded. */
#include "model/document.h"

#include "platform/output.h"

/* A file that keeps changing is reloaded anyway after this many polls. */
constexpr int MAX_UNSTABLE_POLLS = 6;

/* Returns all zeros if `path` does not exist, as happens briefly while an editor saves it. */
static struct stat get_file_stat(const char *path)
{
    struct stat file;

    return stat(path, &file) == 0 ? file : (struct stat){};
}

#ifdef __APPLE__
#define MODIFIED_NS(status) ((status)->st_mtimensec)
#else
#define MODIFIED_NS(status) ((status)->st_mtim.tv_nsec)
#endif

static bool is_same_version(const struct stat *a, const struct stat *b)
{
    return a->st_ino == b->st_ino && a->st_size == b->st_size && a->st_mtime == b->st_mtime &&
           MODIFIED_NS(a) == MODIFIED_NS(b);
}

void document_init(struct document *document, const char *path, struct firmware_connection *firmware,
                   const struct options *options)
{
    *document = (struct document){.loaded_stat = get_file_stat(path)};
    document->current = loader_start(path, firmware, options);
}

void document_free(struct document *document)
{
    loader_stop(document->pending);
    loader_stop(document->current);
}

static void start_loading(struct document *document, const char *path, const struct options *options, bool is_new_file)
{
    struct loader *previous = document->pending; /* `path` and `options` may point into it */

    output_protect_input(path);
    document->pending_stat = get_file_stat(path);
    if (!is_new_file)
        document->loaded_stat = document->pending_stat;
    document->is_new_file = is_new_file;
    document->unstable_poll_count = 0;
    document->pending = loader_start(path, nullptr, options);
    loader_stop(previous);
}

/* Clears --at and --power-on, which apply only to the file that they were given for. */
void document_open(struct document *document, const char *path)
{
    struct options options = document->current->options;

    options.stop_time.is_set = options.power_on_time.is_set = false;
    start_loading(document, path, &options, true);
}

bool document_reload(struct document *document, const struct options *options)
{
    if (!document->current->is_live)
        start_loading(document, document->current->path, options, false);
    return !document->current->is_live;
}

const struct options *document_get_options(const struct document *document)
{
    return document->pending ? &document->pending->options : &document->current->options;
}

static void poll_file(struct document *document, uint64_t now_ms)
{
    if (document->current->is_live || now_ms - document->last_poll_ms < DOCUMENT_POLL_MS)
        return;

    const struct stat file = get_file_stat(document->current->path);
    const bool is_stable = is_same_version(&file, &document->polled_stat);

    document->last_poll_ms = now_ms;
    document->polled_stat = file;
    if (file.st_nlink && !is_same_version(&file, &document->loaded_stat) &&
        (is_stable || ++document->unstable_poll_count >= MAX_UNSTABLE_POLLS))
        document_reload(document, &document->current->options);
}

static enum document_event reject_pending_file(struct document *document)
{
    struct loader *pending = document->pending;

    /* Retry without --map: it may fit only captures from the original setup. */
    if (document->is_new_file && pending->options.map[0] && !pending->is_live) {
        struct options options = pending->options;

        options.map[0] = '\0';
        start_loading(document, pending->path, &options, true);
        return DOCUMENT_UNCHANGED;
    }
    document->error = pending->error;
    document->pending = nullptr;
    loader_stop(pending);
    return DOCUMENT_REJECTED;
}

enum document_event document_poll_events(struct document *document, uint64_t now_ms)
{
    struct loader *pending = document->pending;

    if (!pending) {
        poll_file(document, now_ms);
        return DOCUMENT_UNCHANGED;
    }
    loader_lock(pending);

    const bool failed = pending->error.failed;
    const bool ready = pending->is_done || (pending->is_live && pending->is_open);
    loader_unlock(pending);
    if (failed)
        return reject_pending_file(document);
    if (!ready)
        return DOCUMENT_UNCHANGED;
    loader_stop(document->current);
    document->current = pending;
    document->pending = nullptr;
    document->loaded_stat = document->pending_stat;
    document->error.failed = false;
    return document->is_new_file ? DOCUMENT_OPENED : DOCUMENT_RELOADED;
}
