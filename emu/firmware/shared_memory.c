/* Shared memory as anonymous mmap() regions. */
#include "firmware/shared_memory.h"

#include "platform/memory.h"

#include <sys/mman.h>

void *allocate_shared_memory(size_t size)
{
    void *block = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    return check_allocation(block == MAP_FAILED ? nullptr : block);
}

void free_shared_memory(void *block, size_t size)
{
    if (block)
        munmap(block, size);
}
