/*
 * The peer of lcdemu-arm: Unicorn alone, which runs arm/workloads.c until its WFI. Its block hook is empty, except that
 * with BLOCKS_PER_TICK it counts blocks in place of SysTick. usage: FIRMWARE.bin [BLOCKS_PER_TICK]
 */
#include <stdio.h>
#include <stdlib.h>
#include <unicorn/unicorn.h>

constexpr uint32_t RCC_READY_VALUE = 0xFFFFFFFB; /* each oscillator is ready, and the PLL is selected */

static uint32_t flash[16384], ram[2048];
static unsigned long blocks_per_tick, block_count;

static void ignore_block(uc_engine *, uint64_t, uint32_t, void *)
{
}

static void count_block(uc_engine *, uint64_t, uint32_t, void *)
{
    if (++block_count == blocks_per_tick) {
        block_count = 0;
        ram[0]++;
    }
}

static uint64_t read_register(uc_engine *, uint64_t, unsigned, void *)
{
    return RCC_READY_VALUE;
}

static void write_register(uc_engine *, uint64_t, unsigned size, uint64_t value, void *)
{
    if (size == 1) /* the ITM's port */
        putchar((int)value);
}

int main(int argc, char **argv)
{
    FILE *file = argc > 1 ? fopen(argv[1], "rb") : nullptr;
    uc_engine *unicorn = nullptr;
    uc_hook hook = 0;

    if (!file)
        return EXIT_FAILURE;
    const size_t size = fread(flash, 1, sizeof flash, file);
    fclose(file);
    blocks_per_tick = argc > 2 ? strtoul(argv[2], nullptr, 10) : 0;
    return !size || uc_open(UC_ARCH_ARM, UC_MODE_THUMB, &unicorn) ||
           uc_ctl_set_cpu_model(unicorn, UC_CPU_ARM_CORTEX_M3) ||
           uc_mem_map_ptr(unicorn, 0x08000000, sizeof flash, UC_PROT_READ | UC_PROT_EXEC, flash) ||
           uc_mem_map_ptr(unicorn, 0x20000000, sizeof ram, UC_PROT_ALL, ram) ||
           uc_mmio_map(unicorn, 0x40000000, 0xA0100000, read_register, nullptr, write_register, nullptr) ||
           uc_hook_add(unicorn, &hook, UC_HOOK_BLOCK,
                       __extension__(void *)(blocks_per_tick ? count_block : ignore_block), nullptr, 1, 0) ||
           uc_reg_write(unicorn, UC_ARM_REG_SP, &flash[0]) || uc_emu_start(unicorn, flash[1], 0, 0, 0);
}
