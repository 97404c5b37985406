/* Resolves the level of each microcontroller pin, and records the display's pin changes. */
#include "firmware/board.h"

#include "core/expanders/boards.h"
#include "core/inspect.h"
#include "firmware/shared_memory.h"
#include "host/pins.h"
#include "platform/memory.h"
#include "util/minmax.h"

#include <stdlib.h>
#include <string.h>

constexpr size_t BATCH_EDGES = 4096;
constexpr size_t MAX_EDGES = 1'048'576; /* headroom: a run does not stop exactly at BATCH_EDGES */

static void signal_event(struct mcu_board *board, enum mcu_board_event event)
{
    board->should_stop |= (board->stop_events & event) != 0;
}

static void record_edge(void *context, uint64_t time_ns, lcdemu_pins pins)
{
    struct mcu_board *board = context;
    const uint64_t gap_ns = time_ns - lcdemu_now_ns(&board->host.lcd);

    if (board->edge_count == MAX_EDGES)
        check_allocation(nullptr);
    board->edges[board->edge_count++] = (struct lcdemu_edge){time_ns, pins};
    board->should_stop |= board->edge_count >= BATCH_EDGES;
    board->max_edge_gap_ns = LCDEMU_MAX(board->max_edge_gap_ns, gap_ns);
}

static void on_instruction(void *context, const struct lcdemu_instruction *instruction)
{
    struct mcu_board *board = context;

    /* A backpack's power-on pin state looks like a data read, which the firmware did not issue. */
    if (instruction->access >= LCDEMU_READ_STATUS && !lcdemu_is_strobe_partial(&board->host.lcd)) {
        board->has_read_display = true;
        if (instruction->access == LCDEMU_READ_DATA)
            read_history_add(&board->reads, instruction->byte);
    }
    if (instruction->access == LCDEMU_WRITE_COMMAND && !board->first_command_ns)
        board->first_command_ns = lcdemu_now_ns(&board->host.lcd);
    if (instruction->access != LCDEMU_READ_STATUS)
        signal_event(board, BOARD_EVENT_DISPLAY);
}

static void on_finding(void *context, const struct lcdemu_finding *)
{
    signal_event(context, BOARD_EVENT_DISPLAY);
}

static void init_display(struct mcu_board *board, bool is_powered)
{
    const struct pin_assignment *assignment = board->assignment;
    struct lcdemu_host *host = &board->host;

    for (unsigned pin = 0; pin < MAX_PINS; pin++)
        board->pins[pin].display_line = pin_assignment_get_line(assignment, pin);
    lcdemu_host_init(host, &assignment->config);
    lcdemu_host_claim_lines(host, assignment->connected_lines);
    /* A /CS that has no pin is tied low. */
    lcdemu_host_drive_lines(host, LCDEMU_CS & ~assignment->connected_lines, 0);
    lcdemu_host_advance_clock(host, 0);
    lcdemu_observe(&host->lcd, &(struct lcdemu_observer){on_finding, on_instruction, board});
    if (!is_powered) {
        lcdemu_host_set_undriven(host, LCDEMU_POWER_OFF, LCDEMU_POWER_OFF);
        lcdemu_host_advance_clock(host, 0);
    }
    board->first_command_ns = 0;
    board->reads = (struct read_history){};
    mcu_board_monitor_i2c_buses(board);
}

static void connect_display(struct mcu_board *board, bool is_powered)
{
    for (unsigned pin = 0; pin < MAX_PINS; pin++)
        board->pins[pin] = (struct mcu_board_pin){.external_mv = EXTERNAL_FLOATING, .connected_pin = NO_PIN};
    init_display(board, is_powered);
    lcdemu_host_set_edge_callback(&board->host, record_edge, board);
}

void mcu_board_init(struct mcu_board *board, const struct pin_assignment *assignment, uint64_t start_ns,
                    bool is_powered)
{
    *board = (struct mcu_board){.assignment = assignment, .start_ns = start_ns, .now_ns = start_ns};
    board->edges = allocate_shared_memory(MAX_EDGES * sizeof *board->edges);
    serial_buffer_init(&board->serial_output);
    serial_buffer_init(&board->serial_input);
    connect_display(board, is_powered);
}

void mcu_board_rewind(struct mcu_board *board, const struct pin_assignment *assignment, bool is_powered)
{
    struct mcu_board *old = memcpy(allocate(1, sizeof *old), board, sizeof *old);

    *board = (struct mcu_board){.assignment = assignment,
                                .start_ns = old->start_ns,
                                .now_ns = old->start_ns,
                                .call_log = old->call_log,
                                .serial_output.bytes = old->serial_output.bytes,
                                .serial_input.bytes = old->serial_input.bytes,
                                .serial_input_offset = old->serial_input_offset,
                                .edges = old->edges};
    memcpy(board->findings, old->findings, sizeof board->findings);
    memcpy(board->assumptions, old->assumptions, sizeof board->assumptions);
    connect_display(board, is_powered);
    for (unsigned i = 0; i < old->i2c_bus_count; i++)
        if (old->pins[old->i2c_buses[i].sda_pin].has_i2c_device)
            mcu_board_add_i2c_bus(board, old->i2c_buses[i].scl_pin, old->i2c_buses[i].sda_pin);
    free(old);
}

void mcu_board_free(struct mcu_board *board)
{
    serial_buffer_free(&board->serial_output);
    serial_buffer_free(&board->serial_input);
    free_shared_memory(board->edges, MAX_EDGES * sizeof *board->edges);
}

/* Returns the delay until `time_ns`, or the minimum step: a recording holds one edge per ns. */
static uint64_t get_step_delay_ns(const struct mcu_board *board, uint64_t time_ns)
{
    const uint64_t now_ns = lcdemu_now_ns(&board->host.lcd);

    if (time_ns > now_ns)
        return time_ns - now_ns;
    return lcdemu_host_get_min_step_ns(&board->host);
}

void mcu_board_record_call_stack(struct mcu_board *board, uint64_t time_ns, call_stack_id call_stack)
{
    if (board->call_log && !board->provisional)
        call_log_append_entry(board->call_log, time_ns, call_stack);
}

void mcu_board_record_event(struct mcu_board *board, struct history_event event)
{
    if (!board->provisional)
        return;
    pin_history_append(board->provisional->history, event);
    board->should_stop |= board->provisional->history->event_count >= MAX_HISTORY_EVENTS;
}

static bool is_pulled_low_by_device(const struct mcu_board *board, unsigned pin)
{
    for (unsigned i = 0; i < board->i2c_bus_count; i++)
        if (board->i2c_buses[i].sda_pin == pin && board->i2c_buses[i].state.is_pulling_sda_low)
            return true;
    return false;
}

/* Returns the voltage that an output or an external source forces on `pin`, or -1. */
static int get_forced_voltage_mv(const struct mcu_board *board, unsigned pin)
{
    const struct mcu_board_pin *state = &board->pins[pin];

    if (state->drive >= DRIVE_LOW)
        return state->drive == DRIVE_HIGH ? board->assignment->pinout->supply_mv : 0;
    if (state->has_i2c_device && is_pulled_low_by_device(board, pin))
        return 0;
    return LCDEMU_MAX(state->external_mv, -1);
}

/* Returns the voltage to which a resistor pulls `pin`, or -1. */
static int get_pull_voltage_mv(const struct mcu_board *board, unsigned pin)
{
    const struct mcu_board_pin *state = &board->pins[pin];
    /* An open-drain output may be a line of a backpack that has not been found yet. */
    const bool may_be_i2c = board->provisional && state->was_output && !state->was_driven_high;

    if (state->drive == DRIVE_PULL_UP || state->external_mv == EXTERNAL_PULL_UP || state->has_i2c_device)
        return board->assignment->pinout->supply_mv;
    if (state->drive == DRIVE_PULL_DOWN)
        return 0;
    return may_be_i2c ? board->assignment->pinout->supply_mv : -1;
}

int mcu_board_get_voltage_mv(const struct mcu_board *board, unsigned pin)
{
    const unsigned other_pin = board->pins[pin].connected_pin;
    int mv = get_forced_voltage_mv(board, pin);

    if (mv < 0 && other_pin != NO_PIN)
        mv = get_forced_voltage_mv(board, other_pin);
    if (mv < 0)
        mv = get_pull_voltage_mv(board, pin);
    return mv < 0 && other_pin != NO_PIN ? get_pull_voltage_mv(board, other_pin) : mv;
}

bool mcu_board_get_level(const struct mcu_board *board, unsigned pin)
{
    const int mv = mcu_board_get_voltage_mv(board, pin);

    return mv < 0 ? board->pins[pin].last_level : 2 * mv >= board->assignment->pinout->supply_mv;
}

/* The change takes effect at the host's next step. */
static void drive_display_line(struct lcdemu_host *host, lcdemu_pins line, enum pin_drive drive)
{
    if (!line)
        return;
    if (drive >= DRIVE_LOW)
        lcdemu_host_drive_lines(host, line, drive == DRIVE_HIGH ? line : 0);
    else
        lcdemu_host_release_lines(host, line);
    lcdemu_host_set_undriven(host, line, drive == DRIVE_PULL_UP ? line : 0);
}

static void update_display_line(struct mcu_board *board, unsigned pin)
{
    const struct mcu_board_pin *state = &board->pins[pin];

    drive_display_line(&board->host, state->display_line,
                       state->has_i2c_device && is_pulled_low_by_device(board, pin) ? DRIVE_LOW : state->drive);
}

static bool has_pending_change(const struct lcdemu_host *host)
{
    return lcdemu_host_get_levels(host) != (lcdemu_get_host_pins(&host->lcd) & ~(LCDEMU_HOST_READS | LCDEMU_NO_EDGES));
}

static void power_on_display(struct mcu_board *board, uint64_t time_ns)
{
    lcdemu_host_set_undriven(&board->host, LCDEMU_POWER_OFF, 0);
    lcdemu_host_advance_clock(&board->host, get_step_delay_ns(board, time_ns));
}

void mcu_board_reconnect_display(struct mcu_board *board)
{
    const struct pin_history *history = board->provisional->history;
    struct lcdemu_host *host = &board->host;

    init_display(board, lcdemu_is_powered(&host->lcd) && lcdemu_get_power_on_ns(&host->lcd) <= 0);
    for (const struct history_event *event = history->events; event < history->events + history->event_count; event++) {
        if (event->kind == HISTORY_DRIVE)
            drive_display_line(host, board->pins[event->pin].display_line, event->drive);
        else if (event->kind == HISTORY_POWER_ON)
            power_on_display(board, event->time_ns);
        else if (event->kind == HISTORY_COMMIT && has_pending_change(host))
            lcdemu_host_advance_clock(host, get_step_delay_ns(board, event->time_ns));
    }
}

void mcu_board_drive_pin(struct mcu_board *board, unsigned pin, enum pin_drive drive)
{
    struct mcu_board_pin *state = &board->pins[pin];
    const enum pin_drive previous_drive = state->drive;

    state->drive = drive;
    state->was_output |= drive >= DRIVE_LOW;
    state->was_driven_high |= drive == DRIVE_HIGH;
    state->last_level = mcu_board_get_level(board, pin);
    update_display_line(board, pin);
    if (drive != previous_drive && state->connected_pin != NO_PIN) {
        board->pins[state->connected_pin].last_level = mcu_board_get_level(board, state->connected_pin);
        board->has_input_changed = board->should_stop = true;
    }
    if (drive != previous_drive && board->provisional) {
        mcu_board_record_event(board, (struct history_event){.kind = HISTORY_DRIVE,
                                                             .pin = (uint8_t)pin,
                                                             .drive = (uint8_t)drive,
                                                             .previous_drive = (uint8_t)previous_drive});
        provisional_track_drive(board, pin);
    }
}

void mcu_board_commit_pins(struct mcu_board *board, uint64_t time_ns, call_stack_id call_stack)
{
    struct lcdemu_host *host = &board->host;

    mcu_board_record_event(
        board, (struct history_event){.kind = HISTORY_COMMIT, .time_ns = time_ns, .call_stack = call_stack});
    for (struct mcu_board_i2c_bus *bus = board->i2c_buses; bus < board->i2c_buses + board->i2c_bus_count; bus++) {
        if (bus->state.is_scl_low != (board->pins[bus->scl_pin].drive == DRIVE_LOW) ||
            bus->state.is_sda_low != (board->pins[bus->sda_pin].drive == DRIVE_LOW)) {
            mcu_board_update_i2c_bus(board, bus, time_ns, call_stack);
            update_display_line(board, bus->sda_pin);
        }
    }
    if (!has_pending_change(host))
        return;

    const bool was_backlight_on = board->stop_events && lcdemu_is_backlight_on(&host->lcd);
    lcdemu_host_advance_clock(host, get_step_delay_ns(board, time_ns));
    mcu_board_record_call_stack(board, lcdemu_now_ns(&host->lcd), call_stack);
    if (board->stop_events && was_backlight_on != lcdemu_is_backlight_on(&host->lcd))
        signal_event(board, BOARD_EVENT_DISPLAY);
}

/* Reading DB7 as an input while E is high is a busy flag poll, which needs R/W to be connected. */
static void check_busy_flag_poll(struct mcu_board *board, lcdemu_pins inputs)
{
    if (board->assignment->is_rw_assumed_grounded && !board->provisional && (inputs & LCDEMU_D7) &&
        (lcdemu_host_get_inputs(&board->host) & lcdemu_host_get_outputs(&board->host) & (LCDEMU_E | LCDEMU_E2)))
        mcu_board_add_assumption(board, "Assuming R/W is connected to ground, because --map has no rw=. The "
                                        "firmware tries to read the display, so add rw=PIN.");
}

static uint32_t sample_pins(struct mcu_board *board, unsigned first_pin, uint32_t mask, uint64_t time_ns,
                            call_stack_id (*get_call_stack)(void *context), void *context)
{
    struct lcdemu_host *host = &board->host;
    const struct mcu_board_pin *pins = board->pins + first_pin;
    lcdemu_pins lines = 0;
    uint32_t levels = 0;

    for (unsigned bit = 0; bit < 32 && mask >> bit; bit++)
        lines |= mask >> bit & 1 ? pins[bit].display_line : 0;

    /* A port read that samples only other pins, such as buttons, is not a read of the display. */
    const lcdemu_pins inputs = lines & ~lcdemu_host_get_outputs(host);
    lcdemu_pins line_levels = lcdemu_host_get_inputs(host);
    check_busy_flag_poll(board, inputs);
    if (lines && lcdemu_is_read_active(&host->lcd, inputs)) {
        line_levels = lcdemu_host_sample_lines(host, get_step_delay_ns(board, time_ns));
        mcu_board_record_call_stack(board, lcdemu_now_ns(&host->lcd), get_call_stack(context));
    }
    for (unsigned bit = 0; bit < 32 && mask >> bit; bit++)
        if ((mask >> bit & 1) && (pins[bit].display_line ? (line_levels & pins[bit].display_line) != 0
                                                         : mcu_board_get_level(board, first_pin + bit)))
            levels |= 1U << bit;
    return levels;
}

uint32_t mcu_board_sample_pins(struct mcu_board *board, unsigned first_pin, uint32_t mask, uint64_t time_ns,
                               call_stack_id (*get_call_stack)(void *context), void *context)
{
    bool may_read_display = false;

    if (!board->provisional)
        return sample_pins(board, first_pin, mask, time_ns, get_call_stack, context);
    provisional_answer_i2c(board, first_pin, mask);

    const uint32_t levels = provisional_answer_poll(
        board, first_pin, mask, sample_pins(board, first_pin, mask, time_ns, get_call_stack, context), time_ns);
    for (unsigned bit = 0; bit < 32 && mask >> bit; bit++)
        may_read_display |= (mask >> bit & 1) && board->pins[first_pin + bit].was_output &&
                            board->pins[first_pin + bit].drive < DRIVE_LOW;
    if (may_read_display && !board->provisional->is_restartable)
        mcu_board_record_event(board, (struct history_event){.kind = HISTORY_SAMPLE,
                                                             .time_ns = time_ns,
                                                             .call_stack = get_call_stack(context),
                                                             .pin = (uint8_t)first_pin,
                                                             .mask = mask,
                                                             .value = levels});
    return levels;
}

void mcu_board_write_serial(struct mcu_board *board, uint8_t byte)
{
    if (board->provisional && !board->provisional->is_restartable)
        mcu_board_record_event(board,
                               (struct history_event){.kind = HISTORY_SERIAL, .time_ns = board->now_ns, .value = byte});
    serial_buffer_append_byte(&board->serial_output, byte);
    if (board->serial_output.dropped_count)
        mcu_board_add_assumption(board, "The serial output exceeded %d MB, so its beginning was discarded.",
                                 MAX_SERIAL_MB);

    const uint64_t total_count = board->serial_output.total_count;
    size_t size = 0;
    const char *tail = serial_buffer_get_bytes(
        &board->serial_output, total_count - LCDEMU_MIN(board->awaited_serial_size, total_count), &size);
    if (memcmp(tail, board->awaited_serial, size) == 0)
        signal_event(board, BOARD_EVENT_SERIAL);
}

int mcu_board_read_serial(struct mcu_board *board)
{
    size_t size = 0;
    const char *bytes = serial_buffer_get_bytes(&board->serial_input, board->serial_input_offset, &size);

    board->serial_input_offset += size > 0;
    return size ? (unsigned char)*bytes : -1;
}

void mcu_board_power_on_display(struct mcu_board *board, uint64_t time_ns)
{
    mcu_board_record_event(board, (struct history_event){.kind = HISTORY_POWER_ON, .time_ns = time_ns});
    power_on_display(board, time_ns);
}

void mcu_board_set_external_input(struct mcu_board *board, unsigned pin, int external_mv)
{
    if (pin == NO_PIN) /* a button of a shield that has not been found yet */
        return;
    if (pin >= BUTTON_PIN(0)) {
        const lcdemu_pins button = LCDEMU_BUTTON(pin - BUTTON_PIN(0));

        lcdemu_host_set_undriven(&board->host, button, external_mv == 0 ? button : 0);
        mcu_board_commit_pins(board, board->now_ns, 0);
        return;
    }
    board->pins[pin].external_mv = external_mv;
    board->pins[pin].last_level = mcu_board_get_level(board, pin);
    board->has_input_changed = true;
}

void mcu_board_connect_pins(struct mcu_board *board, unsigned first_pin, unsigned second_pin, bool is_closed)
{
    if (first_pin >= MAX_PINS || second_pin >= MAX_PINS)
        return;
    board->pins[first_pin].connected_pin = is_closed ? second_pin : NO_PIN;
    board->pins[second_pin].connected_pin = is_closed ? first_pin : NO_PIN;
    board->has_input_changed = true;
}
