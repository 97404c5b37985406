/* A thread that reads ahead in a long file while the caller processes the previous samples. */
#ifndef LCDEMU_CAPTURE_WORKER_H
#define LCDEMU_CAPTURE_WORKER_H

#include "capture/capture.h"

struct worker;

/* The state of the capture after the samples of a batch. */
struct worker_status {
    struct capture_info info;
    double progress;
    bool has_ended;
};

/* The worker owns `capture` until worker_close(). Returns nullptr if no thread can be used. */
struct worker *worker_start(struct capture *capture);
void worker_close(struct worker *worker);

/* Returns 0 at the end, or after a timeout of 100 ms. */
size_t worker_read_samples(struct worker *worker, struct sample *samples, size_t capacity,
                           struct worker_status *status);

#endif
