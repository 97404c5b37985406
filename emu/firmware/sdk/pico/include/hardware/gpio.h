/* The pins GP0 to GP29, and interrupts on their edges. */
#ifndef LCDEMU_HARDWARE_GPIO_H
#define LCDEMU_HARDWARE_GPIO_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

#define GPIO_IN 0
#define GPIO_OUT 1

typedef enum gpio_function {
    GPIO_FUNC_SPI = 1,
    GPIO_FUNC_UART,
    GPIO_FUNC_I2C,
    GPIO_FUNC_PWM,
    GPIO_FUNC_SIO,
    GPIO_FUNC_NULL = 0x1f
} gpio_function_t;

enum gpio_irq_level { GPIO_IRQ_EDGE_FALL = 4, GPIO_IRQ_EDGE_RISE = 8 };
typedef void (*gpio_irq_callback_t)(uint gpio, uint32_t events);

void gpio_init(uint gpio);
void gpio_deinit(uint gpio);
void gpio_init_mask(uint mask);
void gpio_set_function(uint gpio, gpio_function_t function);
gpio_function_t gpio_get_function(uint gpio);

void gpio_set_pulls(uint gpio, bool up, bool down);
void gpio_pull_up(uint gpio);
void gpio_pull_down(uint gpio);
void gpio_disable_pulls(uint gpio);

void gpio_set_dir(uint gpio, bool out);
void gpio_set_dir_masked(uint32_t mask, uint32_t value);
void gpio_set_dir_out_masked(uint32_t mask);
void gpio_set_dir_in_masked(uint32_t mask);
void gpio_set_dir_all_bits(uint32_t value);
bool gpio_is_dir_out(uint gpio);
uint gpio_get_dir(uint gpio);

void gpio_put(uint gpio, bool value);
void gpio_put_masked(uint32_t mask, uint32_t value);
void gpio_put_all(uint32_t value);
void gpio_set_mask(uint32_t mask);
void gpio_clr_mask(uint32_t mask);
void gpio_xor_mask(uint32_t mask);
bool gpio_get(uint gpio);
uint32_t gpio_get_all(void);
bool gpio_get_out_level(uint gpio);

void gpio_set_irq_enabled(uint gpio, uint32_t events, bool enabled);
void gpio_set_irq_enabled_with_callback(uint gpio, uint32_t events, bool enabled, gpio_irq_callback_t callback);

#ifdef __cplusplus
}
#endif

#endif
