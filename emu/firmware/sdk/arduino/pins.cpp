/* Digital and analog pins, and their interrupts. */
#include "adapter.h"

using namespace lcdemu_arduino;

namespace
{

constexpr int INTERNAL_REFERENCE_MV = 1100;
constexpr int MAX_DUTY = 255;

struct PinState {
    uint8_t mode;
    bool output_latch;
    void (*handler)();
    int trigger_mode;
    bool last_level; /* for edge detection */
    bool is_pending;
};

struct {
    PinState pins[UINT8_MAX + 1];
    int reference_mv;
    uint64_t deferred_mask;
} state;

/* On an AVR, the output latch of an input pin enables its pull-up. */
lcdemu_pc_drive get_pin_drive(const PinState &pin)
{
    if (pin.mode == OUTPUT)
        return pin.output_latch ? LCDEMU_PC_HIGH : LCDEMU_PC_LOW;
    if (pin.mode == INPUT_PULLDOWN)
        return LCDEMU_PC_PULL_DOWN;

    const bool has_pull_up = get_model().has_avr_core ? pin.output_latch : pin.mode == INPUT_PULLUP;
    return has_pull_up ? LCDEMU_PC_PULL_UP : LCDEMU_PC_HIGH_Z;
}

void commit_pin(uint8_t number)
{
    const PinState &pin = state.pins[number];

    reset_tick_poll();
    lcdemu_pc_set_pin_drive(number, get_pin_drive(pin));
    lcdemu_pc_commit_pins();
    if (pin.handler)
        lcdemu_pc_set_alarm(0);
}

/* The missing waveform can affect the result only on a display pin. */
void report_missing_waveform(const char *function, uint8_t pin)
{
    char message[160];

    if (!lcdemu_pc_is_display_pin(pin))
        return;
    snprintf(message, sizeof message,
             "The waveform of %s() is not simulated, but pin %u is connected to the display. Use "
             "another pin.",
             function, pin);
    lcdemu_pc_report_not_simulated(message);
}

PinState *find_interrupt_pin(int number)
{
    if (number < 0 || number >= get_model().interrupt_count)
        return nullptr;
    return &state.pins[get_model().interrupt_pins ? get_model().interrupt_pins[number] : number];
}

bool read_pin_level(const PinState *pin)
{
    return lcdemu_pc_read_pins(static_cast<unsigned>(pin - state.pins), 1) != 0;
}

} // namespace

void lcdemu_arduino::reset_pins()
{
    state = {};
    state.reference_mv = lcdemu_pc_get_board()->supply_mv;
}

void pinMode(uint8_t pin, uint8_t mode)
{
    lcdemu_pc_consume_call_time(get_costs().pin_mode_ns);
    if (mode > INPUT_PULLUP && mode != INPUT_PULLDOWN)
        mode = OUTPUT;
    state.pins[pin].mode = mode;
    if (mode != OUTPUT && get_model().has_avr_core)
        state.pins[pin].output_latch = mode == INPUT_PULLUP;
    commit_pin(pin);
}

void digitalWrite(uint8_t pin, uint8_t level)
{
    lcdemu_pc_consume_call_time(get_costs().write_ns);
    state.pins[pin].output_latch = level != LOW;
    commit_pin(pin);
}

int digitalRead(uint8_t pin)
{
    lcdemu_pc_consume_call_time(get_costs().read_ns);
    reset_tick_poll();
    return static_cast<int>(lcdemu_pc_read_pins(pin, 1));
}

void analogReference(uint8_t source)
{
    lcdemu_pc_consume_call_time(get_costs().default_ns);
    state.reference_mv = source == INTERNAL ? INTERNAL_REFERENCE_MV : lcdemu_pc_get_board()->supply_mv;
    if (source == EXTERNAL)
        lcdemu_pc_add_assumption("Assuming that AREF is connected to the supply.");
}

int analogRead(uint8_t pin)
{
    lcdemu_pc_consume_call_time(get_costs().analog_read_ns);

    const int mv =
        lcdemu_pc_get_voltage_mv(pin < get_model().first_analog_pin ? pin + get_model().first_analog_pin : pin);
    if (mv < 0)
        lcdemu_pc_add_assumption("Assuming that a floating analog input reads 0. Set its voltage "
                                 "in a scenario, as in `analog A0 5V`.");
    return constrain(mv * get_model().adc_step_count / state.reference_mv, 0, get_model().adc_step_count - 1);
}

void analogWrite(uint8_t pin, int duty)
{
    pinMode(pin, OUTPUT);
    digitalWrite(pin, duty > MAX_DUTY / 2 ? HIGH : LOW);
    if (duty > 0 && duty < MAX_DUTY)
        report_missing_waveform("analogWrite", pin);
}

void tone(uint8_t pin, unsigned, unsigned long)
{
    pinMode(pin, OUTPUT);
    report_missing_waveform("tone", pin);
}

void noTone(uint8_t pin)
{
    digitalWrite(pin, LOW);
}

void shiftOut(uint8_t data, uint8_t clock, uint8_t order, uint8_t value)
{
    for (unsigned i = 0; i < 8; i++) {
        digitalWrite(data, value >> (order == LSBFIRST ? i : 7 - i) & 1);
        digitalWrite(clock, HIGH);
        digitalWrite(clock, LOW);
    }
}

uint8_t shiftIn(uint8_t data, uint8_t clock, uint8_t order)
{
    int value = 0;

    for (unsigned i = 0; i < 8; i++) {
        digitalWrite(clock, HIGH);
        value |= digitalRead(data) << (order == LSBFIRST ? i : 7 - i);
        digitalWrite(clock, LOW);
    }
    return static_cast<uint8_t>(value);
}

unsigned long pulseIn(uint8_t pin, uint8_t level, unsigned long timeout_us)
{
    const uint64_t end_ns = lcdemu_pc_get_time_ns() + timeout_us * LCDEMU_NS_PER_US;
    uint64_t start_ns = 0;

    /* Wait for the end of an earlier pulse, then for the start of this one, then for its end. */
    for (const bool in_pulse : {true, false, true}) {
        start_ns = lcdemu_pc_get_time_ns();
        while ((digitalRead(pin) == level) == in_pulse)
            if (lcdemu_pc_get_time_ns() >= end_ns)
                return 0;
    }
    return (lcdemu_pc_get_time_ns() - start_ns) / LCDEMU_NS_PER_US;
}

unsigned long pulseInLong(uint8_t pin, uint8_t level, unsigned long timeout_us)
{
    return pulseIn(pin, level, timeout_us);
}

int lcdemu_arduino_find_interrupt(int pin)
{
    for (int number = 0; number < get_model().interrupt_count; number++)
        if (find_interrupt_pin(number) - state.pins == pin)
            return number;
    return NOT_AN_INTERRUPT;
}

void attachInterrupt(int number, void (*handler)(), int mode)
{
    PinState *pin = find_interrupt_pin(number);

    lcdemu_pc_consume_call_time(get_costs().default_ns);
    if (!pin) {
        lcdemu_pc_add_assumption("attachInterrupt() has no effect on a pin without an interrupt. "
                                 "Select the board with --mcu.");
        return;
    }
    if (handler && mode == LOW)
        lcdemu_pc_report_not_simulated(
            "The interrupt mode LOW is not simulated. The handler runs once, as with FALLING.");
    pin->handler = handler;
    pin->trigger_mode = mode;
    pin->last_level = read_pin_level(pin);
    pin->is_pending = false;
}

void detachInterrupt(int number)
{
    attachInterrupt(number, nullptr, CHANGE);
}

void noInterrupts()
{
    set_interrupt_mask(true);
}

void interrupts()
{
    set_interrupt_mask(false);
    lcdemu_pc_set_alarm(0);
    lcdemu_pc_consume_call_time(get_costs().default_ns);
}

void lcdemu_arduino::set_deferred_interrupts(uint64_t mask)
{
    state.deferred_mask = mask;
    lcdemu_pc_set_alarm(0);
}

bool lcdemu_arduino::dispatch_interrupts()
{
    bool has_run_handler = false;

    for (int number = 0; number < get_model().interrupt_count; number++) {
        PinState *pin = find_interrupt_pin(number);

        if (!pin->handler)
            continue;

        const bool level = read_pin_level(pin);
        pin->is_pending |=
            level != pin->last_level && (pin->trigger_mode == CHANGE || level == (pin->trigger_mode == RISING));
        pin->last_level = level;
        if (pin->is_pending && !are_interrupts_masked() && !(state.deferred_mask >> number & 1)) {
            pin->is_pending = false;
            set_interrupt_mask(true);
            pin->handler();
            set_interrupt_mask(false); /* as a return from interrupt does */
            has_run_handler = true;
        }
    }
    return has_run_handler;
}
