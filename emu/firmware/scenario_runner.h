/* --scenario: drives the firmware's inputs, and checks the display and the serial output. */
#ifndef LCDEMU_FIRMWARE_SCENARIO_RUNNER_H
#define LCDEMU_FIRMWARE_SCENARIO_RUNNER_H

#include "engine/test_result.h"
#include "firmware/board.h"

constexpr size_t MAX_SCHEDULED_INPUTS = 65536;

/*
 * When each input step began while a history was recorded. An `until` may end earlier in the replay, where the display
 * is known, but the firmware has seen the inputs at these times.
 */
struct input_schedule {
    uint64_t start_times_ns[MAX_SCHEDULED_INPUTS];
    size_t count;
    uint64_t end_ns; /* of the history; 0 unless it is replayed */
};

struct firmware_runner {
    bool is_finished;
    uint64_t time_ns;     /* the scenario's current time */
    uint64_t deadline_ns; /* deadline for the next firmware_runner_advance() */
    struct input_schedule *input_schedule;

    /* Private. */
    size_t input_count; /* the input steps begun so far */
    struct mcu_board *board;
    struct engine *engine;
    struct test_result *test_result;
    struct scenario_cursor cursor;
    const struct scenario_step *step; /* the current step */
    unsigned phase;                   /* index within `step` */
    uint64_t phase_end_ns;
    unsigned released_pin;
    uint64_t released_ns;
    uint64_t serial_start_offset;  /* serial byte count at the end of the last `until serial` */
    uint64_t serial_search_offset; /* serial offset at which the current `until` resumes its search */
};

/* Validates the pins and I2C addresses in `scenario` against `assignment`. */
[[nodiscard]] bool firmware_runner_validate(const struct scenario *scenario, const struct pin_assignment *assignment,
                                            struct error *error);

/*
 * `scenario` must have been validated. In a dry run, `engine` and `test_result` are nullptr, and no expectation is
 * counted and no screenshot is saved.
 */
void firmware_runner_start(struct firmware_runner *runner, const struct scenario *scenario, struct mcu_board *board,
                           struct engine *engine, struct test_result *test_result);

/* Executes the steps that are due at `board->now_ns`. Fails if a screenshot cannot be saved. */
[[nodiscard]] bool firmware_runner_advance(struct firmware_runner *runner, struct error *error);

/* Counts the expectations that the run did not reach as unchecked. */
void firmware_runner_finish(struct firmware_runner *runner);

#endif
