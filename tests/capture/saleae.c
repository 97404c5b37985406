/* Tests of the Saleae session reader. */
#include "expect.h"

#include <stdio.h>

#define RUNS(...) ((const uint64_t[]){__VA_ARGS__, 0})
#define ROW(name, type, number)                                                                                        \
    "{\"name\":\"" name "\",\"channel\":{\"type\":\"" type "\",\"deviceChannel\":" #number "}}"
#define PIN(title, value) "{\"title\":\"" title "\",\"setting\":{\"value\":" #value "}}"
#define I2C(scl, sda) "{\"type\":\"I2C\",\"settings\":[" PIN("SDA", sda) "," PIN("SCL", scl) "]}"
#define UNKNOWN "the .sal file is corrupt or has an unsupported layout (digital-0.bin "

/* Field offsets in an untrimmed member. */
enum { VERSION = 8, TYPE = 12, ONE = 16, RATE = 17, FLAG = 41, CHUNKS = 43, CHUNK = 51 };

static struct byte_buffer make_channel(unsigned version, bool level, const uint64_t *runs)
{
    struct byte_buffer channel = {};

    append_sal_header(&channel, (struct sal_header){.version = version, .rate_hz = 1e6, .chunk_count = 1});
    append_sal_chunk(&channel, version, 0, level, runs);
    return channel;
}

/* Frees `channels`, which get the numbers 0, 2, 4 and so on. */
static struct byte_buffer make_session(const char *meta, struct byte_buffer *channels, size_t count)
{
    struct zip_member members[16] = {{"meta.json", meta, strlen(meta), false}, MEMBER("analog-1.bin", "<SALEAE>")};
    char names[16][32];

    for (size_t i = 0; i < count; i++) {
        snprintf(names[i], sizeof names[i], "digital-%zu.bin", 2 * i);
        members[2 + i] = (struct zip_member){names[i], channels[i].data, channels[i].size, i % 2 == 0};
    }
    const struct byte_buffer file = make_zip(members, 2 + count);

    for (size_t i = 0; i < count; i++)
        bytes_free(&channels[i]);
    return file;
}

static void assert_read_session(const char *meta, struct byte_buffer *channels, size_t count, const char *expected)
{
    struct byte_buffer file = make_session(meta, channels, count);

    assert_read_at_rate(file, 0, expected);
    bytes_free(&file);
}

static void assert_rejected(struct byte_buffer channel, const char *fragment)
{
    struct byte_buffer file = make_session("{}", &channel, 1);

    assert_read_error(file, fragment);
    assert_read_error(file, "in Logic 2 choose File > Export Raw Data");
    bytes_free(&file);
}

/* A literal member, so that append_sal_chunk() is checked too. */
TEST(test_run_length_varint_is_decoded)
{
    static const char member[] = "<SALEAE>\2\0\0\0d\0\0\0\1"
                                 "\0\0\0\0\x80\x84\x2E\x41" /* 1 MHz */
                                 "0123456701234567\0\0\1\0\0\0\0\0\0\0"
                                 "\0\0\0\0\0\0\0\0\x83\x20\0\0\0\0\0\0\1\0\7\0\0\0\0\0\0\0"
                                 "\x00\x3F\x40\x40\x40\xC0\x00"; /* 1, 64, 65, 8193 */
    struct byte_buffer channels[] = {{}, make_channel(2, true, RUNS(1, 64, 65, 8193))};
    bytes_append(&channels[0], member, sizeof member - 1);
    assert_read_session("{}", channels, 2, "Channel 0|Channel 2: 0=3* 1000=0 65000=3 130000=0 ..8323000");
}

TEST(test_each_version_is_read_without_edges_at_chunk_boundaries)
{
    for (unsigned version = 1; version <= 3; version++) {
        struct byte_buffer channels[] = {{}, make_channel(version, false, RUNS(4, 6))};

        append_sal_header(channels, (struct sal_header){.version = version, .rate_hz = 1e6, .chunk_count = 3});
        append_sal_chunk(channels, version, 0, true, RUNS(2, 1));
        append_sal_chunk(channels, version, 3, false, RUNS(3));
        append_sal_chunk(channels, version, 6, true, RUNS(1, 3));
        assert_read_session("{}", channels, 2, "Channel 0|Channel 2: 0=1* 2000=0 4000=2 6000=3 7000=2 ..10000");
    }
}

TEST(test_trimmed_samples_are_omitted)
{
    static const struct {
        uint64_t begin, end;
        const char *expected;
    } cases[] = {
        {.expected = "Channel 0: 100000=0* 102000=1 106000=0 ..110000"},
        {.begin = 103, .expected = "Channel 0: 103000=1* 106000=0 ..110000"},
        {.begin = 102, .end = 106, .expected = "Channel 0: 102000=1* ..106000"},
        {.begin = 110, .expected = "Channel 0: !  the session contains no samples"},
    };
    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        struct byte_buffer channel = {};

        append_sal_header(&channel, (struct sal_header){1, 1e6, cases[i].begin, cases[i].end, 1});
        append_sal_chunk(&channel, 1, 100, false, RUNS(2, 4, 4));
        assert_read_session("{}", &channel, 1, cases[i].expected);
    }
}

TEST(test_capture_ends_with_its_shortest_nonempty_channel)
{
    struct byte_buffer channels[] = {make_channel(3, false, RUNS(2, 3)), {}, make_channel(3, false, RUNS(4, 2, 9))};
    append_sal_header(&channels[1], (struct sal_header){.version = 3, .rate_hz = 1e6});
    assert_read_session("{}", channels, 3, "Channel 0|Channel 4: 0=0* 2000=1 4000=3 ..5000");
}

TEST(test_names_come_from_the_digital_rows)
{
    static const char meta[] =
        "{\"data\":{\"rowsSettings\":[" ROW("E \\u00b5", "Digital", 2) "," ROW("RS", "Digital", 0) "," ROW(
            "volts", "Analog", 0) "," ROW("off", "Digital", 1) "," ROW("", "Digital", 4) ",{\"name\":7},null]}}";
    struct byte_buffer channels[3];
    for (size_t i = 0; i < LCDEMU_COUNT(channels); i++)
        channels[i] = make_channel(2, i == 1, RUNS(1));
    assert_read_session(meta, channels, 3, "RS|E \xC2\xB5|Channel 4: 0=2* ..1000");
}

static void assert_decoders(const char *analyzers, const char *expected)
{
    struct byte_buffer channels[7];
    struct byte_buffer meta = {};

    for (size_t i = 0; i < LCDEMU_COUNT(channels); i++)
        channels[i] = make_channel(2, false, RUNS(1));
    bytes_append_format(&meta, "{\"data\":{\"analyzers\":[%s]}}", analyzers);
    struct byte_buffer file = make_session(meta.data, channels, LCDEMU_COUNT(channels));
    struct read_result result = read_capture(file.data, file.size, (struct read_options){});

    assert_string_equal(result.error.text, "");
    assert_string_equal(strstr(result.signals.data, "Channel 12") + strlen("Channel 12"), expected);
    read_result_free(&result);
    bytes_free(&file);
    bytes_free(&meta);
}

/* Each signal index is half of the channel number. */
TEST(test_configured_decoders_give_pin_maps)
{
    static const char *const settings[] = {PIN("E Signal", 0),
                                           PIN("RS Signal", 12),
                                           PIN("RW Signal", null),
                                           PIN("DB0 Signal", -1),
                                           PIN("DB1 Signal", 18446744073709551615),
                                           PIN("DB4 Signal", 8),
                                           PIN("DB5 Signal", 6),
                                           PIN("DB6 Signal", 4),
                                           PIN("DB7 Signal", 2)};
    struct byte_buffer analyzer = {};
    bytes_append_format(&analyzer, "{\"type\":\"HD44780\",\"settings\":[");
    for (size_t i = 0; i < LCDEMU_COUNT(settings); i++)
        bytes_append_format(&analyzer, "%s%s", settings[i], i + 1 < LCDEMU_COUNT(settings) ? "," : "]}");
    assert_decoders(analyzer.data, " {display rs=6 e=0 d4=4 d5=3 d6=2 d7=1}");
    bytes_free(&analyzer);
    assert_decoders(I2C(2, 0) "," I2C(2, 0) ",{\"type\":\"SPI\"}," I2C(4, 6), " {bus scl=1 sda=0} {bus scl=2 sda=3}");
    assert_decoders(I2C(2, 2) "," I2C(2, 1) ",{\"type\":\"HD44780\"},7", "");
}

TEST(test_unknown_layout_is_rejected_with_the_fix)
{
    static const struct {
        unsigned version, offset;
        int delta;
        const char *fragment;
    } cases[] = {
        {2, 0, 1, UNKNOWN "does not begin with <SALEAE>)"},
        {1, VERSION, -1, UNKNOWN "is not of version 1, 2 or 3)"},
        {3, VERSION, 1, "is not of version"},
        {1, VERSION, 1, "unknown kind of chunk"},
        {2, VERSION, -1, "unknown kind of chunk"},
        {2, TYPE, 1, "unknown header"},
        {2, ONE, 1, "unknown header"},
        {2, RATE + 7, 0x80, "unknown header"},
        {2, FLAG, 2, "unknown header"},
        {2, FLAG + 1, 1, "unknown header"},
        {2, CHUNKS, -1, "unknown header"},
        {2, CHUNKS, 1, "unknown kind of chunk"},
        {2, CHUNK + 8, 1, "do not sum"},
        {2, CHUNK + 8, -1, "do not sum"},
        {2, CHUNK + 16, 2, "unknown kind of chunk"},
        {2, CHUNK + 18, -1, "do not sum"},
        {2, CHUNK + 18, 1, "unknown kind of chunk"},
        {2, CHUNK + 26, 1, "do not sum"},
        {2, CHUNK + 26, 0x80, "do not sum"},
        {1, CHUNK + 16, 1, "unknown kind of chunk"},
        {1, CHUNK + 32, 1, "unknown kind of chunk"},
        {1, CHUNK + 50, 1, "unknown kind of index"},
        {1, CHUNK + 74, 2, "unknown kind of index"},
    };
    for (size_t i = 0; i < LCDEMU_COUNT(cases); i++) {
        struct byte_buffer channel = make_channel(cases[i].version, false, RUNS(2, 3));

        channel.data[cases[i].offset] = (char)(channel.data[cases[i].offset] + cases[i].delta);
        assert_rejected(channel, cases[i].fragment);
    }
}

TEST(test_chunks_must_be_contiguous_and_fill_the_member)
{
    for (unsigned version = 1; version <= 3; version++) {
        struct byte_buffer channel = make_channel(version, false, RUNS(2, 300));
        const size_t size = channel.size;

        bytes_append(&channel, "", 1);
        assert_rejected(channel, "has data after its last chunk");
        for (size_t size_limit = 0; size_limit < size; size_limit++) {
            channel = make_channel(version, false, RUNS(2, 300));
            channel.size = size_limit;
            assert_rejected(channel, UNKNOWN);
        }
        channel = make_channel(version, false, RUNS(2, 3));
        channel.data[CHUNKS] = 2;
        append_sal_chunk(&channel, version, 6, false, RUNS(1));
        assert_rejected(channel, "has chunks that are not contiguous");
        channel = make_channel(version, false, RUNS(0));
        channel.data[CHUNKS] = 2;
        append_sal_chunk(&channel, version, 0, false, RUNS(1));
        assert_rejected(channel, "unknown kind of chunk");
    }
}

TEST(test_run_length_mismatch_is_an_error_only_on_a_routed_channel)
{
    struct byte_buffer channels[] = {make_channel(2, false, RUNS(2, 3)), make_channel(2, false, RUNS(5))};
    channels[1].data[CHUNK + 26]++;
    struct byte_buffer file = make_session("{}", channels, 2);

    assert_read_with_options(file, (struct read_options){.ignored_mask = 2}, "Channel 0|Channel 2: 0=0* 2000=1 ..5000");
    assert_read_error(file, "(digital-2.bin has run lengths that do not sum to the chunk length)");
    bytes_free(&file);
}

/* Only the CRC detects this: the run lengths are still consistent. */
TEST(test_corrupt_level_fails_the_crc)
{
    struct byte_buffer channel = make_channel(2, false, RUNS(2, 3));
    struct byte_buffer file = make_session("{}", &channel, 1);
    char *member = file.data;
    while (memcmp(member, "<SALEAE>\2", 9) != 0)
        member++;
    member[CHUNK + 16] = 1;
    assert_read_error(file, "(CRC error)");
    bytes_free(&file);
}

TEST(test_rate_mismatch_invalid_json_and_missing_channels_are_rejected)
{
    struct byte_buffer channels[] = {make_channel(2, false, RUNS(1)), make_channel(2, false, RUNS(1))};
    channels[1].data[RATE + 6]++;
    assert_read_session("{}", channels, 2,
                        ": !  the .sal file is corrupt or has an unsupported layout "
                        "(digital-2.bin has a different sample rate)");
    channels[0] = make_channel(2, false, RUNS(1));
    assert_read_session("{\"data\":", channels, 1,
                        ": !  the .sal file is corrupt or has an unsupported layout "
                        "(meta.json is not JSON)");
    assert_read_session("{}", channels, 0, ": !  the .sal file has no digital samples");
}
