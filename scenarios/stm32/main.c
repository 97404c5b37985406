/*
 * Counts presses of a button on a Blue Pill, with CubeMX's code layout. docs/stm32.md shows how to
 * run it. Compile with -DCLEAR_US=500 to get a write-while-busy error.
 */
#include "stm32f1xx_hal.h"

#include <stdio.h>

#ifndef CLEAR_US
#define CLEAR_US 3000
#endif

#define LCD_RS GPIO_PIN_0
#define LCD_E GPIO_PIN_1
#define LCD_DATA (GPIO_PIN_12 | GPIO_PIN_13 | GPIO_PIN_14 | GPIO_PIN_15)
#define BUTTON GPIO_PIN_0

static volatile unsigned press_count;

static void delay_us(uint32_t us)
{
    const uint32_t start = DWT->CYCCNT;

    while (DWT->CYCCNT - start < us * (SystemCoreClock / 1000000)) {
    }
}

static void lcd_send_nibble(unsigned nibble)
{
    GPIOB->BSRR = (uint32_t)LCD_DATA << 16 | nibble << 12;
    HAL_GPIO_WritePin(GPIOB, LCD_E, GPIO_PIN_SET);
    delay_us(1);
    HAL_GPIO_WritePin(GPIOB, LCD_E, GPIO_PIN_RESET);
    delay_us(1);
}

static void lcd_send_byte(GPIO_PinState rs, uint8_t byte)
{
    HAL_GPIO_WritePin(GPIOB, LCD_RS, rs);
    lcd_send_nibble(byte >> 4);
    lcd_send_nibble(byte & 15);
    delay_us(80);
}

static void lcd_print(const char *text)
{
    while (*text)
        lcd_send_byte(GPIO_PIN_SET, (uint8_t)*text++);
}

static void lcd_init(void)
{
    HAL_Delay(50);
    for (int i = 0; i < 4; i++) {
        lcd_send_nibble(i < 3 ? 3 : 2);
        HAL_Delay(5);
    }
    lcd_send_byte(GPIO_PIN_RESET, 0x28); /* 4-bit mode, two lines */
    lcd_send_byte(GPIO_PIN_RESET, 0x0C); /* display on */
    lcd_send_byte(GPIO_PIN_RESET, 0x06); /* left to right */
}

static void show_count(unsigned count)
{
    char number[12];

    snprintf(number, sizeof number, "%u", count);
    lcd_send_byte(GPIO_PIN_RESET, 0x01); /* clear */
    delay_us(CLEAR_US);
    lcd_print("Presses");
    lcd_send_byte(GPIO_PIN_RESET, 0xC0); /* second row */
    lcd_print(number);
}

void HAL_GPIO_EXTI_Callback(uint16_t pin)
{
    if (pin == BUTTON)
        press_count++;
}

static void Error_Handler(void)
{
    __disable_irq();
    while (1) {
    }
}

static void SystemClock_Config(void)
{
    RCC_OscInitTypeDef oscillators = {0};
    RCC_ClkInitTypeDef clocks = {0};

    oscillators.OscillatorType = RCC_OSCILLATORTYPE_HSE;
    oscillators.HSEState = RCC_HSE_ON;
    oscillators.HSEPredivValue = RCC_HSE_PREDIV_DIV1;
    oscillators.PLL.PLLState = RCC_PLL_ON;
    oscillators.PLL.PLLSource = RCC_PLLSOURCE_HSE;
    oscillators.PLL.PLLMUL = RCC_PLL_MUL9;
    if (HAL_RCC_OscConfig(&oscillators) != HAL_OK)
        Error_Handler();

    clocks.ClockType = RCC_CLOCKTYPE_HCLK | RCC_CLOCKTYPE_SYSCLK | RCC_CLOCKTYPE_PCLK1 | RCC_CLOCKTYPE_PCLK2;
    clocks.SYSCLKSource = RCC_SYSCLKSOURCE_PLLCLK;
    clocks.AHBCLKDivider = RCC_SYSCLK_DIV1;
    clocks.APB1CLKDivider = RCC_HCLK_DIV2;
    clocks.APB2CLKDivider = RCC_HCLK_DIV1;
    if (HAL_RCC_ClockConfig(&clocks, FLASH_LATENCY_2) != HAL_OK)
        Error_Handler();
}

static void MX_GPIO_Init(void)
{
    GPIO_InitTypeDef lcd = {.Pin = LCD_RS | LCD_E | LCD_DATA, .Mode = GPIO_MODE_OUTPUT_PP};
    GPIO_InitTypeDef button = {.Pin = BUTTON, .Mode = GPIO_MODE_IT_FALLING, .Pull = GPIO_PULLUP};

    __HAL_RCC_GPIOA_CLK_ENABLE();
    __HAL_RCC_GPIOB_CLK_ENABLE();
    HAL_GPIO_Init(GPIOB, &lcd);
    HAL_GPIO_Init(GPIOA, &button);
    HAL_NVIC_EnableIRQ(EXTI0_IRQn);
}

int main(void)
{
    HAL_Init();
    SystemClock_Config();
    MX_GPIO_Init();
    CoreDebug->DEMCR |= CoreDebug_DEMCR_TRCENA_Msk;
    DWT->CTRL |= DWT_CTRL_CYCCNTENA_Msk;
    lcd_init();
    while (1) {
        const unsigned displayed = press_count;

        show_count(displayed);
        while (press_count == displayed)
            HAL_Delay(10);
    }
}
