/* The lanes (signal rows) of the pins pane. */
#ifndef LCDEMU_VIEWER_LANES_H
#define LCDEMU_VIEWER_LANES_H

#include "model/channels.h"
#include "model/waveform.h"
#include "style.h"

constexpr int MAX_LANES = 32 + MAX_UNMAPPED_CHANNELS;

enum lane_kind {
    LANE_DECODED,
    LANE_PROTOCOL,
    LANE_CHANNEL,
    LANE_BUSY,
    LANE_LINE,
    LANE_SUPPLY,
    LANE_BUS,
    LANE_READ_DATA
};

struct lane {
    const char *name;
    lcdemu_pins lines;
    enum lane_kind kind;
    unsigned controller;                    /* for LANE_BUSY */
    const struct unmapped_channel *channel; /* for LANE_CHANNEL */
};

/* Fills `lanes`, with the individual data lines last. Returns the lane count. */
int select_lanes(const struct recording *recording, bool single_data_lines, struct lane lanes[MAX_LANES]);

/* `rect` must be as wide as `waveform`. */
void draw_lane(const struct lane *lane, const struct waveform *waveform, const struct style *style,
               struct canvas canvas, struct rect rect);

uint32_t get_instruction_colour(const struct lcdemu_instruction *instruction);

#endif
