/* Fuzzes the samples of a .dsl file, and also its header if the input starts with '['. */
#include "writing.h"

#include <stdlib.h>

enum { BLOCK_SIZE, SPARE_BITS, CORRUPT_OFFSET_HIGH, CORRUPT_OFFSET_LOW, CORRUPT_BYTE, PARAMETER_COUNT };

static bool get_bit(const uint8_t *bytes, size_t index)
{
    return bytes[index / 8] >> index % 8 & 1;
}

/* At 1 GHz the sample index equals the time in ns. Both channels have the same levels. */
static void check_changes(const struct byte_buffer *file, const uint8_t *bytes, size_t total)
{
    struct read_result result = read_capture(file->data, file->size, (struct read_options){});
    size_t sample_count = 0;

    for (size_t i = 0; i < total; i++) {
        if (i && get_bit(bytes, i) == get_bit(bytes, i - 1))
            continue;
        if (sample_count == result.sample_count || result.samples[sample_count].time_ns != (int64_t)i ||
            (result.samples[sample_count].levels & 3) != (get_bit(bytes, i) ? 3 : 0))
            abort();
        sample_count++;
    }
    if (sample_count != result.sample_count || result.info.end_ns != (int64_t)total)
        abort();
    read_result_free(&result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size <= PARAMETER_COUNT)
        return 0;
    const uint8_t *bytes = data + PARAMETER_COUNT;
    const size_t count = size - PARAMETER_COUNT < 256 ? size - PARAMETER_COUNT : 256;
    const size_t block = data[BLOCK_SIZE] % (count / 3 + 1);
    const size_t total = 8 * count - data[SPARE_BITS] % 8;
    struct byte_buffer header = {};

    if (data[0] == '[')
        bytes_append(&header, data, size);
    else
        bytes_append_format(&header, "[header]\nsamplerate=1 GHz\ntotal samples=%zu\nprobe0=A\nprobe1=B", total);
    const struct zip_member members[] = {{"header", header.data, header.size, true},
                                         {"L-0/0", bytes, count, true},
                                         {"L-1/0", bytes, block, true},
                                         {"L-1/1", bytes + block, block, true},
                                         {"L-1/2", bytes + 2 * block, block, true},
                                         {"L-1/3", bytes + 3 * block, count - 3 * block, true}};
    struct byte_buffer file = make_zip(members, sizeof members / sizeof *members);

    if (data[0] != '[') {
        check_changes(&file, bytes, total);
        file.data[(size_t)(data[CORRUPT_OFFSET_HIGH] << 8 | data[CORRUPT_OFFSET_LOW]) % file.size] =
            (char)data[CORRUPT_BYTE];
    }
    check_invariants(file.data, file.size);
    bytes_free(&file);
    bytes_free(&header);
    return 0;
}
