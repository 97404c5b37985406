/* Checks that text reads the same from two gzip members through a pipe, then corrupts the gzip. */
#include "writing.h"

#include <stdlib.h>

enum { SPLIT, READ_SIZE, CORRUPT_OFFSET, CORRUPT_BYTE, TRUNCATION, PARAMETER_COUNT };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size <= PARAMETER_COUNT)
        return 0;
    const uint8_t *text = data + PARAMETER_COUNT;
    const size_t length = size - PARAMETER_COUNT;
    const size_t first = length * data[SPLIT] / 255;
    struct byte_buffer file = {};

    append_gzip(&file, text, first);
    append_gzip(&file, text + first, length - first);
    struct read_result plain = read_capture(text, length, (struct read_options){});
    struct read_result compressed =
        read_capture(file.data, file.size, (struct read_options){.max_read_size = data[READ_SIZE]});

    /* Input that is itself compressed gets a different error message. */
    if (!strstr(compressed.error.text, "zcat") && !are_results_equal(&plain, &compressed))
        abort();
    ((uint8_t *)file.data)[file.size * data[CORRUPT_OFFSET] / 256] ^= data[CORRUPT_BYTE];
    check_invariants(file.data, file.size - file.size * data[TRUNCATION] / 256);
    read_result_free(&plain);
    read_result_free(&compressed);
    bytes_free(&file);
    return 0;
}
