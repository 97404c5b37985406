/* The GPIO ports, in the F1's layout and in that of the other families. Output speed has no effect. */
#include "firmware/arm/stm32/mcu.h"

#include <stdio.h>

enum { CRL, CRH, F1_IDR, F1_ODR, F1_BSRR, F1_BRR, F1_LCKR };
enum { MODER, OTYPER, OSPEEDR, PUPDR, IDR, ODR, BSRR, LCKR, AFRL, AFRH, BRR };
constexpr uint32_t ALL_PINS = 0xFFFF;
constexpr uint32_t LCKK = 1U << 16;
/* Start-up code may set a pin before it can be driven. This many lost pulses show that the firmware depends on it. */
constexpr unsigned MIN_LOST_PULSES = 3;

struct gpio_port {
    struct stm32_peripheral base;
    uint32_t latches;
    uint32_t locked_mask;
    unsigned lock_step_count;
    uint32_t unclocked_mask; /* pins whose configuration was written while the clock was disabled */
    uint8_t lost_pulse_counts[PINS_PER_PORT];
};

static unsigned get_first_pin(const struct gpio_port *port)
{
    return port->base.instance->index * PINS_PER_PORT;
}

/* Reports that the firmware keeps setting a pin that is not driven. */
static void count_lost_pulse(struct gpio_port *port, unsigned bit)
{
    struct stm32_mcu *mcu = port->base.mcu;
    const unsigned pin = get_first_pin(port) + bit;
    char message[LCDEMU_MESSAGE_SIZE];
    struct lcdemu_text text = lcdemu_make_text(message, sizeof message);

    if (++port->lost_pulse_counts[bit] != MIN_LOST_PULSES)
        return;
    if (mcu->pins[pin].is_debug_pin) {
        lcdemu_append(&text,
                      "P%c%u is a debug pin after reset, so the firmware cannot set it. Enable the AFIO clock and "
                      "write %s to SWJ_CFG in AFIO_MAPR, or use another pin.",
                      'A' + port->base.instance->index, bit, bit == 13 || bit == 14 ? "4" : "2");
    } else {
        lcdemu_append(&text,
                      "%s does not drive its pins, because it was configured while its clock was disabled. First ",
                      port->base.instance->name);
        stm32_append_clock_fix(&text, &port->base);
        lcdemu_append(&text, ".");
    }
    if (mcu->board->pins[pin].display_line)
        mcu_board_add_finding(mcu->board, LCDEMU_RULE_WIRING, arm_get_time_ns(mcu->processor),
                              arm_get_call_stack(mcu->processor), message);
    else if (mcu->pins[pin].is_debug_pin)
        mcu_board_add_assumption(mcu->board, "%s", message);
}

void stm32_check_unclocked_port(struct stm32_peripheral *peripheral, unsigned index, uint32_t bits)
{
    struct gpio_port *port = (struct gpio_port *)peripheral;
    const bool is_f1 = stm32_is_series(peripheral, SERIES_F1);
    const bool is_output_write = is_f1 ? index == F1_ODR || index == F1_BSRR : index == ODR || index == BSRR;

    for (unsigned bit = 0; bit < PINS_PER_PORT; bit++) {
        if (is_output_write && bits >> bit & 1)
            count_lost_pulse(port, bit);
        if (is_f1 ? index == bit / 8 && get_bits(bits, bit % 8 * 4, 2)
                  : index == MODER && get_bits(bits, 2 * bit, 2) == PIN_MODE_OUTPUT)
            port->unclocked_mask |= 1U << bit;
    }
}

static void decode_f1_pin(const struct gpio_port *port, unsigned bit, struct stm32_pin *pin)
{
    const uint32_t configuration = get_bits(port->base.registers[bit / 8], bit % 8 * 4, 4);
    const uint32_t cnf = configuration >> 2;

    pin->pull = PULL_NONE;
    pin->is_open_drain = cnf & 1;
    if (configuration & 3) {
        pin->mode = cnf & 2 ? PIN_MODE_ALTERNATE : PIN_MODE_OUTPUT;
        return;
    }
    pin->mode = cnf ? PIN_MODE_INPUT : PIN_MODE_ANALOG;
    if (cnf & 2)
        pin->pull = pin->latch ? PULL_UP : PULL_DOWN;
}

static void decode_pin(const struct gpio_port *port, unsigned bit, struct stm32_pin *pin)
{
    const uint32_t *registers = port->base.registers;

    pin->mode = (enum stm32_pin_mode)get_bits(registers[MODER], 2 * bit, 2);
    pin->pull = (enum stm32_pin_pull)(get_bits(registers[PUPDR], 2 * bit, 2) % 3);
    pin->is_open_drain = registers[OTYPER] >> bit & 1;
    pin->alternate_function = (uint8_t)get_bits(registers[AFRL + bit / 8], bit % 8 * 4, 4);
}

static void commit_port(struct stm32_mcu *mcu)
{
    stm32_commit_pins(mcu, mcu->has_observed_change ? arm_get_call_stack(mcu->processor) : 0);
}

static void configure_pins(struct gpio_port *port, uint32_t mask)
{
    struct stm32_mcu *mcu = port->base.mcu;

    for (uint32_t remaining = mask & ~port->locked_mask; remaining; remaining &= remaining - 1) {
        const unsigned bit = (unsigned)__builtin_ctz(remaining);
        struct stm32_pin *pin = &mcu->pins[get_first_pin(port) + bit];

        pin->latch = port->latches >> bit & 1;
        if (mcu->family->series == SERIES_F1)
            decode_f1_pin(port, bit, pin);
        else
            decode_pin(port, bit, pin);
        if (pin->mode == PIN_MODE_OUTPUT)
            port->unclocked_mask &= ~(1U << bit);
        stm32_connect_pin(mcu, get_first_pin(port) + bit);
    }
}

/* `write` is to a register with `width` bits for each pin, starting at pin `first_bit`. */
static void write_configuration(struct gpio_port *port, struct stm32_write write, unsigned first_bit, unsigned width)
{
    uint32_t changed_mask = 0;

    for (unsigned i = 0; i < LCDEMU_MIN(32 / width, PINS_PER_PORT); i++)
        if (get_bits(write.old_value ^ write.value, i * width, width))
            changed_mask |= 1U << (first_bit + i);
    if (!changed_mask) {
        arm_mark_write_idempotent(port->base.mcu->processor);
        return;
    }
    configure_pins(port, changed_mask);
    stm32_update_watched_pins(port->base.mcu);
    commit_port(port->base.mcu);
}

static void set_latches(struct gpio_port *port, uint32_t latches)
{
    struct stm32_mcu *mcu = port->base.mcu;
    const uint32_t changed_mask = (port->latches ^ latches) & ALL_PINS;

    if (!changed_mask) {
        arm_mark_write_idempotent(mcu->processor);
        return;
    }
    port->latches ^= changed_mask;
    for (uint32_t remaining = changed_mask; remaining; remaining &= remaining - 1) {
        const unsigned bit = (unsigned)__builtin_ctz(remaining);
        struct stm32_pin *pin = &mcu->pins[get_first_pin(port) + bit];

        pin->latch = latches >> bit & 1;
        if (mcu->family->series == SERIES_F1 && pin->pull != PULL_NONE)
            pin->pull = pin->latch ? PULL_UP : PULL_DOWN;
        if (pin->latch && ((pin->is_debug_pin && pin->mode == PIN_MODE_OUTPUT) || port->unclocked_mask >> bit & 1))
            count_lost_pulse(port, bit);
        stm32_update_pin(mcu, get_first_pin(port) + bit);
    }
    commit_port(mcu);
}

/* The key sequence writes 1, 0 and 1 to LCKK. */
static void write_lock(struct gpio_port *port, struct stm32_write write)
{
    const bool is_key_set = write.value & LCKK;

    if (port->lock_step_count == 3)
        return;
    port->lock_step_count = is_key_set == (port->lock_step_count != 1) ? port->lock_step_count + 1 : is_key_set;
    if (port->lock_step_count == 3)
        port->locked_mask = (write.value & ALL_PINS) | LCKK;
}

static uint32_t read_inputs(struct gpio_port *port)
{
    struct stm32_mcu *mcu = port->base.mcu;
    const unsigned first_pin = get_first_pin(port);
    uint32_t sampled_mask = 0;
    uint32_t levels = 0;

    for (unsigned bit = 0; bit < PINS_PER_PORT; bit++) {
        const unsigned pin = first_pin + bit;
        const struct stm32_pin *state = &mcu->pins[pin];

        for (const struct stm32_route *route = state->routes; state->mode == PIN_MODE_ALTERNATE && route;
             route = route->next_of_pin)
            if (route->is_connected && route->peripheral->instance->model->synchronize)
                route->peripheral->instance->model->synchronize(route->peripheral);
        if (state->mode != PIN_MODE_ANALOG && mcu_board_is_pin_observed(mcu->board, pin))
            sampled_mask |= 1U << bit;
        else
            levels |= (uint32_t)stm32_get_pin_level(mcu, pin) << bit;
    }
    if (!sampled_mask)
        return levels;
    return levels | mcu_board_sample_pins(mcu->board, first_pin, sampled_mask, arm_get_time_ns(mcu->processor),
                                          arm_get_call_stack, mcu->processor);
}

/* Returns the index of the register that has the same function in the other families. */
static unsigned translate_f1_index(unsigned index)
{
    static const uint8_t indices[] = {MODER, OTYPER, IDR, ODR, BSRR, BRR, LCKR};

    return indices[index];
}

static uint32_t read_port(struct stm32_peripheral *peripheral, unsigned index, uint32_t)
{
    struct gpio_port *port = (struct gpio_port *)peripheral;

    switch (stm32_is_series(peripheral, SERIES_F1) ? translate_f1_index(index) : index) {
    case IDR:
        return read_inputs(port);
    case ODR:
        return port->latches;
    case BSRR:
    case BRR:
        return 0;
    case LCKR:
        return port->locked_mask ? port->locked_mask : peripheral->registers[index] & ALL_PINS;
    default:
        return peripheral->registers[index];
    }
}

static void write_port(struct stm32_peripheral *peripheral, struct stm32_write write)
{
    struct gpio_port *port = (struct gpio_port *)peripheral;
    const bool is_f1 = stm32_is_series(peripheral, SERIES_F1);

    if (is_f1 && write.index <= CRH) {
        write_configuration(port, write, 8 * write.index, 4);
        return;
    }
    switch (is_f1 ? translate_f1_index(write.index) : write.index) {
    case MODER:
    case PUPDR:
    case OSPEEDR:
        write_configuration(port, write, 0, 2);
        break;
    case OTYPER:
        write_configuration(port, write, 0, 1);
        break;
    case AFRL:
    case AFRH:
        write_configuration(port, write, 8 * (write.index - AFRL), 4);
        break;
    case ODR:
        set_latches(port, (port->latches & ~write.mask) | write.bits);
        break;
    case BSRR:
        set_latches(port, (port->latches & ~(write.bits >> 16)) | write.bits);
        break;
    case BRR:
        if (!stm32_is_series(peripheral, SERIES_F4))
            set_latches(port, port->latches & ~write.bits);
        break;
    case LCKR:
        write_lock(port, write);
        break;
    default:
        break;
    }
}

/* The debug pins are in their alternate function after reset. */
static void reset_port(struct stm32_peripheral *peripheral)
{
    static const struct {
        uint32_t moder[3], pupdr[3]; /* for port A, port B and the others */
    } initial_values[] = {
        [SERIES_F0] = {{0x28000000}, {0x24000000}},
        [SERIES_F4] = {{0xA8000000, 0x00000280}, {0x64000000, 0x00000100}},
        [SERIES_G0] = {{0xEBFFFFFF, 0xFFFFFFFF, 0xFFFFFFFF}, {0x24000000}},
    };
    const enum stm32_series series = peripheral->mcu->family->series;
    const unsigned column = LCDEMU_MIN(peripheral->instance->index, 2U);

    if (series == SERIES_F1) {
        peripheral->registers[CRL] = peripheral->registers[CRH] = 0x44444444;
    } else {
        peripheral->registers[MODER] = initial_values[series].moder[column];
        peripheral->registers[PUPDR] = initial_values[series].pupdr[column];
    }
    configure_pins((struct gpio_port *)peripheral, ALL_PINS);
}

const struct stm32_model stm32_gpio_f1_model = {.size = sizeof(struct gpio_port),
                                                .ranges = {{0, 0x1C}},
                                                .reset = reset_port,
                                                .read = read_port,
                                                .write = write_port};

const struct stm32_model stm32_gpio_model = {.size = sizeof(struct gpio_port),
                                             .ranges = {{0, 0x2C}},
                                             .reset = reset_port,
                                             .read = read_port,
                                             .write = write_port};
