/* Connects each pin to its port's latch or to an alternate function, and detects edges for EXTI and the timers. */
#include "firmware/arm/stm32/mcu.h"

#include "platform/memory.h"

#include <stdlib.h>
#include <string.h>

constexpr unsigned AFIO_MAPR = 1;

void stm32_create_routes(struct stm32_peripheral *peripheral)
{
    const char *text = peripheral->instance->pins;
    uint8_t signal = 0;

    if (!text)
        return;
    peripheral->routes = allocate(strlen(text) / strlen("A0/0") + 1, sizeof *peripheral->routes);
    while (*text) {
        if (*text == ',' || *text == ' ') {
            if (*text++ == ',')
                signal++;
            continue;
        }

        char *end = nullptr;
        const unsigned long pin = PINS_PER_PORT * (unsigned)(*text - 'A') + strtoul(text + 1, &end, 10);
        const unsigned long selector = strtoul(end + 1, &end, 10);
        struct stm32_route *route = &peripheral->routes[peripheral->route_count++];
        *route = (struct stm32_route){.peripheral = peripheral,
                                      .pin = (uint8_t)pin,
                                      .signal = signal,
                                      .selector = (uint8_t)selector,
                                      .next_of_pin = peripheral->mcu->pins[pin].routes};
        peripheral->mcu->pins[pin].routes = route;
        text = end;
    }
}

/* On the F1 a peripheral receives the level of its pin in any digital mode. */
static bool is_route_selected(const struct stm32_mcu *mcu, const struct stm32_route *route)
{
    const struct stm32_pin *pin = &mcu->pins[route->pin];

    if (mcu->family->series != SERIES_F1)
        return pin->mode == PIN_MODE_ALTERNATE && pin->alternate_function == route->selector;
    return pin->mode != PIN_MODE_ANALOG &&
           get_field(mcu->syscfg->registers[AFIO_MAPR], route->peripheral->instance->remap) == route->selector;
}

void stm32_connect_pin(struct stm32_mcu *mcu, unsigned pin)
{
    for (struct stm32_route *route = mcu->pins[pin].routes; route; route = route->next_of_pin) {
        const bool was_connected = route->is_connected;
        struct stm32_peripheral *peripheral = route->peripheral;

        route->is_connected = is_route_selected(mcu, route);
        if (route->is_connected && !was_connected && peripheral->instance->model->synchronize)
            peripheral->instance->model->synchronize(peripheral);
    }
    stm32_update_pin(mcu, pin);
}

static enum pin_drive get_output_drive(const struct stm32_pin *pin)
{
    if (pin->mode == PIN_MODE_OUTPUT)
        return get_level_drive(pin->latch);
    if (pin->mode == PIN_MODE_ALTERNATE)
        for (const struct stm32_route *route = pin->routes; route; route = route->next_of_pin)
            if (route->is_connected && route->peripheral->outputs[route->signal] != DRIVE_HIGH_Z)
                return route->peripheral->outputs[route->signal];
    return DRIVE_HIGH_Z;
}

/* An open-drain output is assumed to have an external pull-up resistor. */
static enum pin_drive get_pin_drive(const struct stm32_pin *pin)
{
    if (pin->is_debug_pin)
        return DRIVE_HIGH_Z;

    const enum pin_drive drive = get_output_drive(pin);
    if (drive == DRIVE_HIGH && pin->is_open_drain)
        return DRIVE_PULL_UP;
    if (drive != DRIVE_HIGH_Z || pin->mode == PIN_MODE_ANALOG)
        return drive;
    if (pin->pull == PULL_UP || (pin->mode == PIN_MODE_ALTERNATE && pin->is_open_drain))
        return DRIVE_PULL_UP;
    return pin->pull == PULL_DOWN ? DRIVE_PULL_DOWN : DRIVE_HIGH_Z;
}

void stm32_update_pin(struct stm32_mcu *mcu, unsigned pin)
{
    const enum pin_drive drive = get_pin_drive(&mcu->pins[pin]);

    if (drive == mcu->board->pins[pin].drive)
        return;
    mcu_board_drive_pin(mcu->board, pin, drive);
    mcu->has_observed_change |= mcu_board_is_pin_observed(mcu->board, pin);
}

bool stm32_get_pin_level(const struct stm32_mcu *mcu, unsigned pin)
{
    return mcu->pins[pin].mode != PIN_MODE_ANALOG && mcu_board_get_level(mcu->board, pin);
}

static void watch_pin(struct stm32_mcu *mcu, unsigned pin, const uint16_t *old_masks)
{
    const uint16_t bit = (uint16_t)(1U << pin % PINS_PER_PORT);

    if (!(old_masks[pin / PINS_PER_PORT] & bit))
        mcu->pins[pin].last_level = stm32_get_pin_level(mcu, pin);
    mcu->watched_masks[pin / PINS_PER_PORT] |= bit;
    mcu->has_watched_pins = true;
}

void stm32_update_watched_pins(struct stm32_mcu *mcu)
{
    uint16_t old_masks[MAX_PORTS];

    memcpy(old_masks, mcu->watched_masks, sizeof old_masks);
    memset(mcu->watched_masks, 0, sizeof mcu->watched_masks);
    mcu->has_watched_pins = false;
    for (unsigned line = 0; line < PINS_PER_PORT; line++) {
        const unsigned pin = stm32_get_exti_pin(mcu, line);

        if (pin != NO_PIN)
            watch_pin(mcu, pin, old_masks);
    }
    for (const struct stm32_peripheral *peripheral = mcu->peripherals; peripheral; peripheral = peripheral->next)
        for (size_t i = 0; peripheral->input_signal_mask && i < peripheral->route_count; i++)
            if (peripheral->routes[i].is_connected && peripheral->input_signal_mask >> peripheral->routes[i].signal & 1)
                watch_pin(mcu, peripheral->routes[i].pin, old_masks);
}

static void detect_edge(struct stm32_mcu *mcu, unsigned pin)
{
    const bool is_high = stm32_get_pin_level(mcu, pin);

    if (is_high == mcu->pins[pin].last_level)
        return;
    mcu->pins[pin].last_level = is_high;
    if (stm32_get_exti_pin(mcu, pin % PINS_PER_PORT) == pin)
        stm32_signal_exti_edge(mcu, pin % PINS_PER_PORT, is_high);
    for (const struct stm32_route *route = mcu->pins[pin].routes; route; route = route->next_of_pin)
        if (route->is_connected && route->peripheral->input_signal_mask >> route->signal & 1)
            route->peripheral->instance->model->on_signal_change(route->peripheral, route->signal, is_high);
}

void stm32_detect_edges(struct stm32_mcu *mcu)
{
    for (unsigned port = 0; mcu->has_watched_pins && port < mcu->family->port_count; port++)
        for (unsigned remaining = mcu->watched_masks[port]; remaining; remaining &= remaining - 1)
            detect_edge(mcu, port * PINS_PER_PORT + (unsigned)__builtin_ctz(remaining));
}

void stm32_commit_pins(struct stm32_mcu *mcu, call_stack_id call_stack)
{
    if (mcu->has_observed_change)
        mcu_board_commit_pins(mcu->board, arm_get_time_ns(mcu->processor), call_stack);
    mcu->has_observed_change = false;
    stm32_detect_edges(mcu);
}

void stm32_drive_signal(struct stm32_peripheral *peripheral, unsigned signal, enum pin_drive drive)
{
    if (peripheral->outputs[signal] == drive)
        return;
    peripheral->outputs[signal] = drive;
    for (size_t i = 0; i < peripheral->route_count; i++)
        if (peripheral->routes[i].is_connected && peripheral->routes[i].signal == signal)
            stm32_update_pin(peripheral->mcu, peripheral->routes[i].pin);
}

unsigned stm32_get_signal_pin(const struct stm32_peripheral *peripheral, unsigned signal)
{
    for (size_t i = 0; i < peripheral->route_count; i++)
        if (peripheral->routes[i].is_connected && peripheral->routes[i].signal == signal)
            return peripheral->routes[i].pin;
    return NO_PIN;
}

static call_stack_id get_stored_call_stack(void *context)
{
    return *(const call_stack_id *)context;
}

bool stm32_sample_signal(const struct stm32_peripheral *peripheral, unsigned signal, call_stack_id call_stack)
{
    const struct stm32_mcu *mcu = peripheral->mcu;
    const unsigned pin = stm32_get_signal_pin(peripheral, signal);

    if (pin == NO_PIN)
        return true;
    if (!mcu_board_is_pin_observed(mcu->board, pin))
        return stm32_get_pin_level(mcu, pin);
    return mcu_board_sample_pins(mcu->board, pin, 1, arm_get_time_ns(mcu->processor), get_stored_call_stack,
                                 &call_stack);
}
