/* PWM, for a backlight or the contrast. The calls are accepted, but change no pin. */
#ifndef LCDEMU_HARDWARE_PWM_H
#define LCDEMU_HARDWARE_PWM_H

#include "pico.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    uint32_t csr, div, top;
} pwm_config;

enum pwm_chan { PWM_CHAN_A, PWM_CHAN_B };

uint pwm_gpio_to_slice_num(uint gpio);
uint pwm_gpio_to_channel(uint gpio);
pwm_config pwm_get_default_config(void);

#define pwm_config_set_clkdiv(config, divider) ((void)(config), (void)(divider))
#define pwm_config_set_clkdiv_int(config, divider) ((void)(config), (void)(divider))
#define pwm_config_set_wrap(config, wrap) ((void)(config), (void)(wrap))
#define pwm_init(slice, config, start) ((void)(slice), (void)(config), (void)(start))
#define pwm_set_clkdiv(slice, divider) ((void)(slice), (void)(divider))
#define pwm_set_clkdiv_int_frac(slice, integer, fraction) ((void)(slice), (void)(integer), (void)(fraction))
#define pwm_set_wrap(slice, wrap) ((void)(slice), (void)(wrap))
#define pwm_set_enabled(slice, enabled) ((void)(slice), (void)(enabled))
#define pwm_set_chan_level(slice, channel, level) ((void)(slice), (void)(channel), (void)(level))
#define pwm_set_gpio_level(gpio, level) ((void)(gpio), (void)(level))

#ifdef __cplusplus
}
#endif

#endif
