/* What both versions of the ADC share. The reference is the supply, and conversions have no noise. */
#ifndef LCDEMU_FIRMWARE_ARM_STM32_ADC_H
#define LCDEMU_FIRMWARE_ARM_STM32_ADC_H

#include "firmware/arm/stm32/mcu.h"

constexpr unsigned ADC_BITS = 12;

struct stm32_adc {
    struct stm32_peripheral base;
    bool is_converting;
    /* A continuous conversion whose results nothing consumes has no events until the next register access. */
    bool is_suspended;
    unsigned rank; /* the index in the sequence */
};

/* Returns the 12-bit result. */
uint32_t adc_convert_channel(struct stm32_adc *adc, unsigned channel);
/* `selection` is the value of EXTSEL. */
void adc_select_trigger(struct stm32_adc *adc, bool is_enabled, unsigned selection);

#endif
