/* The firmware for test_programs.py. The environment variable PROGRAM selects its behaviour. */
#include <stdio.h>
#include <stdlib.h>
#include <stm32f1xx_hal.h>
#include <string.h>

static_assert((char)0xDF == 0xDF, "char is unsigned in the Arm ABI");

static UART_HandleTypeDef uart = {.Instance = USART1, .Init.BaudRate = 1000};
static TIM_HandleTypeDef tim3 = {.Instance = TIM3, .Init = {.Prescaler = 7999, .Period = 99}};
static volatile unsigned tick_count;
static bool should_delay_in_callback;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
int __io_putchar(int character);

int __io_putchar(int character)
{
    HAL_UART_Transmit(&uart, &(uint8_t){(uint8_t)character}, 1, HAL_MAX_DELAY);
    return character;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

void SysTick_Handler()
{
    HAL_IncTick();
    tick_count++;
}

void TIM3_IRQHandler()
{
    printf("<");
    HAL_TIM_IRQHandler(&tim3);
}

void HAL_TIM_PeriodElapsedCallback(TIM_HandleTypeDef *timer)
{
    if (should_delay_in_callback)
        HAL_Delay(2);
    printf(timer == &tim3 ? ">" : "?");
}

int main()
{
    const char *variable = getenv("PROGRAM");
    const char *program = variable ? variable : "";

    if (strcmp(program, "no-init") == 0)
        HAL_Delay(3);
    HAL_Init();
    HAL_UART_Init(&uart);
    if (strcmp(program, "printf") == 0) {
        printf("tick ");
        printf("%u %u", (unsigned)HAL_GetTick(), tick_count);
    } else if (strcmp(program, "masked-poll") == 0) {
        __disable_irq();
        while (HAL_GetTick() < 5) {
        }
    } else if (strcmp(program, "interrupts") == 0 || strstr(program, "callback-delay")) {
        should_delay_in_callback = strstr(program, "callback-delay");
        if (strstr(program, "preempted")) {
            HAL_NVIC_SetPriority(SysTick_IRQn, 0, 0);
            HAL_NVIC_SetPriority(TIM3_IRQn, 1, 0);
        }
        HAL_TIM_Base_Init(&tim3);
        HAL_TIM_Base_Start_IT(&tim3);
        while (1) {
        }
    } else if (strcmp(program, "no-clock") == 0) {
        HAL_GPIO_Init(GPIOB, &(GPIO_InitTypeDef){.Pin = GPIO_PIN_1, .Mode = GPIO_MODE_OUTPUT_PP});
    } else if (strcmp(program, "nss") == 0) {
        HAL_SPI_Init(&(SPI_HandleTypeDef){.Instance = SPI1, .Init.NSS = SPI_NSS_HARD_OUTPUT});
    } else if (strcmp(program, "no-port") == 0) {
        HAL_GPIO_TogglePin(nullptr, GPIO_PIN_0);
    }
    return 0;
}
