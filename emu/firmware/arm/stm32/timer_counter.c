/* A timer's counter, compare units and outputs. */
#include "firmware/arm/stm32/timer.h"

enum { OC_FROZEN, OC_SET, OC_CLEAR, OC_TOGGLE, OC_FORCED_LOW, OC_FORCED_HIGH, OC_PWM_1, OC_PWM_2 };
enum { IRQ_UPDATE, IRQ_COMPARE, IRQ_TRIGGER };

static bool is_counting_down(const struct stm32_timer *timer)
{
    return timer->base.registers[CR1] & DIR;
}

static bool is_output_channel(const struct stm32_timer *timer, unsigned channel)
{
    return channel < timer->base.instance->channel_count && !(timer_get_channel_mode(timer, channel) & CCS);
}

static void notify_listener(struct stm32_timer *timer, enum stm32_trigger trigger)
{
    struct stm32_peripheral *listener = timer->base.listener;

    if (listener && timer->base.trigger == trigger)
        listener->instance->model->on_trigger(listener);
}

void timer_signal_trigger_output(struct stm32_timer *timer, unsigned mode)
{
    if (get_bits(timer->base.registers[CR2], 4, 3) == mode)
        notify_listener(timer, TRIGGER_TRGO);
}

void timer_signal_channel(struct stm32_timer *timer, unsigned channel)
{
    timer->base.registers[SR] |= CC1IF << channel;
    if (timer->base.registers[DIER] & UDE << (1 + channel))
        stm32_pulse_dma_request(&timer->base, 1 + channel);
    notify_listener(timer, (enum stm32_trigger)(TRIGGER_CC1 + channel));
    if (channel == 0)
        timer_signal_trigger_output(timer, TRGO_COMPARE_PULSE);
}

static void update_reference(struct stm32_timer *timer, unsigned channel, bool is_match)
{
    struct timer_channel *state = &timer->channels[channel];
    const uint32_t mode = get_bits(timer_get_channel_mode(timer, channel), 4, 3);
    const bool was_high = state->reference;

    if (mode >= OC_PWM_1) {
        const bool is_below =
            is_counting_down(timer) ? timer->count <= state->compare_value : timer->count < state->compare_value;

        state->reference = (is_below && state->compare_value) == (mode == OC_PWM_1);
    } else if (mode >= OC_FORCED_LOW) {
        state->reference = mode == OC_FORCED_HIGH;
    } else if (is_match && mode != OC_FROZEN) {
        state->reference = mode == OC_TOGGLE ? !was_high : mode == OC_SET;
    }
    if (state->reference && !was_high)
        timer_signal_trigger_output(timer, TRGO_OC1REF + channel);
}

static void generate_update(struct stm32_timer *timer, bool sets_flag)
{
    uint32_t *registers = timer->base.registers;

    if (registers[CR1] & UDIS)
        return;
    timer->prescaler = registers[PSC] + 1;
    timer->reload_value = registers[ARR];
    timer->repetition_count = registers[RCR];
    for (unsigned channel = 0; channel < MAX_TIMER_CHANNELS; channel++)
        timer->channels[channel].compare_value = registers[CCR1 + channel];
    if (sets_flag) {
        registers[SR] |= UIF;
        if (registers[DIER] & UDE)
            stm32_pulse_dma_request(&timer->base, 0);
    }
    timer_signal_trigger_output(timer, TRGO_UPDATE);
}

void timer_reinitialize(struct stm32_timer *timer)
{
    uint32_t *cr1 = &timer->base.registers[CR1];

    generate_update(timer, !(*cr1 & URS));
    if (*cr1 & CMS)
        *cr1 &= ~DIR;
    timer->count = is_counting_down(timer) ? timer->reload_value : 0;
    timer->external_edge_count = 0;
    timer->tick_cycle = stm32_get_cycle(&timer->base);
    timer_signal_trigger_output(timer, TRGO_RESET);
}

/* A counter that is above the reload value continues to its maximum. */
static uint64_t get_ticks_to_wrap(const struct stm32_timer *timer)
{
    const unsigned extra_tick = !(timer->base.registers[CR1] & CMS);
    const uint64_t limit = timer->count <= timer->reload_value ? timer->reload_value : timer_get_max_count(timer);
    const uint64_t tick_count = (is_counting_down(timer) ? timer->count : limit - timer->count) + extra_tick;

    return LCDEMU_MAX(tick_count, 1U);
}

static uint64_t get_ticks_to_flag(const struct stm32_timer *timer)
{
    uint64_t tick_count = get_ticks_to_wrap(timer);

    for (unsigned channel = 0; channel < MAX_TIMER_CHANNELS; channel++) {
        const int64_t difference = (int64_t)timer->channels[channel].compare_value - timer->count;
        const int64_t distance = is_counting_down(timer) ? -difference : difference;

        if (distance > 0 && is_output_channel(timer, channel))
            tick_count = LCDEMU_MIN(tick_count, (uint64_t)distance);
    }
    return tick_count;
}

static void wrap_counter(struct stm32_timer *timer)
{
    uint32_t *cr1 = &timer->base.registers[CR1];
    const uint32_t old_reload_value = timer->reload_value;

    if (timer->repetition_count) {
        timer->repetition_count--;
    } else {
        generate_update(timer, true);
        if (*cr1 & OPM)
            *cr1 &= ~CEN;
    }
    if (*cr1 & CMS) {
        *cr1 ^= DIR;
        timer->count = is_counting_down(timer) ? old_reload_value : 0;
    } else {
        timer->count = is_counting_down(timer) ? timer->reload_value : 0;
    }
}

/* `tick_count` is at most get_ticks_to_flag(). A compare value above the reload value matches at the overflow. */
static void count_ticks(struct stm32_timer *timer, uint64_t tick_count)
{
    const bool has_wrapped = tick_count == get_ticks_to_wrap(timer);
    const uint32_t alignment = get_bits(timer->base.registers[CR1], 5, 2);

    if (has_wrapped)
        wrap_counter(timer);
    else
        timer->count = (uint32_t)(is_counting_down(timer) ? timer->count - tick_count : timer->count + tick_count);
    for (unsigned channel = 0; channel < MAX_TIMER_CHANNELS; channel++) {
        const uint32_t compare_value = timer->channels[channel].compare_value;
        const bool is_match = timer->count == compare_value;

        if (!is_output_channel(timer, channel))
            continue;
        if ((is_match || (has_wrapped && compare_value > timer->reload_value)) &&
            (!alignment || alignment & (is_counting_down(timer) ? 1 : 2)))
            timer_signal_channel(timer, channel);
        update_reference(timer, channel, is_match);
    }
}

static bool is_running(const struct stm32_timer *timer)
{
    return timer->is_clocked && timer->base.registers[CR1] & CEN && timer->reload_value;
}

static uint64_t get_tick_cycles(const struct stm32_timer *timer)
{
    return (uint64_t)timer->prescaler * timer->clock_divider;
}

/* Once the shadow registers are loaded, the state repeats after this many ticks. Two periods cover a toggling output.
 */
static uint64_t get_repeating_ticks(const struct stm32_timer *timer)
{
    const uint32_t *registers = timer->base.registers;

    return 2 * ((uint64_t)timer->reload_value + !(registers[CR1] & CMS)) * (registers[RCR] + 1);
}

void timer_advance_counter(struct stm32_timer *timer)
{
    const uint64_t cycle = stm32_get_cycle(&timer->base);
    const uint32_t *registers = timer->base.registers;

    while (is_running(timer)) {
        const uint64_t tick_cycles = get_tick_cycles(timer);
        const uint64_t elapsed_ticks = (cycle - timer->tick_cycle) / tick_cycles;
        const uint64_t flag_ticks = get_ticks_to_flag(timer);
        const uint64_t tick_count = LCDEMU_MIN(elapsed_ticks, flag_ticks);
        const bool is_update = tick_count == get_ticks_to_wrap(timer) && !timer->repetition_count;

        if (!tick_count)
            return;
        timer->tick_cycle += tick_count * tick_cycles;
        count_ticks(timer, tick_count);
        if (is_update && is_running(timer) && !(registers[CR1] & UDIS)) {
            const uint64_t repeat_count =
                (cycle - timer->tick_cycle) / get_tick_cycles(timer) / get_repeating_ticks(timer);

            if (repeat_count > 1)
                timer->tick_cycle += (repeat_count - 1) * get_repeating_ticks(timer) * get_tick_cycles(timer);
        }
    }
    timer->tick_cycle = cycle;
}

void timer_count_edge(struct stm32_timer *timer)
{
    if (!(timer->base.registers[CR1] & CEN) || ++timer->external_edge_count < timer->prescaler)
        return;
    timer->external_edge_count = 0;
    count_ticks(timer, 1);
}

uint64_t timer_get_next_tick_cycle(const struct stm32_timer *timer)
{
    return is_running(timer) ? timer->tick_cycle + get_tick_cycles(timer) : ARM_NEVER;
}

uint64_t timer_get_next_flag_cycle(const struct stm32_timer *timer)
{
    return is_running(timer) ? timer->tick_cycle + get_ticks_to_flag(timer) * get_tick_cycles(timer) : ARM_NEVER;
}

/* A complementary output is inverted only if the main output is enabled too. */
static void update_outputs(struct stm32_timer *timer, unsigned channel)
{
    struct stm32_peripheral *peripheral = &timer->base;
    const bool is_enabled = is_output_channel(timer, channel) &&
                            (!(peripheral->instance->features & TIMER_HAS_BREAK) || peripheral->registers[BDTR] & MOE);
    const uint32_t enables = is_enabled ? timer_get_channel_enables(timer, channel) : 0;
    const bool reference = timer->channels[channel].reference;

    stm32_drive_signal(peripheral, channel,
                       enables & CCE ? get_level_drive(reference != ((enables & CCP) != 0)) : DRIVE_HIGH_Z);
    if (SIGNAL_CH1N + channel < SIGNAL_ETR)
        stm32_drive_signal(peripheral, SIGNAL_CH1N + channel,
                           enables & CCNE
                               ? get_level_drive(reference ^ ((enables & CCE) != 0) ^ ((enables & CCNP) != 0))
                               : DRIVE_HIGH_Z);
}

static bool has_observed_output(const struct stm32_timer *timer)
{
    const struct stm32_peripheral *peripheral = &timer->base;
    const struct stm32_mcu *mcu = peripheral->mcu;

    for (size_t i = 0; i < peripheral->route_count; i++) {
        const struct stm32_route *route = &peripheral->routes[i];

        if (route->is_connected && peripheral->outputs[route->signal] != DRIVE_HIGH_Z &&
            mcu->pins[route->pin].mode == PIN_MODE_ALTERNATE &&
            (mcu->board->pins[route->pin].display_line ||
             stm32_get_exti_pin(mcu, route->pin % PINS_PER_PORT) == route->pin))
            return true;
    }
    return false;
}

void timer_update_state(struct stm32_timer *timer)
{
    struct stm32_peripheral *peripheral = &timer->base;
    const uint32_t active_mask = peripheral->registers[SR] & peripheral->registers[DIER];

    for (unsigned channel = 0; channel < peripheral->instance->channel_count; channel++) {
        if (is_output_channel(timer, channel))
            update_reference(timer, channel, false);
        update_outputs(timer, channel);
    }
    stm32_set_irq(peripheral, IRQ_UPDATE, active_mask & UIF);
    stm32_set_irq(peripheral, IRQ_COMPARE, active_mask & 15 * CC1IF);
    stm32_set_irq(peripheral, IRQ_TRIGGER, active_mask & TIF);

    const bool needs_events = peripheral->registers[DIER] || peripheral->listener || has_observed_output(timer);
    arm_schedule_event(peripheral->mcu->processor, &peripheral->event,
                       needs_events ? timer_get_next_flag_cycle(timer) : ARM_NEVER);
}
