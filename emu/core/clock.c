/*
 * The controller's RC oscillator, which has no pins on a module.
 *
 * Not modelled: drift with temperature and supply; `osc_hz` and the corners cover that range. The clock counts are the
 * execution times of HD44780U table 6 at 270 kHz. The blink period is from Display On/Off Control in the same
 * datasheet; the other chips specify none.
 */
#include "core/clock.h"

#include "core/extensions/extension.h"
#include "core/ports/ports.h"

#define BLINK_CLOCKS 102400

static int64_t convert_clocks_to_ns(int64_t clocks, int64_t hz)
{
    return clocks / hz * LCDEMU_NS_PER_S + (clocks % hz * LCDEMU_NS_PER_S + hz - 1) / hz;
}

/* Counts edges from power-on through `time_ns`. Whole seconds are split off to avoid overflow. */
static int64_t count_oscillator_edges(const struct lcdemu *lcd, int64_t time_ns, int64_t hz)
{
    const int64_t elapsed_ns = time_ns - lcd->power_on_ns;

    return elapsed_ns / LCDEMU_NS_PER_S * hz + elapsed_ns % LCDEMU_NS_PER_S * hz / LCDEMU_NS_PER_S;
}

static int64_t get_operation_clock_count(const struct lcdemu *lcd, enum lcdemu_operation operation)
{
    return lcd->chip->clock_counts[lcd->config.timing][operation];
}

/* Returns the rate of the unit of `clock_counts`, for an oscillator at `osc_hz`. */
static int64_t get_count_hz(const struct lcdemu *lcd, int64_t osc_hz)
{
    return lcd->chip->counts_tenths_of_clocks ? 10 * osc_hz : osc_hz;
}

void lcdemu_compute_durations(struct lcdemu *lcd)
{
    const struct lcdemu_chip_descriptor *chip = lcd->chip;
    const int64_t hz = get_count_hz(lcd, lcd->config.osc_hz);

    for (unsigned operation = 0; operation < LCDEMU_OPERATION_COUNT; operation++) {
        struct lcdemu_duration *duration = &lcd->durations[operation];

        if (operation == LCDEMU_OPERATION_RESET) {
            duration->min_ns = duration->max_ns = (int32_t)chip->reset_ns;
            duration->slowest_ns = (int32_t)lcd->limits->power_on_wait_ns;
        } else {
            const int64_t clocks = get_operation_clock_count(lcd, (enum lcdemu_operation)operation);

            duration->min_ns = clocks ? (int32_t)convert_clocks_to_ns(clocks - 1, hz) : 0;
            duration->max_ns = (int32_t)convert_clocks_to_ns(clocks, hz);
            duration->slowest_ns = (int32_t)convert_clocks_to_ns(chip->clock_counts[LCDEMU_TIMING_WORST][operation],
                                                                 get_count_hz(lcd, chip->slow_hz));
        }
        duration->worst_case_ns = duration->max_ns > duration->slowest_ns ? duration->max_ns : duration->slowest_ns;
    }
}

/*
 * Returns the time `half_clocks` after the end of the current operation. E is asynchronous, so the operation ends on an
 * oscillator edge.
 */
static int64_t compute_operation_end_ns(const struct lcdemu *lcd, const struct lcdemu_controller *controller,
                                        int half_clocks)
{
    const enum lcdemu_operation operation = (enum lcdemu_operation)controller->operation;
    const int64_t hz = get_count_hz(lcd, lcd->config.osc_hz);

    if (operation == LCDEMU_OPERATION_RESET || get_operation_clock_count(lcd, operation) == 0)
        return controller->busy_start_ns + lcd->durations[operation].max_ns;

    const int64_t edge =
        count_oscillator_edges(lcd, controller->busy_start_ns, hz) + get_operation_clock_count(lcd, operation);
    return lcd->power_on_ns + convert_clocks_to_ns(2 * edge + half_clocks, 2 * hz);
}

int64_t lcdemu_compute_ready_ns(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    return compute_operation_end_ns(lcd, controller, 0);
}

int64_t lcdemu_compute_address_update_ns(const struct lcdemu *lcd, const struct lcdemu_controller *controller)
{
    return compute_operation_end_ns(lcd, controller, lcd->chip->address_delay_half_clocks);
}

int64_t lcdemu_count_periods(const struct lcdemu *lcd, int64_t start_ns, int64_t period_clocks)
{
    const int64_t hz = lcd->config.osc_hz;

    return (count_oscillator_edges(lcd, lcd->now_ns, hz) - count_oscillator_edges(lcd, start_ns, hz)) / period_clocks;
}

int64_t lcdemu_get_period_end_ns(const struct lcdemu *lcd, int64_t start_ns, int64_t period_clocks)
{
    const int64_t hz = lcd->config.osc_hz;
    const int64_t clocks = (lcdemu_count_periods(lcd, start_ns, period_clocks) + 1) * period_clocks;

    return lcd->power_on_ns + convert_clocks_to_ns(count_oscillator_edges(lcd, start_ns, hz) + clocks, hz);
}

static int64_t get_blink_clocks(const struct lcdemu *lcd)
{
    return lcd->chip->instruction_set ? lcd->chip->instruction_set->get_blink_clocks(lcd) : BLINK_CLOCKS;
}

bool lcdemu_is_blink_active(const struct lcdemu *lcd)
{
    return lcdemu_count_periods(lcd, lcd->power_on_ns, get_blink_clocks(lcd)) % 2 != 0;
}

static bool is_controller_blinking(const struct lcdemu_controller *controller)
{
    const struct lcdemu_extension *extension = &controller->extension;

    return (controller->is_blink_on || extension->is_cgram_blinking) && controller->is_display_on &&
           controller->is_panel_on && !controller->is_graphics_mode;
}

uint64_t lcdemu_next_blink_ns(const struct lcdemu *lcd)
{
    if (!lcd || !lcd->is_powered)
        return UINT64_MAX;

    const int64_t events_ns[] = {lcdemu_get_next_led_change_ns(lcd), lcdemu_get_next_fade_step_ns(lcd),
                                 is_controller_blinking(&lcd->controllers[0]) ||
                                         is_controller_blinking(&lcd->controllers[1])
                                     ? lcdemu_get_period_end_ns(lcd, lcd->power_on_ns, get_blink_clocks(lcd))
                                     : INT64_MAX};
    int64_t next_ns = INT64_MAX;

    for (unsigned i = 0; i < LCDEMU_COUNT(events_ns); i++)
        if (events_ns[i] < next_ns)
            next_ns = events_ns[i];
    return next_ns == INT64_MAX ? UINT64_MAX : (uint64_t)next_ns;
}
