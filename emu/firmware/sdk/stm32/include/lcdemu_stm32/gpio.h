/* Ports A to H, and interrupts from their pins. */
#ifndef LCDEMU_STM32_GPIO_H
#define LCDEMU_STM32_GPIO_H
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

#define HAL_GPIO_MODULE_ENABLED

typedef struct {
    volatile uint32_t lcdemu_idr[1], lcdemu_odr[1], lcdemu_bsrr[1], lcdemu_brr[1];
    LCDEMU_STM32_UNAVAILABLE uint32_t CRL, CRH, MODER, OTYPER, OSPEEDR, PUPDR, AFR[2];
} GPIO_TypeDef;

/* The subscript's function call intercepts `port->BSRR`, for any expression `port`. */
unsigned lcdemu_stm32_read_ports(void);
#define IDR lcdemu_idr[lcdemu_stm32_read_ports()]
#define ODR lcdemu_odr[lcdemu_stm32_access_register()]
#define BSRR lcdemu_bsrr[lcdemu_stm32_access_register()]
#define BRR lcdemu_brr[lcdemu_stm32_access_register()]

extern GPIO_TypeDef lcdemu_stm32_ports[8];
#define GPIOA (&lcdemu_stm32_ports[0])
#define GPIOB (&lcdemu_stm32_ports[1])
#define GPIOC (&lcdemu_stm32_ports[2])
#define GPIOD (&lcdemu_stm32_ports[3])
#define GPIOE (&lcdemu_stm32_ports[4])
#define GPIOF (&lcdemu_stm32_ports[5])
#define GPIOG (&lcdemu_stm32_ports[6])
#define GPIOH (&lcdemu_stm32_ports[7])

void lcdemu_stm32_set_port_clock(GPIO_TypeDef *port, FunctionalState state);
#define __HAL_RCC_GPIOA_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOA, ENABLE)
#define __HAL_RCC_GPIOB_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOB, ENABLE)
#define __HAL_RCC_GPIOC_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOC, ENABLE)
#define __HAL_RCC_GPIOD_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOD, ENABLE)
#define __HAL_RCC_GPIOE_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOE, ENABLE)
#define __HAL_RCC_GPIOF_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOF, ENABLE)
#define __HAL_RCC_GPIOG_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOG, ENABLE)
#define __HAL_RCC_GPIOH_CLK_ENABLE() lcdemu_stm32_set_port_clock(GPIOH, ENABLE)
#define __HAL_RCC_GPIOA_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOA, DISABLE)
#define __HAL_RCC_GPIOB_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOB, DISABLE)
#define __HAL_RCC_GPIOC_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOC, DISABLE)
#define __HAL_RCC_GPIOD_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOD, DISABLE)
#define __HAL_RCC_GPIOE_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOE, DISABLE)
#define __HAL_RCC_GPIOF_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOF, DISABLE)
#define __HAL_RCC_GPIOG_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOG, DISABLE)
#define __HAL_RCC_GPIOH_CLK_DISABLE() lcdemu_stm32_set_port_clock(GPIOH, DISABLE)

#define GPIO_PIN_0 ((uint16_t)0x0001)
#define GPIO_PIN_1 ((uint16_t)0x0002)
#define GPIO_PIN_2 ((uint16_t)0x0004)
#define GPIO_PIN_3 ((uint16_t)0x0008)
#define GPIO_PIN_4 ((uint16_t)0x0010)
#define GPIO_PIN_5 ((uint16_t)0x0020)
#define GPIO_PIN_6 ((uint16_t)0x0040)
#define GPIO_PIN_7 ((uint16_t)0x0080)
#define GPIO_PIN_8 ((uint16_t)0x0100)
#define GPIO_PIN_9 ((uint16_t)0x0200)
#define GPIO_PIN_10 ((uint16_t)0x0400)
#define GPIO_PIN_11 ((uint16_t)0x0800)
#define GPIO_PIN_12 ((uint16_t)0x1000)
#define GPIO_PIN_13 ((uint16_t)0x2000)
#define GPIO_PIN_14 ((uint16_t)0x4000)
#define GPIO_PIN_15 ((uint16_t)0x8000)
#define GPIO_PIN_All ((uint16_t)0xFFFF)

typedef enum { GPIO_PIN_RESET, GPIO_PIN_SET } GPIO_PinState;

typedef struct {
    uint32_t Pin, Mode, Pull, Speed, Alternate;
} GPIO_InitTypeDef;

/* clang-format off */
enum {
    GPIO_MODE_INPUT = 0, GPIO_MODE_OUTPUT_PP = 1, GPIO_MODE_OUTPUT_OD = 0x11, GPIO_MODE_AF_PP = 2,
    GPIO_MODE_AF_OD = 0x12, GPIO_MODE_AF_INPUT = 0, GPIO_MODE_ANALOG = 3, GPIO_MODE_ANALOG_ADC_CONTROL = 0xB,
    GPIO_MODE_IT_RISING = 0x10110000, GPIO_MODE_IT_FALLING = 0x10210000, GPIO_MODE_IT_RISING_FALLING = 0x10310000,
    GPIO_MODE_EVT_RISING = 0x10120000, GPIO_MODE_EVT_FALLING = 0x10220000, GPIO_MODE_EVT_RISING_FALLING = 0x10320000,
    GPIO_NOPULL = 0, GPIO_PULLUP, GPIO_PULLDOWN,
};

/* These constants are accepted and ignored. */
enum {
    GPIO_SPEED_FREQ_LOW, GPIO_SPEED_FREQ_MEDIUM, GPIO_SPEED_FREQ_HIGH, GPIO_SPEED_FREQ_VERY_HIGH,
    GPIO_SPEED_LOW, GPIO_SPEED_MEDIUM, GPIO_SPEED_FAST, GPIO_SPEED_HIGH,
    GPIO_AF0_MCO, GPIO_AF0_SPI1, GPIO_AF0_USART1, GPIO_AF1_I2C1, GPIO_AF1_TIM1, GPIO_AF1_TIM2,
    GPIO_AF1_TIM3, GPIO_AF1_USART1, GPIO_AF1_USART2, GPIO_AF2_TIM3, GPIO_AF2_TIM4, GPIO_AF4_I2C1,
    GPIO_AF4_I2C2, GPIO_AF4_I2C3, GPIO_AF4_USART2, GPIO_AF5_SPI1, GPIO_AF5_SPI2, GPIO_AF6_I2C1,
    GPIO_AF6_SPI3, GPIO_AF7_USART1, GPIO_AF7_USART2, GPIO_AF7_USART3, GPIO_AF8_USART6,
    GPIO_AF8_LPUART1, GPIO_AF10_OTG_FS, GPIO_AF11_ETH, GPIO_AF12_LPUART1,
};
/* clang-format on */

void HAL_GPIO_Init(GPIO_TypeDef *port, const GPIO_InitTypeDef *init);
void HAL_GPIO_DeInit(GPIO_TypeDef *port, uint32_t pins);
GPIO_PinState HAL_GPIO_ReadPin(GPIO_TypeDef *port, uint16_t pins);
void HAL_GPIO_WritePin(GPIO_TypeDef *port, uint16_t pins, GPIO_PinState state);
void HAL_GPIO_TogglePin(GPIO_TypeDef *port, uint16_t pins);
void HAL_GPIO_EXTI_IRQHandler(uint16_t pin);
void HAL_GPIO_EXTI_Callback(uint16_t pin);
void HAL_GPIO_EXTI_Rising_Callback(uint16_t pin);
void HAL_GPIO_EXTI_Falling_Callback(uint16_t pin);

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#endif
