/* An ADC that is started by software and polled. */
#ifndef LCDEMU_STM32_ADC_H
#define LCDEMU_STM32_ADC_H

#define HAL_ADC_MODULE_ENABLED

typedef struct {
    char lcdemu_unused;
} ADC_TypeDef;

extern ADC_TypeDef lcdemu_stm32_adcs[2];
#define ADC1 (&lcdemu_stm32_adcs[0])
#define ADC2 (&lcdemu_stm32_adcs[1])

typedef struct {
    uint32_t ClockPrescaler, Resolution, DataAlign, ScanConvMode, ContinuousConvMode;
    uint32_t DiscontinuousConvMode, NbrOfConversion, NbrOfDiscConversion, EOCSelection;
    uint32_t ExternalTrigConv, ExternalTrigConvEdge, DMAContinuousRequests, Overrun;
    uint32_t LowPowerAutoWait, LowPowerAutoPowerOff, OversamplingMode, GainCompensation;
} ADC_InitTypeDef;

typedef struct {
    ADC_TypeDef *Instance;
    ADC_InitTypeDef Init;
} ADC_HandleTypeDef;

typedef struct {
    uint32_t Channel, Rank, SamplingTime, SingleDiff, OffsetNumber, Offset;
} ADC_ChannelConfTypeDef;

typedef struct {
    uint32_t Mode;
} ADC_MultiModeTypeDef;

/* clang-format off */
enum {
    ADC_CHANNEL_0, ADC_CHANNEL_1, ADC_CHANNEL_2, ADC_CHANNEL_3, ADC_CHANNEL_4, ADC_CHANNEL_5,
    ADC_CHANNEL_6, ADC_CHANNEL_7, ADC_CHANNEL_8, ADC_CHANNEL_9, ADC_CHANNEL_10, ADC_CHANNEL_11,
    ADC_CHANNEL_12, ADC_CHANNEL_13, ADC_CHANNEL_14, ADC_CHANNEL_15, ADC_CHANNEL_TEMPSENSOR,
    ADC_CHANNEL_VREFINT,
    ADC_RESOLUTION_12B = 0, ADC_RESOLUTION_10B = 2, ADC_RESOLUTION_8B = 4, ADC_RESOLUTION_6B = 6,
    ADC_DATAALIGN_RIGHT = 0, ADC_DATAALIGN_LEFT,
    ADC_RANK_CHANNEL_NUMBER = 1, ADC_REGULAR_RANK_1 = 1, ADC_REGULAR_RANK_2, ADC_REGULAR_RANK_3,
    ADC_REGULAR_RANK_4,
};

/* These constants are accepted and ignored. */
enum {
    ADC_SCAN_DISABLE, ADC_SCAN_ENABLE, ADC_SCAN_DIRECTION_FORWARD, ADC_SOFTWARE_START,
    ADC_EXTERNALTRIGCONVEDGE_NONE, ADC_EOC_SINGLE_CONV, ADC_EOC_SEQ_CONV, ADC_OVR_DATA_PRESERVED,
    ADC_OVR_DATA_OVERWRITTEN, ADC_SINGLE_ENDED, ADC_OFFSET_NONE, ADC_MODE_INDEPENDENT,
    ADC_CLOCK_ASYNC_DIV1, ADC_CLOCK_SYNC_PCLK_DIV2, ADC_CLOCK_SYNC_PCLK_DIV4,
    ADC_CLOCK_SYNC_PCLK_DIV6, ADC_CLOCK_SYNC_PCLK_DIV8,
    ADC_SAMPLETIME_3CYCLES, ADC_SAMPLETIME_15CYCLES, ADC_SAMPLETIME_28CYCLES,
    ADC_SAMPLETIME_56CYCLES, ADC_SAMPLETIME_84CYCLES, ADC_SAMPLETIME_112CYCLES,
    ADC_SAMPLETIME_144CYCLES, ADC_SAMPLETIME_480CYCLES, ADC_SAMPLETIME_1CYCLE_5,
    ADC_SAMPLETIME_2CYCLES_5, ADC_SAMPLETIME_7CYCLES_5, ADC_SAMPLETIME_13CYCLES_5,
    ADC_SAMPLETIME_28CYCLES_5, ADC_SAMPLETIME_41CYCLES_5, ADC_SAMPLETIME_47CYCLES_5,
    ADC_SAMPLETIME_55CYCLES_5, ADC_SAMPLETIME_71CYCLES_5, ADC_SAMPLETIME_239CYCLES_5,
    ADC_SAMPLETIME_247CYCLES_5, ADC_SAMPLETIME_640CYCLES_5,
};
/* clang-format on */

HAL_StatusTypeDef HAL_ADC_Init(ADC_HandleTypeDef *adc);
void HAL_ADC_MspInit(ADC_HandleTypeDef *adc);
HAL_StatusTypeDef HAL_ADC_ConfigChannel(ADC_HandleTypeDef *adc, const ADC_ChannelConfTypeDef *config);
HAL_StatusTypeDef HAL_ADC_Start(ADC_HandleTypeDef *adc);
HAL_StatusTypeDef HAL_ADC_Stop(ADC_HandleTypeDef *adc);
HAL_StatusTypeDef HAL_ADC_PollForConversion(ADC_HandleTypeDef *adc, uint32_t timeout);
uint32_t HAL_ADC_GetValue(ADC_HandleTypeDef *adc);
#define HAL_ADCEx_Calibration_Start(...) lcdemu_stm32_run_stub(0)
#define HAL_ADCEx_MultiModeConfigChannel(adc, config) lcdemu_stm32_run_stub((config)->Mode)

#endif
