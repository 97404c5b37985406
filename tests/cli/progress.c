/* The progress callback of source_open(). */
#include "engine/sources/source.h"

#include <stdio.h>
#include <string.h>

#include "test.h"

static bool count_unknown_progress(void *context, double progress)
{
    *(unsigned *)context += progress < 0;
    return true;
}

/* Eight unnamed lines change at random. Unlike reading the file, the search has no known length. */
TEST(test_pin_search_reports_unknown_progress)
{
    const struct options options = {};
    FILE *file = tmpfile();
    struct error error = {};
    uint32_t seed = 1;
    unsigned call_count = 0;
    char path[32];
    fputs("Time [us],A,B,C,F,G,H,I,J\n", file);
    for (int time = 0; time < 2000; time++) {
        seed = seed * 1'664'525U + 1'013'904'223U;
        fprintf(file, "%d", 10 * time);
        for (int bit = 24; bit < 32; bit++)
            fprintf(file, ",%u", seed >> bit & 1);
        fputc('\n', file);
    }
    assert_int_equal(fseek(file, 0, SEEK_SET), 0);
    snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    source_close(source_open_capture(path, &options,
                                     &(struct source_progress_callback){count_unknown_progress, &call_count}, &error));
    fclose(file);
    assert_non_null(strstr(error.text, "no character display"));
    assert_true(call_count > 1);
}
