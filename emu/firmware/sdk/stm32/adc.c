/* The ADC. It converts one channel at a time, with the supply as its reference. */
#include "chip.h"

#include <string.h>

#pragma weak HAL_ADC_MspInit

constexpr int CONVERSION_NS = 1170; /* the STM32F103's minimum at 72 MHz */
constexpr int SENSOR_MV = 1430;     /* the STM32F103's temperature sensor at 25 degrees Celsius */
constexpr int REFERENCE_MV = 1200;

ADC_TypeDef lcdemu_stm32_adcs[2];

static struct stm32_adc {
    uint32_t channel;
    uint32_t value;
    bool is_started;
} adcs[LCDEMU_COUNT(lcdemu_stm32_adcs)];

void adc_reset()
{
    memset(adcs, 0, sizeof adcs);
}

static struct stm32_adc *get_adc_state(const ADC_HandleTypeDef *handle)
{
    return &adcs[GET_INSTANCE_INDEX(handle, lcdemu_stm32_adcs)];
}

HAL_StatusTypeDef HAL_ADC_Init(ADC_HandleTypeDef *adc)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (HAL_ADC_MspInit)
        HAL_ADC_MspInit(adc);
    return HAL_OK;
}

HAL_StatusTypeDef HAL_ADC_ConfigChannel(ADC_HandleTypeDef *adc, const ADC_ChannelConfTypeDef *config)
{
    lcdemu_pc_consume_cycles(INIT_CYCLES);
    if (config->Rank <= ADC_REGULAR_RANK_1)
        get_adc_state(adc)->channel = config->Channel;
    return HAL_OK;
}

/* Channels 0 to 7 are PA0 to PA7, 8 and 9 are PB0 and PB1, and 10 to 15 are PC0 to PC5. */
static int read_channel_mv(uint32_t channel)
{
    if (channel >= ADC_CHANNEL_TEMPSENSOR)
        return channel == ADC_CHANNEL_TEMPSENSOR ? SENSOR_MV : REFERENCE_MV;

    const unsigned port_b_or_c_pin = channel < 10 ? PINS_PER_PORT + channel - 8 : 2 * PINS_PER_PORT + channel - 10;
    const int mv = lcdemu_pc_get_voltage_mv(channel < 8 ? channel : port_b_or_c_pin);
    if (clocks_get_family()->has_other_adc_pins)
        lcdemu_pc_add_assumption("Assuming the ADC channel map of an STM32F1: 0 to 7 "
                                 "on PA0 to PA7, 8 and 9 on PB0 and PB1, and 10 to 15 on PC0 to PC5.");
    if (mv < 0)
        lcdemu_pc_add_assumption("Assuming that a floating analog input reads the supply voltage. "
                                 "Set its voltage with `analog` in a scenario.");
    return mv < 0 || mv > SUPPLY_MV ? SUPPLY_MV : mv;
}

static void convert_channel(const ADC_HandleTypeDef *handle)
{
    struct stm32_adc *adc = get_adc_state(handle);
    const unsigned bit_count = 12 - (handle->Init.Resolution & 6);
    const uint32_t code = ((uint32_t)read_channel_mv(adc->channel) << bit_count) / SUPPLY_MV;

    adc->value = code >> bit_count ? code - 1 : code;
    if (handle->Init.DataAlign == ADC_DATAALIGN_LEFT)
        adc->value <<= 16 - bit_count;
}

HAL_StatusTypeDef HAL_ADC_Start(ADC_HandleTypeDef *adc)
{
    lcdemu_pc_consume_cycles(TRANSFER_CYCLES);
    if (adc->Init.NbrOfConversion > 1)
        lcdemu_pc_report_not_simulated("A sequence of ADC channels is not simulated, so only the first is converted.");
    get_adc_state(adc)->is_started = true;
    convert_channel(adc);
    return HAL_OK;
}

HAL_StatusTypeDef HAL_ADC_Stop(ADC_HandleTypeDef *adc)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    get_adc_state(adc)->is_started = false;
    return HAL_OK;
}

HAL_StatusTypeDef HAL_ADC_PollForConversion(ADC_HandleTypeDef *adc, uint32_t timeout)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (!get_adc_state(adc)->is_started) {
        HAL_Delay(timeout);
        return HAL_TIMEOUT;
    }
    lcdemu_pc_advance_time(CONVERSION_NS);
    return HAL_OK;
}

uint32_t HAL_ADC_GetValue(ADC_HandleTypeDef *adc)
{
    lcdemu_pc_consume_cycles(CALL_CYCLES);
    if (get_adc_state(adc)->is_started && adc->Init.ContinuousConvMode)
        convert_channel(adc);
    return get_adc_state(adc)->value;
}
