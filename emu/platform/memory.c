/* Memory allocation that exits on failure. */
#include "platform/memory.h"

#include "platform/error.h"
#include "util/minmax.h"

#include <stdckdint.h>
#include <stdio.h>
#include <stdlib.h>

void *check_allocation(void *block)
{
    if (!block) {
        fputs("lcdemu: out of memory\n", stderr);
        exit(EXIT_ERROR);
    }
    return block;
}

void *allocate(size_t count, size_t size)
{
    return check_allocation(calloc(count ? count : 1, size));
}

void *reallocate(void *block, size_t count, size_t size)
{
    size_t total_size = 0;

    return check_allocation(ckd_mul(&total_size, count ? count : 1, size) ? nullptr : realloc(block, total_size));
}

void *grow_array(void *array, size_t *capacity, size_t min_capacity, size_t element_size)
{
    if (min_capacity <= *capacity)
        return array;
    *capacity = LCDEMU_MAX(2 * *capacity, min_capacity);
    return reallocate(array, *capacity, element_size);
}
