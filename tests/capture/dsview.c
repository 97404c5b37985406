/* Tests of the DSView session reader. */
#include "expect.h"

#include <stdio.h>

#define HEADER "[version]\nversion = 3\n[header]\ndriver = DSLogic\ncapturefile = data\n"
#define LOGIC HEADER "device mode = 0\nsamplerate = 1 MHz\n"
#define TWO_PROBES LOGIC "probe0 = RS\nprobe3 = E\n"

TEST(test_samples_are_read_lsb_first_up_to_the_stated_total)
{
    const struct zip_member members[] = {MEMBER("header", TWO_PROBES "total samples = 12\n"), MEMBER("session", "{}"),
                                         MEMBER("L-0/0", "\x06\x14"), MEMBER("L-3/0", "\xFD\x01")};
    assert_read_archive(members, LCDEMU_COUNT(members), 0,
                        "RS|E: 0=2* 1000=1 2000=3 3000=2 9000=0 10000=1 11000=0 ..12000");
    assert_read_archive(members, LCDEMU_COUNT(members), 2'000'000,
                        "RS|E: 0=2* 500=1 1000=3 1500=2 4500=0 5000=1 5500=0 ..6000");
}

/* Saving between two cursors shortens the first block, but does not update the total. */
TEST(test_blocks_are_concatenated_in_numeric_order_with_their_actual_sizes)
{
    struct zip_member members[12] = {MEMBER("header", LOGIC "probe1 = \ntotal samples = 999\ntotal blocks = 11\n")};
    char names[11][16];
    for (int i = 0; i < 11; i++) {
        snprintf(names[i], sizeof names[i], "L-1/%d", i);
        members[11 - i] = (struct zip_member){names[i], i == 10 ? "\1\0" : "\0\0", i ? 2 : 1, i % 2};
    }
    struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));

    assert_read_at_rate(file, 0, "Channel 1: 0=0* 152000=1 153000=0 ..168000");
    assert_assumption(file, nullptr);
    bytes_free(&file);
}

/* Duplicates of an idle block are skipped; duplicates of a block with edges must be inflated. */
TEST(test_repeated_blocks_keep_their_time_and_their_edges)
{
    const struct zip_member members[] = {MEMBER("header", LOGIC "probe0 = E\ntotal samples = 72\n"),
                                         MEMBER("L-0/0", "\0"),
                                         MEMBER("L-0/1", "\0"),
                                         MEMBER("L-0/2", "\xF0"),
                                         MEMBER("L-0/3", "\xF0"),
                                         MEMBER("L-0/4", "\xFF"),
                                         MEMBER("L-0/5", "\xFF"),
                                         MEMBER("L-0/6", "\xFF"),
                                         MEMBER("L-0/7", "\0"),
                                         MEMBER("L-0/8", "\0")};
    assert_read_archive(members, LCDEMU_COUNT(members), 0, "E: 0=0* 20000=1 24000=0 28000=1 56000=0 ..72000");
}

/* The other channel's block evicts such a block from the buffer, and libzip resumes it. */
TEST(test_dense_blocks_of_two_channels_are_interleaved)
{
    enum { BYTES = 50001 };
    static uint8_t blocks[2][BYTES];
    const struct zip_member members[] = {MEMBER("header", TWO_PROBES "total samples = 400008\n"),
                                         {"L-0/0", blocks[0], BYTES, false},
                                         {"L-3/0", blocks[1], BYTES, false}};
    uint64_t seed = 1;
    size_t sample_count = 0;
    for (size_t i = 0; i < 2 * (size_t)BYTES; i++)
        blocks[i % 2][i / 2] = (uint8_t)generate_random(&seed);
    struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));
    struct read_result result = read_capture(file.data, file.size, (struct read_options){});

    for (int64_t i = 0; i < 8 * (int64_t)BYTES; i++) {
        sample_count += sample_count < result.sample_count && result.samples[sample_count].time_ns == 1000 * i;
        assert_int_equal(result.samples[sample_count - 1].levels & 3,
                         (blocks[0][i / 8] >> i % 8 & 1) | (blocks[1][i / 8] >> i % 8 & 1) << 1);
    }
    assert_int_equal(sample_count, result.sample_count);
    read_result_free(&result);
    bytes_free(&file);
}

TEST(test_a_missing_block_ends_the_capture_only_if_its_channel_is_used)
{
    const struct zip_member members[] = {
        MEMBER("header", TWO_PROBES "probe4 = gone\ntotal samples = 24\ntotal blocks = 3\n"),
        MEMBER("L-0/0", "\0"),
        MEMBER("L-0/1", "\xFF"),
        MEMBER("L-0/2", "\0"),
        MEMBER("L-3/0", "\xF0"),
        MEMBER("L-3/2", "\0")};
    struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));
    assert_read_at_rate(file, 0, "RS|E: 0=0* 4000=2 ..8000");
    assert_read_with_options(file, (struct read_options){.ignored_mask = 2}, "RS|E: 0=0* 8000=1 16000=0 ..24000");
    assert_assumption(file, "missing samples of channel 3");
    bytes_free(&file);
}

TEST(test_blocks_after_the_stated_block_count_are_ignored)
{
    const struct zip_member members[] = {MEMBER("header", LOGIC "probe0 = E\ntotal samples = 999\ntotal blocks = 2\n"),
                                         MEMBER("L-0/0", "\0"), MEMBER("L-0/1", "\xF0"), MEMBER("L-0/2", "\x55")};
    assert_read_archive(members, LCDEMU_COUNT(members), 0, "E: 0=0* 12000=1 ..16000");
}

TEST(test_corrupt_block_is_rejected_even_after_the_stated_total)
{
    const struct zip_member members[] = {{"L-0/0", "abcdefgh", 8, true},
                                         MEMBER("header", LOGIC "probe0 = E\ntotal samples = 8\n")};
    struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));
    assert_read_error(file, nullptr);
    *(char *)memchr(file.data + 30, 'h', 16) = 'x';
    assert_read_error(file, "(CRC error)");
    bytes_free(&file);
}

TEST(test_unsupported_sessions_are_rejected_with_the_fix)
{
    static const char *const cases[][3] = {
        {HEADER "device mode = 1\n", "O-0/0", ": !  the DSView session contains voltages"},
        {TWO_PROBES "total samples = 8\n", "data", ": !  the DSView session has an old or unknown"},
        {TWO_PROBES, "L-0/0", ": !  the DSView session has an old or unknown layout; in DSView"},
        {TWO_PROBES "total samples = 8\n", "L-1/0", ": !  the session contains no samples"},
        {TWO_PROBES "total samples = 0\n", "L-0/0", "RS: !  the session contains no samples"},
        {HEADER "probe0 = E\ntotal samples = 8\n", "L-0/0", ": !  the session has no valid"},
    };
    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        const struct zip_member members[] = {{"header", cases[i][0], strlen(cases[i][0]), false},
                                             MEMBER(cases[i][1], "\1")};

        assert_read_archive(members, LCDEMU_COUNT(members), 0, cases[i][2]);
    }
}
