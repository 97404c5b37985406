/*
 * The timers' registers, clocks and pins. A timer is updated lazily when it is accessed, and schedules an event only to
 * set a flag that is clear or to change an output.
 *
 * Simplifications: the prescaler restarts when a clock is selected, the 16-bit registers do not share a TEMP register,
 * and a crystal on TOSC runs at 32768 Hz with no delay on register writes.
 */
#include "firmware/avr/counter.h"
#include "firmware/avr/peripherals.h"

#include <avr_timer.h>

constexpr uint64_t CRYSTAL_HZ = 32768;
enum { CLOCK_FALLING_EDGE = 6, CLOCK_RISING_EDGE = 7 };
enum { ICES = 0x40 };
/* Timer 1 of the ATtiny25/45/85: bits of TCCR1 and GTCCR. */
enum { CTC1 = 0x80, PWM1 = 0x40 };

struct timer_peripheral {
    struct peripheral peripheral;
    const avr_timer_t *simavr_io;
    struct timer_counter counter;
    bool is_16_bit;
    bool is_tiny_timer1;                           /* timer 1 of the ATtiny25/45/85 */
    unsigned control_a_address, control_b_address; /* equal if there is only one TCCRn */
    unsigned force_address;                        /* the register with the FOC bits */
    unsigned compare_addresses[MAX_COMPARATORS];
    unsigned top_address;
    unsigned output_pins[MAX_COMPARATORS];
    unsigned clock_pin;
    unsigned capture_pin;
    const struct interrupt_source *interrupts[COUNTER_FLAG_COUNT];

    unsigned clock_select;      /* the CS bits, with AS2 in bit 4 */
    uint64_t divider;           /* 0 if the timer is stopped or clocked by a pin */
    uint64_t origin_cycle;      /* when the clock was selected */
    uint64_t tick_count;        /* since then */
    unsigned connected_outputs; /* outputs that override their pins */
    unsigned applied_levels;    /* the output levels last applied to the pins */
    call_stack_id call_stack;
};

static const struct pin_owner owner = {
    .usage_text = "a timer uses for its PWM output",
    .fix_text = "clear the timer's COM bits (in a sketch, do not use analogWrite() on that pin)"};

struct waveform_descriptor {
    enum waveform waveform;
    enum top_source top_source;
    unsigned top;
};

/* These are indexed by the WGM bits. */
static const struct waveform_descriptor modes_8_bit[8] = {
    [0] = {.waveform = WAVE_NORMAL, .top = 0xFF},
    [1] = {.waveform = WAVE_PHASE_CORRECT, .top = 0xFF},
    [2] = {.waveform = WAVE_CTC, .top_source = TOP_OCRA},
    [3] = {.waveform = WAVE_FAST_PWM, .top = 0xFF},
    [5] = {.waveform = WAVE_PHASE_CORRECT, .top_source = TOP_OCRA},
    [7] = {.waveform = WAVE_FAST_PWM, .top_source = TOP_OCRA},
};
static const struct waveform_descriptor modes_16_bit[16] = {
    [0] = {.waveform = WAVE_NORMAL, .top = 0xFFFF},
    [1] = {.waveform = WAVE_PHASE_CORRECT, .top = 0xFF},
    [2] = {.waveform = WAVE_PHASE_CORRECT, .top = 0x1FF},
    [3] = {.waveform = WAVE_PHASE_CORRECT, .top = 0x3FF},
    [4] = {.waveform = WAVE_CTC, .top_source = TOP_OCRA},
    [5] = {.waveform = WAVE_FAST_PWM, .top = 0xFF},
    [6] = {.waveform = WAVE_FAST_PWM, .top = 0x1FF},
    [7] = {.waveform = WAVE_FAST_PWM, .top = 0x3FF},
    [8] = {.waveform = WAVE_FREQUENCY_CORRECT, .top_source = TOP_ICR},
    [9] = {.waveform = WAVE_FREQUENCY_CORRECT, .top_source = TOP_OCRA},
    [10] = {.waveform = WAVE_PHASE_CORRECT, .top_source = TOP_ICR},
    [11] = {.waveform = WAVE_PHASE_CORRECT, .top_source = TOP_OCRA},
    [12] = {.waveform = WAVE_CTC, .top_source = TOP_ICR},
    [14] = {.waveform = WAVE_FAST_PWM, .top_source = TOP_ICR},
    [15] = {.waveform = WAVE_FAST_PWM, .top_source = TOP_OCRA},
};

static bool has_crystal(const struct timer_peripheral *timer)
{
    return timer->clock_select >> 4;
}

static unsigned read_register_value(const struct timer_peripheral *timer, unsigned address)
{
    const uint8_t *data = timer->peripheral.mcu->data;

    return data[address] + (timer->is_16_bit ? 256U * data[address + 1] : 0);
}

static void write_register_value(const struct timer_peripheral *timer, unsigned address, unsigned value)
{
    timer->peripheral.mcu->data[address] = (uint8_t)value;
    if (timer->is_16_bit)
        timer->peripheral.mcu->data[address + 1] = (uint8_t)(value >> 8);
}

/* Returns the flags set up to `cycle`. Except in on_timer_event(), they are already set. */
static unsigned advance_to_cycle(struct timer_peripheral *timer, uint64_t cycle)
{
    if (!timer->divider || cycle < timer->origin_cycle)
        return 0;

    const uint64_t cycles = cycle - timer->origin_cycle;
    const uint64_t ticks =
        (has_crystal(timer) ? cycles * CRYSTAL_HZ / timer->peripheral.mcu->avr->frequency : cycles) / timer->divider;
    const uint64_t new_ticks = ticks > timer->tick_count ? ticks - timer->tick_count : 0;
    timer->tick_count += new_ticks;
    return counter_advance_ticks(&timer->counter, new_ticks);
}

static void apply_outputs(struct timer_peripheral *timer, uint64_t cycle)
{
    const struct timer_counter *counter = &timer->counter;
    unsigned connected_outputs = 0;

    for (unsigned i = 0; i < counter->comparator_count; i++)
        connected_outputs |= (unsigned)(counter->comparators[i].mode != OUTPUT_OFF) << i;

    const unsigned changed = (connected_outputs ^ timer->connected_outputs) |
                             (connected_outputs & (counter->output_levels ^ timer->applied_levels));
    timer->connected_outputs = connected_outputs;
    timer->applied_levels = counter->output_levels;
    for (unsigned i = 0; changed >> i; i++) {
        const enum pin_override level = counter->output_levels >> i & 1 ? PIN_HIGH : PIN_LOW;

        if (changed >> i & 1)
            ports_override_pin(timer->peripheral.mcu, timer->output_pins[i],
                               connected_outputs >> i & 1 ? level : PIN_NO_OVERRIDE, &owner);
    }
    if (changed)
        ports_commit_pins(timer->peripheral.mcu, cycle, timer->call_stack);
}

static void set_flags(struct timer_peripheral *timer, unsigned flags)
{
    for (unsigned i = 0; i < COUNTER_FLAG_COUNT; i++)
        if ((flags >> i & 1) && timer->interrupts[i])
            mcu_set_flag(timer->peripheral.mcu, timer->interrupts[i], true);
}

/* Returns 0 if no event is needed. */
static uint64_t get_next_event_cycle(const struct timer_peripheral *timer)
{
    const uint64_t hz = timer->peripheral.mcu->avr->frequency;
    unsigned clear_flags = 0;

    for (unsigned i = 0; i < COUNTER_FLAG_COUNT; i++)
        if (timer->interrupts[i] && !mcu_read_bits(timer->peripheral.mcu, timer->interrupts[i]->flag_bit))
            clear_flags |= 1U << i;

    const uint64_t ticks = timer->divider ? counter_get_ticks_to_event(timer->counter, clear_flags) : 0;
    const uint64_t clocks = (timer->tick_count + ticks) * timer->divider;
    if (!ticks)
        return 0;
    return timer->origin_cycle + (has_crystal(timer) ? (clocks * hz + CRYSTAL_HZ - 1) / CRYSTAL_HZ : clocks);
}

static avr_cycle_count_t on_timer_event(avr_t *, avr_cycle_count_t cycle, void *context)
{
    struct timer_peripheral *timer = context;

    set_flags(timer, advance_to_cycle(timer, cycle));
    apply_outputs(timer, cycle);
    return get_next_event_cycle(timer);
}

static void schedule_event(struct timer_peripheral *timer)
{
    avr_t *avr = timer->peripheral.mcu->avr;
    const uint64_t cycle = get_next_event_cycle(timer);

    if (cycle)
        avr_cycle_timer_register(avr, cycle > avr->cycle ? cycle - avr->cycle : 0, on_timer_event, timer);
    else
        avr_cycle_timer_cancel(avr, on_timer_event, timer);
}

static bool has_external_clock(const struct timer_peripheral *timer)
{
    return !timer->simavr_io->as2.reg && !timer->is_tiny_timer1 && timer->clock_select >= CLOCK_FALLING_EDGE;
}

static void select_clock(struct timer_peripheral *timer)
{
    static const unsigned default_dividers[8] = {0, 1, 8, 64, 256, 1024};
    static const unsigned async_dividers[8] = {0, 1, 8, 32, 64, 128, 256, 1024};
    struct avr_mcu *mcu = timer->peripheral.mcu;
    const unsigned *dividers = timer->simavr_io->as2.reg ? async_dividers : default_dividers;
    const bool is_async = mcu_read_bits(mcu, convert_regbit(timer->simavr_io->as2));
    const bool is_stopped = mcu->sleep_mode > (is_async ? SLEEP_POWER_SAVE : SLEEP_IDLE) ||
                            mcu_read_bits(mcu, convert_regbit(timer->simavr_io->disabled));
    const unsigned mask = timer->is_tiny_timer1 ? 0x0FU : 0x07U;
    const unsigned bits = is_stopped ? 0 : mcu->data[timer->control_b_address] & mask;
    const unsigned clock_select = bits | (unsigned)is_async << 4;

    if (clock_select == timer->clock_select)
        return;
    timer->clock_select = clock_select;
    timer->origin_cycle = mcu->avr->cycle;
    timer->tick_count = 0;
    timer->divider = timer->is_tiny_timer1 ? 1U << bits >> 1 : dividers[bits];
    if (has_external_clock(timer) && timer->clock_pin == NO_PIN)
        mcu_report_not_simulated(mcu, "the clock input of timer %c", timer->simavr_io->name);
}

static struct waveform_descriptor get_waveform(const struct timer_peripheral *timer)
{
    const unsigned control_a = timer->peripheral.mcu->data[timer->control_a_address];
    const unsigned control_b = timer->peripheral.mcu->data[timer->control_b_address];

    if (timer->is_tiny_timer1 && ((control_a | control_b) & PWM1))
        return (struct waveform_descriptor){.waveform = WAVE_FAST_PWM, .top_source = TOP_ICR};
    if (timer->is_tiny_timer1)
        return control_b & CTC1 ? (struct waveform_descriptor){.waveform = WAVE_CTC, .top_source = TOP_ICR}
                                : modes_8_bit[0];
    if (timer->is_16_bit)
        return modes_16_bit[(control_a & 3) | (control_b >> 1 & 12)];
    if (timer->control_a_address != timer->control_b_address)
        return modes_8_bit[(control_a & 3) | (control_b >> 1 & 4)];
    return modes_8_bit[timer->counter.comparator_count ? (control_b >> 6 & 1) | (control_b >> 2 & 2) : 0];
}

static enum output_mode get_output_mode(const struct timer_peripheral *timer, unsigned i)
{
    const uint8_t *data = timer->peripheral.mcu->data;
    const struct timer_counter *counter = &timer->counter;
    const bool has_register_per_output = timer->is_tiny_timer1 || timer->control_a_address == timer->control_b_address;
    const unsigned address = i ? timer->control_a_address : timer->control_b_address;
    const unsigned bits = has_register_per_output ? data[address] >> 4 : data[timer->control_a_address] >> (6 - 2 * i);
    const enum output_mode mode = (enum output_mode)(bits & 3);

    if (mode != OUTPUT_TOGGLE || counter->waveform < WAVE_FAST_PWM)
        return mode;
    if (timer->is_tiny_timer1)
        return OUTPUT_CLEAR;
    return i == 0 && counter->top_source != TOP_FIXED ? mode : OUTPUT_OFF;
}

static void apply_control_registers(struct timer_peripheral *timer)
{
    struct timer_counter *counter = &timer->counter;
    const struct waveform_descriptor mode = get_waveform(timer);

    counter->waveform = mode.waveform;
    counter->top_source = mode.top_source;
    counter->top = mode.top_source == TOP_ICR ? read_register_value(timer, timer->top_address) : mode.top;
    if (mode.top_source == TOP_FIXED && !mode.top)
        counter->top = counter->max_count; /* a reserved mode, which firmware may set temporarily */
    counter->is_counting_down &= mode.waveform >= WAVE_PHASE_CORRECT;
    for (unsigned i = 0; i < counter->comparator_count; i++) {
        counter->comparators[i].mode = get_output_mode(timer, i);
        if (mode.waveform < WAVE_FAST_PWM)
            counter->comparators[i].value = counter->comparators[i].buffered_value;
        if (counter->comparators[i].mode && !timer->peripheral.mcu->family->timers[0].input_pins)
            mcu_report_not_simulated(timer->peripheral.mcu, "an output of timer %c", timer->simavr_io->name);
    }
    select_clock(timer);
}

static void write_register(struct peripheral *peripheral, struct register_write write)
{
    struct timer_peripheral *timer = (struct timer_peripheral *)peripheral;
    struct timer_counter *counter = &timer->counter;

    advance_to_cycle(timer, peripheral->mcu->avr->cycle);
    if (write.address == timer->simavr_io->r_tcnt) {
        counter->count = read_register_value(timer, write.address);
        counter->is_match_blocked = true;
    }
    for (unsigned i = 0; i < counter->comparator_count; i++)
        if (write.address == timer->compare_addresses[i])
            counter->comparators[i].buffered_value = read_register_value(timer, write.address);
    apply_control_registers(timer);
    for (unsigned i = 0; write.address == timer->force_address && i < counter->comparator_count; i++) {
        if ((write.value << i & 0x80) && counter->waveform < WAVE_FAST_PWM)
            counter_apply_match_action(counter, i);
        peripheral->mcu->data[timer->force_address] &= (uint8_t)~(0x80U >> i);
    }
    if (write.address == timer->control_a_address)
        timer->call_stack = shadow_stack_get_call_stack(peripheral->mcu);
    apply_outputs(timer, mcu_get_write_cycle(peripheral->mcu));
    schedule_event(timer);
}

static void write_flags(struct peripheral *peripheral, struct register_write)
{
    advance_to_cycle((struct timer_peripheral *)peripheral, peripheral->mcu->avr->cycle);
    schedule_event((struct timer_peripheral *)peripheral);
}

static uint8_t read_count(struct peripheral *peripheral, unsigned address)
{
    struct timer_peripheral *timer = (struct timer_peripheral *)peripheral;

    if (peripheral->mcu->is_speculating) {
        struct timer_peripheral copy = *timer;

        advance_to_cycle(&copy, peripheral->mcu->avr->cycle);
        peripheral->mcu->has_speculated_count_wrapped |=
            copy.counter.count != timer->counter.count + (copy.tick_count - timer->tick_count);
        return (uint8_t)copy.counter.count;
    }
    if (timer->divider)
        peripheral->mcu->deadline_cycle = 0;
    advance_to_cycle(timer, peripheral->mcu->avr->cycle);
    write_register_value(timer, address, timer->counter.count);
    return (uint8_t)timer->counter.count;
}

static void on_pin_change(struct peripheral *peripheral, unsigned pin, bool high)
{
    struct timer_peripheral *timer = (struct timer_peripheral *)peripheral;
    struct avr_mcu *mcu = peripheral->mcu;

    if (pin == timer->clock_pin && has_external_clock(timer) && high == (timer->clock_select == CLOCK_RISING_EDGE)) {
        set_flags(timer, counter_advance_ticks(&timer->counter, 1));
        if (timer->connected_outputs)
            mcu_report_not_simulated(mcu, "an output of timer %c with an external clock", timer->simavr_io->name);
    }
    /* Advance a copy, so that an event that is already due is not lost. */
    if (pin == timer->capture_pin && timer->counter.top_source != TOP_ICR &&
        high == ((mcu->data[timer->control_b_address] & ICES) != 0)) {
        struct timer_peripheral copy = *timer;

        advance_to_cycle(&copy, mcu->avr->cycle);
        write_register_value(timer, timer->top_address, copy.counter.count);
        set_flags(timer, 1U << FLAG_CAPTURE);
    }
}

static void on_sleep_change(struct peripheral *peripheral)
{
    struct timer_peripheral *timer = (struct timer_peripheral *)peripheral;
    const uint64_t due_cycle = get_next_event_cycle(timer);

    /* SLEEP takes one cycle, in which an event may have become due. */
    if (due_cycle && due_cycle <= peripheral->mcu->avr->cycle)
        on_timer_event(peripheral->mcu->avr, peripheral->mcu->avr->cycle, timer);
    advance_to_cycle(timer, peripheral->mcu->avr->cycle);
    select_clock(timer);
    schedule_event(timer);
}

static void reset_timer(struct peripheral *peripheral)
{
    struct timer_peripheral *timer = (struct timer_peripheral *)peripheral;

    timer->counter = (struct timer_counter){.max_count = timer->is_16_bit ? 0xFFFF : 0xFF,
                                            .comparator_count = timer->counter.comparator_count};
    timer->clock_select = timer->connected_outputs = 0;
    timer->divider = 0;
    if (timer->is_tiny_timer1)
        peripheral->mcu->data[timer->top_address] = 0xFF;
    ports_adjust_listeners(peripheral->mcu, timer->clock_pin, 1);
    ports_adjust_listeners(peripheral->mcu, timer->capture_pin, 1);
    apply_control_registers(timer);
}

/* If libsimavr lacks comparator `i`, its register, bits and vector follow those of `i` - 1. */
static void add_comparator(struct timer_peripheral *timer, unsigned i)
{
    struct avr_mcu *mcu = timer->peripheral.mcu;

    if (timer->simavr_io->comp[i].r_ocr) {
        timer->compare_addresses[i] = timer->simavr_io->comp[i].r_ocr;
        timer->interrupts[i] = mcu_add_vector(mcu, &timer->simavr_io->comp[i].interrupt);
    } else {
        struct interrupt_source next = *timer->interrupts[i - 1];

        next.vector++;
        next.enable_bit.mask = next.flag_bit.mask = (uint8_t)(next.flag_bit.mask << 1);
        timer->compare_addresses[i] = timer->compare_addresses[i - 1] + 1 + timer->is_16_bit;
        timer->interrupts[i] = mcu_add_interrupt(mcu, next);
    }
    mcu_add_write_hook(&timer->peripheral, timer->compare_addresses[i], write_register);
    timer->counter.comparator_count++;
}

static void find_registers(struct timer_peripheral *timer)
{
    const avr_timer_t *io = timer->simavr_io;

    timer->is_16_bit = io->r_tcnth;
    timer->is_tiny_timer1 = !timer->is_16_bit && io->comp[2].r_ocr;
    timer->control_b_address = io->cs[0].reg;
    timer->control_a_address = io->wgm[0].reg ? io->wgm[0].reg : timer->control_b_address;
    timer->top_address = io->r_icr;
    if (timer->is_tiny_timer1) {
        timer->control_a_address = io->comp[1].com.reg;
        timer->top_address = io->comp[2].r_ocr;
    } else if (!timer->is_16_bit) {
        timer->force_address = timer->control_b_address;
    } else if (timer->control_b_address == timer->control_a_address + 1) {
        timer->force_address = timer->control_b_address + 1;
    }
}

static void connect_timer(struct avr_mcu *mcu, const avr_timer_t *io)
{
    static const struct peripheral_ops ops = {.size = sizeof(struct timer_peripheral),
                                              .reset = reset_timer,
                                              .on_sleep_change = on_sleep_change,
                                              .on_pin_change = on_pin_change};
    struct timer_peripheral *timer = mcu_add_peripheral(mcu, &ops);
    const unsigned number = (unsigned)(io->name - '0') % MAX_TIMERS;
    const char *outputs = mcu->family->timers[number].output_pins;

    timer->simavr_io = io;
    find_registers(timer);
    timer->clock_pin = pin_list_get_pin(mcu->family->timers[number].input_pins, 0);
    timer->capture_pin = pin_list_get_pin(mcu->family->timers[number].input_pins, 1);
    for (unsigned i = 0; i < MAX_COMPARATORS && io->comp[0].r_ocr &&
                         (outputs ? i < pin_list_get_length(outputs) : io->comp[i].r_ocr != 0);
         i++) {
        timer->output_pins[i] = pin_list_get_pin(outputs, i);
        add_comparator(timer, i);
    }
    timer->interrupts[FLAG_OVERFLOW] = mcu_add_vector(mcu, &io->overflow);
    if (io->icr.raised.reg)
        timer->interrupts[FLAG_CAPTURE] = mcu_add_vector(mcu, &io->icr);

    const unsigned addresses[] = {timer->control_a_address,
                                  timer->control_b_address,
                                  timer->force_address,
                                  timer->top_address,
                                  io->r_tcnt,
                                  io->as2.reg,
                                  io->disabled.reg};
    for (size_t i = 0; i < LCDEMU_COUNT(addresses); i++)
        mcu_add_write_hook(&timer->peripheral, addresses[i], write_register);
    for (unsigned i = 0; i < COUNTER_FLAG_COUNT; i++)
        if (timer->interrupts[i])
            mcu_add_write_hook(&timer->peripheral, timer->interrupts[i]->flag_bit.address, write_flags);
    /* Arduino's digitalRead() rewrites TCCRnA, which must not prevent idle loop skipping. */
    mcu->registers[timer->control_a_address].is_idempotent = true;
    mcu_set_read_handler(&timer->peripheral, io->r_tcnt, read_count);
}

void timers_connect(struct avr_mcu *mcu)
{
    for (const avr_timer_t *io = nullptr; (io = simavr_find_peripheral(mcu->avr, "timer", io));)
        if (io->r_tcnt)
            connect_timer(mcu, io);
}
