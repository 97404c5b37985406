/* The ADC, one conversion at a time. */
#ifndef LCDEMU_HARDWARE_ADC_H
#define LCDEMU_HARDWARE_ADC_H

#include "hardware/gpio.h"

#ifdef __cplusplus
extern "C" {
#endif

void adc_init(void);
void adc_gpio_init(uint gpio);
void adc_select_input(uint input);
uint adc_get_selected_input(void);
uint16_t adc_read(void);
void adc_set_temp_sensor_enabled(bool enabled);

#ifdef __cplusplus
}
#endif

#endif
