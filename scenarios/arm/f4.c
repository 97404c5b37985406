/* An STM32F401 at 84 MHz from its internal oscillator (RM0368). */
#include "board.h"

#define RCC_CR REGISTER(0x40023800)
#define RCC_PLLCFGR REGISTER(0x40023804)
#define RCC_CFGR REGISTER(0x40023808)
#define RCC_AHB1ENR REGISTER(0x40023830)
#define FLASH_ACR REGISTER(0x40023C00)
#define GPIOA_PUPDR REGISTER(0x4002000C)
#define GPIOA_IDR REGISTER(0x40020010)
#define GPIOB_MODER REGISTER(0x40020400)
#define GPIOB_BSRR REGISTER(0x40020418)

uint32_t init_board(void)
{
    FLASH_ACR = 0x702;                                  /* caches, prefetch, 2 wait states */
    RCC_PLLCFGR = 7U << 24 | 1U << 16 | 336U << 6 | 16; /* 16 MHz / 16 * 336 / 4 */
    RCC_CR |= 1U << 24;                                 /* PLLON */
    while (!(RCC_CR & 1U << 25))
        continue;
    RCC_CFGR = 4U << 10 | 2; /* APB1 = HCLK / 2 */
    while ((RCC_CFGR & 0xC) != 8)
        continue;

    RCC_AHB1ENR |= 3;          /* ports A and B */
    GPIOA_PUPDR |= 1;          /* PA0 has a pull-up */
    GPIOB_MODER |= 0x55000005; /* outputs */
    return 84;
}

void write_pins(uint32_t mask, uint32_t levels)
{
    GPIOB_BSRR = (mask & ~levels) << 16 | (mask & levels);
}

bool is_button_pressed(void)
{
    return !(GPIOA_IDR & 1);
}
