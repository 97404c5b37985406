/* Common types, the tick, the processor's counters and interrupts. */
#ifndef LCDEMU_STM32_CORE_H
#define LCDEMU_STM32_CORE_H
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define __IO volatile
#define __I volatile const
#define __O volatile
#define __ASM __asm__
#define __INLINE inline
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE static inline
#define __WEAK __attribute__((weak))
#ifndef __weak
#define __weak __attribute__((weak))
#endif
#ifndef __packed
#define __packed __attribute__((packed))
#endif
#define UNUSED(value) ((void)(value))
#define assert_param(condition) ((void)0)
#define SET_BIT(word, bits) ((word) |= (bits))
#define CLEAR_BIT(word, bits) ((word) &= ~(bits))
#define READ_BIT(word, bits) ((word) & (bits))
#define WRITE_REG(word, value) ((word) = (value))
#define READ_REG(word) (word)
#define MODIFY_REG(word, clear, set) ((word) = ((word) & ~(clear)) | (set))

typedef enum { HAL_OK, HAL_ERROR, HAL_BUSY, HAL_TIMEOUT } HAL_StatusTypeDef;
typedef enum { RESET, SET } FlagStatus, ITStatus;
typedef enum { DISABLE, ENABLE } FunctionalState;
typedef enum { SUCCESS, ERROR } ErrorStatus;

#define HAL_MAX_DELAY 0xFFFFFFFFU

/* stm32*_hal_conf.h is not read. Without -DTICK_INT_PRIORITY, SysTick has the lowest priority, as in ST's template. */
#ifdef TICK_INT_PRIORITY
#define LCDEMU_STM32_TICK_PRIORITY TICK_INT_PRIORITY
#else
#define LCDEMU_STM32_TICK_PRIORITY 15
#endif

HAL_StatusTypeDef lcdemu_stm32_init_hal(const char *family, uint32_t tick_priority);
#define HAL_Init() lcdemu_stm32_init_hal(LCDEMU_STM32_FAMILY, LCDEMU_STM32_TICK_PRIORITY)
void HAL_MspInit(void);
void HAL_Delay(uint32_t delay);
uint32_t HAL_GetTick(void);
void HAL_IncTick(void);
void HAL_SYSTICK_IRQHandler(void);
void HAL_SYSTICK_Callback(void);
uint32_t HAL_SYSTICK_Config(uint32_t cycles);
enum { SYSTICK_CLKSOURCE_HCLK };
#define HAL_SYSTICK_CLKSourceConfig(source) ((void)(source))

/* Registers that a native build does not have. Using one is a compiler error with this message. */
#define LCDEMU_STM32_UNAVAILABLE __attribute__((unavailable("build for the chip, and run `lcdemu firmware FILE.elf`")))
typedef struct lcdemu_stm32_registers *lcdemu_stm32_peripheral;
LCDEMU_STM32_UNAVAILABLE extern lcdemu_stm32_peripheral RCC, AFIO, EXTI, SYSCFG, SCB, DMA1, DMA2, IWDG;

/* Applies earlier register stores, consumes the time of one access, and returns the index 0. */
unsigned lcdemu_stm32_access_register(void);

typedef struct {
    volatile uint32_t CTRL, CYCCNT, LAR;
} DWT_Type;
typedef struct {
    volatile uint32_t DEMCR;
} CoreDebug_Type;
typedef struct {
    const volatile uint32_t LOAD, VAL; /* read-only */
} SysTick_Type;
DWT_Type *lcdemu_stm32_get_dwt(void);
CoreDebug_Type *lcdemu_stm32_get_core_debug(void);
SysTick_Type *lcdemu_stm32_get_systick(void);
#define DWT (lcdemu_stm32_get_dwt())
#define CoreDebug (lcdemu_stm32_get_core_debug())
#define SysTick (lcdemu_stm32_get_systick())
#define DWT_CTRL_CYCCNTENA_Msk 1U
#define CoreDebug_DEMCR_TRCENA_Msk (1U << 24)

void lcdemu_stm32_execute_nop(void);
void __WFI(void);
void __disable_irq(void);
void __enable_irq(void);
uint32_t __get_PRIMASK(void);
void __set_PRIMASK(uint32_t mask);
#define __NOP() lcdemu_stm32_execute_nop()
#define __DMB() lcdemu_stm32_execute_nop()
#define __DSB() lcdemu_stm32_execute_nop()
#define __ISB() lcdemu_stm32_execute_nop()

/* Each interrupt's name, source type (EXTI line, timer or UART), and first and last source index. */
/* clang-format off */
#define LCDEMU_STM32_INTERRUPTS(X) \
    X(EXTI0, LINE, 0, 0) X(EXTI1, LINE, 1, 1) X(EXTI2, LINE, 2, 2) X(EXTI2_TSC, LINE, 2, 2) \
    X(EXTI3, LINE, 3, 3) X(EXTI4, LINE, 4, 4) X(EXTI9_5, LINE, 5, 9) X(EXTI15_10, LINE, 10, 15) \
    X(EXTI0_1, LINE, 0, 1) X(EXTI2_3, LINE, 2, 3) X(EXTI4_15, LINE, 4, 15) \
    X(TIM1_UP, TIMER, 1, 1) X(TIM1_UP_TIM10, TIMER, 1, 1) X(TIM1_UP_TIM16, TIMER, 1, 1) \
    X(TIM2, TIMER, 2, 2) X(TIM3, TIMER, 3, 3) X(TIM4, TIMER, 4, 4) X(TIM5, TIMER, 5, 5) \
    X(TIM6, TIMER, 6, 6) X(TIM6_DAC, TIMER, 6, 6) X(TIM7, TIMER, 7, 7) X(TIM14, TIMER, 14, 14) \
    X(TIM16, TIMER, 16, 16) X(TIM17, TIMER, 17, 17) \
    X(LPUART1, UART, 0, 0) X(USART1, UART, 1, 1) X(USART2, UART, 2, 2) X(USART3, UART, 3, 3) \
    X(UART4, UART, 4, 4) X(UART5, UART, 5, 5) X(USART6, UART, 6, 6)

#define LCDEMU_STM32_IRQN(name, kind, first, last) name##_IRQn,
#define LCDEMU_STM32_HANDLER(name, kind, first, last) void name##_IRQHandler(void);
typedef enum {
    MemoryManagement_IRQn = -8, BusFault_IRQn, UsageFault_IRQn, SVCall_IRQn, SVC_IRQn,
    DebugMonitor_IRQn, PendSV_IRQn, SysTick_IRQn,
    LCDEMU_STM32_INTERRUPTS(LCDEMU_STM32_IRQN)
} IRQn_Type;
LCDEMU_STM32_INTERRUPTS(LCDEMU_STM32_HANDLER)
void SysTick_Handler(void);

enum {
    NVIC_PRIORITYGROUP_0, NVIC_PRIORITYGROUP_1, NVIC_PRIORITYGROUP_2, NVIC_PRIORITYGROUP_3,
    NVIC_PRIORITYGROUP_4
};
/* clang-format on */

void HAL_NVIC_EnableIRQ(IRQn_Type interrupt);
void HAL_NVIC_DisableIRQ(IRQn_Type interrupt);
void HAL_NVIC_SetPriority(IRQn_Type interrupt, uint32_t preemption_priority, uint32_t subpriority);
void HAL_NVIC_SetPriorityGrouping(uint32_t group);
#define SCB_EnableICache() ((void)0)
#define SCB_EnableDCache() ((void)0)

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#endif
