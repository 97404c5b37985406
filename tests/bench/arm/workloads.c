/* The Cortex-M benchmarks, for the board of scenarios/arm/f1.c. WORKLOAD names the function to run. */
#include "board.h"

#define SYST_CSR REGISTER(0xE000E010)
#define SYST_RVR REGISTER(0xE000E014)
#define SYST_CVR REGISTER(0xE000E018)
#define DWT_CYCCNT REGISTER(0xE0001004)
#define ITM_PORT (*(volatile char *)0xE0000000)

#ifndef WORKLOAD
#define WORKLOAD wait_for_ticks
#endif

enum { CYCLES_PER_MS = 72000, WAIT_MS = 5000 };

/* The only variable, so it is at the start of the RAM, where unicorn.c increments it. */
static volatile uint32_t tick;

void SysTick_Handler(void)
{
    tick++;
}

[[gnu::noinline]] static uint32_t get_tick(void)
{
    return tick;
}

/* Has the structure of HAL_Delay(). */
[[gnu::noinline]] static void delay_ms(uint32_t duration_ms)
{
    for (const uint32_t start = get_tick(); get_tick() - start < duration_ms;)
        continue;
}

[[maybe_unused]] static uint32_t wait_for_ticks(void)
{
    for (int i = 0; i < WAIT_MS / 10; i++)
        delay_ms(10);
    return 0;
}

/* Counting slows the loop, so this underestimates the polls of delay_ms() in a tick. */
[[maybe_unused]] static uint32_t count_polls(void)
{
    uint32_t count = 0;

    for (const uint32_t start = get_tick(); get_tick() - start < 1;)
        count++;
    return count;
}

[[maybe_unused]] static uint32_t wait_by_counting(void)
{
    while (tick < WAIT_MS)
        for (volatile int i = 0; i < 1000; i++)
            continue;
    return 0;
}

[[maybe_unused]] static uint32_t wait_for_counters(void)
{
    REGISTER(0xE000EDFC) = 1U << 24;
    REGISTER(0xE0001000) = 1;
    while (tick < WAIT_MS) {
        for (const uint32_t start = DWT_CYCCNT; DWT_CYCCNT - start < CYCLES_PER_MS / 10;)
            continue;
        for (uint32_t elapsed = 0, previous = SYST_CVR; elapsed < CYCLES_PER_MS / 10;) {
            const uint32_t current = SYST_CVR;

            elapsed += previous - current + (current > previous ? CYCLES_PER_MS : 0);
            previous = current;
        }
    }
    return 0;
}

[[gnu::noinline]] static uint32_t update_crc(uint32_t crc, uint8_t byte)
{
    crc ^= byte;
    for (int i = 0; i < 8; i++)
        crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    return crc;
}

/* Fills a buffer from its own CRC, and sorts it. */
[[maybe_unused]] static uint32_t compute(void)
{
    uint8_t bytes[32] = {};
    uint32_t crc = 1;

    for (int round = 0; round < 8000; round++)
        for (int i = 0; i < (int)sizeof bytes; i++) {
            int j = i;

            crc = update_crc(crc, bytes[i]);
            for (; j && bytes[j - 1] > (uint8_t)crc; j--)
                bytes[j] = bytes[j - 1];
            bytes[j] = (uint8_t)crc;
        }
    return crc;
}

int main(void)
{
    init_board();
    SYST_RVR = CYCLES_PER_MS - 1;
    SYST_CSR = 7;

    const uint32_t result = WORKLOAD();
    SYST_CSR = 0;
    for (int shift = 28; shift >= 0; shift -= 4)
        ITM_PORT = "0123456789abcdef"[result >> shift & 15];
    for (const char *text = " done"; *text; text++)
        ITM_PORT = *text;
    for (;;)
        __asm__("wfi");
}
