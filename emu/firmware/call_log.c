/* A hash table of interned call frames, and a ring buffer of timestamped call stacks. */
#include "firmware/call_log.h"

#include "firmware/shared_memory.h"

constexpr unsigned MAX_FRAMES = 1'048'576;
constexpr unsigned BUCKET_BITS = 14;

/* Pages that are never written use no physical memory. */
struct call_log {
    call_stack_id buckets[1U << BUCKET_BITS];
    call_stack_id frame_count;
    struct {
        struct call_frame frame;
        call_stack_id next; /* the next frame in the same bucket */
    } frames[MAX_FRAMES];
    uint64_t entry_count;
    struct {
        uint64_t time_ns;
        call_stack_id id;
    } entries[CALL_LOG_ENTRIES];
};

struct call_log *call_log_create()
{
    return allocate_shared_memory(sizeof(struct call_log));
}

void call_log_free(struct call_log *log)
{
    free_shared_memory(log, sizeof *log);
}

call_stack_id call_log_intern_frame(struct call_log *log, struct call_frame frame)
{
    const uint64_t hash = (frame.address ^ (uint64_t)frame.caller << 24) * UINT64_C(0x9E3779B97F4A7C15);
    call_stack_id *bucket = &log->buckets[hash >> (64 - BUCKET_BITS)];

    for (call_stack_id id = *bucket; id; id = log->frames[id].next) {
        const struct call_frame *existing = &log->frames[id].frame;

        if (existing->address == frame.address && existing->caller == frame.caller &&
            existing->is_interrupted == frame.is_interrupted)
            return id;
    }
    if (log->frame_count + 1 == MAX_FRAMES)
        return 0;
    log->frames[++log->frame_count].frame = frame;
    log->frames[log->frame_count].next = *bucket;
    *bucket = log->frame_count;
    return *bucket;
}

struct call_frame call_log_get_frame(const struct call_log *log, call_stack_id id)
{
    return log->frames[id].frame;
}

void call_log_append_entry(struct call_log *log, uint64_t time_ns, call_stack_id id)
{
    if (log->entry_count && log->entries[(log->entry_count - 1) % CALL_LOG_ENTRIES].id == id)
        return;
    log->entries[log->entry_count % CALL_LOG_ENTRIES].time_ns = time_ns;
    log->entries[log->entry_count++ % CALL_LOG_ENTRIES].id = id;
}

uint64_t call_log_get_entry_count(const struct call_log *log)
{
    return log->entry_count;
}

call_stack_id call_log_find_call_stack(const struct call_log *log, uint64_t time_ns)
{
    const uint64_t oldest = log->entry_count > CALL_LOG_ENTRIES ? log->entry_count - CALL_LOG_ENTRIES : 0;

    for (uint64_t i = log->entry_count; i-- > oldest;)
        if (log->entries[i % CALL_LOG_ENTRIES].time_ns <= time_ns)
            return log->entries[i % CALL_LOG_ENTRIES].id;
    return 0;
}
