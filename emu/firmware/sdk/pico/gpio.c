/* GPIO functions, pull resistors and interrupts, and the ADC and PWM. */
#include "chip.h"

#include <hardware/adc.h>
#include <hardware/pwm.h>

constexpr unsigned ALL_PINS = (1U << NUM_BANK0_GPIOS) - 1;
constexpr int FIRST_ADC_PIN = 26;
constexpr int SENSOR_INPUT = 4;
constexpr int SENSOR_MV = 706; /* at 27 degrees Celsius, from the RP2040 datasheet */
constexpr int CONVERSION_NS = 2000;
constexpr int ADC_STEP_COUNT = 4096;

/* Each mask has one bit per pin. */
static struct pico_gpio {
    gpio_function_t pin_functions[NUM_BANK0_GPIOS];
    uint32_t output_latch;
    uint32_t output_mask;
    uint32_t pull_up_mask;
    uint32_t pull_down_mask;
    uint32_t rising_irq_mask;
    uint32_t falling_irq_mask;
    uint32_t last_levels;
    gpio_irq_callback_t callback;
    uint adc_input;
} state;

void pins_reset()
{
    /* NOLINTNEXTLINE(bugprone-invalid-enum-default-initialization): the loop sets each function */
    state = (struct pico_gpio){.pull_down_mask = ALL_PINS};
    for (unsigned pin = 0; pin < NUM_BANK0_GPIOS; pin++)
        state.pin_functions[pin] = GPIO_FUNC_NULL;
}

static uint32_t get_pin_mask(uint gpio)
{
    return gpio < NUM_BANK0_GPIOS ? 1U << gpio : 0;
}

static uint32_t assign_bits(uint32_t word, uint32_t mask, bool set)
{
    return set ? word | mask : word & ~mask;
}

static enum lcdemu_pc_drive get_pin_drive(unsigned pin)
{
    if (state.pin_functions[pin] == GPIO_FUNC_SIO && (state.output_mask >> pin & 1))
        return state.output_latch >> pin & 1 ? LCDEMU_PC_HIGH : LCDEMU_PC_LOW;
    if (state.pull_up_mask >> pin & 1)
        return LCDEMU_PC_PULL_UP;
    return state.pull_down_mask >> pin & 1 ? LCDEMU_PC_PULL_DOWN : LCDEMU_PC_HIGH_Z;
}

/* Skips the pins that the I2C and SPI peripherals drive. */
static void commit_pins(uint32_t mask)
{
    for (unsigned pin = 0; (mask & ALL_PINS) >> pin; pin++)
        if ((mask >> pin & 1) && state.pin_functions[pin] != GPIO_FUNC_I2C && state.pin_functions[pin] != GPIO_FUNC_SPI)
            lcdemu_pc_set_pin_drive(pin, get_pin_drive(pin));
    lcdemu_pc_commit_pins();
}

static void write_register(uint32_t *word, uint32_t mask, uint32_t value)
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);

    const uint32_t changed = (*word ^ value) & mask;
    *word ^= changed;
    if (changed)
        commit_pins(changed);
}

unsigned pins_find_by_function(gpio_function_t function, unsigned period, unsigned remainder)
{
    unsigned found = LCDEMU_PC_NO_PIN;

    for (unsigned pin = remainder; pin < NUM_BANK0_GPIOS; pin += period)
        if (state.pin_functions[pin] == function && (found == LCDEMU_PC_NO_PIN || lcdemu_pc_is_display_pin(pin)))
            found = pin;
    return found;
}

void gpio_set_function(uint gpio, gpio_function_t function)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (!get_pin_mask(gpio))
        return;
    if ((function == GPIO_FUNC_PWM || function == GPIO_FUNC_UART) && lcdemu_pc_is_display_pin(gpio))
        lcdemu_pc_report_not_simulated("PWM and UART waveforms are not simulated, but the firmware "
                                       "assigns a display pin to one of these functions.");
    state.pin_functions[gpio] = function;
    if (function == GPIO_FUNC_I2C)
        lcdemu_pc_set_pin_drive(gpio, LCDEMU_PC_HIGH_Z);
    commit_pins(get_pin_mask(gpio));
}

gpio_function_t gpio_get_function(uint gpio)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    return get_pin_mask(gpio) ? state.pin_functions[gpio] : GPIO_FUNC_NULL;
}

void gpio_init(uint gpio)
{
    gpio_set_dir(gpio, GPIO_IN);
    gpio_put(gpio, false);
    gpio_set_function(gpio, GPIO_FUNC_SIO);
}

void gpio_deinit(uint gpio)
{
    gpio_set_function(gpio, GPIO_FUNC_NULL);
}

void gpio_init_mask(uint mask)
{
    for (uint gpio = 0; gpio < NUM_BANK0_GPIOS; gpio++)
        if (mask >> gpio & 1)
            gpio_init(gpio);
}

void gpio_set_pulls(uint gpio, bool up, bool down)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    state.pull_up_mask = assign_bits(state.pull_up_mask, get_pin_mask(gpio), up);
    state.pull_down_mask = assign_bits(state.pull_down_mask, get_pin_mask(gpio), down);
    commit_pins(get_pin_mask(gpio));
}

void gpio_pull_up(uint gpio)
{
    gpio_set_pulls(gpio, true, false);
}

void gpio_pull_down(uint gpio)
{
    gpio_set_pulls(gpio, false, true);
}

void gpio_disable_pulls(uint gpio)
{
    gpio_set_pulls(gpio, false, false);
}

void gpio_set_dir(uint gpio, bool out)
{
    write_register(&state.output_mask, get_pin_mask(gpio), out ? ALL_PINS : 0);
}

void gpio_set_dir_masked(uint32_t mask, uint32_t value)
{
    write_register(&state.output_mask, mask, value);
}

void gpio_set_dir_out_masked(uint32_t mask)
{
    write_register(&state.output_mask, mask, ALL_PINS);
}

void gpio_set_dir_in_masked(uint32_t mask)
{
    write_register(&state.output_mask, mask, 0);
}

void gpio_set_dir_all_bits(uint32_t value)
{
    write_register(&state.output_mask, ALL_PINS, value);
}

bool gpio_is_dir_out(uint gpio)
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
    return state.output_mask & get_pin_mask(gpio);
}

uint gpio_get_dir(uint gpio)
{
    return gpio_is_dir_out(gpio);
}

void gpio_put(uint gpio, bool value)
{
    write_register(&state.output_latch, get_pin_mask(gpio), value ? ALL_PINS : 0);
}

void gpio_put_masked(uint32_t mask, uint32_t value)
{
    write_register(&state.output_latch, mask, value);
}

void gpio_put_all(uint32_t value)
{
    write_register(&state.output_latch, ALL_PINS, value);
}

void gpio_set_mask(uint32_t mask)
{
    write_register(&state.output_latch, mask, ALL_PINS);
}

void gpio_clr_mask(uint32_t mask)
{
    write_register(&state.output_latch, mask, 0);
}

void gpio_xor_mask(uint32_t mask)
{
    write_register(&state.output_latch, mask, ~state.output_latch);
}

bool gpio_get(uint gpio)
{
    lcdemu_pc_consume_poll_cycles(INLINE_CYCLES);
    return lcdemu_pc_read_pins(0, get_pin_mask(gpio));
}

uint32_t gpio_get_all()
{
    lcdemu_pc_consume_poll_cycles(INLINE_CYCLES);
    return lcdemu_pc_read_pins(0, ALL_PINS);
}

bool gpio_get_out_level(uint gpio)
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
    return state.output_latch & get_pin_mask(gpio);
}

void gpio_set_irq_enabled(uint gpio, uint32_t events, bool enabled)
{
    const uint32_t bit = get_pin_mask(gpio);

    lcdemu_pc_consume_cycles(CALL_CYCLES);
    state.rising_irq_mask = assign_bits(state.rising_irq_mask, events & GPIO_IRQ_EDGE_RISE ? bit : 0, enabled);
    state.falling_irq_mask = assign_bits(state.falling_irq_mask, events & GPIO_IRQ_EDGE_FALL ? bit : 0, enabled);
    state.last_levels = (state.last_levels & ~bit) | lcdemu_pc_read_pins(0, bit);
    if (enabled && (events & ~(uint32_t)(GPIO_IRQ_EDGE_RISE | GPIO_IRQ_EDGE_FALL)))
        lcdemu_pc_report_not_simulated("Level-triggered GPIO interrupts are not simulated, only edge-triggered ones.");
}

void gpio_set_irq_enabled_with_callback(uint gpio, uint32_t events, bool enabled, gpio_irq_callback_t callback)
{
    state.callback = callback;
    gpio_set_irq_enabled(gpio, events, enabled);
}

bool pins_dispatch_callbacks()
{
    const uint32_t levels = lcdemu_pc_read_pins(0, state.rising_irq_mask | state.falling_irq_mask);
    const uint32_t triggered_mask =
        (levels ^ state.last_levels) & ((levels & state.rising_irq_mask) | (~levels & state.falling_irq_mask));

    state.last_levels = levels;
    for (uint gpio = 0; state.callback && triggered_mask >> gpio; gpio++)
        if (triggered_mask >> gpio & 1) {
            lcdemu_pc_consume_cycles(SLEEP_CYCLES);
            state.callback(gpio, levels >> gpio & 1 ? GPIO_IRQ_EDGE_RISE : GPIO_IRQ_EDGE_FALL);
        }
    return triggered_mask && state.callback;
}

void adc_init()
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
}

void adc_gpio_init(uint gpio)
{
    gpio_deinit(gpio);
    gpio_disable_pulls(gpio);
}

void adc_select_input(uint input)
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
    state.adc_input = input;
}

uint adc_get_selected_input()
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
    return state.adc_input;
}

void adc_set_temp_sensor_enabled(bool)
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
}

uint16_t adc_read()
{
    lcdemu_pc_consume_cycles(INLINE_CYCLES);
    lcdemu_pc_advance_time(CONVERSION_NS);

    const int mv =
        state.adc_input >= SENSOR_INPUT ? SENSOR_MV : lcdemu_pc_get_voltage_mv(FIRST_ADC_PIN + state.adc_input);
    if (mv < 0)
        lcdemu_pc_add_assumption("Assuming that a floating analog input reads the supply voltage. "
                                 "Set its voltage with `analog` in a scenario.");
    return (uint16_t)(mv < 0 || mv >= SUPPLY_MV ? ADC_STEP_COUNT - 1 : mv * ADC_STEP_COUNT / SUPPLY_MV);
}

uint pwm_gpio_to_slice_num(uint gpio)
{
    return gpio / 2 % 8;
}

uint pwm_gpio_to_channel(uint gpio)
{
    return gpio % 2;
}

pwm_config pwm_get_default_config()
{
    return (pwm_config){.div = 1 << 4, .top = UINT16_MAX};
}
