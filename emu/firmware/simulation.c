/* Alternates between the scenario runner and the microcontroller until an end condition is met. */
#include "firmware/simulation.h"

#include "core/inspect.h"
#include "firmware/shared_memory.h"
#include "platform/memory.h"
#include "util/minmax.h"

#include <stdlib.h>

constexpr uint64_t MAX_BATCH_NS = 250 * LCDEMU_NS_PER_MS;

struct history_replay {
    struct provisional_display *recording;
    size_t next_index;
    struct mcu_board final_board; /* at the end of the history */
};

static void start_scenario(struct simulation *simulation)
{
    const struct simulation_config *config = &simulation->config;

    simulation->scenario_runner = (struct firmware_runner){.deadline_ns = UINT64_MAX};
    if (config->scenario)
        firmware_runner_start(&simulation->scenario_runner, config->scenario, &simulation->board, config->playback,
                              config->test_result);
    simulation->scenario_runner.input_schedule = &simulation->input_schedule;
}

struct simulation *simulation_create(const struct simulation_config *config, struct error *error)
{
    struct simulation *simulation = allocate_shared_memory(sizeof *simulation);
    struct mcu_board *board = &simulation->board;

    simulation->config = *config;
    mcu_board_init(board, config->provisional ? &config->provisional->assignment : &simulation->config.assignment,
                   config->start_ns, !config->power_on_ns);
    board->call_log = config->call_log;
    board->provisional = config->provisional;
    board->is_dry_run = !config->playback && !config->provisional;
    start_scenario(simulation);
    simulation->machine = config->firmware->create_machine(config->firmware, board, error);
    if (simulation->machine)
        return simulation;
    simulation_destroy(simulation);
    return nullptr;
}

static void free_recording(struct provisional_display *recording)
{
    if (recording)
        pin_history_free(recording->history);
    free_shared_memory(recording, sizeof *recording);
}

static void free_replay(struct simulation *simulation)
{
    if (simulation->replay)
        free_recording(simulation->replay->recording);
    free(simulation->replay);
    simulation->replay = nullptr;
}

void simulation_destroy(struct simulation *simulation)
{
    if (!simulation)
        return;
    if (simulation->machine)
        simulation->config.firmware->destroy_machine(simulation->machine);
    free_recording(simulation->board.provisional);
    free_replay(simulation);
    mcu_board_free(&simulation->board);
    free_shared_memory(simulation, sizeof *simulation);
}

void simulation_rewind(struct simulation *simulation, const struct simulation_config *config)
{
    struct mcu_board *board = &simulation->board;

    simulation->replay = allocate(1, sizeof *simulation->replay);
    simulation->replay->recording = board->provisional;
    simulation->replay->final_board = *board;
    simulation->input_schedule.end_ns = board->now_ns;
    simulation->config = *config;
    simulation->is_finished = false;
    mcu_board_rewind(board, &simulation->config.assignment, !config->power_on_ns);
    start_scenario(simulation);
}

static call_stack_id get_event_call_stack(void *event)
{
    return ((const struct history_event *)event)->call_stack;
}

static void replay_sample(struct mcu_board *board, struct history_event event)
{
    const uint32_t differences =
        event.value ^ mcu_board_sample_pins(board, event.pin, event.mask, event.time_ns, get_event_call_stack, &event);

    for (unsigned bit = 0; bit < 32 && differences >> bit; bit++)
        if ((differences >> bit & 1) && board->pins[event.pin + bit].display_line)
            mcu_board_add_assumption(board, "Before the wiring was known, the firmware's reads got the answers of a "
                                            "slower or different display. For exact ones, specify the wiring.");
}

static void replay_event(struct mcu_board *board, const struct history_event *event)
{
    switch (event->kind) {
    case HISTORY_DRIVE:
        mcu_board_drive_pin(board, event->pin, event->drive);
        break;
    case HISTORY_COMMIT:
        mcu_board_commit_pins(board, event->time_ns, event->call_stack);
        break;
    case HISTORY_SAMPLE:
        replay_sample(board, *event);
        break;
    case HISTORY_SERIAL:
        mcu_board_write_serial(board, (uint8_t)event->value);
        break;
    case HISTORY_FINDING:
        board->finding_count++;
        board->should_stop = true;
        if (board->call_log)
            call_log_append_entry(board->call_log, event->time_ns, event->call_stack);
        break;
    case HISTORY_POWER_ON: /* simulation_run_batch() does it again */
        break;
    }
}

/* Gives the board the state that the firmware has last seen, or fails as the firmware did. */
static bool finish_replay(struct simulation *simulation, struct error *error)
{
    const struct mcu_board *final_board = &simulation->replay->final_board;
    struct mcu_board *board = &simulation->board;

    for (unsigned pin = 0; pin < MAX_PINS; pin++) {
        mcu_board_drive_pin(board, pin, final_board->pins[pin].drive);
        board->pins[pin].last_level = final_board->pins[pin].last_level;
    }
    board->now_ns = final_board->now_ns;
    board->has_exited = final_board->has_exited;
    board->has_crashed = final_board->has_crashed;
    board->has_input_changed = final_board->has_input_changed;
    free_replay(simulation);
    return !simulation->recorded_error.failed || error_set(error, "%s", simulation->recorded_error.text);
}

/* Stands in for run_machine(). */
static bool replay_history(struct simulation *simulation, uint64_t until_ns, struct error *error)
{
    struct history_replay *replay = simulation->replay;
    const struct pin_history *history = replay->recording->history;
    struct mcu_board *board = &simulation->board;
    const bool reaches_end = until_ns >= replay->final_board.now_ns;

    for (size_t index = replay->next_index; index < history->event_count; index++) {
        const struct history_event *event = &history->events[index];

        /* Changes are applied together with their commit, which has their time. */
        if (event->kind == HISTORY_DRIVE)
            continue;
        if (board->should_stop)
            return true;
        if (event->time_ns >= until_ns && !reaches_end)
            break;
        board->now_ns = LCDEMU_MAX(board->now_ns, event->time_ns);
        while (replay->next_index <= index)
            replay_event(board, &history->events[replay->next_index++]);
    }
    if (board->should_stop)
        return true;
    if (reaches_end)
        return finish_replay(simulation, error);
    board->now_ns = LCDEMU_MAX(board->now_ns, until_ns);
    return true;
}

bool simulation_run_batch(struct simulation *simulation, uint64_t until_ns, struct error *error)
{
    const struct simulation_config *config = &simulation->config;
    struct mcu_board *board = &simulation->board;
    struct firmware_runner *scenario_runner = &simulation->scenario_runner;
    const bool is_unpowered = lcdemu_get_host_pins(&board->host.lcd) & LCDEMU_POWER_OFF;
    uint64_t end_ns = config->end_ns;

    if (simulation->is_finished || (config->scenario && !firmware_runner_advance(scenario_runner, error)))
        return false;
    if (is_unpowered && board->now_ns >= config->power_on_ns && config->power_on_ns < end_ns)
        mcu_board_power_on_display(board, config->power_on_ns);
    else if (is_unpowered)
        until_ns = LCDEMU_MIN(until_ns, config->power_on_ns);
    else if (config->idle_timeout_ns)
        end_ns = LCDEMU_MIN(end_ns, lcdemu_now_ns(&board->host.lcd) + config->idle_timeout_ns);

    simulation->is_finished = board->now_ns >= end_ns || (config->ends_with_scenario && scenario_runner->is_finished) ||
                              (config->ends_with_firmware && board->has_exited);
    until_ns = LCDEMU_MIN(until_ns, end_ns);
    until_ns = LCDEMU_MIN(until_ns, scenario_runner->deadline_ns);
    until_ns = LCDEMU_MIN(until_ns, board->now_ns + MAX_BATCH_NS);
    board->should_stop = false;
    if (!simulation->is_finished && simulation->replay)
        return replay_history(simulation, until_ns, error);
    return !simulation->is_finished && config->firmware->run_machine(simulation->machine, until_ns, error);
}
