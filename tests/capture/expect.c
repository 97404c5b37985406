/* Formats the result of reading a capture, and compares it with the expected text. */
#include "expect.h"

#include <inttypes.h>
#include <string.h>

#define NAME_IN_MESSAGES "standard input"

static struct byte_buffer format_result(const struct read_result *result)
{
    struct byte_buffer text = {};

    bytes_append_format(&text, "%s:", result->signals.data ? result->signals.data : "");
    for (const struct sample *at = result->samples; at && at < result->samples + result->sample_count; at++)
        bytes_append_format(&text, " %" PRId64 "=%" PRIx64 "%s", at->time_ns, at->levels & ~SAMPLE_NO_EDGES,
                            at->levels & SAMPLE_NO_EDGES ? "*" : "");
    if (result->error.failed)
        bytes_append_format(&text, " ! %s", result->error.text + sizeof NAME_IN_MESSAGES);
    else
        bytes_append_format(&text, " ..%" PRId64, result->info.end_ns);
    if (result->info.truncated_line)
        bytes_append_format(&text, " cut %" PRIu64, result->info.truncated_line);
    return text;
}

void assert_read_with_options(struct byte_buffer file, struct read_options options, const char *expected)
{
    struct read_result result = read_capture(file.data, file.size, options);
    struct byte_buffer text = format_result(&result);

    /* An expected error message matches as a prefix. */
    if (strstr(expected, " ! ") && text.size > strlen(expected))
        text.data[strlen(expected)] = '\0';
    assert_string_equal(text.data, expected);
    bytes_free(&text);
    read_result_free(&result);
}

void assert_read_at_rate(struct byte_buffer file, int64_t rate_hz, const char *expected)
{
    const struct read_options variants[] = {
        {.rate_hz = rate_hz},
        {.rate_hz = rate_hz, .scan_mode = SCAN_MODE_SWAR, .batch_capacity = 1},
        {.rate_hz = rate_hz, .scan_mode = SCAN_MODE_SCALAR},
        {.rate_hz = rate_hz, .max_read_size = 61},
    };

    for (size_t i = 0; i < LCDEMU_COUNT(variants); i++)
        assert_read_with_options(file, variants[i], expected);
}

void assert_read_text(const char *text, const char *expected)
{
    assert_read_at_rate((struct byte_buffer){(char *)text, strlen(text), 0}, 0, expected);
}

void assert_read_archive(const struct zip_member *members, size_t count, int64_t rate_hz, const char *expected)
{
    struct byte_buffer file = make_zip(members, count);

    assert_read_at_rate(file, rate_hz, expected);
    bytes_free(&file);
}

static void assert_contains(const char *text, const char *fragment)
{
    if (!fragment)
        assert_string_equal(text, "");
    else if (!strstr(text, fragment))
        fail_msg("\"%s\" lacks \"%s\"", text, fragment);
}

void assert_read_error(struct byte_buffer file, const char *fragment)
{
    struct read_result result = read_capture(file.data, file.size, (struct read_options){});

    read_result_free(&result);
    assert_contains(result.error.text, fragment);
}

void assert_assumption(struct byte_buffer file, const char *fragment)
{
    struct read_result result = read_capture(file.data, file.size, (struct read_options){});

    read_result_free(&result);
    assert_contains(result.assumption, fragment);
}

uint64_t generate_random(uint64_t *seed)
{
    *seed += GOLDEN_RATIO;
    const uint64_t mixed = (*seed ^ *seed >> 31) * GOLDEN_RATIO;

    return (mixed ^ mixed >> 29) * GOLDEN_RATIO;
}

struct capture_info read_info(const char *text)
{
    struct read_result result = read_capture(text, strlen(text), (struct read_options){});

    read_result_free(&result);
    assert_string_equal(result.error.text, "");
    return result.info;
}
