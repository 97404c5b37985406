/* The vector table, the reset handler and the serial output of the test programs. */
#include "probe.h"

extern uint32_t stack_top[], data_source[], data_start[], data_end[], bss_start[], bss_end[];

int main(void);
void Reset_Handler(void);
void Default_Handler(void);

void Reset_Handler(void)
{
#ifdef __ARM_FP
    SCB_CPACR = 0xFU << 20;
#endif
    for (uint32_t *word = data_start, *source = data_source; word != data_end;)
        *word++ = *source++;
    for (uint32_t *word = bss_start; word != bss_end;)
        *word++ = 0;
    main();
}

void Default_Handler(void)
{
    for (;;)
        continue;
}

/* clang-format off */
#define FOR_TEN_IRQS(X, tens) \
    X(IRQ##tens##0) X(IRQ##tens##1) X(IRQ##tens##2) X(IRQ##tens##3) X(IRQ##tens##4) \
    X(IRQ##tens##5) X(IRQ##tens##6) X(IRQ##tens##7) X(IRQ##tens##8) X(IRQ##tens##9)
#define FOR_EACH_HANDLER(X) \
    X(NMI) X(HardFault) X(MemManage) X(BusFault) X(UsageFault) X(Reserved7) X(Reserved8) X(Reserved9) X(Reserved10) \
    X(SVC) X(DebugMon) X(Reserved13) X(PendSV) X(SysTick) FOR_TEN_IRQS(X, ) FOR_TEN_IRQS(X, 1) FOR_TEN_IRQS(X, 2) \
    FOR_TEN_IRQS(X, 3) FOR_TEN_IRQS(X, 4) FOR_TEN_IRQS(X, 5) FOR_TEN_IRQS(X, 6) FOR_TEN_IRQS(X, 7)
#define DECLARE_HANDLER(name) [[gnu::weak, gnu::alias("Default_Handler")]] void name##_Handler(void);
#define LIST_HANDLER(name) name##_Handler,

FOR_EACH_HANDLER(DECLARE_HANDLER)

[[gnu::section(".vectors"), gnu::used]] static const struct {
    uint32_t *stack_pointer;
    void (*handlers[95])(void);
} vectors = {stack_top, {Reset_Handler, FOR_EACH_HANDLER(LIST_HANDLER)}};
/* clang-format on */

#if defined(STM32F0) || defined(STM32G0)
enum { USART1 = 0x40013800, CR1 = 0x00, BRR = 0x0C, STATUS = 0x1C, DATA = 0x28, ENABLE = 1 };
#elifdef STM32F1
enum { USART1 = 0x40013800, CR1 = 0x0C, BRR = 0x08, STATUS = 0x00, DATA = 0x04, ENABLE = 1 << 13 };
#else
enum { USART1 = 0x40011000, CR1 = 0x0C, BRR = 0x08, STATUS = 0x00, DATA = 0x04, ENABLE = 1 << 13 };
#endif

void init_serial(void)
{
#ifdef STM32F1
    REGISTER(0x40021018) |= 1U << 14 | 1U << 2;
    REGISTER(0x40010804) = 0x444444B4;
#else
#ifdef STM32F0
    enum { GPIOA = 0x48000000, FUNCTION = 1 };
    REGISTER(0x40021014) |= 1U << 17;
    REGISTER(0x40021018) |= 1U << 14;
#elifdef STM32G0
    enum { GPIOA = 0x50000000, FUNCTION = 1 };
    REGISTER(0x40021034) |= 1;
    REGISTER(0x40021040) |= 1U << 14;
#else
    enum { GPIOA = 0x40020000, FUNCTION = 7 };
    REGISTER(0x40023830) |= 1;
    REGISTER(0x40023844) |= 1U << 4;
#endif
    REGISTER(GPIOA + 0x24) |= FUNCTION << 4;
    REGISTER(GPIOA) = (REGISTER(GPIOA) & ~(3U << 18)) | 2U << 18;
#endif
    REGISTER(USART1 + BRR) = 16;
    REGISTER(USART1 + CR1) = ENABLE | 1U << 3;
}

static void print_character(uint32_t character)
{
    REGISTER(USART1 + DATA) = character;
    while ((REGISTER(USART1 + STATUS) & 0xC0) != 0xC0)
        continue;
}

void print_number(uint32_t number)
{
    uint32_t divisor = 1;

    while (number / divisor >= 10)
        divisor *= 10;
    for (; divisor; divisor /= 10)
        print_character('0' + number / divisor % 10);
    print_character(' ');
}
