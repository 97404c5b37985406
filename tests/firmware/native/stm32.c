/* STM32 firmware for test_runtime.py. The environment variable PROGRAM selects its behaviour. */
#include <stdio.h>
#include <stdlib.h>
#include <stm32f1xx_hal.h>
#include <string.h>

static volatile uint32_t tick_count;

static bool is_selected(const char *name)
{
    const char *program = getenv("PROGRAM");

    return program && strcmp(program, name) == 0;
}

void SysTick_Handler()
{
    HAL_IncTick();
    tick_count++;
}

static void wait_ticks(uint32_t count)
{
    for (const uint32_t start = tick_count; tick_count - start < count;) {
    }
}

static void wait_iterations(int count)
{
    for (volatile int i = 0; i < count; i++) {
    }
}

/* A counting loop separates each store from the next SDK call. */
static void write_nibble(unsigned rs, unsigned nibble)
{
    GPIOB->ODR = nibble << 12 | rs;
    wait_iterations(30);
    GPIOB->BSRR = GPIO_PIN_1;
    wait_iterations(30);
    GPIOB->BRR = GPIO_PIN_1;
    wait_iterations(300);
}

static void write_byte(unsigned rs, unsigned byte)
{
    write_nibble(rs, byte >> 4);
    write_nibble(rs, byte & 15);
}

static void print_after_clear(uint32_t clear_ticks)
{
    __HAL_RCC_GPIOB_CLK_ENABLE();
    HAL_GPIO_Init(GPIOB, &(GPIO_InitTypeDef){.Pin = 0xF003, .Mode = GPIO_MODE_OUTPUT_PP});
    wait_ticks(50);
    for (unsigned i = 0; i < 4; i++) {
        write_nibble(0, i < 3 ? 3 : 2);
        wait_ticks(7);
    }
    write_byte(0, 0x28);
    write_byte(0, 0x0C);
    write_byte(0, 0x06);
    write_byte(0, 0x01);
    wait_ticks(clear_ticks);
    write_byte(1, 'A');
}

int main()
{
    HAL_Init();
    if (is_selected("short-wait"))
        print_after_clear(1);
    if (is_selected("long-wait"))
        print_after_clear(4);
    if (is_selected("register"))
        *(volatile uint32_t *)0x40023830 = 1; /* NOLINT(performance-no-int-to-ptr) */
    if (is_selected("masked-delay")) {
        __disable_irq();
        HAL_Delay(5);
        printf("returned");
    }
    return 0;
}
