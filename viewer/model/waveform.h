/* A time range of a recording, downsampled to pixel columns. Their number bounds the cost. */
#ifndef LCDEMU_VIEWER_WAVEFORM_H
#define LCDEMU_VIEWER_WAVEFORM_H

#include "model/history.h"

constexpr size_t WAVEFORM_MAX_ENTRIES = 160;
constexpr size_t WAVEFORM_MAX_WORDS = 512;

/* Bits added to get_displayed_levels(): the data that the display drives, and its output enable. */
constexpr int READ_DATA_SHIFT = 40;
constexpr lcdemu_pins READ_DATA_DRIVEN = LCDEMU_DRIVEN(LCDEMU_DATA);

enum busy_state : uint8_t { BUSY_NONE, BUSY_SLOWEST_CHIP, BUSY_THIS_CHIP };

struct waveform_column {
    lcdemu_pins levels;             /* at the end of the column */
    lcdemu_pins changed_lines;      /* within the column */
    enum busy_state busy_states[2]; /* the maximum within the column, for each controller */
};

/* Zero-initialize before use. */
struct waveform {
    int64_t from_ns, span_ns;
    int width;
    struct waveform_column *columns;
    int first_column, end_column; /* the range that the recording covers */
    /* Empty if the range has more than fit, since their labels would be unreadable. */
    struct history_entry entries[WAVEFORM_MAX_ENTRIES];
    size_t entry_count;
    struct bus_word words[WAVEFORM_MAX_WORDS]; /* likewise */
    size_t word_count;
    bool has_finding;
    struct lcdemu_finding finding; /* the nearest to the centre */
};

void waveform_build(struct waveform *waveform, const struct recording *recording, int64_t from_ns, int64_t span_ns,
                    int width);
void waveform_free(struct waveform *waveform);

/* Returns the last change of `lines` at or before `time_ns`, or with `forward` the first after it; else NO_TIME. */
uint64_t waveform_find_change(const struct recording *recording, lcdemu_pins lines, uint64_t time_ns, bool forward);

/* Convert a time to its column (-1 to `width`), and a column to its start time. */
int waveform_get_column(const struct waveform *waveform, int64_t time_ns);
int64_t waveform_get_time(const struct waveform *waveform, int column);

#endif
