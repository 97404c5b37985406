/* Up-counting timers, for delays and interrupts. PWM calls are accepted, but change no pin. */
#ifndef LCDEMU_STM32_TIMERS_H
#define LCDEMU_STM32_TIMERS_H
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define HAL_TIM_MODULE_ENABLED

typedef struct {
    volatile uint32_t lcdemu_cnt[1];
    volatile uint32_t CCR1, CCR2, CCR3, CCR4;
    LCDEMU_STM32_UNAVAILABLE uint32_t CR1, DIER, SR, EGR, PSC, ARR;
} TIM_TypeDef;

unsigned lcdemu_stm32_read_timers(void);
#define CNT lcdemu_cnt[lcdemu_stm32_read_timers()]

extern TIM_TypeDef lcdemu_stm32_timers[18];
#define TIM1 (&lcdemu_stm32_timers[1])
#define TIM2 (&lcdemu_stm32_timers[2])
#define TIM3 (&lcdemu_stm32_timers[3])
#define TIM4 (&lcdemu_stm32_timers[4])
#define TIM5 (&lcdemu_stm32_timers[5])
#define TIM6 (&lcdemu_stm32_timers[6])
#define TIM7 (&lcdemu_stm32_timers[7])
#define TIM8 (&lcdemu_stm32_timers[8])
#define TIM9 (&lcdemu_stm32_timers[9])
#define TIM10 (&lcdemu_stm32_timers[10])
#define TIM11 (&lcdemu_stm32_timers[11])
#define TIM12 (&lcdemu_stm32_timers[12])
#define TIM13 (&lcdemu_stm32_timers[13])
#define TIM14 (&lcdemu_stm32_timers[14])
#define TIM15 (&lcdemu_stm32_timers[15])
#define TIM16 (&lcdemu_stm32_timers[16])
#define TIM17 (&lcdemu_stm32_timers[17])

typedef struct {
    uint32_t Prescaler, CounterMode, Period, ClockDivision, RepetitionCounter, AutoReloadPreload;
} TIM_Base_InitTypeDef;

typedef struct {
    TIM_TypeDef *Instance;
    TIM_Base_InitTypeDef Init;
} TIM_HandleTypeDef;

typedef struct {
    uint32_t ClockSource;
} TIM_ClockConfigTypeDef;

typedef struct {
    uint32_t MasterOutputTrigger, MasterOutputTrigger2, MasterSlaveMode;
} TIM_MasterConfigTypeDef;

typedef struct {
    uint32_t OCMode, Pulse, OCPolarity, OCNPolarity, OCFastMode, OCIdleState, OCNIdleState;
} TIM_OC_InitTypeDef;

typedef struct {
    uint32_t OffStateRunMode, OffStateIDLEMode, LockLevel, DeadTime, BreakState, BreakPolarity;
    uint32_t AutomaticOutput;
} TIM_BreakDeadTimeConfigTypeDef;

/* clang-format off */
/* These constants are accepted and ignored. */
enum {
    TIM_CHANNEL_1, TIM_CHANNEL_2, TIM_CHANNEL_3, TIM_CHANNEL_4,
    TIM_COUNTERMODE_UP, TIM_CLOCKDIVISION_DIV1, TIM_AUTORELOAD_PRELOAD_DISABLE,
    TIM_AUTORELOAD_PRELOAD_ENABLE, TIM_CLOCKSOURCE_INTERNAL, TIM_TRGO_RESET, TIM_TRGO_UPDATE,
    TIM_TRGO2_RESET, TIM_MASTERSLAVEMODE_DISABLE, TIM_OCMODE_PWM1, TIM_OCMODE_PWM2,
    TIM_OCPOLARITY_HIGH, TIM_OCPOLARITY_LOW, TIM_OCNPOLARITY_HIGH, TIM_OCFAST_DISABLE,
    TIM_OCIDLESTATE_RESET, TIM_OCNIDLESTATE_RESET, TIM_OSSR_DISABLE, TIM_OSSI_DISABLE,
    TIM_LOCKLEVEL_OFF, TIM_BREAK_DISABLE, TIM_BREAKPOLARITY_HIGH, TIM_AUTOMATICOUTPUT_DISABLE,
};
/* clang-format on */

HAL_StatusTypeDef HAL_TIM_Base_Init(TIM_HandleTypeDef *timer);
HAL_StatusTypeDef HAL_TIM_Base_Start(TIM_HandleTypeDef *timer);
HAL_StatusTypeDef HAL_TIM_Base_Stop(TIM_HandleTypeDef *timer);
HAL_StatusTypeDef HAL_TIM_Base_Start_IT(TIM_HandleTypeDef *timer);
HAL_StatusTypeDef HAL_TIM_Base_Stop_IT(TIM_HandleTypeDef *timer);
void HAL_TIM_Base_MspInit(TIM_HandleTypeDef *timer);
void HAL_TIM_MspPostInit(TIM_HandleTypeDef *timer);
void HAL_TIM_IRQHandler(TIM_HandleTypeDef *timer);
void HAL_TIM_PeriodElapsedCallback(TIM_HandleTypeDef *timer);
uint32_t lcdemu_stm32_get_autoreload(const TIM_HandleTypeDef *timer);
#define __HAL_TIM_GET_COUNTER(timer) ((timer)->Instance->CNT)
#define __HAL_TIM_SET_COUNTER(timer, count) ((timer)->Instance->CNT = (count))
#define __HAL_TIM_GET_AUTORELOAD(timer) lcdemu_stm32_get_autoreload(timer)
#define HAL_TIM_ConfigClockSource(timer, config) lcdemu_stm32_run_stub((config)->ClockSource)
#define HAL_TIMEx_MasterConfigSynchronization(timer, config) lcdemu_stm32_run_stub((config)->MasterSlaveMode)

#define HAL_TIM_PWM_Init(timer) HAL_TIM_Base_Init(timer)
HAL_StatusTypeDef HAL_TIM_PWM_Start(TIM_HandleTypeDef *timer, uint32_t channel);
HAL_StatusTypeDef HAL_TIM_PWM_Stop(TIM_HandleTypeDef *timer, uint32_t channel);
#define HAL_TIM_PWM_ConfigChannel(timer, config, channel) lcdemu_stm32_run_stub((config)->Pulse)
#define HAL_TIMEx_ConfigBreakDeadTime(timer, config) lcdemu_stm32_run_stub((config)->DeadTime)
#define __HAL_TIM_SET_COMPARE(timer, channel, value) ((void)(value))

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#endif
