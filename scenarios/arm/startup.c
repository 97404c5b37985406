/* The vector table and the reset handler. */
#include "board.h"

extern uint32_t stack_top[], data_source[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void Reset_Handler(void);

void Reset_Handler(void)
{
    for (uint32_t *word = data_start, *source = data_source; word != data_end;)
        *word++ = *source++;
    for (uint32_t *word = bss_start; word != bss_end;)
        *word++ = 0;
    main();
}

[[gnu::section(".vectors"), gnu::used]] static const struct {
    uint32_t *stack_pointer;
    void (*handlers[15])(void);
} vectors = {stack_top, {[0] = Reset_Handler, [14] = SysTick_Handler}};
