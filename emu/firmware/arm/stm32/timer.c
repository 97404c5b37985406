/* A timer's registers and inputs: capture, the encoder interface and the slave modes. */
#include "firmware/arm/stm32/timer.h"

#include <stdio.h>

enum { TS_TI1_EDGE = 4, TS_TI1, TS_TI2, TS_ETR };
enum : uint32_t { UG = 1, TI1S = 0x80, ETP = 1U << 15, ETPS = 3U << 12, AOE = 1U << 14 };
enum : uint32_t { EXTENDED_SMCR_BITS = 0x310000, EXTENDED_CCMR_BITS = 0x1010000 }; /* of the G0 */
constexpr unsigned TISEL = 0x68 / 4;
constexpr unsigned F4_RCC_DCKCFGR = 0x8C / 4;

static unsigned get_slave_mode(const struct stm32_timer *timer)
{
    return get_bits(timer->base.registers[SMCR], 0, 3);
}

static unsigned get_trigger_selection(const struct stm32_timer *timer)
{
    return get_bits(timer->base.registers[SMCR], 4, 3);
}

static bool is_encoder_mode(const struct stm32_timer *timer)
{
    return get_slave_mode(timer) != SLAVE_NONE && get_slave_mode(timer) <= SLAVE_ENCODER_3;
}

static bool has_internal_trigger(const struct stm32_timer *timer)
{
    return get_slave_mode(timer) >= SLAVE_RESET && get_trigger_selection(timer) < TS_TI1_EDGE;
}

static bool is_input_inverted(const struct stm32_timer *timer, unsigned signal)
{
    return signal == SIGNAL_ETR ? timer->base.registers[SMCR] & ETP : timer_get_channel_enables(timer, signal) & CCP;
}

/* Returns the level that the edge detector last saw, after the polarity selection. */
static bool get_input_level(const struct stm32_timer *timer, unsigned signal)
{
    const unsigned pin = stm32_get_signal_pin(&timer->base, signal);

    return (pin != NO_PIN && timer->base.mcu->pins[pin].last_level) != is_input_inverted(timer, signal);
}

static unsigned get_trigger_signal(const struct stm32_timer *timer)
{
    if (get_trigger_selection(timer) == TS_ETR)
        return SIGNAL_ETR;
    return get_trigger_selection(timer) == TS_TI2 ? SIGNAL_CH2 : SIGNAL_CH1;
}

/* Returns the signal that a channel in input mode captures. */
static unsigned get_capture_signal(const struct stm32_timer *timer, unsigned channel)
{
    return (timer_get_channel_mode(timer, channel) & CCS) == 2 ? channel ^ 1 : channel;
}

/* A timer's clock is twice its bus's if that is divided, or four times with the F4's TIMPRE. */
static void update_clock(struct stm32_timer *timer)
{
    const struct stm32_peripheral *peripheral = &timer->base;
    const struct stm32_mcu *mcu = peripheral->mcu;
    const unsigned factor = get_bits(mcu->rcc->registers[F4_RCC_DCKCFGR], 24, 1) ? 4 : 2;
    const unsigned mode = get_slave_mode(timer);

    timer->clock_divider = LCDEMU_MAX(mcu->clocks.bus_dividers[peripheral->instance->bus] / factor, 1U);
    timer->is_clocked = stm32_is_clock_enabled(peripheral) && !is_encoder_mode(timer) && mode != SLAVE_EXTERNAL_CLOCK &&
                        !(peripheral->registers[SMCR] & ECE) &&
                        (mode != SLAVE_GATED || get_input_level(timer, get_trigger_signal(timer)));
}

static void update_inputs(struct stm32_timer *timer)
{
    struct stm32_peripheral *peripheral = &timer->base;
    uint32_t mask = assign_bits(0, 1U << SIGNAL_ETR, peripheral->registers[SMCR] & ECE);

    if (is_encoder_mode(timer))
        mask |= 1U << SIGNAL_CH1 | 1U << SIGNAL_CH2;
    else if (get_slave_mode(timer) && !has_internal_trigger(timer))
        mask |= 1U << get_trigger_signal(timer);
    for (unsigned channel = 0; channel < peripheral->instance->channel_count; channel++)
        if (timer_get_channel_mode(timer, channel) & CCS && timer_get_channel_enables(timer, channel) & CCE)
            mask |= 1U << get_capture_signal(timer, channel);
    if (mask == peripheral->input_signal_mask)
        return;
    peripheral->input_signal_mask = (uint8_t)mask;
    stm32_update_watched_pins(peripheral->mcu);
}

static void capture_count(struct stm32_timer *timer, unsigned channel)
{
    uint32_t *registers = timer->base.registers;

    if (registers[SR] & CC1IF << channel)
        registers[SR] |= CC1OF << channel;
    registers[CCR1 + channel] = timer->count;
    timer_signal_channel(timer, channel);
}

static void capture_edge(struct stm32_timer *timer, unsigned signal, bool is_high)
{
    for (unsigned channel = 0; channel < timer->base.instance->channel_count; channel++) {
        const uint32_t mode = timer_get_channel_mode(timer, channel);
        const uint32_t enables = timer_get_channel_enables(timer, channel);
        const bool is_active_edge = (enables & (CCP | CCNP)) == (CCP | CCNP) || is_high == !(enables & CCP);

        if (mode & CCS && enables & CCE && get_capture_signal(timer, channel) == signal && is_active_edge &&
            ++timer->channels[channel].capture_edge_count % (1U << get_bits(mode, 2, 2)) == 0)
            capture_count(timer, channel);
    }
}

/* Mode 1 counts the edges of TI1, mode 2 those of TI2, and mode 3 both. The count rises when TI1 leads. */
static void count_encoder_edge(struct stm32_timer *timer, unsigned signal)
{
    const bool are_equal = get_input_level(timer, SIGNAL_CH1) == get_input_level(timer, SIGNAL_CH2);
    uint32_t *cr1 = &timer->base.registers[CR1];

    *cr1 = assign_bits(*cr1, DIR, are_equal == (signal == SIGNAL_CH1));
    if (get_slave_mode(timer) >> signal & 1)
        timer_count_edge(timer);
}

static void apply_trigger(struct stm32_timer *timer)
{
    timer->base.registers[SR] |= TIF;
    if (get_slave_mode(timer) == SLAVE_RESET)
        timer_reinitialize(timer);
    else if (get_slave_mode(timer) == SLAVE_TRIGGER)
        timer->base.registers[CR1] |= CEN;
    else if (get_slave_mode(timer) == SLAVE_EXTERNAL_CLOCK)
        timer_count_edge(timer);
}

static void on_signal_change(struct stm32_peripheral *peripheral, unsigned signal, bool is_high)
{
    struct stm32_timer *timer = (struct stm32_timer *)peripheral;
    const bool is_active_edge = is_high != is_input_inverted(timer, signal);

    timer_advance_counter(timer);
    capture_edge(timer, signal, is_high);
    if (is_encoder_mode(timer) && signal <= SIGNAL_CH2)
        count_encoder_edge(timer, signal);
    else if (get_slave_mode(timer) >= SLAVE_RESET && !has_internal_trigger(timer) &&
             signal == get_trigger_signal(timer) && (is_active_edge || get_trigger_selection(timer) == TS_TI1_EDGE))
        apply_trigger(timer);
    if (signal == SIGNAL_ETR && is_active_edge && peripheral->registers[SMCR] & ECE)
        timer_count_edge(timer);
    update_clock(timer);
    timer_update_state(timer);
}

static void synchronize_timer(struct stm32_peripheral *peripheral)
{
    struct stm32_timer *timer = (struct stm32_timer *)peripheral;

    timer_advance_counter(timer);
    update_clock(timer);
    timer_update_state(timer);
}

/* Two timers can trigger each other, so a trigger that arrives during the handling of one is dropped. */
static void on_internal_trigger(struct stm32_peripheral *peripheral)
{
    struct stm32_timer *timer = (struct stm32_timer *)peripheral;

    if (timer->is_handling_trigger)
        return;
    timer->is_handling_trigger = true;
    timer_advance_counter(timer);
    apply_trigger(timer);
    timer_update_state(timer);
    timer->is_handling_trigger = false;
}

static void connect_internal_trigger(struct stm32_timer *timer)
{
    char name[sizeof "TIM255"];

    snprintf(name, sizeof name, "TIM%u", timer->base.instance->trigger_timers[get_trigger_selection(timer) % 4]);
    stm32_connect_trigger(&timer->base, has_internal_trigger(timer) ? name : nullptr, TRIGGER_TRGO);
}

static void synchronize_outputs(struct stm32_peripheral *peripheral)
{
    synchronize_timer(peripheral);
    arm_limit_idle(peripheral->mcu->processor, timer_get_next_flag_cycle((struct stm32_timer *)peripheral));
}

static void on_timer_event(struct stm32_peripheral *peripheral)
{
    synchronize_timer(peripheral);
    stm32_commit_pins(peripheral->mcu, 0);
}

static uint32_t read_timer(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    struct stm32_timer *timer = (struct stm32_timer *)peripheral;

    timer_advance_counter(timer);
    if (index == CNT) {
        const uint64_t next_cycle = timer_get_next_tick_cycle(timer);

        if (next_cycle != ARM_NEVER)
            arm_describe_counter(peripheral->mcu->processor,
                                 (struct arm_counter){.value = timer->count,
                                                      .period = (uint32_t)(next_cycle - timer->tick_cycle),
                                                      .step = peripheral->registers[CR1] & DIR ? -1 : 1,
                                                      .next_cycle = next_cycle,
                                                      .end_cycle = timer_get_next_flag_cycle(timer)});
        return timer->count;
    }
    if (index == SR || index == CR1)
        arm_limit_idle(peripheral->mcu->processor, timer_get_next_flag_cycle(timer));
    if (index >= CCR1 && index < CCR1 + MAX_TIMER_CHANNELS && timer_get_channel_mode(timer, index - CCR1) & CCS) {
        peripheral->registers[SR] &= ~(CC1IF << (index - CCR1));
        timer_update_state(timer);
    }
    return peripheral->registers[index];
}

static void generate_events(struct stm32_timer *timer, uint32_t bits)
{
    timer->base.registers[EGR] = 0;
    timer->base.registers[SR] |= bits & TIF;
    if (bits & UG)
        timer_reinitialize(timer);
    for (unsigned channel = 0; channel < timer->base.instance->channel_count; channel++) {
        if (!(bits & CC1IF << channel))
            continue;
        if (timer_get_channel_mode(timer, channel) & CCS)
            capture_count(timer, channel);
        else
            timer_signal_channel(timer, channel);
    }
}

/* DIR is read-only in the center-aligned and encoder modes. */
static void write_control(struct stm32_timer *timer, struct stm32_write write)
{
    uint32_t *cr1 = &timer->base.registers[CR1];

    if (timer->base.instance->features & TIMER_UP_ONLY)
        *cr1 &= ~(DIR | CMS);
    else if (write.old_value & CMS || is_encoder_mode(timer))
        *cr1 = assign_bits(*cr1, DIR, write.old_value & DIR);
    if (!(*cr1 & ARPE))
        timer->reload_value = timer->base.registers[ARR];
    if (write.value & ~write.old_value & CEN)
        timer_signal_trigger_output(timer, TRGO_ENABLE);
}

static void reject_unsupported(const struct stm32_timer *timer, unsigned index)
{
    const struct stm32_peripheral *peripheral = &timer->base;
    const uint32_t value = peripheral->registers[index];

    if (index == SMCR) {
        stm32_reject_feature(peripheral,
                             has_internal_trigger(timer) &&
                                 (get_slave_mode(timer) == SLAVE_GATED || !peripheral->trigger_source),
                             "this use of an internal trigger (ITR)");
        stm32_reject_feature(peripheral, value & (ETPS | EXTENDED_SMCR_BITS),
                             "the ETR prescaler or a combined slave mode");
    }
    stm32_reject_feature(peripheral, index == CR2 && value & TI1S, "the Hall sensor interface");
    stm32_reject_feature(peripheral, (index == CCMR1 || index == CCMR2) && value & EXTENDED_CCMR_BITS,
                         "a combined or retriggerable output mode");
    stm32_reject_feature(peripheral, index == DMAR, "a DMA burst");
    stm32_reject_feature(peripheral, index == TISEL && value, "an internal input (TISEL)");
}

static void apply_write(struct stm32_timer *timer, struct stm32_write write)
{
    uint32_t *stored = &timer->base.registers[write.index];
    const unsigned channel = write.index - CCR1;

    if (write.index == CR1) {
        write_control(timer, write);
    } else if (write.index == SMCR) {
        connect_internal_trigger(timer);
    } else if (write.index == SR) {
        *stored = write.old_value & (write.bits | ~write.mask);
    } else if (write.index == EGR) {
        generate_events(timer, write.bits);
    } else if (write.index == CNT) {
        timer->count = write.bits & timer_get_max_count(timer);
    } else if (write.index == PSC) {
        *stored &= UINT16_MAX;
    } else if (write.index == RCR) {
        *stored &= timer->base.instance->features & TIMER_HAS_BREAK ? UINT16_MAX : 0;
    } else if (write.index == ARR) {
        *stored &= timer_get_max_count(timer);
        if (!(timer->base.registers[CR1] & ARPE))
            timer->reload_value = *stored;
    } else if (write.index == BDTR) {
        *stored |= *stored & AOE ? MOE : 0; /* the chip waits for the next update */
    } else if (channel < MAX_TIMER_CHANNELS) {
        *stored &= timer_get_max_count(timer);
        if (!(timer_get_channel_mode(timer, channel) & OCPE))
            timer->channels[channel].compare_value = *stored;
    }
}

static void write_timer(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct stm32_timer *timer = (struct stm32_timer *)peripheral;
    uint32_t *stored = &peripheral->registers[write.index];
    struct stm32_mcu *mcu = peripheral->mcu;

    /* The time before the write elapses with the old value. */
    *stored = write.old_value;
    timer_advance_counter(timer);
    write.old_value = *stored;
    *stored = write.value = (write.old_value & ~write.mask) | write.bits;
    apply_write(timer, write);
    if (write.index >= CCR1 && write.index < CCR1 + MAX_TIMER_CHANNELS && *stored == write.old_value)
        arm_mark_write_idempotent(mcu->processor);
    reject_unsupported(timer, write.index);
    update_inputs(timer);
    update_clock(timer);
    timer_update_state(timer);
    stm32_commit_pins(mcu, mcu->has_observed_change ? arm_get_call_stack(mcu->processor) : 0);
}

static void reset_timer(struct stm32_peripheral *peripheral)
{
    struct stm32_timer *timer = (struct stm32_timer *)peripheral;

    timer->reload_value = peripheral->registers[ARR] = timer_get_max_count(timer);
    timer->prescaler = timer->clock_divider = 1;
}

const struct stm32_model stm32_timer_model = {.size = sizeof(struct stm32_timer),
                                              .ranges = {{0, 0x6C}},
                                              .reset = reset_timer,
                                              .read = read_timer,
                                              .write = write_timer,
                                              .on_event = on_timer_event,
                                              .on_clock_change = synchronize_timer,
                                              .on_signal_change = on_signal_change,
                                              .synchronize = synchronize_outputs,
                                              .on_trigger = on_internal_trigger};
