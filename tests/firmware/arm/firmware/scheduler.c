/*
 * Two tasks on the process stack, which SysTick preempts through PendSV. Each keeps sums in its registers, and in those
 * of the FPU if there is one. The second one is unprivileged where the core allows it.
 */
#include "probe.h"

enum { STACK_WORDS = 256, SAVED_WORDS = 9, FRAME_WORDS = 8, TERM_COUNT = 4000 };

#ifndef ON_FINISH
#define ON_FINISH
#endif

[[gnu::aligned(8)]] static uint32_t stacks[2][STACK_WORDS];
static uint32_t *stack_pointers[2];
static volatile uint32_t task_index, switch_count, sums[2], float_sums[2];

uint32_t *switch_task(uint32_t *stack_pointer);
void PendSV_Handler(void);
void SVC_Handler(void);
void SysTick_Handler(void);

uint32_t *switch_task(uint32_t *stack_pointer)
{
    if (switch_count++)
        stack_pointers[task_index] = stack_pointer;
    task_index = !task_index;
#ifdef __ARM_ARCH_7M__
    __asm__ volatile("msr control, %0" ::"r"(task_index));
#endif
    return stack_pointers[task_index];
}

#ifdef __ARM_FP
#define TRANSFER_FPU(mnemonic) "tst lr, #16; it eq; " mnemonic "eq r0!, {s16-s31};"
#else
#define TRANSFER_FPU(mnemonic) ""
#endif

[[gnu::naked]] void PendSV_Handler(void)
{
    __asm__(".syntax unified; mrs r0, psp;" TRANSFER_FPU("vstmdb"));
    __asm__(".syntax unified; subs r0, #36; mov r1, lr; stmia r0!, {r1, r4-r7};"
            "mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11; stmia r0!, {r4-r7}; subs r0, #36; bl switch_task;"
            "adds r0, #20; ldmia r0!, {r4-r7}; mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7;"
            "subs r0, #36; ldmia r0!, {r1, r4-r7}; adds r0, #16; mov lr, r1");
    __asm__(TRANSFER_FPU("vldmia") "msr psp, r0; bx lr");
}

void SVC_Handler(void)
{
    SCB_ICSR = 1U << 28;
}

void SysTick_Handler(void)
{
    SCB_ICSR = 1U << 28;
}

NOINLINE static void add_terms(uint32_t index)
{
    uint32_t sum = 0;
    float float_sum = 0;

    for (uint32_t i = 1; i <= TERM_COUNT; i++) {
        sum += i % 2 ? i * (index + 1) : 1;
        float_sum += (float)(i + index);
    }
    sums[index] = sum;
    float_sums[index] = (uint32_t)float_sum;
    ON_FINISH;
}

static void run_task(uint32_t index)
{
    add_terms(index);
    while (index || !float_sums[1])
        ASM("svc 0");
    for (int i = 0; i < 2; i++) {
        print_number(sums[i]);
        print_number(float_sums[i]);
    }
    print_number(switch_count);
    SYST_CSR = 0;
    for (;;)
        continue;
}

int main(void)
{
    static uint32_t first_frame[32];

    init_serial();
    for (uint32_t index = 0; index < 2; index++) {
        uint32_t *frame = &stacks[index][STACK_WORDS - FRAME_WORDS];

        frame[0] = index;
        frame[6] = (uint32_t)run_task & ~1U;
        frame[7] = 1U << 24;
        stack_pointers[index] = frame - SAVED_WORDS;
        *stack_pointers[index] = 0xFFFFFFFD;
    }
    __asm__ volatile("msr psp, %0" ::"r"(first_frame + 32));
    SCB_SHPR3 = 0xFFFF0000;
    SYST_RVR = 996;
    SYST_CSR = 7;
    for (;;)
        continue;
}
