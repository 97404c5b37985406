/*
 * The start-up code and helpers of the peripheral tests, for the family F0, F1, F4 or G0. Addresses are from the
 * reference manuals. A test defines run_probe(), and may define handle_irq(), which serves every interrupt.
 */
#include <stdint.h>

#define REG(address) (*(volatile uint32_t *)(address))
#define REG8(address) (*(volatile uint8_t *)(address))
#define WAIT_FOR(condition) while (!(condition))
#define ENABLE_IRQ(irq) (REG(0xE000E100 + (irq) / 32 * 4) = 1U << (irq) % 32)
#define SYSTICK_VALUE REG(0xE000E018)

#if defined F1
enum { RCC = 0x40021000, GPIOA = 0x40010800, USART1 = 0x40013800, ADC = 0x40012400, DMA1 = 0x40020000 };
enum { AHBENR = RCC + 0x14, APB2ENR = RCC + 0x18, APB1ENR = RCC + 0x1C, BDCR = RCC + 0x20, CSR = RCC + 0x24 };
enum { IDR = 8, ODR = 12, BSRR = 16, EXTI = 0x40010400, AFIO = 0x40010000 };
#elif defined F4
enum { RCC = 0x40023800, GPIOA = 0x40020000, USART1 = 0x40011000, ADC = 0x40012000, DMA1 = 0x40026000 };
enum { AHBENR = RCC + 0x30, APB2ENR = RCC + 0x44, APB1ENR = RCC + 0x40, BDCR = RCC + 0x70, CSR = RCC + 0x74 };
enum { IDR = 16, ODR = 20, BSRR = 24, EXTI = 0x40013C00, SYSCFG = 0x40013800 };
#elif defined F0
enum { RCC = 0x40021000, GPIOA = 0x48000000, USART1 = 0x40013800, ADC = 0x40012400, DMA1 = 0x40020000 };
enum { AHBENR = RCC + 0x14, APB2ENR = RCC + 0x18, APB1ENR = RCC + 0x1C, BDCR = RCC + 0x20, CSR = RCC + 0x24 };
enum { IDR = 16, ODR = 20, BSRR = 24, EXTI = 0x40010400, SYSCFG = 0x40010000 };
#else
enum { RCC = 0x40021000, GPIOA = 0x50000000, USART1 = 0x40013800, ADC = 0x40012400, DMA1 = 0x40020000 };
enum { AHBENR = RCC + 0x38, APB2ENR = RCC + 0x40, APB1ENR = RCC + 0x3C, BDCR = RCC + 0x5C, CSR = RCC + 0x60 };
enum { IDR = 16, ODR = 20, BSRR = 24, EXTI = 0x40021800, DMAMUX = 0x40020800 };
#endif
enum { GPIOB = GPIOA + 0x400, TIM2 = 0x40000000, TIM3 = 0x40000400, RTC = 0x40002800, IWDG = 0x40003000 };
enum { I2C1 = 0x40005400, PWR = 0x40007000, SPI1 = 0x40013000, CRC = 0x40023000 };
enum { TIM_CR2 = 4, TIM_SMCR = 8, TIM_DIER = 12, TIM_SR = 16, TIM_EGR = 20, TIM_CCMR1 = 24, TIM_CCER = 32 };
enum { TIM_CNT = 36, TIM_PSC = 40, TIM_ARR = 44, TIM_CCR1 = 52 };

#if defined F1 || defined F4
enum { USART_SR = USART1, USART_RDR = USART1 + 4, USART_TDR = USART1 + 4, USART_BRR = USART1 + 8 };
enum { USART_CR1 = USART1 + 12, USART_CR3 = USART1 + 20, USART_UE = 0x2000 };
#else
enum { USART_SR = USART1 + 28, USART_RDR = USART1 + 36, USART_TDR = USART1 + 40, USART_BRR = USART1 + 12 };
enum { USART_CR1 = USART1, USART_CR3 = USART1 + 8, USART_UE = 1 };
#endif

enum pin_mode { INPUT, OUTPUT, ALTERNATE, ANALOG, OPEN_DRAIN = 4 };

static volatile uint32_t irq_count;

void run_probe(void);
__attribute__((weak)) void handle_irq(void);

static inline void set_field(uint32_t address, unsigned shift, unsigned width, uint32_t value)
{
    REG(address) = (REG(address) & ~(((1U << width) - 1) << shift)) | value << shift;
}

static inline void configure_pin(uint32_t port, unsigned pin, unsigned mode, unsigned alternate_function)
{
#if defined F1
    static const uint8_t configurations[] = {4, 3, 11, 0, 0, 7, 15};

    set_field(port + pin / 8 * 4, pin % 8 * 4, 4, configurations[mode]);
#else
    set_field(port + 0x20 + pin / 8 * 4, pin % 8 * 4, 4, alternate_function);
    set_field(port + 4, pin, 1, mode / OPEN_DRAIN);
    set_field(port, 2 * pin, 2, mode % OPEN_DRAIN);
#endif
}

static inline void print_character(char character)
{
    WAIT_FOR(REG(USART_SR) & 0x80);
    REG(USART_TDR) = character;
}

static inline void print_number(uint32_t number)
{
    for (int shift = 28; shift >= 0; shift -= 4)
        print_character("0123456789ABCDEF"[number >> shift & 15]);
    print_character(' ');
    WAIT_FOR(REG(USART_SR) & 0x40);
}

/* `start` is an earlier value of SysTick, which counts core cycles down. */
static inline uint32_t get_elapsed_cycles(uint32_t start)
{
    return (start - SYSTICK_VALUE) & 0xFFFFFF;
}

static inline void wait_cycles(uint32_t cycle_count)
{
    const uint32_t start = SYSTICK_VALUE;

    WAIT_FOR(get_elapsed_cycles(start) >= cycle_count);
}

/* Enables the clocks of ports A and B and of all the other peripherals that the tests use. */
void start_probe(void)
{
#if defined F1
    REG(AHBENR) = 0x55;
    REG(APB2ENR) = 0x5A0D;
#elif defined F4
    REG(AHBENR) = 0x601003;
    REG(APB2ENR) = 0x5111;
#elif defined F0
    REG(AHBENR) = 0x60055;
    REG(APB2ENR) = 0x5A01;
#else
    REG(RCC + 0x34) = 3;
    REG(AHBENR) = 0x1101;
    REG(APB2ENR) = 0x105801;
#endif
    REG(APB1ENR) = 0x18200C03;
    REG(0xE000E014) = 0xFFFFFF;
    REG(0xE000E010) = 5;
    REG(USART_BRR) = 16;
    REG(USART_CR1) = USART_UE | 8;
    run_probe();
    for (;;) {
    }
}

__attribute__((section(".vectors"), used)) static void (*const vectors[16 + 64])(void) = {
    (void (*)(void))0x20001000, start_probe, [16 ... 79] = handle_irq};
