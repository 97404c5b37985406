/* Property tests: seeded random samples survive a round trip through each format and scan mode. */
#include "expect.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

constexpr int SEED_COUNT = 12;
constexpr int CHANNELS = 7;
constexpr int MAX_STEPS = 3000;
constexpr int PERIOD_NS = 250;

struct random_samples {
    uint64_t seed;
    size_t count;
    struct sample samples[MAX_STEPS];
};

static unsigned pick_random(uint64_t *seed, unsigned limit)
{
    return (unsigned)(generate_random(seed) >> 32) % limit;
}

static void generate_samples(struct random_samples *traffic, uint64_t seed, size_t count, unsigned max_idle_periods)
{
    struct sample now = {0, pick_random(&seed, 1 << CHANNELS)};

    *traffic = (struct random_samples){.seed = seed, .count = count};
    for (size_t i = 0; i < count; i++) {
        traffic->samples[i] = now;
        now.time_ns += (int64_t)PERIOD_NS * (1 + pick_random(&seed, pick_random(&seed, 20) ? 5 : max_idle_periods));
        now.levels ^= pick_random(&seed, 2) ? 1 : 1 + pick_random(&seed, (1 << CHANNELS) - 1);
    }
    traffic->samples[0].levels |= SAMPLE_NO_EDGES;
}

struct vcd_style {
    const char *separator, *line_end;
    char ids[CHANNELS][16];
    unsigned wire_count; /* the other channels form one vector */
};

static void write_changes(struct byte_buffer *file, const struct vcd_style *style, uint64_t changed, uint64_t levels)
{
    for (unsigned bit = 0; bit < style->wire_count; bit++)
        if (changed >> bit & 1)
            bytes_append_format(file, "%s%d%s", style->separator, (int)(levels >> bit & 1), style->ids[bit]);
    if (style->wire_count == CHANNELS || !(changed >> style->wire_count))
        return;
    bytes_append_format(file, "%sb", style->separator);
    for (unsigned bit = CHANNELS; bit-- > style->wire_count;)
        if (levels >> bit || bit == style->wire_count)
            bytes_append_format(file, "%d", (int)(levels >> bit & 1));
    bytes_append_format(file, " %s", style->ids[style->wire_count]);
}

/* Writes an item that changes no listed signal. */
static void write_noise(struct byte_buffer *file, const struct vcd_style *style, uint64_t *seed, int64_t ticks)
{
    const unsigned kind = pick_random(seed, 60);

    if (kind == 0)
        bytes_append_format(file, "%s$comment%s#1 1! $end", style->separator, style->separator);
    else if (kind == 1)
        bytes_append_format(file, "%s#%" PRId64, style->line_end, ticks);
    else if (kind < 6)
        bytes_append_format(file, "%sr%u.5 ~r", style->separator, pick_random(seed, 1'000'000));
    else if (kind < 12)
        bytes_append_format(file, "%s1~e", style->separator);
}

static struct byte_buffer encode_vcd(const struct random_samples *traffic)
{
    static const struct {
        const char *name;
        int64_t ticks_per_period;
    } scales[] = {{"10 ns", 25}, {"1ns", 250}, {"1 ps", 250000}, {"1 fs", 250'000'000}};
    static const char *const stems[] = {"", "", "b", "#1", "identifier"};
    uint64_t seed = traffic->seed;
    struct vcd_style style = {.line_end = pick_random(&seed, 2) ? "\n" : "\r\n"};
    const unsigned scale = pick_random(&seed, LCDEMU_COUNT(scales));
    const char *stem = stems[pick_random(&seed, LCDEMU_COUNT(stems))];
    struct byte_buffer file = {};
    uint64_t before = ~traffic->samples[0].levels;

    style.separator = pick_random(&seed, 3) ? style.line_end : " ";
    style.wire_count = pick_random(&seed, 2) ? CHANNELS : 3;
    bytes_append_format(&file, "$timescale %s $end $var real 1 ~r r $end $var event 1 ~e e $end\n", scales[scale].name);
    for (unsigned bit = 0; bit < CHANNELS && bit <= style.wire_count; bit++) {
        snprintf(style.ids[bit], sizeof style.ids[bit], "%s%c", stem, (char)('!' + bit));
        bytes_append_format(&file, "$var wire %u %s c%u $end\n", bit < style.wire_count ? 1 : CHANNELS - bit,
                            style.ids[bit], bit);
    }
    bytes_append_format(&file, "$enddefinitions $end");
    for (size_t i = 0; i < traffic->count; i++) {
        const uint64_t levels = traffic->samples[i].levels & ~SAMPLE_NO_EDGES;
        const int64_t ticks = traffic->samples[i].time_ns / PERIOD_NS * scales[scale].ticks_per_period;

        bytes_append_format(&file, "%s#%" PRId64, style.line_end, ticks);
        write_noise(&file, &style, &seed, ticks);
        write_changes(&file, &style, before ^ levels, levels);
        before = levels;
    }
    bytes_append_format(&file, "%s", style.line_end);
    return file;
}

enum csv_time { NINE_DECIMALS, FIFTEEN_DECIMALS, DATE, EXPONENT, MICROSECONDS, SAMPLE, CSV_TIMES };

static void write_time(struct byte_buffer *file, enum csv_time kind, int64_t ns, char mark)
{
    const int64_t seconds = ns / LCDEMU_NS_PER_S;

    if (kind == DATE)
        bytes_append_format(file, "2024-03-01T09:%02d:%02d", (int)seconds / 60, (int)seconds % 60);
    if (kind < DATE)
        bytes_append_format(file, "%" PRId64, seconds);
    if (kind <= DATE)
        bytes_append_format(file, "%c%09" PRId64 "%s", mark, ns % LCDEMU_NS_PER_S,
                            (const char *[]){"", "000000", "+00:00"}[kind]);
    else if (kind == EXPONENT)
        bytes_append_format(file, "%" PRId64 "%c%de-08", ns / 10, mark, (int)(ns % 10));
    else if (kind == MICROSECONDS)
        bytes_append_format(file, "%" PRId64 "%c%02d", ns / LCDEMU_NS_PER_US, mark, (int)(ns % LCDEMU_NS_PER_US) / 10);
    else
        bytes_append_format(file, "%" PRId64, ns / PERIOD_NS);
}

static void write_levels(struct byte_buffer *file, const char *first, const char *separator, uint64_t levels)
{
    for (unsigned bit = 0; bit < CHANNELS; bit++)
        bytes_append_format(file, "%s%d", bit ? separator : first, (int)(levels >> bit & 1));
}

static struct byte_buffer encode_csv(const struct random_samples *traffic)
{
    static const char *const separators[] = {",", ", ", ";", "\t"};
    uint64_t seed = traffic->seed;
    const enum csv_time kind = (enum csv_time)pick_random(&seed, CSV_TIMES);
    const char *separator = separators[pick_random(&seed, LCDEMU_COUNT(separators))];
    const char *line_end = pick_random(&seed, 2) ? "\n" : "\r\n";
    struct byte_buffer file = {};

    if (kind == SAMPLE)
        bytes_append_format(&file, "; Sample rate: 4 MHz\nSample");
    else
        bytes_append_format(&file, "%s", kind == MICROSECONDS ? "Time (us)" : "Time [s]");
    for (unsigned bit = 0; bit < CHANNELS; bit++)
        bytes_append_format(&file, "%sc%u", separator, bit);
    for (size_t i = 0; i < traffic->count; i++) {
        bytes_append_repeated(&file, line_end, pick_random(&seed, 100) ? 1 : 2);
        write_time(&file, kind, traffic->samples[i].time_ns, *separator == ';' ? ',' : '.');
        write_levels(&file, separator, separator, traffic->samples[i].levels);
    }
    bytes_append_format(&file, "%s", line_end);
    return file;
}

static int64_t count_periods(const struct random_samples *traffic, size_t i)
{
    const struct sample *sample = &traffic->samples[i];

    return i + 1 < traffic->count ? (sample[1].time_ns - sample->time_ns) / PERIOD_NS : 1;
}

static struct byte_buffer encode_sigrok_csv(const struct random_samples *traffic)
{
    struct byte_buffer file = {};

    bytes_append_format(&file, "; CSV generated by libsigrok 0.5.2\n; Samplerate: 4 MHz");
    for (size_t i = 0; i < traffic->count; i++)
        for (int64_t left = count_periods(traffic, i); left; left--)
            write_levels(&file, "\n", ",", traffic->samples[i].levels);
    return file;
}

/* The channels are in the last byte of each sample; the other bytes are noise. */
static struct byte_buffer encode_sr(const struct random_samples *traffic)
{
    enum { CHUNKS = 12 };
    uint64_t seed = traffic->seed;
    const unsigned sample_bytes = 1 + pick_random(&seed, 5);
    struct byte_buffer metadata = {};
    struct byte_buffer samples = {};
    struct zip_member members[CHUNKS + 1];
    char names[CHUNKS][16];

    bytes_append_format(&metadata, "[device 1]\ncapturefile=s\nsamplerate=4 MHz\nunitsize=%u\n", sample_bytes);
    for (unsigned bit = 0; bit < CHANNELS; bit++)
        bytes_append_format(&metadata, "probe%u=c%u\n", 8 * sample_bytes - 7 + bit, bit);
    for (size_t i = 0; i < traffic->count; i++) {
        for (int64_t left = count_periods(traffic, i); left; left--) {
            bytes_append(&samples, &left, sample_bytes - 1);
            bytes_append(&samples, &(uint8_t){(uint8_t)traffic->samples[i].levels}, 1);
        }
    }
    for (size_t i = 0; i < CHUNKS; i++) {
        const size_t from = samples.size * i / CHUNKS;

        snprintf(names[i], sizeof names[i], "s-%zu", i + 1);
        members[i] = (struct zip_member){names[i], samples.data + from, samples.size * (i + 1) / CHUNKS - from, i % 3};
    }
    members[CHUNKS] = (struct zip_member){"metadata", metadata.data, metadata.size, false};
    const struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));

    bytes_free(&metadata);
    bytes_free(&samples);
    return file;
}

/* Each channel has its own chunk boundaries. */
static struct byte_buffer encode_sal_channel(const struct random_samples *traffic, unsigned bit, uint64_t *seed)
{
    static uint64_t runs[MAX_STEPS + 1];
    const unsigned version = 1 + traffic->seed % 3;
    struct byte_buffer chunks = {};
    struct byte_buffer channel = {};
    struct sal_header header = {.version = version, .rate_hz = 4e6};
    uint64_t first = 0;

    for (size_t i = 0; i < traffic->count; header.chunk_count++) {
        const bool level = traffic->samples[i].levels >> bit & 1;
        size_t run = 0;

        memset(runs, 0, sizeof runs);
        do {
            run += (traffic->samples[i].levels >> bit & 1) != (level ^ run % 2);
            runs[run] += (uint64_t)count_periods(traffic, i++);
        } while (i < traffic->count && pick_random(seed, 1 + bit * bit * bit * 10));
        first = append_sal_chunk(&chunks, version, first, level, runs);
    }
    append_sal_header(&channel, header);
    bytes_append(&channel, chunks.data, chunks.size);
    bytes_free(&chunks);
    return channel;
}

static struct byte_buffer encode_sal(const struct random_samples *traffic)
{
    uint64_t seed = traffic->seed;
    struct zip_member members[CHANNELS + 1] = {MEMBER("meta.json", "{}")};
    struct byte_buffer channels[CHANNELS];
    char names[CHANNELS][16];

    for (unsigned bit = 0; bit < CHANNELS; bit++) {
        channels[bit] = encode_sal_channel(traffic, bit, &seed);
        snprintf(names[bit], sizeof names[bit], "digital-%u.bin", 2 * bit);
        members[1 + bit] = (struct zip_member){names[bit], channels[bit].data, channels[bit].size, false};
    }
    const struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));

    for (unsigned bit = 0; bit < CHANNELS; bit++)
        bytes_free(&channels[bit]);
    return file;
}

static struct byte_buffer encode_dsl(const struct random_samples *traffic)
{
    enum { BLOCKS = 3 };
    const size_t total = (size_t)(traffic->samples[traffic->count - 1].time_ns / PERIOD_NS) + 1;
    const size_t size = (total + 7) / 8;
    uint8_t *bits = calloc(CHANNELS, size);
    struct byte_buffer header = {};
    struct zip_member members[CHANNELS * BLOCKS + 1];
    char names[CHANNELS * BLOCKS][16];

    bytes_append_format(&header, "[header]\nsamplerate = 4 MHz\ntotal samples = %zu\n", total);
    for (unsigned bit = 0; bit < CHANNELS; bit++) {
        bytes_append_format(&header, "probe%u = c%u\n", bit, bit);
        for (size_t i = 0, at = 0; i < traffic->count; i++)
            for (int64_t left = count_periods(traffic, i); left; left--, at++)
                bits[bit * size + at / 8] |= (traffic->samples[i].levels >> bit & 1) << at % 8;
    }
    for (unsigned i = 0; i < CHANNELS * BLOCKS; i++) {
        const size_t from = size * i / BLOCKS;

        snprintf(names[i], sizeof names[i], "L-%u/%u", i / BLOCKS, i % BLOCKS);
        members[1 + i] = (struct zip_member){names[i], bits + from, size * (i + 1) / BLOCKS - from, i % 2};
    }
    members[0] = (struct zip_member){"header", header.data, header.size, false};
    const struct byte_buffer file = make_zip(members, LCDEMU_COUNT(members));

    bytes_free(&header);
    free(bits);
    return file;
}

static struct byte_buffer encode_gzip(const struct random_samples *traffic)
{
    struct byte_buffer text = traffic->seed & 1 ? encode_vcd(traffic) : encode_csv(traffic);
    struct byte_buffer file = {};

    append_gzip(&file, text.data, text.size);
    bytes_free(&text);
    return file;
}

static void assert_round_trip(const struct random_samples *traffic, struct byte_buffer file,
                              struct read_options options)
{
    struct read_result result = read_capture(file.data, file.size, options);

    assert_string_equal(result.error.text, "");
    assert_int_equal(result.info.truncated_line, 0);
    assert_int_equal(result.sample_count, traffic->count);
    assert_memory_equal(result.samples, traffic->samples, traffic->count * sizeof(struct sample));
    read_result_free(&result);
}

TEST(test_every_format_round_trips_in_every_scan_mode)
{
    static const struct {
        struct byte_buffer (*write)(const struct random_samples *traffic);
        unsigned seed_count, max_idle_periods;
    } formats[] = {{encode_vcd, 5 * SEED_COUNT, 4'000'000},
                   {encode_csv, 4 * SEED_COUNT, 4'000'000},
                   {encode_sigrok_csv, 2, 50},
                   {encode_sr, SEED_COUNT, 2000},
                   {encode_sal, SEED_COUNT / 2, 4'000'000},
                   {encode_dsl, SEED_COUNT / 2, 20000},
                   {encode_gzip, SEED_COUNT / 2, 4'000'000}};
    static struct random_samples traffic;
    for (size_t i = 0; i < LCDEMU_COUNT(formats); i++) {
        for (unsigned seed = 1; seed <= formats[i].seed_count; seed++) {
            generate_samples(&traffic, seed, MAX_STEPS, formats[i].max_idle_periods);
            struct byte_buffer file = formats[i].write(&traffic);

            for (unsigned scan_mode = 0; scan_mode <= SCAN_MODE_SCALAR; scan_mode++)
                assert_round_trip(
                    &traffic, file,
                    (struct read_options){.scan_mode = (enum scan_mode)scan_mode, .batch_capacity = seed % 4 * seed});
            bytes_free(&file);
        }
    }
}

TEST(test_unrouted_signals_make_no_samples)
{
    struct byte_buffer (*const writers[])(const struct random_samples *) = {encode_vcd, encode_csv, encode_sr,
                                                                            encode_sal, encode_dsl};
    static struct random_samples traffic;
    const uint64_t ignored = 0x19;
    for (unsigned seed = 1; seed <= 2 * SEED_COUNT; seed++) {
        generate_samples(&traffic, seed, MAX_STEPS, 100);
        struct byte_buffer file = writers[seed % LCDEMU_COUNT(writers)](&traffic);

        traffic.count = 1;
        traffic.samples[0].levels &= ~ignored;
        for (struct sample *next = traffic.samples + 1; next < traffic.samples + MAX_STEPS; next++) {
            next->levels &= ~ignored;
            if (next->levels != (traffic.samples[traffic.count - 1].levels & ~SAMPLE_NO_EDGES))
                traffic.samples[traffic.count++] = *next;
        }
        assert_round_trip(&traffic, file, (struct read_options){.ignored_mask = ignored});
        bytes_free(&file);
    }
}

/* Encodes ASCII as UTF-8, or as UTF-16 or UTF-32 if `unit_bytes` is 2 or 4. */
static struct byte_buffer encode_unicode(struct byte_buffer text, unsigned unit_bytes, bool big_endian, bool has_bom)
{
    struct byte_buffer file = {};

    bytes_append_repeated(&file, "\xEF\xBB\xBF", has_bom && unit_bytes == 1);
    for (size_t i = !has_bom || unit_bytes == 1; i <= text.size; i++) {
        const uint32_t unit = i ? (uint32_t)text.data[i - 1] : 0xFEFF;

        for (unsigned at = 0; at < unit_bytes; at++)
            bytes_append(&file, &(uint8_t){(uint8_t)(unit >> 8 * (big_endian ? unit_bytes - 1 - at : at))}, 1);
    }
    return file;
}

TEST(test_samples_are_independent_of_encoding_and_read_size)
{
    static const size_t read_sizes[] = {0, 3, 17, 63, 4096};
    static struct random_samples traffic;
    for (unsigned seed = 0; seed < 5 * SEED_COUNT; seed++) {
        generate_samples(&traffic, seed + 1, MAX_STEPS, 1000);
        struct byte_buffer text = seed & 1 ? encode_vcd(&traffic) : encode_csv(&traffic);
        struct byte_buffer file = encode_unicode(text, seed % 3 ? 2 : 1, seed & 2, seed % 3 || seed & 4);

        assert_round_trip(&traffic, file,
                          (struct read_options){.max_read_size = read_sizes[seed % LCDEMU_COUNT(read_sizes)]});
        bytes_free(&text);
        bytes_free(&file);
    }
}

TEST(test_name_bytes_that_are_not_utf8_pass_through_unchanged)
{
    assert_read_text("Time [s],\x80 \xB5,\xC2\xB5\n0,0,1\n", "\x80 \xB5|\xC2\xB5: 0=2* ..0");
    assert_read_text("$scope module \xFC $end $var wire 1 ! \xE4 $end $enddefinitions $end #0 1!\n",
                     "\xFC.\xE4: 0=1* ..0");
}

TEST(test_utf16_surrogates_must_be_paired)
{
    const struct byte_buffer paired = TEXT("\xFF\xFEm\0s\0,\0\x3D\xD8\x00\xDE,\0E\0\n\0"
                                           "0\0,\0001\0,\0001\0\n\0");
    assert_read_at_rate(paired, 0, "\xF0\x9F\x98\x80|E: 0=3* ..0");
    assert_read_with_options(paired, (struct read_options){.max_read_size = 1}, "\xF0\x9F\x98\x80|E: 0=3* ..0");
    assert_read_error(TEXT("\xFF\xFEm\0s\0,\0\x00\xDC,\0E\0\n\0"), "invalid UTF-16");
}

TEST(test_utf32_and_utf16_without_a_byte_order_mark_are_rejected)
{
    static const struct {
        unsigned unit_bytes;
        bool has_bom;
    } encodings[] = {{2, false}, {4, false}, {4, true}};
    for (size_t i = 0; i < 2 * LCDEMU_COUNT(encodings); i++) {
        struct byte_buffer file =
            encode_unicode(TEXT("Time [s],A,B\n0,0,1\n"), encodings[i / 2].unit_bytes, i % 2, encodings[i / 2].has_bom);

        assert_read_error(file, "without a byte-order mark); save the file as UTF-8");
        bytes_free(&file);
    }
}

/* Only the last sample may be incomplete: truncation at the end of a line is undetectable. */
TEST(test_truncation_at_any_byte_gives_the_preceding_samples)
{
    static struct random_samples traffic;
    for (unsigned seed = 1; seed <= SEED_COUNT; seed++) {
        generate_samples(&traffic, seed, 40, 1000);
        struct byte_buffer file = seed & 1 ? encode_vcd(&traffic) : encode_csv(&traffic);
        size_t before = 2;

        for (size_t size = file.size * 2 / 3; size <= file.size; size++) {
            struct read_result result = read_capture(file.data, size, (struct read_options){});

            assert_string_equal(result.error.text, "");
            assert_in_range(result.sample_count, before - 1, traffic.count);
            assert_memory_equal(result.samples, traffic.samples,
                                (result.sample_count - (seed & 1)) * sizeof(struct sample));
            before = result.sample_count;
            read_result_free(&result);
        }
        assert_int_equal(before, traffic.count);
        bytes_free(&file);
    }
}

TEST(test_corrupt_input_gives_the_same_result_in_every_scan_mode)
{
    static const char characters[] = "\0\t\n\r #$,-.019:;Xb!\xFF";
    static struct random_samples traffic;
    for (uint64_t round = 1; round <= 600; round++) {
        uint64_t seed = round;

        generate_samples(&traffic, round, 60, 4'000'000);
        struct byte_buffer file = round & 1 ? encode_vcd(&traffic) : encode_csv(&traffic);

        file.data[file.size - 1 - pick_random(&seed, (unsigned)file.size / 2)] =
            characters[pick_random(&seed, sizeof characters - 1)];
        check_invariants(file.data, file.size);
        bytes_free(&file);
    }
}

TEST(test_line_starts_are_found_at_every_offset_in_a_block)
{
    static char text[SCAN_MAX_BYTES];
    static uint16_t expected[SCAN_MAX_OFFSETS];
    static uint16_t found[SCAN_MAX_OFFSETS];
    for (uint64_t round = 0; round < 9; round++) {
        uint64_t seed = round;
        size_t count = 0;

        for (size_t at = 0; at < sizeof text; at++) {
            text[at] = "\n#\x8A\xA3\v\"0 !\t"[round ? pick_random(&seed, 2 + (unsigned)round) : at % 2];
            if (at && text[at] == '#' && text[at - 1] == '\n')
                expected[count++] = (uint16_t)at;
        }
        for (unsigned scan_mode = 0; scan_mode < SCAN_MODE_SCALAR; scan_mode++) {
            assert_int_equal(scan_line_starts((enum scan_mode)scan_mode, text, sizeof text, '#', found), count);
            assert_memory_equal(found, expected, count * sizeof *found);
        }
    }
}
