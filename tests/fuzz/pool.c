/*
 * A pool of large allocations for the fuzzers. AddressSanitizer maps each large block separately, and the page faults
 * take half of the run time. The pool reuses blocks at their exact size, and poisons them while they are free.
 */
#include <sanitizer/asan_interface.h>
#include <stdckdint.h>
#include <stdlib.h>
#include <string.h>

constexpr int LARGE_BYTES = 100000;
constexpr int SLOT_COUNT = 16;

static struct pool_slot {
    void *block;
    size_t size;
    bool is_used;
} slots[SLOT_COUNT];

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): names for --wrap */
typeof(malloc) __real_malloc, __wrap_malloc;
typeof(calloc) __real_calloc, __wrap_calloc;
typeof(realloc) __real_realloc, __wrap_realloc;
typeof(free) __real_free, __wrap_free;

const char *__asan_default_options()
{
    return "clear_shadow_mmap_threshold=8000000:quarantine_size_mb=2:malloc_context_size=4";
}

static struct pool_slot *find_slot(const void *block)
{
    for (struct pool_slot *slot = slots; block && slot < slots + SLOT_COUNT; slot++)
        if (slot->is_used && slot->block == block)
            return slot;
    return nullptr;
}

/* Aborts if no slot is free, which indicates a leak. */
void *__wrap_malloc(size_t size)
{
    struct pool_slot *chosen = nullptr;

    if (size < LARGE_BYTES)
        return __real_malloc(size);
    for (struct pool_slot *slot = slots; slot < slots + SLOT_COUNT; slot++)
        if (!slot->is_used && (!chosen || slot->size == size || (!slot->block && chosen->size != size)))
            chosen = slot;
    if (!chosen)
        abort();
    if (chosen->size != size) {
        __real_free(chosen->block);
        chosen->block = __real_malloc(size);
    }
    *chosen = (struct pool_slot){chosen->block, size, true};
    ASAN_UNPOISON_MEMORY_REGION(chosen->block, size);
    return chosen->block;
}

void *__wrap_calloc(size_t count, size_t size)
{
    size_t total = 0;

    if (ckd_mul(&total, count, size) || total < LARGE_BYTES)
        return __real_calloc(count, size);
    return memset(__wrap_malloc(total), 0, total);
}

void *__wrap_realloc(void *block, size_t size)
{
    struct pool_slot *slot = find_slot(block);

    if (slot)
        *slot = (struct pool_slot){};
    return __real_realloc(block, size);
}

void __wrap_free(void *block)
{
    struct pool_slot *slot = find_slot(block);

    if (!slot) {
        __real_free(block);
        return;
    }
    slot->is_used = false;
    ASAN_POISON_MEMORY_REGION(block, slot->size);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
