/* The read-ahead thread and its ring buffer of sample batches. */
#include "capture/worker.h"

#include "capture/reader.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

constexpr int BATCH_COUNT = 6;
constexpr int BATCH_SAMPLES = 16384; /* amortizes the cost of waking a thread */
constexpr int STACK_BYTES = 1'048'576;
constexpr int TIMEOUT_NS = 100'000'000;

struct worker_batch {
    struct worker_status status;
    size_t sample_count;
    struct sample samples[BATCH_SAMPLES];
};

struct worker {
    struct capture *capture;
    pthread_t thread;

    pthread_mutex_t lock; /* protects the members up to `is_stopping` */
    pthread_cond_t condition;
    uint64_t produced_count, consumed_count; /* total numbers of batches */
    double progress;
    bool is_stopping;

    const struct worker_batch *current_batch; /* only the consumer uses this and `read_count` */
    size_t read_count;
    struct worker_batch batches[BATCH_COUNT];
};

static bool should_continue(void *context)
{
    struct worker *worker = context;

    pthread_mutex_lock(&worker->lock);
    worker->progress = reader_get_progress(worker->capture);
    const bool is_running = !worker->is_stopping;

    pthread_mutex_unlock(&worker->lock);
    return is_running;
}

static bool publish_batch(struct worker *worker, bool is_last)
{
    pthread_mutex_lock(&worker->lock);
    worker->produced_count++;
    pthread_cond_signal(&worker->condition);
    while (!is_last && !worker->is_stopping && worker->produced_count - worker->consumed_count == BATCH_COUNT)
        pthread_cond_wait(&worker->condition, &worker->lock);
    is_last |= worker->is_stopping;
    pthread_mutex_unlock(&worker->lock);
    return !is_last;
}

static void *run_worker(void *context)
{
    struct worker *worker = context;
    struct capture *capture = worker->capture;
    struct worker_batch *batch = nullptr;

    capture->callback = (struct progress_callback){should_continue, worker};
    do {
        batch = &worker->batches[worker->produced_count % BATCH_COUNT];
        batch->sample_count = reader_read_samples(capture, batch->samples, BATCH_SAMPLES);
        batch->status = (struct worker_status){capture->info, reader_get_progress(capture), !batch->sample_count};
    } while (publish_batch(worker, batch->status.has_ended));
    return nullptr;
}

/* Blocks all signals in the new thread, so that the caller's threads handle them. */
static bool start_thread(struct worker *worker)
{
    pthread_attr_t attributes;
    sigset_t all;
    sigset_t previous;

    if (pthread_attr_init(&attributes) != 0)
        return false;
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    const bool started = pthread_create(&worker->thread, &attributes, run_worker, worker) == 0;

    pthread_sigmask(SIG_SETMASK, &previous, nullptr);
    pthread_attr_destroy(&attributes);
    return started;
}

static void free_worker(struct worker *worker)
{
    pthread_cond_destroy(&worker->condition);
    pthread_mutex_destroy(&worker->lock);
    free(worker);
}

/* _SC_NPROCESSORS_ONLN is not in POSIX.1-2008, and Apple's headers hide it. */
static bool has_second_core()
{
#ifdef _SC_NPROCESSORS_ONLN
    return sysconf(_SC_NPROCESSORS_ONLN) > 1;
#else
    return true;
#endif
}

struct worker *worker_start(struct capture *capture)
{
    if (!has_second_core())
        return nullptr;
    struct worker *worker = allocate(1, sizeof *worker);

    worker->capture = capture;
    worker->progress = reader_get_progress(capture);
    pthread_mutex_init(&worker->lock, nullptr);
    pthread_cond_init(&worker->condition, nullptr);
    if (start_thread(worker))
        return worker;
    free_worker(worker);
    return nullptr;
}

void worker_close(struct worker *worker)
{
    if (!worker)
        return;
    pthread_mutex_lock(&worker->lock);
    worker->is_stopping = true;
    pthread_cond_signal(&worker->condition);
    pthread_mutex_unlock(&worker->lock);
    pthread_join(worker->thread, nullptr);
    free_worker(worker);
}

static void open_next_batch(struct worker *worker, struct worker_status *status)
{
    struct timespec deadline;

    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += (deadline.tv_nsec + TIMEOUT_NS) / LCDEMU_NS_PER_S;
    deadline.tv_nsec = (deadline.tv_nsec + TIMEOUT_NS) % LCDEMU_NS_PER_S;
    pthread_mutex_lock(&worker->lock);
    worker->consumed_count += worker->current_batch != nullptr;
    if (worker->produced_count - worker->consumed_count <= BATCH_COUNT / 2)
        pthread_cond_signal(&worker->condition);
    if (worker->produced_count == worker->consumed_count)
        pthread_cond_timedwait(&worker->condition, &worker->lock, &deadline);
    worker->current_batch = worker->produced_count > worker->consumed_count
                                ? &worker->batches[worker->consumed_count % BATCH_COUNT]
                                : nullptr;
    worker->read_count = 0;
    if (worker->current_batch)
        *status = worker->current_batch->status;
    else
        status->progress = worker->progress;
    pthread_mutex_unlock(&worker->lock);
}

size_t worker_read_samples(struct worker *worker, struct sample *samples, size_t capacity, struct worker_status *status)
{
    if (!worker->current_batch || worker->read_count == worker->current_batch->sample_count)
        open_next_batch(worker, status);
    if (!worker->current_batch)
        return 0;
    const size_t count = LCDEMU_MIN(worker->current_batch->sample_count - worker->read_count, capacity);

    memcpy(samples, worker->current_batch->samples + worker->read_count, count * sizeof *samples);
    worker->read_count += count;
    return count;
}
