/* Tests of the sigrok session reader. */
#include "expect.h"

#include <stdio.h>

#define DEVICE "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n"
#define ONE_BYTE DEVICE "samplerate=1 MHz\nprobe1=RS\nprobe2=E\nunitsize=1\n"

static void assert_read_metadata(const char *metadata, int64_t rate_hz, const char *expected)
{
    const struct zip_member members[] = {{"metadata", metadata, strlen(metadata), true},
                                         MEMBER("logic-1-1", "\0\1\1\3")};

    assert_read_archive(members, LCDEMU_COUNT(members), rate_hz, expected);
}

TEST(test_version_1_has_one_member_and_spaced_keys)
{
    const struct zip_member members[] = {MEMBER("logic-1", "\0\0\2\3\3"), MEMBER("version", "1"),
                                         MEMBER("metadata",
                                                "[device 1]\r\n  driver = x\r\n  capturefile = logic-1\r\n"
                                                "unitsize = 1\r\ntotal probes = 32\r\nsamplerate = 200 kHz\r\n"
                                                "probe1 = LCD RS\r\nprobe2 = E\r\ntrigger1 = r\r\n")};
    assert_read_archive(members, LCDEMU_COUNT(members), 0, "LCD RS|E: 0=0* 10000=2 15000=3 ..25000");
}

TEST(test_chunks_are_concatenated_in_numeric_order)
{
    static const char levels[] = "\0\0\0\0\0\0\0\0\1\2\3";
    struct zip_member members[13] = {MEMBER("metadata", ONE_BYTE), MEMBER("analog-1-3-1", "\1\1\1\1")};
    char names[11][16];
    for (int i = 0; i < 11; i++) {
        snprintf(names[i], sizeof names[i], "logic-1-%d", i + 1);
        members[12 - i] = (struct zip_member){names[i], &levels[i], 1, i % 2};
    }
    assert_read_archive(members, LCDEMU_COUNT(members), 0, "RS|E: 0=0* 8000=1 9000=2 10000=3 ..11000");
}

/* The second check adds an archive comment of the maximum length. */
TEST(test_many_chunks_are_found_in_any_order)
{
    enum { CHUNKS = 331, STRIDE = 100 };
    struct zip_member members[CHUNKS + 1] = {[CHUNKS] = MEMBER("metadata", ONE_BYTE)};
    char names[CHUNKS][16];
    for (int i = 0; i < CHUNKS; i++) {
        snprintf(names[i], sizeof names[i], "logic-1-%d", i + 1);
        members[i * STRIDE % CHUNKS] = (struct zip_member){names[i], i == 200 ? "\2" : "\1", 1, false};
    }
    struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));

    assert_read_at_rate(file, 0, "RS|E: 0=1* 200000=2 201000=1 ..331000");
    file.size -= 2;
    append_little_endian(&file, UINT16_MAX, 2);
    bytes_append_repeated(&file, "c", UINT16_MAX);
    assert_read_at_rate(file, 0, "RS|E: 0=1* 200000=2 201000=1 ..331000");
    bytes_free(&file);
}

TEST(test_a_wide_sample_may_straddle_chunks_and_unnamed_bits_are_ignored)
{
    const struct zip_member members[] = {
        MEMBER("metadata", DEVICE "samplerate=1MHz\nunitsize=5\nprobe2=A\nprobe10=B\nprobe40=C\n"),
        MEMBER("logic-1-1", "\0\0\0\0\0\xFD\xFD\xFF\xFF\x7F\2\0"), MEMBER("logic-1-2", "\0\0\x80\0\2\0\0\0\0")};
    assert_read_archive(members, LCDEMU_COUNT(members), 0, "A|B|C: 0=0* 2000=5 3000=2 ..4000");
}

TEST(test_sample_rate_is_parsed_from_metadata_or_overridden)
{
    assert_read_metadata(DEVICE "unitsize=1\nprobe1=A\nsamplerate=2.4 MHz", 0, "A: 0=0* 416=1 ..1666");
    assert_read_metadata(DEVICE "unitsize=1\nprobe1=A\nsamplerate=12.500000 MHz", 0, "A: 0=0* 80=1 ..320");
    assert_read_metadata(DEVICE "unitsize=1\nprobe1=A\nsamplerate=1 GHz", 0, "A: 0=0* 1=1 ..4");
    assert_read_metadata(DEVICE "unitsize=1\nprobe1=A\n", 1000, "A: 0=0* 1000000=1 ..4000000");
    assert_read_metadata(DEVICE "unitsize=1\nprobe1=A\n", 0, ": !  the session has no valid sample rate");
}

/* Duplicates of an idle chunk are skipped; duplicates of a chunk with edges must be inflated. */
TEST(test_repeated_chunks_keep_their_time_and_their_edges)
{
    const struct zip_member members[] = {
        MEMBER("metadata", ONE_BYTE), MEMBER("logic-1-1", "\0\0"),  MEMBER("logic-1-2", "\0\0"),
        MEMBER("logic-1-3", "\0\0"),  MEMBER("logic-1-4", "\0\0"),  MEMBER("logic-1-5", "\0\1"),
        MEMBER("logic-1-6", "\0\1"),  MEMBER("logic-1-7", "\1\1"),  MEMBER("logic-1-8", "\1\1"),
        MEMBER("logic-1-9", "\2\2"),  MEMBER("logic-1-10", "\2\2"), MEMBER("logic-1-11", "\2\2")};
    assert_read_archive(members, LCDEMU_COUNT(members), 0, "RS|E: 0=0* 9000=1 10000=0 11000=1 16000=2 ..22000");
}

TEST(test_missing_chunks_end_the_capture_and_are_counted)
{
    static const char *const cases[][2] = {
        {"logic-1-3", "missing 1 of its chunks"},
        {"logic-1-4", "missing 2 of its chunks"},
        {"logic-1-90002", "missing 90000 of its chunks"},
    };
    struct zip_member members[] = {MEMBER("metadata", ONE_BYTE), MEMBER("logic-1-1", "\0\1"), MEMBER("", "\2")};
    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        members[2].name = cases[i][0];
        struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));

        assert_read_at_rate(file, 0, "RS|E: 0=0* 1000=1 ..2000");
        assert_assumption(file, cases[i][1]);
        bytes_free(&file);
    }
    members[1].name = "logic-1-2";
    assert_read_archive(members, LCDEMU_COUNT(members), 0, ": !  the session lacks its first chunk");
}

TEST(test_unsupported_archives_are_rejected_with_the_fix)
{
    static const char *const cases[][2] = {
        {"[Content_Types].xml", ": !  the file is a spreadsheet workbook; save"},
        {"capture.vcd", ": !  the file is a ZIP archive without an analyzer session; extract"},
    };
    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++)
        assert_read_archive(&(struct zip_member){cases[i][0], "x", 1, false}, 1, 0, cases[i][1]);
    assert_read_metadata("[device 1]\nsamplerate=1 MHz\nanalog1=A0\n", 0,
                         ": !  the session has no logic samples; capture");
    assert_read_metadata(DEVICE "samplerate=1 MHz\nunitsize=1\n", 0, ": !  the session has no logic channel");
    assert_read_metadata(DEVICE "samplerate=1 MHz\nunitsize=5\nprobe1=A", 0, ": !  the session contains no");
}

TEST(test_truncated_or_corrupt_archive_is_rejected)
{
    const struct zip_member members[] = {{"logic-1", "abcdefgh", 8, true}, MEMBER("metadata", ONE_BYTE)};
    struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));
    assert_read_error(file, nullptr);
    for (size_t size = 4; size < file.size; size++)
        assert_read_error((struct byte_buffer){file.data, size, 0}, "truncated or corrupt");
    *(char *)memchr(file.data + 30 + sizeof "logic-1", 'h', 16) = 'x';
    assert_read_error(file, "truncated or corrupt (CRC error)");
    bytes_free(&file);
}
