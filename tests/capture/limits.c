/*
 * Tests each limit of docs/formats.md on both sides, and files that are not captures. Every rejection must take at most
 * 3 s of CPU time and 256 MB of address space.
 */
#include "expect.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#define ONE_WIRE "$var wire 1 ! e $end "
#define BODY "$enddefinitions $end\n#0\n1!\n"
#define DEVICE "[device 1]\ncapturefile=logic-1\nprobe1=E\n"
#define METADATA DEVICE "samplerate=1 GHz\nunitsize=1\n"
#define DSL_HEADER "[header]\nsamplerate = 1 MHz\ntotal samples = 8\nprobe0 = E\n"
constexpr int MAX_MESSAGE_LENGTH = 240;

/* Sanitizers reserve terabytes of address space, and unoptimized builds are too slow. */
#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define UNCAPPED
#endif
#endif
#if defined __SANITIZE_ADDRESS__ || !defined __OPTIMIZE__
#define UNCAPPED
#endif

/* Frees `file`. */
static void assert_rejected(struct byte_buffer file, const char *fragment)
{
    const pid_t child = fork();
    int status = 0;

    if (child == 0) {
#ifndef UNCAPPED
        setrlimit(RLIMIT_CPU, &(struct rlimit){3, 3});
        setrlimit(RLIMIT_AS, &(struct rlimit){256 << 20, 256 << 20});
#endif
        struct read_result result = read_capture(file.data, file.size, (struct read_options){});
        const char *text = result.error.text;
        const bool is_expected = strstr(text, fragment) && strlen(text) <= MAX_MESSAGE_LENGTH;

        if (!is_expected)
            fprintf(stderr, "\"%s\" lacks \"%s\", or is long\n", text, fragment);
        read_result_free(&result);
        bytes_free(&file);
        exit(!is_expected);
    }
    bytes_free(&file);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

static void assert_limit(struct byte_buffer (*make)(size_t size), size_t max, const char *fragment)
{
    struct byte_buffer file = make(max);

    assert_read_error(file, nullptr);
    bytes_free(&file);
    assert_rejected(make(max + 1), fragment);
}

static struct byte_buffer make_repeated_text(const char *before, const char *repeated, size_t times, const char *after)
{
    struct byte_buffer file = {};

    bytes_append_format(&file, "%s", before);
    bytes_append_repeated(&file, repeated, times);
    bytes_append_format(&file, "%s", after);
    return file;
}

static struct byte_buffer make_vcd_with_token(size_t size)
{
    return make_repeated_text(ONE_WIRE BODY "#1\nb", "0", size - 1, " !\n#2\n");
}

static struct byte_buffer make_vcd_with_signals(size_t count)
{
    struct byte_buffer file = make_repeated_text(ONE_WIRE, "", 0, "");

    for (size_t i = 1; i < count; i++)
        bytes_append_format(&file, "$var reg 1 %zx s $end\n", i);
    bytes_append_format(&file, BODY);
    return file;
}

static struct byte_buffer make_vcd_with_name(size_t size)
{
    return make_repeated_text("$var wire 1 ! ", "n", size, " $end " BODY);
}

/* Each name takes its length plus 1 byte, and the shared identifier takes 1 byte. */
static struct byte_buffer make_vcd_with_names(size_t size)
{
    struct byte_buffer file = {};

    for (size--; size;) {
        const int length = size > 4000 ? 2000 : (int)size - 1;

        bytes_append_format(&file, "$var wire 1 ! %0*d $end\n", length, 0);
        size -= (size_t)length + 1;
    }
    bytes_append_format(&file, BODY);
    return file;
}

static struct byte_buffer make_vcd_with_vector(size_t width)
{
    struct byte_buffer file = {};

    bytes_append_format(&file, "$var wire %zu ! d $end " BODY, width);
    return file;
}

static struct byte_buffer make_vcd_with_scopes(size_t depth)
{
    return make_repeated_text("", "$scope module m $end\n", depth, ONE_WIRE BODY);
}

static struct byte_buffer make_vcd_with_header(size_t size)
{
    static const char blanks[] = "                                                                ";
    const size_t padding = size - strlen(ONE_WIRE "$enddefinitions $end");
    struct byte_buffer file = make_repeated_text(ONE_WIRE, blanks, padding / strlen(blanks), "");

    bytes_append_repeated(&file, " ", padding % strlen(blanks));
    bytes_append_format(&file, BODY);
    return file;
}

TEST(test_vcd_limits_are_enforced)
{
    assert_limit(make_vcd_with_token, 1'048'576, ":5: a token is longer than the limit");
    assert_limit(make_vcd_with_signals, 250000, ":250000: there are more signals than the limit");
    assert_limit(make_vcd_with_name, 4096, ":1: a name is longer than the limit");
    assert_limit(make_vcd_with_names, 32 << 20, "names take more than the limit");
    assert_limit(make_vcd_with_vector, 1'000'000, ":1: 'd' is wider than the limit");
    assert_limit(make_vcd_with_scopes, 256, ":257: scopes are nested deeper than the limit");
    assert_limit(make_vcd_with_header, 64 << 20, "the header is longer than the limit");
}

static struct byte_buffer make_csv_with_line(size_t size)
{
    return make_repeated_text("Time [s],A,B\n0.0,0,0\n0.1,0,", " ", size - strlen("0.1,0,1"), "1\n");
}

static struct byte_buffer make_csv_with_columns(size_t count)
{
    return make_repeated_text("0.5", ",1", count - 1, "\n");
}

static struct byte_buffer make_csv_with_header(size_t lines)
{
    return make_repeated_text("", "; a comment\n", lines - 1, "Time [s],A,B\n0.0,0,1\n");
}

static struct byte_buffer make_csv_with_label(size_t size)
{
    return make_repeated_text("Time [s],A,", "n", size, "\n0.0,0,1\n");
}

TEST(test_csv_limits_are_enforced)
{
    assert_limit(make_csv_with_line, 1'048'576, ":3: a line is longer than the limit");
    assert_limit(make_csv_with_columns, 4096, ":1: there are more columns than the limit");
    assert_limit(make_csv_with_header, 1000, "no row of samples comes within the limit");
    assert_limit(make_csv_with_label, 4096, "is longer than the limit");
}

/* Frees `metadata`. All chunks except the first are empty. */
static struct byte_buffer make_session(struct byte_buffer metadata, size_t chunks)
{
    static const char samples[256];
    struct zip_member *members = calloc(chunks + 1, sizeof *members);
    char (*names)[32] = calloc(chunks + 1, sizeof *names);

    members[0] = (struct zip_member){"metadata", metadata.data, metadata.size, false};
    for (size_t i = 1; i <= chunks; i++) {
        snprintf(names[i], sizeof names[i], "logic-1-%zu", i);
        members[i] = (struct zip_member){names[i], samples, i == 1 ? sizeof samples : 0, i > 1};
    }
    const struct byte_buffer file = make_zip(members, chunks + 1);

    free(names);
    free(members);
    bytes_free(&metadata);
    return file;
}

static struct byte_buffer make_sr_with_metadata(size_t size)
{
    return make_session(make_repeated_text(METADATA, "\n", size - strlen(METADATA), ""), 1);
}

static struct byte_buffer make_sr_with_sample_size(size_t size)
{
    struct byte_buffer metadata = {};

    bytes_append_format(&metadata, DEVICE "samplerate=1 MHz\nunitsize=%zu\n", size);
    return make_session(metadata, 1);
}

static struct byte_buffer make_sr_with_rate(size_t khz)
{
    struct byte_buffer metadata = {};

    bytes_append_format(&metadata, DEVICE "samplerate=%zu kHz\nunitsize=1\n", khz);
    return make_session(metadata, 1);
}

static struct byte_buffer make_sr_with_members(size_t count)
{
    return make_session(make_repeated_text(METADATA, "", 0, ""), count - 1);
}

/* Sets the size in the central directory to `first` for member 2, and to `others` after it. */
static struct byte_buffer set_stated_sizes(struct byte_buffer file, uint32_t first, uint32_t others)
{
    enum { SIZE_IN_ENTRY = 24 };
    size_t entry = 0;

    for (size_t at = 0; at + 4 < file.size; at++)
        if (memcmp(file.data + at, "PK\1\2", 4) == 0 && entry++)
            for (size_t i = 0; i < 4; i++)
                file.data[at + SIZE_IN_ENTRY + i] = (char)((entry == 2 ? first : others) >> 8 * i);
    return file;
}

TEST(test_sr_limits_are_enforced)
{
    const uint32_t two_gib = UINT32_C(1) << 31;
    assert_limit(make_sr_with_metadata, 1'048'576, "metadata is longer than the limit");
    assert_limit(make_sr_with_sample_size, 128, "a unitsize from 1 to the limit of 128");
    assert_limit(make_sr_with_rate, 1'000'000'000, "the sample rate is above the limit");
    assert_limit(make_sr_with_members, 300000, "300001 members, more than the limit");
    assert_rejected(set_stated_sizes(make_sr_with_members(17), two_gib, two_gib), "truncated or corrupt");
    assert_rejected(set_stated_sizes(make_sr_with_members(17), two_gib + 1, two_gib), "more than the limit of 32 GiB");
}

/* Has a valid ZIP64 trailer (APPNOTE.TXT 4.3.14 to 4.3.16), but no central directory. */
static struct byte_buffer make_zip64_trailer(uint64_t member_count)
{
    struct byte_buffer file = make_repeated_text("PK\3\4PK\6\6", "", 0, "");

    append_little_endian(&file, 44, 8);
    append_little_endian(&file, 0, 12);
    append_little_endian(&file, member_count, 8);
    append_little_endian(&file, member_count, 8);
    append_little_endian(&file, 0, 16);
    bytes_append_format(&file, "PK\6\7");
    append_little_endian(&file, 0, 4);
    append_little_endian(&file, 4, 8);
    append_little_endian(&file, 1, 4);
    bytes_append_format(&file, "PK\5\6");
    append_little_endian(&file, 0, 4);
    bytes_append_repeated(&file, "\xFF", 12);
    append_little_endian(&file, UINT16_MAX, 2);
    bytes_append_repeated(&file, "c", UINT16_MAX);
    return file;
}

TEST(test_the_member_limit_is_checked_before_the_directory_is_read)
{
    assert_rejected(make_zip64_trailer(300'000), "cannot read the central directory");
    assert_rejected(make_zip64_trailer(300'001), "300001 members, more than the limit of 300000");
    assert_rejected(make_zip64_trailer(50'000'000), "50000000 members, more than the limit");
}

/* Frees `description`. Adds `count` members with `content`, named `before` + index + `after`. */
static struct byte_buffer make_archive(const char *name, struct byte_buffer description, const char *before,
                                       const char *after, struct byte_buffer content, size_t count)
{
    struct zip_member members[17] = {{name, description.data, description.size, false}};
    char names[16][32];

    for (size_t i = 0; i < count; i++) {
        snprintf(names[i], sizeof names[i], "%s%zu%s", before, i, after);
        members[1 + i] = (struct zip_member){names[i], content.data, content.size, false};
    }
    const struct byte_buffer file = make_zip(members, 1 + count);

    bytes_free(&description);
    return file;
}

static struct byte_buffer make_sal(struct byte_buffer meta, double rate_hz, uint64_t samples, size_t channels)
{
    struct byte_buffer channel = {};

    append_sal_header(&channel, (struct sal_header){.version = 3, .rate_hz = rate_hz, .chunk_count = 1});
    append_sal_chunk(&channel, 3, 0, false, (const uint64_t[]){samples, 0});
    const struct byte_buffer file = make_archive("meta.json", meta, "digital-", ".bin", channel, channels);

    bytes_free(&channel);
    return file;
}

/* Empty objects take the most memory per byte of JSON. */
static struct byte_buffer make_sal_with_json(size_t size)
{
    struct byte_buffer meta = make_repeated_text("[", "{},", (size - 3) / 3, "0]");

    bytes_append_repeated(&meta, " ", size - meta.size);
    return make_sal(meta, 1e6, 1, 1);
}

static struct byte_buffer make_sal_with_name(size_t size)
{
    return make_sal(make_repeated_text("{\"data\":{\"rowsSettings\":[{\"name\":\"", "n", size,
                                       "\",\"channel\":{\"type\":\"Digital\",\"deviceChannel\":0}}]}}"),
                    1e6, 1, 1);
}

static struct byte_buffer make_sal_with_rate(size_t khz)
{
    return make_sal(make_repeated_text("{}", "", 0, ""), 1e3 * (double)khz, 1, 1);
}

static struct byte_buffer make_sal_with_duration(size_t seconds)
{
    return make_sal(make_repeated_text("{}", "", 0, ""), 1, seconds, 1);
}

TEST(test_sal_limits_are_enforced)
{
    struct byte_buffer bomb = make_repeated_text("{}", "", 0, "");
    assert_limit(make_sal_with_json, 1'048'576, "meta.json is longer than the limit");
    assert_limit(make_sal_with_name, 4096, "is longer than the limit");
    assert_limit(make_sal_with_rate, 1'000'000'000, "the sample rate is above the limit");
    assert_limit(make_sal_with_duration, 1'000'000'000, "a time exceeds the limit");
    assert_rejected(make_sal(make_repeated_text("[", "{},", 349000, ""), 1e6, 1, 1), "meta.json is not JSON");
    assert_rejected(make_sal(make_repeated_text("", "[", 1'000'000, ""), 1e6, 1, 1), "meta.json is not JSON");
    assert_rejected(set_stated_sizes(make_sal(bomb, 1e6, 1, 16), (1U << 31) + 1, 1U << 31),
                    "more than the limit of 32 GiB");
}

static struct byte_buffer make_dsl(size_t padding, size_t blocks)
{
    return make_archive("header", make_repeated_text(DSL_HEADER, "\n", padding, ""), "L-0/", "", TEXT("\1"), blocks);
}

static struct byte_buffer make_dsl_with_header(size_t size)
{
    return make_dsl(size - strlen(DSL_HEADER), 1);
}

TEST(test_dsl_limits_are_enforced)
{
    assert_limit(make_dsl_with_header, 1'048'576, "header is longer than the limit");
    assert_rejected(set_stated_sizes(make_dsl(0, 16), 1U << 31, 1U << 31), "truncated or corrupt");
    assert_rejected(set_stated_sizes(make_dsl(0, 16), (1U << 31) + 1, 1U << 31), "more than the limit of 32 GiB");
}

/* Decompresses to `prefix` followed by 8 GiB of `repeated`. */
static struct byte_buffer make_gzip_bomb(const char *prefix, const char *repeated)
{
    struct byte_buffer text = make_repeated_text("", repeated, (1 << 20) / strlen(repeated), "");
    struct byte_buffer member = {};
    struct byte_buffer file = {};

    append_gzip(&file, prefix, strlen(prefix));
    append_gzip(&member, text.data, text.size);
    for (int i = 0; i < 8192; i++)
        bytes_append(&file, member.data, member.size);
    bytes_free(&member);
    bytes_free(&text);
    return file;
}

TEST(test_text_limits_apply_to_a_gzip_bomb)
{
    assert_rejected(make_gzip_bomb("", "a"), "longer than the limit");
    assert_rejected(make_gzip_bomb("", "\n"), "no row of samples comes within the limit");
    assert_rejected(make_gzip_bomb("$comment ", " "), "the header is longer than the limit");
    assert_rejected(make_gzip_bomb(ONE_WIRE BODY, "1"), "a token is longer than the limit");
    assert_rejected(make_gzip_bomb("Time [s],A,B\n0,0,1\n", "1"), "a line is longer than the limit");
    assert_rejected(make_gzip_bomb("Time [s],A,Bus\n0,0,5\n", "1"), "a line is longer than the limit");
}

TEST(test_a_bomb_that_understates_its_size_is_not_inflated)
{
    assert_rejected(set_stated_sizes(make_sr_with_members(2), 255, 0), "does not have its stated size");
}

TEST(test_time_has_a_limit_from_zero_and_from_the_first_sample)
{
    assert_read_text("$timescale 1 s $end " ONE_WIRE BODY "#1000000000\n0!\n",
                     "e: 0=1* 1000000000000000000=0 ..1000000000000000000");
    assert_read_text("$timescale 1 s $end " ONE_WIRE BODY "#1\n#1000000001\n#1000000002\n",
                     "e: 0=1* ! 5: a time exceeds the limit");
    assert_read_text("$timescale 1 s $end " ONE_WIRE "$enddefinitions $end #-1 1! #999999999 #1000000000\n",
                     "e: -1000000000=1* ! 1: a time exceeds the limit");
    assert_read_text("$timescale 1 fs $end " ONE_WIRE BODY "#9223372036854775807\n", "e: 0=1* ..9223372036854");
    assert_read_text("$timescale 1 fs $end " ONE_WIRE BODY "#9223372036854775808\n",
                     "e: 0=1* ! 4: the time '#9223372036854775808' exceeds the limit of 63 bits");
    assert_read_text("Time [s],A,B\n0,0,1\n1000000000.000000000,0,1\n", "A|B: 0=2* ..1000000000000000000");
    assert_read_text("Time [s],A,B\n0,0,1\n1000000000.000000001,0,1\n", "A|B: 0=2* ! 3: a time exceeds");
    assert_read_text("Time [s],A,B\n-1,0,1\n999999999.000000001,0,1\n", "A|B: -1000000000=2* ! 3: a time exceeds");
}

static struct byte_buffer make_noise(const char *start, size_t size, uint64_t seed)
{
    struct byte_buffer file = make_repeated_text(start, "", 0, "");

    while (file.size < size) {
        const uint64_t number = generate_random(&seed);

        bytes_append(&file, &number, sizeof number);
    }
    return file;
}

TEST(test_files_that_are_not_captures_are_rejected)
{
    assert_rejected(make_repeated_text("", "", 0, ""), "the file is empty");
    for (uint64_t seed = 1; seed <= 20; seed++)
        assert_rejected(make_noise("", 100000, seed), "not a capture in a known format");
    assert_rejected(make_noise("PK\3\4", 1'000'000, 1), "truncated or corrupt");
    assert_rejected(make_noise(ONE_WIRE BODY, 1'000'000, 1), "corrupt");
    assert_rejected(make_noise("Time [s],A,B\n0,0,1\n", 1'000'000, 1), "standard input:");
    assert_rejected(make_repeated_text("", "aaaaaaaa", 1'000'000, ""), "longer than the limit");
    assert_rejected(make_repeated_text("", "1,1;1\t1 ", 1'000'000, ""), "longer than the limit");
    assert_rejected(make_repeated_text("", "\"\"\"\"\"\"\"\"", 1'000'000, ""), "longer than the limit");
    assert_rejected(make_repeated_text("", "y\n", 4'000'000, ""), "not a capture in a known format");
    assert_rejected(make_repeated_text("$comment ", "and on, ", 1'000'000, ""), "ends inside the VCD header");
}

/* These would take quadratic time if a line were rescanned from each offset. */
TEST(test_pathological_lines_take_linear_time)
{
    assert_rejected(make_repeated_text("0.5", ",'", 500000, "\n"), "standard input");
    assert_rejected(make_repeated_text("", ",'a", 300000, "\n0.5,1,1\n0.4,1,1\n"), "standard input");
    assert_rejected(make_repeated_text(ONE_WIRE BODY, "#5 0! ", 1'000'000, "#4\n"), "time goes backwards");
    assert_rejected(make_repeated_text(ONE_WIRE BODY, "#5\n0 !\n", 1'000'000, "#4\n"), "time goes backwards");
}
