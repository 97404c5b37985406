/* Tests of gzip input. */
#include "expect.h"

#include <stdlib.h>

#define VCD "$timescale 1ns $end $var wire 1 ! e $end $enddefinitions $end\n#0\n0!\n#10\n1!\n"
constexpr int TRAILER_BYTES = 8;

static struct byte_buffer make_gzip(const char *text)
{
    struct byte_buffer file = {};

    append_gzip(&file, text, strlen(text));
    return file;
}

static void assert_read_and_free(struct byte_buffer file, const char *expected)
{
    assert_read_at_rate(file, 0, expected);
    assert_read_with_options(file, (struct read_options){.max_read_size = 1}, expected);
    bytes_free(&file);
}

TEST(test_gzip_vcd_and_csv_are_decompressed)
{
    assert_read_and_free(make_gzip(VCD), "e: 0=0* 10=1 ..10");
    assert_read_and_free(make_gzip("\xEF\xBB\xBFTime [s],A,B\r\n0,0,1\r\n0.5,1,1\r\n"),
                         "A|B: 0=2* 500000000=3 ..500000000");
}

TEST(test_members_are_concatenated_and_zero_padding_is_ignored)
{
    struct byte_buffer file = make_gzip(VCD "#2");
    append_gzip(&file, "", 0);
    append_gzip(&file, "0\n0!\n", 5);
    bytes_append(&file, "\0\0", 3);
    assert_read_and_free(file, "e: 0=0* 10=1 20=0 ..20");
}

TEST(test_csv_with_a_bus_is_rewound_with_correct_line_numbers)
{
    struct byte_buffer text = {};
    bytes_append_format(&text, "Time [ns],E,Data\n");
    for (int ns = 0; ns < 20000; ns++)
        bytes_append_format(&text, "%d,0,0\n", ns);
    bytes_append_format(&text, "20000,1,200\n1,0,0\n");
    assert_read_and_free(make_gzip(text.data), "E|Data/8: 0=0* 20000=191 ! 20003: time goes backwards");
    bytes_free(&text);
}

/* This includes truncation at the end of a line. */
TEST(test_truncation_at_any_byte_is_detected)
{
    static const char *const texts[] = {VCD "#20\n0!\n#30\n", "Time [ns],E,Bus\n0,0,5\n10,1,6\n"};
    for (size_t i = 0; i < LCDEMU_COUNT(texts); i++) {
        struct byte_buffer file = make_gzip(texts[i]);

        for (size_t size = 1; size <= file.size; size++) {
            struct read_result result = read_capture(file.data, size, (struct read_options){});

            assert_int_equal(result.error.failed || result.info.truncated_line, size < file.size);
            assert_true(size < file.size - TRAILER_BYTES || result.sample_count == 3 - i);
            read_result_free(&result);
        }
        assert_read_error((struct byte_buffer){file.data, 10, 0}, "the gzip data is truncated");
        bytes_free(&file);
    }
}

TEST(test_corrupt_gzip_is_rejected)
{
    struct byte_buffer file = make_gzip(VCD);
    file.data[file.size - TRAILER_BYTES] ^= 1;
    assert_read_error(file, "the gzip data is corrupt (incorrect data check)");
    file.data[file.size - TRAILER_BYTES] ^= 1;
    bytes_append_format(&file, "#20\n0!\n");
    assert_read_error(file, "the gzip data is corrupt (incorrect header check)");
    bytes_free(&file);
}

TEST(test_nested_compression_is_rejected_with_the_fix)
{
    struct byte_buffer inner[] = {make_gzip(VCD), make_zip(&(struct zip_member)MEMBER("metadata", "x"), 1)};
    for (size_t i = 0; i < LCDEMU_COUNT(inner); i++) {
        struct byte_buffer file = {};

        append_gzip(&file, inner[i].data, inner[i].size);
        assert_read_error(file, "zcat FILE");
        bytes_free(&file);
        bytes_free(&inner[i]);
    }
}
