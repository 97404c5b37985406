/* Draws the progress indicator. */
#include "platform/progress.h"

#include "platform/monotonic.h"

#include <stdio.h>
#include <unistd.h>

constexpr int INITIAL_DELAY_MS = 1000;
constexpr int REDRAW_INTERVAL_MS = 100;

static struct {
    int64_t next_draw_ms;
    bool has_started, is_visible;
} progress;

void show_progress(double fraction)
{
    const int64_t now_ms = get_monotonic_ms();

    if (!progress.has_started)
        progress.next_draw_ms = isatty(STDERR_FILENO) ? now_ms + INITIAL_DELAY_MS : INT64_MAX;
    progress.has_started = true;
    if (now_ms < progress.next_draw_ms)
        return;

    progress.next_draw_ms = now_ms + REDRAW_INTERVAL_MS;
    progress.is_visible = true;
    if (fraction < 0)
        fprintf(stderr, "\rWorking %c\033[K", "|/-\\"[now_ms / REDRAW_INTERVAL_MS % 4]);
    else
        fprintf(stderr, "\rWorking: %d%%\033[K", (int)(100 * fraction));
}

void hide_progress()
{
    if (progress.is_visible)
        fputs("\r\033[K", stderr);
    progress.is_visible = false;
}
