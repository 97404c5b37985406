/* Fuzzes a .sal file: its meta.json if the input starts with '{', otherwise its run lengths. */
#include "writing.h"

#include <stdlib.h>

enum { VERSION, SPLIT, TRIM, CORRUPT_OFFSET, CORRUPT_SIZE, PARAMETER_COUNT };

constexpr int MAX_RUNS = 256;

static struct byte_buffer make_session(const void *meta, size_t size, const struct byte_buffer channels[2])
{
    const struct zip_member members[] = {{"meta.json", meta, size, true},
                                         {"digital-0.bin", channels[0].data, channels[0].size, true},
                                         {"digital-1.bin", channels[1].data, channels[1].size, true}};

    return make_zip(members, sizeof members / sizeof *members);
}

/* At 1 GHz the sample index equals the time in ns. Each run starts with a sample. */
static void check_runs(const struct byte_buffer *file, const uint64_t *runs)
{
    struct read_result result = read_capture(file->data, file->size, (struct read_options){});
    int64_t now = 0;
    size_t i = 0;

    for (; runs[i]; now += (int64_t)runs[i++])
        if (i == result.sample_count || result.samples[i].time_ns != now ||
            (result.samples[i].levels & 3) != (i % 2 ? 3 : 0))
            abort();
    if (i != result.sample_count || result.info.end_ns != now)
        abort();
    read_result_free(&result);
}

/* Both channels have the same levels; the second is split into two chunks. */
static void write_channels(struct byte_buffer channels[2], const uint8_t *parameters, uint64_t *runs, size_t count,
                           uint64_t trim)
{
    const unsigned version = 1 + parameters[VERSION] % 3;
    const size_t split = 1 + parameters[SPLIT] % count;
    const uint64_t at_split = runs[split];

    for (unsigned i = 0; i < 2; i++)
        append_sal_header(&channels[i], (struct sal_header){version, 1e9, trim, 0, 1 + i});
    append_sal_chunk(&channels[0], version, 0, false, runs);
    runs[split] = 0;
    const uint64_t middle = append_sal_chunk(&channels[1], version, 0, false, runs);

    runs[split] = at_split;
    append_sal_chunk(&channels[1], version, middle, split % 2, runs + split);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint64_t runs[MAX_RUNS + 1] = {};
    struct byte_buffer channels[2] = {{}};
    size_t count = 0;

    if (size <= PARAMETER_COUNT)
        return 0;
    const bool is_meta = data[0] == '{';

    for (; count < MAX_RUNS && PARAMETER_COUNT + count < size; count++)
        runs[count] = 1 + ((uint64_t)(data[PARAMETER_COUNT + count] % 16) << data[PARAMETER_COUNT + count] / 16 * 3);
    write_channels(channels, data, runs, count, is_meta || data[TRIM] % 2 ? 0 : data[TRIM]);
    struct byte_buffer file = is_meta ? make_session(data, size, channels) : make_session("{}", 2, channels);

    if (!is_meta) {
        if (data[TRIM] % 2)
            check_runs(&file, runs);
        for (size_t i = 0; i <= data[CORRUPT_SIZE] % size; i++)
            channels[1].data[(data[CORRUPT_OFFSET] + i) % channels[1].size] = (char)data[size - 1 - i];
        bytes_free(&file);
        file = make_session("{}", 2, channels);
    }
    check_invariants(file.data, file.size);
    bytes_free(&file);
    bytes_free(&channels[0]);
    bytes_free(&channels[1]);
    return 0;
}
