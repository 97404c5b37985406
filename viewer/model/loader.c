/* The loader thread and its life cycle. */
#include "model/loader.h"

#include "platform/memory.h"
#include "util/text.h"
#include "wiring/name_mapping.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>

constexpr size_t MAX_RECORDING_BYTES = (size_t)2 << 30;
constexpr size_t STACK_SIZE = 8 << 20; /* as for a main thread; some systems default to far less */

void loader_lock(struct loader *loader)
{
    pthread_mutex_lock(&loader->mutex);
}

void loader_unlock(struct loader *loader)
{
    pthread_mutex_unlock(&loader->mutex);
}

static void destroy_loader(struct loader *loader)
{
    recording_free(&loader->recording);
    channels_free(&loader->channels);
    test_result_free(&loader->test_result);
    firmware_free(loader->firmware);
    pthread_cond_destroy(&loader->done_condition);
    pthread_mutex_destroy(&loader->mutex);
    free(loader->path);
    free(loader);
}

static bool report_progress(void *context, double progress)
{
    struct loader *loader = context;

    loader_lock(loader);
    loader->progress = progress;

    const bool should_continue = !loader->is_cancelled;
    loader_unlock(loader);
    return should_continue;
}

static void format_notes(struct loader *loader, const struct source_info *info)
{
    struct lcdemu_text notes = lcdemu_make_text(loader->notes, sizeof loader->notes);

    if (info->inferred_map) {
        lcdemu_append(&notes, "Detected from the traffic: ");
        append_map_option(&notes, info->inferred_map);
        lcdemu_append(&notes, "\n");
    }
    for (size_t i = 0; i < MAX_ASSUMPTIONS && info->assumptions[i]; i++)
        lcdemu_append(&notes, "%s\n", info->assumptions[i]);
}

static void start_recording(struct loader *loader, const struct source_info *info, struct error *error)
{
    loader_lock(loader);
    format_notes(loader, info);
    snprintf(loader->map, sizeof loader->map, "%s", info->map ? info->map : "");
    loader->is_open = recording_init(&loader->recording, info, &loader->options, error);
    loader_unlock(loader);
}

static bool can_continue_loading(struct loader *loader, double progress, struct error *error)
{
    if (loader->recording.memory_bytes > MAX_RECORDING_BYTES)
        error_at(error, loader->recording.source_info.name, 0,
                 "the recording exceeds the viewer's limit of %zu MB; shorten the input, or run it "
                 "without the viewer",
                 MAX_RECORDING_BYTES >> 20);
    return !error->failed && report_progress(loader, progress);
}

static void finish_recording(struct loader *loader, struct source *source)
{
    loader_lock(loader);
    if (loader->is_open)
        recording_finish(&loader->recording, source);
    if (source)
        format_notes(loader, source_get_info(source));
    loader->has_final_result = true;
    loader_unlock(loader);
}

static void read_firmware(struct loader *loader, struct error *error)
{
    start_recording(loader, &loader->firmware->handshake.source_info, error);
    while (can_continue_loading(loader, -1, error) && firmware_receive_message(loader->firmware)) {
        loader_lock(loader);
        firmware_apply_message(loader->firmware, &loader->recording, error);
        loader_unlock(loader);
    }
    shutdown(loader->firmware->socket, SHUT_RDWR);
    finish_recording(loader, nullptr);
}

/* Rejects an --at outside the file with the same message as `lcdemu replay`. */
static bool validate_start_time(const struct loader *loader, const struct source *source, struct error *error)
{
    const struct options options = {.stop_time = loader->options.stop_time};
    struct engine playback;
    const bool started = engine_start(&playback, source_get_info(source), &options, error);

    engine_close(&playback);
    return started;
}

static void load_annotations(struct loader *loader, const struct source_info *info,
                             struct source_progress_callback callback)
{
    struct channel_set channels = {};
    struct test_result test_result = {};

    if (info->scenario)
        expectations_check(&test_result, info, &loader->recording.options, callback);
    else if (!loader->is_live)
        channels_load(&channels, loader->path, info, &loader->options, callback);
    loader_lock(loader);
    loader->channels = channels;
    loader->test_result = test_result;
    loader_unlock(loader);
}

static void read_file(struct loader *loader, struct error *error)
{
    const struct source_progress_callback callback = {report_progress, loader};
    struct source *source = source_open(loader->path, &loader->options, &callback, error);
    const struct lcdemu_edge *edges = nullptr;
    size_t count = 0;

    if (source && validate_start_time(loader, source, error)) {
        start_recording(loader, source_get_info(source), error);
        while (can_continue_loading(loader, source_get_progress(source), error) &&
               (count = source_read(source, &edges, error))) {
            loader_lock(loader);
            recording_add_edges(&loader->recording, edges, count);
            loader_unlock(loader);
        }
        finish_recording(loader, error->failed ? nullptr : source);
        if (can_continue_loading(loader, 1, error))
            load_annotations(loader, source_get_info(source), callback);
    }
    source_close(source);
}

static void *run_loader_thread(void *context)
{
    struct loader *loader = context;
    struct error error = {};

    if (loader->firmware)
        read_firmware(loader, &error);
    else
        read_file(loader, &error);
    loader_lock(loader);
    loader->error = error;
    loader->is_done = true;

    const bool is_owner = loader->is_cancelled && loader->is_live;
    pthread_cond_signal(&loader->done_condition);
    loader_unlock(loader);
    if (is_owner)
        destroy_loader(loader);
    return nullptr;
}

static bool is_pipe(const char *path)
{
    struct stat status;

    return strcmp(path, "-") == 0 || (stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode));
}

struct loader *loader_start(const char *path, struct firmware_connection *firmware, const struct options *options)
{
    struct loader *loader = allocate(1, sizeof *loader);
    pthread_attr_t attributes;

    loader->path = check_allocation(strdup(path));
    loader->firmware = firmware;
    loader->is_live = firmware || is_pipe(path);
    loader->options = *options;
    loader->options.is_interactive = loader->is_live;
    loader->progress = -1;
    pthread_mutex_init(&loader->mutex, nullptr);
    pthread_cond_init(&loader->done_condition, nullptr);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    if (!*path)
        loader->is_done = true;
    else if (pthread_create(&loader->thread, &attributes, run_loader_thread, loader) != 0)
        loader->is_done = !error_set(&loader->error, "cannot start the loader thread");
    pthread_attr_destroy(&attributes);
    return loader;
}

/* A pipe read cannot be interrupted, so that thread destroys the loader when the read returns. */
void loader_stop(struct loader *loader)
{
    if (!loader)
        return;
    loader_lock(loader);
    loader->is_cancelled = true;
    if (loader->firmware)
        shutdown(loader->firmware->socket, SHUT_RDWR);
    while (!loader->is_done && !loader->is_live)
        pthread_cond_wait(&loader->done_condition, &loader->mutex);

    const bool is_owner = loader->is_done;
    loader_unlock(loader);
    if (is_owner)
        destroy_loader(loader);
}

bool loader_wait_until_done(struct loader *loader, int timeout_ms)
{
    struct timespec deadline;

    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += timeout_ms % 1000 * LCDEMU_NS_PER_MS;
    deadline.tv_sec += timeout_ms / 1000 + deadline.tv_nsec / LCDEMU_NS_PER_S;
    deadline.tv_nsec %= LCDEMU_NS_PER_S;
    loader_lock(loader);
    while (!loader->is_done && pthread_cond_timedwait(&loader->done_condition, &loader->mutex, &deadline) == 0)
        continue;

    const bool done = loader->is_done;
    loader_unlock(loader);
    return done;
}
