/* Executes the steps of a scenario in a firmware simulation. */
#include "firmware/scenario_runner.h"

#include "core/inspect.h"
#include "report/png_writer.h"
#include "util/minmax.h"

#include <stdlib.h>

/* Release time between two consecutive presses of the same button. */
constexpr int RELEASE_NS = 100'000'000;
constexpr int PHASES_PER_CLICK = 4;

static bool is_matrix_press(const struct scenario_step *step)
{
    return step->opcode == SCENARIO_PRESS && step->number;
}

static unsigned count_step_pins(const struct scenario_step *step)
{
    if (step->opcode == SCENARIO_TURN || is_matrix_press(step))
        return 2;
    return step->opcode == SCENARIO_PRESS || step->opcode == SCENARIO_SET || step->opcode == SCENARIO_ANALOG;
}

static unsigned find_pin(const struct scenario *scenario, const struct scenario_step *step, unsigned index,
                         const struct pin_assignment *assignment, struct lcdemu_text *message)
{
    char name[SCENARIO_PIN_NAME_SIZE];

    return pin_assignment_find_input(assignment, scenario_get_pin_name(scenario, step, index, name),
                                     step->opcode == SCENARIO_ANALOG, message);
}

static void validate_device(const struct scenario_step *step, const struct pin_assignment *assignment,
                            struct lcdemu_text *message)
{
    const struct mcu_pinout *pinout = assignment->pinout;
    struct lcdemu lcd;

    lcdemu_init(&lcd, &assignment->config);
    if (assignment->connected_lines & LCDEMU_SDA) {
        if (lcdemu_get_config(&lcd)->i2c_address == step->number)
            lcdemu_append(message,
                          "the display's backpack is at 0x%02X; give the device another address, or the "
                          "backpack another --i2c-address",
                          (unsigned)step->number);
    } else if (pinout->scl_pin == NO_PIN) {
        lcdemu_append(message, "the %s has no I2C pins to put a device on", pinout->part_name);
    } else if (pin_assignment_get_line(assignment, pinout->scl_pin) ||
               pin_assignment_get_line(assignment, pinout->sda_pin)) {
        lcdemu_append(message, "the display uses the I2C pins, %s and %s", pinout->pins[pinout->scl_pin].primary_name,
                      pinout->pins[pinout->sda_pin].primary_name);
    }
}

bool firmware_runner_validate(const struct scenario *scenario, const struct pin_assignment *assignment,
                              struct error *error)
{
    char buffer[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);

    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct scenario_step *step = &scenario->steps[i];
        const unsigned first = count_step_pins(step) ? find_pin(scenario, step, 0, assignment, &message) : NO_PIN;
        const unsigned second =
            first != NO_PIN && count_step_pins(step) > 1 ? find_pin(scenario, step, 1, assignment, &message) : NO_PIN;

        if (second != NO_PIN && second == first)
            lcdemu_append(&message, "%s needs two different pins", is_matrix_press(step) ? "a key" : "an encoder");
        else if (second != NO_PIN && is_matrix_press(step) && LCDEMU_MAX(first, second) >= BUTTON_PIN(0))
            lcdemu_append(&message, "a key connects two pins of the microcontroller, not a shield's button");
        if (step->opcode == SCENARIO_DEVICE)
            validate_device(step, assignment, &message);
        if (message.length)
            return error_at(error, step->file, step->line, "%s", buffer);
    }
    return true;
}

static unsigned get_step_pin(const struct firmware_runner *runner, const struct scenario_step *step, unsigned index)
{
    return find_pin(runner->cursor.scenario, step, index, runner->board->assignment, nullptr);
}

void firmware_runner_start(struct firmware_runner *runner, const struct scenario *scenario, struct mcu_board *board,
                           struct engine *engine, struct test_result *test_result)
{
    *runner = (struct firmware_runner){.time_ns = board->start_ns,
                                       .board = board,
                                       .engine = engine,
                                       .test_result = test_result,
                                       .cursor.scenario = scenario,
                                       .released_pin = NO_PIN};
    /* A switch to ground has a pull-up resistor, internal or external. */
    for (size_t i = 0; i < scenario->step_count; i++)
        if ((scenario->steps[i].opcode == SCENARIO_PRESS && !is_matrix_press(&scenario->steps[i])) ||
            scenario->steps[i].opcode == SCENARIO_TURN)
            for (unsigned index = 0; index < count_step_pins(&scenario->steps[i]); index++)
                mcu_board_set_external_input(board, get_step_pin(runner, &scenario->steps[i], index), EXTERNAL_PULL_UP);
}

/* Copies the display and advances the copy from its last edge to the scenario's time. */
static void snapshot_display(const struct firmware_runner *runner, struct lcdemu *lcd)
{
    lcdemu_copy_display(lcd, &runner->board->host.lcd);
    if (runner->time_ns > lcdemu_now_ns(lcd))
        lcdemu_advance(lcd, runner->time_ns);
}

/* Records the expectation if it is met. The serial output is searched from `serial_offset`. */
static bool evaluate_step(struct firmware_runner *runner, const struct lcdemu *lcd, uint64_t serial_offset,
                          struct lcdemu_text *message)
{
    const bool is_first_or_last_attempt = runner->phase == 1 || runner->time_ns == runner->phase_end_ns;
    const enum result_mode mode =
        is_first_or_last_attempt && scenario_is_last_iteration(&runner->cursor) ? RESULT_EXACT : RESULT_PROVISIONAL;
    struct lcdemu_findings findings;
    struct expectation_context context = {.lcd = lcd,
                                          .reads = &runner->board->reads,
                                          .expected_counts =
                                              runner->test_result ? runner->test_result->expected_counts : nullptr,
                                          .findings = &findings};

    context.serial_output =
        serial_buffer_get_bytes(&runner->board->serial_output, serial_offset, &context.serial_output_size);
    if (!evaluate_expectation(runner->engine, mode, runner->cursor.scenario, runner->step, &context, message))
        return false;
    if (runner->test_result)
        test_result_add_success(runner->test_result, runner->step, &findings);
    return true;
}

static void await_serial_text(const struct firmware_runner *runner)
{
    struct mcu_board *board = runner->board;
    const lcdemu_symbol *end = runner->cursor.scenario->values + runner->step->first_value + runner->step->value_count;

    board->awaited_serial_size = LCDEMU_MIN(runner->step->value_count, sizeof board->awaited_serial);
    for (size_t i = 0; i < board->awaited_serial_size; i++)
        board->awaited_serial[i] = (uint8_t)(end - board->awaited_serial_size)[i];
}

/* Returns false while an `until` is still waiting. */
static bool advance_expectation(struct firmware_runner *runner)
{
    const struct scenario_step *step = runner->step;
    struct mcu_board *board = runner->board;
    const bool is_serial = step->opcode == SCENARIO_EXPECT_SERIAL;
    char buffer[FAILURE_MESSAGE_SIZE];
    struct lcdemu_text message = lcdemu_make_text(buffer, sizeof buffer);
    struct lcdemu lcd;

    if (runner->phase++ == 0) {
        runner->phase_end_ns = runner->time_ns + step->duration_ns;
        runner->serial_search_offset = runner->serial_start_offset;
    } else {
        runner->time_ns = LCDEMU_MIN(board->now_ns, runner->phase_end_ns);
    }
    snapshot_display(runner, &lcd);

    const bool is_last_attempt = runner->time_ns == runner->phase_end_ns;
    if (step->is_until)
        lcdemu_append(&message, "after waiting %s, ", lcdemu_format_time((int64_t)step->duration_ns).text);
    const bool is_met = is_last_attempt ? evaluate_step(runner, &lcd, runner->serial_start_offset, &message)
                                        : evaluate_step(runner, &lcd, runner->serial_search_offset, nullptr);
    if (!is_met && !is_last_attempt) {
        const uint64_t change_ns = get_next_internal_change_ns(&lcd);

        if (board->serial_output.total_count > runner->serial_search_offset + step->value_count)
            runner->serial_search_offset = board->serial_output.total_count - step->value_count;
        if (is_serial)
            await_serial_text(runner);
        board->stop_events = is_serial ? BOARD_EVENT_SERIAL : BOARD_EVENT_DISPLAY;
        runner->deadline_ns = LCDEMU_MIN(change_ns, runner->phase_end_ns);
        return false;
    }
    if (!is_met && runner->test_result)
        test_result_add_failure(runner->test_result, step, buffer, &lcd, 0);
    if (is_serial && step->is_until)
        runner->serial_start_offset = board->serial_output.total_count;
    board->stop_events = 0;
    return true;
}

static void set_switch(const struct firmware_runner *runner, unsigned pin, bool is_closed)
{
    if (is_matrix_press(runner->step))
        mcu_board_connect_pins(runner->board, pin, get_step_pin(runner, runner->step, 1), is_closed);
    else
        mcu_board_set_external_input(runner->board, pin, is_closed ? 0 : EXTERNAL_PULL_UP);
}

/* Each begins a phase of the current step and returns its duration in ns, or 0 after the last. */

static uint64_t begin_press_phase(struct firmware_runner *runner)
{
    const unsigned pin = get_step_pin(runner, runner->step, 0);

    /* Many drivers for a matrix report a key only after a scan in which none is pressed. */
    if (runner->phase == 0 && runner->released_pin != NO_PIN &&
        (pin == runner->released_pin || is_matrix_press(runner->step)) && runner->time_ns == runner->released_ns)
        return RELEASE_NS;
    if (runner->phase <= 1) {
        runner->phase = 1;
        set_switch(runner, pin, true);
        return runner->step->duration_ns;
    }
    set_switch(runner, pin, false);
    runner->released_pin = pin;
    runner->released_ns = runner->time_ns;
    return 0;
}

/* In each click both contacts close and open. Clockwise, the first pin changes first. */
static uint64_t begin_turn_phase(struct firmware_runner *runner)
{
    const struct scenario_step *step = runner->step;
    const unsigned phase = runner->phase % PHASES_PER_CLICK;

    if (runner->phase == PHASES_PER_CLICK * llabs(step->number))
        return 0;
    mcu_board_set_external_input(runner->board, get_step_pin(runner, step, (phase + (step->number < 0)) % 2),
                                 phase < 2 ? 0 : EXTERNAL_PULL_UP);
    return step->duration_ns / PHASES_PER_CLICK;
}

static uint64_t begin_phase(struct firmware_runner *runner)
{
    const struct scenario_step *step = runner->step;
    const lcdemu_symbol *values = runner->cursor.scenario->values + step->first_value;
    struct mcu_board *board = runner->board;
    const int levels[] = {[SCENARIO_LOW] = 0,
                          [SCENARIO_HIGH] = board->assignment->pinout->supply_mv,
                          [SCENARIO_HIGH_Z] = EXTERNAL_PULL_UP};
    uint8_t registers[SCENARIO_MAX_REGISTERS];

    switch (step->opcode) {
    case SCENARIO_WAIT:
        return runner->phase ? 0 : (uint64_t)step->number;
    case SCENARIO_PRESS:
        return begin_press_phase(runner);
    case SCENARIO_TURN:
        return begin_turn_phase(runner);
    case SCENARIO_SET:
    case SCENARIO_ANALOG:
        mcu_board_set_external_input(board, get_step_pin(runner, step, 0),
                                     step->opcode == SCENARIO_SET ? levels[step->number] : (int)step->number);
        return 0;
    case SCENARIO_SERIAL:
        for (uint32_t i = 0; i < step->value_count; i++)
            serial_buffer_append_byte(&board->serial_input, (uint8_t)values[i]);
        board->has_input_changed = true;
        return 0;
    case SCENARIO_DEVICE:
        for (uint32_t i = 0; i < step->value_count; i++)
            registers[i] = (uint8_t)values[i];
        mcu_board_set_i2c_device(board, (unsigned)step->number, registers, step->value_count);
        return 0;
    default:
        return 0;
    }
}

/* Records or applies the input schedule. Returns false while the current step must not begin yet. */
static bool schedule_input(struct firmware_runner *runner)
{
    struct input_schedule *schedule = runner->input_schedule;
    const size_t index = runner->input_count;

    if (runner->board->provisional) {
        if (index < MAX_SCHEDULED_INPUTS)
            schedule->start_times_ns[schedule->count++] = runner->time_ns;
    } else if (index < MAX_SCHEDULED_INPUTS) {
        const uint64_t start_ns = index < schedule->count ? schedule->start_times_ns[index] : schedule->end_ns;

        runner->deadline_ns = start_ns;
        if (runner->board->now_ns < start_ns)
            return false;
        runner->time_ns = LCDEMU_MAX(runner->time_ns, start_ns);
    }
    runner->input_count++;
    return true;
}

/* Returns false while the step is still in progress. */
static bool advance_action(struct firmware_runner *runner)
{
    const bool is_input = runner->step->opcode != SCENARIO_WAIT && runner->step->opcode != SCENARIO_SCREENSHOT;

    if (is_input && !runner->phase && !schedule_input(runner))
        return false;
    for (;; runner->phase++) {
        if (runner->phase && runner->board->now_ns < runner->phase_end_ns) {
            runner->deadline_ns = runner->phase_end_ns;
            return false;
        }
        if (runner->phase)
            runner->time_ns = runner->phase_end_ns;

        const uint64_t duration_ns = begin_phase(runner);
        if (!duration_ns)
            return true;
        runner->phase_end_ns = runner->time_ns + duration_ns;
    }
}

static bool save_screenshot(const struct firmware_runner *runner, struct error *error)
{
    struct lcdemu lcd;

    snapshot_display(runner, &lcd);
    return !runner->test_result ||
           png_save_screenshot(&runner->cursor, runner->step, &runner->engine->options->render, &lcd, error);
}

bool firmware_runner_advance(struct firmware_runner *runner, struct error *error)
{
    while (runner->step || (runner->step = scenario_get_next_step(&runner->cursor))) {
        if (runner->step->opcode == SCENARIO_SCREENSHOT && !save_screenshot(runner, error))
            return false;
        if (!(step_is_expectation(runner->step) ? advance_expectation(runner) : advance_action(runner)))
            return true;
        runner->step = nullptr;
        runner->phase = 0;
    }
    runner->is_finished = true;
    runner->deadline_ns = UINT64_MAX;
    return true;
}

void firmware_runner_finish(struct firmware_runner *runner)
{
    for (const struct scenario_step *step = runner->step; step; step = scenario_get_next_step(&runner->cursor))
        runner->test_result->unchecked_count += step_is_expectation(step);
}
