/* Measures waits and busy-flag polls for --margins. */
#include "engine/margins.h"

#include "core/commands.h"
#include "core/inspect.h"
#include "core/rules.h"
#include "diagnosis/names.h"

constexpr int MAX_WAIT_NS = 20'000'000; /* a longer pause is attributed to the application */

static void record_wait(struct margins *margins, enum lcdemu_operation work, int64_t waited_ns)
{
    if (!margins->min_waits[work].is_measured || waited_ns < margins->min_waits[work].duration_ns)
        margins->min_waits[work] = (struct min_wait){true, waited_ns};
}

/* An instruction of N clocks ends on an oscillator edge, so it lasts from N - 1 to N periods. */
static void update_oscillator_bounds(struct margins *margins, const struct lcdemu *lcd,
                                     const struct margin_tracker *tracker, uint64_t ready_poll_ns)
{
    const int64_t clocks = lcdemu_get_chip(lcd)->clock_counts[lcdemu_get_config(lcd)->timing][tracker->work];
    const int64_t busy_ns = (int64_t)(tracker->last_busy_poll_ns - tracker->last_instruction.time_ns);
    const int64_t ready_ns = (int64_t)(ready_poll_ns - tracker->last_instruction.time_ns);
    struct oscillator_bounds *bounds = &margins->bounds[tracker->work != LCDEMU_OPERATION_SHORT];

    if (clocks < 2 || busy_ns <= 0)
        return;
    const int64_t min_hz = (clocks - 1) * LCDEMU_NS_PER_S / ready_ns;
    const int64_t max_hz = clocks * LCDEMU_NS_PER_S / busy_ns;

    if (bounds->polled_wait_count++ == 0 || min_hz > bounds->min_hz)
        bounds->min_hz = min_hz;
    if (bounds->polled_wait_count == 1 || max_hz < bounds->max_hz)
        bounds->max_hz = max_hz;
}

static void record_poll(struct margins *margins, const struct lcdemu *lcd, struct margin_tracker *tracker,
                        const struct lcdemu_instruction *poll)
{
    if (poll->byte & LCDEMU_BUSY_FLAG) {
        tracker->last_busy_poll_ns = poll->start_ns;
        return;
    }
    if (tracker->last_busy_poll_ns && tracker->work != LCDEMU_OPERATION_NONE && tracker->work != LCDEMU_OPERATION_RESET)
        update_oscillator_bounds(margins, lcd, tracker, poll->start_ns);
    tracker->work = LCDEMU_OPERATION_NONE;
}

/* The required time includes the E cycle between two nibbles and the longer wake-up waits. */
static void add_excess_wait(struct margins *margins, const struct lcdemu *lcd, const struct margin_tracker *tracker,
                            const struct lcdemu_instruction *next)
{
    const int64_t elapsed_ns = (int64_t)(next->time_ns - tracker->last_instruction.time_ns);
    int64_t required_ns = lcdemu_get_slowest_duration_ns(lcd, tracker->work);

    if (tracker->wake_up_count && tracker->wake_up_count <= LCDEMU_COUNT(lcdemu_get_chip(lcd)->wake_up_wait_ns) &&
        lcdemu_get_chip(lcd)->wake_up_wait_ns[tracker->wake_up_count - 1] > required_ns)
        required_ns = lcdemu_get_chip(lcd)->wake_up_wait_ns[tracker->wake_up_count - 1];
    if (next->start_ns != next->time_ns)
        required_ns += lcdemu_get_limit_ns(lcd, LCDEMU_E_CYCLE);
    if (elapsed_ns > required_ns && elapsed_ns <= MAX_WAIT_NS)
        margins->excess_wait_ns += elapsed_ns - required_ns;
}

void margins_add_instruction(struct margins *margins, const struct lcdemu *lcd,
                             const struct lcdemu_instruction *instruction)
{
    struct margin_tracker *tracker = &margins->trackers[instruction->controller];

    if (margins->power_on_ns != lcdemu_get_power_on_ns(lcd)) {
        margins->power_on_ns = lcdemu_get_power_on_ns(lcd);
        margins->trackers[0].is_initialized = margins->trackers[1].is_initialized = false;
    }
    if (!tracker->is_initialized) {
        const bool is_resetting = lcdemu_get_config(lcd)->start == LCDEMU_START_POWER_ON || lcdemu_get_power_on_ns(lcd);

        *tracker = (struct margin_tracker){.last_instruction.time_ns = (uint64_t)lcdemu_get_power_on_ns(lcd),
                                           .work = is_resetting ? LCDEMU_OPERATION_RESET : LCDEMU_OPERATION_NONE,
                                           .is_initialized = true};
    }
    if (lcdemu_is_strobe_partial(lcd))
        return;
    if (instruction->access == LCDEMU_READ_STATUS) {
        record_poll(margins, lcd, tracker, instruction);
        return;
    }

    if (tracker->work != LCDEMU_OPERATION_NONE && instruction->start_ns >= tracker->last_instruction.time_ns)
        record_wait(margins, tracker->work, (int64_t)(instruction->start_ns - tracker->last_instruction.time_ns));
    if (instruction->lost)
        return;
    if (tracker->work != LCDEMU_OPERATION_NONE && tracker->work != LCDEMU_OPERATION_RESET)
        add_excess_wait(margins, lcd, tracker, instruction);

    const bool is_wake_up =
        instruction->access == LCDEMU_WRITE_COMMAND && instruction->byte >> 4 == LCDEMU_WAKE_UP_NIBBLE;
    tracker->wake_up_count = is_wake_up ? (uint8_t)(tracker->wake_up_count + (tracker->wake_up_count < UINT8_MAX)) : 0;
    tracker->work = instruction->extended_command ? LCDEMU_OPERATION_SHORT
                                                  : lcdemu_classify_operation(instruction->access, instruction->byte);
    tracker->last_instruction = *instruction;
    tracker->last_busy_poll_ns = 0;
}

size_t margins_get_list(const struct margins *margins, const struct lcdemu *lcd, struct margin list[MAX_MARGINS])
{
    static const char *const waits[][2] = {[LCDEMU_OPERATION_SHORT] = {"instruction-wait", "wait after an instruction"},
                                           [LCDEMU_OPERATION_HOME] = {"home-wait", "wait after Return Home"},
                                           [LCDEMU_OPERATION_CLEAR] = {"clear-wait", "wait after Clear Display"},
                                           [LCDEMU_OPERATION_RESET] = {"power-on-wait", "wait after power-on"}};
    const bool is_serial = lcdemu_get_config(lcd)->bus == LCDEMU_BUS_SERIAL;
    size_t count = 0;

    for (enum lcdemu_parameter i = 0; i < LCDEMU_PARAMETER_COUNT; i++) {
        if (is_serial != (i >= LCDEMU_SCL_CYCLE) || lcdemu_get_config(lcd)->bus == LCDEMU_BUS_I2C)
            continue;
        list[count] = (struct margin){.key = lcdemu_parameters[i].json_key,
                                      .name = lcdemu_get_parameter_name(lcd, i),
                                      .limit_ns = lcdemu_get_limit_ns(lcd, i)};
        list[count].is_measured = lcdemu_get_min_interval_ns(lcd, i, &list[count].tightest_ns);
        count++;
    }
    for (unsigned work = LCDEMU_OPERATION_SHORT; work <= LCDEMU_OPERATION_RESET; work++)
        list[count++] = (struct margin){waits[work][0], waits[work][1], margins->min_waits[work].is_measured,
                                        margins->min_waits[work].duration_ns,
                                        lcdemu_get_slowest_duration_ns(lcd, (enum lcdemu_operation)work)};
    return count;
}

/* Prefers the long instructions, where a real chip's overhead of 1 or 2 clocks matters least. */
struct oscillator_bounds margins_get_oscillator_bounds(const struct margins *margins)
{
    struct oscillator_bounds bounds = margins->bounds[margins->bounds[1].polled_wait_count > 0];

    /* An RC oscillator drifts, so over many polls min_hz can exceed max_hz. */
    if (bounds.min_hz > bounds.max_hz)
        bounds = (struct oscillator_bounds){bounds.polled_wait_count, bounds.max_hz, bounds.min_hz};
    return bounds;
}

/* Harmonic mean: the busy time is uniformly distributed between the two polls. */
int64_t estimate_oscillator_hz(struct oscillator_bounds bounds)
{
    const double min = (double)bounds.min_hz;
    const double max = (double)bounds.max_hz;

    return min > 0 ? (int64_t)(2 * min * max / (min + max)) : 0;
}
