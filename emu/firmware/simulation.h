/* One run of firmware on its board, which produces the display's pin changes in batches. */
#ifndef LCDEMU_FIRMWARE_SIMULATION_H
#define LCDEMU_FIRMWARE_SIMULATION_H

#include "firmware/firmware.h"
#include "firmware/scenario_runner.h"

struct simulation_config {
    const struct firmware *firmware;
    struct pin_assignment assignment;
    const struct scenario *scenario; /* nullptr without a scenario */
    bool ends_with_scenario;
    bool ends_with_firmware;
    uint64_t power_on_ns;      /* of the display */
    uint64_t start_ns, end_ns; /* of the firmware */
    uint64_t idle_timeout_ns;  /* the run ends after this long without a pin change; 0 disables it */

    /* These are nullptr in a dry run. */
    struct call_log *call_log;
    struct engine *playback;
    struct test_result *test_result;

    struct provisional_display *provisional; /* nullptr unless the wiring is inferred; the simulation frees it */
};

struct simulation {
    struct simulation_config config;
    struct mcu_board board;
    struct firmware_runner scenario_runner;
    void *machine;
    bool is_finished;

    /* For a simulation that records a history, and is then rewound to replay it. */
    struct error recorded_error; /* why the firmware failed during the recording */
    struct input_schedule input_schedule;
    struct history_replay *replay; /* nullptr unless a history is being replayed */
};

/* Returns nullptr and sets `error` on failure. */
struct simulation *simulation_create(const struct simulation_config *config, struct error *error);
void simulation_destroy(struct simulation *simulation);

/*
 * Restarts a simulation that has a provisional display, with `config`, but not its firmware. The following batches
 * replay the history, and then the firmware continues.
 */
void simulation_rewind(struct simulation *simulation, const struct simulation_config *config);

/*
 * Runs one batch, at most until `until_ns`, and appends its edges to `board.edges`. Returns false when the run has
 * finished or failed; the last batch may still have edges.
 */
bool simulation_run_batch(struct simulation *simulation, uint64_t until_ns, struct error *error);

#endif
