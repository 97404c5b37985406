/* The ADC's inputs and triggers. */
#include "firmware/arm/stm32/adc.h"

constexpr int REFERENCE_MV = 1210; /* VREFINT */

static int get_channel_mv(struct stm32_mcu *mcu, unsigned channel)
{
    const struct stm32_adc_layout *layout = &mcu->family->adc;

    if (layout->temperature_channel_mask >> channel & 1) {
        mcu_board_add_assumption(mcu->board, "Assuming 25 degrees Celsius at the internal temperature sensor.");
        return layout->temperature_mv;
    }
    if (channel == layout->reference_channel)
        return REFERENCE_MV;
    if (channel >= LCDEMU_COUNT(layout->channel_pins) || !layout->channel_pins[channel]) {
        arm_report_not_simulated(mcu->processor, "channel %u of the ADC", channel);
        return 0;
    }

    const unsigned pin = layout->channel_pins[channel] - 1U;
    const int mv = mcu_board_get_voltage_mv(mcu->board, pin);
    if (mv < 0)
        mcu_board_add_assumption(mcu->board,
                                 "Assuming 0 V on a floating analog input. To set its voltage, use a "
                                 "--scenario with a line such as `analog %s 1.5V`.",
                                 mcu->board->assignment->pinout->pins[pin].primary_name);
    return LCDEMU_MAX(mv, 0);
}

uint32_t adc_convert_channel(struct stm32_adc *adc, unsigned channel)
{
    const uint32_t result = ((uint32_t)get_channel_mv(adc->base.mcu, channel) << ADC_BITS) / SUPPLY_MV;

    return LCDEMU_MIN(result, (1U << ADC_BITS) - 1);
}

void adc_select_trigger(struct stm32_adc *adc, bool is_enabled, unsigned selection)
{
    const struct stm32_adc_trigger *trigger = &adc->base.mcu->family->adc.triggers[selection];

    stm32_reject_feature(&adc->base, is_enabled && !trigger->timer_name, "this external trigger");
    stm32_connect_trigger(&adc->base, is_enabled ? trigger->timer_name : nullptr, trigger->event);
}
