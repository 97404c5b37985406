/* Arrays of uint64_t in ascending order. */
#ifndef LCDEMU_UTIL_SORTED_H
#define LCDEMU_UTIL_SORTED_H

#include <stddef.h>
#include <stdint.h>

void lcdemu_sort_uint64(uint64_t *numbers, size_t count);

/* Returns the index of the first element that is not less than `value`, or `count`. */
size_t lcdemu_find_lower_bound(const uint64_t *numbers, size_t count, uint64_t value);

#endif
