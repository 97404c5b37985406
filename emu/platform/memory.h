/* Memory allocation for the programs. Out of memory, each function exits with EXIT_ERROR. */
#ifndef LCDEMU_PLATFORM_MEMORY_H
#define LCDEMU_PLATFORM_MEMORY_H

#include <stddef.h>

/* Checks the result of a library's allocation function, and returns `block`. */
void *check_allocation(void *block);

/* calloc() and reallocarray() that never return nullptr, even for a `count` of 0. */
void *allocate(size_t count, size_t size);
void *reallocate(void *block, size_t count, size_t size);

/* Returns `array`, reallocated if `*capacity` is less than `min_capacity` elements. */
void *grow_array(void *array, size_t *capacity, size_t min_capacity, size_t element_size);

#endif
