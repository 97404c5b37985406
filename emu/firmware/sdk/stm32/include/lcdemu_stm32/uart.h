/* UARTs. They all share the one serial line of the report and the scenario. */
#ifndef LCDEMU_STM32_UART_H
#define LCDEMU_STM32_UART_H

#define HAL_UART_MODULE_ENABLED

typedef struct {
    char lcdemu_unused;
} USART_TypeDef;

extern USART_TypeDef lcdemu_stm32_uarts[7];
#define LPUART1 (&lcdemu_stm32_uarts[0])
#define USART1 (&lcdemu_stm32_uarts[1])
#define USART2 (&lcdemu_stm32_uarts[2])
#define USART3 (&lcdemu_stm32_uarts[3])
#define UART4 (&lcdemu_stm32_uarts[4])
#define UART5 (&lcdemu_stm32_uarts[5])
#define USART6 (&lcdemu_stm32_uarts[6])

typedef struct {
    uint32_t BaudRate, WordLength, StopBits, Parity, Mode, HwFlowCtl, OverSampling;
    uint32_t OneBitSampling, ClockPrescaler;
} UART_InitTypeDef;

typedef struct {
    uint32_t AdvFeatureInit;
} UART_AdvFeatureInitTypeDef;

typedef struct {
    USART_TypeDef *Instance;
    UART_InitTypeDef Init;
    UART_AdvFeatureInitTypeDef AdvancedInit;
} UART_HandleTypeDef;

/* clang-format off */
enum {
    UART_WORDLENGTH_8B = 0, UART_WORDLENGTH_9B, UART_STOPBITS_1 = 0, UART_STOPBITS_2,
    UART_MODE_RX = 1, UART_MODE_TX, UART_MODE_TX_RX,
};

/* These constants are accepted and ignored. */
enum {
    UART_PARITY_NONE, UART_PARITY_EVEN, UART_PARITY_ODD, UART_HWCONTROL_NONE, UART_OVERSAMPLING_8,
    UART_OVERSAMPLING_16, UART_ONE_BIT_SAMPLE_DISABLE, UART_PRESCALER_DIV1, UART_ADVFEATURE_NO_INIT,
    UART_TXFIFO_THRESHOLD_1_8, UART_RXFIFO_THRESHOLD_1_8,
};
/* clang-format on */

HAL_StatusTypeDef HAL_UART_Init(UART_HandleTypeDef *uart);
void HAL_UART_MspInit(UART_HandleTypeDef *uart);
HAL_StatusTypeDef HAL_UART_Transmit(UART_HandleTypeDef *uart, const uint8_t *data, uint16_t size, uint32_t timeout);
HAL_StatusTypeDef HAL_UART_Receive(UART_HandleTypeDef *uart, uint8_t *data, uint16_t size, uint32_t timeout);
HAL_StatusTypeDef HAL_UART_Receive_IT(UART_HandleTypeDef *uart, uint8_t *data, uint16_t size);
void HAL_UART_IRQHandler(UART_HandleTypeDef *uart);
void HAL_UART_RxCpltCallback(UART_HandleTypeDef *uart);
#define HAL_UARTEx_SetTxFifoThreshold(uart, level) lcdemu_stm32_run_stub(level)
#define HAL_UARTEx_SetRxFifoThreshold(uart, level) lcdemu_stm32_run_stub(level)
#define HAL_UARTEx_DisableFifoMode(uart) lcdemu_stm32_run_stub(0)

#endif
