/* Executes scenario steps as calls on a host. */
#include "scenario/runner.h"

#include "core/inspect.h"
#include "host/backpack.h"
#include "host/driver.h"
#include "host/peripherals.h"

constexpr int POWER_CYCLE_NS = 100'000'000;

void scenario_start_runner(struct scenario_runner *runner, const struct scenario *scenario,
                           const struct lcdemu_config *config)
{
    *runner = (struct scenario_runner){.cursor.scenario = scenario};
    lcdemu_host_init_without_diagnosis(&runner->host, config);
}

const struct scenario_step *scenario_get_next_step(struct scenario_cursor *cursor)
{
    while (cursor->step_index < cursor->scenario->step_count) {
        const struct scenario_step *step = &cursor->scenario->steps[cursor->step_index++];

        cursor->elapsed_cost += scenario_get_step_cost(step);
        if (step->opcode == SCENARIO_REPEAT) {
            cursor->repeats[cursor->repeat_depth].first_step_index = cursor->step_index;
            cursor->repeats[cursor->repeat_depth++].remaining_iterations = step->number;
        } else if (step->opcode != SCENARIO_END) {
            return step;
        } else if (--cursor->repeats[cursor->repeat_depth - 1].remaining_iterations) {
            cursor->step_index = cursor->repeats[cursor->repeat_depth - 1].first_step_index;
        } else {
            cursor->repeat_depth--;
        }
    }
    return nullptr;
}

bool scenario_is_last_iteration(const struct scenario_cursor *cursor)
{
    for (unsigned i = 0; i < cursor->repeat_depth; i++)
        if (cursor->repeats[i].remaining_iterations > 1)
            return false;
    return true;
}

double scenario_get_progress(const struct scenario_runner *runner)
{
    const struct scenario_cursor *cursor = &runner->cursor;

    return cursor->scenario->total_cost ? (double)cursor->elapsed_cost / (double)cursor->scenario->total_cost : 1;
}

static void advance_time(struct lcdemu_host *host, uint64_t ns)
{
    if (ns)
        lcdemu_host_advance_clock(host, ns);
}

static void send_value(struct lcdemu_host *host, const struct scenario_step *step, uint8_t value)
{
    if (step->opcode == SCENARIO_COMMAND) {
        lcdemu_host_command(host, value);
    } else if (step->opcode == SCENARIO_DATA) {
        lcdemu_host_data(host, value);
    } else {
        if (step->opcode == SCENARIO_NIBBLE)
            lcdemu_host_send_nibble(host, step->raw.access, value);
        else
            lcdemu_host_send_byte(host, step->raw.access, value);
        advance_time(host, step->raw.wait_ns);
    }
}

static bool send_values(struct lcdemu_host *host, const struct scenario_step *step, const lcdemu_symbol *values,
                        struct lcdemu_text *message)
{
    const char *rom = lcdemu_get_active_rom(&host->lcd, lcdemu_host_get_selected(host));

    for (uint32_t i = 0; i < step->value_count; i++) {
        const int code = lcdemu_encode_symbol(rom, values[i]);

        if (code < 0) {
            if (message)
                lcdemu_append_missing_character(message, &host->lcd, rom, values + i, step->value_count - i);
            return false;
        }
        send_value(host, step, (uint8_t)code);
    }
    return true;
}

static void define_glyphs(struct scenario_runner *runner, const struct scenario_step *step)
{
    const struct lcdemu_dot_art pattern = scenario_get_dot_pattern(runner->cursor.scenario, step);

    for (unsigned i = 0; i < pattern.cell_count; i++)
        lcdemu_host_define_glyph(&runner->host, step->cell.column + i, pattern.dots[i]);
}

/*
 * Takes no time, so that a `wait` between two `pins` steps is exact, except that consecutive changes are at least 1 ns
 * apart.
 */
static void set_pins(struct lcdemu_host *host, const struct scenario_step *step)
{
    /* The reset pin has a pull-up, and its flag is set while it is low. */
    lcdemu_host_set_undriven(host, (step->pins.driven_mask | step->pins.released_mask) & LCDEMU_IN_RESET,
                             step->pins.driven_mask & ~step->pins.levels);
    lcdemu_host_claim_lines(host, step->pins.driven_mask | step->pins.released_mask);
    lcdemu_host_drive_lines(host, step->pins.driven_mask, step->pins.levels);
    lcdemu_host_release_lines(host, step->pins.released_mask);
    lcdemu_host_advance_clock(host, lcdemu_host_get_min_step_ns(host));
}

/* `cursor on` and `blink on` go to the selected controllers, and the other steps to all. */
static void set_display_flag(struct lcdemu_host *host, unsigned flag, bool is_on)
{
    lcdemu_host_set_display_flag(host, flag, is_on, flag == LCDEMU_DISPLAY_ON || !is_on);
}

static void write_port(struct lcdemu_host *host, const lcdemu_symbol *values, uint32_t count)
{
    uint8_t bytes[SCENARIO_MAX_LINE_BYTES];

    for (uint32_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)values[i];
    lcdemu_host_write_backpack(host, bytes, count);
}

static uint8_t read_pins(struct lcdemu_host *host)
{
    const enum lcdemu_bus bus = lcdemu_get_config(&host->lcd)->bus;

    if (lcdemu_get_line_mask(&host->lcd) & LCDEMU_SDA)
        return (lcdemu_host_advance_clock(host, lcdemu_host_get_min_step_ns(host)) & LCDEMU_SDA) != 0;

    const lcdemu_pins levels = lcdemu_host_sample_lines(host, lcdemu_host_get_min_step_ns(host));
    return bus == LCDEMU_BUS_SERIAL ? (levels & LCDEMU_SDO) != 0 : (uint8_t)levels;
}

static uint8_t read_byte(struct lcdemu_host *host, enum scenario_opcode opcode)
{
    uint8_t port = UINT8_MAX;

    if (opcode == SCENARIO_READ_STATUS)
        return lcdemu_host_read_status(host);
    if (opcode == SCENARIO_READ_DATA)
        return lcdemu_host_read_data(host);
    if (opcode == SCENARIO_READ_PINS)
        return read_pins(host);
    lcdemu_host_transfer_i2c(host, lcdemu_get_config(&host->lcd)->i2c_address, nullptr, &port, 1);
    return port;
}

static bool poll_until_ready(struct lcdemu_host *host, struct lcdemu_text *message)
{
    if (lcdemu_host_poll(host))
        return true;
    if (message)
        lcdemu_append(message, "poll timed out after %s\n  expected not busy\n  actual   busy",
                      lcdemu_format_time(LCDEMU_POLL_TIMEOUT_NS).text);
    return false;
}

static void switch_power(struct lcdemu_host *host, enum scenario_power_action power)
{
    if (power != SCENARIO_POWER_ON)
        lcdemu_host_power(host, false);
    if (power == SCENARIO_POWER_CYCLE)
        advance_time(host, POWER_CYCLE_NS);
    if (power != SCENARIO_POWER_OFF)
        lcdemu_host_power(host, true);
}

bool scenario_execute_step(struct scenario_runner *runner, const struct scenario_step *step,
                           struct lcdemu_text *message)
{
    struct lcdemu_host *host = &runner->host;
    const lcdemu_symbol *values = runner->cursor.scenario->values + step->first_value;

    switch (step->opcode) {
    case SCENARIO_INIT:
        lcdemu_host_begin(host, (unsigned)step->number);
        break;
    case SCENARIO_COMMAND:
    case SCENARIO_DATA:
    case SCENARIO_NIBBLE:
    case SCENARIO_BYTE:
        return send_values(host, step, values, message);
    case SCENARIO_CLEAR:
        lcdemu_host_clear_display(host);
        break;
    case SCENARIO_HOME:
        lcdemu_host_return_home(host);
        break;
    case SCENARIO_GOTO:
        lcdemu_host_move_to(host, step->cell.row, step->cell.column);
        break;
    case SCENARIO_GLYPH:
        define_glyphs(runner, step);
        break;
    case SCENARIO_CURSOR:
        set_display_flag(host, LCDEMU_CURSOR_ON, step->number);
        break;
    case SCENARIO_BLINK:
        set_display_flag(host, LCDEMU_BLINK_ON, step->number);
        break;
    case SCENARIO_DISPLAY:
        set_display_flag(host, LCDEMU_DISPLAY_ON, step->number);
        break;
    case SCENARIO_SHIFT:
        lcdemu_host_shift_display(host, (int)step->number);
        break;
    case SCENARIO_ENABLE:
        lcdemu_host_select(host, (lcdemu_pins)step->number);
        break;
    case SCENARIO_PINS:
        set_pins(host, step);
        break;
    case SCENARIO_PORT:
        write_port(host, values, step->value_count);
        break;
    case SCENARIO_READ_STATUS:
    case SCENARIO_READ_DATA:
    case SCENARIO_READ_PINS:
    case SCENARIO_READ_PORT:
        for (int64_t i = 0; i < step->number; i++)
            read_history_add(&runner->reads, read_byte(host, step->opcode));
        break;
    case SCENARIO_POLL:
        return poll_until_ready(host, message);
    case SCENARIO_POWER:
        switch_power(host, (enum scenario_power_action)step->number);
        break;
    case SCENARIO_RESET:
        lcdemu_host_reset(host);
        break;
    case SCENARIO_BACKLIGHT:
        lcdemu_host_backlight(host, step->number);
        break;
    case SCENARIO_CONTRAST:
        lcdemu_host_apply_undriven(host, LCDEMU_V0_BITS, lcdemu_encode_v0((int)step->number));
        break;
    case SCENARIO_WAIT:
        advance_time(host, (uint64_t)step->number);
        break;
    default:
        break;
    }
    return true;
}
