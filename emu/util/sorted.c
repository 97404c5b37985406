/* Sorting and binary search for arrays of uint64_t. */
#include "util/sorted.h"

#include <stdlib.h>

static int compare_uint64(const void *a, const void *b)
{
    const uint64_t *first = a;
    const uint64_t *second = b;

    return (*first > *second) - (*first < *second);
}

void lcdemu_sort_uint64(uint64_t *numbers, size_t count)
{
    qsort(numbers, count, sizeof *numbers, compare_uint64);
}

size_t lcdemu_find_lower_bound(const uint64_t *numbers, size_t count, uint64_t value)
{
    size_t low = 0;

    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;

        if (numbers[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
