/* The state that the files of the capture source share. */
#ifndef LCDEMU_ENGINE_SOURCES_CAPTURE_H
#define LCDEMU_ENGINE_SOURCES_CAPTURE_H

#include "engine/sources/kind.h"
#include "wiring/connection.h"
#include "wiring/floating.h"
#include "wiring/initial_state.h"

constexpr size_t EDGE_BATCH_SIZE = 1024;
constexpr size_t ASSUMPTION_SIZE = 384;

struct capture_replay {
    struct source source;
    struct lookahead lookahead;
    struct connection connection;
    struct initial_state initial_state;
    struct floating_lines floating;
    bool is_native;
    bool is_assumed_running;
    bool has_no_ack;
    char map_text[LIST_OPTION_SIZE];
    char truncation_message[LCDEMU_MESSAGE_SIZE];
    char floating_message[LCDEMU_MESSAGE_SIZE];
    char assumptions[MAX_ASSUMPTIONS - 1][ASSUMPTION_SIZE];

    /* For the conversion of samples to edges. */
    struct pin_lookup_table pin_table;
    lcdemu_pins inverted_pins;
    struct optional_time power_on; /* on the display's clock; unset once it is replayed */
    size_t replayed_count;         /* of the lookahead samples */
    struct lcdemu_edge last_edge;
    struct sample samples[EDGE_BATCH_SIZE];
    struct lcdemu_edge edges[EDGE_BATCH_SIZE + 2]; /* plus the power-off and power-on edges */
};

/* Detects the wiring and configuration, and sets the source's info. */
[[nodiscard]] bool set_up_capture(struct capture_replay *replay, struct error *error);

/* Returns the end of the first strobe, on the display's clock. */
uint64_t get_first_traffic_ns(const struct capture_replay *replay);

/* Adds the findings that only a capture can have. */
void add_capture_findings(struct source *source, const struct lcdemu *lcd, struct lcdemu_diagnosis *diagnosis);

#endif
