/* Memory that stays shared after fork(), for the board of a native firmware process. */
#ifndef LCDEMU_FIRMWARE_SHARED_MEMORY_H
#define LCDEMU_FIRMWARE_SHARED_MEMORY_H

#include <stddef.h>

/* Returns zeroed memory, never nullptr. Pages that are never written use no physical memory. */
void *allocate_shared_memory(size_t size);
void free_shared_memory(void *block, size_t size);

#endif
