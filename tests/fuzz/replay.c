/*
 * Fuzzes all of `lcdemu replay` with generated traffic. The pin permutation search and the corners are 100 times slower
 * than the rest, so they run for one input in SLOW_ONE_IN. A hash selects that input, so that the fuzzer cannot learn
 * to prefer it.
 */
#include "report/junit.h"
#include "util/text.h"
#include "wiring/detection/search.h"
#include "wiring/miswiring.h"

#include <libdeflate.h>
#include <stdlib.h>
#include <unistd.h>

constexpr int CHANNELS = 12;
constexpr int RS_BIT = 4;
constexpr int E_BIT = 5;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static bool is_slow_path_enabled;

/* The linker's --wrap requires these names. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-redundant-parentheses)
 */
__typeof__(search_parallel) __real_search_parallel, __wrap_search_parallel;
__typeof__(find_likely_wiring) __real_find_likely_wiring, __wrap_find_likely_wiring;

struct parallel_result __wrap_search_parallel(const struct pin_search *search)
{
    return is_slow_path_enabled ? __real_search_parallel(search) : (struct parallel_result){.is_found = false};
}

struct wiring __wrap_find_likely_wiring(struct sample_window probe, const struct wiring *named)
{
    return is_slow_path_enabled ? __real_find_likely_wiring(probe, named) : *named;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp,readability-redundant-parentheses)
 */

struct trace_writer {
    FILE *file;
    uint64_t time;
    unsigned levels;
};

/* Avoids printf(), which is slow under the sanitizers. */
static void write_sample(struct trace_writer *writer, uint64_t delay, unsigned levels)
{
    char text[32 + 3 * CHANNELS] = "#";
    char *end = lcdemu_write_decimal(text + 1, writer->time += delay);

    *end++ = '\n';
    for (unsigned changed = (levels ^ writer->levels) % (1 << CHANNELS); changed; changed &= changed - 1) {
        *end++ = levels & changed & -changed ? '1' : '0';
        *end++ = (char)('a' + __builtin_ctz(changed));
        *end++ = '\n';
    }
    fwrite(text, 1, (size_t)(end - text), writer->file);
    writer->levels = levels;
}

/* Channel 0 is SCL, and channel 1 is SDA. */
static void write_i2c_byte(struct trace_writer *writer, unsigned byte)
{
    for (unsigned bit = 9; bit--;) {
        const unsigned levels = (writer->levels & ~3U) | (byte << 1 >> bit & 1) << 1;

        write_sample(writer, 5, levels & ~1U);
        write_sample(writer, 5, levels | 1);
    }
}

static void write_step(struct trace_writer *writer, uint8_t kind, uint8_t value)
{
    if (kind % 4 == 0) {
        write_sample(writer, kind & 4 ? 0 : UINT64_C(1) << kind / 8 * 2 % 59,
                     writer->levels ^ (unsigned)value << kind / 8 % 2 * 4);
    } else if (kind % 4 == 1) {
        write_i2c_byte(writer, value);
    } else {
        for (unsigned nibble_index = 2; nibble_index--;) {
            const unsigned levels =
                (writer->levels >> 6 << 6) | (value >> 4 * nibble_index & 15U) | kind % 2U << RS_BIT;

            write_sample(writer, nibble_index ? kind * kind : 2, levels | 1U << E_BIT);
            write_sample(writer, 1, levels);
        }
    }
}

static void write_capture(FILE *file, const uint8_t *data, size_t size)
{
    static const char *const names[][CHANNELS] = {
        {"d4", "d5", "d6", "d7", "rs", "e", "rw", "e2", "d0", "d1", "d2", "d3"},
        {"d7", "d6", "d5", "d4", "e", "rs", "a", "b", "c", "f", "g", "h"},
        {"D0", "D1", "D2", "D3", "D4", "D5", "D6", "D7", "D8", "D9", "D10", "D11"},
        {"scl", "sda", "a", "b", "c", "f", "g", "h", "i", "j", "k", "l"},
        {"d4", "d5", "d6", "d7", "rs", "wr", "rd", "a", "d0", "d1", "d2", "d3"},
        {"sck", "mosi", "miso", "cs", "a", "b", "c", "f", "g", "h", "i", "j"}};
    struct trace_writer writer = {file, 0, 0};

    if (fseek(file, 0, SEEK_SET) != 0)
        abort();
    fprintf(file, "$timescale 1%cs $end\n", data[0] & 0x80 ? 'n' : 'u');
    for (unsigned i = 0; i < CHANNELS; i++)
        fprintf(file, "$var wire 1 %c %s $end\n", 'a' + i, names[data[0] % LCDEMU_COUNT(names)][i]);
    fputs("$enddefinitions $end\n#0\n", file);
    for (unsigned i = 0; !(data[0] & 0x40) && i < CHANNELS; i++)
        fprintf(file, "0%c\n", 'a' + i);
    for (size_t i = 2; i + 1 < size; i += 2)
        write_step(&writer, data[i], data[i + 1]);
    if (fflush(file) != 0 || ftruncate(fileno(file), ftell(file)) != 0)
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const sizes[] = {nullptr, nullptr, "40x4", "16x1"};
    static FILE *file;
    struct error error = {};
    struct engine engine = {};
    struct report report = {};
    const struct test_result test_result = {};
    char path[32];

    if (!file) {
        file = tmpfile();
        if (!file || !freopen("/dev/null", "w", stdout))
            abort();
    }
    if (size < 2)
        return 0;
    is_slow_path_enabled = libdeflate_crc32(0, data, size) % SLOW_ONE_IN == 0;
    struct options options = {.use_json = data[1] & 1,
                              .show_log = data[1] & 2,
                              .show_margins = true,
                              .check_corners = is_slow_path_enabled && (data[1] & 4),
                              .assume_running = (data[1] & 24) == 8,
                              .power_on_time = {(data[1] & 24) == 16, data[size - 1] * 1000 - 9000},
                              .stop_time = {data[1] & 32, data[size - 2] * INT64_C(100000)}};
    if (sizes[data[1] >> 6])
        lcdemu_parse_setting(&options.display, LCDEMU_SETTING_SIZE, sizes[data[1] >> 6]);
    write_capture(file, data, size);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));

    struct source *source = source_open_capture(path, &options, nullptr, &error);
    if (source && engine_start(&engine, source_get_info(source), &options, &error) &&
        report_open(&report, &engine, &test_result, nullptr, &error) && engine_read_source(&engine, source, &error)) {
        engine_finish(&engine, source);
        if (lcdemu_get_error(&engine.lcd) || !report_write_files(&report, &error))
            abort();
        report_print(&report, &(struct junit_writer){});
    } else if (!error.text[0]) {
        abort();
    }
    report_close(&report);
    engine_close(&engine);
    source_close(source);
    return 0;
}
