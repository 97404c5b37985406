/* An STM32F103 at 72 MHz from an 8 MHz crystal (RM0008). */
#include "board.h"

#define RCC_CR REGISTER(0x40021000)
#define RCC_CFGR REGISTER(0x40021004)
#define RCC_APB2ENR REGISTER(0x40021018)
#define FLASH_ACR REGISTER(0x40022000)
#define GPIOA_CRL REGISTER(0x40010800)
#define GPIOA_IDR REGISTER(0x40010808)
#define GPIOA_ODR REGISTER(0x4001080C)
#define GPIOB_CRL REGISTER(0x40010C00)
#define GPIOB_CRH REGISTER(0x40010C04)
#define GPIOB_BSRR REGISTER(0x40010C10)

uint32_t init_board(void)
{
    RCC_CR |= 1U << 16; /* HSEON */
    while (!(RCC_CR & 1U << 17))
        continue;
    FLASH_ACR = 0x12;                         /* prefetch, 2 wait states */
    RCC_CFGR = 7U << 18 | 1U << 16 | 4U << 8; /* PLL = 9 * HSE, APB1 = HCLK / 2 */
    RCC_CR |= 1U << 24;                       /* PLLON */
    while (!(RCC_CR & 1U << 25))
        continue;
    RCC_CFGR |= 2;
    while ((RCC_CFGR & 0xC) != 8)
        continue;

    RCC_APB2ENR |= 0xC;     /* ports A and B */
    GPIOA_CRL = 0x44444448; /* PA0 is an input with a pull-up */
    GPIOA_ODR = 1;
    GPIOB_CRL = 0x44444422; /* outputs */
    GPIOB_CRH = 0x22224444;
    return 72;
}

void write_pins(uint32_t mask, uint32_t levels)
{
    GPIOB_BSRR = (mask & ~levels) << 16 | (mask & levels);
}

bool is_button_pressed(void)
{
    return !(GPIOA_IDR & 1);
}
