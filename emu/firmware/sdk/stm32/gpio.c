/* The GPIO ports, accessed through the HAL or their data registers, and EXTI. */
#include "chip.h"

#include <stdio.h>
#include <string.h>

#pragma weak HAL_GPIO_EXTI_Callback
#pragma weak HAL_GPIO_EXTI_Rising_Callback
#pragma weak HAL_GPIO_EXTI_Falling_Callback

constexpr uint32_t MODE_MASK = 3; /* input, output, alternate function or analog */
constexpr size_t PORT_COUNT = LCDEMU_COUNT(lcdemu_stm32_ports);

GPIO_TypeDef lcdemu_stm32_ports[8];

static struct {
    struct stm32_port {
        bool is_clock_enabled;
        uint32_t output_latch;
        uint32_t pin_modes[PINS_PER_PORT];
        uint32_t pin_pulls[PINS_PER_PORT];
    } ports[PORT_COUNT];
    unsigned used_port_count; /* no later port has had its clock enabled */
    bool has_register_access;
    bool is_idr_valid; /* while the pins have `idr_generation` */
    uint64_t idr_generation;
    /* EXTI has one line per pin number. These masks have one bit per line. */
    uint32_t rising_irq_mask, falling_irq_mask, last_levels, rising_pending_mask, falling_pending_mask;
    unsigned exti_pins[PINS_PER_PORT];
} gpio;

static unsigned get_port_index(const GPIO_TypeDef *port)
{
    return find_instance_index(port, lcdemu_stm32_ports, sizeof *port, PORT_COUNT);
}

static bool has_latched_pull(const struct stm32_port *port, unsigned bit)
{
    return clocks_get_family()->has_pull_in_latch && (port->pin_modes[bit] & MODE_MASK) == GPIO_MODE_INPUT &&
           port->pin_pulls[bit] != GPIO_NOPULL;
}

static enum lcdemu_pc_drive get_pin_drive(const struct stm32_port *port, unsigned bit)
{
    const bool high = port->output_latch >> bit & 1;

    if (port->pin_modes[bit] == GPIO_MODE_OUTPUT_PP || (port->pin_modes[bit] == GPIO_MODE_OUTPUT_OD && !high))
        return high ? LCDEMU_PC_HIGH : LCDEMU_PC_LOW;
    if (port->pin_modes[bit] == GPIO_MODE_ANALOG)
        return LCDEMU_PC_HIGH_Z;
    if (has_latched_pull(port, bit))
        return high ? LCDEMU_PC_PULL_UP : LCDEMU_PC_PULL_DOWN;
    if (port->pin_pulls[bit] == GPIO_PULLUP)
        return LCDEMU_PC_PULL_UP;
    return port->pin_pulls[bit] == GPIO_PULLDOWN ? LCDEMU_PC_PULL_DOWN : LCDEMU_PC_HIGH_Z;
}

static void commit_pins(unsigned index, uint32_t pins)
{
    systick_reset_poll();
    for (unsigned bit = 0; bit < PINS_PER_PORT; bit++)
        if (pins >> bit & 1)
            lcdemu_pc_set_pin_drive(index * PINS_PER_PORT + bit, get_pin_drive(&gpio.ports[index], bit));
    lcdemu_pc_commit_pins();
}

static void set_latch(unsigned index, uint32_t latch)
{
    struct stm32_port *port = &gpio.ports[index];
    const uint32_t changed = port->is_clock_enabled ? (port->output_latch ^ latch) & GPIO_PIN_All : 0;

    port->output_latch ^= changed;
    lcdemu_stm32_ports[index].lcdemu_odr[0] = port->output_latch;
    if (changed)
        commit_pins(index, changed);
}

void gpio_reset()
{
    memset(&gpio, 0, sizeof gpio);
    memset(lcdemu_stm32_ports, 0, sizeof lcdemu_stm32_ports);
}

/* Not inlined, so that the loop in gpio_flush_registers() is short. */
[[gnu::noinline]] static void flush_port(unsigned index)
{
    GPIO_TypeDef *port = &lcdemu_stm32_ports[index];
    const uint32_t cleared = port->lcdemu_bsrr[0] >> PINS_PER_PORT | port->lcdemu_brr[0];

    set_latch(index, (port->lcdemu_odr[0] & ~cleared) | port->lcdemu_bsrr[0]);
    port->lcdemu_bsrr[0] = port->lcdemu_brr[0] = 0;
}

/* Discards the stores to the ports that gpio_flush_registers() skips, which have no clock. */
static void flush_unused_ports()
{
    for (unsigned index = gpio.used_port_count; index < PORT_COUNT; index++)
        flush_port(index);
}

void gpio_enable_register_access()
{
    gpio.has_register_access = true;
    flush_unused_ports();
}

/* Other calls may occur between a register access and its store, as in `port->ODR = f()`. */
void gpio_flush_registers()
{
    const unsigned count = gpio.has_register_access ? gpio.used_port_count : 0;

    for (unsigned index = 0; index < count; index++) {
        const GPIO_TypeDef *port = &lcdemu_stm32_ports[index];

        if ((port->lcdemu_odr[0] ^ gpio.ports[index].output_latch) | port->lcdemu_bsrr[0] | port->lcdemu_brr[0])
            flush_port(index);
    }
}

static uint32_t read_port(unsigned index, uint32_t pins)
{
    systick_reset_poll();
    return gpio.ports[index].is_clock_enabled ? lcdemu_pc_read_pins(index * PINS_PER_PORT, pins) : 0;
}

unsigned lcdemu_stm32_read_ports()
{
    lcdemu_pc_consume_cycles(REGISTER_CYCLES);
    systick_reset_poll();

    const uint64_t generation = lcdemu_pc_get_pin_generation();
    if (gpio.is_idr_valid && gpio.idr_generation == generation)
        return 0;
    gpio.is_idr_valid = true;
    gpio.idr_generation = generation;
    for (unsigned index = 0; index < PORT_COUNT; index++)
        lcdemu_stm32_ports[index].lcdemu_idr[0] = read_port(index, GPIO_PIN_All);
    return 0;
}

void lcdemu_stm32_set_port_clock(GPIO_TypeDef *port, FunctionalState state)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    flush_unused_ports();
    gpio.is_idr_valid = false;
    if (get_port_index(port) >= gpio.used_port_count)
        gpio.used_port_count = get_port_index(port) + 1;
    gpio.ports[get_port_index(port)].is_clock_enabled = state == ENABLE;
}

static void configure_exti_line(unsigned index, unsigned bit, uint32_t mode)
{
    const uint32_t line = 1U << bit;
    const unsigned pin = index * PINS_PER_PORT + bit;
    const bool rise = mode == GPIO_MODE_IT_RISING || mode == GPIO_MODE_IT_RISING_FALLING;
    const bool fall = mode == GPIO_MODE_IT_FALLING || mode == GPIO_MODE_IT_RISING_FALLING;

    if (!rise && !fall && gpio.exti_pins[bit] != pin)
        return;
    gpio.exti_pins[bit] = pin;
    gpio.rising_irq_mask = (gpio.rising_irq_mask & ~line) | (rise ? line : 0);
    gpio.falling_irq_mask = (gpio.falling_irq_mask & ~line) | (fall ? line : 0);
    if (rise || fall)
        gpio.last_levels = (gpio.last_levels & ~line) | read_port(index, line);
}

static void report_no_clock(unsigned index, unsigned bit)
{
    const int port_name = 'A' + (int)index;
    char message[160];

    snprintf(message, sizeof message,
             "HAL_GPIO_Init() had no effect on port %c, because its clock is disabled. Call "
             "__HAL_RCC_GPIO%c_CLK_ENABLE() first.",
             port_name, port_name);
    if (lcdemu_pc_is_display_pin(index * PINS_PER_PORT + bit))
        lcdemu_pc_report_wiring_error(message);
}

void HAL_GPIO_Init(GPIO_TypeDef *port, const GPIO_InitTypeDef *init)
{
    const unsigned index = get_port_index(port);
    struct stm32_port *state = &gpio.ports[index];

    lcdemu_pc_consume_cycles(INIT_CYCLES);
    for (unsigned bit = 0; bit < PINS_PER_PORT; bit++) {
        if (!(init->Pin >> bit & 1))
            continue;
        if (!state->is_clock_enabled) {
            report_no_clock(index, bit);
            continue;
        }
        state->pin_modes[bit] = init->Mode;
        state->pin_pulls[bit] = init->Pull;
        if (has_latched_pull(state, bit))
            set_latch(index, (state->output_latch & ~(1U << bit)) | (uint32_t)(init->Pull == GPIO_PULLUP) << bit);
        commit_pins(index, 1U << bit);
        configure_exti_line(index, bit, init->Mode);
    }
}

void HAL_GPIO_DeInit(GPIO_TypeDef *port, uint32_t pins)
{
    const unsigned index = get_port_index(port);

    if (!gpio.ports[index].is_clock_enabled)
        return;
    HAL_GPIO_Init(port, &(GPIO_InitTypeDef){.Pin = pins, .Mode = GPIO_MODE_INPUT});
    if (clocks_get_family()->has_pull_in_latch)
        set_latch(index, gpio.ports[index].output_latch & ~pins);
}

GPIO_PinState HAL_GPIO_ReadPin(GPIO_TypeDef *port, uint16_t pins)
{
    lcdemu_pc_consume_poll_cycles(CALL_CYCLES);
    return read_port(get_port_index(port), pins) ? GPIO_PIN_SET : GPIO_PIN_RESET;
}

void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pins, GPIO_PinState state)
{
    const unsigned index = get_port_index(port);

    lcdemu_pc_consume_cycles(CALL_CYCLES);
    set_latch(index, (gpio.ports[index].output_latch & ~(uint32_t)pins) | (state ? pins : 0U));
}

void HAL_GPIO_TogglePin(GPIO_TypeDef *port, uint16_t pins)
{
    const unsigned index = get_port_index(port);

    lcdemu_pc_consume_cycles(CALL_CYCLES);
    set_latch(index, gpio.ports[index].output_latch ^ pins);
}

void gpio_poll_interrupts()
{
    for (unsigned bit = 0; (gpio.rising_irq_mask | gpio.falling_irq_mask) >> bit; bit++) {
        const uint32_t line = (gpio.rising_irq_mask | gpio.falling_irq_mask) & 1U << bit;
        const uint32_t level = line ? read_port(gpio.exti_pins[bit] / PINS_PER_PORT, line) : 0;
        const uint32_t changed = (gpio.last_levels & line) ^ level;

        gpio.last_levels ^= changed;
        gpio.rising_pending_mask |= changed & level & gpio.rising_irq_mask;
        gpio.falling_pending_mask |= changed & ~level & gpio.falling_irq_mask;
        if (changed & (level ? gpio.rising_irq_mask : gpio.falling_irq_mask))
            raise_interrupt(SOURCE_LINE + bit);
    }
}

void HAL_GPIO_EXTI_IRQHandler(uint16_t pin)
{
    const bool has_risen = gpio.rising_pending_mask & pin;
    const bool has_fallen = gpio.falling_pending_mask & pin;

    gpio.rising_pending_mask &= ~(uint32_t)pin;
    gpio.falling_pending_mask &= ~(uint32_t)pin;
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if ((has_risen || has_fallen) && HAL_GPIO_EXTI_Callback)
        HAL_GPIO_EXTI_Callback(pin);
    if (has_risen && HAL_GPIO_EXTI_Rising_Callback)
        HAL_GPIO_EXTI_Rising_Callback(pin);
    if (has_fallen && HAL_GPIO_EXTI_Falling_Callback)
        HAL_GPIO_EXTI_Falling_Callback(pin);
}
