/* Fuzzes the samples of a sigrok session, in two chunks, then corrupts the archive. */
#include "writing.h"

#include <stdlib.h>

enum { SAMPLE_BYTES, RATE, SPLIT, CORRUPT_OFFSET_HIGH, CORRUPT_OFFSET_LOW, CORRUPT_BYTE, PARAMETER_COUNT };

constexpr int PROBES = 8;

/* The probes are bits 0 to 7, so the changes are those of each sample's first byte. */
static void check_changes(const struct byte_buffer *file, const uint8_t *samples, size_t count, size_t sample_bytes)
{
    struct read_result result = read_capture(file->data, file->size, (struct read_options){});
    size_t sample_count = 0;

    for (size_t i = 0; i < count; i++) {
        const uint8_t levels = samples[i * sample_bytes];

        if (i && levels == samples[(i - 1) * sample_bytes])
            continue;
        if (sample_count == result.sample_count || (uint8_t)result.samples[sample_count].levels != levels)
            abort();
        sample_count++;
    }
    if (sample_count != result.sample_count)
        abort();
    read_result_free(&result);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < PARAMETER_COUNT)
        return 0;
    const uint8_t *samples = data + PARAMETER_COUNT;
    const size_t sample_bytes = 1 + data[SAMPLE_BYTES] % MAX_SAMPLE_BYTES;
    const size_t total = size - PARAMETER_COUNT;
    const size_t first = total * data[SPLIT] / 255;
    struct byte_buffer metadata = {};

    bytes_append_format(&metadata, "[device 1]\ncapturefile=logic-1\nunitsize=%zu\nsamplerate=%d MHz\n", sample_bytes,
                        1 + 7 * data[RATE]);
    for (int probe = 1; probe <= PROBES; probe++)
        bytes_append_format(&metadata, "probe%d=D%d\n", probe, probe - 1);
    const struct zip_member members[] = {{"metadata", metadata.data, metadata.size, true},
                                         {"logic-1-2", samples + first, total - first, true},
                                         {"logic-1-1", samples, first, false}};
    struct byte_buffer file = make_zip(members, sizeof members / sizeof *members);

    check_changes(&file, samples, total / sample_bytes, sample_bytes);
    file.data[(size_t)(data[CORRUPT_OFFSET_HIGH] << 8 | data[CORRUPT_OFFSET_LOW]) % file.size] =
        (char)data[CORRUPT_BYTE];
    check_invariants(file.data, file.size);
    bytes_free(&file);
    bytes_free(&metadata);
    return 0;
}
